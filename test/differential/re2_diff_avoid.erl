%% Calls that the generator does not make, because the other side is known to get them wrong and
%% its answers cannot prove that it did. Each line is as narrow as the text of a pattern allows.
-module(re2_diff_avoid).

-export([is_avoided/2]).

-define(CLASS, "\\[\\^?\\]?(?:\\[:\\^?\\w+:\\]|\\\\.|[^]])*+\\]").
%% With the first character of its quantifier.
-define(GROUP, "(?=((\\((?:\\\\.|" ?CLASS "|[^()]|(?2))*+\\))[*+?{]?))").
-define(REFERENCE, "(\\\\[1-9gk]|\\(\\?P=|\\(\\?\\([\\d<'])").
-define(CALL, "\\(\\?([-+]?\\d|[R&]|P>)").
-define(CAPTURE, "\\((?![?*])|\\(\\?P?[<'][a-z]").

is_avoided(Dialect, Call) -> lists:any(fun(Tests) -> lists:all(fun(Test) -> holds(Test, Call) end, Tests) end, avoided(Dialect)).

%% A call is avoided if all the tests of a line hold.
avoided(pcre2) ->
    [
        %% PCRE2 10.47 drops members of a caseless range that ends among the CJK characters.
        [{class, "-([\\xe3-\\xe9]|\\\\(x\\{|N\\{U\\+)[3-9]\\w{3}|\\\\o\\{[3-7]\\d{4})"}, caseless],
        %% Without UTF, it loses a `\p{Any}` that shares a class with another property.
        [{class, "^(?=.*\\\\[pP]\\{\\^?Any).*\\\\[pP].*\\\\[pP]"}],
        %% It attaches nothing to a regional indicator.
        [{pattern, "\\\\X"}, {subject, 16#1f1e9}]
    ];
avoided(pcre1) ->
    [
        %% PCRE 8 misreads a negated set beside a property in one class.
        [{class, "^(?=.*(\\[:\\^|\\\\[DSW])).*\\\\[pP]"}],
        %% It drops a `\K` in a condition.
        [{group, "^\\(\\?\\(\\?.*\\\\K"}],
        %% The Arabic-Indic digits were `Common` in Unicode 7, which had other rules for flags and emoji.
        [{pattern, "Common"}, {subject, 16#663}],
        [{pattern, "\\\\X"}, {subject, 16#1f1e9}],
        [{pattern, "\\\\X"}, {subject, 16#200d}]
    ];
avoided(perl) ->
    [
        %% `global` steps by the rules of `re`, in every dialect.
        [{pattern, "\\\\K"}, global],
        %% Perl 5.36 matches `a{0}` with "a", and `(?(?=)a)` with "".
        [{pattern, "(?<![xo])\\{[ 0,]*0 ?\\}"}],
        [{pattern, "\\(\\?(>|<?[=!])(\\s|#c|\\(\\?[^()]*\\))*\\)"}],
        %% It backtracks over a repeated `\R` by characters.
        [{pattern, "\\\\R\\)*[*+?{]"}],
        %% It fails an atomic group in a lookbehind, and a lookbehind of varying length as a condition.
        [{group, "^\\(\\?<[=!].*(\\(\\?>|" ?CALL ")"}],
        [{pattern, "\\(\\?\\(\\?<[=!]"}, {group, "^\\(\\?<[=!].*[|?{].*\\)"}],
        %% It does not undo a `\K` when it backtracks past an atomic group or a simple repeat.
        [{group, "^\\(\\?>.*\\\\K|\\\\K.*\\)[*+?{]$"}],
        [{pattern, "\\\\K"}, {pattern, ?CALL}],
        %% A reference or a condition can see what a failed attempt captured, from inside the group or after a negative assertion.
        [{group, "^(" ?CAPTURE ").*" ?REFERENCE}],
        [{pattern, ?REFERENCE}, {group, "^\\(\\?<?!.*(" ?CAPTURE ")"}],
        %% It pairs regional indicators from before the place at which `\X` starts.
        [{pattern, "\\\\X"}, {subject, 16#1f1e9}],
        %% Flags that are set in a conditional group last beyond it.
        [{group, "^\\(\\?\\(.*\\(\\?[-^a-z]+\\)"}],
        %% With `x`, it sometimes drops a line break that is written in a class within `(?[...])`.
        [{pattern, "\\(\\?\\["}, {class, "[\\n-\\r]"}]
    ].

holds({pattern, Regex}, #{pattern := Pattern}) -> is_found(Regex, Pattern);
holds({class, Regex}, #{pattern := Pattern}) -> is_in_a_part("\\\\.(*SKIP)(*F)|(" ?CLASS ")", Regex, Pattern);
holds({group, Regex}, #{pattern := Pattern}) -> is_in_a_part("\\\\.(*SKIP)(*F)|" ?GROUP, Regex, Pattern);
holds({subject, Char}, #{subject := Subject}) -> binary:match(Subject, <<Char/utf8>>) =/= nomatch;
holds(global, Call) -> re2_diff_call:loops(Call);
holds(caseless, #{compile := Compile, pattern := Pattern}) ->
    lists:member(caseless, Compile) orelse is_found("\\(\\?[\\^a-z]*i", Pattern).

is_in_a_part(Part, Regex, Pattern) ->
    case re:run(Pattern, Part, [dotall, global, {capture, [1], binary}]) of
        {match, Parts} -> lists:any(fun([Text]) -> is_found(Regex, Text) end, Parts);
        nomatch -> false
    end.

is_found(Regex, Text) -> re:run(Text, Regex, [dotall]) =/= nomatch.
