//! Successive matches of a set, as `global` finds them for an alternation of its members.
//!
//! Each member waits in a queue at the next start where it may match, and only the first in the queue
//! is searched. It usually runs on to its next match, and no start is tried twice. But an attempt
//! may read far ahead and then lose to an earlier match, again and again. So a member that has used
//! up a linear allowance gets a searcher of its own, which memoizes, and from then on makes only the
//! attempts that an alternation would: those that no other member could come before.

use super::queue::{Outcome, Pace, Queue, Waker, NOWHERE};
use super::shortlist::{Next, Shortlist};
use super::{PatternId, Set};
use crate::costs::*;
use crate::input::{Fuel, Limit, Progress, Report, Request, UNSET};
use crate::meta::{Answer, Cursor, Mode, Searcher};
use crate::regex::Regex;

/// Lends a scan the programs of a set's members.
pub trait Members {
    /// Slots are numbered from zero within one scan, and a slot must get the same `Regex` each time.
    /// With it comes what its rows should hold. `None` makes the scan say [`Progress::WouldBlock`].
    fn get(&mut self, slot: usize, id: PatternId, fuel: &mut Fuel) -> Option<(&Regex, Report)>;
}

#[derive(Clone, Copy)]
enum Phase {
    /// The members that may match anywhere join the queue.
    Entering,
    /// So many of the runners that heed the origin have been told of a new one.
    Rearming(usize),
    Racing,
    /// The members that may match at the origin are tried in turn.
    AtOrigin,
    /// The cursor is to move past the last match.
    Moving,
    Ended(Progress),
}

impl Default for Phase {
    fn default() -> Phase {
        Phase::Ended(Progress::Done)
    }
}

/// One search of one member.
#[derive(Clone, Copy)]
struct Turn {
    slot: usize,
    /// `None` for a search to the subject's end, or at the origin alone.
    last: Option<usize>,
    has_begun: bool,
}

/// What one thread works in. It holds offsets only, so a paused scan may move.
#[derive(Default)]
pub struct Scan {
    request: Request,
    phase: Phase,
    cursor: Cursor,
    turn: Option<Turn>,
    awaits_answer: bool,
    shortlist: Shortlist,
    queue: Queue,
    /// How far the subject has been searched for the triggers of woken runners.
    walked: usize,
    rows: Vec<usize>,
    winner: usize,
    /// The empty match at which the cursor's `Revisit` began.
    revisited: Vec<usize>,
    /// Of the runners' own searchers.
    own_bytes: usize,
}

impl Scan {
    /// Begins a scan, dropping any earlier one. The request's `global` and `report` mean nothing.
    pub fn start(&mut self, set: &Set, request: &Request, subject: &[u8]) {
        self.request = Request { global: false, anchored: request.anchored || set.is_anchored, ..*request };
        (self.turn, self.walked, self.own_bytes) = (None, NOWHERE, 0);
        self.awaits_answer = false;
        self.queue.clear(set);
        self.rows.clear();
        self.begin(Cursor::at(request.offset), set, subject);
        if let Phase::Rearming(_) = self.phase {
            self.shortlist.start_for_scan(set, &self.request, subject);
            self.phase = Phase::Entering;
        }
    }

    /// The latest match: its member, that member's slot, and its row.
    #[inline]
    pub fn found(&self) -> (PatternId, usize, &[usize]) {
        let runner = &self.queue.runners[self.winner];
        (runner.id, self.winner, &self.rows[runner.row.0..][..runner.row.1])
    }

    /// After [`Progress::Callout`]: the slot and the searcher that have stopped at it.
    pub fn caller(&self) -> (usize, &Searcher) {
        let slot = self.turn.expect("a callout waits").slot;
        (slot, self.queue.runners[slot].own.as_ref().expect("it makes callouts"))
    }

    /// Until it has this, the scan reports the same callout again.
    pub fn answer(&mut self, answer: Answer) {
        let Some(Turn { slot, .. }) = self.turn.filter(|_| std::mem::take(&mut self.awaits_answer)) else {
            return;
        };
        match answer {
            Answer::Stop => _ = self.end(Progress::Done),
            _ => self.queue.runners[slot].own.iter_mut().for_each(|own| own.answer(answer)),
        }
    }

