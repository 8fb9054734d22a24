%% Streams: their outputs add up to the whole call's, and they hold little. RE2_ROUNDS=100 makes the
%% random test a hundred times as long, and RE2_SEED picks another set of calls.
-module(re2_stream_tests).

-include_lib("eunit/include/eunit.hrl").

-import(re2_test_support, [with_settings/2, unaligned/1]).

random_calls_test_() ->
    {timeout, 3600, fun() ->
        [Seed, Rounds] = [list_to_integer(os:getenv(Name, "1")) || Name <- ["RE2_SEED", "RE2_ROUNDS"]],
        Compare = fun(Dialect, Index) -> lists:sum([compare(Dialect, Call) || Call <- re2_diff_call:generate(Dialect, Seed, Index)]) end,
        Counts = [Compare(Dialect, Index) || Index <- lists:seq(1, 120 * Rounds), Dialect <- [pcre2, pcre2, pcre1, perl]],
        Stepped = with_settings([{"RE2_STEPPING", "1"}], fun() -> [Compare(pcre2, -Index) || Index <- lists:seq(1, 4)] end),
        Rounds > 1 andalso ?debugFmt("~b chunked calls were compared", [lists:sum(Counts ++ Stepped)]),
        ?assert(lists:sum(Counts) > 10000)
    end}.

