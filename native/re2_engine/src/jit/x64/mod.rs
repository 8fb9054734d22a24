//! The x86-64 back end. Its vector operations need AVX2, `tzcnt` and `lzcnt`.

mod encoding;
mod entry;
mod layout;

pub use entry::enter;

use super::assembler::*;
use super::helpers::Helper;
use encoding::{condition_code, number, Rm, Size, Size::*, Vex};
use layout::{Kind, Layout};

pub struct X64 {
    layout: Layout,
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

    /// `tzcnt` or `lzcnt`. It sets the carry flag if there is no bit.
    fn count_zeros(&mut self, size: Size, reg: Reg, direction: Direction) {
        self.layout.push([0xF3]);
        let opcode = if direction == Direction::Forward { 0x0FBC } else { 0x0FBD };
        self.encode(size, opcode, number(reg), reg.into());
    }

    fn move_mask(&mut self, to: Reg, from: Vector) {
        self.encode_vex(Vex::P66_0F, 0xD7, number(to), 0, from.into());
    }

    fn encode_bytewise(&mut self, operation: Bytewise, to: Vector, left: Vector, right: Rm) {
        let (vex, opcode) = match operation {
            Bytewise::Add => (Vex::P66_0F, 0xFC),
            Bytewise::And => (Vex::P66_0F, 0xDB),
            Bytewise::Or => (Vex::P66_0F, 0xEB),
            Bytewise::Xor => (Vex::P66_0F, 0xEF),
            Bytewise::Equal => (Vex::P66_0F, 0x74),
            Bytewise::Greater => (Vex::P66_0F, 0x64),
            Bytewise::Lookup => (Vex::P66_0F38, 0x00),
        };
        self.encode_vex(vex, opcode, to.0, left.0, right);
    }
}

impl Assembler for X64 {
    const VECTOR: i32 = 32;

    fn new(insts: usize) -> X64 {
        X64 { layout: Layout::new(insts) }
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

    fn jump_unless_bits(&mut self, byte: Mem, bits: u8, target: Label) {
        self.encode(Dword, 0xF6, 0, byte.into()); // test
        self.layout.push([bits]);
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
        self.encode_vex(Vex::PF3_0F, 0x6F, to.0, 0, from.into());
    }

    fn store_vector(&mut self, to: Mem, from: Vector) {
        self.encode_vex(Vex::PF3_0F, 0x7F, from.0, 0, to.into());
    }

    fn bytewise(&mut self, operation: Bytewise, to: Vector, left: Vector, right: Vector) {
        self.encode_bytewise(operation, to, left, right.into());
    }

    fn bytewise_with(&mut self, operation: Bytewise, to: Vector, left: Vector, right: Mem) {
        self.encode_bytewise(operation, to, left, right.into());
    }

    fn shift_nibbles(&mut self, vector: Vector) {
        self.encode_vex(Vex::P66_0F, 0x71, 2, vector.0, vector.into()); // vpsrlw
        self.layout.push([4]);
    }

    fn gather_marks(&mut self, vector: Vector, inverted: bool) {
        self.move_mask(Reg::A, vector);
        if inverted {
            self.encode(Dword, 0xF7, 2, Reg::A.into()); // not
        }
    }

    fn distance_to_mark(&mut self, direction: Direction) {
        self.count_zeros(Dword, Reg::A, direction);
    }

    fn distance_to_mark_in_block(&mut self, direction: Direction) {
        // The nearer half of the block goes to `A`, and the farther to `C`.
        let halves = if direction == Direction::Forward { [0, 2] } else { [2, 0] };
        for ((low, high), vector) in [(Reg::A, Reg::B), (Reg::C, Reg::D)].into_iter().zip(halves) {
            self.move_mask(low, Vector(vector));
            self.move_mask(high, Vector(vector + 1));
            self.shift(high, 32);
            self.or(low, high);
        }
        self.count_zeros(Qword, Reg::C, direction);
        self.add(Reg::C, 64);
        self.count_zeros(Qword, Reg::A, direction);
        self.encode(Dword, CMOV | u16::from(condition_code(Cond::Below)), number(Reg::A), Reg::C.into());
    }
}
