%% How a compiled pattern is taken apart for the native side. A match in Erlang costs less than a call
%% from the NIF into the VM.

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

%% The VM copies a binary that starts within a byte whenever a NIF reads it, at about 1 MB a
%% millisecond. So a huge one is copied beforehand, on a dirty scheduler.
-define(HUGE, 1000000).
-define(IS_HUGE(Term), (is_binary(Term) andalso byte_size(Term) > ?HUGE)).
