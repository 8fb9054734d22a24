//! What can come next in the subject.

use crate::charset::ByteSet;
use std::ops::{BitAnd, BitOr};

/// A set of next bytes, and whether the end of the subject counts too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FirstSet {
    pub bytes: ByteSet,
    pub end: bool,
}

impl FirstSet {
    pub const NOTHING: FirstSet = FirstSet { bytes: ByteSet::EMPTY, end: false };
    pub const ANYTHING: FirstSet = FirstSet { bytes: ByteSet::ALL, end: true };

    pub fn of(bytes: ByteSet) -> FirstSet {
        FirstSet { bytes, end: false }
    }

    pub fn of_byte(byte: u8, caseless: bool) -> FirstSet {
        FirstSet::of(ByteSet::of(&[byte, if caseless { byte.to_ascii_uppercase() } else { byte }]))
    }

    #[inline(always)]
    pub fn allows(&self, subject: &[u8], at: usize) -> bool {
        subject.get(at).map_or(self.end, |&byte| self.bytes.contains(byte))
    }

    pub fn overlaps(self, other: FirstSet) -> bool {
        self & other != FirstSet::NOTHING
    }

    pub fn is_subset(self, other: FirstSet) -> bool {
        self & other == self
    }
}

impl BitOr for FirstSet {
    type Output = FirstSet;
    fn bitor(self, other: FirstSet) -> FirstSet {
        FirstSet { bytes: self.bytes | other.bytes, end: self.end || other.end }
    }
}

impl BitAnd for FirstSet {
    type Output = FirstSet;
    fn bitand(self, other: FirstSet) -> FirstSet {
        FirstSet { bytes: self.bytes & other.bytes, end: self.end && other.end }
    }
}
