%% Compares `{partial, soft | hard}' with PCRE2's `pcre2test', on seeded random calls.
-module(re2_diff_partial).

-export([main/1, run/2]).

-import(re2_diff_random, [between/2, pick/1]).
-import(re2_diff_pcre2test, [is_utf/1, shown/2, subject_modifier/1]).

-define(PATTERNS_IN_A_BATCH, 200).

main([Calls, Seed]) ->
    #{calls := Made, partial := Partial, explained := Explained, unexplained := Unexplained} =
        run(list_to_integer(Calls), list_to_integer(Seed)),
    Shortest = lists:sort([{byte_size(P) + byte_size(S), Each} || {#{pattern := P, subject := S}, _, _} = Each <- Unexplained]),
    [
        io:format("~0p~n    ours ~0p, theirs ~0p~n", [[maps:get(Key, Call) || Key <- [pattern, subject, compile, options]], Ours, Theirs])
     || {_, {Call, Ours, Theirs}} <- lists:sublist(Shortest, 25)
    ],
    io:format("seed ~s: ~b calls (~b of them partial), ~b unexplained~nexplained: ~0p~n", [Seed, Made, Partial, length(Unexplained), Explained]),
    halt(min(1, length(Unexplained))).

run(Wanted, Seed) -> run(Wanted, Seed, 0, #{calls => 0, partial => 0, explained => #{}, unexplained => []}).

run(Wanted, _, _, #{calls := Made} = Tally) when Made >= Wanted ->
    Tally;
run(Wanted, Seed, First, Tally) ->
    Calls = [
        as_partial(Call)
     || Index <- lists:seq(First, First + ?PATTERNS_IN_A_BATCH - 1),
        #{function := run, subject := Subject} = Call <- re2_diff_call:generate(pcre2, Seed, Index),
        byte_size(Subject) < 100
    ],
    Whole = [Call#{options := tl(Options)} || #{options := Options} = Call <- Calls],
    Answers = lists:zip3(ask(Calls, []), ask(Calls, [",no_start_optimize,no_auto_possess,no_dotstar_anchor"]), ask(Whole, [])),
    run(Wanted, Seed, First + ?PATTERNS_IN_A_BATCH, lists:foldl(fun count/2, Tally, lists:zip(Calls, Answers))).

%% Half of the subjects are cut short, as one that is being typed is.
as_partial(#{subject := Subject, options := Options} = Call) ->
    Kept = [Option || Option <- Options, subject_modifier(Option) =/= []],
    Size = pick([byte_size(Subject), between(0, byte_size(Subject))]),
    Call#{subject := binary_part(Subject, 0, Size), options := [{partial, pick([soft, hard])} | Kept]}.

count({Call, {Theirs, _, _} = Answers}, #{calls := Calls, partial := Partial} = Before) ->
    Ours = ours(Call),
    Tally = Before#{calls := Calls + 1, partial := Partial + length([Ours || {partial, _} <- [Ours]])},
    case explain(Call, Ours, Answers) of
        same -> Tally;
        unexplained -> maps:update_with(unexplained, fun(Found) -> [{Call, Ours, Theirs} | Found] end, Tally);
        Reason -> Tally#{explained := maps:update_with(Reason, fun(N) -> N + 1 end, 1, maps:get(explained, Tally))}
    end.

explain(_, Same, {Same, _, _}) ->
    same;
explain(_, Same, {_, Same, _}) ->
    their_optimisations;
explain(#{pattern := Pattern, compile := Compile, options := [_ | Options]} = Call, Ours, {Theirs, Unoptimised, Whole}) ->
    %% Under these options we too make an attempt at a byte that no match can start with.
    AtEveryStart = ours(Call#{compile := [no_start_optimize | Compile], pattern := <<"(*LIMIT_MATCH=1000000)", Pattern/binary>>}),
    case ours(Call#{options := Options}) of
        %% The main differential test judges these.
        Other when Other =/= Whole -> differs_without_partial;
        _ when Ours =:= error; Theirs =:= error -> limit;
        _ when AtEveryStart =:= Theirs; AtEveryStart =:= Unoptimised -> no_match_starts_there;
        _ ->
            case with_more_text(Call#{options := Options}, Ours, Theirs) of
                unexplained -> hd([Reason || {Reason, Other} <- rephrasings(Call), ask([Other], []) =:= [Ours]] ++ [unexplained]);
                Reason -> Reason
            end
    end.

%% Calls that mean the same as far as more text goes, and avoid an instruction of PCRE2's.
rephrasings(#{pattern := Pattern, compile := Compile, options := Options} = Call) ->
    Cluster = case is_utf(Call) of true -> <<"(?>\\r\\n|[\\x00-\\x1f\\x7f]|\\X)">>; false -> <<"(?>\\r\\n|[\\s\\S])">> end,
    [
        {nothing_can_join_a_cluster, Call#{pattern := binary:replace(Pattern, <<"\\X">>, Cluster, [global])}},
        {a_newline_may_follow, Call#{options := Options -- [noteol]}},
        {an_lf_may_join_a_cr, Call#{pattern := binary:replace(Pattern, <<"\\R">>, <<"(?>\\r\\n|\\R)">>, [global])}},
        {the_attempt_passes_the_first_line, Call#{compile := Compile -- [firstline]}},
        {a_line_may_start, Call#{pattern := binary:replace(Pattern, <<"^">>, <<"(?:^|(?<=\\n)\\z)">>)}},
        {a_lookbehind_that_fails, Call#{pattern := binary:replace(Pattern, <<"(*FAIL)">>, <<"(?!)">>, [global])}}
    ].

%% We look at what the text could become, where PCRE2 looks at which of its instructions met the end.
with_more_text(_, nomatch, {partial, <<>>}) ->
    empty_at_an_end_anchor;
with_more_text(#{subject := Subject, pattern := Pattern} = Call, Ours, Theirs) ->
    Tails = [<<"\n">>, <<"\r\n">>, <<"a">>, <<"0">>, <<" ">>, <<"\x{301}"/utf8>>, Subject, binary:copy(Subject, 4), Pattern],
    Span = fun(Tail) -> span(Call#{subject := <<Subject/binary, Tail/binary>>}) end,
    {Now, Later} = {Span(<<>>), lists:map(Span, Tails)},
    Starts = [Start || {Start, _} = Other <- Later, Other =/= Now] ++ [Start || {Start, _} <- [Now], lists:member(nomatch, Later)],
    Partials = [{partial, rest(Call, Start)} || Start <- Starts, Start =< byte_size(Subject)],
    Has = fun(Construct) -> re2:run(Pattern, Construct, [{capture, none}]) =:= match end,
    [HasReference, HasInnerEnd, HasCountedDot] =
        lists:map(Has, ["\\\\[1-9gk]|\\(\\?P=", "\\(\\?<[=!*]|\\(\\*(?:\\w*lb|\\w+behind|scs|scan_substring):", "(?:\\.|\\\\C)\\{"]),
    IsHopeless = not lists:member(Theirs, Partials),
    case {lists:member(Ours, Partials), Ours, Theirs} of
        {_, _, {partial, _}} when HasReference, IsHopeless -> reference_to_an_unset_group;
        {_, _, {partial, _}} when HasInnerEnd, IsHopeless -> end_of_a_lookbehind_or_a_scan;
        {true, _, _} -> more_text_changes_the_match;
        {_, {match, _}, {partial, _}} when Starts =:= [] -> no_text_changes_the_match;
        {_, {partial, _}, _} when HasCountedDot, Theirs =:= nomatch -> counted_dot;
        _ -> unexplained
    end.

span(Call) ->
    case perform(Call) of
        {match, [Span | _]} -> Span;
        _ -> nomatch
    end.

perform(#{options := Options} = Call) -> re2_diff_call:perform(re2, [], Call#{options := [raise_errors, {timeout, 500} | Options]}).

rest(#{subject := Subject} = Call, Start) -> shown(binary_part(Subject, Start, byte_size(Subject) - Start), is_utf(Call)).

ours(#{subject := Subject} = Call) ->
    case perform(Call) of
        {match, [Span | _]} -> {match, shown(binary_part(Subject, Span), is_utf(Call))};
        {partial, Start} -> {partial, rest(Call, Start)};
        nomatch -> nomatch;
        _ -> error
    end.

ask(Calls, Extra) -> lists:map(fun answer/1, re2_diff_pcre2test:ask(Calls, Extra)).

answer([<<" 0: ", Text/binary>> | _]) -> {match, Text};
answer([<<"Partial match", Rest/binary>> | _]) -> {partial, lists:last(binary:split(Rest, <<": ">>))};
answer([<<"No match", _/binary>> | _]) -> nomatch;
answer([_ | Lines]) -> answer(Lines);
answer([]) -> error.
