%% Patterns that blow up a backtracker, on 100 KB and on 1 MB. Linear time is a growth of ten.
-module(bench_blowup).

-export([run/0]).

-define(PATIENCE_MS, 1000).

%% {Pattern, Options, the subject as {Prefix, RepeatedUnit, Suffix}, the true answer}
cases() ->
    [
        {"^(a+)+$", [], {"", "a", "!"}, nomatch},
        {"(?:a|aa)+b", [], {"", "a", "! ab"}, match},
        {"^(\\w+\\s?)*$", [], {"", "word ", "!"}, nomatch},
        {"(x+x+)+y", [], {"", "x", " xxy"}, match},
        {".*.*.*=", [], {"", "x", "\n="}, match},
        {"\\s+$", [], {"", " ", "x"}, nomatch},
        {".*[^A-Z]|[A-Z]", [global], {"", "A", ""}, match},
        {"^(?:a{1,5}){2,}$", [], {"", "a", "!"}, nomatch},
        {"(?:(?:a{1,4}){1,4}){1,4}b", [], {"", "a", "! ab"}, match},
        {"^(?=(a+)+$)", [], {"", "a", "!"}, nomatch},
        {"(?:(?=a*!)a)+b", [], {"", "a", "!b"}, nomatch},
        {"(?<![b-z])(?:a|a)*(?<=a)c", [], {"", "a", "! ac"}, match},
        {"(?>(a|aa)+b)", [], {"", "a", "! ab"}, match},
        {"(?:a++b|a)*c", [], {"", "a", "! c"}, match},
        {"<(.*?)>(.*?)</(.*?)>!", [], {"", "<a>b</a>", " !"}, nomatch},
        {"^(([a-z])+.)+[A-Z]([a-z])+$", [], {"", "a", "!"}, nomatch}
    ].

-spec run() -> ok.
run() ->
    bench:heading("Blow-up patterns", ["re2 100 KB", "re2 1 MB", "growth", "re 100 KB", "re 1 MB"]),
    Growths = [measure(Case) || Case <- cases()],
    bench:row("median", ["", "", bench:ratio(bench:median(Growths))]),
    bench:row("worst", ["", "", bench:ratio(lists:max(Growths))]).

measure({Pattern, Options, {Prefix, Unit, Suffix}, Answer}) ->
    Subject = fun(Bytes) -> iolist_to_binary([Prefix, binary:copy(list_to_binary(Unit), Bytes div length(Unit)), Suffix]) end,
    Subjects = [Subject(100000), Subject(1000000)],
    Jobs = fun(Module) -> [fun() -> answer(Module:run(S, Pattern, [report_errors | Options])) end || S <- Subjects] end,
    [Answer, Answer] = [Job() || Job <- Jobs(re2)],
    [Small, Large] = bench:race(Jobs(re2)),
    bench:row(Pattern, [bench:duration(Small), bench:duration(Large), bench:ratio(Large / Small) | attempts(Jobs(re))]),
    Large / Small.

answer({match, _}) -> match;
answer({error, _}) -> gave_up;
answer(nomatch) -> nomatch.

attempts([]) ->
    [];
attempts([Job | Larger]) ->
    case bench:within(?PATIENCE_MS, Job) of
        timeout -> [["> ", bench:duration(?PATIENCE_MS * 1000000)] || _ <- [Job | Larger]];
        {_, gave_up} -> ["gives up" | attempts(Larger)];
        {Time, _} -> [bench:duration(Time) | attempts(Larger)]
    end.
