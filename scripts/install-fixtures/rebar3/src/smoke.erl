-module(smoke).

-export([main/0]).

-spec main() -> no_return().
main() ->
    io:format("~s~n", [re2:replace("works re2", "(\\w+) (\\w+)", "\\2 \\1")]),
    halt().