    /// Goes on to the next match, which it reports as [`Progress::Full`]. Every call of one scan takes
    /// the same set and the same bytes, and a searcher that nothing else has used meanwhile.
    pub fn run(
        &mut self,
        set: &Set,
        subject: &[u8],
        members: &mut impl Members,
        searcher: &mut Searcher,
        fuel: &mut Fuel,
    ) -> Progress {
        loop {
            let stop = match (self.turn, self.phase) {
                _ if self.awaits_answer => Some(Progress::Callout),
                (Some(turn), _) => self.take_turn(turn, subject, members, searcher, fuel),
                (_, Phase::Entering) => self.enter(set, subject, fuel),
                (_, Phase::Rearming(done)) => self.rearm(done, set, subject, fuel),
                (_, Phase::Racing) => self.race(set, subject, fuel),
                (_, Phase::AtOrigin) => self.try_at_origin(set, subject, fuel),
                (_, Phase::Moving) => self.move_on(set, subject),
                (_, Phase::Ended(progress)) => Some(progress),
            };
            fuel.left -= SCAN_STEP_COST;
            match stop {
                Some(progress) => return progress,
                None if fuel.left < 0 => return Progress::OutOfFuel,
                None => {}
            }
        }
    }

    /// What the cursor's search asks of each member.
    #[inline]
    fn search_request(&self) -> Request {
        let (request, is_retry) = (&self.request, self.cursor.is_retry());
        Request {
            offset: self.cursor.origin,
            anchored: request.anchored || is_retry,
            notempty_atstart: request.notempty_atstart || is_retry,
            ..*request
        }
    }

    #[inline]
    fn begin(&mut self, cursor: Cursor, set: &Set, subject: &[u8]) {
        self.cursor = cursor;
        self.phase = if cursor.origin > subject.len() {
            Phase::Ended(Progress::Done)
        } else if self.request.anchored || cursor.is_retry() {
            self.shortlist.start(set, &self.search_request(), subject);
            Phase::AtOrigin
        } else {
            self.queue.forget_origin();
            Phase::Rearming(0)
        };
    }

    fn enter(&mut self, set: &Set, subject: &[u8], fuel: &mut Fuel) -> Option<Progress> {
        match self.shortlist.next(set, subject, &mut fuel.left) {
            Next::OutOfFuel => {}
            Next::Member { id, from } => {
                let (member, slot) = (set.member(id), self.queue.slot_of(id));
                let wakes = member.is_rare && member.reach.is_some() && self.shortlist.is_filtering();
                let is_crowded = slot >= MAX_RUNNING_AHEAD && subject.len() - from > SHORT_FOR_WAKING;
                if member.heeds_origin || self.request.notempty_atstart {
                    self.queue.runners[slot].pace = Pace::FromOrigin;
                    self.queue.from_origin.push(slot as u32);
                } else if wakes && (is_crowded || set.is_forced() && slot % 2 == 0) {
                    self.queue.runners[slot].pace = Pace::Woken { last: from };
                    self.walked = self.walked.min(from);
                } else {
                    self.queue.put(slot, from, Outcome::Unknown);
                }
            }
            Next::Done => self.phase = Phase::Rearming(0),
        }
        None
    }

    fn rearm(&mut self, done: usize, set: &Set, subject: &[u8], fuel: &mut Fuel) -> Option<Progress> {
        let origin = self.cursor.origin;
        for index in done..self.queue.from_origin.len() {
            let slot = self.queue.from_origin[index] as usize;
            let member = set.member(self.queue.runners[slot].id);
            let may_match = !member.is_anchored || set.may_start_at(member, subject, origin);
            self.queue.put(slot, if may_match { origin } else { NOWHERE }, Outcome::Unknown);
            fuel.left -= MERGE_COST as isize;
            if fuel.left < 0 {
                self.phase = Phase::Rearming(index + 1);
                return None;
            }
        }
        self.phase = Phase::Racing;
        None
    }

