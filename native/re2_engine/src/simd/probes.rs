//! Tests 64 offsets of a subject at a time.
//!
//! A probe looks at the byte at a fixed distance from an offset, and the offset passes if all of its
//! probes agree. With AVX2 a probe costs 0.01 to 0.02 ns a byte.
//!
//! No load leaves the subject: the last offset tested plus the greatest distance is inside it, and
//! tails use overlapping loads.

use super::membership;
use super::vector::{Pass, Vector};
use crate::charset::ByteSet;

/// How probes read their tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    /// The byte is a given one.
    Equal,
    /// Some bits of the byte have given values.
    Masked,
    /// The byte is in a set.
    Member,
    /// Each half of the byte selects some of eight buckets, and one bucket passes every probe.
    Buckets,
}

pub(super) const EQUAL: u8 = Test::Equal as u8;
pub(super) const MASKED: u8 = Test::Masked as u8;
pub(super) const MEMBER: u8 = Test::Member as u8;
pub(super) const BUCKETS: u8 = Test::Buckets as u8;

#[derive(Clone, Copy, Debug, Default)]
pub struct Probe {
    tables: [[u8; 16]; 2],
    pub(super) distance: u8,
}

/// A probe for [`Test::Equal`] or [`Test::Masked`], in three bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct MaskedByte {
    pub distance: u8,
    pub mask: u8,
    pub value: u8,
}

impl Probe {
    #[inline(always)]
    pub fn masked(MaskedByte { distance, mask, value }: MaskedByte) -> Probe {
        Probe { distance, tables: [[value; 16], [mask; 16]] }
    }

    /// For [`Test::Member`].
    pub fn member(distance: u8, set: &ByteSet) -> Probe {
        Probe { distance, tables: membership::tables(set) }
    }

    pub fn at(self, distance: u8) -> Probe {
        Probe { distance, ..self }
    }

    /// For [`Test::Buckets`], from the bytes that each bucket accepts.
    pub fn buckets(distance: u8, buckets: impl Iterator<Item = ByteSet>) -> Probe {
        let mut tables = [[0; 16]; 2];
        for (bucket, set) in buckets.enumerate() {
            for (table, halves) in tables.iter_mut().zip(set.halves()) {
                for (half, entry) in table.iter_mut().enumerate() {
                    *entry |= (halves >> half & 1) as u8 * (1 << bucket);
                }
            }
        }
        Probe { distance, tables }
    }
}

/// Probes with their tables in registers, over one subject.
pub(super) struct Loaded<V: Vector, const TEST: u8, const N: usize> {
    vector: V,
    bases: [*const u8; N],
    /// The value and the mask, or the two tables: whichever the test reads.
    splats: [[V::Bytes; 2]; N],
    tables: [[V::Table; 2]; N],
}

impl<V: Vector, const TEST: u8, const N: usize> Loaded<V, TEST, N> {
    const PASS: Pass = if TEST == BUCKETS { Pass::Nonzero } else { Pass::TopBit };

    #[inline(always)]
    pub fn new(vector: V, probes: &[Probe], subject: &[u8]) -> Self {
        let mut loaded = Loaded {
            vector,
            bases: [subject.as_ptr(); N],
            splats: [[vector.splat(0); 2]; N],
            tables: [[vector.table(&[0; 16]); 2]; N],
        };
        for (index, Probe { distance, tables: [first, second] }) in probes[..N].iter().enumerate() {
            loaded.bases[index] = subject.as_ptr().wrapping_add((*distance).into());
            loaded.splats[index] = [vector.splat(first[0]), vector.splat(second[0])];
            loaded.tables[index] = [vector.table(first), vector.table(second)];
        }
        loaded
    }

    /// How far the first probe's load at this offset is past a multiple of 32.
    #[inline(always)]
    pub fn misalignment(&self, at: usize) -> usize {
        (self.bases[0] as usize + at) % 32
    }

    #[inline(always)]
    fn test(&self, probe: usize, bytes: V::Bytes) -> V::Bytes {
        let (vector, [value, mask]) = (self.vector, self.splats[probe]);
        match TEST {
            EQUAL => vector.equal(bytes, value),
            MASKED => vector.equal(vector.and(bytes, mask), value),
            MEMBER => vector.is_member(self.tables[probe], bytes),
            _ => vector.buckets(self.tables[probe], bytes),
        }
    }

