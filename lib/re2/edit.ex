defmodule Re2.Edit do
  @moduledoc false
  # `replace` and `split`. Their loops are native, but for the one that calls a function.

  require Re2.LimitError, as: LimitError

  alias Re2.Options

  @spec split(tuple(), binary(), keyword()) :: [binary()]
  def split(pattern, string, options) do
    groups = {:capture, Options.get(options, :on, :first), :index}
    trim? = Options.flag(options, :trim)
    include? = Options.flag(options, :include_captures)
    rules = {parts(Options.get(options, :parts, :infinity)), trim?, include?}
    run_options = [:global, groups | Options.limits(options)]
    LimitError.translate(:re2_elixir.split(string, pattern, rules, run_options))
  end

  defp parts(count) when count == :infinity or (is_integer(count) and count > 0), do: count

  defp parts(other) do
    raise ArgumentError, "expected :parts to be positive or :infinity, got: #{inspect(other)}"
  end

  @spec replace(tuple(), binary(), binary() | function(), keyword()) :: binary()
  def replace(pattern, string, replacement, options) do
    global = if Options.get(options, :global, true) == false, do: [], else: [:global]
    substitute(pattern, string, replacement, global ++ Options.limits(options))
  end

  defp substitute(pattern, string, template, options) when is_binary(template) do
    LimitError.translate(:re2_elixir.replace(string, pattern, template, options))
  end

  defp substitute(pattern, string, function, options) do
    {:arity, arity} = :erlang.fun_info(function, :arity)
    groups = if arity > 1, do: :lists.seq(0, arity - 1), else: :first

    case LimitError.translate(:re2.run(string, pattern, [{:capture, groups, :index} | options])) do
      :nomatch -> string
      {:match, [{_, _} | _] = match} -> splice([match], string, 0, function, [])
      {:match, matches} -> splice(matches, string, 0, function, [])
    end
  end

  defp splice([[{start, length} | _] = match | matches], string, kept, function, done) do
    done = [done, part(string, {kept, start - kept}), call(function, match, string)]
    splice(matches, string, max(kept, start + length), function, done)
  end

  defp splice([], string, kept, _function, done) do
    IO.iodata_to_binary([done, part(string, {kept, byte_size(string) - kept})])
  end

  defp call(function, [whole], string) when is_function(function, 1),
    do: function.(part(string, whole))

  defp call(function, [_whole], _string), do: function.()
  defp call(function, spans, string), do: apply(function, Enum.map(spans, &part(string, &1)))

  @compile {:inline, part: 2}
  defp part(string, {start, length}) when length > 0, do: binary_part(string, start, length)
  defp part(_string, _empty_or_unset), do: ""
end
