-module(re2_diff_tests).

-include_lib("eunit/include/eunit.hrl").

agrees_with_re_test_() -> agrees(re2_diff:dialect_of_re(), 10000).

agrees_with_perl_test_() -> [agrees(perl, 3000) || os:find_executable("perl") =/= false].

agrees(Dialect, Calls) ->
    {timeout, 300, fun() ->
        #{matched := Matched, unexplained := Unexplained} = re2_diff:run(#{dialect => Dialect, calls => Calls, seed => 1}),
        ?assertEqual([], Unexplained),
        ?assert(Matched > Calls div 5)
    end}.

shrinks_to_what_matters_test() ->
    Call = #{pattern => <<"a(?:b|(c+))d">>, subject => <<"xyz">>, compile => [dotall], options => [], precompiled => true},
    Holds = fun(#{pattern := Pattern}) -> binary:match(Pattern, <<"c+">>) =/= nomatch end,
    Smallest = Call#{pattern := <<"c+">>, subject := <<>>, compile := [], precompiled := false},
    ?assertEqual(Smallest, re2_diff_shrink:shrink(Call, Holds)).
