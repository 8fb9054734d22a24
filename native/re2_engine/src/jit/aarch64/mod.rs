//! The AArch64 back end. It needs nothing beyond Armv8.0 with NEON, and its code never uses the
//! machine's stack.

mod encoding;
mod entry;
mod links;
mod operands;

pub use entry::enter;

use super::assembler::*;
use super::helpers::Helper;
use super::layout::Layout;
use crate::simd::Cpu;
use encoding::*;
use links::{Kind, Test};
use operands::copy_of;

pub struct Aarch64 {
    layout: Layout<Kind>,
    /// The register whose offset in the subject `CURSOR` is known to point at. An address has an
    /// index or an offset but not both, so the bytes of a literal share this one sum.
    cursor: Option<Reg>,
}

/// Vector registers of the back end's own. The calling convention preserves 8 to 15.
const SPARE: [u8; 3] = [16, 17, 18];

const A: u8 = number(Reg::A);

impl Aarch64 {
    #[inline]
    fn emit(&mut self, word: u32) {
        self.layout.push(word.to_le_bytes());
    }

    #[inline]
    fn op(&mut self, opcode: u32, to: u8, left: u8, right: u8) {
        self.emit(registers(opcode, to, left, right));
    }

    /// Every write to a register that can hold an offset goes through here.
    fn write(&mut self, to: Reg, emit: impl FnOnce(&mut Self, u8)) {
        emit(self, number(to));
        self.cursor.take_if(|index| *index == to);
    }

    fn branch(&mut self, test: Test, target: Label) {
        self.layout.link(Kind::Branch(test), target);
    }

    fn compare_and_branch(&mut self, reg: u8, cond: Cond, right: Operand, target: Label) {
        let test = match (cond, right) {
            (Cond::Equal | Cond::NotEqual, Operand::Imm(0)) => {
                Test::Register { reg, is_zero: cond == Cond::Equal }
            }
            (Cond::Less | Cond::NotLess, Operand::Imm(0)) => {
                Test::Bit { reg, bit: 63, is_zero: cond == Cond::NotLess }
            }
            _ => {
                self.op_operand(SUBS, ZERO, reg, right);
                Test::Flags(condition_code(cond))
            }
        };
        self.branch(test, target);
    }

    /// Replaces `A` by the count of its zeros before the first one in this direction.
    fn count_zeros(&mut self, direction: Direction) {
        self.write(Reg::A, |this, to| {
            if direction == Direction::Forward {
                this.op(RBIT, to, to, 0);
            }
            this.op(CLZ, to, to, 0);
        });
    }

    fn mark_in_bitmap(&mut self, Vector(bytes): Vector, bitmap: Mem) {
        let [low, high, entry] = SPARE;
        self.access(Access::LOAD_VECTOR, low, bitmap);
        self.access(Access::LOAD_VECTOR, high, Mem { offset: bitmap.offset + 16, ..bitmap });
        self.op(neon::ushr(3), entry, bytes, 0);
        self.op(neon::TBL_PAIR, entry, low, entry);
        // The byte's own bit goes to the top of its entry.
        self.op(neon::movi(7), low, 0, 0);
        self.op(neon::BIC, bytes, low, bytes);
        self.op(neon::USHL, bytes, entry, bytes);
        self.op(neon::CMLT_ZERO, bytes, bytes, 0);
    }
}

impl Assembler for Aarch64 {
    const MAX_SIZE: usize = (1 << (links::JUMP_BITS - 1)) - 4;
    const MARK_IN_BITMAP: Option<fn(&mut Self, Vector, Mem)> = Some(Aarch64::mark_in_bitmap);

    fn new(insts: usize, _: Cpu) -> Aarch64 {
        Aarch64 { layout: Layout::new(insts), cursor: None }
    }

    fn label(&mut self) -> Label {
        self.layout.label()
    }

    fn bind(&mut self, label: Label) {
        self.cursor = None;
        self.layout.bind(label);
    }

    fn switch_to(&mut self, section: usize) {
        self.cursor = None;
        self.layout.switch_to(section);
    }

    fn size(&self) -> usize {
        self.layout.size()
    }

