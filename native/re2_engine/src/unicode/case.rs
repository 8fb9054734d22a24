//! The tables of case: which characters have partners, and which fold to several characters.

use super::generated::case::{CASED, FULL_FOLDS};
use super::CaseFold;
use std::collections::BTreeSet;
use std::sync::LazyLock;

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

/// Whether some character's full folding starts with these two, which may be in any case.
pub fn may_start_full_fold(first: u32, second: u32) -> bool {
    static PAIRS: LazyLock<BTreeSet<(u32, u32)>> = LazyLock::new(|| {
        let cases = |part: u16| CaseFold::UNICODE.partners(part.into()).chain([part.into()]);
        let pairs =
            |&(_, [a, b, _]): &(_, [u16; 3])| cases(a).flat_map(move |a| cases(b).map(move |b| (a, b)));
        FULL_FOLDS.iter().flat_map(pairs).collect()
    });
    PAIRS.contains(&(first, second))
}

fn unpadded(fold: &[u16; 3]) -> &[u16] {
    fold.strip_suffix(&[0]).unwrap_or(fold)
}
