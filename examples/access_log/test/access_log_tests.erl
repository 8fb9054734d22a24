-module(access_log_tests).

-include_lib("eunit/include/eunit.hrl").

parse_test() ->
    ?assertEqual(
        {ok, #{client => <<"192.0.2.7">>, method => <<"GET">>, path => <<"/a/b">>, status => <<"200">>}},
        access_log:parse("192.0.2.7 \"GET /a/b\" 200")
    ),
    ?assertEqual(error, access_log:parse("192.0.2.7 \"GET\" 200")).

redact_test() ->
    ?assertEqual(<<"/?Token=***&q=1&password=***">>, access_log:redact("/?Token=abc&q=1&password=x")).

segments_test() ->
    ?assertEqual(["a", "b"], access_log:segments("/a//b/")).

grep_test() ->
    {ok, Filter} = access_log:filter(" 5\\d\\d$"),
    ?assertEqual(["b 503"], access_log:grep(Filter, ["a 200", "b 503"])).

%% OTP 28 changed this, and the transform must not.
hyphen_after_a_class_test() ->
    Expected =
        case list_to_integer(erlang:system_info(otp_release)) < 28 of
            true -> ok;
            false -> error
        end,
    ?assertMatch({Expected, _}, access_log:filter("[\\w-.]+")).
