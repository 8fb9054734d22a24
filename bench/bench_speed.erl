%% re2 beside re, rust/regex and PCRE2-JIT, on the same work. Results are compared before they are timed.
-module(bench_speed).

-export([run/1]).

-define(ENGINES, [re2, re, regex, jit]).

%% {Name, Pattern, CompileOptions, Subjects, Call}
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
    Columns = ["re2", "re", "rust/regex", "PCRE2-JIT"],
    bench:heading("Time for one pass over the subjects", Columns ++ ["vs re", "vs best"]),
    Rows = [{Name, measure(Workload)} || {Name, _, _, _, _} = Workload <- workloads()],
    Leads = lists:unzip([leads(Times) || {_, Times} <- Rows]),
    Means = [bench:geometric_mean([Lead || Lead <- Side, Lead =/= none]) || Side <- tuple_to_list(Leads)],
    bench:row("geometric mean", ["", "", "", "" | [bench:ratio(Mean) || Mean <- Means]]),
    Cells = [["workload" | Columns] | [[Name | [cell(Time) || Time <- Times]] || {Name, Times} <- Rows]],
    ok = file:write_file(Table, [[lists:join($\t, Line), $\n] || Line <- Cells]).

cell(none) -> "-";
cell(Time) -> integer_to_list(round(Time)).

measure({Name, Pattern, Options, Subjects, Call}) ->
    Source = unicode:characters_to_binary(Pattern),
    Calls = [{Engine, caller(Engine, Source, Options, Call)} || Engine <- ?ENGINES],
    Expected = lists:map(proplists:get_value(re, Calls), Subjects),
    Agreeing = [{Engine, Fun} || {Engine, Fun} <- Calls, Fun =/= none, lists:map(Fun, Subjects) =:= Expected],
    lists:keymember(re2, 1, Agreeing) orelse error({wrong_result, Name}),
    Measured = bench:race([fun() -> lists:foreach(Fun, Subjects) end || {_, Fun} <- Agreeing]),
    ByEngine = lists:zip([Engine || {Engine, _} <- Agreeing], Measured),
    Times = [proplists:get_value(Engine, ByEngine, none) || Engine <- ?ENGINES],
    bench:row(Name, [bench:duration(T) || T <- Times] ++ [bench:ratio(L) || L <- tuple_to_list(leads(Times))]),
    Times.

%% Over re, and over the faster peer. A number is less than any atom.
leads([Ours, Re, none, none]) -> {Re / Ours, none};
leads([Ours, Re, Regex, Jit]) -> {Re / Ours, min(Regex, Jit) / Ours}.

caller(Module, Source, Options, Call) when Module =:= re2; Module =:= re ->
    {ok, MP} = Module:compile(Source, Options),
    {Run, Replace, Split} = {fun Module:run/3, fun Module:replace/4, fun Module:split/2},
    case Call of
        test -> fun(Subject) -> Run(Subject, MP, [{capture, none}]) end;
        fields -> fun(Subject) -> Run(Subject, MP, [{capture, all_but_first, binary}]) end;
        spans -> fun(Subject) -> Run(Subject, MP, [global, {capture, first}]) end;
        replace -> fun(Subject) -> Replace(Subject, MP, <<"***">>, [global, {return, binary}]) end;
        split -> fun(Subject) -> Split(Subject, MP) end
    end;
caller(Engine, Source, Options, Call) ->
    [Unicode, Caseless] = [lists:member(Option, Options) || Option <- [unicode, caseless]],
    case bench_peers:load() =:= ok andalso bench_peers:compile(Engine, Source, Unicode, Caseless) of
        Peer when not is_reference(Peer) -> none;
        Peer when Call =:= replace -> fun(Subject) -> bench_peers:replace(Peer, Subject, <<"***">>) end;
        Peer -> Fun = fun bench_peers:Call/2, fun(Subject) -> Fun(Peer, Subject) end
    end.