    /// Acts on the first in the queue, once no sleeping runner can come before it.
    fn race(&mut self, set: &Set, subject: &[u8], fuel: &mut Fuel) -> Option<Progress> {
        let (origin, first) = (self.cursor.origin, self.queue.first());
        if self.walked < subject.len() && first.is_none_or(|(start, ..)| start + set.reach >= self.walked) {
            let waker = &mut Waker { queue: &mut self.queue, set, origin };
            self.walked =
                set.grams.find(subject, self.walked.max(origin), subject.len(), &mut fuel.left, waker);
            return None;
        }
        let Some((start, _, slot)) = first else { return self.end(Progress::Done) };
        let (slot, runner) = (slot as usize, &self.queue.runners[slot as usize]);
        match runner.outcome {
            _ if start < origin => {
                self.queue.remove_first();
                self.requeue(slot, origin, subject);
            }
            Outcome::Matched => return self.win(slot),
            Outcome::Failed(limit) => return self.end(Progress::Failed(limit)),
            Outcome::Unknown => {
                let last = match runner.pace {
                    Pace::Ahead => None,
                    Pace::Woken { last } => Some(last),
                    Pace::FromOrigin => Some(start + MIN_STRETCH.max(start - origin)),
                };
                self.queue.remove_first();
                let last = self.last_unrivalled(slot, set, subject).into_iter().chain(last).min();
                self.turn =
                    Some(Turn { slot, last: last.map(|last| last.min(subject.len())), has_begun: false });
            }
        }
        None
    }

    /// For a costly runner: the last start at which no other member could come first.
    fn last_unrivalled(&self, slot: usize, set: &Set, subject: &[u8]) -> Option<usize> {
        let runner = &self.queue.runners[slot];
        runner.own.as_ref()?;
        let horizon = if self.walked < subject.len() { self.walked - set.reach - 1 } else { subject.len() };
        let rival = self.queue.first().map(|(start, id, _)| start - usize::from(id < runner.id));
        Some(rival.map_or(horizon, |rival| rival.min(horizon)))
    }

    fn requeue(&mut self, slot: usize, next: usize, subject: &[u8]) {
        let last =
            if let Pace::Woken { last } = self.queue.runners[slot].pace { last } else { subject.len() };
        self.queue.put(slot, if next <= last { next } else { NOWHERE }, Outcome::Unknown);
    }

    #[inline]
    fn try_at_origin(&mut self, set: &Set, subject: &[u8], fuel: &mut Fuel) -> Option<Progress> {
        match self.shortlist.next(set, subject, &mut fuel.left) {
            Next::OutOfFuel => {}
            Next::Member { id, .. } => {
                self.turn = Some(Turn { slot: self.queue.slot_of(id), last: None, has_begun: false })
            }
            Next::Done => match self.cursor.after_failure(set.stepping, subject) {
                Some(next) => self.begin(next, set, subject),
                None => return self.end(Progress::Done),
            },
        }
        None
    }

