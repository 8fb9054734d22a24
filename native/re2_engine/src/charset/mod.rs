//! Sets of characters.

mod builder;
mod byte_set;
mod formula;
mod named;
mod property;
mod term;
#[cfg(test)]
mod tests;
pub mod utf8;

pub use crate::unicode::CaseFold;
use crate::unicode::MAX_CODE;
pub use builder::ClassBuilder;
pub use byte_set::{newline_first_bytes, ByteSet, CONTINUATION_BYTES};
use formula::Formula;
pub use formula::SetOp;
pub use named::{Named, Rules};
use term::Term;

/// A set of code points. Those above 255 are not expanded until [`CharSet::ranges`] asks.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct CharSet {
    low: ByteSet,
    /// Decides for the code points above 255 only.
    high: Formula,
}

impl CharSet {
    /// The given code points below 256, and either all or none of those above.
    pub fn from_low(low: ByteSet, all_high: bool) -> CharSet {
        CharSet { low, high: Formula::uniform(all_high) }
    }

    /// From sorted, disjoint, inclusive ranges.
    pub fn from_ranges(ranges: &[(u32, u32)]) -> CharSet {
        let mut builder = ClassBuilder::default();
        for &(first, last) in ranges {
            builder.add_range(first, last, CaseFold::Exact);
        }
        builder.finish()
    }

    /// A character in all its cases.
    pub fn of_char(code: u32, fold: CaseFold) -> CharSet {
        let (mut low, mut high, mut count) = (ByteSet::EMPTY, [0; 4], 0);
        for case in std::iter::once(code).chain(fold.partners(code)).filter(|&case| case <= MAX_CODE) {
            match u8::try_from(case) {
                Ok(byte) => low.insert(byte),
                Err(_) => {
                    high[count] = case;
                    count += 1;
                }
            }
        }
        high[..count].sort_unstable();
        let Some(&last) = high[..count].last() else { return CharSet::from_low(low, false) };
        high[count..].fill(last);
        CharSet { low, high: Term::Cases(high).into() }
    }

    /// A character of a literal. With `caseless`, an ASCII letter is in lower case and stands for both.
    pub fn of_literal(code: u32, caseless: bool) -> CharSet {
        match u8::try_from(code) {
            Ok(byte) => CharSet::from_low(ByteSet::of_cases(byte, caseless), false),
            Err(_) => CharSet::of_char(code, CaseFold::Exact),
        }
    }

    fn of_term(term: Term) -> CharSet {
        CharSet { low: term.low(), high: term.into() }
    }

    pub fn negated(self) -> CharSet {
        CharSet { low: !self.low, high: self.high.negated() }
    }

    /// Takes time in proportion to the smaller set, so any expression is built in n log n.
    pub fn combine(self, op: SetOp, other: CharSet) -> CharSet {
        let low = match op {
            SetOp::Union => self.low | other.low,
            SetOp::Intersection => self.low & other.low,
            SetOp::Difference => self.low & !other.low,
            SetOp::SymmetricDifference => self.low ^ other.low,
        };
        CharSet { low, high: self.high.combine(op, other.high) }
    }

    /// The members below 256. Outside UTF mode nothing else matters.
    #[inline]
    pub fn low(&self) -> &ByteSet {
        &self.low
    }

    /// `Some` if it is known without expanding that all, or none, of the code points above 255 are in.
    #[inline]
    pub fn uniform_high(&self) -> Option<bool> {
        self.high.as_uniform()
    }

    /// Takes any `u32`.
    #[inline]
    pub fn contains(&self, code: u32) -> bool {
        match u8::try_from(code) {
            Ok(byte) => self.low.contains(byte),
            Err(_) => self.high.contains(code),
        }
    }

    /// All members up to U+10FFFF as sorted, maximal, inclusive ranges.
    pub fn ranges(&self) -> Vec<(u32, u32)> {
        let low = self.low.ranges().map(|(first, last)| (first.into(), last.into()));
        let high = self.high.ranges().into_iter().filter(|&(_, last)| last > 255);
        let mut ranges = low.chain(high.map(|(first, last)| (first.max(256), last))).collect();
        join_sorted(&mut ranges);
        ranges
    }

    /// Roughly how many table look-ups `contains` may take.
    pub fn cost(&self) -> usize {
        self.high.terms().map(Term::cost).sum()
    }

    /// Roughly the nanoseconds that [`CharSet::ranges`] takes.
    pub fn expansion_cost(&self) -> usize {
        self.high.terms().map(Term::expansion_cost).sum()
    }

    pub fn heap_bytes(&self) -> usize {
        self.high.heap_bytes()
    }
}

/// Joins the ranges that touch or overlap.
fn join_sorted(ranges: &mut Vec<(u32, u32)>) {
    ranges.dedup_by(|next, kept| {
        let touches = next.0 <= kept.1.saturating_add(1);
        if touches {
            kept.1 = kept.1.max(next.1);
        }
        touches
    });
}
