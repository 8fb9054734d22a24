//! What the search asks of an engine: to try a range of starts, in order.

use crate::search::Limit;

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Sweep {
    /// The start being tried. The engine advances it.
    pub start: usize,
    /// The last start to try.
    pub last: usize,
    /// Where `\G` holds.
    pub origin: usize,
    pub notbol: bool,
    pub noteol: bool,
    pub notempty: bool,
    pub notempty_atstart: bool,
}

impl Sweep {
    /// Whether a match from `start` to `end` is one that the caller does not want.
    #[inline]
    pub fn refuses(&self, start: usize, end: usize) -> bool {
        start == end && (self.notempty || self.notempty_atstart && start == self.origin)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The row is at the front of the engine's slots.
    Matched,
    /// No match starts before `Sweep::start`, which is now past the last.
    Exhausted,
    /// `COMMIT` ended the search.
    Committed,
    OutOfFuel,
    WouldBlock,
    /// Native code cannot finish this attempt. The backtracker starts it again.
    Declined,
    Failed(Limit),
}
