//! The members that may match in one call, in the set's order.
//!
//! One walk over the subject finds the literals. Each that is found brings the list of members that
//! it triggers, and those lists are merged only as far as the caller reads. So the work depends on
//! what the subject holds, and not on the size of the set.

use super::grams::Hits;
use super::{Member, PatternId, Set};
use crate::costs::*;
use crate::input::{Request, DEFAULT_LIMIT};
use crate::options::Switch;
use crate::syntax::ast::Span;
use crate::text;
use std::cmp::Reverse;
use std::collections::binary_heap::{BinaryHeap, PeekMut};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    /// No match of this member starts between the call's offset and `from`, and a search from there
    /// finds what one from the offset would.
    Member {
        id: PatternId,
        from: usize,
    },
    OutOfFuel,
    Done,
}

#[derive(Clone, Copy, Default)]
enum Phase {
    /// Every member is tried, from this one.
    Counting(u32),
    /// The members of one row of the dispatch.
    Listing(Span),
    Walking {
        at: usize,
        end: usize,
    },
    Merging,
    #[default]
    Done,
}

/// What is left of one list of members. The fields are in the order that they are compared.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct List {
    first: u32,
    /// Where its literal was first found.
    found_at: usize,
    rest: (u32, u32),
}

/// What one thread works in. It holds offsets only, so a paused call may move.
#[derive(Default)]
pub struct Shortlist {
    phase: Phase,
    offset: usize,
    is_anchored: bool,
    /// Whether it serves all the searches of a scan, at whose origins anchored members may yet match.
    has_later_origins: bool,
    /// Whether the walk covers the whole subject, and so settles every clause.
    sees_all: bool,
    /// Whether a member that cannot match must run all the same, since it may reach a limit.
    skips_none: bool,
    latest: Option<u32>,
    found: Found,
}

#[derive(Default)]
struct Found {
    /// A bit for each literal, and the literals whose bits are set.
    bits: Vec<u64>,
    literals: Vec<u32>,
    lists: BinaryHeap<Reverse<List>>,
}

impl Found {
    #[inline]
    fn has(&self, literal: u32) -> bool {
        self.bits[literal as usize / 64] >> (literal % 64) & 1 != 0
    }

    #[inline]
    fn add_list(&mut self, set: &Set, members: Span, found_at: usize) {
        if let Some(&first) = set.lists[members.range()].first() {
            let rest = (members.start + 1, members.start + members.len);
            self.lists.push(Reverse(List { first, found_at, rest }));
        }
    }
}

impl Hits for (&mut Found, &Set) {
    #[inline]
    fn wants(&self, literal: u32) -> bool {
        !self.0.has(literal)
    }

    #[inline]
    fn add(&mut self, literal: u32, at: usize) -> usize {
        let (found, set) = self;
        found.bits[literal as usize / 64] |= 1 << (literal % 64);
        found.literals.push(literal);
        found.add_list(set, set.triggered[literal as usize], at);
        MERGE_COST
    }
}

impl Shortlist {
    /// Begins a call, dropping any earlier one.
    #[inline]
    pub fn start(&mut self, set: &Set, request: &Request, subject: &[u8]) {
        self.has_later_origins = false;
        (self.offset, self.is_anchored) = (request.offset, request.anchored || set.is_anchored);
        self.skips_none = set.filter == Switch::Off
            || request.open_end
            || request.reports_limits && request.match_limit.min(request.depth_limit) < DEFAULT_LIMIT;
        let Some(rest) = subject.len().checked_sub(request.offset) else {
            self.phase = Phase::Done;
            return;
        };
        let row = set.dispatch.row(subject, request.offset);
        self.phase = match self.is_anchored {
            _ if self.skips_none => Phase::Counting(0),
            true if !row.is_crowded => Phase::Listing(row.members),
            true if rest > SHORT_FOR_ANCHORED_SET || set.far_count <= FEW_AT_A_BYTE => {
                self.begin_walk(set, row.members, rest.min(set.reach), false)
            }
            false if !set.is_forced() && !walk_pays(set, rest) => Phase::Counting(0),
            _ => self.begin_walk(set, set.unfiltered, rest, true),
        };
    }

    pub(super) fn start_for_scan(&mut self, set: &Set, request: &Request, subject: &[u8]) {
        self.start(set, request, subject);
        self.has_later_origins = true;
    }

    /// Otherwise every member is given, whether or not its trigger is in the subject.
    pub(super) fn is_filtering(&self) -> bool {
        matches!(self.phase, Phase::Merging)
    }

