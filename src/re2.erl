-module(re2).

-include("re2_help.hrl").

?MODULEDOC("
Regular expressions with the functions, options and answers of OTP 29's `re`.

Text is iodata or, with `unicode`, chardata. Offsets count bytes. [The Erlang API](docs/api.md) is the
manual, and [Differences](docs/differences.md) lists where the two differ.
").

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
-export_type([replace_option/0, split_option/0, callout/0, callout_fun/0]).

-include("re2_options.hrl").
-include("re2_native.hrl").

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
    | no_start_optimize | ucp | never_utf | never_ucp | linear | match_invalid_utf | {dialect, dialect()}.

%% What every matching function takes.
-type match_option() ::
    compile_option() | notbol | noteol | notempty | notempty_atstart | raise_errors
    | {offset | match_limit | match_limit_recursion | memory_limit, non_neg_integer()}
    | {timeout, timeout()} | {callout, callout_fun()}.

-type options() :: [option()].
-type option() ::
    match_option() | global | report_errors | {partial, soft | hard}
    | {capture, capture()} | {capture, capture(), index | char_index | list | binary}.
-type capture() ::
    all | all_but_first | all_names | map | first | none | [non_neg_integer() | atom() | string() | binary()].
-type captured() :: [value()] | #{binary() => value()}.
-type value() :: {integer(), integer()} | binary() | string() | {error | incomplete, string(), binary()}.
-type return_option() :: {return, iodata | list | binary}.
-type replace_option() :: match_option() | global | return_option().
-type split_option() :: match_option() | return_option() | {parts, non_neg_integer() | infinity} | group | trim.
-type replace_fun() :: fun((binary(), [binary()]) -> text()).

-type callout() :: #{
    id := byte() | binary(), start := non_neg_integer(), offset := non_neg_integer(), groups := [binary()],
    mark := binary() | undefined
}.
-type callout_fun() :: fun((callout()) -> boolean() | stop).

-type compile_error() :: {Message :: string(), Offset :: non_neg_integer()}.
-type run_error() :: match_limit | match_limit_recursion | memory_limit | timeout | {compile, compile_error()}.

