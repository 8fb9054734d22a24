%% Long calls: they yield, give the same answers, and stop when their caller does.
-module(re2_scheduling_SUITE).

-export([all/0, suite/0]).
-export([
    long_results/1, long_unaligned_subject/1, stepping_gives_the_same/1, every_engine_gives_the_same/1,
    heavy_calls_yield/1, short_calls_are_charged/1, killed_callers_stop/1, short_calls_pass_long_ones/1,
    killed_callers_free_memory/1, one_pattern_many_callers/1
]).

-include_lib("stdlib/include/assert.hrl").

-import(re2_test_support, [compiled/1, eventually/1, pauses/1, unaligned/1, with_settings/2]).

%% Exponential on a run of x.
-define(ENDLESS, "(?:(x)|(x)|x(*THEN))+(?(1)\\2)y").
-define(UNLIMITED, {match_limit, 16#7FFFFFFF}).

all() ->
    [
        long_results, long_unaligned_subject, stepping_gives_the_same, every_engine_gives_the_same,
        heavy_calls_yield, short_calls_are_charged, killed_callers_stop, short_calls_pass_long_ones,
        killed_callers_free_memory, one_pattern_many_callers
    ].

suite() -> [{timetrap, {minutes, 3}}].

long_results(_) ->
    Count = 300000,
    Subject = binary:copy(<<"ключ=1;"/utf8>>, Count),
    {match, Matches} = re2:run(Subject, "(x)?=(\\d)", [global, unicode]),
    ?assert(Matches =:= [[{11 * N + 8, 2}, {-1, 0}, {11 * N + 9, 1}] || N <- lists:seq(0, Count - 1)]),
    ?assert(re2:split(Subject, ";") =:= binary:split(Subject, <<";">>, [global])),
    Swapped = re2:replace(Subject, "([^;]+)=(\\d)", "\\2<\\1", [global, {return, binary}]),
    Spliced = re2:replace(<<Subject/binary, ".">>, ";", "", [global]),
    ?assert(Spliced =:= lists:append(lists:duplicate(Count, [<<"ключ=1"/utf8>>, []])) ++ <<".">>),
    ?assert(re2:split(<<"x", (binary:copy(<<";">>, Count))/binary>>, ";", [trim]) =:= [<<"x">>]),
    ?assert(Swapped =:= binary:copy(<<"1<ключ;"/utf8>>, Count)),
    ?assert(re2:replace(Subject, ".+", "&-&", [{return, binary}]) =:= <<Subject/binary, "-", Subject/binary>>).

long_unaligned_subject(_) ->
    Subject = <<(binary:copy(<<"-">>, 5000000))/binary, "end">>,
    ?assertEqual(false, re2_nif:is_aligned(binary_part(unaligned(Subject), 0, 128))),
    ?assertEqual(true, re2_nif:is_aligned(binary_part(Subject, 1, 128))),
    ?assertEqual({match, [<<"end">>]}, re2:run(unaligned(Subject), "\\w+", [{capture, all, binary}])).

%% A subject this short lies on the heap, so each collection moves it.
stepping_gives_the_same(_) ->
    Subjects = [<<"(é (b c)) 12,5 aa aa"/utf8>>, "x=1, y=(22)", binary:copy(<<"é (b) 1,2 "/utf8>>, 20)],
    ?assertEqual(answers(Subjects), with_settings([{"RE2_STEPPING", "1"}], fun() -> answers(Subjects) end)).

every_engine_gives_the_same(_) ->
    Subjects = [binary:copy(<<"(é (b c)) 12,5 aa aa "/utf8>>, 3000)],
    Expected = answers(Subjects),
    {error, Engines} = re2_nif:configure({0, 0, false, false, <<>>, false}),
    [?assert(Expected =:= with_settings([{"RE2_ENGINE", E}], fun() -> answers(Subjects) end), E) || E <- Engines].

answers(Subjects) ->
    [
        {
            re2:run(Subject, RE, [unicode, {capture, all, binary}]),
            re2:run(Subject, RE, [unicode, global]),
            re2:replace(Subject, RE, "[\\1&]", [unicode, global, {return, binary}]),
            re2:replace(Subject, RE, "[\\1\\&&]", [unicode, global]),
            re2:split(Subject, RE, [unicode, group, trim])
        }
     || Subject <- Subjects,
        RE <- ["", "(\\w+) \\1", "\\((?:[^()]++|(?R))*\\)", "(?<=\\d),(\\d)", "(a|aa)+?\\b", "\\X(*SKIP)\\s|é", "c\\)"]
    ].

%% A call that held its scheduler throughout would be scheduled out only once or twice.
heavy_calls_yield(_) ->
    Text = binary:copy(<<"слово word "/utf8>>, 3000000),
    Calls = [
        {scan, fun() -> re2:run(Text, "w\\w+\\d") end},
        {validation, fun() -> re2:run(Text, "^", [unicode]) end},
        {copying, fun() -> re2:replace(Text, "^", "-", [{return, binary}]) end},
        {replace, fun() -> re2:replace(Text, " ", "_", [global, {return, binary}]) end},
        {iodata, fun() -> re2:replace(binary_part(Text, 0, 8000000), " ", "_", [global]) end},
        {result, fun() -> re2:split(binary_part(Text, 0, 8000000), " ") end},
        {backreference, fun() -> re2:run(Text, "^(.{16000}.*?)\\1\\1\\1{500}x|", [{match_limit, 2000}]) end}
    ],
    [?assert(pauses(Call) > 2, Name) || {Name, Call} <- Calls].

%% A bare NIF call costs one reduction, however long it takes.
short_calls_are_charged(_) ->
    {Subject, RE} = {binary:copy(<<"ab ">>, 100), compiled("(a)(b)")},
    Reductions = fun(S) ->
        {reductions, Before} = process_info(self(), reductions),
        [re2:run(S, RE, [global]) || _ <- lists:seq(1, 1000)],
        element(2, process_info(self(), reductions)) - Before
    end,
    ?assert(Reductions(Subject) > Reductions(<<>>) + 5000).

killed_callers_stop(_) ->
    Callers = [spawn(fun endless/0) || _ <- lists:seq(1, 2 * erlang:system_info(dirty_cpu_schedulers))],
    eventually(fun() -> dirty_tasks() > 0 end),
    [exit(Caller, kill) || Caller <- Callers],
    eventually(fun() -> dirty_tasks() =:= 0 end).

%% The room for the result is taken at the first match, and the search for a second does not end.
killed_callers_free_memory(_) ->
    Subject = <<"!", (binary:copy(<<"x">>, 60))/binary, (binary:copy(<<"-y">>, 20000000))/binary>>,
    true = garbage_collect(),
    Halfway = erlang:memory(binary) + byte_size(Subject) div 2,
    Caller = spawn(fun() -> re2:replace(Subject, ["!|", ?ENDLESS], "", [global, {return, binary}, ?UNLIMITED]) end),
    eventually(fun() -> erlang:memory(binary) > Halfway end),
    exit(Caller, kill),
    eventually(fun() -> erlang:memory(binary) < Halfway end),
    ?assertEqual($!, binary:first(Subject)).

short_calls_pass_long_ones(_) ->
    Callers = [spawn(fun endless/0) || _ <- lists:seq(1, 2 * erlang:system_info(dirty_cpu_schedulers))],
    eventually(fun() -> dirty_tasks() > 0 end),
    ?assertEqual({match, [{0, 1}]}, re2:run("x", "x")),
    %% This one needs a dirty scheduler too.
    ?assertMatch({plan, _}, re2:inspect(compiled("x"), plan)),
    ?assert(lists:all(fun is_process_alive/1, Callers)),
    [exit(Caller, kill) || Caller <- Callers].

one_pattern_many_callers(_) ->
    RE = compiled("<(\\d+)>"),
    Work = fun(Id) ->
        Number = integer_to_binary(Id),
        Subject = <<(binary:copy(<<"<x> ">>, Id * 50))/binary, "<", Number/binary, ">">>,
        [{match, [Number]} = re2:run(Subject, RE, [{capture, [1], binary}]) || _ <- lists:seq(1, 300)]
    end,
    Monitors = [element(2, spawn_monitor(fun() -> Work(Id) end)) || Id <- lists:seq(1, 50)],
    [receive {'DOWN', Monitor, _, _, Reason} -> ?assertEqual(normal, Reason) end || Monitor <- Monitors].

endless() ->
    re2:run([lists:duplicate(60, $x), "!y"], ?ENDLESS, [?UNLIMITED]),
    endless().

dirty_tasks() -> lists:nth(erlang:system_info(schedulers) + 1, statistics(active_tasks_all)).
