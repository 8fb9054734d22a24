//! What `{capture, ...}` takes from each match.

use super::values::{Form, ValueMaker};
use super::{Builder, Context, FirstMatch, Row, Rows, Step, QUICK_ROW};
use crate::beam::{Atom, TermExt};
use crate::fault::{Cause, Fault};
use crate::fuel::Spend;
use crate::options::{Call, Flags, Values};
use re2_engine::{Regex, Report, UNSET};
use rustler::Term;

/// The fuel for reading one element of a list of captures.
const PICK_COST: usize = 30;
/// A longer list of captures is read on a dirty scheduler.
const QUICK_PICKS: usize = 2000;

/// One step of a list of captures.
#[derive(Clone, Copy)]
pub enum Pick {
    Group(usize),
    /// This group if it is set, and then the next `skip` picks, which share its name, are passed.
    GroupIfSet {
        group: usize,
        skip: usize,
    },
    Mark,
}

impl Pick {
    pub fn group(&self) -> Option<usize> {
        match *self {
            Pick::Group(group) | Pick::GroupIfSet { group, .. } => Some(group),
            Pick::Mark => None,
        }
    }
}

/// One value of a match.
pub enum Value {
    Span([usize; 2]),
    Mark(usize),
}

pub struct Selection {
    /// Never [`Values::AllNames`], which is listed like any other.
    pub values: Values,
    pub form: Form,
    /// The most values that a match has.
    pub count: usize,
}

impl Selection {
    /// With what the engine must report. `None` if the values are picked by a list, or by their names.
    #[inline(always)]
    pub fn unlisted(flags: Flags, regex: &Regex) -> Option<(Selection, Report)> {
        let groups = regex.group_count();
        let (values, count, report) = match flags.values() {
            Values::None => (Values::None, 0, Report::Existence),
            values @ (Values::All | Values::AllButFirst) if groups > 0 => {
                (values, groups + 1, Report::Groups)
            }
            Values::AllButFirst => (Values::AllButFirst, 0, Report::Existence),
            Values::All | Values::First => (Values::First, 1, Report::Span),
            Values::AllNames | Values::Listed | Values::Map => return None,
        };
        Some((Selection { values, form: Form::of(flags, Form::Index), count }, report))
    }

    /// Also asks the engine for no more than that.
    #[inline(always)]
    pub fn new<'a>(call: &mut Call<'a>, context: &mut Context<'a, '_>) -> Result<Selection, Fault> {
        let (mut selection, report) = match Selection::unlisted(call.flags, context.regex) {
            Some(unlisted) => unlisted,
            None => Selection::listed(call, context)?,
        };
        call.request.report = report;
        if call.flags.has(Flags::AS_CHAR_INDEX) && context.regex.is_unicode() && selection.count > 0 {
            selection.form = Form::CharIndex;
            if !call.is_member {
                context.characters.clear();
            }
        }
        Ok(selection)
    }

    #[inline(always)]
    fn listed<'a>(call: &Call<'a>, context: &mut Context<'a, '_>) -> Result<(Selection, Report), Fault> {
        let listed = call
            .listed
            .filter(|_| call.flags.values() == Values::Listed)
            .map(|list| list.within(context.env()));
        let picks = &mut *context.picks;
        read_picks(listed, context.regex, context.fuel.may_block, picks)?;
        context.fuel.charge(PICK_COST * picks.len());
        let whole_match_only = picks.iter().all(|pick| matches!(pick, Pick::Group(0)));
        let report = if whole_match_only { Report::Span } else { Report::Groups };
        let (values, count) = match call.flags.values() {
            // A key counts as a value.
            Values::Map => (Values::Map, 2 * picks.len()),
            _ if picks.is_empty() => (Values::None, 0),
            _ => (Values::Listed, picks.len()),
        };
        Ok((Selection { values, form: Form::of(call.flags, Form::Index), count }, report))
    }

    /// For a builder's `prepare`. Without it, characters would be counted in one long step.
    #[inline(always)]
    pub fn prepare<'a>(&self, context: &mut Context<'a, '_>) -> Result<Option<Step<'a>>, Fault> {
        let is_ready = self.form != Form::CharIndex
            || context.characters.prepare(&context.subject, &mut context.fuel)?;
        Ok((!is_ready).then_some(Step::Paused))
    }

    /// `None` if the values are picked by a list.
    #[inline(always)]
    fn spans<'r>(&self, row: Row<'r>) -> Option<&'r [[usize; 2]]> {
        let groups = row.groups();
        Some(match self.values {
            Values::None => &[],
            Values::First => &groups[..1],
            Values::All | Values::AllButFirst => {
                // Groups after the last one that is set are left out.
                let count = groups.iter().rposition(|group| group[0] != UNSET).map_or(1, |last| last + 1);
                &groups[usize::from(self.values == Values::AllButFirst)..count]
            }
            Values::AllNames | Values::Listed | Values::Map => return None,
        })
    }

    #[inline(always)]
    pub fn each(&self, row: Row, picks: &[Pick], mut visit: impl FnMut(Value)) {
        match self.spans(row) {
            Some(spans) => spans.iter().for_each(|&span| visit(Value::Span(span))),
            None => each_pick(row, picks, visit),
        }
    }

    #[inline(always)]
    pub fn push(&self, row: Row, picks: &[Pick], values: &mut ValueMaker) {
        match self.spans(row) {
            Some(spans) => values.extend(spans),
            None => each_pick(row, picks, |value| match value {
                Value::Span(span) => values.push(span),
                Value::Mark(mark) => values.push_mark(mark),
            }),
        }
    }

    /// Pushes the values of each row as a list or a map of their own.
    #[inline(always)]
    pub fn push_rows(&self, rows: Rows, picks: &[Pick], values: &mut ValueMaker) {
        match (self.values, rows.width) {
            (Values::First, 2) => values.extend_with_lists(rows.offsets.as_chunks().0),
            _ => rows.for_each(|row| self.push_nested(row, picks, values)),
        }
    }

    /// All the steps of a builder, for one row of a set's scan.
    #[inline(always)]
    pub fn make<'a>(&self, row: &[usize], context: &mut Context<'a, '_>) -> Result<Step<'a>, Fault> {
        if let Some(wait) = self.prepare(context)? {
            return Ok(wait);
        }
        let cost = row.len() + FirstMatch::VALUE_COST * (1 + self.count);
        if cost > QUICK_ROW && !context.fuel.may_block {
            return Ok(Step::Blocked);
        }
        context.fuel.charge(cost);
        let (mut values, picks) = context.values(self.form);
        self.push(Row(row), picks, &mut values);
        Ok(Step::done(if self.values == Values::Map { values.take_map() } else { values.list.take_from(0) }))
    }

    /// Pushes the values as a list or a map of their own.
    #[inline(always)]
    pub fn push_nested(&self, row: Row, picks: &[Pick], values: &mut ValueMaker) {
        let start = values.list.len();
        self.push(row, picks, values);
        if self.values == Values::Map {
            let map = values.take_map();
            return values.list.push(map);
        }
        values.list.nest_from(start);
    }
}

