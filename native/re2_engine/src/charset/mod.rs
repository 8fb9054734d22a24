//! Sets of characters.

mod byte_set;

pub use byte_set::ByteSet;

/// A set of code points. Those above 255 are not expanded until [`CharSet::ranges`] asks.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct CharSet {}

impl CharSet {
    /// The given code points below 256, and either all or none of those above.
    pub fn from_low(_low: ByteSet, _all_high: bool) -> CharSet {
        unimplemented!()
    }

    /// From sorted, disjoint, inclusive ranges.
    pub fn from_ranges(_ranges: &[(u32, u32)]) -> CharSet {
        unimplemented!()
    }

    /// The members below 256. Outside UTF mode nothing else matters.
    pub fn low(&self) -> &ByteSet {
        unimplemented!()
    }

    /// `Some` if it is known without expanding that all, or none, of the code points above 255 are in.
    pub fn uniform_high(&self) -> Option<bool> {
        unimplemented!()
    }

    /// Takes any `u32`.
    pub fn contains(&self, _code: u32) -> bool {
        unimplemented!()
    }

    /// All members up to U+10FFFF as sorted, maximal, inclusive ranges.
    pub fn ranges(&self) -> Vec<(u32, u32)> {
        unimplemented!()
    }

    /// Roughly how many table look-ups `contains` may take.
    pub fn cost(&self) -> usize {
        unimplemented!()
    }

    pub fn heap_bytes(&self) -> usize {
        unimplemented!()
    }
}

/// Which characters count as the same letter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CaseFold {
    Exact,
    Ascii,
    Unicode { restrict: bool, turkish: bool },
}

impl CaseFold {
    pub fn equal(self, _a: u32, _b: u32) -> bool {
        unimplemented!()
    }
}
