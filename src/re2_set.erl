-module(re2_set).

-include("re2_help.hrl").

?MODULEDOC("
Many patterns in one call. Each member keeps the whole language, its own groups, and the answer
that `re2:run/3` gives for it.

A set is a plain term, like a compiled pattern. [Sets](docs/sets.md) is the manual.
").

-export([compile/1, compile/2]).
-export([matching/2, matching/3]).
-export([first/2, first/3]).
-export([all/2, all/3]).
-export([scan/2, scan/3]).
-export([replace/3, replace/4]).

-export_type([set/0, key/0, member/0]).

-include("re2_options.hrl").

-type set() :: {re2_set, _, _, _}.
-type key() :: term().
-type text() :: iodata() | unicode:charlist().
-type member() :: {key(), text() | re2:mp() | re2:exported()} | {key(), text(), re2:compile_options()}.
-type compile_error() :: {key(), {Message :: string(), Offset :: non_neg_integer()}}.
-type captured() :: list() | map().
-type limit() :: match_limit | match_limit_recursion | memory_limit | timeout.
-type replacements() :: #{key() => text() | re2:replace_fun()}.

?DOC("
The same as `compile(Members, [])`.

```erlang
1> {ok, Set} = re2_set:compile([{number, \"[0-9]+\"}, {word, \"[a-z]+\"}]).
2> re2_set:matching(\"42\", Set).
[number]
```
").
-spec compile([member()]) -> {ok, set()} | {error, compile_error()}.
compile(Members) -> ?API([Members], re2_set_compile:compile(Members, [])).

?DOC("
Compiles a set.

A member is `{Key, Source}`, `{Key, Source, CompileOptions}` or `{Key, MP}`. A key is any term, and may
repeat. `Options` are those of `re2:compile/2`, and apply to every member, before its own. All members
must agree on `unicode`. A set has at most 250,000 members, and 16 MiB of source.

```erlang
1> {ok, Set} = re2_set:compile([{firefox, \"Firefox/\"}, {bot, \"bot|crawl\", [caseless]}], [unicode]).
2> re2_set:matching(\"GoogleBot/2.1\", Set).
[bot]
3> re2_set:compile([{good, \"a\"}, {bad, \"(a\"}], []).
{error,{bad,{\"missing closing parenthesis\",2}}}
```
").
-spec compile([member()], re2:compile_options()) -> {ok, set()} | {error, compile_error()}.
compile(Members, Options) -> ?API([Members, Options], re2_set_compile:compile(Members, Options)).

?DOC("
The same as `matching(Subject, Set, [])`.

```erlang
1> {ok, Set} = re2_set:compile([{digit, \"[0-9]\"}, {upper, \"[A-Z]\"}, {space, \" \"}]).
2> re2_set:matching(\"R2\", Set).
[digit,upper]
```
").
-spec matching(text(), set()) -> [key()].
matching(Subject, Set) -> ?API([Subject, Set], keys(Subject, Set, ?NO_CAPTURES)).

?DOC("
The keys of the members that match, in the set's order. It takes the options of `re2:run/3`.

```erlang
1> {ok, Set} = re2_set:compile([{digit, \"[0-9]\"}, {upper, \"[A-Z]\"}]).
2> re2_set:matching(\"R2\", Set, [{offset, 1}]).
[digit]
```
").
-spec matching(text(), set(), re2:options()) -> [key()] | {error, limit()}.
matching(Subject, Set, Options) ->
    ?API([Subject, Set, Options], keys(Subject, Set, no_captures(?RUN_OPTIONS(Options)))).

no_captures(#options{flags = Flags} = Record) -> Record#options{flags = no_captures(Flags)};
no_captures({Flags, Offset}) -> {no_captures(Flags), Offset};
no_captures(Flags) -> Flags band bnot ?VALUES bor ?NO_CAPTURES.

keys(Subject, Set, Options) ->
    case search(all, Subject, Set, Options) of
        {error, _} = Error -> Error;
        Found -> [Key || {Key, _} <- Found]
    end.

?DOC("
The same as `first(Subject, Set, [])`.

```erlang
1> {ok, Set} = re2_set:compile([{edge, \"Edg/([0-9]+)\"}, {chrome, \"Chrome/([0-9]+)\"}]).
2> re2_set:first(\"Chrome/120 Edg/119\", Set).
{match,edge,[{11,7},{15,3}]}
```
").
-spec first(text(), set()) -> {match, key(), captured()} | nomatch.
first(Subject, Set) -> ?API([Subject, Set], earliest(search(first, Subject, Set, 0))).

?DOC("
The earliest member of the set that matches, with what `re2:run/3` captures for it.

It takes the options of `re2:run/3`. A lexer with states calls it with `anchored` and an offset.

```erlang
1> {ok, Set} = re2_set:compile([{number, \"[0-9]+\"}, {word, \"[a-z]+\"}]).
2> re2_set:first(\"1 to 10\", Set, [anchored, {offset, 2}, {capture, first, list}]).
{match,word,[\"to\"]}
```
").
-spec first(text(), set(), re2:options()) -> {match, key(), captured()} | nomatch | {error, limit()}.
first(Subject, Set, Options) ->
    ?API([Subject, Set, Options], earliest(search(first, Subject, Set, ?RUN_OPTIONS(Options)))).

earliest([]) -> nomatch;
earliest([{Key, Captured}]) -> {match, Key, Captured};
earliest({error, _} = Error) -> Error.

?DOC("
The same as `all(Subject, Set, [])`.

```erlang
1> {ok, Set} = re2_set:compile([{number, \"[0-9]+\"}, {word, \"[a-z]+\"}]).
2> re2_set:all(\"up 10\", Set).
[{number,[{3,2}]},{word,[{0,2}]}]
```
").
-spec all(text(), set()) -> [{key(), captured()}].
all(Subject, Set) -> ?API([Subject, Set], search(all, Subject, Set, 0)).

?DOC("
Each member that matches, in the set's order, with what `re2:run/3` captures for it. It takes the
options of that function, `global` included.

```erlang
1> {ok, Set} = re2_set:compile([{number, \"[0-9]+\"}, {word, \"[a-z]+\"}]).
2> re2_set:all(\"1 to 10\", Set, [global, {capture, first, list}]).
[{number,[[\"1\"],[\"10\"]]},{word,[[\"to\"]]}]
```
").
-spec all(text(), set(), re2:options()) -> [{key(), captured()}] | {error, limit()}.
all(Subject, Set, Options) -> ?API([Subject, Set, Options], search(all, Subject, Set, ?RUN_OPTIONS(Options))).

?DOC("
The same as `scan(Subject, Set, [])`.

```erlang
1> {ok, Set} = re2_set:compile([{number, \"[0-9]+\"}, {word, \"[a-z]+\"}]).
2> re2_set:scan(\"up 10\", Set).
[{word,[{0,2}]},{number,[{3,2}]}]
```
").
-spec scan(text(), set()) -> [{key(), captured()}].
scan(Subject, Set) -> ?API([Subject, Set], search(scan, Subject, Set, 0)).

?DOC("
Successive matches, as `global` gives them for an alternation of the members: the leftmost wins, and
then the earliest member.

It takes the options of `re2:run/3`. With `anchored` it is a lexer, which stops where no member matches.

```erlang
1> {ok, Set} = re2_set:compile([{number, \"[0-9]+\"}, {sign, \"[-+]\"}]).
2> re2_set:scan(\"1+22 ?3\", Set, [anchored, {capture, first, list}]).
[{number,[\"1\"]},{sign,[\"+\"]},{number,[\"22\"]}]
```
").
-spec scan(text(), set(), re2:options()) -> [{key(), captured()}] | {error, limit()}.
scan(Subject, Set, Options) -> ?API([Subject, Set, Options], search(scan, Subject, Set, ?RUN_OPTIONS(Options))).

?DOC("
The same as `replace(Subject, Set, Replacements, [])`.

```erlang
1> {ok, Set} = re2_set:compile([{lt, \"<\"}, {gt, \">\"}]).
2> iolist_to_binary(re2_set:replace(\"<b>\", Set, #{lt => \"[\", gt => \"]\"})).
<<\"[b]\">>
```
").
-spec replace(text(), set(), replacements()) -> text().
replace(Subject, Set, Replacements) ->
    ?API([Subject, Set, Replacements], re2_set_replace:replace(erlang, Subject, Set, Replacements, 0)).

?DOC("
Replaces each match of `scan/3` by the template or the fun that the map has for its key. A key that is
not in the map leaves its text.

Templates, funs and options are those of `re2:replace/4`. It is always `global`.

```erlang
1> {ok, Set} = re2_set:compile([{quoted, \"'[^']*'\"}, {number, \"[0-9]+\"}]).
2> re2_set:replace(\"'1' or 2\", Set, #{number => \"<&>\"}, [{return, list}]).
\"'1' or <2>\"
```
").
-spec replace(text(), set(), replacements(), [re2:option() | {return, iodata | list | binary}]) -> text().
replace(Subject, Set, Replacements, Options) ->
    ?API(
        [Subject, Set, Replacements, Options],
        re2_set_replace:replace(erlang, Subject, Set, Replacements, re2_options:replace(Options))
    ).

search(Operation, Subject, Set, Options) ->
    case re2_call:search_set(Operation, Subject, Set, Options) of
        [] ->
            [];
        [_ | _] = Found ->
            Flags = re2_options:flags(Options),
            Whole = if ?HAS(Flags, ?GLOBAL), Operation =/= scan -> join(Found); true -> Found end,
            Keys = element(2, Set),
            case ?HAS(Flags, ?AS_LIST) of
                true -> [{element(Number, Keys), re2_call:typed(Captured, Set, Options)} || {Number, Captured} <- Whole];
                false -> [{element(Number, Keys), Captured} || {Number, Captured} <- Whole]
            end;
        {error, _} = Error ->
            Error
    end.

%% A member whose search paused has given its matches in several elements.
join([{Number, Earlier} | [{Number, _} | _] = Rest]) ->
    [{Number, Later} | Others] = join(Rest),
    [{Number, Earlier ++ Later} | Others];
join([Element | Rest]) ->
    [Element | join(Rest)];
join([]) ->
    [].
