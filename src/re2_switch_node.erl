%% @private
%% Switches the running node by loading rewritten modules. The code loader offers no hook, so a
%% module on the code path that calls `re' is loaded now, even if it was not in use.
-module(re2_switch_node).

-export([on/1]).
-export([off/0]).

-spec on(re2_switch_module:settings()) -> {ok, [{module(), re2_switch_module:outcome()}]}.
on(#{verify := Share} = Settings) ->
    alone(fun() ->
        re2_switch_engine:start(Share),
        Outcomes = re2_switch_module:switch_all(files(), Settings, fun install/4),
        Unwanted = [Module || Module <- replaced(), not lists:member({Module, moved}, Outcomes)],
        Stuck = [Module || Module <- Unwanted, restore(Module) =/= ok],
        {ok, maps:to_list(maps:merge(maps:from_list(Outcomes), maps:from_keys(Stuck, moved)))}
    end).

-spec off() -> ok.
off() ->
    alone(fun() ->
        re2_switch_engine:stop(),
        lists:foreach(fun restore/1, replaced())
    end).

alone(Fun) -> global:trans({?MODULE, self()}, Fun, [node()]).

%% Modules in an archive are left out: those are the build tool's own, when it runs the tests.
files() ->
    Files = [
        if File =:= cover_compiled -> code:where_is_file(Name ++ ".beam"); true -> File end
     || {Name, File, _} <- code:all_available()
    ],
    [filename:absname(File) || [_ | _] = File <- Files, filename:extension(File) =:= ".beam", filelib:is_regular(File)].

install(Module, File, Old, New) ->
    Loaded = loaded_md5(Module),
    Known = [none, md5(Old) | [Md5 || {_, _, Md5} <- [persistent_term:get({?MODULE, Module}, none)]]],
    HasNifs = lists:member({erlang, load_nif, 2}, re2_switch_beam:imports(re2_switch_beam:read(Old))),
    case {Loaded =:= md5(New), lists:member(Loaded, Known)} of
        {true, _} -> moved;
        _ when Old =:= New, Loaded =:= none -> moved;
        _ when HasNifs -> {left, nifs};
        {_, false} -> {left, changed};
        {_, true} ->
            case load(Module, File, New) of
                ok ->
                    persistent_term:put({?MODULE, Module}, {File, Old, md5(New)}),
                    moved;
                Left ->
                    Left
            end
    end.

replaced() -> [Module || {{?MODULE, Module}, _} <- persistent_term:get()].

%% A module that someone has loaded anew since is theirs.
restore(Module) ->
    {File, Stock, Md5} = persistent_term:get({?MODULE, Module}),
    Result = case loaded_md5(Module) of Md5 -> load(Module, File, Stock); _ -> ok end,
    _ = Result =:= ok andalso persistent_term:erase({?MODULE, Module}),
    Result.

%% Unlike `code:load_binary/3', this never kills a process that runs old code.
load(Module, File, Binary) ->
    IsSticky = code:is_sticky(Module),
    case code:prepare_loading([{Module, File, Binary}]) of
        {ok, Prepared} ->
            _ = IsSticky andalso code:unstick_mod(Module),
            _ = code:soft_purge(Module),
            Result = code:finish_loading(Prepared),
            _ = IsSticky andalso code:stick_mod(Module),
            outcome(Result);
        Error ->
            outcome(Error)
    end.

outcome(ok) -> ok;
outcome({error, [{_, on_load_not_allowed}]}) -> {left, on_load};
outcome({error, [{_, not_purged}]}) -> {left, in_use};
outcome({error, [{_, Cause}]}) -> {left, {not_loaded, Cause}}.

loaded_md5(Module) ->
    case erlang:module_loaded(Module) of
        true -> erlang:get_module_info(Module, md5);
        false -> none
    end.

md5(Binary) ->
    case beam_lib:md5(Binary) of
        {ok, {_, Md5}} -> Md5;
        {error, _, _} -> unreadable
    end.
