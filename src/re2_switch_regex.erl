%% @private
%% What a switched Elixir's `Regex' forwards to. It searches by a struct's source and options, so a
%% `%Regex{}' still holds the pattern of `re', and works in code that is not switched.
%%
%% Arguments that are out of the ordinary go to the stock function, which `Regex' keeps under
%% another name. Switched releases name the functions here, so they must stay.
-module(re2_switch_regex).

-export(['match?'/2]).
-export([run/2, run/3]).
-export([scan/2, scan/3]).
-export([named_captures/2, named_captures/3]).
-export([split/2, split/3]).
-export([split_at_every/2, split_at_every/3]).
-export([replace/3, replace/4]).
-export([re_pattern/1]).
-export([import/1]).

-include("re2_switch.hrl").

%% Only OTP 28.1 and later have `re:import/1'.
-dialyzer({no_missing_calls, re_pattern/1}).

-compile({inline, [captures/1, capturing/3, compile_options/1, option/3]}).

%% `Ours' may use `Source', and `Base': the options that the pattern was compiled with. A struct
%% that was built by hand around a compiled pattern has an empty source, which says nothing.
-define(REGEX(Name, Stock, Arguments, Options, Ours),
    case Regex of
        #{'__struct__' := 'Elixir.Regex', source := Source, opts := Opts} when is_binary(String), byte_size(Source) > 0 ->
            ?SWITCHED(
                Dialect,
                begin
                    Compiling = compile_options(Opts),
                    Base = ?IN_DIALECT(Dialect, Compiling),
                    Ours
                end,
                stock(Name, Stock, Arguments),
                {'Elixir.Regex', Name, {Source, Opts}, Options}
            );
        _ ->
            stock(Name, Stock, Arguments)
    end
).

-spec 'match?'(term(), term()) -> boolean().
'match?'(Regex, String) ->
    ?REGEX('match?', '__stock_match?__', [Regex, String], [], re2:run(String, Source, [{capture, none} | Base]) =:= match).

-spec run(term(), term()) -> list() | nil.
run(Regex, String) -> run(Regex, String, []).

-spec run(term(), term(), term()) -> list() | nil.
run(Regex, String, Options) ->
    ?REGEX(run, '__stock_run__', [Regex, String, Options], Options,
        captures(re2:run(String, Source, capturing(option(capture, Options, all), Options, Base)))
    ).

captures({match, Captures}) -> Captures;
captures(match) -> [];
captures(nomatch) -> nil.

-spec scan(term(), term()) -> [list()].
scan(Regex, String) -> scan(Regex, String, []).

-spec scan(term(), term(), term()) -> [list()].
scan(Regex, String, Options) ->
    ?REGEX(scan, '__stock_scan__', [Regex, String, Options], Options,
        matches(re2:run(String, Source, [global | capturing(option(capture, Options, all), Options, Base)]))
    ).

matches({match, Matches}) -> Matches;
matches(Nothing) when is_atom(Nothing) -> [].

-spec named_captures(term(), term()) -> map() | nil.
named_captures(Regex, String) -> named_captures(Regex, String, []).

-spec named_captures(term(), term(), term()) -> map() | nil.
named_captures(Regex, String, Options) ->
    ?REGEX(named_captures, '__stock_named_captures__', [Regex, String, Options], Options,
        named(captures(re2:run(String, Source, capturing(all_names, Options, Base))), Source, Base)
    ).

named(nil, _, _) ->
    nil;
named(Captures, Source, Base) ->
    maps:from_list(lists:zip(re2_switch_memo:names(Source, Base), Captures)).

capturing(Groups, [], Base) ->
    [{capture, Groups, binary} | Base];
capturing(Groups, Options, Base) ->
    Capturing = [{capture, Groups, option(return, Options, binary)} | Base],
    case option(offset, Options, 0) of
        0 -> Capturing;
        Offset -> [{offset, Offset} | Capturing]
    end.

-spec split(term(), term()) -> [binary()].
split(Regex, String) -> split(Regex, String, []).

-spec split(term(), term(), term()) -> [binary()].
split(Regex, String, Options) ->
    ?REGEX(split, '__stock_split__', [Regex, String, Options], Options,
        re2_elixir:split(String, Source, rules(Options), separators(Options, Base))
    ).

