%% @private
%% Takes a native call to its end: flattens what the NIF will not, and resumes it when it yields.
%% Misuse and reached limits are raised as `?FAULT(Cause)'.
-module(re2_call).

-export([search/5]).
-export([search_set/4]).
-export([finish/6]).
-export([resume/6]).
-export([compile/2]).
-export([compile_set/1]).
-export([set_member/2]).
-export([inspect/2]).
-export([flatten/3]).
-export([is_unicode/2]).
-export([encoding/2]).
-export([typed/3]).

-include("re2_options.hrl").

-define(IS_LARGE(Term), (is_binary(Term) andalso byte_size(Term) > 65536)).
%% For copying one part of a result, which has up to 4,096 elements.
-define(PART_REDUCTIONS, 1500).

%% A call as it was made, in case it must start again.
-record(call, {
    operation :: atom() | {set, term()}, subject :: term(), re :: term(), options :: re2_options:folded(), argument :: term()
}).

-include("re2_native.hrl").

%% `Operation' names a builder of the native side, and `Argument' is that builder's own.
-spec search(atom(), term(), term(), re2_options:folded(), term()) -> term().
search(Operation, Subject, RE, Options, Argument) ->
    Answer =
        case RE of
            {Tag, Groups, Unicode, Crlf, Stored} when ?IS_COMPILED(Tag) ->
                native(Operation, Subject, Stored, ?FIELDS(Groups, Unicode, Crlf), Options, Argument);
            Source ->
                native(Operation, Subject, Source, source, Options, Argument)
        end,
    case is_tuple(Answer) of
        false -> Answer;
        true -> finish(Answer, Operation, Subject, RE, Options, Argument)
    end.

native(Operation, Subject, Pattern, Fields, Options, Argument) when ?IS_HUGE(Subject); ?IS_HUGE(Pattern); ?IS_HUGE(Argument) ->
    native_aligned(Operation, aligned(Subject), aligned(Pattern), Fields, Options, aligned(Argument));
native(Operation, Subject, Pattern, Fields, Options, Argument) ->
    native_aligned(Operation, Subject, Pattern, Fields, Options, Argument).

native_aligned(run, Subject, Pattern, Fields, Flags, _) when is_integer(Flags) ->
    re2_nif:run(Subject, Pattern, Fields, Flags);
native_aligned(run, Subject, Pattern, Fields, {Flags, Offset}, _) ->
    re2_nif:run(Subject, Pattern, Fields, Flags, Offset);
