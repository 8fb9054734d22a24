%% @private
%% Takes a native call to its end: flattens what the NIF will not, and resumes it when it yields.
%% Misuse and reached limits are raised as `?FAULT(Cause)'.
-module(re2_call).

-export([search/5]).
-export([resume/6]).
-export([compile/2]).
-export([inspect/2]).
-export([flatten/3]).
-export([is_unicode/2]).
-export([typed/3]).

-include("re2_options.hrl").

%% The VM copies a binary that starts within a byte whenever a NIF reads it, at about 1 MB a
%% millisecond. So it is copied once, on a dirty scheduler: a huge one at first, a large one if its call yields.
-define(IS_LARGE(Term), (is_binary(Term) andalso byte_size(Term) > 65536)).
-define(IS_HUGE(Term), (is_binary(Term) andalso byte_size(Term) > 1000000)).

%% `Operation' names a builder of the native side, and `Argument' is that builder's own.
-spec search(atom(), term(), term(), re2_options:folded(), term()) -> term().
search(Operation, Subject, RE, Options, Argument) when ?IS_HUGE(Subject); ?IS_LARGE(RE); ?IS_LARGE(Argument) ->
    start(Operation, aligned(Subject), aligned(RE), Options, aligned(Argument));
search(Operation, Subject, RE, Options, Argument) ->
    start(Operation, Subject, RE, Options, Argument).

-compile({inline, [start/5]}).
start(Operation, Subject, RE, Options, Argument) ->
    case re2_nif:search(Operation, Subject, RE, Options, Argument) of
        {more, _, _, _} = Paused -> continue(Paused, Operation, aligned(Subject), RE, Options, Argument);
        {match, _} = Match -> Match;
        Answer when is_tuple(Answer) -> continue(Answer, Operation, Subject, RE, Options, Argument);
        Result -> Result
    end.

%% Goes on after an iterator's batch. `Argument' serves if the search must start again.
-spec resume(re2_nif:job(), atom(), term(), term(), re2_options:folded(), term()) -> term().
resume(Job, Operation, Subject, RE, Options, Argument) ->
    continue({more, normal, Job, []}, Operation, Subject, RE, Options, Argument).

continue({more, Where, Job, Built}, Operation, Subject, RE, Options, Argument) ->
    continue(next_slice(Where, Job, Subject, Argument, Built), Operation, Subject, RE, Options, Argument);
continue(stale, Operation, Subject, RE, Options, Argument) ->
    search(Operation, Subject, RE, Options, Argument);
continue({flatten, subject}, Operation, Subject, RE, Options, Argument) ->
    search(Operation, flatten(subject, Subject, is_unicode(RE, Options)), RE, Options, Argument);
continue({flatten, pattern}, Operation, Subject, RE, Options, Argument) ->
    search(Operation, Subject, flatten(pattern, RE, is_unicode(source, Options)), Options, Argument);
continue({flatten, replacement}, Operation, Subject, RE, Options, Argument) ->
    search(Operation, Subject, RE, Options, flatten(replacement, Argument, is_unicode(RE, Options)));
continue({error, Cause}, _, _, RE, Options, _) ->
    Flags = re2_options:flags(Options),
    case ?HAS(Flags, ?REPORT_ERRORS) andalso is_reported(Cause) of
        true -> {error, Cause};
        false -> error(?FAULT(blame(Cause, RE, Flags)))
    end;
continue(Result, _, _, _, _, _) ->
    Result.

next_slice(normal, Job, Subject, Argument, Built) ->
    re2_nif:resume(Job, Subject, Argument, Built);
next_slice(dirty, Job, Subject, Argument, Built) ->
    re2_nif:resume_dirty(Job, Subject, Argument, Built);
next_slice(step, Job, Subject, Argument, Built) ->
    true = garbage_collect(),
    re2_nif:resume(Job, Subject, Argument, Built).

is_reported({compile, _}) -> true;
is_reported(Cause) -> lists:member(Cause, [match_limit, match_limit_recursion, memory_limit, timeout]).

