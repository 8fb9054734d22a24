-module(re2_transform_tests).

-include_lib("eunit/include/eunit.hrl").

%% Each asks whether `a{,2}' matches "aa": a repeat in pcre2, and literal text in pcre1.
ways_to_call() ->
    [
        "f() -> re:run(\"aa\", \"a{,2}\") =/= nomatch.",
        "f() -> re:run(\"aa\", \"a{,2}\", [{capture, none}]) =:= match.",
        "f() -> Options = lists:reverse([global]), re:run(\"aa\", \"a{,2}\", Options) =/= nomatch.",
        "f() -> {ok, MP} = re:compile(\"a{,2}\"), re:run(\"aa\", MP) =/= nomatch.",
        "f() -> {ok, MP} = re:compile(\"A{,2}$\", [caseless]), re:run(\"aa\", MP, []) =/= nomatch.",
        "f() -> re:replace(\"aa\", \"a{,2}\", \"\") =/= \"aa\".",
        "f() -> re:replace(\"aa\", \"a{,2}\", \"\", [{return, list}]) =:= \"\".",
        "f() -> re:split(\"aa\", \"a{,2}\") =/= [<<\"aa\">>].",
        "f() -> re:split(\"aa\", \"a{,2}\", [{return, list}]) =/= [\"aa\"].",
        "f() -> Run = fun re:run/2, Run(\"aa\", \"a{,2}\") =/= nomatch.",
        "f() -> {F, A} = {run, 3}, (fun re:F/A)(\"aa\", \"a{,2}\", []) =/= nomatch.",
        "f() -> F = run, re:F(\"aa\", \"a{,2}\") =/= nomatch.",
        "f() -> apply(re, run, [\"aa\", \"a{,2}\"]) =/= nomatch.",
        "f() -> erlang:apply(re, run, [\"aa\", \"a{,2}\", []]) =/= nomatch.",
        "f() -> re:run(re:replace(\"ab\", \"b\", \"a\"), \"a{,2}\") =/= nomatch.",
        "f() -> [S || S <- [\"aa\"], re:run(S, \"a{,2}\") =/= nomatch] =/= [].",
        "-import(re, [run/2]). f() -> run(\"aa\", \"a{,2}\") =/= nomatch.",
        "-import(re, [run/2]). f() -> (fun run/2)(\"aa\", \"a{,2}\") =/= nomatch.",
        "-record(r, {found = re:run(\"aa\", \"a{,2}\")}). f() -> (#r{})#r.found =/= nomatch."
    ].

every_way_to_call_test_() ->
    [
        {Source, ?_assertEqual(Expected, result(Source, [{re2_dialect, Dialect}]))}
     || Source <- ways_to_call(), {Dialect, Expected} <- [{pcre2, true}, {pcre1, false}]
    ].

default_dialect_keeps_the_meaning_test() ->
    ?assertEqual(re:run("aa", "a{,2}") =/= nomatch, result(hd(ways_to_call()), [])).

module_overrides_the_project_test() ->
    Source = "-compile([{re2_dialect, perl}]). f() -> re:run(\"ss\", \"\\\\xDF\", [unicode, caseless]).",
    ?assertEqual({match, [{0, 2}]}, result(Source, [{re2_dialect, pcre1}])).

calls_without_a_pattern_test() ->
    Source = "f() -> {ok, MP} = re:compile(\"(?<n>a)\"), {re:version(), re:inspect(MP, namelist)}.",
    ?assertEqual({re2:version(), {namelist, [<<"n">>]}}, result(Source, [{re2_dialect, pcre1}])).

what_only_looks_like_a_call_is_kept_test() ->
    Source =
        "-compile({no_auto_import, [apply/3]}). -note({call, 1, {remote, 1, {atom, 1, re}, {atom, 1, run}}, []})."
        " f() -> [Note] = proplists:get_value(note, module_info(attributes)), apply(re, run, Note)."
        " apply(M, F, {call, _, {remote, _, Module, _}, []}) -> {M, F, Module}.",
    ?assertEqual({re, run, {atom, 1, re}}, result(Source, [])).

types_move_test() ->
    Moved = re2_transform:parse_transform(forms("-type t() :: [re:mp()]."), []),
    ?assertMatch(
        {attribute, _, type, {t, {type, _, list, [{remote_type, _, [{atom, _, re2}, {atom, _, mp}, []]}]}, []}},
        lists:last(Moved)
    ).

bad_pattern_is_a_warning_at_its_line_test() ->
    ?assertEqual(
        [{3, "bad regular expression: missing closing parenthesis, at offset 2"}],
        warnings("f() ->\n re:run(\"\",\n \"(a\", [{offset, length([])}, global]).", [])
    ).

warnings_test_() ->
    Cases = [
        {"re:compile(<<\"[a\">>)", [], "missing terminating ]"},
        {"re:split(\"\", \"(\" ++ \"a\")", [], "missing closing"},
        {"re:replace(\"\", [\"a\", <<\")\">>], \"\")", [], "unmatched closing"},
        {"re:run(\"\", [300])", [], "not iodata"},
        {"re:run(\"\", [300], [unicode])", [], none},
        {"re:run(\"\", \"a #(\", [extended])", [], none},
        {"re:run(\"\", \"a #(\", [get(option)])", [], none},
        {"re:run(\"\", get(pattern))", [], none},
        {"re:run(\"\", \"[\\\\w-.]\")", [{re2_dialect, pcre2}], "the dialect pcre1 accepts it"},
        {"re:run(\"\", \"[\\\\w-.]\")", [{re2_dialect, pcre1}], none},
        {"re:compile(\"(\")", [nowarn_re2_bad_pattern], none},
        {"re:compile(\"(a)\\\\1\")", [], none},
        {"re:compile(\"(a)\\\\1\")", [warn_re2_nonlinear], "more than linear time"},
        {"re:compile(\"^(a+)+$\")", [warn_re2_nonlinear], none}
    ],
    [{Call, ?_test(expect(Text, warnings("f() -> " ++ Call ++ ".", Options)))} || {Call, Options, Text} <- Cases].

expect(none, Warnings) -> ?assertEqual([], Warnings);
expect(Text, [{1, Warning}]) -> ?assertNotEqual(nomatch, string:find(Warning, Text)).

unknown_dialect_is_an_error_test() ->
    ?assertMatch(
        {error, [{_, [{none, re2_transform, {unknown_dialect, posix}}]}], []},
        build("f() -> ok.", [{re2_dialect, posix}])
    ).

%% The value of f/0, from a module that must compile cleanly and not call `re'.
result(Source, Options) ->
    {ok, Module, Beam, []} = build(Source, Options),
    {ok, {_, [{imports, Imports}]}} = beam_lib:chunks(Beam, [imports]),
    ?assertEqual(false, lists:keyfind(re, 1, Imports)),
    code:purge(Module),
    {module, Module} = code:load_binary(Module, "", Beam),
    Module:f().

warnings(Source, Options) ->
    {ok, _, _, Reports} = build(Source, Options),
    [{Line, lists:flatten(Module:format_error(Fault))} || {_, Found} <- Reports, {Line, Module, Fault} <- Found].

build(Source, Options) ->
    compile:forms(forms(Source), [return, {parse_transform, re2_transform} | Options]).

forms(Source) ->
    split_forms("-module(re2_transformed). -export([f/0]). " ++ Source ++ " ", 1).

split_forms(Text, Line) ->
    case erl_scan:tokens([], Text, Line) of
        {done, {ok, Tokens, Next}, Rest} ->
            {ok, Form} = erl_parse:parse_form(Tokens),
            [Form | split_forms(Rest, Next)];
        {more, _} ->
            []
    end.
