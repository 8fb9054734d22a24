//! The state of one search, and the scratch space that outlives it.

use super::counters::Counters;
use super::cursor::Cursor;
use super::history::History;
use super::stream::Walk;
use super::tiers::Tier;
use crate::backtrack::Backtracker;
use crate::dfa::DfaScratch;
use crate::input::{Input, Matches, Progress, Request};
use crate::jit::JitScratch;
use crate::prefilter::PrefilterScratch;

/// Runs one search at a time, for one match or for all. It holds offsets only, so the subject may
/// move between calls of [`Searcher::run`], and so may the searcher, to another thread.
#[derive(Default)]
pub struct Searcher {
    pub(super) request: Request,
    pub(super) phase: Phase,
    pub(super) tier: Tier,
    /// Whether the programs must set every group.
    pub(super) captures: bool,
    /// Whether the tier's engine has been readied for this search.
    pub(super) is_prepared: bool,
    /// Whether starts may be skipped that `re` would have tried.
    pub(super) may_skip: bool,
    /// Whether the required literal is still to be searched for.
    pub(super) awaits_literal: bool,
    /// Whether a search after a match that is not empty is no more than the same loop going on.
    pub(super) goes_on: bool,
    pub(super) dfa_role: DfaRole,
    pub(super) cursor: Cursor,
    pub(super) input: Input,
    /// One past the last start that the cursor's search may try.
    pub(super) bound: usize,
    /// Where the prefilter was last asked to look, or `usize::MAX` if it has to start afresh.
    pub(super) asked: usize,
    /// With `firstline`: no newline starts between the search's origin and here.
    pub(super) line_checked: usize,
    /// For a search in stretches: no match starts here or later, whatever the origin.
    pub(super) hopeless_from: usize,
    /// The fuel left for this tier, and the start that was being tried when it was granted.
    pub(super) allowance: isize,
    pub(super) granted_at: usize,
    /// What the DFA would spend on an anchored search, less what the engine has.
    pub(super) grace: isize,
    pub(super) matches: Matches,
    /// The row of the empty match at which the cursor's `Revisit` began.
    pub(super) revisited: Vec<usize>,
    /// The groups that tell two matches apart, if not all do.
    pub(super) telling: Vec<usize>,
    pub(super) counters: Counters,
    pub(super) jit: JitScratch,
    pub(super) backtracker: Backtracker,
    pub(super) prefilter: PrefilterScratch,
    pub(super) dfa: DfaScratch,
    pub(super) history: History,
    pub(super) horizon_walk: Option<Box<Walk>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Nothing has run yet.
    Fresh,
    /// `Input::start` is the next start to consider.
    Seeking,
    /// The DFA has the input's range.
    Walking,
    /// The tier's engine has it.
    Matching,
    Ended(Progress),
}

impl Default for Phase {
    fn default() -> Phase {
        Phase::Ended(Progress::Done)
    }
}

/// The DFA's part in a search. It only ever moves down this list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DfaRole {
    MayJoin,
    Joined,
    #[default]
    Absent,
}

impl Searcher {
    #[inline(always)]
    pub(crate) fn read_all(&mut self) {
        self.telling.clear();
    }

    /// Says, after [`Searcher::start`], that the caller reads only these groups. A match that is
    /// found again with the same span, and differs in none of them, is then left out.
    pub fn read_only(&mut self, groups: impl Iterator<Item = usize>) {
        self.telling.extend(groups.chain([0]));
    }

    /// The waiting rows, end to end. `\K` can put a start after its end, or before the last match.
    #[inline]
    pub fn rows(&self) -> &[usize] {
        &self.matches.rows
    }

    #[inline]
    pub fn row_width(&self) -> usize {
        self.matches.row_width
    }

    /// The start of the attempt under way, or of the one that gave up.
    pub fn attempt_start(&self) -> usize {
        self.input.start
    }

    /// Forgets the waiting rows. The search can go on.
    #[inline]
    pub fn clear_rows(&mut self) {
        self.matches.rows.clear();
    }

    /// What has run, in all of this searcher's searches.
    pub fn counters(&self) -> Counters {
        self.counters
    }

    /// The bytes of scratch space held.
    #[inline]
    pub fn memory_usage(&self) -> usize {
        self.backtracker.memory_held()
            + self.jit.memory_held()
            + self.dfa.memory_usage()
            + self.matches.rows.capacity() * size_of::<usize>()
    }
}
