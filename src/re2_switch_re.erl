%% @private
%% What a switched module calls in place of `re'. The switch moves exactly the functions that are
%% exported here, and switched releases name them, so they must stay.
-module(re2_switch_re).

-export([compile/1, compile/2]).
-export([import/1]).
-export([inspect/2]).
-export([run/2, run/3]).
-export([replace/3, replace/4]).
-export([split/2, split/3]).

-include("re2_switch.hrl").

%% The `re' of OTP 25 takes no fun, and has no `import/1'.
-dialyzer({nowarn_function, [replace_by_fun/5, stock_import/1]}).

%% What `re' compiled stays with `re'. It holds a reference, or a program that has other first bytes than ours.
-define(IS_OURS(RE),
    (not is_tuple(RE) orelse (is_binary(element(5, RE)) andalso binary_part(element(5, RE), 0, 3) =:= <<"re2">>))
).

-spec compile(term()) -> term().
compile(Source) -> compile(Source, []).

-spec compile(term(), term()) -> term().
compile(Source, Options) ->
    try
        false = lists:member(export, Options),
        {ok, _} = compile(re2_switch_engine:choose(), Source, Options)
    catch
        error:_ -> re:compile(Source, Options)
    end.

compile(re, _, _) ->
    declined;
compile({verify, Dialect}, Source, Options) ->
    {ok, _} = re2_switch_memo:compile(Source, Options),
    compile(Dialect, Source, Options);
compile(pcre1, Source, Options) ->
    %% Our `pcre1' takes newer syntax too, but a program that checks its users' patterns must see no change.
    {ok, _} = re2_switch_memo:compile(Source, Options),
    re2:compile(Source, [{dialect, pcre1} | Options]);
compile(pcre2, Source, Options) ->
    re2:compile(Source, Options).

-spec import(term()) -> term().
import(Exported) ->
    try
        {re_exported_pattern, <<"re-PCRE2", _:48>>, Source, Options, _} = Exported,
        {ok, Compiled} = compile(re2_switch_engine:choose(), Source, [Option || Option <- Options, Option =/= export]),
        Compiled
    catch
        error:_ -> stock_import(Exported)
    end.

-spec inspect(term(), term()) -> term().
inspect(Compiled, namelist) when ?IS_OURS(Compiled) ->
    ?SWITCHED(_Dialect, re2:inspect(Compiled, namelist), re:inspect(for_re(Compiled), namelist), call(inspect, Compiled, []));
inspect(Compiled, Item) ->
    re:inspect(for_re(Compiled), Item).

-spec run(term(), term()) -> term().
run(Subject, RE) -> run(Subject, RE, []).

-spec run(term(), term(), term()) -> term().
run(Subject, RE, Options) when ?IS_OURS(RE) ->
    ?SWITCHED(
        Dialect,
        case re2:run(Subject, RE, ?IN_DIALECT(Dialect, Options)) of
            {error, {compile, _}} -> error(in_the_words_of_re);
            Answer -> Answer
        end,
        re:run(Subject, for_re(RE), Options),
        call(run, RE, Options)
    );
run(Subject, RE, Options) ->
    re:run(Subject, for_re(RE), Options).

-spec split(term(), term()) -> term().
split(Subject, RE) -> split(Subject, RE, []).

-spec split(term(), term(), term()) -> term().
split(Subject, RE, Options) when ?IS_OURS(RE) ->
    ?SWITCHED(
        Dialect,
        re2:split(Subject, RE, ?IN_DIALECT(Dialect, Options)),
        re:split(Subject, for_re(RE), Options),
        call(split, RE, Options)
    );
split(Subject, RE, Options) ->
    re:split(Subject, for_re(RE), Options).

-spec replace(term(), term(), term()) -> term().
replace(Subject, RE, Replacement) -> replace(Subject, RE, Replacement, []).

-spec replace(term(), term(), term(), term()) -> term().
replace(Subject, RE, Template, Options) when ?IS_OURS(RE), not is_function(Template) ->
    ?SWITCHED(
        Dialect,
        re2:replace(Subject, RE, Template, ?IN_DIALECT(Dialect, Options)),
        re:replace(Subject, for_re(RE), Template, Options),
        call(replace, RE, Options)
    );
replace(Subject, RE, Fun, Options) when ?IS_OURS(RE), is_function(Fun, 2) ->
    %% OTP 25 takes no fun.
    Engine = case erlang:system_info(otp_release) of "25" -> re; _ -> re2_switch_engine:choose() end,
    replace_by_fun(Engine, Subject, RE, Fun, Options);
replace(Subject, RE, Replacement, Options) ->
    re:replace(Subject, for_re(RE), Replacement, Options).

%% The fun may have effects, so only one engine gets it. Any other run is given `show/2'.
replace_by_fun(re, Subject, RE, Fun, Options) ->
    re:replace(Subject, for_re(RE), Fun, Options);
replace_by_fun({verify, Dialect}, Subject, RE, Fun, Options) ->
    _ = re2_switch_verify:both(
        fun() -> re2:replace(Subject, RE, fun show/2, ?IN_DIALECT(Dialect, Options)) end,
        fun() -> replace_by_fun(re, Subject, RE, fun show/2, Options) end,
        call(replace, RE, Options)
    ),
    replace_by_fun(re, Subject, RE, Fun, Options);
replace_by_fun(Dialect, Subject, RE, Fun, Options) ->
    try
        re2:replace(Subject, RE, Fun, ?IN_DIALECT(Dialect, Options))
    catch
        error:Reason:Stack ->
            try re2:replace(Subject, RE, fun show/2, ?IN_DIALECT(Dialect, Options)) of
                _ -> erlang:raise(error, Reason, Stack)
            catch
                error:_ -> replace_by_fun(re, Subject, RE, Fun, Options)
            end
    end.

show(Match, Groups) -> integer_to_binary(erlang:phash2({Match, Groups})).

%% The pattern in a form that `re' takes. An exported one comes from a `~r', whose import was put off.
for_re({re_exported_pattern, Header, _, _, _} = Exported) when is_binary(Header) ->
    stock_import(Exported);
for_re(RE) ->
    try
        {Source, Options} = stored(RE),
        {ok, Compiled} = re2_switch_memo:compile(Source, Options),
        Compiled
    catch
        error:_ -> RE
    end.

%% Reads one of our patterns without the library, which may be what is missing.
stored({re_pattern, _, _, _, <<"re2", 1, Crc:32, Flags:32, Source/binary>>}) ->
    Crc = erlang:crc32([<<Flags:32>>, Source]),
    {Source, lists:keydelete(dialect, 1, re2_options:to_list(Flags))}.

call(Function, RE, Options) ->
    try stored(RE) of
        Stored -> {re, Function, Stored, Options}
    catch
        error:_ -> {re, Function, RE, Options}
    end.

%% Only OTP 28.1 and later have it.
stock_import(Exported) -> (erlang:make_fun(re, import, 1))(Exported).
