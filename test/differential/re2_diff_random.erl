%% Random choices, from the seed of the calling process.
-module(re2_diff_random).

-export([seed/2, between/2, chance/1, pick/1, weighted/1, some/2, times/2]).

%% As a tuple, nearby seeds would give the same patterns in another order.
seed(Seed, Index) -> rand:seed(exsss, Seed bsl 32 + Index).

between(Low, High) -> Low - 1 + rand:uniform(High - Low + 1).

chance(Percent) -> rand:uniform() * 100 < Percent.

pick(Choices) -> lists:nth(rand:uniform(length(Choices)), Choices).

weighted(Choices) -> weighted(rand:uniform(lists:sum([Weight || {Weight, _} <- Choices])), Choices).

weighted(N, [{Weight, Choice} | _]) when N =< Weight -> Choice;
weighted(N, [{Weight, _} | Rest]) -> weighted(N - Weight, Rest).

some(Percent, Choices) -> [Choice || Choice <- Choices, chance(Percent)].

times(Count, Make) -> [Make() || _ <- lists:seq(1, Count)].
