defmodule Re2.Options do
  @moduledoc false
  # From keywords to the options of `:re2`. As in `Regex`, an unknown keyword is ignored.

  @spec capturing(keyword()) :: [term()]
  def capturing([]), do: [{:capture, :all, :binary}, :raise_errors]

  def capturing(options) do
    capture = {:capture, get(options, :capture, :all), get(options, :return, :binary)}
    rest = [capture | limits(options)]
    rest = if offset = get(options, :offset, nil), do: [{:offset, offset} | rest], else: rest
    if flag(options, :anchored), do: [:anchored | rest], else: rest
  end

  @spec limits(keyword()) :: [term()]
  def limits([]), do: [:raise_errors]

  def limits(options) do
    bounds(options, if(get(options, :raise_errors, true), do: [:raise_errors], else: []))
  end

  # Reversed, because the first of two keywords counts, and the last of two options.
  defp bounds([{key, _} = bound | rest], found)
       when key in [:timeout, :match_limit, :match_limit_recursion, :memory_limit],
       do: bounds(rest, [bound | found])

  defp bounds([_other | rest], found), do: bounds(rest, found)
  defp bounds([], found), do: found

  @spec flag(keyword(), atom()) :: boolean()
  def flag(options, key), do: get(options, key, false) not in [false, nil]

  @spec get(keyword(), atom(), term()) :: term()
  def get([], _key, default), do: default

  def get(options, key, default) do
    case :lists.keyfind(key, 1, options) do
      {_key, value} -> value
      false -> default
    end
  end
end
