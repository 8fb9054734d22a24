-module(shop).

-export([main/0, traced/0, redact/2]).

main() ->
    {Results, Runs} = traced(),
    #{filters := Filters} = logger:get_primary_config(),
    [io:format("result: ~0p~n", [Result]) || Result <- Results],
    io:format("mode: ~p~nfilter kept: ~p~nruns of re: ~p~n", [code:get_mode(), lists:keymember(redact, 1, Filters), Runs]),
    logger_std_h:filesync(default),
    halt().

%% The results, and how often `re:run' was called for them. The first round loads the code.
traced() ->
    work(),
    {Worker, Monitor} = spawn_monitor(fun() -> receive go -> exit(work()) end end),
    code:ensure_loaded(re),
    erlang:trace_pattern({re, run, '_'}, true, [global]),
    erlang:trace(Worker, true, [call]),
    Worker ! go,
    Results = receive {'DOWN', Monitor, _, _, Value} -> Value end,
    Delivered = erlang:trace_delivered(Worker),
    receive {trace_delivered, _, Delivered} -> {Results, runs(Worker)} end.

runs(Worker) -> receive {trace, Worker, call, _} -> 1 + runs(Worker) after 0 -> 0 end.

work() ->
    {ok, Price} = re:compile("(\\d+)\\.(\\d\\d)"),
    [
        slugs:slug("Tea, Milk & Sugar"),
        slugs:words(<<"caf", 233, " au lait">>),
        slugs:apply_each(["a1", "b"], "\\d"),
        slugs:fields("now 12.50", Price),
        slugs:check("(a"),
        slugs:check("[\\w-.]")
    ].

redact(Event, _) ->
    <<"key *">> = re:replace("key sk-12", "sk-\\d+", "*", [{return, binary}]),
    Event.
