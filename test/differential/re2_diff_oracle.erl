%% The other side of a comparison: `re` or Perl, in an OS process of its own, since odd input can
%% crash or hang either. The calling process owns it, and a lost one is replaced.
-module(re2_diff_oracle).

-export([ask/2, stop/0]).
-export([answer/1]).

%% Reads `flags pattern subject`, the last two in hexadecimal, and prints an Erlang term. A call
%% that takes 0.1 s of processor time ends the program.
-define(PERL, "
    use Time::HiRes qw(setitimer ITIMER_VIRTUAL); no warnings; $| = 1;
    while (<STDIN>) {
        chomp; my ($flags, $pattern, $subject) = split / /;
        for ($pattern, $subject) { $_ = pack 'H*', $_; utf8::decode $_; utf8::upgrade $_ }
        my $global = $flags =~ s/g//;
        my $bytes = sub { utf8::encode(my $head = substr $subject, 0, shift); length $head };
        my $span = sub { my ($from, $to) = map $bytes->($_), @_; defined $_[0] ? qq({$from,@{[$to - $from]}}) : '{-1,0}' };
        my @rows; setitimer ITIMER_VIRTUAL, 0.1;
        my $regex = eval { qr/(?$flags)$pattern/ } or print(qq({error,{perl,0}}.\\n)), next;
        eval {
            while ($subject =~ /$regex/g) {
                my @from = @-; my @to = @+;
                push @rows, '[' . join(',', map $span->($from[$_], $to[$_]), 0 .. $#from) . ']';
                last unless $global;
            }
            1
        } or print(qq(failed.\\n)), next;
        local $\" = ',';
        print !@rows ? qq(nomatch.\\n) : $global ? qq({match,[@rows]}.\\n) : qq({match,@rows}.\\n);
    } continue { setitimer ITIMER_VIRTUAL, 0 }
").

%% The results of the calls, with `failed` for a crash, an internal error or a call without end.
ask(perl, Calls) ->
    [ask_perl(Call) || Call <- Calls];
ask(Dialect, Calls) ->
    try
        peer:call(running(fun start_peer/0), ?MODULE, answer, [Calls], 120000)
    catch
        exit:_ ->
            stop(),
            case Calls of
                [_] -> [failed];
                _ -> lists:append([ask(Dialect, [Call]) || Call <- Calls])
            end
    end.

stop() ->
    try
        case erase(?MODULE) of
            undefined -> ok;
            Port when is_port(Port) -> port_close(Port);
            Peer -> peer:stop(Peer)
        end
    catch
        _:_ -> already_gone
    end.

running(Start) ->
    get(?MODULE) =:= undefined andalso put(?MODULE, Start()),
    get(?MODULE).

start_peer() ->
    {ok, Peer, _} = peer:start(#{
        connection => standard_io,
        exec => filename:join([code:root_dir(), "bin", "erl"]),
        args => ["+S", "1", "-kernel", "logger_level", "none", "-pa", filename:dirname(code:which(?MODULE))],
        env => [{"ERL_CRASH_DUMP_SECONDS", "0"}]
    }),
    Peer.

%% Runs on the peer.
answer(Calls) ->
    [
        case re2_diff_call:perform_within(#{reductions => 300000, seconds => 5}, re, [], Call) of
            {raises, Reason} when Reason =/= badarg -> failed;
            Answer -> Answer
        end
     || Call <- Calls
    ].

ask_perl(#{function := compile} = Call) ->
    case ask_perl(Call#{function := run}) of
        {error, _} = Error -> Error;
        _ -> ok
    end;
ask_perl(#{pattern := Pattern, subject := Subject, compile := Compile, options := Options}) ->
    Letters = [{global, $g}, {caseless, $i}, {multiline, $m}, {dotall, $s}, {extended, $x}],
    Flags = [$u | [Letter || {Option, Letter} <- Letters, lists:member(Option, Compile ++ Options)]],
    case re2_diff_port:ask(running(fun start_perl/0), [Flags, binary:encode_hex(Pattern), binary:encode_hex(Subject)]) of
        {ok, Answer} ->
            Answer;
        {exited, _} ->
            stop(),
            failed
    end.

start_perl() -> re2_diff_port:open(os:find_executable("perl"), ["-e", ?PERL]).
