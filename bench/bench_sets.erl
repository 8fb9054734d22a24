%% Sets, beside loops over their members and beside Hyperscan. Every answer is compared with `re''s.
-module(bench_sets).

-export([run/0]).

-define(KEYWORDS, [
    "let", "if", "else", "return", "while", "for", "fn", "match", "struct", "enum", "impl", "use", "mod", "pub", "const",
    "static", "loop", "break", "continue", "true", "false", "as", "in", "where"
]).
-define(OPERATORS, [
    ">=", "<=", "==", "!=", "&&", "||", "->", "=>", "::", "+=", "-=", "(", ")", "{", "}", "[", "]", ";", ",", ".", ":",
    "=", "+", "-", "*", "/", "<", ">"
]).

-spec run() -> ok.
run() ->
    bench:heading("Every match of one subject", ["re2_set", "re2 loop", "peer loop", "Hyperscan", "vs peer", "vs Hypers."]),
    Builds = [job(Job) || Job <- bench_jobs:jobs()],
    bench:heading("Compiling those sets", ["re2_set", "Hyperscan"]),
    [bench:row(Name, [bench:duration(Time) || Time <- Times]) || {Name, Times} <- Builds],
    growth(),
    lexer().

%% The peer is the faster of rust/regex and PCRE2-JIT.
job({Name, {Patterns, Subjects}, Options, _, _}) ->
    ok = re2:reload_settings(),
    {Building, Set} = bench:within(infinity, fun() -> set(Patterns, Options) end),
    {Compiling, Database} = bench:within(infinity, fun() ->
        bench_peers:is_loaded() andalso bench_peers:hyperscan_compile(Patterns, lists:member(caseless, Options))
    end),
    Hyperscan = if is_reference(Database) -> fun(Subject) -> bench_peers:hyperscan_matching(Database, Subject) end; true -> none end,
    [Re | Loops] = [loop([bench_engines:caller(Engine, Pattern, Options, test) || Pattern <- Patterns]) || Engine <- [re, re2, regex, jit]],
    Calls = [fun(Subject) -> re2_set:matching(Subject, Set) end, Hyperscan | Loops],
    [Ours, Theirs, Loop, Regex, Jit] = race(Calls, Subjects, lists:map(Re, Subjects)),
    Label = io_lib:format("~s, ~b patterns", [Name, length(Patterns)]),
    Times = [Ours, Loop, min(Regex, Jit), Theirs],
    bench:row(Label, [bench:duration(Time) || Time <- Times] ++ [lead(Ours, Time) || Time <- [min(Regex, Jit), Theirs]]),
    {Label, [Building, if Theirs =:= none -> none; true -> Compiling end]}.

loop(Callers) ->
    Numbered = lists:enumerate(Callers),
    case lists:member(none, Callers) of
        true -> none;
        false -> fun(Subject) -> [Number || {Number, Caller} <- Numbered, Caller(Subject) =:= match] end
    end.

growth() ->
    bench:heading("A subject that no member matches", ["500", "50,000", "growth"]),
    Prose = bench_text:prose(100000),
    Word = fun(Length) -> [$a - 1 + rand:uniform(26) || _ <- lists:seq(1, Length)] end,
    Patterns = [[Word(5 + rand:uniform(8)), "[=:]\\d+"] || _ <- lists:seq(1, 50000)],
    Sets = [set(lists:sublist(Patterns, Count), []) || Count <- [500, 50000]],
    Calls = [fun(Subject) -> re2_set:matching(Subject, Set) end || Set <- Sets],
    [
        begin
            [Few, Many] = race(Calls, Subjects, [[] || _ <- Subjects]),
            bench:row(Label, [bench:duration(Few), bench:duration(Many), lead(Few, Many)])
        end
     || {Label, Subjects} <- [{"a line", bench_text:lines(Prose)}, {"100 KB", [Prose]}]
    ].

%% The loops call each rule at the offset, until one matches.
lexer() ->
    Rules =
        ["\\s+", "//[^\\n]*", "/\\*[\\s\\S]*?\\*/", "\"(?:[^\"\\\\]|\\\\.)*\"", "0x[0-9a-f]+", "\\d+\\.\\d+", "\\d+"] ++
        [[Keyword, "\\b"] || Keyword <- ?KEYWORDS] ++ ["[A-Za-z_]\\w*"] ++ [re2:escape(Operator) || Operator <- ?OPERATORS],
    {Code, Set} = {bench_text:code(50000), set(Rules, [])},
    [Re, Re2, Jit] = [lexer_loop([{Number, rule(Engine, Rule)} || {Number, Rule} <- lists:enumerate(Rules)]) || Engine <- [re, re2, jit]],
    Tokens = Re(Code),
    Scan = fun(Text) -> re2_set:scan(Text, Set, [anchored, {capture, first}]) end,
    [Ours | _] = Times = [if Time =:= none -> none; true -> Time / length(Tokens) end || Time <- race([Scan, Re2, Re, Jit], [Code], [Tokens])],
    bench:heading("Time for one token", ["scan", "re2 loop", "re loop", "PCRE2-JIT", "vs JIT"]),
    Cells = [bench:duration(Time) || Time <- Times] ++ [lead(Ours, lists:last(Times))],
    bench:row(io_lib:format("a lexer of ~b rules", [length(Rules)]), Cells).

%% Gives a fun of a text and an offset, which gives a match's captures or `nomatch'.
rule(jit, Source) ->
    case bench_peers:is_loaded() andalso bench_peers:compile(jit, iolist_to_binary(["\\G(?:", Source, ")"]), false, false) of
        false -> none;
        Peer -> fun(Text, Offset) -> bench_peers:span_from(Peer, Text, Offset) end
    end;
rule(Module, Source) ->
    {{ok, MP}, Run} = {Module:compile(Source, [anchored]), fun Module:run/3},
    fun(Text, Offset) -> Run(Text, MP, [{offset, Offset}]) end.

lexer_loop([{_, none} | _]) -> none;
lexer_loop(Rules) -> fun(Text) -> tokens(Rules, Rules, Text, 0) end.

tokens([{Number, Rule} | Rest], Rules, Text, Offset) ->
    case Rule(Text, Offset) of
        nomatch -> tokens(Rest, Rules, Text, Offset);
        {match, [{_, Length}] = Captured} -> [{Number, Captured} | tokens(Rules, Rules, Text, Offset + Length)]
    end;
tokens([], _, _, _) ->
    [].

set(Patterns, Options) ->
    {ok, Set} = re2_set:compile(lists:enumerate(Patterns), Options),
    Set.

%% The nanoseconds for one subject, for each call that is not `none'.
race(Calls, Subjects, Expected) ->
    Present = [{Index, Call} || {Index, Call} <- lists:enumerate(Calls), Call =/= none],
    [lists:map(Call, Subjects) =:= Expected orelse error({wrong_result, Index}) || {Index, Call} <- Present],
    %% A job's process would otherwise begin with a copy of every pattern, and collect that.
    persistent_term:put(?MODULE, {maps:from_list(Present), Subjects}),
    Job = fun(Index) -> fun() -> {#{Index := Call}, Texts} = persistent_term:get(?MODULE), lists:foreach(Call, Texts) end end,
    Times = maps:from_list(lists:zip([Index || {Index, _} <- Present], bench:race([Job(Index) || {Index, _} <- Present]))),
    [case Times of #{Index := Time} -> Time / length(Subjects); _ -> none end || Index <- lists:seq(1, length(Calls))].

lead(_, none) -> bench:ratio(none);
lead(Ours, Theirs) -> bench:ratio(Theirs / Ours).
