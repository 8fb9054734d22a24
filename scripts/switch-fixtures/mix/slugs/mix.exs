defmodule Slugs.MixProject do
  use Mix.Project

  def project, do: [app: :slugs, version: "1.0.0"]
end
