//! Where the code finds the subject, the slots, and the fields of the context and of the input.

use super::frames::WORD;
use crate::jit::assembler::{Mem, Reg, Width};
use crate::program::Slot;

/// The byte at `distance` from the offset in a register.
pub const fn subject(offset: Reg, distance: i32) -> Mem {
    Mem::at(Reg::Subject, distance).indexed(offset, Width::U8)
}

pub const fn slot(slot: Slot) -> Mem {
    Mem::at(Reg::Slots, WORD * slot as i32)
}

macro_rules! context {
    ($field:ident) => {
        $crate::jit::assembler::Mem::at(
            $crate::jit::assembler::Reg::Context,
            std::mem::offset_of!($crate::jit::context::Context, $field) as i32,
        )
    };
}

/// With the input's address in `C`.
macro_rules! input {
    ($field:ident) => {
        $crate::jit::assembler::Mem::at(
            $crate::jit::assembler::Reg::C,
            std::mem::offset_of!($crate::input::Input, $field) as i32,
        )
    };
}

pub(super) use {context, input};
