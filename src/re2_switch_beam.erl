%% @private
%% Edits a compiled module without its source or debug information, so it serves stripped beams and
%% any language. Atoms, imports and functions are only ever appended, so existing code stays valid.
%% Every function raises an error on a module that it cannot read.
-module(re2_switch_beam).

-export([read/1, write/1]).
-export([module/1, atoms/1, imports/1, exports/1]).
-export([redirect/2, map_literals/3, any_literal/3, alias/3, forward/3]).

-export_type([beam/0]).

-record(beam, {
    chunks :: [{string(), binary()}],
    %% The first is the module's name.
    atoms :: tuple(),
    %% From OTP 28 an atom's length is a compact number, and not a byte.
    compact_lengths :: boolean(),
    gzipped :: boolean()
}).

-opaque beam() :: #beam{}.

%% Instructions, and the tags of their operands.
-define(LABEL, 1).
-define(FUNC_INFO, 2).
-define(CODE_END, 3).
-define(CALL_ONLY, 6).
-define(CALL_EXT_ONLY, 78).
-define(NUMBER_TAG, 0).
-define(ATOM_TAG, 2).
-define(LABEL_TAG, 5).

-spec read(binary()) -> beam().
read(File) ->
    {ok, _, Chunks} = beam_lib:all_chunks(File),
    {_, <<Count:32/signed, Table/binary>>} = lists:keyfind("AtU8", 1, Chunks),
    #beam{
        chunks = Chunks,
        atoms = list_to_tuple(read_atoms(abs(Count), Count < 0, Table)),
        compact_lengths = Count < 0,
        gzipped = binary_part(File, 0, 2) =:= <<31, 139>>
    }.

read_atoms(0, _, _) ->
    [];
read_atoms(Count, Compact, Table) ->
    {Length, Text} =
        case Table of
            <<Byte, Rest/binary>> when not Compact -> {Byte, Rest};
            <<Small:4, 0:4, Rest/binary>> -> {Small, Rest};
            <<High:3, 1:2, 0:3, Low, Rest/binary>> -> {High bsl 8 bor Low, Rest}
        end,
    {Name, Others} = split_binary(Text, Length),
    [Name | read_atoms(Count - 1, Compact, Others)].

