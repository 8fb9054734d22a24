//! `iterator`: the matches of `global`, a few at a time.
//!
//! An iterator is a value, and may be used twice or on another node, while its search can go on
//! only once. So each batch also says how to get back there without the search: start at the end of
//! the last match that was not empty, and skip the empty ones since.

use super::selection::Selection;
use super::{Builder, Context, Rows, Step};
use crate::beam::TermExt;
use crate::fault::Fault;
use crate::options::Call;
use re2_engine::Report;
use rustler::Encoder;

const FIRST_BATCH: usize = 8;
const LARGEST_BATCH: usize = 256;
const MOST_VALUES: usize = 4096;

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
    const KEEPS_VALUES: bool = false;

    /// The argument is `{Offset, Skip}` from an earlier batch. Without one, the first batch is
    /// empty: the call only checks its arguments.
    fn new<'a>(call: &mut Call<'a>, context: &mut Context<'a, '_>) -> Result<Self, Fault> {
        let selection = Selection::new(call, context)?;
        let request = &mut call.request;
        request.global = true;
        if request.report == Report::Existence {
            request.report = Report::Span;
        }
        let largest = (MOST_VALUES / selection.count.max(1)).clamp(1, LARGEST_BATCH);
        let (mut size, mut given) = (0, 0);
        if let Some([offset, skip]) = call.argument.within(context.env()).get_tuple() {
            request.offset = offset.get_size().unwrap_or(usize::MAX);
            given = skip.get_size().unwrap_or(0);
            // The more there is to skip, the more is taken to pay for it.
            size = given.clamp(1, largest);
            call.is_checked = true;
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

    fn values_per_row(&self) -> usize {
        self.selection.count
    }

    fn prepare<'a>(&mut self, context: &mut Context<'a, '_>) -> Result<Option<Step<'a>>, Fault> {
        self.selection.prepare(context)
    }

    fn add(&mut self, rows: Rows, context: &mut Context) {
        let (mut values, picks) = context.values(self.selection.form);
        for row in rows {
            let [start, end] = row.group(0);
            let last_empty = std::mem::replace(&mut self.last_empty, (start >= end).then_some(start));
            self.found_since += 1;
            if self.found_since <= self.given {
                continue;
            }
            self.selection.push_nested(row, picks, &mut values);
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

    fn finish<'a>(&mut self, exhausted: bool, context: &mut Context<'a, '_>) -> Result<Step<'a>, Fault> {
        let matches = context.list.take_from(0);
        if exhausted {
            return Ok(Step::done(matches));
        }
        (self.size, self.taken) = ((2 * self.size).max(FIRST_BATCH).min(self.largest), 0);
        Ok(Step::Batch((matches, self.offset, self.given).encode(context.env()).into()))
    }
}
