//! Sets of characters.

mod byte_set;

pub use byte_set::ByteSet;

/// A class with a name of its own: an escape such as `\\d`, or a POSIX class.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Named {
    Alnum,
    Alpha,
    Ascii,
    Blank,
    Cntrl,
    Digit,
    Graph,
    Lower,
    Print,
    Punct,
    Space,
    Upper,
    Word,
    Xdigit,
    HorizontalSpace,
    VerticalSpace,
}

impl Named {
    /// The class written `[:name:]`.
    pub fn posix(_name: &[u8]) -> Option<Named> {
        unimplemented!()
    }
}

/// Whose definition of a named class applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rules {
    Ascii,
    Latin1,
    Ucp,
    Pcre1Ucp,
    Perl,
    PerlAscii,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SetOp {
    Union,
    Intersection,
    Difference,
    SymmetricDifference,
}

/// Gathers the members of a bracketed class.
#[derive(Debug, Default)]
pub struct ClassBuilder {}

impl ClassBuilder {
    pub fn add_char(&mut self, _code: u32, _fold: CaseFold) {
        unimplemented!()
    }
    pub fn add_range(&mut self, _first: u32, _last: u32, _fold: CaseFold) {
        unimplemented!()
    }
    pub fn add_set(&mut self, _set: CharSet) {
        unimplemented!()
    }
    pub fn finish(self) -> CharSet {
        unimplemented!()
    }
}

impl CharSet {
    pub fn named(_class: Named, _rules: Rules, _caseless: bool) -> CharSet {
        unimplemented!()
    }
    pub fn property(_name: &[u8], _dialect: crate::Dialect, _caseless: bool) -> Option<CharSet> {
        unimplemented!()
    }
    pub fn of_char(_code: u32, _fold: CaseFold) -> CharSet {
        unimplemented!()
    }
    pub fn negated(self) -> CharSet {
        unimplemented!()
    }
    pub fn combine(self, _op: SetOp, _other: CharSet) -> CharSet {
        unimplemented!()
    }
}

impl CaseFold {
    /// The other characters that are the same letter as `code`.
    pub fn partners(self, _code: u32) -> impl Iterator<Item = u32> {
        std::iter::empty()
    }
}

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
