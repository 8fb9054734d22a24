//! Finds the first needle that fits in full at an offset that passed the sieve.
//!
//! The bytes in a few telling places select the needles worth trying, as rows of bits. Each is then
//! tried with one masked comparison of sixteen bytes, and one look-up for each cell that a mask
//! cannot express. That is a few nanoseconds, plus one for every 200 needles.

use super::needle::{Cell, Needle, Palette, AHEAD, ANY, BEHIND, CELLS};
use crate::charset::ByteSet;

const KEYS: usize = 4;
/// A key is the low six bits of a byte.
const KEY_VALUES: usize = 64;

/// The bits that the members of a set share, as a mask and their values.
pub fn shared_bits(set: &ByteSet) -> (u8, u8) {
    let (all, any) = set.iter().fold((u8::MAX, 0), |(all, any), byte| (all & byte, any | byte));
    (!(all ^ any), all & any)
}

/// The low six bits of the members of a set.
pub fn low_six_bits(set: &ByteSet) -> u64 {
    set.0.iter().fold(0, |all, word| all | word)
}

pub fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        index
    })
}

pub struct Entry {
    mask: u128,
    value: u128,
    cells: [u16; CELLS],
    /// The places whose cells test anything, and those of them that the mask does not settle.
    tested: u32,
    unsettled: u32,
    /// If this is the first needle to fit, the match has this length. Zero if that is not known.
    pub match_length: usize,
}

pub struct Check {
    entries: Vec<Entry>,
    cells: Vec<Cell>,
    /// Places ahead of the offset.
    keys: [usize; KEYS],
    /// For each 64 needles, each key and each of its values: the needles that allow it.
    rows: Vec<[[u64; KEY_VALUES]; KEYS]>,
}

impl Check {
    pub fn new(needles: &[Needle], palette: &Palette) -> Check {
        let cells: Vec<Cell> = palette.cells().collect();
        let mut shared = vec![None; cells.len()];
        let entries = needles.iter().map(|needle| {
            let match_length = needle.width.filter(|_| needle.exact).map_or(0, usize::from);
            let mut entry =
                Entry { mask: 0, value: 0, cells: needle.cells, tested: 0, unsettled: 0, match_length };
            for (place, &id) in needle.cells.iter().enumerate().filter(|&(_, &id)| id != ANY) {
                let bytes = &cells[usize::from(id)].bytes;
                let (mask, value) = *shared[usize::from(id)].get_or_insert_with(|| shared_bits(bytes));
                entry.tested |= 1 << place;
                entry.unsettled |=
                    u32::from(place < BEHIND || bytes.len() != 1 << mask.count_zeros()) << place;
                if place >= BEHIND {
                    entry.mask |= u128::from(mask) << (8 * (place - BEHIND));
                    entry.value |= u128::from(value) << (8 * (place - BEHIND));
                }
            }
            entry
        });
        let entries = entries.collect();
        let mut check = Check { entries, cells, keys: [0; KEYS], rows: Vec::new() };
        if needles.len() > 2 {
            check.index(needles);
        }
        check
    }

    fn index(&mut self, needles: &[Needle]) {
        let values = |needle: &Needle, place: usize| {
            let cell = self.cells[usize::from(needle.cells[BEHIND + place])];
            low_six_bits(&cell.bytes) | u64::from(cell.outside)
        };
        // The best keys have few needles for each value that any needle allows.
        let mut places: [usize; AHEAD] = std::array::from_fn(|place| place);
        places.sort_by_cached_key(|&place| {
            let each = needles.iter().map(|needle| values(needle, place));
            let (sum, all) =
                each.fold((0, 0), |(sum, all), values| (sum + values.count_ones(), all | values));
            sum * 64 / all.count_ones().max(1)
        });
        let keys = std::array::from_fn(|key| places[key]);
        let mut rows = vec![[[0; KEY_VALUES]; KEYS]; needles.len().div_ceil(64)];
        for (index, needle) in needles.iter().enumerate() {
            for (row, place) in rows[index / 64].iter_mut().zip(keys) {
                ones(values(needle, place)).for_each(|value| row[value] |= 1 << (index % 64));
            }
        }
        (self.keys, self.rows) = (keys, rows);
    }

    /// The first needle that fits at `at`, which is at most the subject's length.
    #[inline]
    pub fn first_fit(&self, subject: &[u8], at: usize, fuel: &mut isize) -> Option<&Entry> {
        let ahead = subject[at..].first_chunk().map(|&bytes| u128::from_le_bytes(bytes));
        let mut fits = |entry: &&Entry| {
            *fuel -= 3;
            let places = match ahead {
                Some(ahead) if ahead & entry.mask != entry.value => return false,
                Some(_) => entry.unsettled,
                None => entry.tested,
            };
            ones(places.into()).all(|place| {
                let cell = &self.cells[usize::from(entry.cells[place])];
                subject
                    .get((at + place).wrapping_sub(BEHIND))
                    .map_or(cell.outside, |&byte| cell.bytes.contains(byte))
            })
        };
        if self.rows.is_empty() {
            return self.entries.iter().find(fits);
        }
        let values =
            self.keys.map(|place| subject.get(at + place).map_or(0, |&byte| usize::from(byte) % KEY_VALUES));
        self.rows.iter().enumerate().find_map(|(group, rows)| {
            let allowed =
                rows.iter().zip(values).fold(u64::MAX, |allowed, (row, value)| allowed & row[value]);
            ones(allowed).map(|index| &self.entries[64 * group + index]).find(&mut fits)
        })
    }

    pub fn needles(&self) -> usize {
        self.entries.len()
    }

    /// The fuel that one call takes, besides that for the needles that it tries.
    pub fn cost(&self) -> isize {
        3 + self.rows.len() as isize
    }

    pub fn memory_usage(&self) -> usize {
        size_of_val(&self.entries[..]) + size_of_val(&self.cells[..]) + size_of_val(&self.rows[..])
    }
}