native_aligned(run, Subject, Pattern, Fields, #options{flags = Flags} = Record, _) ->
    re2_nif:run(Subject, Pattern, Fields, Flags, Record);
native_aligned(Operation, Subject, Pattern, Fields, {Flags, Offset}, Argument) ->
    re2_nif:search(Operation, Subject, Pattern, Fields, Flags, Offset, Argument);
native_aligned(Operation, Subject, Pattern, Fields, #options{flags = Flags} = Record, Argument) ->
    re2_nif:search(Operation, Subject, Pattern, Fields, Flags, Record, Argument);
native_aligned(Operation, Subject, Pattern, Fields, Flags, Argument) ->
    re2_nif:search(Operation, Subject, Pattern, Fields, Flags, none, Argument).

%% Gives `{Number, Captured}' for each match, where the members are numbered from 1.
-spec search_set(first | all | scan | {piece, tuple()}, term(), term(), re2_options:folded()) ->
    [{pos_integer(), term()}] | {piece, [{pos_integer(), term()}], tuple()} | {error, atom()}.
search_set(Operation, Subject, {re2_set, Keys, Unicode, Stored} = Set, Options) ->
    {Text, Bytes} = if ?IS_HUGE(Subject); ?IS_HUGE(Stored) -> {aligned(Subject), aligned(Stored)}; true -> {Subject, Stored} end,
    Fields = ?SET_FIELDS(Keys, Unicode),
    Answer =
        case Options of
            {Flags, Offset} -> re2_nif:set_search(Operation, Text, Bytes, Fields, Flags, Offset);
            #options{flags = Flags} when ?HAS(Flags, ?PARTIAL) -> error(?FAULT({options, partial_with_set}));
            #options{flags = Flags} -> re2_nif:set_search(Operation, Text, Bytes, Fields, Flags, Options);
            Flags -> re2_nif:set_search(Operation, Text, Bytes, Fields, Flags, none)
        end,
    case is_list(Answer) of
        true -> Answer;
        false -> continue(Answer, [], #call{operation = {set, Operation}, subject = Subject, re = Set, options = Options})
    end;
search_set(_, _, _, _) ->
    error(?FAULT({pattern, not_a_set})).

%% Acts on a first answer that is not yet the result.
-spec finish(tuple(), atom(), term(), term(), re2_options:folded(), term()) -> term().
finish(Answer, Operation, Subject, RE, Options, Argument) ->
    continue(Answer, [], #call{operation = Operation, subject = Subject, re = RE, options = Options, argument = Argument}).

%% Goes on after an iterator's batch. `Argument' serves if the search must start again.
-spec resume(re2_nif:job(), atom(), binary(), term(), re2_options:folded(), term()) -> term().
resume(Job, Operation, Subject, RE, Options, Argument) ->
    Call = #call{operation = Operation, subject = Subject, re = RE, options = Options, argument = Argument},
    continue(re2_nif:resume(Job, Subject, none), [], Call).

%% `Parts' are the pieces of the result that earlier slices made, the latest first.
continue({more, Callout, Job, Subject, Template, Latest}, Parts, #call{options = #options{callout = Fun}} = Call) when is_tuple(Callout) ->
    continue(re2_nif:resume(Job, Subject, Template, ask(Fun, Callout, Job)), Latest ++ Parts, Call);
continue({more, Where, Job, Subject, Template, Latest}, Parts, Call) ->
    continue(next_slice(Where, Job, Subject, Template), Latest ++ Parts, Call);
continue(stale, _, Call) ->
    again(Call);
continue({thrashing, Bound}, _, Call) ->
    re2_settings:warn_of_thrashing(Bound),
    again(Call);
continue({flatten, subject}, _, #call{subject = Subject, re = RE, options = Options} = Call) ->
    again(Call#call{subject = flatten(subject, Subject, encoding(RE, Options))});
continue({flatten, pattern}, _, #call{re = RE, options = Options} = Call) ->
    again(Call#call{re = flatten(pattern, RE, is_unicode(source, Options))});
continue({flatten, replacement}, _, #call{argument = Template, re = RE, options = Options} = Call) ->
    again(Call#call{argument = flatten(replacement, Template, encoding(RE, Options))});
continue({error, Cause}, _, #call{re = RE, options = Options}) ->
    Flags = re2_options:flags(Options),
    case ?HAS(Flags, ?REPORT_ERRORS) andalso is_reported(Cause) of
        true -> {error, Cause};
        false -> error(?FAULT(blame(Cause, RE, Flags)))
    end;
continue({piece, Output, Rest}, Parts, _) when not is_integer(Rest) ->
    {piece, join(Parts, Output), Rest};
continue({piece, {error, Limit}, Offset}, _, _) ->
    error(?FAULT({at, Offset, {limit, Limit}}));
continue([], Parts, #call{options = Options}) ->
    case ?HAS(re2_options:flags(Options), ?TRIM) of
        true -> join(trim(Parts), []);
        false -> join(Parts, [])
    end;
continue(Result, Parts, _) ->
    join(Parts, Result).

ask(Fun, {Id, Start, Offset, Groups, Mark}, Job) ->
    try
        Answer = Fun(#{id => Id, start => Start, offset => Offset, groups => Groups, mark => Mark}),
        is_boolean(Answer) orelse Answer =:= stop orelse error(?FAULT({options, {bad_answer, Answer}})),
        Answer
    catch
        Class:Reason:Stack ->
            %% This frees the search now. The caller may not be collected for long.
            stale = re2_nif:resume(Job, none, none),
            erlang:raise(Class, Reason, Stack)
    end.

next_slice(normal, Job, Subject, Template) ->
    re2_nif:resume(Job, Subject, Template);
next_slice(dirty, Job, Subject, Template) ->
    re2_nif:resume_dirty(Job, Subject, Template);
next_slice(step, Job, Subject, Template) ->
    true = garbage_collect(),
    re2_nif:resume(Job, Subject, Template).

%% After an upgrade this reaches the new code, which suits the new library.
again(#call{operation = {set, Operation}, subject = Subject, re = Set, options = Options}) ->
    ?MODULE:search_set(Operation, Subject, Set, Options);
again(#call{operation = Operation, subject = Subject, re = RE, options = Options, argument = Argument}) ->
    ?MODULE:search(Operation, Subject, RE, Options, Argument).

%% By itself `++' copies 160,000 cells before it yields, which takes milliseconds in fresh memory.
join([Part | Earlier], Result) ->
    erlang:bump_reductions(?PART_REDUCTIONS),
    join(Earlier, Part ++ Result);
join([], Result) ->
    Result.

%% `split' has trimmed all that its last slice made, so the earlier parts may end in empty values too.
trim([Part | Earlier]) ->
    case lists:dropwhile(fun is_empty/1, lists:reverse(Part)) of
        [] -> trim(Earlier);
        Kept -> [lists:reverse(Kept) | Earlier]
    end;
trim([]) ->
    [].

is_empty(Group) when is_list(Group) -> lists:all(fun is_empty/1, Group);
is_empty(Value) -> Value =:= <<>>.

is_reported({compile, _}) -> true;
is_reported(Cause) -> lists:member(Cause, [match_limit, match_limit_recursion, memory_limit, timeout]).

blame({compile, {Message, Offset}}, Source, Flags) -> {pattern, {syntax, Message, Offset, Source, Flags}};
blame({bad_utf8, _} = Cause, _, _) -> {subject, Cause};
blame(bad_template, _, _) -> {replacement, bad_template};
blame(already_compiled, _, Flags) -> {options, {already_compiled, Flags}};
blame(newline_differs, _, _) -> {options, newline_differs};
blame(offset_past_end, _, _) -> {options, offset_past_end};
blame(offset_in_character, _, _) -> {options, offset_in_character};
blame(needs_whole_subject, _, _) -> {pattern, needs_whole_subject};
blame(foreign_pattern, _, _) -> {pattern, foreign};
blame(damaged_pattern, _, _) -> {pattern, damaged};
blame(newer_pattern, _, _) -> {pattern, newer};
blame(partial_with_global, _, _) -> {options, partial_with_global};
blame(not_a_stream, _, _) -> {stream, not_a_stream};
blame({member, _, _}, _, _) -> {pattern, damaged};
blame(Limit, _, _) -> {limit, Limit}.

-spec compile(term(), re2_options:folded()) -> {ok, re2:mp()} | {error, {string(), non_neg_integer()}}.
compile(Source, Options) ->
    case re2_nif:compile(aligned(Source), Options) of
        {ok, _} = Compiled -> Compiled;
        {error, {compile, Error}} -> {error, Error};
        {error, Limit} -> error(?FAULT({limit, Limit}));
        {thrashing, Bound} -> re2_settings:warn_of_thrashing(Bound), compile(Source, Options);
        {flatten, pattern} -> compile(flatten(pattern, Source, is_unicode(source, Options)), Options)
    end.

-spec compile_set(re2_set:set()) -> ok | {error, Number :: pos_integer(), {string(), non_neg_integer()}}.
compile_set({re2_set, Keys, Unicode, Stored} = Set) ->
    case re2_nif:set_compile(Stored, ?SET_FIELDS(Keys, Unicode)) of
        ok -> ok;
        {error, {member, Number, Error}} -> {error, Number, Error};
        {error, Limit} -> error(?FAULT({limit, Limit}));
        {thrashing, Bound} -> re2_settings:warn_of_thrashing(Bound), compile_set(Set)
    end.

-spec set_member(re2_set:set(), Number :: pos_integer()) -> re2:mp().
set_member({re2_set, Keys, Unicode, Stored} = Set, Number) ->
    case re2_nif:set_member(aligned(Stored), ?SET_FIELDS(Keys, Unicode), Number) of
        {ok, Compiled} -> Compiled;
        {error, Cause} -> error(?FAULT(blame(Cause, Set, 0)));
        {thrashing, Bound} -> re2_settings:warn_of_thrashing(Bound), set_member(Set, Number)
    end.

-spec inspect(term(), namelist | complexity | plan | stored) -> term().
inspect({Tag, Groups, Unicode, Crlf, Stored} = Compiled, Item) when ?IS_COMPILED(Tag) ->
    case re2_nif:inspect(aligned(Stored), ?FIELDS(Groups, Unicode, Crlf), Item) of
        {ok, Value} -> Value;
        {thrashing, Bound} -> re2_settings:warn_of_thrashing(Bound), inspect(Compiled, Item);
        {error, Cause} -> error(?FAULT(blame(Cause, Compiled, 0)))
    end;
inspect(_, _) ->
    error(?FAULT({pattern, not_compiled})).

%% The VM's own conversions yield, so a long list holds no scheduler.
-spec flatten(subject | pattern | replacement, term(), Unicode :: boolean() | lenient) -> binary().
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
    end;
flatten(Argument, Data, lenient) ->
    try
        aligned(iolist_to_binary(encode(Data)))
    catch
        error:Reason when Reason =:= badarg; Reason =:= function_clause -> error(?FAULT({Argument, not_chardata}))
    end.

%% Characters become UTF-8, and binaries stay as they are.
encode(Binary) when is_binary(Binary) -> Binary;
encode([Character | Rest]) when is_integer(Character) -> [<<Character/utf8>>, encode(Rest)];
encode([Part | Rest]) -> [encode(Part), encode(Rest)];
encode([]) -> [].

aligned(Binary) when ?IS_LARGE(Binary) ->
    %% A smaller part might be a copy, and so aligned.
    case re2_nif:is_aligned(binary_part(Binary, 0, 128)) orelse re2_nif:align(Binary) of
        true -> Binary;
        {error, Limit} -> error(?FAULT({limit, Limit}));
        Copy -> Copy
    end;
aligned(Other) ->
    Other.

%% Whether lists hold characters, and not bytes.
-spec is_unicode(term(), re2_options:folded()) -> boolean().
is_unicode({_, _, Unicode, _, _}, _) -> Unicode =:= 1;
is_unicode({re2_set, _, Unicode, _}, _) -> Unicode =:= 1;
is_unicode(_, Options) -> ?HAS(re2_options:flags(Options), ?UNICODE).

%% The same, or `lenient' if the binaries among those characters may have bad bytes.
-spec encoding(term(), re2_options:folded()) -> boolean() | lenient.
encoding({_, _, 1, _, Stored}, _) when is_binary(Stored), byte_size(Stored) >= 12 ->
    encoding(source, ?UNICODE bor binary:decode_unsigned(binary_part(Stored, 8, 4)));
encoding(RE, Options) ->
    case ?HAS(re2_options:flags(Options), ?MATCH_INVALID_UTF) of
        true -> lenient;
        false -> is_unicode(RE, Options)
    end.

%% Where lists were asked for, the native side leaves a binary for a long text, or one that is not UTF-8.
-spec typed(binary() | list() | map(), term(), re2_options:folded()) -> term().
typed(Result, RE, Options) ->
    case ?HAS(re2_options:flags(Options), ?AS_LIST) of
        true -> to_lists(Result, is_unicode(RE, Options));
        false -> Result
    end.

to_lists([Character | _] = String, _) when is_integer(Character) -> String;
to_lists([Head | Tail], Unicode) -> [to_lists(Head, Unicode) | to_lists(Tail, Unicode)];
to_lists([], _) -> [];
to_lists(#{} = Named, Unicode) -> maps:map(fun(_, Value) -> to_lists(Value, Unicode) end, Named);
to_lists(Binary, true) -> unicode:characters_to_list(Binary);
%% `binary_to_list/1' yields too seldom for a large binary. A list that is made in one step is the
%% quickest, as no collection copies it on the way, but only one made in pieces meets `max_heap_size'.
to_lists(Binary, false) when byte_size(Binary) =< 128 bsl 10 -> binary_to_list(Binary);
to_lists(Binary, false) when byte_size(Binary) =< 4 bsl 20 -> re2_nif:to_list(Binary);
to_lists(Binary, false) -> prepend_bytes(Binary, byte_size(Binary), []).

prepend_bytes(_, 0, List) ->
    List;
prepend_bytes(Binary, End, List) ->
    Start = max(0, End - 4096),
    erlang:bump_reductions(400),
    prepend_bytes(Binary, Start, binary_to_list(Binary, Start + 1, End) ++ List).
