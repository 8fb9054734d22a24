-module(re2_run_tests).

-include_lib("eunit/include/eunit.hrl").

-import(re2_test_support, [cases/1, compiled/1, compiled/2, unaligned/1]).

version_test() ->
    ?assertEqual(<<"10.47 2025-10-21">>, re2:version()).

compile_test() ->
    ?assertMatch({ok, {re_pattern, 2, 0, 0, _}}, re2:compile("(x)(y)")),
    ?assertMatch({ok, {re_pattern, 0, 1, 1, _}}, re2:compile("x", [unicode, {newline, anycrlf}])),
    ?assertMatch({ok, {re_pattern, 0, 0, 1, _}}, re2:compile("(*UTF)(*CRLF)x")),
    ?assertEqual({error, {"missing closing parenthesis", 2}}, re2:compile("x(")),
    ?assertMatch({error, {_, 5}}, re2:compile("\\x{b")),
    ?assertMatch({error, {_, _}}, re2:compile("(*UCP)x", [never_ucp])).

inputs_test_() ->
    Long = lists:duplicate(5000, $-),
    cases([
        {run, [<<"one two">>, <<"t.o">>], {match, [{4, 3}]}},
        {run, ["one two", "t.o"], {match, [{4, 3}]}},
        {run, [[<<"on">>, [$e, " t"] | <<"wo">>], [[], <<"t">> | <<".o">>]], {match, [{4, 3}]}},
        {run, [unaligned(<<"one two">>), unaligned(<<"t.o">>), [{capture, all, binary}]], {match, [<<"two">>]}},
        {run, [Long ++ "two", Long ++ "t"], {match, [{0, 5001}]}},
        {run, [[$x, 0, $y], [0]], {match, [{1, 1}]}},
        {run, [[], []], {match, [{0, 0}]}},
        {run, ["née", "é"], {match, [{1, 1}]}},
        {run, ["née", "é", [unicode]], {match, [{1, 2}]}},
        {run, ["три", compiled("р.", [unicode]), [{capture, all, list}]], {match, ["ри"]}},
        {run, [[<<208>>, <<182>>], ".", [unicode]], {match, [{0, 2}]}},
        {run, ["три", "."], {raises, badarg}},
        {run, [<<1:7>>, "."], {raises, badarg}},
        {run, [[$a | $b], "."], {raises, badarg}}
    ]).

%% Short strings are read in place, and longer ones are flattened first.
strings_of_every_length_test() ->
    [?assertEqual({match, [{N, 1}]}, re2:run(lists:duplicate(N, $-) ++ "x", "x")) || N <- lists:seq(1015, 1030)].

captures_test_() ->
    Date = compiled("(?<year>\\d{4})(?:-(?<month>\\d\\d))?(!)?( AD)?"),
    cases([
        {run, ["in 1986-04", Date], {match, [{3, 7}, {3, 4}, {8, 2}]}},
        {run, ["1986 AD", Date], {match, [{0, 7}, {0, 4}, {-1, 0}, {-1, 0}, {4, 3}]}},
        {run, ["1986!", Date, [{capture, all_but_first, binary}]], {match, [<<"1986">>, <<>>, <<"!">>]}},
        {run, ["1986!", Date, [{capture, all_but_first, list}]], {match, ["1986", "", "!"]}},
        {run, ["1986!", Date, [{capture, first}]], {match, [{0, 5}]}},
        {run, ["1986-04", Date, [{capture, all_names, list}]], {match, ["04", "1986"]}},
        {run, ["1986-04", Date, [{capture, [year, "month", <<"day">>, 9, 0], list}]], {match, ["1986", "04", "", "", "1986-04"]}},
        {run, ["1986", Date, [{capture, none}]], match},
        {run, ["1986", Date, [{capture, []}]], match},
        {run, ["x", "x", [{capture, all_names}]], match},
        {run, ["x", "x", [{capture, all_but_first}]], {match, []}},
        {run, ["y", "(?<n>x)|(?<n>y)|(?<n>z)", [dupnames, {capture, [n, 0]}]], {match, [{0, 1}, {0, 1}]}},
        {run, ["y", "(?J)(?<n>x)|(?<n>y)", [{capture, all_names}]], {match, [{0, 1}]}},
        {run, ["ж", "(?<имя>.)", [unicode, {capture, ['имя'], list}]], {match, ["ж"]}},
        {run, ["ж", "\\C", [unicode, {capture, all, list}]], {match, [{incomplete, [], <<208>>}]}},
        {run, ["x", "x", [{capture, lists:duplicate(3000, 0)}]], {match, lists:duplicate(3000, {0, 1})}},
        {run, ["y", [lists:duplicate(600, "(x)?"), "(y)"]], {match, [{0, 1} | lists:duplicate(600, {-1, 0})] ++ [{0, 1}]}},
        {run, ["x", "x", [{capture, all, binary}, {capture, first}]], {match, [{0, 1}]}},
        {run, ["x", "x", [{capture, all, binary}, {capture, first}, global]], {match, [[<<"x">>]]}}
    ]).

