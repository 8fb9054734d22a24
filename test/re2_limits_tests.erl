-module(re2_limits_tests).

-include_lib("eunit/include/eunit.hrl").

-import(re2_test_support, [cases/1, with_settings/2]).

counted_limits_test_() ->
    {Subject, RE} = {["ok ", lists:duplicate(16, $x), "y"], "ok|(?:x+)*yy"},
    Low = [{match_limit, 500}],
    cases([
        {run, [Subject, RE, [global | Low]], {match, [[{0, 2}]]}},
        {run, [Subject, RE, [global, report_errors | Low]], {error, match_limit}},
        {run, [Subject, RE, [global, report_errors, {capture, none} | Low]], {error, match_limit}},
        {run, [Subject, RE, [global, raise_errors | Low]], {raises, match_limit}},
        {run, [Subject, RE, [global, raise_errors, report_errors | Low]], {error, match_limit}},
        {run, [Subject, RE, [{offset, 2}, report_errors, {match_limit_recursion, 5}]], {error, match_limit_recursion}},
        {replace, [Subject, RE, "", [global, {return, binary} | Low]], <<" xxxxxxxxxxxxxxxxy">>},
        {replace, [Subject, RE, "", [global, raise_errors | Low]], {raises, match_limit}},
        {replace, [Subject, RE, fun(_, _) -> "" end, [global, raise_errors | Low]], {raises, match_limit}},
        {split, [Subject, RE, [raise_errors | Low]], {raises, match_limit}},
        {split, [Subject, RE, [raise_errors, {parts, 2} | Low]], [<<>>, <<" xxxxxxxxxxxxxxxxy">>]}
    ]).

silent_limits_test_() ->
    Pairs = lists:duplicate(200, "xy"),
    cases([
        {run, [[Pairs, "z"], "(*LIMIT_HEAP=1)(x|y)+z", [report_errors]], nomatch},
        {run, [[Pairs, "z"], "(*LIMIT_HEAP=1)(x|y)+z", [raise_errors]], {raises, heap_limit}},
        {run, ["xx", "((?1)?x)", [report_errors]], nomatch},
        {run, ["xx", "((?1)?x)", [raise_errors]], {raises, recursion_loop}}
    ]).

timeout_test_() ->
    {S, R} = {[lists:duplicate(60, $x), "!y"], "^(?:(x)|(x)|x(*THEN))+(?(1)\\2)y"},
    Options = [{timeout, 5}, {match_limit, 16#7FFFFFFF}],
    cases([
        {run, [S, R, [report_errors | Options]], {error, timeout}},
        {run, [S, R, Options], {raises, timeout}},
        {replace, [S, R, "", Options], {raises, timeout}},
        {split, [S, R, Options], {raises, timeout}},
        {run, ["x", "x", [{timeout, 60000}]], {match, [{0, 1}]}},
        {run, ["x", "x", [{timeout, 1 bsl 64 - 1}, {timeout, infinity}]], {match, [{0, 1}]}},
        {run, ["x", "x", [{timeout, -1}]], {raises, badarg}}
    ]).

memory_test() ->
    {Subject, RE} = {binary:copy(<<"xy">>, 200000), "^(?:(x)|y|xyz)*\\1$"},
    ?assertEqual({error, memory_limit}, re2:run(Subject, RE, [{memory_limit, 10000}, report_errors])),
    ?assertError(memory_limit, re2:split(Subject, RE, [{memory_limit, 10000}])),
    with_settings([{memory_limit, 10000}], fun() ->
        ?assertError(memory_limit, re2:run(Subject, RE)),
        ?assertEqual(nomatch, re2:run(Subject, RE, [{memory_limit, 1 bsl 30}, raise_errors]))
    end).

%% Each of these asks for hundreds of times its subject.
result_out_of_proportion_test() ->
    {Subject, Groups, Limit} = {binary:copy(<<"x">>, 5000), [lists:duplicate(200, "()"), "x"], {memory_limit, 1 bsl 20}},
    Calls = [
        fun(Options) -> re2:replace(Subject, "x", binary:copy(<<"-">>, 1000), [global, {return, binary} | Options]) end,
        fun(Options) -> re2:replace(Subject, "x", binary:copy(<<"&">>, 100), [global | Options]) end,
        fun(Options) -> re2:split(Subject, Groups, Options) end,
        fun(Options) -> re2:run(Subject, Groups, [global | Options]) end
    ],
    [?assertError(memory_limit, Call([Limit])) || Call <- Calls],
    [?assert(Call([{memory_limit, 1 bsl 30}]) =:= with_settings([Limit], fun() -> Call([]) end)) || Call <- Calls],
    ?assertEqual(5000, length(re2_test_support:drain(re2:iterator(Subject, Groups, [Limit])))).

result_in_proportion_test() ->
    {Subject, Limit} = {binary:copy(<<"some words ">>, 500000), {memory_limit, 10000}},
    ?assertEqual(6500000, byte_size(re2:replace(Subject, " ", ", ", [global, {return, binary}, Limit]))),
    ?assertEqual(200001, length(re2:split(binary_part(Subject, 0, 100000), "(.)", [Limit]))).

linear_test() ->
    ?assertMatch({ok, _}, re2:compile("(?<=x)(y+)+$", [linear])),
    {error, {Message, _}} = re2:compile("(x)\\1", [linear]),
    ?assertNotEqual(nomatch, string:find(Message, "reference")).

pattern_size_test() ->
    Megabyte = binary:copy(<<"x">>, 1 bsl 20),
    ?assertEqual({match, [{0, 1 bsl 20}]}, re2:run(Megabyte, Megabyte)),
    ?assertMatch({error, {_, _}}, re2:compile(binary:copy(Megabyte, 40))).

bad_settings_test() ->
    #{max_bytes := Bound} = re2:cache_info(),
    ok = application:set_env(re2, cache_bytes, lots),
    Answer = re2:reload_settings(),
    ok = application:unset_env(re2, cache_bytes),
    ?assertEqual({error, {bad_setting, cache_bytes, lots, bytes}}, Answer),
    ?assertMatch(#{max_bytes := Bound}, re2:cache_info()).

native_code_default_test() ->
    Systems = ["aarch64-apple-darwin23", "arm-apple-darwin20", "x86_64-apple-darwin21", "aarch64-linux-gnu", "win32"],
    ?assertEqual([false, false, true, true, true], [re2_settings:generates_code_by_default(S) || S <- Systems]).

native_code_off_test() ->
    Plan = fun() -> re2:inspect(re2_test_support:compiled("(\\w+) \\1"), plan) end,
    Off = with_settings([{native_code, false}], Plan),
    ?assertEqual(Off, with_settings([{"RE2_NATIVE_CODE", "0"}], Plan)),
    ?assertEqual(nomatch, string:find(element(2, Off), "native code")).
