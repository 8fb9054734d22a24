//! How sets of characters look as bytes.

use super::{ByteSet, CharSet};

pub const LEAD_BYTES: ByteSet = ByteSet::range(0xC0, 0xFF);

/// The code points that take two, three and four bytes, and the fixed bits of their lead bytes.
pub const BANDS: [(u32, u32, u8); 3] =
    [(0x80, 0x7FF, 0xC0), (0x800, 0xFFFF, 0xE0), (0x1_0000, 0x10_FFFF, 0xF0)];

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
