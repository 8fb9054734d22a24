%% @private
%% Explains our exceptions to the shell and the logger (EEP 54). No text is made until one is shown.
-module(re2_errors).

-export([reason/1]).
-export([format_error/2]).

-include("re2_options.hrl").

%% Bytes of a pattern that are shown on each side of an error.
-define(CONTEXT, 30).

-spec reason(Cause :: term()) -> atom().
reason({limit, Limit}) -> Limit;
reason({at, _, Cause}) -> reason(Cause);
reason(_) -> badarg.

-spec format_error(term(), erlang:stacktrace()) -> #{pos_integer() | general => unicode:chardata()}.
format_error(_Reason, [{Module, Function, Args, Info} | _]) ->
    case proplists:get_value(error_info, Info) of
        #{cause := {limit, Limit}} ->
            #{general => limit(Limit)};
        #{cause := {at, Offset, Cause}} ->
            #{general => unicode:characters_to_binary([in_stream(Cause), ", at byte offset ", integer_to_list(Offset)])};
        #{cause := {Argument, Problem}} when is_list(Args) ->
            Position = position(Argument, {Module, Function}, length(Args)),
            #{Position => unicode:characters_to_binary(explain(Problem, Argument, lists:nth(Position, Args)))};
        _ ->
            #{}
    end.

position(Argument, _, Arity) when Argument =:= options; Argument =:= item; Argument =:= stream -> Arity;
position(replacement, {re2_stream, _}, _) -> 2;
position(_, {re2_stream, _}, _) -> 1;
position(replacement, _, _) -> 3;
position(pattern, {_, Function}, _) when Function =/= compile, Function =/= inspect, Function =/= import -> 2;
position(_, _, _) -> 1.

in_stream({limit, Limit}) -> limit(Limit);
in_stream({Argument, Problem}) -> explain(Problem, Argument, []).

limit(max_buffer) -> "the stream would hold more than its max_buffer";
limit(match_limit) -> "the search gave up at its match_limit";
limit(match_limit_recursion) -> "the search gave up at its match_limit_recursion";
limit(memory_limit) -> "the search or its result needs more memory than its memory_limit";
limit(heap_limit) -> "the search gave up at the pattern's (*LIMIT_HEAP)";
limit(recursion_loop) -> "the pattern calls a group again without moving on in the subject";
limit(timeout) -> "the search ran past its timeout";
limit(system_limit) -> "there is no memory for the result".

explain({syntax, Message, Offset, Source, Flags}, _, _) ->
    Unicode = ?HAS(Flags, ?UNICODE),
    Text = re2_call:flatten(pattern, Source, Unicode),
    [Message, " at offset ", integer_to_list(Offset), ": ", excerpt(Text, Offset), dialect_hint(Text, Flags)];
explain({bad_utf8, Offset}, _, _) ->
    ["invalid UTF-8 at byte offset ", integer_to_list(Offset)];
explain(Problem, pattern, {re_pattern, _, _, _, _}) when Problem =:= not_iodata; Problem =:= not_chardata ->
    "the pattern is already compiled";
explain(Problem, pattern, {re2_set, _, _, _}) when Problem =:= not_iodata; Problem =:= not_chardata ->
    "this is a set, which the functions of re2_set take";
explain(Problem, pattern, Tuple) when is_tuple(Tuple), Problem =:= not_iodata orelse Problem =:= not_chardata ->
    "neither a compiled pattern nor the text of one";
explain(Problem, replacement, Fun) when is_function(Fun), Problem =/= bad_fun_result ->
    "a replacement fun takes two arguments";
explain(Problem, replacement, Map) when is_map(Map), Problem =:= not_iodata orelse Problem =:= not_chardata ->
    "a replacement is a template, or a fun that takes two arguments";
explain(not_iodata, _, Data) ->
    case is_chardata(Data) of
        true -> "not iodata: characters above 255 need the option unicode";
        false -> "not iodata"
    end;
explain(not_chardata, _, _) ->
    "not character data";
explain(foreign, _, {_, _, _, _, Opaque}) ->
    case is_from_re(Opaque) of
        true -> "this pattern was compiled by re; compile its source with re2:compile/2";
        false -> explain(damaged, pattern, Opaque)
    end;
explain(damaged, _, {re2_set, _, _, _}) ->
    "a damaged or forged set";
explain(newer, _, {re2_set, _, _, _}) ->
    "this set was compiled by a newer version of re2";
