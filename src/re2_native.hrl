%% The first native call of a search. It is on the path of every call, so `re2' and `re2_call' each
%% have it inlined. It takes the pattern and the options apart, since a match in Erlang costs less than
%% a call from the NIF into the VM.

%% The VM copies a binary that starts within a byte whenever a NIF reads it, at about 1 MB a
%% millisecond. So a huge one is copied beforehand, on a dirty scheduler.
-define(IS_HUGE(Term), (is_binary(Term) andalso byte_size(Term) > 1000000)).

-define(IS_COMPILED(Tag), (Tag =:= re_pattern orelse Tag =:= re_exported_pattern)).

%% The native side checks these against the stored pattern.
-define(FIELDS(Groups, Unicode, Crlf),
    if
        not is_integer(Groups); Groups < 0; Groups > 16#FFFFFF -> damaged;
        Unicode =:= 0, Crlf =:= 0 -> 4 * Groups;
        (Unicode bor Crlf) bsr 1 =:= 0 -> 4 * Groups + 2 * Unicode + Crlf;
        true -> damaged
    end
).

-define(NATIVE(Operation, Subject, Pattern, Fields, Options, Argument),
    case Options of
        _ when ?IS_HUGE(Subject); ?IS_HUGE(Pattern); ?IS_HUGE(Argument) ->
            re2_call:search_aligned(Operation, Subject, Pattern, Fields, Options, Argument);
        _ when is_integer(Options) ->
            re2_nif:search(Operation, Subject, Pattern, Fields, Options, none, Argument);
        {_, _} ->
            re2_nif:search(Operation, Subject, Pattern, Fields, element(1, Options), element(2, Options), Argument);
        #options{} ->
            re2_nif:search(Operation, Subject, Pattern, Fields, Options#options.flags, Options, Argument)
    end
).

-compile({inline, [first_call/5]}).

first_call(Operation, Subject, {Tag, Groups, Unicode, Crlf, Stored}, Options, Argument) when ?IS_COMPILED(Tag) ->
    Fields = ?FIELDS(Groups, Unicode, Crlf),
    ?NATIVE(Operation, Subject, Stored, Fields, Options, Argument);
first_call(Operation, Subject, Source, Options, Argument) ->
    ?NATIVE(Operation, Subject, Source, source, Options, Argument).
