//! A scan of one piece of a stream, which finds just the matches that no later text can change.
//!
//! Each member has a horizon, as a single pattern has in `meta/stream`. Its starts before that belong
//! to its usual runner, which the filter may leave out. Those from there on belong to a second runner,
//! whose subject has an open end. The scan stops when an undecided attempt is first in the queue.

use super::super::queue::{Outcome, Pace, NOWHERE};
use super::super::{PatternId, Set};
use super::{Members, Phase, Scan};
use crate::costs::MERGE_COST;
use crate::input::{Fuel, Progress, Request};
use crate::meta::{Context, Cursor, Place, Replay, Rest, Walk};
use crate::text;

pub struct Piece {
    is_open: bool,
    /// No match starts between the cursor's origin and here.
    start: usize,
    /// As in a [`Place`]. It holds until the cursor moves.
    ahead: Vec<(u32, usize)>,
    /// By member, and empty for a stream's last piece. A member's open runner has its number as its slot.
    horizons: Vec<usize>,
    least_horizon: usize,
    /// The members whose earlier attempts have a say in their later ones, or were seen by the caller.
    mindful: Vec<u32>,
    /// What all members need.
    context: Context,
    undecided: Option<PatternId>,
    walk: Walk,
    pub(super) replay: Replay,
}

impl Piece {
    /// The slot of the runner that makes this member's attempt at `start`, if that is its open one.
    #[inline]
    pub(super) fn open_slot(&self, id: PatternId, start: usize) -> Option<usize> {
        self.horizons.get(id.0 as usize).is_some_and(|&horizon| start >= horizon).then_some(id.0 as usize)
    }

    pub(super) fn open_count(&self) -> usize {
        self.horizons.len()
    }

    /// Whether some member's attempt at `start` may read the open end.
    pub(super) fn is_at_edge(&self, start: usize) -> bool {
        start >= self.least_horizon
    }

    /// Notes that a member's attempt at the origin has made its callouts, and failed.
    pub(super) fn pass(&mut self, id: PatternId) {
        let at = self.ahead.partition_point(|&(other, _)| other < id.0);
        self.ahead.insert(at, (id.0, self.start + 1));
    }

    /// A retry keeps its origin, where every attempt has failed if the match began later.
    pub(super) fn move_cursor(&mut self, from: Cursor, to: Cursor, match_start: usize) {
        self.start = if to.origin == from.origin { match_start } else { to.origin };
        self.ahead.clear();
    }

    pub(super) fn memory_usage(&self) -> usize {
        8 * self.horizons.capacity() + 4 * self.mindful.capacity() + 16 * self.ahead.capacity()
    }
}

impl Scan {
    /// As [`Scan::start`], from a place and not from the request's offset. With `open_end` more pieces
    /// follow, and the scan ends as [`Progress::Undecided`] if it goes on in the next.
    pub fn start_piece(&mut self, set: &Set, request: &Request, mut place: Place, subject: &[u8]) {
        self.reset(set, &Request { offset: place.cursor.origin.min(subject.len()), ..*request });
        let replay = Replay::new(&mut place);
        (self.cursor, self.revisited) = (place.cursor, place.revisited);
        self.piece = Some(Box::new(Piece {
            is_open: request.open_end,
            start: place.start,
            ahead: place.ahead,
            horizons: Vec::new(),
            least_horizon: usize::MAX,
            mindful: Vec::new(),
            context: Context::NONE,
            undecided: None,
            walk: Walk::default(),
            replay,
        }));
        match request.open_end {
            true => self.phase = Phase::Surveying,
            false => self.begin_entering(set, subject),
        }
    }

    /// What the next piece needs after [`Progress::Undecided`], and whose attempt waits for it.
    pub fn rest(&mut self, set: &Set, subject: &[u8]) -> (Rest, Option<PatternId>) {
        let mut piece = self.piece.take().expect("only a piece is undecided");
        let revisited = std::mem::take(&mut self.revisited);
        let mut place = Place {
            cursor: self.cursor,
            start: piece.start,
            revisited,
            ahead: piece.ahead,
            answers: Vec::new(),
        };
        piece.replay.keep_in(&mut place);
        let is_utf = set.utf_lookbehind.is_some();
        (piece.context.rest(place, piece.undecided.is_some(), subject, is_utf), piece.undecided)
    }

