%% What a stranger might send: a pattern of up to 4 KB that is costly in some way, a subject that
%% keeps it busy, and a call. Each is made from its seed alone.
-module(bench_hostile).

-export([generate/2]).

-define(MAX_PATTERN_BYTES, 4096).
-define(MAX_SUBJECT_BYTES, 60000).

-type call() :: {run, [term()]} | {replace, binary(), [term()]} | split.
-type stranger() :: #{pattern := binary(), options := [atom()], subject := binary(), call := call()}.

-export_type([stranger/0]).

%% Only patterns that the manual's recipe accepts are of use, so the first that passes `Accepts' is given.
-spec generate(integer(), fun((stranger()) -> boolean())) -> stranger().
generate(Seed, Accepts) ->
    rand:seed(exsss, Seed),
    first_accepted(Accepts).

first_accepted(Accepts) ->
    {Source, Sample} = pattern(),
    Stranger = #{
        pattern => unicode:characters_to_binary(Source),
        options => [unicode, linear] ++ [Option || Option <- [ucp, caseless, dotall], roll(3) =:= 1],
        subject => subject(unicode:characters_to_binary(Sample)),
        call => call()
    },
    case byte_size(maps:get(pattern, Stranger)) =< ?MAX_PATTERN_BYTES andalso Accepts(Stranger) of
        true -> Stranger;
        false -> first_accepted(Accepts)
    end.

%% Each piece is a source, and a text that it matches, or the start of one. A second branch keeps a
%% subject from being ruled out by its length.
pattern() ->
    {Source, Sample} = sequence(3),
    {[Source, pick(["", "", "@", "$", "\\b[@#]"]), pick(["", "|\\w+@", "|\\w+@", "|(x)?a"])], Sample}.

sequence(Depth) -> lists:unzip([piece(Depth) || _ <- lists:seq(1, pick([1, 1, 2, 3]))]).

piece(0) ->
    piece(pick([character, character, word, literal, class]), 0);
piece(Depth) ->
    Kinds = [character, literal, class, run, run, counted, counted, counted, branches, words, behind, ahead, copies],
    piece(pick(Kinds), Depth - 1).

piece(character, _) ->
    pick([
        {"a", "a"}, {".", "a"}, {"\\w", "b"}, {"\\W?", " "}, {"\\w*", "ab"}, {"[^@]", "é"}, {"\\pL", "ж"}, {"\\X", "é"},
        {"a?", "a"}, {"\\b", ""}, {"\\s*", " "}, {"(a|ab)", "ab"}, {"\\R?", "\n"}, {"a\\K", "a"}, {".*?", "b"}
    ]);
piece(word, _) ->
    Word = letters(roll(8)),
    {Word, Word};
piece(literal, _) ->
    Text = pick([letters(up_to(3000)), lists:duplicate(up_to(3000), letters(1)), lists:duplicate(up_to(400), letters(5))]),
    {Text, Text};
piece(class, _) ->
    Members = [class_member() || _ <- lists:seq(1, up_to(400))],
    pick([{["[a", Members, "]"], "a"}, {["[^", Members, "]"], "\t"}]);
piece(run, _) ->
    {Source, Sample} = pick([piece(class, 0), {".", "a"}, {"\\w", "b"}, {"[^@]", "é"}, {"\\X", "a"}, {"a", "a"}]),
    repeated(Source, Sample);
piece(counted, Depth) ->
    {Source, Sample} = sequence(Depth),
    repeated([pick(["(?:", "(?:", "(", "(?>"]), Source, ")"], Sample);
piece(branches, Depth) ->
    {Sources, Samples} = lists:unzip([sequence(Depth) || _ <- lists:seq(0, roll(3))]),
    {["(?:", lists:join("|", Sources), ")"], pick(Samples)};
