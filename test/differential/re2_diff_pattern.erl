%% Random patterns, as trees that can be printed and sampled.
%%
%% Each pattern draws on a few characters and a few features, so that its parts interact:
%%
%%     {text, Chars, Samples}             printed as it is; matches one of Samples, with luck
%%     {sequence, Trees} | {branches, Trees}
%%     {group, Opening, Tree} | {capture, Opening, Tree} | {look, Opening, Tree}
%%     {repeat, Tree, Quantifier, Min, Max}
%%     {reference, Kind} | {conditional, Test, Tree}      given their targets when printed
-module(re2_diff_pattern).

-export([tree/1, print/2, sample/2, mutate/1, names/0]).

-import(re2_diff_random, [between/2, chance/1, pick/1, weighted/1, some/2, times/2]).

%% Context holds `dialect`, `unicode` and `alphabet`.
tree(Context) ->
    Regular = [{14, group}, {5, flags}, {9, assertion}, {5, words}, {3, special}],
    Linear = [{9, look}, {8, lookbehind}, {7, atomic}, {2, keep}, {2, filler}, {3, branch_reset}],
    Beyond = [{10, backreference}, {9, call}, {8, conditional}, {12, verb}, {3, script_run}, {4, scan}],
    Features = some(70, Regular) ++ weighted([{3, []}, {3, some(50, Linear)}, {5, some(35, Linear ++ Beyond)}]),
    Allowed = [Feature || {_, Name} = Feature <- Features, has(Name, Context)],
    Kinds = [{30, char}, {5, string}, {18, class}, {5, dot}, {12, capture} | Allowed],
    branches(weighted([{2, 1}, {5, 2}, {2, 3}]), Context#{kinds => Kinds}).

has(Feature, #{dialect := pcre1}) -> not lists:member(Feature, [script_run, scan]);
has(Feature, #{dialect := perl}) -> not lists:member(Feature, [scan, verb, script_run]);
has(_, #{dialect := pcre2}) -> true.

names() -> ["n", "m", "word_1"].

branches(Depth, Context) ->
    {branches, times(weighted([{12, 1}, {6, 2}, {2, 3}]), fun() -> sequence(Depth, Context) end)}.

sequence(Depth, Context) ->
    Length = weighted([{1, 0}, {7, 1}, {8, 2}, {5, 3}, {2, 4}, {Depth, 5}]),
    {sequence, times(Length, fun() -> item(Depth, Context) end)}.

item(Depth, #{kinds := Kinds} = Context) ->
    Kind = weighted(Kinds),
    Tree = atom(Kind, Depth, Context),
    Percent =
        case lists:member(Kind, [flags, assertion, keep, verb, filler]) of
            true -> 0.5;
            false when Kind =:= look; Kind =:= lookbehind -> 8;
            false -> 40
        end,
    case chance(Percent) of
        true -> repeat(Tree, Context);
        false -> Tree
    end.

repeat(Tree, #{bounded := true}) ->
    {Text, Min, Max} = pick([{"?", 0, 1}, {"{2}", 2, 2}, {"{1,2}", 1, 2}, {"{0,3}?", 0, 3}]),
    {repeat, Tree, Text, Min, Max};
repeat(Tree, _) ->
    Low = weighted([{30, between(0, 3)}, {1, between(4, 20)}]),
    High = Low + weighted([{30, between(0, 3)}, {1, between(4, 40)}]),
    {Format, Min, Max} = weighted([
        {25, {"*", 0, 3}},
        {25, {"+", 1, 4}},
        {20, {"?", 0, 1}},
        {8, {["{", Low, "}"], Low, Low}},
        {6, {["{", Low, ",}"], Low, Low + 3}},
        {12, {["{", Low, ",", High, "}"], Low, High}},
        {1, {["{,", High, "}"], 0, High}},
        {1, {["{ ", Low, " , ", High, " }"], Low, High}}
    ]),
    Text = if is_integer(hd(Format)) -> Format; true -> lists:concat(Format) end,
    {repeat, Tree, Text ++ weighted([{13, ""}, {5, "?"}, {2, "+"}]), Min, Max}.

atom(char, _, #{alphabet := Alphabet} = Context) ->
    Char = pick(Alphabet),
    {text, re2_diff_class:char(Char, Context), [[Char]]};
atom(string, _, #{alphabet := Alphabet} = Context) ->
    Chars = times(weighted([{8, between(2, 5)}, {1, between(6, 20)}]), fun() -> pick(Alphabet) end),
    case chance(8) andalso maps:get(dialect, Context) =/= perl of
        true -> {text, ["\\Q", Chars, "\\E"], [Chars]};
        false -> {text, [re2_diff_class:char(Char, Context) || Char <- Chars], [Chars]}
    end;
atom(words, _, Context) ->
    Count = weighted([{8, between(2, 5)}, {1, between(6, 30)}]),
    {group, pick(["(?:", "(?:", "(?i:"]), {branches, times(Count, fun() -> atom(string, 0, Context) end)}};
atom(class, _, Context) ->
    {Text, Members} = re2_diff_class:class(Context),
    {text, Text, [[Member] || Member <- Members]};
atom(dot, _, #{alphabet := Alphabet}) ->
    {text, weighted([{9, "."}, {1, "\\N"}]), [[Char] || Char <- Alphabet]};
atom(special, _, #{alphabet := Alphabet, unicode := Unicode}) ->
    %% `\C` may leave `re` inside a character, from where it reads past the subject.
    {text, pick(["\\R", "\\R", "\\X", "\\X"] ++ ["\\C" || not Unicode]), ["\n", "\r\n", [pick(Alphabet)]]};
atom(assertion, _, #{dialect := Dialect}) ->
    Own = case Dialect of
        perl -> ["\\b{wb}", "\\B{wb}", "\\b{gcb}", "\\b{sb}", "\\B{sb}", "\\b{lb}"];
        _ -> ["\\G", "[[:<:]]", "[[:>:]]"]
    end,
    empty(pick(["^", "^", "$", "$", "\\b", "\\b", "\\B", "\\A", "\\z", "\\Z", pick(Own)]));
atom(keep, _, _) ->
    empty("\\K");
atom(filler, _, #{dialect := perl}) ->
    empty(pick(["(?#c)", "(?:)", " ", "#c\n"]));
atom(filler, _, _) ->
    empty(pick(["(?#c)", "\\E", "\\Q\\E", "(?C)", "(?C7)", "(?C{x})", "(?)", " ", "\t", "#c\n", "#c\r"]));
atom(flags, Depth, Context) ->
    case chance(50) of
        true -> empty(["(?", flags(Context), ")"]);
        false -> nested(group, ["(?", flags(Context), ":"], Depth, Context)
    end;
atom(verb, _, _) ->
    Name = pick([":x", ":y"]),
    empty(weighted([
        {10, ["(*", pick(["ACCEPT", "F", "FAIL", "COMMIT", "PRUNE", "SKIP", "THEN", "THEN"]), ")"]},
        {3, ["(*", pick(["MARK", "", "SKIP", "SKIP"]), Name, ")"]},
        {1, ["(*", pick(["PRUNE", "THEN", "COMMIT", "ACCEPT"]), Name, ")"]}
    ]));
atom(backreference, _, _) ->
    {reference, backreference};
atom(call, _, Context) ->
    %% A bare call often loops without moving, and nothing can judge such a search.
    weighted([{1, {reference, call}}, {9, {sequence, [atom(char, 0, Context), {reference, call}]}}]);
atom(capture, Depth, Context) ->
    Name = pick(names()),
    Named = pick([["(?<", Name, ">"], ["(?'", Name, "'"], ["(?P<", Name, ">"]]),
    nested(capture, weighted([{7, "("}, {1, Named}]), Depth, Context);
atom(group, Depth, Context) ->
    nested(group, "(?:", Depth, Context);
atom(branch_reset, Depth, Context) ->
    nested(group, "(?|", Depth, Context);
atom(atomic, Depth, Context) ->
    nested(group, spelling(["(?>"], ["(*atomic:"], Context), Depth, Context);
atom(script_run, Depth, Context) ->
    nested(group, pick(["(*sr:", "(*asr:", "(*script_run:", "(*atomic_script_run:"]), Depth, Context);
atom(scan, Depth, Context) ->
    Groups = pick(["(1)", "(1)", "(-1)", "(2,1)", "(<n>)", "(+1)"]),
    nested(look, [pick(["(*scs:", "(*scan_substring:"]), Groups], Depth, Context);
atom(look, Depth, Context) ->
    Newer = ["(*pla:", "(*negative_lookahead:", "(?*", "(*napla:"],
    nested(look, spelling(["(?=", "(?!"], Newer, Context), Depth, Context);
atom(lookbehind, Depth, Context) ->
    Newer = ["(*plb:", "(*nlb:", "(?<*", "(*naplb:"],
    nested(look, spelling(["(?<=", "(?<!"], Newer, Context), Depth, Context#{bounded => true});
atom(conditional, Depth, Context) ->
    Test = weighted([{3, reference}, {2, atom(pick([look, lookbehind]), Depth, Context)}]),
    Branches = times(between(1, 2), fun() -> body(fun sequence/2, Depth, Context) end),
    {conditional, Test, {branches, Branches}}.

empty(Text) -> {text, Text, [""]}.

spelling(Usual, Newer, #{dialect := pcre2}) -> pick(weighted([{4, Usual}, {1, Newer}]));
spelling(Usual, _, _) -> pick(Usual).

nested(Tag, Opening, Depth, Context) -> {Tag, Opening, body(fun branches/2, Depth, Context)}.

body(_, Depth, Context) when Depth =< 1 ->
    Leaves = Context#{kinds := [Kind || {_, Name} = Kind <- maps:get(kinds, Context), is_leaf(Name)]},
    {sequence, times(weighted([{1, 0}, {8, 1}, {4, 2}]), fun() -> item(0, Leaves) end)};
body(Make, Depth, Context) ->
    Make(Depth - 1, Context).

is_leaf(Kind) -> lists:member(Kind, [char, string, class, dot, assertion, special, verb, backreference, call, keep]).

flags(#{dialect := Dialect}) ->
    Own = case Dialect of
        pcre2 -> ["U", "J", "n", "xx", "^", "^i", "r", "ir", "a", "aD", "aS", "aW", "aP", "aT", "-a"];
        pcre1 -> ["U", "J", "X"];
        perl -> ["n", "xx", "^", "^i", "a", "aa", "iaa", "u"]
    end,
    pick(weighted([{2, ["i", "i", "m", "s", "x", "-i", "-s", "im", "s-m"]}, {1, Own}])).

%% The pattern's characters.
print(Tree, #{dialect := Dialect}) ->
    Openings = openings(Tree),
    Names = [Name || [_, Name, _] <- Openings],
    lists:flatten(text(Tree, {length(Openings), Names, Dialect})).

openings({capture, Opening, Tree}) -> [Opening | openings(Tree)];
openings({Tag, Trees}) when Tag =:= sequence; Tag =:= branches -> lists:flatmap(fun openings/1, Trees);
openings({conditional, Test, Tree}) -> openings(Test) ++ openings(Tree);
openings({Tag, _, Tree}) when Tag =:= group; Tag =:= look -> openings(Tree);
openings({repeat, Tree, _, _, _}) -> openings(Tree);
openings(_) -> [].

text({text, Text, _}, _) -> Text;
text({sequence, Trees}, Groups) -> [text(Tree, Groups) || Tree <- Trees];
text({branches, Trees}, Groups) -> lists:join("|", [text(Tree, Groups) || Tree <- Trees]);
text({repeat, Tree, Quantifier, _, _}, Groups) -> [text(Tree, Groups), Quantifier];
text({reference, Kind}, Groups) -> reference(Kind, Groups);
text({conditional, reference, Tree}, Groups) -> ["(?(", reference(test, Groups), ")", text(Tree, Groups), ")"];
text({conditional, Test, Tree}, Groups) -> ["(?", text(Test, Groups), text(Tree, Groups), ")"];
text({_, Opening, Tree}, Groups) -> [Opening, text(Tree, Groups), ")"].

reference(Kind, {0, _, _}) ->
    maps:get(Kind, #{backreference => "(?:)", call => pick(["(?:)", "(?:)", "(?R)"]), test => "R"});
reference(Kind, {Count, Names, Dialect}) ->
    Number = integer_to_list(between(1, Count)),
    {Target, {Shared, Pcre}} = weighted([
        {6, {Number, forms(Kind, number)}},
        {min(3, 2 * length(Names)), {pick([none | Names] -- [none || Names =/= []]), forms(Kind, name)}},
        {1, {Number, forms(Kind, other)}}
    ]),
    string:replace(pick(Shared ++ [Form || Dialect =/= perl, Form <- Pcre]), "@", Target).

%% Those that Perl has too, and those that it lacks.
forms(backreference, number) -> {["\\@", "\\@", "\\g@", "\\g{@}"], []};
forms(backreference, name) -> {["\\k<@>", "\\k'@'", "\\k{@}", "\\g{@}", "(?P=@)"], []};
forms(backreference, other) -> {["\\g{-1}", "\\g-1"], ["\\g{+1}"]};
forms(call, number) -> {["(?@)", "(?@)", "(?@)"], ["\\g<@>", "\\g'@'"]};
forms(call, name) -> {["(?&@)", "(?P>@)"], ["\\g<@>"]};
forms(call, other) -> {["(?R)", "(?0)", "(?-1)", "(?+1)"], ["(?@(1))", "(?1(@))", "(?R(@))", "\\g<-1>"]};
forms(test, number) -> {["@", "@", "@", "R@"], []};
forms(test, name) -> {["<@>", "'@'", "R&@"], ["@"]};
forms(test, other) -> {["R", "DEFINE"], ["-1", "+1", "VERSION>=10.4", "VERSION=9"]}.

%% A text that the pattern is likely to match. Stretch lengthens the repeats of single characters.
sample(Tree, Stretch) ->
    {Text, _} = sample(Tree, Stretch, [""]),
    lists:sublist(lists:flatten(Text), 400).

sample({text, _, Samples}, _, Captured) ->
    {pick(Samples), Captured};
sample({sequence, Trees}, Stretch, Captured) ->
    lists:mapfoldl(fun(Tree, Acc) -> sample(Tree, Stretch, Acc) end, Captured, Trees);
sample({branches, Trees}, Stretch, Captured) ->
    sample(pick(Trees), Stretch, Captured);
sample({repeat, {text, _, _} = Tree, [Open | _], Min, _}, Stretch, Captured) when Open =:= $*; Open =:= $+ ->
    sample({sequence, lists:duplicate(between(Min, 3 + Stretch), Tree)}, 0, Captured);
sample({repeat, Tree, _, Min, Max}, Stretch, Captured) ->
    sample({sequence, lists:duplicate(between(Min, Max), Tree)}, Stretch div 4, Captured);
sample({reference, _}, _, Captured) ->
    {pick(lists:sublist(Captured, 2)), Captured};
sample({capture, _, Tree}, Stretch, Captured) ->
    {Text, Inner} = sample(Tree, Stretch, Captured),
    {Text, [lists:sublist(lists:flatten(Text), 40) | Inner -- [""]]};
sample({look, _, Tree}, Stretch, Captured) ->
    sample(pick([Tree, empty("")]), Stretch, Captured);
sample({_, _, Tree}, Stretch, Captured) ->
    sample(Tree, Stretch, Captured).

%% A slip of the keyboard, which often makes the pattern invalid.
mutate(Pattern) ->
    {Before, After} = lists:split(between(0, length(Pattern)), Pattern),
    Stray = weighted([
        {6, [pick("()[]{}\\|*+?^$-,:<>'=!#&019")]},
        {2, [$\\, pick(lists:seq($a, $z) ++ lists:seq($A, $Z) -- "C")]},
        {1, [between(32, 126)]},
        {1, pick(["(?", "(*", "(?(", "[:", ":]", "\\x{", "\\p{", "\\g{", "\\k<", "(?P", "(?[", "{70000}", "{2,1}"])}
    ]),
    Rest = lists:nthtail(min(1, length(After)), After),
    weighted([{4, Before ++ Stray ++ After}, {3, Before ++ Rest}, {2, Before ++ Stray ++ Rest}, {1, Before}]).
