%% Our side of a comparison: a call on a cold pattern, and again on a hot one.
%%
%% A side is a map of `dialect` and, where a test plants a fault, `misread` or `spoil`:
%% `re2_diff_faults` describes those.
-module(re2_diff_ours).

-export([cold/2, hot/2, answer/2, reference/3, compiles/2]).

-define(LONG_SUBJECT_BYTES, 40000).
-define(REPETITIONS, 600).
-define(REDUCTIONS_OF_REPETITIONS, 100000).
-define(PATIENCE, #{reductions => infinity, seconds => 120}).

%% Reading the settings again empties the cache.
cold(Side, Call) ->
    ok = re2:reload_settings(),
    answer(Side, Call).

%% To follow `cold/2`. Gives the distinct answers as the pattern gets hot and once it is, and whether
%% it left the baseline: only a new tier adds to the bytes of a program that is in the cache.
hot(_, #{function := compile}) ->
    {[], false};
hot(Side, #{heat := Heat} = Call) ->
    #{entries := Entries, bytes := Bytes} = re2:cache_info(),
    Engine = os:getenv("RE2_ENGINE", "auto"),
    try heat(Heat, Side, Call) of
        Answers ->
            #{entries := HotEntries, bytes := HotBytes} = re2:cache_info(),
            {lists:usort(Answers), HotEntries =:= Entries andalso HotBytes > Bytes}
    after
        os:putenv("RE2_ENGINE", Engine)
    end.

heat(repetition, Side, Call) ->
    repeat(Side, Call, ?REPETITIONS, ?REDUCTIONS_OF_REPETITIONS);
heat(long_subject, Side, #{subject := Subject, options := Options} = Call) ->
    Unit = <<Subject/binary, " ">>,
    Long = binary:copy(Unit, ?LONG_SUBJECT_BYTES div byte_size(Unit)),
    Warming = Call#{subject := Long, options := [{timeout, 5} | Options]},
    [re2_diff_call:perform_within(?PATIENCE, re2, extra(Side), Warming) || _ <- [1, 2]],
    [answer(Side, Call)];
heat(Engine, Side, Call) ->
    os:putenv("RE2_ENGINE", atom_to_list(Engine)),
    [cold(Side, Call), answer(Side, Call)].

repeat(_, _, Times, Reductions) when Times =:= 0; Reductions < 0 ->
    [];
repeat(Side, Call, Times, Reductions) ->
    {reductions, Before} = process_info(self(), reductions),
    Answer = re2_diff_call:perform(re2, extra(Side), Call),
    {reductions, After} = process_info(self(), reductions),
    [Answer | repeat(Side, Call, Times - 1, Reductions - (After - Before))].

%% The call as it is, whatever the pattern's heat.
answer(#{dialect := Dialect} = Side, Call) ->
    case re2_diff_call:perform_within(?PATIENCE, re2, extra(Side), Call) of
        {ok, _, _} when Dialect =:= perl -> ok;
        Answer -> spoiled(Side, Answer)
    end.

%% The naive matcher reads the pattern with our parser, and so belongs to this side.
reference(Function, Side, Call) -> re2_diff_reference:ask(Function, extra(Side), re2_diff_call:as_run(Call, [])).

compiles(Side, #{pattern := Pattern, compile := Compile}) ->
    element(1, re2:compile(Pattern, extra(Side) ++ Compile)) =:= ok.

extra(#{dialect := Dialect} = Side) -> [{dialect, Dialect} | maps:get(misread, Side, [])].

spoiled(#{spoil := Spoil}, Answer) -> Spoil(Answer);
spoiled(_, Answer) -> Answer.
