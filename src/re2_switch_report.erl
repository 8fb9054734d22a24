%% @private
%% The report of a switch, and its words for people.
-module(re2_switch_report).

-export([new/1]).
-export([text/1]).

%% Also logs a warning for each reason that the caller may not expect.
-spec new([{module(), re2_switch_module:outcome()}]) -> re2_switch:report().
new(Outcomes) ->
    Left = lists:usort([{Module, Reason} || {Module, {left, Reason}} <- Outcomes]),
    _ = [logger:warning("~ts", [line(Reason, Left)]) || Reason <- reasons(Left), not is_expected(Reason)],
    #{moved => lists:usort([Module || {Module, moved} <- Outcomes]), left => Left}.

%% What a build step prints. The warnings are in the log already.
-spec text({ok, re2_switch:report()} | {error, term()}) -> unicode:chardata().
text({ok, #{moved := Moved, left := Left}}) ->
    Lines = [["\n", line(Reason, Left)] || Reason <- reasons(Left), is_expected(Reason)],
    ["re2_switch moved ", modules(Moved), " to re2", names(Moved) | Lines];
text({error, Error}) ->
    ["re2_switch: ", problem(Error)].

reasons(Left) -> lists:usort([Reason || {_, Reason} <- Left]).

is_expected(Reason) -> lists:member(Reason, [core, excluded, nifs, on_load]).

line(Reason, Left) ->
    Modules = [Module || {Module, Own} <- Left, Own =:= Reason],
    ["re2_switch left ", modules(Modules), " on re (", why(Reason), ")", names(Modules)].

modules([_]) -> "1 module";
modules(Modules) -> [integer_to_list(length(Modules)), " modules"].

names([]) -> [];
names(Modules) -> [": " | lists:join(", ", [name(atom_to_list(Module)) || Module <- Modules])].

name("Elixir." ++ Name) -> Name;
name(Name) -> Name.

why(core) -> "kernel and stdlib are never switched";
why(excluded) -> "left out by an option";
why(unreadable) -> "the file cannot be read as a beam";
why(unknown_regex) -> "this Elixir's Regex is not one that this version of re2 knows";
why(link) -> "the file is behind a link, as in rebar3's dev mode; build the release in prod mode";
why(shared) -> "another release in the folder uses the file, and lacks re2; remove that release";
why({unwritable, Posix}) -> ["the file cannot be replaced: ", file:format_error(Posix)];
why(nifs) -> "loading it again would break its NIFs";
why(on_load) -> "loading it again would run its on_load function";
why(in_use) -> "a process still runs its old code";
why(changed) -> "the loaded code is not that of its file, as under cover or a mock";
why({not_loaded, Cause}) -> io_lib:format("it does not load: ~0tp", [Cause]).

problem(no_folder) -> "give the folder of a release, and then any options as terms";
problem({bad_option, Option}) -> io_lib:format("unknown option, or bad value: ~0tp", [Option]);
problem({not_a_release, Folder}) -> io_lib:format("~ts is not a release: it has no lib folder", [Folder]);
problem(re2_not_in_release) -> "the release does not include re2; add it to the release's applications";
problem({cannot_verify, Reason}) -> ["the option verify cannot be stored in the release's re2: ", why(Reason)].
