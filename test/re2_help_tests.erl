%% What `h/2' shows in the shell.
-module(re2_help_tests).

-export([check/1]).

-include_lib("eunit/include/eunit.hrl").

help_test_() ->
    [
        {lists:concat([Module, ":", Name, "/", Arity]), fun() -> check(help(Module, Name, Arity)) end}
     || Module <- [re2, re2_set, re2_stream, re2_switch, re2_switch_hook, re2_transform],
        {Name, Arity} <- Module:module_info(exports),
        Name =/= module_info
    ].

shell_test() ->
    {ok, Docs} = code:get_doc(re2),
    %% It asks the group leader for its options, and that of EUnit has none.
    Leader = group_leader(),
    group_leader(spawn_link(fun plain_terminal/0), self()),
    Shown = try shell_docs:render(re2, run, Docs, #{ansi => false}) after group_leader(Leader, self()) end,
    ?assertNotEqual(nomatch, string:find(Shown, "Finds the first match")).

plain_terminal() ->
    receive
        {io_request, From, Tag, getopts} -> From ! {io_reply, Tag, [{encoding, unicode}, {terminal, false}, {stdout, false}]};
        {io_request, From, Tag, _} -> From ! {io_reply, Tag, {error, enotsup}}
    end,
    plain_terminal().

help(Module, Name, Arity) ->
    {ok, {docs_v1, _, _, _, _, _, Entries}} = code:get_doc(Module),
    {_, _, _, #{<<"en">> := Text}, _} = lists:keyfind({function, Name, Arity}, 1, Entries),
    unicode:characters_to_list(Text).

%% There must be an example. Each line with a prompt is run, and its value is the next line, if that has no prompt.
check(Text) ->
    ?assertMatch([_, _, _ | _], string:split(Text, "```", all)),
    run(string:split(Text, "\n", all), erl_eval:new_bindings()).

run([[Digit, $>, $\s | Input], Next | Lines], Bindings) when Digit >= $1, Digit =< $9 ->
    {value, Value, NewBindings} = evaluate(Input, if Digit =:= $1 -> erl_eval:new_bindings(); true -> Bindings end),
    case Next of
        [_, $>, $\s | _] -> ok;
        "```" -> ok;
        Shown -> ?assertEqual(element(2, evaluate(Shown ++ ".", NewBindings)), Value)
    end,
    run([Next | Lines], NewBindings);
run([_ | Lines], Bindings) ->
    run(Lines, Bindings);
run([], _) ->
    ok.

evaluate(Text, Bindings) ->
    {ok, Tokens, _} = erl_scan:string(Text),
    {ok, Expressions} = erl_parse:parse_exprs(Tokens),
    erl_eval:exprs(Expressions, Bindings).
