//! Finds any of many literals, by a hash of a few bytes at each offset of the subject.
//!
//! Each literal is filed under one of its n-grams. A table of bits says which hashes have a literal,
//! and only there are literals compared. No offset waits for the one before it, as it would in an
//! automaton, and the time for a byte hardly depends on how many literals there are.

use super::literal::{chance_of, fold, Literal};
use crate::costs::{gram_capacity, GRAM_BITS, GRAM_HIT_COST, VERIFY_COST};
use crate::syntax::ast::Span;
use foldhash::{HashMap, HashMapExt};

/// So many offsets are tested at a time.
pub const BLOCK: usize = 64;
const WIDEST: usize = 8;

#[derive(Clone, Copy, Default)]
struct Entry {
    /// More bits of the hash than chose the bucket.
    check: u32,
    literal: u32,
    text: u32,
    len: u8,
    /// Where the n-gram stands in the literal.
    offset: u8,
}

pub struct Grams {
    /// One for each width of n-gram. Each is a pass over the subject.
    masks: Box<[u64]>,
    bits: Box<[u64]>,
    bit_shift: u32,
    /// Where the entries of each bucket start, and where those of the last end.
    buckets: Box<[u32]>,
    bucket_shift: u32,
    entries: Box<[Entry]>,
    text: Box<[u8]>,
}

#[inline(always)]
fn hash(gram: u64) -> u64 {
    gram.wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

#[inline(always)]
fn check(hash: u64) -> u32 {
    (hash >> 24) as u32
}

/// Each n-gram sets a second bit in the same word. Testing it spares most looks at a bucket, which miss the cache.
#[inline(always)]
fn second_bit(hash: u64) -> u64 {
    (hash >> 32) % 64
}

impl Grams {
    /// No literal is empty. Each is known by its index.
    pub fn new(literals: &[Literal]) -> Grams {
        let widths = widths(literals);
        let bit_count = (GRAM_BITS * literals.len()).next_power_of_two().max(512);
        let bucket_count = literals.len().next_power_of_two().max(2);
        let (bit_shift, bucket_shift) = (64 - bit_count.ilog2(), 64 - bucket_count.ilog2());
        let (mut bits, mut buckets) = (vec![0; bit_count / 64], vec![0; bucket_count + 1]);
        let (mut text, mut loads) = (Vec::new(), HashMap::with_capacity(literals.len()));
        let mut filed = Vec::with_capacity(literals.len());
        for (index, literal) in (0..).zip(literals) {
            let width = *widths.iter().rfind(|&&width| width <= literal.len()).expect("one is narrow enough");
            let (offset, hash) = choose_gram(literal, width, &mut loads);
            bits[(hash >> bit_shift) as usize / 64] |=
                1 << ((hash >> bit_shift) % 64) | 1 << second_bit(hash);
            let (bucket, len) = ((hash >> bucket_shift) as usize, literal.len() as u8);
            buckets[bucket] += 1;
            filed.push((
                bucket,
                Entry { check: check(hash), literal: index, text: text.len() as u32, len, offset },
            ));
            text.extend_from_slice(literal.bytes());
        }
        for bucket in 1..buckets.len() {
            buckets[bucket] += buckets[bucket - 1];
        }
        let mut entries = vec![Entry::default(); filed.len()];
        for (bucket, entry) in filed {
            buckets[bucket] -= 1;
            entries[buckets[bucket] as usize] = entry;
        }
        Grams {
            masks: widths.iter().map(|width| u64::MAX >> (64 - 8 * width)).collect(),
            bits: bits.into(),
            bit_shift,
            buckets: buckets.into(),
            bucket_shift,
            entries: entries.into(),
            text: text.into(),
        }
    }

    /// The fuel for each byte of a subject.
    #[inline]
    pub fn passes(&self) -> usize {
        self.masks.len()
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&self.bits[..])
            + size_of_val(&self.buckets[..])
            + size_of_val(&self.entries[..])
            + self.text.len()
    }

    /// Tests the offsets from `start`, short of `end` and at most a block of them, and says where it
    /// stopped. Every occurrence of a literal is told at one offset inside it, in ascending order.
    #[inline]
    pub fn find(
        &self,
        subject: &[u8],
        start: usize,
        end: usize,
        fuel: &mut isize,
        hits: &mut impl Hits,
    ) -> usize {
        let (count, mut block) = ((end - start).min(BLOCK), [0; BLOCK + WIDEST]);
        match subject[start..].first_chunk::<{ BLOCK + WIDEST }>() {
            Some(bytes) => block = bytes.map(fold),
            None => block.iter_mut().zip(&subject[start..]).for_each(|(ours, &byte)| *ours = fold(byte)),
        }
        let word = |at: usize| u64::from_le_bytes(*block[at % BLOCK..].first_chunk().expect("it is padded"));
        let is_marked = |hash: u64| {
            let bit = hash >> self.bit_shift;
            self.bits[bit as usize / 64] >> (bit % 64) & 1
        };
        let mut marked = 0;
        for &mask in &self.masks {
            marked |= (0..count).rev().fold(0, |marked, at| 2 * marked + is_marked(hash(word(at) & mask)));
        }
        *fuel -= (count * self.passes()) as isize;
        while marked != 0 {
            let at = marked.trailing_zeros() as usize;
            marked &= marked - 1;
            for hash in self.masks.iter().map(|mask| hash(word(at) & mask)) {
                let word = self.bits[(hash >> self.bit_shift) as usize / 64];
                if is_marked(hash) & word >> second_bit(hash) != 0 {
                    *fuel -= self.compare(hash, subject, start + at, hits);
                }
            }
            if *fuel < 0 {
                return start + at + 1;
            }
        }
        start + count
    }

    /// Gives the work done.
    #[inline]
    fn compare(&self, hash: u64, subject: &[u8], at: usize, hits: &mut impl Hits) -> isize {
        let bucket = (hash >> self.bucket_shift) as usize;
        let entries = &self.entries[self.buckets[bucket] as usize..self.buckets[bucket + 1] as usize];
        let mut work = GRAM_HIT_COST + entries.len();
        for entry in entries.iter().filter(|entry| entry.check == check(hash)) {
            let Some(start) = at.checked_sub(entry.offset.into()).filter(|_| hits.wants(entry.literal))
            else {
                continue;
            };
            let ours = &self.text[Span { start: entry.text, len: entry.len.into() }.range()];
            let is_equal = |theirs: &[u8]| ours.iter().zip(theirs).all(|(&ours, &byte)| ours == fold(byte));
            work += VERIFY_COST;
            if subject.get(start..start + ours.len()).is_some_and(is_equal) {
                work += hits.add(entry.literal, at);
            }
        }
        work as isize
    }
}

