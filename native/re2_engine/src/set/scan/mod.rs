//! Successive matches of a set, as `global` finds them for an alternation of its members.
//!
//! Each member waits in a queue at the next start where it may match, and only the first in the queue
//! is searched. It usually runs on to its next match, and no start is tried twice. But an attempt
//! may read far ahead and then lose to an earlier match, again and again. So a member that has used
//! up a linear allowance gets a searcher of its own, which memoizes, and from then on makes only the
//! attempts that an alternation would: those that no other member could come before.

mod piece;

use super::queue::{Outcome, Pace, Queue, Waker, NOWHERE};
use super::shortlist::{Next, Shortlist};
use super::{PatternId, Set};
use crate::costs::*;
use crate::input::{Fuel, Limit, Progress, Report, Request, UNSET};
use crate::meta::{Answer, Cursor, Mode, Searcher};
use crate::regex::Regex;
use piece::Piece;

/// Lends a scan the programs of a set's members.
pub trait Members {
    /// Slots are numbered from zero within one scan, and a slot must get the same `Regex` each time.
    /// With it comes what its rows should hold. `None` makes the scan say [`Progress::WouldBlock`].
    fn get(&mut self, slot: usize, id: PatternId, fuel: &mut Fuel) -> Option<(&Regex, Report)>;
}

#[derive(Clone, Copy)]
enum Phase {
    /// In a stream: the members' horizons are found.
    Surveying,
    /// The members that may match anywhere join the queue.
    Entering,
    /// So many of the runners that heed the origin have been told of a new one.
    Rearming(usize),
    Racing,
    /// The members that may match at the origin are tried in turn.
    AtOrigin,
    /// The cursor is to move past the last match, whose attempt began here.
    Moving(usize),
    /// No member matches at the origin.
    Failing,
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
    /// Only in a stream.
    piece: Option<Box<Piece>>,
}

impl Scan {
    /// Begins a scan, dropping any earlier one. The request's `global` and `report` mean nothing.
    pub fn start(&mut self, set: &Set, request: &Request, subject: &[u8]) {
        self.reset(set, request);
        (self.cursor, self.piece) = (Cursor::at(request.offset), None);
        self.begin_entering(set, subject);
    }

    fn reset(&mut self, set: &Set, request: &Request) {
        let anchored = request.anchored || set.is_anchored;
        self.request = Request { global: false, open_end: false, anchored, ..*request };
        (self.turn, self.walked, self.own_bytes) = (None, NOWHERE, 0);
        self.awaits_answer = false;
        self.queue.clear(set);
        self.rows.clear();
    }

    fn begin_entering(&mut self, set: &Set, subject: &[u8]) {
        if self.request.anchored {
            return self.begin(set, subject);
        }
        self.shortlist.start_for_scan(set, &self.request, subject);
        self.phase = Phase::Entering;
    }

    /// The latest match: its member, that member's slot, and its row.
    #[inline]
    pub fn found(&self) -> (PatternId, usize, &[usize]) {
        let runner = &self.queue.runners[self.winner];
        (runner.id, self.winner, &self.rows[runner.row.0..][..runner.row.1])
    }

    /// After [`Progress::Callout`]: the member, the slot and the searcher that have stopped at it.
    pub fn caller(&self) -> (PatternId, usize, &Searcher) {
        let slot = self.turn.expect("a callout waits").slot;
        let runner = &self.queue.runners[slot];
        (runner.id, slot, runner.own.as_ref().expect("it makes callouts"))
    }

    /// After [`Progress::Failed`]: where the attempt began that has reached the limit.
    pub fn attempt_start(&self) -> usize {
        let first = self.queue.first().filter(|_| !self.search_request().anchored);
        first.map_or(self.cursor.origin, |(start, ..)| start)
    }

