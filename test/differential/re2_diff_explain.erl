%% The differences that are not faults of ours.
%%
%% A rule names a deliberate difference or a defect of the other side. Where it can, it proves its
%% case: it asks the same question in a way that avoids the defect, and requires our answer. The
%% others go by how the pattern is written, and so could hide a fault in such a pattern.
-module(re2_diff_explain).

-export([explain/4]).

-define(CALL, "(\\(\\?([-+]?\\d|[R&]|P>)|\\\\g[<'])").

explain(_, _, {raises, Reason}, _) when Reason =/= badarg ->
    unexplained;
explain(Dialect, Call, Ours, Theirs) ->
    Case = Call#{dialect => Dialect, ours => Ours, theirs => Theirs},
    case lists:search(fun({_, Applies}) -> Applies(Case) end, rules(Dialect)) of
        {value, {Reason, _}} -> {explained, Reason};
        false -> unexplained
    end.

rules(pcre2) ->
    [
        {their_lookbehind_check, fun lookbehind_check/1},
        {unreachable_lookbehind, fun unreachable_lookbehind/1},
        {their_unchecked_options, fun unchecked_options/1},
        {their_caseless_range, fun caseless_range/1},
        {their_returned_unset_group, fun returned_unset_group/1},
        %% Without UTF, PCRE2 10.47 loses a `\p{Any}` that shares a class with another property.
        {their_mixed_class, written("\\[(?=.*\\\\[pP]\\{\\^?Any).*\\\\[pP].*\\\\[pP]")},
        {their_short_look_back, fun short_look_back/1},
        %% A lookaround that has ended still catches a `THEN`, and so does a call the verbs of its caller.
        {their_caught_verb, written("\\((\\?<?[=*]|\\*(na)?pl[ab]|\\*(non_atomic_)?positive).*\\(\\*THEN")},
        {their_caught_verb, written(?CALL ".*\\(\\*(COMMIT|SKIP|PRUNE|THEN)")},
        {their_recursion_loop, fun recursion_loop/1}
        | rules(pcre)
    ];
