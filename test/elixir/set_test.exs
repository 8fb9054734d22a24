defmodule Re2.SetTest do
  use ExUnit.Case, async: true
  use Re2

  doctest Re2.Set

  @tokens Re2.Set.compile!([
            {:pair, ~r/(?<key>\w+)=(\w+)/},
            {"word", "[a-z]+", "i"},
            {3, Regex.compile!("\\s+")}
          ])

  test "works from a module attribute, with every kind of member" do
    assert Re2.Set.scan(@tokens, "a=1 Bc") == [
             {:pair, ["a=1", "a", "1"]},
             {3, [" "]},
             {"word", ["Bc"]}
           ]

    assert Re2.Set.all(@tokens, "a=1", capture: ["key"], return: :index) == [
             {:pair, [{0, 1}]},
             {"word", [{-1, 0}]}
           ]

    assert Re2.Set.matching(@tokens, "a=1 ", offset: 2) == [3]
    assert Re2.Set.first(@tokens, "?") == nil
    assert inspect(@tokens) == ~s(#Re2.Set<[:pair, "word", 3]>)
  end

  test "replaces by Re2's rules" do
    replacements = %{:pair => "\\2&\\g{key}", "word" => &String.upcase/1}
    assert Re2.Set.replace(@tokens, "a=1 bc", replacements) == "1&a BC"

    assert Re2.Set.replace(@tokens, "a=1 bc", pair: fn _, _, value, more -> value <> more end) ==
             "1 bc"
  end

  test "says which member is at fault, and where" do
    assert_raise Re2.CompileError,
                 ~s(in the member :a: unmatched closing parenthesis at position 2\n\n    b\)\n      ^),
                 fn ->
                   Re2.Set.compile!(a: "fine", a: "b)")
                 end

    assert_raise Re2.CompileError,
                 "in the member :b: all members of a set must agree on unicode",
                 fn ->
                   Re2.Set.compile!(a: ~r/a/, b: ~r/b/u)
                 end

    assert Re2.Set.compile([{:a, "a", "q"}]) == {:error, {:a, {:invalid_option, "q"}}}

    assert_raise Re2.CompileError, ~s(invalid modifier at the start of "q"), fn ->
      Re2.Set.compile!([a: "a"], "q")
    end

    assert_raise ArgumentError, fn -> Re2.Set.compile(["a"]) end
  end

  test "raises a limit that it reaches" do
    set = Re2.Set.compile!(costly: "(?:x|xx)+(x)\\1y")
    subject = String.duplicate("x", 25) <> "!xy"
    assert_raise Re2.LimitError, fn -> Re2.Set.matching(set, subject, match_limit: 100) end
    assert Re2.Set.matching(set, subject, match_limit: 100, raise_errors: false) == []
  end
end
