//! Characters and newlines in a subject. Nothing here trusts the text to be valid UTF-8.

mod anchor;
mod boundaries;

pub use anchor::{is_word_boundary, Anchor, Newlines, Side, Surroundings};
pub use boundaries::{advance, round_down, round_up};

use crate::options::Newline;

#[inline]
pub fn is_continuation(byte: u8) -> bool {
    byte & 0xC0 == 0x80
}

/// Whether `at` lies inside a UTF-8 character.
#[inline]
pub fn is_inside_char(text: &[u8], at: usize) -> bool {
    text.get(at).is_some_and(|&byte| is_continuation(byte))
}

/// The code point at `at` and its length. A stray or truncated byte stands for itself.
#[inline(always)]
pub fn decode(text: &[u8], at: usize) -> (u32, usize) {
    let bits = |byte: u8| u32::from(byte & 0x3F);
    match text[at..] {
        [lead @ 0xC0..=0xDF, b, ..] => (u32::from(lead & 0x1F) << 6 | bits(b), 2),
        [lead @ 0xE0..=0xEF, b, c, ..] => (u32::from(lead & 0x0F) << 12 | bits(b) << 6 | bits(c), 3),
        [lead @ 0xF0..=0xFF, b, c, d, ..] => {
            (u32::from(lead & 0x07) << 18 | bits(b) << 12 | bits(c) << 6 | bits(d), 4)
        }
        _ => (u32::from(text[at]), 1),
    }
}

/// The character at `at` and its length, in either encoding.
#[inline]
pub fn char_at(text: &[u8], at: usize, utf: bool) -> (u32, usize) {
    if utf {
        decode(text, at)
    } else {
        (u32::from(text[at]), 1)
    }
}

/// The start of the character after the one at `at`. From the end of the text, one past it.
#[inline]
pub fn next_char(text: &[u8], at: usize, utf: bool) -> usize {
    let mut next = at + 1;
    while utf && next - at < 4 && text.get(next).is_some_and(|&byte| is_continuation(byte)) {
        next += 1;
    }
    next
}

/// The start of the character that ends at `at`, which is above zero.
#[inline]
pub fn previous_char(text: &[u8], at: usize, utf: bool) -> usize {
    let mut previous = at - 1;
    while utf && previous > 0 && at - previous < 4 && is_continuation(text[previous]) {
        previous -= 1;
    }
    previous
}

/// The length of the newline that starts at `at`.
#[inline]
pub fn newline_at(text: &[u8], at: usize, newline: Newline, utf: bool) -> Option<usize> {
    use Newline::*;
    match (newline, text.get(at..)?) {
        (Lf | AnyCrLf | Any, [b'\n', ..]) | (Nul, [0, ..]) => Some(1),
        (CrLf | AnyCrLf | Any, [b'\r', b'\n', ..]) => Some(2),
        (Cr | AnyCrLf | Any, [b'\r', ..]) | (Any, [0x0B | 0x0C, ..]) => Some(1),
        (Any, [0x85, ..]) if !utf => Some(1),
        (Any, [0xC2, 0x85, ..]) if utf => Some(2),
        (Any, [0xE2, 0x80, 0xA8 | 0xA9, ..]) if utf => Some(3),
        _ => None,
    }
}

/// Whether a newline ends at `at`. Where a lone CR is one, that holds inside a CR LF too.
#[inline]
pub fn follows_newline(text: &[u8], at: usize, newline: Newline, utf: bool) -> bool {
    match newline {
        Newline::CrLf => text[..at].ends_with(b"\r\n"),
        _ => at > 0 && newline_at(text, previous_char(text, at, utf), newline, utf).is_some(),
    }
}

/// The UTF-8 lead byte of a code point.
pub fn lead_byte(code: u32) -> u8 {
    (match code {
        0..=0x7F => code,
        0x80..=0x7FF => 0xC0 | code >> 6,
        0x800..=0xFFFF => 0xE0 | code >> 12,
        _ => 0xF0 | code >> 18,
    }) as u8
}
