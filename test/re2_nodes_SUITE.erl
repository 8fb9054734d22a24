%% Patterns that travel, and the library's loading. Each case starts VMs of its own.
-module(re2_nodes_SUITE).

-export([all/0, suite/0]).
-export([
    another_node/1, written_by_another_vm/1, reload/1, upgrade_to_another_library/1, missing_library/1,
    settings_at_boot/1, settings_from_a_file/1, first_use_in_a_logger_filter/1, bad_setting_and_a_logger_filter/1,
    upgrade_under_calls/1, old_library_is_unmapped/1, reaper_is_not_bound/1
]).
%% Called in the other VMs.
-export([reload_here/0, upgrade_here/2, upgrade_under_calls_here/1, unmap_here/1, await_unbound_reaper/0, filter/2]).

-include_lib("stdlib/include/assert.hrl").

-import(re2_test_support, [compiled/1, compiled/2, drain/1, eventually/1]).

all() ->
    [
        another_node, written_by_another_vm, reload, upgrade_to_another_library, missing_library, settings_at_boot,
        settings_from_a_file, first_use_in_a_logger_filter, bad_setting_and_a_logger_filter,
        upgrade_under_calls, old_library_is_unmapped, reaper_is_not_bound
    ].

suite() -> [{timetrap, {minutes, 2}}].

%% Both nodes listen on loopback only, and find each other without epmd.
another_node(_) ->
    {ok, Socket} = gen_tcp:listen(0, [{ip, loopback}]),
    {ok, Port} = inet:port(Socket),
    ok = gen_tcp:close(Socket),
    Distribution = [
        "-start_epmd", "false", "-erl_epmd_port", integer_to_list(Port), "-setcookie", cookie(),
        "-kernel", "inet_dist_use_interface", "{127,0,0,1}"
    ],
    Server = start(["-name", "server@127.0.0.1" | Distribution]),
    Client = start(["-name", "client@127.0.0.1", "-dist_listen", "false" | Distribution]),
    Remote = fun(F, Args) -> peer:call(Client, erpc, call, ['server@127.0.0.1', re2, F, Args]) end,
    RE = compiled("(ж+)", [unicode, caseless]),
    ?assertEqual({match, ["Жж"]}, Remote(run, ["аЖж", RE, [{capture, [1], list}]])),
    ?assertEqual({ok, RE}, Remote(compile, ["(ж+)", [caseless, unicode]])),
    ?assertEqual([[{0, 1}], [{2, 1}]], drain(Remote(iterator, ["x x", "x"]))),
    lists:foreach(fun peer:stop/1, [Client, Server]).

written_by_another_vm(Config) ->
    File = filename:join(proplists:get_value(priv_dir, Config), "patterns"),
    Sources = [<<"(?<word>\\w+)">>, iolist_to_binary([lists:duplicate(500, "\\d\\d|"), "(?<word>\\w+)"])],
    Writer = start([]),
    Patterns = [element(2, peer:call(Writer, re2, compile, [Source])) || Source <- Sources],
    ok = peer:call(Writer, file, write_file, [File, peer:call(Writer, erlang, term_to_binary, [Patterns])]),
    peer:stop(Writer),
    {ok, Bytes} = file:read_file(File),
    [?assertEqual({match, ["hi"]}, re2:run("hi!", RE, [{capture, [word], list}])) || RE <- binary_to_term(Bytes)].

reload(_) ->
    Peer = start([]),
    ?assertEqual(ok, peer:call(Peer, ?MODULE, reload_here, [], 60000)),
    peer:stop(Peer).

reload_here() ->
    Modules = [re2, re2_call, re2_nif],
    survive(fun() -> [{module, M} = c:l(M) || _ <- [1, 2, 3], M <- Modules] end),
    survive(fun() -> [{code:purge(M), code:delete(M), code:purge(M)} || M <- Modules] end).

upgrade_to_another_library(Config) ->
    Peer = start(["-kernel", "logger_level", "none"]),
    Copies = [copy_of_application(Config, "re2-2", false), copy_of_application(Config, "re2-3", true)],
    ?assertEqual(ok, peer:call(Peer, ?MODULE, upgrade_here, Copies, 60000)),
    peer:stop(Peer).

