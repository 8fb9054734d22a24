%% The work that two schedulers do with one shared pattern, over the work that one does.
-module(bench_parallel).

-export([run/0]).

-define(ROUNDS, 5).
-define(ROUND_NS, 100000000).

-spec run() -> ok.
run() ->
    bench:heading("Two schedulers sharing a pattern, against one", ["re2", "re"]),
    Pattern = <<"(\\w+)@(\\w+)\\.example">>,
    Compiled = fun(Module) -> {ok, MP} = Module:compile(Pattern), MP end,
    Cases = [
        {"short calls, compiled", Compiled, <<"ada@mail.example">>, []},
        {"short calls, from source", fun(_) -> Pattern end, <<"ada@mail.example">>, []},
        {"scans of 50 KB", Compiled, bench_text:prose(50000), [global]}
    ],
    lists:foreach(
        fun({Name, Prepare, Subject, Options}) ->
            Job = fun(Module) -> RE = Prepare(Module), fun() -> Module:run(Subject, RE, Options) end end,
            bench:row(Name, [bench:ratio(speed_up(Job(Module))) || Module <- [re2, re]])
        end,
        Cases
    ),
    bench:row("no regex: this machine's best", [bench:ratio(speed_up(fun() -> lists:sum(lists:seq(1, 50)) end))]).

speed_up(Job) ->
    [Time] = bench:race([Job]),
    Work = lists:seq(1, 100),
    Batches = lists:seq(1, max(1, round(?ROUND_NS / Time / 100))),
    Worker = fun() -> lists:foreach(fun(_) -> lists:foreach(fun(_) -> Job() end, Work) end, Batches) end,
    {One, Two} = lists:unzip([{elapsed(Worker, 1), elapsed(Worker, 2)} || _ <- lists:seq(1, ?ROUNDS)]),
    2 * lists:min(One) / lists:min(Two).

elapsed(Worker, Schedulers) ->
    {Time, _} = timer:tc(fun() ->
        Workers = [spawn_opt(Worker, [monitor, {scheduler, Id}]) || Id <- lists:seq(1, Schedulers)],
        [receive {'DOWN', Monitor, _, _, Reason} -> normal = Reason end || {_, Monitor} <- Workers]
    end),
    Time.
