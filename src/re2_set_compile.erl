%% @private
%% Writes a set in its stored form, which docs/stored-patterns.md defines, and has the NIF build it.
-module(re2_set_compile).

-export([compile/2]).

-include("re2_options.hrl").
-include("re2_native.hrl").

-define(VERSION, 1).
%% The native side has the same two limits.
-define(MAX_MEMBERS, 250000).
-define(MAX_SOURCE_BYTES, (16 bsl 20)).

-spec compile(term(), term()) -> {ok, re2_set:set()} | {error, {re2_set:key(), {string(), non_neg_integer()}}}.
compile(Members, Options) ->
    Flags = re2_options:compile(Options),
    case gather(Members, {Options, Flags}, any, 0, 0, [], []) of
        {ok, Agreed, Keys, Encoded} ->
            Unicode = if Agreed =:= any -> Flags band ?UNICODE; true -> Agreed end,
            Body = [<<Unicode, (tuple_size(Keys)):32>> | Encoded],
            Set = {re2_set, Keys, Unicode, iolist_to_binary([<<"re2set", ?VERSION, (erlang:crc32(Body)):32>> | Body])},
            case re2_call:compile_set(Set) of
                ok -> {ok, Set};
                {error, Number, Error} -> {error, {element(Number, Keys), Error}}
            end;
        {refused, Key, Message} ->
            {error, {Key, {Message, 0}}}
    end.

gather([Member | Rest], Shared, Agreed, Count, Size, Keys, Encoded) ->
    {Key, Source, Flags} = read(Member, Shared),
    Unicode = Flags band ?UNICODE,
    if
        Agreed =/= any, Agreed =/= Unicode ->
            {refused, Key, "all members of a set must agree on unicode"};
        ?HAS(Flags, ?MATCH_INVALID_UTF) ->
            {refused, Key, "a set does not take match_invalid_utf"};
        Count =:= ?MAX_MEMBERS ->
            {refused, Key, "a set has at most 250000 members"};
        Size + byte_size(Source) > ?MAX_SOURCE_BYTES ->
            {refused, Key, "a set has at most 16 MiB of source"};
        true ->
            More = [Source, <<(Flags band ?COMPILE_OPTIONS):32, (byte_size(Source)):32>> | Encoded],
            gather(Rest, Shared, Unicode, Count + 1, Size + byte_size(Source), [Key | Keys], More)
    end;
gather([], _, Agreed, _, _, Keys, Encoded) ->
    {ok, Agreed, list_to_tuple(lists:reverse(Keys)), lists:reverse(Encoded)};
gather(_, _, _, _, _, _, _) ->
    error(?FAULT({members, not_a_list})).

read(Member, Shared) ->
    try
        key_source_and_flags(Member, Shared)
    catch
        error:?FAULT({Argument, Problem}) when Argument =/= limit, Argument =/= members ->
            error(?FAULT({members, {member, Member, Argument, Problem}}))
    end.

key_source_and_flags({Key, {Tag, _, _, _, _} = Compiled}, Shared) when ?IS_COMPILED(Tag) ->
    {Word, Source} = re2_call:inspect(Compiled, stored),
    key_source_and_flags({Key, Source, re2_options:to_list(Word)}, Shared);
key_source_and_flags({Key, Source}, Shared) ->
    key_source_and_flags({Key, Source, []}, Shared);
key_source_and_flags({Key, Source, Own}, {Options, SharedFlags}) ->
    Flags = if Own =:= [] -> SharedFlags; true -> re2_options:compile(Options ++ Own) end,
    {Key, re2_call:flatten(pattern, Source, ?HAS(Flags, ?UNICODE)), Flags};
key_source_and_flags(Other, _) ->
    error(?FAULT({members, {not_a_member, Other}})).
