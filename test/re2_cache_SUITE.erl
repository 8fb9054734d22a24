-module(re2_cache_SUITE).

-export([all/0, suite/0]).
-export([
    counts_hits_and_misses/1, survives_a_flood/1, admits_a_new_working_set/1, counts_later_tiers/1, counts_machine_code/1,
    works_with_no_room/1, evicts_at_the_bound/1, keeps_a_large_job/1, keeps_what_is_compiled_at_start/1,
    gives_up_tiers_before_programs/1, keeps_part_of_a_job_that_does_not_fit/1, gives_tiers_to_what_is_used_most/1,
    a_large_tier_evicts_nothing/1, a_large_program_gives_up_its_tier/1,
    tells_colliding_patterns_apart/1, memory_stays_flat/1
]).
%% Called by the logger.
-export([forward_warning/2]).

-include_lib("stdlib/include/assert.hrl").

-import(re2_test_support, [compiled/1, eventually/1, with_settings/2]).

-define(BOUND, (2 bsl 20)).

all() ->
    [
        counts_hits_and_misses, survives_a_flood, admits_a_new_working_set, counts_later_tiers, counts_machine_code,
        works_with_no_room, evicts_at_the_bound, keeps_a_large_job, keeps_what_is_compiled_at_start, gives_up_tiers_before_programs,
        keeps_part_of_a_job_that_does_not_fit, gives_tiers_to_what_is_used_most, a_large_tier_evicts_nothing,
        a_large_program_gives_up_its_tier, tells_colliding_patterns_apart, memory_stays_flat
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

%% Where there is no JIT, the plans say so and there is nothing to count.
counts_machine_code(_) ->
    with_settings([{"RE2_ENGINE", "auto"}], fun() ->
        Plans = [make_hot(RE) || RE <- numbered("(\\w+) \\1", 500)],
        Sizes = [element(1, string:to_integer(Rest)) || Plan <- Plans, [_, Rest] <- [string:split(Plan, "native code, ")]],
        #{machine_code_bytes := Held} = re2:cache_info(),
        ?assert(Held >= lists:sum(Sizes), {Held, lists:sum(Sizes)}),
        ok = re2:reload_settings(),
        eventually(fun() -> use("sweep", 10), map_get(machine_code_bytes, re2:cache_info()) =< Held - lists:sum(Sizes) div 2 end)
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

keeps_a_large_job(_) ->
    with_settings([], fun() ->
        Compiled = numbered("(?:^|[^A-Z0-9_-])(?:a pattern that is too long for a heap binary) ", 21000),
        ?assertMatch(#{misses := 0, hits := 63000}, change(fun() -> passes(Compiled, 3) end)),
        [use("source", 21000) || _ <- lists:seq(1, 6)],
        ?assertMatch(#{misses := Misses} when Misses < 20, change(fun() -> use("source", 21000) end))
    end).

%% They take most of the bound, and one-off patterns follow before any of them has run.
keeps_what_is_compiled_at_start(_) ->
    with_settings([{cache_bytes, ?BOUND}], fun() ->
        Compiled = fill("early", 0.8),
        use("flood", 5000),
        ?assertMatch(#{misses := 0}, change(fun() -> passes(Compiled, 1) end))
    end).

gives_up_tiers_before_programs(_) ->
    with_settings([{cache_bytes, ?BOUND}, {"RE2_ENGINE", "auto"}], fun() ->
        Hot = fill("(\\w+) (?:this|that) ", 0.2),
        lists:foreach(fun make_hot/1, Hot),
        ?assertMatch(#{bytes := Bytes} when Bytes > ?BOUND div 3 andalso Bytes =< ?BOUND, re2:cache_info()),
        Late = fun() -> passes(Hot, 1), use("late", 2 * length(Hot)) end,
        [Late() || _ <- lists:seq(1, 10)],
        ?assertMatch(#{misses := 0}, change(Late)),
        ?assertMatch(#{bytes := Bytes} when Bytes =< ?BOUND, re2:cache_info())
    end).

%% An LRU cache would miss every time.
keeps_part_of_a_job_that_does_not_fit(_) ->
    with_settings([{cache_bytes, ?BOUND}], fun() ->
        ok = logger:add_primary_filter(?MODULE, {fun ?MODULE:forward_warning/2, self()}),
        try
            [use("cycle", 3000) || _ <- lists:seq(1, 8)],
            #{entries := Entries} = re2:cache_info(),
            ?assert(Entries < 2500),
            ?assertMatch(#{hits := Hits} when Hits > 0.8 * Entries, change(fun() -> use("cycle", 3000) end)),
            receive {warning, Text} -> ?assertNotEqual(nomatch, string:find(Text, "Raise cache_bytes")) end,
            receive {warning, _} -> error(warned_twice) after 100 -> ok end
        after
            logger:remove_primary_filter(?MODULE)
        end
    end).

forward_warning(#{level := warning, msg := {Format, Args}}, Test) when is_list(Format) ->
    Test ! {warning, io_lib:format(Format, Args)},
    stop;
forward_warning(_, _) ->
    ignore.

gives_tiers_to_what_is_used_most(_) ->
    with_settings([{cache_bytes, ?BOUND}, {"RE2_ENGINE", "auto"}], fun() ->
        Patterns = fill("(\\w+) (?:this|that) ", 0.7),
        passes(Patterns, 2),
        ?assertMatch(#{misses := 0, evictions := 0}, change(fun() -> lists:foreach(fun make_hot/1, Patterns) end)),
        Last = lists:last(Patterns),
        Barred = make_hot(Last),
        ?assertNotEqual(nomatch, string:find(Barred, "Match: the backtracker")),
        Subject = binary:copy(<<"some that ">>, 1000),
        eventually(fun() -> [nomatch = re2:run(Subject, Last) || _ <- lists:seq(1, 10000)], make_hot(Last) =/= Barred end),
        ?assertMatch(#{misses := 0}, change(fun() -> passes(Patterns, 1) end))
    end).

a_large_tier_evicts_nothing(_) ->
    with_settings([{cache_bytes, 4 * ?BOUND}, {"RE2_ENGINE", "auto"}], fun() ->
        [use("kept", 2000) || _ <- [1, 2, 3]],
        Prose = binary:copy(<<"Some words, and then more. ">>, 2200),
        Words = lists:join($|, [integer_to_list(erlang:phash2(N), 36) || N <- lists:seq(1, 8000)]),
        Large = [
            element(2, re2:compile(["(?:", binary:copy(<<"abcdefghij">>, 400), "){5000}|\\w+@"], [unicode, linear])),
            compiled(["\\b(?:", Words, ")\\d*@"])
        ],
        Run = fun() -> [{nomatch, _} = {re2:run(Prose, RE), make_hot(RE)} || RE <- Large, _ <- [1, 2, 3]] end,
        ?assertMatch(#{misses := 0, evictions := 0}, change(Run)),
        ?assertMatch(#{bytes := Bytes} when Bytes =< 4 * ?BOUND, re2:cache_info()),
        ?assertMatch(#{misses := 0}, change(fun() -> use("kept", 2000) end))
    end).

%% The program is too large for a normal scheduler to copy, so the cache is back within its bound a moment later.
a_large_program_gives_up_its_tier(_) ->
    {Source, Prose} = {"(?:(?:ab|c){1000}){15}|\\w+@", binary:copy(<<"Some words, and then more. ">>, 20000)},
    Run = fun() -> nomatch = re2:run(Prose, Source), map_get(bytes, re2:cache_info()) end,
    Bare = with_settings([{"RE2_ENGINE", "auto"}], fun() ->
        #{bytes := Bytes} = change(fun() -> compiled(Source) end),
        ?assert(Run() > Bytes),
        Bytes
    end),
    with_settings([{cache_bytes, Bare * 16 div 15 + 50}, {"RE2_ENGINE", "auto"}], fun() ->
        ?assertMatch(#{misses := 1}, change(fun() -> Run(), eventually(fun() -> Run() =:= Bare end) end))
    end).

%% Long sources that differ only in the middle have one tag, and so have stored forms with one checksum.
tells_colliding_patterns_apart(_) ->
    Padding = ["(?#", lists:duplicate(200, $-), ")"],
    Sources = [{<<Letter>>, iolist_to_binary([Padding, Letter, Padding])} || Letter <- "abcde"],
    [
        ?assertEqual({match, [Letter]}, re2:run("edcba", Source, [{capture, first, binary}]))
     || _ <- [1, 2, 3, 4], {Letter, Source} <- Sources
    ],
    [
        begin
            {re_pattern, 0, 0, 0, Stored} = RE = compiled(Source),
            passes([RE], 3),
            <<Before:Index/binary, Byte, After/binary>> = Stored,
            ?assertError(badarg, re2:run("x", setelement(5, RE, <<Before/binary, (Byte bxor 1), After/binary>>)))
        end
     || Source <- ["a", "abcdefghijklm", lists:duplicate(52, $a), lists:duplicate(70, $a)],
        Index <- lists:seq(0, 11 + length(Source))
    ].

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

numbered(Prefix, Count) -> [compiled([Prefix, integer_to_list(N)]) || N <- lists:seq(1, Count)].

%% Compiles patterns until they take this part of the bound.
fill(Prefix, Part) -> fill(Prefix, Part, 1).

fill(Prefix, Part, N) ->
    case re2:cache_info() of
        #{bytes := Bytes, max_bytes := Bound} when Bytes > Part * Bound; N > 10000 -> [];
        _ ->
            RE = compiled([Prefix, integer_to_list(N)]),
            [RE | fill(Prefix, Part, N + 1)]
    end.

passes(Patterns, Count) -> [nomatch = re2:run(<<"-">>, RE) || _ <- lists:seq(1, Count), RE <- Patterns].

%% Describing a plan builds its tiers.
make_hot(RE) -> element(2, re2:inspect(RE, plan)).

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
