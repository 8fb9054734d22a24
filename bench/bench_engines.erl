%% re2 and its peers: one way to call each, and the table that sets them side by side.
-module(bench_engines).

-export([all/0, names/0, heading/1, row/2, row/3, summary/3, caller/4]).

-type engine() :: re2 | re | regex | jit.
%% Nanoseconds, in the order of `all/0'.
-type times() :: [number() | none].

-spec all() -> [engine()].
all() -> [re2, re, regex, jit].

-spec names() -> [string()].
names() -> ["re2", "re", "rust/regex", "PCRE2-JIT"].

-spec heading(string()) -> ok.
heading(Title) -> bench:heading(Title, names() ++ ["vs re", "vs best"]).

-spec row(unicode:chardata(), times()) -> ok.
row(Label, Times) -> row(Label, Times, fun bench:duration/1).

-spec row(unicode:chardata(), times(), fun((number() | none) -> unicode:chardata())) -> ok.
row(Label, Times, Format) ->
    bench:row(Label, lists:map(Format, Times) ++ [bench:ratio(Lead) || Lead <- tuple_to_list(leads(Times))]).

%% Prints an average of the rows' leads.
-spec summary(string(), fun(([float()]) -> float() | none), [times()]) -> ok.
summary(Label, Average, Rows) ->
    Sides = tuple_to_list(lists:unzip([leads(Times) || Times <- Rows])),
    bench:row(Label, ["" || _ <- all()] ++ [bench:ratio(Average([Lead || Lead <- Side, Lead =/= none])) || Side <- Sides]).

%% Over re, and over the faster peer. A number is less than any atom.
leads([Ours, Re, none, none]) -> {Re / Ours, none};
leads([Ours, Re, Regex, Jit]) -> {Re / Ours, min(Regex, Jit) / Ours}.

%% Compiles a pattern, and gives a fun that makes the call on a subject. `none' if the engine cannot.
-spec caller(engine(), binary(), [atom()], test | fields | spans | replace | split) -> fun((binary()) -> term()) | none.
caller(Module, Source, Options, Call) when Module =:= re2; Module =:= re ->
    {ok, MP} = Module:compile(Source, Options),
    {Run, Replace, Split} = {fun Module:run/3, fun Module:replace/4, fun Module:split/2},
    case Call of
        test -> fun(Subject) -> Run(Subject, MP, [{capture, none}]) end;
        fields -> fun(Subject) -> Run(Subject, MP, [{capture, all_but_first, binary}]) end;
        spans -> fun(Subject) -> Run(Subject, MP, [global, {capture, first}]) end;
        replace -> fun(Subject) -> Replace(Subject, MP, <<"***">>, [global, {return, binary}]) end;
        split -> fun(Subject) -> Split(Subject, MP) end
    end;
caller(Engine, Source, Options, Call) ->
    [Unicode, Caseless] = [lists:member(Option, Options) || Option <- [unicode, caseless]],
    case bench_peers:is_loaded() andalso bench_peers:compile(Engine, Source, Unicode, Caseless) of
        Peer when not is_reference(Peer) -> none;
        Peer when Call =:= replace -> fun(Subject) -> bench_peers:replace(Peer, Subject, <<"***">>) end;
        Peer -> Fun = fun bench_peers:Call/2, fun(Subject) -> Fun(Peer, Subject) end
    end.
