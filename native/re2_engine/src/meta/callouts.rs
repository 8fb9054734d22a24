//! A search that stops at each callout, for its caller to answer.
//!
//! A pattern that is compiled with `Options::callouts` runs in the counted tier from the start. That
//! tier makes every attempt as it is written and never hands one over, so no callout is made twice.

use super::searcher::Searcher;
use crate::input::Progress;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    GoOn,
    Backtrack,
    /// There are no more matches.
    Stop,
}

/// Where a search has stopped with [`Progress::Callout`].
pub struct Callout<'a> {
    /// Where its argument is in the pattern's source. See [`crate::syntax::callout_id`].
    pub argument: usize,
    /// The start of the attempt.
    pub start: usize,
    pub offset: usize,
    /// As the row of a match, with the groups that have closed so far. Its first span means nothing.
    pub row: &'a [usize],
}

impl Searcher {
    pub(crate) fn pending_callout(&self, plan: &super::Plan) -> Callout<'_> {
        let (argument, offset, slots) = self.backtracker.callout();
        Callout { argument, start: self.input.start, offset, row: &slots[..plan.full_row as usize] }
    }

    /// Answers the callout that the search has stopped at. Without an answer it goes on.
    pub fn answer(&mut self, answer: Answer) {
        match answer {
            Answer::GoOn => {}
            Answer::Backtrack => self.backtracker.fail_callout(),
            Answer::Stop => _ = self.end(Progress::Done),
        }
    }
}
