-module(re2_switch).

-include("re2_help.hrl").

?MODULEDOC("
Moves compiled code from `re` to `re2`, dependencies and Elixir included, with no change to any source.

`release/2` rewrites an assembled release, and `on/1` the running node. Switched code keeps the
dialect and the errors of the node's own `re`, and falls back on `re` if the native library does not
load. [The switch](docs/switch.md) is the manual.
").

-export([release/1, release/2]).
-export([on/0, on/1]).
-export([off/0]).
-export([main/1]).

-export_type([option/0, report/0, reason/0]).

-type option() ::
    {except_applications, [atom()]}
    | {except_modules, [module()]}
    | keep_compile
    | {keep_compile, boolean()}
    | {verify, Share :: number()}.
-type report() :: #{moved := [module()], left := [{module(), reason()}]}.
-type reason() ::
    core | excluded | unreadable | unknown_regex
    | link | shared | {unwritable, file:posix()}
    | nifs | on_load | in_use | changed | {not_loaded, term()}.

?DOC("
The same as `release(Folder, [])`.

```erlang
{ok, Report} = re2_switch:release(\"_build/prod/rel/shop\").
```
").
-spec release(file:filename_all()) -> {ok, report()} | {error, term()}.
release(Folder) -> release(Folder, []).

?DOC("
Rewrites the modules of an assembled release in place. Doing it twice changes nothing more.

The release must include the application `re2`. The report lists the modules that were moved, and
each that still calls `re`, with the reason. The options are:

- `{except_applications, Names}` and `{except_modules, Names}` leave these on `re`.
- `keep_compile` leaves `re:compile/2` to `re`, so that compiled patterns work in code that is not
  switched. Calls with those patterns stay on `re` too.
- `{verify, Share}` runs this share of calls, from 0 to 1, on both engines. They use the answer of
  `re`, and any difference is logged.

```erlang
{ok, #{moved := Moved, left := Left}} = re2_switch:release(\"_build/prod/rel/shop\", [{verify, 0.01}]).
```
").
-spec release(file:filename_all(), [option()]) -> {ok, report()} | {error, term()}.
release(Folder, Options) ->
    with_settings(Options, fun(Settings) -> re2_switch_release:switch(Folder, Settings) end).

?DOC("
The same as `on([])`.

```erlang
{ok, Report} = re2_switch:on().
```
").
-spec on() -> {ok, report()} | {error, term()}.
on() -> on([]).

?DOC("
Switches the running node and the modules on its code path, for tests and shells.

It takes the options of `release/2`, which replace those of an earlier call. No file is changed, and
no process is killed. Modules that are compiled later are not switched.

```erlang
{ok, Report} = re2_switch:on([{except_applications, [ssl]}]).
```
").
-spec on([option()]) -> {ok, report()} | {error, term()}.
on(Options) -> with_settings(Options, fun re2_switch_node:on/1).

?DOC("
Puts back the modules that `on/1` replaced. Switched code that remains, as in a switched release,
calls `re` from now on.

```erlang
ok = re2_switch:off().
```
").
-spec off() -> ok.
off() -> re2_switch_node:off().

?DOC("
Runs `release/2` as a command, for a hook of rebar3.

The folder comes first, and then each option as a term. It prints the report, and halts with status 1 on an error.

```sh
escript _build/prod/lib/re2/ebin/re2_switch.beam _build/prod/rel/shop '{verify, 0.01}'
```
").
-spec main([string()]) -> no_return().
main(Arguments) ->
    %% `escript' loads only this module.
    true = code:add_patha(filename:dirname(escript:script_name())),
    Result =
        case Arguments of
            [Folder | Options] -> release(Folder, lists:map(fun to_term/1, Options));
            [] -> {error, no_folder}
        end,
    _ = logger_std_h:filesync(default),
    io:format("~ts~n", [re2_switch_report:text(Result)]),
    halt(if element(1, Result) =:= ok -> 0; true -> 1 end).

%% Text that is no term is refused as an option.
to_term(Text) ->
    try
        {ok, Tokens, _} = erl_scan:string(Text ++ " ."),
        {ok, Term} = erl_parse:parse_term(Tokens),
        Term
    catch
        error:{badmatch, _} -> Text
    end.

with_settings(Options, Switch) ->
    Defaults = #{except_applications => [], except_modules => [], keep_compile => false, verify => 0},
    case settings(Options, Defaults) of
        {ok, Settings} ->
            case Switch(Settings) of
                {ok, Outcomes} -> {ok, re2_switch_report:new(Outcomes)};
                Error -> Error
            end;
        Error ->
            Error
    end.

settings([], Settings) ->
    {ok, Settings};
settings([keep_compile | Options], Settings) ->
    settings(Options, Settings#{keep_compile := true});
settings([{keep_compile, Keep} | Options], Settings) when is_boolean(Keep) ->
    settings(Options, Settings#{keep_compile := Keep});
settings([{verify, Share} | Options], Settings) when is_number(Share), Share >= 0, Share =< 1 ->
    settings(Options, Settings#{verify := Share});
settings([{Key, Names} = Option | Options], Settings) when
    Key =:= except_applications orelse Key =:= except_modules, length(Names) >= 0
->
    case lists:all(fun is_atom/1, Names) of
        true -> settings(Options, Settings#{Key := Names ++ map_get(Key, Settings)});
        false -> {error, {bad_option, Option}}
    end;
settings([Option | _], _) ->
    {error, {bad_option, Option}};
settings(Other, _) ->
    {error, {bad_option, Other}}.
