//! `run` with `{partial, soft | hard}`: the subject is searched as a piece of a stream.
//!
//! That search stops at the first attempt that reads the end, which is the partial match. `hard` gives
//! it. `soft` goes on from there as if the subject were whole, and gives it only if that finds nothing.

use super::{Builder, Context, FirstMatch, Rows, Step};
use crate::beam::Atom;
use crate::fault::Fault;
use crate::options::{Call, Flags};
use re2_engine::{PieceSearch, Place, Progress, Request, Searcher};
use rustler::Encoder;

pub struct Partial {
    first: FirstMatch,
    search: PieceSearch,
    request: Request,
    is_hard: bool,
    from: Option<usize>,
    /// An attempt has read the end before any text. That counts only if it can match, as by `(*ACCEPT)`.
    is_empty_partial: bool,
}

impl Builder for Partial {
    fn new<'a>(call: &mut Call<'a>, context: &mut Context<'a, '_>) -> Result<Self, Fault> {
        if call.request.global {
            return Err(Atom::PartialWithGlobal.into());
        }
        if context.regex.takes_bad_bytes() {
            return Err(Atom::NeedsWholeSubject.into());
        }
        let first = FirstMatch::new(call, context)?;
        let search =
            PieceSearch::new(&Request { open_end: true, ..call.request }, Place::at(call.request.offset));
        call.request = Request { open_end: false, ..search.request() };
        Ok(Partial {
            first,
            search,
            request: call.request,
            is_hard: call.flags.has(Flags::HARD),
            from: None,
            is_empty_partial: false,
        })
    }

    fn find(&mut self, searcher: &mut Searcher, most: usize, context: &mut Context) -> Progress {
        let (regex, subject) = (context.regex, context.subject.as_slice());
        let progress = self.search.run(searcher, regex, subject, most, &mut context.fuel, &|_| false);
        let Progress::Undecided(_) = progress else { return progress };
        self.from = self.search.partial_match(regex, subject);
        if self.is_hard && self.from.is_some() {
            return Progress::Done;
        }
        let rest = self.search.rest(regex, subject);
        self.is_empty_partial = self.is_hard && rest.is_partial;
        self.search = PieceSearch::new(&self.request, rest.place);
        searcher.start(regex, &self.request);
        self.find(searcher, most, context)
    }

    fn rows_wanted(&self) -> usize {
        self.first.rows_wanted()
    }

    fn values_per_row(&self) -> usize {
        self.first.values_per_row()
    }

    fn prepare<'a>(&mut self, context: &mut Context<'a, '_>) -> Result<Option<Step<'a>>, Fault> {
        self.first.prepare(context)
    }

    fn add(&mut self, rows: Rows, context: &mut Context) {
        self.from = self.is_empty_partial.then_some(context.subject.len());
        self.first.add(rows, context);
    }

    fn finish<'a>(&mut self, exhausted: bool, context: &mut Context<'a, '_>) -> Result<Step<'a>, Fault> {
        match self.from {
            Some(offset) => Ok(Step::done((Atom::Partial, offset).encode(context.env()))),
            None => self.first.finish(exhausted, context),
        }
    }
}
