//! Immediates and addresses, which take more instructions when they do not fit one.

use super::encoding::*;
use super::Aarch64;
use crate::jit::assembler::{Mem, Operand, Reg, Width};
use crate::jit::context::Context;
use crate::jit::pool;
use std::mem::offset_of;

/// The register that has a copy of this field of the context. Loops compare with these.
pub fn copy_of(mem: Mem) -> Option<u8> {
    let Mem { base: Reg::Context, index: None, offset } = mem else { return None };
    let copies = [
        (offset_of!(Context, last), LAST),
        (offset_of!(Context, vector_end), VECTOR_END),
        (offset_of!(Context, stack_limit), STACK_LIMIT),
    ];
    copies.into_iter().find(|&(field, _)| field as i32 == offset).map(|(_, copy)| copy)
}

impl Aarch64 {
    pub(super) fn mov_register(&mut self, to: u8, from: u8) {
        self.op(ORR, to, ZERO, from);
    }

    pub(super) fn mov_immediate(&mut self, to: u8, value: i64) {
        // The first instruction fills the other quarters with the sign.
        let (first, changes) = if value < 0 { (MOVN, !value as u64) } else { (MOVZ, value as u64) };
        let mut quarters = (0..4).filter(|quarter| changes >> (16 * quarter) & 0xFFFF != 0);
        self.emit(move_wide(first, to, changes, quarters.next().unwrap_or(0)));
        quarters.for_each(|quarter| self.emit(move_wide(MOVK, to, value as u64, quarter)));
    }

    /// For `ADD`, `SUB`, `SUBS`, `AND` and `ORR`.
    pub(super) fn op_immediate(&mut self, opcode: u32, to: u8, from: u8, value: i64) {
        let encode = if matches!(opcode, AND | ORR) { logic_immediate } else { sum_immediate };
        if let Some(word) = encode(opcode, to, from, value) {
            return self.emit(word);
        }
        self.mov_immediate(CONSTANT, value);
        self.op(opcode, to, from, CONSTANT);
    }

    pub(super) fn op_operand(&mut self, opcode: u32, to: u8, left: u8, right: Operand) {
        let right = match right {
            Operand::Imm(value) => return self.op_immediate(opcode, to, left, value.into()),
            Operand::Reg(reg) => number(reg),
            Operand::Mem(mem) => copy_of(mem).unwrap_or_else(|| self.read(Access::load(Width::U64), mem)),
        };
        self.op(opcode, to, left, right);
    }

    /// Gives the register that it has loaded.
    pub(super) fn read(&mut self, access: Access, mem: Mem) -> u8 {
        self.access(access, TEMPORARY, mem);
        TEMPORARY
    }

    pub(super) fn access(&mut self, access: Access, reg: u8, mem: Mem) {
        let (mut base, offset) = match mem.base {
            Reg::Pool if mem.offset >= pool::SETS_OFFSET => (SETS, mem.offset - pool::SETS_OFFSET),
            base => (number(base), mem.offset),
        };
        if let Some((index, width)) = mem.index {
            if offset == 0 && (width == Width::U8 || width as u32 == access.scale) {
                return self.emit(access.indexed(reg, base, number(index), width != Width::U8));
            }
            let is_in_subject = mem.base == Reg::Subject && width == Width::U8;
            let sum = if is_in_subject { CURSOR } else { TEMPORARY };
            if !is_in_subject || self.cursor.replace(index) != Some(index) {
                self.op(ADD | (width as u32) << 10, sum, base, number(index));
            }
            base = sum;
        }
        if let Some(word) = access.at(reg, base, offset) {
            return self.emit(word);
        }
        self.mov_immediate(CONSTANT, offset.into());
        self.emit(access.indexed(reg, base, CONSTANT, false));
    }
}
