defmodule ShopTest do
  use ExUnit.Case

  test "runs switched" do
    assert {[_ | _], 0} = Shop.traced()
  end
end
