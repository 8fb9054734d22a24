//! The registers of AArch64, and the fields of its instructions.

use crate::jit::assembler::{Cond, Reg, Width};

/// `entry.rs` names the same registers. None is `x18`, which some systems keep for themselves, or `x29`,
/// which holds the frame pointer.
pub const fn number(reg: Reg) -> u8 {
    match reg {
        Reg::A => 0,
        Reg::B => 1,
        Reg::C => 2,
        Reg::D => 3,
        Reg::Context => 4,
        Reg::Pool => 5,
        Reg::Subject => 6,
        Reg::Slots => 7,
        Reg::Len => 8,
        Reg::Start => 9,
        Reg::Pos => 10,
        Reg::Top => 11,
        Reg::Floor => 12,
        Reg::Limit => 13,
        Reg::Fuel => 14,
    }
}

/// The subject's address plus an offset. See [`super::Aarch64::cursor`].
pub const CURSOR: u8 = 15;
/// These two last for one operation: an address or what was read there, and a large immediate.
pub const TEMPORARY: u8 = 16;
pub const CONSTANT: u8 = 17;
/// Where the code leaves to.
pub const EXIT: u8 = 20;
/// The address of the pool's tables of sets, which are beyond the reach of an offset from its start.
pub const SETS: u8 = 21;
/// Copies of the context's fields.
pub const LAST: u8 = 22;
pub const VECTOR_END: u8 = 23;
pub const STACK_LIMIT: u8 = 24;
pub const LINK: u8 = 30;
pub const ZERO: u8 = 31;

pub const ADD: u32 = 0x8B00_0000;
pub const SUB: u32 = 0xCB00_0000;
pub const SUBS: u32 = 0xEB00_0000;
pub const AND: u32 = 0x8A00_0000;
pub const ORR: u32 = 0xAA00_0000;
pub const MOVN: u32 = 0x9280_0000;
pub const MOVZ: u32 = 0xD280_0000;
pub const MOVK: u32 = 0xF280_0000;
pub const UBFM: u32 = 0xD340_0000;
pub const LSRV_32: u32 = 0x1AC0_2400;
pub const CSEL: u32 = 0x9A80_0000;
pub const RBIT: u32 = 0xDAC0_0000;
pub const CLZ: u32 = 0xDAC0_1000;
pub const BR: u32 = 0xD61F_0000;
pub const BLR: u32 = 0xD63F_0000;
pub const RET: u32 = 0xD65F_0000;

pub const fn condition_code(cond: Cond) -> u8 {
    match cond {
        Cond::Equal => 0x0,
        Cond::NotEqual => 0x1,
        Cond::NotBelow => 0x2,
        Cond::Below => 0x3,
        Cond::Above => 0x8,
        Cond::NotAbove => 0x9,
        Cond::NotLess => 0xA,
        Cond::Less => 0xB,
    }
}

/// An operand that the instruction lacks is given as zero.
pub const fn registers(opcode: u32, to: u8, left: u8, right: u8) -> u32 {
    opcode | (right as u32) << 16 | (left as u32) << 5 | to as u32
}

/// Moves one of a word's four quarters.
pub const fn move_wide(opcode: u32, to: u8, value: u64, quarter: u32) -> u32 {
    opcode | quarter << 21 | ((value >> (16 * quarter) & 0xFFFF) as u32) << 5 | to as u32
}

/// `ADD`, `SUB` or `SUBS` with one instruction, if the value has 12 bits, shifted by 0 or 12.
pub fn sum_immediate(opcode: u32, to: u8, from: u8, value: i64) -> Option<u32> {
    // Adding the negation sets the same flags.
    let opcode = (opcode & 0xE000_0000 | 0x1100_0000) ^ u32::from(value < 0) << 30;
    let field = match value.unsigned_abs() {
        small @ ..0x1000 => small,
        large @ ..0x100_0000 if large % 0x1000 == 0 => 1 << 12 | large >> 12,
        _ => return None,
    };
    Some(registers(opcode, to, from, 0) | (field as u32) << 10)
}

/// `AND` or `ORR` with one instruction, if the value's ones are adjacent.
pub fn logic_immediate(opcode: u32, to: u8, from: u8, value: i64) -> Option<u32> {
    let (ones, below) = (value.count_ones(), value.trailing_zeros());
    ((1..64).contains(&ones) && value.leading_zeros() + ones + below == 64).then(|| {
        registers(opcode & 0xE000_0000 | 0x1240_0000, to, from, (64 - below as u8) % 64) | (ones - 1) << 10
    })
}

/// A load or a store, before its way of addressing is chosen.
#[derive(Clone, Copy)]
pub struct Access {
    opcode: u32,
    /// The logarithm of its bytes.
    pub scale: u32,
}

impl Access {
    pub const STORE: Access = Access { opcode: 0xF800_0000, scale: 3 };
    pub const LOAD_VECTOR: Access = Access { opcode: 0x3CC0_0000, scale: 4 };
    pub const STORE_VECTOR: Access = Access { opcode: 0x3C80_0000, scale: 4 };

    pub const fn load(width: Width) -> Access {
        Access { opcode: 0x3840_0000 | (width as u32) << 30, scale: width as u32 }
    }

    pub const fn load_signed(scale: u32) -> Access {
        Access { opcode: 0x3880_0000 | scale << 30, scale }
    }

    pub const fn indexed(self, reg: u8, base: u8, index: u8, is_scaled: bool) -> u32 {
        registers(self.opcode | 0x0020_6800 | (is_scaled as u32) << 12, reg, base, index)
    }

    /// `None` if the offset is too large.
    pub fn at(self, reg: u8, base: u8, offset: i32) -> Option<u32> {
        let (word, units) = (registers(self.opcode, reg, base, 0), offset >> self.scale);
        if units << self.scale == offset && (0..0x1000).contains(&units) {
            return Some(word | 1 << 24 | (units as u32) << 10);
        }
        (-256..256).contains(&offset).then_some(word | (offset as u32 & 0x1FF) << 12)
    }
}

/// Instructions on 16 bytes.
pub mod neon {
    pub const ADD: u32 = 0x4E20_8400;
    pub const ADDP: u32 = 0x4E20_BC00;
    pub const AND: u32 = 0x4E20_1C00;
    pub const BIC: u32 = 0x4E60_1C00;
    pub const ORR: u32 = 0x4EA0_1C00;
    pub const EOR: u32 = 0x6E20_1C00;
    pub const NOT: u32 = 0x6E20_5800;
    pub const CMEQ: u32 = 0x6E20_8C00;
    pub const CMGT: u32 = 0x4E20_3400;
    pub const CMLT_ZERO: u32 = 0x4E20_A800;
    /// With a table of one register, and of two in a row.
    pub const TBL: u32 = 0x4E00_0000;
    pub const TBL_PAIR: u32 = 0x4E00_2000;
    pub const USHL: u32 = 0x6E20_4400;
    /// Keeps the middle byte of each pair of bytes.
    pub const SHRN_4: u32 = 0x0F0C_8400;
    /// The low half to a general register, and one of those to both halves.
    pub const FMOV_LOW: u32 = 0x9E66_0000;
    pub const DUP_WORD: u32 = 0x4E08_0C00;

    pub const fn ushr(count: u32) -> u32 {
        0x6F00_0400 | (16 - count) << 16
    }

    pub const fn movi(byte: u8) -> u32 {
        0x4F00_E400 | (byte as u32 >> 5) << 16 | (byte as u32 & 31) << 5
    }
}