-spec write(beam()) -> binary().
write(#beam{atoms = Atoms, compact_lengths = Compact, gzipped = Gzipped} = Beam) ->
    Length = fun(Name) when Compact -> operand(?NUMBER_TAG, byte_size(Name)); (Name) -> byte_size(Name) end,
    Count = if Compact -> -tuple_size(Atoms); true -> tuple_size(Atoms) end,
    Table = [<<Count:32>> | [[Length(Name), Name] || Name <- tuple_to_list(Atoms)]],
    {ok, File} = beam_lib:build_module((set_chunk("AtU8", Table, Beam))#beam.chunks),
    if Gzipped -> zlib:gzip(File); true -> File end.

-spec module(beam()) -> module().
module(Beam) -> atom(1, Beam).

-spec atoms(beam()) -> [binary()].
atoms(#beam{atoms = Atoms}) -> tuple_to_list(Atoms).

%% The functions of other modules that the code calls by name.
-spec imports(beam()) -> [mfa()].
imports(Beam) -> [{atom(Module, Beam), atom(Name, Beam), Arity} || {Module, Name, Arity} <- rows("ImpT", Beam)].

-spec exports(beam()) -> [{atom(), arity()}].
exports(Beam) -> [{atom(Name, Beam), Arity} || {Name, Arity, _} <- rows("ExpT", Beam)].

%% Points each import at the same function of the module that `Target' gives for it.
-spec redirect(fun((mfa()) -> module()), beam()) -> beam().
redirect(Target, Beam) ->
    Redirect = fun({{Module, _, _} = Import, {_, Name, Arity} = Row}, Before) ->
        case Target(Import) of
            Module ->
                {Row, Before};
            Other ->
                {Index, After} = add_atom(Other, Before),
                {{Index, Name, Arity}, After}
        end
    end,
    {Rows, Named} = lists:mapfoldl(Redirect, Beam, lists:zip(imports(Beam), rows("ImpT", Beam))),
    set_rows("ImpT", Rows, Named).

%% Changes the literals that may hold one of the atoms. The rest are not decoded.
-spec map_literals(fun((term()) -> term()), [atom()], beam()) -> beam().
map_literals(Change, Atoms, Beam) ->
    Marks = marks(Atoms),
    Literals = literals(Beam),
    case [map_literal(Change, Marks, Literal) || Literal <- Literals] of
        Literals -> Beam;
        Changed -> set_literals(Changed, Beam)
    end.

map_literal(Change, Marks, Literal) ->
    case decode(Literal, Marks) of
        [] ->
            Literal;
        [Term] ->
            case Change(Term) of
                Term -> Literal;
                Other -> term_to_binary(Other, [{minor_version, 2}, deterministic])
            end
    end.

%% Whether the test holds for a literal that holds one of the atoms.
-spec any_literal(fun((term()) -> boolean()), [atom()], beam()) -> boolean().
any_literal(Test, Atoms, Beam) ->
    Marks = marks(Atoms),
    lists:any(Test, [Term || Literal <- literals(Beam), Term <- decode(Literal, Marks)]).

%% Every external form of an atom ends in its length and its name.
marks(Atoms) -> binary:compile_pattern([<<(byte_size(Name)), Name/binary>> || Name <- lists:map(fun atom_to_binary/1, Atoms)]).

decode(Literal, Marks) -> [binary_to_term(Literal) || binary:match(Literal, Marks) =/= nomatch].

%% From OTP 28 the table is not compressed, which a size of 0 says.
literals(#beam{chunks = Chunks}) ->
    case lists:keyfind("LitT", 1, Chunks) of
        false -> [];
        {_, <<0:32, Table/binary>>} -> split_literals(Table);
        {_, <<_:32, Compressed/binary>>} -> split_literals(zlib:uncompress(Compressed))
    end.

split_literals(<<Count:32, Entries/binary>>) ->
    Literals = [Literal || <<Size:32, Literal:Size/binary>> <= Entries],
    Count = length(Literals),
    Literals.

set_literals(Literals, Beam) ->
    Table = [<<(length(Literals)):32>> | [[<<(byte_size(Literal)):32>>, Literal] || Literal <- Literals]],
    case binary_part(chunk("LitT", Beam), 0, 4) of
        <<0:32>> -> set_chunk("LitT", [<<0:32>>, Table], Beam);
        _ -> set_chunk("LitT", [<<(iolist_size(Table)):32>>, zlib:compress(Table)], Beam)
    end.

%% Exports an exported function under a second name too.
-spec alias({atom(), arity()}, atom(), beam()) -> beam().
alias({Name, Arity}, Alias, Beam) ->
    [Label] = [Label || {Index, Own, Label} <- rows("ExpT", Beam), Own =:= Arity, atom(Index, Beam) =:= Name],
    add_function(Alias, Arity, [?CALL_ONLY, operand(?NUMBER_TAG, Arity), operand(?LABEL_TAG, Label)], Beam).

%% Makes calls from outside the module go to another module's function. Calls within it stay as they are.
-spec forward({atom(), arity()}, {module(), atom()}, beam()) -> beam().
forward({Name, Arity}, {Module, Function}, Beam) ->
    {[ModuleIndex, FunctionIndex], Named} = lists:mapfoldl(fun add_atom/2, Beam, [Module, Function]),
    Imports = rows("ImpT", Named),
    Call = [?CALL_EXT_ONLY, operand(?NUMBER_TAG, Arity), operand(?NUMBER_TAG, length(Imports))],
    add_function(Name, Arity, Call, set_rows("ImpT", Imports ++ [{ModuleIndex, FunctionIndex, Arity}], Named)).

%% The new function is exported, in place of any other of that name and arity.
add_function(Name, Arity, Body, Unnamed) ->
    {Index, Beam} = add_atom(Name, Unnamed),
    <<16:32, Format:32, LastOpcode:32, Labels:32, Functions:32, Code/binary>> = chunk("Code", Beam),
    {Existing, <<?CODE_END>>} = split_binary(Code, byte_size(Code) - 1),
    Function = [
        [?LABEL, operand(?NUMBER_TAG, Labels)],
        [?FUNC_INFO, operand(?ATOM_TAG, 1), operand(?ATOM_TAG, Index), operand(?NUMBER_TAG, Arity)],
        [?LABEL, operand(?NUMBER_TAG, Labels + 1)],
        Body
    ],
    Header = <<16:32, Format:32, (max(LastOpcode, ?CALL_EXT_ONLY)):32, (Labels + 2):32, (Functions + 1):32>>,
    Others = [Row || {OwnIndex, OwnArity, _} = Row <- rows("ExpT", Beam), {OwnIndex, OwnArity} =/= {Index, Arity}],
    Longer = set_chunk("Code", [Header, Existing, Function, ?CODE_END], Beam),
    set_rows("ExpT", [{Index, Arity, Labels + 1} | Others], Longer).

operand(Tag, Value) when Value < 16 -> <<Value:4, 0:1, Tag:3>>;
operand(Tag, Value) when Value < 2048 -> <<(Value bsr 8):3, 1:2, Tag:3, Value:8>>;
operand(Tag, Value) when Value < 32768 -> <<0:3, 3:2, Tag:3, Value:16>>.

atom(Index, #beam{atoms = Atoms}) -> binary_to_atom(element(Index, Atoms)).

add_atom(Atom, #beam{atoms = Atoms} = Beam) ->
    Name = atom_to_binary(Atom),
    case [Index || {Index, Own} <- lists:enumerate(tuple_to_list(Atoms)), Own =:= Name] of
        [Index | _] -> {Index, Beam};
        [] -> {tuple_size(Atoms) + 1, Beam#beam{atoms = erlang:append_element(Atoms, Name)}}
    end.

%% The tables of imports and exports both have three numbers in a row.
rows(Id, Beam) ->
    <<Count:32, Table/binary>> = chunk(Id, Beam),
    Rows = [{A, B, C} || <<A:32, B:32, C:32>> <= Table],
    Count = length(Rows),
    Rows.

set_rows(Id, Rows, Beam) -> set_chunk(Id, [<<(length(Rows)):32>> | [<<A:32, B:32, C:32>> || {A, B, C} <- Rows]], Beam).

chunk(Id, #beam{chunks = Chunks}) -> element(2, lists:keyfind(Id, 1, Chunks)).

set_chunk(Id, Data, #beam{chunks = Chunks} = Beam) ->
    Beam#beam{chunks = lists:keyreplace(Id, 1, Chunks, {Id, iolist_to_binary(Data)})}.
