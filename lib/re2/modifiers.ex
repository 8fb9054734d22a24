defmodule Re2.Modifiers do
  @moduledoc false
  # Between the sigil's letters and compile options. As in `Regex`, the last letter's come first.

  @letters [
    {?u, [:unicode, :ucp]},
    {?i, [:caseless]},
    {?s, [:dotall, {:newline, :anycrlf}]},
    {?m, [:multiline]},
    {?x, [:extended]},
    {?f, [:firstline]},
    {?U, [:ungreedy]},
    {?E, [:export]},
    # The old spelling of U.
    {?r, [:ungreedy]}
  ]

  @spec to_options(binary()) :: {:ok, [term()]} | {:error, {:invalid_option, binary()}}
  def to_options(letters), do: to_options(letters, [])

  for {letter, options} <- @letters do
    defp to_options(<<unquote(letter), rest::binary>>, options) do
      to_options(rest, unquote(options) ++ options)
    end
  end

  defp to_options("", options), do: {:ok, options}
  defp to_options(rest, _options), do: {:error, {:invalid_option, rest}}

  @doc "The options of a compiled pattern. An older `Regex` keeps them as letters."
  @spec to_options!(binary() | [term()]) :: [term()]
  def to_options!(options) when is_list(options), do: options

  def to_options!(letters) do
    {:ok, options} = to_options(letters)
    options
  end

  @doc "The letters that give exactly these options, or else the options."
  @spec shortest([term()]) :: binary() | [term()]
  def shortest(options) do
    case take_letters(options, ~c"uismxfUE", [], []) do
      {letters, []} -> List.to_string(letters)
      {_letters, _others} -> options
    end
  end

  @doc "The sorted letters that a group can carry, and the options that are left over."
  @spec embeddable([term()]) :: {charlist(), [term()]}
  def embeddable(options) do
    {letters, others} = take_letters(options, ~c"imsx", [], [])
    {Enum.sort(letters), Enum.reject(others, &(&1 == :linear or match?({:dialect, _}, &1)))}
  end

  defp take_letters([], _allowed, letters, others), do: {letters, Enum.reverse(others)}

  defp take_letters([option | rest] = options, allowed, letters, others) do
    case Enum.find(@letters, fn {l, own} -> l in allowed and List.starts_with?(options, own) end) do
      {letter, own} -> take_letters(options -- own, allowed, [letter | letters], others)
      nil -> take_letters(rest, allowed, letters, [option | others])
    end
  end
end
