%% @private
%% The loops of Elixir's `split' and `replace' that are not native: the one that calls a function,
%% and the rule for splitting that Elixir had up to 1.18. `Re2' and the switch share them.
-module(re2_elixir_edit).

-export([split_at_every/3]).
-export([groups_for/1]).
-export([splice/3]).
-export([call/3]).

-export_type([rules/0, found/0]).

-type rules() :: {Parts :: pos_integer() | infinity, Trim :: boolean(), IncludeCaptures :: boolean()}.
-type span() :: {Start :: integer(), Length :: integer()}.
%% What `re2:run/3' gives for indexes, with or without `global'.
-type found() :: {match, [span()] | [[span()]]} | match | nomatch.

-compile({inline, [part/2]}).

%% Every separator cuts, even an empty one right after another: `\s*' splits "a b" into
%% "", "a", "", "b" and "". From Elixir 1.19 on, the part in the middle is not there.
-spec split_at_every(binary(), found(), rules()) -> [binary()].
split_at_every(Subject, {match, Matches}, {Parts, Trim, Include}) when byte_size(Subject) > 0 ->
    Cuts = if Parts =:= infinity -> -1; true -> Parts - 1 end,
    cut([], Matches, Subject, 0, Cuts, Trim, Include);
split_at_every(Subject, _, {_, Trim, _}) ->
    last_part(Subject, 0, Trim).

cut(_, _, Subject, Kept, 0, Trim, _) ->
    last_part(Subject, Kept, Trim);
cut(_, _, Subject, Kept, _, true, _) when Kept =:= byte_size(Subject) ->
    [];
cut([], [], Subject, Kept, _, Trim, _) ->
    last_part(Subject, Kept, Trim);
cut([], [Spans | Matches], Subject, Kept, Cuts, Trim, Include) ->
    cut(Spans, Matches, Subject, Kept, Cuts, Trim, Include);
cut([{Start, Length} | Spans], Matches, Subject, Kept, Cuts, Trim, Include) when Start < Kept; Length < 0 ->
    cut(Spans, Matches, Subject, Kept, Cuts, Trim, Include);
cut([{Kept, Length} | Spans], Matches, Subject, Kept, Cuts, true, false) ->
    cut(Spans, Matches, Subject, Kept + Length, Cuts, true, false);
cut([{Start, Length} = Span | Spans], Matches, Subject, Kept, Cuts, Trim, Include) ->
    Rest = cut(Spans, Matches, Subject, Start + Length, Cuts - 1, Trim, Include),
    After = if Include -> [part(Subject, Span) | Rest]; true -> Rest end,
    if
        Trim, Start =:= Kept -> After;
        true -> [part(Subject, {Kept, Start - Kept}) | After]
    end.

last_part(Subject, Kept, true) when Kept =:= byte_size(Subject) -> [];
last_part(Subject, Kept, _) -> [binary_part(Subject, Kept, byte_size(Subject) - Kept)].

%% What to capture for `splice/3'. A list of just the groups that the function takes costs more than `all'.
-spec groups_for(function()) -> re2:capture().
groups_for(Fun) when is_function(Fun, 1); is_function(Fun, 0) -> first;
groups_for(_) -> all.

%% Replaces each match by what the function makes of it, calling it on the matches in order.
-spec splice(binary(), found(), function()) -> binary().
splice(Subject, nomatch, _) -> Subject;
splice(Subject, {match, [{_, _} | _] = Match}, Fun) -> splice([Match], Subject, 0, Fun, []);
splice(Subject, {match, Matches}, Fun) -> splice(Matches, Subject, 0, Fun, []).

splice([[{Start, Length} | _] = Match | Matches], Subject, Kept, Fun, Done) ->
    More = [Done, part(Subject, {Kept, Start - Kept}), call(Fun, Match, Subject)],
    splice(Matches, Subject, max(Kept, Start + Length), Fun, More);
splice([], Subject, Kept, _, Done) ->
    iolist_to_binary([Done, part(Subject, {Kept, byte_size(Subject) - Kept})]).

-spec call(function(), [span()], binary()) -> iodata().
call(Fun, [Whole], Subject) when is_function(Fun, 1) -> Fun(part(Subject, Whole));
call(Fun, [Whole, Group | _], Subject) when is_function(Fun, 2) -> Fun(part(Subject, Whole), part(Subject, Group));
call(Fun, Spans, Subject) -> apply(Fun, arguments(element(2, erlang:fun_info(Fun, arity)), Spans, Subject)).

arguments(0, _, _) -> [];
arguments(Count, [], _) -> lists:duplicate(Count, <<>>);
arguments(Count, [Span | Spans], Subject) -> [part(Subject, Span) | arguments(Count - 1, Spans, Subject)].

part(Subject, {Start, Length}) when Length > 0 -> binary_part(Subject, Start, Length);
part(_, _) -> <<>>.
