%% Random alphabets, and the ways to write one character or a class of them.
-module(re2_diff_class).

-export([alphabet/2, char/2, class/1]).

-import(re2_diff_random, [between/2, chance/1, pick/1, weighted/1, some/2, times/2]).

%% A few characters, from families whose members are easily confused. None has changed since
%% Unicode 7 in a property that the patterns ask for.
alphabet(Dialect, Unicode) ->
    Ascii = [{10, "abAB"}, {4, "kKsSiIzZ"}, {6, "019_"}, {6, " \t-.,"}, {7, "\n\r"}, {2, "\v\f\e\d"},
        {2, "[]^$\\{}()#@`'"}, {1, [0 || Dialect =/= pcre1] ++ [1]}],
    Latin1 = [{3, "éÉßµÿªåÅ"}, {2, [16#85, 16#a0, 16#ad, 16#b2, 16#d7, 16#a2, 16#80]}],
    Wide = [
        {5, "жЖσςΣǅǆǄ"},
        {4, [16#212a, 16#17f, 16#130, 16#131, 16#1e9e, 16#212b, 16#178, 16#39c, $k, $s, $i]},
        {4, "中あカ、ー한ㄅ"},
        {2, [16#2028, 16#2029, 16#180e, 16#2003, 16#3000, 16#203f]},
        {2, [16#663, 16#639, 16#5d0, 16#ff11, 16#2160, 16#20ac]},
        {3, [16#1ab0, 16#200d, 16#903, 16#1100, 16#1161, 16#11a8]},
        {3, [16#1f600, 16#10400, 16#10428, 16#1f1e9]},
        {1, [16#100, 16#7fa, 16#800, 16#ffff, 16#10000, 16#10ffff, 16#e000, 16#378]}
    ],
    Families = Ascii ++ weighted([{1, []}, {2, Latin1 ++ [Family || Unicode, Family <- Wide]}]),
    Drawn = times(between(1, 3), fun() -> Family = weighted(Families), times(2, fun() -> pick(Family) end) end),
    some(60, "ab") ++ lists:append(Drawn).

char(Char, #{dialect := Dialect, unicode := Unicode}) ->
    Hex = integer_to_list(Char, 16),
    Octal = integer_to_list(Char, 8),
    Escapes = [["\\x{", Hex, "}"], ["\\o{", Octal, "}"]] ++
        [["\\N{U+", Hex, "}"] || Unicode, Dialect =/= pcre1] ++
        [["\\x", string:pad(Hex, 2, leading, $0)] || Char < 256] ++
        [["\\", string:pad(Octal, 3, leading, $0)] || Char < 128] ++
        [["\\c", Char + 64] || Char < 28] ++
        [[$\\, Letter] || {Code, Letter} <- lists:zip("\n\r\t\f\e", "nrtfe"), Code =:= Char],
    case chance(10) of
        true -> pick(Escapes);
        false -> [[$\\ || lists:member(Char, "[]^$\\{}().-")], Char]
    end.

%% A class, and some characters that may well be in it.
class(Context) ->
    weighted([{8, fun escape/1}, {2, fun property/1}, {9, fun bracketed/1}, {1, fun expression/1}], Context).

weighted(Makers, Context) -> (weighted(Makers))(Context).

escape(#{alphabet := Alphabet}) ->
    {Letter, Members} = weighted([
        {5, {$w, "ab_1"}}, {3, {$d, "019"}}, {3, {$s, " \n"}}, {1, {$h, " \t"}}, {1, {$v, "\n\r"}},
        {7, {pick("WWDDSSHV"), Alphabet}}
    ]),
    {[$\\, Letter], [pick(Alphabet) | Members]}.

property(#{alphabet := Alphabet, dialect := Dialect}) ->
    Shared = "L L Lu Ll Lt Lo L& M Mn N Nd P Pc S Z Zs C Cc Cn Any Latin Greek Cyrillic Han Common Inherited",
    Newer = " Lc Alpha Lower Upper White_Space Emoji ASCII Hex sc=Han scx:Hira Grek bc=L bc=ON Cased l_u",
    Names = case Dialect of
        pcre2 -> Shared ++ Newer ++ " Xan Xps Xsp Xwd Xuc";
        pcre1 -> Shared ++ " Xan Xps Xsp Xwd Xuc";
        perl -> Shared ++ Newer ++ " Letter IsL InGreek Word Digit Punct PosixAlpha XPosixPunct Title ea=W"
    end,
    Name = pick(string:lexemes(Names, " ")),
    {weighted([{6, ["\\p{", Name, "}"]}, {2, ["\\P{", Name, "}"]}, {1, ["\\p{^", Name, "}"]}, {1, "\\pL"}]), Alphabet}.

posix(#{alphabet := Alphabet}) ->
    Names = "alnum alpha ascii blank cntrl digit graph lower print punct space upper word xdigit",
    {["[:", some(25, "^"), pick(string:lexemes(Names, " ")), ":]"], Alphabet}.

bracketed(#{alphabet := Alphabet} = Context) ->
    Makers = [{20, fun single/1}, {9, fun range/1}, {6, fun escape/1}, {2, fun property/1}, {3, fun posix/1},
        {1, fun(_) -> {pick(["-", "\\b", " ", "^", "["]), "-"} end}],
    {Texts, Members} = lists:unzip(times(between(1, 3), fun() -> weighted(Makers, Context) end)),
    case chance(30) of
        true -> {["[^", Texts, "]"], [$x | Alphabet -- lists:append(Members)]};
        false -> {["[", Texts, "]"], lists:append(Members)}
    end.

single(#{alphabet := Alphabet} = Context) ->
    Char = pick(Alphabet),
    {char(Char, Context), [Char]}.

range(#{alphabet := Alphabet} = Context) ->
    [First, Last] = lists:sort(weighted([{2, [pick(Alphabet), pick(Alphabet)]}, {1, pick(["az", "AZ", "09"])}])),
    {[char(First, Context), "-", char(Last, Context)], [First, Last]}.

expression(#{dialect := pcre1} = Context) -> bracketed(Context);
expression(#{alphabet := Alphabet} = Context) -> {["(?[", operation(2, Context), "])"], Alphabet}.

operation(Depth, Context) ->
    Operands = times(between(1, 3), fun() -> [some(15, "!"), operand(Depth, Context), some(30, " ")] end),
    [hd(Operands) | [[pick("&|+-^"), Operand] || Operand <- tl(Operands)]].

operand(Depth, Context) ->
    case Depth > 1 andalso chance(20) of
        true -> ["(", operation(Depth - 1, Context), ")"];
        false -> element(1, weighted([{3, fun bracketed/1}, {2, fun escape/1}, {1, fun property/1}, {1, fun posix/1}], Context))
    end.
