%% @private
%% Says which engine answers a switched call: `re2' in the dialect of the node's `re', or `re' itself.
%%
%% Switched code can run before any NIF may be loaded, in a logger filter at boot for one, and a
%% filter that raises is removed. So `re' answers until the library is known to work.
-module(re2_switch_engine).

-export([choose/0]).
-export([start/1]).
-export([stop/0]).
-export([in_switched_release/0]).
-export([release_mark/0]).

-define(SAMPLE_RANGE, (1 bsl 27)).

-spec choose() -> re | pcre1 | pcre2 | {verify, pcre1 | pcre2}.
choose() ->
    case persistent_term:get(?MODULE, undecided) of
        undecided -> decide();
        {sample, Dialect, Threshold} -> sample(Dialect, Threshold);
        Engine -> Engine
    end.

%% Not `rand', whose state belongs to the caller.
sample(Dialect, Threshold) ->
    case erlang:phash2(erlang:unique_integer(), ?SAMPLE_RANGE) < Threshold of
        true -> {verify, Dialect};
        false -> Dialect
    end.

decide() ->
    case erlang:module_loaded(re2_nif) orelse (may_load() andalso code:ensure_loaded(re2_nif) =:= {module, re2_nif}) of
        true ->
            case probe(share_of_release()) of
                {ok, Engine} -> persistent_term:put(?MODULE, Engine), choose();
                {error, Cause} -> fall_back_once(Cause), re
            end;
        false ->
            re
    end.

%% Loading the library waits for these processes, and needs the kernel to have started.
may_load() ->
    is_pid(whereis(kernel_safe_sup)) andalso
        not lists:member(self(), [whereis(Name) || Name <- [code_server, application_controller, logger, init]]).

probe(Share) ->
    Dialect = case list_to_integer(erlang:system_info(otp_release)) < 28 of true -> pcre1; false -> pcre2 end,
    try re2:cache_info() of
        _ when Share == 0 -> {ok, Dialect};
        _ -> {ok, {sample, Dialect, Share * ?SAMPLE_RANGE}}
    catch
        error:Cause -> {error, Cause}
    end.

%% Many callers may find the library missing at once. A registered name lets one of them through.
fall_back_once(Cause) ->
    {_, Monitor} = spawn_monitor(fun() ->
        try register(?MODULE, self()) of
            true -> persistent_term:get(?MODULE, undecided) =:= undecided andalso fall_back(Cause)
        catch
            error:badarg -> ok
        end
    end),
    %% The caller may be a process that the logger waits for.
    receive
        {'DOWN', Monitor, _, _, _} -> true
    after 1000 -> demonitor(Monitor, [flush])
    end.

fall_back(Cause) ->
    persistent_term:put(?MODULE, re),
    %% `re2_nif' logs why its library is missing.
    Why = case Cause of {re2_not_loaded, _} -> "its native library is not loaded"; _ -> io_lib:format("~0tp", [Cause]) end,
    logger:warning("re2_switch: switched code falls back on re, because re2 does not work: ~ts", [Why]).

-spec start(Share :: number()) -> ok.
start(Share) ->
    case probe(Share) of
        {ok, Engine} -> persistent_term:put(?MODULE, Engine);
        {error, Cause} -> fall_back(Cause)
    end.

-spec stop() -> ok.
stop() -> persistent_term:put(?MODULE, re).

-spec in_switched_release() -> boolean().
in_switched_release() -> element(2, mark()) =/= no.

share_of_release() ->
    case mark() of
        {_, no} -> 0;
        {_, Share} -> Share
    end.

%% Neither the compiler nor Dialyzer may take the literal below for the answer.
mark() -> binary_to_term(term_to_binary(?MODULE:release_mark())).

%% `re2_switch_release' replaces this literal in a release, by one with the share of calls to verify.
-spec release_mark() -> {re2_switched_release, no | number()}.
release_mark() -> {re2_switched_release, no}.
