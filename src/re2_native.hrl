%% The first native call of a search. It is on the path of every call, so `re2' and `re2_call' each
%% have it inlined. It takes the pattern and the options apart, since a match in Erlang costs less than
%% a call from the NIF into the VM.

%% The VM copies a binary that starts within a byte whenever a NIF reads it, at about 1 MB a
%% millisecond. So a huge one is copied beforehand, on a dirty scheduler.
-define(IS_HUGE(Term), (is_binary(Term) andalso byte_size(Term) > 1000000)).

-define(IS_COMPILED(Tag), (Tag =:= re_pattern orelse Tag =:= re_exported_pattern)).

-compile({inline, [first_call/5, native/6, fields/3]}).

first_call(Operation, Subject, {Tag, Groups, Unicode, Crlf, Stored}, Options, Argument) when ?IS_COMPILED(Tag) ->
    native(Operation, Subject, Stored, fields(Groups, Unicode, Crlf), Options, Argument);
first_call(Operation, Subject, Source, Options, Argument) ->
    native(Operation, Subject, Source, source, Options, Argument).

native(Operation, Subject, Pattern, Fields, Options, Argument) when ?IS_HUGE(Subject); ?IS_HUGE(Pattern); ?IS_HUGE(Argument) ->
    re2_call:search_aligned(Operation, Subject, Pattern, Fields, Options, Argument);
native(Operation, Subject, Pattern, Fields, Flags, Argument) when is_integer(Flags) ->
    re2_nif:search(Operation, Subject, Pattern, Fields, Flags, none, Argument);
native(Operation, Subject, Pattern, Fields, {Flags, Offset}, Argument) ->
    re2_nif:search(Operation, Subject, Pattern, Fields, Flags, Offset, Argument);
native(Operation, Subject, Pattern, Fields, #options{flags = Flags} = Record, Argument) ->
    re2_nif:search(Operation, Subject, Pattern, Fields, Flags, Record, Argument).

%% The native side checks these against the stored pattern.
fields(Groups, 0, 0) when is_integer(Groups), Groups >= 0, Groups < 65536 -> 4 * Groups;
fields(Groups, Unicode, Crlf) when is_integer(Groups), Groups >= 0, Groups < 1 bsl 32, (Unicode bor Crlf) bsr 1 =:= 0 ->
    4 * Groups + 2 * Unicode + Crlf;
fields(_, _, _) -> damaged.
