%% The workloads of `bench_speed' in AArch64 instructions, which an emulator can count but cannot time.
-module(bench_instructions).

-export([run/0]).

%% Passes are repeated until they have read about this many bytes.
-define(BYTES, 100000).

-spec run() -> ok.
run() ->
    bench_engines:heading("Instructions for one pass over the subjects"),
    Rows = [measure(Workload) || Workload <- bench_speed:workloads()],
    bench_engines:summary("geometric mean", fun bench:geometric_mean/1, Rows).

measure({Name, _, _, Subjects, _} = Workload) ->
    Passes = max(1, ?BYTES div max(100, iolist_size(Subjects))),
    Counts = bench_speed:by_engine(Workload, fun(Jobs) -> [count(Job, Passes) || Job <- Jobs] end),
    bench_engines:row(Name, Counts, fun cell/1),
    Counts.

%% The first round makes the pattern hot.
count(Job, Passes) ->
    Round = fun() ->
        Before = counted(),
        lists:foreach(fun(_) -> Job() end, lists:seq(1, Passes)),
        (counted() - Before) / Passes
    end,
    lists:min([element(2, bench:within(infinity, Round)) || _ <- [warming, hot]]).

%% `scripts/arm64-fixtures/counters.c' keeps this file.
counted() ->
    {ok, <<All:64/little, _/binary>>} = file:read_file(os:getenv("RE2_COUNTERS")),
    All.

cell(none) -> "-";
cell(Count) -> integer_to_list(round(Count)).
