%% `{callout, Fun}'.
-module(re2_callout_tests).

-include_lib("eunit/include/eunit.hrl").

-import(re2_test_support, [with_settings/2, compiled/1, drain/1]).

%% The result of a call that is given the option, and the callouts that it made.
traced(Call, Answer) ->
    Trace = make_ref(),
    Result = Call({callout, fun(Callout) -> self() ! {Trace, Callout}, Answer(Callout) end}),
    {Result, collect(Trace)}.

collect(Trace) ->
    receive {Trace, Callout} -> [Callout | collect(Trace)] after 0 -> [] end.

traced_run(Subject, RE, Options, Answer) -> traced(fun(Option) -> re2:run(Subject, RE, [Option | Options]) end, Answer).

yes(_) -> true.

the_map_test() ->
    ?assertEqual(
        {{match, [{1, 2}, {1, 2}, {-1, 0}, {2, 1}]}, [
            #{id => 0, start => 1, offset => 1, groups => [], mark => undefined},
            #{id => 7, start => 1, offset => 3, groups => [<<>>, <<>>, <<"b">>], mark => <<"m">>},
            #{id => <<"it's">>, start => 1, offset => 3, groups => [<<"ab">>, <<>>, <<"b">>], mark => <<"m">>}
        ]},
        traced_run("-ab", compiled("(?C)(a(x)?(*:m)(b)(?C7))(?C'it''s')"), [], fun yes/1)
    ).

what_is_asked_test_() ->
    Ids = fun(Subject, RE, Options, Answer, Key) ->
        {Result, Callouts} = traced_run(Subject, RE, [{capture, first, list} | Options], Answer),
        {Result, [maps:get(Key, Callout) || Callout <- Callouts]}
    end,
    [
        ?_assertEqual({{match, ["12"]}, [4, 3, 2]}, Ids("1234", "\\d+(?C)", [], fun(#{offset := At}) -> At < 3 end, offset)),
        ?_assertEqual({{match, ["34"]}, [0, 1, 2]}, Ids("1234", "\\d++(?C)", [], fun(#{start := At}) -> At > 1 end, start)),
        ?_assertEqual({{match, [["a"]]}, [0, 1]}, Ids("abc", "\\w(?C)", [global], fun(#{start := At}) -> At < 1 orelse stop end, start)),
        ?_assertEqual({{match, ["ab"]}, [[], [<<"a">>]]}, Ids("ab", "(\\w(?C))+", [], fun yes/1, groups)),
        ?_assertEqual({{match, ["a"]}, [1, 2, 3]}, Ids("ab", "(?!a(?C1))(?(?C2)(?=x)x|a(?C3))", [], fun(#{id := Id}) -> Id > 1 end, id)),
        ?_assertEqual({{match, ["b"]}, [1, 1]}, Ids("b", "(?(?C1)(?=a)a|b)*", [anchored], fun yes/1, id)),
        ?_assertEqual({{match, ["b"]}, [1]}, Ids("ab", "(?<=a(?C))b", [{dialect, pcre1}], fun yes/1, offset)),
        ?_assertEqual({{match, ["a"]}, [<<"}{">>]}, Ids("a", "a(?C{}}{})", [linear], fun yes/1, id)),
        ?_assertEqual({{partial, 0}, [1, 2]}, Ids("ab", "a(?C1)bc|a(?C2)x", [{partial, soft}], fun yes/1, id)),
        ?_assertEqual({{match, ["a"]}, []}, Ids("a", "a", [], fun(_) -> false end, id))
    ].

every_function_test_() ->
    Even = {callout, fun(#{groups := [Digits]}) -> binary_to_integer(Digits) rem 2 =:= 0 end},
    {Subject, RE} = {"1 22 333 4", "\\b(\\d+)\\b(?C)"},
    [
        ?_assertEqual("1 <22> 333 <4>", re2:replace(Subject, RE, "<&>", [global, {return, list}, Even])),
        ?_assertEqual(<<"1 - 333 -">>, iolist_to_binary(re2:replace(Subject, RE, "-", [global, Even]))),
        ?_assertEqual("1 ! 333 4", re2:replace(Subject, RE, fun(_, _) -> "!" end, [{return, list}, Even])),
        ?_assertEqual(["1 ", "22", " 333 ", "4"], re2:split(Subject, RE, [trim, {return, list}, Even])),
        ?_assertEqual([["22"], ["4"]], drain(re2:iterator(Subject, RE, [{capture, first, list}, Even]))),
        ?_assertEqual(match, re2:run(Subject, RE, [{capture, none}, Even])),
        ?_assertEqual({match, [{0, 1}, {0, 1}]}, re2:run(Subject, RE))
    ].

an_iterator_asks_for_no_more_than_is_wanted_test() ->
    Next = fun(Option) -> element(1, re2:next(re2:iterator("abc", "\\w(?C)", [Option]))) end,
    ?assertMatch({[{0, 1}], [#{start := 0}]}, traced(Next, fun yes/1)).

%% The search backtracks far past the point at which another would change tier, and it yields.
none_is_repeated_test_() ->
    {timeout, 120, fun() ->
        Call = fun(Count) -> traced_run(lists:duplicate(Count, $a) ++ "!b", "^(?:a|aa)+(?C)b", [], fun yes/1) end,
        Paths = fun Paths(0) -> 1; Paths(1) -> 1; Paths(N) -> Paths(N - 1) + Paths(N - 2) end,
        Expected = fun(Count) -> lists:sum([Paths(N) || N <- lists:seq(1, Count)]) end,
        [?assertEqual(Expected(20), length(element(2, Call(20)))) || _ <- [cold, hot]],
        ?assertEqual(Call(6), with_settings([{"RE2_STEPPING", "1"}], fun() -> Call(6) end))
    end}.

%% Callouts that say yes change no result. In a stream, one that depends on its map gives the whole
%% call's result, and is not asked twice.
random_calls_test_() ->
    {timeout, 3600, fun() ->
        Rounds = list_to_integer(os:getenv("RE2_ROUNDS", "1")),
        Calls = [Call || Index <- lists:seq(1, 400 * Rounds), #{function := run} = Call <- re2_diff_call:generate(pcre2, 1, Index)],
        ?assert(lists:sum([check(Call) || #{subject := Subject} = Call <- Calls, byte_size(Subject) < 50]) > 3000)
    end}.

check(#{pattern := Plain, subject := Subject, compile := Compile}) ->
    Pattern = re2:replace(Plain, "(?<!\\\\)(?=[|)]|$)", "(?C1)", [global, {return, binary}]),
    Options = [global, raise_errors, {match_limit, 2000} | Compile],
    Sometimes = fun(Callout) -> erlang:phash2(Callout, 4) > 0 end,
    Streamed = fun(Option) ->
        {Outputs, Last} = lists:mapfoldl(fun re2_stream:feed/2, re2_stream:run(Pattern, [Option | Options]), [<<B>> || <<B>> <= Subject]),
        lists:append(Outputs) ++ re2_stream:finish(Last)
    end,
    try
        {re2:run(Subject, Pattern, Options), traced_run(Subject, Pattern, Options, fun yes/1),
            traced_run(Subject, Pattern, Options, Sometimes), traced(Streamed, Sometimes)}
    of
        {Without, {With, _}, {Whole, Asked}, {Matches, AskedInStream}} ->
            ?assertEqual(Without, With, {Pattern, Subject, Compile}),
            ?assertEqual(Whole, if Matches =:= [] -> nomatch; true -> {match, Matches} end, {Pattern, Subject, Compile}),
            %% A stream cannot tell that an attempt has too little text left to match.
            ?assertEqual([], [Callout || Callout <- AskedInStream -- Asked, lists:member(Callout, Asked)], {Pattern, Subject, Compile}),
            length(Asked)
    catch
        error:Reason when is_atom(Reason) -> 0
    end.

exceptions_pass_test() ->
    ?assertThrow(oops, re2:run("a", "a(?C)", [{callout, fun(_) -> throw(oops) end}])),
    ?assertError(badarg, re2:run("a", "a(?C)", [{callout, fun(_) -> ok end}])),
    ?assertError(badarg, re2:run("a", "a(?C)", [{callout, fun() -> true end}])),
    ?assertError(badarg, re2:compile("a(?C)", [{callout, fun yes/1}])).

%% The search has a stack of many megabytes when the fun raises.
nothing_leaks_test() ->
    Subject = binary:copy(<<"a">>, 1000000),
    Raise = fun() -> ?assertThrow(oops, re2:run(Subject, "(?:a|b)*(?C)", [{callout, fun(_) -> throw(oops) end}])) end,
    Raise(),
    Before = erlang:memory(system),
    [Raise() || _ <- lists:seq(1, 10)],
    re2_test_support:eventually(fun() -> erlang:memory(system) < Before + (40 bsl 20) end).

the_fun_may_search_test() ->
    Inner = fun(#{groups := [Word]}) -> re2:run(Word, "^(.)(?C).*\\1$", [{capture, none}, {callout, fun yes/1}]) =:= match end,
    ?assertEqual({match, ["eye"]}, re2:run("an eye", "\\b(\\w+)\\b(?C)", [{capture, first, list}, {callout, Inner}])).

limits_apply_test() ->
    Endless = fun(Options) -> re2:run(lists:duplicate(60, $a), "(?:a|aa)+(?C)", [report_errors, {callout, fun(_) -> false end} | Options]) end,
    ?assertEqual({error, timeout}, Endless([{timeout, 5}])),
    ?assertEqual({error, match_limit}, Endless([{match_limit, 1000}])).