blame({compile, {Message, Offset}}, Source, Flags) -> {pattern, {syntax, Message, Offset, Source, Flags}};
blame({bad_utf8, _} = Cause, _, _) -> {subject, Cause};
blame(bad_template, _, _) -> {replacement, bad_template};
blame(already_compiled, _, Flags) -> {options, {already_compiled, Flags}};
blame(newline_differs, _, _) -> {options, newline_differs};
blame(offset_past_end, _, _) -> {options, offset_past_end};
blame(offset_in_character, _, _) -> {options, offset_in_character};
blame(foreign_pattern, _, _) -> {pattern, foreign};
blame(damaged_pattern, _, _) -> {pattern, damaged};
blame(newer_pattern, _, _) -> {pattern, newer};
blame(Limit, _, _) -> {limit, Limit}.

-spec compile(term(), re2_options:folded()) -> {ok, re2:mp()} | {error, {string(), non_neg_integer()}}.
compile(Source, Options) ->
    case re2_nif:compile(aligned(Source), Options) of
        {ok, _} = Compiled -> Compiled;
        {error, {compile, Error}} -> {error, Error};
        {flatten, pattern} -> compile(flatten(pattern, Source, is_unicode(source, Options)), Options)
    end.

-spec inspect(term(), namelist | complexity | plan | stored) -> term().
inspect(Compiled, Item) ->
    case re2_nif:inspect(Compiled, Item) of
        {ok, Value} -> Value;
        {error, Cause} -> error(?FAULT(blame(Cause, Compiled, 0)));
        {flatten, pattern} -> error(?FAULT({pattern, not_compiled}))
    end.

%% The VM's own conversions yield, so a long list holds no scheduler.
-spec flatten(subject | pattern | replacement, term(), Unicode :: boolean()) -> binary().
flatten(_, Binary, _) when is_binary(Binary) ->
    aligned(Binary);
flatten(Argument, Data, false) ->
    try iolist_to_binary(Data) of
        Binary -> aligned(Binary)
    catch
        error:badarg -> error(?FAULT({Argument, not_iodata}))
    end;
flatten(Argument, Data, true) ->
    try unicode:characters_to_binary(Data) of
        Binary when is_binary(Binary) -> aligned(Binary);
        {_, Valid, _} -> error(?FAULT({Argument, {bad_utf8, byte_size(Valid)}}))
    catch
        error:badarg -> error(?FAULT({Argument, not_chardata}))
    end.

aligned(Binary) when ?IS_LARGE(Binary) ->
    %% A smaller part might be a copy, and so aligned.
    case re2_nif:is_aligned(binary_part(Binary, 0, 128)) of
        true -> Binary;
        false -> re2_nif:align(Binary)
    end;
aligned(Other) ->
    Other.

%% Whether lists hold characters, and not bytes.
-spec is_unicode(term(), re2_options:folded()) -> boolean().
is_unicode({_, _, Unicode, _, _}, _) -> Unicode =:= 1;
is_unicode(_, Options) -> ?HAS(re2_options:flags(Options), ?UNICODE).

%% The native side gives binaries. If lists were asked for, they are made here, where that can yield.
-spec typed(binary() | list(), term(), re2_options:folded()) -> term().
typed(Result, RE, Options) ->
    case ?HAS(re2_options:flags(Options), ?AS_LIST) of
        true -> to_lists(Result, is_unicode(RE, Options));
        false -> Result
    end.

to_lists(Binary, false) when ?IS_LARGE(Binary) -> prepend_bytes(Binary, byte_size(Binary), []);
to_lists(Binary, false) when is_binary(Binary) -> binary_to_list(Binary);
to_lists(Binary, true) when is_binary(Binary) -> unicode:characters_to_list(Binary);
to_lists([Head | Tail], Unicode) -> [to_lists(Head, Unicode) | to_lists(Tail, Unicode)];
to_lists([], _) -> [].

%% `binary_to_list/1' yields too seldom for a large binary.
prepend_bytes(_, 0, List) ->
    List;
prepend_bytes(Binary, End, List) ->
    Start = max(0, End - 4096),
    erlang:bump_reductions(400),
    prepend_bytes(Binary, Start, binary_to_list(Binary, Start + 1, End) ++ List).
