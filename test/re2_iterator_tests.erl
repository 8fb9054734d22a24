-module(re2_iterator_tests).

-include_lib("eunit/include/eunit.hrl").

-import(re2_test_support, [drain/1, with_settings/2]).

searches() ->
    Text = lists:append(lists:duplicate(60, "один two\r\n33 ")),
    [
        {Text, RE, [unicode | Options]}
     || RE <- ["\\w+", "", "\\d??", "(\\d)|(t)", "\\G.", "o\\K", "(?<=w)o??", "(?<=t)(?:|wo\\K\\r)", "$", "nothing"],
        Options <- [[], [{capture, all, list}], [{offset, 9}, {newline, crlf}, multiline], [notempty_atstart]]
    ].

global(Subject, RE, Options) ->
    case re2:run(Subject, RE, [global | Options]) of
        {match, Matches} -> Matches;
        nomatch -> []
    end.

gives_the_matches_of_global_test() ->
    [?assertEqual(global(S, RE, O), drain(re2:iterator(S, RE, O))) || {S, RE, O} <- searches()].

stepping_test() ->
    with_settings([{"RE2_STEPPING", "1"}], fun() ->
        ?assertEqual([[{N, 1}] || N <- lists:seq(0, 99)], drain(re2:iterator(lists:duplicate(100, $x), "x")))
    end).

%% The second `next' finds the search already taken, as another process or node would.
is_a_value_test() ->
    Twice = fun Drain(Iterator) ->
        case {re2:next(Iterator), re2:next(Iterator)} of
            {none, none} -> [];
            {{Captured, _}, {Captured, Rest}} -> [Captured | Drain(Rest)]
        end
    end,
    [?assertEqual(global(S, RE, O), Twice(re2:iterator(S, RE, O))) || {S, RE, O} <- searches()].

%% The VM frees an abandoned iterator in time only if it knows what that holds.
scratch_space_is_counted_test() ->
    Subject = iolist_to_binary([binary:copy(<<"ab">>, 100000), lists:duplicate(100, "\nab")]),
    true = garbage_collect(),
    {binary, Before} = process_info(self(), binary),
    {_, Iterator} = re2:next(re2:iterator(Subject, "(?:(a)|.)+", [{capture, [1]}])),
    {garbage_collection_info, Info} = process_info(self(), garbage_collection_info),
    Counted = lists:sum([proplists:get_value(Key, Info) || Key <- [bin_vheap_size, bin_old_vheap_size]]),
    ?assert(Counted * erlang:system_info(wordsize) > lists:sum([Size || {_, Size, _} <- Before]) + 500000),
    ?assertEqual(100, length(drain(Iterator))).

lexer_test() ->
    Lexer = re2:iterator("f(12) ? x", "(*:name)[a-z]+|(*:number)\\d+|(*:other)[() ]", [anchored, {capture, ['*MARK'], list}]),
    ?assertEqual([["name"], ["other"], ["number"], ["other"], ["other"]], drain(Lexer)).

nothing_captured_test() ->
    ?assertEqual([[], []], drain(re2:iterator("xox", "x", [{capture, none}]))).

errors_come_in_their_place_test() ->
    {Subject, RE} = {["ok ok ", lists:duplicate(30, $x), "y"], "ok|(x+)*yy"},
    Reported = re2:iterator(Subject, RE, [{match_limit, 500}, report_errors]),
    ?assertEqual([[{0, 2}], [{3, 2}], {error, match_limit}], drain(Reported)),
    {_, Second} = re2:next(re2:iterator(Subject, RE, [{match_limit, 500}, raise_errors])),
    {_, Third} = re2:next(Second),
    ?assertError(match_limit, re2:next(Third)).

arguments_are_checked_at_once_test() ->
    ?assertError(badarg, re2:iterator(<<"x", 255>>, "x", [unicode])),
    ?assertError(badarg, re2:iterator("x", "(")),
    ?assertError(badarg, re2:iterator("x", "x", [trim])).
