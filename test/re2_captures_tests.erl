%% What `re' lacks: maps of named groups, offsets in characters, and names in templates.
-module(re2_captures_tests).

-include_lib("eunit/include/eunit.hrl").

-import(re2_test_support, [cases/1, drain/1]).

-define(PAIR, "(?<key>\\w)=(?<value>\\d)?").
-define(TWINS, "(?J)(?<n>a)|(?<n>b)|(?<other>c)").

map_test_() ->
    Pair = fun(Key, Value) -> #{<<"key">> => Key, <<"value">> => Value} end,
    cases([
        {run, ["k=1", ?PAIR, [{capture, map, binary}]], {match, Pair(<<"k">>, <<"1">>)}},
        {run, ["k=", ?PAIR, [{capture, map}]], {match, Pair({0, 1}, {-1, 0})}},
        {run, ["k=1 l=", ?PAIR, [global, {capture, map, list}]], {match, [Pair("k", "1"), Pair("l", "")]}},
        {run, ["k", ?PAIR, [{capture, map, binary}]], nomatch},
        {run, ["b", ?TWINS, [{capture, map, list}]], {match, #{<<"n">> => "b", <<"other">> => ""}}},
        {run, ["x", "(x)", [{capture, map, list}]], {match, #{}}},
        {run, ["xx", "x", [global, {capture, map, binary}]], {match, [#{}, #{}]}},
        {run, ["x", "x", [{capture, map, atom}]], {raises, badarg}},
        {split, ["x", "x", [{capture, map, binary}]], {raises, badarg}}
    ]).

large_maps_test() ->
    Names = [<<"n", (integer_to_binary(N))/binary>> || N <- lists:seq(1, 3000)],
    {Source, Expected} = {[["(?<", Name, ">x)"] || Name <- Names], maps:from_keys(Names, <<"x">>)},
    ?assert({match, [Expected, Expected]} =:= re2:run(binary:copy(<<"x">>, 6000), Source, [global, {capture, map, binary}])),
    Long = lists:duplicate(300000, $x),
    ?assert({match, #{<<"all">> => Long}} =:= re2:run(Long, "(?<all>.+)", [{capture, map, list}])).

iterator_test() ->
    Iterator = re2:iterator(lists:duplicate(20, "éa"), "(?<n>a)", [unicode, {capture, map, char_index}]),
    Expected = [#{<<"n">> => {At, 1}} || At <- lists:seq(1, 39, 2)],
    ?assertEqual([Expected, Expected], [drain(Iterator), drain(Iterator)]).

char_index_test_() ->
    Run = fun(Subject, RE, Values, More) -> [Subject, RE, [unicode, {capture, Values, char_index} | More]] end,
    cases([
        {run, Run("жé😀=1", "(😀)(x)?(=)", all, []), {match, [{2, 2}, {2, 1}, {-1, 0}, {3, 1}]}},
        {run, Run("жж", "", first, [global]), {match, [[{0, 0}], [{1, 0}], [{2, 0}]]}},
        {run, Run("жaжa", "a", first, [{offset, 3}]), {match, [{3, 1}]}},
        {run, Run("жa", "(*:m)(?<n>a)", ['*MARK', n, 9], []), {match, [<<"m">>, {1, 1}, {-1, 0}]}},
        {run, Run("жж", "(?=жж\\K)", first, [{dialect, pcre1}]), {match, [{2, -2}]}},
        {run, Run("ж", "ж", none, []), match},
        {run, Run("", "", all, []), {match, [{0, 0}]}},
        {run, Run(<<16#80, 16#E2, 16#82, "жa"/utf8>>, "a", first, [{offset, 5}]), {match, [{4, 1}]}},
        {run, [<<"жa"/utf8>>, "a", [{capture, first, char_index}]], {match, [{2, 1}]}},
        {run, Run("жa", "a", first, [{capture, first, index}]), {match, [{2, 1}]}}
    ]).

char_index_agrees_with_index_test() ->
    rand:seed(exsss, 1),
    Chars = [lists:nth(rand:uniform(5), "aж€😀 ") || _ <- lists:seq(1, 20000)],
    Subject = unicode:characters_to_binary(Chars),
    Add = fun(Char, {At, Count}) -> {{At, Count}, {At + byte_size(<<Char/utf8>>), Count + 1}} end,
    Counts = maps:from_list(element(1, lists:mapfoldl(Add, {0, 0}, Chars ++ "."))),
    Convert = fun({At, Length}) -> {map_get(At, Counts), map_get(At + Length, Counts) - map_get(At, Counts)} end,
    Run = fun(Type) -> element(2, re2:run(Subject, "(?<=(..))\\S+(?=(.*))", [unicode, global, {capture, all, Type}])) end,
    ?assert(Run(char_index) =:= [lists:map(Convert, Match) || Match <- Run(index)]).

%% Counting is reported to the VM, and a long subject is not counted in one slice.
char_index_yields_test() ->
    Subject = <<(binary:copy(<<"ж"/utf8>>, 20000000))/binary, "x">>,
    Options = fun(Type) -> re2_options:run([unicode, {capture, first, Type}]) end,
    ?assertEqual({match, [{20000000, 1}]}, re2:run(Subject, "x", [unicode, {offset, 40000000}, {capture, first, char_index}])),
    Native = fun(Type) -> re2_nif:run(Subject, <<"x">>, source, Options(Type), 40000000) end,
    ?assertEqual([{40000000, 1}], Native(index)),
    ?assertMatch({more, _, _, _, _, []}, Native(char_index)).

names_in_templates_test_() ->
    cases([
        {replace, [Subject, RE, Template, [global, {return, Type}]], Convert(Expected)}
     || {Subject, RE, Template, Expected} <- [
            {"k=1 l=", ?PAIR, "\\g{value}:\\g{key}1", "1:k1 :l1"},
            {"abc", ?TWINS, "<\\g{n}>", "<a><b><>"},
            {"k=1", ?PAIR, "\\\\g{key}", "\\g{key}"},
            {"-", ?PAIR, "\\g{absent}", "-"}
        ],
        {Type, Convert} <- [{list, fun(Text) -> Text end}, {binary, fun list_to_binary/1}]
    ] ++ [
        {replace, ["k=1.", ?PAIR, "\\g{key}-"], [[<<"k">>, <<"-">>] | <<".">>]},
        {replace, ["b", ?TWINS, "\\g{n}"], [[<<"b">>]]},
        {replace, ["ж", "(?<имя>.)", "[\\g{имя}]", [unicode, {return, list}]], "[ж]"}
    ] ++ [
        {replace, ["k=1", ?PAIR, Bad], {raises, badarg}}
     || Bad <- ["\\g{absent}", "\\g{ke}", "\\g{key", "\\g{}", "\\gkey", "\\g{1key}", "\\g{ key}"]
    ]).
