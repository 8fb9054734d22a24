%% How late a 1 ms timer fires while a heavy call shares its one scheduler.
%%
%% A figure is the worst lateness during a call, and the median of three calls, since the operating
%% system also makes timers late. A call that takes over a second is killed.
-module(bench_timer).

-export([run/0]).

-define(MB, 1000000).
-define(PATIENCE_MS, 1000).

calls() ->
    Prose = binary:copy(bench_text:prose(?MB), 100),
    Cyrillic = binary:copy(bench_text:cyrillic(?MB), 100),
    Words = binary:part(Prose, 0, 20 * ?MB),
    Run = binary:copy(<<"a">>, 20 * ?MB),
    Twice = <<Run/binary, "-", Run/binary>>,
    Large = iolist_to_binary([["w", integer_to_list(N), "x|"] || N <- lists:seq(100000, 211111)]),
    Unseen = fun(Source) -> [Source, integer_to_list(erlang:unique_integer([positive]))] end,
    [
        {"no call", fun(_) -> timer:sleep(200) end},
        {"scan 100 MB for a literal", fun(M) -> M:run(Prose, "Charles Babbage") end},
        {"scan 100 MB for a class", fun(M) -> M:run(Prose, "[a-z]{20}\\d") end},
        {"validate 100 MB of UTF-8", fun(M) -> M:run(Cyrillic, "^x", [unicode]) end},
        {"flatten 100 MB of iodata", fun(M) -> M:run(lists:duplicate(5, Words), "^x") end},
        {"replace 3 million matches", fun(M) -> M:replace(Words, "\\w+", "<&>", [global, {return, binary}]) end},
        {"split into 3 million parts", fun(M) -> M:split(Words, " ") end},
        {"return 3 million matches", fun(M) -> M:run(Words, "\\w+", [global]) end},
        {"compare a 20 MB backreference", fun(M) -> M:run(Twice, "^(a++)-\\1$", [caseless]) end},
        {"grow and free a deep stack", fun(M) -> M:run(Run, "^(?:(a)|b)*$") end},
        {"kill a caller with a deep stack", fun(M) -> bench:within(100, fun() -> M:run(Twice, "^(?:(a)|b)*$") end) end},
        {"compile a 1 MB pattern", fun(M) -> M:compile(Unseen(Large)) end},
        {"evict 1 MB patterns", fun(M) -> [M:compile(Unseen(Large)) || _ <- lists:seq(1, 20)] end},
        {"evict small patterns", fun(M) -> lists:foreach(fun(_) -> M:run("a", Unseen("(a|b)+")) end, lists:seq(1, 200000)) end}
    ].

-spec run() -> ok.
run() ->
    bench:heading("Worst lateness of a 1 ms timer, on one scheduler", ["re2", "re"]),
    Calls = calls(),
    garbage_collect(),
    %% The VM unmaps large garbage seconds later, on the scheduler. So that none is blamed on re2, the
    %% inputs stay alive and re goes last.
    [Ours, Theirs] = [[bench:duration(median_lateness(Call, M)) || {_, Call} <- Calls] || M <- [re2, re]],
    [bench:row(Name, [Re2, Re]) || {{Name, _}, Re2, Re} <- lists:zip3(Calls, Ours, Theirs)],
    ok.

median_lateness(Call, Module) ->
    lists:nth(2, lists:sort([lateness(fun() -> Call(Module), ok end) || _ <- [1, 2, 3]])).

lateness(Job) ->
    Parent = self(),
    Ticker = spawn_link(fun() -> Parent ! {worst, tick(0)} end),
    timer:sleep(2),
    bench:within(?PATIENCE_MS, Job),
    %% What the call held may be freed after it ends.
    timer:sleep(20),
    Ticker ! stop,
    receive {worst, Worst} -> Worst end.

tick(Worst) ->
    Due = erlang:monotonic_time(millisecond) + 1,
    erlang:send_after(Due, self(), tick, [{abs, true}]),
    receive tick -> ok end,
    Latest = max(Worst, erlang:monotonic_time(nanosecond) - Due * 1000000),
    receive stop -> Latest after 0 -> tick(Latest) end.
