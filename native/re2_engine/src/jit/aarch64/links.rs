//! The instructions that depend on a label's address, in their long and short forms.
//!
//! `b` and `bl` reach 128 MB, which bounds the code's size. `b.cond`, `cbz` and `adr` reach 1 MB, and
//! `tbz` 32 KB. Beyond that a branch skips over a `b`, and an address is a sum.

use super::encoding::*;
use crate::jit::assembler::Reg;
use crate::jit::layout::{LinkKind, Reach};

const B: u32 = 0x1400_0000;
const BL: u32 = 0x9400_0000;
const ADR: u32 = 0x1000_0000;
const ADD_SIGNED_WORD: u32 = 0x8B20_C000;

/// The bits of a signed distance in bytes.
pub const JUMP_BITS: u32 = 28;
const BRANCH_BITS: u32 = 21;
const BIT_TEST_BITS: u32 = 16;

#[derive(Clone, Copy)]
pub enum Kind {
    Jump,
    Call,
    Branch(Test),
    /// Puts the label's address in this register.
    Address(u8),
    /// `A = table[A]`, with the table in `B`.
    TableLoad,
}

/// What a branch is taken on.
#[derive(Clone, Copy)]
pub enum Test {
    /// With its condition code.
    Flags(u8),
    Register {
        reg: u8,
        is_zero: bool,
    },
    Bit {
        reg: u8,
        bit: u8,
        is_zero: bool,
    },
}

impl Test {
    fn bits(self) -> u32 {
        if matches!(self, Test::Bit { .. }) {
            BIT_TEST_BITS
        } else {
            BRANCH_BITS
        }
    }

    fn branch(self, negated: bool, distance: i32) -> u32 {
        let if_nonzero = |is_zero: bool| u32::from(is_zero == negated) << 24;
        let word = match self {
            Test::Flags(code) => 0x5400_0000 | u32::from(code) ^ u32::from(negated),
            Test::Register { reg, is_zero } => 0xB400_0000 | if_nonzero(is_zero) | u32::from(reg),
            Test::Bit { reg, bit, is_zero } => {
                let bit = u32::from(bit >> 5) << 31 | u32::from(bit & 31) << 19;
                0x3600_0000 | if_nonzero(is_zero) | bit | u32::from(reg)
            }
        };
        word | field(distance, self.bits()) >> 2 << 5
    }
}

fn fits(distance: i32, bits: u32) -> bool {
    (-1 << (bits - 1)..1 << (bits - 1)).contains(&distance)
}

/// It panics rather than let the code jump astray.
fn field(distance: i32, bits: u32) -> u32 {
    assert!(fits(distance, bits), "a label is out of reach");
    distance as u32 & ((1 << bits) - 1)
}

fn join<const N: usize>(words: [u32; N]) -> u128 {
    words.into_iter().rfold(0, |bytes, word| bytes << 32 | u128::from(word))
}

impl LinkKind for Kind {
    #[inline]
    fn long_size(self) -> u8 {
        match self {
            Kind::Jump | Kind::Call | Kind::TableLoad => 4,
            Kind::Branch(_) => 8,
            Kind::Address(_) => 16,
        }
    }

    #[inline]
    fn size(self, reach: Reach, _: usize) -> u8 {
        // An instruction counts from its own start.
        let farthest = reach.distance.abs() + i32::from(self.long_size());
        match self {
            Kind::Jump | Kind::Branch(_) if reach.is_next => 0,
            Kind::Branch(test) if fits(farthest, test.bits()) => 4,
            Kind::Address(_) if fits(farthest, BRANCH_BITS) => 4,
            _ => self.long_size(),
        }
    }

    #[inline]
    fn encode(self, size: u8, distance: i32, entry_size: usize) -> u128 {
        let jump = |opcode: u32| opcode | field(distance + 4, JUMP_BITS) >> 2;
        match (self, size) {
            (Kind::Jump, _) => jump(B).into(),
            (Kind::Call, _) => jump(BL).into(),
            (Kind::Branch(test), 8) => join([test.branch(true, 8), jump(B)]),
            (Kind::Branch(test), _) => test.branch(false, distance + 4).into(),
            (Kind::Address(to), 4) => {
                let distance = field(distance + 4, BRANCH_BITS);
                (ADR | (distance & 3) << 29 | distance >> 2 << 5 | u32::from(to)).into()
            }
            (Kind::Address(to), _) => {
                let distance = u64::from((distance + 16) as u32);
                join([
                    ADR | u32::from(to),
                    move_wide(MOVZ, CONSTANT, distance, 0),
                    move_wide(MOVK, CONSTANT, distance, 1),
                    registers(ADD_SIGNED_WORD, to, to, CONSTANT),
                ])
            }
            (Kind::TableLoad, _) => {
                let (index, table) = (number(Reg::A), number(Reg::B));
                Access::load_signed(entry_size.ilog2()).indexed(index, table, index, true).into()
            }
        }
    }
}
