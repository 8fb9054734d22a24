%% Helpers of the EUnit and Common Test suites.
-module(re2_test_support).

-export([compiled/1, compiled/2, cases/1, with_settings/2, unaligned/1, drain/1, eventually/1]).
-export([pauses/1, capped_node/1]).

-include_lib("eunit/include/eunit.hrl").

-define(ADDRESS_SPACE_KB, "2000000").

compiled(Source) -> compiled(Source, []).

compiled(Source, Options) ->
    {ok, Compiled} = re2:compile(Source, Options),
    Compiled.

%% Tests from `{Function, Args, Expected}', each made as usual and then with a yield after every step.
cases(Cases) ->
    Tests = [{title(F, Args), ?_assertEqual(Expected, outcome(F, Args))} || {F, Args, Expected} <- Cases],
    Slowly = fun() -> change([{"RE2_STEPPING", "1"}]) end,
    [Tests, {"stepping", {setup, Slowly, fun change/1, Tests}}].

title(Function, Args) -> lists:flatten(io_lib:format("~p ~0P", [Function, Args, 40])).

outcome(Function, Args) ->
    try
        apply(re2, Function, Args)
    catch
        error:Reason -> {raises, Reason}
    end.

%% A string names an environment variable, and an atom a key of the application's environment.
with_settings(Settings, Fun) ->
    Before = change(Settings),
    try
        Fun()
    after
        change(Before)
    end.

change(Settings) ->
    Before = [{Name, swap(Name, Value)} || {Name, Value} <- Settings],
    ok = re2:reload_settings(),
    Before.

swap(Key, Value) when is_atom(Key) ->
    Before = application:get_env(re2, Key, unset),
    ok = if Value =:= unset -> application:unset_env(re2, Key); true -> application:set_env(re2, Key, Value) end,
    Before;
swap(Variable, Value) ->
    Before = os:getenv(Variable),
    true = if Value =:= false -> os:unsetenv(Variable); true -> os:putenv(Variable, Value) end,
    Before.

%% The same bytes, starting within a byte.
unaligned(Binary) ->
    Size = byte_size(Binary),
    <<_:3, Unaligned:Size/binary, _:5>> = binary:copy(<<0:3, Binary/binary, 0:5>>),
    Unaligned.

drain(Iterator) ->
    case re2:next(Iterator) of
        none -> [];
        {error, _} = Error -> [Error];
        {Captured, Rest} -> [Captured | drain(Rest)]
    end.

%% Waits for something that another thread brings about.
eventually(Condition) -> eventually(Condition, 600).

eventually(Condition, 0) ->
    ?assert(Condition());
eventually(Condition, Tries) ->
    Condition() orelse begin timer:sleep(50), eventually(Condition, Tries - 1) end,
    ok.

%% A VM with two schedulers, under a cap on its address space where the system is known to enforce one.
%% The flags keep it from reserving address space that it will not use.
capped_node(Args) ->
    Erl = filename:join([code:root_dir(), "bin", "erl"]),
    Paths = [filename:dirname(code:which(Module)) || Module <- [re2, ?MODULE]],
    {ok, Peer, _} = peer:start_link(#{
        exec =>
            case os:type() of
                {unix, linux} -> {"/bin/sh", ["-c", "ulimit -v " ?ADDRESS_SPACE_KB " && exec \"$0\" \"$@\"", Erl]};
                _ -> Erl
            end,
        args => ["+S", "2:2", "+SDcpu", "2:2", "+SDio", "1", "+MIscs", "64" | Args] ++ ["-pa" | Paths],
        env => [{"MALLOC_ARENA_MAX", "1"}, {"ERL_CRASH_DUMP_SECONDS", "0"}],
        connection => standard_io,
        wait_boot => 60000
    }),
    Peer.

%% How often the call is scheduled out.
pauses(Call) ->
    {Pid, Monitor} = spawn_monitor(fun() -> receive go -> Call() end end),
    1 = erlang:trace(Pid, true, [running]),
    Pid ! go,
    receive {'DOWN', Monitor, _, _, Reason} -> ?assertEqual(normal, Reason) end,
    Delivered = erlang:trace_delivered(Pid),
    receive {trace_delivered, Pid, Delivered} -> count_pauses(Pid) end.

count_pauses(Pid) ->
    receive
        {trace, Pid, out, _} -> 1 + count_pauses(Pid)
    after 0 -> 0
    end.
