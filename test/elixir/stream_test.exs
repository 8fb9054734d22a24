defmodule Re2.StreamTest do
  use ExUnit.Case, async: true
  use Re2

  doctest Re2.Stream

  @patterns ~W"a a* \s* (a)|b (?=(b)) (?<=(a))b? \b ,(x*) ^|$ é? (a)(b)? a\K \R"
  @subjects ["", "a", "ab a,b", " a  b ", ",,a,,", "éa\r\nb", "bbab"]

  defp cuttings(text) do
    halves = for at <- 0..byte_size(text), do: Tuple.to_list(:erlang.split_binary(text, at))
    [for(<<byte <- text>>, do: <<byte>>) | halves]
  end

  defp each_case(check) do
    for source <- @patterns,
        regex <- [Re2.compile!(source, "u"), Regex.compile!(source, "u")],
        text <- @subjects,
        chunks <- cuttings(text),
        do: check.(regex, text, chunks)
  end

  test "scan gives what Re2.scan gives" do
    each_case(fn regex, text, chunks ->
      for options <- [
            [],
            [return: :index],
            [return: :char_index],
            [capture: :all_but_first],
            [anchored: true]
          ] do
        assert Enum.to_list(Re2.Stream.scan(chunks, regex, options)) ==
                 Re2.scan(regex, text, options)
      end
    end)
  end

  test "replace gives what Re2.replace gives" do
    each_case(fn regex, text, chunks ->
      for new <- ["<\\0|\\1>", "", &"[#{&1}#{&2}]"], options <- [[], [global: false]] do
        assert Enum.join(Re2.Stream.replace(chunks, regex, new, options)) ==
                 Re2.replace(regex, text, new, options)
      end
    end)
  end

  test "split gives what Re2.split gives" do
    each_case(fn regex, text, chunks ->
      for trim <- [false, true],
          include <- [false, true],
          others <- [[], [parts: 2], [parts: 1], [on: :all], [on: [1]], [on: :none]] do
        options = [trim: trim, include_captures: include] ++ others
        parts = Enum.to_list(Re2.Stream.split(chunks, regex, options))

        assert {regex, chunks, options, parts} ==
                 {regex, chunks, options, Re2.split(regex, text, options)}
      end
    end)
  end

  test "a set gives the matches of its scan, and the parts of an alternation" do
    sources = [number: ~S"\d+", space: ~S"\s*", sign: "[-+]"]
    set = Re2.Set.compile!(sources)
    whole = Re2.compile!(Enum.map_join(sources, "|", &elem(&1, 1)))

    for text <- ["12 +a  3", " ab", ""], size <- 1..4 do
      chunks = text |> :binary.bin_to_list() |> Enum.chunk_every(size) |> Enum.map(&to_string/1)
      assert Enum.to_list(Re2.Stream.scan(chunks, set)) == Re2.Set.scan(set, text)

      assert Enum.join(Re2.Stream.replace(chunks, set, "<\\0>")) ==
               Re2.replace(whole, text, "<\\0>")

      assert Enum.join(Re2.Stream.replace(chunks, set, number: &String.reverse/1)) ==
               Re2.Set.replace(set, text, number: &String.reverse/1)

      for trim <- [true, false], include <- [true, false], parts <- [:infinity, 3] do
        options = [trim: trim, include_captures: include, parts: parts]

        assert Enum.to_list(Re2.Stream.split(chunks, set, options)) ==
                 Re2.split(whole, text, options)
      end
    end
  end

  test "a stream is lazy, and can be run twice" do
    numbers = Re2.Stream.scan(Stream.cycle(["1", "2 3"]), ~r/\d+/)
    assert Enum.take(numbers, 2) == [["12"], ["312"]]
    assert Enum.take(numbers, 1) == [["12"]]
  end

  test "callouts are told offsets from the stream's start" do
    late = [callout: &(&1.start > 2)]
    assert Enum.join(Re2.Stream.replace(["a a", " a"], ~r/a(?C)/, "-", late)) == "a a -"
    assert Re2.split(~r/a(?C)/, "a a a", late) == ["a a ", ""]
  end

  test "only a single match can be partial" do
    assert Re2.named_captures(~r/(?<x>ab)/, "a", partial: :hard) == {:partial, 0}
    assert_raise ArgumentError, fn -> Re2.scan(~r/ab/, "a", partial: :hard) end
    assert_raise ArgumentError, fn -> Re2.Stream.scan(["a"], ~r/ab/, partial: :hard) end
  end

  test "max_buffer raises with the offset" do
    parts = Re2.Stream.split(Stream.concat(["a,"], Stream.cycle(["b"])), ~r/,/, max_buffer: 10)
    assert %{reason: :max_buffer, offset: 2} = catch_error(Enum.to_list(parts))
  end

  test "a bad option raises at once" do
    assert_raise ArgumentError, "unknown option, or bad value: max_buffer: :big", fn ->
      Re2.Stream.scan([], ~r/a/, max_buffer: :big)
    end
  end
end
