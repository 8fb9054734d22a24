%% @private
%% @doc The calls of `re', with a dialect added to their options.
%%
%% Modules compiled with `re2_transform' call `call/3' and `make_fun/3' where they name no fixed
%% function, so those two must stay as they are.
-module(re2_in_dialect).

-export([call/3, make_fun/3, map_options/4, pattern_and_options/3]).

-spec call(atom(), atom(), [term()]) -> term().
call(Dialect, Name, Arguments) ->
    apply(re2, Name, map_options(fun(Options) -> [{dialect, Dialect} | Options] end, [], Name, Arguments)).

-spec make_fun(atom(), atom(), arity()) -> function().
make_fun(Dialect, Name, 1) -> fun(A) -> call(Dialect, Name, [A]) end;
make_fun(Dialect, Name, 2) -> fun(A, B) -> call(Dialect, Name, [A, B]) end;
make_fun(Dialect, Name, 3) -> fun(A, B, C) -> call(Dialect, Name, [A, B, C]) end;
make_fun(Dialect, Name, 4) -> fun(A, B, C, D) -> call(Dialect, Name, [A, B, C, D]) end;
make_fun(_Dialect, Name, Arity) -> fun re2:Name/Arity.

%% @doc Changes the options of a call that takes a pattern. `None' stands in where it gives none.
%% The arguments may be values or syntax trees.
-spec map_options(fun((T) -> T), T, atom(), [T]) -> [T].
map_options(Change, None, Name, Arguments) ->
    case split(None, Name, Arguments) of
        {Required, Options} -> Required ++ [Change(Options)];
        no_pattern -> Arguments
    end.

-spec pattern_and_options(T, atom(), [T]) -> {T, T} | no_pattern.
pattern_and_options(None, Name, Arguments) ->
    case split(None, Name, Arguments) of
        {[Pattern], Options} -> {Pattern, Options};
        {[_Subject, Pattern | _], Options} -> {Pattern, Options};
        no_pattern -> no_pattern
    end.

split(None, Name, Arguments) ->
    case {required(Name), length(Arguments)} of
        {Count, Count} -> {Arguments, None};
        {Count, Given} when Given - 1 =:= Count -> {lists:droplast(Arguments), lists:last(Arguments)};
        _ -> no_pattern
    end.

required(compile) -> 1;
required(run) -> 2;
required(split) -> 2;
required(replace) -> 3;
required(_) -> no_pattern.
