%% re2 beside re, rust/regex and PCRE2-JIT, on the same work. Results are compared before they are timed.
-module(bench_speed).

-export([run/1, workloads/0, by_engine/2]).

-type workload() :: {Name :: string(), Pattern :: unicode:chardata(), [atom()], Subjects :: [binary()], Call :: atom()}.

-spec workloads() -> [workload()].
workloads() ->
    Prose = [bench_text:prose(500000)],
    Cyrillic = [bench_text:cyrillic(500000)],
    Code = [bench_text:code(200000)],
    Log = bench_text:log(200000),
    Lines = bench_text:lines(Log),
    Octet = "(?:25[0-5]|2[0-4]\\d|1?\\d?\\d)",
    Email = "[\\w.+-]+@[\\w-]+(?:\\.[\\w-]+)+",
    [
        {"scan/literal", "Ada Lovelace", [], Prose, spans},
        {"scan/caseless", "ada lovelace", [caseless], Prose, spans},
        {"scan/four names", "Brunel|Lovelace|Turing|Hopper", [], Prose, spans},
        {"scan/500 words", lists:join("|", bench_text:words(500)), [], [bench_text:prose(50000)], spans},
        {"scan/suffix", "\\b\\w+ing\\b", [], Prose, spans},
        {"scan/email", Email, [], Prose, spans},
        {"scan/address", ["\\b", Octet, "(?:\\.", Octet, "){3}\\b"], [], Prose, spans},
        {"scan/date", "\\d{4}-\\d\\d-\\d\\d", [], Prose, spans},
        {"scan/every word", "\\w+", [], Prose, spans},
        {"scan/stacked dot-stars", ".*.*:.*", [], [<<"k:", (binary:copy(<<"v">>, 3000))/binary>>], spans},
        {"scan/tokens", "//.*|\"(?:[^\"\\\\]|\\\\.)*\"|\\d+(?:\\.\\d+)?|\\w+|[<>=]=?|\\S", [], Code, spans},
        {"unicode/caseless", "софья ковалевская", [unicode, ucp, caseless], Cyrillic, spans},
        {"unicode/long words", "\\b\\w{10,}\\b", [unicode, ucp], Cyrillic, spans},
        {"unicode/capitalised", "\\p{Lu}\\p{Ll}+", [unicode, ucp], Cyrillic, spans},
        {"fancy/doubled word", "\\b(\\w+) \\1\\b", [], Prose, spans},
        {"fancy/lookaround", "(?<=, )\\w+(?=[.?])", [], Prose, spans},
        {"fancy/nested brackets", "\\((?:[^()]++|(?R))*\\)", [], Code, spans},
        {"lines/filter", "\"(?:POST|PUT) [^\"]*\" 5\\d\\d", [], Lines, test},
        {"lines/fields", "^(\\S+) \\S+ \\S+ \\[([^\\]]+)\\] \"(\\w+) (\\S+) [^\"]*\" (\\d+) (\\d+)", [], Lines, fields},
        {"call/validate", ["^", Email, "$"], [], [<<"ada.l@mail.example">>, <<"not an address">>], test},
        {"call/date", "^(\\d{4})-(\\d\\d)-(\\d\\d)$", [], [<<"1815-12-10">>, <<"1912-06-23">>], fields},
        {"edit/one short", "\\d{4}", [], [<<"card ending in 4242">>], replace},
        {"edit/redact", Email, [], Prose, replace},
        {"edit/digits", "\\d+", [], [Log], replace},
        {"edit/split words", "[\\s,.?]+", [], Prose, split},
        {"edit/split lines", " +", [], Lines, split}
    ].

-spec run(file:filename()) -> ok.
run(Table) ->
    bench_engines:heading("Time for one pass over the subjects"),
    Rows = [{Name, measure(Workload)} || {Name, _, _, _, _} = Workload <- workloads()],
    bench_engines:summary("median", fun bench:median/1, [Times || {_, Times} <- Rows]),
    bench_engines:summary("geometric mean", fun bench:geometric_mean/1, [Times || {_, Times} <- Rows]),
    Cells = [["workload" | bench_engines:names()] | [[Name | [cell(Time) || Time <- Times]] || {Name, Times} <- Rows]],
    ok = file:write_file(Table, [[lists:join($\t, Line), $\n] || Line <- Cells]).

cell(none) -> "-";
cell(Time) -> integer_to_list(round(Time)).

measure({Name, _, _, _, _} = Workload) ->
    Times = by_engine(Workload, fun bench:race/1),
    bench_engines:row(Name, Times),
    Times.

%% Measures a pass of each engine that gives re's results. The others get `none'.
-spec by_engine(workload(), fun(([fun(() -> ok)]) -> [number()])) -> [number() | none].
by_engine({Name, Pattern, Options, Subjects, Call}, Measure) ->
    Source = unicode:characters_to_binary(Pattern),
    Calls = [{Engine, bench_engines:caller(Engine, Source, Options, Call)} || Engine <- bench_engines:all()],
    Expected = lists:map(proplists:get_value(re, Calls), Subjects),
    Agreeing = [{Engine, Fun} || {Engine, Fun} <- Calls, Fun =/= none, lists:map(Fun, Subjects) =:= Expected],
    lists:keymember(re2, 1, Agreeing) orelse error({wrong_result, Name}),
    Measured = Measure([fun() -> lists:foreach(Fun, Subjects) end || {_, Fun} <- Agreeing]),
    ByEngine = lists:zip([Engine || {Engine, _} <- Agreeing], Measured),
    [proplists:get_value(Engine, ByEngine, none) || Engine <- bench_engines:all()].
