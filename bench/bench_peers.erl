%% The stubs of bench/peers.
-module(bench_peers).

-export([load/0, is_loaded/0, nothing/0, compile/4, test/2, fields/2, spans/2, split/2, replace/3]).
-export([span_from/3, hyperscan_compile/2, hyperscan_matching/2]).

-spec load() -> ok | {error, term()}.
load() ->
    case erlang:load_nif(filename:rootname(code:which(?MODULE)), 0) of
        {error, {reload, _}} -> ok;
        Result -> Result
    end.

%% Loads them at most once, so that asking costs nothing beside compiling a pattern.
-spec is_loaded() -> boolean().
is_loaded() ->
    persistent_term:get(?MODULE, unknown) =:= unknown andalso persistent_term:put(?MODULE, load() =:= ok),
    persistent_term:get(?MODULE).

-spec nothing() -> match.
nothing() -> erlang:nif_error(not_loaded).

-spec compile(regex | jit, binary(), boolean(), boolean()) -> reference() | nil.
compile(_Engine, _Pattern, _Unicode, _Caseless) -> erlang:nif_error(not_loaded).

-spec test(reference(), binary()) -> match | nomatch.
test(_Peer, _Subject) -> erlang:nif_error(not_loaded).

-spec fields(reference(), binary()) -> {match, [binary()]} | nomatch.
fields(_Peer, _Subject) -> erlang:nif_error(not_loaded).

-spec spans(reference(), binary()) -> {match, [[{integer(), integer()}]]} | nomatch.
spans(_Peer, _Subject) -> erlang:nif_error(not_loaded).

-spec split(reference(), binary()) -> [binary()].
split(_Peer, _Subject) -> erlang:nif_error(not_loaded).

-spec replace(reference(), binary(), binary()) -> binary().
replace(_Peer, _Subject, _Text) -> erlang:nif_error(not_loaded).

-spec span_from(reference(), binary(), non_neg_integer()) -> {match, [{integer(), integer()}]} | nomatch.
span_from(_Peer, _Subject, _Offset) -> erlang:nif_error(not_loaded).

-spec hyperscan_compile([binary()], boolean()) -> reference() | nil.
hyperscan_compile(_Patterns, _Caseless) -> erlang:nif_error(not_loaded).

-spec hyperscan_matching(reference(), binary()) -> [pos_integer()].
hyperscan_matching(_Database, _Subject) -> erlang:nif_error(not_loaded).
