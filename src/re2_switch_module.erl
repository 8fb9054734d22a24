%% @private
%% Decides what becomes of each compiled module in a switch, and rewrites it. Its calls of `re', and
%% the funs such as `fun re:run/2' among its literals, go to `re2_switch_re'. Elixir's `Regex' is
%% forwarded to `re2_switch_regex'. The caller says how a rewritten module is put in place.
-module(re2_switch_module).

-export([switch_all/3]).

-export_type([settings/0, outcome/0]).

-type settings() :: #{
    except_applications := [atom()],
    except_modules := [module()],
    keep_compile := boolean(),
    verify := number(),
    defer_sigils => boolean()
}.
-type outcome() :: moved | {left, re2_switch:reason()}.
-type install() :: fun((module(), file:filename(), Old :: binary(), New :: binary()) -> outcome()).

-define(REGEX, 'Elixir.Regex').
-define(STAND_INS, [re2_switch_re, re2_switch_regex]).

%% The releases of Elixir whose `Regex' we follow, and the first with today's rule for `split'.
-define(FIRST_ELIXIR, 14).
-define(LAST_ELIXIR, 20).
-define(NEW_SPLIT, 19).

%% A module that has nothing to do with `re' has no outcome.
-spec switch_all([file:filename()], settings(), install()) -> [{module(), outcome()}].
switch_all(Files, Settings, Install) ->
    %% What becomes of `~r' literals depends on `Regex', so that goes first.
    {Regexes, Others} = lists:partition(fun(File) -> named_by(File) =:= ?REGEX end, Files),
    First = lists:flatmap(fun(File) -> switch(File, Settings, Install) end, Regexes),
    Then = Settings#{defer_sigils => lists:usort(First) =:= [{?REGEX, moved}] andalso lists:all(fun takes_exported/1, Regexes)},
    First ++ lists:flatmap(fun(File) -> switch(File, Then, Install) end, Others).

%% The first releases of Elixir 1.19 call `re:import/1' for a `~r', but their `Regex' cannot do so itself.
takes_exported(RegexFile) ->
    {ok, Regex} = file:read_file(RegexFile),
    lists:member({re, import, 1}, re2_switch_beam:imports(re2_switch_beam:read(Regex))).

named_by(File) -> list_to_atom(filename:basename(File, ".beam")).

switch(File, Settings, Install) ->
    Module = named_by(File),
    try
        {ok, Old} = file:read_file(File),
        Beam = re2_switch_beam:read(Old),
        Module = re2_switch_beam:module(Beam),
        {Old, decide(Module, File, Beam, Settings)}
    of
        {_, unconcerned} -> [];
        {_, {left, _} = Left} -> [{Module, Left}];
        {Same, switched} -> [{Module, Install(Module, File, Same, Same)}];
        {Stock, {rewritten, New}} -> [{Module, Install(Module, File, Stock, New)}]
    catch
        error:_ -> [{Module, {left, unreadable}}]
    end.

decide(Module, _, _, _) when
    Module =:= re; Module =:= ?MODULE;
    Module =:= re2_switch_re; Module =:= re2_switch_regex; Module =:= re2_switch_memo
->
    unconcerned;
decide(Module, File, Beam, Settings) ->
    case {refers_to(?STAND_INS, Beam), Module =:= ?REGEX orelse refers_to([re], Beam)} of
        {true, _} ->
            switched;
        {false, false} ->
            unconcerned;
        {false, true} ->
            case exemption(Module, application(File), Settings) of
                none when Module =:= ?REGEX -> rewrite_regex(File, Beam);
                none -> rewrite(Beam, Settings);
                Reason -> {left, Reason}
            end
    end.

refers_to(Modules, Beam) ->
    IsWanted = fun({Module, _, _}) -> lists:member(Module, Modules) end,
    lists:any(IsWanted, re2_switch_beam:imports(Beam)) orelse
        re2_switch_beam:any_literal(fun(Literal) -> lists:any(IsWanted, funs(Literal)) end, Modules, Beam).

%% The file is in `Name/ebin' or `Name-Version/ebin'.
application(File) ->
    hd(string:split(filename:basename(filename:dirname(filename:dirname(File))), "-")).

%% A release whose kernel or stdlib is switched does not boot.
exemption(_, Application, _) when Application =:= "kernel"; Application =:= "stdlib"; Application =:= "erts" ->
    core;
