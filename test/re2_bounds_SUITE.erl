%% What a call takes is bounded: its work is reported to the VM, and its result is on the caller's heap.
-module(re2_bounds_SUITE).

-export([all/0, suite/0]).
-export([
    empty_pieces_are_charged/1, compiling_is_charged/1, templates_are_charged/1, copying_is_charged/1,
    what_is_not_read_is_not_charged/1, huge_results_kill_only_their_caller/1, a_result_too_large_is_an_error/1,
    the_vm_counts_the_cache/1, the_vm_counts_a_deep_stack/1, results_are_joined_in_short_steps/1,
    a_wide_row_waits_for_a_dirty_scheduler/1
]).
%% Called in the other VM.
-export([outcomes_in_small_heaps/0, replace_beyond_memory/0, watch_a_deep_stack/0]).

-include_lib("stdlib/include/assert.hrl").

-import(re2_test_support, [compiled/1, eventually/1, unaligned/1, with_settings/2]).

%% The reductions of a time slice.
-define(SLICE, 4000).

all() ->
    [
        empty_pieces_are_charged, compiling_is_charged, templates_are_charged, copying_is_charged,
        what_is_not_read_is_not_charged, huge_results_kill_only_their_caller, a_result_too_large_is_an_error,
        the_vm_counts_the_cache, the_vm_counts_a_deep_stack, results_are_joined_in_short_steps,
        a_wide_row_waits_for_a_dirty_scheduler
    ].

suite() -> [{timetrap, {minutes, 3}}].

%% Each match goes through 5,000 pieces, and nothing comes of them.
empty_pieces_are_charged(_) ->
    {Subject, Template} = {copies("a", 3000), copies("\\1", 5000)},
    Replace = fun(_) -> <<>> = re2:replace(Subject, "(x)?a", Template, [global, {return, binary}]) end,
    ?assert(reductions(Replace, 1) > 3 * ?SLICE).

compiling_is_charged(_) ->
    Compile = fun(Prefix) -> fun(N) -> {ok, _} = re2:compile(Prefix ++ integer_to_list(N)) end end,
    ?assert(reductions(Compile("(?:ab|c){1000}"), 100) > 100 * 150).

templates_are_charged(_) ->
    [
        ?assert(reductions(fun(_) -> re2:replace(<<"x">>, <<"(y)?x">>, Template, Options) end, 100) > 100 * Least)
     || {Template, Least} <- [{copies("\\1", 15000), 500}, {copies("\\&", 15000), 500}, {lists:duplicate(30000, $-), 200}],
        Options <- [[], [{return, binary}]]
    ].

%% The VM copies a binary that starts within a byte whenever it is read, and a string must be copied.
copying_is_charged(_) ->
    {Unaligned, String} = {unaligned(copies("x", 900000)), lists:duplicate(100000, $x)},
    {re_pattern, Groups, Unicode, Crlf, Stored} = compiled(["(?#", copies("-", 200000), ")x"]),
    UnalignedPattern = {re_pattern, Groups, Unicode, Crlf, unaligned(Stored)},
    Calls = [
        {subject, fun(_) -> re2:run(Unaligned, "x") end},
        {template, fun(_) -> re2:replace("x", "y", Unaligned) end},
        {pattern, fun(_) -> re2:run("x", UnalignedPattern) end},
        {string, fun(_) -> re2:run(String, "x") end},
        {capture, fun(_) -> re2:run(copies("x", 50000), "(?s).*", [{capture, first, list}]) end}
    ],
    [?assert(reductions(Call, 20) > 20 * ?SLICE div 5, Name) || {Name, Call} <- Calls].

what_is_not_read_is_not_charged(_) ->
    Large = copies("abcdefg&", 100000),
    Calls = [
        {template, fun(_) -> re2:replace(<<"a line">>, <<"<(head)>">>, Large, [global]) end},
        {rest_of_subject, fun(_) -> re2:replace(Large, <<"^a">>, <<"b">>) end}
    ],
    [?assert(reductions(Call, 1000) < 1000 * 100, Name) || {Name, Call} <- Calls].

%% One slice makes far more elements than a normal scheduler may copy at once.
results_are_joined_in_short_steps(_) ->
    {module, _} = code:ensure_loaded(re2_call),
    1 = erlang:trace_pattern({re2_call, join, 2}, true, [call_count]),
    Count = length(re2:split(copies(",", 2000000), ",")),
    {call_count, Steps} = erlang:trace_info({re2_call, join, 2}, call_count),
    1 = erlang:trace_pattern({re2_call, join, 2}, false, [call_count]),
    ?assert(Steps > Count div 8192, Steps).

