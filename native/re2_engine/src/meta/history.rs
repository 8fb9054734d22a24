//! What one thread has learnt about whether a pattern's DFA pays. All of it fades.
//!
//! The DFA joins when the backtracking engine has spent more than the DFA would have. It then has a
//! term, after which the engine is tried alone again. So one odd subject decides nothing for long,
//! and nothing at all for another thread.

use crate::costs::*;

#[derive(Clone, Copy, Default)]
pub struct Record {
    key: u32,
    /// The fuel that the engine has used beyond what the DFA would have. Below zero it is goodwill.
    excess: i32,
    /// What is left of the DFA's term.
    term: i32,
    /// How many terms in a row the DFA has cut short.
    declines: u32,
}

pub struct History([Record; HISTORY_RECORDS]);

impl Default for History {
    fn default() -> History {
        History([Record::default(); HISTORY_RECORDS])
    }
}

impl History {
    /// A key displaces any other that has its place.
    #[inline]
    pub fn of(&mut self, key: usize) -> &mut Record {
        let key = ((key as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as u32;
        let record = &mut self.0[(key >> 16) as usize % HISTORY_RECORDS];
        if record.key != key {
            *record = Record { key, ..Record::default() };
        }
        record
    }
}

impl Record {
    /// Gives the sum so far.
    #[inline]
    pub fn add_excess(&mut self, excess: isize) -> isize {
        let floor = isize::min(self.excess as isize, -DFA_GOODWILL);
        let sum = (self.excess as isize + excess).clamp(floor, i32::MAX as isize);
        self.excess = sum as i32;
        sum
    }

    pub fn forget_excess(&mut self) {
        self.excess = 0;
    }

    pub fn begin_term(&mut self) {
        self.term = DFA_TERM;
    }

    /// Whether a search of so many bytes falls within the DFA's term.
    #[inline]
    pub fn spend_term(&mut self, bytes: usize) -> bool {
        if self.term <= 0 {
            return false;
        }
        self.term -= (8 + bytes / 256).min(DFA_TERM as usize / 8) as i32;
        if self.term <= 0 {
            self.declines = 0;
        }
        true
    }

    /// The first decline costs nothing, since one subject may have caused it. After each further
    /// one, the engine must waste four times as much before the DFA has another try.
    pub fn end_term(&mut self) {
        self.excess = -DFA_DECLINE_DEBT * ((1 << (2 * self.declines)) - 1);
        (self.term, self.declines) = (0, MAX_DFA_DECLINES.min(self.declines + 1));
    }
}
