%% @private
%% Iterators over matches. The native side hands them over in batches; its `batches.rs' says how an
%% iterator stays a value.
-module(re2_iterator).

-export([new/3]).
-export([next/1]).

-export_type([iterator/0]).

-include("re2_options.hrl").

-record(search, {
    subject :: binary(),
    re :: term(),
    options :: re2_options:folded(),
    job :: re2_nif:job() | undefined,
    restart :: {Offset :: non_neg_integer(), Skip :: non_neg_integer()} | undefined
}).
-record(re2_iterator, {waiting :: [list() | map()], search :: #search{} | done}).

-opaque iterator() :: #re2_iterator{}.

-spec new(term(), term(), re2_options:folded()) -> iterator() | {error, term()}.
new(Subject, RE, Options) ->
    Flat = re2_call:flatten(subject, Subject, re2_call:encoding(RE, Options)),
    Search = #search{subject = Flat, re = RE, options = Options},
    fill(re2_call:search(iterate, Flat, RE, Options, first), Search).

-spec next(iterator()) -> {list() | map(), iterator()} | none | {error, term()}.
next(#re2_iterator{waiting = [Captured | Rest]} = Iterator) ->
    {Captured, Iterator#re2_iterator{waiting = Rest}};
next(#re2_iterator{waiting = [], search = done}) ->
    none;
next(#re2_iterator{waiting = [], search = #search{subject = Subject, options = Options} = Search}) when
    is_binary(Subject), is_integer(Options) orelse is_record(Options, options) orelse tuple_size(Options) =:= 2
->
    #search{re = RE, job = Job, restart = Restart} = Search,
    case fill(re2_call:resume(Job, iterate, Subject, RE, Options, Restart), Search) of
        {error, _} = Error -> Error;
        Iterator -> next(Iterator)
    end;
next(_) ->
    error(?FAULT({iterator, not_an_iterator})).

fill({batch, {Matches, Offset, Skip}, Job}, Search) ->
    #re2_iterator{waiting = typed(Matches, Search), search = Search#search{job = Job, restart = {Offset, Skip}}};
fill({error, _} = Error, _) ->
    Error;
fill(Last, Search) ->
    #re2_iterator{waiting = typed(Last, Search), search = done}.

typed(Matches, #search{re = RE, options = Options}) -> re2_call:typed(Matches, RE, Options).
