//! A finder for many needles, and for processors without vectors: shift-or over pairs of bytes.
//!
//! Needles are dealt into eight buckets. A table maps each pair of adjacent bytes, hashed to eleven
//! bits, to the positions in which each bucket refuses it: one byte of an entry for each of eight
//! positions, one bit for each bucket. An offset passes if some bucket refuses none of its pairs.
//! That takes about 0.4 ns a byte, however many needles there are.

use super::needle::{Needle, Palette, BEHIND};
use crate::charset::ByteSet;
use crate::simd::{with_vectors, ByteClass, Cpu, Hits, Vector};

const POSITIONS: usize = 8;
const BUCKETS: usize = 8;
const HASHES: usize = 1 << 11;

/// Each entry follows eight zeros and is followed by eight, so a load from before it is a shift.
pub const TABLE_BYTES: usize = 16 * HASHES + 8;

pub struct ShiftOr {
    /// In each entry the last position comes first.
    refusals: Box<[u8; TABLE_BYTES]>,
    /// The bytes in which some bucket has no refusal.
    open: ByteClass,
    cpu: Cpu,
}

#[inline]
fn hash(first: u8, second: u8) -> u16 {
    u16::from(first & 63) << 5 | u16::from(second & 31)
}

fn ones(bits: u64) -> impl Iterator<Item = usize> {
    ByteSet([bits, 0, 0, 0]).iter().map(usize::from)
}

impl ShiftOr {
    /// The finder, and the share of offsets that is expected to pass it.
    pub fn new(cpu: Cpu, needles: &[Needle], palette: &Palette) -> (ShiftOr, f32) {
        let pair =
            |needle: &Needle, position: usize| [0, 1].map(|step| needle.cells[BEHIND + position + step]);
        let chances = |needle: &Needle| -> [f32; POSITIONS] {
            std::array::from_fn(|position| {
                pair(needle, position).map(|cell| palette.chance(cell)).iter().product()
            })
        };
        // Each pair shares its bytes with its neighbours, so the product counts each byte twice.
        let passing =
            |chances: &[f32; POSITIONS]| chances.iter().map(|chance| chance.min(1.0)).product::<f32>().sqrt();
        let mut ordered: Vec<_> = needles.iter().map(|needle| (needle, chances(needle))).collect();
        ordered.sort_by_cached_key(|(_, chances)| std::cmp::Reverse(passing(chances).to_bits()));

        let mut loads = [[0.0; POSITIONS]; BUCKETS];
        // For each bucket, position and first byte: the second bytes allowed.
        let mut allowed = vec![[[0u32; 64]; POSITIONS]; BUCKETS];
        for (needle, chances) in ordered {
            let with =
                |load: &[f32; POSITIONS]| std::array::from_fn(|position| load[position] + chances[position]);
            let growth =
                |bucket: &usize| (passing(&with(&loads[*bucket])) - passing(&loads[*bucket])).to_bits();
            let bucket = (0..BUCKETS).min_by_key(growth).unwrap_or(0);
            loads[bucket] = with(&loads[bucket]);
            for (position, rows) in allowed[bucket].iter_mut().enumerate() {
                let [first, second] = pair(needle, position).map(|id| {
                    let cell = palette.cell(id);
                    // The low six bits of its bytes. Zero stands for the positions outside the subject.
                    cell.bytes.0.iter().fold(u64::from(cell.outside), |all, word| all | word)
                });
                ones(first).for_each(|first| rows[first] |= (second | second >> 32) as u32);
            }
        }

        let mut entries = vec![u64::MAX; HASHES];
        for (bucket, positions) in allowed.iter().enumerate() {
            for (position, rows) in positions.iter().enumerate() {
                let keep = !(1 << (8 * (POSITIONS - 1 - position) + bucket));
                for (entries, &seconds) in entries.chunks_exact_mut(32).zip(rows) {
                    match seconds {
                        u32::MAX => entries.iter_mut().for_each(|entry| *entry &= keep),
                        _ => ones(seconds.into()).for_each(|second| entries[second] &= keep),
                    }
                }
            }
        }
        let mut refusals = Box::new([0; TABLE_BYTES]);
        for (slot, entry) in refusals[8..].chunks_exact_mut(16).zip(entries) {
            slot[..8].copy_from_slice(&entry.to_le_bytes());
        }
        (
            ShiftOr { cpu, refusals, open: ByteClass::new(!ByteSet::of(&[u8::MAX])) },
            loads.iter().map(passing).sum(),
        )
    }

    /// Tests `from..end` until `hits` is full. Gives the first offset not tested.
    pub fn find(&self, subject: &[u8], mut from: usize, end: usize, hits: &mut Hits) -> usize {
        with_vectors!(self.cpu, |vector| {
            while from < end && hits.has_room_for(1) {
                let count = (end - from).min(64);
                let mut padded;
                let bytes = match subject[from..].first_chunk() {
                    Some(bytes) => bytes,
                    None => {
                        padded = [0; 64 + POSITIONS + 1];
                        padded[..subject.len() - from].copy_from_slice(&subject[from..]);
                        &padded
                    }
                };
                hits.push(from, self.test(vector, bytes) & u64::MAX >> (64 - count));
                from += count;
            }
            from
        })
    }

    /// Tests 64 offsets, eight at a time.
    #[inline(always)]
    fn test(&self, vector: impl Vector, bytes: &[u8; 64 + POSITIONS + 1]) -> u64 {
        let mut entries = [0; 64 + POSITIONS];
        for (at, entry) in entries.iter_mut().enumerate() {
            *entry = 16 * hash(bytes[at], bytes[at + 1]);
        }
        // Byte `i` is for the offset `i - 7`.
        let mut refused = [0; 64 + POSITIONS];
        let mut carried = [0; 8];
        // Hidden from the optimiser, which would otherwise hash each pair again on its own.
        for (entries, refused) in
            std::hint::black_box(&entries).chunks_exact(8).zip(refused.chunks_exact_mut(8))
        {
            let mut window = [0; 16];
            for (shift, &entry) in entries.iter().enumerate() {
                let shifted =
                    &self.refusals[usize::from(entry) % (16 * HASHES) / 16 * 16 + 8 - shift..][..16];
                window = std::array::from_fn(|index| window[index] | shifted[index]);
            }
            refused.iter_mut().enumerate().for_each(|(index, byte)| *byte = window[index] | carried[index]);
            carried.copy_from_slice(&window[8..]);
        }
        self.open.members(vector, &refused, POSITIONS - 1)
    }
}