exemption(Module, Application, #{except_modules := Modules, except_applications := Applications}) ->
    case lists:member(Module, Modules) orelse lists:member(Application, lists:map(fun atom_to_list/1, Applications)) of
        true -> excluded;
        false -> none
    end.

%%% Calls of `re'

rewrite(Beam, #{keep_compile := KeepCompile, defer_sigils := DeferSigils}) ->
    Importer =
        case has_sigils(Beam) of
            true when DeferSigils -> re2_switch_regex;
            false when not KeepCompile -> re2_switch_re;
            _ -> re
        end,
    Target = fun
        ({re, import, 1}) -> Importer;
        ({re, compile, _}) when KeepCompile -> re;
        ({re, Name, Arity}) -> stand_in(Name, Arity);
        ({Module, _, _}) -> Module
    end,
    Redirected = re2_switch_beam:redirect(Target, Beam),
    case re2_switch_beam:map_literals(fun(Literal) -> redirect_funs(Target, Literal) end, [re], Redirected) of
        Beam -> unmoved(Beam);
        Changed -> {rewritten, re2_switch_beam:write(Changed)}
    end.

%% Its only calls are those that an option keeps on `re', or such as `re:version/0'.
unmoved(Beam) ->
    case [Name || {re, Name, Arity} <- re2_switch_beam:imports(Beam), stand_in(Name, Arity) =/= re] of
        [] -> unconcerned;
        _ -> {left, excluded}
    end.

stand_in(Name, Arity) ->
    case lists:member({Name, Arity}, re2_switch_re:module_info(exports)) andalso Name =/= module_info of
        true -> re2_switch_re;
        false -> re
    end.

%% From Elixir 1.19 on OTP 28.1, `~r' calls `re:import/1' on a literal each time that it is evaluated.
has_sigils(Beam) ->
    IsExported = fun({re_exported_pattern, _, _, _, _}) -> true; (_) -> false end,
    lists:prefix("Elixir.", atom_to_list(re2_switch_beam:module(Beam))) andalso
        re2_switch_beam:any_literal(IsExported, [re_exported_pattern], Beam).

%% A fun in a literal is always of the form `fun M:F/A'.
funs(Fun) when is_function(Fun) -> [erlang:fun_info_mfa(Fun)];
funs([Head | Tail]) -> funs(Head) ++ funs(Tail);
funs(Tuple) when is_tuple(Tuple) -> funs(tuple_to_list(Tuple));
funs(Map) when is_map(Map) -> funs(maps:to_list(Map));
funs(_) -> [].

redirect_funs(Target, Fun) when is_function(Fun) ->
    {_, Name, Arity} = MFA = erlang:fun_info_mfa(Fun),
    erlang:make_fun(Target(MFA), Name, Arity);
redirect_funs(Target, [Head | Tail]) ->
    [redirect_funs(Target, Head) | redirect_funs(Target, Tail)];
redirect_funs(Target, Tuple) when is_tuple(Tuple) ->
    list_to_tuple(redirect_funs(Target, tuple_to_list(Tuple)));
redirect_funs(Target, Map) when is_map(Map) ->
    maps:from_list(redirect_funs(Target, maps:to_list(Map)));
redirect_funs(_, Other) ->
    Other.

%%% Elixir's `Regex'

%% It still compiles with `re', and its own functions remain as the fallback.
rewrite_regex(File, Beam) ->
    Kept = [{'match?', 2}, {run, 3}, {scan, 3}, {named_captures, 3}, {split, 3}, {replace, 4}, {re_pattern, 1}],
    Forwarded = Kept ++ [{run, 2}, {scan, 2}, {named_captures, 2}, {split, 2}, {replace, 3}],
    Minor = elixir_minor(filename:dirname(File)),
    IsKnown =
        is_integer(Minor) andalso Minor >= ?FIRST_ELIXIR andalso Minor =< ?LAST_ELIXIR andalso
            Forwarded -- re2_switch_beam:exports(Beam) =:= [] andalso
            [<<"source">>, <<"opts">>, <<"re_pattern">>] -- re2_switch_beam:atoms(Beam) =:= [] andalso
            lists:member({re, run, 3}, re2_switch_beam:imports(Beam)),
    Keep = fun({Name, _} = Function, Before) -> re2_switch_beam:alias(Function, stock_name(Name), Before) end,
    Forward = fun
        ({split, _} = Function, Before) when Minor < ?NEW_SPLIT ->
            re2_switch_beam:forward(Function, {re2_switch_regex, split_at_every}, Before);
        ({Name, _} = Function, Before) ->
            re2_switch_beam:forward(Function, {re2_switch_regex, Name}, Before)
    end,
    Memoize = fun({re, compile, 2}) -> re2_switch_memo; ({Module, _, _}) -> Module end,
    case IsKnown of
        true ->
            WithFallback = lists:foldl(Keep, re2_switch_beam:redirect(Memoize, Beam), Kept),
            {rewritten, re2_switch_beam:write(lists:foldl(Forward, WithFallback, Forwarded))};
        false ->
            {left, unknown_regex}
    end.

stock_name(Name) -> list_to_atom("__stock_" ++ atom_to_list(Name) ++ "__").

elixir_minor(Ebin) ->
    try
        {ok, [{application, elixir, Keys}]} = file:consult(filename:join(Ebin, "elixir.app")),
        "1." ++ Rest = proplists:get_value(vsn, Keys),
        element(1, string:to_integer(Rest))
    catch
        error:_ -> unknown
    end.
