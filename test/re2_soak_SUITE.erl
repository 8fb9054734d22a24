%% Many processes make mixed and malformed calls through a small cache, while they are killed and
%% collected at random. RE2_SOAK_SECONDS makes the run longer.
-module(re2_soak_SUITE).

-export([all/0, suite/0]).
-export([soak/1]).

-include_lib("stdlib/include/assert.hrl").

-define(WORKERS, 24).
-define(BOUND, 200000).

all() -> [soak].

suite() -> [{timetrap, {seconds, 120 + seconds()}}].

seconds() -> list_to_integer(os:getenv("RE2_SOAK_SECONDS", "8")).

soak(_) ->
    rand:seed(exsss, 1),
    process_flag(trap_exit, true),
    Calls = counters:new(1, []),
    re2_test_support:with_settings([{cache_bytes, ?BOUND}], fun() ->
        Workers = [start(Calls) || _ <- lists:seq(1, ?WORKERS)],
        lists:foreach(fun kill/1, disturb(Workers, Calls, erlang:monotonic_time(second) + seconds())),
        re2_test_support:eventually(fun() -> map_get(bytes, re2:cache_info()) =< ?BOUND end)
    end),
    ?assert(counters:get(Calls, 1) > 100),
    {comment, io_lib:format("~b calls", [counters:get(Calls, 1)])}.

disturb(Workers, Calls, End) ->
    timer:sleep(5),
    [garbage_collect(pick(Workers), [{async, soak}]) || _ <- [1, 2, 3]],
    Victim = pick(Workers),
    kill(Victim),
    Next = [start(Calls) | Workers -- [Victim]],
    case erlang:monotonic_time(second) < End of
        true -> disturb(Next, Calls, End);
        false -> Next
    end.

%% A worker that had already died has found a fault.
kill(Worker) ->
    exit(Worker, kill),
    receive {'EXIT', Worker, Reason} -> ?assertEqual(killed, Reason) end.

start(Calls) ->
    Seed = rand:uniform(1 bsl 30),
    spawn_link(fun() -> rand:seed(exsss, Seed), work(Calls) end).

work(Calls) ->
    case rand:uniform(3) of
        1 -> checked_call();
        _ -> malformed_call()
    end,
    counters:add(Calls, 1, 1),
    work(Calls).

checked_call() ->
    {Count, Id} = {pick([1, 3, 50, 2000, 40000]), integer_to_binary(rand:uniform(500))},
    Flat = binary:copy(<<"é"/utf8, Id/binary, ";">>, Count),
    Subject = pick([Flat, [Flat, []], re2_test_support:unaligned(Flat)]),
    Source = [pick(["", "(?<=\\S)", "(?:x|xx)*", lists:duplicate(200, "z?")]), "(", Id, ")"],
    {RE, Options} = pick([{Source, []}, {Source, [unicode]}, {re2_test_support:compiled(Source), []}]),
    case rand:uniform(4) of
        1 -> true = re2:run(Subject, RE, [global, {capture, [1], binary} | Options]) =:= {match, lists:duplicate(Count, [Id])};
        2 -> true = re2:replace(Subject, RE, "", [global, {return, binary} | Options]) =:= binary:copy(<<"é;"/utf8>>, Count);
        3 -> true = length(re2:split(Subject, RE, Options)) =:= 2 * Count + 1;
        4 -> {[{2, _}, _], _} = re2:next(re2:iterator(Subject, RE, Options))
    end.

%% Any answer will do, and so will `badarg', but no other exception.
malformed_call() ->
    Options = fun() -> maybe_junk([maybe_junk(option()) || _ <- lists:seq(2, rand:uniform(4))]) end,
    {Subject, RE} = {maybe_junk(text()), maybe_junk(pattern())},
    {Function, Args} = pick([
        {run, [Subject, RE, Options()]},
        {replace, [Subject, RE, maybe_junk(text()), Options()]},
        {split, [Subject, RE, Options()]},
        {iterator, [Subject, RE, Options()]},
        {compile, [RE, Options()]},
        {inspect, [RE, maybe_junk(pick([namelist, source, options, complexity, plan]))]},
        {import, [RE]},
        {escape, [Subject]},
        {next, [junk()]}
    ]),
    try
        apply(re2, Function, Args)
    catch
        error:badarg:Stack ->
            [{re2, Function, Args, _} | _] = Stack,
            [_] = maps:to_list(re2_errors:format_error(badarg, Stack))
    end.

option() ->
    pick([
        unicode, global, anchored, caseless, ucp, notempty, trim, group, export, report_errors, bsr_anycrlf,
        {offset, maybe_junk(rand:uniform(6))}, {parts, maybe_junk(2)}, {match_limit, maybe_junk(20)},
        {newline, maybe_junk(any)}, {dialect, maybe_junk(pick([pcre1, perl]))}, {return, maybe_junk(pick([list, binary]))},
        {capture, maybe_junk([maybe_junk(1), '*MARK']), maybe_junk(pick([list, binary]))}
    ]).

text() ->
    Atoms = ["a", "b", "é", <<"ж"/utf8>>, <<255>>, "\\", "&", "\\1", "\\g{", "\n", "\r\n"],
    [pick(Atoms) || _ <- lists:seq(2, rand:uniform(8))].

pattern() ->
    Atoms = ["a", ".", "(", ")", "(a|)", "*", "?", "|", "\\C", "\\K", "(?=a\\K.)", "(?<=\\K.)", "\\b", "(*:m)", "\\X", "$"],
    Source = [pick(Atoms) || _ <- lists:seq(1, rand:uniform(4))],
    case {rand:uniform(3), re2:compile(Source, pick([[], [unicode], [export], [{dialect, pcre1}]]))} of
        {1, {ok, Compiled}} -> Compiled;
        {2, {ok, Compiled}} -> setelement(rand:uniform(5), Compiled, junk());
        _ -> Source
    end.

maybe_junk(Term) -> pick([junk() | lists:duplicate(7, Term)]).

junk() ->
    pick([
        [], -1, 1 bsl 70, 1.5, junk, {}, {junk, junk}, #{}, self(), make_ref(), fun junk/0, <<1:3>>, [<<1:3>>], [$a | $b],
        [16#D800], [-1], <<"re2", 1>>, <<"re2", 1, (rand:bytes(12))/binary>>, rand:bytes(5), {re_pattern, 0, 0, 0, <<>>}
    ]).

pick(List) -> lists:nth(rand:uniform(length(List)), List).
