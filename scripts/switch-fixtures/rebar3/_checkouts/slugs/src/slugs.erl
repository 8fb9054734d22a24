-module(slugs).

-export([slug/1, words/1, apply_each/2, fields/2, check/1]).

slug(Title) -> re:replace(string:lowercase(Title), "[^a-z]+", "-", [global]).

words(Text) -> re:split(Text, "\\W+", [trim]).

apply_each(Texts, Pattern) -> lists:zipwith(fun re:run/2, Texts, [Pattern || _ <- Texts]).

fields(Text, Compiled) -> re:run(Text, Compiled, [{capture, all_but_first, list}]).

check(Pattern) ->
    case re:compile(Pattern) of
        {ok, _} -> ok;
        Error -> Error
    end.
