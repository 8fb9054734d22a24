//! Finds the first needle that fits in full at an offset that passed the sieve.
//!
//! For each place and byte, a word has a bit for each needle that allows it, so ANDing one word for
//! each place tries many needles at once, with no branch. That is a few nanoseconds, and one more
//! for each further 64 needles. For a long list, bytes that no cell tells apart share their words.

use super::needle::{Needle, Palette, ANY, BEHIND, CELLS};
use crate::charset::ByteSet;
use std::ops::Range;

/// Stands for a byte outside the subject.
const OUTSIDE: usize = 256;

pub struct Check {
    /// For up to 32 needles: the words by place and byte.
    few: Vec<[u32; OUTSIDE + 1]>,
    /// Bytes of one kind share their words.
    kinds: [u8; 256],
    /// The kind of what lies outside the subject. It is the last.
    outside: usize,
    /// Outside these, no needle tests anything.
    places: Range<usize>,
    /// By place, kind and group of 64 needles.
    words: Vec<u64>,
    /// The width of each needle, or zero.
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
        let groups = needles.len().div_ceil(64);
        let mut words = vec![0; places.len() * (parts.len() + 1) * groups];
        for (place, rows) in places.clone().zip(words.chunks_mut((parts.len() + 1) * groups.max(1))) {
            let mut anything = vec![0; groups];
            for (index, needle) in needles.iter().enumerate() {
                let (cell, group, bit) = (needle.cells[place], index / 64, 1 << (index % 64));
                if cell == ANY {
                    anything[group] |= bit;
                } else {
                    let outside = palette.cell(cell).outside.then_some(parts.len());
                    let kinds = allowed[usize::from(cell)].iter().map(usize::from).chain(outside);
                    kinds.for_each(|kind| rows[kind * groups + group] |= bit);
                }
            }
            rows.iter_mut().zip(anything.iter().cycle()).for_each(|(word, anything)| *word |= anything);
        }
        let lengths = needles.iter().map(|needle| needle.width.unwrap_or(0)).collect();
        let by_byte = |row: &[u64]| {
            std::array::from_fn(|byte| row[kinds.get(byte).map_or(parts.len(), |&kind| kind.into())] as u32)
        };
        let mut few = Vec::new();
        if needles.len() <= 32 {
            few.extend(std::mem::take(&mut words).chunks(parts.len() + 1).map(by_byte));
        }
        Check { few, kinds, outside: parts.len(), places, words, lengths }
    }

    /// The width of the first needle that fits at `at`.
    #[inline]
    pub fn fit(&self, subject: &[u8], at: usize) -> Option<usize> {
        let first = (at + self.places.start).wrapping_sub(BEHIND);
        let byte_at = |place| subject.get(first.wrapping_add(place)).copied();
        let fitting = match subject.get(first..first.wrapping_add(self.few.len())) {
            _ if self.few.is_empty() => {
                return self.fit_many(|place| {
                    byte_at(place).map_or(self.outside, |byte| self.kinds[usize::from(byte)].into())
                })
            }
            Some(bytes) => {
                self.few.iter().zip(bytes).fold(u32::MAX, |all, (row, &byte)| all & row[usize::from(byte)])
            }
            None => (0..)
                .zip(&self.few)
                .fold(u32::MAX, |all, (place, row)| all & row[byte_at(place).map_or(OUTSIDE, usize::from)]),
        };
        self.length(0, fitting.into())
    }

    #[inline(never)]
    fn fit_many(&self, kind_at: impl Fn(usize) -> usize) -> Option<usize> {
        let (places, groups) = (self.places.len(), self.lengths.len().div_ceil(64));
        let row =
            |place: usize| &self.words[(place * (self.outside + 1) + kind_at(place)) * groups..][..groups];
        // Of many needles, most are ruled out by the first bytes ahead.
        let ahead = |index: usize| row((BEHIND - self.places.start + index).min(places - 1));
        let (a, b, c, d) = (ahead(0), ahead(1), ahead(2), ahead(3));
        for group in 0..groups {
            let hopeful = a[group] & b[group] & c[group] & d[group];
            if hopeful != 0 {
                let fitting = (0..places).fold(hopeful, |fitting, place| fitting & row(place)[group]);
                if fitting != 0 {
                    return self.length(group, fitting);
                }
            }
        }
        None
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
        (4 + self.places.len() / 2 + self.lengths.len() / 32) as isize
    }

    pub fn memory_usage(&self) -> usize {
        size_of_val(&self.few[..]) + size_of_val(&self.words[..]) + self.lengths.len()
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
