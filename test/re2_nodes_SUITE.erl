%% Patterns that travel, and the library's loading. Each case starts VMs of its own.
-module(re2_nodes_SUITE).

-export([all/0, suite/0]).
-export([
    another_node/1, written_by_another_vm/1, reload/1, upgrade_to_another_library/1, missing_library/1,
    settings_at_boot/1, settings_from_a_file/1, first_use_in_a_logger_filter/1, bad_setting_and_a_logger_filter/1
]).
%% Called in the other VMs.
-export([reload_here/0, upgrade_here/2, filter/2]).

-include_lib("stdlib/include/assert.hrl").

-import(re2_test_support, [compiled/1, compiled/2, drain/1, eventually/1]).

all() ->
    [
        another_node, written_by_another_vm, reload, upgrade_to_another_library, missing_library, settings_at_boot,
        settings_from_a_file, first_use_in_a_logger_filter, bad_setting_and_a_logger_filter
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
     || {Args, Bound} <- [{[], 160 bsl 20}, {["-re2", "cache_bytes", "123456"], 123456}]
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
