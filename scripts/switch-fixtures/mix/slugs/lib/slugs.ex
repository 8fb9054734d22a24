defmodule Slugs do
  # A dependency that knows only `Regex` and `:re`.

  def slug(title), do: title |> String.downcase() |> String.replace(~r/\W+/u, "-")
  def letters(text), do: String.split(text, ~r/\s*/)
  def price(text), do: Regex.named_captures(~r/(?<whole>\d+)\.(?<cents>\d\d)/, text)
  def shout(text), do: Regex.replace(~r/\b\w/, text, &String.upcase/1)
  def mentions?(text, name), do: text =~ ~r/\b#{name}\b/i
  def digits(text), do: :re.run(text, "\\d+")
  def check(source), do: Regex.compile(source)
end
