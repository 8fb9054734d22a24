-module(shop_tests).

-include_lib("eunit/include/eunit.hrl").

switched_test_() -> {timeout, 60, ?_assertMatch({[_ | _], 0}, shop:traced())}.
