//! The bounds on building a tier: the bytes that it emits, and the time that it takes.
//!
//! A small pattern can call for a huge build. `(?:abc...){50000}` repeats its literal in every
//! copy, and `(?:\w*\W?){28000}` has the optimiser compare Unicode classes millions of times. So
//! every builder charges as it goes, and stops as soon as a charge is refused.

use crate::costs::CLOCK_INTERVAL;
use std::time::Instant;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Overrun {
    #[error("the build takes too long")]
    Time,
    #[error("the build takes too much memory")]
    Size,
}

pub struct Budget {
    spent: usize,
    next_look: usize,
    max_work: usize,
    bytes_left: usize,
    deadline: Option<Instant>,
}

impl Budget {
    /// Work is counted in fuel. The clock is a backstop for work that is charged too cheaply.
    pub fn new(max_work: usize, max_bytes: usize, deadline: Option<Instant>) -> Budget {
        Budget {
            spent: 0,
            next_look: CLOCK_INTERVAL.min(max_work),
            max_work,
            bytes_left: max_bytes,
            deadline,
        }
    }

    pub fn unlimited() -> Budget {
        Budget::new(usize::MAX, usize::MAX, None)
    }

    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<(), Overrun> {
        self.spent = self.spent.saturating_add(work);
        if self.spent <= self.next_look {
            return Ok(());
        }
        self.look()
    }

    #[cold]
    fn look(&mut self) -> Result<(), Overrun> {
        if self.spent > self.max_work || self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Overrun::Time);
        }
        self.next_look = self.spent.saturating_add(CLOCK_INTERVAL).min(self.max_work);
        Ok(())
    }

    /// Charges for bytes that the build keeps, or needs while it runs. Writing them is work too.
    #[inline]
    pub fn allocate(&mut self, bytes: usize) -> Result<(), Overrun> {
        self.bytes_left = self.bytes_left.checked_sub(bytes).ok_or(Overrun::Size)?;
        self.spend(bytes / 4)
    }

    /// Charges for bytes that one step needs, and then frees.
    pub fn borrow(&mut self, bytes: usize) -> Result<(), Overrun> {
        self.allocate(bytes)?;
        self.bytes_left += bytes;
        Ok(())
    }

    pub fn spent(&self) -> usize {
        self.spent
    }
}
