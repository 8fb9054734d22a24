-module(access_log).

-export([parse/1, redact/1, segments/1, filter/1, grep/2]).

-import(re, [split/3]).

-define(REQUEST, "^(?<client>\\S+) \"(?<method>[A-Z]+) (?<path>[^ \"]+)\" (?<status>\\d{3})$").

-spec parse(iodata()) -> {ok, #{atom() => binary()}} | error.
parse(Line) ->
    Fields = [client, method, path, status],
    case re:run(Line, ?REQUEST, [{capture, Fields, binary}]) of
        {match, Values} -> {ok, maps:from_list(lists:zip(Fields, Values))};
        nomatch -> error
    end.

-spec redact(iodata()) -> binary().
redact(Line) ->
    re:replace(Line, "\\b(token|password)=[^& \"]*", "\\1=***", [global, caseless, {return, binary}]).

-spec segments(iodata()) -> [string()].
segments(Path) ->
    [Segment || Segment <- split(Path, "/+", [{return, list}]), Segment =/= ""].

-spec filter(iodata()) -> {ok, re:mp()} | {error, term()}.
filter(Pattern) ->
    re:compile(Pattern).

-spec grep(re:mp(), [iodata()]) -> [iodata()].
grep(Filter, Lines) ->
    Results = lists:zipwith(fun re:run/2, Lines, [Filter || _ <- Lines]),
    [Line || {Line, {match, _}} <- lists:zip(Lines, Results)].
