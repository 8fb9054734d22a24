# The settings of `mix docs`.
guides = Enum.map(~w(installing switch migration elixir), &"docs/#{&1}.md")
internals = Enum.map(~w(architecture scanning jit testing), &"docs/#{&1}.md")
licences = ["LICENSE", "native/re2_engine/src/unicode/generated/LICENSE-UNICODE"]
reference = Path.wildcard("docs/*.md") -- (guides ++ internals)

[
  main: "readme",
  extras: ["README.md" | guides] ++ reference ++ internals ++ licences,
  groups_for_extras: [Guides: guides, Reference: reference, Internals: internals],
  groups_for_modules: [Elixir: ~r/^Re2/, Erlang: ~r/^:?re2/]
]