    /// Tests one vector of offsets from `at` on.
    ///
    /// # Safety
    /// As for every method below: each offset tested, plus each distance, is inside the subject.
    #[inline(always)]
    unsafe fn one_vector(&self, at: usize) -> V::Bytes {
        let mut all = self.vector.splat(u8::MAX);
        for probe in 0..N {
            all = self.vector.and(all, self.test(probe, self.vector.load(self.bases[probe].add(at))));
        }
        all
    }

    /// Tests the 64 offsets from `at` on.
    #[inline(always)]
    pub unsafe fn block(&self, at: usize) -> u64 {
        self.vector.block_mask(
            Self::PASS,
            #[inline(always)]
            |index| self.one_vector(at + index * V::LEN),
        )
    }

    /// Tests the 128 offsets from `at` on.
    #[inline(always)]
    pub unsafe fn none_passes(&self, at: usize) -> bool {
        let mut any = self.vector.splat(0);
        for index in 0..128 / V::LEN {
            any = self.vector.or(any, self.one_vector(at + index * V::LEN));
        }
        self.vector.none_passes(Self::PASS, any)
    }

    /// Tests the 1 to 64 offsets of `start..end`, and may test those before them too.
    #[inline(always)]
    pub unsafe fn tail(&self, start: usize, end: usize) -> u64 {
        if end >= V::LEN {
            // The last vector ends at `end`, and stands in for any other that would pass it.
            let (first, last) = (end.saturating_sub(64), end - V::LEN);
            let mask = self.vector.block_mask(
                Self::PASS,
                #[inline(always)]
                |index| self.one_vector((first + index * V::LEN).min(last)),
            );
            let before_last = mask & ((1 << (last - first)) - 1);
            return (before_last | mask >> (64 - V::LEN) << (last - first)) >> (start - first);
        }
        let all = match end {
            16.. if V::LEN > 16 => self.both_ends::<16>(end),
            8.. if V::LEN > 8 => self.both_ends::<8>(end),
            4.. => self.both_ends::<4>(end),
            2.. => self.both_ends::<2>(end),
            _ => self.both_ends::<1>(end),
        };
        all >> start
    }

    /// Tests the first and the last `WIDTH` offsets before `end`, in the two halves of a vector.
    #[inline(always)]
    unsafe fn both_ends<const WIDTH: usize>(&self, end: usize) -> u64 {
        let mut all = self.vector.splat(u8::MAX);
        for (probe, &base) in self.bases.iter().enumerate() {
            let bytes = self.vector.load_halves::<WIDTH>(base, base.add(end - WIDTH));
            all = self.vector.and(all, self.test(probe, bytes));
        }
        let (halves, used) = (u64::from(self.vector.mask(Self::PASS, all)), (1 << WIDTH) - 1);
        halves & used | (halves >> (V::LEN / 2) & used) << (end - WIDTH)
    }
}

/// Whether `accept` takes one of the offsets at which both probes pass, and `width` bytes are left.
#[inline(always)]
pub fn find_pair<V: Vector>(
    vector: V,
    probes: [MaskedByte; 2],
    width: usize,
    subject: &[u8],
    mut accept: impl FnMut(usize) -> bool,
) -> bool {
    assert!(usize::from(probes[0].distance.max(probes[1].distance)) < width);
    let loaded =
        Loaded::<V, MASKED, 2>::new(vector, &[Probe::masked(probes[0]), Probe::masked(probes[1])], subject);
    let (mut start, end) = (0, (subject.len() + 1).saturating_sub(width));
    while start < end {
        // SAFETY: an offset below `end`, plus a distance below `width`, is inside the subject.
        let mut passed = unsafe {
            while start + 128 < end && loaded.none_passes(start) {
                start += 128;
            }
            if start + 64 < end {
                loaded.block(start)
            } else {
                loaded.tail(start, end)
            }
        };
        while passed != 0 {
            if accept(start + passed.trailing_zeros() as usize) {
                return true;
            }
            passed &= passed - 1;
        }
        start += 64;
    }
    false
}
