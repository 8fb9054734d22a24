//! Tests up to 64 offsets of a subject at a time, with AVX2 where the processor has it.
//!
//! A [`Fingerprint`] is up to four probes. Each looks at the byte at a fixed distance from an
//! offset, and the offset passes if all of them agree. A probe costs 0.01 to 0.02 ns a byte.
//!
//! This is the scanner's only unsafe code. Its invariants: an [`Avx2`] exists only if the processor
//! has the instructions, and no load leaves the subject, since each safe entry point asserts that
//! the last offset tested plus the greatest distance is inside it. Tails use overlapping loads.

use crate::charset::ByteSet;

pub const MAX_PROBES: usize = 4;

/// Proof that the processor has AVX2, and the bit instructions that came with it.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

#[cfg(test)]
thread_local! {
    /// Makes the scanners that this thread builds behave as on other processors.
    pub static PORTABLE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

impl Avx2 {
    pub fn detect() -> Option<Avx2> {
        #[cfg(test)]
        if PORTABLE.get() {
            return None;
        }
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt")
        {
            return Some(Avx2(()));
        }
        None
    }
}

/// Runs `work`, compiled for the processor if it can be. Its closure should be always inlined.
#[inline(always)]
pub fn accelerated<T>(cpu: Option<Avx2>, work: impl FnOnce() -> T) -> T {
    match cpu {
        // SAFETY: the processor has the instructions.
        Some(_) => unsafe { avx2::run(work) },
        None => work(),
    }
}

/// A queue of ascending offsets, as masks of up to 64 at a time. Neither end of it takes a branch
/// that depends on the text, since a wrong guess would cost more than testing 500 bytes.
#[derive(Clone, Debug, Default)]
pub struct Hits {
    /// The first offset of each block, and a bit for each that passed.
    blocks: [(usize, u64); Hits::BLOCKS],
    head: usize,
    len: usize,
    /// So few are expected that it pays to branch on whether a block has any.
    sparse: bool,
}

impl Hits {
    const BLOCKS: usize = 32;

    #[inline]
    pub fn clear(&mut self) {
        (self.head, self.len) = (0, 0);
    }

    /// Expects the next bytes to be like those that gave the present hits.
    #[inline]
    pub fn expect_as_many(&mut self, bytes: usize) {
        self.sparse = 768 * self.len < bytes;
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.len >= Hits::BLOCKS
    }

    #[inline]
    pub fn push(&mut self, start: usize, passed: u64) {
        self.blocks[self.len % Hits::BLOCKS] = (start, passed);
        self.len += usize::from(passed != 0);
    }

    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        if self.head >= self.len {
            return None;
        }
        let (start, passed) = &mut self.blocks[self.head % Hits::BLOCKS];
        let offset = *start + passed.trailing_zeros() as usize;
        *passed &= *passed - 1;
        self.head += usize::from(*passed == 0);
        Some(offset)
    }
}

/// How the probes of a fingerprint read their tables.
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

#[derive(Clone, Copy, Debug, Default)]
pub struct Probe {
    distance: usize,
    tables: [[u8; 16]; 2],
}

impl Probe {
    /// For [`Test::Equal`] and [`Test::Masked`].
    pub fn masked(distance: usize, mask: u8, value: u8) -> Probe {
        Probe { distance, tables: [[value; 16], [mask; 16]] }
    }

    /// For [`Test::Member`]: the low half of a byte selects an entry, and its high half a bit.
    pub fn member(distance: usize, set: &ByteSet) -> Probe {
        let mut tables = [[0; 16]; 2];
        for byte in set.iter().map(usize::from) {
            tables[byte >> 7][byte & 15] |= 1 << (byte >> 4 & 7);
        }
        Probe { distance, tables }
    }

    /// For [`Test::Buckets`], from the bytes that each bucket accepts.
    pub fn buckets(distance: usize, buckets: impl Iterator<Item = ByteSet>) -> Probe {
        let mut tables = [[0; 16]; 2];
        for (bucket, set) in buckets.enumerate() {
            for byte in set.iter().map(usize::from) {
                tables[0][byte & 15] |= 1 << bucket;
                tables[1][byte >> 4] |= 1 << bucket;
            }
        }
        Probe { distance, tables }
    }
}

