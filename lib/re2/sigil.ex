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
  @spec imported?(Macro.Env.t()) :: boolean()
  def imported?(env) do
    Enum.any?(
      Macro.Env.lookup_import(env, {:sigil_r, 2}),
      &List.keymember?(@sigils, elem(&1, 1), 1)
    )
  end

  @doc false
  @spec expand(Macro.t(), charlist(), atom()) :: Macro.t()
  def expand({:<<>>, meta, pieces}, letters, dialect) do
    options = options(List.to_string(letters), dialect)

    case Enum.map(pieces, &unescape(&1, dialect)) do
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

  # Older Elixirs' `~r` puts these characters in the pattern, which shows under `x` and for `\v`.
  @controls %{?a => ?\a, ?f => ?\f, ?n => ?\n, ?r => ?\r, ?t => ?\t, ?v => ?\v}
  @kernel_unescapes Map.filter(@controls, fn _ -> Regex.source(~r/\n/) == "\n" end)

  # A backslash at the end of a line joins it to the next. Other escapes are left to the pattern,
  # but `pcre1` is for keeping the meaning that code has today.
  defp unescape(text, dialect) when is_binary(text) do
    escapes = Map.put(if(dialect == :pcre1, do: @kernel_unescapes, else: %{}), :newline, true)
    Macro.unescape_string(text, &Map.get(escapes, &1, false))
  end

  defp unescape(interpolation, _dialect), do: interpolation

  for {dialect, module} <- @sigils do
    defmodule module do
      @moduledoc false
      @spec sigil_r(Macro.t(), charlist()) :: Macro.t()
      defmacro sigil_r(text, letters), do: Re2.Sigil.expand(text, letters, unquote(dialect))
    end
  end
end