explain(partial_with_set, _, _) ->
    "a set does not take the option partial";
explain(not_a_set, _, _) ->
    "not a set; re2_set:compile/2 makes one";
explain({not_a_member, Term}, _, _) ->
    ["a member is {Key, Source}, {Key, Source, Options} or {Key, MP}, and not ", show(Term)];
explain({member, Member, Argument, Problem}, _, _) ->
    ["in the member ", show(element(1, Member)), ": ", explain(Problem, Argument, element(2, Member))];
explain(not_a_map, _, _) ->
    "not a map from keys to replacements";
explain(damaged, _, _) ->
    "a damaged or forged compiled pattern";
explain(needs_whole_subject, _, _) ->
    "streams and partial matches do not take match_invalid_utf";
explain(newer, _, _) ->
    "this pattern was compiled by a newer version of re2";
explain(not_compiled, _, _) ->
    "not a compiled pattern";
explain(not_exported, _, _) ->
    "not an exported pattern";
explain(not_a_list, _, _) ->
    "not a proper list";
explain({unknown, Option}, _, _) ->
    ["unknown option, or bad value: ", show(Option)];
explain({misplaced, Option}, _, _) ->
    ["this function does not take the option ", show(Option)];
explain({already_compiled, Flags}, _, _) ->
    [Option | _] = re2_options:to_list(Flags band bnot ?ANCHORED),
    ["the pattern is already compiled, so it cannot take the option ", show(Option)];
explain(newline_differs, _, _) ->
    "the newline or bsr option differs from that of the compiled pattern";
explain(offset_past_end, _, _) ->
    "the offset is past the end of the subject";
explain(offset_in_character, _, _) ->
    "the offset is inside a UTF-8 character";
explain(bad_template, _, _) ->
    "\\g must be followed by a number, as in \\g1 or \\g{1}, or by a name that the pattern has, as in \\g{year}";
explain(bad_fun_result, _, _) ->
    "the fun returned something that is not text";
explain(not_an_item, _, _) ->
    "not one of namelist, source, options, complexity and plan";
explain(partial_with_global, _, _) ->
    "a call cannot be both partial and global; re2_stream finds all the matches of a text that goes on";
explain({bad_answer, Answer}, _, _) ->
    ["the callout fun must return true, false or stop, and returned ", show(Answer)];
explain(not_a_stream, _, _) ->
    "not a stream";
explain(not_an_iterator, _, _) ->
    "not an iterator".

show(Term) -> io_lib:format("~0tP", [Term, 20]).

is_chardata(Data) ->
    try
        is_binary(unicode:characters_to_binary(Data))
    catch
        error:badarg -> false
    end.

%% From OTP 28 `re' holds a reference, or PCRE2's serialised form. Before, it held PCRE's own.
%% OTP 29 cannot load what OTP 25 makes of a binary pattern with a skipped tail, so none is used.
is_from_re(Opaque) when is_binary(Opaque), byte_size(Opaque) >= 4 ->
    lists:member(binary_part(Opaque, 0, 4), [<<"ERCP">>, <<"PCRE">>, <<"S2RP">>, <<"PR2S">>]);
is_from_re(Opaque) ->
    is_reference(Opaque).

excerpt(Text, Offset) ->
    {Before, After} = split_binary(Text, min(Offset, byte_size(Text))),
    Start = max(0, byte_size(Before) - ?CONTEXT),
    [
        ["..." || Start > 0],
        printable(binary_part(Before, Start, byte_size(Before) - Start)),
        " <-- HERE",
        [" " || After =/= <<>>],
        printable(binary_part(After, 0, min(?CONTEXT, byte_size(After)))),
        ["..." || byte_size(After) > ?CONTEXT]
    ].

printable(<<C/utf8, Rest/binary>>) when C >= $\s, C < 127; C >= 160 -> [C | printable(Rest)];
printable(<<Byte, Rest/binary>>) -> ["\\x", binary:encode_hex(<<Byte>>) | printable(Rest)];
printable(<<>>) -> [].

dialect_hint(_, Flags) when ?HAS(Flags, ?DIALECT) ->
    [];
dialect_hint(Text, Flags) ->
    case re2:compile(Text, re2_options:to_list(Flags) ++ [{dialect, pcre1}]) of
        {ok, _} -> "\n                The re of OTP 27 and earlier takes this pattern, and so does {dialect, pcre1}.";
        {error, _} -> []
    end.
