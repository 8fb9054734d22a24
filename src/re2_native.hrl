%% How a compiled pattern is taken apart for the native side. A match in Erlang costs less than a call
%% from the NIF into the VM.

-define(IS_COMPILED(Tag), (Tag =:= re_pattern orelse Tag =:= re_exported_pattern)).

-define(IS_GROUP_COUNT(Term), is_integer(Term), Term >= 0, Term =< 16#FFFFFF).

%% The native side checks these against the stored pattern.
-define(FIELDS(Groups, Unicode, Crlf),
    if
        ?IS_GROUP_COUNT(Groups), Unicode =:= 0, Crlf =:= 0 -> 4 * Groups;
        ?IS_GROUP_COUNT(Groups), Unicode =:= 1, Crlf =:= 0 -> 4 * Groups + 2;
        ?IS_GROUP_COUNT(Groups), Unicode =:= 0, Crlf =:= 1 -> 4 * Groups + 1;
        ?IS_GROUP_COUNT(Groups), Unicode =:= 1, Crlf =:= 1 -> 4 * Groups + 3;
        true -> damaged
    end
).

-define(SET_FIELDS(Keys, Unicode),
    if
        is_tuple(Keys), Unicode =:= 0 orelse Unicode =:= 1 -> 2 * tuple_size(Keys) + Unicode;
        true -> damaged
    end
).

%% The VM copies a binary that starts within a byte whenever a NIF reads it, at about 1 MB a
%% millisecond. So a huge one is copied beforehand, on a dirty scheduler.
-define(HUGE, 1000000).
-define(IS_HUGE(Term), (is_binary(Term) andalso byte_size(Term) > ?HUGE)).
-define(IS_MODEST(Term), is_bitstring(Term), bit_size(Term) =< 8 * ?HUGE).

%% `re2_call:search/5' for any operation but `run'. The usual calls go straight to the NIF, since each
%% return after a NIF costs about as much as a short match.
-define(SEARCH(Operation, Subject, RE, Options, Argument),
    case RE of
        {re_pattern, SearchGroups, SearchUnicode, SearchCrlf, SearchStored} when
            is_integer(Options), ?IS_MODEST(Subject), ?IS_MODEST(SearchStored), not ?IS_HUGE(Argument)
        ->
            SearchFields = ?FIELDS(SearchGroups, SearchUnicode, SearchCrlf),
            case re2_nif:search(Operation, Subject, SearchStored, SearchFields, Options, none, Argument) of
                SearchAnswer when is_tuple(SearchAnswer) -> re2_call:finish(SearchAnswer, Operation, Subject, RE, Options, Argument);
                SearchResult -> SearchResult
            end;
        _ ->
            re2_call:search(Operation, Subject, RE, Options, Argument)
    end
).
