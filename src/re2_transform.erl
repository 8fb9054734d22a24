-module(re2_transform).

-include("re2_help.hrl").

?MODULEDOC("
A parse transform that moves a module from `re` to `re2`.

It rewrites `re:F(...)`, `fun re:F/A`, `apply(re, F, Args)`, what `-import(re, ...)` brings in,
and the types of `re`. Its options go in `erl_opts` or in a `-compile` attribute:

- `{re2_dialect, pcre2 | pcre1 | perl}` is the dialect. The default is that of the compiling OTP's `re`.
- `warn_re2_nonlinear` warns of a literal pattern outside the linear class.
- `nowarn_re2_bad_pattern` does not warn of a literal pattern that does not compile.
").

-export([parse_transform/2, format_error/1]).

-record(context, {
    dialect :: pcre2 | pcre1 | perl,
    options :: [term()],
    imported :: [{atom(), arity()}],
    own_apply :: boolean()
}).

-type form() :: erl_parse:abstract_form() | erl_parse:form_info().
-type reports() :: [{file:filename(), [{erl_anno:location() | none, module(), term()}]}].

?DOC("
Rewrites a module's forms. The compiler calls it for a module that has this attribute, or the same option.

```erlang
-compile({parse_transform, re2_transform}).
```
").
-spec parse_transform([form()], [term()]) ->
    [form()] | {warning, [form()], reports()} | {error, reports(), reports()}.
parse_transform(Forms, CompilerOptions) ->
    Options = lists:flatten([Own || {attribute, _, compile, Own} <- Forms]) ++ CompilerOptions,
    case proplists:get_value(re2_dialect, Options, dialect_of_re()) of
        Dialect when Dialect =:= pcre2; Dialect =:= pcre1; Dialect =:= perl ->
            Context = #context{
                dialect = Dialect,
                options = Options,
                imported = lists:append([Names || {attribute, _, import, {re, Names}} <- Forms]),
                own_apply = [Form || {function, _, apply, 3, _} = Form <- Forms] =/= []
            },
            case forms(Forms, "", Context, [], []) of
                {Moved, []} -> Moved;
                {Moved, Warnings} -> {warning, Moved, Warnings}
            end;
        Unknown ->
            File = hd([Name || {attribute, _, file, {Name, _}} <- Forms] ++ [""]),
            {error, [{File, [{none, ?MODULE, {unknown_dialect, Unknown}}]}], []}
    end.

?DOC("
The text of one of the transform's warnings or errors, for the compiler.

```erlang
1> lists:flatten(re2_transform:format_error({unknown_dialect, posix})).
\"re2_dialect must be pcre2, pcre1 or perl, not posix\"
```
").
-spec format_error(term()) -> io_lib:chars().
format_error({unknown_dialect, Dialect}) ->
    io_lib:format("re2_dialect must be pcre2, pcre1 or perl, not ~tp", [Dialect]);
format_error({bad_pattern, {Cause, Offset}}) ->
    io_lib:format("bad regular expression: ~ts, at offset ~b", [Cause, Offset]);
format_error({pcre1_pattern, Error}) ->
    [format_error({bad_pattern, Error}), " (the dialect pcre1 accepts it)"];
format_error(bad_arguments) ->
    "bad regular expression: it is not iodata (nor chardata, with unicode), or an option is invalid";
format_error({nonlinear, {Cause, Offset}}) ->
    io_lib:format("regular expression may take more than linear time: ~ts, at offset ~b", [Cause, Offset]);
format_error(unchecked) ->
    "regular expression not checked: the native library of re2 does not load in the compiler".

dialect_of_re() ->
    case list_to_integer(erlang:system_info(otp_release)) of
        Release when Release < 28 -> pcre1;
        _ -> pcre2
    end.

%%% Rewriting

forms([], _File, _Context, Done, Warnings) ->
    {lists:reverse(Done), lists:reverse(Warnings)};
forms([{attribute, _, file, {File, _}} = Form | Forms], _File, Context, Done, Warnings) ->
    forms(Forms, File, Context, [Form | Done], Warnings);
forms([{attribute, _, import, {re, _}} | Forms], File, Context, Done, Warnings) ->
    forms(Forms, File, Context, Done, Warnings);
forms([Form | Forms], File, Context, Done, Warnings) ->
    {Moved, Found} =
        case holds_code(Form) of
            true -> walk(Form, Context, []);
            false -> {Form, []}
        end,
    forms(Forms, File, Context, [Moved | Done], [{File, [Warning]} || Warning <- Found] ++ Warnings).

%% Any other attribute holds a plain term, even if it looks like code.
holds_code({attribute, _, Name, _}) -> lists:member(Name, [record, type, opaque, nominal, spec, callback]);
holds_code(Form) -> element(1, Form) =:= function.

walk(Nodes, Context, Warnings) when is_list(Nodes) ->
    lists:mapfoldl(fun(Node, Found) -> walk(Node, Context, Found) end, Warnings, Nodes);
walk(Node, Context, Warnings) when is_tuple(Node) ->
    {Parts, Found} = walk(tuple_to_list(Node), Context, Warnings),
    Qualified = qualify(list_to_tuple(Parts), Context),
    {move(Qualified, Context#context.dialect), check(Qualified, Context) ++ Found};
walk(Leaf, _Context, Warnings) ->
    {Leaf, Warnings}.

%% Spells out the module of an imported function, and of `apply/3'.
qualify({call, Anno, {atom, _, apply}, [{atom, _, re}, _, _] = Arguments}, #context{own_apply = false}) ->
    call(Anno, erlang, apply, Arguments);
qualify({call, Anno, {atom, _, Name}, Arguments} = Node, #context{imported = Imported}) ->
    case lists:member({Name, length(Arguments)}, Imported) of
        true -> call(Anno, re, Name, Arguments);
        false -> Node
    end;
qualify({'fun', Anno, {function, Name, Arity}} = Node, #context{imported = Imported}) ->
    case lists:member({Name, Arity}, Imported) of
        true -> {'fun', Anno, {function, {atom, Anno, re}, {atom, Anno, Name}, {integer, Anno, Arity}}};
        false -> Node
    end;
qualify(Node, _Context) ->
    Node.

move({remote_type, Anno, [{atom, _, re}, Name, Arguments]}, _Dialect) ->
    {remote_type, Anno, [{atom, Anno, re2}, Name, Arguments]};
move({call, Anno, {remote, _, {atom, _, re}, Name}, Arguments}, pcre2) ->
    {call, Anno, {remote, Anno, {atom, Anno, re2}, Name}, Arguments};
move({call, Anno, {remote, _, {atom, _, re}, {atom, _, Name}}, Arguments}, Dialect) ->
    Add = fun(Options) -> {cons, Anno, {tuple, Anno, [{atom, Anno, dialect}, {atom, Anno, Dialect}]}, Options} end,
    call(Anno, re2, Name, re2_in_dialect:map_options(Add, {nil, Anno}, Name, Arguments));
move({call, Anno, {remote, _, {atom, _, re}, Name}, Arguments}, Dialect) ->
    List = lists:foldr(fun(Head, Tail) -> {cons, Anno, Head, Tail} end, {nil, Anno}, Arguments),
    call(Anno, re2_in_dialect, call, [{atom, Anno, Dialect}, Name, List]);
move({call, Anno, {remote, _, {atom, _, erlang}, {atom, _, apply}}, [{atom, _, re} | [_, _] = Rest]}, Dialect) ->
    case Dialect of
        pcre2 -> call(Anno, erlang, apply, [{atom, Anno, re2} | Rest]);
        _ -> call(Anno, re2_in_dialect, call, [{atom, Anno, Dialect} | Rest])
    end;
move({'fun', Anno, {function, {atom, _, re}, Name, Arity}}, pcre2) ->
    {'fun', Anno, {function, {atom, Anno, re2}, Name, Arity}};
move({'fun', Anno, {function, {atom, _, re}, Name, Arity}}, Dialect) ->
    call(Anno, re2_in_dialect, make_fun, [{atom, Anno, Dialect}, Name, Arity]);
move(Node, _Dialect) ->
    Node.

call(Anno, Module, Name, Arguments) ->
    {call, Anno, {remote, Anno, {atom, Anno, Module}, {atom, Anno, Name}}, Arguments}.

%%% Checking literal patterns

check({call, _, {remote, _, {atom, _, re}, {atom, _, Name}}, Arguments}, Context) ->
    try
        {PatternNode, OptionsNode} = re2_in_dialect:pattern_and_options({nil, 0}, Name, Arguments),
        {PatternNode, literal(PatternNode), compile_options(OptionsNode)}
    of
        {Node, Pattern, Options} when is_list(Pattern); is_binary(Pattern) ->
            Location = erl_anno:location(element(2, Node)),
            [{Location, ?MODULE, Fault} || Fault <- faults(Pattern, Options, Context)];
        _ -> []
    catch
        %% The pattern, or an option that could change its meaning, is known only at run time.
        error:_ -> []
    end;
check(_Node, _Context) ->
    [].

literal({op, _, '++', Left, Right}) -> literal(Left) ++ literal(Right);
literal(Node) -> erl_parse:normalise(Node).

compile_options({nil, _}) ->
    [];
compile_options({cons, _, Option, Rest}) ->
    [literal(Option) || not is_run_option(Option)] ++ compile_options(Rest).

is_run_option({tuple, _, [{atom, _, Key} | _]}) ->
    lists:member(Key, [capture, offset, return, parts, match_limit, match_limit_recursion, memory_limit, timeout]);
is_run_option({atom, _, Flag}) ->
    lists:member(Flag, [global, notbol, noteol, notempty, notempty_atstart, report_errors, raise_errors, trim, group]);
is_run_option(_Node) ->
    false.

faults(Pattern, Own, #context{dialect = Dialect, options = Settings}) ->
    Options = [{dialect, Dialect} | Own],
    WarnOfBad = not proplists:get_bool(nowarn_re2_bad_pattern, Settings),
    try re2:compile(Pattern, Options) of
        {ok, _} ->
            [{nonlinear, Error} || proplists:get_bool(warn_re2_nonlinear, Settings),
                                   {error, Error} <- [re2:compile(Pattern, [linear | Options])]];
        {error, Error} ->
            case re2:compile(Pattern, Options ++ [{dialect, pcre1}]) of
                {ok, _} -> [{pcre1_pattern, Error} || WarnOfBad];
                {error, _} -> [{bad_pattern, Error} || WarnOfBad]
            end
    catch
        error:badarg -> [bad_arguments || WarnOfBad];
        error:_ -> [unchecked || WarnOfBad]
    end.
