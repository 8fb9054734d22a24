%% @private
%% The state of a stream, for `re2_stream' and `Re2.Stream'.
%%
%% A feed searches the text that is held and the chunk as one piece. The native side's `piece.rs' says
%% what of it to hold for the next, and where the search stands in that. All of this is plain data.
-module(re2_feed).

-export([new/4]).
-export([feed/2]).
-export([finish/1]).
-export([buffered/1]).

-export_type([stream/0, job/0]).

-include("re2_options.hrl").

%% Less held text than this is searched again sooner than a watch is made.
-define(WORTH_WATCHING, 256).
-define(LONG_CHUNK, 32768).
-define(BRIDGE, 256).
-define(IS_REPLACING(Job), (tuple_size(Job) =:= 2)).
-define(IS_SET(RE), (tuple_size(RE) =:= 4 andalso element(1, RE) =:= re2_set)).
-define(MAX_BUFFER, (64 bsl 20)).

%% What is made of the matches. A `call' replaces each by what the fun makes of its indexes.
-type job() ::
    run
    | {replace | elixir_replace, Template :: term()}
    | {call, fun(([{integer(), integer()}], Subject :: binary()) -> term())}
    | {set_replace, {re2_set_replace:language(), Replacements :: term()}}
    | split
    | {elixir_split, re2_elixir_edit:rules(), AtEvery :: boolean()}.

-record(re2_stream, {
    job :: job(),
    re :: term(),
    options :: re2_options:folded(),
    max_buffer :: non_neg_integer() | infinity,
    held :: re2_pile:pile(),
    %% The bytes of the stream before `held'.
    base = 0 :: non_neg_integer(),
    %% The same, in characters if indexes count those.
    origin = 0 :: non_neg_integer(),
    %% Where in `held' the text starts that is not yet in the output.
    kept = 0 :: non_neg_integer(),
    %% At first, the offset.
    place :: non_neg_integer() | binary() | done,
    %% `wanted' if an attempt is undecided, and has no watch yet. In a set, the number of its member.
    watch = none :: none | wanted | pos_integer() | re2_nif:job(),
    cuts_left = infinity :: non_neg_integer() | infinity,
    parts = none :: re2_feed_parts:parts() | none
}).

-opaque stream() :: #re2_stream{}.

