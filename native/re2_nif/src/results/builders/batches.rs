//! `iterator`: the matches of `global`, a few at a time.
//!
//! An iterator is a value, and may be used twice or on another node, while its search can go on
//! only once. So each batch also says how to get back there without the search: start at the end of
//! the last match that was not empty, and skip the empty ones since.

use super::captures::Selection;
use super::{Builder, Outcome, Rows, Start};
use crate::fault::Fault;
use crate::results::output::{Layout, Output, Texts};
use re2_engine::Report;

const FIRST_BATCH: usize = 8;
const LARGEST_BATCH: usize = 256;

pub struct Batches {
    selection: Selection,
    size: usize,
    largest: usize,
    taken: usize,
    /// Where the search could start again, and the matches that it has found from there.
    offset: usize,
    found_since: usize,
    /// How many of those the iterator has already given.
    given: usize,
    /// Where the last match was, if it was empty.
    last_empty: Option<usize>,
}

impl Builder for Batches {
    /// The argument is `{Offset, Skip}` from an earlier batch. Without one, the first batch is
    /// empty: the call only checks its arguments.
    fn new(start: &mut Start, output: &mut Output) -> Result<Self, Fault> {
        let selection = Selection::new(start, output)?;
        let (env, request) = (start.call.env, &mut start.call.request);
        request.global = true;
        if request.report == Report::Existence {
            request.report = Report::Span;
        }
        let largest = selection.rows_at_once(output).min(LARGEST_BATCH);
        let (mut size, mut given) = (0, 0);
        if let Some(&[offset, skip]) = env.get_tuple(start.argument) {
            request.offset = env.get_size(offset).unwrap_or(usize::MAX);
            given = env.get_size(skip).unwrap_or(0);
            // The more there is to skip, the more is taken to pay for it.
            size = given.clamp(1, largest);
            start.unchecked = false;
        }
        Ok(Batches {
            selection,
            size,
            largest,
            taken: 0,
            offset: request.offset,
            found_since: 0,
            given,
            last_empty: None,
        })
    }

    fn rows_wanted(&self) -> usize {
        self.size - self.taken
    }

    fn add(&mut self, rows: Rows, _: &Texts, output: &mut Output) {
        for row in rows {
            let [start, end] = row.group(0);
            let last_empty = std::mem::replace(&mut self.last_empty, (start >= end).then_some(start));
            self.found_since += 1;
            if self.found_since <= self.given {
                continue;
            }
            output.spans.start_row();
            self.selection.push(row, output);
            self.taken += 1;
            // What follows an empty match may be its retry, after which `\K` can leave the search
            // elsewhere than at the end.
            let resumes_at_end = last_empty.is_none_or(|last| last == start);
            if start < end && self.offset < end && resumes_at_end {
                (self.offset, self.found_since) = (end, 0);
            }
            self.given = self.found_since;
        }
    }

    fn is_content(&self) -> bool {
        self.taken > 0
    }

    fn finish(&mut self, exhausted: bool, _: &Texts, _: &mut Output) -> Result<Outcome, Fault> {
        let form = self.selection.form;
        if exhausted {
            return Ok(Outcome::List(form, Layout::Rows));
        }
        (self.size, self.taken) = ((2 * self.size).max(FIRST_BATCH).min(self.largest), 0);
        Ok(Outcome::Batch { form, offset: self.offset, skip: self.given })
    }
}
