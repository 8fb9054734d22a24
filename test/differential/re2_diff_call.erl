%% Random calls, and how to make one.
%%
%% A call is a map of `function`, `pattern` and `subject` (binaries), `compile` and `options`
%% (the compile options, and the rest), `precompiled`, `heat` (how its pattern is made hot), and
%% for `replace` a `replacement`: a template, or the name of a fun.
-module(re2_diff_call).

-export([generate/3, lowers_a_limit/1, loops/1, as_run/2, perform/3, perform_within/4, as_argument/1]).

-import(re2_diff_random, [between/2, chance/1, pick/1, weighted/1, some/2, times/2]).

%% The calls on the Index'th pattern of a seed.
generate(Dialect, Seed, Index) ->
    re2_diff_random:seed(Seed, Index),
    Unicode = Dialect =:= perl orelse chance(45),
    Context = #{dialect => Dialect, unicode => Unicode, alphabet => re2_diff_class:alphabet(Dialect, Unicode)},
    Tree = re2_diff_pattern:tree(Context),
    Printed = leading_items(Context) ++ re2_diff_pattern:print(Tree, Context),
    IsMutated = Dialect =/= perl andalso chance(15),
    Pattern = if IsMutated -> re2_diff_pattern:mutate(Printed); true -> Printed end,
    Base = #{
        function => compile,
        pattern => encode(Pattern, Context),
        compile => compile_options(Context),
        options => [],
        subject => <<>>,
        precompiled => false,
        heat => repetition
    },
    %% Whether to go on must not depend on one side alone, so the compile itself is compared too.
    Calls = case perform(re2, [{dialect, Dialect}], Base) of
        {ok, _, _} -> [Base | times(7, fun() -> search(Base#{heat := heat()}, Tree, Context) end)];
        _ -> [Base]
    end,
    [Call || Call <- Calls, not re2_diff_avoid:is_avoided(Dialect, Call)].

%% As in use, or with an engine forced.
heat() ->
    weighted([{3, repetition}, {1, long_subject}, {4, all}, {4, native}, {2, dfa}, {2, prefilter}, {2, optimized}, {2, memo}]).

leading_items(#{dialect := perl}) ->
    "";
leading_items(#{dialect := Dialect, unicode := Unicode}) ->
    Shared = ["CR", "LF", "CRLF", "ANYCRLF", "ANY", "BSR_ANYCRLF", "BSR_UNICODE", "UCP", "NO_START_OPT",
        "NO_AUTO_POSSESS", "LIMIT_MATCH=9000000"] ++ ["UTF8" || Unicode],
    Newer = ["NUL", "NOTEMPTY", "NOTEMPTY_ATSTART", "NO_DOTSTAR_ANCHOR", "NO_JIT", "CASELESS_RESTRICT",
        "TURKISH_CASING", "LIMIT_DEPTH=9000000", "LIMIT_HEAP=9000000"],
    Items = Shared ++ [Item || Dialect =:= pcre2, Item <- Newer],
    lists:append(times(weighted([{40, 0}, {4, 1}, {1, 2}]), fun() -> "(*" ++ pick(Items) ++ ")" end)).

compile_options(#{dialect := perl}) ->
    [unicode, ucp] ++ some(25, [caseless]) ++ some(12, [dotall, multiline]) ++ some(4, [extended]);
compile_options(#{dialect := Dialect, unicode := Unicode}) ->
    Newline = {newline, pick([cr, lf, crlf, crlf, anycrlf, any] ++ [nul || Dialect =:= pcre2])},
    [unicode || Unicode] ++ some(22, [caseless]) ++ some(if Unicode -> 40; true -> 8 end, [ucp]) ++
        some(14, [dotall, multiline, dupnames, Newline]) ++
        some(4, [anchored, dollar_endonly, extended, firstline, ungreedy, no_start_optimize]) ++
        some(2, [no_auto_capture, pick([bsr_anycrlf, bsr_unicode])]) ++ some(0.3, [never_utf]).

search(Base, Tree, #{dialect := perl} = Context) ->
    Base#{function := run, subject := encode(subject(Tree, Context), Context), options := some(35, [global])};
search(Base, Tree, Context) ->
    Chars = subject(Tree, Context),
    Subject = encode(Chars, Context),
    Offset = weighted([
        {30, byte_size(encode(lists:sublist(Chars, between(0, length(Chars))), Context))},
        {1, between(0, byte_size(Subject) + 1)}
    ]),
    Function = weighted([{7, run}, {2, replace}, {2, split}]),
    Shared = some(15, [{offset, Offset}]) ++ some(4, [anchored, notbol, noteol, notempty, notempty_atstart]),
    Base#{
        function := Function,
        subject := weighted([{200, Subject}, {1, <<Subject/binary, (pick([16#80, 16#c3, 16#ff]))>>}]),
        options := Shared ++ options(Function),
        precompiled := chance(50),
        replacement => replacement(Context)
    }.

options(run) ->
    Groups = times(between(0, 3), fun() -> pick([0, 1, 2, 5, n, "m", <<"word_1">>]) end),
    Spec = pick([all, all_but_first, first, first, none, all_names, Groups]),
    Capture = weighted([{3, {capture, Spec}}, {4, {capture, Spec, pick([index, binary, list])}}]),
    Limit = {pick([match_limit, match_limit_recursion]), pick([20, 1000, 100000])},
    some(40, [global]) ++ some(45, [Capture]) ++ weighted([{90, []}, {6, [report_errors]}, {4, [report_errors, Limit]}]);
options(replace) ->
    some(70, [global]) ++ some(60, [{return, pick([iodata, binary, list])}]);
options(split) ->
    some(50, [{return, pick([iodata, binary, list])}]) ++ some(20, [group, trim, {parts, pick([0, 1, 2, 3, infinity])}]).

%% The nesting of the result is compared too, and depends on the form of the replacement. Funs came
%% with OTP 26, and are made only beside PCRE2.
replacement(#{dialect := Dialect}) ->
    Pieces = ["&", "\\1", "\\2", "\\g1", "\\g{2}", "\\0", "\\g{0}", "\\&", "\\\\", "<", ">", "x", "1"],
    Template = times(between(0, 3), fun() -> pick(Pieces) end),
    weighted([{6, list_to_binary(Template)}, {2, Template} | [{1, Fun} || Dialect =:= pcre2, Fun <- [bracketing, erasing]]]).

%% Samples of the pattern amid noise. Some are long enough for the vector loops, and a few to make
%% a cold pattern hot in the middle of the search.
subject(Tree, #{alphabet := Alphabet}) ->
    Noise = fun(Length, Chars) -> times(Length, fun() -> pick(Chars) end) end,
    Piece = fun() ->
        case weighted([{12, sample}, {4, damaged}, {7, noise}, {1, newline}]) of
            sample -> re2_diff_pattern:sample(Tree, 0);
            damaged -> damage(re2_diff_pattern:sample(Tree, 0), Alphabet);
            noise -> Noise(between(0, 4), Alphabet);
            newline -> pick(["\n", "\r\n", "\r"])
        end
    end,
    LongPiece = fun() ->
        case weighted([{3, filler}, {1, noise}, {2, stretched}, {4, short}]) of
            filler -> Noise(between(10, 90), pick(["x", "xyq ", "~", [$x, $y, $~, pick(Alphabet)]]));
            noise -> Noise(between(10, 40), Alphabet);
            stretched -> re2_diff_pattern:sample(Tree, 70);
            short -> Piece()
        end
    end,
    case weighted([{1, very_long}, {24, long}, {175, short}]) of
        very_long -> lists:sublist(lists:append(times(between(50, 150), LongPiece)), 6000);
        long -> lists:sublist(lists:append(times(between(3, 7), LongPiece)), 400);
        short -> lists:sublist(lists:append(times(between(1, 4), Piece)), 24)
    end.

damage([], _) ->
    [];
damage(Chars, Alphabet) ->
    {Before, [Char | After]} = lists:split(between(0, length(Chars) - 1), Chars),
    OtherCase = if Char < 128 -> Char bxor 32; true -> Char end,
    Before ++ pick([[], [pick(Alphabet)], [Char, Char], [OtherCase]]) ++ After.

encode(Chars, #{unicode := true}) -> unicode:characters_to_binary(Chars);
encode(Chars, #{unicode := false}) -> list_to_binary(Chars).

lowers_a_limit(#{pattern := Pattern, options := Options}) ->
    binary:match(Pattern, <<"(*LIMIT_">>) =/= nomatch orelse
        lists:keymember(match_limit, 1, Options) orelse lists:keymember(match_limit_recursion, 1, Options).

loops(#{function := Function, options := Options}) -> Function =:= split orelse lists:member(global, Options).

%% The search that a call makes, with all its groups as offsets.
as_run(#{options := Options} = Call, Extra) ->
    Kept = lists:foldl(fun proplists:delete/2, Options, [capture, return, parts, group, trim, global]),
    Call#{function := run, options := Extra ++ Kept ++ [global || loops(Call)]}.

%% Makes the call on `re` or `re2`, with Extra compile options, and gives a result that compares:
%% `failed` if its process dies, or the call takes too much work or memory. Work is counted in
%% reductions, which a busy machine does not change; the seconds are for a call that counts none.
perform_within(#{reductions := Reductions, seconds := Seconds}, Module, Extra, Call) ->
    Perform = fun() -> exit({result, perform(Module, Extra, Call)}) end,
    {Pid, Monitor} = spawn_opt(Perform, [monitor, {max_heap_size, #{size => 4000000, error_logger => false}}]),
    await(Pid, Monitor, Reductions, erlang:monotonic_time(second) + Seconds).

await(Pid, Monitor, Reductions, Deadline) ->
    receive
        {'DOWN', Monitor, _, _, {result, Result}} -> Result;
        {'DOWN', Monitor, _, _, _} -> failed
    after 10 ->
        IsSpent = [Used || {reductions, Used} <- [process_info(Pid, reductions)], Used > Reductions] =/= [],
        (IsSpent orelse erlang:monotonic_time(second) > Deadline) andalso exit(Pid, kill),
        await(Pid, Monitor, Reductions, Deadline)
    end.

perform(Module, Extra, #{compile := Compile} = Call) ->
    try
        perform(Module, Call#{compile := Extra ++ Compile})
    catch
        error:Reason -> {raises, Reason}
    end.

perform(Module, #{function := compile, pattern := Pattern, compile := Compile}) ->
    case Module:compile(Pattern, Compile) of
        {ok, Compiled} -> {ok, element(2, Compiled), Module:inspect(Compiled, namelist)};
        Error -> Error
    end;
perform(Module, #{precompiled := true, pattern := Pattern, compile := Compile} = Call) ->
    case Module:compile(Pattern, Compile) of
        {ok, Compiled} -> perform(Module, Call#{precompiled := false, pattern := Compiled, compile := []});
        Error -> Error
    end;
perform(Module, #{subject := Subject, pattern := Pattern, compile := Compile, options := Rest} = Call) ->
    Options = Compile ++ Rest,
    case Call of
        #{function := run} ->
            Module:run(Subject, Pattern, Options);
        #{function := split} ->
            Module:split(Subject, Pattern, Options);
        #{function := replace, replacement := Replacement} ->
            Module:replace(Subject, Pattern, as_argument(Replacement), Options)
    end.

as_argument(bracketing) -> fun(Whole, Groups) -> [$<, Whole, Groups, <<">">>] end;
as_argument(erasing) -> fun(_, _) -> <<>> end;
as_argument(Template) -> Template.
