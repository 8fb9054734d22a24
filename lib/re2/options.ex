defmodule Re2.Options do
  @moduledoc false
  # From keywords to the options of `:re2`. As in `Regex`, an unknown keyword is ignored.

  @spec capturing(keyword()) :: [term()]
  def capturing([]), do: [{:capture, :all, :binary}, :raise_errors]

  def capturing(options) do
    capture = {:capture, get(options, :capture, :all), get(options, :return, :binary)}
    rest = [capture | limits(options)]
    rest = if offset = get(options, :offset, nil), do: [{:offset, offset} | rest], else: rest
    rest = if mode = get(options, :partial, nil), do: [{:partial, mode} | rest], else: rest
    if flag(options, :anchored), do: [:anchored | rest], else: rest
  end

  @spec limits(keyword()) :: [term()]
  def limits([]), do: [:raise_errors]

  def limits(options) do
    bounds(options, if(get(options, :raise_errors, true), do: [:raise_errors], else: []))
  end

  # Reversed, because the first of two keywords counts, and the last of two options.
  defp bounds([{key, _} = bound | rest], found)
       when key in [:timeout, :match_limit, :match_limit_recursion, :memory_limit, :callout],
       do: bounds(rest, [bound | found])

  defp bounds([_other | rest], found), do: bounds(rest, found)
  defp bounds([], found), do: found

  # `:re2` would show a bad option as an Erlang term, and not as the keyword that it came from.
  @spec raise_badarg(Exception.stacktrace()) :: no_return()
  def raise_badarg([{_, _, _, location} | callers] = stacktrace) do
    case location[:error_info] do
      %{cause: {:options, {:unknown, option}}} ->
        reraise ArgumentError, "unknown option, or bad value: " <> show(option), callers

      %{cause: {:options, {:misplaced, option}}} ->
        reraise ArgumentError, "this function does not take the option " <> show(option), callers

      _other ->
        :erlang.raise(:error, :badarg, stacktrace)
    end
  end

  defp show({:capture, groups, type}) when type in [:binary, :index, :char_index, :list],
    do: inspect(groups)

  defp show({:capture, _groups, type}), do: show({:return, type})

  defp show({key, value}) when is_atom(key),
    do: "#{Macro.inspect_atom(:key, key)} #{inspect(value)}"

  defp show(option), do: inspect(option)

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
