//! What can come next in the subject.

use crate::charset::ByteSet;
use std::ops::{BitAnd, BitOr};

/// A set of next bytes, and whether the end of the subject counts too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ahead {
    pub bytes: ByteSet,
    pub end: bool,
}

impl Ahead {
    pub const NOTHING: Ahead = Ahead { bytes: ByteSet::EMPTY, end: false };
    pub const ANYTHING: Ahead = Ahead { bytes: ByteSet::ALL, end: true };

    pub fn of(bytes: ByteSet) -> Ahead {
        Ahead { bytes, end: false }
    }

    pub fn of_byte(byte: u8, caseless: bool) -> Ahead {
        Ahead::of(ByteSet::of(&[byte, if caseless { byte.to_ascii_uppercase() } else { byte }]))
    }

    #[inline(always)]
    pub fn allows(&self, subject: &[u8], at: usize) -> bool {
        subject.get(at).map_or(self.end, |&byte| self.bytes.contains(byte))
    }

    pub fn overlaps(self, other: Ahead) -> bool {
        self & other != Ahead::NOTHING
    }

    pub fn is_subset(self, other: Ahead) -> bool {
        self & other == self
    }
}

impl BitOr for Ahead {
    type Output = Ahead;
    fn bitor(self, other: Ahead) -> Ahead {
        Ahead { bytes: self.bytes | other.bytes, end: self.end || other.end }
    }
}

impl BitAnd for Ahead {
    type Output = Ahead;
    fn bitand(self, other: Ahead) -> Ahead {
        Ahead { bytes: self.bytes & other.bytes, end: self.end && other.end }
    }
}
