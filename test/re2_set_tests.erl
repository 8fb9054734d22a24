-module(re2_set_tests).

-include_lib("eunit/include/eunit.hrl").

-import(re2_test_support, [compiled/1, compiled/2, unaligned/1, with_settings/2]).

set(Members) -> set(Members, []).

set(Members, Options) ->
    {ok, Set} = re2_set:compile(Members, Options),
    Set.

%%% Beside a loop over the members

like_a_loop_test_() ->
    Modes = [
        {"cold", [], 1, 150},
        {"hot", [{"RE2_ENGINE", "all"}], 151, 300},
        {"memoized", [{"RE2_ENGINE", "memo"}], 301, 340},
        {"stepping", [{"RE2_STEPPING", "1"}], 341, 380},
        {"with no cache", [{cache_bytes, 0}], 381, 400}
    ],
    [
        {Name, {timeout, 120, fun() -> with_settings(Settings, fun() -> lists:foreach(fun compare/1, lists:seq(From, To)) end) end}}
     || {Name, Settings, From, To} <- Modes
    ].

compare(Seed) ->
    rand:seed(exsss, Seed),
    Unicode = [unicode || roll(3) =:= 1],
    Members = [member(Key, Unicode) || Key <- lists:seq(1, pick([1, 3, 8, 40]))],
    Set = set([if Key rem 3 =:= 0 -> {Key, MP}; true -> {Key, Source, Own} end || {Key, Source, Own, MP} <- Members], Unicode),
    Compiled = [{Key, MP} || {Key, _, _, MP} <- Members],
    [compare(Seed, Set, Compiled, subject(), run_options()) || _ <- lists:seq(1, 4)].

compare(Seed, Set, Compiled, Subject, Options) ->
    Captured = fun(match) -> []; ({match, Values}) -> Values end,
    All = [{Key, Captured(Found)} || {Key, MP} <- Compiled, Found <- [re2:run(Subject, MP, Options)], Found =/= nomatch],
    First = hd([{match, Key, Values} || {Key, Values} <- All] ++ [nomatch]),
    Case = {Seed, Subject, Options},
    ?assertEqual({Case, All}, {Case, re2_set:all(Subject, Set, Options)}),
    ?assertEqual({Case, First}, {Case, re2_set:first(Subject, Set, Options)}),
    ?assertEqual({Case, [Key || {Key, _} <- All]}, {Case, re2_set:matching(Subject, Set, Options)}),
    %% The engine's tests compare empty matches with an alternation's.
    Scanning = [notempty | [Option || Option <- Options, Option =/= global]],
    Scanned = scan(Subject, Compiled, proplists:get_value(offset, Options, 0), Scanning),
    ?assertEqual({Case, [{Key, Captured(Found)} || {Key, _, Found} <- Scanned]}, {Case, re2_set:scan(Subject, Set, Scanning)}),
    Replacements = maps:from_list([{Key, replacement(Key)} || {Key, _} <- Compiled, Key rem 4 =/= 0]),
    Replacing = [Option || Option <- Scanning, not is_tuple(Option) orelse element(1, Option) =/= capture],
    ?assertEqual(
        {Case, iolist_to_binary(replaced(Scanned, 0, Subject, Replacements))},
        {Case, re2_set:replace(Subject, Set, Replacements, [{return, binary} | Replacing])}
    ).

scan(Subject, Compiled, Offset, Options) ->
    From = Options ++ [{offset, Offset}],
    Next = [{Start, Key, Spans, MP} || {Key, MP} <- Compiled, {match, [{Start, _} | _] = Spans} <- [re2:run(Subject, MP, From ++ [{capture, all, index}])]],
    case lists:sort(Next) of
        [] -> [];
        [{Start, Key, [{_, Length} | _] = Spans, MP} | _] ->
            [{Key, Spans, re2:run(Subject, MP, From)} | scan(Subject, Compiled, Start + Length, Options)]
    end.

replacement(Key) when Key rem 2 =:= 0 -> fun(Match, Groups) -> ["<", Match, "|", hd(Groups ++ [<<>>]), ">"] end;
replacement(_) -> "<&|\\1>".

replaced([{Key, [{Start, Length} | Groups], _} | Rest], Kept, Subject, Replacements) when is_map_key(Key, Replacements) ->
    Group = [binary_part(Subject, Span) || {From, _} = Span <- lists:sublist(Groups, 1), From >= 0],
    [binary_part(Subject, Kept, Start - Kept), "<", binary_part(Subject, Start, Length), "|", Group, ">"] ++
        replaced(Rest, Start + Length, Subject, Replacements);
