%% @private
%% `re2' needs no process and works unstarted. Starting it applies the settings, which a release may
%% have set after the library was loaded, and fails at boot if the library is missing. A switched
%% release boots all the same, and runs on `re'.
-module(re2_app).

-behaviour(application).
-behaviour(supervisor).

-export([start/2]).
-export([stop/1]).
-export([config_change/3]).
-export([init/1]).

-spec start(application:start_type(), term()) -> {ok, pid()} | {error, term()}.
start(_, _) ->
    case apply_settings() of
        ok -> {ok, _} = supervisor:start_link(?MODULE, []);
        Error -> Error
    end.

apply_settings() ->
    try
        re2_settings:apply()
    catch
        error:{re2_not_loaded, _} = Missing:Stack ->
            re2_switch_engine:in_switched_release() orelse erlang:raise(error, Missing, Stack),
            ok
    end.

-spec stop(term()) -> ok.
stop(_) -> ok.

-spec config_change(list(), list(), list()) -> ok.
config_change(_, _, _) -> ok = apply_settings().

-spec init([]) -> {ok, {supervisor:sup_flags(), []}}.
init([]) -> {ok, {#{}, []}}.
