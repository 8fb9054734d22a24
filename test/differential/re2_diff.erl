%% Compares `re2` with this VM's `re`, or with Perl, on seeded random calls.
%%
%% `scripts/differential` makes a long run, and `re2_diff_tests` a short one.
-module(re2_diff).

-export([main/1, run/1, dialect_of_re/0, with_helpers/1, is_too_slow/3]).

-define(PATTERNS_IN_A_BATCH, 25).

main(["faults", Against, Patterns, Seed]) ->
    Config = #{dialect => dialect(Against), patterns => list_to_integer(Patterns), seed => list_to_integer(Seed)},
    [
        io:format("~-15s ~6b planted, ~4b excused ~0p~n", [Kind, Planted, length(Excuses), counted(Excuses)])
     || {Kind, {Planted, Excuses}} <- lists:sort(maps:to_list(re2_diff_faults:run(Config)))
    ],
    halt();
main([Against, Calls, Seed]) ->
    Dialect = dialect(Against),
    io:setopts([{encoding, unicode}]),
    Report = fun(Difference) -> io:format("~ts~n", [describe(Difference)]) end,
    #{calls := Made, matched := Matched, hot := Hot, explained := Explained, unexplained := Unexplained} =
        run(#{dialect => Dialect, calls => list_to_integer(Calls), seed => list_to_integer(Seed), report => Report}),
    io:format("~s, seed ~s: ~b calls (~b of them matches found by run), ~b unexplained~nleft the baseline: ~0p~nexplained: ~0p~n",
        [Dialect, Seed, Made, Matched, length(Unexplained), counted(Hot), counted(Explained)]),
    halt(min(1, length(Unexplained))).

dialect("re") -> dialect_of_re();
dialect("perl") -> perl.

dialect_of_re() ->
    case re:version() of
        <<"8.", _/binary>> -> pcre1;
        _ -> pcre2
    end.

counted(Reasons) -> maps:map(fun(_, Alike) -> length(Alike) end, maps:groups_from_list(fun(Reason) -> Reason end, Reasons)).

%% Runs a job that asks the other side and the naive matcher, and stops both after it.
with_helpers(Job) ->
    re2_diff_reference:start() =:= skipped andalso
        io:format(user, "~nSkipped: the naive matcher, since there is no cargo. What only it can judge is let pass.~n", []),
    try
        Job()
    after
        re2_diff_oracle:stop(),
        re2_diff_reference:stop(),
        %% The last call may have left an engine forced.
        re2:reload_settings()
    end.

%% Makes at least `calls` calls, but stops at the 25th unexplained difference. Each is shrunk.
%% `hot` has the heat of each call that left the baseline, and `explained` the reason of each excuse.
run(Config) ->
    with_helpers(fun() -> run(Config, 0, #{calls => 0, matched => 0, hot => [], explained => [], unexplained => []}) end).

run(#{calls := Wanted}, _, #{calls := Made, unexplained := Found} = Tally) when Made >= Wanted; length(Found) >= 25 ->
    Tally;
run(#{dialect := Dialect, seed := Seed} = Config, First, Tally) ->
    Indexes = lists:seq(First, First + ?PATTERNS_IN_A_BATCH - 1),
    Calls = lists:append([re2_diff_call:generate(Dialect, Seed, Index) || Index <- Indexes]),
    Answers = lists:zip(Calls, re2_diff_oracle:ask(Dialect, Calls)),
    {_, Next} = lists:foldl(fun(Answer, Acc) -> count(Config, Answer, Acc) end, {none, Tally}, Answers),
    run(Config, First + ?PATTERNS_IN_A_BATCH, Next).

%% A pattern's calls end at its first unexplained difference, or if only one side compiles it.
count(_, {#{pattern := Ended}, _}, {Ended, _} = Acc) ->
    Acc;
count(Config, {#{function := Function, pattern := Pattern} = Call, Theirs}, {Ended, Before}) ->
    #{calls := Calls, matched := Matched, hot := Hot, explained := Explained, unexplained := Unexplained} = Before,
    Side = maps:with([dialect], Config),
    {Verdict, LeftBaseline} = judge(Side, Call, Theirs),
    Tally = Before#{calls := Calls + 1, hot := [maps:get(heat, Call) || LeftBaseline] ++ Hot},
    case Verdict of
        same when Theirs =:= match; element(1, Theirs) =:= match ->
            {Ended, Tally#{matched := Matched + 1}};
        same ->
            {Ended, Tally};
        {explained, Reason} ->
            {if Function =:= compile -> Pattern; true -> Ended end, Tally#{explained := [Reason | Explained]}};
        Fault ->
            Difference = shrink(Side, Call, Fault),
            (maps:get(report, Config, fun(_) -> ok end))(Difference),
            {Pattern, Tally#{unexplained := [Difference | Unexplained]}}
    end.

%% The verdict is `same`, `{explained, Reason}`, or a fault: `unexplained`, `hot_differs` or
%% `reference_differs`. Beside it is whether the pattern left the baseline.
judge(Side, Call, Theirs) ->
    case is_too_slow(Side, Call, Theirs) of
        true ->
            {{explained, {unjudged, too_slow_for_all}}, false};
        false ->
            Cold = re2_diff_ours:cold(Side, Call),
            {Hot, LeftBaseline} = re2_diff_ours:hot(Side, Call),
            case Hot -- [Cold] of
                [] -> {re2_diff_explain:explain(Side, Call, Cold, Theirs), LeftBaseline};
                _ -> {hot_differs, LeftBaseline}
            end
    end.

%% Outside the linear class, or under a lowered limit, we may be as slow as they and the naive matcher are.
is_too_slow(Side, #{function := Function, compile := Compile} = Call, Theirs) ->
    Theirs =:= failed andalso Function =/= compile andalso
        (re2_diff_call:lowers_a_limit(Call) orelse not re2_diff_ours:compiles(Side, Call#{compile := [linear | Compile]})) andalso
        lists:member(re2_diff_ours:reference(matches, Side, Call), [{unjudged, 'OverBudget'}, {unjudged, no_cargo}]).

shrink(#{dialect := Dialect} = Side, Call, Fault) ->
    Theirs = fun(Candidate) -> hd(re2_diff_oracle:ask(Dialect, [Candidate])) end,
    Compiles = re2_diff_ours:compiles(Side, Call),
    Deadline = erlang:monotonic_time(second) + 10,
    Holds = fun(#{compile := Compile} = Candidate) ->
        erlang:monotonic_time(second) < Deadline andalso
            (Dialect =/= perl orelse [unicode, ucp] -- Compile =:= []) andalso
            not re2_diff_avoid:is_avoided(Dialect, Candidate) andalso
            re2_diff_ours:compiles(Side, Candidate) =:= Compiles andalso
            element(1, judge(Side, Candidate, Theirs(Candidate))) =:= Fault
    end,
    Small = re2_diff_shrink:shrink(Call, Holds),
    Cold = re2_diff_ours:cold(Side, Small),
    Answers = [{ours, Cold}] ++ [{hot, Hot} || Hot <- element(1, re2_diff_ours:hot(Side, Small)) -- [Cold]] ++
        [{theirs, Theirs(Small)}, {naive, re2_diff_ours:reference(matches, Side, Small)}],
    #{fault => Fault, call => Small, answers => Answers}.

describe(#{fault := Fault, call := Call, answers := Answers}) ->
    #{function := Function, pattern := Pattern, subject := Subject, compile := Compile, options := Options} = Call,
    Notes = [precompiled || maps:get(precompiled, Call)] ++ [maps:get(replacement, Call) || Function =:= replace] ++
        [{heat, maps:get(heat, Call)} || Fault =:= hot_differs],
    [
        io_lib:format("~s: ~s /~ts/ on \"~ts\" ~0p",
            [Fault, Function, show(Pattern, Compile), show(Subject, Compile), Compile ++ Options ++ Notes])
        | [io_lib:format("~n~8s ~0P", [Whose, Answer, 60]) || {Whose, Answer} <- Answers]
    ].

%% Anything but visible ASCII is shown as <hexadecimal>.
show(Text, Compile) ->
    Chars = case lists:member(unicode, Compile) andalso unicode:characters_to_list(Text) of
        Decoded when is_list(Decoded) -> Decoded;
        _ -> binary_to_list(Text)
    end,
    [if Char >= 32, Char < 127 -> Char; true -> io_lib:format("<~.16b>", [Char]) end || Char <- Chars].
