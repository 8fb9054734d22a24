%% Has PCRE2's `pcre2test' make calls of `run', for the options that `re' lacks.
-module(re2_diff_pcre2test).

-export([is_there/0, ask/2, shown/2, is_utf/1, subject_modifier/1]).

%% The generator's patterns are those of this OTP's `re'.
is_there() -> not lists:member(false, lists:map(fun os:find_executable/1, ["pcre2test", "timeout", "stdbuf"])) andalso re2_diff:dialect_of_re() =:= pcre2.

%% The lines that it prints for each call. `Extra' is more modifiers of the pattern.
ask([], _) ->
    [];
ask(Calls, Extra) ->
    File = filename:join(os:getenv("TMPDIR", "/tmp"), "re2_pcre2test_" ++ os:getpid()),
    ok = file:write_file(File, [[input(Call, Extra) || Call <- Calls], "# call\n"]),
    %% Beside a bad byte it can print gigabytes, or never end. Such a call gets no lines, and the rest are made anew.
    Output = os:cmd("timeout 5 stdbuf -oL pcre2test -q " ++ File ++ " | head -c 2000000"),
    ok = file:delete(File),
    [_ | Blocks] = binary:split(unicode:characters_to_binary(Output), <<"# call\n">>, [global]),
    Answered = [binary:split(Block, <<"\n">>, [global]) || Block <- lists:droplast(Blocks)],
    case lists:nthtail(length(Answered), Calls) of
        [] -> Answered;
        [_ | Rest] -> Answered ++ [[] | ask(Rest, Extra)]
    end.

input(#{pattern := Pattern, subject := Subject, compile := Compile, options := Options}, Extra) ->
    [
        ["# call\n/", binary:encode_hex(Pattern), "/hex", [[$,, pattern_modifier(Option)] || Option <- Compile], Extra, "\n"],
        [["\\x", binary:encode_hex(<<Byte>>)] || <<Byte>> <= Subject],
        ["\\=callout_none,match_limit=1000000", [[$,, subject_modifier(Option)] || Option <- Options], "\n\n"]
    ].

pattern_modifier(unicode) -> "utf";
pattern_modifier({newline, Newline}) -> ["newline=", atom_to_list(Newline)];
pattern_modifier(bsr_anycrlf) -> "bsr=anycrlf";
pattern_modifier(bsr_unicode) -> "bsr=unicode";
pattern_modifier(Option) -> atom_to_list(Option).

subject_modifier({partial, Mode}) -> ["partial_", atom_to_list(Mode)];
subject_modifier({offset, Offset}) -> ["offset=", integer_to_list(Offset)];
subject_modifier(Option) ->
    [atom_to_list(Option) || lists:member(Option, [anchored, notbol, noteol, notempty, notempty_atstart])].

is_utf(#{compile := Compile, pattern := Pattern}) ->
    lists:member(unicode, Compile) orelse binary:match(Pattern, <<"(*UTF">>) =/= nomatch.

%% As it prints a text.
shown(Text, IsUtf) ->
    Characters = if IsUtf -> characters(Text); true -> binary_to_list(Text) end,
    Format = if IsUtf -> "\\x{~ts}"; true -> "\\x~ts" end,
    Hexadecimal = fun(C) -> string:pad(string:lowercase(integer_to_list(C, 16)), 2, leading, $0) end,
    iolist_to_binary([if C >= 32, C < 127 -> C; true -> io_lib:format(Format, [Hexadecimal(C)]) end || C <- Characters]).

characters(<<Character/utf8, Rest/binary>>) -> [Character | characters(Rest)];
characters(<<Byte, Rest/binary>>) -> [Byte | characters(Rest)];
characters(<<>>) -> [].
