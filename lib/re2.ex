defmodule Re2 do
  @moduledoc ~S"""
  `Regex`'s functions, with its arguments and its results, on the engine of `:re2`.

      iex> Re2.run(Re2.compile!("(\\w+)@(\\w+)"), "write to ada@example")
      ["ada@example", "ada", "example"]

  After `use Re2`, the sigil `~r` builds a `%Re2{}` at compile time, and `=~` accepts one. The
  examples here are written that way.

      iex> "Hello" =~ ~r/^h/i
      true

  A `%Re2{}` is a plain term: it can be kept anywhere, and two of the same source and options are
  equal. Every function also takes a `%Regex{}`, which keeps the meaning that it has to `Regex` on
  the running OTP.

  `String.split/3`, `String.replace/4` and `String.match?/2` take only a `%Regex{}`. Use `split/3`,
  `replace/4` and `match?/2` in their place. `Re2.Switch` moves those, and every dependency, to the
  same engine with no change to any source.

  ## Captures

  The options `:capture` and `:on` choose among the groups of a match:

    * `:all` - the match, then each group
    * `:first` - the match alone
    * `:all_but_first` - each group
    * `:all_names` - the named groups, in the order of their names
    * `:map` - the named groups, as a map from their names. `split/3` does not take it
    * `:none`
    * a list of group names and numbers. `:"*MARK"` in it gives the last mark that the match passed

  ## Limits

  Every matching function takes these options:

    * `:timeout` - milliseconds, after which `Re2.LimitError` is raised
    * `:match_limit`, `:match_limit_recursion` and `:memory_limit` - as in `:re2.run/3`
    * `:raise_errors` - by default, a search that reaches a limit raises `Re2.LimitError`. With
      `false` it counts as no match, as it does in `Regex`; `:timeout` and `:memory_limit` still raise
    * `:callout` - a function that each `(?C)` in the pattern [calls](docs/callouts.md), to say
      whether the match may go on
  """

  import Kernel, except: [match?: 2]

  alias Re2.{CompileError, Edit, LimitError, Modifiers, Options}

  require LimitError

  @enforce_keys [:re_pattern, :source]
  defstruct [:re_pattern, :source, opts: []]

  @type t :: %__MODULE__{re_pattern: tuple(), source: binary(), opts: [term()]}
  @type regex :: t() | Regex.t()
  @type value :: binary() | {integer(), non_neg_integer()}
  @type captures :: [value()] | %{binary() => value()}
  @type groups ::
          :all | :first | :all_but_first | :all_names | :none | [binary() | atom() | integer()]
  @type limit_option ::
          {:timeout, timeout()}
          | {:match_limit | :match_limit_recursion | :memory_limit, non_neg_integer()}
          | {:raise_errors, boolean()}
          | {:callout, :re2.callout_fun()}
  @type capture_option ::
          {:capture, groups() | :map}
          | {:return, :binary | :index | :char_index}
          | {:offset, non_neg_integer()}
          | {:anchored, boolean()}
          | limit_option()
  @type split_option ::
          {:parts, pos_integer() | :infinity}
          | {:trim | :include_captures, boolean()}
          | {:on, groups()}
          | limit_option()

  @doc """
  Replaces `~r` and `=~` in the current scope by those of `Re2.Sigil`.

  The option `:dialect` (`:pcre2`, `:pcre1` or `:perl`) chooses the language of the sigil's patterns.

  In a module's body, it also makes the compiler warn where a function hands such a `~r` straight to
  `String`, `Regex` or `assert_raise`, which take only a `%Regex{}`.
  """
  @spec __using__(keyword()) :: Macro.t()
  defmacro __using__(options) do
    %{module: module, function: function} = __CALLER__

    quote do
      unquote(if module && !function, do: quote(do: Re2.Misuse.watch(__MODULE__)))
      unquote(Re2.Sigil.imports(options))
    end
  end

  @doc ~S"""
  Compiles a pattern.

  The options are those of `:re2.compile/2`, such as `:linear` and `dialect: :pcre1`, or a string
  of modifiers:

  | Modifier | Options |
  | --- | --- |
  | `u` | `:unicode`, `:ucp` |
  | `i` | `:caseless` |
  | `s` | `:dotall`, `newline: :anycrlf` |
  | `m` | `:multiline` |
  | `x` | `:extended` |
  | `f` | `:firstline` |
  | `U` | `:ungreedy` |
  | `E` | `:export`, which a `%Re2{}` never needs |

  ## Examples

      iex> Re2.compile("colou?r", "i")
      {:ok, ~r/colou?r/i}

      iex> Re2.compile("(a")
      {:error, {~c"missing closing parenthesis", 2}}

  """
  @spec compile(binary(), binary() | [term()]) :: {:ok, t()} | {:error, term()}
  def compile(source, options \\ "")

  def compile(source, modifiers) when is_binary(source) and is_binary(modifiers) do
    with {:ok, options} <- Modifiers.to_options(modifiers), do: compile(source, options)
  end

  def compile(source, options) when is_binary(source) and is_list(options) do
    with {:ok, pattern} <- LimitError.translate(:re2.compile(source, options)) do
      {:ok, %Re2{re_pattern: pattern, source: source, opts: options}}
    end
  end

  @doc "Like `compile/2`, but returns the pattern itself, or raises `Re2.CompileError`."
  @spec compile!(binary(), binary() | [term()]) :: t()
  def compile!(source, options \\ "") do
    case compile(source, options) do
      {:ok, regex} -> regex
      {:error, error} -> raise CompileError, error: error, source: source, options: options
    end
  end

  @doc ~S"""
  Says whether the pattern matches anywhere in the string. The options are the [limits](#module-limits).

      iex> Re2.match?(~r/\d/, "route 66")
      true

  """
  @spec match?(regex(), binary(), [limit_option()]) :: boolean()
  def match?(regex, string, options \\ [])

  def match?(regex, string, []) when is_binary(string) do
    search(regex, string, [{:capture, :none, :index}, :raise_errors]) == :match
  end

  def match?(regex, string, options) when is_binary(string) do
    search(regex, string, [{:capture, :none} | Options.limits(options)]) == :match
  end

  @doc ~S"""
  Returns the captures of the first match, or `nil`.

  ## Options

    * `:capture` - [which groups](#module-captures) to return (default `:all`)
    * `:return` - `:binary` (the default), `:index` for `{offset, length}` in bytes, or
      `:char_index` for the same in code points, if the pattern has `u`
    * `:offset` - the byte at which the search starts
    * `:anchored` - when `true`, the match must begin where the search starts
    * `:partial` - `:soft` or `:hard`, to give `{:partial, offset}` if a match from there
      [needs more text](docs/streams.md#partial-matches). `scan/3` and `stream/3` do not take it
    * the [limits](#module-limits)

  ## Examples

      iex> Re2.run(~r/(\d+)-(\d+)/, "pages 12-15")
      ["12-15", "12", "15"]

      iex> Re2.run(~r/\d+/, "pages 12-15", offset: 8, return: :index)
      [{9, 2}]

      iex> Re2.run(~r/\d+/u, "größe 12", return: :char_index)
      [{6, 2}]

      iex> Re2.run(~r/^\d{4}-\d\d$/, "2026-1", partial: :soft)
      {:partial, 0}

      iex> Re2.run(~r/\d+(*:number)|\w+(*:word)/, "pages", capture: [:"*MARK", 0])
      ["word", "pages"]

  """
  @spec run(regex(), binary(), [capture_option() | {:partial, :soft | :hard}]) ::
          captures() | {:partial, non_neg_integer()} | nil
  def run(regex, string, options \\ []) when is_binary(string) do
    case search(regex, string, Options.capturing(options)) do
      {:match, captures} -> captures
      :match -> []
      :nomatch -> nil
      {:partial, _offset} = partial -> partial
    end
  end

  @doc ~S"""
  Returns the captures of every match. It takes the options of `run/3`.

      iex> Re2.scan(~r/(\w)=(\d)/, "x=1 y=2", capture: :all_but_first)
      [["x", "1"], ["y", "2"]]

      iex> Re2.scan(~r/(?<key>\w)=(?<value>\d)/, "x=1 y=2", capture: :map)
      [%{"key" => "x", "value" => "1"}, %{"key" => "y", "value" => "2"}]

  """
  @spec scan(regex(), binary(), [capture_option()]) :: [captures()]
  def scan(regex, string, options \\ []) when is_binary(string) do
    case search(regex, string, [:global | Options.capturing(options)]) do
      {:match, matches} -> matches
      _no_captures -> []
    end
  end

  @doc ~S"""
  Like `scan/3`, but finds each match only when it is asked for. A match with nothing to capture is `[]`.

      iex> ~r/\d+/ |> Re2.stream("1, 22, 333") |> Enum.take(2)
      [["1"], ["22"]]

  With `anchored: true` each match must begin where the last one ended, which makes a lexer:

      iex> ~r/\d+|[-+]/ |> Re2.stream("1+22 ?3", anchored: true) |> Enum.concat()
      ["1", "+", "22"]

  """
  @spec stream(regex(), binary(), [capture_option()]) :: Enumerable.t()
  def stream(regex, string, options \\ []) when is_binary(string) do
    pattern = re_pattern(regex)
    options = Options.capturing(options)
    start = fn -> LimitError.translate(:re2.iterator(string, pattern, options)) end
    Stream.resource(start, &next_match/1, fn _iterator -> :ok end)
  end

  defp next_match(iterator) do
    case LimitError.translate(:re2.next(iterator)) do
      {captures, rest} -> {[captures], rest}
      :none -> {:halt, iterator}
    end
  end

  @doc ~S"""
  Returns the named groups of the first match as a map, or `nil`. It takes the options of `run/3`,
  but for `:capture`.

      iex> Re2.named_captures(~r/(?<key>\w+)=(?<value>\d+)?/, "size=")
      %{"key" => "size", "value" => ""}

  """
  @spec named_captures(regex(), binary(), [capture_option() | {:partial, :soft | :hard}]) ::
          map() | {:partial, non_neg_integer()} | nil
  def named_captures(regex, string, options \\ []) when is_binary(string) do
    run(regex, string, [{:capture, :map} | options])
  end

  @doc ~S"""
  Replaces every match, or with `global: false` the first. It also takes the [limits](#module-limits).

  In a string, `\N` and `\g{N}` stand for group N, `\g{name}` for the group of that name, `\0` for
  the match, and `\\` for a backslash.

      iex> Re2.replace(~r/(\w+) (\w+)/, "Ada Lovelace", "\\2, \\1")
      "Lovelace, Ada"

      iex> Re2.replace(~r/(?<day>\d+)\.(?<month>\d+)/, "24.12", ~S"\g{month}/\g{day}")
      "12/24"

  A function is given the match, then as many groups as it has further arguments. A group that
  took no part, or does not exist, is `""`.

      iex> Re2.replace(~r/(\d+)%/, "5% or 7%", fn _, n -> "0.0" <> n end, global: false)
      "0.05 or 7%"

  """
  @spec replace(regex(), binary(), binary() | function(), [{:global, boolean()} | limit_option()]) ::
          binary()
  def replace(regex, string, replacement, options \\ [])
      when is_binary(string) and (is_binary(replacement) or is_function(replacement)) do
    Edit.replace(re_pattern(regex), string, replacement, options)
  end

  @doc ~S"""
  Splits the string at the matches.

  ## Options

    * `:parts` - the greatest number of parts (default `:infinity`)
    * `:trim` - when `true`, empty parts are left out
    * `:on` - [which groups](#module-captures) of each match to split at (default `:first`)
    * `:include_captures` - when `true`, the separators stand between the parts, and are not counted
    * the [limits](#module-limits)

  ## Examples

      iex> Re2.split(~r/,\s*/, "a, b,,c", trim: true)
      ["a", "b", "c"]

      iex> Re2.split(~r/\d(-)\d/, "a-b 1-2 3-4", on: [1], parts: 2, include_captures: true)
      ["a-b 1", "-", "2 3-4"]

  """
  @spec split(regex(), binary(), [split_option()]) :: [binary()]
  def split(regex, string, options \\ []) when is_binary(string) do
    Edit.split(regex, string, options)
  end

  @doc ~S"""
  Returns a pattern that matches the string literally. It escapes what `Regex.escape/1` does, so
  under `x` white space beyond ASCII is still ignored; `:re2.escape/1` escapes that too.

      iex> Re2.escape("1.5 (net)")
      "1\\.5\\ \\(net\\)"

  """
  @spec escape(binary()) :: binary()
  def escape(string) when is_binary(string) do
    for <<byte <- string>>, into: "" do
      if byte in ~c".^$*+?()[]{}|#-\\ \t\n\v\f\r", do: <<?\\, byte>>, else: <<byte>>
    end
  end

  @doc ~S"""
  Returns the names of the groups, sorted.

      iex> Re2.names(~r/(?<year>\d+)-(?<month>\d+)/)
      ["month", "year"]

  """
  @spec names(regex()) :: [binary()]
  def names(regex), do: inspect_pattern(regex, :namelist)

  @doc ~S"""
  Says whether matching is sure to take time linear in the string. The compile option `:linear`
  refuses the other patterns.

      iex> Re2.complexity(~r/^(a+)+$/)
      :linear

      iex> Re2.complexity(~r/(\w+) \1/)
      :backtracking

  """
  @spec complexity(regex()) :: :linear | :backtracking
  def complexity(regex), do: inspect_pattern(regex, :complexity)

  @doc ~S"""
  Returns the pattern's text.

      iex> Re2.source(~r/\d+/u)
      "\\d+"

  """
  @spec source(regex()) :: binary()
  def source(%struct{source: source}) when struct in [Re2, Regex], do: source

  @doc """
  Returns the compile options, as a list.

      iex> Re2.opts(~r/a/u)
      [:unicode, :ucp]

  """
  @spec opts(regex()) :: [term()]
  def opts(%struct{opts: options}) when struct in [Re2, Regex], do: Modifiers.to_options!(options)

  @doc "Returns the compiled pattern, for the functions of `:re2`. Those of `:re` do not take it."
  @spec re_pattern(regex()) :: tuple()
  def re_pattern(%Re2{re_pattern: pattern}), do: pattern
  def re_pattern(%Regex{} = regex), do: own(regex).re_pattern

  @doc """
  Returns the pattern as it would be without `:export`. A `%Regex{}` becomes a `%Re2{}`, which
  saves converting it in every call.

      iex> Re2.import(~r/a/iE)
      ~r/a/i

  """
  @spec import(regex()) :: t()
  def import(regex) do
    %Re2{source: source, opts: options} = regex = own(regex)
    if :export in options, do: compile!(source, without_export(options)), else: regex
  end

  @doc ~S"""
  Returns the pattern as a group that carries its own modifiers, to be part of another pattern of
  the same dialect.

  Only `i`, `m`, `s` and `x` can be written that way. `:linear` and the dialect are left out. Any
  other option raises `ArgumentError`, or with `strict: false` is left out too.

      iex> Re2.to_embed(~r/a.c/i)
      "(?i-msx:a.c)"

  """
  @spec to_embed(regex(), [{:strict, boolean()}]) :: binary()
  def to_embed(regex, options \\ []) do
    {flags, others} = Modifiers.embeddable(opts(regex))

    if others != [] and Keyword.get(options, :strict, true) do
      raise ArgumentError, "a pattern compiled with #{inspect(others)} cannot be embedded"
    end

    unset = ~c"imsx" -- flags
    # A comment may run to the end of an extended pattern.
    "(?#{flags}#{if unset != [], do: [?- | unset]}:#{source(regex)}#{if ?x in flags, do: "\n"})"
  end

  @compile {:inline, search: 3}
  defp search(regex, string, options) do
    LimitError.translate(:re2.run(string, re_pattern(regex), options))
  end

  defp inspect_pattern(regex, item) do
    {^item, value} = :re2.inspect(re_pattern(regex), item)
    value
  end

  defp own(%Re2{} = regex), do: regex

  defp own(%Regex{source: source} = regex) do
    compile!(source, without_export(opts(regex)) ++ dialect_of_regex())
  end

  defp without_export(options), do: Enum.reject(options, &(&1 == :export))

  if String.to_integer(System.otp_release()) < 28 do
    defp dialect_of_regex, do: [dialect: :pcre1]
  else
    defp dialect_of_regex, do: []
  end

  defimpl Inspect do
    @impl true
    def inspect(%{source: source, opts: options}, inspect_options) do
      arguments = if options == [], do: [source], else: [source, Modifiers.shortest(options)]

      Inspect.Algebra.container_doc(
        "Re2.compile!(",
        arguments,
        ")",
        inspect_options,
        &Inspect.Algebra.to_doc/2
      )
    end
  end
end
