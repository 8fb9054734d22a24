%% `match_invalid_utf'. The engine's `tests/fragments.rs' has the random cases.
-module(re2_invalid_utf_tests).

-include_lib("eunit/include/eunit.hrl").

-import(re2_test_support, [cases/1, compiled/2, drain/1]).

-define(LENIENT, match_invalid_utf).

run_test_() ->
    Run = fun(Subject, RE, Options, Expected) -> {run, [Subject, RE, [unicode, ?LENIENT | Options]], Expected} end,
    cases([
        Run(<<"a", 255, "é"/utf8, 16#E2, 16#82>>, ".+", [global], {match, [[{0, 1}], [{2, 2}]]}),
        Run(<<"a", 255, "b">>, "(?s)a.b|a[^x]b|a\\Cb|a\\Xb|a\\x{fffd}b", [], nomatch),
        Run(<<"a", 255, "b">>, "a$|a\\z|a\\Z|^b|\\Ab|\\Gb|(?m)a$|^b|(?<=.)b|a(?=.)", [], nomatch),
        Run(<<"a", 255, "b">>, "\\b(?<!.)(b)(x)?\\z", [], {match, [{2, 1}, {2, 1}]}),
        Run(<<"a\n", 255>>, "^", [global, multiline], {match, [[{0, 0}], [{2, 0}]]}),
        Run(<<"a", 255>>, "$", [], {match, [{2, 0}]}),
        Run(<<255, "a">>, "a", [anchored], nomatch),
        Run(<<"a\n", 255, "b">>, "b", [firstline], nomatch),
        Run(<<"éa"/utf8>>, ".", [{offset, 1}], {match, [{2, 1}]}),
        Run(<<"a">>, "a", [{offset, 2}], {raises, badarg}),
        Run(<<255, "a">>, "(*:m)a", [{capture, ['*MARK', 0]}], {match, [<<"m">>, {1, 1}]}),
        Run(<<"ж"/utf8, 128, 128, "жa"/utf8>>, "a", [{capture, first, char_index}], {match, [{4, 1}]}),
        Run([$ж, <<255>>, [<<208>>, <<182>>]], "ж", [global], {match, [[{0, 2}], [{3, 2}]]}),
        Run([<<255>>, not_text], "a", [], {raises, badarg}),
        Run([<<255>>, 16#D800], "a", [], {raises, badarg}),
        Run(<<"a">>, <<255>>, [], {raises, badarg}),
        {run, [<<255, "é"/utf8>>, ".", [?LENIENT]], {match, [{1, 2}]}},
        {run, [<<255>>, ".", [unicode]], {raises, badarg}}
    ]).

no_byte_is_lost_test_() ->
    {Subject, RE} = {<<255, "é1"/utf8, 128, "2", 16#E2>>, compiled("\\d", [?LENIENT])},
    Expected = <<255, "éж"/utf8, 128, "ж"/utf8, 16#E2>>,
    cases([
        {replace, [Subject, RE, "ж", [global, {return, binary}]], Expected},
        {replace, [[Subject], RE, fun(_, _) -> "ж" end, [global, {return, binary}]], Expected},
        {replace, [[<<255>>, $é], RE, "-", [{return, binary}]], <<255, "é"/utf8>>},
        {replace, [Subject, RE, fun(_, _) -> atom end, [{return, binary}]], {raises, badarg}},
        {replace, [<<"1", 255>>, RE, "-"], [<<"-">> | <<255>>]},
        {replace, [<<"1", 255>>, RE, "-", [{return, list}]], {error, "-", <<255>>}},
        {split, [Subject, RE], [<<255, "é"/utf8>>, <<128>>, <<16#E2>>]},
        {split, [<<"é"/utf8, 255, 128>>, "", [?LENIENT, trim]], [<<"é"/utf8>>, <<255>>, <<128>>]}
    ]).

long_subject_test() ->
    Line = <<(binary:copy(<<"слово "/utf8>>, 3000))/binary, "42", 255>>,
    {Subject, RE} = {binary:copy(Line, 100), compiled("\\d+", [?LENIENT])},
    Expected = [[{N * byte_size(Line) - 3, 2}] || N <- lists:seq(1, 100)],
    Loop = fun Next(Offset) ->
        case re2:run(Subject, RE, [{offset, Offset}]) of
            {match, [{At, Length}] = Match} -> [Match | Next(At + Length)];
            nomatch -> []
        end
    end,
    Iterator = re2:iterator([Subject], RE),
    ?assertEqual({match, Expected}, re2:run(Subject, RE, [global])),
    ?assertEqual([Expected, Expected, Expected], [Loop(0), drain(Iterator), drain(Iterator)]).

callouts_test() ->
    Tell = fun(#{start := Start, offset := Offset, groups := [Digit]}) ->
        self() ! {callout, Start, Offset, Digit},
        map_get(Digit, #{<<"1">> => false, <<"2">> => true, <<"3">> => stop})
    end,
    Subject = <<"1", 255, " 2", 255, "3", 255, "4">>,
    ?assertEqual({match, [[{3, 1}]]}, re2:run(Subject, "(\\d)(?C)", [?LENIENT, global, {capture, first}, {callout, Tell}])),
    Told = [receive {callout, Start, Offset, Digit} -> {Start, Offset, Digit} after 0 -> none end || _ <- [1, 2, 3, 4]],
    ?assertEqual([{0, 1, <<"1">>}, {3, 4, <<"2">>}, {5, 6, <<"3">>}, none], Told).

refusals_test() ->
    ?assertMatch({error, {key, {_, 0}}}, re2_set:compile([{key, "a"}], [?LENIENT])),
    ?assertError(badarg, re2:run("a", "ab", [?LENIENT, {partial, hard}])),
    ?assertError(badarg, re2_stream:run("a", [?LENIENT])),
    ?assertError(badarg, re2_stream:split(compiled("a", [?LENIENT]))).

stored_test() ->
    Body = <<(1 bsl 22 + 1):32, "a">>,
    Stored = {re_pattern, 0, 1, 0, <<"re2", 1, (erlang:crc32(Body)):32, Body/binary>>},
    ?assertEqual(Stored, compiled("a", [unicode, ?LENIENT])),
    ?assertEqual({options, [?LENIENT, unicode]}, re2:inspect(Stored, options)),
    ?assertEqual({options, [unicode]}, re2:inspect(compiled("a", [unicode]), options)),
    ?assertError(badarg, re2:run("a", compiled("a", [unicode]), [?LENIENT])).

agrees_with_pcre2test_test_() ->
    case re2_diff_pcre2test:is_there() of
        true ->
            {timeout, 600, fun() ->
                #{same_match := Same} = Tally = re2_diff_invalid_utf:run(1000, 1),
                ?assertEqual({true, []}, {length(Same) > 200, maps:get(unexplained, Tally, [])})
            end};
        false ->
            io:format(user, "~nSkipped: bad bytes beside pcre2test, since there is none, or the OTP is old.~n", []),
            []
    end.