long_list_test() ->
    Bytes = [N rem 251 || N <- lists:seq(1, 100000)],
    ?assertEqual({match, [Bytes]}, re2:run(list_to_binary(Bytes), "(?s).*", [{capture, all, list}])).

captures_share_the_subject_test() ->
    Subject = binary:copy(<<"x">>, 1000),
    {match, [Part]} = re2:run(Subject, "x{100}", [{capture, first, binary}]),
    ?assertEqual(1000, binary:referenced_byte_size(Part)).

global_test_() ->
    cases([
        {run, ["1 22", "\\d+", [global]], {match, [[{0, 1}], [{2, 2}]]}},
        {run, ["k=v x", "(\\w)(?:=(\\w))?", [global, {capture, all_but_first, list}]], {match, [["k", "v"], ["x"]]}},
        {run, ["xx", "x", [global, {capture, all_but_first}]], {match, [[], []]}},
        {run, ["xx", "x", [global, {capture, none}]], match},
        {run, ["ox", "x??", [global]], {match, [[{0, 0}], [{1, 0}], [{1, 1}], [{2, 0}]]}},
        {run, ["да", "", [global, unicode]], {match, [[{0, 0}], [{2, 0}], [{4, 0}]]}},
        {run, ["xxox", "x", [global, anchored]], {match, [[{0, 1}], [{1, 1}]]}},
        %% An empty match that is found twice counts once, unless a group that is asked for differs.
        {run, ["xo", "(y)|(x?)\\K", [global, {capture, [1, 0]}]], {match, [[{-1, 0}, {1, 0}], [{-1, 0}, {2, 0}]]}},
        {run, ["xo", "(y)|(x?)\\K", [global, {capture, [2]}]], {match, [[{0, 1}], [{1, 0}], [{2, 0}]]}},
        {run, ["oo", "x", [global]], nomatch}
    ]).

options_test_() ->
    cases([
        {run, ["X", "x", [caseless]], {match, [{0, 1}]}},
        {run, ["x", "^x", [notbol]], nomatch},
        {run, ["x", "x$", [noteol]], nomatch},
        {run, ["ox", "x?", [notempty]], {match, [{1, 1}]}},
        {run, ["oo", "x?", [notempty_atstart]], {match, [{1, 0}]}},
        {run, ["ox", compiled("x"), [anchored]], nomatch},
        {run, ["x\ry", "^y", [multiline, {newline, lf}, {newline, cr}]], {match, [{2, 1}]}},
        {run, ["\f", "\\R", [bsr_anycrlf]], nomatch},
        {run, ["\f", "\\R", [bsr_anycrlf, bsr_unicode]], {match, [{0, 1}]}},
        {run, ["x", compiled("(*CR)x"), [{newline, cr}, bsr_unicode]], {match, [{0, 1}]}},
        {run, ["x", compiled("x"), [{newline, cr}]], {raises, badarg}},
        {run, ["x", compiled("x", [unicode]), [unicode]], {raises, badarg}},
        {run, ["x", "x(", [report_errors]], {error, {compile, {"missing closing parenthesis", 2}}}}
    ]).

%% An offset takes a call past the shortcut, which reads these options for itself.
shortcut_test() ->
    Choices = [
        unicode, caseless, ucp, multiline, dotall, extended, report_errors, raise_errors, {dialect, pcre1},
        {dialect, pcre2}, {capture, none}, {capture, first, list}, {capture, all, binary}, {capture, all_but_first},
        {capture, all_but_first, list}, {capture, all, index}
    ],
    [
        ?assertEqual(re2:run(Subject, RE, [A, B, {offset, 0}]), re2:run(Subject, RE, [A, B]))
     || {Subject, RE} <- [{"éx\nX y", "(\\w)?(z)?(x.?)$"}, {"Ax\na x", "^a x"}, {"éa{,2}", "(.)a{,2}"}],
        A <- Choices,
        B <- Choices
    ].

