//! Caseless matching, one character to one character.

use super::record::Record;

/// Which characters count as the same letter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CaseFold {
    Exact,
    Ascii,
    /// `restrict` keeps ASCII apart from the rest, and overrides `turkish`, which pairs `i` with
    /// `İ` and `I` with `ı`.
    Unicode {
        restrict: bool,
        turkish: bool,
    },
    /// Unicode's, and in a backreference one character may also stand for several.
    Full,
}

const DOTTED_CAPITAL_I: u32 = 0x130;
const DOTLESS_SMALL_I: u32 = 0x131;

impl CaseFold {
    /// Unicode's simple case folding.
    pub const UNICODE: CaseFold = CaseFold::Unicode { restrict: false, turkish: false };

    #[inline]
    pub fn equal(self, a: u32, b: u32) -> bool {
        a == b || self.partners(a).any(|partner| partner == b)
    }

    /// The other characters that are the same letter as `code`: at most three.
    #[inline]
    pub fn partners(self, code: u32) -> impl Iterator<Item = u32> {
        let restrict = matches!(self, CaseFold::Unicode { restrict: true, .. });
        std::iter::successors(Some(self.next_case(code)), move |&case| Some(self.next_case(case)))
            .take_while(move |&case| case != code)
            .filter(move |&case| !restrict || (case < 128) == (code < 128))
    }

    /// Leads round all the cases of a letter.
    #[inline]
    fn next_case(self, code: u32) -> u32 {
        const TURKISH: CaseFold = CaseFold::Unicode { restrict: false, turkish: true };
        match (self, code) {
            (CaseFold::Ascii, 0x41..=0x5a | 0x61..=0x7a) => code ^ 0x20,
            (CaseFold::Exact | CaseFold::Ascii, _) => code,
            (TURKISH, 0x69) => DOTTED_CAPITAL_I,
            (TURKISH, DOTTED_CAPITAL_I) => 0x69,
            (TURKISH, 0x49) => DOTLESS_SMALL_I,
            (TURKISH, DOTLESS_SMALL_I) => 0x49,
            _ => code.wrapping_add_signed(Record::of(code).next_case),
        }
    }
}
