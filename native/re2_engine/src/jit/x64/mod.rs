//! The x86-64 back end.

mod encoding;
mod entry;
mod links;
mod vectors;

pub use entry::enter;

use super::assembler::*;
use super::helpers::Helper;
use super::layout::Layout;
use crate::simd::Cpu;
use encoding::{condition_code, number, Map, Size::*};
use links::Kind;

pub struct X64 {
    layout: Layout<Kind>,
    has_avx2: bool,
}

/// What extends the opcode of an operation with an immediate. Eight times it, plus three, is the
/// opcode for a register or memory.
const ADD: u8 = 0;
const OR: u8 = 1;
const AND: u8 = 4;
const SUB: u8 = 5;
const CMP: u8 = 7;

const MOV: u16 = 0x8B;
const LEA: u16 = 0x8D;
const CMOV: u16 = 0x0F40;

impl X64 {
    fn binary(&mut self, extension: u8, to: Reg, by: Operand) {
        let opcode = u16::from(extension << 3 | 3);
        match by {
            Operand::Reg(by) => self.encode(Qword, opcode, number(to), by.into()),
            Operand::Mem(by) => self.encode(Qword, opcode, number(to), by.into()),
            Operand::Imm(by) => self.encode_immediate(Qword, extension, to.into(), by),
        }
    }

    fn branch(&mut self, cond: Cond, target: Label) {
        self.layout.link(Kind::Branch(condition_code(cond)), target);
    }
}

impl Assembler for X64 {
    const MAX_SIZE: usize = i32::MAX as usize;

    fn new(insts: usize, cpu: Cpu) -> X64 {
        X64 { layout: Layout::new(insts), has_avx2: matches!(cpu, Cpu::Avx2(_)) }
    }

    fn label(&mut self) -> Label {
        self.layout.label()
    }

    fn bind(&mut self, label: Label) {
        self.layout.bind(label);
    }

    fn switch_to(&mut self, section: usize) {
        self.layout.switch_to(section);
    }

    fn size(&self) -> usize {
        self.layout.size()
    }

    fn finish(self, entry: Label) -> Assembled {
        self.layout.finish(entry)
    }

    fn mov(&mut self, to: Reg, from: impl Into<Operand>) {
        match from.into() {
            Operand::Reg(from) => self.encode(Qword, MOV, number(to), from.into()),
            Operand::Mem(from) => self.encode(Qword, MOV, number(to), from.into()),
            Operand::Imm(0) => self.encode(Dword, 0x33, number(to), to.into()), // xor
            Operand::Imm(value) => {
                match (value, number(to)) {
                    (0.., to @ ..8) => self.layout.push([0xB8 | to]),
                    _ => self.encode(Qword, 0xC7, 0, to.into()),
                }
                self.layout.push(value.to_le_bytes());
            }
        }
    }

    fn mov_address(&mut self, to: Reg, address: usize) {
        self.layout.push([0x48 | number(to) >> 3, 0xB8 | number(to) & 7]);
        self.layout.push(address.to_le_bytes());
    }

    fn mov_label(&mut self, to: Reg, label: Label) {
        self.layout.push([0x48 | number(to) >> 3 << 2, LEA as u8, (number(to) & 7) << 3 | 5]);
        self.layout.link(Kind::Displacement, label);
    }

    fn mov_sum(&mut self, to: Reg, from: Reg, offset: i32) {
        self.encode(Qword, LEA, number(to), Mem::at(from, offset).into());
    }

    fn load(&mut self, to: Reg, from: Mem, width: Width) {
        let (size, opcode) = match width {
            Width::U8 => (Dword, 0x0FB6),
            Width::U16 => (Dword, 0x0FB7),
            Width::U32 => (Dword, MOV),
            Width::U64 => (Qword, MOV),
        };
        self.encode(size, opcode, number(to), from.into());
    }

    fn store(&mut self, to: Mem, from: Reg) {
        self.encode(Qword, 0x89, number(from), to.into());
    }

    fn arithmetic(&mut self, operation: Arithmetic, to: Reg, by: impl Into<Operand>) {
        match (operation, by.into()) {
            (Arithmetic::Add, Operand::Imm(1)) => self.encode(Qword, 0xFF, 0, to.into()), // inc
            (Arithmetic::Sub, Operand::Imm(1)) => self.encode(Qword, 0xFF, 1, to.into()), // dec
            (Arithmetic::Add, by) => self.binary(ADD, to, by),
            (Arithmetic::Sub, by) => self.binary(SUB, to, by),
            (Arithmetic::And, by) => self.binary(AND, to, by),
            (Arithmetic::Or, by) => self.binary(OR, to, by),
        }
    }