    fn begin_walk(&mut self, set: &Set, always: Span, len: usize, sees_all: bool) -> Phase {
        let found = &mut self.found;
        found.literals.drain(..).for_each(|literal| found.bits[literal as usize / 64] = 0);
        found.bits.resize(found.bits.len().max(set.triggered.len().div_ceil(64)), 0);
        found.lists.clear();
        found.add_list(set, always, self.offset);
        (self.sees_all, self.latest) = (sees_all, None);
        Phase::Walking { at: self.offset, end: self.offset + len }
    }

    /// Every call after one `start` takes the same set and the same bytes. It always advances.
    #[inline]
    pub fn next(&mut self, set: &Set, subject: &[u8], fuel: &mut isize) -> Next {
        loop {
            let (id, found_at) = match &mut self.phase {
                Phase::Done => return Next::Done,
                Phase::Counting(id) if *id as usize == set.len() => return Next::Done,
                Phase::Counting(id) => (std::mem::replace(id, *id + 1), None),
                Phase::Listing(Span { len: 0, .. }) => return Next::Done,
                Phase::Listing(Span { start, len }) => {
                    (*start, *len) = (*start + 1, *len - 1);
                    return Next::Member { id: PatternId(set.lists[*start as usize - 1]), from: self.offset };
                }
                Phase::Walking { at, end } => {
                    while at < end {
                        *at = set.grams.find(subject, *at, *end, fuel, &mut (&mut self.found, set));
                        if *fuel < 0 {
                            return Next::OutOfFuel;
                        }
                    }
                    self.phase = Phase::Merging;
                    continue;
                }
                Phase::Merging => match self.pop(set) {
                    Some(list) => (list.first, Some(list.found_at)),
                    None => return Next::Done,
                },
            };
            *fuel -= MERGE_COST as isize;
            let member = set.member(PatternId(id));
            let is_new = found_at.is_none() || self.latest.replace(id) != Some(id);
            if self.skips_none || is_new && self.may_match(set, member, found_at.is_some(), subject) {
                let from = found_at.map_or(self.offset, |at| self.earliest_start(member, at, subject));
                return Next::Member { id: PatternId(id), from };
            }
            if *fuel < 0 {
                return Next::OutOfFuel;
            }
        }
    }

    #[inline]
    fn pop(&mut self, set: &Set) -> Option<List> {
        let mut top = self.found.lists.peek_mut()?;
        let list @ List { rest: (next, end), .. } = top.0;
        if next < end {
            top.0 = List { first: set.lists[next as usize], rest: (next + 1, end), ..list };
        } else {
            PeekMut::pop(top);
        }
        Some(list)
    }

    #[inline]
    fn may_match(&self, set: &Set, member: &Member, has_walked: bool, subject: &[u8]) -> bool {
        if subject.len() - self.offset < member.min_len as usize {
            return false;
        }
        // An anchored search that finds nothing at its offset ends there.
        let is_anchored = self.is_anchored || member.is_anchored && !self.has_later_origins;
        if is_anchored && !set.may_start_at(member, subject, self.offset) {
            return false;
        }
        let mut clauses = if has_walked && self.sees_all { &set.lists[member.clauses.range()] } else { &[] };
        while let Some((&count, rest)) = clauses.split_first() {
            let literals;
            (literals, clauses) = rest.split_at(count as usize);
            if !literals.iter().any(|&literal| self.found.has(literal)) {
                return false;
            }
        }
        true
    }

    #[inline]
    fn earliest_start(&self, member: &Member, found_at: usize, subject: &[u8]) -> usize {
        match member.reach {
            Some(reach) if !(self.is_anchored || member.heeds_origin) => {
                let from = found_at.saturating_sub(reach.into());
                self.offset.max(if member.is_utf { text::round_down(subject, from) } else { from })
            }
            _ => self.offset,
        }
    }

    pub fn memory_usage(&self) -> usize {
        let Found { bits, literals, lists } = &self.found;
        8 * bits.capacity() + 4 * literals.capacity() + size_of::<List>() * lists.capacity()
    }
}

/// A few members find their own literals sooner, with vector instructions.
#[inline]
fn walk_pays(set: &Set, rest: usize) -> bool {
    let filtered = set.len() - set.unfiltered.len as usize;
    filtered * (MEMBER_COST + rest / MEMBER_SPEED) > rest * set.grams.passes()
}
