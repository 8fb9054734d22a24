%% @private
%% Loads the native library, and stands in for its functions.
-module(re2_nif).

-export([run/4]).
-export([run/5]).
-export([search/7]).
-export([set_search/6]).
-export([set_compile/2]).
-export([set_member/3]).
-export([resume/3]).
-export([resume/4]).
-export([resume_dirty/3]).
-export([watch/2]).
-export([watch_dirty/2]).
-export([compile/2]).
-export([inspect/3]).
-export([is_aligned/1]).
-export([align/1]).
-export([to_list/1]).
-export([configure/1]).
-export([cache_info/0]).

-export_type([job/0]).

-nifs([
    run/4, run/5, search/7, resume/3, resume_dirty/3, compile/2, inspect/3, to_list/1,
    is_aligned/1, align/1, configure/1, cache_info/0, resume/4, watch/2, watch_dirty/2,
    set_search/6, set_compile/2, set_member/3
]).
-on_load(load/0).

-type job() :: reference().
-type fields() :: non_neg_integer() | damaged.
-type refusal() :: {flatten, subject | pattern | replacement} | {thrashing, Bound :: pos_integer()} | {error, Cause :: term()}.
-type callout() :: {Id :: byte() | binary(), Start :: non_neg_integer(), Offset :: non_neg_integer(), [binary()], Mark :: binary() | undefined}.
-type answer() ::
    refusal()
    | {more, normal | dirty | step | callout(), job(), Subject :: binary(), Again :: term(), Parts :: [list()]}
    | {batch, {list(), Offset :: non_neg_integer(), Skip :: non_neg_integer()}, job()}
    | {piece, Output :: term(), Rest :: term()}
    | {partial, non_neg_integer()}
    | job()
    | stale
    | nomatch
    | match
    | maybe_improper_list()
    | binary()
    | {unchecked, binary()}.

-define(MISSING, erlang:nif_error({re2_not_loaded, persistent_term:get(?MODULE, unknown)})).

-spec run(Subject :: term(), Pattern :: term(), fields() | source, Flags :: non_neg_integer()) -> answer().
run(_, _, _, _) -> ?MISSING.

-spec run(
    Subject :: term(), Pattern :: term(), fields() | source, Flags :: non_neg_integer(),
    Values :: non_neg_integer() | tuple()
) -> answer().
run(_, _, _, _, _) -> ?MISSING.

-spec search(
    Operation :: atom(), Subject :: term(), Pattern :: term(), fields() | source,
    Flags :: non_neg_integer(), Values :: none | non_neg_integer() | tuple(), Argument :: term()
) -> answer().
search(_, _, _, _, _, _, _) -> ?MISSING.

-spec set_search(
    first | all | scan | {piece, tuple()}, Subject :: term(), Stored :: term(), fields(),
    Flags :: non_neg_integer(), Values :: none | non_neg_integer() | tuple()
) -> answer().
set_search(_, _, _, _, _, _) -> ?MISSING.

-spec set_compile(Stored :: binary(), fields()) -> ok | refusal().
set_compile(_, _) -> ?MISSING.

-spec set_member(Stored :: binary(), fields(), Number :: pos_integer()) -> {ok, re2:mp()} | refusal().
set_member(_, _, _) -> ?MISSING.

%% `Again' is what the last slice gave beside the subject: a template, or the options of a set's call.
-spec resume(job(), Subject :: binary() | none, Again :: term()) -> answer().
resume(_, _, _) -> ?MISSING.

-spec resume(job(), Subject :: binary(), Again :: term(), Answer :: boolean() | stop) -> answer().
resume(_, _, _, _) -> ?MISSING.

-spec resume_dirty(job(), Subject :: binary(), Again :: term()) -> answer().
resume_dirty(_, _, _) -> ?MISSING.

-spec watch(job(), Text :: binary()) -> {undecided | normal | dirty, job()} | done.
watch(_, _) -> ?MISSING.

-spec watch_dirty(job(), Text :: binary()) -> {undecided | normal | dirty, job()} | done.
watch_dirty(_, _) -> ?MISSING.

-spec compile(Source :: term(), re2_options:folded()) -> {ok, re2:mp()} | refusal().
compile(_, _) -> ?MISSING.

-spec inspect(Stored :: term(), fields(), Item :: atom()) -> {ok, term()} | refusal().
inspect(_, _, _) -> ?MISSING.

-spec is_aligned(binary()) -> boolean().
is_aligned(_) -> ?MISSING.

-spec align(binary()) -> binary() | {error, system_limit}.
align(_) -> ?MISSING.

-spec to_list(binary()) -> [byte()].
to_list(_) -> ?MISSING.

-spec configure(re2_settings:settings()) -> ok | {error, Engines :: [string()]}.
configure(_) -> ?MISSING.

-spec cache_info() -> {Bound :: N, Bytes :: N, Entries :: N, Hits :: N, Misses :: N, Evictions :: N, Code :: N} when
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
            %% A logger filter may call this module, which the loading process cannot.
            _ = spawn(logger, error, ["~ts", [Advice]]),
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