%% `Fold' is the function of `re2_options' that knows the job's options.
-spec new(job(), term(), term(), fun((term()) -> re2_options:folded())) -> stream().
new(Job, RE, AllOptions, Fold) ->
    {MaxBuffer, Others} = take_max_buffer(AllOptions, ?MAX_BUFFER, []),
    Options = Fold(Others),
    ?HAS(re2_options:flags(Options), ?REPORT_ERRORS) andalso error(?FAULT({options, {misplaced, report_errors}})),
    Stream = with_job(Job, #re2_stream{
        job = Job,
        re = if is_tuple(RE) -> RE; true -> re2_call:flatten(pattern, RE, re2_call:is_unicode(source, Options)) end,
        options = Options,
        max_buffer = MaxBuffer,
        held = re2_pile:new(),
        place = offset(Options)
    }),
    %% A bad pattern is the constructor's error.
    _ = search(<<>>, false, Stream#re2_stream{place = done}),
    Stream.

take_max_buffer([{max_buffer, Bytes} | Rest], _, Others) when is_integer(Bytes), Bytes >= 0; Bytes =:= infinity ->
    take_max_buffer(Rest, Bytes, Others);
take_max_buffer([Option | Rest], Bytes, Others) ->
    take_max_buffer(Rest, Bytes, [Option | Others]);
take_max_buffer(End, Bytes, Others) ->
    {Bytes, lists:reverse(Others, End)}.

offset(#options{offset = Offset}) -> Offset;
offset({_, Offset}) -> Offset;
offset(_) -> 0.

with_job({Kind, Template}, Stream) when Kind =:= replace; Kind =:= elixir_replace ->
    Stream#re2_stream{job = {Kind, re2_call:flatten(replacement, Template, is_unicode(Stream))}};
with_job({set_replace, {Language, Template}}, Stream) when not is_map(Template), not is_function(Template) ->
    Stream#re2_stream{job = {set_replace, {Language, re2_call:flatten(replacement, Template, is_unicode(Stream))}}};
with_job(split, #re2_stream{options = Options} = Stream) ->
    Flags = re2_options:flags(Options),
    Parts = re2_feed_parts:new(?HAS(Flags, ?GROUP), if ?HAS(Flags, ?TRIM) -> trailing; true -> none end),
    Stream#re2_stream{parts = Parts, cuts_left = cuts(count(Options))};
with_job({elixir_split, {Count, Trim, _}, _}, Stream) ->
    Stream#re2_stream{parts = re2_feed_parts:new(false, if Trim -> last; true -> none end), cuts_left = cuts(Count)};
with_job(_, Stream) ->
    Stream.

count(#options{parts = Count}) -> Count;
count(_) -> infinity.

cuts(infinity) -> infinity;
cuts(Count) -> min(Count, 1 bsl 58) - 1.

-spec feed(term(), stream()) -> {term(), stream()}.
feed(Data, #re2_stream{} = Stream) ->
    Chunk = flatten(Data, is_unicode(Stream)),
    {Output, #re2_stream{max_buffer = Max} = Next} = try take(Chunk, Stream) catch error:?FAULT(Cause) -> locate(Cause, Stream) end,
    buffered(Next) > Max andalso error(?FAULT({at, size_so_far(Next) - buffered(Next), {limit, max_buffer}})),
    {Output, Next};
feed(_, _) ->
    error(?FAULT({stream, not_a_stream})).

-spec finish(stream()) -> term().
finish(#re2_stream{} = Stream) ->
    try last_output(size_so_far(Stream), Stream) catch error:?FAULT(Cause) -> locate(Cause, Stream) end;
finish(_) ->
    error(?FAULT({stream, not_a_stream})).

-spec buffered(stream()) -> non_neg_integer().
buffered(#re2_stream{held = Held, parts = none}) -> re2_pile:bytes(Held);
buffered(#re2_stream{held = Held, parts = Parts}) -> re2_pile:bytes(Held) + re2_feed_parts:bytes(Parts);
buffered(_) -> error(?FAULT({stream, not_a_stream})).

size_so_far(#re2_stream{base = Base, held = Held}) -> Base + re2_pile:bytes(Held).

is_unicode(#re2_stream{re = RE, options = Options}) -> re2_call:is_unicode(RE, Options).

%% A chunk's binaries may begin and end inside characters.
flatten(Data, true) -> re2_call:flatten(subject, Data, lenient);
flatten(Data, false) -> re2_call:flatten(subject, Data, false).

%% Gives a fault its offset from the stream's start.
-spec locate(term(), stream()) -> no_return().
locate({subject, {bad_utf8, Offset}}, #re2_stream{base = Base}) -> error(?FAULT({subject, {bad_utf8, Base + Offset}}));
locate({at, Offset, Cause}, #re2_stream{base = Base}) -> error(?FAULT({at, Base + Offset, Cause}));
locate({stream, _} = Cause, _) -> error(?FAULT(Cause));
locate(Cause, #re2_stream{base = Base}) -> error(?FAULT({at, Base, Cause})).

take(<<>>, Stream) ->
    {converted([], Stream), Stream};
take(Chunk, #re2_stream{held = Held, options = Options} = Stream) ->
    check_offset(Chunk, offset(Options) - size_so_far(Stream), Stream),
    case watch(Chunk, re2_pile:bytes(Held), Stream) of
        done -> take_joined(Chunk, re2_pile:bytes(Held), Stream);
        Watch -> {converted([], Stream), Stream#re2_stream{held = re2_pile:add(Chunk, Held), watch = Watch}}
    end.

check_offset(Chunk, Offset, Stream) when Offset >= 0, Offset < byte_size(Chunk) ->
    binary:at(Chunk, Offset) band 16#C0 =:= 16#80 andalso size_so_far(Stream) + Offset > 0 andalso is_unicode(Stream) andalso
        error(?FAULT({options, offset_in_character}));
check_offset(_, _, _) ->
    false.

%% Joining a long chunk to the held text would copy it. So its first bytes are taken alone, after which
%% all that is held is usually a part of the chunk. An output that is one binary is a copy anyway.
take_joined(Chunk, 0, Stream) ->
    take_piece(Chunk, Stream);
take_joined(Chunk, Bytes, #re2_stream{job = Job, options = Options} = Stream) when byte_size(Chunk) >= ?LONG_CHUNK, Bytes =< ?BRIDGE ->
    case is_one_binary(Job, re2_options:flags(Options)) of
        true -> take_copied(Chunk, Stream);
        false -> take_bridged(Chunk, Stream)
    end;
take_joined(Chunk, _, Stream) ->
    take_copied(Chunk, Stream).

is_one_binary({elixir_replace, _}, _) -> true;
is_one_binary(Job, Flags) when ?IS_REPLACING(Job) -> ?HAS(Flags, ?TYPE);
is_one_binary(_, _) -> false.

take_copied(Chunk, #re2_stream{held = Held} = Stream) ->
    take_piece(iolist_to_binary([re2_pile:to_list(Held), Chunk]), Stream).

take_bridged(Chunk, #re2_stream{job = Job} = Stream) ->
    {First, #re2_stream{held = Held} = Bridged} = take_copied(slice(Chunk, 0, ?BRIDGE), Stream),
    {Second, Next} =
        case ?BRIDGE - re2_pile:bytes(Held) of
            From when From >= 0 -> take_piece(slice(Chunk, From, byte_size(Chunk)), Bridged);
            _ -> take_copied(slice(Chunk, ?BRIDGE, byte_size(Chunk)), Bridged)
        end,
    {if ?IS_REPLACING(Job) -> [First, Second]; true -> First ++ Second end, Next}.

%% A chunk that is longer than the held text pays for searching that again.
watch(Chunk, Bytes, #re2_stream{watch = Watch}) when Watch =:= none; Bytes < ?WORTH_WATCHING; Bytes < byte_size(Chunk) ->
    done;
%% Only a search can make callouts.
watch(_, _, #re2_stream{options = #options{callout = Fun}}) when is_function(Fun) ->
    done;
watch(Chunk, Bytes, #re2_stream{watch = Number, re = Set} = Stream) when is_integer(Number) ->
    watch(Chunk, Bytes, Stream#re2_stream{watch = wanted, re = re2_call:set_member(Set, Number)});
watch(Chunk, _, #re2_stream{watch = wanted, re = RE, options = Options, place = Place, held = Held}) ->
    re2_feed_watch:read(re2_pile:to_list(Held) ++ [Chunk], re2_feed_watch:new(RE, Options, Place), Options);
watch(Chunk, _, #re2_stream{watch = Watch, options = Options}) ->
    re2_feed_watch:read([Chunk], Watch, Options).

take_piece(Subject, #re2_stream{re = RE, base = Base, parts = Parts} = Stream) ->
    {Made, {Needed, Kept, CutsLeft, Place, Partial, Origin}} = search(Subject, true, Stream),
    {Output, NextParts} =
        case Parts of
            none -> {Made, none};
            _ -> re2_feed_parts:add(Made, slice(Subject, Kept, Needed), Parts)
        end,
    {converted(Output, Stream), Stream#re2_stream{
        held = re2_pile:add(slice(Subject, Needed, byte_size(Subject)), re2_pile:new()),
        base = Base + Needed,
        origin = Origin,
        kept = max(0, Kept - Needed),
        place = Place,
        watch = if Partial =:= none; ?IS_SET(RE) -> Partial; true -> wanted end,
        cuts_left = CutsLeft,
        parts = NextParts
    }}.

%% An empty text is split by rules of its own.
last_output(0, #re2_stream{job = split, re = RE}) when ?IS_SET(RE) ->
    [];
last_output(0, #re2_stream{job = split, re = RE, options = Options}) ->
    re2_call:typed(re2_call:search(split, <<>>, RE, Options, []), RE, Options);
last_output(0, #re2_stream{parts = Parts}) when Parts =/= none ->
    re2_feed_parts:finish([], <<>>, Parts);
last_output(Size, #re2_stream{job = Job, held = Held, parts = Parts, options = Options} = Stream) ->
    offset(Options) > Size andalso not is_global(Job, re2_options:flags(Options)) andalso error(?FAULT({options, offset_past_end})),
    Subject = iolist_to_binary(re2_pile:to_list(Held)),
    case search(Subject, false, Stream) of
        {Made, _} when Parts =:= none -> converted(Made, Stream);
        {Made, {_, Kept, _, _, _, _}} -> converted(re2_feed_parts:finish(Made, slice(Subject, Kept, byte_size(Subject)), Parts), Stream)
    end.

is_global({set_replace, _}, _) -> true;
is_global(Job, Flags) -> Job =:= split orelse ?HAS(Flags, ?GLOBAL).

search(Subject, IsOpen, #re2_stream{job = Job, re = Set, options = Options} = Stream) when ?IS_SET(Set) ->
    #re2_stream{place = Place, base = Bytes, origin = Base, kept = Kept, cuts_left = Cuts} = Stream,
    re2_feed_set:search(Job, Subject, Set, Options, {Place, IsOpen, Bytes, Base, Kept, Cuts});
search(Subject, IsOpen, #re2_stream{job = Job, re = RE, origin = Base, kept = Kept, place = Place, cuts_left = Cuts} = Stream) ->
    Given = Stream#re2_stream.options,
    {Kind, Argument, Origin, Options} =
        case Job of
            run -> {run, none, Base, Given};
            {call, _} -> {run, none, 0, re2_options:without(?TYPE, Given)};
            split -> {split, none, Base, re2_options:without(?TYPE bor ?TRIM, Given)};
            {elixir_split, Rules, false} -> {elixir_split, Rules, Base, Given};
            {elixir_split, Rules, true} -> {elixir_split, setelement(1, Rules, at_every), Base, Given};
            {Replace, Template} -> {Replace, Template, Base, Given}
        end,
    {piece, Made, Rest} = re2_call:search(piece, Subject, RE, Options, {Kind, Argument, Place, IsOpen, Stream#re2_stream.base, Origin, Kept, Cuts}),
    case {Job, Made} of
        {{call, Fun}, _} ->
            {Spliced, End} = re2_replace:splice_piece(Made, Subject, Fun, Kept, element(2, Rest)),
            {Spliced, setelement(2, Rest, End)};
        {_, {unchecked, Text}} -> {Text, Rest};
        _ -> {Made, Rest}
    end.

slice(Subject, From, To) when From < To -> binary_part(Subject, From, To - From);
slice(_, _, _) -> <<>>.

converted(Output, #re2_stream{job = Job, re = RE, options = Options}) when ?IS_REPLACING(Job), is_list(Output) ->
    re2_replace:convert(Output, RE, Options);
converted(Output, #re2_stream{job = run, re = RE}) when ?IS_SET(RE) ->
    Output;
converted(Output, #re2_stream{re = RE, options = Options}) ->
    re2_call:typed(Output, RE, Options).
