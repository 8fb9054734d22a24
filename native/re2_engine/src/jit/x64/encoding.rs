//! The prefixes and operand bytes of x86-64 instructions.

use super::X64;
use crate::jit::assembler::{Cond, Mem, Reg, Vector};

/// `entry.rs` names the same registers. The subject and the offset need no prefix to read a byte.
pub const fn number(reg: Reg) -> u8 {
    match reg {
        Reg::A => 0,       // rax
        Reg::B => 1,       // rcx
        Reg::C => 2,       // rdx
        Reg::Context => 3, // rbx
        Reg::Pool => 5,    // rbp
        Reg::Pos => 6,     // rsi
        Reg::Subject => 7, // rdi
        Reg::D => 8,
        Reg::Floor => 9,
        Reg::Limit => 10,
        Reg::Fuel => 11,
        Reg::Len => 12,
        Reg::Start => 13,
        Reg::Slots => 14,
        Reg::Top => 15,
    }
}

pub const fn condition_code(cond: Cond) -> u8 {
    match cond {
        Cond::Below => 0x2,
        Cond::NotBelow => 0x3,
        Cond::Equal => 0x4,
        Cond::NotEqual => 0x5,
        Cond::NotAbove => 0x6,
        Cond::Above => 0x7,
        Cond::Less => 0xC,
        Cond::NotLess => 0xD,
    }
}

/// The operand that is a register or memory.
#[derive(Clone, Copy)]
pub enum Rm {
    Reg(u8),
    Mem(Mem),
}

impl From<Reg> for Rm {
    fn from(reg: Reg) -> Rm {
        Rm::Reg(number(reg))
    }
}

impl From<Vector> for Rm {
    fn from(vector: Vector) -> Rm {
        Rm::Reg(vector.0)
    }
}

impl From<Mem> for Rm {
    fn from(mem: Mem) -> Rm {
        Rm::Mem(mem)
    }
}

impl Rm {
    /// The X and B bits of a prefix.
    fn extensions(self) -> u8 {
        match self {
            Rm::Reg(reg) => reg >> 3,
            Rm::Mem(mem) => mem.index.map_or(0, |(index, _)| number(index) >> 3 << 1) | number(mem.base) >> 3,
        }
    }
}

/// The operand size, as the W bit of a REX prefix.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Size {
    Dword = 0,
    Qword = 8,
}

/// The legacy prefix and the opcode map of a vector instruction, as a VEX prefix numbers them.
#[derive(Clone, Copy)]
pub struct Map {
    prefix: u8,
    map: u8,
}

impl Map {
    pub const P66_0F: Map = Map { prefix: 1, map: 1 };
    pub const P66_0F38: Map = Map { prefix: 1, map: 2 };
    pub const PF3_0F: Map = Map { prefix: 2, map: 1 };
}

impl X64 {
    #[inline]
    fn rex(&mut self, size: Size, reg: u8, rm: Rm) {
        let rex = size as u8 | reg >> 3 << 2 | rm.extensions();
        if rex != 0 {
            self.layout.push([0x40 | rex]);
        }
    }

    /// An opcode above 0xFF has two bytes. `reg` is a register's number, or extends the opcode.
    pub(super) fn encode(&mut self, size: Size, opcode: u16, reg: u8, rm: Rm) {
        self.rex(size, reg, rm);
        match u8::try_from(opcode) {
            Ok(opcode) => self.layout.push([opcode]),
            Err(_) => self.layout.push(opcode.to_be_bytes()),
        }
        self.operands(reg, rm);
    }

    /// One of the eight operations from `add` to `cmp`, with the shorter form of immediate that fits.
    pub(super) fn encode_immediate(&mut self, size: Size, extension: u8, rm: Rm, value: i32) {
        if let Ok(value) = i8::try_from(value) {
            self.encode(size, 0x83, extension, rm);
            return self.layout.push([value as u8]);
        }
        match rm {
            Rm::Reg(0) if size == Size::Dword => self.layout.push([extension << 3 | 5]),
            _ => self.encode(size, 0x81, extension, rm),
        }
        self.layout.push(value.to_le_bytes());
    }

    /// `second` is zero if the instruction has no such operand. Without AVX, it is also the result.
    pub(super) fn encode_vector(&mut self, map: Map, opcode: u8, reg: u8, second: u8, rm: Rm) {
        if self.has_avx2 {
            return self.encode_vex(map, opcode, reg, second, rm);
        }
        self.layout.push([if map.prefix == 1 { 0x66 } else { 0xF3 }]);
        self.rex(Size::Dword, reg, rm);
        match map.map {
            1 => self.layout.push([0x0F, opcode]),
            _ => self.layout.push([0x0F, 0x38, opcode]),
        }
        self.operands(reg, rm);
    }

    fn encode_vex(&mut self, vex: Map, opcode: u8, reg: u8, second: u8, rm: Rm) {
        let (inverted, tail) =
            (!(reg >> 3 << 2 | rm.extensions()) << 5, (!second & 15) << 3 | 4 | vex.prefix);
        if vex.map == 1 && rm.extensions() == 0 {
            self.layout.push([0xC5, inverted & 0x80 | tail, opcode]);
        } else {
            self.layout.push([0xC4, inverted | vex.map, tail, opcode]);
        }
        self.operands(reg, rm);
    }

    /// The ModRM byte, the SIB byte and the displacement.
    fn operands(&mut self, reg: u8, rm: Rm) {
        const NEEDS_SIB: u8 = 4;
        const NEEDS_DISPLACEMENT: u8 = 5;
        let reg = (reg & 7) << 3;
        let Mem { base, index, offset } = match rm {
            Rm::Reg(other) => return self.layout.push([0xC0 | reg | other & 7]),
            Rm::Mem(mem) => mem,
        };
        let base = number(base) & 7;
        let mode = match offset {
            0 if base != NEEDS_DISPLACEMENT => 0x00,
            -128..=127 => 0x40,
            _ => 0x80,
        };
        match index {
            Some((index, width)) => self
                .layout
                .push([mode | reg | NEEDS_SIB, (width as u8) << 6 | (number(index) & 7) << 3 | base]),
            None if base == NEEDS_SIB => self.layout.push([mode | reg | NEEDS_SIB, 0x24]),
            None => self.layout.push([mode | reg | base]),
        }
        match mode {
            0x40 => self.layout.push([offset as u8]),
            0x80 => self.layout.push(offset.to_le_bytes()),
            _ => {}
        }
    }
}