?DOC("
The level of PCRE2 that the default dialect implements.

```erlang
1> re2:version().
<<\"10.47 2025-10-21\">>
```
").
-spec version() -> binary().
version() -> <<"10.47 2025-10-21">>.

?DOC("
The same as `compile(Source, [])`.

```erlang
1> {ok, MP} = re2:compile(\"b+\").
2> re2:run(\"abb\", MP).
{match,[{1,2}]}
```
").
-spec compile(iodata()) -> {ok, mp()} | {error, compile_error()}.
compile(Source) -> ?API([Source], re2_call:compile(Source, 0)).

?DOC("
Compiles a pattern to a plain term, which can be stored and sent to other nodes.

The options are those of `re:compile/2`, such as `unicode`, `caseless` and `multiline`, and these:

- `linear` refuses a pattern whose matching may take more than linear time.
- `{dialect, pcre2 | pcre1 | perl}` chooses the pattern language. `pcre1` is that of OTP 27 and earlier.
- `match_invalid_utf` is `unicode` for subjects that may not be UTF-8. A bad byte matches nothing, and is no error.
- `never_ucp` refuses `(*UCP)` in the pattern.

A bad pattern gives a message and its offset in bytes.

```erlang
1> {ok, MP} = re2:compile(\"colou?r\", [caseless]).
2> re2:run(\"Color\", MP).
{match,[{0,5}]}
3> re2:compile(\"(a\", []).
{error,{\"missing closing parenthesis\",2}}
```
").
-spec compile(text(), [compile_option() | export]) -> {ok, mp() | exported()} | {error, compile_error()}.
compile(Source, Options) -> ?API([Source, Options], compile_folded(Source, re2_options:compile(Options))).

compile_folded(Source, Flags) ->
    case re2_call:compile(Source, Flags) of
        {ok, Compiled} when ?HAS(Flags, ?EXPORT) -> {ok, setelement(1, Compiled, re_exported_pattern)};
        Result -> Result
    end.

?DOC("
Checks a pattern that was compiled with `export`, and gives its usual form.

It is here for code written for `re`. Every function also takes an exported pattern as it is.

```erlang
1> {ok, Exported} = re2:compile(\"b\", [export]).
2> re2:run(\"ab\", re2:import(Exported)).
{match,[{1,1}]}
```
").
-spec import(exported()) -> mp().
import(Exported) -> ?API([Exported], imported(Exported)).

imported({re_exported_pattern, _, _, _, _} = Exported) ->
    _ = re2_call:inspect(Exported, complexity),
    setelement(1, Exported, re_pattern);
imported(_) ->
    error(?FAULT({pattern, not_exported})).

?DOC("
The same as `run(Subject, RE, [])`: the offset and length of the first match, and of each group.

```erlang
1> re2:run(\"pages 12-15\", \"(\\\\d+)-\").
{match,[{6,3},{6,2}]}
```
").
-spec run(text(), pattern()) -> {match, [{integer(), integer()}]} | nomatch.
run(Subject, RE) -> ?API([Subject, RE], find(Subject, RE, 0)).

?DOC("
Finds the first match or, with `global`, all of them.

`RE` is a compiled pattern or its source. A source takes the options of `compile/2` too, and is cached.

- `{capture, Values, Type}` says what a match gives. `Values` is `all`, `all_but_first`, `first`,
  `all_names`, `none`, or a list of group numbers and names. `map` gives a map from the groups' names
  to their values. `Type` is `index`, `char_index`, `binary` or `list`.
- `{offset, N}` starts at this byte, and `anchored` requires the match to start there.
- `notbol`, `noteol`, `notempty` and `notempty_atstart` are as in `re:run/3`.
- `{timeout, Milliseconds}`, `{memory_limit, Bytes}`, `{match_limit, N}` and
  `{match_limit_recursion, N}` bound the search.
- `{partial, soft | hard}` gives `{partial, Offset}` if a match from there needs more text. `soft`
  prefers a whole match, and `hard` a partial one.
- `{callout, Fun}` calls the fun at each `(?C)`, to say whether the match may go on.
- `report_errors` returns a bad pattern or a reached limit as `{error, Reason}`, and `raise_errors`
  raises a limit at which `re` says `nomatch`.

```erlang
1> re2:run(\"x=1 y=2\", \"(\\\\w)=(\\\\d)\", [global, {capture, all_but_first, list}]).
{match,[[\"x\",\"1\"],[\"y\",\"2\"]]}
2> re2:run(\"x=1\", \"(?<key>.)=\", [{capture, map, binary}]).
{match,#{<<\"key\">> => <<\"x\">>}}
```
").
-spec run(text(), pattern(), options()) ->
    {match, captured() | [captured()]} | match | nomatch | {partial, non_neg_integer()} | {error, run_error()}.
run(Subject, RE, Options) -> ?API([Subject, RE, Options], find(Subject, RE, ?RUN_OPTIONS(Options))).

-compile({inline, [find/3]}).
find(Subject, RE, Options) ->
    %% The usual calls go straight to the NIF. `re2_call:search/5' would do the same, and makes all others.
    First =
        case RE of
            {re_pattern, Groups, Unicode, Crlf, Stored} when ?IS_MODEST(Subject), ?IS_MODEST(Stored) ->
                Fields = ?FIELDS(Groups, Unicode, Crlf),
                case Options of
                    _ when is_integer(Options) -> re2_nif:run(Subject, Stored, Fields, Options);
                    {Flags, Offset} -> re2_nif:run(Subject, Stored, Fields, Flags, Offset);
                    #options{flags = Flags} -> re2_nif:run(Subject, Stored, Fields, Flags, Options)
                end;
            _ when is_integer(Options), ?IS_MODEST(Subject), ?IS_MODEST(RE) ->
                re2_nif:run(Subject, RE, source, Options);
            [_ | _] when is_integer(Options), not ?IS_HUGE(Subject) ->
                re2_nif:run(Subject, RE, source, Options);
            _ ->
                none
        end,
    case First of
        nomatch -> nomatch;
        match -> match;
        none -> as_match(re2_call:search(run, Subject, RE, Options, []), RE, Options);
        Captured when is_list(Captured), not ?HAS(Options, ?AS_LIST) -> {match, Captured};
        Captured when is_list(Captured) -> as_match(Captured, RE, Options);
        Answer -> as_match(re2_call:finish(Answer, run, Subject, RE, Options, []), RE, Options)
    end.

as_match(Captured, RE, Options) when is_list(Captured); is_map(Captured) -> {match, re2_call:typed(Captured, RE, Options)};
as_match(Other, _, _) -> Other.

?DOC("
The same as `replace(Subject, RE, Replacement, [])`: it replaces the first match, and gives iodata.

```erlang
1> iolist_to_binary(re2:replace(\"banana\", \"a\", \"[&]\")).
<<\"b[a]nana\">>
```
").
-spec replace(text(), pattern(), text() | replace_fun()) -> text().
replace(Subject, RE, Replacement) ->
    ?API([Subject, RE, Replacement], substitute(Subject, RE, Replacement, 0)).

?DOC("
Replaces the first match or, with `global`, all of them.

In a template, `&` is the match, and `\\N` and `\\g{N}` are group N. `\\g{name}` is the group of
that name. A backslash makes any other character plain.
A fun is called as `Fun(Match, Groups)`, with binaries, and its result is inserted.

It takes `{return, iodata | binary | list}`, and the options of `run/3` but for `capture` and `report_errors`.

```erlang
1> re2:replace(\"a=1 b=2\", \"(\\\\w)=(\\\\d)\", \"\\\\2:\\\\1\", [global, {return, list}]).
\"1:a 2:b\"
```
").
-spec replace(text(), pattern(), text() | replace_fun(), [replace_option()]) -> text().
replace(Subject, RE, Replacement, Options) ->
    ?API([Subject, RE, Replacement, Options], substitute(Subject, RE, Replacement, re2_options:replace(Options))).

-compile({inline, [substitute/4]}).
substitute(Subject, RE, Fun, Options) when is_function(Fun, 2) ->
    re2_replace:with_fun(Subject, RE, Fun, Options);
substitute(Subject, RE, Template, Options) ->
    case ?SEARCH(replace, Subject, RE, Options, Template) of
        Text when is_binary(Text), ?HAS(Options, ?AS_BINARY) -> Text;
        Iodata when is_list(Iodata) -> Iodata;
        Other -> re2_replace:result(Other, Subject, RE, Options)
    end.

?DOC("
The same as `split(Subject, RE, [])`.

```erlang
1> re2:split(\"a, b,c\", \", *\").
[<<\"a\">>,<<\"b\">>,<<\"c\">>]
```
").
-spec split(text(), pattern()) -> [binary()].
split(Subject, RE) -> ?API([Subject, RE], parts(Subject, RE, 0)).

?DOC("
Cuts the subject at each match. What the groups capture comes between the parts.

- `{parts, N}` gives at most N parts.
- `trim` drops empty parts at the end.
- `group` puts each part in a list with the groups that follow it.
- `{return, list}` gives strings in place of binaries.

It also takes the options of `run/3` but for `global`, `capture` and `report_errors`.

```erlang
1> re2:split(\"1+2-3\", \"([-+])\", [{parts, 2}, {return, list}]).
[\"1\",\"+\",\"2-3\"]
```
").
-spec split(text(), pattern(), [split_option()]) -> [binary() | string()] | [[binary() | string()]].
split(Subject, RE, Options) -> ?API([Subject, RE, Options], parts(Subject, RE, re2_options:split(Options))).

-compile({inline, [parts/3]}).
parts(Subject, RE, Options) ->
    case ?SEARCH(split, Subject, RE, Options, <<>>) of
        Parts when not ?HAS(Options, ?AS_LIST) -> Parts;
        Parts -> re2_call:typed(Parts, RE, Options)
    end.

?DOC("
Tells one thing about a compiled pattern.

- `namelist` is the groups' names, sorted.
- `source` and `options` are what it was compiled from.
- `complexity` is `linear` if matching is sure to take linear time, and otherwise `backtracking`.
- `plan` is how it is searched, as text for people.

```erlang
1> {ok, MP} = re2:compile(\"(?<year>\\\\d+)-(?<month>\\\\d+)\").
2> re2:inspect(MP, namelist).
{namelist,[<<\"month\">>,<<\"year\">>]}
```
").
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

?DOC("
The same as `iterator(Subject, RE, [])`.

```erlang
1> {First, _} = re2:next(re2:iterator(\"a bc\", \"[a-z]+\")).
2> First.
[{0,1}]
```
").
-spec iterator(text(), pattern()) -> iterator().
iterator(Subject, RE) -> ?API([Subject, RE], re2_iterator:new(Subject, RE, 0)).

?DOC("
The matches of `run/3` with `global`, for `next/1` to find as they are wanted.

It takes the options of `run/3`, and with `anchored` it is a lexer. An iterator is a value, and can be used again.

```erlang
1> Iterator = re2:iterator(\"1+22\", \"[0-9]+|[-+]\", [anchored, {capture, first, list}]).
2> element(1, re2:next(Iterator)).
[\"1\"]
```
").
-spec iterator(text(), pattern(), options()) -> iterator() | {error, run_error()}.
iterator(Subject, RE, Options) ->
    ?API([Subject, RE, Options], re2_iterator:new(Subject, RE, re2_options:scan(Options))).

?DOC("
The next match and an iterator over the rest, or `none`.

```erlang
1> {[{1, 1}], Rest} = re2:next(re2:iterator(\"ab\", \"b\")).
2> re2:next(Rest).
none
```
").
-spec next(iterator()) -> {captured(), iterator()} | none | {error, run_error()}.
next(Iterator) -> ?API([Iterator], re2_iterator:next(Iterator)).

?DOC("
A pattern that matches this text literally, whatever the options. A binary gives a binary, and a list a list.

```erlang
1> re2:escape(\"1+1\").
\"1\\\\+1\"
```
").
-spec escape(binary()) -> binary(); (maybe_improper_list()) -> unicode:charlist().
escape(Text) -> ?API([Text], re2_escape:escape(Text)).

?DOC("
The use of the pattern cache. The counts run from when the library was loaded.

```erlang
1> #{bytes := Bytes, max_bytes := Max} = re2:cache_info().
2> is_integer(Bytes) andalso Max > 0.
true
```
").
-spec cache_info() -> #{max_bytes | bytes | entries | hits | misses | evictions | machine_code_bytes := non_neg_integer()}.
cache_info() ->
    {Bound, Bytes, Entries, Hits, Misses, Evictions, Code} = re2_nif:cache_info(),
    #{
        max_bytes => Bound, bytes => Bytes, entries => Entries, hits => Hits, misses => Misses, evictions => Evictions,
        machine_code_bytes => Code
    }.

?DOC("
Reads the application's environment again, and empties the cache. A bad setting changes nothing.

```erlang
1> re2:reload_settings().
ok
```
").
-spec reload_settings() -> ok | {error, {bad_setting, Name :: atom() | string(), Value :: term(), Expected :: term()}}.
reload_settings() -> re2_settings:apply().
