%% Cuts a call down for as long as it still shows what it showed.
-module(re2_diff_shrink).

-export([shrink/2]).

shrink(Call, Holds) ->
    Fields = [options, compile, precompiled, subject, pattern],
    case lists:foldl(fun(Field, Smallest) -> shrink(Field, Smallest, Holds) end, Call, Fields) of
        Call -> Call;
        Smaller -> shrink(Smaller, Holds)
    end.

shrink(Field, Call, Holds) ->
    case lists:search(fun(Value) -> Holds(Call#{Field := Value}) end, smaller(Field, Call)) of
        {value, Value} -> shrink(Field, Call#{Field := Value}, Holds);
        false -> Call
    end.

smaller(precompiled, #{precompiled := Precompiled}) ->
    [false || Precompiled];
smaller(Field, Call) when Field =:= options; Field =:= compile ->
    Options = maps:get(Field, Call),
    [Options -- [Option] || Option <- Options];
smaller(Field, #{compile := Compile} = Call) ->
    Text = maps:get(Field, Call),
    Units =
        case lists:member(unicode, Compile) andalso unicode:characters_to_list(Text) of
            Chars when is_list(Chars) -> [<<Char/utf8>> || Char <- Chars];
            _ -> [<<Byte>> || <<Byte>> <= Text]
        end,
    [iolist_to_binary(Cut) || Cut <- cuts(Field, Units)].

cuts(Field, Units) ->
    Size = length(Units),
    Lengths = [Length || Length <- [64, 32, 16, 11, 8, 7, 6, 5, 4, 3, 2, 1], Length =< Size],
    Stretches = [
        without(At, Length, Units)
     || Length <- Lengths, At <- lists:seq(0, Size - Length, if Length > 11 -> 4; true -> 1 end)
    ],
    [Cut || Field =:= pattern, Cut <- without_groups(Units)] ++ Stretches.

%% Each group taken out whole, or replaced by its body.
without_groups(Units) ->
    [
        Cut
     || {Open, Close} <- parentheses(lists:enumerate(Units), []),
        Cut <- [without(Open, Close - Open + 1, Units)] ++
            [without(Open, Length, without(Close, 1, Units)) || Length <- [1, 3, 4], Open + Length =< Close]
    ].

parentheses([{_, <<"\\">>}, _ | Rest], Opens) -> parentheses(Rest, Opens);
parentheses([{At, <<"(">>} | Rest], Opens) -> parentheses(Rest, [At | Opens]);
parentheses([{At, <<")">>} | Rest], [Open | Opens]) -> parentheses(Rest, Opens) ++ [{Open - 1, At - 1}];
parentheses([_ | Rest], Opens) -> parentheses(Rest, Opens);
parentheses([], _) -> [].

without(At, Length, Units) ->
    {Before, After} = lists:split(At, Units),
    Before ++ lists:nthtail(Length, After).