piece(words, _) ->
    Prefix = pick(["", "", ".+", "\\w*", "\\b"]),
    Words = [letters(roll(7)) || _ <- lists:seq(1, up_to(600))],
    {["(?:", lists:join("|", [[Prefix, Word] || Word <- Words]), ")"], pick(Words)};
piece(behind, _) ->
    {Source, Sample} = pick([{".", "a"}, {"\\w", "b"}, {"[^@]", "é"}, {"(?:ab)", "ab"}, {"(a|é)", "é"}]),
    Count = up_to(65000),
    Quantifier = pick([io_lib:format("{~b}", [Count]), io_lib:format("{1,~b}", [up_to(120)])]),
    {[pick(["(?<=", "(?<!"]), pick(["", "b"]), Source, Quantifier, ")"], copies(Sample, Count)};
piece(ahead, Depth) ->
    {Source, Sample} = sequence(Depth),
    {[pick(["(?=", "(?!", "(*napla:"]), Source, ")"], Sample};
piece(copies, _) ->
    {Source, Sample} = piece(character, 0),
    Count = up_to(800),
    {lists:duplicate(Count, pick([Source, ["(", Source, ")"], ["(", Source, ")?"]])), copies(Sample, Count)}.

repeated(Source, Sample) ->
    Count = up_to(65535),
    Digits = integer_to_list(Count),
    Quantifier = pick([["{", Digits, "}"], ["{", Digits, "}"], ["{0,", Digits, "}"], ["{", Digits, ",}"], "*", "+"]),
    {[Source, Quantifier, pick(["", "", "", "?", "+"])], copies(Sample, Count)}.

class_member() ->
    From = 16#100 + up_to(16#c000),
    pick([
        ["\\p{", pick(["L", "Lu", "Ll", "Greek", "Han", "Mn", "Nd", "Xan", "Alphabetic", "Cn"]), "}"],
        [From], [From], [From, $-, From + up_to(5000)], "\\w", "[:alpha:]", "\\x{100}-\\x{10ffff}"
    ]).

subject(Sample) ->
    Unit = pick([Sample, Sample, <<Sample/binary, " ">>, <<"a">>, <<"ab">>, <<"Some words, and then more. ">>]),
    Filled = copies(if Unit =:= <<>> -> <<"a">>; true -> Unit end, ?MAX_SUBJECT_BYTES),
    Bytes = pick([?MAX_SUBJECT_BYTES, up_to(?MAX_SUBJECT_BYTES)]),
    <<(cut(Filled, Bytes))/binary, (pick([<<>>, <<"!@">>, <<"!@">>]))/binary>>.

call() ->
    Template = binary:copy(pick([<<"\\1">>, <<"\\9">>, <<"&">>, <<"abcdefgh">>, <<"<\\1>">>]), up_to(15000)),
    pick([
        {run, []}, {run, []}, {run, [{capture, none}]}, {run, [global]}, {run, [global, {capture, all, binary}]},
        {replace, Template, [global, {return, pick([binary, iodata])}]}, split
    ]).

%% As many as fit in a subject.
copies(Sample, Count) ->
    Text = cut(unicode:characters_to_binary(Sample), ?MAX_SUBJECT_BYTES),
    binary:copy(Text, min(Count, ?MAX_SUBJECT_BYTES div max(1, byte_size(Text)))).

cut(Text, Bytes) ->
    case Text of
        <<_:Bytes/binary, 2#10:2, _/bits>> -> cut(Text, Bytes - 1);
        <<Head:Bytes/binary, _/binary>> -> Head;
        _ -> Text
    end.

letters(Count) ->
    Alphabet = pick(["ab", "abcdefghijks", "aéжσ"]),
    [pick(Alphabet) || _ <- lists:seq(1, Count)].

%% Every order of magnitude comes up, and the largest most often.
up_to(Most) -> pick([roll(Most), round(math:pow(Most, rand:uniform()))]).

pick(Choices) -> lists:nth(roll(length(Choices)), Choices).

roll(Sides) -> rand:uniform(Sides).
