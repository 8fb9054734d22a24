defmodule Re2.MisuseTest do
  # Captures the standard error of the whole node.
  use ExUnit.Case

  import ExUnit.CaptureIO

  test "a sigil that is handed to String, Regex or assert_raise is a warning, with what to write" do
    for {call, advice} <- [
          {"String.split(x, ~r/a/)", "String.split/2 .* Write Re2.split\\(regex, string"},
          {"x |> String.replace(~r/\#{x}/, x) |> byte_size()", "String.replace/3 .* Re2.replace"},
          {"String.match?(x, @regex)", "Write string =~ regex"},
          {"~r/a/ |> Regex.run(x)", "Regex.run/2 .* Write Re2.run"},
          {"assert_raise(KeyError, ~r/a/, x)", "assert_raise/3 .* Write Regex.compile!"}
        ] do
      assert [warning] = warnings(call)
      assert warning =~ Regex.compile!(advice)
    end
  end

  test "other uses are no warning" do
    for call <- [
          "String.split(Re2.replace(~r/a/, x, x), Regex.compile!(x))",
          "assert_raise(KeyError, fn -> x =~ ~r/a/ end)",
          "alias Re2, as: Regex; Regex.run(~r/a/, x)",
          "quote(do: String.split(unquote(x), ~r/a/))"
        ] do
      assert {call, warnings(call)} == {call, []}
    end
  end

  test "a bad option is shown as it was written" do
    regex = Re2.compile!("a")

    for {call, shown} <- [
          {fn -> Re2.run(regex, "a", return: :text) end, "bad value: return: :text"},
          {fn -> Re2.split(regex, "a", on: :every) end, "bad value: :every"},
          {fn -> Re2.replace(regex, "a", "", timeout: "1") end, ~s(bad value: timeout: "1")},
          {fn -> Re2.compile("a", dialect: :posix) end, "bad value: dialect: :posix"},
          {fn -> Re2.compile("a", [:global]) end, "does not take the option :global"}
        ] do
      assert String.ends_with?(assert_raise(ArgumentError, call).message, shown)
    end
  end

  defp warnings(call) do
    source = """
    defmodule Re2.MisuseTest.Case#{System.unique_integer([:positive])} do
      use Re2
      use Re2
      import ExUnit.Assertions
      @regex ~r/a/
      def call(x), do: (#{call})
    end
    """

    output = capture_io(:stderr, fn -> Code.compile_string(source) end)
    for line <- String.split(output, "\n"), line =~ "after `use Re2`", do: line
  end
end
