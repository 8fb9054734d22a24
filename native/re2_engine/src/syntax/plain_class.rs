//! A short cut for the commonest classes: ASCII characters, ranges and `\d`, `\s`, `\w`.
//!
//! It gives up on all that is unusual, wrong or a matter of dialect, and the general parser starts
//! again from the bracket.

use super::flags::Flags;
use super::parser::Parser;
use crate::charset::{ByteSet, CaseFold, Named};

const ASCII_LETTERS: u128 = 0x07FF_FFFE_07FF_FFFE << 64;
const CR_AND_LF: u128 = 1 << b'\r' | 1 << b'\n';
/// The letters that may have a case partner beyond ASCII, in lower case.
const IKS: u128 = 1 << b'i' | 1 << b'k' | 1 << b's';

pub struct PlainClass {
    pub low: ByteSet,
    /// It has every character above 255 too.
    pub negated: bool,
}

impl Parser<'_> {
    /// Reads what follows a `[`, or nothing.
    #[inline]
    pub(super) fn plain_class(&mut self) -> Option<PlainClass> {
        let (negated, mut rest) = match self.input.rest() {
            _ if self.flags.has(Flags::EXTENDED_MORE) => return None,
            _ if self.posix_name().is_some() => return None,
            [b'^', rest @ ..] => (true, rest),
            rest => (false, rest),
        };
        // A bit for each character. `ends` has those that are written out, alone or as the end of a range.
        let (mut members, mut ends) = (0u128, 0u128);
        rest = loop {
            if let [b']', after @ ..] = rest {
                break after;
            }
            if let [b'\\', letter @ (b'd' | b's' | b'w'), after @ ..] = rest {
                if matches!(after, [b'-', next, ..] if *next != b']') {
                    return None;
                }
                (members, rest) = (members | self.ascii_escape(*letter)?, after);
                continue;
            }
            let (first, after) = plain_char(rest)?;
            (ends, rest) = (ends | 1 << first, after);
            if let [b'-', after @ ..] = rest {
                if after.first() != Some(&b']') {
                    let (last, after) = plain_char(after).filter(|&(last, _)| first <= last)?;
                    members |= (1 << last) - (1 << first);
                    (ends, rest) = (ends | 1 << last, after);
                }
            }
        };
        let all = members | ends;
        let ascii = self.with_other_cases(all)?;
        // A leading `]` is a member, a very small class may be a literal, and `[^\n]` mentions no LF.
        let others = all & all.wrapping_sub(1);
        let special = match negated {
            true => others == 0 && all & !CR_AND_LF == 0,
            false => others == 0 || others == (all ^ others) << 32,
        };
        if special {
            return None;
        }
        self.tree.info().mentions_cr_or_lf |= ends & CR_AND_LF != 0;
        self.input.at = self.input.text.len() - rest.len();
        let low = ByteSet([ascii as u64, (ascii >> 64) as u64, 0, 0]);
        Some(PlainClass { low: if negated { !low } else { low }, negated })
    }

    fn ascii_escape(&self, letter: u8) -> Option<u128> {
        if self.flags.has(Flags::UCP) || self.is_pcre1() && letter == b'w' {
            return None;
        }
        let class = match letter {
            b'd' => Named::Digit,
            b's' => Named::Space,
            _ => Named::Word,
        };
        let [low, high, ..] = class.ascii().0;
        Some(u128::from(high) << 64 | u128::from(low))
    }

    fn with_other_cases(&self, members: u128) -> Option<u128> {
        let fold = self.fold();
        if fold == CaseFold::Exact {
            return Some(members);
        }
        // The two cases are the two halves of the upper word.
        let letters = ((members & ASCII_LETTERS) >> 64) as u64;
        let folded = members | u128::from(letters.rotate_left(32)) << 64;
        (fold == CaseFold::Ascii || folded & IKS == 0).then_some(folded)
    }
}

#[inline]
fn plain_char(text: &[u8]) -> Option<(u8, &[u8])> {
    match text {
        [b'\\', b'n', rest @ ..] => Some((b'\n', rest)),
        [b'\\', b'r', rest @ ..] => Some((b'\r', rest)),
        [b'\\', b't', rest @ ..] => Some((b'\t', rest)),
        [b'\\', byte, rest @ ..] => {
            (byte.is_ascii() && !byte.is_ascii_alphanumeric()).then_some((*byte, rest))
        }
        [b'[' | b'\\' | 0x80.., ..] | [] => None,
        [byte, rest @ ..] => Some((*byte, rest)),
    }
}
