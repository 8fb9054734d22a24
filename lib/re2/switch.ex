defmodule Re2.Switch do
  @moduledoc """
  Moves compiled code from `:re` to `:re2`, with no change to any source. `Regex`, `=~`, `String`
  and every dependency follow, and keep the results and errors that they have on the running Elixir.

  For a release, add a step in `mix.exs`:

      releases: [shop: [steps: [:assemble, &Re2.Switch.release/1]]]

  For the tests, add a line to `test/test_helper.exs`:

      Re2.Switch.on()

  [The switch](docs/switch.md) is the manual.

  ## Options

    * `:except_applications` and `:except_modules` - leave these on `:re`. That covers their own
      calls of `:re`: calls of `Regex` stay only if `Regex` itself is left out
    * `:keep_compile` - when `true`, `:re.compile/2` is left to `:re`, so that its patterns work in
      code that is not switched. Calls with those patterns stay on `:re` too
    * `:verify` - the share of calls, from 0 to 1, that run on both engines. They use the answer of
      `:re`, and any difference is logged
  """

  @doc """
  A step of `mix release` that rewrites the assembled release, and prints what was moved and left.
  Put it after `:assemble`, and before `:tar`. It raises if the release cannot be switched.

      steps: [:assemble, &Re2.Switch.release(&1, verify: 0.01), :tar]

  """
  @spec release(release, [:re2_switch.option()]) :: release
        when release: %{:path => Path.t(), optional(atom()) => term()}
  def release(%{path: path} = release, options \\ []) do
    result = checked(:re2_switch.release(path, options))
    IO.puts(:re2_switch_report.text(result))
    release
  end

  @doc """
  Switches the running node and the modules on its code path, and returns the report. It raises on
  a bad option.

      {:ok, %{moved: moved, left: left}} = Re2.Switch.on(verify: 1)

  """
  @spec on([:re2_switch.option()]) :: {:ok, :re2_switch.report()}
  def on(options \\ []), do: checked(:re2_switch.on(options))

  @doc """
  Puts back the modules that `on/1` replaced. Switched code that remains, as in a switched release,
  calls `:re` from now on.

      :ok = Re2.Switch.off()

  """
  @spec off() :: :ok
  def off, do: :re2_switch.off()

  defp checked({:ok, _report} = result), do: result

  defp checked({:error, {:bad_option, option}}) do
    raise ArgumentError, "unknown option, or bad value: #{inspect(option)}"
  end

  defp checked(error), do: raise(IO.chardata_to_string(:re2_switch_report.text(error)))
end
