%% @private
%% Keeps a stream's undecided attempt going, so that a long match is not read again for each chunk.
%% The engine's `watch.rs' has the reasons. A watch can be used once: after that it just says `done'.
-module(re2_feed_watch).

-export([new/3]).
-export([read/3]).

-include("re2_options.hrl").

%% The native side leaves room for this much.
-define(PORTION, 65536).

%% It has read nothing yet.
-spec new(term(), re2_options:folded(), Place :: binary()) -> re2_nif:job().
new(RE, Options, Place) -> re2_call:search(watch, <<>>, RE, Options, Place).

%% `done' if a search may find something new, now that these texts have come.
-spec read([binary()], re2_nif:job(), re2_options:folded()) -> re2_nif:job() | done.
read(Texts, Watch, #options{timeout = Time}) when is_integer(Time) ->
    next({undecided, Watch}, Texts, erlang:monotonic_time(millisecond) + Time);
read(Texts, Watch, _) ->
    next({undecided, Watch}, Texts, infinity).

next({undecided, Watch}, [], _) ->
    Watch;
next({undecided, Watch}, [Text | Rest], Deadline) when byte_size(Text) > ?PORTION ->
    {Portion, Later} = split_binary(Text, ?PORTION),
    next(re2_nif:watch(Watch, Portion), [Later | Rest], Deadline);
next({undecided, Watch}, [Text | Rest], Deadline) ->
    next(re2_nif:watch(Watch, Text), Rest, Deadline);
next({Scheduler, Watch}, Texts, Deadline) ->
    is_integer(Deadline) andalso erlang:monotonic_time(millisecond) > Deadline andalso error(?FAULT({limit, timeout})),
    case Scheduler of
        normal -> next(re2_nif:watch(Watch, <<>>), Texts, Deadline);
        dirty -> next(re2_nif:watch_dirty(Watch, <<>>), Texts, Deadline)
    end;
next(done, _, _) ->
    done.
