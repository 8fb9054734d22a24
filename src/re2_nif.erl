%% @private
%% Loads the native library, and stands in for its functions.
-module(re2_nif).

-export([run_once/3]).
-export([search/5]).
-export([resume/4]).
-export([resume_dirty/4]).
-export([compile/2]).
-export([inspect/2]).
-export([is_aligned/1]).
-export([align/1]).
-export([configure/1]).
-export([cache_info/0]).

-export_type([job/0]).

-nifs([
    run_once/3, search/5, resume/4, resume_dirty/4, compile/2, inspect/2,
    is_aligned/1, align/1, configure/1, cache_info/0
]).
-on_load(load/0).

-type job() :: reference().
-type refusal() :: {flatten, subject | pattern | replacement} | {error, Cause :: term()}.
-type answer() ::
    refusal()
    | {more, normal | dirty | step, job(), Built :: list()}
    | {batch, {list(), Offset :: non_neg_integer(), Skip :: non_neg_integer()}, job()}
    | stale
    | nomatch
    | match
    | {match, list()}
    | list()
    | binary()
    | {unchecked, binary()}.

-define(MISSING, erlang:nif_error({re2_not_loaded, persistent_term:get(?MODULE, unknown)})).

-spec run_once(Subject :: term(), RE :: term(), Options :: term()) -> {match, list()} | match | nomatch | false.
run_once(_, _, _) -> ?MISSING.

-spec search(Operation :: atom(), Subject :: term(), RE :: term(), re2_options:folded(), term()) -> answer().
search(_, _, _, _, _) -> ?MISSING.

-spec resume(job(), Subject :: term(), Argument :: term(), Built :: list()) -> answer().
resume(_, _, _, _) -> ?MISSING.

-spec resume_dirty(job(), Subject :: term(), Argument :: term(), Built :: list()) -> answer().
resume_dirty(_, _, _, _) -> ?MISSING.

-spec compile(Source :: term(), re2_options:folded()) -> {ok, re2:mp()} | refusal().
compile(_, _) -> ?MISSING.

-spec inspect(Compiled :: term(), Item :: atom()) -> {ok, term()} | refusal().
inspect(_, _) -> ?MISSING.

-spec is_aligned(binary()) -> boolean().
is_aligned(_) -> ?MISSING.

-spec align(binary()) -> binary().
align(_) -> ?MISSING.

-spec configure(re2_settings:settings()) -> ok | {error, Engines :: [string()]}.
configure(_) -> ?MISSING.

-spec cache_info() -> {Bound :: N, Bytes :: N, Entries :: N, Hits :: N, Misses :: N, Evictions :: N} when
    N :: non_neg_integer().
cache_info() -> ?MISSING.

%% Without its library the module still loads, so that each call can say what is wrong. A failed
%% upgrade leaves the working version in place.
load() ->
    Path = filename:join(priv_dir(), "re2_nif"),
    case erlang:load_nif(Path, list_to_integer(erlang:system_info(otp_release))) of
        ok ->
            re2_settings:apply_at_load(fun configure/1);
        {error, {_, Reason}} = Error ->
            Advice = advice(Reason),
            logger:error("~ts", [Advice]),
            case erlang:module_loaded(?MODULE) of
                true -> Error;
                false -> persistent_term:put(?MODULE, Advice)
            end
    end.

priv_dir() ->
    case code:priv_dir(re2) of
        {error, bad_name} -> filename:join([filename:dirname(code:where_is_file("re2_nif.beam")), "..", "priv"]);
        Dir -> Dir
    end.

advice(Reason) ->
    unicode:characters_to_binary([
        "re2 cannot load its native library. ", Reason, ". Build it on this kind of machine with "
        "'rebar3 compile' or 'mix compile', which need Rust, or set RE2_PREBUILT (see docs/installing.md). "
        "Then restart the node. The library must be a real file in re2's priv folder, so an escript cannot hold it."
    ]).
