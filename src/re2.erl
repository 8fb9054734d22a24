%% @doc Regular expressions with the functions, options and answers of OTP 29's `re'.
%%
%% `docs/api.md' is the manual, and `docs/differences.md' lists where the two differ.
-module(re2).

-export([version/0]).
-export([compile/1, compile/2]).
-export([import/1]).
-export([run/2, run/3]).
-export([replace/3, replace/4]).
-export([split/2, split/3]).
-export([inspect/2]).
-export([iterator/2, iterator/3]).
-export([next/1]).
-export([escape/1]).
-export([cache_info/0]).
-export([reload_settings/0]).

-export_type([mp/0, exported/0, iterator/0, dialect/0, nl_spec/0]).
-export_type([compile_option/0, compile_options/0, option/0, options/0, capture/0, replace_fun/0]).

-include("re2_options.hrl").

-type mp() :: {re_pattern, _, _, _, _}.
-type exported() :: {re_exported_pattern, _, _, _, _}.
-type iterator() :: re2_iterator:iterator().
-type text() :: iodata() | unicode:charlist().
-type pattern() :: mp() | exported() | text().
-type dialect() :: pcre2 | pcre1 | perl.
-type nl_spec() :: cr | crlf | lf | nul | anycrlf | any.

-type compile_options() :: [compile_option()].
-type compile_option() ::
    unicode | anchored | caseless | dollar_endonly | dotall | extended | firstline | multiline
    | no_auto_capture | dupnames | ungreedy | {newline, nl_spec()} | bsr_anycrlf | bsr_unicode
    | no_start_optimize | ucp | never_utf | never_ucp | linear | {dialect, dialect()}.

%% What every matching function takes.
-type match_option() ::
    compile_option() | notbol | noteol | notempty | notempty_atstart | raise_errors
    | {offset | match_limit | match_limit_recursion | memory_limit, non_neg_integer()}
    | {timeout, timeout()}.

-type options() :: [option()].
-type option() ::
    match_option() | global | report_errors | {capture, capture()} | {capture, capture(), index | list | binary}.
-type capture() ::
    all | all_but_first | all_names | first | none | [non_neg_integer() | atom() | string() | binary()].
-type captured() :: [{integer(), integer()} | binary() | string() | {error | incomplete, string(), binary()}].
-type return_option() :: {return, iodata | list | binary}.
-type split_option() :: match_option() | return_option() | {parts, non_neg_integer() | infinity} | group | trim.
-type replace_fun() :: fun((binary(), [binary()]) -> text()).

-type compile_error() :: {Message :: string(), Offset :: non_neg_integer()}.
-type run_error() :: match_limit | match_limit_recursion | memory_limit | timeout | {compile, compile_error()}.

%% @doc The level of PCRE2 that the default dialect implements.
-spec version() -> binary().
version() -> <<"10.47 2025-10-21">>.

%% @equiv compile(Source, [])
-spec compile(iodata()) -> {ok, mp()} | {error, compile_error()}.
compile(Source) -> ?API([Source], re2_call:compile(Source, 0)).

%% @doc Compiles a pattern to a plain term, which can be stored and sent to other nodes.
-spec compile(text(), [compile_option() | export]) -> {ok, mp() | exported()} | {error, compile_error()}.
compile(Source, Options) -> ?API([Source, Options], compile_folded(Source, re2_options:compile(Options))).

compile_folded(Source, Flags) ->
    case re2_call:compile(Source, Flags) of
        {ok, Compiled} when ?HAS(Flags, ?EXPORT) -> {ok, setelement(1, Compiled, re_exported_pattern)};
        Result -> Result
    end.

%% @doc Checks a pattern that was compiled with `export', and gives its usual form.
-spec import(exported()) -> mp().
import(Exported) -> ?API([Exported], imported(Exported)).

imported({re_exported_pattern, _, _, _, _} = Exported) ->
    _ = re2_call:inspect(Exported, complexity),
    setelement(1, Exported, re_pattern);
imported(_) ->
    error(?FAULT({pattern, not_exported})).

%% @equiv run(Subject, RE, [])
-spec run(text(), pattern()) -> {match, [{integer(), integer()}]} | nomatch.
run(Subject, RE) -> ?API([Subject, RE], find(Subject, RE, 0)).

%% @doc Finds the first match or, with `global', all of them.
-spec run(text(), pattern(), options()) -> {match, captured() | [captured()]} | match | nomatch | {error, run_error()}.
run(Subject, RE, Options) -> ?API([Subject, RE, Options], find(Subject, RE, re2_options:run(Options))).

