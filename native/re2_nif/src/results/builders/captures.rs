//! `run`: the captures of the first match, or of all.

use super::{rows_at_once, Builder, Outcome, Row, Rows, Start};
use crate::beam::{Atom, Scheduler};
use crate::fault::{Cause, Fault};
use crate::options::Values;
use crate::results::output::{Form, Layout, Output, Texts};
use re2_engine::{Report, DEFAULT_LIMIT, UNSET};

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

/// What `{capture, ...}` asks for.
pub struct Selection {
    pub values: Values,
    pub form: Form,
}

impl Selection {
    /// Also asks the engine for no more than that.
    #[inline(always)]
    pub fn new(start: &mut Start, output: &mut Output) -> Result<Selection, Fault> {
        let flags = start.call.flags;
        let has_groups = start.regex.info().group_count > 0;
        let mut values = flags.values();
        start.call.request.report = match values {
            Values::None => Report::Existence,
            Values::All | Values::AllButFirst if has_groups => Report::Groups,
            Values::AllButFirst => Report::Existence,
            Values::All | Values::First => {
                values = Values::First;
                Report::Span
            }
            Values::AllNames | Values::Listed => {
                read_picks(start, &mut output.picks)?;
                values = if output.picks.is_empty() { Values::None } else { Values::Listed };
                let whole_match_only = output.picks.iter().all(|pick| matches!(pick, Pick::Group(0)));
                if whole_match_only {
                    Report::Span
                } else {
                    Report::Groups
                }
            }
        };
        Ok(Selection { values, form: Form::of(flags) })
    }

    #[inline(always)]
    pub fn push(&self, row: Row, output: &mut Output) {
        match self.values {
            Values::None => {}
            Values::First => output.spans.push_group(row.group(0)),
            Values::All | Values::AllButFirst => {
                // Groups after the last one that is set are left out.
                let groups = row.groups();
                let count = groups.iter().rposition(|group| group[0] != UNSET).map_or(1, |last| last + 1);
                let first = usize::from(self.values == Values::AllButFirst);
                groups[first..count].iter().for_each(|&group| output.spans.push_group(group));
            }
            Values::AllNames | Values::Listed => push_picks(row, output),
        }
    }

    pub fn rows_at_once(&self, output: &Output) -> usize {
        rows_at_once(if self.values == Values::Listed { output.picks.len() } else { 1 })
    }
}

#[inline(never)]
fn read_picks(start: &Start, picks: &mut Vec<Pick>) -> Result<(), Fault> {
    let (env, names) = (start.call.env, &start.regex.info().names[..]);
    let most = if start.scheduler == Scheduler::Normal { QUICK_PICKS } else { usize::MAX };
    picks.clear();
    if start.call.flags.values() == Values::AllNames {
        names.chunk_by(|a, b| a.0 == b.0).for_each(|namesakes| pick_first_set(namesakes, picks));
        return Ok(());
    }
    for item in start.call.listed.into_iter().flat_map(|list| env.elements(list)) {
        if let Some(group) = env.get_size(item) {
            picks.push(Pick::Group(group));
        } else if item.is(Atom::Mark) {
            picks.push(Pick::Mark);
        } else {
            let name = env.get_binary(item).unwrap_or_default();
            // As in `re`, a name ends at a NUL.
            let name = &name[..name.len().min(start.regex.source().len())];
            let name = name.split(|&byte| byte == 0).next().unwrap_or_default();
            let rest = &names[names.partition_point(|(other, _)| **other < *name)..];
            pick_first_set(&rest[..rest.iter().take_while(|(other, _)| **other == *name).count()], picks);
        }
        if picks.len() > most {
            return Err(Cause::TooSlow.into());
        }
    }
    Ok(())
}

fn pick_first_set(namesakes: &[(Box<[u8]>, u32)], picks: &mut Vec<Pick>) {
    let Some(((_, last), others)) = namesakes.split_last() else { return picks.push(Pick::Group(UNSET)) };
    for (index, &(_, group)) in others.iter().enumerate() {
        picks.push(Pick::GroupIfSet { group: group as usize, skip: others.len() - index });
    }
    picks.push(Pick::Group(*last as usize));
}

#[inline(never)]
fn push_picks(row: Row, Output { spans, picks, .. }: &mut Output) {
    let mut picks = picks.iter();
    while let Some(&pick) = picks.next() {
        match pick {
            Pick::Group(group) => spans.push_group(row.group(group)),
            Pick::GroupIfSet { group, .. } if row.group(group)[0] == UNSET => {}
            Pick::GroupIfSet { group, skip } => {
                spans.push_group(row.group(group));
                picks.nth(skip - 1);
            }
            Pick::Mark => match row.mark() {
                Some(mark) => spans.push_mark(mark),
                None => spans.push_group([UNSET; 2]),
            },
        }
    }
}

pub struct FirstMatch {
    selection: Selection,
    matched: bool,
}

impl Builder for FirstMatch {
    #[inline(always)]
    fn new(start: &mut Start, output: &mut Output) -> Result<Self, Fault> {
        if start.call.request.offset > start.texts.subject.len() {
            return Err(Atom::OffsetPastEnd.into());
        }
        Ok(FirstMatch { selection: Selection::new(start, output)?, matched: false })
    }

    #[inline(always)]
    fn rows_wanted(&self) -> usize {
        usize::from(!self.matched)
    }

    #[inline(always)]
    fn add(&mut self, rows: Rows, _: &Texts, output: &mut Output) {
        self.selection.push(Row(rows.offsets), output);
        self.matched = true;
    }

    #[inline(always)]
    fn finish(&mut self, _: bool, _: &Texts, _: &mut Output) -> Result<Outcome, Fault> {
        Ok(match self.selection.values {
            _ if !self.matched => Outcome::NoMatch,
            Values::None => Outcome::Match,
            _ => Outcome::Captured(self.selection.form, Layout::Flat),
        })
    }
}

pub struct AllMatches {
    selection: Selection,
    rows_at_once: usize,
    matched: bool,
}

impl Builder for AllMatches {
    #[inline]
    fn new(start: &mut Start, output: &mut Output) -> Result<Self, Fault> {
        let selection = Selection::new(start, output)?;
        let request = &mut start.call.request;
        // With nothing to capture the first match settles it, unless a lowered limit is to be reported.
        let counted = request.match_limit.min(request.depth_limit) < DEFAULT_LIMIT;
        if selection.values == Values::None && !counted {
            request.global = false;
        } else if request.report == Report::Existence {
            request.report = Report::Span;
        }
        Ok(AllMatches { rows_at_once: selection.rows_at_once(output), selection, matched: false })
    }

    #[inline]
    fn rows_wanted(&self) -> usize {
        self.rows_at_once
    }

    #[inline]
    fn add(&mut self, rows: Rows, _: &Texts, output: &mut Output) {
        self.matched = true;
        match self.selection.values {
            Values::None => {}
            Values::First => output.spans.push_all(rows.offsets),
            _ => rows.for_each(|row| {
                output.spans.start_row();
                self.selection.push(row, output);
            }),
        }
    }

    #[inline]
    fn finish(&mut self, _: bool, _: &Texts, _: &mut Output) -> Result<Outcome, Fault> {
        Ok(match self.selection.values {
            _ if !self.matched => Outcome::NoMatch,
            Values::None => Outcome::Match,
            Values::First => Outcome::Captured(self.selection.form, Layout::Singletons),
            _ => Outcome::Captured(self.selection.form, Layout::Rows),
        })
    }
}
