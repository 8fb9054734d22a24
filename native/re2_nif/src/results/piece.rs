//! One piece of a stream. Another builder makes its result, and `re2_feed.erl` keeps what is left.
//!
//! The call's argument is `{Kind, Argument, Place, IsOpen, Bytes, Base, Kept, CutsLeft}`, and its result is
//! `{piece, Output, {Needed, Kept, CutsLeft, Place, PartialFrom, Base}}`. The next subject begins with the
//! bytes from `Needed` on. `Place` counts from there, and is `done` once no more matches can follow.

use super::selection::Selection;
use super::values::Form;
use super::{Builder, Context, Row, Rows, Step};
use crate::beam::{new_binary, part, Atom, Bytes, TermExt};
use crate::fault::Fault;
use crate::options::{Call, Flags};
use crate::utf8;
use re2_engine::{text, Limit, PieceSearch, Place, Progress, Regex, Report, Rest, Searcher};
use rustler::{Encoder, Term};

/// What a builder carries from one piece to the next.
#[derive(Clone, Copy)]
pub struct Carried {
    /// The index that the subject's start has in the stream.
    pub base: usize,
    /// Where the text starts that is not yet in the output.
    pub kept: usize,
    pub cuts_left: usize,
}

/// A builder that can work on a stream.
pub trait Resumable: Builder {
    /// Whether text stays out of the output until a match ends it.
    const HOLDS_PARTS: bool = false;

    fn resume(&mut self, carried: Carried, context: &mut Context);

    /// The index that an offset of the subject has in the stream.
    fn index(&self, offset: usize, carried: Carried, _: &mut Context) -> usize {
        carried.base.wrapping_add(offset)
    }

    /// Whether a match must wait until the subject is known to go on past `end`, or not to.
    fn awaits_text(&self, _: Row, _end: usize, _: &Regex) -> bool {
        false
    }

    /// As [`Builder::finish`], where no later match begins before `settled`. It updates `carried`.
    fn suspend<'a>(
        &mut self,
        settled: usize,
        carried: &mut Carried,
        context: &mut Context<'a, '_>,
    ) -> Result<Step<'a>, Fault>;
}

pub struct Streamed<B> {
    builder: B,
    /// `None` once no more matches can follow.
    search: Option<PieceSearch>,
    carried: Carried,
    /// The bytes of the stream before the subject.
    bytes_before: usize,
    flags: Flags,
    rest: Option<Rest>,
    /// With the start of the attempt.
    failure: Option<(Limit, usize)>,
}

impl<B: Resumable> Builder for Streamed<B> {
    const TAKES_TEMPLATE: bool = B::TAKES_TEMPLATE;
    const IMPLIED_FLAGS: u64 = B::IMPLIED_FLAGS;
    const VALUE_COST: usize = B::VALUE_COST;
    const KEEPS_VALUES: bool = B::KEEPS_VALUES;

    fn template(argument: Term) -> Term {
        argument.get_tuple::<8>().map_or(argument, |fields| fields[1])
    }