a_wide_row_waits_for_a_dirty_scheduler(_) ->
    First = fun(Pieces) -> re2_nif:search(replace, <<"x">>, <<"x">>, source, 0, none, copies("&", Pieces)) end,
    ?assertMatch([[<<"x">> | _]], First(500)),
    ?assertMatch({more, dirty, _, _, _, []}, First(3000)).

huge_results_kill_only_their_caller(_) ->
    in_capped_node(outcomes_in_small_heaps, [{Name, killed} || {Name, _} <- huge_results(<<>>)]).

outcomes_in_small_heaps() ->
    Heap = {max_heap_size, #{size => 2000000, kill => true, error_logger => false}},
    [
        begin
            {_, Monitor} = spawn_opt(Call, [monitor, Heap]),
            receive {'DOWN', Monitor, _, _, Reason} -> {Name, Reason} end
        end
     || {Name, Call} <- huge_results(copies("x", 150000000))
    ].

%% Each result would take more memory than the node may have.
huge_results(Subject) ->
    [
        {spans, fun() -> re2:run(Subject, ".", [global]) end},
        {groups, fun() -> re2:run(Subject, [copies("()", 500), "."], [global, {capture, all, binary}]) end},
        {string, fun() -> re2:run(Subject, "(?s).*", [{capture, first, list}]) end},
        {strings, fun() -> re2:run(Subject, "(?s)(?=(.{1,60000}))", [global, {capture, [1], list}]) end},
        {long_strings, fun() -> re2:run(Subject, "(?s)(?:.{50000}){60}", [global, {capture, first, list}]) end},
        {characters, fun() -> re2:run(Subject, "(?s).*", [unicode, {capture, first, list}]) end},
        {parts, fun() -> re2:split(Subject, "") end},
        {elixir_parts, fun() -> re2_elixir:split(Subject, <<>>, {infinity, false, false}, [global]) end},
        {iodata, fun() -> re2:replace(Subject, ".", copies("&", 100), [global]) end},
        {replaced_string, fun() -> re2:replace(Subject, "^", "-", [{return, list}]) end},
        {function, fun() -> re2:replace(Subject, ".", fun(Match, _) -> Match end, [global]) end}
    ].

a_result_too_large_is_an_error(_) ->
    in_capped_node(replace_beyond_memory, {system_limit, <<"xx">>}).

replace_beyond_memory() ->
    Double = fun(Subject, Template) -> re2:replace(Subject, "(?s).+", Template, [{return, binary}]) end,
    try
        byte_size(Double(copies("x", 10000000), copies("&", 1000)))
    catch
        error:Reason -> {Reason, Double(<<"x">>, <<"&&">>)}
    end.

the_vm_counts_the_cache(_) ->
    with_settings([], fun() ->
        eventually(fun() -> is_settled(erlang:memory(system)) end),
        Before = erlang:memory(system),
        [compiled(["(\\w+)@example", integer_to_list(N)]) || N <- lists:seq(1, 20000)],
        {#{bytes := Bytes}, Growth} = {re2:cache_info(), erlang:memory(system) - Before},
        ?assert(Growth > 0.7 * Bytes andalso Growth < 1.3 * Bytes, {Growth, Bytes}),
        ok = re2:reload_settings(),
        eventually(fun() -> erlang:memory(system) - Before < Bytes div 4 end)
    end).

%% Another thread frees what the last case left.
is_settled(Bytes) ->
    timer:sleep(100),
    abs(erlang:memory(system) - Bytes) < 100000.

the_vm_counts_a_deep_stack(_) ->
    Peer = re2_test_support:capped_node([]),
    ?assertEqual(ok, peer:call(Peer, ?MODULE, watch_a_deep_stack, [], infinity)),
    peer:stop(Peer).

%% Each iteration leaves a choice on the stack, and the search goes on until it is seen.
watch_a_deep_stack() ->
    {Subject, RE} = {copies("ab", 2000000), compiled("^(?:(a)|(b)|ab)*\\1\\d")},
    Outside = fun() -> erlang:memory(system) - erlang:memory(binary) end,
    Before = Outside(),
    Search = spawn(fun Again() -> re2:run(Subject, RE, [{match_limit, 2000000000}]), Again() end),
    eventually(fun() -> Outside() - Before > 40 bsl 20 end),
    exit(Search, kill),
    ok.

in_capped_node(Function, Expected) ->
    case os:type() of
        {unix, linux} ->
            Peer = re2_test_support:capped_node([]),
            ?assertEqual(Expected, peer:call(Peer, ?MODULE, Function, [], infinity)),
            peer:stop(Peer);
        _ ->
            {skip, "only Linux is known to enforce a cap on address space"}
    end.

copies(Text, Count) -> binary:copy(list_to_binary(Text), Count).

reductions(Call, Times) ->
    {reductions, Before} = process_info(self(), reductions),
    lists:foreach(Call, lists:seq(1, Times)),
    element(2, process_info(self(), reductions)) - Before.
