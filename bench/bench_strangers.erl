%% Runs generated patterns with the manual's recipe for strangers, until each is hot, and looks for
%% work that is not charged. Counting fuel cannot see such work, so this reads processor time.
-module(bench_strangers).

-export([run/2, measure/1]).

-define(TIMEOUT_MS, 100).
-define(LIMITS, [{timeout, ?TIMEOUT_MS}, {memory_limit, 50 bsl 20}]).
%% A pattern has so many calls, and so much time, to earn its tiers.
-define(CALLS, 40).
-define(PATIENCE_US, 60000).
%% The VM ends a time slice after this many reductions, and expects it to have taken about 1 ms.
-define(REDUCTIONS_IN_A_SLICE, 4000).

%% {Key, Label, Unit, Bound}
figures() ->
    [
        {excess, "time past the timeout", ms, 50},
        {slice, "slice on a normal scheduler", ms, 3},
        {reported, "time for 4,000 reductions", ms, 3},
        {memory, "the node's peak RSS", 'MB', 300},
        {compile, "time to compile", ms, none}
    ].

-spec run(string(), string()) -> ok.
run(Count, FirstSeed) ->
    ok = bench_slices:start(),
    Seeds = lists:seq(list_to_integer(FirstSeed), list_to_integer(FirstSeed) + list_to_integer(Count) - 1),
    %% Loading code would count as the first pattern's work.
    _ = measure(#{pattern => <<"a">>, options => [], subject => <<"a">>, call => {replace, <<"b">>, []}}),
    Used = [trial(Seed) || Seed <- Seeds],
    Cold = [Seed || #{seed := Seed, is_hot := false} <- Used],
    Forced = forced(Cold),
    bench:heading(["Processor time for ", Count, " strangers' patterns"], ["median", "worst", "bound", "over it", "seed"]),
    Trials = Used ++ Forced,
    Worst = [summary(Figure, Trials) || Figure <- figures()],
    io:format("~b patterns gained a tier by use, and ~b more when tiers were forced. ~b of ~b calls timed out.~n", [
        length(Seeds) - length(Cold), length([Trial || #{is_hot := true} = Trial <- Forced]),
        lists:sum([Timeouts || #{timeouts := Timeouts} <- Trials]), lists:sum([Calls || #{calls := Calls} <- Trials])
    ]),
    io:put_chars(Worst).

%% A large pattern can take minutes to earn its tiers. Here its first call builds them.
forced(Seeds) ->
    case os:getenv("RE2_ENGINE", "auto") of
        "auto" ->
            true = os:putenv("RE2_ENGINE", "all"),
            ok = re2:reload_settings(),
            [trial(Seed) || Seed <- Seeds];
        _ ->
            []
    end.

%% Time in the kernel, as for a page fault, varies with the machine's load. So a time over its bound
%% is measured again from cold, and the lesser figure counts.
trial(Seed) ->
    Stranger = stranger(Seed),
    First = measure(Stranger),
    IsOver = [Key || {Key, _, ms, Bound} <- figures(), is_over(maps:get(Key, First), Bound)] =/= [],
    Again = if IsOver -> measure(anew(Stranger)); true -> First end,
    Times = maps:from_list([{Key, min(maps:get(Key, First), maps:get(Key, Again))} || {Key, _, ms, _} <- figures()]),
    maps:merge(First#{seed => Seed, engine => os:getenv("RE2_ENGINE", "auto")}, Times).

%% The same pattern, as the cache has not seen it.
anew(#{pattern := Pattern} = Stranger) -> Stranger#{pattern := <<Pattern/binary, "(?#)">>}.

%% A comment keeps the trial compile from being the one that the cache remembers.
stranger(Seed) ->
    bench_hostile:generate(Seed, fun(#{pattern := Pattern, options := Options}) ->
        element(1, re2:compile(<<Pattern/binary, "(?#trial)">>, Options)) =:= ok
    end).

%% Gives each figure for one pattern: the worst of its calls.
-spec measure(bench_hostile:stranger()) -> #{atom() => term()}.
measure(#{pattern := Pattern, options := Options, subject := Subject, call := Call}) ->
    forget_peak(),
    #{result := {ok, MP}} = Compile = bench_slices:measure(fun() -> re2:compile(Pattern, Options) end),
    %% The cache admits a pattern that is used again, so only a tier changes its bytes after these.
    Admitting = [bench_slices:measure(fun() -> call(Call, <<>>, MP) end) || _ <- [1, 2]],
    {IsHot, Calls} = heat(fun() -> call(Call, Subject, MP) end, false, ?CALLS, ?PATIENCE_US),
    All = [Compile | Admitting ++ Calls],
    #{
        excess => max(0, lists:max([total(Measured) || Measured <- Calls]) / 1000 - ?TIMEOUT_MS),
        slice => lists:max(lists:append([Normal || #{normal := Normal} <- All])) / 1000,
        reported => lists:max([0 | lists:flatmap(fun time_for_a_slice/1, All)]) / 1000,
        memory => peak_megabytes(),
        compile => total(Compile) / 1000,
        is_hot => IsHot,
        calls => length(Calls),
        timeouts => length([timeout || #{result := timeout} <- Calls])
    }.

%% Ends with the first call that adds nothing to a pattern that has gained a tier, or when patience does.
heat(Job, IsHot, CallsLeft, TimeLeft) ->
    #{bytes := Before} = re2:cache_info(),
    Measured = bench_slices:measure(Job),
    #{bytes := After} = re2:cache_info(),
    case After =:= Before andalso (IsHot orelse CallsLeft =< 1 orelse total(Measured) > TimeLeft) orelse CallsLeft < -?CALLS of
        true ->
            {IsHot, [Measured]};
        false ->
            {Heat, Later} = heat(Job, IsHot orelse After =/= Before, CallsLeft - 1, TimeLeft - total(Measured)),
            {Heat, [Measured | Later]}
    end.

call(Call, Subject, MP) ->
    try
        case Call of
            {run, Options} -> re2:run(Subject, MP, [report_errors | Options ++ ?LIMITS]);
            {replace, Template, Options} -> re2:replace(Subject, MP, Template, Options ++ ?LIMITS);
            split -> re2:split(Subject, MP, ?LIMITS)
        end
    of
        {error, Limit} -> Limit;
        _ -> answered
    catch
        error:Limit when Limit =:= timeout; Limit =:= memory_limit; Limit =:= system_limit -> Limit
    end.

total(#{normal := Normal, dirty := Dirty}) -> lists:sum(Normal) + lists:sum(Dirty).

%% How long a loop of such calls would keep its scheduler. The VM makes up the reductions of dirty
%% work from the clock, and a call of under 0.2 ms is lost in the noise.
time_for_a_slice(#{dirty := [], reductions := Reductions} = Measured) ->
    [total(Measured) * ?REDUCTIONS_IN_A_SLICE / Reductions || total(Measured) >= 200];
time_for_a_slice(_) ->
    [].

%% Only Linux tells the peak, and lets a process reset its own.
forget_peak() -> _ = file:write_file("/proc/self/clear_refs", "5", [raw]), ok.

peak_megabytes() ->
    case file:read_file("/proc/self/status") of
        {ok, Status} ->
            {match, [Kilobytes]} = re:run(Status, "VmHWM:\\s*(\\d+)", [{capture, all_but_first, binary}]),
            binary_to_integer(Kilobytes) * 1024 / 1.0e6;
        {error, _} ->
            0
    end.

is_over(Value, Bound) -> Bound =/= none andalso Value > Bound.

%% Prints a figure's row. Gives a description of its worst trial, and of the next few over the bound.
summary({Key, Label, Unit, Bound}, Trials) ->
    [Worst | Rest] = lists:sort(fun(#{Key := A}, #{Key := B}) -> A >= B end, Trials),
    Amount = fun(none) -> "-"; (Value) -> io_lib:format("~.1f ~s", [float(Value), Unit]) end,
    Over = fun(Some) -> [Trial || #{Key := Value} = Trial <- Some, is_over(Value, Bound)] end,
    Median = bench:median([Value || #{Key := Value} <- Trials]),
    Counts = [length(Over(Trials)), maps:get(seed, Worst)],
    bench:row(Label, lists:map(Amount, [Median, maps:get(Key, Worst), Bound]) ++ lists:map(fun integer_to_list/1, Counts)),
    [
        ["\n", string:titlecase(Label), ": ", Amount(Value), describe(Trial)]
     || #{Key := Value} = Trial <- [Worst | lists:sublist(Over(Rest), 7)]
    ].

describe(#{seed := Seed, engine := Engine}) ->
    #{pattern := Pattern, options := Options, subject := Subject, call := Call} = stranger(Seed),
    Shown = case Call of
        {replace, Template, Rest} -> ["replace with ", abridged(Template, 12), io_lib:format(" ~w", [Rest])];
        {run, Rest} -> io_lib:format("run ~w", [Rest]);
        split -> "split"
    end,
    io_lib:format(", seed ~b, engine ~s~n  ~ts ~w~n  ~ts on ~ts~n",
        [Seed, Engine, abridged(Pattern, 160), Options, Shown, abridged(Subject, 24)]).

abridged(Text, Most) ->
    Chars = [if Char < $\s -> $·; true -> Char end || <<Char/utf8>> <= Text],
    case length(Chars) - Most of
        Surplus when Surplus =< 0 -> Chars;
        Surplus ->
            [lists:sublist(Chars, Most div 2), " … ", lists:nthtail(Most div 2 + Surplus, Chars), io_lib:format(" (~b bytes)", [byte_size(Text)])]
    end.
