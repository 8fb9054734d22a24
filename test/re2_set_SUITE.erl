%% Large sets, and long calls on sets.
-module(re2_set_SUITE).

-export([all/0, suite/0]).
-export([long_results/1, long_calls_yield/1, timeout_covers_all_members/1, found_without_reading/1, within_the_cache/1]).

-include_lib("stdlib/include/assert.hrl").

-import(re2_test_support, [eventually/1, pauses/1, with_settings/2]).

all() -> [long_results, long_calls_yield, timeout_covers_all_members, found_without_reading, within_the_cache].

suite() -> [{timetrap, {minutes, 3}}].

set(Sources) ->
    {ok, Set} = re2_set:compile(lists:enumerate(Sources)),
    Set.

word(Number) -> <<"w", (integer_to_binary(Number * 7919, 36))/binary, "x">>.

words(Count) -> set([["\\b", word(N), "\\b"] || N <- lists:seq(1, Count)]).

long_results(_) ->
    {Count, Set} = {100000, set(["[a-z]+", "\\d", "none", " "])},
    Subject = binary:copy(<<"ab1 ">>, Count),
    Spans = fun(Start, Length) -> [[{4 * N + Start, Length}] || N <- lists:seq(0, Count - 1)] end,
    ?assert([{1, Spans(0, 2)}, {2, Spans(2, 1)}, {4, Spans(3, 1)}] =:= re2_set:all(Subject, Set, [global])),
    ?assert({match, 1, Spans(0, 2)} =:= re2_set:first(Subject, Set, [global])),
    Tokens = lists:append(lists:duplicate(Count, [{1, ["ab"]}, {2, ["1"]}, {4, [" "]}])),
    [?assert(Tokens =:= re2_set:scan(Subject, Set, [{capture, [0], list} | Options])) || Options <- [[], [anchored]]],
    ?assert(binary:copy(<<"<ab>_">>, Count) =:= re2_set:replace(Subject, Set, #{1 => "<&>", 2 => "", 4 => "_"}, [{return, binary}])).

long_calls_yield(_) ->
    {Set, Numbers} = {words(20000), lists:seq(1, 20000, 2)},
    {Blank, Text} = {binary:copy(<<"- ">>, 20000000), iolist_to_binary([[word(N), " "] || N <- Numbers])},
    Calls = [
        {filter, fun() -> [] = re2_set:matching(Blank, Set) end},
        {members, fun() -> Numbers = re2_set:matching(Text, Set) end},
        {scan, fun() -> Numbers = [Key || {Key, _} <- re2_set:scan(Text, Set)] end}
    ],
    [?assert(pauses(Call) > 2, Name) || {Name, Call} <- Calls].

%% Each member is exponential, and yet alone ends well within the timeout.
timeout_covers_all_members(_) ->
    Set = set(lists:duplicate(20000, "(?:(x)|(x)|x(*THEN))+(?(1)\\2)y")),
    Subject = [lists:duplicate(10, $x), "!y"],
    [?assertError(timeout, re2_set:F(Subject, Set, [{timeout, 100}])) || F <- [matching, first, all, scan]].

%% Reading a set is charged as reductions, and a large one is read on a dirty scheduler.
found_without_reading(_) ->
    [Small, Large] = [words(Count) || Count <- [100, 100000]],
    Table = ets:new(sets, []),
    true = ets:insert(Table, {set, Large}),
    Cost = fun(Set) ->
        Call = fun(_) -> [77] = re2_set:matching(word(77), Set) end,
        lists:foreach(Call, [1, 2, 3]),
        {#{misses := Misses}, {reductions, Before}} = {re2:cache_info(), process_info(self(), reductions)},
        lists:foreach(Call, lists:seq(1, 1000)),
        ?assertMatch(#{misses := Misses}, re2:cache_info()),
        element(2, process_info(self(), reductions)) - Before
    end,
    Usual = Cost(Small),
    [?assert(Cost(Set) < 3 * Usual) || Set <- [Large, ets:lookup_element(Table, set, 2), binary_to_term(term_to_binary(Large))]].

%% The cache keeps a set's binary and its copies alive, so it must count them, and let them go.
within_the_cache(_) ->
    with_settings([{cache_bytes, 4 bsl 20}], fun() ->
        true = garbage_collect(),
        Before = erlang:memory(binary),
        {_, Monitor} = spawn_monitor(fun() ->
            [
                [1] = re2_set:matching(word(N), Copy)
             || N <- lists:seq(1, 40),
                Set <- [set([word(N), binary:copy(<<"long">>, 50000)])],
                Copy <- [binary_to_term(term_to_binary(Set)) || _ <- lists:seq(1, 20)]
            ]
        end),
        receive {'DOWN', Monitor, _, _, Reason} -> ?assertEqual(normal, Reason) end,
        eventually(fun() -> map_get(bytes, re2:cache_info()) =< 4 bsl 20 end),
        eventually(fun() -> erlang:memory(binary) < Before + (8 bsl 20) end)
    end).
