defmodule Re2.LimitError do
  @moduledoc """
  Raised when a search gives up without an answer. `:reason` names the limit that it reached.
  In a stream, `:offset` says how many bytes from its start that was.
  """

  @reasons ~w(timeout match_limit match_limit_recursion memory_limit heap_limit recursion_loop)a ++
             [:max_buffer]

  defexception [:reason, :offset]

  @type t :: %__MODULE__{reason: atom(), offset: non_neg_integer() | nil}

  @impl true
  @spec message(t()) :: String.t()
  def message(%{reason: reason, offset: offset}) do
    "the search gave up without an answer: #{reason}#{if offset, do: ", at byte offset #{offset}"}"
  end

  @doc false
  @spec raise_reason(atom(), Exception.stacktrace()) :: no_return()
  def raise_reason(reason, [{_, _, _, location} | callers]) do
    case location[:error_info] do
      %{cause: {:at, offset, _}} -> reraise __MODULE__, [reason: reason, offset: offset], callers
      _other -> reraise __MODULE__, [reason: reason], callers
    end
  end

  # Runs a call to `:re2`, which raises the bare reason, and shows options as Erlang terms.
  @doc false
  @spec translate(Macro.t()) :: Macro.t()
  defmacro translate(call) do
    quote do
      try do
        unquote(call)
      catch
        :error, reason when reason in unquote(@reasons) ->
          Re2.LimitError.raise_reason(reason, __STACKTRACE__)

        :error, :badarg ->
          Re2.Options.raise_badarg(__STACKTRACE__)
      end
    end
  end
end
