//! A callout pauses the attempt just past it.

use super::{Backtracker, Flow, Run, FAILING};
use crate::input::Stop;
use crate::program::Pc;

impl Run<'_> {
    pub(super) fn call_out(&mut self, pc: Pc, pos: usize, argument: u32) -> Flow {
        (self.machine.paused, self.machine.callout) = (Some((pc + 1, pos)), argument);
        Flow::Stop(Stop::Callout)
    }
}

impl Backtracker {
    /// The argument of the callout that the attempt is paused at, the offset there, and the slots.
    pub fn callout(&self) -> (usize, usize, &[usize]) {
        (self.callout as usize, self.paused.map_or(0, |(_, pos)| pos), &self.slots)
    }

    pub fn fail_callout(&mut self) {
        self.paused = self.paused.map(|(_, pos)| (FAILING, pos));
    }

    pub fn has_failed_callout(&self) -> bool {
        matches!(self.paused, Some((FAILING, _)))
    }
}
