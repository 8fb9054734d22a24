%% Small patterns that ask for huge builds, run until they are hot by the manual's recipe for strangers.
%% Each case has a VM of its own, under a cap on memory.
-module(re2_strangers_SUITE).

-export([all/0, suite/0]).
-export([a_repeated_literal/1, conditions_on_duplicate_names/1, a_costly_optimisation/1, abandoned_results/1]).
%% Called in the other VM.
-export([run_until_hot/3, abandon_results/0]).

-include_lib("stdlib/include/assert.hrl").

-define(SAFE, [report_errors, {timeout, 100}, {memory_limit, 50 bsl 20}]).
-define(MOST_MEMORY, (300 bsl 20)).

all() -> [a_repeated_literal, conditions_on_duplicate_names, a_costly_optimisation, abandoned_results].

suite() -> [{timetrap, {minutes, 3}}].

a_repeated_literal(_) ->
    stays_small(["(?:", copies("abcdefghij", 400), "){50000}|\\w+@"], [unicode, linear], every_tier).

conditions_on_duplicate_names(_) ->
    stays_small([copies("(?<n>@)?", 300), "(?:(?(<n>)a|b)){30000}|\\w+@"], [unicode, dupnames], every_tier).

a_costly_optimisation(_) ->
    stays_small("(?i)(?:(?:\\w*\\W?){28000}){10}@\\d", [unicode, ucp, linear], earned_tiers).

%% The VM keeps the last ten large blocks that were freed.
abandoned_results(_) ->
    Peer = re2_test_support:capped_node([]),
    Growth = peer:call(Peer, ?MODULE, abandon_results, [], infinity),
    peer:stop(Peer),
    ?assert(Growth < 100 bsl 20, Growth).

abandon_results() ->
    {Template, Before} = {copies("-", 1000), peak_memory()},
    Replace = fun(Subject, Megabytes) ->
        byte_size(re2:replace(Subject, "x", Template, [global, {return, binary}, {memory_limit, Megabytes bsl 20}]))
    end,
    Late = [copies(" ", 1000000), copies("x", 60000)],
    [?assertError(memory_limit, Replace(Late, Megabytes)) || Megabytes <- lists:seq(20, 29)],
    [{20000000, true} = {Replace(copies("x", 20000), 30), garbage_collect()} || _ <- lists:seq(1, 10)],
    peak_memory() - Before.

stays_small(Source, Options, Tiers) ->
    Peer = re2_test_support:capped_node([]),
    {Answers, Peak} = peer:call(Peer, ?MODULE, run_until_hot, [Source, Options, Tiers], infinity),
    peer:stop(Peer),
    ?assertEqual([], Answers -- [nomatch, {error, timeout}, {error, memory_limit}]),
    ?assert(Peak < ?MOST_MEMORY, Peak).

%% With the `@' nothing matches either, but it keeps the subject from being ruled out at a glance.
run_until_hot(Source, Options, Tiers) ->
    RE = re2_test_support:compiled(Source, Options),
    Tiers =:= every_tier andalso re2:inspect(RE, plan),
    Prose = copies("Some words, and then more. ", 2200),
    Answers = [re2:run(Subject, RE, ?SAFE) || _ <- lists:seq(1, 8), Subject <- [Prose, <<Prose/binary, "@">>]],
    {lists:usort(Answers), peak_memory()}.

peak_memory() ->
    case file:read_file("/proc/self/status") of
        {ok, Status} ->
            [_, Rest] = binary:split(Status, <<"VmHWM:">>),
            1024 * element(1, string:to_integer(string:trim(Rest)));
        {error, _} ->
            erlang:memory(total)
    end.

copies(Text, Count) -> binary:copy(list_to_binary(Text), Count).
