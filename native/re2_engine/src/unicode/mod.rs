//! Unicode's data, and the rules that work on runs of text.

mod boundary;
mod case;
mod case_fold;
mod characters;
mod dictionary;
mod generated;
mod grapheme;
mod line_break;
pub(crate) mod listed;
mod long_clusters;
mod names;
mod numeric;
pub(crate) mod record;
mod script_run;
#[cfg(test)]
pub(crate) mod tests;

pub use boundary::{boundary_context, boundary_reads_end, Boundary, BoundaryFinder};
pub(crate) use case::cased_in;
pub use case::{chars_folding_to, full_fold, may_start_full_fold};
pub use case_fold::CaseFold;
use characters::Text;
pub(crate) use generated::ids::{binary, category, script};
pub(crate) use generated::PROPERTY_NAMES;
pub use grapheme::grapheme_end;
pub use long_clusters::LongClusters;
pub use names::{named_char, named_sequence};
pub use numeric::numeric_key;
pub use script_run::is_script_run;

pub const MAX_CODE: u32 = 0x10_ffff;

/// Unpacks runs, each stored as its first code point above eleven bits of value, into
/// `(first, last, value)`.
fn unpack_runs(runs: &[u32]) -> impl Iterator<Item = (u32, u32, u16)> + '_ {
    let lasts = runs.iter().skip(1).map(|next| (next >> 11) - 1).chain([MAX_CODE]);
    runs.iter().zip(lasts).map(|(run, last)| (run >> 11, last, (run & 0x7ff) as u16))
}

/// The character that starts at `at`, if a valid one does.
#[inline]
fn char_at(text: &[u8], at: usize) -> Option<char> {
    let tail = |byte: u8| u32::from(byte & 0x3f);
    let character = match *text.get(at..)? {
        [a @ 0..=0x7f, ..] => return Some(a.into()),
        [a @ 0xc2..=0xdf, b, ..] => return char::from_u32(u32::from(a & 0x1f) << 6 | tail(b)),
        [a @ 0xe0..=0xef, b, c, ..] => u32::from(a & 0xf) << 12 | tail(b) << 6 | tail(c),
        [a @ 0xf0..=0xf4, b, c, d, ..] => u32::from(a & 7) << 18 | tail(b) << 12 | tail(c) << 6 | tail(d),
        _ => return None,
    };
    // Callers step by `len_utf8`, which for an overlong form is short of its bytes: still in bounds.
    char::from_u32(character)
}
