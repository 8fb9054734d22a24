%% @private
%% `re2:replace/4'. Templates are expanded natively, and funs are called from here.
-module(re2_replace).

-export([with_fun/4]).
-export([result/4]).
-export([call/3]).
-export([convert/3]).
-export([splice/4]).
-export([splice_piece/5]).
-export([part/2]).
-export([unchanged/3]).

-include("re2_options.hrl").

%% `re' returns an improper list.
-dialyzer({no_improper_lists, splice/4}).

-spec with_fun(term(), term(), re2:replace_fun(), re2_options:folded()) -> term().
with_fun(Subject, RE, Fun, Options) ->
    Flat = re2_call:flatten(subject, Subject, re2_call:encoding(RE, Options)),
    Flags = re2_options:flags(Options),
    Insert = fun(Match) -> call(Fun, Match, Flat) end,
    case re2_call:search(run, Flat, RE, re2_options:without(?TYPE, Options), []) of
        nomatch -> unchanged(Subject, RE, Options);
        Matches when ?HAS(Flags, ?GLOBAL) -> convert(splice(Matches, 0, Flat, Insert), RE, Options);
        Match -> convert(splice([Match], 0, Flat, Insert), RE, Options)
    end.

%% From the native side's answer for a template.
-spec result(nomatch | {unchecked, binary()} | binary(), term(), term(), re2_options:folded()) -> term().
result(nomatch, Subject, RE, Options) -> unchanged(Subject, RE, Options);
result({unchecked, Text}, _, RE, Options) -> convert([Text], RE, Options);
result(Text, _, RE, Options) -> re2_call:typed(Text, RE, Options).

%% `Insert' is called on the matches in order. The nesting is that of a template's result, which the
%% NIF's `splice.rs' describes, with whatever it returns as the replacement.
-spec splice([nonempty_list()], non_neg_integer(), binary(), fun((nonempty_list()) -> term())) -> term().
splice([[{Start, Length} | _] = Match | Rest], Kept, Subject, Insert) ->
    Inserted = Insert(Match),
    Spliced = [Inserted | splice(Rest, max(Kept, Start + max(Length, 0)), Subject, Insert)],
    if
        Kept < Start -> [binary_part(Subject, Kept, Start - Kept) | Spliced];
        true -> Spliced
    end;
splice([], Kept, Subject, _) when Kept < byte_size(Subject) ->
    binary_part(Subject, Kept, byte_size(Subject) - Kept);
splice([], _, _, _) ->
    [].

%% The same for a stream's text from `Kept' on, where no later match begins before `Settled'. It also
%% says how far the output reaches.
-spec splice_piece([nonempty_list()], binary(), fun((nonempty_list(), binary()) -> term()), non_neg_integer(), non_neg_integer()) ->
    {list(), non_neg_integer()}.
splice_piece(Matches, Subject, Insert, Kept, Settled) -> splice_piece(Matches, Subject, Insert, Kept, Settled, []).

splice_piece([[{Start, Length} | _] = Match | Matches], Subject, Insert, Kept, Settled, Done) ->
    More = [Insert(Match, Subject), part(Subject, {Kept, Start - Kept}) | Done],
    splice_piece(Matches, Subject, Insert, max(Kept, Start + max(Length, 0)), Settled, More);
splice_piece([], Subject, _, Kept, Settled, Done) ->
    {lists:reverse(Done, [part(Subject, {Kept, Settled - Kept})]), max(Kept, Settled)}.

-spec call(re2:replace_fun(), [{integer(), integer()}], binary()) -> term().
call(Fun, [Whole | Groups], Subject) -> Fun(part(Subject, Whole), [part(Subject, Group) || Group <- Groups]).

-spec part(binary(), {integer(), integer()}) -> binary().
part(Subject, {Start, Length}) when Length > 0 -> binary_part(Subject, Start, Length);
part(_, _) -> <<>>.

%% The result if nothing matched.
-spec unchanged(term(), term(), re2_options:folded()) -> term().
unchanged(Subject, RE, Options) when is_binary(Subject) ->
    re2_call:typed(Subject, RE, Options);
unchanged(Subject, RE, Options) ->
    convert(Subject, RE, Options).

%% To what `{return, Type}' asks for.
-spec convert(term(), term(), re2_options:folded()) -> term().
convert(Data, RE, Options) ->
    try
        case {re2_options:flags(Options) band ?TYPE, re2_call:encoding(RE, Options)} of
            {0, _} -> Data;
            {?AS_BINARY, false} -> iolist_to_binary(Data);
            {?AS_BINARY, true} -> unicode:characters_to_binary(Data);
            {?AS_BINARY, lenient} -> re2_call:flatten(replacement, Data, lenient);
            {?AS_LIST, lenient} -> unicode:characters_to_list(re2_call:flatten(replacement, Data, lenient));
            {?AS_LIST, false} -> re2_call:typed(iolist_to_binary(Data), RE, Options);
            {?AS_LIST, true} -> unicode:characters_to_list(Data)
        end
    catch
        error:Reason when Reason =:= badarg; Reason =:= ?FAULT({replacement, not_chardata}) ->
            error(?FAULT({replacement, bad_fun_result}))
    end.
