defmodule Re2Test do
  use ExUnit.Case, async: true
  use Re2

  doctest Re2

  defmodule Settings do
    use Re2
    defstruct separator: ~r/,\s*/
  end

  @word ~r/\w+/u

  describe "a %Re2{}" do
    test "is equal to another of the same source" do
      assert @word == Re2.compile!("\\w+", "u")
      assert @word != Re2.compile!("\\w+")
    end

    test "works from an attribute, a struct's default and quoted code" do
      assert Re2.run(@word, "é!") == ["é"]
      assert Re2.split(%Settings{}.separator, "a, b") == ["a", "b"]
      assert Code.eval_quoted(Macro.escape(word: @word)) == {[word: @word], []}
    end

    test "survives being written as a release's configuration is" do
      {:ok, tokens, _} = :erl_scan.string(List.flatten(:io_lib.format(~c"~tp.", [@word])))
      {:ok, read} = :erl_parse.parse_term(tokens)
      assert "a" =~ read
    end

    test "inspects as the code that makes it" do
      assert inspect(~r/a\d/iu) == ~S|Re2.compile!("a\\d", "iu")|
      assert inspect(~r/a/) == ~S|Re2.compile!("a")|
      assert inspect(Re2.compile!("a", [:dotall])) == ~S|Re2.compile!("a", [:dotall])|
    end

    test "holds a pattern for :re2" do
      assert :re2.run("a", Re2.re_pattern(~r/a/E)) == {:match, [{0, 1}]}
    end
  end

  describe "use Re2" do
    test "builds a literal at compile time" do
      assert {:%{}, _, _} = Macro.expand_once(quote(do: ~r/a/), __ENV__)
      assert_raise Re2.CompileError, fn -> Code.eval_string("use Re2; fn -> ~r/(/ end") end
      assert_raise Re2.CompileError, fn -> Code.eval_string(~S"use Re2; fn -> ~r/#{1}/z end") end
    end

    test "interpolates at run time" do
      bounded = fn text -> ~r/^#{text}\z/i end
      assert bounded.("a+") == ~r/^a+\z/i
      assert_raise Re2.CompileError, fn -> bounded.("(") end
    end

    test "leaves =~ its other meanings" do
      assert "abc" =~ "b"
      assert "abc" =~ Regex.compile!("b")
      refute "abc" =~ ~r/d/
    end

    test "chooses the dialect for its scope" do
      old = fn ->
        use Re2, dialect: :pcre1
        [~r/^a{,2}$/, ~r/^#{"a"}{,2}$/]
      end

      assert Enum.all?(old.(), &("a{,2}" =~ &1))
      refute "a{,2}" =~ ~r/^a{,2}$/
      assert_raise ArgumentError, fn -> Code.eval_string("use Re2, dialect: :posix") end
    end

    test "reads escapes in pcre1 as the running Elixir does" do
      sigil = ~S"~r/\Qa\nb\E\v\t\d\\n/"
      {theirs, _} = Code.eval_string(sigil)
      {ours, _} = Code.eval_string("use Re2, dialect: :pcre1; " <> sigil)
      assert Re2.source(ours) == Regex.source(theirs)
    end
  end

  describe "a %Regex{}" do
    test "is taken by every function" do
      regex = Regex.compile!("(?<n>A)", "i")
      assert Re2.match?(regex, "a")
      assert Re2.run(regex, "a") == ["a", "a"]
      assert Re2.scan(regex, "a") == [["a", "a"]]
      assert Enum.to_list(Re2.stream(regex, "a")) == [["a", "a"]]
      assert Re2.named_captures(regex, "a") == %{"n" => "a"}
      assert Re2.replace(regex, "bab", "\\1\\1") == "baab"
      assert Re2.split(regex, "bab") == ["b", "b"]

      assert {Re2.names(regex), Re2.source(regex), Re2.opts(regex)} ==
               {["n"], "(?<n>A)", [:caseless]}

      assert Re2.to_embed(regex) == "(?i-msx:(?<n>A))"
      assert Re2.complexity(regex) == :linear
      assert Re2.import(regex).re_pattern == Re2.re_pattern(regex)
    end

    test "keeps its meaning" do
      regex = Regex.compile!("^a{,2}$")
      assert Re2.match?(regex, "aa") == Regex.match?(regex, "aa")
    end
  end

  describe "Re2.CompileError" do
    test "points at the place" do
      error = assert_raise Re2.CompileError, fn -> Re2.compile!("a\né)b\nc", "u") end
      assert [_reason, "", "    é)b", marker] = String.split(error.message, "\n")
      assert marker == String.duplicate(" ", error.position + 1) <> "^"
    end

    test "stays short and printable" do
      source = String.duplicate(<<255>>, 5000) <> ")" <> String.duplicate("b", 5000)
      error = assert_raise Re2.CompileError, fn -> Re2.compile!(source) end
      assert String.printable?(error.message) and byte_size(error.message) < 250
    end

    test "names the dialect that takes the pattern" do
      error = assert_raise Re2.CompileError, fn -> Re2.compile!("[\\w-.]") end
      assert error.message =~ "dialect: :pcre1"
    end
  end

  test "split follows Regex's rules" do
    for {regex, string, options, parts} <- [
          {~r//, "abc", [], ["", "a", "b", "c", ""]},
          {~r//, "", [], [""]},
          {~r/a/, "", [trim: true], []},
          {~r/a*/, "baac", [], ["", "b", "c", ""]},
          {~r/(-)/, "a-b", [], ["a", "b"]},
          {~r/a/, "aabaacad", [trim: true, parts: 2], ["b", "acad"]},
          {~r/a/, "aab", [trim: true, include_captures: true], ["a", "a", "b"]},
          {~r/(a)(b)/, "1ab2", [on: [2, 1]], ["1a", "2"]},
          {~r/a/, "bab", [on: :none], ["bab"]}
        ] do
      assert Re2.split(regex, string, options) == parts
    end
  end

  test "split in pcre1, or by a %Regex{}, follows the running Elixir" do
    theirs = Regex.compile!("\\s*")
    old? = Version.match?(System.version(), "< 1.19.0-dev")
    parts = if old?, do: ["", "a", "", "b", ""], else: ["", "a", "b", ""]
    assert Regex.split(theirs, "a b") == parts
    assert Re2.split(theirs, "a b") == parts
    assert Re2.split(Re2.compile!("\\s*", dialect: :pcre1), "a b") == parts
  end

  test "replace follows Regex's rules" do
    assert Re2.replace(~r/(a)(x)?/, "bab", ~S"&\0\2\7\\1\g{1}0\g1\n") == ~S"b&a\1a0\g1\nb"
    assert Re2.replace(~r/(x)?(a)/, "bab", &inspect([&1, &2, &3, &4])) == ~S|b["a", "", "a", ""]b|
  end

  test "a result that outlasts many slices" do
    text = String.duplicate("ab,", 500_000)
    assert Re2.replace(~r/(a)(b)/, text, "\\2\\1") == String.duplicate("ba,", 500_000)
    assert Re2.split(~r/,/, text, trim: true) == List.duplicate("ab", 500_000)
  end

  test "bad input is an ArgumentError" do
    for call <- [
          fn -> Re2.run(~r/a/u, <<255>>) end,
          fn -> Re2.split(~r/a/u, <<255>>) end,
          fn -> Re2.replace(~r/a/u, <<255>>, "") end,
          fn -> Re2.split(~r/a/, "a", parts: 0) end,
          fn -> Re2.split(~r/a/, "a", on: :some) end,
          fn -> Re2.split(~r/a/, "a", timeout: -1) end,
          fn -> Re2.replace(~r/a/, "a", "\\g{name}") end,
          fn -> Re2.split(%Re2{source: "a", re_pattern: {:re_pattern, 0, 0, 0, ""}}, "a") end
        ] do
      assert_raise ArgumentError, call
    end
  end

  describe "limits" do
    defp matching_calls(regex, string) do
      [
        {&Re2.match?(regex, string, &1), false},
        {&Re2.run(regex, string, &1), nil},
        {&Re2.named_captures(regex, string, &1), nil},
        {&Re2.scan(regex, string, &1), []},
        {&Enum.to_list(Re2.stream(regex, string, &1)), []},
        {&Re2.replace(regex, string, "", &1), string},
        {&Re2.replace(regex, string, fn -> "" end, &1), string},
        {&Re2.split(regex, string, &1), [string]}
      ]
    end

    test "a reached limit raises, unless that is turned off" do
      for {call, no_match} <- matching_calls(~r/(a+)*zz/, "aaaaaaaaaaaaaz") do
        error = assert_raise Re2.LimitError, fn -> call.(match_limit: 3000) end
        assert error.reason == :match_limit
        assert call.(match_limit: 3000, raise_errors: false) == no_match
      end
    end

    test "a timeout always raises" do
      slow = String.duplicate("a", 20_000) <> "!b"

      for {call, _} <- matching_calls(~r/(a*)(?:\1a)*\1b(?(1)c)/, slow <> " bc") do
        error = assert_raise Re2.LimitError, fn -> call.(timeout: 1, raise_errors: false) end
        assert error.reason == :timeout
      end
    end

    test "an error in a replacement function passes through" do
      assert catch_error(Re2.replace(~r/a/, "a", fn _ -> :erlang.error(:timeout) end)) == :timeout
    end

    test ":linear refuses a backreference" do
      assert {:error, {_reason, _offset}} = Re2.compile("(a)\\1", [:linear])

      assert Re2.run(Re2.compile!("(?:a|aa)+b", [:linear]), String.duplicate("a", 99) <> "! ab") ==
               ["ab"]
    end
  end

  test "a stream can be read twice" do
    stream = Re2.stream(~r/\d/, "1 2")
    assert Enum.concat(stream) ++ Enum.concat(stream) == ["1", "2", "1", "2"]
  end
end