/// With no list, all the names are picked.
#[inline(never)]
fn read_picks(
    listed: Option<Term>,
    regex: &Regex,
    may_block: bool,
    picks: &mut Vec<Pick>,
) -> Result<(), Fault> {
    let names = &regex.info().names[..];
    picks.clear();
    let Some(mut list) = listed else {
        return names.chunk_by(|a, b| a.0 == b.0).try_for_each(|namesakes| pick_first_set(namesakes, picks));
    };
    while let Ok((item, rest)) = list.list_get_cell() {
        list = rest;
        picks.try_reserve(1)?;
        if let Some(group) = item.get_size() {
            picks.push(Pick::Group(group));
        } else if item.is(Atom::Mark) {
            picks.push(Pick::Mark);
        } else {
            let name = item.into_binary().map_or(&[][..], |name| name.as_slice());
            // As in `re`, a name ends at a NUL.
            let name = &name[..name.len().min(regex.source().len())];
            let name = name.split(|&byte| byte == 0).next().unwrap_or_default();
            let rest = &names[names.partition_point(|(other, _)| **other < *name)..];
            pick_first_set(&rest[..rest.iter().take_while(|(other, _)| **other == *name).count()], picks)?;
        }
        if picks.len() > QUICK_PICKS && !may_block {
            return Err(Cause::TooSlow.into());
        }
    }
    Ok(())
}

fn pick_first_set(namesakes: &[(Box<[u8]>, u32)], picks: &mut Vec<Pick>) -> Result<(), Fault> {
    picks.try_reserve(namesakes.len() + 1)?;
    let (last, others) =
        namesakes.split_last().map_or((UNSET, &[][..]), |(last, others)| (last.1 as usize, others));
    for (index, &(_, group)) in others.iter().enumerate() {
        picks.push(Pick::GroupIfSet { group: group as usize, skip: others.len() - index });
    }
    picks.push(Pick::Group(last));
    Ok(())
}

#[inline(always)]
fn each_pick(row: Row, picks: &[Pick], mut visit: impl FnMut(Value)) {
    let mut picks = picks.iter();
    while let Some(&pick) = picks.next() {
        visit(match pick {
            Pick::Group(group) => Value::Span(row.group(group)),
            Pick::GroupIfSet { group, .. } if row.group(group)[0] == UNSET => continue,
            Pick::GroupIfSet { group, skip } => {
                picks.nth(skip - 1);
                Value::Span(row.group(group))
            }
            Pick::Mark => row.mark().map_or(Value::Span([UNSET; 2]), Value::Mark),
        });
    }
}
