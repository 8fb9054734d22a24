%% @private
%% What a stream that splits must hold back: the front of an unfinished part, and the empty parts that
%% `trim' drops unless another follows.
-module(re2_feed_parts).

-export([new/2]).
-export([add/3]).
-export([finish/3]).
-export([bytes/1]).

-export_type([parts/0]).

-record(parts, {
    is_grouped :: boolean(),
    trim :: none | last | trailing,
    front :: re2_pile:pile(),
    %% Each run of equal ones, the latest first. Only the members of a set can make them differ.
    empties = [] :: [{pos_integer(), part()}]
}).

-opaque parts() :: #parts{}.
-type part() :: binary() | [binary()].

%% The native side trims by Elixir's rule, but for the last part.
-spec new(boolean(), none | last | trailing) -> parts().
new(IsGrouped, Trim) -> #parts{is_grouped = IsGrouped, trim = Trim, front = re2_pile:new()}.

%% Takes the parts that a piece has ended, and then more of the next.
-spec add([part()], binary(), parts()) -> {[part()], parts()}.
add([], Front, #parts{front = Earlier} = Parts) ->
    {[], Parts#parts{front = re2_pile:add(Front, Earlier)}};
add([First | Others], Front, #parts{front = Earlier} = Parts) ->
    trim([prepend(re2_pile:to_list(Earlier), First) | Others], Parts#parts{front = re2_pile:add(Front, re2_pile:new())}).

-spec finish([part()], Last :: binary(), parts()) -> [part()].
finish(Ended, Last, Parts) ->
    {Output, #parts{is_grouped = IsGrouped, trim = Trim, front = Front} = Next} = add(Ended, <<>>, Parts),
    case prepend(re2_pile:to_list(Front), Last) of
        <<>> when Trim =/= none -> Output;
        Whole when IsGrouped -> Output ++ empties(Next) ++ [[Whole]];
        Whole -> Output ++ empties(Next) ++ [Whole]
    end.

-spec bytes(parts()) -> non_neg_integer().
bytes(#parts{front = Front}) -> re2_pile:bytes(Front).

prepend([], Part) -> Part;
prepend(Front, [Part | Groups]) -> [prepend(Front, Part) | Groups];
prepend(Front, Part) -> iolist_to_binary([Front, Part]).

trim(Output, #parts{trim = trailing, empties = Runs} = Parts) ->
    case lists:splitwith(fun(Part) -> iolist_size(Part) =:= 0 end, lists:reverse(Output)) of
        {Empties, []} -> {[], Parts#parts{empties = lists:foldr(fun count/2, Runs, Empties)}};
        {Empties, Kept} -> {empties(Parts) ++ lists:reverse(Kept), Parts#parts{empties = lists:foldr(fun count/2, [], Empties)}}
    end;
trim(Output, Parts) ->
    {Output, Parts}.

count(Empty, [{Count, Empty} | Runs]) -> [{Count + 1, Empty} | Runs];
count(Empty, Runs) -> [{1, Empty} | Runs].

empties(#parts{empties = Runs}) -> [Empty || {Count, Part} <- lists:reverse(Runs), Empty <- lists:duplicate(Count, Part)].
