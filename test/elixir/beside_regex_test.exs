defmodule Re2.BesideRegexTest do
  use ExUnit.Case, async: true

  @moduletag timeout: 600_000

  # On an older OTP, the dialect `:pcre1` has to give what the running `Regex` does.
  @dialect if String.to_integer(System.otp_release()) < 28, do: [dialect: :pcre1], else: []

  @sources ~W"""
           a b+ a* a*? a? |a a| ab|b . .* ^ $ ^a a$ \A \z \b \B \s* \s+ \w+ \W \d+ \R , [,;]\s* é \pL \X
           (a) (a)(b) (a)|(b) (a)?b (a*)(b*) ()() (a|ab)(c|bcd)? ((a)|b)+ (,)|(;) (\w)(\w)? (.)\1
           (?<x>a) (?<y>a)(?<x>b)? (?<x>\w+)=(?<y>\d*) (?<x>)(?<y>.) (?|(a)|(b)) (?=a) (?<=a) (?!a)
           (?=(ab)) (?=(.+))a (?<=(a))b (?<=(..)). a\K a\Kb (?:a\K)+ \Ga a(*SKIP)b|. (?i)A (?m)^
           (a)(b)(c)(d)(e)(f)(g)(h)(i)(j)(k) (*CRLF)$ (*ANYCRLF)\b|^
           """ ++ ["", " ", "a b # c"]

  # PCRE 8 wrongly takes this one as anchored under `s`, which `:pcre1` does not copy.
  @sources if @dialect == [], do: ["(?=(.*))a" | @sources], else: @sources

  @modifiers ["", "u", "i", "m", "s", "x", "f", "U", "E", "imsu"]

  @strings ["", "a", "b", "aa", "ab", "ba", "abab", "baac", "abcd", "AaBb", " a  b ", ",a,,b; c,"] ++
             ["x=1 yy= z=33", "a\nb\n", "a\r\n\r\nb", "héllo é", "e\u0301日本", "abcdefghijk"] ++
             [<<?a, 255, ?b>>, String.duplicate("ab, ", 40)]

  @groups [:all, :first, :all_but_first, :all_names, :none, [], [1], [2, 1], [0, 0], [:x, "y", 9]]

  @templates ~W"- \0 <\1> \2\1 \g{1}0 \10 \11 \01 \g{99999999999999999999} \\ \\1 \\\1 \ & \g \g1 \g{ \n é" ++
               ["", <<255>>] ++ ~W"\g{} \g{absent} \g{1 \g{-1}"

  defp regexes(modifiers) do
    for source <- @sources,
        letters <- modifiers,
        {:ok, theirs} <- [Regex.compile(source, letters)] do
      {Re2.compile!(source, Re2.opts(theirs) ++ @dialect), theirs}
    end
  end

  defp compare(function, modifiers, argument_lists) do
    differences =
      for {ours, theirs} <- regexes(modifiers),
          arguments <- argument_lists,
          expected = outcome(Regex, function, [theirs | arguments]),
          actual = outcome(Re2, function, [ours | arguments]),
          actual != expected do
        %{call: [theirs | arguments], expected: expected, actual: actual}
      end

    assert {length(differences), Enum.take_every(differences, div(length(differences), 8) + 1)} ==
             {0, []}
  end

  # Where Regex has no clause or no match for bad input, Re2 raises ArgumentError.
  defp outcome(module, function, arguments) do
    {:ok, apply(module, function, arguments)}
  rescue
    ArgumentError -> :refused
    error in [MatchError, FunctionClauseError] -> if module == Regex, do: :refused, else: error
  end

  for function <- [:match?, :run, :scan, :named_captures, :split] do
    test "#{function} with every modifier" do
      compare(unquote(function), @modifiers, for(string <- @strings, do: [string]))
    end
  end

  for function <- [:run, :scan, :named_captures] do
    test "#{function} with options" do
      arguments =
        for string <- @strings,
            groups <- @groups,
            type <- [:binary, :index],
            offset <- [0, 2],
            # Up to OTP 27, an offset past the end kills the caller of `:re`.
            offset <= byte_size(string) or @dialect == [] do
          [string, [capture: groups, return: type, offset: offset]]
        end

      compare(unquote(function), ["", "u"], arguments)
    end
  end

  test "split with options" do
    arguments =
      for string <- @strings,
          on <- @groups,
          parts <- [:infinity, 1, 2, 3],
          trim <- [false, true],
          include <- [false, true] do
        [string, [on: on, parts: parts, trim: trim, include_captures: include]]
      end

    compare(:split, ["", "u"], arguments)
  end

  test "replace" do
    functions = [fn -> "-" end, &[?<, &1, ?>], &(&2 <> &1), &inspect({&1, &2, &3, &4})]

    arguments =
      for string <- @strings, replacement <- @templates ++ functions, global <- [true, false] do
        [string, replacement, [global: global]]
      end

    compare(:replace, ["", "u", "ms"], arguments)
  end

  @tag :latest_regex
  test "what a pattern says of itself" do
    for letters <- @modifiers do
      assert Re2.opts(Re2.compile!("a", letters)) == Regex.opts(Regex.compile!("a", letters))
    end

    for function <- [:names, :source, :opts, :to_embed], do: compare(function, @modifiers, [[]])
    compare(:to_embed, @modifiers ++ ["xsmi", "ii"], [[[strict: false]]])
  end

  @tag :latest_regex
  test "compile errors" do
    for source <- ~W"( ) [a *a a{2,1} \ (?<a (?P<1>) \8 [z-a] (?<=a+) \p{Nope}" ++ [<<255>>],
        options <- ["u", "iz9", [:unicode, :caseless]] do
      assert Re2.compile(source, options) == Regex.compile(source, options)
    end
  end

  test "escape" do
    every_byte = :binary.list_to_bin(Enum.to_list(0..255))
    assert Re2.escape(every_byte) == Regex.escape(every_byte)
  end

  @tag :latest_regex
  test "the sigil reads its text as Kernel's does" do
    for code <- [
          ~S"~r/a\/\n\t\x41\\/",
          "~r/a\\\nb/",
          "~r/a\\\\\nb/",
          ~S"~r{a\}#{1}\d\#{}ix",
          "~r'''\n a\n '''"
        ] do
      {theirs, _} = Code.eval_string(code)
      {ours, _} = Code.eval_string("use Re2\n" <> code)
      assert {Re2, ours.source, ours.opts} == {ours.__struct__, theirs.source, theirs.opts}
    end
  end
end
