%% Compares `re2` with this VM's `re`, or with Perl, on seeded random calls.
%%
%% `scripts/differential` makes a long run, and `re2_diff_tests` a short one.
-module(re2_diff).

-export([main/1, run/1, dialect_of_re/0, ours/2]).

-define(PATTERNS_IN_A_BATCH, 25).

main([Against, Calls, Seed]) ->
    Dialect = maps:get(Against, #{"re" => dialect_of_re(), "perl" => perl}),
    io:setopts([{encoding, unicode}]),
    Report = fun(Difference) -> io:format("~ts~n", [describe(Difference)]) end,
    #{calls := Made, matched := Matched, explained := Explained, unexplained := Unexplained} =
        run(#{dialect => Dialect, calls => list_to_integer(Calls), seed => list_to_integer(Seed), report => Report}),
    io:format("~s, seed ~s: ~b calls (~b of them matches found by run), ~b unexplained, explained: ~0p~n",
        [Dialect, Seed, Made, Matched, length(Unexplained), Explained]),
    halt(min(1, length(Unexplained))).

dialect_of_re() ->
    case re:version() of
        <<"8.", _/binary>> -> pcre1;
        _ -> pcre2
    end.

%% Makes at least `calls` calls, but stops at the 25th unexplained difference. Each is shrunk.
run(Config) ->
    try
        run(Config, 0, #{calls => 0, matched => 0, explained => #{}, unexplained => []})
    after
        re2_diff_oracle:stop()
    end.

run(#{calls := Wanted}, _, #{calls := Made, unexplained := Found} = Tally) when Made >= Wanted; length(Found) >= 25 ->
    Tally;
run(#{dialect := Dialect, seed := Seed} = Config, First, Tally) ->
    Indexes = lists:seq(First, First + ?PATTERNS_IN_A_BATCH - 1),
    Calls = lists:append([re2_diff_call:generate(Dialect, Seed, Index) || Index <- Indexes]),
    Answers = lists:zip(Calls, re2_diff_oracle:ask(Dialect, Calls)),
    {_, Next} = lists:foldl(fun(Answer, Acc) -> count(Config, Answer, Acc) end, {none, Tally}, Answers),
    run(Config, First + ?PATTERNS_IN_A_BATCH, Next).

%% A pattern's calls end at its first unexplained difference, or if only one side compiles it.
count(_, {#{pattern := Reported}, _}, {Reported, _} = Acc) ->
    Acc;
count(#{dialect := Dialect} = Config, {Call, Theirs}, {Reported, Before}) ->
    #{calls := Calls, matched := Matched, explained := Explained, unexplained := Unexplained} = Before,
    Tally = Before#{calls := Calls + 1},
    case judge(Dialect, Call, Theirs) of
        same when Theirs =:= match; element(1, Theirs) =:= match ->
            {Reported, Tally#{matched := Matched + 1}};
        same ->
            {Reported, Tally};
        {explained, Reason} ->
            Ends = maps:get(function, Call) =:= compile,
            {if Ends -> maps:get(pattern, Call); true -> Reported end, Tally#{explained := maps:update_with(Reason, fun(N) -> N + 1 end, 1, Explained)}};
        unexplained ->
            Difference = shrink(Dialect, Call),
            (maps:get(report, Config, fun(_) -> ok end))(Difference),
            {maps:get(pattern, Call), Tally#{unexplained := [Difference | Unexplained]}}
    end.

judge(Dialect, #{compile := Compile} = Call, failed) ->
    %% Outside the linear class, or under a lowered limit, we may be as slow as they are.
    IsLinear = compiles(Dialect, Call#{compile := [linear | Compile]}) andalso not re2_diff_call:lowers_a_limit(Call),
    case IsLinear andalso ours(Dialect, Call) of
        failed -> unexplained;
        {raises, Reason} when Reason =/= badarg -> unexplained;
        _ -> {explained, they_crashed_or_hung}
    end;
judge(Dialect, Call, Theirs) ->
    case ours(Dialect, Call) of
        Theirs -> same;
        %% Only `pcre2` promises the texts of errors.
        {error, {_, _}} when Dialect =/= pcre2, is_tuple(element(2, Theirs)), element(1, Theirs) =:= error -> same;
        Ours -> re2_diff_explain:explain(Dialect, Call, Ours, Theirs)
    end.

ours(Dialect, Call) ->
    case re2_diff_call:perform_within(5000, re2, [{dialect, Dialect}], Call) of
        {ok, _, _} when Dialect =:= perl -> ok;
        Result -> Result
    end.

compiles(Dialect, #{pattern := Pattern, compile := Compile}) ->
    element(1, re2:compile(Pattern, [{dialect, Dialect} | Compile])) =:= ok.

shrink(Dialect, Call) ->
    Theirs = fun(Candidate) -> hd(re2_diff_oracle:ask(Dialect, [Candidate])) end,
    Compiles = compiles(Dialect, Call),
    Deadline = erlang:monotonic_time(second) + 10,
    Holds = fun(#{compile := Compile} = Candidate) ->
        erlang:monotonic_time(second) < Deadline andalso
        (Dialect =/= perl orelse [unicode, ucp] -- Compile =:= []) andalso
            compiles(Dialect, Candidate) =:= Compiles andalso judge(Dialect, Candidate, Theirs(Candidate)) =:= unexplained
    end,
    Small = re2_diff_shrink:shrink(Call, Holds),
    #{call => Small, ours => ours(Dialect, Small), theirs => Theirs(Small)}.

describe(#{call := Call, ours := Ours, theirs := Theirs}) ->
    #{function := Function, pattern := Pattern, subject := Subject, compile := Compile, options := Options} = Call,
    Notes = [precompiled || maps:get(precompiled, Call)] ++ [maps:get(replacement, Call) || Function =:= replace],
    io_lib:format("~s /~ts/ on \"~ts\" ~0p~n    ours ~0P~n  theirs ~0P",
        [Function, show(Pattern, Compile), show(Subject, Compile), Compile ++ Options ++ Notes, Ours, 60, Theirs, 60]).

%% Anything but visible ASCII is shown as <hexadecimal>.
show(Text, Compile) ->
    Chars = case lists:member(unicode, Compile) andalso unicode:characters_to_list(Text) of
        Decoded when is_list(Decoded) -> Decoded;
        _ -> binary_to_list(Text)
    end,
    [if Char >= 32, Char < 127 -> Char; true -> io_lib:format("<~.16b>", [Char]) end || Char <- Chars].
