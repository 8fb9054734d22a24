//! The tables of case: which characters have partners, and which fold to several characters.

use super::generated::case::{CASED, FULL_FOLDS};
use crate::charset::CaseFold;

/// The characters from `first` to `last` that have another case.
pub fn cased_in(first: u32, last: u32) -> impl Iterator<Item = u32> {
    CASED[CASED.partition_point(|&code| code < first)..].iter().copied().take_while(move |&code| code <= last)
}

/// What `code` folds to, if that is two or three characters.
pub fn full_fold(code: u32) -> Option<&'static [u16]> {
    let index = FULL_FOLDS.binary_search_by_key(&code, |&(from, _)| from.into()).ok()?;
    Some(unpadded(&FULL_FOLDS[index].1))
}

/// The characters that fold to these two or three, which may be in any case.
pub fn chars_folding_to(codes: &[u32]) -> impl Iterator<Item = u32> + '_ {
    let is_same = |(&a, &b): (&u16, &u32)| CaseFold::UNICODE.equal(a.into(), b);
    FULL_FOLDS.iter().filter_map(move |(from, to)| {
        let to = unpadded(to);
        (to.len() == codes.len() && to.iter().zip(codes).all(is_same)).then_some((*from).into())
    })
}

/// A quick test that passes the first two of all that [`chars_folding_to`] answers for, in any case.
pub fn may_start_full_fold(first: u32, second: u32) -> bool {
    let (Ok(first @ ..=0x7f), Ok(second @ ..=0x7f)) = (u8::try_from(first), u8::try_from(second)) else {
        return true;
    };
    matches!(&[first | 0x20, second | 0x20], b"ss" | b"st" | b"ff" | b"fi" | b"fl")
}

fn unpadded(fold: &[u16; 3]) -> &[u16] {
    fold.strip_suffix(&[0]).unwrap_or(fold)
}
