%% Strings of every kind are read, and results of every size are made, and survive the collector.
-module(re2_terms_tests).

-include_lib("eunit/include/eunit.hrl").

slow(Fun) -> {timeout, 60, Fun}.

parts_of_every_size_test_() ->
    slow(fun() ->
        Parts = [list_to_binary(lists:seq(60, 59 + Size)) || Size <- lists:seq(0, 80)],
        [
            in_small_process(fun() ->
                Chosen = [Part | lists:sublist(Parts, Count)] ++ [Part],
                Subject = iolist_to_binary(lists:join(";", Chosen)),
                {Chosen, re2:split(Subject, ";")}
            end)
         || Part <- Parts, Count <- [0, 1, 2, 81]
        ]
    end).

results_of_every_length_test_() ->
    slow(fun() ->
        [
            in_small_process(fun() ->
                Subject = binary:copy(<<"xy">>, Count),
                Starts = lists:seq(0, 2 * Count - 2, 2),
                {
                    [{match, [[{N, 1}] || N <- Starts]}, {match, [[{N, 2}, {-1, 0}, {N + 1, 1}] || N <- Starts]}],
                    [re2:run(Subject, "x", [global]), re2:run(Subject, "x(z)?(y)", [global])]
                }
            end)
         || Count <- [1, 2, 3, 350, 1023, 1024, 1025, 70000]
        ]
    end).

strings_however_they_lie_test_() ->
    slow(fun() ->
        Text = "aé" ++ [16#7F, 16#80, 16#FF, 16#100, 16#7FF, 16#800, 16#FFFF, 16#10000, 16#10FFFF, 0] ++ "end",
        Scattered = [element(1, T) || T <- [{C, lists:seq(1, C rem 5)} || C <- Text]],
        Mixed = lists:foldr(fun(C, Tail) -> put(padding, lists:seq(1, C rem 3)), [C | Tail] end, "literal", Text),
        [
            ?assertEqual({match, [unicode:characters_to_binary(S)]}, re2:run(S, ".*", [unicode, {capture, all, binary}]))
         || S <- [Text, lists:reverse(Text), Scattered, Mixed] ++ [lists:duplicate(N, 16#10000) || N <- lists:seq(250, 260)]
        ],
        [?assertError(badarg, re2:run([$a, $b, Bad], "", [unicode])) || Bad <- [-1, 16#D800, 16#110000, 1 bsl 32, 1 bsl 70, a]],
        [?assertError(badarg, re2:run([$a, $b | Bad], "")) || Bad <- [[256], [-1], [1.0], $c, {}]]
    end).

%% Around the lengths at which a string is read in another way.
long_strings_test_() ->
    slow(fun() ->
        [
            begin
                Padding = lists:duplicate(Length - 1, $-),
                ?assertEqual({match, [{Length - 1, 1}]}, re2:run(Padding ++ "é", "é")),
                ?assertEqual({match, [{Length - 1, 2}]}, re2:run(Padding ++ "é", "é", [unicode])),
                ?assertEqual({match, [{Length - 1, 1}]}, re2:run(Padding ++ [<<"x">>], "x")),
                ?assertEqual({match, [{Length - 1, 1}]}, re2:run(Padding ++ <<"x">>, "x")),
                ?assertError(badarg, re2:run(Padding ++ [256], "x"))
            end
         || Length <- [1022, 1023, 1024, 1025, 131071, 131072, 131073, 131074]
        ]
    end).

%% Likewise for a capture that becomes a string.
long_captures_test_() ->
    slow(fun() ->
        [
            begin
                Subject = unicode:characters_to_binary(["<", lists:duplicate(Length, $é), ">"]),
                Inner = binary_part(Subject, 1, 2 * Length),
                Run = fun(Options) -> re2:run(Subject, "(<)([^>]*)(x)?()", [{capture, all_but_first, list} | Options]) end,
                ?assert({match, ["<", binary_to_list(Inner), "", ""]} =:= Run([])),
                ?assert({match, ["<", lists:duplicate(Length, $é), "", ""]} =:= Run([unicode]))
            end
         || Length <- [1, 30000, 60000, 300000, 2100000]
        ]
    end).

the_setting_direct_terms_is_still_taken_test() ->
    Run = fun() -> re2:run("ab", "b") end,
    [?assertEqual({match, [{1, 1}]}, re2_test_support:with_settings([{direct_terms, On}], Run)) || On <- [true, false]].

%% In a small heap the result lies in fragments.
in_small_process(Fun) ->
    {_, Monitor} = spawn_monitor(fun() ->
        {Expected, Result} = Fun(),
        true = garbage_collect(),
        exit({Expected, erlang:phash2(Result), Result})
    end),
    receive
        {'DOWN', Monitor, _, _, {Expected, Hash, Result}} -> ?assertEqual({erlang:phash2(Expected), Expected}, {Hash, Result});
        {'DOWN', Monitor, _, _, Reason} -> error(Reason)
    end.