%% Gives the number of chunked calls.
compare(_, #{function := compile}) ->
    0;
compare(Dialect, #{function := Function, subject := Subject, options := Given} = Generated) ->
    Options = [raise_errors, {timeout, 200} | [global || Function =:= run]] ++ (Given -- [report_errors]),
    Call = Generated#{options := Options},
    case re2_diff_call:perform(re2, [{dialect, Dialect}], Call) of
        {raises, _} -> 0;
        Whole -> lists:sum([compare(fun() -> stream(Dialect, Call) end, Call#{dialect => Dialect}, Chunks, flat(Function, Whole)) || is_comparable(Call, Whole), Chunks <- cuttings(Subject)])
    end.

compare(New, #{function := Function} = Call, Chunks, Whole) ->
    try flat(Function, outputs(New(), Chunks)) of
        [_ | _] when Whole =:= match -> 1;
        Result -> ?assertEqual(Whole, Result, {Call, Chunks}), 1
    catch
        %% The whole call is spared a limit by seeing that its text cannot match.
        error:Limit when Limit =:= match_limit; Limit =:= match_limit_recursion; Limit =:= recursion_loop; Limit =:= timeout -> 0;
        error:badarg:Stack -> ?assertEqual(Whole, {badarg, hd(Stack)}, {Call, Chunks})
    end.

%% The whole call does not check the text before its offset, and `\C' can leave a result that is not text.
is_comparable(#{subject := Subject, compile := Compile, pattern := Pattern}, Whole) ->
    IsUtf = lists:member(unicode, Compile) orelse binary:match(Pattern, <<"(*UTF">>) =/= nomatch,
    not IsUtf orelse
        is_binary(unicode:characters_to_binary(Subject)) andalso binary:match(Pattern, <<"\\C">>) =:= nomatch andalso
            not (is_tuple(Whole) andalso tuple_size(Whole) =:= 3).

stream(Dialect, #{function := Function, pattern := Pattern, compile := Compile, options := Rest} = Call) ->
    {RE, Options} =
        case Call of
            #{precompiled := true} -> {re2_test_support:compiled(Pattern, [{dialect, Dialect} | Compile]), Rest};
            #{} -> {Pattern, [{dialect, Dialect} | Compile] ++ Rest}
        end,
    case Function of
        replace -> re2_stream:replace(RE, re2_diff_call:as_argument(maps:get(replacement, Call)), Options);
        _ -> re2_stream:Function(RE, Options)
    end.

%% Every cut in two, single bytes, and longer chunks.
cuttings(Text) ->
    Size = byte_size(Text),
    [tuple_to_list(split_binary(Text, At)) || At <- lists:seq(0, Size, 1 + Size div 30)] ++ [chunks(Text, N) || N <- [1, 7, 100]].

chunks(Text, Size) when byte_size(Text) =< Size -> [Text];
chunks(Text, Size) -> [binary_part(Text, 0, Size) | chunks(binary_part(Text, Size, byte_size(Text) - Size), Size)].

outputs(Stream, Chunks) ->
    {Outputs, Last} = lists:mapfoldl(fun re2_stream:feed/2, Stream, Chunks),
    {outputs, Outputs ++ [re2_stream:finish(Last)]}.

flat(replace, {outputs, Outputs}) -> flat(replace, Outputs);
flat(replace, Text) when is_binary(Text) -> binary_to_list(Text);
flat(replace, [Head | Tail]) -> flat(replace, Head) ++ flat(replace, Tail);
flat(replace, Character) when Character > 255, is_integer(Character) -> [Character];
flat(replace, Byte) when is_integer(Byte) -> [Byte];
flat(_, {outputs, Outputs}) -> lists:append(Outputs);
flat(run, {match, Matches}) -> Matches;
flat(run, nomatch) -> [];
flat(_, Result) -> Result.

each_output_test_() ->
    [
        ?_assertEqual({outputs, Expected}, outputs(Stream, Chunks))
     || {Stream, Chunks, Expected} <- [
            {re2_stream:run("\\d+"), ["a 1", "2 3", " "], [[], [[{2, 2}]], [[{5, 1}]], []]},
            {re2_stream:run("\\$ ", [{capture, none}]), ["ok\n$", " "], [[], [[]], []]},
            {re2_stream:run("a", [{offset, 3}]), ["aa", "aaa"], [[], [[{3, 1}], [{4, 1}]], []]},
            {re2_stream:run("a(*:m)", [{capture, ['*MARK', 0]}]), ["b", "a"], [[], [[<<"m">>, {1, 1}]], []]},
            {re2_stream:run("(?<n>\\d+)", [unicode, {capture, map, char_index}]), ["жж1", "2ж", "ж3"], [[], [#{<<"n">> => {2, 2}}], [], [#{<<"n">> => {6, 1}}]]},
            {re2_stream:replace("(?<n>b)", "\\g{n}!", [{return, list}]), ["a", "b"], ["a", "b!", ""]},
            {re2_stream:replace("b", "-", [{return, binary}]), ["ab", "ab"], [<<"a-">>, <<"ab">>, <<>>]},
            {re2_stream:replace("é", "e", [unicode, {return, list}]), [[$ж, <<16#C3>>], [<<16#A9>>, $ж]], ["ж", "eж", ""]},
            {re2_stream:split("(\n)"), ["a\n", "b"], [[<<"a">>, <<"\n">>], [], [<<"b">>]]},
            {re2_stream:split("(?<=\\.)"), ["A.", "B"], [[<<"A.">>], [], [<<"B">>]]},
            {re2_stream:split(",", [trim]), ["a,,", ",", "b,,"], [[<<"a">>], [], [<<>>, <<>>, <<"b">>], []]},
            {re2_stream:split(",", [{parts, 2}]), ["a,b", ",c"], [[<<"a">>], [], [<<"b,c">>]]},
            {re2_stream:split(","), [], [[]]},
            {re2_stream:split(",", [{dialect, pcre1}]), [""], [[], [<<>>]]}
        ]
    ].

set(Members) -> set(Members, []).
set(Members, Options) -> {ok, Set} = re2_set:compile(Members, Options), Set.

%% With one member a set is its pattern, whose whole calls are known to be right.
random_sets_test_() ->
    {timeout, 3600, fun() ->
        [Seed, Rounds] = [list_to_integer(os:getenv(Name, "1")) || Name <- ["RE2_SEED", "RE2_ROUNDS"]],
        Counts = [compare_set(Call) || Index <- lists:seq(1, 120 * Rounds), Call <- re2_diff_call:generate(pcre2, Seed, Index)],
        Rounds > 1 andalso ?debugFmt("~b chunked calls on sets were compared", [lists:sum(Counts)]),
        ?assert(lists:sum(Counts) > 2000)
    end}.

compare_set(#{function := Function, pattern := Pattern, compile := Compile, subject := Subject, options := Given} = Call) when Function =/= compile ->
    Options = [raise_errors, {timeout, 200} | [global || Function =/= split]] ++ (Given -- [report_errors]),
    Rest = [re2_diff_call:as_argument(maps:get(replacement, Call)) || Function =:= replace] ++ [Options],
    try
        {ok, Set} = re2_set:compile([{key, Pattern, Compile}]),
        Whole =
            case Function of
                run -> re2_set:scan(Subject, Set, Options);
                _ -> apply(re2, Function, [Subject, re2_test_support:compiled(Pattern, Compile) | Rest])
            end,
        true = is_comparable(Call, Whole),
        {Set, flat(Function, Whole)}
    of
        {Compiled, Expected} ->
            New = fun() -> apply(re2_stream, Function, [Compiled | Rest]) end,
            lists:sum([compare(New, Call, Chunks, Expected) || Chunks <- cuttings(Subject)])
    catch
        error:_ -> 0
    end;
compare_set(_) ->
    0.

sets_test_() ->
    Set = set([{number, "\\d+"}, {quoted, "'([^']*)'"}, {sign, "[-+]"}]),
    Upper = fun(Match, _) -> string:uppercase(Match) end,
    [
        ?_assertEqual({outputs, Expected}, outputs(Stream, Chunks))
     || {Stream, Chunks, Expected} <- [
            {re2_stream:run(Set), ["1+2", "3 '4", "'"], [[{number, [{0, 1}]}, {sign, [{1, 1}]}], [{number, [{2, 2}]}], [{quoted, [{5, 3}, {6, 1}]}], []]},
            {re2_stream:run(Set, [{capture, first, list}]), ["'1", " 2"], [[], [], [{number, ["1"]}, {number, ["2"]}]]},
            {re2_stream:run(Set, [anchored, {capture, none}]), ["1+", " 2"], [[{number, []}, {sign, []}], [], []]},
            {re2_stream:run(set([{b, "б"}], [unicode]), [{capture, all, char_index}]), ["жж", [<<"ж"/utf8, 208>>], <<177>>], [[], [], [{b, [{3, 1}]}], []]},
            {re2_stream:replace(Set, #{number => "<&>"}, [{return, list}]), ["'1' 2", "3+"], ["'1' ", "<23>+", ""]},
            {re2_stream:replace(Set, #{quoted => Upper}, [{return, list}]), ["a'b", "c'd"], ["a", "'BC'd", ""]},
            {re2_stream:replace(Set, "*", [{return, binary}]), ["1 +2"], [<<"* *">>, <<"*">>]},
            {re2_stream:split(Set, [{return, list}]), ["a+b'", "c'd"], [["a"], ["b", "c"], ["d"]]},
            {re2_stream:split(Set, [trim, group, {return, list}]), ["a++''", "+b+"], [[["a"]], [[""], ["", ""], [""], ["b"]], []]},
            {re2_stream:split(Set), [], [[]]}
        ]
    ].

a_set_of_many_members_test() ->
    Members = [{N, io_lib:format("k~b=(\\w+)(?:, *\\d+)*", [N])} || N <- lists:seq(1, 400)] ++ [{text, "\"[^\"]*\""}],
    Text = iolist_to_binary([io_lib:format("k~b=v~b,  ~b \"k1=~b\"~n", [N rem 500, N, N, N]) || N <- lists:seq(1, 4000)]),
    Set = set(Members),
    [?assertEqual(re2_set:scan(Text, Set), flat(run, outputs(re2_stream:run(Set), chunks(Text, Size)))) || Size <- [1000, 40001]].

fed(Stream, Chunks) -> lists:foldl(fun(Chunk, Earlier) -> element(2, re2_stream:feed(Chunk, Earlier)) end, Stream, Chunks).

holds_little_test() ->
    Large = binary:copy(<<"some text ">>, 100000),
    Streams = [fed(New, [<<Large/binary, ",", (binary:copy(<<"7">>, 100))/binary>>]) || New <- [re2_stream:run("\\d+"), re2_stream:split(",")]],
    ?assertEqual([100, 100], [re2_stream:buffered(Stream) || Stream <- Streams]),
    ?assert(lists:max([binary:referenced_byte_size(Binary) || Binary <- binaries(Streams)]) < 1000).

binaries(Term) when is_tuple(Term) -> binaries(tuple_to_list(Term));
binaries(Term) when is_list(Term) -> lists:flatmap(fun binaries/1, Term);
binaries(Term) -> [Term || is_binary(Term)].

%% Long enough to be watched, and for the watch to grow on a dirty scheduler.
a_stream_is_a_value_test() ->
    Stream = fed(re2_stream:run("<(?:[^>]|>>)*+>"), ["<" | lists:duplicate(600, binary:copy(<<"x">>, 1000))]),
    Copy = binary_to_term(term_to_binary(Stream)),
    [
        ?assertEqual({outputs, [[], [[{0, 600002 + length(More)}]], []]}, outputs(Each, [More, "> "]))
     || {Each, More} <- [{Stream, "a"}, {Stream, "bb"}, {Copy, "ccc"}, {Stream, ""}]
    ].

%% Reductions count the native side's work too.
an_undecided_match_takes_linear_work_test_() ->
    Work = fun(New, Count) ->
        {reductions, Before} = process_info(self(), reductions),
        Stream = fed(New, ["<" | lists:duplicate(Count, <<"0123456789">>)]),
        ?assertEqual(1 + 10 * Count, re2_stream:buffered(Stream)),
        element(2, process_info(self(), reductions)) - Before
    end,
    [
        ?_assert(Work(New, 20000) < 15 * Work(New, 2000))
     || New <- [re2_stream:run("<[^>]*>"), re2_stream:replace("<(\\d|x)*?>", ""), re2_stream:split(","), re2_stream:run(set([{digit, "\\d"}, {tag, "<[^>]*>"}]))]
    ].

%% A long chunk is taken in two steps, and what is undecided may outlast the first.
long_chunks_test_() ->
    Text = iolist_to_binary([[binary:copy(<<"жa"/utf8>>, N rem 150), " <", integer_to_list(N), ">,\r\n"] || N <- lists:seq(1, 1500)]),
    Upper = fun(Match, _) -> string:uppercase(Match) end,
    [
        ?_assertEqual(
            flat(Function, apply(re2, Function, [Text, RE | Rest])),
            flat(Function, outputs(apply(re2_stream, Function, [RE | Rest]), chunks(Text, Size)))
        )
     || Size <- [32768, 40001],
        RE <- ["\\b\\pL+", "(?<=a) <(\\d+)>", ",\\R", "(?s)<7.*?<8"],
        [Function | Rest] <- [
            [run, [unicode, global]], [run, [unicode, global, {capture, all, char_index}]], [split, [unicode, trim, group]],
            [replace, "[&]", [unicode, global]], [replace, Upper, [unicode, global]], [replace, "", [unicode, global, {return, binary}]]
        ]
    ].

unaligned_chunks_test() ->
    Text = binary:copy(<<"ab 12 ">>, 30000),
    ?assertEqual(re2:split(Text, "\\d+"), flat(split, outputs(re2_stream:split("\\d+"), [unaligned(Chunk) || Chunk <- chunks(Text, 70000)]))).

failure(Fun) ->
    try Fun() of
        Result -> {returned, Result}
    catch
        error:Reason:Stack -> {Reason, [iolist_to_binary(Text) || Text <- maps:values(re2_errors:format_error(Reason, Stack))]}
    end.

errors_give_the_offset_and_lose_nothing_test_() ->
    Fed = fun(RE, Options) -> fed(re2_stream:run(RE, Options), ["0123456789", "a"]) end,
    [
        fun() ->
            ?assertEqual({Reason, [Message]}, failure(fun() -> re2_stream:feed(Bad, Stream) end)),
            {[Match], _} = re2_stream:feed("b", Stream),
            ?assert(lists:member(Match, [[{10, 2}], {key, [{10, 2}]}]))
        end
     || {Stream, Bad, Reason, Message} <- [
            {Fed("ab", [unicode]), <<"xy", 255>>, badarg, <<"invalid UTF-8 at byte offset 13">>},
            {Fed("a+b", [{max_buffer, 3}]), "aaa", max_buffer, <<"the stream would hold more than its max_buffer, at byte offset 10">>},
            {Fed("(?:a+)+b", [raise_errors, {match_limit, 100}]), "-aaaaaaaaaaaa-b", match_limit,
                <<"the search gave up at its match_limit, at byte offset 12">>},
            {fed(re2_stream:run(set([{key, "ab"}], [unicode])), ["0123456789", "a"]), <<"xy", 255>>, badarg, <<"invalid UTF-8 at byte offset 13">>},
            {Fed(set([{key, "(?:a+)+b"}]), [raise_errors, {match_limit, 100}]), "-aaaaaaaaaaaa-b", match_limit,
                <<"the search gave up at its match_limit, at byte offset 12">>},
            {Fed("ab", []), [256], badarg, <<"not iodata: characters above 255 need the option unicode">>},
            {Fed("ab", [unicode]), [oops], badarg, <<"not character data">>}
        ]
    ].

misuse_test_() ->
    [
        ?_assertEqual({badarg, [Message]}, failure(Fun))
     || {Fun, Message} <- [
            {fun() -> re2_stream:finish(fed(re2_stream:run("a", [unicode]), ["abc", <<16#E2, 16#82>>])) end, <<"invalid UTF-8 at byte offset 3">>},
            {fun() -> fed(re2_stream:run("<.*>", [unicode]), ["<", lists:duplicate(500, $x), "x", <<255>>]) end,
                <<"invalid UTF-8 at byte offset 502">>},
            {fun() -> re2_stream:run("(a") end, <<"missing closing parenthesis at offset 2: (a <-- HERE">>},
            {fun() -> re2_stream:replace("a", oops) end, <<"not iodata">>},
            {fun() -> re2_stream:run("a", [report_errors]) end, <<"this function does not take the option report_errors">>},
            {fun() -> re2_stream:split("a", [{max_buffer, -1}]) end, <<"unknown option, or bad value: {max_buffer,-1}">>},
            {fun() -> re2_stream:split("a", oops) end, <<"not a proper list">>},
            {fun() -> re2_stream:feed("a", oops) end, <<"not a stream">>},
            {fun() -> re2_stream:finish(setelement(10, re2_stream:run("a"), <<"forged">>)) end, <<"not a stream">>},
            {fun() -> fed(re2_stream:run("a", [unicode, {offset, 1}]), [<<"ж"/utf8>>]) end,
                <<"the offset is inside a UTF-8 character, at byte offset 0">>},
            {fun() -> re2_stream:finish(re2_stream:replace("a", "b", [{offset, 1}])) end,
                <<"the offset is past the end of the subject, at byte offset 0">>}
        ]
    ].
