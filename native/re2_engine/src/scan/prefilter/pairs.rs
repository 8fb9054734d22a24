//! A sieve for many needles, and for processors without vectors: shift-or over pairs of bytes.
//!
//! Needles are dealt into eight buckets. A table maps each pair of adjacent bytes, hashed to eleven
//! bits, to the places in which each bucket refuses it: one byte of an entry for each of eight
//! places, one bit for each bucket. An offset passes if some bucket refuses none of its pairs.
//! That takes about 0.4 ns a byte, however many needles there are.

use super::check::{low_six_bits, ones};
use super::needle::{Needle, Palette, BEHIND};
use crate::scan::vector::Block;

const PLACES: usize = 8;
const BUCKETS: usize = 8;
const HASHES: usize = 1 << 11;

pub struct Pairs {
    /// The last place is in the lowest byte.
    refusals: Box<[u64; HASHES]>,
}

#[inline]
fn hash(first: u8, second: u8) -> usize {
    usize::from(first & 63) << 5 | usize::from(second & 31)
}

impl Pairs {
    /// The sieve, and the share of offsets that is expected to pass it.
    pub fn new(needles: &[Needle], palette: &Palette) -> (Pairs, f32) {
        let pair = |needle: &Needle, place: usize| [0, 1].map(|step| needle.cells[BEHIND + place + step]);
        let chances = |needle: &Needle| -> [f32; PLACES] {
            std::array::from_fn(|place| pair(needle, place).map(|cell| palette.chance(cell)).iter().product())
        };
        // Each pair shares its bytes with its neighbours, so the product counts each byte twice.
        let passing =
            |chances: &[f32; PLACES]| chances.iter().map(|chance| chance.min(1.0)).product::<f32>().sqrt();
        let mut ordered: Vec<_> = needles.iter().map(|needle| (needle, chances(needle))).collect();
        ordered.sort_by_cached_key(|(_, chances)| std::cmp::Reverse(passing(chances).to_bits()));

        let mut loads = [[0.0; PLACES]; BUCKETS];
        // For each bucket, place and first byte: the second bytes allowed.
        let mut allowed = vec![[[0u32; 64]; PLACES]; BUCKETS];
        for (needle, chances) in ordered {
            let with = |load: &[f32; PLACES]| std::array::from_fn(|place| load[place] + chances[place]);
            let growth =
                |bucket: &usize| (passing(&with(&loads[*bucket])) - passing(&loads[*bucket])).to_bits();
            let bucket = (0..BUCKETS).min_by_key(growth).unwrap_or(0);
            loads[bucket] = with(&loads[bucket]);
            for (place, rows) in allowed[bucket].iter_mut().enumerate() {
                let [first, second] = pair(needle, place).map(|id| {
                    let cell = palette.cell(id);
                    low_six_bits(&cell.bytes) | u64::from(cell.outside)
                });
                ones(first).for_each(|first| rows[first] |= (second | second >> 32) as u32);
            }
        }

        let mut refusals = Box::new([u64::MAX; HASHES]);
        for (bucket, places) in allowed.iter().enumerate() {
            for (place, rows) in places.iter().enumerate() {
                let keep = !(1 << (8 * (PLACES - 1 - place) + bucket));
                for (entries, &seconds) in refusals.chunks_exact_mut(32).zip(rows) {
                    match seconds {
                        u32::MAX => entries.iter_mut().for_each(|entry| *entry &= keep),
                        _ => ones(seconds.into()).for_each(|second| entries[second] &= keep),
                    }
                }
            }
        }
        (Pairs { refusals }, loads.iter().map(passing).sum())
    }

    /// The first block of `from..end` in which an offset passes, or an empty one.
    pub fn find(&self, subject: &[u8], from: usize, end: usize) -> Block {
        for start in (from..end).step_by(64) {
            let count = (end - start).min(64);
            let passed = match subject[start..].first_chunk() {
                Some(bytes) => self.test(bytes, count),
                None => {
                    // Zeros stand for the places outside the subject.
                    let mut bytes = [0; 64 + PLACES + 1];
                    bytes[..subject.len() - start].copy_from_slice(&subject[start..]);
                    self.test(&bytes, count)
                }
            };
            if passed != 0 {
                return Block { start, passed };
            }
        }
        Block::default()
    }

    /// Tests the first `count` offsets, eight at a time.
    #[inline(always)]
    fn test(&self, bytes: &[u8; 64 + PLACES + 1], count: usize) -> u64 {
        let hashes: [u16; 64 + PLACES] = std::array::from_fn(|at| hash(bytes[at], bytes[at + 1]) as u16);
        let (mut pending, mut passed) = (0, 0);
        for (step, hashes) in hashes.chunks_exact(8).enumerate().take(1 + count.div_ceil(8)) {
            // Byte `i` of the window is for the offset `8 * step + i - 7`.
            let mut window = pending;
            for (shift, &hash) in hashes.iter().enumerate() {
                window |= u128::from(self.refusals[usize::from(hash) % HASHES]) << (8 * shift);
            }
            pending = window >> 64;
            let open = !(window as u64) & if step == 0 { 0xFF << 56 } else { u64::MAX };
            if open != 0 {
                for offset in ones(open).map(|bit| 8 * step + bit / 8 - 7).filter(|&offset| offset < count) {
                    passed |= 1 << offset;
                }
            }
        }
        passed
    }

    pub fn memory_usage(&self) -> usize {
        size_of_val(&*self.refusals)
    }
}
