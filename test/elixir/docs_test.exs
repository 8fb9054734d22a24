# Elixir 1.14 has no doctest_file.
if Version.match?(System.version(), ">= 1.15.0") do
  defmodule Re2.DocsTest do
    use ExUnit.Case, async: true

    doctest_file("README.md")
    doctest_file("docs/elixir.md")
    doctest_file("docs/sets.md")
    doctest_file("docs/streams.md")
    doctest_file("docs/callouts.md")
  end
end
