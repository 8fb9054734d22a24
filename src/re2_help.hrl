%% Help for `h/1' and `h/2' in the shell, and for ExDoc. The compiler stores it from OTP 27 on, and
%% refuses the attributes before that. test/re2_help_tests.erl runs each example that has a prompt.
-if(?OTP_RELEASE >= 27).
-define(MODULEDOC(Markdown), -moduledoc(Markdown)).
-define(DOC(Markdown), -doc(Markdown)).
-else.
-define(MODULEDOC(Markdown), -compile([])).
-define(DOC(Markdown), -compile([])).
-endif.
