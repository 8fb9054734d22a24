//! `\X`: extended grapheme clusters.

use unicode_segmentation::UnicodeSegmentation;

use super::listed::{self, grapheme_cluster_break as gcb, table};
use super::record::Record;
use super::{binary, char_at};

/// The end of the cluster that starts at `at`, which counts as the start of the text.
///
/// `at` is before the end. Without `utf` the text is Latin-1. The cost follows the cluster's length.
#[inline]
pub fn grapheme_end(text: &[u8], at: usize, utf: bool) -> usize {
    match text[at..] {
        [b'\r', b'\n', ..] => at + 2,
        [a, b, ..] if utf && a | b >= 0x80 => end_beyond_ascii(text, at),
        _ => at + 1,
    }
}

/// Whether it is Extend or ZWJ, which the rules for conjuncts and emoji look back over.
pub(super) fn is_mark(character: char) -> bool {
    matches!(listed::value(table::GRAPHEME_CLUSTER_BREAK, character.into()), gcb::EXTEND | gcb::ZWJ)
}

fn end_beyond_ascii(text: &[u8], at: usize) -> usize {
    // No rule joins two plain characters, which most letters of most scripts are.
    let is_plain = |character: char| Record::of(character.into()).binaries & binary::PLAIN_GRAPHEME != 0;
    let Some(first) = char_at(text, at) else { return at + 1 };
    let next = at + first.len_utf8();
    match char_at(text, next) {
        Some(second) if !(is_plain(first) && is_plain(second)) => at + cluster_length(&text[at..]),
        _ => next,
    }
}

/// A break depends on nothing past the next character, so a window that holds one is enough.
fn cluster_length(text: &[u8]) -> usize {
    let mut size = 16;
    loop {
        let window = &text[..size.min(text.len())];
        let valid = window.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let length = valid.graphemes(true).next().map_or(1, str::len);
        let could_grow = window.len() < text.len() && window.len() - valid.len() < 4;
        if length < valid.len() || !could_grow {
            return length;
        }
        size *= 4;
    }
}