rules(pcre1) ->
    [
        {they_refuse_the_pattern, fun refused/1},
        %% PCRE 8 measures a counted `\X` or `\R` as one character each.
        {their_lookbehind_check, written("\\(\\?<[=!].*\\\\[XR]\\{")},
        %% In PCRE 8 a `(*SKIP:name)` without its mark also upsets a recursion.
        {their_unmarked_skip, written("\\(\\*SKIP:.*\\(\\?[R0]|\\(\\?[R0].*\\(\\*SKIP:")},
        %% PCRE 8 misreads a negated set beside a property in one class, and drops a `\K` in a condition.
        {their_mixed_class, written("\\[.*(\\[:\\^|\\\\[DSW]).*\\\\[pP]|\\[.*\\\\[pP].*(\\[:\\^|\\\\[DSW])")},
        {their_dropped_start, written("\\(\\?\\(\\?.*\\\\K")},
        %% A `THEN` there also fails the call of its group, whatever alternatives are left.
        {their_caught_verb, written("^(?=.*\\(\\*THEN).*" ?CALL)},
        %% The Arabic-Indic digits were `Common` in Unicode 7.
        {their_unicode_7, fun(#{subject := Subject} = Case) ->
            mentions("Common", Case) andalso binary:match(Subject, <<16#663/utf8>>) =/= nomatch
        end},
        {their_first_byte, fun first_byte/1},
        {their_inverted_match, fun inverted_match/1},
        {their_stale_captures, stale_captures("\\)([*+?]|\\{.*\\})\\+|\\(\\?(>|<?[=!])|\\(\\*THEN")}
        | rules(pcre)
    ];
rules(pcre) ->
    [
        {their_pattern_too_large, fun(Case) -> their_refusal(Case) =:= "regular expression is too large" end},
        {their_unmarked_skip, fun unmarked_skip/1},
        {their_unmarked_skip, fun lingering_skip/1},
        {their_unmarked_skip, fun skipped_retry/1},
        {limit_reached, fun limit_reached/1},
        {their_optimisation, fun optimisation/1},
        {duplicate_name, fun duplicate_name/1},
        {their_step_into_a_character, fun step_into_character/1},
        {uax29_clusters, fun clusters/1}
    ];
rules(perl) ->
    [
        {they_refuse_the_pattern, fun refused/1},
        %% `global` steps by the rules of `re`, in every dialect.
        {global_after_reset_start, fun(Case) -> loops(Case) andalso mentions("\\K", Case) end},
        %% Perl 5.36 matches `a{0}` with "a", and `(?(?=)a)` with "".
        {their_zero_repeat, written("\\{[ 0,]*0 ?\\}")},
        {their_empty_group, written("\\(\\?(>|<?[=!])(\\s|#c|\\(\\?[^()]*\\))*\\)")},
        %% It backtracks over a repeated `\R` by characters.
        {their_repeated_line_break, written("\\\\R\\)*[*+?{]")},
        %% It fails an atomic group in a lookbehind, and a lookbehind of varying length as a condition.
        {their_lookbehind, written("\\(\\?<[=!].*(\\(\\?>|[*+?}]\\+)|\\(\\?\\(\\?<[=!].*[|?{]")},
        {their_optimisation, fun perl_optimisation/1},
        {their_half_fold, fun half_fold/1},
        %% It does not undo a `\K` when it backtracks past an atomic group or a simple repeat.
        {their_stale_start, written("\\\\K.*\\)[*+?{]|\\(\\?>.*\\\\K")},
        %% A reference from inside a group can see what a failed attempt captured.
        {their_stale_reference, written("\\((?!\\?[:=!>])([^()]|(\\((?1)*\\)))*(\\\\[1-9gk]|\\(\\?P=)")},
        {their_stale_reference, written("\\(\\?<?!.*\\((?!\\?[:=!>]).*(\\\\[1-9gk]|\\(\\?P=)")},
        {uax29_clusters, fun clusters/1},
        %% Flags that are set in a conditional group last beyond it.
        {their_leaked_flags, written("\\(\\?\\(.*\\(\\?[-^a-z]+\\)")},
        %% With `x`, it sometimes drops a line break that is written in a class within `(?[...])`.
        {their_dropped_member, written("\\(\\?\\[.*[\\n-\\r]")},
        {their_stale_captures, stale_captures("\\(\\?([>(]|<?[=!])|\\)[*+?{]")}
    ].

%% These dialects may accept more than the originals did.
refused(Case) -> their_refusal(Case) =/= none.

%% PCRE2 10.47 loses its way at a `(?[...])` when it measures lookbehinds.
lookbehind_check(Case) ->
    Refusals = [
        "internal error: unknown meta code in check_lookbehinds()",
        "length of lookbehind assertion is not limited"
    ],
    mentions("(?[", Case) andalso lists:member(their_refusal(Case), Refusals).

%% In a lookbehind `re` measures nothing after an `ACCEPT` or a `FAIL`, not even another lookbehind.
unreachable_lookbehind(#{ours := {error, {"length of lookbehind" ++ _, _}}} = Case) ->
    is_written("\\(\\*(ACCEPT|F)", Case) andalso their_refusal(Case) =:= none;
unreachable_lookbehind(_) ->
    false.

%% `re` splits an empty subject before it has looked at the options of the search.
unchecked_options(#{function := split, subject := <<>>, ours := {raises, badarg}} = Case) ->
    agrees(Case#{subject := <<"x">>, options := maps:get(options, Case) -- [{offset, 1}]});
unchecked_options(#{options := Options, ours := {raises, badarg}, theirs := nomatch} = Case) ->
    %% Nor does `global` look at them if its offset is past the end.
    lists:member(global, Options) andalso agrees(Case#{options := proplists:delete(offset, Options)});
unchecked_options(_) ->
    false.

%% PCRE2 10.47 drops members of a caseless range that ends among the CJK characters; 10.48 does not.
caseless_range(#{compile := Compile} = Case) ->
    (lists:member(caseless, Compile) orelse is_written("\\(\\?[\\^a-z]*i", Case)) andalso
        is_written("-([\\xe3-\\xe9]|\\\\(x\\{|N\\{U\\+)[3-9]\\w{3}|\\\\o\\{[3-7]\\d{4})", Case).

%% `re` leaves out the unset groups at the end of a match, except one that a call has returned.
returned_unset_group(#{ours := Ours, theirs := Theirs} = Case) ->
    is_written("\\(\\?(R|\\d+)\\(", Case) andalso trimmed(Ours) =:= trimmed(Theirs).

trimmed({match, Captured}) ->
    trimmed(Captured);
trimmed([_ | _] = List) ->
    IsUnset = fun(Value) -> lists:member(Value, [{-1, 0}, <<>>, []]) end,
    lists:reverse(lists:dropwhile(IsUnset, lists:reverse([trimmed(Value) || Value <- List])));
trimmed(Value) ->
    Value.

%% From an offset in UTF-8, `re` takes the subject to start as far back as its longest lookbehind goes.
short_look_back(#{pattern := Pattern, options := Options} = Case) ->
    lists:keymember(offset, 1, Options) andalso agrees(Case#{pattern := <<Pattern/binary, "\\E(?(DEFINE)(?<=.{99}))">>}).

%% Both end a search in which a group keeps calling itself without moving, but not after the same calls.
recursion_loop(#{dialect := Dialect, pattern := Pattern, compile := Compile} = Case) ->
    Exhaustive = Case#{pattern := <<"(?:", Pattern/binary, "\\E)(*F)">>, compile := [no_start_optimize | Compile]},
    re2_diff:ours(Dialect, as_run(Exhaustive, [raise_errors, {match_limit, 9999999}])) =:= {raises, recursion_loop}.

%% A `(*SKIP:name)` without its mark is to be ignored, but in `re` it ends an anchored search.
unmarked_skip(#{pattern := Pattern} = Case) ->
    Agrees = fun(Name) ->
        agrees(Case#{pattern := re:replace(Pattern, ["\\(\\*SKIP:", Name, "\\)"], "(?:)", [global, {return, binary}])})
    end,
    mentions("(*SKIP:", Case) andalso lists:any(Agrees, ["x", "y", "[^)]*"]).

%% The skips that `re` ignores for lack of a mark stay ignored at the next start.
lingering_skip(#{options := Options} = Case) ->
    IsLost = fun({Start, _} = Span) ->
        Afresh = proplists:delete(offset, Options) ++ [{offset, Start}],
        not lists:member(Span, their_spans(Case#{options := Afresh}))
    end,
    mentions("(*SKIP:", Case) andalso lists:any(IsLost, their_spans(Case)).

%% It also ends the anchored search that follows an empty match, so that one more of ours is lacking.
skipped_retry(#{dialect := Dialect} = Case) ->
    Theirs = their_spans(Case),
    FollowsEmpty = fun({Start, _}) -> lists:member({Start, 0}, Theirs) end,
    Extra = spans(re2_diff:ours(Dialect, as_run(Case, []))) -- Theirs,
    mentions("(*SKIP:", Case) andalso Extra =/= [] andalso FollowsEmpty(hd(Extra)).

%% A verb can tell which starts were skipped, and PCRE 8 finds a first byte in fewer patterns.
first_byte(#{dialect := Dialect, compile := Compile} = Case) ->
    Plain = Case#{compile := [no_start_optimize | Compile]},
    is_written("\\(\\*(COMMIT|SKIP|PRUNE)", Case) andalso agrees(Plain#{ours := re2_diff:ours(Dialect, Plain)}).

%% `re` gave up where we go on, or we reached a lowered limit, which we count only much as it does.
limit_reached(#{ours := Ours} = Case) ->
    IsLimit = fun(Result) -> lists:member(Result, [{error, match_limit}, {error, match_limit_recursion}]) end,
    Reported = theirs(as_run(Case, [report_errors])),
    Reported =:= failed orelse IsLimit(Reported) orelse IsLimit(Ours) andalso re2_diff_call:lowers_a_limit(Case).

%% `re` gives our answer with its optimisations off. Only verbs may tell the two apart by design.
optimisation(#{dialect := Dialect, pattern := Pattern, compile := Compile} = Case) ->
    Off = [<<"(*NO_AUTO_POSSESS)">> | [<<"(*NO_DOTSTAR_ANCHOR)">> || Dialect =:= pcre2]],
    Literal = Case#{pattern := iolist_to_binary([Off, Pattern])},
    Plain = Literal#{compile := [no_start_optimize | Compile]},
    %% It takes a pattern to be anchored by a group that is repeated `{0}` times.
    Unanchored = Case#{pattern := <<"(?:|(*F).)", Pattern/binary>>},
    agrees(Literal) orelse
        not is_written("\\(\\*(COMMIT|SKIP|PRUNE|THEN)", Case) andalso agrees(Plain) orelse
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

%% `\K` in a lookahead can end a match before its start, and `re` then cuts the subject backwards.
inverted_match(Case) ->
    mentions("\\K", Case) andalso lists:any(fun({_, Length}) -> Length < 0 end, their_spans(Case)).

%% The matches are the same, but they keep what a group captured on a path that failed.
stale_captures(Construct) ->
    fun(#{dialect := Dialect} = Case) ->
        Ours = re2_diff:ours(Dialect, as_run(Case, [])),
        is_written(Construct, Case) andalso spans(Ours) =:= their_spans(Case) andalso
            Ours =/= theirs(as_run(Case, []))
    end.

%% PCRE attaches nothing to a regional indicator, and PCRE 8 knows nothing of joined emoji. Perl
%% pairs regional indicators from before the place at which `\X` starts.
clusters(#{subject := Subject, dialect := Dialect} = Case) ->
    Chars = [<<16#1f1e9/utf8>>] ++ [<<16#200d/utf8>> || Dialect =:= pcre1],
    mentions("\\X", Case) andalso binary:match(Subject, Chars) =/= nomatch.

agrees(#{ours := Ours} = Case) -> theirs(Case) =:= Ours.

theirs(#{dialect := Dialect} = Case) -> hd(re2_diff_oracle:ask(Dialect, [Case])).

their_refusal(Case) ->
    case theirs(Case#{function := compile}) of
        {error, {Message, _}} -> Message;
        _ -> none
    end.

their_spans(Case) -> spans(theirs(as_run(Case, []))).

spans({match, [{_, _} = Whole | _]}) -> [Whole];
spans({match, Rows}) -> [Whole || [Whole | _] <- Rows];
spans(_) -> [].

%% The search that a call makes, with all its groups as offsets.
as_run(#{options := Options} = Case, Extra) ->
    Shaping = [capture, return, parts, group, trim, global],
    Kept = lists:foldl(fun proplists:delete/2, Options, Shaping),
    Case#{function := run, options := Extra ++ Kept ++ [global || loops(Case)]}.

loops(#{function := Function, options := Options}) -> Function =:= split orelse lists:member(global, Options).

written(Regex) -> fun(Case) -> is_written(Regex, Case) end.

is_written(Regex, #{pattern := Pattern}) -> re:run(Pattern, Regex, [dotall]) =/= nomatch.

mentions(Text, #{pattern := Pattern}) -> binary:match(Pattern, list_to_binary(Text)) =/= nomatch.