    /// Until it has this, the scan reports the same callout again.
    pub fn answer(&mut self, answer: Answer) {
        let Some(Turn { slot, .. }) = self.turn.filter(|_| std::mem::take(&mut self.awaits_answer)) else {
            return;
        };
        if answer == Answer::Stop {
            self.end(Progress::Done);
        } else if let Some(own) = &mut self.queue.runners[slot].own {
            own.answer(answer);
            self.piece.iter_mut().for_each(|piece| piece.replay.listen(own));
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
                (_, Phase::Surveying) => self.survey(set, subject, members, fuel),
                (_, Phase::Entering) => self.enter(set, subject, fuel),
                (_, Phase::Rearming(done)) => self.rearm(done, set, subject, fuel),
                (_, Phase::Racing) => self.race(set, subject, fuel),
                (_, Phase::AtOrigin) => self.try_at_origin(set, subject, fuel),
                (_, Phase::Moving(start)) => self.move_on(start, set, subject),
                (_, Phase::Failing) => self.fail_at_origin(set, subject),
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
    fn go_on(&mut self, next: Cursor, match_start: usize, set: &Set, subject: &[u8]) {
        if let Some(piece) = &mut self.piece {
            piece.move_cursor(self.cursor, next, match_start);
        }
        self.cursor = next;
        self.begin(set, subject);
    }

    #[inline]
    fn begin(&mut self, set: &Set, subject: &[u8]) {
        let cursor = self.cursor;
        self.phase = if let Some(phase) = self.hindrance(set, subject) {
            phase
        } else if cursor.origin > subject.len() {
            Phase::Ended(Progress::Done)
        } else if self.request.anchored || cursor.is_retry() {
            let open_end = self.piece.as_ref().is_some_and(|piece| piece.is_at_edge(cursor.origin));
            self.shortlist.start(set, &Request { open_end, ..self.search_request() }, subject);
            Phase::AtOrigin
        } else {
            self.queue.forget_origin();
            Phase::Rearming(0)
        };
    }

    fn enter(&mut self, set: &Set, subject: &[u8], fuel: &mut Fuel) -> Option<Progress> {
        match self.shortlist.next(set, subject, &mut fuel.left) {
            Next::OutOfFuel => {}
            Next::Member { id, from } if self.open_slot(id, from).is_some() => {}
            Next::Member { id, from } => {
                let (member, slot) = (set.member(id), self.queue.slot_of(id));
                let open_count = self.piece.as_ref().map_or(0, |piece| piece.open_count());
                let wakes = member.is_rare && member.reach.is_some() && self.shortlist.is_filtering();
                let is_crowded =
                    slot - open_count >= MAX_RUNNING_AHEAD && subject.len() - from > SHORT_FOR_WAKING;
                let from = self.first_start(slot, from, set, subject);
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
            Next::Done => self.begin(set, subject),
        }
        None
    }

    #[inline]
    fn open_slot(&self, id: PatternId, start: usize) -> Option<usize> {
        self.piece.as_ref()?.open_slot(id, start)
    }

    fn rearm(&mut self, done: usize, set: &Set, subject: &[u8], fuel: &mut Fuel) -> Option<Progress> {
        let origin = self.cursor.origin;
        for index in done..self.queue.from_origin.len() {
            let slot = self.queue.from_origin[index] as usize;
            let member = set.member(self.queue.runners[slot].id);
            let may_match = !member.is_anchored || set.may_start_at(member, subject, origin);
            let first = if may_match { self.first_start(slot, origin, set, subject) } else { NOWHERE };
            self.queue.put(slot, first, Outcome::Unknown);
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
            _ if !runner.is_open && self.open_slot(runner.id, start).is_some() => {
                self.queue.remove_first();
                self.queue.put(slot, NOWHERE, Outcome::Unknown);
            }
            Outcome::Unknown if runner.is_open && start >= subject.len() => return self.wait(start, None),
            Outcome::Undecided => return self.wait(start, Some(slot)),
            Outcome::Matched => return self.win(slot, start, subject),
            Outcome::Failed(limit) => return self.end(Progress::Failed(limit)),
            Outcome::Unknown => {
                let open_last = runner.is_open.then(|| subject.len() - 1);
                let last = match runner.pace {
                    Pace::Ahead => None,
                    Pace::Woken { last } => Some(last),
                    Pace::FromOrigin => Some(start + MIN_STRETCH.max(start - origin)),
                };
                self.queue.remove_first();
                let last =
                    self.last_unrivalled(slot, set, subject).into_iter().chain(last).chain(open_last).min();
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
                let origin = self.cursor.origin;
                let slot = self.open_slot(id, origin).unwrap_or_else(|| self.queue.slot_of(id));
                if self.first_start(slot, origin, set, subject) == origin {
                    self.turn = Some(Turn { slot, last: None, has_begun: false })
                }
            }
            Next::Done => return self.fail_at_origin(set, subject),
        }
        None
    }

    fn fail_at_origin(&mut self, set: &Set, subject: &[u8]) -> Option<Progress> {
        let Some(next) = self.cursor.after_failure(set.stepping, subject) else {
            return self.end(Progress::Done);
        };
        self.go_on(next, next.origin, set, subject);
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
        let open_end = self.queue.runners[slot].is_open;
        let (mut request, plan) = (Request { report, open_end, ..self.search_request() }, regex.plan());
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
            // No attempt is made at an open end, so the stretch has just run out of starts.
            Progress::Undecided(start) if start == subject.len() => Outcome::Unknown,
            Progress::Undecided(_) => Outcome::Undecided,
            paused => {
                self.turn = Some(Turn { has_begun: true, ..turn });
                self.awaits_answer = paused == Progress::Callout;
                if let (Some(piece), true) = (&mut self.piece, self.awaits_answer) {
                    self.awaits_answer = !piece.replay.answer(self.cursor, searcher);
                    return None;
                }
                return Some(paused);
            }
        };
        if let (Some(piece), true, Outcome::Unknown) = (&mut self.piece, regex.options().callouts, outcome) {
            piece.replay.forget();
            if is_at_origin {
                piece.pass(runner.id);
            }
        }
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
        // A search that was cut short leaves nothing to go on from.
        runner.follows = held.is_some() && matches!(outcome, Outcome::Unknown | Outcome::Matched);
        if held.is_none() && runner.spent > plan.scan_allowance(subject.len() - self.request.offset) {
            runner.own = Some(Box::default());
            self.own_bytes += size_of::<Searcher>();
        }
        self.turn = None;
        match outcome {
            Outcome::Matched if is_at_origin => return self.win(slot, first, subject),
            Outcome::Undecided if is_at_origin => return self.wait(first, Some(slot)),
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
    fn win(&mut self, slot: usize, start: usize, subject: &[u8]) -> Option<Progress> {
        self.winner = slot;
        if self.queue.runners[slot].is_open && self.awaits_text(self.found().2, subject) {
            return self.wait(start, None);
        }
        self.phase = Phase::Moving(start);
        let (_, _, row) = self.found();
        let is_repeated = self.cursor.mode == (Mode::Revisit { empty_at: row[0] })
            && set_groups(row) == set_groups(&self.revisited);
        (!is_repeated).then_some(Progress::Full)
    }

    #[inline]
    fn move_on(&mut self, start: usize, set: &Set, subject: &[u8]) -> Option<Progress> {
        let (_, _, row) = self.found();
        let stepping = set.stepping.given(&self.request);
        let next = self.cursor.after_match(row[0], row[1], stepping, subject);
        if let Mode::Revisit { .. } = next.mode {
            self.revisited = row.to_vec();
        }
        self.go_on(next, start, set, subject);
        None
    }

    fn end(&mut self, progress: Progress) -> Option<Progress> {
        (self.phase, self.turn) = (Phase::Ended(progress), None);
        Some(progress)
    }

    pub fn memory_usage(&self) -> usize {
        let piece_bytes = self.piece.as_ref().map_or(0, |piece| piece.memory_usage());
        piece_bytes
            + self.shortlist.memory_usage()
            + self.queue.memory_usage()
            + 8 * self.rows.capacity()
            + self.own_bytes
    }
}

/// Without the mark, and the groups after the last that is set.
fn set_groups(row: &[usize]) -> &[[usize; 2]] {
    let groups = row.as_chunks().0;
    &groups[..groups.iter().rposition(|group| group[0] != UNSET).map_or(0, |last| last + 1)]
}
