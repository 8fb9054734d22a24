%% Compares every property and named class over all code points, and every letter's cases, with a
%% `re` that has our version of Unicode. `scripts/differential unicode` runs it.
-module(re2_diff_unicode).

-export([main/1]).

main([NamesFile]) ->
    Everything = <<<<Char/utf8>> || Char <- lists:seq(0, 16#d7ff) ++ lists:seq(16#e000, 16#10ffff)>>,
    {match, Found} = re:run(Everything, "[\\p{Cased}\\p{CWCM}]", [unicode, global, {capture, first, binary}]),
    Letters = iolist_to_binary(Found),
    Checks =
        [{Everything, [Class, "++"]} || Class <- properties(NamesFile) ++ named_classes()] ++
            [{Letters, [Mode, "(?i)", Letter]} || Mode <- ["", "(?r)", "(*TURKISH_CASING)"], [Letter] <- Found],
    Differing = [Pattern || {Subject, Pattern} <- Checks, spans(re, Subject, Pattern) =/= spans(re2, Subject, Pattern)],
    [io:format("differs: ~ts~n", [Pattern]) || Pattern <- Differing],
    io:format("~b patterns, ~b differ~n", [length(Checks), length(Differing)]),
    halt(min(1, length(Differing))).

%% Perl's long names are among them, and both sides must refuse those.
properties(NamesFile) ->
    {ok, Text} = file:read_file(NamesFile),
    Entries = [binary:split(Line, [<<"=">>, <<";">>], [global]) || Line <- string:lexemes(Text, "\n")],
    Prefixes = #{<<"gc">> => [""], <<"is">> => [""], <<"sc">> => ["", "sc:"], <<"bc">> => ["bc:"]},
    Names = [[Prefix, Name] || [Kind, Name, _] <- Entries, Prefix <- maps:get(Kind, Prefixes, [])],
    [["\\p{", Name, "}"] || Name <- Names ++ ["Any", "Xan", "Xps", "Xsp", "Xwd", "Xuc"]].

named_classes() ->
    Posix = string:lexemes("alnum alpha ascii blank cntrl digit graph lower print punct space upper word xdigit", " "),
    Classes = [[$\\, Letter] || Letter <- "dswhv"] ++ [["[[:", Name, ":]]"] || Name <- Posix] ++ ["\\p{Lu}", "\\p{Lt}"],
    [[Mode, Class] || Mode <- ["", "(?i)", "(*UCP)", "(*UCP)(?i)", "(*UCP)(?ia)"], Class <- Classes].

spans(Module, Subject, Pattern) -> Module:run(Subject, Pattern, [unicode, global, report_errors]).
