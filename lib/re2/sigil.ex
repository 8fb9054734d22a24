defmodule Re2.Sigil do
  @moduledoc """
  The `~r` and `=~` that `use Re2` puts in place of `Kernel`'s.

  `~r` has `Kernel`'s syntax and modifiers, and builds a `%Re2{}`: at compile time, or at run time
  if it has interpolation.
  """

  import Kernel, except: [=~: 2]

  # Each dialect's sigil has a module of its own, so that the choice is lexical, as an import is.
  @sigils [pcre2: __MODULE__.Pcre2, pcre1: __MODULE__.Pcre1, perl: __MODULE__.Perl]

  @doc "`Kernel.=~/2`, which also takes a `%Re2{}` on the right."
  @spec binary() =~ (binary() | Re2.regex()) :: boolean()
  def text =~ regex when is_struct(regex, Re2), do: Re2.match?(regex, text)
  def text =~ other, do: Kernel.=~(text, other)

  @doc false
  @spec imports(keyword()) :: Macro.t()
  def imports(options) do
    dialect = Keyword.validate!(options, dialect: :pcre2)[:dialect]

    unless List.keymember?(@sigils, dialect, 0) do
      raise ArgumentError,
            "expected :dialect to be :pcre2, :pcre1 or :perl, got: #{Macro.to_string(dialect)}"
    end

    sigils =
      for {name, module} <- @sigils do
        only = if name == dialect, do: [sigil_r: 2], else: []
        quote do: import(unquote(module), only: unquote(only), warn: false)
      end

    quote do
      import Kernel, except: [sigil_r: 2, =~: 2]
      import Re2.Sigil, only: [=~: 2], warn: false
      unquote_splicing(sigils)
    end
  end

  @doc false
  @spec expand(Macro.t(), charlist(), atom()) :: Macro.t()
  def expand({:<<>>, meta, pieces}, letters, dialect) do
    options = options(List.to_string(letters), dialect)

    case Enum.map(pieces, &join_lines/1) do
      [source] when is_binary(source) -> Macro.escape(Re2.compile!(source, options))
      pieces -> quote do: Re2.compile!(unquote({:<<>>, meta, pieces}), unquote(options))
    end
  end

  defp options(letters, dialect) do
    case Re2.Modifiers.to_options(letters) do
      {:ok, options} when dialect == :pcre2 -> options
      {:ok, options} -> options ++ [dialect: dialect]
      {:error, error} -> raise Re2.CompileError, error: error, source: ""
    end
  end

  # A backslash at the end of a line is the only escape that is not left to the pattern.
  defp join_lines(text) when is_binary(text), do: Macro.unescape_string(text, &(&1 == :newline))
  defp join_lines(interpolation), do: interpolation

  for {dialect, module} <- @sigils do
    defmodule module do
      @moduledoc false
      @spec sigil_r(Macro.t(), charlist()) :: Macro.t()
      defmacro sigil_r(text, letters), do: Re2.Sigil.expand(text, letters, unquote(dialect))
    end
  end
end
