%% @private
%% One piece of a stream whose pattern is a set. It scans, and makes of the matches what the native
%% side makes of a pattern's: `piece.rs' has the terms, and `split.rs' and `elixir.rs' the rules for parts.
-module(re2_feed_set).

-export([search/5]).

-include("re2_options.hrl").

-type carried() :: {
    Place :: non_neg_integer() | binary() | done,
    IsOpen :: boolean(),
    Bytes :: non_neg_integer(),
    Base :: non_neg_integer(),
    Kept :: non_neg_integer(),
    CutsLeft :: non_neg_integer() | infinity
}.

-spec search(re2_feed:job(), binary(), re2_set:set(), re2_options:folded(), carried()) -> {list(), tuple()}.
search(Job, Subject, Set, Options, {Place, IsOpen, Bytes, Base, Kept, CutsLeft}) ->
    Scan = fun(Folded, Argument) -> re2_call:search_set({piece, Argument}, Subject, Set, Folded) end,
    {piece, Matches, {Needed, Settled, NextPlace, Undecided, NextBase}} =
        case Job of
            run -> Scan(Options, {Place, IsOpen, Bytes, Base, false});
            {_, _} -> Scan(re2_options:without(?TYPE, Options), {Place, IsOpen, Bytes, 0, false});
            _ -> Scan(re2_options:without(?TYPE bor ?TRIM, Options), {Place, IsOpen, Bytes, 0, true})
        end,
    {Output, NextKept, NextCuts} =
        case Job of
            run ->
                Keys = element(2, Set),
                {[{element(Number, Keys), re2_call:typed(Captured, Set, Options)} || {Number, Captured} <- Matches], Settled, CutsLeft};
            {set_replace, {Language, Replacements}} ->
                Insertions = re2_set_replace:insertions(Language, Matches, Subject, Set, Replacements),
                {Text, End} = re2_replace:splice_piece(Insertions, Subject, fun(Insertion, _) -> lists:last(Insertion) end, Kept, Settled),
                {Text, End, CutsLeft};
            split ->
                IsGrouped = ?HAS(re2_options:flags(Options), ?GROUP),
                split(with_all_groups(Matches, Set, #{}), Subject, IsGrouped, Kept, CutsLeft, []);
            {elixir_split, {_, Trim, Include}, _} ->
                cut([Span || {_, Spans} <- Matches, Span <- Spans], Subject, {Trim, Include, Bytes =:= 0}, Kept, CutsLeft, [])
        end,
    {Output, {Needed, NextKept, NextCuts, if NextCuts =:= 0 -> done; true -> NextPlace end, Undecided, NextBase}}.

%% A match leaves out its last groups if they are not set.
with_all_groups([{Number, Spans} | Rest], Set, Counts) when is_map_key(Number, Counts) ->
    [Spans ++ lists:duplicate(1 + map_get(Number, Counts) - length(Spans), {-1, 0}) | with_all_groups(Rest, Set, Counts)];
with_all_groups([{Number, _} | _] = Matches, Set, Counts) ->
    with_all_groups(Matches, Set, Counts#{Number => element(2, re2_call:set_member(Set, Number))});
with_all_groups([], _, _) ->
    [].

split([[{Start, Length} | Groups] | Rest], Subject, IsGrouped, Kept, CutsLeft, Done) when CutsLeft =/= 0, Kept < byte_size(Subject) ->
    Values = [re2_replace:part(Subject, Span) || Span <- [{Kept, Start - Kept} | Groups]],
    case lists:max([Kept, Start, Start + Length]) of
        End when End > Kept ->
            split(Rest, Subject, IsGrouped, End, one_less(CutsLeft), add(Values, IsGrouped, Done));
        _ ->
            case iolist_size(Values) of
                0 -> split(Rest, Subject, IsGrouped, Kept, CutsLeft, Done);
                _ -> split(Rest, Subject, IsGrouped, Kept, one_less(CutsLeft), add(Values, IsGrouped, Done))
            end
    end;
split(_, _, _, Kept, CutsLeft, Done) ->
    {lists:reverse(Done), Kept, CutsLeft}.

add(Values, true, Done) -> [Values | Done];
add(Values, false, Done) -> lists:reverse(Values, Done).

cut([{Start, Length} | Rest], Subject, Rules, Kept, CutsLeft, Done) when Start < Kept; Length < 0 ->
    cut(Rest, Subject, Rules, Kept, CutsLeft, Done);
cut([{Start, Length} = Span | Rest], Subject, {Trim, Include, IsFirstPiece} = Rules, Kept, CutsLeft, Done) when CutsLeft =/= 0 ->
    End = Start + Length,
    Cuts = End > Kept orelse End =:= 0 andalso IsFirstPiece,
    Part = [re2_replace:part(Subject, {Kept, Start - Kept}) || Cuts, Start > Kept orelse not Trim],
    Separator = [re2_replace:part(Subject, Span) || Cuts, Include],
    Left = if Part =/= []; Include -> one_less(CutsLeft); true -> CutsLeft end,
    cut(Rest, Subject, Rules, End, Left, Separator ++ Part ++ Done);
cut(_, _, _, Kept, CutsLeft, Done) ->
    {lists:reverse(Done), Kept, CutsLeft}.

one_less(infinity) -> infinity;
one_less(Count) -> Count - 1.
