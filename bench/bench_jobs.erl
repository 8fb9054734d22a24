%% Whole jobs, in which thousands of patterns are tried in turn on short texts and nearly every call fails.
%%
%% The first pass starts from an empty cache and includes compiling. Steady state is the median of
%% later passes. Every engine's answers are compared with those of `re'.
-module(bench_jobs).

-export([run/0, jobs/0]).

-define(ROUNDS, 3).
-define(WARM_UP_NS, 1000000000).

%% {Name, {Patterns, Subjects}, CompileOptions, Call, whether the `first' pattern that matches is wanted or `all'}
-spec jobs() -> [{string(), {[binary()], [binary()]}, [atom()], fields | test, first | all}].
jobs() ->
    [
        {"routes", bench_rules:routes(1000, 400), [], fields, first},
        {"log messages", bench_rules:messages(2000, 300), [], fields, first},
        {"clients", bench_rules:clients(10000, 60), [caseless], fields, first},
        {"filters", bench_rules:filters(3000, 60), [caseless], test, all}
    ].

-spec run() -> ok.
run() ->
    bench_engines:heading("Time for one subject, with many patterns in turn"),
    {First, Steady} = lists:unzip([measure(Job) || Job <- jobs()]),
    bench_engines:summary("median, first pass", fun bench:median/1, First),
    bench_engines:summary("median, steady", fun bench:median/1, Steady).

measure({Name, {Patterns, Subjects}, _, _, _} = Job) ->
    %% The engines take turns, so that a change in the machine's speed touches all alike.
    Rounds = [maps:from_list([{Engine, passes(Engine, Job)} || Engine <- bench_engines:all()]) || _ <- lists:seq(1, ?ROUNDS)],
    #{re := #{answers := Expected}} = hd(Rounds),
    Times = fun(Engine, Phase) -> [Time || #{Engine := #{answers := Answers, Phase := Time}} <- Rounds, Answers =:= Expected] end,
    length(Times(re2, first)) =:= ?ROUNDS orelse error({wrong_result, Name}),
    Row = fun(Phase) ->
        Medians = [bench:median([Time / length(Subjects) || Time <- Times(Engine, Phase)]) || Engine <- bench_engines:all()],
        bench_engines:row(io_lib:format("~s, ~b patterns, ~s", [Name, length(Patterns), Phase]), Medians),
        Medians
    end,
    First = Row(first),
    {First, Row(steady)}.

passes(Engine, {_, {Patterns, Subjects}, Options, Call, Wanted}) ->
    ok = re2:reload_settings(),
    {_, Passes} = bench:within(infinity, fun() ->
        {Compiling, Callers} = timed(fun() -> [bench_engines:caller(Engine, Pattern, Options, Call) || Pattern <- Patterns] end),
        Pass = fun() -> [answer(Wanted, Callers, 1, Subject) || Subject <- Subjects] end,
        case lists:member(none, Callers) of
            true -> cannot_run;
            false -> passes_after(Compiling, Pass)
        end
    end),
    Passes.

passes_after(Compiling, Pass) ->
    {First, Answers} = timed(Pass),
    warm_up(Pass, ?WARM_UP_NS - First),
    {Steady, Later} = lists:unzip([timed(Pass) || _ <- [1, 2, 3]]),
    #{first => Compiling + First, steady => bench:median(Steady), answers => lists:usort([Answers | Later])}.

warm_up(_, Left) when Left =< 0 -> ok;
warm_up(Pass, Left) -> warm_up(Pass, Left - element(1, timed(Pass))).

timed(Job) ->
    Start = erlang:monotonic_time(nanosecond),
    Result = Job(),
    {erlang:monotonic_time(nanosecond) - Start, Result}.

answer(_, [], _, _) ->
    [];
answer(Wanted, [Caller | Rest], Index, Subject) ->
    case Caller(Subject) of
        nomatch -> answer(Wanted, Rest, Index + 1, Subject);
        Match when Wanted =:= first -> [{Index, Match}];
        Match -> [{Index, Match} | answer(Wanted, Rest, Index + 1, Subject)]
    end.
