-module(re2_escape_tests).

-include_lib("eunit/include/eunit.hrl").

modes() ->
    [[{dialect, D} | Options] || D <- [pcre2, pcre1, perl], Options <- [[], [extended], [extended, {newline, any}]]].

matches_only_itself(Text, Options) ->
    Pattern = ["\\A", re2:escape(Text), "\\z"],
    ?assertEqual({Text, Options, match}, {Text, Options, re2:run(Text, Pattern, [{capture, none} | Options])}),
    ?assertEqual(nomatch, re2:run([Text, $z], Pattern, Options)).

every_byte_test() ->
    [matches_only_itself(Text, Mode) || B <- lists:seq(0, 255), Text <- [<<$a, B, $1>>, [B, $1]], Mode <- modes()].

unicode_test() ->
    Characters = lists:seq(0, 16#100) ++ lists:seq(16#2000, 16#2030) ++ [16#405, 16#1F605],
    [
        matches_only_itself(Text, [unicode | Mode])
     || C <- Characters, Text <- [[C, $a], <<C/utf8, C/utf8>>], Mode <- modes()
    ].

syntax_test() ->
    [matches_only_itself(Text, [extended]) || Text <- ["(*UTF)", "\\Q\\E", "a{2}", "# no", <<>>, [[], <<"[a">> | <<"]">>]]],
    matches_only_itself([<<195>>, [<<133>>]], [unicode, extended]).

form_test() ->
    ?assertEqual(<<"a_1\\.é\\x0A"/utf8>>, re2:escape(<<"a_1.é\n"/utf8>>)),
    ?assertEqual("ж\\+", re2:escape("ж+")),
    ?assertError(badarg, re2:escape([atom])).
