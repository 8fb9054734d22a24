//! What an attempt consumes before it reaches a needle, and how far back that can have begun.

use crate::analysis::frequency::mild_chance;
use crate::charset::ByteSet;
use crate::costs::{MAX_PREFIX_STRETCHES, MAX_PREFIX_WALK};
use crate::syntax::ast::UNBOUNDED;

/// What a part of a pattern may consume.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stretch {
    pub bytes: ByteSet,
    pub min: usize,
    /// `usize::MAX` if there is no bound.
    pub max: usize,
}

impl Stretch {
    pub const ANYTHING: Stretch = Stretch { bytes: ByteSet::ALL, min: 0, max: usize::MAX };

    /// Keeps `min` small enough to be added to an offset.
    pub fn new(bytes: ByteSet, min: usize, max: usize) -> Stretch {
        Stretch { bytes, min: min.min(1 << 24), max }
    }

    pub fn then(self, next: Stretch) -> Stretch {
        Stretch::new(self.bytes | next.bytes, self.min + next.min, self.max.saturating_add(next.max))
    }

    pub fn or(self, other: Stretch) -> Stretch {
        Stretch::new(self.bytes | other.bytes, self.min.min(other.min), self.max.max(other.max))
    }

    pub fn times(self, min: u32, max: u32) -> Stretch {
        let max = if max == UNBOUNDED { usize::MAX } else { max as usize };
        Stretch::new(self.bytes, self.min.saturating_mul(min as usize), self.max.saturating_mul(max))
    }

    /// The earliest offset, not before `from`, at which this can begin if it ends at `end`.
    #[inline]
    fn earliest(&self, subject: &[u8], from: usize, end: usize, fuel: &mut isize) -> usize {
        let bound = from.max(end.saturating_sub(self.max));
        if self.bytes == ByteSet::ALL {
            return bound;
        }
        let near = bound.max(end.saturating_sub(MAX_PREFIX_WALK));
        let outsider = subject[near..end].iter().rposition(|&byte| !self.bytes.contains(byte));
        *fuel -= (end - near - outsider.unwrap_or(0)) as isize;
        outsider.map_or(bound, |index| near + index + 1)
    }
}

/// Stretches that follow one another.
#[derive(Clone, Debug, Default)]
pub struct Prefix {
    stretches: Vec<Stretch>,
    /// All of them as one.
    pub whole: Stretch,
    /// How many bytes beyond the fewest are to be expected between a needle and the earliest start.
    pub slack: f32,
}

impl Prefix {
    pub fn push(&mut self, stretch: Stretch) {
        if stretch.max == 0 {
            return;
        }
        if self.stretches.len() == MAX_PREFIX_STRETCHES {
            let first = self.stretches.remove(0);
            self.stretches[0] = first.then(self.stretches[0]);
        }
        self.stretches.push(stretch);
        self.whole = self.whole.then(stretch);
        if stretch.max > stretch.min {
            let run =
                if stretch.bytes == ByteSet::ALL { 1e3 } else { 1.0 / (1.02 - mild_chance(&stretch.bytes)) };
            self.slack += run.min((stretch.max - stretch.min) as f32);
        }
    }

    pub fn then(&self, next: &Prefix) -> Prefix {
        let mut prefix = self.clone();
        next.stretches.iter().for_each(|&stretch| prefix.push(stretch));
        prefix
    }

    /// A prefix that allows either. Stretches are paired from the needle backwards.
    pub fn or(&self, other: &Prefix) -> Prefix {
        let mut prefix = Prefix::default();
        for back in (0..self.stretches.len().max(other.stretches.len())).rev() {
            let stretch =
                |prefix: &Prefix| prefix.stretches.iter().rev().nth(back).copied().unwrap_or_default();
            prefix.push(stretch(self).or(stretch(other)));
        }
        prefix.whole = self.whole.or(other.whole);
        prefix
    }

    /// The earliest start, not before `from`, of a match whose needle is at `at` or later.
    #[inline]
    pub fn earliest(&self, subject: &[u8], from: usize, at: usize, fuel: &mut isize) -> usize {
        self.stretches.iter().rfold(at, |end, stretch| stretch.earliest(subject, from, end, fuel))
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&self.stretches[..])
    }
}