    fn finish(self, entry: Label) -> Assembled {
        self.layout.finish(entry)
    }

    fn mov(&mut self, to: Reg, from: impl Into<Operand>) {
        self.write(to, |this, to| match from.into() {
            Operand::Reg(from) => this.mov_register(to, number(from)),
            Operand::Imm(value) => this.mov_immediate(to, value.into()),
            Operand::Mem(from) => match copy_of(from) {
                Some(copy) => this.mov_register(to, copy),
                None => this.access(Access::load(Width::U64), to, from),
            },
        });
    }

    fn mov_address(&mut self, to: Reg, address: usize) {
        self.write(to, |this, to| this.mov_immediate(to, address as i64));
    }

    fn mov_label(&mut self, to: Reg, label: Label) {
        self.write(to, |this, to| this.layout.link(Kind::Address(to), label));
    }

    fn mov_sum(&mut self, to: Reg, from: Reg, offset: i32) {
        self.write(to, |this, to| this.op_immediate(ADD, to, number(from), offset.into()));
    }

    fn load(&mut self, to: Reg, from: Mem, width: Width) {
        self.write(to, |this, to| this.access(Access::load(width), to, from));
    }

    fn store(&mut self, to: Mem, from: Reg) {
        self.access(Access::STORE, number(from), to);
        if let Some(copy) = copy_of(to) {
            self.mov_register(copy, number(from));
        }
    }

    fn arithmetic(&mut self, operation: Arithmetic, to: Reg, by: impl Into<Operand>) {
        let opcode = match operation {
            Arithmetic::Add => ADD,
            Arithmetic::Sub => SUB,
            Arithmetic::And => AND,
            Arithmetic::Or => ORR,
        };
        self.write(to, |this, to| this.op_operand(opcode, to, to, by.into()));
    }

    fn shift(&mut self, reg: Reg, count: i8) {
        let (rotation, top_bit) = (count.wrapping_neg() as u8 % 64, 63 - count.max(0) as u32);
        self.write(reg, |this, reg| this.op(UBFM | top_bit << 10, reg, reg, rotation));
    }

    fn clamp(&mut self, cond: Cond, to: Reg, bound: Reg) {
        self.write(to, |this, to| {
            this.op(SUBS, ZERO, to, number(bound));
            this.op(CSEL | u32::from(condition_code(cond)) << 12, to, number(bound), to);
        });
    }

    fn jump(&mut self, target: Label) {
        self.layout.link(Kind::Jump, target);
    }

    fn jump_through(&mut self, address: Mem) {
        let address = self.read(Access::load(Width::U64), address);
        self.op(BR, 0, address, 0);
    }

    fn jump_by_table(&mut self, first: u8, targets: Vec<Label>) {
        let table = self.layout.table(targets);
        self.mov_label(Reg::B, table);
        self.sub(Reg::A, i32::from(first));
        self.layout.link(Kind::TableLoad, table);
        self.add(Reg::A, Reg::B);
        self.op(BR, 0, A, 0);
    }

    fn jump_if(&mut self, left: Reg, cond: Cond, right: impl Into<Operand>, target: Label) {
        self.compare_and_branch(number(left), cond, right.into(), target);
    }

    fn jump_if_byte(&mut self, left: Mem, cond: Cond, right: u8, target: Label) {
        let (access, right) = match cond {
            Cond::Less | Cond::NotLess => (Access::load_signed(0), i32::from(right as i8)),
            _ => (Access::load(Width::U8), i32::from(right)),
        };
        let byte = self.read(access, left);
        self.compare_and_branch(byte, cond, right.into(), target);
    }

    fn jump_if_within(&mut self, within: bool, (first, last): (u32, u32), target: Label) {
        if first == last || first == 0 {
            self.op_immediate(SUBS, ZERO, A, last.into());
        } else {
            self.op_immediate(SUB, TEMPORARY, A, first.into());
            self.op_immediate(SUBS, ZERO, TEMPORARY, (last - first).into());
        }
        let conds = if first == last { [Cond::NotEqual, Cond::Equal] } else { [Cond::Above, Cond::NotAbove] };
        self.branch(Test::Flags(condition_code(conds[usize::from(within)])), target);
    }

