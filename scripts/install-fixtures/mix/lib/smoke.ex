defmodule Smoke do
  @moduledoc false
  use Re2

  @pair ~r/(\w+) (\w+)/

  @spec main() :: :ok
  def main do
    [text, _] = Re2.split(Application.fetch_env!(:smoke, :separator), "works Re2, surely")
    true = text =~ @pair
    IO.puts(Re2.replace(@pair, text, "\\2 \\1"))
  end
end
