%% @private
%% Text that grows a little at a time, and is seldom read. It has its own copy of every byte, so it
%% keeps no larger binary alive, and no step of adding to it copies much.
-module(re2_pile).

-export([new/0]).
-export([add/2]).
-export([bytes/1]).
-export([to_list/1]).

-export_type([pile/0]).

-define(BLOCK, 65536).

-opaque pile() :: {Bytes :: non_neg_integer(), Newest :: binary(), Older :: [binary()]}.

-spec new() -> pile().
new() -> {0, <<>>, []}.

-spec add(binary(), pile()) -> pile().
add(<<>>, Pile) ->
    Pile;
add(Text, {0, _, _}) ->
    {byte_size(Text), binary:copy(Text), []};
add(Text, {Bytes, Newest, Older}) when byte_size(Newest) + byte_size(Text) =< ?BLOCK ->
    {Bytes + byte_size(Text), <<Newest/binary, Text/binary>>, Older};
add(Text, {Bytes, Newest, Older}) ->
    {Bytes + byte_size(Text), binary:copy(Text), [Newest | Older]}.

-spec bytes(pile()) -> non_neg_integer().
bytes({Bytes, _, _}) -> Bytes.

-spec to_list(pile()) -> [binary()].
to_list({0, _, _}) -> [];
to_list({_, Newest, Older}) -> lists:reverse(Older, [Newest]).