replaced([_ | Rest], Kept, Subject, Replacements) ->
    replaced(Rest, Kept, Subject, Replacements);
replaced([], Kept, Subject, _) ->
    [binary_part(Subject, Kept, byte_size(Subject) - Kept)].

-define(WORDS, ["key", "Key", "desk", "token", "12", "é", "ключ", "-", " ", "\n", "ab", "abab"]).

member(Key, Unicode) ->
    Term = fun() ->
        pick([
            pick(?WORDS), pick(?WORDS), ["(", pick(?WORDS), "|", pick(?WORDS), ")"], ["(?<name>", pick(?WORDS), ")?"],
            "\\d+", "\\w*", ".{0,5}?", "\\b", "^", "$", "\\G", "[a-e]", "(?<=b)", "(?!k)", "(\\w)\\g{-1}", "(*:m)", "(*COMMIT)"
        ])
    end,
    Source = unicode:characters_to_binary([Term() || _ <- lists:seq(1, roll(4))]),
    Own = [dupnames | [Option || Option <- [caseless, multiline, anchored, {dialect, pcre1}, {newline, any}], roll(6) =:= 1]],
    {Key, Source, Own, compiled(Source, Unicode ++ Own)}.

subject() -> unicode:characters_to_binary(["x" | [pick(?WORDS) || _ <- lists:seq(1, pick([0, 2, 8, 30]))]]).

run_options() ->
    Values = pick([all, all, first, all_but_first, all_names, map, none, [name, 1, '*MARK']]),
    [{capture, Values, pick([index, binary, list, char_index])}] ++
        [Option || Option <- [global, global, anchored, notbol, notempty_atstart, {offset, 1}, {timeout, 60000}], roll(5) =:= 1].

pick(Choices) -> lists:nth(roll(length(Choices)), Choices).

roll(Sides) -> rand:uniform(Sides).

%%% Members and keys

