defmodule Re2.LimitError do
  @moduledoc """
  Raised when a search gives up without an answer. `:reason` names the limit that it reached.
  """

  @reasons ~w(timeout match_limit match_limit_recursion memory_limit heap_limit recursion_loop)a

  defexception [:reason]

  @type t :: %__MODULE__{reason: atom()}

  @impl true
  @spec message(t()) :: String.t()
  def message(%{reason: reason}), do: "the search gave up without an answer: #{reason}"

  # Runs a call to `:re2`, which raises the bare reason, and shows options as Erlang terms.
  @doc false
  @spec translate(Macro.t()) :: Macro.t()
  defmacro translate(call) do
    quote do
      try do
        unquote(call)
      catch
        :error, reason when reason in unquote(@reasons) -> raise Re2.LimitError, reason: reason
        :error, :badarg -> Re2.Options.raise_badarg(__STACKTRACE__)
      end
    end
  end
end