%% `split' up to Elixir 1.18.
-spec split_at_every(term(), term()) -> [binary()].
split_at_every(Regex, String) -> split_at_every(Regex, String, []).

-spec split_at_every(term(), term(), term()) -> [binary()].
split_at_every(Regex, String, Options) ->
    ?REGEX(split, '__stock_split__', [Regex, String, Options], Options,
        re2_elixir_edit:split_at_every(String, re2:run(String, Source, separators(Options, Base)), rules(Options))
    ).

separators(Options, Base) -> [global, {capture, option(on, Options, first), index} | Base].

rules(Options) ->
    case {option(parts, Options, infinity), option(trim, Options, false), option(include_captures, Options, false)} of
        {Parts, Trim, Include} = Rules when
            Parts =:= infinity orelse (is_integer(Parts) andalso Parts > 0), is_boolean(Trim), is_boolean(Include)
        ->
            Rules
    end.

-spec replace(term(), term(), term()) -> binary().
replace(Regex, String, Replacement) -> replace(Regex, String, Replacement, []).

-spec replace(term(), term(), term(), term()) -> binary().
replace(Regex, String, Template, Options) when is_binary(Template) ->
    ?REGEX(replace, '__stock_replace__', [Regex, String, Template, Options], Options,
        re2_elixir:replace(String, Source, Template, case is_global(Options) of true -> [global | Base]; false -> Base end)
    );
%% The function may have effects, so only the search is switched, and may be made twice.
replace(#{'__struct__' := 'Elixir.Regex'} = Regex, String, Fun, Options) when
    is_binary(String), is_function(Fun), is_list(Options)
->
    Indexes = [{capture, re2_elixir_edit:groups_for(Fun)}, {return, index}],
    case case is_global(Options) of true -> scan(Regex, String, Indexes); false -> run(Regex, String, Indexes) end of
        Nothing when Nothing =:= []; Nothing =:= nil -> String;
        Found -> re2_elixir_edit:splice(String, {match, Found}, Fun)
    end;
replace(Regex, String, Replacement, Options) ->
    stock(replace, '__stock_replace__', [Regex, String, Replacement, Options]).

is_global(Options) -> option(global, Options, true) =/= false.

%% Stands in for the `re:import/1' that each evaluation of a `~r' makes, which costs more than most
%% searches. Nothing here needs its result, and the stock `Regex' takes an exported pattern too.
-spec import(Exported) -> Exported.
import(Exported) -> Exported.

%% Makes the import that was put off, since the caller may hand the pattern to `re'.
-spec re_pattern(term()) -> tuple().
re_pattern(Regex) ->
    Pattern = stock(re_pattern, '__stock_re_pattern__', [Regex]),
    case element(1, Pattern) =:= re_exported_pattern andalso not lists:member(export, map_get(opts, Regex)) of
        true -> (erlang:make_fun(re, import, 1))(Pattern);
        false -> Pattern
    end.

%% `re2_switch:off/0' may have put the stock module back during the call.
stock(Name, Kept, Arguments) ->
    Function = case erlang:function_exported('Elixir.Regex', Kept, length(Arguments)) of true -> Kept; false -> Name end,
    apply('Elixir.Regex', Function, Arguments).

option(_, [], Default) ->
    Default;
option(Key, Options, Default) ->
    case lists:keyfind(Key, 1, Options) of
        {_, Value} -> Value;
        false -> Default
    end.

compile_options([]) -> [];
compile_options(Letters) when is_binary(Letters) -> letters(Letters, []);
compile_options(Opts) ->
    case lists:member(export, Opts) of
        true -> [Option || Option <- Opts, Option =/= export];
        false -> Opts
    end.

%% Elixir 1.14 keeps the modifiers as they were written.
letters(<<>>, Options) -> Options;
letters(<<$u, Rest/binary>>, Options) -> letters(Rest, [unicode, ucp | Options]);
letters(<<$i, Rest/binary>>, Options) -> letters(Rest, [caseless | Options]);
letters(<<$s, Rest/binary>>, Options) -> letters(Rest, [dotall, {newline, anycrlf} | Options]);
letters(<<$m, Rest/binary>>, Options) -> letters(Rest, [multiline | Options]);
letters(<<$x, Rest/binary>>, Options) -> letters(Rest, [extended | Options]);
letters(<<$f, Rest/binary>>, Options) -> letters(Rest, [firstline | Options]);
letters(<<Letter, Rest/binary>>, Options) when Letter =:= $U; Letter =:= $r -> letters(Rest, [ungreedy | Options]).
