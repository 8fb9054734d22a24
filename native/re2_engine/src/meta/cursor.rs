//! Where a `global` search goes on after each match, by `re`'s rules.

use super::plan::Plan;
use crate::analysis::Constructs;
use crate::input::{Cuts, Request};
use crate::options::Dialect;
use crate::text;

/// One search of the sequence that makes a call.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cursor {
    pub origin: usize,
    pub mode: Mode,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Search,
    /// After an empty match that was found further on: a search from there. If it gives the same
    /// match again, that is not reported twice.
    Revisit { empty_at: usize },
    /// After an empty match at `empty_at`: the same search again, anchored and for another match.
    /// The next search starts as far past `empty_at` as this match is long.
    Retry { empty_at: usize },
}

/// What the rules ask of a pattern, or of a set.
#[derive(Clone, Copy, Default)]
pub struct Stepping {
    /// The search after an empty match begins where the last one did.
    keeps_origin: bool,
    /// A search that begins at an empty match can find something else first.
    pub origin_matters: bool,
    steps_over_crlf: bool,
    /// Only the `unicode` option makes a step a character: with `(*UTF)` alone it is a byte.
    unicode: bool,
    cuts: Cuts,
}

impl Plan {
    #[inline(always)]
    pub fn stepping(&self) -> Stepping {
        Stepping {
            keeps_origin: self.options.dialect == Dialect::Pcre1,
            origin_matters: self.info.notempty_atstart
                || self.constructs().any(Constructs::SEARCH_START | Constructs::RESET_START),
            steps_over_crlf: self.info.steps_over_crlf,
            unicode: self.options.unicode,
            cuts: Cuts::empty(),
        }
    }
}

impl Stepping {
    #[inline(always)]
    pub fn given(self, request: &Request) -> Stepping {
        Stepping { origin_matters: self.origin_matters || request.notempty_atstart, ..self }
    }

    #[inline(always)]
    pub fn within(self, cuts: Cuts) -> Stepping {
        Stepping { cuts, ..self }
    }

    /// For two members of a set. A rule that skips something holds only if both have it.
    pub fn with(self, other: Stepping) -> Stepping {
        Stepping {
            keeps_origin: self.keeps_origin && other.keeps_origin,
            origin_matters: self.origin_matters || other.origin_matters,
            steps_over_crlf: self.steps_over_crlf && other.steps_over_crlf,
            unicode: self.unicode && other.unicode,
            ..self
        }
    }

    fn step(self, from: usize, subject: &[u8]) -> usize {
        if self.steps_over_crlf && subject.get(from..).is_some_and(|rest| rest.starts_with(b"\r\n")) {
            from + 2
        } else {
            text::next_char(subject, from, self.unicode)
        }
    }
}

impl Cursor {
    #[inline]
    pub fn at(origin: usize) -> Cursor {
        Cursor { origin, mode: Mode::Search }
    }

    #[inline]
    pub fn is_retry(self) -> bool {
        matches!(self.mode, Mode::Retry { .. })
    }

    #[inline]
    pub fn after_match(self, start: usize, end: usize, rules: Stepping, subject: &[u8]) -> Cursor {
        let next = match self.mode {
            Mode::Retry { empty_at } if end > start => Cursor::at(empty_at + end - start),
            Mode::Retry { empty_at } => Cursor::at(rules.step(empty_at, subject)),
            _ if end > start => Cursor::at(end),
            // The search began before this fragment, so the match only seems to be at its origin.
            _ if start == 0 && rules.cuts.contains(Cuts::ORIGIN) => {
                return match rules.keeps_origin {
                    true => Cursor::at(rules.step(0, subject)),
                    false => Cursor::at_empty_match(0, rules, subject),
                };
            }
            _ if start == self.origin || rules.keeps_origin => {
                return Cursor { mode: Mode::Retry { empty_at: start }, ..self };
            }
            _ => Cursor::at_empty_match(start, rules, subject),
        };
        self.at_least_a_step(next, rules, subject)
    }

    /// After an empty match that was found beyond its search's origin.
    #[inline]
    fn at_empty_match(origin: usize, rules: Stepping, subject: &[u8]) -> Cursor {
        match rules.origin_matters && (origin < subject.len() || rules.cuts.contains(Cuts::END)) {
            true => Cursor { origin, mode: Mode::Revisit { empty_at: origin } },
            false => Cursor { origin, mode: Mode::Retry { empty_at: origin } },
        }
    }

    /// Whether the search after this one may begin a step on, and the piece of a stream ends too soon
    /// to take it: over a character that has not come, or over a CR that an LF may join.
    pub fn awaits_text(self, rules: Stepping, moves_on: bool, piece: &[u8]) -> bool {
        let cannot_step =
            |from: usize| from >= piece.len() || rules.steps_over_crlf && piece[from..] == *b"\r";
        matches!(self.mode, Mode::Retry { empty_at } if cannot_step(empty_at))
            || !moves_on && cannot_step(self.origin)
    }

    #[inline]
    pub fn after_failure(self, rules: Stepping, subject: &[u8]) -> Option<Cursor> {
        let Mode::Retry { empty_at } = self.mode else { return None };
        Some(self.at_least_a_step(Cursor::at(rules.step(empty_at, subject)), rules, subject))
    }

    /// `\K` in a lookbehind can report a match that would have the call go round for ever.
    #[inline]
    fn at_least_a_step(self, next: Cursor, rules: Stepping, subject: &[u8]) -> Cursor {
        if next.origin > self.origin {
            next
        } else {
            Cursor::at(rules.step(self.origin, subject))
        }
    }
}
