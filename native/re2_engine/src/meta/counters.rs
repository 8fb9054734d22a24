//! What ran, so that a test can prove that an optimisation did its work.

use crate::options::Passes;

/// Counts useful work only: an engine that declines, or rules nothing out, adds nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    /// The calls that a length, a first byte or a required literal ruled out.
    pub ruled_out: u64,
    /// The offsets that the prefilter passed over, and those that the DFA did.
    pub prefilter: u64,
    pub dfa: u64,
    /// The times that each tier found a match or exhausted its starts.
    pub baseline: u64,
    pub optimized: u64,
    pub jit: u64,
    pub memoized: u64,
    pub counted: u64,
    /// The optimisations of the programs that the backtracker has run.
    pub passes: Passes,
}
