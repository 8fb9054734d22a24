%% One switched call. `Ours' may use `Dialect'. Whatever it raises, `Stock' gives the answer, so
%% errors are exactly those of the node's `re' and `Regex'. `Call' describes the call for the log.
-define(SWITCHED(Dialect, Ours, Stock, Call),
    case re2_switch_engine:choose() of
        re -> Stock;
        {verify, Dialect} -> re2_switch_verify:both(fun() -> Ours end, fun() -> Stock end, Call);
        Dialect -> try Ours catch error:_ -> Stock end
    end
).

-define(IN_DIALECT(Dialect, Options), (if Dialect =:= pcre2 -> Options; true -> [{dialect, Dialect} | Options] end)).