    #[inline]
    fn take_turn(
        &mut self,
        turn @ Turn { slot, last, .. }: Turn,
        subject: &[u8],
        members: &mut impl Members,
        shared: &mut Searcher,
        fuel: &mut Fuel,
    ) -> Option<Progress> {
        let Some((regex, report)) = members.get(slot, self.queue.runners[slot].id, fuel) else {
            return Some(Progress::WouldBlock);
        };
        let report = if report == Report::Existence { Report::Span } else { report };
        let (mut request, plan) = (Request { report, ..self.search_request() }, regex.plan());
        let is_at_origin = matches!(self.phase, Phase::AtOrigin);
        let runner = &mut self.queue.runners[slot];
        if regex.options().callouts && runner.own.is_none() {
            // A callout is seen by the caller, so its attempt must not be one that runs ahead.
            runner.own = Some(Box::default());
            self.own_bytes += size_of::<Searcher>();
            if !is_at_origin {
                let next = runner.next;
                self.turn = None;
                self.queue.put(slot, next, Outcome::Unknown);
                return None;
            }
        }
        let (first, before) = (if is_at_origin { request.offset } else { runner.next }, fuel.left);
        let held = runner.own.as_ref().map(|own| own.memory_usage());
        let searcher = runner.own.as_deref_mut().unwrap_or(shared);
        let progress = if turn.has_begun {
            searcher.run(regex, subject, 1, fuel)
        } else if last.is_some() || held.is_some() {
            searcher.begin_stretch(
                plan,
                &request,
                [first, last.unwrap_or(first)],
                runner.follows,
                subject,
                fuel,
            );
            searcher.run(regex, subject, 1, fuel)
        } else {
            request.offset = first;
            searcher.start_and_run(regex, &request, subject, 1, fuel)
        };
        runner.spent += before - fuel.left;
        if let Some(held) = held {
            self.own_bytes = (self.own_bytes + searcher.memory_usage()).saturating_sub(held);
        }
        let outcome = match progress {
            _ if self.own_bytes > request.memory_limit => return self.end(Progress::Failed(Limit::Memory)),
            Progress::Failed(limit) => Outcome::Failed(limit),
            Progress::Done if searcher.rows().is_empty() => Outcome::Unknown,
            Progress::Done => Outcome::Matched,
            paused => {
                self.turn = Some(Turn { has_begun: true, ..turn });
                self.awaits_answer = paused == Progress::Callout;
                return Some(paused);
            }
        };
        let next = match outcome {
            Outcome::Unknown => last.and_then(|last| searcher.next_start(last)).unwrap_or(NOWHERE),
            _ => searcher.deciding_start(plan).max(first),
        };
        if let row @ [_, ..] = searcher.rows() {
            if runner.row.1 == 0 {
                runner.row = (self.rows.len(), row.len());
                self.rows.extend_from_slice(row);
            } else {
                self.rows[runner.row.0..][..row.len()].copy_from_slice(row);
            }
        }
        // A search that gave up leaves nothing to go on from.
        runner.follows = held.is_some() && !matches!(outcome, Outcome::Failed(_));
        if held.is_none() && runner.spent > plan.scan_allowance(subject.len() - self.request.offset) {
            runner.own = Some(Box::default());
            self.own_bytes += size_of::<Searcher>();
        }
        self.turn = None;
        match outcome {
            Outcome::Matched if is_at_origin => return self.win(slot),
            Outcome::Failed(Limit::RecursionLoop) if self.cursor.is_retry() => {}
            Outcome::Failed(limit) if is_at_origin => return self.end(Progress::Failed(limit)),
            Outcome::Unknown if is_at_origin => {}
            Outcome::Unknown => self.requeue(slot, next, subject),
            outcome => self.queue.put(slot, next, outcome),
        }
        None
    }

    /// Reports the match, unless a `Revisit` has only found it again.
    #[inline]
    fn win(&mut self, slot: usize) -> Option<Progress> {
        (self.winner, self.phase) = (slot, Phase::Moving);
        let (_, _, row) = self.found();
        let is_repeated = self.cursor.mode == (Mode::Revisit { empty_at: row[0] })
            && set_groups(row) == set_groups(&self.revisited);
        (!is_repeated).then_some(Progress::Full)
    }

    #[inline]
    fn move_on(&mut self, set: &Set, subject: &[u8]) -> Option<Progress> {
        let (_, _, row) = self.found();
        let stepping = set.stepping.given(&self.request);
        let next = self.cursor.after_match(row[0], row[1], stepping, subject);
        if let Mode::Revisit { .. } = next.mode {
            self.revisited = row.to_vec();
        }
        self.begin(next, set, subject);
        None
    }

    fn end(&mut self, progress: Progress) -> Option<Progress> {
        (self.phase, self.turn) = (Phase::Ended(progress), None);
        Some(progress)
    }

    pub fn memory_usage(&self) -> usize {
        self.shortlist.memory_usage() + self.queue.memory_usage() + 8 * self.rows.capacity() + self.own_bytes
    }
}

/// Without the mark, and the groups after the last that is set.
fn set_groups(row: &[usize]) -> &[[usize; 2]] {
    let groups = row.as_chunks().0;
    &groups[..groups.iter().rposition(|group| group[0] != UNSET).map_or(0, |last| last + 1)]
}
