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
    /// An empty match before here has been reported already.
    pub empties_from: usize,
    pub notbol: bool,
    pub noteol: bool,
    pub notempty: bool,
    pub notempty_atstart: bool,
}

impl Sweep {
    /// Whether a match from `start` to `end` is one that the caller does not want.
    #[inline]
    pub fn refuses(&self, start: usize, end: usize) -> bool {
        start == end
            && (self.notempty || start < self.empties_from || self.notempty_atstart && start == self.origin)
    }
}

/// Ranges of starts that the scanner has proposed, in ascending order. Native code moves from one to
/// the next by itself, which costs a tenth of a return to the search.
#[derive(Default)]
pub struct Queue {
    /// The first and the last start of each.
    pub ranges: Vec<[usize; 2]>,
    /// The index of the range being swept.
    pub current: usize,
    /// The offsets between ranges that native code passed over in its latest run.
    pub passed: usize,
}

impl Queue {
    #[inline]
    pub fn clear(&mut self) {
        self.ranges.clear();
        self.current = 0;
    }

    /// What is left, from `from` on, of the first range that reaches so far.
    #[inline]
    pub fn seek(&mut self, from: usize) -> Option<(usize, usize)> {
        loop {
            let &[first, last] = self.ranges.get(self.current)?;
            if from <= last {
                return Some((first.max(from), last));
            }
            self.current += 1;
        }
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
