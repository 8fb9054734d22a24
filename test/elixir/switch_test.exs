defmodule Re2.SwitchTest do
  use ExUnit.Case

  # Each switch of the node reads every module on the code path.
  @moduletag timeout: 300_000

  @sources ~w[a b* \\s* \\s+ (a)|(b) (?<x>a)(?<y>b)? (?<y>.)(?<x>.) \\b ^ $ . \\w+ ,|é (?=a) (a*)(,?)
              a\\Kb (?<=a). \\R (?<x>,)|\\s a|]
  @modifiers ["", "u", "i", "s", "m", "x", "f", "U", "iu", [:caseless], [:unicode, :anchored]]
  @pieces ["a", "b", "A", "ab", " ", ",", "é", "\n", "\r\n"]
  @groups [:all, :first, :all_but_first, :all_names, [1], [2, 1], ["x"], [:y, 0], [9]]
  @templates [
    "",
    "-",
    "\\0",
    "<\\1|\\2>",
    "\\g{1}1",
    "\\\\",
    "\\\\1",
    "\\12",
    "\\",
    "&",
    "\\g",
    "é"
  ]

  setup_all do
    :rand.seed(:exsss, 13)
    usual = for _ <- 1..6000, do: random_call()
    stock = Map.new(usual ++ odd_calls(), &{&1, outcome(&1)})
    {:ok, report} = Re2.Switch.on()
    on_exit(&Re2.Switch.off/0)
    %{usual: usual, stock: stock, report: report}
  end

  test "Regex answers as it did, without :re", %{usual: usual, stock: stock} do
    calls = for call <- usual, match?({:ok, _}, stock[call]), do: call
    assert length(calls) > 5000

    assert runs_of_re(fn ->
             for call <- calls, do: assert({call, outcome(call)} == {call, stock[call]})
           end) == 0
  end

  test "odd arguments have the same results and errors", %{stock: stock} do
    for {call, expected} <- stock, do: assert({call, outcome(call)} == {call, expected})
  end

  test "verifying runs :re too, with the same results", %{usual: usual, stock: stock} do
    Re2.Switch.on(verify: 1)
    on_exit(&Re2.Switch.on/0)
    calls = Enum.take(usual, 500)

    assert runs_of_re(fn ->
             for call <- calls, do: assert({call, outcome(call)} == {call, stock[call]})
           end) > 400
  end

  test "String and =~ follow", %{report: report} do
    assert Regex in report.moved

    assert runs_of_re(fn ->
             assert String.split("a, b", ~r/,\s*/) == ["a", "b"]
             assert String.replace("a1", ~r/\d/, "#") == "a#"
             assert "a1" =~ ~r/\d$/
           end) == 0
  end

  test "a function is called once for each match, and its exception passes" do
    assert_raise ArithmeticError, fn ->
      Regex.replace(~r/\d/, "1 0 2", fn digit ->
        send(self(), digit)
        "#{div(1, String.to_integer(digit))}"
      end)
    end

    assert Process.info(self(), :messages) == {:messages, ["1", "0"]}
  end

  test "a struct still holds a pattern of :re" do
    assert runs_of_re(fn -> :re.run("a", Regex.re_pattern(Regex.compile!("a"))) end) == 1
    assert :re.run("ba", Regex.re_pattern(~r/a/)) == {:match, [{1, 1}]}
  end

  test "a bad option raises" do
    assert_raise ArgumentError, "unknown option, or bad value: {:verify, 2}", fn ->
      Re2.Switch.on(verify: 2)
    end

    assert_raise RuntimeError, ~r/is not a release/, fn ->
      Re2.Switch.release(%{path: __DIR__})
    end
  end

  defp random_call do
    regex = Regex.compile!(Enum.random(@sources), Enum.random(@modifiers))
    string = Enum.map_join(1..Enum.random(0..6)//1, fn _ -> Enum.random(@pieces) end)
    # Past the end, the `:re` of OTP 25 kills its caller.
    offsets = 0..min(2, byte_size(string))
    capturing = some(capture: [:none | @groups], return: [:index, :binary], offset: offsets)
    flag = [true, false]
    functions = [fn -> "0" end, &[?<, &1, ?>], &"#{&2}#{&1}", &"#{&3}#{&2}#{&1}"]

    {name, rest} =
      Enum.random(
        match?: [],
        run: [capturing],
        scan: [capturing],
        named_captures: [capturing],
        split: [some(parts: [1, 2, 3, :infinity], trim: flag, include_captures: flag)],
        split: [some(parts: [2, 3], trim: flag, include_captures: flag, on: @groups)],
        replace: [Enum.random(@templates), some(global: flag)],
        replace: [Enum.random(functions), some(global: flag)]
      )

    {name, [regex, string | rest]}
  end

  defp some(choices) do
    for {key, values} <- choices, :rand.uniform(2) == 1, do: {key, Enum.random(values)}
  end

  defp odd_calls do
    regex = Regex.compile!("(?<x>a)|é", "u")
    {:ok, pattern} = :re.compile("b")
    by_hand = struct(Regex, Map.from_struct(%{Regex.compile!("") | re_pattern: pattern}))

    options =
      [:bad, [:bad], [capture: 1], [return: :list], [return: :bad], [offset: -1]] ++
        [[parts: 0], [parts: -1], [trim: nil], [trim: 1], [on: :none], [on: 1], [global: nil]] ++
        [[include_captures: nil], [timeout: 0], [{:trim, true, 1}], %{}]

    for regex <- [regex, by_hand, Regex.compile!(""), "a"],
        string <- ["", "bab", <<?a, 255>>, <<255, ?a>>, ~c"a", nil],
        options <- [[] | options],
        {name, rest} <-
          [match?: [], run: [options], scan: [options], named_captures: [options]] ++
            [split: [options]] ++
            for(new <- ["\\g{", <<255>>, ~c"x", fn _ -> 1 end], do: {:replace, [new, options]}) do
      {name, [regex, string | rest]}
    end
  end

  defp outcome({name, arguments}) do
    {:ok, apply(Regex, name, arguments)}
  rescue
    error -> {:raises, error.__struct__}
  end

  defp runs_of_re(function) do
    tracer = Task.async(fn -> count_calls(0) end)
    :erlang.trace_pattern({:re, :run, :_}, true, [:global])
    :erlang.trace(self(), true, [:call, tracer: tracer.pid])
    function.()
    :erlang.trace(self(), false, [:call])
    :erlang.trace_pattern({:re, :run, :_}, false, [:global])
    delivered = :erlang.trace_delivered(self())
    assert_receive {:trace_delivered, _, ^delivered}, 5000
    send(tracer.pid, :done)
    Task.await(tracer)
  end

  defp count_calls(count) do
    receive do
      :done -> count
      _call -> count_calls(count + 1)
    end
  end
end
