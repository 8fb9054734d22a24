//! Paying for work with the engine's [`Fuel`], whose unit is roughly a nanosecond.

use re2_engine::Fuel;

pub trait Spend {
    fn charge(&mut self, units: usize);

    fn is_empty(&self) -> bool;

    /// The units left; at least one, so that all work advances.
    fn affordable(&self) -> usize;
}

impl Spend for Fuel {
    #[inline(always)]
    fn charge(&mut self, units: usize) {
        self.left -= units as isize;
    }

    #[inline(always)]
    fn is_empty(&self) -> bool {
        self.left <= 0
    }

    #[inline(always)]
    fn affordable(&self) -> usize {
        self.left.max(1) as usize
    }
}
