defmodule Mix.Tasks.Compile.Re2Nif do
  @moduledoc false
  use Mix.Task.Compiler

  @impl true
  def run(_args) do
    case System.cmd("sh", ["scripts/build-nif"], into: IO.stream(:stdio, :line)) do
      # Mix linked the build folder before priv/ existed.
      {_, 0} -> Mix.Project.build_structure()
      {_, _} -> Mix.raise("the native library of re2 could not be built: see above")
    end

    {:ok, []}
  end
end

defmodule Re2.MixProject do
  use Mix.Project

  {:ok, [{:application, :re2, app}]} = :file.consult(Path.join(__DIR__, "src/re2.app.src"))
  @app app

  def project do
    [
      app: :re2,
      version: to_string(@app[:vsn]),
      description: to_string(@app[:description]),
      elixir: "~> 1.14",
      compilers: [:re2_nif | Mix.compilers()],
      build_path: build_path(Mix.env()),
      test_paths: ["test/elixir"],
      package: package()
    ]
  end

  def application, do: Keyword.take(@app, [:env, :mod, :registered])

  # rebar3 has _build/test.
  defp build_path(:test), do: "_build/mix-#{System.version()}"
  defp build_path(_env), do: "_build"

  defp package do
    [
      # The name re2 is taken on Hex, by a binding of Google's library.
      name: "re2_native",
      licenses: ["Apache-2.0"],
      links: %{},
      build_tools: ["mix", "rebar3"],
      files: ~w(
        Cargo.lock Cargo.toml LICENSE README.md docs lib mix.exs rebar.config src
        native/*/Cargo.toml native/*/src scripts/build-nif scripts/drop-stale-beams scripts/platform.sh
      )
    ]
  end
end
