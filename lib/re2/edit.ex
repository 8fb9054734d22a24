defmodule Re2.Edit do
  @moduledoc false
  # `replace` and `split`: their options, and the choice of a loop.

  require Re2.LimitError, as: LimitError

  alias Re2.Options

  @spec split(Re2.regex(), binary(), keyword()) :: [binary()]
  def split(regex, string, options) do
    {rules, options} = splitting(options)
    cut(regex, string, rules, options)
  end

  @spec splitting(keyword()) :: {:re2_elixir_edit.rules(), [term()]}
  def splitting(options) do
    groups = {:capture, separators(Options.get(options, :on, :first)), :index}
    trim? = Options.flag(options, :trim)
    include? = Options.flag(options, :include_captures)
    rules = {parts(Options.get(options, :parts, :infinity)), trim?, include?}
    {rules, [:global, groups | Options.limits(options)]}
  end

  # Elixir 1.19 changed the rule. A `%Regex{}` and the dialect `:pcre1` keep the running Elixir's.
  @spec cuts_at_every?(Re2.regex()) :: boolean()
  if Version.match?(System.version(), "< 1.19.0-dev") do
    def cuts_at_every?(regex) do
      is_struct(regex, Regex) or Options.get(Enum.reverse(regex.opts), :dialect, nil) == :pcre1
    end

    defp cut(regex, string, rules, options) do
      if cuts_at_every?(regex) do
        found = LimitError.translate(:re2.run(string, Re2.re_pattern(regex), options))
        :re2_elixir_edit.split_at_every(string, found, rules)
      else
        cut_natively(regex, string, rules, options)
      end
    end
  else
    def cuts_at_every?(_regex), do: false

    defp cut(regex, string, rules, options), do: cut_natively(regex, string, rules, options)
  end

  defp cut_natively(regex, string, rules, options) do
    LimitError.translate(:re2_elixir.split(string, Re2.re_pattern(regex), rules, options))
  end

  defp separators(:map), do: raise(ArgumentError, "expected :on to select groups, got: :map")
  defp separators(groups), do: groups

  defp parts(count) when count == :infinity or (is_integer(count) and count > 0), do: count

  defp parts(other) do
    raise ArgumentError, "expected :parts to be positive or :infinity, got: #{inspect(other)}"
  end

  @spec replace(tuple(), binary(), binary() | function(), keyword()) :: binary()
  def replace(pattern, string, replacement, options) do
    substitute(pattern, string, replacement, replacing(options))
  end

  @spec replacing(keyword()) :: [term()]
  def replacing(options) do
    global = if Options.get(options, :global, true) == false, do: [], else: [:global]
    global ++ Options.limits(options)
  end

  defp substitute(pattern, string, template, options) when is_binary(template) do
    LimitError.translate(:re2_elixir.replace(string, pattern, template, options))
  end

  defp substitute(pattern, string, function, options) do
    options = [{:capture, :re2_elixir_edit.groups_for(function), :index} | options]
    found = LimitError.translate(:re2.run(string, pattern, options))
    :re2_elixir_edit.splice(string, found, function)
  end
end