-compile({inline, [find/3]}).
find(Subject, RE, Options) ->
    case re2_call:search(run, Subject, RE, Options, []) of
        Captured when not is_list(Captured) -> Captured;
        Captured when not ?HAS(Options, ?AS_LIST) -> {match, Captured};
        Captured -> {match, re2_call:typed(Captured, RE, Options)}
    end.

%% @equiv replace(Subject, RE, Replacement, [])
-spec replace(text(), pattern(), text() | replace_fun()) -> text().
replace(Subject, RE, Replacement) ->
    ?API([Subject, RE, Replacement], re2_replace:replace(Subject, RE, Replacement, re2_options:replace([]))).

%% @doc Replaces the first match or, with `global', all of them.
-spec replace(text(), pattern(), text() | replace_fun(), [match_option() | global | return_option()]) -> text().
replace(Subject, RE, Replacement, Options) ->
    ?API(
        [Subject, RE, Replacement, Options],
        re2_replace:replace(Subject, RE, Replacement, re2_options:replace(Options))
    ).

%% @equiv split(Subject, RE, [])
-spec split(text(), pattern()) -> [binary()].
split(Subject, RE) -> ?API([Subject, RE], re2_call:search(split, Subject, RE, 0, [])).

%% @doc Cuts the subject at each match. What the groups capture comes between the parts.
-spec split(text(), pattern(), [split_option()]) -> [binary() | string()] | [[binary() | string()]].
split(Subject, RE, Options) -> ?API([Subject, RE, Options], parts(Subject, RE, re2_options:split(Options))).

parts(Subject, RE, Options) ->
    re2_call:typed(re2_call:search(split, Subject, RE, Options, []), RE, Options).

%% @doc Tells one thing about a compiled pattern.
-spec inspect
    (mp() | exported(), namelist) -> {namelist, [binary()]};
    (mp() | exported(), source) -> {source, binary()};
    (mp() | exported(), options) -> {options, compile_options()};
    (mp() | exported(), complexity) -> {complexity, linear | backtracking};
    (mp() | exported(), plan) -> {plan, binary()}.
inspect(Compiled, Item) -> ?API([Compiled, Item], {Item, item(Compiled, Item)}).

item(Compiled, source) -> element(2, re2_call:inspect(Compiled, stored));
item(Compiled, options) -> re2_options:to_list(element(1, re2_call:inspect(Compiled, stored)));
item(Compiled, Item) when Item =:= namelist; Item =:= complexity; Item =:= plan -> re2_call:inspect(Compiled, Item);
item(_, _) -> error(?FAULT({item, not_an_item})).

%% @equiv iterator(Subject, RE, [])
-spec iterator(text(), pattern()) -> iterator().
iterator(Subject, RE) -> ?API([Subject, RE], re2_iterator:new(Subject, RE, 0)).

%% @doc The matches of `run/3' with `global', for `next/1' to find as they are wanted.
-spec iterator(text(), pattern(), options()) -> iterator() | {error, run_error()}.
iterator(Subject, RE, Options) ->
    ?API([Subject, RE, Options], re2_iterator:new(Subject, RE, re2_options:run([global | Options]))).

%% @doc The next match, and an iterator over the rest.
-spec next(iterator()) -> {captured(), iterator()} | none | {error, run_error()}.
next(Iterator) -> ?API([Iterator], re2_iterator:next(Iterator)).

%% @doc A pattern that matches this text literally, whatever the options.
-spec escape(binary()) -> binary(); (maybe_improper_list()) -> unicode:charlist().
escape(Text) -> ?API([Text], re2_escape:escape(Text)).

%% @doc The use of the pattern cache. The counts run from when the library was loaded.
-spec cache_info() -> #{max_bytes | bytes | entries | hits | misses | evictions := non_neg_integer()}.
cache_info() ->
    {Bound, Bytes, Entries, Hits, Misses, Evictions} = re2_nif:cache_info(),
    #{max_bytes => Bound, bytes => Bytes, entries => Entries, hits => Hits, misses => Misses, evictions => Evictions}.

%% @doc Reads the application's environment again, and empties the cache.
-spec reload_settings() -> ok | {error, {bad_setting, Name :: atom() | string(), Value :: term(), Expected :: term()}}.
reload_settings() -> re2_settings:apply().
