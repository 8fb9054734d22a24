defmodule Mix.Tasks.Compile.Re2Nif do
  @moduledoc false
  use Mix.Task.Compiler

  @impl true
  def run(_args) do
    # Where rebar3 has made priv/ beside the sources, Mix links to it. Only the host may share it.
    with {:ok, _} <- File.read_link(priv()),
         true <- target() != "host" or Mix.target() != :host or not File.dir?(priv()),
         do: File.rm!(priv())

    case System.cmd("sh", ["scripts/build-nif", priv()], into: IO.stream(:stdio, :line)) do
      {_, 0} -> {:ok, []}
      {_, _} -> Mix.raise("the native library of re2 could not be built: see above")
    end
  end

  # Mix runs no compiler of a fetched dependency while its .app file is there.
  def invalidate_if_library_is_missing do
    there? = &File.exists?(Path.join(priv(), &1))

    unless there?.("built-for-#{target()}") and Enum.any?(~w(re2_nif.so re2_nif.dll), there?) do
      File.rm(Path.join(Mix.Project.app_path(), "ebin/re2.app"))
    end
  end

  # Each environment and target has its own.
  defp priv, do: Path.join(Mix.Project.app_path(), "priv")

  defp target do
    with target when target in [nil, ""] <- System.get_env("CARGO_BUILD_TARGET"), do: "host"
  end
end

defmodule Mix.Tasks.Compile.Re2Help do
  @moduledoc false
  use Mix.Task.Compiler

  @impl true
  def run(_args) do
    if System.otp_release() < "27" do
      System.cmd("escript", ["scripts/write-help", Mix.Project.app_path()])
    end

    {:noop, []}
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
      compilers: [:re2_nif | Mix.compilers()] ++ [:re2_help],
      build_path: build_path(Mix.env()),
      test_paths: ["test/elixir"],
      package: package(),
      aliases: [docs: ["compile", &docs/1]]
    ]
  end

  def application, do: Keyword.take(@app, [:env, :mod, :registered])

  # rebar3 has _build/test.
  defp build_path(:test), do: "_build/mix-#{System.version()}"
  defp build_path(_env), do: "_build"

  # ExDoc is run as a program, so that it is no dependency. `mix hex.publish` runs `mix docs` too.
  defp docs(arguments) do
    ex_doc =
      System.find_executable("ex_doc") || Mix.raise("run `mix escript.install hex ex_doc` first")

    project = ["re2", to_string(@app[:vsn]), Mix.Project.compile_path()]
    command = project ++ ["--config", "docs/ex_doc.exs" | arguments]
    {_, status} = System.cmd(ex_doc, command, into: IO.stream(:stdio, :line))
    if status != 0, do: Mix.raise("ex_doc failed: see above")
  end

  defp package do
    [
      # The name re2 is taken on Hex, by a binding of Google's library.
      name: "re2_native",
      licenses: ["Apache-2.0"],
      links: %{},
      build_tools: ["mix", "rebar3"],
      files: ~w(
        Cargo.lock Cargo.toml LICENSE README.md docs lib mix.exs rebar.config rebar.config.script src
        native/*/Cargo.toml native/*/src scripts/build-nif scripts/drop-stale-beams scripts/platform.sh
        scripts/write-help
      )
    ]
  end
end

# Mix reads this file before it decides whether to compile, and by now it knows the build folder.
Mix.Tasks.Compile.Re2Nif.invalidate_if_library_is_missing()