    fn jump_unless_flag(&mut self, byte: Mem, flag: u8, target: Label) {
        let reg = self.read(Access::load(Width::U8), byte);
        self.branch(Test::Bit { reg, bit: flag.ilog2() as u8, is_zero: true }, target);
    }

    fn jump_unless_bit(&mut self, word: Reg, index: Reg, target: Label) {
        self.op(LSRV_32, TEMPORARY, number(word), number(index));
        self.branch(Test::Bit { reg: TEMPORARY, bit: 0, is_zero: true }, target);
    }

    fn sub_and_jump_if(&mut self, reg: Reg, cond: Cond, amount: i32, target: Label) {
        self.write(reg, |this, reg| this.op_immediate(SUBS, reg, reg, amount.into()));
        self.branch(Test::Flags(condition_code(cond)), target);
    }

    fn call(&mut self, subroutine: Label) {
        self.cursor = None;
        self.layout.link(Kind::Call, subroutine);
    }

    fn end_subroutine(&mut self) {
        self.op(RET, 0, LINK, 0);
    }

    fn call_helper<H: Helper>(&mut self) {
        self.cursor = None;
        self.mov_immediate(TEMPORARY, entry::thunk::<H> as *const () as i64);
        self.mov_register(CURSOR, LINK);
        self.op(BLR, 0, TEMPORARY, 0);
    }

    fn leave(&mut self) {
        self.op(RET, 0, EXIT, 0);
    }

    fn load_vector(&mut self, to: Vector, from: Mem) {
        self.access(Access::LOAD_VECTOR, to.0, from);
    }

    fn store_vector(&mut self, to: Mem, from: Vector) {
        self.access(Access::STORE_VECTOR, from.0, to);
    }

    fn bytewise(&mut self, operation: Bytewise, to: Vector, left: Vector, Vector(mut right): Vector) {
        let opcode = match operation {
            Bytewise::Add => neon::ADD,
            Bytewise::And => neon::AND,
            Bytewise::Or => neon::ORR,
            Bytewise::Xor => neon::EOR,
            Bytewise::Equal => neon::CMEQ,
            Bytewise::Greater => neon::CMGT,
            Bytewise::Lookup => {
                // An index beyond the table gives zero.
                self.op(neon::movi(0x8F), SPARE[1], 0, 0);
                self.op(neon::AND, SPARE[1], SPARE[1], right);
                right = SPARE[1];
                neon::TBL
            }
        };
        self.op(opcode, to.0, left.0, right);
    }

    fn bytewise_with(&mut self, operation: Bytewise, to: Vector, left: Vector, right: Mem) {
        self.load_vector(Vector(SPARE[0]), right);
        self.bytewise(operation, to, left, Vector(SPARE[0]));
    }

    fn shift_nibbles(&mut self, vector: Vector) {
        self.op(neon::ushr(4), vector.0, vector.0, 0);
    }

    /// Each byte gives four bits.
    fn gather_marks(&mut self, Vector(marks): Vector, inverted: bool) {
        if inverted {
            self.op(neon::NOT, SPARE[0], marks, 0);
        }
        self.op(neon::SHRN_4, SPARE[0], if inverted { SPARE[0] } else { marks }, 0);
        self.write(Reg::A, |this, to| this.op(neon::FMOV_LOW, to, SPARE[0], 0));
    }

    fn distance_to_mark(&mut self, direction: Direction) {
        self.count_zeros(direction);
        self.shift(Reg::A, -2);
    }

    /// Each byte keeps its own bit of eight, and neighbours are added until one word has them all.
    fn distance_to_mark_in_block(&mut self, direction: Direction) {
        self.mov_immediate(CONSTANT, i64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]));
        self.op(neon::DUP_WORD, SPARE[0], CONSTANT, 0);
        (0..4).for_each(|marks| self.op(neon::AND, marks, marks, SPARE[0]));
        [(0, 1), (2, 3), (0, 2), (0, 0)]
            .into_iter()
            .for_each(|(low, high)| self.op(neon::ADDP, low, low, high));
        self.op(neon::FMOV_LOW, A, 0, 0);
        self.count_zeros(direction);
    }
}
