-module(shop_SUITE).

-export([all/0, switched/1]).

all() -> [switched].

switched(_) -> {[_ | _], 0} = shop:traced().
