//! The members that take part in one scan, each by the next start at which it may match.

use super::grams::Hits;
use super::{PatternId, Set};
use crate::costs::MERGE_COST;
use crate::input::Limit;
use crate::meta::Searcher;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// No start is left, until something wakes the member.
pub const NOWHERE: usize = usize::MAX;

/// How far ahead a member is searched.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    /// To its next match, which stands until the scan has passed its start.
    Ahead,
    /// Only near the places where its trigger is found, up to this start.
    Woken { last: usize },
    /// Afresh from each origin, in stretches that double.
    FromOrigin,
}

/// What is known of the attempt at a runner's next start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Unknown,
    Matched,
    /// It has read the open end of a stream's piece.
    Undecided,
    Failed(Limit),
}

pub struct Runner {
    pub id: PatternId,
    pub pace: Pace,
    /// It has no match between the origin and here.
    pub next: usize,
    pub outcome: Outcome,
    /// Where its row is kept, and how wide that is.
    pub row: (usize, usize),
    /// The fuel that it has used.
    pub spent: isize,
    /// A searcher that remembers, for a member that has proved costly.
    pub own: Option<Box<Searcher>>,
    /// Whether that has made a search which the next can follow.
    pub follows: bool,
    /// Whether its subject has an open end. A member of a stream's set has one runner of each kind.
    pub is_open: bool,
}

/// A start, a member and its slot.
pub type Place = (usize, PatternId, u32);

#[derive(Default)]
pub struct Queue {
    pub runners: Vec<Runner>,
    /// By member. A slot counts only if its runner is that member, so these are never cleared.
    slots: Vec<u32>,
    /// The second heap has the runners of [`Pace::FromOrigin`], and is made again at each origin.
    heaps: [BinaryHeap<Reverse<Place>>; 2],
    pub from_origin: Vec<u32>,
}

impl Queue {
    pub fn clear(&mut self, set: &Set) {
        self.runners.clear();
        self.from_origin.clear();
        self.heaps.iter_mut().for_each(BinaryHeap::clear);
        self.slots.resize(self.slots.len().max(set.len()), 0);
    }

    #[inline]
    fn find(&self, id: PatternId) -> Option<usize> {
        let slot = self.slots[id.0 as usize] as usize;
        self.runners.get(slot).is_some_and(|runner| runner.id == id && !runner.is_open).then_some(slot)
    }

    /// A new runner waits nowhere.
    #[inline]
    pub fn slot_of(&mut self, id: PatternId) -> usize {
        self.find(id).unwrap_or_else(|| {
            self.slots[id.0 as usize] = self.runners.len() as u32;
            self.add(id, false)
        })
    }

    pub fn add_open(&mut self, id: PatternId) {
        self.add(id, true);
    }

    #[inline]
    fn add(&mut self, id: PatternId, is_open: bool) -> usize {
        self.runners.push(Runner {
            id,
            pace: Pace::Ahead,
            next: NOWHERE,
            outcome: Outcome::Unknown,
            row: (0, 0),
            spent: 0,
            own: None,
            follows: false,
            is_open,
        });
        self.runners.len() - 1
    }

    #[inline]
    pub fn put(&mut self, slot: usize, next: usize, outcome: Outcome) {
        let runner = &mut self.runners[slot];
        (runner.next, runner.outcome) = (next, outcome);
        if next != NOWHERE {
            self.heaps[usize::from(runner.pace == Pace::FromOrigin)].push(Reverse((
                next,
                runner.id,
                slot as u32,
            )));
        }
    }

    pub fn forget_origin(&mut self) {
        self.heaps[1].clear();
    }

    #[inline]
    pub fn first(&self) -> Option<Place> {
        self.heaps[0].peek().max(self.heaps[1].peek()).map(|place| place.0)
    }

    #[inline]
    pub fn remove_first(&mut self) {
        let heap = usize::from(self.heaps[1].peek() > self.heaps[0].peek());
        self.heaps[heap].pop();
    }

    pub fn memory_usage(&self) -> usize {
        self.runners.capacity() * size_of::<Runner>()
            + 4 * (self.slots.capacity() + self.from_origin.capacity())
            + self.heaps.iter().map(|heap| heap.capacity() * size_of::<Place>()).sum::<usize>()
    }
}

/// Gives each woken runner the starts from which it could reach a literal that is found.
pub struct Waker<'a> {
    pub queue: &'a mut Queue,
    pub set: &'a Set,
    pub origin: usize,
}

impl Hits for Waker<'_> {
    #[inline]
    fn wants(&self, literal: u32) -> bool {
        self.set.triggered[literal as usize].len > 0
    }

    fn add(&mut self, literal: u32, at: usize) -> usize {
        let members = &self.set.lists[self.set.triggered[literal as usize].range()];
        for &id in members.iter().filter(|_| at >= self.origin) {
            let Some(slot) = self.queue.find(PatternId(id)) else { continue };
            let runner = &mut self.queue.runners[slot];
            let Pace::Woken { last } = runner.pace else { continue };
            runner.pace = Pace::Woken { last: last.max(at) };
            if runner.next == NOWHERE {
                let reach = self.set.member(runner.id).reach.map_or(0, usize::from);
                let first = at.saturating_sub(reach).max(self.origin).max(last);
                self.queue.put(slot, first, Outcome::Unknown);
            }
        }
        MERGE_COST * members.len()
    }
}