    fn shift(&mut self, reg: Reg, count: i8) {
        self.encode(Qword, 0xC1, if count < 0 { 5 } else { 4 }, reg.into());
        self.layout.push([count.unsigned_abs()]);
    }

    fn clamp(&mut self, cond: Cond, to: Reg, bound: Reg) {
        self.binary(CMP, to, bound.into());
        self.encode(Qword, CMOV | u16::from(condition_code(cond)), number(to), bound.into());
    }

    fn jump(&mut self, target: Label) {
        self.layout.link(Kind::Jump, target);
    }

    fn jump_through(&mut self, address: Mem) {
        self.encode(Dword, 0xFF, 4, address.into());
    }

    fn jump_by_table(&mut self, first: u8, targets: Vec<Label>) {
        let table = self.layout.table(targets);
        self.mov_label(Reg::B, table);
        self.layout.link(Kind::TableLoad { first }, table);
        self.add(Reg::A, Reg::B);
        self.encode(Dword, 0xFF, 4, Reg::A.into());
    }

    fn jump_if(&mut self, left: Reg, cond: Cond, right: impl Into<Operand>, target: Label) {
        match right.into() {
            Operand::Imm(0) => self.encode(Qword, 0x85, number(left), left.into()), // test
            right => self.binary(CMP, left, right),
        }
        self.branch(cond, target);
    }

    fn jump_if_byte(&mut self, left: Mem, cond: Cond, right: u8, target: Label) {
        self.encode(Dword, 0x80, CMP, left.into());
        self.layout.push([right]);
        self.branch(cond, target);
    }

    fn jump_if_within(&mut self, within: bool, (first, last): (u32, u32), target: Label) {
        if first == last || first == 0 {
            self.encode_immediate(Dword, CMP, Reg::A.into(), last as i32);
        } else {
            self.encode(Dword, LEA, number(Reg::B), Mem::at(Reg::A, (first as i32).wrapping_neg()).into());
            self.encode_immediate(Dword, CMP, Reg::B.into(), (last - first) as i32);
        }
        let conds = if first == last { [Cond::NotEqual, Cond::Equal] } else { [Cond::Above, Cond::NotAbove] };
        self.branch(conds[usize::from(within)], target);
    }

    fn jump_unless_flag(&mut self, byte: Mem, flag: u8, target: Label) {
        self.encode(Dword, 0xF6, 0, byte.into()); // test
        self.layout.push([flag]);
        self.branch(Cond::Equal, target);
    }

    fn jump_unless_bit(&mut self, word: Reg, index: Reg, target: Label) {
        self.encode(Dword, 0x0FA3, number(index), word.into()); // bt
        self.branch(Cond::NotBelow, target);
    }

    fn sub_and_jump_if(&mut self, reg: Reg, cond: Cond, amount: i32, target: Label) {
        self.binary(SUB, reg, amount.into());
        self.branch(cond, target);
    }

    fn call(&mut self, subroutine: Label) {
        self.layout.push([0xE8]);
        self.layout.link(Kind::Displacement, subroutine);
    }

    fn end_subroutine(&mut self) {
        self.layout.push([0xC3]);
    }

    fn call_helper<H: Helper>(&mut self) {
        self.mov_address(Reg::A, entry::thunk::<H> as *const () as usize);
        self.encode(Dword, 0xFF, 2, Reg::A.into());
    }

    fn leave(&mut self) {
        self.layout.push([0xC3]);
    }

    fn load_vector(&mut self, to: Vector, from: Mem) {
        self.encode_vector(Map::PF3_0F, vectors::LOAD, to.0, 0, from.into());
    }

    fn store_vector(&mut self, to: Mem, from: Vector) {
        self.encode_vector(Map::PF3_0F, vectors::STORE, from.0, 0, to.into());
    }

    fn bytewise(&mut self, operation: Bytewise, to: Vector, left: Vector, right: Vector) {
        self.encode_bytewise(operation, to, left, right.into());
    }

    fn bytewise_with(&mut self, operation: Bytewise, to: Vector, left: Vector, right: Mem) {
        self.encode_bytewise(operation, to, left, right.into());
    }

    fn shift_nibbles(&mut self, vector: Vector) {
        self.encode_vector(Map::P66_0F, 0x71, 2, vector.0, vector.into()); // psrlw
        self.layout.push([4]);
    }

    fn gather_marks(&mut self, vector: Vector, inverted: bool) {
        self.move_mask(Reg::A, vector);
        if inverted {
            self.invert_mask(Reg::A);
        }
    }

    fn distance_to_mark(&mut self, direction: Direction) {
        self.count_zeros(self.vector_len(), Reg::A, direction);
    }

    fn distance_to_mark_in_block(&mut self, direction: Direction) {
        self.count_zeros_in_block(direction);
    }
}
