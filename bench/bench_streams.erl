%% Streams beside whole calls: in chunks of 64 KB, while a match stays undecided, and in memory. Also callouts.
-module(bench_streams).

-export([run/0]).

-define(CHUNK, 65536).

-spec run() -> ok.
run() ->
    chunked(),
    undecided(),
    resident(),
    callouts().

%% The rows whose subjects are longer than a chunk.
chunked() ->
    bench:heading("Time for one pass, whole and in chunks of 64 KB", ["whole", "chunks", "ratio"]),
    Ratios = [
        measure(Name, Pattern, Options, Subject, Call)
     || {Name, Pattern, Options, [Subject], Call} <- bench_speed:workloads(),
        lists:prefix("scan/", Name) orelse lists:prefix("edit/", Name),
        byte_size(Subject) > ?CHUNK
    ],
    bench:row("geometric mean", ["", "", bench:ratio(bench:geometric_mean(Ratios))]).

measure(Name, Pattern, Options, Subject, Call) ->
    {ok, RE} = re2:compile(Pattern, Options),
    {Whole, Stream, Flatten} = calls(Call, RE, Subject),
    Chunks = [binary:copy(Chunk) || Chunk <- chunks(Subject)],
    Flatten([Whole()]) =:= Flatten(outputs(Chunks, Stream)) orelse error({wrong_result, Name}),
    [WholeTime, ChunksTime] = bench:race([Whole, fun() -> outputs(Chunks, Stream) end]),
    bench:row(Name, [bench:duration(WholeTime), bench:duration(ChunksTime), bench:ratio(ChunksTime / WholeTime)]),
    ChunksTime / WholeTime.

calls(spans, RE, Subject) ->
    Options = [global, {capture, first}],
    {fun() -> {match, Spans} = re2:run(Subject, RE, Options), Spans end, re2_stream:run(RE, Options), fun lists:append/1};
calls(replace, RE, Subject) ->
    Options = [global, {return, binary}],
    {fun() -> re2:replace(Subject, RE, <<"#">>, Options) end, re2_stream:replace(RE, <<"#">>, Options), fun iolist_to_binary/1};
calls(split, RE, Subject) ->
    {fun() -> re2:split(Subject, RE) end, re2_stream:split(RE), fun lists:append/1}.

chunks(Text) when byte_size(Text) =< ?CHUNK ->
    [Text];
chunks(Text) ->
    {Chunk, Rest} = split_binary(Text, ?CHUNK),
    [Chunk | chunks(Rest)].

outputs([Chunk | Chunks], Stream) ->
    {Output, Next} = re2_stream:feed(Chunk, Stream),
    [Output | outputs(Chunks, Next)];
outputs([], Stream) ->
    [re2_stream:finish(Stream)].

%% Drops the outputs, as a caller that writes them does.
repeat(_, 0, Stream) -> Stream;
repeat(Chunk, Count, Stream) -> repeat(Chunk, Count - 1, element(2, re2_stream:feed(Chunk, Stream))).

undecided() ->
    bench:heading("Time for a match that is undecided over chunks of ten bytes", ["10,000", "100,000", "ratio"]),
    lists:foreach(
        fun(Pattern) ->
            {[], Begun} = re2_stream:feed(<<"<">>, re2_stream:run(Pattern)),
            Job = fun(Count) -> fun() -> {[_], _} = re2_stream:feed(<<">">>, repeat(<<"0123456789">>, Count, Begun)) end end,
            [Short, Long] = bench:race([Job(10000), Job(100000)]),
            bench:row(Pattern, [bench:duration(Short), bench:duration(Long), bench:ratio(Long / Short)])
        end,
        ["<[^>]*>", "(?s)<.*?>", "<(?:\\\\.|[^>])*>"]
    ).

%% Each chunk is a new binary, as it is from a file.
resident() ->
    bench:heading("Resident memory while 2 GB are redacted", ["first", "most", "growth"]),
    Chunks = chunks(bench_text:log(1 bsl 20)),
    garbage_collect(),
    Megabyte = fun(_, {Stream, Sizes}) ->
        {lists:foldl(fun(Chunk, Earlier) -> repeat(binary:copy(Chunk), 1, Earlier) end, Stream, Chunks), [resident_bytes() | Sizes]}
    end,
    Stream = re2_stream:replace("\\b\\d{1,3}(?:\\.\\d{1,3}){3}\\b", "[address]", [global, {return, binary}]),
    {_, Sizes} = lists:foldl(Megabyte, {Stream, []}, lists:seq(1, 2048)),
    {First, Most} = {lists:last(Sizes), lists:max(Sizes)},
    bench:row("addresses in a log", [io_lib:format("~.1f MB", [Bytes / 1.0e6]) || Bytes <- [First, Most, Most - First]]).

%% Where the system does not say, the VM's own count.
resident_bytes() ->
    case file:read_file("/proc/self/status") of
        {ok, Status} ->
            {match, [Kilobytes]} = re2:run(Status, "VmRSS:\\s*(\\d+)", [{capture, [1], list}]),
            1024 * list_to_integer(Kilobytes);
        {error, _} ->
            erlang:memory(total)
    end.

%% What 10,000 callouts add to a call, beyond what their fun takes.
callouts() ->
    bench:heading("Time for one match", ["without", "callout", "its fun", "the rest"]),
    {Count, Map} = {10000, #{id => 0, start => 0, offset => 0, groups => [<<"2026">>], mark => undefined}},
    {Text, Fun} = {binary:copy(<<"2026 ">>, Count), fun(#{groups := [Digits]}) -> byte_size(Digits) =:= 4 end},
    Call = fun(Options) -> fun() -> <<"# ", _/binary>> = re2:replace(Text, "(\\d+)(?C)", "#", [global, {return, binary} | Options]) end end,
    [Without, With, Own] = bench:race([Call([]), Call([{callout, Fun}]), fun() -> Fun(Map) end]),
    bench:row("(\\d+)(?C)", [bench:duration(Time) || Time <- [Without / Count, With / Count, Own, (With - Without) / Count - Own]]).
