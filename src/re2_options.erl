%% @private
%% Checks a list of options and folds it for the native side.
-module(re2_options).

-export([compile/1]).
-export([run/1]).
-export([scan/1]).
-export([replace/1]).
-export([split/1]).
-export([flags/1]).
-export([without/2]).
-export([to_list/1]).

-export_type([folded/0]).

-include("re2_options.hrl").

%% The flags alone, or with an offset, or in a record with any other values.
-type folded() :: non_neg_integer() | {non_neg_integer(), Offset :: pos_integer()} | #options{}.

-compile({inline, [bits/1, capture_bits/2, set/3]}).

%% `re' takes numbers that fit in a signed 32-bit word.
-define(IS_COUNT(N), (is_integer(N) andalso N >= 0 andalso N =< 16#7FFFFFFF)).
-define(IS_SIZE(N), (is_integer(N) andalso N >= 0)).
-define(LARGEST, (1 bsl 58)).

%% The bits of an option that no function takes.
-define(UNKNOWN, ?BIT(55)).
-define(LISTED, (5 bsl ?VALUES_SHIFT)).
-define(SPLIT_ONLY, (?TRIM bor ?GROUP bor ?PARTS_GIVEN)).
-define(RUN_ONLY, (?CAPTURE_GIVEN bor ?REPORT_ERRORS bor ?PARTIAL)).
-define(NOT_IN_RUN, (?UNKNOWN bor ?EXPORT bor ?RETURN_GIVEN bor ?SPLIT_ONLY)).
-define(NOT_IN_REPLACE, (?UNKNOWN bor ?EXPORT bor ?RUN_ONLY bor ?SPLIT_ONLY)).
-define(NOT_IN_SPLIT, (?UNKNOWN bor ?EXPORT bor ?RUN_ONLY bor ?GLOBAL)).
-define(NOT_IN_COMPILE, (?LARGEST - 1 - ?COMPILE_OPTIONS - ?NEWLINE_GIVEN - ?BSR_GIVEN - ?EXPORT)).

-define(SWITCHES, [
    match_invalid_utf, unicode, anchored, caseless, dollar_endonly, dotall, extended, firstline, multiline,
    no_auto_capture, dupnames, ungreedy, no_start_optimize, ucp, never_utf, never_ucp, linear
]).
%% In the order of their codes.
-define(NEWLINES, [lf, cr, crlf, anycrlf, any, nul]).
-define(DIALECTS, [pcre2, pcre1, perl]).

-spec compile(term()) -> folded().
compile(Options) -> fold(Options, 0, 0, ?NOT_IN_COMPILE, Options).

-spec run(term()) -> folded().
run(Options) -> run(Options, 0, Options).

%% Most lists are a few of these options, which a shorter loop tells apart sooner.
run([], Flags, _) when not ?HAS(Flags, ?UNKNOWN) -> Flags;
run([{capture, Values, Type} | Rest], Flags, All) when is_atom(Values), not ?HAS(Flags, ?CAPTURE_GIVEN bor ?UNKNOWN) ->
    run(Rest, Flags bor capture_bits(Values, Type), All);
run([raise_errors | Rest], Flags, All) -> run(Rest, Flags bor ?RAISE_ERRORS, All);
run([global | Rest], Flags, All) -> run(Rest, Flags bor ?GLOBAL, All);
run([unicode | Rest], Flags, All) -> run(Rest, Flags bor ?UNICODE, All);
run([report_errors | Rest], Flags, All) -> run(Rest, Flags bor ?REPORT_ERRORS, All);
run(Rest, Flags, All) -> fold(Rest, Flags, 0, ?NOT_IN_RUN bor ?TYPE_OMITTED, All).

%% For a function that takes the options of `run/3', and finds every match.
-spec scan(term()) -> folded().
scan(Options) -> fold(Options, ?GLOBAL, 0, ?NOT_IN_RUN bor ?TYPE_OMITTED bor ?PARTIAL, Options).

