defmodule Re2.Stream do
  @moduledoc ~S"""
  `Re2.scan/3`, `Re2.replace/4` and `Re2.split/3` for a text that arrives in chunks.

  Each function takes an enumerable of binaries, and returns a lazy one. However the text is cut,
  inside a character too, the result is that of the same call on the whole text.

      iex> ["a key sk-1", "2 and sk-3"] |> Re2.Stream.replace(~r/sk-\d+/, "*") |> Enum.join()
      "a key * and *"

  A `Re2.Set` can take the pattern's place, and then the matches are those of `Re2.Set.scan/3`.

  Only the text that is still undecided is held. If that passes `:max_buffer`, 64 MiB by default,
  `Re2.LimitError` is raised. [Streams](docs/streams.md) is the manual.
  """

  require Re2.LimitError, as: LimitError

  alias Re2.{Edit, Options}

  @type pattern :: Re2.regex() | Re2.Set.t()
  @type replacement :: binary() | function() | map() | [{Re2.Set.key(), binary() | function()}]
  @type max_buffer :: {:max_buffer, non_neg_integer() | :infinity}

  @doc ~S"""
  Gives the captures of every match. It takes `:max_buffer`, and the options of `Re2.scan/3`.

  Indexes count from the start of the first chunk. A match with nothing to capture is `[]`.

      iex> ["x=1 y", "=2"] |> Re2.Stream.scan(~r/(\w)=(\d)/, capture: :all_but_first) |> Enum.to_list()
      [["x", "1"], ["y", "2"]]

  """
  @spec scan(Enumerable.t(), pattern(), [Re2.capture_option() | max_buffer()]) :: Enumerable.t()
  def scan(chunks, regex, options \\ []) do
    transform(chunks, :run, regex, Options.capturing(options), options, & &1)
  end

  @doc ~S"""
  Gives the text with its matches replaced, as binaries. It takes `:max_buffer`, and the replacement
  and the options of `Re2.replace/4`. With a set, every match is replaced, and the replacement may
  also be those of `Re2.Set.replace/4`.

      iex> ["Ada Love", "lace"] |> Re2.Stream.replace(~r/(\w+) (\w+)/, "\\2, \\1") |> Enum.to_list()
      ["Lovelace, Ada"]

  """
  @spec replace(Enumerable.t(), pattern(), replacement(), [
          {:global, boolean()} | Re2.limit_option() | max_buffer()
        ]) :: Enumerable.t()
  def replace(chunks, regex, replacement, options \\ [])

  def replace(chunks, %Re2.Set{} = set, replacement, options) do
    replacement = if is_list(replacement), do: Map.new(replacement), else: replacement
    job = {:set_replace, {:elixir, replacement}}
    transform(chunks, job, set, Options.limits(options), options, &binaries/1)
  end

  def replace(chunks, regex, template, options) when is_binary(template) do
    job = {:elixir_replace, template}
    transform(chunks, job, regex, Edit.replacing(options), options, &binaries/1)
  end

  def replace(chunks, regex, function, options) when is_function(function) do
    job = {:call, &:re2_elixir_edit.call(function, &1, &2)}
    groups = {:capture, :re2_elixir_edit.groups_for(function), :index}
    transform(chunks, job, regex, [groups | Edit.replacing(options)], options, &binaries/1)
  end

  @doc ~S"""
  Gives the parts between the matches. It takes `:max_buffer`, and the options of `Re2.split/3`.

      iex> ["one\r", "\ntw", "o\n"] |> Re2.Stream.split(~r/\R/, trim: true) |> Enum.to_list()
      ["one", "two"]

  """
  @spec split(Enumerable.t(), pattern(), [Re2.split_option() | max_buffer()]) :: Enumerable.t()
  def split(chunks, regex, options \\ []) do
    {rules, run_options} = Edit.splitting(options)
    job = {:elixir_split, rules, not is_struct(regex, Re2.Set) and Edit.cuts_at_every?(regex)}
    transform(chunks, job, regex, run_options, options, & &1)
  end

  defp transform(chunks, job, regex, run_options, options, to_elements) do
    bound = for {:max_buffer, _} = bound <- Enum.reverse(options), do: bound
    pattern = if is_struct(regex, Re2.Set), do: regex.re_set, else: Re2.re_pattern(regex)
    stream = LimitError.translate(:re2_elixir.stream(job, pattern, bound ++ run_options))

    feed = fn chunk, stream ->
      {output, stream} = LimitError.translate(:re2_stream.feed(chunk, stream))
      {to_elements.(output), stream}
    end

    finish = &{to_elements.(LimitError.translate(:re2_stream.finish(&1))), &1}
    Stream.transform(chunks, fn -> stream end, feed, finish, fn _stream -> :ok end)
  end

  defp binaries(text) do
    case IO.iodata_to_binary(text) do
      "" -> []
      binary -> [binary]
    end
  end
end