offsets_test_() ->
    cases([
        {run, ["xox", "x", [{offset, 1}]], {match, [{2, 1}]}},
        {run, ["x", "", [{offset, 1}]], {match, [{1, 0}]}},
        {run, ["x", "", [{offset, 2}]], {raises, badarg}},
        {run, ["x", "", [{offset, 2}, global]], nomatch},
        {run, ["жx", "x", [unicode, {offset, 1}]], {raises, badarg}},
        %% Only what the search can see has to be UTF-8.
        {run, [<<254, "ox">>, <<"(?<=o)x">>, [unicode, {offset, 2}]], {match, [{2, 1}]}},
        {run, [<<254, "ox">>, <<"(?<=.o)x">>, [unicode, {offset, 2}]], {raises, badarg}},
        {run, [<<"x", 254>>, "(*UTF)x"], {raises, badarg}}
    ]).

dialects_test_() ->
    Old = fun(Source) -> compiled(Source, [{dialect, pcre1}]) end,
    cases([
        {run, ["a-b", "[\\w-.]+", [{dialect, pcre1}]], {match, [{0, 3}]}},
        {run, ["a-b", "[\\w-.]+", [{dialect, pcre1}, {dialect, pcre2}]], {raises, badarg}},
        {run, ["xx", compiled("x{,2}"), [{dialect, pcre1}]], {match, [{0, 2}]}},
        {run, ["x\ny", Old("x.y"), [{newline, cr}]], {match, [{0, 3}]}},
        {run, ["x\ny", Old("x.y"), []], nomatch},
        {run, ["x\ny", "(*CR)x.y", [{dialect, pcre1}, {newline, lf}]], nomatch},
        {run, ["x\ny", "(*CR)x.y", [{newline, lf}]], {match, [{0, 3}]}},
        {run, ["\f", Old("\\R"), [bsr_anycrlf]], nomatch},
        {run, [<<254, "x">>, <<"x">>, [{dialect, pcre1}, unicode, {offset, 1}]], {raises, badarg}},
        {split, ["", Old(";"), [trim]], [<<>>]},
        {split, ["", ";", [{dialect, perl}]], []}
    ]).

marks_test_() ->
    Token = compiled("(*:number)\\d+|(*:word)(\\w+)|\\s"),
    cases([
        {run, ["ab 1", Token, [global, {capture, ['*MARK', 0], list}]], {match, [["word", "ab"], ["", " "], ["number", "1"]]}},
        {run, ["1", Token, [{capture, ['*MARK', 1]}]], {match, [<<"number">>, {-1, 0}]}},
        {run, ["x", "x", [{capture, ['*MARK']}]], {match, [{-1, 0}]}},
        {run, ["xy", "(*:first)x(*:last)y", [{capture, ['*MARK'], binary}]], {match, [<<"last">>]}}
    ]).

inspect_test_() ->
    Options = [unicode, caseless, never_ucp, linear, {newline, crlf}, bsr_anycrlf, {dialect, pcre1}],
    cases([
        {inspect, [compiled("(?J)(?<z>1)(?<y>2)(?<z>3)"), namelist], {namelist, [<<"y">>, <<"z">>]}},
        {inspect, [compiled(["ж", <<"+">>], [unicode]), source], {source, <<"ж+"/utf8>>}},
        {inspect, [compiled("x", lists:reverse(Options)), options], {options, Options}},
        {inspect, [compiled("x", [export, {newline, lf}]), options], {options, []}},
        {inspect, [compiled("(?=(x+))(?>y*)"), complexity], {complexity, linear}},
        {inspect, [compiled("(x)\\1"), complexity], {complexity, backtracking}}
    ]).

plan_test() ->
    ?assertMatch({plan, <<_, _/binary>>}, re2:inspect(compiled("needle"), plan)).

global_steps_by_the_compiled_newline_test() ->
    Options = [global, {dialect, pcre1}, {newline, lf}],
    ?assertEqual({match, [[{0, 0}], [{2, 0}]]}, re2:run("\r\n", "(*CRLF)", Options)).
