//! What an attempt consumes before it reaches a needle, and how far back that can have begun.

use super::frequency::mild_chance;
use crate::charset::ByteSet;
use crate::syntax::ast::UNBOUNDED;

/// A longer lead has its earliest stretches merged.
const MAX_STRETCHES: usize = 5;
/// No stretch is walked further than this. Its other bounds then serve.
const MAX_WALK: usize = 1 << 16;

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
        let near = bound.max(end.saturating_sub(MAX_WALK));
        let stranger = subject[near..end].iter().rposition(|&byte| !self.bytes.contains(byte));
        *fuel -= (end - near - stranger.unwrap_or(0)) as isize;
        stranger.map_or(bound, |index| near + index + 1)
    }
}

/// Stretches that follow one another.
#[derive(Clone, Debug, Default)]
pub struct Lead {
    stretches: Vec<Stretch>,
    /// All of them as one.
    pub whole: Stretch,
    /// How many bytes beyond the fewest are to be expected between a needle and the earliest start.
    pub slack: f32,
}

impl Lead {
    pub fn push(&mut self, stretch: Stretch) {
        if stretch.max == 0 {
            return;
        }
        if self.stretches.len() == MAX_STRETCHES {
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

    pub fn then(&self, next: &Lead) -> Lead {
        let mut lead = self.clone();
        next.stretches.iter().for_each(|&stretch| lead.push(stretch));
        lead
    }

    /// A lead that allows either. Stretches are paired from the needle backwards.
    pub fn or(&self, other: &Lead) -> Lead {
        let mut lead = Lead::default();
        for back in (0..self.stretches.len().max(other.stretches.len())).rev() {
            let stretch = |lead: &Lead| lead.stretches.iter().rev().nth(back).copied().unwrap_or_default();
            lead.push(stretch(self).or(stretch(other)));
        }
        lead.whole = self.whole.or(other.whole);
        lead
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
