%% What the sections of the benchmark share: starting, timing and printing.
-module(bench).

-export([main/1, race/1, within/2, heading/2, row/2, duration/1, ratio/1, median/1, geometric_mean/1]).

-define(ROUNDS, 5).
-define(ROUND_NS, 20000000).
-define(WARM_UP_NS, 50000000).

-spec main([string()]) -> no_return().
main([Section | Arguments]) ->
    ok = io:setopts([{encoding, unicode}]),
    {ok, _} = application:ensure_all_started(re2),
    apply(list_to_atom("bench_" ++ Section), run, Arguments),
    halt().

%% The nanoseconds that each job takes: the best of several rounds, in which the jobs take turns.
-spec race([fun(() -> term())]) -> [float()].
race(Jobs) ->
    Counts = [in_new_process(fun() -> warm_up(Job, 1, 0) end) || Job <- Jobs],
    Round = fun() ->
        [in_new_process(fun() -> elapsed(Job, Count) / Count end) || {Job, Count} <- lists:zip(Jobs, Counts)]
    end,
    Best = fun(_, Times) -> lists:zipwith(fun erlang:min/2, Times, Round()) end,
    lists:foldl(Best, Round(), lists:seq(2, ?ROUNDS)).

%% Gives the number of calls that fill a round.
warm_up(Job, Count, Spent) ->
    case elapsed(Job, Count) of
        Time when Spent + Time < ?WARM_UP_NS -> warm_up(Job, 2 * Count, Spent + Time);
        Time -> max(1, Count * ?ROUND_NS div Time)
    end.

elapsed(Job, Count) ->
    Start = erlang:monotonic_time(nanosecond),
    repeat(Job, Count),
    erlang:monotonic_time(nanosecond) - Start.

repeat(_Job, 0) -> ok;
repeat(Job, Count) -> Job(), repeat(Job, Count - 1).

in_new_process(Job) ->
    {_Time, Result} = within(infinity, Job),
    Result.

%% Runs a job in a new process, which is killed at the deadline. Gives its nanoseconds and its result.
-spec within(timeout(), fun(() -> Result)) -> {integer(), Result} | timeout.
within(Milliseconds, Job) ->
    {Pid, Monitor} = spawn_monitor(fun() ->
        Start = erlang:monotonic_time(nanosecond),
        Result = Job(),
        exit({done, erlang:monotonic_time(nanosecond) - Start, Result})
    end),
    receive
        {'DOWN', Monitor, _, _, {done, Time, Result}} -> {Time, Result};
        {'DOWN', Monitor, _, _, Reason} -> exit(Reason)
    after Milliseconds ->
        exit(Pid, kill),
        receive {'DOWN', Monitor, _, _, _} -> timeout end
    end.

-spec heading(unicode:chardata(), [unicode:chardata()]) -> ok.
heading(Title, Columns) ->
    io:format("~n~ts (OTP ~s)~n", [Title, erlang:system_info(otp_release)]),
    row("", Columns).

-spec row(unicode:chardata(), [unicode:chardata()]) -> ok.
row(Label, Cells) ->
    io:put_chars([string:pad(Label, 38), [string:pad(Cell, 11, leading) || Cell <- Cells], $\n]).

-spec duration(number() | none) -> unicode:chardata().
duration(none) -> "-";
duration(Ns) when Ns < 1.0e3 -> io_lib:format("~b ns", [round(Ns)]);
duration(Ns) when Ns < 1.0e6 -> io_lib:format("~.1f µs", [Ns / 1.0e3]);
duration(Ns) when Ns < 1.0e9 -> io_lib:format("~.1f ms", [Ns / 1.0e6]);
duration(Ns) -> io_lib:format("~.1f s", [Ns / 1.0e9]).

-spec ratio(float() | none) -> unicode:chardata().
ratio(none) -> "-";
ratio(Ratio) when Ratio < 10 -> io_lib:format("~.2fx", [Ratio]);
ratio(Ratio) -> io_lib:format("~.1fx", [Ratio]).

-spec median([number()]) -> float() | none.
median([]) ->
    none;
median(Values) ->
    {Sorted, Count} = {lists:sort(Values), length(Values)},
    (lists:nth((Count + 1) div 2, Sorted) + lists:nth(Count div 2 + 1, Sorted)) / 2.

-spec geometric_mean([float()]) -> float() | none.
geometric_mean([]) -> none;
geometric_mean(Ratios) -> math:exp(lists:sum([math:log(Ratio) || Ratio <- Ratios]) / length(Ratios)).
