//! The one definition of each anchor. Every engine and analysis derives its test from these fields.

use super::{follows_newline, newline_at};
use crate::input::{Cuts, Input};
use crate::options::Newline;

/// An assertion that holds at one edge of the subject, and perhaps beside newlines too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Anchor {
    pub side: Side,
    pub newlines: Newlines,
    /// Under `notbol` or `noteol` it does not hold at the edge, nor at a [`Newlines::Final`].
    pub heeds_options: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Start,
    End,
}

/// The newlines beside which an anchor holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Newlines {
    Never,
    /// Before one that ends the subject. Only [`Side::End`] has this.
    Final,
    /// Before each one, or after each one that does not end the subject.
    Every,
}

impl Anchor {
    /// `\A`
    pub const SUBJECT_START: Anchor = Anchor::new(Side::Start, Newlines::Never, false);
    /// `^`
    pub const START: Anchor = Anchor::new(Side::Start, Newlines::Never, true);
    /// `^` with `multiline`
    pub const LINE_START: Anchor = Anchor::new(Side::Start, Newlines::Every, true);
    /// `\z`
    pub const SUBJECT_END: Anchor = Anchor::new(Side::End, Newlines::Never, false);
    /// `\Z`
    pub const SUBJECT_END_OR_FINAL_NEWLINE: Anchor = Anchor::new(Side::End, Newlines::Final, false);
    /// `$`
    pub const END: Anchor = Anchor::new(Side::End, Newlines::Final, true);
    /// `$` with `dollar_endonly`
    pub const END_ONLY: Anchor = Anchor::new(Side::End, Newlines::Never, true);
    /// `$` with `multiline`
    pub const LINE_END: Anchor = Anchor::new(Side::End, Newlines::Every, true);

    const fn new(side: Side, newlines: Newlines, heeds_options: bool) -> Anchor {
        Anchor { side, newlines, heeds_options }
    }

    /// Whether the caller's options deny that this anchor's edge is the edge of a line. Those are
    /// set at a cut too, where no anchor holds.
    #[inline]
    pub fn is_denied(self, input: &Input) -> bool {
        match (self.side, self.heeds_options) {
            (Side::Start, true) => input.notbol,
            (Side::End, true) => input.noteol,
            (Side::Start, false) => input.cuts.contains(Cuts::START),
            (Side::End, false) => input.cuts.contains(Cuts::END),
        }
    }

    #[inline]
    pub fn holds(self, subject: &[u8], at: usize, newline: Newline, utf: bool, is_denied: bool) -> bool {
        self.holds_where(Surroundings {
            at_start: at == 0,
            at_end: at >= subject.len(),
            is_denied,
            beside_newline: || match self.side {
                Side::Start => follows_newline(subject, at, newline, utf),
                Side::End => newline_at(subject, at, newline, utf).is_some(),
            },
            before_final_newline: || newline_at(subject, at, newline, utf) == Some(subject.len() - at),
        })
    }

    #[inline(always)]
    pub fn holds_where(self, here: Surroundings<impl Fn() -> bool, impl Fn() -> bool>) -> bool {
        match (self.side, self.newlines) {
            (Side::Start, _) if here.at_start => !here.is_denied,
            (Side::End, _) if here.at_end => !here.is_denied,
            (_, Newlines::Never) | (Side::Start, Newlines::Final) => false,
            (_, Newlines::Every) => !here.at_end && (here.beside_newline)(),
            (Side::End, Newlines::Final) => !here.is_denied && (here.before_final_newline)(),
        }
    }
}

/// What an anchor can ask about an offset.
pub struct Surroundings<A, B> {
    pub at_start: bool,
    pub at_end: bool,
    /// See [`Anchor::is_denied`].
    pub is_denied: bool,
    /// Whether a newline lies on the anchor's side.
    pub beside_newline: A,
    pub before_final_newline: B,
}

/// `\b`, or with `negated` `\B`, from whether the character on each side is a word's.
#[inline]
pub fn is_word_boundary(word_before: bool, word_after: bool, negated: bool) -> bool {
    (word_before != word_after) != negated
}
