//! Where a `global` search goes on after each match, by `re`'s rules.

use super::plan::Plan;
use crate::analysis::Constructs;
use crate::input::Request;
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
    pub fn after_match(
        self,
        start: usize,
        end: usize,
        plan: &Plan,
        request: &Request,
        subject: &[u8],
    ) -> Cursor {
        let next = match self.mode {
            Mode::Retry { empty_at } if end > start => Cursor::at(empty_at + end - start),
            Mode::Retry { empty_at } => Cursor::at(step(empty_at, plan, subject)),
            _ if end > start => Cursor::at(end),
            _ if start == self.origin || plan.options.dialect == Dialect::Pcre1 => {
                return Cursor { mode: Mode::Retry { empty_at: start }, ..self };
            }
            _ if start < subject.len() && origin_matters(plan, request) => {
                Cursor { origin: start, mode: Mode::Revisit { empty_at: start } }
            }
            _ => Cursor { origin: start, mode: Mode::Retry { empty_at: start } },
        };
        self.at_least_a_step(next, plan, subject)
    }

    #[inline]
    pub fn after_failure(self, plan: &Plan, subject: &[u8]) -> Option<Cursor> {
        let Mode::Retry { empty_at } = self.mode else { return None };
        Some(self.at_least_a_step(Cursor::at(step(empty_at, plan, subject)), plan, subject))
    }

    /// `\K` in a lookbehind can report a match that would have the call go round for ever.
    #[inline]
    fn at_least_a_step(self, next: Cursor, plan: &Plan, subject: &[u8]) -> Cursor {
        if next.origin > self.origin {
            next
        } else {
            Cursor::at(step(self.origin, plan, subject))
        }
    }
}

/// Whether a search that begins at an empty match can find anything else first.
#[inline]
pub fn origin_matters(plan: &Plan, request: &Request) -> bool {
    request.notempty_atstart
        || plan.info.notempty_atstart
        || plan.constructs().any(Constructs::SEARCH_START | Constructs::RESET_START)
}

/// Only the `unicode` option makes it a character: with `(*UTF)` alone it is a byte.
fn step(from: usize, plan: &Plan, subject: &[u8]) -> usize {
    if plan.info.steps_over_crlf && subject.get(from..).is_some_and(|rest| rest.starts_with(b"\r\n")) {
        from + 2
    } else {
        text::next_char(subject, from, plan.options.unicode)
    }
}
