//! The loop of every search: check the subject, then feed the engine's rows to a builder.
//! It stops wherever the fuel runs out, and goes on from there.

use crate::fault::Fault;
use crate::fuel::Spend;
use crate::options::{Call, Flags, Values};
use crate::results::{describe_callout, Builder, Context, Pick, Rows, Step, QUICK_ROW};
use crate::utf8;
use re2_engine::{Dialect, Fragments, Limit, Progress, Searcher};

/// The fuel for the rows that are taken from the engine at once.
const LOT: usize = 1 << 15;
/// So many values for each byte are in proportion to a subject. Each further one counts as so many
/// bytes: a cell and a small term, and the copies that collections make of them.
const VALUES_PER_BYTE: usize = 4;
const VALUE_BYTES: usize = 256;

#[derive(Clone, Copy)]
enum Phase {
    /// UTF-8 is checked up to here.
    Checking(usize),
    Searching,
    /// Rows wait for the builder. The engine stopped for this reason.
    Adding(Progress),
    /// The builder has had its rows.
    Finishing {
        exhausted: bool,
    },
    /// An iterator has been given the rows that were found before this limit.
    Failed(Limit),
}

pub struct Search<B> {
    builder: B,
    phase: Phase,
    flags: Flags,
    room: Room,
    /// Only if the subject may have bad bytes.
    fragments: Option<Box<Fragments>>,
}

