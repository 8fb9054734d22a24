defmodule Smoke.MixProject do
  use Mix.Project

  def project do
    [
      app: :smoke,
      version: "1.0.0",
      deps: [{:re2, source()}],
      releases: [smoke: [include_erts: false]]
    ]
  end

  defp source do
    case System.get_env("RE2_PATH") do
      nil -> [git: System.fetch_env!("RE2_GIT_URL")]
      path -> [path: path]
    end
  end
end
