defmodule Shop do
  use Application

  def start(_type, _arguments) do
    children = if Application.fetch_env!(:shop, :report), do: [{Task, &main/0}], else: []
    Supervisor.start_link(children, strategy: :one_for_one)
  end

  defp main do
    {results, runs} = traced()
    for result <- results, do: IO.puts("result: #{inspect(result)}")
    IO.puts("mode: #{:code.get_mode()}\nruns of re: #{runs}")
    Logger.flush()
  after
    System.halt()
  end

  # The results, and how often `:re.run` was called for them. The first round loads the code.
  def traced do
    work()
    {worker, monitor} = spawn_monitor(fn -> receive do: (:go -> exit(work())) end)
    :erlang.trace_pattern({:re, :run, :_}, true, [:global])
    :erlang.trace(worker, true, [:call])
    send(worker, :go)
    results = receive do: ({:DOWN, ^monitor, _, _, results} -> results)
    delivered = :erlang.trace_delivered(worker)
    receive do: ({:trace_delivered, _, ^delivered} -> {results, runs(worker)})
  end

  defp runs(worker) do
    receive do
      {:trace, ^worker, :call, _} -> 1 + runs(worker)
    after
      0 -> 0
    end
  end

  defp work do
    [
      Application.fetch_env!(:shop, :hosts),
      Slugs.slug("Thé, Milk & Sugar"),
      Slugs.letters("a b"),
      Slugs.price("now 12.50"),
      Slugs.shout("one two"),
      Slugs.mentions?("Hello, Ada", "ada"),
      Slugs.digits("a12"),
      Slugs.check("(a")
    ]
  end
end
