%% A program that answers a line of words with a line that holds an Erlang term.
-module(re2_diff_port).

-export([open/2, ask/2, close/1]).

open(Executable, Arguments) ->
    open_port({spawn_executable, Executable}, [{args, Arguments}, {line, 1 bsl 24}, exit_status]).

ask(Port, Words) ->
    port_command(Port, [lists:join(" ", Words), "\n"]),
    receive
        {Port, {data, {eol, Line}}} ->
            {ok, Tokens, _} = erl_scan:string(Line),
            {ok, _} = erl_parse:parse_term(Tokens);
        {Port, {exit_status, Status}} ->
            {exited, Status}
    end.

close(Port) ->
    try port_close(Port) of
        true -> ok
    catch
        error:badarg -> ok
    end.