/// Whoever is told of literals.
pub trait Hits {
    fn wants(&self, literal: u32) -> bool;

    /// Gives the work done.
    fn add(&mut self, literal: u32, at: usize) -> usize;
}

/// Longer literals share the width of shorter ones, until its n-grams would be too common.
fn widths(literals: &[Literal]) -> Vec<usize> {
    let (mut counts, mut widths, mut load) = ([0; WIDEST + 1], Vec::new(), 0);
    literals.iter().for_each(|literal| counts[literal.len().min(WIDEST)] += 1);
    for (len, count) in counts.into_iter().enumerate().filter(|&(_, count)| count > 0) {
        load += count;
        if widths.last().is_none_or(|&width| load > gram_capacity(width)) {
            widths.push(len);
            load = count;
        }
    }
    widths
}

/// The n-gram that the fewest others are filed under, and of those the rarest: its offset and hash.
fn choose_gram(literal: &Literal, width: usize, loads: &mut HashMap<u64, u32>) -> (u8, u64) {
    let grams = (0..).zip(literal.bytes().windows(width)).map(|(offset, gram)| {
        let hash = hash(gram.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)));
        let chance: f32 = gram.iter().map(|&byte| chance_of(byte)).product();
        (loads.get(&hash).copied().unwrap_or(0), chance.to_bits(), offset, hash)
    });
    let (_, _, offset, hash) = grams.min().expect("the literal is as long");
    *loads.entry(hash).or_default() += 1;
    (offset, hash)
}