keys_test() ->
    Set = set([{{any, <<"term">>}, "a"}, {twice, "b"}, {twice, <<"c">>}, {1.0, compiled("d", [export])}]),
    ?assertEqual([{any, <<"term">>}, twice, twice, 1.0], re2_set:matching(["d", <<"cb">>, $a], Set)),
    ?assertEqual("a--d", re2_set:replace("abcd", Set, #{twice => "-", 1 => "?"}, [{return, list}])).

options_apply_to_every_member_test() ->
    Set = set([{source, "é$"}, {own, "b$", [{newline, lf}]}, {mp, compiled("c$")}], [unicode, caseless, multiline, {newline, cr}]),
    ?assertEqual([source, mp], re2_set:matching("É\rB\rC\r", Set)),
    ?assertEqual([own], re2_set:matching("É\nB\nC\n", Set)).

empty_set_test() ->
    Set = set([], [unicode]),
    ?assertEqual({[], nomatch, [], []}, list_to_tuple([re2_set:F("ж", Set) || F <- [matching, first, all, scan]])),
    ?assertEqual("ж", re2_set:replace("ж", Set, #{})).

empty_matches_test() ->
    Set = set([{spaces, " *"}, {letter, "[a-z]"}]),
    ?assertEqual(
        [{spaces, [{0, 0}]}, {letter, [{0, 1}]}, {spaces, [{1, 1}]}, {spaces, [{2, 0}]}, {spaces, [{3, 0}]}],
        re2_set:scan("a ?", Set)
    ).

templates_test() ->
    Set = set([{date, "(?<year>\\d{4})-(\\d\\d)"}, {either, "(?<n>x)|(?<n>y)", [dupnames]}, {gone, "!"}]),
    Replacements = #{date => "\\2/\\g{year}\\9\\&", either => ["<", <<"\\g{n}">>, $>], gone => <<>>},
    ?assertEqual(<<"05/2024& <y><x>">>, re2_set:replace("2024-05 yx!", Set, Replacements, [global, {return, binary}])),
    ?assertEqual([<<"a">>, [] | <<"b">>], re2_set:replace("a!b", Set, Replacements)),
    ?assertEqual(["no", <<"thing">>], re2_set:replace(["no", <<"thing">>], Set, Replacements)).

%% A scan makes no callout in an attempt that another member's match covers.
callouts_test() ->
    Set = set([{even, "(\\d)(?C1)"}, {quoted, "'[^']*'"}, {sign, "(?C2)[-+]"}]),
    Even = fun
        (#{id := 1, groups := [<<"9">>]}) -> stop;
        (#{id := 1, groups := [<<Digit>>]}) -> self() ! {asked, Digit}, Digit rem 2 =:= 0;
        (#{id := 2}) -> true
    end,
    Call = fun(Function, Subject, Options) ->
        Result = re2_set:Function(Subject, Set, [{callout, Even}, {capture, first, list} | Options]),
        {Result, asked()}
    end,
    ?assertEqual({[{quoted, ["'2'"]}, {sign, ["+"]}, {even, ["4"]}], "134"}, Call(scan, "1'2'3+4 9 6-", [])),
    ?assertEqual({[{even, ["2"]}, {sign, ["+"]}], "23"}, Call(scan, "2+34", [anchored])),
    ?assertEqual({{match, even, ["2"]}, "12"}, Call(first, "+123", [])),
    ?assertEqual({[{even, [["2"], ["4"]]}, {sign, [["-"]]}], "1234"}, Call(all, "123496-", [global])),
    ?assertEqual([even], re2_set:matching("1", Set)).

asked() ->
    receive
        {asked, Digit} -> [Digit | asked()]
    after 0 -> []
    end.

refusals_test_() ->
    Huge = binary:copy(<<"a">>, 3 bsl 20),
    [
        {timeout, 60, ?_assertEqual({error, Error}, re2_set:compile(Members))}
     || {Members, Error} <- [
            {[{a, "a"}, {b, "b{2,1}"}], {b, {"numbers out of order in {} quantifier", 5}}},
            {[{a, "a"}, {b, "b", [unicode]}], {b, {"all members of a set must agree on unicode", 0}}},
            {[{N, "a"} || N <- lists:seq(1, 250001)], {250001, {"a set has at most 250000 members", 0}}},
            {[{N, Huge} || N <- lists:seq(1, 9)], {6, {"a set has at most 16 MiB of source", 0}}}
        ]
    ].

%%% Errors

misuse_test_() ->
    {Set, Utf} = {set([{a, "a"}]), set([{a, "zzz"}], [unicode])},
    [
        ?_assertEqual(Expected, explanation(Function, Args))
     || {Function, Args, Expected} <- [
            {compile, [x], #{1 => "not a proper list"}},
            {compile, [["a"]], #{1 => "a member is {Key, Source}, {Key, Source, Options} or {Key, MP}, and not \"a\""}},
            {compile, [[{k, 1}]], #{1 => "in the member k: not iodata"}},
            {compile, [[{k, "a", [global]}]], #{1 => "in the member k: this function does not take the option global"}},
            {compile, [[{k, "a", x}]], #{1 => "in the member k: not a proper list"}},
            {compile, [[], [x]], #{2 => "unknown option, or bad value: x"}},
            {first, ["a", compiled("a")], #{2 => "not a set; re2_set:compile/2 makes one"}},
            {replace, ["a", "a", #{}], #{2 => "not a set; re2_set:compile/2 makes one"}},
            {all, [a, Set], #{1 => "not iodata"}},
            {all, ["a", Set, [caseless]], #{3 => "the pattern is already compiled, so it cannot take the option caseless"}},
            {all, ["a", Set, [{newline, cr}]], #{3 => "the newline or bsr option differs from that of the compiled pattern"}},
            {first, ["a", Set, [{partial, soft}]], #{3 => "a set does not take the option partial"}},
            {first, ["a", Set, [{offset, 2}]], #{3 => "the offset is past the end of the subject"}},
            {matching, [<<"a", 255>>, Utf], #{1 => "invalid UTF-8 at byte offset 1"}},
            {scan, [<<"é"/utf8>>, Utf, [{offset, 1}]], #{3 => "the offset is inside a UTF-8 character"}},
            {replace, ["a", Set, [{a, "b"}]], #{3 => "not a map from keys to replacements"}},
            {replace, ["a", Set, #{a => b}], #{3 => "a replacement is a template, or a fun that takes two arguments"}}
        ]
    ].

explanation(Function, Args) ->
    try apply(re2_set, Function, Args) of
        Result -> {accepted, Result}
    catch
        error:badarg:Stack -> maps:map(fun(_, Text) -> binary_to_list(Text) end, re2_errors:format_error(badarg, Stack))
    end.

limits_test() ->
    {Set, Subject} = {set([{costly, "(?:x|xx)+(x)\\1y"}, {cheap, "!"}]), [lists:duplicate(25, $x), "!xy"]},
    Low = {match_limit, 100},
    ?assertEqual([cheap], re2_set:matching(Subject, Set, [Low])),
    [?assertEqual({error, match_limit}, re2_set:F(Subject, Set, [Low, report_errors])) || F <- [matching, first, all, scan]],
    ?assertError(match_limit, re2_set:replace(Subject, Set, #{}, [Low, raise_errors])),
    %% As `global' does, a scan ends where it gives up, and keeps the matches before.
    ?assertEqual([{cheap, [{0, 1}]}], re2_set:scan(["!" | Subject], Set, [Low])).

%%% Stored sets

version_1_test_() ->
    {ok, [_ | _] = Fixtures} = file:consult(filename:join([filename:dirname(?FILE), "fixtures", "set_v1.terms"])),
    [?_assertEqual(Expected, re2_set:all(Subject, Set)) || {Set, Subject, Expected} <- Fixtures].

format_is_as_documented_test() ->
    Stored = stored(1, <<1, 2:32, 2#101:32, 3:32, "(x)", 1:32, 0:32>>),
    ?assertEqual({re2_set, {a, b}, 1, Stored}, set([{a, "(x)", [caseless]}, {b, ""}], [unicode])).

%% The true set is in the cache meanwhile, so no shortcut may take the damaged one for it.
damage_test_() ->
    [
        {timeout, 60, fun() ->
            {re2_set, _, _, Opaque} = True = set([{N, ["word", integer_to_list(N), "!"]} || N <- lists:seq(1, Count)]),
            Copies = [True, binary_to_term(term_to_binary(True)), setelement(4, True, unaligned(Opaque))],
            [?assertEqual([2], re2_set:matching("word2!", Copy)) || _ <- [1, 2, 3], Copy <- Copies],
            Damaged =
                [setelement(4, True, flip(Opaque, At)) || At <- lists:seq(0, byte_size(Opaque) - 1), At =/= 6] ++
                [setelement(4, True, binary_part(Opaque, 0, Size)) || Size <- [0, 9, 16, byte_size(Opaque) - 1]] ++
                [setelement(N, True, X) || N <- [2, 3, 4], X <- [1, {}, x]],
            [?assertEqual(#{2 => "a damaged or forged set"}, explanation(first, ["word2!", Set])) || Set <- Damaged]
        end}
     || Count <- [2, 100]
    ].

forgery_test() ->
    Explain = fun(Version, Body) -> explanation(scan, ["", {re2_set, {a}, 0, stored(Version, Body)}]) end,
    ?assertEqual(#{2 => "a damaged or forged set"}, Explain(1, <<0, 1:32, 0:32, 1:32, "(">>)),
    ?assertEqual(#{2 => "this set was compiled by a newer version of re2"}, Explain(2, <<0, 1:32, 0:32, 0:32>>)),
    ?assertEqual(#{2 => "this set was compiled by a newer version of re2"}, Explain(1, <<0, 1:32, 1:1, 0:31, 0:32>>)).

%% The two words have one CRC-32, and lie where the cache's hash does not look.
equal_checksums_test() ->
    Padding = {padding, binary:copy(<<"-">>, 1000)},
    [One, Other] = [set([Padding, {word, Word}, Padding]) || Word <- ["plumless", "buckeroo"]],
    ?assertEqual(binary_part(element(4, One), 0, 16), binary_part(element(4, Other), 0, 16)),
    Answers = fun() -> [re2_set:matching("plumless", Set) || Set <- [One, Other]] end,
    [?assertEqual([[word], []], Answers()) || _ <- [1, 2, 3]],
    #{misses := Misses} = re2:cache_info(),
    ?assertMatch({[[word], []], #{misses := Misses}}, {Answers(), re2:cache_info()}).

stored(Version, Body) -> <<"re2set", Version, (erlang:crc32(Body)):32, Body/binary>>.

flip(Binary, At) ->
    <<Before:At/binary, Byte, After/binary>> = Binary,
    <<Before/binary, (Byte bxor 4), After/binary>>.
