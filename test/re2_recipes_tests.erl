%% Runs the examples and the recipes of the manual, as they stand there.
-module(re2_recipes_tests).

-include_lib("eunit/include/eunit.hrl").

page(Name) ->
    {ok, Text} = file:read_file(filename:join("docs", Name)),
    unicode:characters_to_list(Text).

load(Page, Module) ->
    {match, [Source]} = re2:run(page(Page), ["(?s)(-module\\(", atom_to_list(Module), "\\).*?)```"], [unicode, {capture, [1], list}]),
    Parse = fun(Text) -> {ok, Tokens, _} = erl_scan:string(Text), {ok, Form} = erl_parse:parse_form(Tokens), Form end,
    {ok, Module, Code} = compile:forms([Parse(Text) || Text <- re2:split(Source, "(?m)^%.*\\n(*SKIP)(*F)|\\.\\n\\K", [unicode, trim, {return, list}])]),
    {module, Module} = code:load_binary(Module, Page, Code),
    Module.

shell_examples_test_() ->
    [{Page, fun() -> re2_help_tests:check(page(Page)) end} || Page <- ["../README.md" | filelib:wildcard("*.md", "docs")], has_prompt(page(Page))].

has_prompt(Text) -> string:find(Text, "\n1> ") =/= nomatch.

redact_test() ->
    Log = fun(Secret) -> binary:copy(<<"GET /a Token=", Secret/binary, " 200\nPassword=", Secret/binary, "\n">>, 5000) end,
    [{ok, From}, {ok, To}] = [file:open(Data, [ram, read, write, binary]) || Data <- [Log(<<"s3cret">>), <<>>]],
    ok = (load("streams.md", redact)):copy(From, To),
    ?assertEqual({ok, Log(<<"***">>)}, file:pread(To, 0, 1 bsl 20)).

checksum_test() ->
    Text = "4539148803436467 is a card, and 4539148803436468 is not.",
    ?assertEqual(<<"[card] is a card, and 4539148803436468 is not.">>, (load("callouts.md", cards)):redact(Text)).

%% The port's program sends back what it is given.
prompt_test() ->
    {Prompt, Port} = {load("streams.md", prompt), open_port({spawn_executable, os:find_executable("cat")}, [binary])},
    true = port_command(Port, "Welcome\ndb> a > b\nd"),
    {Greeting, State} = Prompt:await(Port, Prompt:new()),
    true = port_command(Port, "b> "),
    {Answer, _} = Prompt:await(Port, State),
    true = port_close(Port),
    ?assertEqual([<<"Welcome\n">>, <<"a > b\n">>], [Greeting, Answer]).

classify_test() ->
    Classify = load("sets.md", classify),
    ?assertEqual(
        [#{name => edge, engine => chromium, version => <<"119">>}, #{name => bot, engine => unknown, version => <<>>}, unknown],
        [Classify:browser(Agent, Classify:new()) || Agent <- ["Chrome/120 Edg/119", "Chrome/120 Bingbot", "curl/8"]]
    ).

secrets_test() ->
    Secrets = load("sets.md", secrets),
    ?assertEqual(
        <<"From ***@mail.example to help@example.com: Token=***">>,
        Secrets:redact("From ada@mail.example to help@example.com: Token=abc", Secrets:new())
    ).

lexer_test() ->
    Lexer = load("sets.md", lexer),
    ?assertEqual(
        [{keyword, <<"if">>}, {name, <<"iffy">>}, {operator, <<">=">>}, {number, <<"10">>}, {error, <<"?">>}],
        Lexer:tokens("if iffy >= 10 ?", Lexer:new())
    ).
