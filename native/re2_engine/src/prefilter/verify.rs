//! Finds the first needle that fits in full at an offset that passed the finder.
//!
//! For each position and kind of byte, a word has a bit for each needle that allows it, so ANDing one word for
//! each position tries many needles at once, with no branch. That is a few nanoseconds, and one more
//! for each further 64 needles. Bytes that no cell tells apart are of one kind, and share their words.

use super::needle::{Needle, Palette, ANY, BEHIND, CELLS};
use super::rare_bytes::exact_bits;
use crate::budget::{Budget, Overrun};
use crate::charset::ByteSet;
use std::ops::Range;

pub struct Verifier {
    /// For a single needle that is a literal, with or without case.
    masked: Option<Masked>,
    kinds: [u8; 256],
    /// The kind of what lies outside the subject. It is the last.
    outside: usize,
    /// Outside these, no needle tests anything.
    positions: Range<usize>,
    /// For up to 32 needles: by position and kind.
    few: Box<[u32]>,
    /// For more: by position, kind and group of 64 needles.
    words: Box<[u64]>,
    /// The width of each needle, or zero.
    lengths: Box<[u8]>,
}

const MASKED_BYTES: usize = CELLS.next_multiple_of(8);

/// A needle that is compared a word at a time.
#[derive(Default)]
struct Masked {
    masks: [u8; MASKED_BYTES],
    values: [u8; MASKED_BYTES],
}

impl Masked {
    fn new(cells: impl Iterator<Item = ByteSet>) -> Option<Masked> {
        let mut masked = Masked::default();
        for (at, bytes) in cells.enumerate() {
            (masked.masks[at], masked.values[at]) = exact_bits(&bytes)?;
        }
        Some(masked)
    }

    #[inline(always)]
    fn fits(&self, text: &[u8; MASKED_BYTES]) -> bool {
        let word = |bytes: &[u8; MASKED_BYTES], at: usize| u64::from_ne_bytes(bytes.as_chunks().0[at]);
        let difference = |at| word(text, at) & word(&self.masks, at) ^ word(&self.values, at);
        (0..MASKED_BYTES / 8).fold(0, |all, at| all | difference(at)) == 0
    }
}

impl Verifier {
    pub fn new(needles: &[Needle], palette: &Palette, budget: &mut Budget) -> Result<Verifier, Overrun> {
        let mut used = vec![false; palette.len()];
        needles.iter().flat_map(|needle| needle.cells).for_each(|cell| used[usize::from(cell)] = true);
        let cells =
            || (0..).zip(&used).filter(|(_, &used)| used).map(|(id, _)| (usize::from(id), palette.cell(id)));
        budget.spend(200 * used.len())?;
        let parts = partition(cells().map(|(_, cell)| cell.bytes));
        let mut kinds = [0; 256];
        let mut allowed = vec![ByteSet::EMPTY; used.len()];
        for (kind, part) in (0..=u8::MAX).zip(&parts) {
            part.iter().for_each(|byte| kinds[usize::from(byte)] = kind);
            cells()
                .filter(|(_, cell)| part.is_subset(&cell.bytes))
                .for_each(|(id, _)| allowed[id].insert(kind));
        }

        let tested = |&position: &usize| needles.iter().any(|needle| needle.cells[position] != ANY);
        let positions =
            (0..BEHIND).find(tested).unwrap_or(BEHIND)..(BEHIND..CELLS).rfind(tested).unwrap_or(BEHIND) + 1;
        let groups = needles.len().div_ceil(64);
        budget.allocate(8 * positions.len() * (parts.len() + 1) * groups)?;
        budget.spend(needles.len() * positions.len() * (4 + parts.len() / 4))?;
        let mut words = vec![0u64; positions.len() * (parts.len() + 1) * groups];
        for (position, rows) in positions.clone().zip(words.chunks_mut((parts.len() + 1) * groups.max(1))) {
            let mut anything = vec![0; groups];
            for (index, needle) in needles.iter().enumerate() {
                let (cell, group, bit) = (needle.cells[position], index / 64, 1 << (index % 64));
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
        let (few, words) = match needles.len() {
            ..=32 => (words.iter().map(|&word| word as u32).collect(), Box::default()),
            _ => (Box::default(), words.into()),
        };
        let masked = match needles {
            [only] => Masked::new(only.cells[positions.clone()].iter().map(|&id| palette.cell(id).bytes)),
            _ => None,
        };
        Ok(Verifier { masked, few, kinds, outside: parts.len(), positions, words, lengths })
    }

    /// The width of the first needle that fits at `at`.
    #[inline(always)]
    pub fn fit(&self, subject: &[u8], at: usize) -> Option<usize> {
        let first = (at + self.positions.start).wrapping_sub(BEHIND);
        match (&self.masked, subject.get(first..).and_then(<[u8]>::first_chunk)) {
            (Some(masked), Some(text)) => masked.fits(text).then(|| self.lengths[0].into()),
            _ => self.fit_by_kinds(subject, first),
        }
    }

    #[inline]
    fn fit_by_kinds(&self, subject: &[u8], first: usize) -> Option<usize> {
        let kind_of = |&byte: &u8| usize::from(self.kinds[usize::from(byte)]);
        let kind_at = |position| subject.get(first.wrapping_add(position)).map_or(self.outside, kind_of);
        let narrow = |(fitting, row): (u32, usize), kind: usize| {
            (fitting & self.few[row + kind], row + self.outside + 1)
        };
        let (fitting, _) = match subject.get(first..first.wrapping_add(self.positions.len())) {
            _ if self.few.is_empty() => return self.fit_many(kind_at),
            Some(bytes) => bytes.iter().map(kind_of).fold((u32::MAX, 0), narrow),
            None => (0..self.positions.len()).map(kind_at).fold((u32::MAX, 0), narrow),
        };
        self.length(0, fitting.into())
    }

    #[inline(never)]
    fn fit_many(&self, kind_at: impl Fn(usize) -> usize) -> Option<usize> {
        let (positions, groups) = (self.positions.len(), self.lengths.len().div_ceil(64));
        let row = |position: usize| {
            &self.words[(position * (self.outside + 1) + kind_at(position)) * groups..][..groups]
        };
        // Of many needles, most are ruled out by the first bytes ahead.
        let ahead = |index: usize| row((BEHIND - self.positions.start + index).min(positions - 1));
        let (a, b, c, d) = (ahead(0), ahead(1), ahead(2), ahead(3));
        for group in 0..groups {
            let hopeful = a[group] & b[group] & c[group] & d[group];
            if hopeful != 0 {
                let fitting =
                    (0..positions).fold(hopeful, |fitting, position| fitting & row(position)[group]);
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
        (4 + self.positions.len() / 2 + self.lengths.len() / 32) as isize
    }

    pub fn heap_bytes(&self) -> usize {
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