upgrade_here(Broken, Working) ->
    survive(fun() ->
        true = code:replace_path(re2, Broken),
        {error, on_load_failure} = c:l(re2_nif)
    end),
    survive(fun() ->
        true = code:replace_path(re2, Working),
        {module, _} = c:l(re2_nif),
        ?assertMatch(#{misses := 0}, re2:cache_info()),
        code:purge(re2_nif)
    end).

upgrade_under_calls(Config) ->
    Peer = re2_test_support:capped_node([]),
    Copies = [copy_of_application(Config, Name, true) || Name <- ["re2-4", "re2-5"]],
    ?assertEqual(ok, peer:call(Peer, ?MODULE, upgrade_under_calls_here, [Copies], infinity)),
    peer:stop(Peer).

%% A purge kills a process that is inside the old module. Any other gets the right answer.
upgrade_under_calls_here(Copies) ->
    Words = iolist_to_binary(lists:join($|, [[$w, integer_to_list(erlang:phash2(N), 36)] || N <- lists:seq(1, 150000)])),
    Text = binary:copy(<<"ab">>, 2000000),
    Unaligned = re2_test_support:unaligned(Text),
    Calls = [
        {compiling, fun() -> {ok, _} = re2:compile(Words) end},
        {compiling_and_yielding, fun() -> {[{0, 1}], _} = re2:next(re2:iterator(Text, [<<"a|">>, Words])) end},
        {building, fun() -> {plan, _} = re2:inspect(compiled("(?i)(?:\\w*\\W?){1000}@", [unicode, ucp]), plan) end},
        {searching, fun() -> nomatch = re2:run(Text, "(\\w{1,9})\\1\\d") end},
        {making_a_result, fun() -> 2000001 = length(re2:split(Text, "b")) end},
        {aligning, fun() -> {match, [{1, 1}]} = re2:run(Unaligned, "b") end},
        {short_calls, fun() -> {match, [{1, 1}]} = re2:run(<<"ab">>, <<"b">>) end}
    ],
    lists:foldl(fun(Call, [This, Next]) -> upgrade_under(Call, This), [Next, This] end, Copies, Calls),
    ok.

upgrade_under({Name, Call}, Ebin) ->
    {match, _} = re2:run("x", "x"),
    true = code:replace_path(re2, Ebin),
    {Caller, Monitor} = spawn_monitor(fun Again() -> Call(), receive stop -> ok after 0 -> Again() end end),
    Name =:= short_calls orelse await_native_call(Caller),
    {module, _} = code:load_file(re2_nif),
    code:purge(re2_nif),
    Caller ! stop,
    receive {'DOWN', Monitor, _, _, Reason} -> ?assert(Reason =:= normal orelse Reason =:= killed, {Name, Reason}) end,
    %% The dirty call of a killed process goes on, and blocking waits for it.
    _ = erlang:system_flag(multi_scheduling, block),
    _ = erlang:system_flag(multi_scheduling, unblock),
    ?assertEqual({match, [{1, 1}]}, re2:run("-x", "x")).

await_native_call(Process) ->
    case process_info(Process, current_function) of
        {current_function, {re2_nif, _, _}} -> ok;
        {current_function, _} -> erlang:yield(), await_native_call(Process)
    end.

old_library_is_unmapped(Config) ->
    on_linux(fun() ->
        Peer = start([]),
        Copies = [copy_of_application(Config, Name, true) || Name <- ["re2-6", "re2-7"]],
        ?assertEqual(ok, peer:call(Peer, ?MODULE, unmap_here, [Copies], 60000)),
        peer:stop(Peer)
    end).

unmap_here([Old, New]) ->
    IsMapped = fun() -> binary:match(read("/proc/self/maps"), <<"/re2-6/priv/">>) =/= nomatch end,
    true = code:replace_path(re2, Old),
    {_, Monitor} = spawn_monitor(fun start_reaper/0),
    receive {'DOWN', Monitor, _, _, normal} -> ok end,
    Stored = compiled([binary:copy(<<"y|">>, 1000), "x"]),
    ?assert(IsMapped()),
    true = code:replace_path(re2, New),
    {module, _} = code:load_file(re2_nif),
    code:purge(re2_nif),
    eventually(fun() -> garbage_collect(), not IsMapped() end),
    ?assertEqual([], reapers()),
    ?assertEqual({match, [{1, 1}]}, re2:run("-x", Stored)).

reaper_is_not_bound(_) ->
    on_linux(fun() ->
        Peer = start(["+stbt", "db"]),
        ?assertEqual(ok, peer:call(Peer, ?MODULE, await_unbound_reaper, [], 60000)),
        peer:stop(Peer)
    end).

await_unbound_reaper() ->
    start_reaper(),
    Processors = fun(Task) ->
        [Line] = [L || <<"Cpus_allowed:", _/binary>> = L <- binary:split(read([Task, "/status"]), <<"\n">>, [global])],
        Line
    end,
    [Reaper] = reapers(),
    eventually(fun() -> Processors(Reaper) =:= Processors("/proc/self") end).

%% A normal scheduler hands it the patterns that it held for an emptied cache. They are hot, so that
%% there is machine code too.
start_reaper() ->
    Subject = binary:copy(<<"some words ">>, 1000),
    eventually(fun() ->
        [nomatch = re2:run(Subject, "(\\w+) \\1\\d") || _ <- lists:seq(1, 20)],
        ok = re2:reload_settings(),
        nomatch = re2:run("x", "y"),
        reapers() =/= []
    end).

reapers() -> [Task || Task <- filelib:wildcard("/proc/self/task/*"), read([Task, "/comm"]) =:= <<"re2_reaper\n">>].

%% A thread may end between being listed and being read.
read(Path) ->
    case file:read_file(lists:flatten(Path)) of
        {ok, Bytes} -> Bytes;
        {error, _} -> <<>>
    end.

on_linux(Test) ->
    case os:type() of
        {unix, linux} -> Test();
        _ -> {skip, "it reads /proc"}
    end.

survive(Change) ->
    Long = binary:copy(<<"y|">>, 1000),
    Patterns = [compiled("x"), compiled([Long, "x"])],
    {_, Iterator} = re2:next(re2:iterator(binary:copy(<<"x">>, 100), "x")),
    %% A call this large starts the thread that frees memory.
    _ = re2:split(binary:copy(<<"x">>, 500000), "x"),
    Change(),
    [?assertEqual({match, [{1, 1}]}, re2:run("-x", RE)) || RE <- Patterns],
    ?assertEqual([[{N, 1}] || N <- lists:seq(1, 99)], drain(Iterator)),
    true = garbage_collect(),
    ok.

missing_library(Config) ->
    Peer = start(["-kernel", "logger_level", "none"]),
    true = peer:call(Peer, code, replace_path, [re2, copy_of_application(Config, "re2-1", false)]),
    try peer:call(Peer, re2, run, ["x", "x"]) of
        Result -> error({no_exception, Result})
    catch
        error:{re2_not_loaded, Advice} -> ?assertNotEqual(nomatch, string:find(Advice, "rebar3 compile"))
    end,
    peer:stop(Peer).

settings_at_boot(_) ->
    Peer = start(["-re2", "cache_bytes", "123456"]),
    ?assertMatch(#{max_bytes := 123456}, peer:call(Peer, re2, cache_info, [])),
    ok = peer:call(Peer, application, set_env, [re2, cache_bytes, 654321]),
    ok = peer:call(Peer, application, start, [re2]),
    ?assertMatch(#{max_bytes := 654321}, peer:call(Peer, re2, cache_info, [])),
    peer:stop(Peer).

settings_from_a_file(Config) ->
    File = filename:join(proplists:get_value(priv_dir, Config), "sys.config"),
    ok = file:write_file(File, "[{re2, [{cache_bytes, 123456}]}]."),
    Peer = start(["-config", File]),
    ?assertMatch(#{max_bytes := 123456}, peer:call(Peer, re2, cache_info, [])),
    peer:stop(Peer).

%% The application controller logs each start, and so is the first to call re2.
first_use_in_a_logger_filter(_) ->
    [
        begin
            Peer = start_with_filter(Args),
            ?assertEqual(ok, peer:call(Peer, application, start, [eunit])),
            eventually(fun() -> peer:call(Peer, persistent_term, get, [filtered, nothing]) =:= match end),
            eventually(fun() -> map_get(max_bytes, peer:call(Peer, re2, cache_info, [])) =:= Bound end),
            peer:stop(Peer)
        end
     || {Args, Bound} <- [{[], 64 bsl 20}, {["-re2", "cache_bytes", "123456"], 123456}]
    ].

%% The complaint goes through the filter, which the logger would remove if it failed.
bad_setting_and_a_logger_filter(_) ->
    Peer = start_with_filter(["-re2", "cache_bytes", "plenty"]),
    ?assertEqual(nomatch, peer:call(Peer, re2, run, ["x", "y"])),
    eventually(fun() -> peer:call(Peer, persistent_term, get, [filtered, nothing]) =:= match end),
    ?assertMatch(#{filters := [{re2, _}]}, peer:call(Peer, logger, get_primary_config, [])),
    peer:stop(Peer).

start_with_filter(Args) ->
    Peer = start(Args),
    ok = peer:call(Peer, logger, add_primary_filter, [re2, {fun ?MODULE:filter/2, []}]),
    ok = peer:call(Peer, logger, set_primary_config, [level, info]),
    false = peer:call(Peer, code, is_loaded, [re2_nif]),
    Peer.

filter(#{level := Level}, _) ->
    persistent_term:put(filtered, re2:run(atom_to_list(Level), "info|error", [{capture, none}])),
    stop.

start(Args) ->
    Paths = [filename:dirname(code:which(Module)) || Module <- [re2, ?MODULE]],
    {ok, Peer, _} = peer:start_link(#{connection => standard_io, args => Args ++ ["-pa" | Paths], wait_boot => 60000}),
    Peer.

cookie() -> integer_to_list(rand:uniform(1 bsl 100), 36).

copy_of_application(Config, Name, WithLibrary) ->
    Root = filename:join(proplists:get_value(priv_dir, Config), Name),
    Files = filelib:wildcard(if WithLibrary -> "{ebin,priv}/*"; true -> "ebin/*" end, code:lib_dir(re2)),
    [
        begin
            ok = filelib:ensure_dir(filename:join(Root, File)),
            {ok, _} = file:copy(filename:join(code:lib_dir(re2), File), filename:join(Root, File))
        end
     || File <- Files
    ],
    filename:join(Root, "ebin").
