%% @private
%% Runs a switched call on both engines, and logs a difference. The subject, the replacement and the
%% results may be secret, so only the pattern and the options are logged.
-module(re2_switch_verify).

-export([both/3]).

-type call() :: {module(), Function :: atom(), Pattern :: term(), Options :: term()}.

%% Gives the stock answer, or raises its exception.
-spec both(Ours :: fun(() -> term()), Stock :: fun(() -> Answer), call()) -> Answer.
both(Ours, Stock, Call) ->
    try Ours() of
        Answer -> compare(Answer, Stock, Call)
    catch
        %% Without verifying, the stock engine would have answered too.
        error:_ -> Stock()
    end.

compare(Answer, Stock, Call) ->
    try Stock() of
        Answer ->
            Answer;
        Other ->
            log(Call, "answer differently"),
            Other
    catch
        error:Reason:Stack ->
            log(Call, "disagree on whether this is an error"),
            erlang:raise(error, Reason, Stack)
    end.

%% A logger filter runs in this process, and may itself make a call that differs.
log({Module, Function, Pattern, Options}, How) ->
    case put(?MODULE, logging) of
        undefined ->
            try
                logger:warning(
                    "re2_switch: re and re2 ~s. The call is ~tp:~tp, with the pattern ~0tP and the options ~0tP.",
                    [How, Module, Function, Pattern, 1000, Options, 100]
                )
            after
                erase(?MODULE)
            end;
        logging ->
            ok
    end.
