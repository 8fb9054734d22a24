//! An undecided attempt is made again in the next piece. It goes the same way, so the answers to its
//! callouts are kept, and none is asked for twice.

use super::Place;
use crate::meta::cursor::Cursor;
use crate::meta::searcher::Searcher;

pub struct Replay {
    /// The cursor and the start of the latest attempt that has made a callout.
    attempt: (Cursor, usize),
    answers: Vec<bool>,
    /// How many of them that attempt has had in this piece.
    given: usize,
    awaits_answer: bool,
}

impl Replay {
    pub fn new(place: &mut Place) -> Replay {
        let answers = std::mem::take(&mut place.answers);
        Replay { attempt: (place.cursor, place.start), answers, given: 0, awaits_answer: false }
    }

    /// Answers the searcher's callout, if it has been made before.
    pub fn answer(&mut self, cursor: Cursor, searcher: &mut Searcher) -> bool {
        let attempt = (cursor, searcher.input.start);
        if std::mem::replace(&mut self.attempt, attempt) != attempt {
            self.forget();
        }
        let known = self.answers.get(self.given).copied();
        (self.given, self.awaits_answer) = (self.given + 1, known.is_none());
        if known == Some(false) {
            searcher.backtracker.fail_callout();
        }
        known.is_some()
    }

    /// The next callout is of another attempt, even if that has the same start.
    pub fn forget(&mut self) {
        self.answers.clear();
        self.given = 0;
    }

    /// Notes the caller's answer, if one was asked for.
    pub fn listen(&mut self, searcher: &Searcher) {
        if std::mem::take(&mut self.awaits_answer) {
            self.answers.push(!searcher.backtracker.has_failed_callout());
        }
    }

    pub fn keep_in(&mut self, place: &mut Place) {
        if self.attempt == (place.cursor, place.start) {
            place.answers = std::mem::take(&mut self.answers);
        }
    }
}
