//! Checks that a subject is UTF-8, a piece at a time.

use crate::beam::Atom;
use crate::fault::{Cause, Fault};
use crate::fuel::Spend;
use re2_engine::Fuel;

/// Bytes checked for one unit of fuel.
const SPEED: usize = 8;

#[inline]
pub fn is_inside_character(text: &[u8], offset: usize) -> bool {
    text.get(offset).is_some_and(|byte| byte & 0xC0 == 0x80)
}

/// The end of the well-formed character that this offset is inside, or else the offset.
#[inline]
pub fn round_up(text: &[u8], offset: usize) -> usize {
    if !is_inside_character(text, offset) {
        return offset;
    }
    let start = (offset.saturating_sub(3)..offset).rfind(|&at| !is_inside_character(text, at));
    let end = |start: usize| start + text[start].leading_ones() as usize;
    let is_character =
        |&start: &usize| text.get(start..end(start)).is_some_and(|bytes| str::from_utf8(bytes).is_ok());
    start.filter(is_character).map_or(offset, end).max(offset)
}

/// Leaves out the start of a character that the end of the text has cut off.
pub fn without_cut_character(text: &[u8]) -> &[u8] {
    let last = re2_engine::text::round_down(text, text.len().saturating_sub(1));
    match std::str::from_utf8(&text[last..]) {
        Err(error) if error.error_len().is_none() => &text[..last],
        _ => text,
    }
}

/// Where checking begins, for a search at `offset` that may look `lookbehind` characters back.
#[cold]
pub fn first_visible(subject: &[u8], offset: usize, lookbehind: u32) -> Result<usize, Fault> {
    if is_inside_character(subject, offset) {
        return Err(Atom::OffsetInCharacter.into());
    }
    if offset > subject.len() {
        return Ok(subject.len());
    }
    let reach = offset.saturating_sub((lookbehind as usize).saturating_mul(4));
    let starts = (reach..offset).rev().filter(|&at| !is_inside_character(subject, at));
    Ok(starts.take(lookbehind as usize).last().unwrap_or(reach))
}

/// Checks from `start` as far as the fuel goes, and says where it stopped.
#[inline]
pub fn check(subject: &[u8], start: usize, fuel: &mut Fuel) -> Result<usize, Fault> {
    let mut end = subject.len().min(start + fuel.affordable() * SPEED);
    for _ in 0..3 {
        if !is_inside_character(subject, end) {
            break;
        }
        end += 1;
    }
    let piece = &subject[start..end];
    fuel.charge(cost(piece));
    if is_valid(piece) {
        return Ok(end);
    }
    Err(Cause::BadUtf8(start + std::str::from_utf8(piece).err().map_or(0, |error| error.valid_up_to()))
        .into())
}

#[inline]
pub fn cost(bytes: &[u8]) -> usize {
    bytes.len() / SPEED
}

#[inline]
pub fn is_valid(bytes: &[u8]) -> bool {
    (bytes.len() < 128 && bytes.is_ascii()) || is_valid_beyond_ascii(bytes)
}

#[inline(never)]
fn is_valid_beyond_ascii(bytes: &[u8]) -> bool {
    // `simdutf8` reads less than a block one character at a time.
    let mut block = [0; 64];
    let Some(start) = block.get_mut(..bytes.len()) else { return simdutf8::basic::from_utf8(bytes).is_ok() };
    start.copy_from_slice(bytes);
    simdutf8::basic::from_utf8(&block).is_ok()
}
