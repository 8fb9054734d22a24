%% `make demo': a few jobs on one file, with their results and their times beside re's.
-module(bench_demo).

-export([run/1]).

-spec run(file:filename()) -> ok.
run(File) ->
    case file:read_file(File) of
        {ok, Text} ->
            io:format("~nre2 and re (OTP ~s) on ~ts, ~b bytes~n", [erlang:system_info(otp_release), File, byte_size(Text)]),
            Encoding = [unicode || is_binary(unicode:characters_to_binary(Text))],
            lists:foreach(fun(Job) -> show(Job, Text, Encoding) end, jobs()),
            blow_up();
        {error, Reason} ->
            io:format(standard_error, "Cannot read ~ts: ~ts~n", [File, file:format_error(Reason)]),
            halt(1)
    end.

jobs() ->
    Every = [global, {capture, first, binary}],
    [
        {run, ["https?://[\\w./-]+"], Every},
        {run, ["\"([A-Z][\\w ]+)\""], [global, {capture, all_but_first, binary}]},
        {run, ["\\b(?:patent|trademark|copyright)s?\\b"], [caseless | Every]},
        {run, ["\\b\\w+tion\\b"], Every},
        {replace, ["\\s+", " "], [global, {return, binary}]},
        {split, ["(?<=[.;:])\\s+"], []}
    ].

show({Function, Arguments, Own}, Text, Encoding) ->
    Options = Encoding ++ Own,
    Shown = [io_lib:format("~0tp", [Argument]) || Argument <- Arguments ++ [Options]],
    io:format("~nre2:~s(Text, ~ts)~n", [Function, lists:join(", ", Shown)]),
    Job = fun(Module, All) -> fun() -> apply(Module, Function, [Text | Arguments] ++ [All]) end end,
    %% Up to OTP 27, re reads some patterns differently.
    Dialect = [{dialect, pcre1} || list_to_integer(erlang:system_info(otp_release)) < 28],
    {Ours, Theirs} = {Job(re2, Dialect ++ Options), Job(re, Options)},
    Result = Ours(),
    [Re2, Re] = bench:race([Ours, Theirs]),
    Agreement =
        case Theirs() of
            Result -> "the same result";
            _ -> "a DIFFERENT result"
        end,
    io:format("  ~ts~n  re2 ~ts, re ~ts: ~ts as fast, with ~s~n", [
        summary(Result), bench:duration(Re2), bench:duration(Re), bench:ratio(Re / Re2), Agreement
    ]).

summary(nomatch) -> "no match";
summary({match, Matches}) -> [integer_to_list(length(Matches)), " matches: ", sample(lists:append(Matches))];
summary(Parts) when is_list(Parts) -> [integer_to_list(length(Parts)), " parts: ", sample(Parts)];
summary(Text) -> [integer_to_list(byte_size(Text)), " bytes: ", sample([Text])].

sample(Texts) ->
    Joined = iolist_to_binary(lists:join(" | ", lists:sublist(Texts, 20))),
    Printable = [max($\s, Byte) || <<Byte>> <= binary:part(Joined, 0, min(200, byte_size(Joined))), Byte < 127],
    Words = lists:join($\s, string:lexemes(Printable, " ")),
    [string:slice(Words, 0, 72), [" ..." || string:length(Words) > 72]].

blow_up() ->
    {Subject, Pattern} = {lists:duplicate(40, $a) ++ "! ab", "(?:a|aa)+b"},
    io:format("~nre2:run(~p, ~p)~n", [Subject, Pattern]),
    lists:foreach(
        fun(Module) ->
            {Time, Result} = bench:within(infinity, fun() -> Module:run(Subject, Pattern) end),
            io:format("  ~-4s~p in ~ts~n", [Module, Result, bench:duration(Time)])
        end,
        [re2, re]
    ),
    io:format("  The subject ends in \"ab\": re reached its limit and gave up.~n").
