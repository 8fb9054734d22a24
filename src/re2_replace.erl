%% @private
%% `re2:replace/4'. Templates are expanded natively, and funs are called from here.
-module(re2_replace).

-export([replace/4]).

-include("re2_options.hrl").

-spec replace(term(), term(), term(), re2_options:folded()) -> term().
replace(Subject, RE, Fun, Options) when is_function(Fun, 2) ->
    Flat = re2_call:flatten(subject, Subject, re2_call:is_unicode(RE, Options)),
    Flags = re2_options:flags(Options),
    case re2_call:search(run, Flat, RE, as_indexes(Options), []) of
        nomatch -> unchanged(Subject, RE, Options);
        {match, Matches} when ?HAS(Flags, ?GLOBAL) -> convert(splice(Matches, 0, Flat, Fun), RE, Options);
        {match, Match} -> convert(splice([Match], 0, Flat, Fun), RE, Options)
    end;
replace(Subject, RE, Template, Options) ->
    case re2_call:search(replace, Subject, RE, Options, Template) of
        Text when is_binary(Text), ?HAS(Options, ?AS_BINARY) -> Text;
        nomatch -> unchanged(Subject, RE, Options);
        {unchecked, Text} -> convert([Text], RE, Options);
        Text -> from_binary(Text, [Text], RE, Options)
    end.

as_indexes(#options{flags = Flags} = Record) -> Record#options{flags = as_indexes(Flags)};
as_indexes(Flags) -> Flags band bnot ?TYPE.

%% The fun is called on the matches in order.
splice([[{Start, Length} = Whole | Groups] | Rest], Kept, Subject, Fun) ->
    Inserted = Fun(part(Subject, Whole), [part(Subject, Group) || Group <- Groups]),
    Next = max(Kept, Start + max(Length, 0)),
    [part(Subject, {Kept, Start - Kept}), Inserted | splice(Rest, Next, Subject, Fun)];
splice([], Kept, Subject, _) ->
    [binary_part(Subject, Kept, byte_size(Subject) - Kept)].

part(Subject, {Start, Length}) when Length > 0 -> binary_part(Subject, Start, Length);
part(_, _) -> <<>>.

unchanged(Subject, RE, Options) when is_binary(Subject) ->
    from_binary(Subject, Subject, RE, Options);
unchanged(Subject, RE, Options) ->
    convert(Subject, RE, Options).

from_binary(Binary, Iodata, RE, Options) ->
    case re2_options:flags(Options) band ?TYPE of
        0 -> Iodata;
        _ -> re2_call:typed(Binary, RE, Options)
    end.

convert(Data, RE, Options) ->
    try
        case {re2_options:flags(Options) band ?TYPE, re2_call:is_unicode(RE, Options)} of
            {0, _} -> Data;
            {?AS_BINARY, false} -> iolist_to_binary(Data);
            {?AS_BINARY, true} -> unicode:characters_to_binary(Data);
            {?AS_LIST, false} -> re2_call:typed(iolist_to_binary(Data), RE, Options);
            {?AS_LIST, true} -> unicode:characters_to_list(Data)
        end
    catch
        error:badarg -> error(?FAULT({replacement, bad_fun_result}))
    end.
