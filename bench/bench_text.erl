%% The benchmark's inputs. They are made from a fixed seed, so every run sees the same bytes.
-module(bench_text).

-export([prose/1, cyrillic/1, log/1, code/1, lines/1, words/1]).

%% Invented words with the frequencies of a language, and now and then a name, a date or an address.
-spec prose(pos_integer()) -> binary().
prose(Bytes) ->
    Words = vocabulary("tttnnssrrhhldcmfpgwbvk", "eeeaaooiiu", 4000),
    fill(Bytes, fun() -> sentence(Words) end).

-spec cyrillic(pos_integer()) -> binary().
cyrillic(Bytes) ->
    Words = vocabulary("ннттссррввлкмдпзбгчжш", "ооееааииуыя", 4000),
    fill(Bytes, fun() -> sentence(Words) end).

-spec log(pos_integer()) -> binary().
log(Bytes) ->
    Words = vocabulary("tnsrldcmp", "eaoi", 300),
    fill(Bytes, fun() ->
        io_lib:format("~s - - [~sT~2..0b:~2..0b:~2..0bZ] \"~s /~s/~s?id=~b HTTP/1.1\" ~b ~b \"~s/~b.0\"~n", [
            address(), date_text(), roll(23), roll(59), roll(59), pick(["GET", "GET", "GET", "POST", "PUT"]),
            word(Words), word(Words), roll(99999), pick([200, 200, 200, 200, 200, 301, 404, 503]), roll(50000),
            pick(["Mozilla", "curl", "Wget"]), roll(9)
        ])
    end).

-spec code(pos_integer()) -> binary().
code(Bytes) ->
    Words = vocabulary("tnsrldcmp", "eaoi", 300),
    fill(Bytes, fun() ->
        [A, B, C] = [word(Words) || _ <- [1, 2, 3]],
        pick([
            ["let ", A, "_", B, " = ", C, "(", integer_to_list(roll(999)), ", \"", A, " \\\"", B, "\\\"\");\n"],
            ["if (", A, " >= (", B, " + 1.5)) { return ", C, "; }\n"],
            ["    // ", A, " ", B, " ", C, "  \n"]
        ])
    end).

-spec lines(binary()) -> [binary()].
lines(Text) -> binary:split(Text, <<"\n">>, [global, trim_all]).

%% Distinct long words, of the kind that prose/1 has.
-spec words(pos_integer()) -> [string()].
words(Count) ->
    All = tuple_to_list(vocabulary("tttnnssrrhhldcmfpgwbvk", "eeeaaooiiu", 4000)),
    lists:sublist(lists:uniq([Word || Word <- lists:reverse(All), length(Word) > 6]), Count).

vocabulary(Consonants, Vowels, Count) ->
    rand:seed(exsss, 1),
    Syllable = fun() -> [pick(Consonants), pick(Vowels) | [pick(Consonants) || roll(3) =:= 1]] end,
    Word = fun(Rank) -> lists:append([Syllable() || _ <- lists:seq(1, roll(min(4, 1 + Rank div 12)))]) end,
    list_to_tuple([Word(Rank) || Rank <- lists:seq(1, Count)]).

fill(Bytes, Piece) -> fill(Bytes, Piece, <<>>).

fill(Bytes, _Piece, Text) when byte_size(Text) >= Bytes -> binary:copy(Text);
fill(Bytes, Piece, Text) -> fill(Bytes, Piece, <<Text/binary, (unicode:characters_to_binary(Piece()))/binary>>).

sentence(Words) ->
    Rest = [[pick([" ", " ", " ", " ", " ", " ", ", "]), token(Words)] || _ <- lists:seq(1, 3 + roll(14))],
    [string:titlecase(word(Words)), Rest, pick([". ", ".\n", "?\n"])].

token(Words) ->
    case roll(1500) of
        1 -> pick(["Isambard Brunel", "Ada Lovelace", "Alan Turing", "Grace Hopper", "Софья Ковалевская"]);
        2 -> [word(Words), ".", word(Words), "@", word(Words), ".example"];
        3 -> ["https://", word(Words), ".example/", word(Words)];
        4 -> address();
        N when N < 10 -> date_text();
        N when N < 30 -> [word(Words), "ing"];
        _ -> word(Words)
    end.

%% Zipf's law: a word's frequency falls as its rank rises.
word(Words) -> element(trunc(math:pow(tuple_size(Words), rand:uniform())), Words).

address() -> io_lib:format("10.~b.~b.~b", [roll(255), roll(255), roll(255)]).

date_text() -> io_lib:format("~b-~2..0b-~2..0b", [1990 + roll(35), roll(12), roll(28)]).

pick(Choices) -> lists:nth(roll(length(Choices)), Choices).

roll(Sides) -> rand:uniform(Sides).
