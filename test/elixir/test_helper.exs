# Re2 follows the Regex of Elixir 1.20 on PCRE2, so some tests have no reference in an older one.
reference? =
  Version.match?(System.version(), ">= 1.20.0") and String.to_integer(System.otp_release()) >= 28

ExUnit.start(exclude: if(reference?, do: [], else: [:latest_regex]))