impl<B: Builder> Search<B> {
    #[inline(always)]
    pub fn new<'a>(
        call: &mut Call<'a>,
        context: &mut Context<'a, '_>,
        searcher: &mut Searcher,
    ) -> Result<Self, Fault> {
        let (regex, flags) = (context.regex, call.flags);
        let builder = B::new(call, context)?;
        let fragments =
            regex.takes_bad_bytes().then(|| Box::new(Fragments::new(regex, &call.request, &context.subject)));
        let phase = match (regex.is_utf() && !call.is_checked && fragments.is_none(), call.request.offset) {
            (false, _) => Phase::Searching,
            (true, 0) => Phase::Checking(0),
            (true, offset) => {
                let visible = utf8::first_visible(&context.subject, offset, regex.info().max_lookbehind)?;
                context.fuel.charge(offset.saturating_sub(visible));
                Phase::Checking(if regex.options().dialect == Dialect::Pcre1 { 0 } else { visible })
            }
        };
        searcher.start(regex, &call.request);
        if matches!(flags.values(), Values::AllNames | Values::Listed | Values::Map)
            && regex.can_repeat_a_span()
        {
            searcher.read_only(context.picks.iter().filter_map(Pick::group));
        }
        Ok(Search {
            room: Room::new(call, context.subject.len(), builder.values_per_row()),
            builder,
            phase,
            flags,
            fragments,
        })
    }

    /// Takes over a search whose first step came to this.
    #[inline(always)]
    pub fn after<'a>(
        progress: Progress,
        call: &mut Call<'a>,
        context: &mut Context<'a, '_>,
    ) -> Result<Self, Fault> {
        let builder = B::new(call, context)?;
        let room = Room::new(call, context.subject.len(), builder.values_per_row());
        Ok(Search { builder, phase: Phase::Adding(progress), flags: call.flags, room, fragments: None })
    }

    /// Works until the search ends or the fuel does.
    #[inline(always)]
    pub fn advance<'a>(
        &mut self,
        context: &mut Context<'a, '_>,
        searcher: &mut Searcher,
    ) -> Result<Step<'a>, Fault> {
        if let Phase::Checking(from) = self.phase {
            let checked = utf8::check(&context.subject, from, &mut context.fuel)?;
            if checked < context.subject.len() {
                self.phase = Phase::Checking(checked);
                return Ok(Step::Paused);
            }
            self.phase = Phase::Searching;
        }
        let exhausted = loop {
            let progress = match self.phase {
                Phase::Checking(_) | Phase::Searching => self.find_rows(context, searcher),
                Phase::Adding(progress) => progress,
                Phase::Finishing { exhausted } => break exhausted,
                Phase::Failed(limit) => return Err(limit.into()),
            };
            if !searcher.rows().is_empty() {
                if let Some(wait) = self.add_rows(context, searcher)? {
                    self.phase = Phase::Adding(progress);
                    return Ok(wait);
                }
            }
            self.phase = Phase::Searching;
            match progress {
                Progress::Done | Progress::Undecided(_) => break true,
                Progress::Failed(limit) if !self.flags.reports(limit) => break true,
                Progress::Failed(limit) if !self.builder.is_content() => return Err(limit.into()),
                Progress::Failed(limit) => {
                    self.phase = Phase::Failed(limit);
                    break false;
                }
                _ if self.builder.rows_wanted() == 0 => break false,
                Progress::Callout if self.builder.is_content() => {
                    self.phase = Phase::Adding(progress);
                    break false;
                }
                Progress::Callout => {
                    let fragment = self.fragments.as_ref().map_or(0, |fragments| fragments.base());
                    let step = describe_callout(searcher, self.builder.base(), fragment, context)?;
                    if let Step::Blocked = step {
                        self.phase = Phase::Adding(progress);
                    }
                    return Ok(step);
                }
                Progress::Full if !context.fuel.is_empty() => {}
                _ if self.builder.is_content() => break false,
                Progress::WouldBlock => return Ok(Step::Blocked),
                Progress::Full | Progress::OutOfFuel => return Ok(Step::Paused),
            }
        };
        let step = self.builder.finish(exhausted, context)?;
        if let Step::Paused = step {
            self.phase = Phase::Finishing { exhausted };
        }
        Ok(step)
    }

    #[inline(always)]
    fn find_rows(&mut self, context: &mut Context, searcher: &mut Searcher) -> Progress {
        let most = match self.builder.rows_wanted() {
            0 => return Progress::Full,
            1 => 1,
            wanted => wanted.min(LOT >> self.row_cost(searcher).ilog2().min(LOT.ilog2())),
        };
        match &mut self.fragments {
            Some(fragments) => {
                fragments.run(searcher, context.regex, &context.subject, most, &mut context.fuel)
            }
            None => self.builder.find(searcher, most, context),
        }
    }

    /// Gives the waiting rows to the builder, or says why they must wait.
    #[inline(always)]
    fn add_rows<'a>(
        &mut self,
        context: &mut Context<'a, '_>,
        searcher: &mut Searcher,
    ) -> Result<Option<Step<'a>>, Fault> {
        if let wait @ Some(_) = self.builder.prepare(context)? {
            return Ok(wait);
        }
        if self.builder.values_per_row() > QUICK_ROW / B::VALUE_COST {
            if !context.fuel.may_block {
                return Ok(Some(Step::Blocked));
            }
            context.list.try_reserve(self.builder.values_per_row())?;
        }
        let rows = Rows { offsets: searcher.rows(), width: searcher.row_width() };
        let count = if rows.offsets.len() == rows.width { 1 } else { rows.offsets.len() / rows.width };
        if B::KEEPS_VALUES {
            self.room.take(count * self.builder.values_per_row())?;
        }
        self.builder.add(rows, context);
        context.fuel.charge(count * self.row_cost(searcher));
        searcher.clear_rows();
        Ok(None)
    }

    #[inline(always)]
    fn row_cost(&self, searcher: &Searcher) -> usize {
        1 + searcher.row_width() + B::VALUE_COST * self.builder.values_per_row()
    }
}

/// How many more values the call's memory limit allows.
pub struct Room(usize);

impl Room {
    /// One row always fits.
    #[inline(always)]
    pub fn new(call: &Call, subject_len: usize, values_per_row: usize) -> Room {
        Room(values_per_row + VALUES_PER_BYTE * subject_len + call.result_room / VALUE_BYTES)
    }

    #[inline(always)]
    pub fn take(&mut self, values: usize) -> Result<(), Limit> {
        self.0 = self.0.checked_sub(values).ok_or(Limit::Memory)?;
        Ok(())
    }
}
