# Re2 beside Regex. The jobs are in a module, so that they are compiled.
defmodule Bench.Elixir do
  @moduledoc false

  defmacrop both(name, source, {function, _, arguments}) do
    jobs =
      for module <- [Re2, Regex] do
        quote do
          regex = unquote(module).compile!(unquote(source))
          fn -> unquote(module).unquote(function)(regex, unquote_splicing(arguments)) end
        end
      end

    quote do: compare(unquote(name), unquote(jobs))
  end

  @spec run() :: :ok
  def run do
    :bench.heading("Elixir #{System.version()}", ["Re2", "Regex", "vs Regex"])
    prose = :bench_text.prose(100_000)
    line = hd(:bench_text.lines(:bench_text.log(1)))
    email = ~S"[\w.+-]+@[\w-]+(?:\.[\w-]+)+"
    date = ~S"(?<year>\d{4})-(?<month>\d\d)-(?<day>\d\d)"

    leads = [
      both("match?, an address", "^#{email}$", match?("ada.l@mail.example")),
      both("match?, a log line", ~S/" 5\d\d /, match?(line)),
      both("run, a date", date, run("1815-12-10")),
      both("run with options", date, run(line, capture: :all_but_first)),
      both("named_captures", date, named_captures("1815-12-10")),
      both("scan 100 KB, addresses", email, scan(prose)),
      both("scan 100 KB, words", ~S"\w+", scan(prose)),
      both("scan a line", ~S"\d+", scan(line)),
      both("replace 100 KB, template", ~S"(\w+), (\w+)", replace(prose, "\\2, \\1")),
      both("replace 100 KB, function", ~S"\w+", replace(prose, fn word -> [word, ?!] end)),
      both("replace in a line", ~S"\d+", replace(line, "#")),
      both("split 100 KB", ~S"[\s,.?]+", split(prose)),
      both("split a line", " +", split(line, trim: true))
    ]

    :bench.row("median", ["", "", :bench.ratio(:bench.median(leads))])
  end

  defp compare(name, [ours, theirs] = jobs) do
    if ours.() != theirs.(), do: raise("wrong result: #{name}")
    [re2, regex] = :bench.race(jobs)
    :bench.row(name, [:bench.duration(re2), :bench.duration(regex), :bench.ratio(regex / re2)])
    regex / re2
  end
end

Bench.Elixir.run()