    fn new<'a>(call: &mut Call<'a>, context: &mut Context<'a, '_>) -> Result<Self, Fault> {
        if context.regex.takes_bad_bytes() {
            return Err(Atom::NeedsWholeSubject.into());
        }
        let [_, argument, place, is_open, bytes, base, kept, cuts_left] =
            call.argument.within(context.env()).get_tuple().ok_or(Atom::NotAStream)?;
        let place = read_progress(place)?;
        call.request.open_end = is_open.is(Atom::True);
        if call.request.open_end && context.regex.is_utf() {
            let whole = utf8::without_cut_character(&context.subject).len();
            context.subject = Bytes::of(context.subject.share(0, whole)).expect("it is a binary");
        }
        let carried = Carried {
            base: base.get_size().ok_or(Atom::NotAStream)?,
            kept: kept.get_size().filter(|&kept| kept <= context.subject.len()).ok_or(Atom::NotAStream)?,
            cuts_left: cuts_left.get_size().unwrap_or(usize::MAX),
        };
        (call.argument, call.request.offset) = (argument.into(), 0);
        let mut builder = B::new(call, context)?;
        builder.resume(carried, context);
        let search = place.map(|place| PieceSearch::new(&call.request, place));
        call.request = search.as_ref().map_or(call.request, PieceSearch::request);
        let bytes_before = bytes.get_size().ok_or(Atom::NotAStream)?;
        Ok(Streamed { builder, search, carried, bytes_before, flags: call.flags, rest: None, failure: None })
    }

    fn find(&mut self, searcher: &mut Searcher, most: usize, context: &mut Context) -> Progress {
        let Some(search) = &mut self.search else { return Progress::Done };
        let (regex, subject) = (context.regex, context.subject.as_slice());
        let awaits_text = |row: &[usize]| self.builder.awaits_text(Row(row), subject.len(), regex);
        match search.run(searcher, regex, subject, most, &mut context.fuel, &awaits_text) {
            Progress::Undecided(_) => self.rest = Some(search.rest(regex, subject)),
            Progress::Failed(limit) if self.flags.reports(limit) => {
                self.failure = Some((limit, searcher.attempt_start()))
            }
            progress => return progress,
        }
        Progress::Done
    }

    fn base(&self) -> usize {
        self.bytes_before
    }

    fn rows_wanted(&self) -> usize {
        self.builder.rows_wanted()
    }

    fn values_per_row(&self) -> usize {
        self.builder.values_per_row()
    }

    fn prepare<'a>(&mut self, context: &mut Context<'a, '_>) -> Result<Option<Step<'a>>, Fault> {
        self.builder.prepare(context)
    }

    fn add(&mut self, rows: Rows, context: &mut Context) {
        self.builder.add(rows, context);
    }

    fn finish<'a>(&mut self, _: bool, context: &mut Context<'a, '_>) -> Result<Step<'a>, Fault> {
        let (env, subject) = (context.env(), context.subject);
        if let Some((limit, offset)) = self.failure {
            return Ok(Step::done((Atom::Piece, Fault::from(limit).into_term(env), offset).encode(env)));
        }
        let mut carried = self.carried;
        let settled = self.rest.as_ref().map_or(subject.len(), |rest| rest.settled);
        let output = match self.builder.suspend(settled, &mut carried, context)? {
            Step::Done(output) if output.within(env).is(Atom::NoMatch) => {
                part(&subject, self.carried.kept, carried.kept)
            }
            Step::Done(output) => output.within(env),
            wait => return Ok(wait),
        };
        let rest = self.rest.take().filter(|_| carried.cuts_left > 0);
        let mut needed = rest.as_ref().map_or(subject.len(), |rest| rest.needed);
        // Erlang sets an unfinished part aside. Its last character stays, to show that it is not empty.
        if B::HOLDS_PARTS && carried.kept < needed {
            needed = text::previous_char(&subject, needed, context.regex.is_utf());
        }
        let (place, partial) = match rest {
            Some(Rest { place, is_partial, .. }) => {
                let partial = if is_partial { place.start().encode(env) } else { Atom::None.encode(env) };
                (new_binary(env, &place.without(needed).to_bytes()), partial)
            }
            None => (Atom::Done.encode(env), Atom::None.encode(env)),
        };
        let (cuts_left, base) =
            (carried.cuts_left.min(MANY_CUTS), self.builder.index(needed, carried, context));
        Ok(Step::done(
            (Atom::Piece, output, (needed, carried.kept, cuts_left, place, partial, base)).encode(env),
        ))
    }
}

/// More than any stream has bytes, and yet a small integer.
const MANY_CUTS: usize = usize::MAX >> 6;

/// A stream's first offset, or a later place, or `done`.
pub fn read_progress(place: Term) -> Result<Option<Place>, Fault> {
    match place.get_size() {
        _ if place.is(Atom::Done) => Ok(None),
        Some(offset) => Ok(Some(Place::at(offset))),
        None => read_place(place).map(Some),
    }
}

pub fn read_place(place: Term) -> Result<Place, Fault> {
    Ok(Bytes::of(place).and_then(|bytes| Place::from_bytes(&bytes)).ok_or(Atom::NotAStream)?)
}

/// The captures of each match, with indexes from the stream's start.
pub struct Found {
    selection: Selection,
    base: usize,
    row: Vec<usize>,
}

impl Builder for Found {
    fn new<'a>(call: &mut Call<'a>, context: &mut Context<'a, '_>) -> Result<Self, Fault> {
        let selection = Selection::new(call, context)?;
        if call.request.report == Report::Existence {
            call.request.report = Report::Span;
        }
        Ok(Found { selection, base: 0, row: Vec::new() })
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
            self.selection.push_nested(row.moved_by(self.base, &mut self.row), picks, &mut values);
        }
    }

    fn finish<'a>(&mut self, _: bool, context: &mut Context<'a, '_>) -> Result<Step<'a>, Fault> {
        Ok(Step::done(context.list.take_from(0)))
    }
}

impl Resumable for Found {
    fn resume(&mut self, carried: Carried, context: &mut Context) {
        match self.selection.form {
            Form::Index => self.base = carried.base,
            Form::CharIndex => context.characters.base = carried.base,
            Form::Binary | Form::List => {}
        }
    }

    fn index(&self, offset: usize, carried: Carried, context: &mut Context) -> usize {
        match self.selection.form {
            Form::CharIndex => context.characters.before(&context.subject, offset, &mut context.fuel),
            _ => carried.base.wrapping_add(offset),
        }
    }

    fn suspend<'a>(
        &mut self,
        settled: usize,
        carried: &mut Carried,
        context: &mut Context<'a, '_>,
    ) -> Result<Step<'a>, Fault> {
        carried.kept = carried.kept.max(settled);
        self.prepare(context)?.map_or_else(|| self.finish(true, context), Ok)
    }
}
