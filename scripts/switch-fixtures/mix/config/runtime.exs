import Config

config :shop,
  hosts: String.split("a.example, b.example", ~r/,\s*/),
  report: System.get_env("RELEASE_NAME") != nil
