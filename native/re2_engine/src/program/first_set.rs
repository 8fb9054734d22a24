//! First sets: what can come next in the subject, if an instruction is to succeed.

use crate::charset::ByteSet;
use foldhash::{HashMap, HashMapExt};
use std::ops::{BitAnd, BitOr, Index};

/// A set of next bytes, and whether the end of the subject counts too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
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
        FirstSet::of(ByteSet::of_cases(byte, caseless))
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

/// The first set of each instruction. Few differ, so each is kept once.
#[derive(Clone, Debug, Default)]
pub struct FirstSets {
    distinct: Vec<FirstSet>,
    by_pc: Vec<u32>,
}

impl FirstSets {
    #[inline(always)]
    pub fn get(&self, pc: usize) -> Option<&FirstSet> {
        self.by_pc.get(pc).map(|&index| &self.distinct[index as usize])
    }

    pub fn is_empty(&self) -> bool {
        self.by_pc.is_empty()
    }

    pub fn heap_bytes(&self) -> usize {
        self.distinct.capacity() * size_of::<FirstSet>() + size_of_val(&self.by_pc[..])
    }
}

impl Index<usize> for FirstSets {
    type Output = FirstSet;

    #[inline(always)]
    fn index(&self, pc: usize) -> &FirstSet {
        &self.distinct[self.by_pc[pc] as usize]
    }
}

impl FromIterator<FirstSet> for FirstSets {
    fn from_iter<I: IntoIterator<Item = FirstSet>>(sets: I) -> FirstSets {
        let (mut distinct, mut indexes) = (Vec::with_capacity(16), HashMap::with_capacity(28));
        let index_of = |set| {
            *indexes.entry(set).or_insert_with(|| {
                distinct.push(set);
                distinct.len() as u32 - 1
            })
        };
        let by_pc = sets.into_iter().map(index_of).collect();
        FirstSets { distinct, by_pc }
    }
}
