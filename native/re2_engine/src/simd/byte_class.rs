//! Tests 64 bytes at a time for membership of a set.

use super::probes::{Loaded, MEMBER};
use super::{Probe, Vector};
use crate::charset::ByteSet;

#[derive(Clone, Debug)]
pub struct ByteClass([Probe; 1]);

impl ByteClass {
    pub fn new(set: ByteSet) -> ByteClass {
        ByteClass([Probe::member(0, &set)])
    }

    /// Which of the 64 bytes from `at` on are members. Those past the subject's end are not.
    #[inline(always)]
    pub fn members<V: Vector>(&self, vector: V, subject: &[u8], at: usize) -> u64 {
        match subject[at..].first_chunk::<64>() {
            // SAFETY: the probe is at distance zero.
            Some(bytes) => unsafe { Loaded::<V, MEMBER, 1>::new(vector, &self.0, bytes).block(0) },
            None => self.last_members(vector, subject, at),
        }
    }

    #[inline(never)]
    fn last_members<V: Vector>(&self, vector: V, subject: &[u8], at: usize) -> u64 {
        if at >= subject.len() {
            return 0;
        }
        vector.enable(
            // SAFETY: the probe is at distance zero, and from 1 to 63 bytes are left.
            #[inline(always)]
            move || unsafe { Loaded::<V, MEMBER, 1>::new(vector, &self.0, subject).tail(at, subject.len()) },
        )
    }

    /// The offset of the first member at or after `at`, or the subject's length.
    #[inline(always)]
    pub fn find<V: Vector>(&self, vector: V, subject: &[u8], mut at: usize) -> usize {
        while at < subject.len() {
            match self.members(vector, subject, at) {
                0 => at += 64,
                members => return at + members.trailing_zeros() as usize,
            }
        }
        subject.len()
    }
}

/// Erodes a mask to the bits at which a given number of set bits in a row begin.
#[derive(Clone, Copy, Debug)]
pub struct Erosion {
    shifts: [u8; 4],
    pub length: usize,
}

impl Erosion {
    pub const MAX: usize = 16;

    pub fn new(length: usize) -> Erosion {
        Erosion {
            shifts: [1, 2, 4, 8].map(|covered| length.saturating_sub(covered).min(covered) as u8),
            length,
        }
    }

    /// How many of a mask's 64 bits are decided by the mask alone.
    #[inline]
    pub fn stride(self) -> usize {
        65 - self.length
    }

    #[inline]
    pub fn apply(self, mask: u64) -> u64 {
        self.shifts.iter().fold(mask, |mask, &shift| mask & mask >> shift)
    }
}
