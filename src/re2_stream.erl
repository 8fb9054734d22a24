-module(re2_stream).

-include("re2_help.hrl").

?MODULEDOC("
Matches, replaces and splits a text that arrives in chunks.

However the text is cut, the outputs add up to the result of the same call on the whole text. A stream
is a value, and holds only the text that is still undecided. [Streams](docs/streams.md) is the manual.
").

-export([run/1, run/2]).
-export([replace/2, replace/3]).
-export([split/1, split/2]).
-export([feed/2]).
-export([finish/1]).
-export([buffered/1]).

-export_type([stream/0, output/0]).

-include("re2_options.hrl").

-type stream() :: re2_feed:stream().
%% The matches of `run', the text of `replace', or the parts of `split'.
-type output() :: maybe_improper_list() | binary().
-type text() :: iodata() | unicode:charlist().
-type pattern() :: re2:mp() | re2:exported() | re2_set:set() | text().
-type replacement() :: text() | re2:replace_fun() | #{re2_set:key() => text() | re2:replace_fun()}.
-type max_buffer() :: {max_buffer, non_neg_integer() | infinity}.

?DOC("
The same as `run(RE, [])`.

```erlang
1> {Matches, _} = re2_stream:feed(\"1, 22, 3\", re2_stream:run(\"[0-9]+\")).
2> Matches.
[[{0,1}],[{3,2}]]
```
").
-spec run(pattern()) -> stream().
run(RE) -> ?API([RE], new_run(RE, [])).

?DOC("
A stream that finds every match. Each output is a list with the captures of the matches that it decided.

It takes `{max_buffer, Bytes}`, and the options of `re2:run/3` but for `report_errors` and `partial`.
`global` is implied, as it is for an iterator. Indexes count from the stream's start. With a set, each
match is `{Key, Captured}`, as from `re2_set:scan/3`.

```erlang
1> {[], Stream} = re2_stream:feed(\"x=1\", re2_stream:run(\"=([0-9]+)\", [{capture, [1], list}])).
2> element(1, re2_stream:feed(\"2;\", Stream)).
[[\"12\"]]
```
").
-spec run(pattern(), [re2:option() | max_buffer()]) -> stream().
run(RE, Options) -> ?API([RE, Options], new_run(RE, Options)).

new_run(RE, Options) -> re2_feed:new(run, RE, Options, fun re2_options:scan/1).

?DOC("
The same as `replace(RE, Replacement, [])`: it replaces the first match.

```erlang
1> {Output, _} = re2_stream:feed(\"banana\", re2_stream:replace(\"a\", \"[&]\")).
2> iolist_to_binary(Output).
<<\"b[a]nana\">>
```
").
-spec replace(pattern(), replacement()) -> stream().
replace(RE, Replacement) -> ?API([RE, Replacement], new_replace(RE, Replacement, [])).

?DOC("
A stream that replaces the first match or, with `global`, all of them. Each output is iodata.

It takes `{max_buffer, Bytes}`, and the replacement and the options of `re2:replace/4`. With a set it is
always `global`, and the replacement may also be a map, as for `re2_set:replace/4`.

```erlang
1> Stream = re2_stream:replace(\"sk-[0-9]+\", \"*\", [global, {return, list}]).
2> {\"a key * and \", Next} = re2_stream:feed(\"a key sk-12 and sk-3\", Stream).
3> re2_stream:finish(Next).
\"*\"
```
").
-spec replace(pattern(), replacement(), [re2:replace_option() | max_buffer()]) -> stream().
replace(RE, Replacement, Options) -> ?API([RE, Replacement, Options], new_replace(RE, Replacement, Options)).

new_replace({re2_set, _, _, _} = Set, Replacements, Options) ->
    re2_feed:new({set_replace, {erlang, Replacements}}, Set, Options, fun re2_options:replace/1);
new_replace(RE, Fun, Options) when is_function(Fun, 2) ->
    Call = fun(Match, Subject) -> re2_replace:call(Fun, Match, Subject) end,
    re2_feed:new({call, Call}, RE, Options, fun re2_options:replace/1);
new_replace(RE, Template, Options) ->
    re2_feed:new({replace, Template}, RE, Options, fun re2_options:replace/1).

?DOC("
The same as `split(RE, [])`.

```erlang
1> element(1, re2_stream:feed(\"a, b,c\", re2_stream:split(\", *\"))).
[<<\"a\">>,<<\"b\">>]
```
").
-spec split(pattern()) -> stream().
split(RE) -> ?API([RE], re2_feed:new(split, RE, [], fun re2_options:split/1)).

?DOC("
A stream that cuts the text at each match. Each output is a list of the parts that have ended.

It takes `{max_buffer, Bytes}`, and the options of `re2:split/3`.

```erlang
1> {[], Stream} = re2_stream:feed(\"one\\r\", re2_stream:split(\"\\\\R\", [trim, {return, list}])).
2> element(1, re2_stream:feed(\"\\ntwo\\n\", Stream)).
[\"one\",\"two\"]
```
").
-spec split(pattern(), [re2:split_option() | max_buffer()]) -> stream().
split(RE, Options) -> ?API([RE, Options], re2_feed:new(split, RE, Options, fun re2_options:split/1)).

?DOC("
Gives a stream the next chunk, which may end anywhere. The output is what no later text can change.

It raises `max_buffer` if the stream would have to hold more than that option allows, 64 MiB by
default. After any exception, the stream that was passed in is still whole.

```erlang
1> {[], Stream} = re2_stream:feed(\"ne\", re2_stream:run(\"needle\")).
2> element(1, re2_stream:feed(\"edle\", Stream)).
[[{0,6}]]
```
").
-spec feed(text(), stream()) -> {output(), stream()}.
feed(Chunk, Stream) -> ?API([Chunk, Stream], re2_feed:feed(Chunk, Stream)).

?DOC("
Ends the text, and gives the last output.

```erlang
1> {[], Stream} = re2_stream:feed(\"a 12\", re2_stream:run(\"[0-9]+\")).
2> re2_stream:finish(Stream).
[[{2,2}]]
```
").
-spec finish(stream()) -> output().
finish(Stream) -> ?API([Stream], re2_feed:finish(Stream)).

?DOC("
The bytes of text that a stream holds for an undecided match, a lookbehind or an unfinished part.

```erlang
1> {[], Stream} = re2_stream:feed(\"hay hay nee\", re2_stream:run(\"needle\")).
2> re2_stream:buffered(Stream).
3
```
").
-spec buffered(stream()) -> non_neg_integer().
buffered(Stream) -> ?API([Stream], re2_feed:buffered(Stream)).
