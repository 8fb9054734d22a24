//! What the lowering asks of a processor. A back end encodes these operations, and decides nothing.
//!
//! There are no flags: each test is one operation with its jump. Any operand may be an immediate or
//! an address that the processor cannot encode directly, so a back end may keep registers of its own.

use super::helpers::Helper;
use crate::simd::Cpu;

/// The registers, by their roles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reg {
    /// `A` to `D` are scratch, and a pause loses them.
    A,
    B,
    C,
    D,
    /// The addresses of the context, the constant pool, the subject and the slots.
    Context,
    Pool,
    Subject,
    Slots,
    /// The subject's length.
    Len,
    /// The offset at which the attempt began, and the one that it has reached.
    Start,
    Pos,
    /// The address just above the top frame.
    Top,
    Fuel,
    /// These two belong to the instruction that is running. They survive a pause, so hold no addresses.
    Floor,
    Limit,
}

/// One of six vector registers. A pause and a helper lose them all.
#[derive(Clone, Copy, Debug)]
pub struct Vector(pub u8);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub u32);

/// The address `base + index * width + offset`.
#[derive(Clone, Copy, Debug)]
pub struct Mem {
    pub base: Reg,
    pub index: Option<(Reg, Width)>,
    pub offset: i32,
}

impl Mem {
    pub const fn at(base: Reg, offset: i32) -> Mem {
        Mem { base, index: None, offset }
    }

    pub const fn indexed(self, index: Reg, width: Width) -> Mem {
        Mem { index: Some((index, width)), ..self }
    }
}

/// Its value is the logarithm of its bytes. Loads are little-endian, and need no alignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    U8,
    U16,
    U32,
    U64,
}

/// A word. An immediate is sign-extended.
#[derive(Clone, Copy, Debug)]
pub enum Operand {
    Reg(Reg),
    Imm(i32),
    Mem(Mem),
}

impl From<Reg> for Operand {
    fn from(reg: Reg) -> Operand {
        Operand::Reg(reg)
    }
}

impl From<i32> for Operand {
    fn from(value: i32) -> Operand {
        Operand::Imm(value)
    }
}

impl From<Mem> for Operand {
    fn from(mem: Mem) -> Operand {
        Operand::Mem(mem)
    }
}

/// Below and above are unsigned; less is signed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cond {
    Equal,
    NotEqual,
    Below,
    NotBelow,
    Above,
    NotAbove,
    Less,
    NotLess,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Sub,
    And,
    Or,
}

/// An operation on each byte of two vectors. A comparison *marks* a byte by setting all its bits.
#[derive(Clone, Copy, Debug)]
pub enum Bytewise {
    Add,
    And,
    Or,
    Xor,
    Equal,
    /// Signed.
    Greater,
    /// The left vector repeats a table of 16 bytes, which the low nibbles of the right one index.
    /// A byte with its top bit set gives zero.
    Lookup,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

/// How many sections there are. They are laid out in order, and no code runs from one into the next.
pub const SECTIONS: usize = 4;

/// Code that may be copied to any address.
pub struct Assembled {
    pub bytes: Vec<u8>,
    /// The offset at which a new search enters.
    pub entry: usize,
}

pub trait Assembler: Sized {
    /// The most bytes of code that its jumps can cross.
    const MAX_SIZE: usize;
    /// Marks each byte `b` for which bit `b % 8` of entry `b / 8` is set, in a table of 32 bytes. Only a
    /// processor that can index so large a table has it.
    const MARK_IN_BITMAP: Option<fn(&mut Self, Vector, Mem)> = None;

    /// For a program of about so many instructions, with vectors of [`Cpu::vector_len`] bytes.
    fn new(insts: usize, cpu: Cpu) -> Self;
    fn label(&mut self) -> Label;
    fn bind(&mut self, label: Label);
    /// Adds what follows to the end of this section.
    fn switch_to(&mut self, section: usize);
    /// At least the bytes that `finish` would give now.
    fn size(&self) -> usize;
    fn finish(self, entry: Label) -> Assembled;

