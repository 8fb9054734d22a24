%% The naive matcher of `native/re2_reference`, behind a port that the calling process owns.
-module(re2_diff_reference).

-export([start/0, stop/0, ask/3]).

%% Builds it if need be. Without cargo there is no reference, and `ask/3` judges nothing.
start() ->
    case os:find_executable(os:getenv("CARGO", "cargo")) of
        false ->
            skipped;
        Cargo ->
            Arguments = ["run", "--quiet", "--package", "re2_reference", "--profile", "test"],
            put(?MODULE, re2_diff_port:open(Cargo, Arguments)),
            {match, [{0, 0}]} = ask(matches, [], #{pattern => <<>>, subject => <<>>, compile => [], options => []}),
            ok
    end.

stop() -> re2_diff_port:close(erase(?MODULE)).

%% `matches` gives what `run` does with the default `capture`, and `ever_captured` a list of
%% `{Group, Span}`. Either may give `{unjudged, Why}`. Limits are ignored.
ask(Function, Extra, #{pattern := Pattern, subject := Subject, compile := Compile, options := Options} = Call) ->
    %% In `pcre1`, a newline option beside a source is also one of the search, and overrides the pattern.
    Overriding = [
        ["run_", Word]
     || lists:member({dialect, pcre1}, Extra), not maps:get(precompiled, Call), Option <- Compile,
        is_about_newlines(Option), Word <- word(Option)
    ],
    Words = [atom_to_list(Function), binary:encode_hex(Pattern), binary:encode_hex(Subject)] ++
        lists:flatmap(fun word/1, Extra ++ Compile ++ Options) ++ Overriding,
    case get(?MODULE) of
        undefined ->
            {unjudged, no_cargo};
        Port ->
            {ok, Answer} = re2_diff_port:ask(Port, Words),
            Answer
    end.

is_about_newlines({newline, _}) -> true;
is_about_newlines(Option) -> Option =:= bsr_anycrlf orelse Option =:= bsr_unicode.

word(report_errors) -> [];
word({Limit, _}) when Limit =:= match_limit; Limit =:= match_limit_recursion -> [];
word({Name, Value}) -> [io_lib:format("~s=~w", [Name, Value])];
word(Name) -> [atom_to_list(Name)].
