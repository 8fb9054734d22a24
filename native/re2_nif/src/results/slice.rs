//! How long a call may work before it yields.
//!
//! Fuel is only an estimate of time, so it is given in small rations, with a look at the clock in
//! between. A call that needs one ration never reads the clock.

use crate::beam::Scheduler;
use crate::settings;
use re2_engine::Fuel;
use std::time::{Duration, Instant};

pub const RATION: isize = 100_000;
const NORMAL_SLICE: Duration = Duration::from_micros(400);
const DIRTY_SLICE: Duration = Duration::from_millis(4);

pub struct Slice {
    pub fuel: Fuel,
    /// When the first ration ran out.
    clock_started: Option<Instant>,
}

impl Slice {
    #[inline]
    pub fn new(scheduler: Scheduler) -> Slice {
        let left = if settings::stepping() { 1 } else { RATION };
        Slice { fuel: Fuel::new(left, scheduler == Scheduler::Dirty), clock_started: None }
    }

    #[inline]
    pub fn charge(&mut self, units: usize) {
        self.fuel.left = self.fuel.left.saturating_sub_unsigned(units);
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.fuel.left <= 0
    }

    /// How many steps of this cost the fuel pays for; at least one, so that all work advances.
    #[inline]
    pub fn affordable(&self, cost: usize) -> usize {
        self.fuel.left.max(0) as usize / cost + 1
    }

    /// Takes another ration, unless the slice is over.
    pub fn refuel(&mut self, now: Instant) -> bool {
        let length = if self.fuel.may_block { DIRTY_SLICE } else { NORMAL_SLICE };
        let more = now - *self.clock_started.get_or_insert(now) < length && !settings::stepping();
        if more {
            self.fuel.left = RATION;
        }
        more
    }

    /// Roughly the nanoseconds worked.
    #[inline]
    pub fn spent(&self) -> usize {
        match self.clock_started {
            None => RATION.abs_diff(self.fuel.left),
            Some(started) => RATION as usize + started.elapsed().as_nanos() as usize,
        }
    }
}
