//! Finding the edges of UTF-8 characters from an offset that may lie inside one.

use super::{is_continuation, is_inside_char};

/// The first character boundary at or after `at`.
#[inline]
pub fn round_up(subject: &[u8], at: usize) -> usize {
    (at..at + 3).find(|&at| !is_inside_char(subject, at)).unwrap_or(at + 3)
}

/// The last character boundary at or before `at`.
#[inline]
pub fn round_down(subject: &[u8], mut at: usize) -> usize {
    let least = at.saturating_sub(3);
    while at > least && is_inside_char(subject, at) {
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
