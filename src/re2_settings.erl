%% @private
%% Reads the settings and hands them to the native side. `docs/limits.md' lists them.
-module(re2_settings).

-export([apply/0]).
-export([apply_at_load/1]).
-export([generates_code_by_default/1]).
-export([warn_of_thrashing/1]).

-export_type([settings/0]).

-type settings() :: {
    CacheBytes :: non_neg_integer(),
    MemoryLimit :: non_neg_integer(),
    NativeCode :: boolean(),
    DirectTerms :: boolean(),
    Engine :: binary(),
    Stepping :: boolean()
}.
-type configure() :: fun((settings()) -> ok | {error, [string()]}).

-define(DEFAULTS, #{cache_bytes => 64 bsl 20, memory_limit => 1 bsl 30, direct_terms => true}).
-define(CONTROLLER_WAIT_MS, 500).

%% A bad setting changes nothing.
-spec apply() -> ok | {error, {bad_setting, Name :: atom() | string(), Value :: term(), Expected :: term()}}.
apply() ->
    configure(fun re2_nif:configure/1).

%% While `re2_nif' loads, only a fun of its own can reach it.
%%
%% Any process may be waiting for that load, the application controller too if a logger filter uses
%% `re2'. So this neither calls the controller nor logs: other processes do both.
-spec apply_at_load(configure()) -> ok.
apply_at_load(Configure) ->
    case are_visible() orelse load_application() of
        true -> apply_or_fall_back(Configure);
        false -> fall_back(Configure)
    end.

%% The JIT has never been run on Apple Silicon, and a fault in it would end the VM.
-spec generates_code_by_default(Architecture :: string()) -> boolean().
generates_code_by_default(Architecture) ->
    case string:split(Architecture, "-", all) of
        [Processor, "apple" | _] -> Processor =:= "x86_64";
        _ -> true
    end.

%% The caller may be a logger handler, which must not wait for itself.
-spec warn_of_thrashing(pos_integer()) -> ok.
warn_of_thrashing(Bound) ->
    Format =
        "re2's cache of ~b bytes is too small for the patterns in use, so some run slower or are compiled again. "
        "Raise cache_bytes in the environment of the application re2.",
    _ = spawn(logger, warning, [Format, [Bound]]),
    ok.

apply_or_fall_back(Configure) ->
    case configure(Configure) of
        ok ->
            ok;
        {error, {bad_setting, Name, Value, Expected}} ->
            Format = "re2 uses cautious defaults, because ~tp is ~tp. Expected: ~tp.",
            _ = spawn(logger, error, [Format, [Name, Value, Expected]]),
            fall_back(Configure)
    end.

fall_back(Configure) ->
    #{cache_bytes := CacheBytes, memory_limit := MemoryLimit} = ?DEFAULTS,
    ok = Configure({CacheBytes, MemoryLimit, false, false, <<"auto">>, false}).

%% Values from a config file or the command line appear only when the application is loaded.
are_visible() ->
    application:get_key(re2, vsn) =/= undefined orelse
        lists:all(fun(Flag) -> init:get_argument(Flag) =:= error end, [config, configfd, re2]).

%% `false' if the controller is busy. The settings are then applied as soon as it has answered.
load_application() ->
    Caller = self(),
    Loader = spawn(fun() ->
        _ = application:load(re2),
        Caller ! {loaded, self()},
        receive
            in_time -> ok;
            late -> apply_or_fall_back(fun re2_nif:configure/1)
        end
    end),
    Outcome = receive {loaded, Loader} -> in_time after ?CONTROLLER_WAIT_MS -> late end,
    Loader ! Outcome,
    Outcome =:= in_time.

configure(Configure) ->
    Engine = os:getenv("RE2_ENGINE", "auto"),
    try
        NativeCode = setting(native_code, boolean) and switch("RE2_NATIVE_CODE", "1"),
        Configure({
            setting(cache_bytes, bytes),
            setting(memory_limit, bytes),
            NativeCode,
            setting(direct_terms, boolean),
            unicode:characters_to_binary(Engine),
            switch("RE2_STEPPING", "0")
        })
    of
        ok -> ok;
        {error, Engines} -> {error, {bad_setting, "RE2_ENGINE", Engine, Engines}}
    catch
        throw:{bad_setting, _, _, _} = Bad -> {error, Bad}
    end.

setting(Name, Type) ->
    case {Type, application:get_env(re2, Name, default(Name))} of
        {bytes, Bytes} when is_integer(Bytes), Bytes >= 0 -> Bytes;
        {boolean, Boolean} when is_boolean(Boolean) -> Boolean;
        {_, Other} -> throw({bad_setting, Name, Other, Type})
    end.

default(native_code) -> generates_code_by_default(erlang:system_info(system_architecture));
default(Name) -> map_get(Name, ?DEFAULTS).

switch(Variable, Default) ->
    case os:getenv(Variable, Default) of
        "0" -> false;
        "1" -> true;
        Other -> throw({bad_setting, Variable, Other, ["0", "1"]})
    end.
