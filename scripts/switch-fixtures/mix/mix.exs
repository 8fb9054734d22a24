defmodule Shop.MixProject do
  use Mix.Project

  def project do
    [
      app: :shop,
      version: "1.0.0",
      deps: [{:slugs, path: "slugs"}, {:re2, path: "../re2"}],
      releases: [stock: [], switched: [steps: [:assemble, &Re2.Switch.release/1]]]
    ]
  end

  def application, do: [extra_applications: [:logger], mod: {Shop, []}]
end
