%% Help for `h/1' and `h/2' in the shell, and for ExDoc. The compiler stores it from OTP 27 on. Before
%% that it refuses the attributes, so the text rides in an option, where scripts/write-help finds it.
%% test/re2_help_tests.erl runs each example that has a prompt.
-if(?OTP_RELEASE >= 27).
-define(MODULEDOC(Markdown), -moduledoc(Markdown)).
-define(DOC(Markdown), -doc(Markdown)).
-else.
-define(MODULEDOC(Markdown), -compile({re2_moduledoc, Markdown})).
-define(DOC(Markdown), -compile({re2_doc, Markdown})).
-endif.
