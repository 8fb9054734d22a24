%% The fixed cost of a call, beside that of a NIF that does nothing.
-module(bench_floor).

-export([run/0]).

-spec run() -> ok.
run() ->
    ok = bench_peers:load(),
    bench:heading("The fixed cost of a call", ["re2", "re", "vs re"]),
    [Floor] = bench:race([fun() -> bench_peers:nothing() end]),
    bench:row("a NIF that does nothing", [bench:duration(Floor)]),
    lists:foreach(fun compare/1, lists:zip(calls(re2), calls(re))).

compare({{Name, Ours}, {Name, Theirs}}) ->
    [Re2, Re] = bench:race([Ours, Theirs]),
    bench:row(Name, [bench:duration(Re2), bench:duration(Re), bench:ratio(Re / Re2)]).

calls(Module) ->
    {ok, MP} = Module:compile("b"),
    Run = fun Module:run/3,
    Unseen = fun() -> <<"^(\\w+)-", (integer_to_binary(erlang:unique_integer([positive])))/binary>> end,
    [
        {"compiled, no captures", fun() -> Run(<<"abc">>, MP, [{capture, none}]) end},
        {"compiled, one binary", fun() -> Run(<<"abc">>, MP, [{capture, all, binary}]) end},
        {"pattern as a binary", fun() -> Run(<<"abc">>, <<"b">>, [{capture, none}]) end},
        {"pattern and subject as lists", fun() -> Run("abc", "b", [{capture, none}]) end},
        {"a pattern never seen before", fun() -> Run(<<"abc-1">>, Unseen(), [{capture, none}]) end}
    ].
