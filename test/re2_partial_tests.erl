%% `{partial, soft | hard}'.
-module(re2_partial_tests).

-include_lib("eunit/include/eunit.hrl").

partial_test_() ->
    re2_test_support:cases([
        {run, [Subject, RE, [{partial, Mode} | Options]], Expected}
     || {Subject, RE, Options, Soft, Hard} <- [
            {"25dec3", "^\\d?\\d(jan|dec)\\d\\d$", [], {partial, 0}, {partial, 0}},
            {"3juj", "^\\d?\\d(jan|jun)\\d\\d$", [], nomatch, nomatch},
            {"a dog", "dog(sbody)?", [], {match, [{2, 3}]}, {partial, 2}},
            {"a dog", "dog(sbody)??", [], {match, [{2, 3}]}, {match, [{2, 3}]}},
            {"abc123dog", "123\\w+X|dogY", [], {partial, 3}, {partial, 3}},
            {"abc b", "abc b!|b", [{capture, none}], match, {partial, 0}},
            {"the cat", "\\bcat\\b", [{capture, first, list}], {match, ["cat"]}, {partial, 4}},
            {"xyzabc12", "(?<=abc)123", [], {partial, 6}, {partial, 6}},
            {"key=", "key=\\K\\d", [], {partial, 0}, {partial, 0}},
            {"abab", "abc", [{offset, 1}], {partial, 2}, {partial, 2}},
            {"", "\\d+", [], nomatch, nomatch},
            {"", "\\d*", [], {match, [{0, 0}]}, {partial, 0}},
            {"", "a|(*ACCEPT)b", [], {match, [{0, 0}]}, {partial, 0}},
            {"", "a(*ACCEPT)", [], nomatch, nomatch},
            {"ab", "(?<=ab)c", [], {partial, 2}, {partial, 2}},
            {"a\r", "a$", [{newline, crlf}], {partial, 0}, {partial, 0}},
            {"жa", "ab", [unicode], {partial, 2}, {partial, 2}},
            {<<"a", 16#D0>>, "a.", [unicode], {raises, badarg}, {raises, badarg}},
            {"a", "a", [{offset, 2}], {raises, badarg}, {raises, badarg}},
            {"a", "a", [global], {raises, badarg}, {raises, badarg}}
        ],
        {Mode, Expected} <- [{soft, Soft}, {hard, Hard}]
    ]).

only_run_takes_it_test_() ->
    re2_test_support:cases([
        {run, ["a", "a", [{partial, maybe_so}]], {raises, badarg}},
        {compile, ["a", [{partial, hard}]], {raises, badarg}},
        {replace, ["a", "a", "b", [{partial, soft}]], {raises, badarg}},
        {split, ["a", "a", [{partial, soft}]], {raises, badarg}},
        {iterator, ["a", "a", [{partial, hard}]], {raises, badarg}}
    ]).

agrees_with_pcre2test_test_() ->
    case re2_diff_pcre2test:is_there() of
        true ->
            {timeout, 600, ?_assertMatch(#{partial := Partial, unexplained := []} when Partial > 500, re2_diff_partial:run(3000, 1))};
        _ ->
            io:format(user, "~nSkipped: partial matches beside pcre2test, since there is none, or the OTP is old.~n", []),
            []
    end.
