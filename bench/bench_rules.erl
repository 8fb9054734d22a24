%% Sets of patterns such as applications hold, each with subjects. They are made from a fixed seed.
%%
%% A rule is a list of pieces, each with its pattern and a text that matches it. Most subjects are
%% the text of one rule, and one in five is that of a rule which is not in the set.
-module(bench_rules).

-export([routes/2, messages/2, clients/2, filters/2]).

-type job() :: {Patterns :: [binary()], Subjects :: [binary()]}.

%% A router's paths: anchored, with common prefixes.
-spec routes(pos_integer(), pos_integer()) -> job().
routes(Rules, Subjects) ->
    job(Rules, Subjects, fun(Word) ->
        Parameter = fun() -> pick([number(), {"([^/]+)", Word()}, {"([0-9a-f]{8})", "00c0ffee"}]) end,
        Segments = [[plain(["/", Word(), "/"]), Parameter()] || _ <- lists:seq(1, roll(3))],
        [{"^", ""}, pick([{"/api/v\\d", "/api/v2"}, plain("/admin"), plain("")]), Segments, {"(?:\\.json)?$", ""}]
    end).

%% A log parser's messages: words and fields, after a header that the patterns pass over.
-spec messages(pos_integer(), pos_integer()) -> job().
messages(Rules, Subjects) ->
    job(Rules, Subjects, fun(Word) ->
        Field = fun() ->
            pick([number(), {"(\\S+)", Word()}, {"(\\d+\\.\\d+\\.\\d+\\.\\d+)", "10.0.14.7"}, {"\"([^\"]*)\"", [$", Word(), $"]}])
        end,
        Fields = [[plain([" ", Word(), pick([" ", "=", ": "])]), Field()] || _ <- lists:seq(1, roll(4))],
        [{pick(["", "", "^.*?", "^\\w+ +\\d+ [\\d:]+ \\S+ "]), "Mar  4 09:12:55 host7 "}, plain(Word()), {"\\[\\d+\\]:", "[4211]:"}, Fields]
    end).

%% Names of browsers and devices, each anywhere in a long header.
-spec clients(pos_integer(), pos_integer()) -> job().
clients(Rules, Subjects) ->
    job(Rules, Subjects, fun(Word) ->
        Name = [Word(), integer_to_list(roll(999))],
        Model = pick([plain(Name), {["(?:", Name, "|", Word(), "[ _-]?\\d{2,3}|", Word(), " pro)"], Name}]),
        Version = pick([{"/(\\d+)\\.(\\d+)", "/12.4"}, {"(?:[);/ ]|$)", ")"}, {".*? build/(\\w+)", " x Build/QP1A"}]),
        Start = pick(["", "\\b", "(?:^|[^a-z0-9])"]),
        [{Start, "Mozilla/5.0 (Linux; Android 13; "}, Model, Version, {"", " AppleWebKit/537.36 (KHTML, like Gecko)"}]
    end).

%% Phrases that a mail filter scores, all of which are sought in each paragraph.
-spec filters(pos_integer(), pos_integer()) -> job().
filters(Rules, Subjects) ->
    Paragraphs = [binary:part(Prose, 600 * N, 600) || Prose <- [ascii(bench_text:prose(700 * (Subjects + 1)))], N <- lists:seq(1, Subjects)],
    {Patterns, Phrases} = job(Rules, Subjects, fun(Word) ->
        Gap = pick([{"\\s+", " "}, {".{0,30}", " of the "}, {"\\W+(?:\\w+\\W+){0,3}", ", a "}, {"s? ", "s "}]),
        Second = Word(),
        [{"\\b", " "}, plain(Word()), Gap, pick([plain(Second), {["(?:", Word(), "|", Second, ")\\b"], Second}])]
    end),
    {Patterns, lists:zipwith(fun(Paragraph, Phrase) -> <<Paragraph/binary, Phrase/binary>> end, Paragraphs, Phrases)}.

job(Count, Subjects, Rule) ->
    Words = list_to_tuple(bench_text:words(2000)),
    Word = fun() -> element(roll(tuple_size(Words)), Words) end,
    Make = fun() ->
        {Pattern, Text} = lists:unzip(lists:flatten(Rule(Word))),
        {iolist_to_binary(Pattern), iolist_to_binary(Text)}
    end,
    Rules = [Make() || _ <- lists:seq(1, Count)],
    {[Pattern || {Pattern, _} <- Rules], [element(2, pick([Make() | [pick(Rules) || _ <- [1, 2, 3, 4]]])) || _ <- lists:seq(1, Subjects)]}.

plain(Text) -> {Text, Text}.

number() -> {"(\\d+)", integer_to_list(roll(99999))}.

ascii(Text) -> <<<<Byte>> || <<Byte>> <= Text, Byte < 128>>.

pick(Choices) -> lists:nth(roll(length(Choices)), Choices).

roll(Sides) -> rand:uniform(Sides).
