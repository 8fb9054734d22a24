%% @private
%% Switches the files of an assembled release. Each file is replaced whole, by a rename, and a
%% release works at every point on the way. Nothing is written through a link.
-module(re2_switch_release).

-export([switch/2]).

-include_lib("kernel/include/file.hrl").

-define(ENGINE_FILE, "re2_switch_engine.beam").

-spec switch(file:filename_all(), re2_switch_module:settings()) ->
    {ok, [{module(), re2_switch_module:outcome()}]} | {error, term()}.
switch(Folder, Settings) when is_binary(Folder) ->
    switch(unicode:characters_to_list(Folder, file:native_name_encoding()), Settings);
switch(Folder, #{verify := Share} = Settings) ->
    Files = [filename:join(Folder, File) || File <- filelib:wildcard("lib/*/ebin/*.beam", Folder)],
    Engines = [File || File <- Files, filename:basename(File) =:= ?ENGINE_FILE],
    Releases = lists:flatmap(fun(File) -> applications(filename:join(Folder, File)) end, rel_files(Folder)),
    {With, Without} = lists:partition(fun(Release) -> includes_any(Release, Engines) end, Releases),
    case filelib:is_dir(filename:join(Folder, "lib")) of
        false ->
            {error, {not_a_release, Folder}};
        true when Engines =:= []; With =:= [], Without =/= [] ->
            {error, re2_not_in_release};
        true ->
            case [Reason || Engine <- Engines, {left, Reason} <- [mark(Engine, Share)]] of
                [Reason | _] when Share > 0 ->
                    {error, {cannot_verify, Reason}};
                _ ->
                    Shared = lists:append(Without),
                    Install = fun(_, File, Old, New) -> install(File, Old, New, Shared) end,
                    {ok, re2_switch_module:switch_all(Files, Settings, Install)}
            end
    end.

rel_files(Folder) -> filelib:wildcard("releases/*/*.rel", Folder).

%% The folders in `lib' that a release loads. One of the type `none' is not loaded in embedded mode.
applications(RelFile) ->
    case file:consult(RelFile) of
        {ok, [{release, _, _, Entries}]} ->
            [[lists:concat([Name, "-", Version]) || [Name, Version | Rest] <- lists:map(fun tuple_to_list/1, Entries),
                                                    Name =/= re2 orelse not lists:member(none, Rest)]];
        _ ->
            []
    end.

includes_any(Release, Files) -> lists:any(fun(File) -> lists:member(application(File), Release) end, Files).

application(File) -> filename:basename(filename:dirname(filename:dirname(File))).

%% A boot script holds its own copy of each application's environment, so the setting goes in the code.
mark(EngineFile, Share) ->
    Mark = fun({re2_switched_release, _}) -> {re2_switched_release, Share}; (Other) -> Other end,
    try
        {ok, Old} = file:read_file(EngineFile),
        Beam = re2_switch_beam:read(Old),
        case re2_switch_beam:map_literals(Mark, [re2_switched_release], Beam) of
            Beam -> moved;
            Marked -> install(EngineFile, Old, re2_switch_beam:write(Marked), [])
        end
    catch
        error:_ -> {left, unreadable}
    end.

install(_, Same, Same, _) ->
    moved;
install(File, _, New, Shared) ->
    Ebin = filename:dirname(File),
    Application = filename:dirname(Ebin),
    IsLinked = lists:any(fun is_link/1, [File, Ebin, Application, filename:dirname(Application)]),
    case includes_any(Shared, [File]) of
        _ when IsLinked -> {left, link};
        true -> {left, shared};
        false -> replace(File, New)
    end.

is_link(Path) -> element(1, file:read_link_all(Path)) =:= ok.

%% The rename also keeps a hard link from carrying the change out of the release. The next run
%% removes what an interrupted one left.
replace(File, Contents) ->
    Partial = File ++ ".partial",
    _ = file:delete(Partial),
    try
        {ok, #file_info{mode = Mode}} = file:read_file_info(File),
        ok = file:write_file(Partial, Contents, [exclusive, sync]),
        ok = file:change_mode(Partial, Mode),
        ok = file:rename(Partial, File),
        moved
    catch
        error:{badmatch, {error, Posix}} ->
            _ = file:delete(Partial),
            {left, {unwritable, Posix}}
    end.