type Find = unsafe fn(&[Probe; MAX_PROBES], &[u8], usize, usize, &mut Hits) -> usize;

#[derive(Clone, Debug)]
pub struct Fingerprint {
    probes: [Probe; MAX_PROBES],
    farthest: usize,
    find: Find,
}

impl Fingerprint {
    /// Takes from one to [`MAX_PROBES`] probes.
    pub fn new(_: Avx2, test: Test, given: &[Probe]) -> Fingerprint {
        let mut probes = [Probe::default(); MAX_PROBES];
        probes[..given.len()].copy_from_slice(given);
        let farthest = given.iter().map(|probe| probe.distance).max().unwrap_or(0);
        Fingerprint { probes, farthest, find: avx2::FINDERS[test as usize][given.len() - 1] }
    }

    /// Tests `from..end` until `hits`, which starts empty, is full. Gives the first offset not tested.
    #[inline]
    pub fn find(&self, subject: &[u8], from: usize, end: usize, hits: &mut Hits) -> usize {
        assert!(from < end && end <= subject.len() && self.farthest <= subject.len() - end);
        // SAFETY: `new` was shown AVX2, and the bounds were just checked.
        unsafe { (self.find)(&self.probes, subject, from, end, hits) }
    }
}

/// A set of bytes that can be tested in bulk on any processor.
#[derive(Clone, Debug)]
pub struct Class {
    set: ByteSet,
    probe: Probe,
    pub cpu: Option<Avx2>,
}

impl Class {
    pub fn new(set: ByteSet) -> Class {
        Class { set, probe: Probe::member(0, &set), cpu: Avx2::detect() }
    }

    /// Which of the 64 bytes from `at` on are members. Those past the subject's end are not.
    #[inline(always)]
    pub fn members(&self, subject: &[u8], at: usize) -> u64 {
        let rest = &subject[at..];
        match (self.cpu, rest.first_chunk()) {
            // SAFETY: the processor has AVX2, and the probe is at distance zero.
            (Some(_), Some(bytes)) => unsafe { avx2::members(&self.probe, bytes) },
            // SAFETY: the same, and fewer than 64 bytes are left.
            (Some(_), None) => unsafe { avx2::last_members(&self.probe, rest) },
            (None, _) => self.members_one_by_one(&rest[..rest.len().min(64)]),
        }
    }

    #[inline(never)]
    fn members_one_by_one(&self, bytes: &[u8]) -> u64 {
        bytes.iter().rfold(0, |mask, &byte| mask << 1 | u64::from(self.set.contains(byte)))
    }

    /// The offset of the first member at or after `at`, or the subject's length.
    #[inline]
    pub fn find(&self, subject: &[u8], mut at: usize) -> usize {
        if self.cpu.is_none() {
            return (at..subject.len()).find(|&at| self.set.contains(subject[at])).unwrap_or(subject.len());
        }
        accelerated(
            self.cpu,
            #[inline(always)]
            move || {
                while at < subject.len() {
                    match self.members(subject, at) {
                        0 => at += 64,
                        members => return at + members.trailing_zeros() as usize,
                    }
                }
                subject.len()
            },
        )
    }
}

/// Wears a mask down to the bits at which a given number of set bits in a row begin.
#[derive(Clone, Copy, Debug)]
pub struct Wear {
    shifts: [u8; 4],
    pub length: usize,
}

impl Wear {
    pub const MAX: usize = 16;

    pub fn new(length: usize) -> Wear {
        Wear { shifts: [1, 2, 4, 8].map(|covered| length.saturating_sub(covered).min(covered) as u8), length }
    }

    /// How many of a mask's 64 bits can be told.
    #[inline]
    pub fn stride(self) -> usize {
        65 - self.length
    }

