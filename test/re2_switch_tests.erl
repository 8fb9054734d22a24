%% The switch of a release's files and of a running node. scripts/test-switch boots real releases.
-module(re2_switch_tests).

-include_lib("eunit/include/eunit.hrl").

%% For the peer nodes.
-export([log/2]).

-define(CALLER, [
    "call(run, [S, P]) -> re:run(S, P);",
    "call(run, [S, P, O]) -> re:run(S, P, O);",
    "call(compile, [P, O]) -> re:compile(P, O);",
    "call(inspect, [P, I]) -> re:inspect(P, I);",
    "call(split, [S, P, O]) -> re:split(S, P, O);",
    "call(replace, [S, P, R, O]) -> re:replace(S, P, R, O);",
    "call(funs, []) -> #{key => [{fun re:run/2}]};",
    "call(wait, []) -> receive stop -> stopped end."
]).

%%% Releases

release_test_() ->
    [
        {Title, {timeout, 120, fun() -> in_folder(fun(Folder) -> Test(new_release(Folder)) end) end}}
     || {Title, Test} <- [
            {"calls and funs move, in plain and stripped beams, once", fun moves/1},
            {"what is left stays whole, with a reason", fun leaves/1},
            {"nothing is written through a link", fun links/1},
            {"an interrupted run is cleared up", fun interrupted/1},
            {"keep_compile", fun keeps_compile/1},
            {"refusals", fun refusals/1}
        ]
    ].

