//! Vector instructions: those of AVX2 on 32 bytes, and else those of SSSE3 on 16.

use super::encoding::{condition_code, number, Map, Rm, Size, Size::*};
use super::{CMOV, X64};
use crate::jit::assembler::{Assembler, Bytewise, Cond, Direction, Reg, Vector};

pub const LOAD: u8 = 0x6F;
pub const STORE: u8 = 0x7F;
const XOR: u8 = 6;

/// Beyond the six that the lowering has.
const SPARE: Vector = Vector(6);

impl X64 {
    pub(super) fn encode_bytewise(&mut self, operation: Bytewise, to: Vector, left: Vector, mut right: Rm) {
        let (map, opcode) = match operation {
            Bytewise::Add => (Map::P66_0F, 0xFC),
            Bytewise::And => (Map::P66_0F, 0xDB),
            Bytewise::Or => (Map::P66_0F, 0xEB),
            Bytewise::Xor => (Map::P66_0F, 0xEF),
            Bytewise::Equal => (Map::P66_0F, 0x74),
            Bytewise::Greater => (Map::P66_0F, 0x64),
            Bytewise::Lookup => (Map::P66_0F38, 0x00),
        };
        // Without AVX, the result replaces the left operand, and one in memory would have to be aligned.
        if !self.has_avx2 {
            if !matches!(right, Rm::Reg(right) if right != to.0 || right == left.0) {
                self.encode_vector(Map::PF3_0F, LOAD, SPARE.0, 0, right);
                right = SPARE.into();
            }
            if to.0 != left.0 {
                self.encode_vector(Map::P66_0F, LOAD, to.0, 0, left.into());
            }
        }
        self.encode_vector(map, opcode, to.0, left.0, right);
    }

    pub(super) fn move_mask(&mut self, to: Reg, from: Vector) {
        self.encode_vector(Map::P66_0F, 0xD7, number(to), 0, from.into());
    }

    pub(super) fn invert_mask(&mut self, reg: Reg) {
        match self.has_avx2 {
            true => self.encode(Dword, 0xF7, 2, reg.into()), // not
            false => self.encode_immediate(Dword, XOR, reg.into(), 0xFFFF),
        }
    }

    /// For a mask of so many bits. With AVX2 it is `tzcnt` or `lzcnt`, which set the carry flag if there is
    /// no bit. Without, it is `bsf` or `bsr`, and there must be one.
    pub(super) fn count_zeros(&mut self, bits: i32, reg: Reg, direction: Direction) {
        let size: Size = if bits > 32 { Qword } else { Dword };
        if self.has_avx2 {
            self.layout.push([0xF3]);
        }
        let opcode = if direction == Direction::Forward { 0x0FBC } else { 0x0FBD };
        self.encode(size, opcode, number(reg), reg.into());
        if !self.has_avx2 && direction == Direction::Backward {
            self.encode_immediate(Dword, XOR, reg.into(), bits - 1);
        }
    }

    pub(super) fn vector_len(&self) -> i32 {
        16 << u8::from(self.has_avx2)
    }

    /// Gathers the marks of 64 bytes, from this vector on.
    fn gather_word(&mut self, to: Reg, first: u8, scratch: Reg) {
        self.move_mask(to, Vector(first));
        for (vector, distance) in (first..).zip((0..64).step_by(self.vector_len() as usize)).skip(1) {
            self.move_mask(scratch, Vector(vector));
            self.shift(scratch, distance);
            self.or(to, scratch);
        }
    }

    pub(super) fn count_zeros_in_block(&mut self, direction: Direction) {
        if !self.has_avx2 {
            self.gather_word(Reg::A, 0, Reg::B);
            return self.count_zeros(64, Reg::A, direction);
        }
        let (nearer, farther) = if direction == Direction::Forward { (0, 2) } else { (2, 0) };
        self.gather_word(Reg::A, nearer, Reg::B);
        self.gather_word(Reg::C, farther, Reg::D);
        self.count_zeros(64, Reg::C, direction);
        self.add(Reg::C, 64);
        self.count_zeros(64, Reg::A, direction);
        self.encode(Dword, CMOV | u16::from(condition_code(Cond::Below)), number(Reg::A), Reg::C.into());
    }
}