    /// Finds the next member's horizon, and gives it its open runner.
    pub(super) fn survey(
        &mut self,
        set: &Set,
        subject: &[u8],
        members: &mut impl Members,
        fuel: &mut Fuel,
    ) -> Option<Progress> {
        let piece = self.piece.as_deref_mut().expect("only a piece is surveyed");
        let slot = piece.horizons.len();
        if slot == set.len() {
            self.begin_entering(set, subject);
            return None;
        }
        let id = PatternId(slot as u32);
        let Some((regex, _)) = members.get(slot, id, fuel) else { return Some(Progress::WouldBlock) };
        let (plan, member) = (regex.plan(), set.member(id));
        let context = match plan.context(self.request.memory_limit, fuel) {
            Ok(context) => context,
            Err(Progress::Failed(limit)) => return self.end(Progress::Failed(limit)),
            Err(pause) => return Some(pause),
        };
        piece.context = piece.context.with(if member.is_anchored { context.with_margin() } else { context });
        let horizon = if plan.minds_earlier_attempts() {
            piece.mindful.push(id.0);
            0
        } else {
            plan.horizon(&self.request, subject, piece.start, &mut piece.walk, fuel)
        };
        piece.horizons.push(horizon);
        piece.least_horizon = piece.least_horizon.min(horizon);
        self.queue.add_open(id);
        if member.heeds_origin || self.request.notempty_atstart {
            self.queue.runners[slot].pace = Pace::FromOrigin;
            self.queue.from_origin.push(slot as u32);
        } else {
            let first = self.first_start(slot, self.cursor.origin, set, subject);
            self.queue.put(slot, first, Outcome::Unknown);
        }
        fuel.left -= MERGE_COST as isize;
        None
    }

    /// A runner's first start from `from` on, given the earlier pieces and its member's horizon.
    #[inline]
    pub(super) fn first_start(&self, slot: usize, from: usize, set: &Set, subject: &[u8]) -> usize {
        let Some(piece) = self.piece.as_deref() else { return from };
        let runner = &self.queue.runners[slot];
        let (id, member) = (runner.id.0, set.member(runner.id));
        let mut first = from.max(piece.start);
        if let Ok(at) = piece.ahead.binary_search_by_key(&id, |&(id, _)| id) {
            first = first.max(piece.ahead[at].1);
        }
        if runner.is_open {
            first = first.max(piece.horizons[id as usize]);
        }
        match first {
            _ if first == self.cursor.origin => first,
            _ if member.is_anchored => NOWHERE,
            _ if member.is_utf && first < subject.len() && text::is_inside_char(subject, first) => {
                text::next_char(subject, text::round_down(subject, first), true)
            }
            _ => first,
        }
    }

    /// What the cursor's search must do in place of beginning, if anything.
    pub(super) fn hindrance(&self, set: &Set, subject: &[u8]) -> Option<Phase> {
        let (piece, cursor) = (self.piece.as_deref()?, self.cursor);
        let cannot_tell = || cursor.awaits_text(set.stepping, piece.context.moves_on(), subject);
        if piece.is_open && (piece.start >= subject.len() || cannot_tell()) {
            return Some(Phase::Ended(Progress::Undecided(piece.start)));
        }
        (cursor.is_retry() && cursor.origin < piece.start).then_some(Phase::Failing)
    }

    /// Whether a match must wait, since the search after it depends on what follows the piece.
    pub(super) fn awaits_text(&self, row: &[usize], subject: &[u8]) -> bool {
        let moves_on = self.piece.as_deref().is_none_or(|piece| piece.context.moves_on());
        row[usize::from(!moves_on)] == subject.len()
    }

    /// Ends the piece at a start that is first in the queue, with the slot whose attempt is undecided.
    pub(super) fn wait(&mut self, start: usize, slot: Option<usize>) -> Option<Progress> {
        let piece = self.piece.as_deref_mut().expect("only a piece has an open end");
        piece.undecided = slot.map(|slot| self.queue.runners[slot].id);
        if matches!(self.phase, Phase::Racing) {
            let nexts = piece.mindful.iter().map(|&id| (id, self.queue.runners[id as usize].next));
            (piece.start, piece.ahead) = (start, nexts.filter(|&(_, next)| next > start).collect());
        }
        self.end(Progress::Undecided(start))
    }
}
