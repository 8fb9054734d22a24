//! The driver of every search: check the subject, feed rows to a builder, make the result.
//! Each of the three can stop when the fuel runs out, and go on in a later slice.

use crate::beam::{Atom, Env, Input, Scheduler, Term};
use crate::driver::workspace::Scratch;
use crate::fault::Fault;
use crate::options::{Call, Flags, Values};
use crate::results::builders::{rows_at_once, Builder, Outcome, Pick, Rows, Start};
use crate::results::output::{Layout, Texts};
use crate::results::slice::Slice;
use crate::results::utf8;
use re2_engine::{Dialect, Limit, Progress, Regex};
use std::time::{Duration, Instant};

/// What a search works on during one slice.
pub struct Context<'a, 'b> {
    pub env: Env<'a>,
    pub regex: &'b Regex,
    pub subject: &'b Input<'a, 'b>,
    pub template: &'b [u8],
    pub scratch: &'b mut Scratch,
    pub slice: Slice,
}

impl<'a: 'b, 'b> Context<'a, 'b> {
    #[inline(always)]
    pub fn texts(&self) -> Texts<'b> {
        Texts { subject: self.subject.bytes(), template: self.template }
    }
}

/// How a slice ends.
pub enum Step<'a> {
    Done(Term<'a>),
    /// One batch of an iterator is ready.
    Batch(Term<'a>),
    /// With the part of the result that is built.
    Paused(Option<Term<'a>>),
    /// The next step needs a dirty scheduler.
    Blocked,
}

#[derive(Clone, Copy)]
enum Phase {
    /// UTF-8 is checked up to here.
    Checking(usize),
    Searching,
    Building(Outcome),
}

pub struct Search<B> {
    builder: B,
    phase: Phase,
    flags: Flags,
    /// A limit that is reported once the rows found before it have been given.
    reached: Option<Limit>,
    timeout: Option<Duration>,
    deadline: Option<Instant>,
}

impl<B: Builder> Search<B> {
    #[inline(always)]
    pub fn new<'a>(
        call: &mut Call<'a>,
        argument: Term<'a>,
        context: &mut Context<'a, '_>,
        scheduler: Scheduler,
    ) -> Result<Self, Fault> {
        let (regex, texts, flags) = (context.regex, context.texts(), call.flags);
        let Scratch { searcher, output } = context.scratch;
        output.spans.clear();
        if B::WRITES_TEXT {
            output.text.clear();
        }
        let mut start = Start { call, argument, regex, texts, scheduler, unchecked: regex.info().utf };
        let builder = B::new(&mut start, output)?;
        let phase = match (start.unchecked, call.request.offset) {
            (false, _) => Phase::Searching,
            (true, 0) => Phase::Checking(0),
            (true, offset) => {
                let all = regex.options().dialect == Dialect::Pcre1;
                let visible = utf8::first_visible(texts.subject, offset, regex.info().max_lookbehind)?;
                Phase::Checking(if all { 0 } else { visible })
            }
        };
        searcher.start(regex, &call.request);
        if matches!(flags.values(), Values::AllNames | Values::Listed) && regex.can_repeat_a_span() {
            searcher.read_only(output.picks.iter().filter_map(Pick::group));
        }
        Ok(Search { builder, phase, flags, reached: None, timeout: call.timeout, deadline: None })
    }

    /// Works for one slice. `built` is what the last one paused with.
    #[inline(always)]
    pub fn advance<'a>(
        &mut self,
        context: &mut Context<'a, '_>,
        mut built: Option<Term<'a>>,
    ) -> Result<Step<'a>, Fault> {
        if let (Some(timeout), None) = (self.timeout, self.deadline) {
            self.deadline = Instant::now().checked_add(timeout);
        }
        loop {
            if let Phase::Checking(from) = self.phase {
                let subject = context.subject.bytes();
                let checked = utf8::check(subject, from, &mut context.slice)?;
                self.phase =
                    if checked < subject.len() { Phase::Checking(checked) } else { Phase::Searching };
            }
            if matches!(self.phase, Phase::Searching) && !self.search(context)? {
                return Ok(Step::Blocked);
            }
            if let Phase::Building(outcome) = self.phase {
                if let Some(step) = self.build(outcome, context, &mut built)? {
                    return Ok(step);
                }
            }
            if context.slice.is_empty() && !self.refuel(&mut context.slice)? {
                return Ok(Step::Paused(built));
            }
        }
    }

    #[cold]
    fn refuel(&self, slice: &mut Slice) -> Result<bool, Fault> {
        let now = Instant::now();
        if self.deadline.is_some_and(|deadline| now >= deadline) {
            return Err(Atom::Timeout.into());
        }
        Ok(slice.refuel(now))
    }

    /// Gives the builder one lot of rows. False if the engine would block.
    #[inline(always)]
    fn search(&mut self, context: &mut Context) -> Result<bool, Fault> {
        let texts = context.texts();
        let Context { regex, scratch: Scratch { searcher, output }, slice, .. } = context;
        if let Some(limit) = self.reached {
            return Err(limit.into());
        }
        if B::WRITES_TEXT && !output.text.flush(&texts, slice)? {
            return Ok(true);
        }
        let (wanted, width) = (self.builder.rows_wanted(), searcher.row_width());
        let progress = match wanted {
            0 => Progress::Full,
            _ => searcher.run(regex, texts.subject, wanted.min(rows_at_once(width / 2)), &mut slice.fuel),
        };
        let offsets = searcher.rows();
        if !offsets.is_empty() {
            let values_before = output.spans.len();
            self.builder.add(Rows { offsets, width }, &texts, output);
            slice.charge(2 * (offsets.len() + output.spans.len() - values_before));
            searcher.clear_rows();
        }
        let exhausted = match progress {
            Progress::Done => true,
            Progress::Failed(limit) if !self.flags.reports(limit) => true,
            Progress::Failed(limit) if !self.builder.is_content() => return Err(limit.into()),
            Progress::Failed(limit) => {
                self.reached = Some(limit);
                false
            }
            _ if self.builder.rows_wanted() == 0 => false,
            Progress::OutOfFuel | Progress::WouldBlock if self.builder.is_content() => false,
            Progress::WouldBlock => return Ok(false),
            Progress::OutOfFuel => {
                slice.fuel.left = slice.fuel.left.min(0);
                return Ok(true);
            }
            Progress::Full => return Ok(true),
        };
        self.phase = Phase::Building(self.builder.finish(exhausted, &texts, output)?);
        Ok(true)
    }

    /// Makes as much of the result as the fuel pays for.
    #[inline(always)]
    fn build<'a>(
        &mut self,
        outcome: Outcome,
        context: &mut Context<'a, '_>,
        built: &mut Option<Term<'a>>,
    ) -> Result<Option<Step<'a>>, Fault> {
        let texts = context.texts();
        let Context { env, regex, subject, scratch: Scratch { output, .. }, slice, .. } = context;
        let shape = match outcome {
            Outcome::NoMatch => return Ok(Some(Step::Done(Atom::NoMatch.into()))),
            Outcome::Match => return Ok(Some(Step::Done(Atom::Match.into()))),
            Outcome::Text { unchecked } => {
                let text = output.text.flush(&texts, slice)?.then(|| output.text.take(*env));
                return Ok(text.map(|text| {
                    Step::Done(if unchecked { env.tagged(Atom::Unchecked, text) } else { text })
                }));
            }
            Outcome::Captured(form, layout) | Outcome::List(form, layout) => (form, layout),
            Outcome::Batch { form, .. } => (form, Layout::Rows),
        };
        let list = output.spans.build(*env, (subject, &regex.info().marks), shape, *built, slice);
        if !output.spans.is_empty() {
            *built = Some(list);
            return Ok(None);
        }
        Ok(Some(match outcome {
            Outcome::Captured(..) => Step::Done(env.tagged(Atom::Match, list)),
            Outcome::Batch { offset, skip, .. } => {
                (self.phase, self.deadline) = (Phase::Searching, None);
                Step::Batch(env.tuple(&[list, env.size(offset), env.size(skip)]))
            }
            _ => Step::Done(list),
        }))
    }
}
