%% @private
%% `split' and `replace' by the rules of Elixir's `Regex', for `Re2'. The options are `re2:run/3''s.
-module(re2_elixir).

-export([split/4]).
-export([replace/4]).
-export([stream/3]).

-include("re2_options.hrl").
-include("re2_native.hrl").

-type pattern() :: re2:mp() | re2:exported() | binary().
-type rules() :: {Parts :: pos_integer() | infinity, Trim :: boolean(), IncludeCaptures :: boolean()}.

-spec split(binary(), pattern(), rules(), re2:options()) -> [binary()].
split(Subject, RE, Rules, Options) ->
    ?API(
        [Subject, RE, Rules, Options],
        begin
            Folded = re2_options:run(Options),
            ?SEARCH(elixir_split, Subject, RE, Folded, Rules)
        end
    ).

-spec replace(binary(), pattern(), binary(), re2:options()) -> binary().
replace(Subject, RE, Template, Options) ->
    ?API(
        [Subject, RE, Template, Options],
        begin
            Folded = re2_options:run(Options),
            case ?SEARCH(elixir_replace, Subject, RE, Folded, Template) of
                nomatch -> Subject;
                {unchecked, Text} -> Text;
                Text -> Text
            end
        end
    ).

-spec stream(re2_feed:job(), pattern() | re2_set:set(), list()) -> re2_stream:stream().
stream(Job, RE, Options) ->
    Fold = if Job =:= run -> scan; true -> run end,
    ?API([Job, RE, Options], re2_feed:new(Job, RE, Options, fun re2_options:Fold/1)).