    fn mov(&mut self, to: Reg, from: impl Into<Operand>);
    fn mov_address(&mut self, to: Reg, address: usize);
    fn mov_label(&mut self, to: Reg, label: Label);
    /// `to = from + offset`
    fn mov_sum(&mut self, to: Reg, from: Reg, offset: i32);
    /// Zero-extends.
    fn load(&mut self, to: Reg, from: Mem, width: Width);
    fn store(&mut self, to: Mem, from: Reg);
    fn arithmetic(&mut self, operation: Arithmetic, to: Reg, by: impl Into<Operand>);
    /// To the left, or by a negative count to the right.
    fn shift(&mut self, reg: Reg, count: i8);
    /// `if to cond bound { to = bound }`, with no jump.
    fn clamp(&mut self, cond: Cond, to: Reg, bound: Reg);

    fn jump(&mut self, target: Label);
    /// To the address that is stored there.
    fn jump_through(&mut self, address: Mem);
    /// To `targets[A - first]`. Loses `A` and `B`.
    fn jump_by_table(&mut self, first: u8, targets: Vec<Label>);
    fn jump_if(&mut self, left: Reg, cond: Cond, right: impl Into<Operand>, target: Label);
    /// Compares a byte in memory.
    fn jump_if_byte(&mut self, left: Mem, cond: Cond, right: u8, target: Label);
    /// If whether `A`, which is below 2^32, lies in the inclusive range equals `within`. Loses `B`.
    fn jump_if_within(&mut self, within: bool, range: (u32, u32), target: Label);
    /// If a byte in memory lacks the one bit that `flag` has.
    fn jump_unless_flag(&mut self, byte: Mem, flag: u8, target: Label);
    /// If bit `index % 32` of `word` is clear.
    fn jump_unless_bit(&mut self, word: Reg, index: Reg, target: Label);
    /// Subtracts, and jumps if `reg cond amount` held before.
    fn sub_and_jump_if(&mut self, reg: Reg, cond: Cond, amount: i32, target: Label);

    /// A subroutine may call a helper, but no other subroutine, and cannot pause or leave.
    fn call(&mut self, subroutine: Label);
    fn end_subroutine(&mut self);
    /// `A = H::run(context, B, C)`, which may use fuel. Loses `B` and `C`.
    fn call_helper<H: Helper>(&mut self);
    /// Returns `A` from the back end's `enter`.
    fn leave(&mut self);

    fn load_vector(&mut self, to: Vector, from: Mem);
    fn store_vector(&mut self, to: Mem, from: Vector);
    fn bytewise(&mut self, operation: Bytewise, to: Vector, left: Vector, right: Vector);
    fn bytewise_with(&mut self, operation: Bytewise, to: Vector, left: Vector, right: Mem);
    /// Moves the high nibble of each byte to the low one. The high one is then unspecified.
    fn shift_nibbles(&mut self, vector: Vector);
    /// Gathers in `A` which bytes are marked, or which are not. It is zero if there is none.
    fn gather_marks(&mut self, vector: Vector, inverted: bool);
    /// Replaces such marks in `A` by the count of bytes before the first in this direction.
    fn distance_to_mark(&mut self, direction: Direction);
    /// The same for vectors 0 to 3 as one, with no gathering before. Loses them, `B`, `C` and `D`.
    fn distance_to_mark_in_block(&mut self, direction: Direction);

    fn add(&mut self, to: Reg, by: impl Into<Operand>) {
        self.arithmetic(Arithmetic::Add, to, by);
    }

    fn sub(&mut self, to: Reg, by: impl Into<Operand>) {
        self.arithmetic(Arithmetic::Sub, to, by);
    }

    fn and(&mut self, to: Reg, by: impl Into<Operand>) {
        self.arithmetic(Arithmetic::And, to, by);
    }

    fn or(&mut self, to: Reg, by: impl Into<Operand>) {
        self.arithmetic(Arithmetic::Or, to, by);
    }
}
