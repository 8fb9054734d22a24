//! Searching a text that comes in pieces. `meta/stream` has the method.

use crate::input::{Fuel, Progress, Request};
use crate::meta::{PieceSearch, Place, Rest, Searcher, Watch};
use crate::regex::Regex;

impl PieceSearch {
    /// As [`Searcher::run`], with a searcher that was started on [`PieceSearch::request`]. In UTF mode
    /// the subject ends with a whole character. The search ends as `Undecided` if it goes on in the next
    /// piece. A match that reaches the piece's end waits for that piece too, if `awaits_text` says so of its row.
    pub fn run(
        &mut self,
        searcher: &mut Searcher,
        regex: &Regex,
        subject: &[u8],
        max_rows: usize,
        fuel: &mut Fuel,
        awaits_text: &dyn Fn(&[usize]) -> bool,
    ) -> Progress {
        self.resume(searcher, regex.plan(), subject, max_rows, fuel, awaits_text)
    }

    /// The start of the partial match, if there is one after `Undecided`.
    pub fn partial_match(&self, regex: &Regex, subject: &[u8]) -> Option<usize> {
        self.partial_start(regex.plan(), subject)
    }

    /// What the next piece needs, after `Undecided`.
    pub fn rest(&self, regex: &Regex, subject: &[u8]) -> Rest {
        self.remainder(regex.plan(), subject)
    }
}

impl Watch {
    /// Watches the attempt at a place whose [`Rest`] was partial.
    pub fn new(regex: &Regex, request: &Request, place: Place) -> Watch {
        Watch::begin(regex.plan(), request, place)
    }

    /// Each call's subject begins with the last one's. `Undecided` says that a search from the place
    /// would find nothing new, and `Done` that it might.
    pub fn run(&mut self, regex: &Regex, subject: &[u8], fuel: &mut Fuel) -> Progress {
        self.resume(regex.plan(), subject, fuel)
    }
}
