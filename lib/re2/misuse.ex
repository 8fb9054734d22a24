defmodule Re2.Misuse do
  @moduledoc false
  # Warns of a `%Re2{}` that is handed straight to a function that takes only a `%Regex{}`, which
  # would crash at run time. A sigil cannot see the call around it, so this reads each definition
  # in a module that has `use Re2`.

  @instead %{
    {String, :split} => "Re2.split(regex, string, options)",
    {String, :replace} => "Re2.replace(regex, string, replacement, options)",
    {String, :match?} => "string =~ regex"
  }
  @any ~s|Regex.compile!("...") in place of the ~r|

  @spec watch(module()) :: :ok
  def watch(module) do
    unless {__MODULE__, :__on_definition__} in Module.get_attribute(module, :on_definition) do
      Module.put_attribute(module, :on_definition, __MODULE__)
    end

    :ok
  end

  @spec __on_definition__(Macro.Env.t(), atom(), atom(), list(), list(), Macro.t()) :: :ok
  def __on_definition__(env, _kind, _name, _arguments, _guards, body) do
    _ = if Re2.Sigil.imported?(env), do: Macro.prewalk(body, &check(&1, env))
    :ok
  end

  # In quoted code, and after an import or an alias, the names may mean something else.
  defp check({:quote, _, _}, _env), do: nil

  defp check({:__block__, meta, expressions}, _env) do
    known? = &(not match?({name, _, [_ | _]} when name in [:import, :alias, :use], &1))
    {:__block__, meta, Enum.take_while(expressions, known?)}
  end

  defp check({:|>, _, [left, {call, meta, arguments}]}, env) when is_list(arguments) do
    check({call, meta, [left | arguments]}, env)
  end

  defp check({{:., _, [{:__aliases__, _, _} = module, name]}, meta, arguments} = call, env) do
    module = Macro.expand(module, env)

    if module in [String, Regex] and name != :regex? and Enum.any?(arguments, &ours?(&1, env)) do
      warn("#{inspect(module)}.#{name}/#{length(arguments)}", instead(module, name), meta, env)
    end

    call
  end

  defp check({:assert_raise, meta, [_exception, message, _function]} = call, env) do
    if ours?(message, env), do: warn("assert_raise/3", @any, meta, env)
    call
  end

  defp check(other, _env), do: other

  defp ours?({:sigil_r, _, [_, _]}, _env), do: true

  defp ours?({:@, _, [{name, _, context}]}, %{module: module}) when is_atom(context) do
    Module.has_attribute?(module, name) and is_struct(Module.get_attribute(module, name), Re2)
  end

  defp ours?(_other, _env), do: false

  defp instead(Regex, name) do
    if Keyword.has_key?(Re2.__info__(:functions), name),
      do: "Re2.#{name} in its place",
      else: @any
  end

  defp instead(String, name), do: Map.get(@instead, {String, name}, @any)

  defp warn(function, instead, meta, env) do
    IO.warn(
      "#{function} does not take the %Re2{} that ~r builds after `use Re2`. Write #{instead}",
      Macro.Env.stacktrace(%{env | line: Keyword.get(meta, :line, env.line)})
    )
  end
end
