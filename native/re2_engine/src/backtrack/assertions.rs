//! Tests on the subject that leave no frame. Native code calls them too.

use crate::charset::CaseFold;
use crate::input::{Cuts, Input};
use crate::options::{Bsr, Newline};
use crate::program::Program;
use crate::syntax::ast::Assertion;
use crate::{text, unicode};

/// The most bytes that a step reads without a chance to pause.
pub const LONG_STEP: usize = 4096;

/// `in_scan` is for a scanned substring, whose end is an end of line whatever the options say.
#[inline]
pub fn holds(
    assertion: Assertion,
    program: &Program,
    subject: &[u8],
    pos: usize,
    input: &Input,
    in_scan: bool,
) -> bool {
    match assertion {
        Assertion::Anchor(anchor) => {
            let denied = anchor.is_denied(input) && !(in_scan && anchor.side == text::Side::End);
            anchor.holds(subject, pos, program.newline, program.utf, denied)
                || input.cuts.contains(Cuts::LINE)
                    && anchor == text::Anchor::LINE_START
                    && pos == subject.len()
                    && !in_scan
        }
        Assertion::SearchStart => input.is_origin(pos),
        Assertion::Boundary { .. } => unreachable!("it has an instruction of its own"),
        Assertion::WordBoundary { word, negated } => {
            let word = program.class(word);
            text::is_word_boundary(word.precedes(subject, pos), word.step(subject, pos).is_some(), negated)
        }
    }
}

/// The length of the `\R` at `pos`.
pub fn line_break_len(program: &Program, subject: &[u8], pos: usize) -> Option<usize> {
    let kinds = if program.bsr == Bsr::AnyCrLf { Newline::AnyCrLf } else { Newline::Any };
    text::newline_at(subject, pos, kinds, program.utf)
}

/// A cluster of about this many bytes is left to [`unicode::LongClusters`].
pub const SHORT_CLUSTER: usize = 64;

/// The end of the `\X` at `pos`, unless that is far off.
#[inline]
pub fn short_grapheme_end(subject: &[u8], pos: usize, utf: bool) -> Option<usize> {
    let near = &subject[..subject.len().min(pos + SHORT_CLUSTER)];
    let end = unicode::grapheme_end(near, pos, utf);
    // The last character of `near` may be cut in two.
    (near.len() == subject.len() || end + 4 < near.len()).then_some(end)
}

/// How many bytes at the start of `here` match `wanted`. Case partners can differ in length.
#[inline]
pub fn backref_len(wanted: &[u8], here: &[u8], fold: CaseFold, utf: bool) -> Option<usize> {
    match fold {
        CaseFold::Exact => here.starts_with(wanted).then_some(wanted.len()),
        CaseFold::Ascii => here.get(..wanted.len())?.eq_ignore_ascii_case(wanted).then_some(wanted.len()),
        CaseFold::Full => fully_folded_len(wanted, here, utf),
        _ => {
            let (mut read, mut matched) = (0, 0);
            while read < wanted.len() {
                here.get(matched)?;
                let (ours, theirs) = (text::char_at(wanted, read, utf), text::char_at(here, matched, utf));
                if ours.0 != theirs.0 && !fold.equal(ours.0, theirs.0) {
                    return None;
                }
                (read, matched) = (read + ours.1, matched + theirs.1);
            }
            Some(matched)
        }
    }
}

/// The match must end where a character of `here` does.
fn fully_folded_len(wanted: &[u8], here: &[u8], utf: bool) -> Option<usize> {
    let mut theirs = unfolded(here, utf);
    let mut end = Some(0);
    for (ours, _) in unfolded(wanted, utf) {
        (_, end) = theirs.next().filter(|&(part, _)| CaseFold::UNICODE.equal(ours, part))?;
    }
    end
}

/// The parts that each character folds to. Its last part comes with the offset of its end.
fn unfolded(bytes: &[u8], utf: bool) -> impl Iterator<Item = (u32, Option<usize>)> + '_ {
    let mut end = 0;
    let chars = std::iter::from_fn(move || {
        let (code, len) = (end < bytes.len()).then(|| text::char_at(bytes, end, utf))?;
        end += len;
        Some((code, end))
    });
    chars.flat_map(|(code, end)| {
        let (last, others) = match unicode::full_fold(code) {
            Some([others @ .., last]) => (u32::from(*last), others),
            _ => (code, &[][..]),
        };
        others.iter().map(|&part| (part.into(), None)).chain([(last, Some(end))])
    })
}
