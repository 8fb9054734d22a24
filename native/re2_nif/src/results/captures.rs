//! `run`: the captures of the first match, or of all. Erlang wraps the list in `{match, _}`.

use super::selection::Selection;
use super::values::ValueMaker;
use super::{Builder, Context, Output, Row, Rows, Step};
use crate::beam::{Atom, Bytes, ListBuilder};
use crate::fault::Fault;
use crate::fuel::Spend;
use crate::options::{Call, Values};
use re2_engine::{Fuel, Regex, Report, DEFAULT_LIMIT};
use rustler::{Encoder, Term};

pub struct FirstMatch {
    selection: Selection,
    matched: bool,
}

impl FirstMatch {
    /// The whole result, for a selection that has no list of picks.
    #[inline(always)]
    pub fn of_row<'a>(
        row: &[usize],
        selection: &Selection,
        regex: &Regex,
        subject: Bytes<'a>,
        fuel: &mut Fuel,
        output: &mut Output,
    ) -> Term<'a> {
        let mut list = ListBuilder::new(subject.env(), &mut output.list);
        selection.push(Row(row), &[], &mut ValueMaker::new(&mut list, regex, subject, fuel, selection.form));
        fuel.charge(Self::VALUE_COST * selection.count);
        list.take_from(0)
    }
}

impl Builder for FirstMatch {
    #[inline(always)]
    fn new<'a>(call: &mut Call<'a>, context: &mut Context<'a, '_>) -> Result<Self, Fault> {
        if call.request.offset > context.subject.len() {
            return Err(Atom::OffsetPastEnd.into());
        }
        Ok(FirstMatch { selection: Selection::new(call, context)?, matched: false })
    }

    #[inline(always)]
    fn rows_wanted(&self) -> usize {
        usize::from(!self.matched)
    }

    #[inline(always)]
    fn values_per_row(&self) -> usize {
        self.selection.count
    }

    #[inline(always)]
    fn prepare<'a>(&mut self, context: &mut Context<'a, '_>) -> Result<Option<Step<'a>>, Fault> {
        self.selection.prepare(context)
    }

    #[inline(always)]
    fn add(&mut self, rows: Rows, context: &mut Context) {
        self.matched = true;
        let (mut values, picks) = context.values(self.selection.form);
        self.selection.push(Row(rows.offsets), picks, &mut values);
    }

    #[inline(always)]
    fn finish<'a>(&mut self, _: bool, context: &mut Context<'a, '_>) -> Result<Step<'a>, Fault> {
        if self.selection.values == Values::Map && self.matched {
            return Ok(Step::done(context.values(self.selection.form).0.take_map()));
        }
        Ok(answer(self.matched, &self.selection, context))
    }
}

pub struct AllMatches {
    selection: Selection,
    matched: bool,
}

impl AllMatches {
    /// As [`FirstMatch::of_row`], for a few rows.
    #[inline(never)]
    pub fn of_rows<'a>(
        rows: Rows,
        selection: &Selection,
        regex: &Regex,
        subject: Bytes<'a>,
        fuel: &mut Fuel,
        output: &mut Output,
    ) -> Term<'a> {
        let mut list = ListBuilder::new(subject.env(), &mut output.list);
        fuel.charge(Self::VALUE_COST * rows.offsets.len() / 2);
        selection.push_rows(rows, &[], &mut ValueMaker::new(&mut list, regex, subject, fuel, selection.form));
        list.take_from(0)
    }
}

impl Builder for AllMatches {
    #[inline(always)]
    fn new<'a>(call: &mut Call<'a>, context: &mut Context<'a, '_>) -> Result<Self, Fault> {
        let selection = Selection::new(call, context)?;
        let request = &mut call.request;
        // With nothing to capture the first match settles it, unless a lowered limit is to be reported.
        let counted = request.match_limit.min(request.depth_limit) < DEFAULT_LIMIT;
        if selection.values == Values::None && !counted {
            request.global = false;
        } else if request.report == Report::Existence {
            request.report = Report::Span;
        }
        Ok(AllMatches { selection, matched: false })
    }

    #[inline(always)]
    fn values_per_row(&self) -> usize {
        self.selection.count
    }

    #[inline(always)]
    fn prepare<'a>(&mut self, context: &mut Context<'a, '_>) -> Result<Option<Step<'a>>, Fault> {
        self.selection.prepare(context)
    }

    fn add(&mut self, rows: Rows, context: &mut Context) {
        self.matched = true;
        if self.selection.values != Values::None {
            let (mut values, picks) = context.values(self.selection.form);
            self.selection.push_rows(rows, picks, &mut values);
        }
    }

    #[inline(always)]
    fn finish<'a>(&mut self, _: bool, context: &mut Context<'a, '_>) -> Result<Step<'a>, Fault> {
        Ok(answer(self.matched, &self.selection, context))
    }
}

#[inline(always)]
fn answer<'a>(matched: bool, selection: &Selection, context: &mut Context<'a, '_>) -> Step<'a> {
    Step::done(match selection.values {
        _ if !matched => Atom::NoMatch.encode(context.env()),
        Values::None => Atom::Match.encode(context.env()),
        _ => context.list.take_from(0),
    })
}
