-module(re2_switch_hook).

-include("re2_help.hrl").

?MODULEDOC("
Runs a project's tests switched, with one line in `rebar.config`.

The node is switched by `re2_switch:on/1` before the first test, and put back after the last.
").

-export([start/1]).
-export([init/2, terminate/1]).

?DOC("
Starts an EUnit listener that keeps the node switched while the tests run. It takes the options of `re2_switch:on/1`.

```erlang
{eunit_opts, [{report, {re2_switch_hook, []}}]}.
```
").
-spec start([re2_switch:option()]) -> pid().
start(Options) ->
    on(Options),
    Runner = self(),
    spawn(fun() -> await_end(monitor(process, Runner)) end).

await_end(Runner) ->
    receive
        {stop, _, _} -> re2_switch:off();
        {'DOWN', Runner, _, _, _} -> re2_switch:off();
        _Progress -> await_end(Runner)
    end.

?DOC("
Starts a hook of Common Test that keeps the node switched while the suites run. It takes the options of `re2_switch:on/1`.

```erlang
{ct_opts, [{ct_hooks, [{re2_switch_hook, [{verify, 1}]}]}]}.
```
").
-spec init(Id :: term(), [re2_switch:option()]) -> {ok, switched}.
init(_Id, Options) ->
    on(Options),
    {ok, switched}.

?DOC("
Puts the node back after the last suite. Common Test calls it for a hook such as this one.

```erlang
{ct_opts, [{ct_hooks, [re2_switch_hook]}]}.
```
").
-spec terminate(switched) -> ok.
terminate(switched) -> re2_switch:off().

on(Options) ->
    case re2_switch:on(Options) of
        {ok, _} -> ok;
        {error, Reason} -> error(Reason)
    end.
