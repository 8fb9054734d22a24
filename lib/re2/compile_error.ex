defmodule Re2.CompileError do
  @moduledoc """
  Raised for a pattern that does not compile. The message points at the place:

      missing terminating ] for character class at position 4

          a[bc
              ^

  `:position` counts bytes of `:source`. It is `nil` when a modifier is at fault.
  """

  defexception [:message, :source, :position]

  @type t :: %__MODULE__{message: String.t(), source: binary(), position: non_neg_integer() | nil}

  # How many characters are shown on each side of the place.
  @context 36

  @impl true
  @spec exception(keyword()) :: t()
  def exception(fields) do
    source = Keyword.fetch!(fields, :source)

    case Keyword.fetch!(fields, :error) do
      {:invalid_option, letters} ->
        %__MODULE__{
          message: "invalid modifier at the start of #{inspect(letters)}",
          source: source
        }

      {reason, position} ->
        message =
          "#{reason} at position #{position}\n\n" <>
            excerpt(source, position) <> dialect_hint(source, Keyword.fetch!(fields, :options))

        %__MODULE__{message: message, source: source, position: position}
    end
  end

  defp excerpt(source, position) do
    {left, right} = :erlang.split_binary(source, min(position, byte_size(source)))
    left = left |> :binary.split("\n", [:global]) |> List.last() |> visible(-@context)
    right = right |> :binary.split("\n") |> hd() |> visible(@context)
    "    #{left}#{right}\n    #{String.duplicate(" ", String.length(left))}^"
  end

  defp visible(text, count) do
    for char <- text |> String.codepoints() |> Enum.take(count), into: "" do
      if char >= " " and String.printable?(char), do: char, else: " "
    end
  end

  defp dialect_hint(source, options) do
    options = Re2.Modifiers.to_options!(options)

    with false <- List.keymember?(options, :dialect, 0),
         {:ok, _pattern} <- :re2.compile(source, [{:dialect, :pcre1} | options]) do
      "\n\nOTP 27 and earlier took this pattern, and so does the option dialect: :pcre1"
    else
      _ -> ""
    end
  end
end
