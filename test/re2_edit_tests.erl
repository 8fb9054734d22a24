-module(re2_edit_tests).

-include_lib("eunit/include/eunit.hrl").

-import(re2_test_support, [cases/1, compiled/2]).

templates_test_() ->
    Expand = fun(Template, Expected) -> {replace, ["k=v", "(k)=(v)(!)?", Template, [{return, list}]], Expected} end,
    cases([
        Expand("", ""),
        Expand("<&>", "<k=v>"),
        Expand("\\2\\1\\3\\4\\12", "vk"),
        Expand("\\g2\\g{1}0\\g0\\g{00}", "vk0k=vk=v"),
        Expand("\\0\\&\\\\\\n\\", "0&\\n\\"),
        Expand("\\g", "g"),
        Expand("\\184467440737095516170.", "."),
        Expand([<<"\\">>, [$2] | <<"&">>], "vk=v"),
        Expand("\\g{1", {raises, badarg}),
        Expand("\\gk", {raises, badarg}),
        Expand(nothing, {raises, badarg}),
        {replace, ["k", "z", "\\gk"], "k"}
    ]).

long_template_test() ->
    Template = binary:copy(<<"-&">>, 40000),
    ?assertEqual(binary:copy(<<"-x">>, 80000), re2:replace("xx", "x", Template, [global, {return, binary}])).

replace_test_() ->
    cases([
        {replace, ["1 2", "\\d", "#"], [<<"#">> | <<" 2">>]},
        {replace, ["1 2", "\\d", "#", [global, {return, binary}]], <<"# #">>},
        {replace, ["1 2", "\\d", "#", [{offset, 1}, {return, list}]], "1 #"},
        {replace, ["no", "", "-", [global, {return, list}]], "-n-o-"},
        {replace, ["bbc", "(b)?\\K", "-", [global, {return, list}]], "b-b--c-"},
        {replace, [<<255, "x">>, <<"x">>, "y", [unicode, {offset, 1}]], [<<255>>, <<"y">>]},
        {replace, ["key=1", "=\\K\\d", "2", [{return, list}]], "key=2"},
        {replace, [["as", <<" given">>], "\\d", "#"], ["as", <<" given">>]},
        {replace, [["as", <<" given">>], "\\d", "#", [{return, binary}]], <<"as given">>},
        {replace, [<<"да"/utf8>>, "\\d", "#", [unicode, {return, list}]], "да"},
        {replace, ["да", compiled("а", [unicode]), "é&", [{return, list}]], "дéа"},
        {replace, ["да", "\\C", "", [unicode, {return, binary}]], {error, <<>>, <<180, "а"/utf8>>}},
        {replace, ["x", "x", "", [{offset, 2}]], {raises, badarg}},
        {replace, ["x", "x", "", [{capture, first}]], {raises, badarg}}
    ]).

%% Programs take this list apart, so it is nested as `re' nests it.
nesting_test_() ->
    Pair = fun(Whole, _) -> [Whole, "!"] end,
    cases([
        {replace, ["one\ntwo", "\n", "", [global]], [<<"one">>, [] | <<"two">>]},
        {replace, [",x,,", ",", "; ", [global]], [<<"; ">>, <<"x">>, <<"; ">>, <<"; ">>]},
        {replace, ["k=v.", "(k)=(v)(!)?", "\\2:\\3&"], [[<<"v">>, <<":">>, <<>>, <<"k=v">>] | <<".">>]},
        {replace, ["xy", "y", "&"], [<<"x">>, [<<"y">>]]},
        {replace, ["xy", "y", "1\\&2"], [<<"x">>, <<"1&2">>]},
        {replace, ["xy", "y", "1\\&2&3\\\\"], [<<"x">>, [<<"1&2">>, <<"y">>, <<"3\\">>]]},
        {replace, ["xy", "", "-", [global]], [<<"-">>, <<"x">>, <<"-">>, <<"y">>, <<"-">>]},
        {replace, ["1x2x3", "x", Pair, [global]], [<<"1">>, [<<"x">>, "!"], <<"2">>, [<<"x">>, "!"] | <<"3">>]},
        {replace, ["x", "x", Pair], [[<<"x">>, "!"]]}
    ]).

iodata_shares_the_subject_test() ->
    Half = binary:copy(<<"-">>, 500000),
    Subject = <<Half/binary, "x", Half/binary>>,
    [Before, <<"y">> | After] = re2:replace(Subject, "x", "y"),
    [?assert(Part =:= Half andalso binary:referenced_byte_size(Part) > 1000000) || Part <- [Before, After]].

funs_test_() ->
    Show = fun(Whole, Groups) -> [$(, lists:join($,, [Whole | Groups]), $)] end,
    cases([
        {replace, ["xz x", "(x)(y)?(z)?", Show, [global, {return, list}]], "(xz,x,,z) (x,x)"},
        {replace, ["ж ж", "ж", Show, [unicode, {offset, 2}, {return, binary}]], <<"ж (ж)"/utf8>>},
        {replace, ["x", "x", fun(_, _) -> "&" end, [{return, list}]], "&"},
        {replace, [[<<"x">>], "y", Show], [<<"x">>]},
        {replace, ["x", "x", fun(_, _) -> error(own) end], {raises, own}},
        {replace, ["x", "x", fun(_, _) -> atom end, [{return, binary}]], {raises, badarg}},
        {replace, ["x", "x", fun(X) -> X end], {raises, badarg}}
    ]).

funs_are_called_in_order_test() ->
    put(count, 0),
    Number = fun(_, _) -> integer_to_list(put(count, get(count) + 1)) end,
    ?assertEqual("012", re2:replace("xxx", "x", Number, [global, {return, list}])).

split_test_() ->
    Split = fun(Subject, RE, Options, Expected) -> {split, [Subject, RE, [{return, list} | Options]], Expected} end,
    cases([
        {split, ["x;y", ";"], [<<"x">>, <<"y">>]},
        Split(";x;;", ";", [], ["", "x", "", ""]),
        Split(";x;;", ";", [trim], ["", "x"]),
        Split(";x;;", ";", [{parts, 0}], ["", "x"]),
        Split(";x;;", ";", [{parts, 1}], [";x;;"]),
        Split(";x;;", ";", [trim, {parts, 3}], ["", "x", ";"]),
        Split(";x;;", ";", [{parts, 2}, trim], ["", "x"]),
        Split(";x;;", ";", [{parts, 1 bsl 80}], ["", "x", "", ""]),
        Split(";;", ";", [trim], []),
        Split("", ";", [], []),
        Split("xyz", "", [], ["x", "y", "z", ""]),
        Split("xyz", "", [{parts, 2}], ["x", "yz"]),
        Split("xy", "(?=(.))", [], ["", "x", "x", "y", "y"]),
        Split("x;y;z", ";", [{offset, 2}], ["x;y", "z"]),
        Split("1+2-3", "(\\+)|(-)", [], ["1", "+", "", "2", "", "-", "3"]),
        Split("1+2+", "(\\+)(-)?", [trim], ["1", "+", "", "2", "+"]),
        Split("1+2+", "(\\+)(-)?", [group], [["1", "+", ""], ["2", "+", ""], [""]]),
        Split("1;;", "(-)?;", [group, trim], [["1", ""]]),
        Split("да нет", " ", [unicode], ["да", "нет"]),
        Split("x", ";", [global], {raises, badarg})
    ]).

nothing_is_cut_after_the_end_test() ->
    ?assertEqual([<<"a">>, <<"b">>, <<>>], re2:split("ab", "b*(?<=(b))")).
