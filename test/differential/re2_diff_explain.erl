%% Decides whether a difference from the other side is a fault of ours.
%%
%% No rule is heard if the naive matcher contradicts us. Then a rule must prove its case in one of
%% two ways:
%%
%% - `proofs/1`: the answers show the cause. Mostly the other side gives exactly our answer when it
%%   is asked the same thing in a way that avoids its defect.
%% - `defects/1`: the naive matcher gives exactly our matches, the other side gives different ones,
%%   and the call has what a known defect of theirs needs. That last test is for the parser's sake:
%%   the naive matcher shares it, and would share its faults.
%%
%% `re2_diff_avoid` has the defects that cannot be proved, and `re2_diff_faults` measures how many
%% real faults these rules would hide.
-module(re2_diff_explain).

-export([explain/4]).

-import(re2_diff_call, [as_run/2, loops/1]).

-define(CALL, "(\\(\\?([-+]?\\d|[R&]|P>)|\\\\g[<'])").
%% Up to this size, the naive matcher is asked even when both sides agree, which tests it.
-define(SHORT_SUBJECT_BYTES, 64).

explain(_, _, failed, _) ->
    unexplained;
explain(_, _, {raises, Reason}, _) when Reason =/= badarg ->
    unexplained;
explain(_, #{function := Function, subject := Subject}, Same, Same) when
    Function =:= compile; byte_size(Subject) > ?SHORT_SUBJECT_BYTES
->
    same;
%% Only `pcre2` promises the texts of errors.
explain(#{dialect := Dialect}, #{function := compile}, {error, _}, {error, _}) when Dialect =/= pcre2 ->
    same;
explain(#{dialect := Dialect} = Side, #{function := compile} = Call, Ours, Theirs) ->
    first_rule(of_compiling(Dialect), Call#{side => Side, ours => Ours, theirs => Theirs});
explain(#{dialect := Dialect} = Side, Call, Ours, Theirs) ->
    Case = examined(Call#{side => Side, ours => Ours, theirs => Theirs}),
    case maps:get(verdict, Case) of
        contradicted when Ours =:= Theirs -> reference_differs;
        contradicted -> unexplained;
        _ when Ours =:= Theirs -> same;
        _ ->
            case first_rule(proofs(Dialect), Case) of
                unexplained -> by_reference(Case);
                Explained -> Explained
            end
    end.

first_rule(Rules, Case) ->
    case lists:search(fun({_, Applies}) -> Applies(Case) end, Rules) of
        {value, {Reason, _}} -> {explained, Reason};
        false -> unexplained
    end.

%% Adds `found`, which is our matches with all their groups, and the naive matcher's `verdict` on them.
examined(#{side := Side, options := Options, ours := Ours} = Case) ->
    IsPlain = maps:get(function, Case) =:= run andalso not lists:keymember(capture, 1, Options),
    Found = if IsPlain -> Ours; true -> ours(as_run(Case, [])) end,
    Verdict = case {Found, re2_diff_ours:reference(matches, Side, Case)} of
        {_, {unjudged, _} = Unjudged} -> Unjudged;
        {Same, Same} -> confirmed;
        {{raises, badarg}, _} -> {unjudged, badarg};
        _ -> case is_stopped_by_a_lowered_limit(Case) of true -> {unjudged, limit}; false -> contradicted end
    end,
    Case#{found => Found, verdict => Verdict}.

by_reference(#{side := #{dialect := Dialect}, verdict := Verdict, found := Found, compile := Compile} = Case) ->
    case {Verdict, theirs(as_run(Case, [report_errors]))} of
        %% They find what we find, so only the shape of the result differs.
        {_, Found} ->
            unexplained;
        {{unjudged, 'SkippedStart'}, _} ->
            Plain = Case#{compile := [no_start_optimize | Compile]},
            by_reference(examined(Plain#{ours := ours(Plain)}));
        {{unjudged, 'RecursionLoop'}, _} ->
            first_rule([{{unjudged, recursion_loop}, fun one_stops_early/1}], Case);
        {{unjudged, Why}, _} when Why =:= badarg; Why =:= limit ->
            unexplained;
        {_, Theirs} when Theirs =:= failed; Theirs =:= {error, match_limit}; Theirs =:= {error, match_limit_recursion} ->
            {explained, if Verdict =:= confirmed -> they_gave_up; true -> {unjudged, they_gave_up} end};
        {_, _} when Verdict =:= confirmed; Verdict =:= {unjudged, no_cargo} ->
            first_rule(defects(Dialect), Case);
        {_, _} ->
            case first_rule(defects(Dialect), Case) of
                {explained, Reason} -> {explained, {unjudged, Reason}};
                unexplained -> unexplained
            end
    end.

of_compiling(pcre2) ->
    [
        {their_lookbehind_check, fun lookbehind_check/1},
        {their_lookbehind_check, fun hidden_group/1},
        {unreachable_lookbehind, fun unreachable_lookbehind/1},
        {their_pattern_too_large, fun(Case) -> their_refusal(Case) =:= "regular expression is too large" end},
        {their_duplicate_name, fun duplicate_name/1},
        {they_crashed, fun(#{theirs := Theirs}) -> Theirs =:= failed end}
    ];
of_compiling(Older) ->
    [
        %% These dialects may accept more than the originals did.
        {they_refuse_the_pattern, fun(Case) -> their_refusal(Case) =/= none end},
        {they_crashed, fun(#{theirs := Theirs}) -> Theirs =:= failed end}
    ] ++
    [
        Rule
     || Older =:= pcre1,
        Rule <- [{their_duplicate_name, fun duplicate_name/1}, {their_lookbehind_check, fun counted_cluster/1}]
    ].

proofs(pcre2) ->
    [
        {their_unchecked_options, fun unchecked_options/1},
        {their_returned_unset_group, fun returned_unset_group/1},
        {their_short_look_back, fun short_look_back/1}
        | proofs(pcre)
    ];
proofs(pcre1) ->
    [{their_first_byte, fun first_byte/1} | proofs(pcre)];
proofs(pcre) ->
    [
        {they_crashed_on_misuse, fun misuse/1},
        {their_backward_cut, fun backward_cut/1},
        {limit_reached, fun limit_reached/1},
        {their_unmarked_skip, fun unmarked_skip/1},
        {their_optimisation, fun optimisation/1},
        {their_duplicate_name, fun duplicate_name/1}
    ];
proofs(perl) ->
    [{their_optimisation, fun perl_optimisation/1}, {their_half_fold, fun half_fold/1}].

defects(pcre2) ->
    [
        %% A lookaround that has ended still catches a `THEN`, and so does a call the verbs of its caller.
        {their_caught_verb, written("\\((\\?<?[=*]|\\*(na)?pl[ab]|\\*(non_atomic_)?positive).*\\(\\*THEN")},
        {their_caught_verb, written(?CALL ".*\\(\\*(COMMIT|SKIP|PRUNE|THEN)")}
        | defects(pcre)
    ];
defects(pcre1) ->
    [
        %% In PCRE 8 a `(*SKIP:name)` without its mark also upsets a recursion.
        {their_unmarked_skip, written("\\(\\*SKIP:.*\\(\\?[R0]|\\(\\?[R0].*\\(\\*SKIP:")},
        %% A `THEN` there also fails the call of its group, whatever alternatives are left.
        {their_caught_verb, written("^(?=.*\\(\\*THEN).*" ?CALL)},
        {their_stale_captures, fun stale_captures/1}
        | defects(pcre)
    ];
defects(pcre) ->
    [
        {their_unmarked_skip, fun lingering_skip/1},
        {their_unmarked_skip, fun skipped_retry/1},
        {their_step_into_a_character, fun step_into_character/1}
    ];
defects(perl) ->
    [{their_stale_captures, fun stale_captures/1}].

%% PCRE2 10.47 loses its way at a `(?[...])` when it measures lookbehinds.
lookbehind_check(Case) ->
    Refusals = [
        "internal error: unknown meta code in check_lookbehinds()",
        "length of lookbehind assertion is not limited"
    ],
    mentions("(?[", Case) andalso lists:member(their_refusal(Case), Refusals).

%% With `anchored`, it cannot measure a reference to a group that follows a `(?r)`.
hidden_group(#{compile := Compile} = Case) ->
    their_refusal(Case) =:= "length of lookbehind assertion is not limited" andalso agrees(Case#{compile := Compile -- [anchored]}).

%% In a lookbehind `re` measures nothing after an `ACCEPT` or a `FAIL`, not even another lookbehind.
%% It refuses the pattern once they are gone.
unreachable_lookbehind(#{ours := {error, {"length of lookbehind" ++ _, _}}, theirs := {ok, _, _}} = Case) ->
    their_refusal(rewritten("\\(\\*(ACCEPT|F)[^)]*\\)", "(?:)", Case)) =/= none;
unreachable_lookbehind(_) ->
    false.

%% In a lookbehind, PCRE 8 measures a counted `\X` or `\R` as one character each, but refuses a single one.
counted_cluster(#{ours := {error, _}} = Case) ->
    their_refusal(rewritten("(\\\\[XR])\\{[^}]*\\}", "\\1", Case)) =/= none;
counted_cluster(_) ->
    false.

%% `re` splits an empty subject before it has looked at the options of the search.
unchecked_options(#{function := split, subject := <<>>, ours := {raises, badarg}} = Case) ->
    agrees(Case#{subject := <<"x">>, options := maps:get(options, Case) -- [{offset, 1}]});
unchecked_options(#{options := Options, ours := {raises, badarg}, theirs := nomatch} = Case) ->
    %% Nor does `global` look at them if its offset is past the end.
    lists:member(global, Options) andalso agrees(Case#{options := proplists:delete(offset, Options)});
unchecked_options(_) ->
    false.

%% Up to OTP 27, an offset past the end kills the caller.
misuse(#{ours := Ours, theirs := Theirs, subject := Subject, options := Options}) ->
    {Ours, Theirs} =:= {{raises, badarg}, failed} andalso proplists:get_value(offset, Options, 0) > byte_size(Subject).

%% `re` leaves out the unset groups at the end of a match, except one that a call has returned.
returned_unset_group(#{ours := Ours, theirs := Theirs} = Case) ->
    is_written("\\(\\?(R|\\d+)\\(", Case) andalso trimmed(Ours) =:= trimmed(Theirs).

trimmed({match, Captured}) ->
    trimmed(Captured);
trimmed(List) when length(List) > 0 ->
    IsUnset = fun(Value) -> lists:member(Value, [{-1, 0}, <<>>, []]) end,
    lists:reverse(lists:dropwhile(IsUnset, lists:reverse([trimmed(Value) || Value <- List])));
trimmed(Value) ->
    Value.

%% From an offset in UTF-8, `re` takes the subject to start as far back as its longest lookbehind goes.
short_look_back(#{pattern := Pattern, options := Options} = Case) ->
    lists:keymember(offset, 1, Options) andalso agrees(Case#{pattern := <<Pattern/binary, "\\E(?(DEFINE)(?<=.{99}))">>}).

%% Both end a search in which a group keeps calling itself without moving, but not after the same
%% calls. The side that stops has only some of the other's matches.
one_stops_early(#{found := Found} = Case) ->
    {Ours, Theirs} = {spans(Found), their_spans(Case)},
    WeStop = ours(as_run(Case, [raise_errors])) =:= {raises, recursion_loop},
    maps:get(theirs, Case) =:= failed orelse
        Ours =/= Theirs andalso if WeStop -> lists:prefix(Ours, Theirs); true -> Theirs -- Ours =:= [] end.

%% A `(*SKIP:name)` without its mark is to be ignored, but in `re` it ends an anchored search.
unmarked_skip(Case) ->
    Agrees = fun(Name) -> agrees(rewritten(["\\(\\*SKIP:", Name, "\\)"], "(?:)", Case)) end,
    mentions("(*SKIP:", Case) andalso lists:any(Agrees, ["x", "y", "[^)]*"]).

%% The skips that `re` ignores for lack of a mark stay ignored at the next start.
lingering_skip(#{options := Options} = Case) ->
    IsLost = fun({Start, _} = Span) ->
        Afresh = proplists:delete(offset, Options) ++ [{offset, Start}],
        not lists:member(Span, their_spans(Case#{options := Afresh}))
    end,
    mentions("(*SKIP:", Case) andalso lists:any(IsLost, their_spans(Case)).

%% It also ends the anchored search that follows an empty match, so that one more of ours is lacking.
skipped_retry(#{found := Found} = Case) ->
    Theirs = their_spans(Case),
    FollowsEmpty = fun({Start, _}) -> lists:member({Start, 0}, Theirs) end,
    Extra = spans(Found) -- Theirs,
    mentions("(*SKIP:", Case) andalso Extra =/= [] andalso FollowsEmpty(hd(Extra)).

%% A verb can tell which starts were skipped, and PCRE 8 finds a first byte in fewer patterns. Its
%% answer is the one that both give when no start is skipped, and ours has a match more.
first_byte(#{verdict := Verdict, compile := Compile, found := Found, theirs := Theirs} = Case) ->
    Plain = Case#{compile := [no_start_optimize | Compile]},
    lists:member(Verdict, [{unjudged, 'SkippedStart'}, {unjudged, no_cargo}]) andalso
        ours(Plain) =:= Theirs andalso theirs(Plain) =:= Theirs andalso is_written("\\(\\*(COMMIT|SKIP)", Case) andalso
        spans(Found) -- their_spans(Case) =/= [].

%% We count towards a lowered limit only much as `re` does. Without the limit, they give our answer
%% or, if it was we who reached it, we give theirs.
limit_reached(#{options := Options} = Case) ->
    Unlimited = Case#{options := proplists:delete(match_limit, proplists:delete(match_limit_recursion, Options))},
    Unlimited =/= Case andalso
        (agrees(Unlimited) orelse
            is_limit(maps:get(ours, Case)) andalso
                explain(maps:get(side, Case), Unlimited, ours(Unlimited), theirs(Unlimited)) =/= unexplained).

%% A limit that is not reported looks like the end of the matches.
is_stopped_by_a_lowered_limit(Case) ->
    re2_diff_call:lowers_a_limit(Case) andalso
        case ours(as_run(Case, [report_errors, raise_errors])) of
            {raises, heap_limit} -> true;
            Answer -> is_limit(Answer)
        end.

is_limit(Answer) -> Answer =:= {error, match_limit} orelse Answer =:= {error, match_limit_recursion}.

%% `re` gives our answer with its optimisations off. Only verbs may tell the two apart by design.
optimisation(#{side := #{dialect := Dialect}, pattern := Pattern, compile := Compile, verdict := Verdict} = Case) ->
    Off = [<<"(*NO_AUTO_POSSESS)">> | [<<"(*NO_DOTSTAR_ANCHOR)">> || Dialect =:= pcre2]],
    Literal = Case#{pattern := iolist_to_binary([Off, Pattern])},
    Plain = Literal#{compile := [no_start_optimize | Compile]},
    %% It takes a pattern to be anchored by a group that is repeated `{0}` times.
    Unanchored = Case#{pattern := <<"(?:|(*F).)", Pattern/binary>>},
    agrees(Literal) orelse
        (Verdict =:= confirmed orelse not is_written("\\(\\*(COMMIT|SKIP|PRUNE|THEN)", Case)) andalso agrees(Plain) orelse
        is_written("\\)\\{[ 0,]*0 ?\\}", Case) andalso agrees(Unanchored).

%% Perl gives our answer when a prefix that matches nothing keeps it from guessing where a match starts.
perl_optimisation(#{pattern := Pattern} = Case) ->
    agrees(Case#{pattern := <<"(?:|(*F).)(?:", Pattern/binary, ")">>}).

%% In Perl's tries, an alternative that ends in `s` matches the whole of a sharp s.
half_fold(#{pattern := Pattern, subject := Subject} = Case) ->
    Untried = binary:replace(Pattern, <<"|">>, <<"(?:|(*F))|(?:|(*F))">>, [global]),
    binary:match(Subject, [<<"ß"/utf8>>, <<"ẞ"/utf8>>]) =/= nomatch andalso agrees(Case#{pattern := Untried}).

%% Without the `dupnames` option, `re` does not look for the first group of a name that is set.
duplicate_name(#{compile := Compile} = Case) ->
    mentions("(?J", Case) andalso agrees(Case#{compile := [dupnames | Compile]}).

%% After `\K`, the loop of `re` can go on from inside a character.
step_into_character(#{subject := Subject, compile := Compile} = Case) ->
    IsInside = fun({Start, _}) -> Start < byte_size(Subject) andalso binary:at(Subject, Start) bsr 6 =:= 2 end,
    mentions("\\K", Case) andalso lists:member(unicode, Compile) andalso lists:any(IsInside, their_spans(Case)).

%% `\K` can make a match start after its end, or before the last one ended. `re` finds the same
%% matches, but then cuts the subject backwards.
backward_cut(#{found := Found} = Case) ->
    Offsets = lists:append([[Start, Start + Length] || {Start, Length} <- spans(Found)]),
    Offsets =/= lists:sort(Offsets) andalso theirs(as_run(Case, [])) =:= Found.

%% The matches are the same, and where a group differs they give what it captured on a path that failed.
stale_captures(#{side := Side, found := Found} = Case) ->
    {Ours, Theirs} = {rows(Found), rows(theirs(as_run(Case, [])))},
    Captured = re2_diff_ours:reference(ever_captured, Side, Case),
    IsStale = fun(Group) -> Captured =:= {unjudged, no_cargo} orelse is_list(Captured) andalso lists:member(Group, Captured) end,
    Explains = fun({Our, Their}) ->
        length(Their) >= length(Our) andalso
            lists:all(IsStale, lists:enumerate(tl(Their)) -- lists:enumerate(tl(Our) ++ lists:duplicate(length(Their), {-1, 0})))
    end,
    Ours =/= Theirs andalso lists:map(fun hd/1, Ours) =:= lists:map(fun hd/1, Theirs) andalso
        lists:all(Explains, lists:zip(Ours, Theirs)).

agrees(#{ours := Ours} = Case) -> theirs(Case) =:= Ours.

ours(#{side := Side} = Case) -> re2_diff_ours:answer(Side, Case).

theirs(#{side := #{dialect := Dialect}} = Case) ->
    hd(re2_diff_oracle:ask(Dialect, [maps:remove(side, Case)])).

their_refusal(Case) ->
    case theirs(Case#{function := compile}) of
        {error, {Message, _}} -> Message;
        _ -> none
    end.

their_spans(Case) -> spans(theirs(as_run(Case, []))).

spans(Answer) -> [Whole || [Whole | _] <- rows(Answer)].

rows({match, [{_, _} | _] = Row}) -> [Row];
rows({match, Rows}) -> Rows;
rows(_) -> [].

rewritten(Regex, Replacement, #{pattern := Pattern} = Case) ->
    Case#{pattern := re:replace(Pattern, Regex, Replacement, [global, {return, binary}])}.

written(Regex) -> fun(Case) -> is_written(Regex, Case) end.

is_written(Regex, #{pattern := Pattern}) -> re:run(Pattern, Regex, [dotall]) =/= nomatch.

mentions(Text, #{pattern := Pattern}) -> binary:match(Pattern, list_to_binary(Text)) =/= nomatch.
