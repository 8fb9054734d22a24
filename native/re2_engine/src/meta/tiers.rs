//! What a pattern has gained since it was compiled. Each part is set once, and then serves all
//! threads. Threads that race each build their own copy, so none waits for another.

use super::stream::Edges;
use crate::dfa::Dfa;
use crate::jit::Jit;
use crate::prefilter::Prefilter;
use crate::program::{Program, StepBound};
use once_cell::race::OnceBox;
use std::sync::atomic::{AtomicU16, AtomicU32, AtomicU8, AtomicUsize, Ordering::Relaxed};

/// A way to make attempts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tier {
    /// The backtracker, on the program that compiling made.
    #[default]
    Baseline,
    Jit,
    /// The backtracker, on the program that the JIT would have compiled.
    Optimized,
    Memoized,
    /// Counts steps as `re` does: for lowered limits, and for a last try before a search gives up.
    Counted,
}

/// Something that can be built. A tier has a variant that sets every group, and one that does not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Prefilter,
    Dfa,
    /// What streams need.
    Edges,
    Tier(Tier, bool),
}

impl Part {
    fn bit(self) -> u16 {
        match self {
            Part::Prefilter => 1,
            Part::Dfa => 2,
            Part::Edges => 1 << 15,
            Part::Tier(tier, captures) => 4 << (2 * tier as u16 + u16::from(captures)),
        }
    }
}

pub struct Counted {
    pub program: Program,
    pub bound: Option<StepBound>,
}

/// The programs that few patterns need.
#[derive(Default)]
pub struct Programs {
    pub optimized: [OnceBox<Program>; 2],
    pub memoized: [OnceBox<Program>; 2],
    pub counted: OnceBox<Counted>,
    pub edges: OnceBox<Edges>,
}

#[derive(Default)]
#[repr(C)]
pub struct Tiers {
    pub prefilter: OnceBox<Prefilter>,
    pub jit: [OnceBox<Jit>; 2],
    /// The fuel that engines must still waste before the DFA is built.
    pub dfa_price: AtomicU32,
    /// The parts that will never be built.
    refused: AtomicU16,
    /// How often a build has run into a caller's timeout. Each time doubles the prices.
    pub setbacks: AtomicU8,
    pub dfa: OnceBox<Dfa>,
    pub programs: OnceBox<Programs>,
    /// The fuel spent on the baseline. It is not written once the pattern is hot.
    pub work: AtomicUsize,
    bytes: AtomicUsize,
}

impl Tiers {
    #[inline]
    pub fn is_refused(&self, part: Part) -> bool {
        self.refused.load(Relaxed) & part.bit() != 0
    }

    pub fn refuse(&self, part: Part) {
        self.refused.fetch_or(part.bit(), Relaxed);
    }

    /// Sets a cell, unless another thread was first. `bytes` includes the value's own.
    pub fn keep<T>(&self, cell: &OnceBox<T>, bytes: usize, value: T) {
        if cell.set(Box::new(value)).is_ok() {
            self.bytes.fetch_add(bytes, Relaxed);
        }
    }

    #[inline]
    pub fn memory_usage(&self) -> usize {
        self.bytes.load(Relaxed)
    }
}
