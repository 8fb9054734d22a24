%% The processor time of a job, slice by slice. Other programs on the machine do not add to it.
%%
%% The VM stamps each trace event with its thread's processor time, and a process leaves the thread
%% that it entered. A dirty scheduler has the number zero.
-module(bench_slices).

-export([start/0, measure/1]).

-type measured() :: #{
    result := term(), normal := [Microseconds :: integer()], dirty := [Microseconds :: integer()], reductions := integer()
}.

-spec start() -> ok.
start() ->
    _ = erlang:trace(all, true, [cpu_timestamp]),
    ok.

%% The job runs in a new process, so its garbage is not collected in the time of the next.
-spec measure(fun(() -> term())) -> measured().
measure(Job) ->
    Parent = self(),
    Worker = spawn_link(fun() ->
        receive go -> ok end,
        Result = Job(),
        Parent ! {self(), Result, process_info(self(), reductions)},
        receive stop -> ok end
    end),
    await_waiting(Worker),
    1 = erlang:trace(Worker, true, [running, timestamp, scheduler_id]),
    Worker ! go,
    receive
        {Worker, Result, {reductions, Reductions}} ->
            await_waiting(Worker),
            1 = erlang:trace(Worker, false, [running]),
            Worker ! stop,
            Delivered = erlang:trace_delivered(Worker),
            receive {trace_delivered, Worker, Delivered} -> ok end,
            Slices = slices(Worker, #{}),
            #{
                result => Result,
                normal => [Time || {Scheduler, Time} <- Slices, Scheduler > 0],
                dirty => [Time || {0, Time} <- Slices],
                reductions => Reductions
            }
    end.

await_waiting(Pid) ->
    case process_info(Pid, status) of
        {status, waiting} -> ok;
        _ -> erlang:yield(), await_waiting(Pid)
    end.

slices(Worker, Entered) ->
    receive
        {trace_ts, Worker, in, _, Scheduler, Time} ->
            slices(Worker, Entered#{Scheduler => Time});
        {trace_ts, Worker, out, _, Scheduler, Time} ->
            [{Scheduler, timer:now_diff(Time, maps:get(Scheduler, Entered))} | slices(Worker, maps:remove(Scheduler, Entered))]
    after 0 ->
        []
    end.