-spec replace(term()) -> folded().
replace([global, {return, binary}]) -> ?GLOBAL bor ?RETURN_GIVEN bor ?AS_BINARY;
replace([global]) -> ?GLOBAL;
replace(Options) -> fold(Options, 0, 0, ?NOT_IN_REPLACE, Options).

-spec split(term()) -> folded().
split(Options) -> fold(Options, 0, 0, ?NOT_IN_SPLIT, Options).

-spec flags(folded()) -> non_neg_integer().
flags(#options{flags = Flags}) -> Flags;
flags({Flags, _}) -> Flags;
flags(Flags) -> Flags.

-spec without(Bits :: non_neg_integer(), folded()) -> folded().
without(Bits, #options{flags = Flags} = Record) -> Record#options{flags = Flags band bnot Bits};
without(Bits, {Flags, Offset}) -> {Flags band bnot Bits, Offset};
without(Bits, Flags) -> Flags band bnot Bits.

%% The compile options of a stored pattern, without the defaults.
-spec to_list(non_neg_integer()) -> [re2:compile_option()].
to_list(Flags) ->
    Newline = lists:nth(1 + ((Flags band ?NEWLINE) bsr ?NEWLINE_SHIFT), ?NEWLINES),
    Dialect = lists:nth(1 + ((Flags band ?DIALECT) bsr ?DIALECT_SHIFT), ?DIALECTS),
    [Switch || Switch <- ?SWITCHES, Flags band bits(Switch) =:= bits(Switch)] ++
        [{newline, Newline} || Newline =/= lf] ++
        [bsr_anycrlf || ?HAS(Flags, ?BSR_ANYCRLF)] ++
        [{dialect, Dialect} || Dialect =/= pcre2].

%% Every option leaves a bit, so one test at the end finds any that the function refuses.
%% Of options that conflict, the last one counts. `Record' is just the offset until it must hold more.
fold([Option | Rest], Flags, Record, Refused, All) when is_atom(Option), Option =/= bsr_unicode ->
    fold(Rest, Flags bor bits(Option), Record, Refused, All);
fold([{capture, Values, Type} | Rest], Flags, Record, Refused, All) when is_atom(Values) ->
    fold(Rest, set(?VALUES bor ?TYPE bor ?TYPE_OMITTED, capture_bits(Values, Type), Flags), Record, Refused, All);
fold([{capture, Values} | Rest], Flags, Record, Refused, All) when is_atom(Values), not ?HAS(Flags, ?TYPE) ->
    fold(Rest, set(?VALUES, capture_bits(Values, index), Flags), Record, Refused, All);
fold([{offset, Offset} | Rest], Flags, Earlier, Refused, All) when ?IS_COUNT(Offset), is_integer(Earlier) ->
    fold(Rest, Flags bor ?NUMBER_GIVEN, Offset, Refused, All);
fold([{dialect, pcre1} | Rest], Flags, Record, Refused, All) ->
    fold(Rest, set(?DIALECT, 1 bsl ?DIALECT_SHIFT, Flags), Record, Refused, All);
fold([{return, binary} | Rest], Flags, Record, Refused, All) ->
    fold(Rest, set(?TYPE, ?RETURN_GIVEN bor ?AS_BINARY, Flags), Record, Refused, All);
fold([Option | Rest], Flags, Record, Refused, All) ->
    {NewFlags, NewRecord} = add(Option, Flags, Record),
    fold(Rest, NewFlags, NewRecord, Refused, All);
fold([], Flags, 0, Refused, _) when not ?HAS(Flags, Refused) ->
    Flags;
fold([], Flags, Offset, Refused, _) when is_integer(Offset), not ?HAS(Flags, Refused) ->
    {Flags, Offset};
fold([], Flags, Record, Refused, _) when not ?HAS(Flags, Refused) ->
    Record#options{flags = Flags, parts = if ?HAS(Flags, ?TRIM) -> infinity; true -> Record#options.parts end};
fold([], Flags, Record, Refused, All) when Flags band Refused =:= ?TYPE_OMITTED ->
    %% A capture option with no type means `index', but `global' keeps an earlier option's type.
    Type = if ?HAS(Flags, ?GLOBAL) -> Flags band ?TYPE; true -> 0 end,
    fold([], set(?TYPE bor ?TYPE_OMITTED, Type, Flags), Record, Refused, All);
fold([], _, _, Refused, All) ->
    refuse(All, Refused band bnot ?TYPE_OMITTED);
fold(_, _, _, _, _) ->
    error(?FAULT({options, not_a_list})).

-spec refuse(list(), non_neg_integer()) -> no_return().
refuse([Option | Rest], Refused) ->
    case flags(fold([Option], 0, 0, 0, [])) band Refused of
        0 -> refuse(Rest, Refused);
        Bits when ?HAS(Bits, ?UNKNOWN) -> error(?FAULT({options, {unknown, Option}}));
        _ -> error(?FAULT({options, {misplaced, Option}}))
    end.

set(Mask, Bits, Flags) -> Flags band bnot Mask bor Bits.

bits(unicode) -> ?UNICODE;
bits(anchored) -> ?ANCHORED;
bits(caseless) -> ?BIT(2);
bits(dollar_endonly) -> ?BIT(3);
bits(dotall) -> ?BIT(4);
bits(extended) -> ?BIT(5);
bits(firstline) -> ?BIT(6);
bits(multiline) -> ?BIT(7);
bits(no_auto_capture) -> ?BIT(8);
bits(dupnames) -> ?BIT(9);
bits(ungreedy) -> ?BIT(10);
bits(no_start_optimize) -> ?BIT(11);
bits(ucp) -> ?BIT(12);
bits(never_utf) -> ?BIT(13);
bits(never_ucp) -> ?BIT(14);
bits(linear) -> ?BIT(15);
bits(bsr_anycrlf) -> ?BSR_GIVEN bor ?BSR_ANYCRLF;
bits(match_invalid_utf) -> ?MATCH_INVALID_UTF bor ?UNICODE;
bits(export) -> ?EXPORT;
bits(global) -> ?GLOBAL;
bits(notbol) -> ?NOTBOL;
bits(noteol) -> ?NOTEOL;
bits(notempty) -> ?NOTEMPTY;
bits(notempty_atstart) -> ?NOTEMPTY_ATSTART;
bits(report_errors) -> ?REPORT_ERRORS;
bits(raise_errors) -> ?RAISE_ERRORS;
bits(trim) -> ?TRIM;
bits(group) -> ?GROUP;
bits(_) -> ?UNKNOWN.

capture_bits(Values, Type) ->
    ValueBits =
        case Values of
            all -> ?CAPTURE_GIVEN;
            first -> ?CAPTURE_GIVEN bor (1 bsl ?VALUES_SHIFT);
            all_but_first -> ?CAPTURE_GIVEN bor (2 bsl ?VALUES_SHIFT);
            none -> ?CAPTURE_GIVEN bor ?NO_CAPTURES;
            all_names -> ?CAPTURE_GIVEN bor (4 bsl ?VALUES_SHIFT);
            map -> ?CAPTURE_GIVEN bor (6 bsl ?VALUES_SHIFT);
            _ when is_list(Values) -> ?CAPTURE_GIVEN bor ?LISTED;
            _ -> ?UNKNOWN
        end,
    case Type of
        index -> ValueBits;
        binary -> ValueBits bor ?AS_BINARY;
        list -> ValueBits bor ?AS_LIST;
        char_index -> ValueBits bor ?AS_CHAR_INDEX;
        _ -> ?UNKNOWN
    end.

add({capture, Values}, Flags, Record) ->
    {NewFlags, NewRecord} = add({capture, Values, index}, Flags, Record),
    case Flags band ?TYPE of
        0 -> {NewFlags, NewRecord};
        Earlier -> {NewFlags bor Earlier bor ?TYPE_OMITTED, NewRecord}
    end;
add({capture, Values, Type}, Flags, Record) ->
    NewFlags = set(?VALUES bor ?TYPE bor ?TYPE_OMITTED, capture_bits(Values, Type), Flags),
    try is_list(Values) andalso listed(Values) of
        false -> {NewFlags, Record};
        Listed -> {NewFlags, (record(Record))#options{listed = Listed}}
    catch
        error:_ -> {Flags bor ?UNKNOWN, Record}
    end;
add({return, iodata}, Flags, Record) ->
    {set(?TYPE, ?RETURN_GIVEN, Flags), Record};
add({return, list}, Flags, Record) ->
    {set(?TYPE, ?RETURN_GIVEN bor ?AS_LIST, Flags), Record};
add(bsr_unicode, Flags, Record) ->
    {set(?BSR_ANYCRLF, ?BSR_GIVEN, Flags), Record};
add({newline, Newline}, Flags, Record) ->
    {set(?NEWLINE, ?NEWLINE_GIVEN bor code(Newline, ?NEWLINES, 0, ?NEWLINE_SHIFT), Flags), Record};
add({dialect, Dialect}, Flags, Record) ->
    {set(?DIALECT, code(Dialect, ?DIALECTS, 0, ?DIALECT_SHIFT), Flags), Record};
add({parts, 0}, Flags, Record) ->
    {Flags bor ?TRIM, Record};
add({parts, infinity}, Flags, Record) ->
    {set(?TRIM, ?PARTS_GIVEN, Flags), (record(Record))#options{parts = infinity}};
add({parts, Count}, Flags, Record) when ?IS_SIZE(Count) ->
    {set(?TRIM, ?PARTS_GIVEN, Flags), (record(Record))#options{parts = min(Count, ?LARGEST)}};
add({offset, Offset}, Flags, Record) when ?IS_COUNT(Offset) ->
    {Flags bor ?NUMBER_GIVEN, (record(Record))#options{offset = Offset}};
add({match_limit, Limit}, Flags, Record) when ?IS_COUNT(Limit) ->
    {Flags bor ?NUMBER_GIVEN, (record(Record))#options{match_limit = Limit}};
add({match_limit_recursion, Limit}, Flags, Record) when ?IS_COUNT(Limit) ->
    {Flags bor ?NUMBER_GIVEN, (record(Record))#options{depth_limit = Limit}};
add({memory_limit, Bytes}, Flags, Record) when ?IS_SIZE(Bytes) ->
    {Flags bor ?NUMBER_GIVEN, (record(Record))#options{memory_limit = min(Bytes, ?LARGEST)}};
add({timeout, Time}, Flags, Record) when ?IS_SIZE(Time); Time =:= infinity ->
    {Flags bor ?NUMBER_GIVEN, (record(Record))#options{timeout = Time}};
add({callout, Fun}, Flags, Record) when is_function(Fun, 1) ->
    {Flags bor ?CALLOUT, (record(Record))#options{callout = Fun}};
%% With a record the NIF takes no first step, which would know nothing of partial matches.
add({partial, soft}, Flags, Record) ->
    {set(?HARD, ?PARTIAL, Flags), record(Record)};
add({partial, hard}, Flags, Record) ->
    {Flags bor ?PARTIAL bor ?HARD, record(Record)};
add(_, Flags, Record) ->
    {Flags bor ?UNKNOWN, Record}.

record(Offset) when is_integer(Offset) -> #options{offset = Offset};
record(Record) -> Record.

code(Name, [Name | _], Code, Shift) -> Code bsl Shift;
code(Name, [_ | Rest], Code, Shift) -> code(Name, Rest, Code + 1, Shift);
code(_, [], _, _) -> ?UNKNOWN.

listed([Number | Rest]) when ?IS_COUNT(Number) -> [Number | listed(Rest)];
listed(['*MARK' | Rest]) -> ['*MARK' | listed(Rest)];
listed([Name | Rest]) when is_atom(Name) -> [atom_to_binary(Name) | listed(Rest)];
listed([Name | Rest]) when Name =/= [] -> [iolist_to_binary(Name) | listed(Rest)];
listed([]) -> [].
