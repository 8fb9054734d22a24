%% Compares `match_invalid_utf' with PCRE2's interpreter and its JIT, on seeded random calls.
-module(re2_diff_invalid_utf).

-export([main/1, run/2]).

-import(re2_diff_random, [between/2, pick/1]).

-define(PATTERNS_IN_A_BATCH, 200).
-define(BAD, [<<255>>, <<128>>, <<16#E2, 16#82>>, <<16#C0>>, <<255, 255>>]).
-define(KEPT_OPTIONS, [anchored, notbol, noteol, notempty, notempty_atstart]).
-define(UNOPTIMISED, ",no_start_optimize,no_auto_possess,no_dotstar_anchor").

main([Calls, Seed]) ->
    Tally = run(list_to_integer(Calls), list_to_integer(Seed)),
    Unexplained = maps:get(unexplained, Tally, []),
    Size = fun({#{pattern := Pattern, subject := Subject}, _, _}) -> byte_size(Pattern) + byte_size(Subject) end,
    [io:format("~0p~n", [Each]) || {_, Each} <- lists:sublist(lists:sort([{Size(Each), Each} || Each <- Unexplained]), 25)],
    io:format("seed ~s: ~0p~n", [Seed, maps:map(fun(_, Found) -> length(Found) end, Tally)]),
    halt(min(1, length(Unexplained))).

%% The calls, by how each compares.
run(Wanted, Seed) -> run(Wanted, Seed, 0, #{}).

run(Wanted, _, _, Tally) when Wanted =< 0 ->
    Tally;
run(Wanted, Seed, First, Tally) ->
    Sound = [
        Call#{compile := [match_invalid_utf | Compile], options := [Option || Option <- Options, lists:member(Option, ?KEPT_OPTIONS)]}
     || Index <- lists:seq(First, First + ?PATTERNS_IN_A_BATCH - 1),
        #{function := run, subject := Subject, compile := Compile, options := Options} = Call <-
            re2_diff_call:generate(pcre2, Seed, Index),
        lists:member(unicode, Compile),
        byte_size(Subject) < 100
    ],
    Calls = lists:map(fun damaged/1, Sound),
    Answers = columns([ask(Calls, Extra) || Extra <- ["", ",jit", ?UNOPTIMISED, ?UNOPTIMISED ",jit"]]),
    Count = fun({Call, Theirs}, Sum) ->
        Found = {Call, ours(Call), Theirs},
        maps:update_with(explain(Found), fun(Others) -> [Found | Others] end, [Found], Sum)
    end,
    run(Wanted - length(Calls), Seed, First + ?PATTERNS_IN_A_BATCH, lists:foldl(Count, Tally, lists:zip(Calls, Answers))).

columns([[] | _]) -> [];
columns(Rows) -> [lists:map(fun erlang:hd/1, Rows) | columns(lists:map(fun erlang:tl/1, Rows))].

%% Bad bytes may also land inside a character.
damaged(#{subject := Subject, options := Options} = Call) ->
    Insert = fun(_, Text) ->
        {Before, After} = split_binary(Text, between(0, byte_size(Text))),
        <<Before/binary, (pick(?BAD))/binary, After/binary>>
    end,
    Damaged = lists:foldl(Insert, Subject, lists:seq(1, between(1, 2))),
    Call#{subject := Damaged, options := pick([[], [], [], [{offset, between(0, byte_size(Damaged))}]]) ++ Options}.

explain({_, Same, [Same | _]}) ->
    if Same =:= nomatch; Same =:= error -> same_failure; true -> same_match end;
explain({_, Same, [_, Same | _]}) ->
    as_their_jit;
explain({Call, Ours, Theirs}) ->
    Reasons = [
        {their_optimisations, fun() -> lists:member(Ours, Theirs) end},
        {limit, fun() -> lists:member(error, [Ours | Theirs]) end},
        {they_start_again, fun() -> Ours =:= nomatch andalso limits_starts(Call) end},
        {empty_beside_no_character, fun() -> is_between_bad_bytes(Call) end},
        {offset_on_a_continuation_byte, fun() -> starts_on_continuation(Call) end},
        %% The main differential test judges these.
        {differs_on_valid_text, fun() -> differs_on_a_fragment(Call) end}
    ],
    hd([Reason || {Reason, Applies} <- Reasons, Applies()] ++ [unexplained]).

limits_starts(#{compile := Compile, options := Options}) ->
    [Option || Option <- Compile ++ Options, Option =:= anchored orelse Option =:= firstline] =/= [].

is_between_bad_bytes(#{subject := Subject} = Call) ->
    case perform(Call) of
        {match, [{At, 0} | _]} -> not lists:any(fun({Start, Length}) -> At >= Start andalso At =< Start + Length end, fragments(Subject));
        _ -> false
    end.

%% PCRE2 passes these, and then neither `\G' nor a lookbehind works where the search starts.
starts_on_continuation(#{subject := Subject, options := Options}) ->
    Offset = proplists:get_value(offset, Options, 0),
    Offset < byte_size(Subject) andalso binary:at(Subject, Offset) band 16#C0 =:= 16#80.

differs_on_a_fragment(#{subject := Subject, options := Options} = Call) ->
    Calls = [
        Call#{subject := binary_part(Subject, Span), options := Edges ++ proplists:delete(offset, Options)}
     || Span <- fragments(Subject), Edges <- [[], [notbol, noteol]]
    ],
    lists:map(fun ours/1, Calls) =/= ask(Calls, "").

fragments(Subject) -> fragments(Subject, 0).

fragments(Text, Start) ->
    case unicode:characters_to_binary(Text) of
        {_, Valid, <<_, Rest/binary>>} -> [{Start, byte_size(Valid)} || Valid =/= <<>>] ++ fragments(Rest, Start + byte_size(Valid) + 1);
        Valid -> [{Start, byte_size(Valid)} || Valid =/= <<>>]
    end.

perform(#{options := Options} = Call) -> re2_diff_call:perform(re2, [], Call#{options := [raise_errors, {timeout, 500} | Options]}).

%% A match is its text, and the text after it.
ours(#{subject := Subject} = Call) ->
    case perform(Call) of
        {match, [{Start, Length} | _]} when Length >= 0 ->
            <<_:Start/binary, Text:Length/binary, After/binary>> = Subject,
            {re2_diff_pcre2test:shown(Text, true), re2_diff_pcre2test:shown(After, true)};
        nomatch -> nomatch;
        _ -> error
    end.

ask(Calls, Extra) -> lists:map(fun answer/1, re2_diff_pcre2test:ask(Calls, [",aftertext", Extra])).

answer([<<" 0: ", Text/binary>>, <<" 0+ ", After/binary>> | _]) -> {Text, After};
answer([<<"No match", _/binary>> | _]) -> nomatch;
answer([_ | Lines]) -> answer(Lines);
answer([]) -> error.
