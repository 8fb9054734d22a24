//! Finds the first needle that fits in full at an offset that passed the sieve.
//!
//! Bytes that no cell tells apart form a kind. For each place and kind, a word has a bit for each
//! of 64 needles that allows it, so ANDing one word for each place tries 64 needles at once, with
//! no branch. That is a few nanoseconds, and one more for each further 64 needles.

use super::needle::{Needle, Palette, ANY, BEHIND, CELLS};
use crate::charset::ByteSet;
use std::ops::Range;

/// Of many needles, most are ruled out by this many places.
const FIRST_PLACES: usize = 4;

pub struct Check {
    kinds: [u8; 256],
    /// The kind of what lies outside the subject. It is the last.
    outside: usize,
    /// Outside these, no needle tests anything.
    places: Range<usize>,
    /// By group of 64 needles, place and kind.
    words: Vec<u64>,
    /// For each needle, the length of the match if it is the first to fit; zero if that is unknown.
    lengths: Vec<u8>,
}

impl Check {
    pub fn new(needles: &[Needle], palette: &Palette) -> Check {
        let mut used = vec![false; palette.len()];
        needles.iter().flat_map(|needle| needle.cells).for_each(|cell| used[usize::from(cell)] = true);
        let cells =
            || (0..).zip(&used).filter(|(_, &used)| used).map(|(id, _)| (usize::from(id), palette.cell(id)));
        let parts = partition(cells().map(|(_, cell)| cell.bytes));
        let mut kinds = [0; 256];
        let mut allowed = vec![ByteSet::EMPTY; used.len()];
        for (kind, part) in (0..=u8::MAX).zip(&parts) {
            part.iter().for_each(|byte| kinds[usize::from(byte)] = kind);
            cells()
                .filter(|(_, cell)| part.is_subset(&cell.bytes))
                .for_each(|(id, _)| allowed[id].insert(kind));
        }

        let tested = |&place: &usize| needles.iter().any(|needle| needle.cells[place] != ANY);
        let places =
            (0..BEHIND).find(tested).unwrap_or(BEHIND)..(BEHIND..CELLS).rfind(tested).unwrap_or(BEHIND) + 1;
        let mut words = Vec::new();
        for group in needles.chunks(64) {
            for place in places.clone() {
                let (mut row, mut anything) = (vec![0; parts.len() + 1], 0);
                for (index, needle) in group.iter().enumerate() {
                    let cell = needle.cells[place];
                    if cell == ANY {
                        anything |= 1 << index;
                    } else {
                        allowed[usize::from(cell)]
                            .iter()
                            .for_each(|kind| row[usize::from(kind)] |= 1 << index);
                        row[parts.len()] |= u64::from(palette.cell(cell).outside) << index;
                    }
                }
                words.extend(row.iter().map(|word| word | anything));
            }
        }
        let lengths =
            needles.iter().map(|needle| needle.width.filter(|_| needle.exact).unwrap_or(0)).collect();
        Check { kinds, outside: parts.len(), places, words, lengths }
    }

    /// If a needle fits at `at`: the length of the match there, or zero if that is unknown.
    #[inline]
    pub fn fit(&self, subject: &[u8], at: usize) -> Option<usize> {
        let first = (at + self.places.start).wrapping_sub(BEHIND);
        let kind = |byte: &u8| usize::from(self.kinds[usize::from(*byte)]);
        match subject.get(first..first.wrapping_add(self.places.len())) {
            Some(bytes) if self.lengths.len() <= 64 => self.length(0, self.and(0, bytes.iter().map(kind))),
            _ => self.fit_anywhere(|place| subject.get(first.wrapping_add(place)).map_or(self.outside, kind)),
        }
    }

    #[inline(never)]
    fn fit_anywhere(&self, kind_at: impl Fn(usize) -> usize) -> Option<usize> {
        let (places, stride) = (self.places.len(), self.outside + 1);
        let firsts: [usize; FIRST_PLACES] = std::array::from_fn(|index| {
            let place = (BEHIND - self.places.start + index).min(places - 1);
            place * stride + kind_at(place)
        });
        (0..self.lengths.len().div_ceil(64)).find_map(|group| {
            let base = group * places * stride;
            let hopeful = firsts.iter().fold(u64::MAX, |all, index| all & self.words[base + index]) != 0;
            hopeful.then(|| self.length(group, self.and(base, (0..places).map(&kind_at)))).flatten()
        })
    }

    /// The needles of the group at `base` that allow these kinds.
    #[inline]
    fn and(&self, mut base: usize, kinds: impl Iterator<Item = usize>) -> u64 {
        kinds.fold(u64::MAX, |all, kind| {
            let word = self.words[base + kind];
            base += self.outside + 1;
            all & word
        })
    }

    #[inline]
    fn length(&self, group: usize, fitting: u64) -> Option<usize> {
        (fitting != 0).then(|| self.lengths[64 * group + fitting.trailing_zeros() as usize].into())
    }

    pub fn needles(&self) -> usize {
        self.lengths.len()
    }

    /// The fuel that one call takes.
    #[inline]
    pub fn cost(&self) -> isize {
        6 + self.lengths.len() as isize / 32
    }

    pub fn memory_usage(&self) -> usize {
        size_of_val(&self.words[..]) + self.lengths.len()
    }
}

/// The largest sets of bytes that none of the given sets divides.
fn partition(sets: impl Iterator<Item = ByteSet>) -> Vec<ByteSet> {
    let mut parts = vec![ByteSet::ALL];
    for set in sets {
        for index in 0..parts.len() {
            let (within, without) = (parts[index] & set, parts[index] & !set);
            if !within.is_empty() && !without.is_empty() {
                parts[index] = without;
                parts.push(within);
            }
        }
    }
    parts
}
