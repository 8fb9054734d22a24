defmodule Re2.Set do
  @moduledoc ~S"""
  Many patterns in one call. Each member keeps the whole language, its own groups, and the answer
  that `Re2.run/3` gives for it.

      iex> set = Re2.Set.compile!(firefox: ~r"Firefox/(\d+)", bot: ~r/bot|crawl/i)
      iex> Re2.Set.first(set, "Gecko/20100101 Firefox/128.0")
      {:firefox, ["Firefox/128", "128"]}

  A `%Re2.Set{}` is a plain term, so a module attribute can hold one. [Sets](docs/sets.md) is the manual.
  """

  alias Re2.{CompileError, LimitError, Modifiers, Options}

  require LimitError

  @enforce_keys [:re_set]
  defstruct [:re_set]

  @type t :: %__MODULE__{re_set: :re2_set.set()}
  @type key :: term()
  @type member :: {key(), binary() | Re2.regex()} | {key(), binary(), binary() | [term()]}

  @doc ~S"""
  Compiles a set.

  A member is `{key, pattern}`, where the pattern is a string, a `%Re2{}` or a `%Regex{}`; or
  `{key, string, options}`. A key is any term, and may repeat. Options are those of `Re2.compile/2`.
  Those of the set apply to every member, before its own. All members must agree on `:unicode`.

      iex> Re2.Set.compile(good: "a", bad: "(a")
      {:error, {:bad, {~c"missing closing parenthesis", 2}}}

  """
  @spec compile(Enumerable.t(), binary() | [term()]) :: {:ok, t()} | {:error, term()}
  def compile(members, options \\ []) do
    with {:ok, options} <- to_options(options),
         {:ok, members} <- to_members(Enum.to_list(members), []),
         {:ok, set} <- LimitError.translate(:re2_set.compile(members, options)) do
      {:ok, %__MODULE__{re_set: set}}
    end
  end

  @doc "Like `compile/2`, but returns the set itself, or raises `Re2.CompileError`."
  @spec compile!(Enumerable.t(), binary() | [term()]) :: t()
  def compile!(members, options \\ []) do
    members = Enum.to_list(members)

    case compile(members, options) do
      {:ok, set} -> set
      {:error, {key, {_, _} = error}} -> raise member_error(key, error, members, options)
      {:error, error} -> raise CompileError, error: error, source: "", options: options
    end
  end

  defp to_options(options) when is_list(options), do: {:ok, options}
  defp to_options(modifiers) when is_binary(modifiers), do: Modifiers.to_options(modifiers)

  defp to_members([{key, %struct{} = regex} | rest], done) when struct in [Re2, Regex],
    do: to_members(rest, [{key, Re2.re_pattern(regex)} | done])

  defp to_members([{key, source} | rest], done) when is_binary(source),
    do: to_members(rest, [{key, source} | done])

  defp to_members([{key, source, options} | rest], done) when is_binary(source) do
    case to_options(options) do
      {:ok, options} -> to_members(rest, [{key, source, options} | done])
      {:error, error} -> {:error, {key, error}}
    end
  end

  defp to_members([], done), do: {:ok, Enum.reverse(done)}

  defp to_members([other | _], _done) do
    raise ArgumentError,
          "expected {key, pattern} or {key, string, options}, got: #{inspect(other)}"
  end

  # A key may repeat, so the member at fault is the one that fails alone. None does if the set is at fault.
  defp member_error(key, {reason, _} = error, members, options) do
    exception =
      case Enum.find(members, &(compile([&1], options) == {:error, {key, error}})) do
        nil -> %CompileError{message: to_string(reason), source: ""}
        member -> CompileError.exception(error: error, source: source(member), options: options)
      end

    %{exception | message: "in the member #{inspect(key)}: #{exception.message}"}
  end

  defp source({_key, %{source: source}}), do: source
  defp source(member), do: elem(member, 1)

  @doc ~S"""
  Returns the keys of the members that match, in the set's order. It takes the options of `Re2.run/3`.

      iex> Re2.Set.compile!(digit: "\\d", upper: "[A-Z]", space: " ") |> Re2.Set.matching("R2")
      [:digit, :upper]

  """
  @spec matching(t(), binary(), [Re2.capture_option()]) :: [key()]
  def matching(%__MODULE__{re_set: set}, string, options \\ []) when is_binary(string) do
    LimitError.translate(:re2_set.matching(string, set, Options.capturing(options)))
  end

  @doc ~S"""
  Returns the key and the captures of the earliest member that matches, or `nil`.

  It takes the options of `Re2.run/3`. A lexer with states calls it with `anchored: true` and an offset.

      iex> set = Re2.Set.compile!(number: "\\d+", word: "[a-z]+")
      iex> Re2.Set.first(set, "1 to 10", anchored: true, offset: 2)
      {:word, ["to"]}

  """
  @spec first(t(), binary(), [Re2.capture_option()]) :: {key(), Re2.captures()} | nil
  def first(%__MODULE__{re_set: set}, string, options \\ []) when is_binary(string) do
    case LimitError.translate(:re2_set.first(string, set, Options.capturing(options))) do
      {:match, key, captures} -> {key, captures}
      :nomatch -> nil
    end
  end

  @doc ~S"""
  Returns the key and the captures of each member that matches, in the set's order.

  It takes the options of `Re2.run/3`. With `global: true` a member has what `Re2.scan/3` gives.

      iex> Re2.Set.compile!(number: "\\d+", word: "[a-z]+") |> Re2.Set.all("1 to 10", global: true)
      [number: [["1"], ["10"]], word: [["to"]]]

  """
  @spec all(t(), binary(), [Re2.capture_option() | {:global, boolean()}]) ::
          [{key(), Re2.captures() | [Re2.captures()]}]
  def all(%__MODULE__{re_set: set}, string, options \\ []) when is_binary(string) do
    global = if Options.flag(options, :global), do: [:global], else: []
    LimitError.translate(:re2_set.all(string, set, global ++ Options.capturing(options)))
  end

  @doc ~S"""
  Returns successive matches: the leftmost wins, and then the earliest member.

  It takes the options of `Re2.run/3`. With `anchored: true` it is a lexer, which stops where no
  member matches.

      iex> Re2.Set.compile!(number: "\\d+", sign: "[-+]") |> Re2.Set.scan("1+22 ?3", anchored: true)
      [number: ["1"], sign: ["+"], number: ["22"]]

  """
  @spec scan(t(), binary(), [Re2.capture_option()]) :: [{key(), Re2.captures()}]
  def scan(%__MODULE__{re_set: set}, string, options \\ []) when is_binary(string) do
    LimitError.translate(:re2_set.scan(string, set, Options.capturing(options)))
  end

  @doc ~S"""
  Replaces each match of `scan/3` by the string or the function that is given for its key, as
  `Re2.replace/4` would. A key with no replacement leaves its text. The options are the limits of `Re2`.

      iex> set = Re2.Set.compile!(quoted: "'[^']*'", number: "\\d+")
      iex> Re2.Set.replace(set, "'1' or 2", %{number: "<\\0>"})
      "'1' or <2>"

  """
  @spec replace(t(), binary(), map() | [{key(), binary() | function()}], [Re2.limit_option()]) ::
          binary()
  def replace(%__MODULE__{re_set: set}, string, replacements, options \\ [])
      when is_binary(string) do
    replacements = Map.new(replacements)

    LimitError.translate(
      :re2_set_replace.elixir(string, set, replacements, Options.limits(options))
    )
  end

  defimpl Inspect do
    @impl true
    def inspect(%{re_set: {:re2_set, keys, _unicode, _stored}}, options) do
      Inspect.Algebra.concat([
        "#Re2.Set<",
        Inspect.Algebra.to_doc(Tuple.to_list(keys), options),
        ">"
      ])
    end
  end
end
