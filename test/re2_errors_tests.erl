-module(re2_errors_tests).

-include_lib("eunit/include/eunit.hrl").

-import(re2_test_support, [compiled/1]).

misuse_test_() ->
    {ok, Foreign} = re:compile("x"),
    [
        {Words, fun() -> expect(Function, Args, badarg, ["*** argument ", integer_to_list(Position), ": ", Words]) end}
     || {Function, Args, Position, Words} <- [
            {run, ["x", "a(b"], 2, "missing closing parenthesis at offset 3: a(b <-- HERE"},
            {split, ["x", [<<"a)">>, "\nb"], []], 2, "unmatched closing parenthesis at offset 2: a) <-- HERE \\x0Ab"},
            {run, [42, "x"], 1, "not iodata"},
            {run, ["ж", "x", []], 1, "not iodata: characters above 255 need the option unicode"},
            {run, [[x], "x", [unicode]], 1, "not character data"},
            {run, [<<"abc", 255>>, "x", [unicode]], 1, "invalid UTF-8 at byte offset 3"},
            {split, [["ж", <<255>>], "x", [unicode]], 1, "invalid UTF-8 at byte offset 2"},
            {run, [<<0:(8 * 3000000), 255>>, "x", [unicode]], 1, "invalid UTF-8 at byte offset 3000000"},
            {run, ["x", Foreign], 2, "this pattern was compiled by re;"},
            {run, ["x", {x}], 2, "neither a compiled pattern nor the text of one"},
            {run, ["x", "x", [global, sideways]], 3, "unknown option, or bad value: sideways"},
            {run, ["x", "x", [{capture, [-1]}]], 3, "unknown option, or bad value: {capture,[-1]}"},
            {run, ["x", "x", [global | x]], 3, "not a proper list"},
            {run, ["x", "x", [{offset, 2}]], 3, "the offset is past the end of the subject"},
            {run, ["ж", "x", [unicode, {offset, 1}]], 3, "the offset is inside a UTF-8 character"},
            {run, ["x", compiled("x"), [anchored, dotall]], 3, "the pattern is already compiled, so it cannot take the option dotall"},
            {run, ["x", compiled("x"), [bsr_anycrlf]], 3, "the newline or bsr option differs"},
            {replace, ["x", "x", "", [trim]], 4, "this function does not take the option trim"},
            {replace, ["x", "x", "\\g{"], 3, "\\g must be followed by a number"},
            {replace, ["x", "x", fun(X) -> X end], 3, "a replacement fun takes two arguments"},
            {compile, [x], 1, "not iodata"},
            {compile, [compiled("x")], 1, "the pattern is already compiled"},
            {compile, ["x", [global]], 2, "this function does not take the option global"},
            {import, [compiled("x")], 1, "not an exported pattern"},
            {inspect, ["x", namelist], 1, "not a compiled pattern"},
            {inspect, [compiled("x"), size], 2, "not one of namelist,"},
            {iterator, ["x", "x", [group]], 3, "this function does not take the option group"},
            {next, [x], 1, "not an iterator"},
            {next, [{re2_iterator, [], {search, <<>>, "x", x, x, x}}], 1, "not an iterator"},
            {escape, [1], 1, "not character data"}
        ]
    ].

limit_test() ->
    expect(run, ["xxxxxxxxxxy", "(x+)*yy", [{match_limit, 9}, raise_errors]], match_limit, "gave up at its match_limit").

older_dialect_hint_test() ->
    expect(run, ["x", "[\\w-.]"], badarg, "{dialect, pcre1}"),
    ?assertEqual(nomatch, string:find(shown(run, ["x", "("], badarg), "pcre1")).

panic_test() ->
    ?assertError({re2_panic, <<"unknown operation">>}, re2_nif:search(no_such_thing, "x", "x", source, 0, none, [])),
    ?assertEqual({match, [{0, 1}]}, re2:run("x", "x")).

expect(Function, Args, Reason, Words) ->
    Shown = shown(Function, Args, Reason),
    ?assertNotEqual({nomatch, Shown}, {string:find(Shown, lists:flatten(Words)), Shown}).

shown(Function, Args, Reason) ->
    try apply(re2, Function, Args) of
        Result -> error({no_exception, Result})
    catch
        error:Reason:Stack ->
            ?assertMatch([{re2, Function, Args, _} | _], Stack),
            Brief = fun(Term, _) -> io_lib:format("~0tP", [Term, 5]) end,
            unicode:characters_to_list(erl_error:format_exception(error, Reason, Stack, #{format_fun => Brief}))
    end.
