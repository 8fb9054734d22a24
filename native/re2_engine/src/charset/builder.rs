//! Gathers the members of a bracketed class.

use super::{join_sorted, ByteSet, CaseFold, CharSet, Formula, SetOp, Term};
use crate::unicode::{cased_in, MAX_CODE};

#[derive(Debug, Default)]
pub struct ClassBuilder {
    low: ByteSet,
    /// The rest is for code points above 255.
    ranges: Vec<(u32, u32)>,
    categories: u32,
    formulas: Vec<Formula>,
    /// Ranges whose other cases are added at the end, once, however often they are repeated.
    unfolded: Vec<(u32, u32)>,
    fold: Option<CaseFold>,
}

impl ClassBuilder {
    pub fn add_char(&mut self, code: u32, fold: CaseFold) {
        self.insert(code, code);
        for partner in fold.partners(code) {
            self.insert(partner, partner);
        }
    }

    /// Both ends are included, and `first` is not after `last`.
    pub fn add_range(&mut self, first: u32, last: u32, fold: CaseFold) {
        self.insert(first, last);
        if fold == CaseFold::Exact {
            return;
        }
        if first < 128 {
            self.fold_ascii(ByteSet::range(first as u8, last.min(127) as u8), fold);
        }
        if last >= 128 && fold != CaseFold::Ascii {
            if self.fold != Some(fold) {
                self.fold_ranges();
                self.fold = Some(fold);
            }
            self.unfolded.push((first.max(128), last));
        }
    }

    pub fn add_set(&mut self, set: CharSet) {
        self.low |= set.low;
        match set.high.as_categories() {
            Some(categories) => self.categories |= categories,
            None => self.formulas.push(set.high),
        }
    }

    pub fn finish(mut self) -> CharSet {
        self.fold_ranges();
        let mut high = Formula::from(Term::Categories(self.categories));
        if !self.ranges.is_empty() {
            self.ranges.sort_unstable();
            join_sorted(&mut self.ranges);
            high = match self.ranges[..] {
                [(256, MAX_CODE)] => Formula::uniform(true),
                _ => high.combine(SetOp::Union, Term::Ranges(self.ranges.into()).into()),
            };
        }
        self.formulas.sort_unstable();
        self.formulas.dedup();
        for formula in self.formulas {
            high = high.combine(SetOp::Union, formula);
        }
        CharSet { low: self.low, high }
    }

    fn insert(&mut self, first: u32, last: u32) {
        if first < 256 {
            self.low |= ByteSet::range(first as u8, last.min(255) as u8);
        }
        if last >= 256 && first <= MAX_CODE {
            self.ranges.push((first.max(256), last.min(MAX_CODE)));
        }
    }

    fn fold_ascii(&mut self, members: ByteSet, fold: CaseFold) {
        // Only these have partners beyond ASCII.
        let special =
            if fold == CaseFold::Ascii { ByteSet::EMPTY } else { members & const { ByteSet::of(b"IKSiks") } };
        let letters =
            members & !special & const { ByteSet::range(b'A', b'Z').union(ByteSet::range(b'a', b'z')) };
        // The two cases are the two halves of one word.
        self.low.0[1] |= letters.0[1].rotate_left(32);
        for letter in special.iter() {
            self.add_char(letter.into(), fold);
        }
    }

    fn fold_ranges(&mut self) {
        let Some(fold) = self.fold else { return };
        let mut unfolded = std::mem::take(&mut self.unfolded);
        unfolded.sort_unstable();
        join_sorted(&mut unfolded);
        for (first, last) in unfolded {
            for partner in cased_in(first, last).flat_map(|code| fold.partners(code)) {
                if !(first..=last).contains(&partner) {
                    self.insert(partner, partner);
                }
            }
        }
    }
}
