//! A resumable search for one match or for all.

mod request;

pub use request::{Fuel, Limit, Progress, Report, Request, DEFAULT_LIMIT, UNSET};

use crate::regex::Regex;

/// The state and scratch space of one search at a time. It holds offsets only, so the subject may
/// move between calls of [`Searcher::run`], and so may the searcher, to another thread.
#[derive(Default)]
pub struct Searcher {}

impl Searcher {
    /// Begins a search, dropping any earlier one. Allocates nothing once the scratch space is warm.
    pub fn start(&mut self, _regex: &Regex, _request: &Request) {
        unimplemented!()
    }

    /// Goes on until the search ends, the fuel runs out or `max_rows` rows are waiting. Every call
    /// of one search takes the same regex and the same bytes. In UTF mode the caller has validated
    /// them; invalid text gives unspecified matches, and nothing worse.
    pub fn run(&mut self, _regex: &Regex, _subject: &[u8], _max_rows: usize, _fuel: &mut Fuel) -> Progress {
        unimplemented!()
    }

    /// The waiting rows, end to end. `\K` can put a start after its end, or before the last match.
    pub fn rows(&self) -> &[usize] {
        unimplemented!()
    }

    pub fn row_width(&self) -> usize {
        unimplemented!()
    }

    /// Forgets the waiting rows. The search can go on.
    pub fn clear_rows(&mut self) {
        unimplemented!()
    }

    /// The bytes of scratch space held.
    pub fn memory_usage(&self) -> usize {
        unimplemented!()
    }
}
