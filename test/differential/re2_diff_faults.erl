%% Plants faults in our answers, and counts how many the rules of `re2_diff_explain` would excuse.
%%
%% A fault is planted at one of three depths:
%%
%%     result     only the answer under judgement is wrong, as after a fault in a builder or a tier
%%     engine     so are the answers to the rules' own questions
%%     parser     we and the naive matcher both misread the pattern, as if it had another option
-module(re2_diff_faults).

-export([run/1]).

%% Gives `#{Kind => {Planted, ExcusedAs}}`, where `ExcusedAs` has the reason of each excuse.
run(#{dialect := Dialect, seed := Seed, patterns := Patterns}) ->
    re2_diff:with_helpers(fun() ->
        Side = #{dialect => Dialect},
        Answered = lists:append([answered(Side, re2_diff_call:generate(Dialect, Seed, Index)) || Index <- lists:seq(1, Patterns)]),
        Outcomes = lists:append([plant(Side, Call, Theirs) || {Call, Theirs} <- Answered]),
        Count = fun(Verdicts) -> {length(Verdicts), [Reason || {explained, Reason} <- Verdicts]} end,
        maps:map(fun(_, Verdicts) -> Count(Verdicts) end,
            maps:groups_from_list(fun({Kind, _}) -> Kind end, fun({_, Verdict}) -> Verdict end, Outcomes))
    end).

%% The searches that a comparison judges: both sides compile their pattern, and they are not too slow for all.
answered(#{dialect := Dialect} = Side, Calls) ->
    case lists:zip(Calls, re2_diff_oracle:ask(Dialect, Calls)) of
        [{#{function := compile}, Compiled} | Searches] when Compiled =:= ok; element(1, Compiled) =:= ok ->
            [{Call, Theirs} || {Call, Theirs} <- Searches, not re2_diff:is_too_slow(Side, Call, Theirs)];
        _ ->
            []
    end.

%% One fault in the answer and one in the reading. Those that change nothing are not faults.
plant(Side, Call, Theirs) ->
    Right = re2_diff_ours:answer(Side, Call),
    Kinds = [Kind || Kind <- [wrong_capture, wrong_span, lost_match, invented_match, wrong_text], spoil(Kind, Right) =/= Right],
    InAnswer = [
        {Kind, re2_diff_random:pick([Side, Side#{spoil => fun(Answer) -> spoil(Kind, Answer) end}]), spoil(Kind, Right)}
     || Kinds =/= [], Kind <- [hd([Rare || Rare <- Kinds, Rare =:= wrong_capture] ++ [re2_diff_random:pick(Kinds)])]
    ],
    Misreading = Side#{misread => [re2_diff_random:pick([ungreedy, ungreedy, caseless, multiline, dotall, no_auto_capture])]},
    InReading = [
        {misreading, Misreading, re2_diff_ours:answer(Misreading, Call)}
     || re2_diff_ours:compiles(Misreading, Call), not re2_diff:is_too_slow(Misreading, Call, Theirs)
    ],
    [
        {Kind, re2_diff_explain:explain(Faulty, Call, Wrong, Theirs)}
     || {Kind, Faulty, Wrong} <- InAnswer ++ InReading, Wrong =/= Right, Wrong =/= Theirs
    ].

spoil(wrong_capture, {match, [[_ | _] = Row | Rows]}) when is_tuple(hd(Row)) -> {match, [wrong_capture(Row) | Rows]};
spoil(wrong_capture, {match, [{_, _} | _] = Row}) -> {match, wrong_capture(Row)};
spoil(wrong_span, {match, [[{Start, Length} | Groups] | Rows]}) -> {match, [[{Start, Length + 1} | Groups] | Rows]};
spoil(wrong_span, {match, [{Start, Length} | Groups]}) -> {match, [{Start + 1, Length} | Groups]};
spoil(lost_match, {match, [[{_, _} | _], _ | _] = Rows}) -> {match, lists:droplast(Rows)};
spoil(lost_match, {match, _}) -> nomatch;
spoil(lost_match, match) -> nomatch;
spoil(invented_match, nomatch) -> {match, [{0, 0}]};
spoil(invented_match, {match, [[{_, _} | _] | _] = Rows}) -> {match, Rows ++ [lists:last(Rows)]};
spoil(wrong_text, Text) when is_binary(Text) -> <<Text/binary, "!">>;
spoil(wrong_text, Parts) when is_list(Parts) -> [<<>> | Parts];
spoil(_, Answer) -> Answer.

wrong_capture([Whole, {-1, 0} | Groups]) -> [Whole, Whole | Groups];
wrong_capture([Whole, {_, _}, Next | Groups]) -> [Whole, {-1, 0}, Next | Groups];
wrong_capture([Whole, {Start, Length}]) -> [Whole, {Start, Length + 1}];
wrong_capture(Row) -> Row.