moves(Release) ->
    Plain = caller(Release, "shop-1", plain),
    Stripped = caller(Release, "shop-1", stripped),
    {ok, _} = beam_lib:strip(Stripped),
    _ = module(Release, "shop-1", other, ["call(_, _) -> re:version()."]),
    Report = {ok, #{moved => [plain, stripped], left => []}},
    ?assertEqual(Report, re2_switch:release(Release)),
    ?assertEqual([re2_switch_re], called(Plain)),
    ?assertEqual([re2_switch_re], called(Stripped)),
    Once = contents(Release),
    ?assertEqual(Report, re2_switch:release(list_to_binary(Release), [])),
    ?assertEqual(Once, contents(Release)),
    in_peer(Release, fun() ->
        ?assertEqual(#{key => [{fun re2_switch_re:run/2}]}, call(stripped, funs, [])),
        ?assertEqual({{match, [{1, 1}]}, 0}, runs_of_re(fun() -> call(stripped, run, ["ab", "b"]) end))
    end).

leaves(Release) ->
    _ = [caller(Release, App, Name) || {App, Name} <- [{"stdlib-1", basic}, {"ssl-1", secure}, {"shop-1", picked}]],
    _ = caller(Release, "elixir-1.99.0", 'Elixir.Regex'),
    ok = file:write_file(beam(Release, "shop-1", junk), "FOR1 junk"),
    Before = contents(Release, "{stdlib,ssl,shop,elixir}*"),
    Left = [{'Elixir.Regex', unknown_regex}, {basic, core}, {junk, unreadable}, {picked, excluded}, {secure, excluded}],
    in_peer(Release, fun() ->
        Options = [{except_applications, [ssl]}, {except_modules, [picked]}],
        ?assertEqual({ok, #{moved => [], left => Left}}, re2_switch:release(Release, Options)),
        ?assertMatch(["re2_switch left 1 module on re (this Elixir" ++ _, "re2_switch left 1 module on re (the file" ++ _], logged())
    end),
    ?assertEqual(Before, contents(Release, "{stdlib,ssl,shop,elixir}*")).

links(Release) ->
    Outside = filename:join(filename:dirname(Release), "outside"),
    [_, Soft, Hard] = [caller(Outside, App, Name) || {App, Name} <- [{"a-1", folder}, {"b-1", soft}, {"b-1", hard}]],
    ok = file:make_symlink(filename:join(Outside, "lib/a-1"), filename:join(Release, "lib/a-1")),
    ok = file:make_symlink(Soft, beam(Release, "b-1", soft)),
    ok = file:make_link(Hard, beam(Release, "b-1", hard)),
    ok = file:make_symlink(Soft, beam(Release, "b-1", hard) ++ ".partial"),
    Before = contents(Outside),
    ?assertEqual({ok, #{moved => [hard], left => [{folder, link}, {soft, link}]}}, quietly_release(Release)),
    ?assertEqual(Before, contents(Outside)).

interrupted(Release) ->
    File = caller(Release, "shop-1", plain),
    ok = file:write_file(File ++ ".partial", "FOR1"),
    ?assertMatch({ok, #{moved := [plain]}}, re2_switch:release(Release)),
    ?assertEqual({ok, ["plain.beam"]}, file:list_dir(filename:dirname(File))).

keeps_compile(Release) ->
    _ = caller(Release, "shop-1", plain),
    {ok, _} = re2_switch:release(Release, [keep_compile]),
    in_peer(Release, fun() ->
        {ok, Compiled} = call(plain, compile, ["b", []]),
        ?assertEqual({match, [{1, 1}]}, re:run("ab", Compiled)),
        ?assertEqual({{match, [{1, 1}]}, 0}, runs_of_re(fun() -> call(plain, run, ["ab", "b"]) end))
    end).

refusals(Release) ->
    File = caller(Release, "shop-1", plain),
    [
        ?assertEqual({error, {bad_option, Option}}, re2_switch:release(Release, [Option]))
     || Option <- [fast, {verify, 2}, {except_modules, ["a"]}, {except_applications, ssl}]
    ],
    ?assertMatch({error, {not_a_release, _}}, re2_switch:release(filename:dirname(File))),
    ok = file:del_dir_r(filename:join(Release, "lib/re2-1")),
    ?assertEqual({error, re2_not_in_release}, re2_switch:release(Release)),
    ?assertEqual([re], called(File)).

%%% Switched calls

calls_test_() ->
    [
        {Title, {timeout, 120, fun() -> in_folder(fun(Folder) -> Test(new_release(Folder)) end) end}}
     || {Title, Test} <- [
            {"the results and errors are those of this OTP's re", fun same_answers/1},
            {"a missing library means re, and one warning", fun falls_back/1},
            {"verifying uses re's answer, and logs no subject", fun verifies/1},
            {"a node is switched and put back, and no process is killed", fun on_and_off/1}
        ]
    ].

same_answers(Release) ->
    _ = caller(Release, "shop-1", plain),
    {ok, _} = re2_switch:release(Release),
    in_peer(Release, fun() ->
        [?assertEqual({Call, outcome(re, Call)}, {Call, outcome(plain, Call)}) || Call <- calls()],
        {ok, Ours} = call(plain, compile, ["b", []]),
        ?assertEqual({source, <<"b">>}, re2:inspect(Ours, source)),
        ?assertEqual({{match, [{1, 1}]}, 0}, runs_of_re(fun() -> call(plain, run, ["ab", Ours]) end)),
        ?assertEqual([], logged())
    end).

calls() ->
    Patterns = ["(?<x>a)|b", "\\w", "[\\w-.]", "(a", "(?<=a{1,2})b", "", {own, "(?<x>b)"}, {stock, "(?<x>b)"}, bad, {bad}],
    Options = [[], [global], [unicode], [report_errors], [{offset, 9}], [{return, list}], [trim], [bad], bad],
    Subjects = ["ab.", <<"a", 233, "b">>, [300], bad],
    [{compile, [Pattern, Option]} || Pattern <- Patterns, not is_tuple(Pattern), Option <- Options] ++
        [{inspect, [Pattern, Item]} || Pattern <- Patterns, Item <- [namelist, source]] ++
        [
            {Function, [Subject, Pattern | More] ++ [Option]}
         || {Function, More} <- [{run, []}, {split, []}, {replace, ["<&\\1>"]}, {replace, [fun(M, G) -> [G, M] end]}],
            Subject <- Subjects, Pattern <- Patterns, Option <- Options
        ].

outcome(Module, {Function, Arguments}) ->
    Compiled = fun
        ({own, Source}) -> element(2, call(Module, compile, [Source, []]));
        ({stock, Source}) -> element(2, re:compile(Source));
        (Other) -> Other
    end,
    try call(Module, Function, lists:map(Compiled, Arguments)) of
        {ok, {re_pattern, Groups, Unicode, _, _}} -> {compiled, Groups, Unicode};
        Result -> Result
    catch
        error:Reason -> {raises, Reason}
    end.

falls_back(Release) ->
    _ = caller(Release, "shop-1", plain),
    {ok, _} = re2_switch:release(Release),
    {ok, Stored} = re2:compile("b", [caseless]),
    ok = file:delete(filename:join(Release, "lib/re2-1/priv")),
    in_peer(Release, fun() ->
        %% The filter also runs within the library's loading, which logs its failure.
        Filter = fun(Event, _) -> {match, _} = call(plain, run, ["ab", "b"]), Event end,
        ok = logger:add_primary_filter(switched, {Filter, []}),
        Callers = [spawn_monitor(fun() -> exit(call(plain, run, ["aB", Stored])) end) || _ <- lists:seq(1, 20)],
        [receive {'DOWN', Monitor, _, _, Result} -> ?assertEqual({match, [{1, 1}]}, Result) end || {_, Monitor} <- Callers],
        ?assertEqual({ok, [re2]}, application:ensure_all_started(re2)),
        re2_test_support:eventually(fun() -> logged("falls back on re") =/= [] end),
        ?assertMatch([_], logged("falls back on re")),
        ?assertMatch(#{filters := [{switched, _} | _]}, logger:get_primary_config())
    end).

verifies(Release) ->
    _ = caller(Release, "shop-1", plain),
    {ok, _} = re2_switch:release(Release, [{verify, 1}]),
    in_peer(Release, fun() ->
        ?assertEqual({{match, [{1, 1}]}, 1}, runs_of_re(fun() -> call(plain, run, ["ab", "b", []]) end)),
        ?assertEqual([], logged()),
        %% `re' gives up on this, and `re2' finds the match.
        Subject = lists:duplicate(40, $a) ++ "! secret ab",
        ?assertEqual(nomatch, call(plain, run, [Subject, "(?:a|aa)+b"])),
        ?assertMatch([_], logged("(?:a|aa)+b")),
        ?assertEqual([], logged("secret"))
    end).

on_and_off(Release) ->
    _ = [caller(Release, "shop-1", Name) || Name <- [busy, sticky, unloaded]],
    _ = module(Release, "shop-1", native, ["call(load, _) -> erlang:load_nif(\"x\", 0);" | ?CALLER]),
    Before = contents(Release),
    in_peer(Release, fun() ->
        Runs = fun(Module) -> element(2, runs_of_re(fun() -> call(Module, run, ["ab", "b", []]) end)) end,
        ?assertEqual([1, 1], lists:map(Runs, [busy, sticky])),
        true = code:stick_mod(sticky),
        {Waiter, Monitor} = spawn_monitor(fun() -> exit(call(busy, wait, [])) end),
        re2_test_support:eventually(fun() -> process_info(Waiter, status) =:= {status, waiting} end),
        {ok, #{moved := Moved, left := Left}} = re2_switch:on(),
        ?assertEqual([], [busy, sticky, unloaded] -- Moved),
        ?assertEqual([], [{native, nifs}, {filelib, core}] -- Left),
        ?assertEqual([0, 0, 0, 1], lists:map(Runs, [busy, sticky, unloaded, native])),
        ?assert(code:is_sticky(sticky)),
        {ok, Compiled} = call(busy, compile, ["b", []]),
        {ok, _} = re2_switch:on([{except_modules, [unloaded]}]),
        ?assertEqual([0, 1], lists:map(Runs, [sticky, unloaded])),
        ok = re2_switch:off(),
        ?assertEqual([1, 1], lists:map(Runs, [busy, sticky])),
        ?assertEqual(#{key => [{fun re:run/2}]}, call(sticky, funs, [])),
        ?assertEqual({match, [{1, 1}]}, call(busy, run, ["ab", Compiled])),
        Waiter ! stop,
        receive {'DOWN', Monitor, _, _, Reason} -> ?assertEqual(stopped, Reason) end
    end),
    ?assertEqual(Before, contents(Release)).

%%% Folders and modules

in_folder(Test) ->
    Folder = filename:join(os:getenv("TMPDIR", "/tmp"), lists:concat([?MODULE, os:getpid(), erlang:unique_integer()])),
    try Test(Folder) after file:del_dir_r(Folder) end.

new_release(Folder) ->
    Release = filename:join(Folder, "release"),
    Own = code:lib_dir(re2),
    Ebin = filename:dirname(beam(Release, "re2-1", re2)),
    _ = [{ok, _} = file:copy(File, filename:join(Ebin, filename:basename(File))) || File <- filelib:wildcard(Own ++ "/ebin/*")],
    ok = file:make_symlink(filename:absname(code:priv_dir(re2)), filename:join(Release, "lib/re2-1/priv")),
    Release.

beam(Release, Application, Name) ->
    File = filename:join([Release, "lib", Application, "ebin", atom_to_list(Name) ++ ".beam"]),
    ok = filelib:ensure_dir(File),
    File.

caller(Release, Application, Name) -> module(Release, Application, Name, ?CALLER).

module(Release, Application, Name, Clauses) ->
    {ok, Tokens, _} = erl_scan:string(lists:append(Clauses)),
    {ok, Function} = erl_parse:parse_form(Tokens),
    {ok, Name, Binary} = compile:forms([{attribute, 1, module, Name}, {attribute, 1, export, [{call, 2}]}, Function]),
    File = beam(Release, Application, Name),
    ok = file:write_file(File, Binary),
    File.

call(re, Function, Arguments) -> apply(re, Function, Arguments);
call(Module, Function, Arguments) -> Module:call(Function, Arguments).

called(File) ->
    {ok, {_, [{imports, Imports}]}} = beam_lib:chunks(File, [imports]),
    lists:usort([Module || {Module, _, _} <- Imports, Module =/= erlang]).

contents(Release) -> contents(Release, "*").

contents(Release, Applications) ->
    [{File, erlang:md5(element(2, file:read_file(File)))} || File <- filelib:wildcard(Release ++ "/lib/" ++ Applications ++ "/ebin/*")].

%%% Peers

quietly_release(Release) -> in_peer(Release, fun() -> re2_switch:release(Release) end).

%% The peer has the release's `re2', and keeps what it logs.
in_peer(Release, Fun) ->
    Path = filelib:wildcard(Release ++ "/lib/{re2,shop}-1/ebin") ++ [filename:dirname(code:which(?MODULE))],
    {ok, Peer, _} = peer:start_link(#{connection => standard_io, wait_boot => 60000, args => ["-pa" | Path]}),
    Logged = fun() ->
        ?MODULE = ets:new(?MODULE, [named_table, public, ordered_set]),
        ok = logger:remove_handler(default),
        ok = logger:add_handler(?MODULE, ?MODULE, #{}),
        Fun()
    end,
    try peer:call(Peer, erlang, apply, [Logged, []], infinity) after peer:stop(Peer) end.

log(Event, _) ->
    Text = logger_formatter:format(Event, #{template => [msg], single_line => false}),
    ets:insert(?MODULE, {erlang:unique_integer([monotonic]), unicode:characters_to_list(Text)}).

logged() -> [Text || {_, Text} <- ets:tab2list(?MODULE)].

logged(Part) -> [Text || Text <- logged(), string:find(Text, Part) =/= nomatch].

runs_of_re(Fun) ->
    _ = Fun(),
    {Worker, Monitor} = spawn_monitor(fun() -> receive go -> exit(Fun()) end end),
    {module, re} = code:ensure_loaded(re),
    _ = erlang:trace_pattern({re, run, '_'}, true, [global]),
    1 = erlang:trace(Worker, true, [call]),
    Worker ! go,
    Result = receive {'DOWN', Monitor, _, _, Value} -> Value end,
    Delivered = erlang:trace_delivered(Worker),
    receive {trace_delivered, _, Delivered} -> {Result, traces(Worker)} end.

traces(Worker) ->
    receive {trace, Worker, call, _} -> 1 + traces(Worker) after 0 -> 0 end.