    #[inline]
    pub fn apply(self, mask: u64) -> u64 {
        self.shifts.iter().fold(mask, |mask, &shift| mask & mask >> shift)
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use super::{Find, Hits, Probe, Test, MAX_PROBES};
    use std::arch::x86_64::*;

    const EQUAL: u8 = Test::Equal as u8;
    const MASKED: u8 = Test::Masked as u8;
    const MEMBER: u8 = Test::Member as u8;
    const BUCKETS: u8 = Test::Buckets as u8;

    /// By test and number of probes.
    pub const FINDERS: [[Find; MAX_PROBES]; 4] =
        [finders::<EQUAL>(), finders::<MASKED>(), finders::<MEMBER>(), finders::<BUCKETS>()];

    const fn finders<const TEST: u8>() -> [Find; MAX_PROBES] {
        [find::<TEST, 1>, find::<TEST, 2>, find::<TEST, 3>, find::<TEST, 4>]
    }

    /// # Safety
    /// `from < end`, and `end` plus any probe's distance is at most the subject's length.
    #[target_feature(enable = "avx2,bmi1,bmi2")]
    unsafe fn find<const TEST: u8, const N: usize>(
        probes: &[Probe; MAX_PROBES],
        subject: &[u8],
        mut start: usize,
        end: usize,
        hits: &mut Hits,
    ) -> usize {
        let loaded = Loaded::<TEST, N>::new(probes, subject);
        if end - start > 128 {
            // After this step, the loads of the first probe no longer straddle cache lines.
            let step = 64 - (loaded.bases[0] as usize + start) % 32;
            hits.push(start, loaded.block(start) & u64::MAX >> (64 - step));
            start += step;
        }
        let sparse = hits.sparse;
        while start + 64 < end {
            while sparse && start + 192 < end && loaded.none_passes(start) {
                start += 128;
            }
            if sparse && start + 128 < end && hits.len + 1 < Hits::BLOCKS {
                hits.push(start, loaded.block(start));
                start += 64;
            }
            hits.push(start, loaded.block(start));
            start += 64;
            if hits.is_full() {
                return start;
            }
        }
        hits.push(start, loaded.tail(start, end));
        end
    }

    /// # Safety
    /// The probe's distance is zero.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub unsafe fn members(probe: &Probe, bytes: &[u8; 64]) -> u64 {
        Loaded::<MEMBER, 1>::new(std::slice::from_ref(probe), bytes).block(0)
    }

