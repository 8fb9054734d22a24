-module(re2_stored_tests).

-include_lib("eunit/include/eunit.hrl").

-import(re2_test_support, [compiled/1, compiled/2]).

version_1_test_() ->
    {ok, Fixtures} = file:consult(filename:join([filename:dirname(?FILE), "fixtures", "stored_v1.terms"])),
    [
        fun() ->
            ?assertEqual({options, Options}, re2:inspect(Stored, options)),
            ?assertEqual(Expected, re2:run(Subject, Stored))
        end
     || {Options, Stored, Subject, Expected} <- Fixtures
    ].

format_is_as_documented_test() ->
    ?assertEqual({re_pattern, 1, 1, 0, opaque(1, 2#101, <<"(x)">>)}, compiled("(x)", [unicode, caseless])).

equal_compiles_test() ->
    Long = binary:copy(<<"x|">>, 1000),
    [?assertEqual(compiled(Source), compiled([Source], [{newline, lf}])) || Source <- [<<"x">>, Long]],
    ?assertNotEqual(compiled("x"), compiled("x", [caseless])).

export_test() ->
    Exported = compiled("(x)", [export]),
    ?assertMatch({re_exported_pattern, _, _, _, _}, Exported),
    ?assertEqual(compiled("(x)"), re2:import(Exported)),
    ?assertEqual([<<"1">>, <<"x">>, <<"2">>], re2:split("1x2", Exported)).

%% The true pattern is in the cache meanwhile, so no shortcut may take the damaged one for it.
damage_test() ->
    [
        begin
            {re_pattern, _, _, _, Opaque} = True = compiled(Source),
            [match = re2:run(Source, True, [{capture, none}]) || _ <- [1, 2, 3]],
            [
                ?assertMatch({pattern, _}, refusal(setelement(5, True, flip(Opaque, At))))
             || At <- lists:seq(0, byte_size(Opaque) - 1)
            ],
            ?assertEqual({pattern, damaged}, refusal(setelement(5, True, binary_part(Opaque, 0, 14)))),
            [?assertEqual({pattern, damaged}, refusal(setelement(N, True, X))) || N <- [2, 3, 4], X <- [1, x, 0.0]]
        end
     || Source <- [<<"short">>, binary:copy(<<"long">>, 200)]
    ].

forgery_test() ->
    ?assertEqual({pattern, damaged}, refusal({re_pattern, 0, 0, 0, opaque(1, 0, <<"(">>)})),
    ?assertEqual({pattern, damaged}, refusal({re_pattern, 0, 0, 0, opaque(1, 1 bsl 15, <<"(?R)">>)})).

%% These two sources have one CRC-32.
equal_checksums_test() ->
    [One, Other] = [compiled(Source) || Source <- ["plumless", "buckeroo"]],
    ?assertEqual(binary_part(element(5, One), 0, 12), binary_part(element(5, Other), 0, 12)),
    [?assertEqual({{match, [{0, 8}]}, nomatch}, {re2:run("plumless", One), re2:run("plumless", Other)}) || _ <- [1, 2, 3, 4]].

newer_test() ->
    ?assertEqual({pattern, newer}, refusal({re_pattern, 0, 0, 0, opaque(2, 0, <<"x">>)})),
    ?assertEqual({pattern, newer}, refusal({re_pattern, 0, 0, 0, opaque(1, 1 bsl 31, <<"x">>)})).

opaque(Version, Word, Source) ->
    Body = <<Word:32, Source/binary>>,
    <<"re2", Version, (erlang:crc32(Body)):32, Body/binary>>.

flip(Binary, At) ->
    <<Before:At/binary, Byte, After/binary>> = Binary,
    <<Before/binary, (Byte bxor 4), After/binary>>.

refusal(RE) ->
    try re2:run("", RE) of
        Result -> {accepted, Result}
    catch
        error:badarg:Stack ->
            [{re2, run, _, Info} | _] = Stack,
            map_get(cause, proplists:get_value(error_info, Info))
    end.
