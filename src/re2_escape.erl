%% @private
%% `re2:escape/1'. Nothing here knows whether `unicode' will be given, so the result must be right
%% both as bytes and as characters.
-module(re2_escape).

-export([escape/1]).

-include("re2_options.hrl").

-define(IS_WORD(C),
    ((C >= $a andalso C =< $z) orelse (C >= $A andalso C =< $Z) orelse (C >= $0 andalso C =< $9) orelse C =:= $_)
).

-spec escape(term()) -> binary() | unicode:charlist().
escape(Binary) when is_binary(Binary) -> bytes(Binary, <<>>);
escape(List) when is_list(List) -> items(flatten(List, []));
escape(_) -> error(?FAULT({text, not_chardata})).

flatten([Char | Tail], Rest) when is_integer(Char), Char >= 0, Char =< 16#10FFFF -> [Char | flatten(Tail, Rest)];
flatten([Head | Tail], Rest) -> flatten(Head, flatten(Tail, Rest));
flatten([], Rest) -> Rest;
flatten(Binary, Rest) when is_binary(Binary) -> [Binary | Rest];
flatten(_, _) -> error(?FAULT({text, not_chardata})).

items([Char | Rest]) when is_integer(Char) ->
    character(Char) ++ items(Rest);
items([_ | _] = Items) ->
    %% A character may be split over neighbouring binaries.
    {Binaries, Rest} = lists:splitwith(fun is_binary/1, Items),
    [escape(iolist_to_binary(Binaries)) | items(Rest)];
items([]) ->
    [].

character(C) when ?IS_WORD(C) -> [C];
character(C) when C < $\s; C =:= 127 -> "\\x" ++ binary_to_list(binary:encode_hex(<<C>>));
character(C) when C < 128 -> [$\\, C];
%% These are white space to `extended'.
character(C) when C =:= 16#85; C =:= 16#200E; C =:= 16#200F; C =:= 16#2028; C =:= 16#2029 -> [$\\, C];
character(C) -> [C].

bytes(<<C, Rest/binary>>, Done) when ?IS_WORD(C) ->
    bytes(Rest, <<Done/binary, C>>);
bytes(<<C, Rest/binary>>, Done) when C < 128 ->
    bytes(Rest, <<Done/binary, (list_to_binary(character(C)))/binary>>);
bytes(<<>>, Done) ->
    Done;
bytes(Binary, Done) ->
    %% A backslash could land inside a character, so bytes that may be white space are quoted.
    {Size, Quoted} = high_run(Binary, 0, false),
    <<Run:Size/binary, Rest/binary>> = Binary,
    case Quoted of
        true -> bytes(Rest, <<Done/binary, "\\Q", Run/binary, "\\E">>);
        false -> bytes(Rest, <<Done/binary, Run/binary>>)
    end.

high_run(<<16#85, Rest/binary>>, Size, _) -> high_run(Rest, Size + 1, true);
high_run(<<16#E2, 16#80, C, Rest/binary>>, Size, _) when C =:= 16#8E; C =:= 16#8F; C =:= 16#A8; C =:= 16#A9 ->
    high_run(Rest, Size + 3, true);
high_run(<<C, Rest/binary>>, Size, Quoted) when C >= 128 -> high_run(Rest, Size + 1, Quoted);
high_run(_, Size, Quoted) -> {Size, Quoted}.
