%% @private
%% A set's `replace': it scans, and then puts each member's replacement in.
-module(re2_set_replace).

-export([replace/5]).
-export([elixir/4]).
-export([insertions/5]).

-export_type([language/0]).

-include("re2_options.hrl").

%% Whose templates and funs the replacements are.
-type language() :: erlang | elixir.

-spec replace(language(), term(), term(), term(), re2_options:folded()) -> term().
replace(Language, Subject, Set, Replacements, Options) when is_map(Replacements) ->
    Flat = re2_call:flatten(subject, Subject, re2_call:is_unicode(Set, Options)),
    Matches = re2_call:search_set(scan, Flat, Set, re2_options:without(?TYPE, Options)),
    case insertions(Language, Matches, Flat, Set, Replacements) of
        [] -> re2_replace:unchanged(Subject, Set, Options);
        Insertions -> re2_replace:convert(re2_replace:splice(Insertions, 0, Flat, fun lists:last/1), Set, Options)
    end;
replace(_, _, _, _, _) ->
    error(?FAULT({replacement, not_a_map})).

%% For `Re2.Set', with the options of `re2:run/3'.
-spec elixir(binary(), re2_set:set(), map(), re2:options()) -> binary().
elixir(Subject, Set, Replacements, Options) ->
    ?API(
        [Subject, Set, Replacements, Options],
        iolist_to_binary(replace(elixir, Subject, Set, Replacements, re2_options:replace(Options)))
    ).

%% The span and the text of each replacement. A stream may have one replacement in place of the map.
-spec insertions(language(), [{pos_integer(), list()}], binary(), re2_set:set(), term()) -> [nonempty_list()].
insertions(Language, Matches, Subject, Set, Replacements) -> insertions(Matches, #{}, {Language, Subject, Set, Replacements}).

%% Funs are called on the matches in order. `Known' has what each member that has matched is replaced by.
insertions([{Number, [Whole | _] = Spans} | Rest] = Matches, Known, {Language, Subject, _, _} = Call) ->
    case Known of
        #{Number := kept} ->
            insertions(Rest, Known, Call);
        #{Number := Replacement} ->
            Inserted = insertion(Replacement, Spans, Subject, Language),
            [[Whole, Inserted] | insertions(Rest, Known, Call)];
        #{} ->
            insertions(Matches, Known#{Number => replacement(Number, Call)}, Call)
    end;
insertions([], _, _) ->
    [].

replacement(Number, {Language, _, {re2_set, Keys, _, _} = Set, Replacements}) ->
    case if is_map(Replacements) -> maps:find(element(Number, Keys), Replacements); true -> {ok, Replacements} end of
        error -> kept;
        {ok, Fun} when is_function(Fun, 2); is_function(Fun), Language =:= elixir -> Fun;
        {ok, Template} when Language =:= erlang -> pieces(parse_template, Template, Set, Number);
        {ok, Template} -> pieces(parse_elixir_template, Template, Set, Number)
    end.

pieces(Operation, Template, Set, Number) ->
    re2_call:search(Operation, <<>>, re2_call:set_member(Set, Number), 0, Template).

insertion([Text], _, _, _) when is_binary(Text) ->
    Text;
insertion(Pieces, Spans, Subject, _) when is_list(Pieces) ->
    Groups = list_to_tuple(Spans),
    [if is_binary(Piece) -> Piece; true -> first_set(Piece, Groups, Subject) end || Piece <- Pieces];
insertion(Fun, Spans, Subject, erlang) ->
    re2_replace:call(Fun, Spans, Subject);
insertion(Fun, Spans, Subject, elixir) ->
    re2_elixir_edit:call(Fun, Spans, Subject).

first_set([Number | _], Groups, Subject) when element(1, element(Number + 1, Groups)) >= 0 ->
    re2_replace:part(Subject, element(Number + 1, Groups));
first_set([_ | Rest], Groups, Subject) ->
    first_set(Rest, Groups, Subject);
first_set([], _, _) ->
    <<>>.
