//! The instructions that depend on a label's address, in their long and short forms.

use crate::jit::layout::{LinkKind, Reach};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Jump,
    /// With its condition code.
    Branch(u8),
    /// The four bytes that end an instruction.
    Displacement,
    /// `rax = table[rax - first]`, with the table in `rcx`.
    TableLoad {
        first: u8,
    },
}

impl LinkKind for Kind {
    #[inline]
    fn long_size(self) -> u8 {
        match self {
            Kind::Jump => 5,
            Kind::Branch(_) => 6,
            Kind::Displacement => 4,
            Kind::TableLoad { .. } => 9,
        }
    }

    #[inline]
    fn size(self, reach: Reach, entry_size: usize) -> u8 {
        match self {
            Kind::Jump | Kind::Branch(_) if reach.is_next => 0,
            Kind::Jump | Kind::Branch(_) if i8::try_from(reach.distance).is_ok() => 2,
            Kind::TableLoad { .. } if entry_size == 4 => 8,
            _ => self.long_size(),
        }
    }

    #[inline]
    fn encode(self, size: u8, distance: i32, entry_size: usize) -> u128 {
        debug_assert!(size != 2 || i8::try_from(distance).is_ok());
        let (opcode, len, operand): (u64, u32, i32) = match (self, size) {
            (Kind::Jump, 2) => (0xEB, 1, distance),
            (Kind::Jump, _) => (0xE9, 1, distance),
            (Kind::Branch(cond), 2) => (0x70 | u64::from(cond), 1, distance),
            (Kind::Branch(cond), _) => (0x800F | u64::from(cond) << 8, 2, distance),
            (Kind::Displacement, _) => (0, 0, distance),
            // movsxd rax, dword [rcx + 4 * rax + _]
            (Kind::TableLoad { first }, _) if entry_size == 4 => (0x8184_6348, 4, -4 * i32::from(first)),
            // movsx rax, word [rcx + 2 * rax + _]
            (Kind::TableLoad { first }, _) => (0x41_84BF_0F48, 5, -2 * i32::from(first)),
        };
        u128::from(opcode) | u128::from(operand as u32) << (8 * len)
    }
}
