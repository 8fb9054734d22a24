%% Options, folded into one integer. The native side reads the same layout: the low half in
%% re2_stored, where it is part of the stored format, and the rest in re2_nif's options.rs.

-define(BIT(N), (1 bsl N)).
-define(HAS(Flags, Bits), (Flags band (Bits) =/= 0)).

-define(UNICODE, ?BIT(0)).
-define(ANCHORED, ?BIT(1)).
-define(NEWLINE_SHIFT, 16).
-define(NEWLINE, (7 bsl ?NEWLINE_SHIFT)).
-define(BSR_ANYCRLF, ?BIT(19)).
-define(DIALECT_SHIFT, 20).
-define(DIALECT, (3 bsl ?DIALECT_SHIFT)).
-define(MATCH_INVALID_UTF, ?BIT(22)).
-define(COMPILE_OPTIONS, 16#FFFFFFFF).

-define(GLOBAL, ?BIT(32)).
-define(NOTBOL, ?BIT(33)).
-define(NOTEOL, ?BIT(34)).
-define(NOTEMPTY, ?BIT(35)).
-define(NOTEMPTY_ATSTART, ?BIT(36)).
-define(NEWLINE_GIVEN, ?BIT(37)).
-define(BSR_GIVEN, ?BIT(38)).
-define(VALUES_SHIFT, 39).
-define(VALUES, (7 bsl ?VALUES_SHIFT)).
-define(NO_CAPTURES, (3 bsl ?VALUES_SHIFT)).
%% With none of these, captures are indexes and other results are iodata.
-define(AS_BINARY, ?BIT(42)).
-define(AS_LIST, ?BIT(43)).
-define(AS_CHAR_INDEX, ?BIT(57)).
-define(TYPE, (?AS_BINARY bor ?AS_LIST bor ?AS_CHAR_INDEX)).
-define(REPORT_ERRORS, ?BIT(44)).
-define(RAISE_ERRORS, ?BIT(45)).
-define(TRIM, ?BIT(46)).
-define(GROUP, ?BIT(47)).
-define(CALLOUT, ?BIT(48)).
-define(PARTIAL, ?BIT(56)).
-define(HARD, ?BIT(58)).

%% Only Erlang reads these.
-define(EXPORT, ?BIT(49)).
-define(CAPTURE_GIVEN, ?BIT(50)).
-define(RETURN_GIVEN, ?BIT(51)).
-define(PARTS_GIVEN, ?BIT(52)).
-define(NUMBER_GIVEN, ?BIT(53)).
-define(TYPE_OMITTED, ?BIT(54)).

%% `re2_options:run/1', with no call for the shortest lists, which nearly all calls have.
-define(RUN_OPTIONS(Options),
    case Options of
        [] -> 0;
        [global] -> ?GLOBAL;
        [{capture, none}] -> ?CAPTURE_GIVEN bor ?NO_CAPTURES;
        [{capture, all_but_first, binary}] -> ?CAPTURE_GIVEN bor (2 bsl ?VALUES_SHIFT) bor ?AS_BINARY;
        [{offset, OnlyOffset}] when is_integer(OnlyOffset), OnlyOffset > 0, OnlyOffset =< 16#7FFFFFFF -> {?NUMBER_GIVEN, OnlyOffset};
        _ -> re2_options:run(Options)
    end
).

%% Takes the integer's place when an option other than the offset has a value that does not fit in it.
-record(options, {
    flags = 0 :: non_neg_integer(),
    offset = 0 :: non_neg_integer(),
    match_limit = default :: non_neg_integer() | default,
    depth_limit = default :: non_neg_integer() | default,
    memory_limit = default :: non_neg_integer() | default,
    timeout = infinity :: timeout(),
    parts = infinity :: pos_integer() | infinity,
    listed = [] :: [non_neg_integer() | binary() | '*MARK'],
    callout = none :: re2:callout_fun() | none
}).

%% Misuse, or a reached limit, on its way to the public function, which raises it as its own.
-define(FAULT(Cause), {re2_fault, Cause}).

%% Raises a fault in `Call' as an exception of the function that this stands in.
-define(API(Args, Call),
    try
        Call
    catch
        error:?FAULT(Cause) ->
            error(re2_errors:reason(Cause), Args, [{error_info, #{module => re2_errors, cause => Cause}}])
    end
).
