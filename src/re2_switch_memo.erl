%% @private
%% `re:compile/2', with its latest results kept. A switched `Regex' still compiles with `re', so that
%% its structs work in code that is not switched. But a `~r' with interpolation is compiled each time
%% that it is evaluated, which takes longer than ten searches. The names of groups are kept likewise,
%% for `named_captures'.
%%
%% Switched releases name `compile/2', so it must stay.
-module(re2_switch_memo).

-export([compile/2]).
-export([names/2]).

%% `re' makes at most 64 KB of a pattern, and usually a few hundred bytes. Both numbers are guesses.
-define(MAX_PATTERNS, 512).
-define(MAX_SOURCE_BYTES, 4096).

-spec compile(term(), term()) -> {ok, term()} | {error, term()}.
compile(Source, Options) -> recall(compile, Source, Options).

-spec names(binary(), re2:compile_options()) -> [binary()].
names(Source, Options) -> recall(names, Source, Options).

compute(compile, Source, Options) ->
    re:compile(Source, Options);
compute(names, Source, Options) ->
    {ok, Compiled} = re2:compile(Source, Options),
    element(2, re2:inspect(Compiled, namelist)).

recall(What, Source, Options) when is_binary(Source), byte_size(Source) =< ?MAX_SOURCE_BYTES ->
    try
        ets:lookup(?MODULE, {What, Source, Options})
    of
        [{_, Result}] -> Result;
        [] -> keep(What, Source, Options, compute(What, Source, Options))
    catch
        error:badarg ->
            _ = spawn(fun make_table/0),
            compute(What, Source, Options)
    end;
recall(What, Source, Options) ->
    compute(What, Source, Options).

keep(What, Source, Options, Result) ->
    try
        _ = ets:info(?MODULE, size) >= ?MAX_PATTERNS andalso ets:delete_all_objects(?MODULE),
        %% The source may be part of a large binary.
        true = ets:insert(?MODULE, {{What, binary:copy(Source), Options}, Result}),
        Result
    catch
        error:badarg -> Result
    end.

%% Switched code runs whether or not `re2' was started, so no supervisor can own the table. Its owner
%% leaves the caller's application and this module, so that neither a stop nor a purge ends it.
make_table() ->
    try ets:new(?MODULE, [named_table, public, {read_concurrency, true}, {write_concurrency, true}]) of
        _ ->
            true = group_leader(whereis(init), self()),
            erlang:hibernate(timer, sleep, [infinity])
    catch
        error:badarg -> made_by_another
    end.
