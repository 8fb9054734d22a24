//! `scan`: lends the engine's scan its members' programs, and makes a term of each match.

use super::{blocked, note_growth, program, push_numbered, Operation, Slice};
use crate::cache::{CachedSet, Entry, Front};
use crate::driver::search::Room;
use crate::fault::Fault;
use crate::fuel::Spend;
use crate::options::{Call, Flags, Values};
use crate::reaper;
use crate::results::{describe_callout, Context, Form, Row, Selection, Step};
use re2_engine::set::{Members, PatternId};
use re2_engine::{Answer, Fuel, Progress, Regex, Report};
use std::sync::Arc;

/// The programs of so many members may be let go of on a normal scheduler.
const FEW_PROGRAMS: usize = 256;

pub struct SetScan {
    /// By slot.
    programs: Vec<Option<Arc<Entry>>>,
    /// The slot that was lent last, whose program may have gained a tier since.
    lent: usize,
    /// A match waits to be made into a term.
    has_match: bool,
    /// With the slot that it was made for.
    selection: Option<(usize, Selection)>,
    room: Room,
    /// In a stream: the bytes before the subject, and room for a row that counts from the stream's start.
    bytes_before: usize,
    row: Vec<usize>,
}

/// How the scan has ended, or why it must wait.
type Worked<'a> = Result<Progress, Step<'a>>;

struct Lender<'a> {
    scan: &'a mut SetScan,
    set: &'a CachedSet,
    front: &'a mut Front,
    flags: Flags,
    report: Report,
    fault: Option<Fault>,
}

impl Members for Lender<'_> {
    #[inline(always)]
    fn get(&mut self, slot: usize, id: PatternId, fuel: &mut Fuel) -> Option<(&Regex, Report)> {
        self.scan.note_growth(fuel);
        let programs = &mut self.scan.programs;
        if programs.len() <= slot {
            programs.resize(slot + 1, None);
        }
        if programs[slot].is_none() {
            let entry =
                program(self.set, id, self.flags, self.front, fuel).map_err(|fault| self.fault = Some(fault));
            programs[slot] = Some(entry.ok()?.clone());
        }
        self.scan.lent = slot;
        Some((programs[slot].as_ref()?.regex(), self.report))
    }
}

impl Operation for SetScan {
    fn new(Slice { set, subject, call, scan, .. }: &mut Slice) -> Result<Self, Fault> {
        scan.start(set.filter(), &call.request, subject);
        Ok(SetScan::after(0, call, subject))
    }

    fn advance<'a>(&mut self, slice: &mut Slice<'a, '_>) -> Result<Step<'a>, Fault> {
        match self.work(slice)? {
            Ok(Progress::Failed(limit)) if slice.call.flags.reports(limit) => Err(limit.into()),
            Ok(_) => Ok(slice.done()),
            Err(wait) => Ok(wait),
        }
    }

    fn answer(slice: &mut Slice, answer: Answer) {
        slice.scan.answer(answer);
    }
}

impl SetScan {
    /// For a scan that has been started, so many bytes into a stream.
    pub(super) fn after(bytes_before: usize, call: &Call, subject: &[u8]) -> SetScan {
        let (programs, row, room) = (Vec::new(), Vec::new(), Room::new(call, subject.len(), 0));
        SetScan { programs, lent: 0, has_match: false, selection: None, room, bytes_before, row }
    }

    pub(super) fn work<'a>(&mut self, slice: &mut Slice<'a, '_>) -> Result<Worked<'a>, Fault> {
        let worked = self.find_and_add(slice).or_else(|fault| blocked(fault).map(Err));
        self.note_growth(&mut slice.fuel);
        worked
    }

    fn find_and_add<'a>(&mut self, slice: &mut Slice<'a, '_>) -> Result<Worked<'a>, Fault> {
        let flags = slice.call.flags;
        let report = if matches!(flags.values(), Values::None | Values::First) {
            Report::Span
        } else {
            Report::Groups
        };
        loop {
            if self.has_match {
                if let Some(wait) = self.add(slice)? {
                    return Ok(Err(wait));
                }
                self.has_match = false;
                if slice.fuel.is_empty() {
                    return Ok(Err(Step::Paused));
                }
            }
            let Slice { set, subject, fuel, front, scan, searcher, .. } = slice;
            let mut lender = Lender { scan: self, set, front, flags, report, fault: None };
            match scan.run(set.filter(), subject, &mut lender, searcher, fuel) {
                Progress::Full => self.has_match = true,
                Progress::Callout => return self.describe_callout(slice).map(Err),
                Progress::OutOfFuel => return Ok(Err(Step::Paused)),
                Progress::WouldBlock => return lender.fault.map_or(Ok(Err(Step::Blocked)), Err),
                ending => return Ok(Ok(ending)),
            }
        }
    }

    #[cold]
    fn describe_callout<'a>(&self, slice: &mut Slice<'a, '_>) -> Result<Step<'a>, Fault> {
        let (_, slot, searcher) = slice.scan.caller();
        let regex = self.programs[slot].as_ref().expect("it has run").regex();
        let mut context = Context::new(regex, slice.subject, None, slice.fuel, slice.output);
        let step = describe_callout(searcher, self.bytes_before, 0, &mut context);
        slice.fuel.left = context.fuel.left;
        step
    }

    /// Pushes the match, or says why it must wait.
    #[inline(always)]
    fn add<'a>(&mut self, slice: &mut Slice<'a, '_>) -> Result<Option<Step<'a>>, Fault> {
        let Slice { subject, call, fuel, list, scan, output, .. } = slice;
        let (id, slot, row) = scan.found();
        let regex = self.programs[slot].as_ref().expect("it has run").regex();
        let base = output.characters().base;
        let mut context = Context::new(regex, *subject, None, *fuel, output);
        let selection = match &mut self.selection {
            Some((latest, selection)) if *latest == slot => selection,
            stale => {
                *stale = None;
                &stale.insert((slot, Selection::new(call, &mut context)?)).1
            }
        };
        let base = if selection.form == Form::Index { base } else { 0 };
        let made = selection.make(Row(row).moved_by(base, &mut self.row).0, &mut context);
        fuel.left = context.fuel.left;
        let wait = match made? {
            Step::Done(captured) => {
                self.room.take(selection.count)?;
                push_numbered(list, id, captured.within(list.env()));
                None
            }
            wait => Some(wait),
        };
        Ok(wait)
    }

    #[inline(always)]
    fn note_growth(&self, fuel: &mut Fuel) {
        if let Some(Some(entry)) = self.programs.get(self.lent) {
            note_growth(entry, fuel);
        }
    }
}

impl Drop for SetScan {
    fn drop(&mut self) {
        if self.programs.len() > FEW_PROGRAMS {
            reaper::dispose(std::mem::take(&mut self.programs));
        }
    }
}
