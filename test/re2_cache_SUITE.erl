-module(re2_cache_SUITE).

-export([all/0, suite/0]).
-export([
    counts_hits_and_misses/1, survives_a_flood/1, admits_a_new_working_set/1, counts_later_tiers/1,
    works_with_no_room/1, evicts_at_the_bound/1, memory_stays_flat/1
]).

-include_lib("stdlib/include/assert.hrl").

-import(re2_test_support, [compiled/1, with_settings/2]).

-define(BOUND, (2 bsl 20)).

all() ->
    [
        counts_hits_and_misses, survives_a_flood, admits_a_new_working_set, counts_later_tiers,
        works_with_no_room, evicts_at_the_bound, memory_stays_flat
    ].

suite() -> [{timetrap, {minutes, 3}}].

counts_hits_and_misses(_) ->
    with_settings([], fun() ->
        Change = change(fun() -> [re2:run("x", RE) || _ <- lists:seq(1, 50), RE <- ["x+", compiled(<<"x+">>)]] end),
        ?assertMatch(#{entries := 1, misses := 1, hits := 149, evictions := 0}, Change)
    end).

survives_a_flood(_) ->
    with_settings([{cache_bytes, ?BOUND}], fun() ->
        [use("kept", 200) || _ <- [1, 2, 3]],
        ?assertMatch(#{evictions := Evictions} when Evictions > 40000, change(fun() -> use("flood", 50000) end)),
        ?assertMatch(#{bytes := Bytes, max_bytes := ?BOUND} when Bytes =< ?BOUND, re2:cache_info()),
        ?assertMatch(#{misses := 0}, change(fun() -> use("kept", 200) end))
    end).

admits_a_new_working_set(_) ->
    with_settings([{cache_bytes, ?BOUND}], fun() ->
        use("flood", 20000),
        [use("wanted", 300) || _ <- [1, 2, 3, 4]],
        ?assertMatch(#{misses := Misses} when Misses < 30, change(fun() -> use("wanted", 300) end))
    end).

counts_later_tiers(_) ->
    with_settings([{"RE2_ENGINE", "auto"}], fun() ->
        RE = compiled("(\\w+)\\s+(?:this|that|other)\\b"),
        Change = change(fun() -> re2:run(binary:copy(<<"some more then ">>, 200000), RE, [global]) end),
        ?assertMatch(#{entries := 0, bytes := Bytes} when Bytes > 0, Change)
    end).

works_with_no_room(_) ->
    with_settings([{cache_bytes, 0}], fun() ->
        use("uncached", 10),
        ?assertMatch(#{entries := 0, bytes := 0}, re2:cache_info())
    end).

evicts_at_the_bound(_) ->
    with_settings([{cache_bytes, ?BOUND}], fun() ->
        [use("hot" ++ integer_to_list(Batch), 10) || Batch <- lists:seq(1, 1000), _ <- [1, 2, 3]],
        ?assertMatch(#{bytes := Bytes} when Bytes > ?BOUND * 0.9 andalso Bytes =< ?BOUND, re2:cache_info())
    end).

memory_stays_flat(_) ->
    case resident_bytes() of
        unknown ->
            {skip, "no /proc/self/status"};
        _ ->
            with_settings([{cache_bytes, ?BOUND}], fun() ->
                use("first", 100000),
                Before = resident_bytes(),
                use("rest", 1900000),
                Growth = resident_bytes() - Before,
                ct:comment("resident memory grew by ~b KB", [Growth div 1024]),
                ?assert(Growth < 8 * ?BOUND, Growth)
            end)
    end.

use(_, 0) ->
    ok;
use(Name, Count) ->
    Text = <<(list_to_binary(Name))/binary, (integer_to_binary(Count))/binary>>,
    match = re2:run(Text, <<Text/binary, "$">>, [{capture, none}]),
    use(Name, Count - 1).

change(Fun) ->
    Before = re2:cache_info(),
    Fun(),
    maps:map(fun(Key, Value) -> Value - map_get(Key, Before) end, re2:cache_info()).

resident_bytes() ->
    case file:read_file("/proc/self/status") of
        {ok, Status} ->
            [_, Rest] = binary:split(Status, <<"VmRSS:">>),
            1024 * element(1, string:to_integer(string:trim(Rest)));
        {error, _} ->
            unknown
    end.