    /// # Safety
    /// The probe's distance is zero, and there are at most 64 bytes.
    #[target_feature(enable = "avx2,bmi1,bmi2")]
    pub unsafe fn last_members(probe: &Probe, bytes: &[u8]) -> u64 {
        if bytes.is_empty() {
            return 0;
        }
        Loaded::<MEMBER, 1>::new(std::slice::from_ref(probe), bytes).tail(0, bytes.len())
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    pub unsafe fn run<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    /// Probes with their tables in registers. Its methods need what `find` needs.
    struct Loaded<const TEST: u8, const N: usize> {
        bases: [*const u8; N],
        tables: [[__m256i; 2]; N],
    }

    impl<const TEST: u8, const N: usize> Loaded<TEST, N> {
        #[inline(always)]
        unsafe fn new(probes: &[Probe], subject: &[u8]) -> Self {
            let mut loaded =
                Loaded { bases: [subject.as_ptr(); N], tables: [[_mm256_setzero_si256(); 2]; N] };
            for (index, Probe { distance, tables: [first, second] }) in probes[..N].iter().enumerate() {
                loaded.bases[index] = subject.as_ptr().add(*distance);
                loaded.tables[index] = [
                    _mm256_broadcastsi128_si256(_mm_loadu_si128(first.as_ptr().cast())),
                    _mm256_broadcastsi128_si256(_mm_loadu_si128(second.as_ptr().cast())),
                ];
            }
            loaded
        }

        /// Tests the 32 offsets from `at` on.
        #[inline(always)]
        unsafe fn full(&self, at: usize) -> __m256i {
            let mut all = _mm256_set1_epi8(-1);
            for (base, tables) in self.bases.iter().zip(self.tables) {
                all = _mm256_and_si256(all, test::<TEST>(tables, _mm256_loadu_si256(base.add(at).cast())));
            }
            all
        }

        #[inline(always)]
        unsafe fn block(&self, at: usize) -> u64 {
            passed::<TEST>(self.full(at)) | passed::<TEST>(self.full(at + 32)) << 32
        }

        /// Tests the 128 offsets from `at` on.
        #[inline(always)]
        unsafe fn none_passes(&self, at: usize) -> bool {
            let first = _mm256_or_si256(self.full(at), self.full(at + 32));
            let second = _mm256_or_si256(self.full(at + 64), self.full(at + 96));
            passed::<TEST>(_mm256_or_si256(first, second)) == 0
        }

        /// Tests the last 1 to 64 offsets, as two pieces that may overlap.
        #[inline(always)]
        unsafe fn tail(&self, start: usize, end: usize) -> u64 {
            if end >= 32 {
                let first = start.min(end - 32);
                let last = passed::<TEST>(self.full(end - 32)) << 32 >> (64 - (end - start));
                return passed::<TEST>(self.full(first)) >> (start - first) | last;
            }
            let all = match end {
                16.. => self.short::<16>(end),
                8.. => self.short::<8>(end),
                4.. => self.short::<4>(end),
                2.. => self.short::<2>(end),
                _ => self.short::<1>(end),
            };
            all >> start
        }

        /// Tests the first and the last `WIDTH` offsets before `end`, one piece in each lane.
        #[inline(always)]
        unsafe fn short<const WIDTH: usize>(&self, end: usize) -> u64 {
            let mut all = _mm256_set1_epi8(-1);
            for (&base, tables) in self.bases.iter().zip(self.tables) {
                let bytes = _mm256_set_m128i(piece::<WIDTH>(base.add(end - WIDTH)), piece::<WIDTH>(base));
                all = _mm256_and_si256(all, test::<TEST>(tables, bytes));
            }
            let (lanes, used) = (passed::<TEST>(all), (1 << WIDTH) - 1);
            lanes & used | (lanes >> 16 & used) << (end - WIDTH)
        }
    }

    #[inline(always)]
    unsafe fn piece<const WIDTH: usize>(bytes: *const u8) -> __m128i {
        match WIDTH {
            16 => _mm_loadu_si128(bytes.cast()),
            8 => _mm_loadu_si64(bytes),
            4 => _mm_loadu_si32(bytes),
            2 => _mm_loadu_si16(bytes),
            _ => _mm_cvtsi32_si128(i32::from(*bytes)),
        }
    }

    #[inline(always)]
    unsafe fn test<const TEST: u8>([first, second]: [__m256i; 2], bytes: __m256i) -> __m256i {
        let half = _mm256_set1_epi8(15);
        let high_halves = _mm256_and_si256(_mm256_srli_epi16(bytes, 4), half);
        match TEST {
            EQUAL => _mm256_cmpeq_epi8(bytes, first),
            MASKED => _mm256_cmpeq_epi8(_mm256_and_si256(bytes, second), first),
            MEMBER => {
                // A shuffle gives zero where the top bit of its index is set.
                let flipped = _mm256_xor_si256(bytes, _mm256_set1_epi8(i8::MIN));
                let row =
                    _mm256_or_si256(_mm256_shuffle_epi8(first, bytes), _mm256_shuffle_epi8(second, flipped));
                let powers = _mm256_set1_epi64x(i64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]));
                let bit = _mm256_shuffle_epi8(powers, high_halves);
                _mm256_cmpeq_epi8(_mm256_and_si256(row, bit), bit)
            }
            _ => _mm256_and_si256(
                _mm256_shuffle_epi8(first, _mm256_and_si256(bytes, half)),
                _mm256_shuffle_epi8(second, high_halves),
            ),
        }
    }

    #[inline(always)]
    unsafe fn passed<const TEST: u8>(results: __m256i) -> u64 {
        let bits = match TEST {
            BUCKETS => !_mm256_movemask_epi8(_mm256_cmpeq_epi8(results, _mm256_setzero_si256())),
            _ => _mm256_movemask_epi8(results),
        };
        u64::from(bits as u32)
    }
}

/// No [`Avx2`] exists on other processors, so none of this is reached.
#[cfg(not(target_arch = "x86_64"))]
mod avx2 {
    use super::{Find, Probe, MAX_PROBES};

    pub const FINDERS: [[Find; MAX_PROBES]; 4] = [[|_, _, _, _, _| unreachable!(); MAX_PROBES]; 4];

    pub unsafe fn members(probe: &Probe, bytes: &[u8; 64]) -> u64 {
        last_members(probe, bytes)
    }

    pub unsafe fn last_members(probe: &Probe, _: &[u8]) -> u64 {
        unreachable!("{:?}", probe.tables)
    }

    pub unsafe fn run<T>(_: impl FnOnce() -> T) -> T {
        unreachable!()
    }
}
