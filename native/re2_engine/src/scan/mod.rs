//! Finds where a match may start, faster than the backtracker can try each offset.

use crate::options::Tuning;
use crate::syntax::ast::Ast;

/// The prefilters and the lazy DFA of one pattern. Immutable, and shared between threads.
pub struct Scanner {}

/// What one search remembers between proposals. It holds offsets only.
#[derive(Default)]
pub struct ScanState {}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proposal {
    /// No match starts at or after `from`.
    Nothing,
    /// No match starts in `from..first`. The engine tries each offset of `first..=last`.
    Starts { first: usize, last: usize },
    /// The leftmost match, exactly as the backtracker would find it. It is never empty.
    Match { start: usize, end: usize },
    /// There is a match. Only given when existence is all that was asked.
    Exists,
    /// The fuel ran out. Ask again, with the same `from`.
    Paused,
}

/// What stays the same through one search.
#[derive(Clone, Copy, Debug, Default)]
pub struct Goal {
    /// Any match will do, even an empty one, and its place does not matter.
    pub existence: bool,
    /// Only a match that starts at `from` counts.
    pub anchored: bool,
    pub notbol: bool,
    pub noteol: bool,
}

impl Scanner {
    /// `None` when nothing would beat trying each offset whose first byte fits.
    pub fn new(_ast: &Ast, _tuning: Tuning) -> Option<Scanner> {
        None
    }

    /// Begins a search.
    pub fn start(&self, _state: &mut ScanState, _goal: Goal) {}

    /// Within one search `from` never decreases. In UTF mode offsets are character boundaries.
    pub fn propose(&self, _state: &mut ScanState, subject: &[u8], from: usize, _fuel: &mut isize) -> Proposal {
        Proposal::Starts { first: from, last: subject.len() }
    }

    /// Ends a search, giving back what it borrowed from the scanner.
    pub fn finish(&self, _state: &mut ScanState) {}

    pub fn memory_usage(&self) -> usize {
        0
    }

    /// One line for each technique in use.
    pub fn describe(&self) -> Vec<String> {
        Vec::new()
    }
}
