//! The entries of the backtracking stack, packed into a word each.

use crate::program::{Pc, Slot};

/// From the low end: a kind (3 bits), a place or slot (24), and a signed value (37).
#[derive(Clone, Copy)]
pub struct Frame(u64);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Go on at the place, from the offset.
    Choice,
    /// Give the slot its old value.
    Undo,
    /// Let the instruction at the place try something else.
    Retry,
    /// Belongs to the frame above it.
    Data,
    /// The memo point at the place has failed at the offset.
    Memo,
    /// A verb has yet to drop the frames down to this height.
    Unwind,
}

pub const MAX_VALUE: usize = ((1u64 << 36) - 2) as usize;

impl Frame {
    #[inline(always)]
    pub fn new(kind: Kind, index: u32, value: usize) -> Frame {
        debug_assert!(index < 1 << 24);
        Frame((value as isize as u64) << 27 | u64::from(index) << 3 | kind as u64)
    }

    #[inline(always)]
    pub fn choice(pc: Pc, pos: usize) -> Frame {
        Frame::new(Kind::Choice, pc, pos)
    }

    #[inline(always)]
    pub fn undo(slot: Slot, old: usize) -> Frame {
        Frame::new(Kind::Undo, slot, old)
    }

    #[inline(always)]
    pub fn retry(pc: Pc, pos: usize) -> Frame {
        Frame::new(Kind::Retry, pc, pos)
    }

    #[inline(always)]
    pub fn data(value: usize) -> Frame {
        Frame::new(Kind::Data, 0, value)
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        match self.0 & 7 {
            0 => Kind::Choice,
            1 => Kind::Undo,
            2 => Kind::Retry,
            3 => Kind::Data,
            4 => Kind::Memo,
            _ => Kind::Unwind,
        }
    }

    #[inline(always)]
    pub fn index(self) -> u32 {
        (self.0 >> 3) as u32 & 0xFF_FFFF
    }

    /// The sign is extended, so `UNSET` comes back whole.
    #[inline(always)]
    pub fn value(self) -> usize {
        (self.0 as i64 >> 27) as usize
    }
}
