-module(re2_diff_tests).

-include_lib("eunit/include/eunit.hrl").

agrees_with_re_test_() -> agrees(re2_diff:dialect_of_re(), 5000).

few_faults_are_excused_beside_re_test_() -> excuses_few(re2_diff:dialect_of_re()).

perl_test_() ->
    case os:find_executable("perl") of
        false ->
            io:format(user, "~nSkipped: the comparison with Perl, since there is no perl.~n", []),
            [];
        _ ->
            [agrees(perl, 2000), excuses_few(perl)]
    end.

agrees(Dialect, Calls) ->
    {timeout, 600, fun() ->
        #{matched := Matched, hot := Hot, unexplained := Unexplained} =
            re2_diff:run(#{dialect => Dialect, calls => Calls, seed => 1}),
        ?assertEqual([], Unexplained),
        ?assert(Matched > Calls div 5),
        %% Under a forced engine the cold call has no baseline to leave.
        os:getenv("RE2_ENGINE", "auto") =:= "auto" andalso
            begin
                ?assert(length(Hot) > Calls div 2),
                ?assertEqual([], [repetition, long_subject, all, native, dfa, prefilter, optimized, memo] -- Hot)
            end
    end}.

excuses_few(Dialect) ->
    {timeout, 600, fun() ->
        #{wrong_capture := Captures} = Faults = re2_diff_faults:run(#{dialect => Dialect, patterns => 400, seed => 1}),
        {Counts, Excuses} = lists:unzip(maps:values(Faults)),
        [
            ?assertMatch({Planted, Excused} when Planted >= 50 andalso length(Excused) * 100 =< Planted, Outcome)
         || Outcome <- [Captures, {lists:sum(Counts), lists:append(Excuses)}]
        ]
    end}.

shrinks_to_what_matters_test() ->
    Call = #{pattern => <<"a(?:b|(c+))d">>, subject => <<"xyz">>, compile => [dotall], options => [], precompiled => true},
    Holds = fun(#{pattern := Pattern}) -> binary:match(Pattern, <<"c+">>) =/= nomatch end,
    Smallest = Call#{pattern := <<"c+">>, subject := <<>>, compile := [], precompiled := false},
    ?assertEqual(Smallest, re2_diff_shrink:shrink(Call, Holds)).
