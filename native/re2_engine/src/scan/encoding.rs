//! How sets of characters look as bytes.

use crate::charset::{ByteSet, CharSet};

use crate::syntax::ast::{Assertion, Ast, Node};
use crate::text::is_continuation;
use std::borrow::Cow;

pub const LEADS: ByteSet = ByteSet::range(0xC0, 0xFF);

/// The code points that take two, three and four bytes, and the fixed bits of their lead bytes.
pub const BANDS: [(u32, u32, u8); 3] =
    [(0x80, 0x7FF, 0xC0), (0x800, 0xFFFF, 0xE0), (0x1_0000, 0x10_FFFF, 0xF0)];

/// The first character boundary at or after `at`.
#[inline]
pub fn round_up(subject: &[u8], at: usize) -> usize {
    (at..at + 3).find(|&at| !subject.get(at).is_some_and(|&byte| is_continuation(byte))).unwrap_or(at + 3)
}

/// The last character boundary at or before `at`.
#[inline]
pub fn round_down(subject: &[u8], mut at: usize) -> usize {
    let least = at.saturating_sub(3);
    while at > least && subject.get(at).is_some_and(|&byte| is_continuation(byte)) {
        at -= 1;
    }
    at
}

/// Moves from `at` over `most` characters, or to `end`. Gives their number and the new offset.
#[inline(always)]
pub fn advance(subject: &[u8], mut at: usize, end: usize, most: usize) -> (usize, usize) {
    let mut count = 0;
    while at < end {
        let length = (end - at).min(32);
        let mut starts = !continuations(&subject[at..]) & u32::MAX >> (32 - length);
        if starts.count_ones() as usize > most - count {
            (count..most).for_each(|_| starts &= starts - 1);
            return (most, at + starts.trailing_zeros() as usize);
        }
        (count, at) = (count + starts.count_ones() as usize, at + length);
    }
    (count, end)
}

/// Which of the first 32 bytes are continuation bytes.
#[inline(always)]
fn continuations(bytes: &[u8]) -> u32 {
    let Some(bytes) = bytes.first_chunk::<32>() else {
        return bytes.iter().rfold(0, |mask, &byte| mask << 1 | u32::from(is_continuation(byte)));
    };
    bytes.as_chunks().0.iter().rfold(0, |mask, &word| {
        let word = u64::from_le_bytes(word);
        // The product gathers the top bit of each byte in its highest byte.
        mask << 8
            | ((word & !(word << 1) & 0x8080_8080_8080_8080).wrapping_mul(0x0002_0408_1020_4081) >> 56) as u32
    })
}

/// The set of a node that matches one character, whatever surrounds it. Literals are left out.
pub fn single_character(ast: &Ast, node: Node) -> Option<Cow<'_, CharSet>> {
    let all_but = |bytes: &[u8]| Cow::Owned(CharSet::from_low(!ByteSet::of(bytes), true));
    match node {
        Node::Set(set) | Node::Cased { set, .. } => Some(Cow::Borrowed(&ast.sets[set as usize])),
        Node::AnyChar => Some(all_but(&[])),
        Node::NotNewline => Some(all_but(&[ast.info.newline.byte()?])),
        _ => None,
    }
}

/// The members of a set that take one byte.
pub fn narrow(set: &CharSet, utf: bool) -> ByteSet {
    *set.low() & if utf { ByteSet::ASCII } else { ByteSet::ALL }
}

/// `Some` if it is plain that all, or none, of the characters of several bytes are members.
pub fn uniform_wide(set: &CharSet, utf: bool) -> Option<bool> {
    if !utf {
        return Some(false);
    }
    let latin = *set.low() & !ByteSet::ASCII;
    set.uniform_high().filter(|&all| latin == if all { !ByteSet::ASCII } else { ByteSet::EMPTY })
}

/// Whether the ranges of all a pattern's classes can be had in good time. Each Unicode property
/// takes some microseconds, and only a large pattern is built off the normal schedulers.
pub fn sets_expand_quickly(ast: &Ast) -> bool {
    let mut costs = vec![0; ast.sets.len()];
    for node in &ast.nodes {
        if let Node::Set(id) | Node::Assert(Assertion::WordBoundary { word: id, .. }) = *node {
            let set = &ast.sets[id as usize];
            costs[id as usize] = if ast.info.utf && set.uniform_high().is_none() { set.cost() } else { 0 };
        }
    }
    costs.iter().sum::<usize>() <= if is_large(ast) { 1024 } else { 24 }
}

/// Whether the pattern's source is sure to be over a kilobyte.
pub fn is_large(ast: &Ast) -> bool {
    ast.nodes.len().max(ast.text.len()) > 1200
}

/// The parts of sorted ranges that lie within `first..=last`.
pub fn clip(ranges: &[(u32, u32)], first: u32, last: u32) -> impl Iterator<Item = (u32, u32)> + '_ {
    let rest = &ranges[ranges.partition_point(|range| range.1 < first)..];
    rest.iter()
        .take_while(move |range| range.0 <= last)
        .map(move |range| (range.0.max(first), range.1.min(last)))
}

/// How many code points of `first..=last` are in sorted ranges.
pub fn count(ranges: &[(u32, u32)], first: u32, last: u32) -> usize {
    clip(ranges, first, last).map(|(from, to)| (to - from + 1) as usize).sum()
}

/// The bytes found in each place of the members that take `length` bytes, two or more.
pub fn columns(ranges: &[(u32, u32)], length: usize) -> Vec<ByteSet> {
    let (first, last, lead) = BANDS[length - 2];
    let mut digits = [0u64; 4];
    for (from, to) in clip(ranges, first, last) {
        for (place, seen) in digits[..length].iter_mut().rev().enumerate() {
            let (from, to) = (from >> (6 * place), to >> (6 * place));
            *seen |= (u64::MAX >> 63u32.saturating_sub(to - from)).rotate_left(from % 64);
        }
    }
    let continuations = digits[1..length].iter().map(|&seen| ByteSet([0, 0, seen, 0]));
    std::iter::once(ByteSet([0, 0, 0, digits[0] << (lead - 0xC0)])).chain(continuations).collect()
}
