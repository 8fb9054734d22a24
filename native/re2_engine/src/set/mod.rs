//! Many patterns, tried in one call.
//!
//! A [`Set`] holds no program. It only knows what each member needs of a subject, and so which
//! members are worth running: a [`Shortlist`] gives those in order, and a [`Scan`] finds successive
//! matches among them. Each member then runs as the `Regex` that it is, with its own
//! tiers. `docs/sets.md` says why no match is lost.

mod builder;
mod dispatch;
mod formula;
mod grams;
mod literal;
mod queue;
mod scan;
mod shortlist;

pub use builder::{SetBuilder, SetError, MAX_MEMBERS};
pub use scan::{Members, Scan};
pub use shortlist::{Next, Shortlist};

use crate::meta::Stepping;
use crate::options::{Bsr, Newline, Switch};
use crate::program::FirstSet;
use crate::syntax::ast::Span;
use dispatch::Dispatch;
use grams::Grams;

/// A member's place in its set, from zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct PatternId(pub u32);

#[derive(Clone, Copy)]
struct Member {
    /// In [`Set::lists`]: the clauses besides its trigger, each as a count and so many literals.
    clauses: Span,
    /// An index of [`Set::first_sets`].
    first: u32,
    min_len: u32,
    /// A literal of its trigger ends at most so far from the start of each attempt that matches.
    reach: Option<u8>,
    /// Its trigger is expected so seldom that a scan may wait for it.
    is_rare: bool,
    is_anchored: bool,
    is_utf: bool,
    /// What an attempt finds, or whether it is made, depends on where the search began.
    heeds_origin: bool,
}

/// Immutable, and shared between threads.
pub struct Set {
    members: Box<[Member]>,
    grams: Grams,
    /// For each literal, the members that it triggers.
    triggered: Box<[Span]>,
    /// The members that have no trigger.
    unfiltered: Span,
    /// How many have a trigger with no reach, and the longest reach of the others.
    far_count: usize,
    reach: usize,
    dispatch: Dispatch,
    first_sets: Box<[FirstSet]>,
    /// What the spans point into. Every list of members is in ascending order.
    lists: Box<[u32]>,
    filter: Switch,
    is_anchored: bool,
    stepping: Stepping,
    utf_lookbehind: Option<u32>,
    /// The distinct ones among the members.
    line_options: Vec<(Newline, Bsr)>,
}

impl Set {
    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// `None` if no member reads UTF-8. Otherwise the subject must be valid from this many characters
    /// before a call's offset.
    #[inline]
    pub fn utf_lookbehind(&self) -> Option<u32> {
        self.utf_lookbehind
    }

    /// Whether every member has these, where they are given.
    pub fn agrees_with(&self, newline: Option<Newline>, bsr: Option<Bsr>) -> bool {
        self.line_options.iter().all(|own| newline.unwrap_or(own.0) == own.0 && bsr.unwrap_or(own.1) == own.1)
    }

    pub fn memory_usage(&self) -> usize {
        size_of::<Set>()
            + size_of_val(&self.members[..])
            + size_of_val(&self.triggered[..])
            + size_of_val(&self.first_sets[..])
            + size_of_val(&self.lists[..])
            + self.grams.heap_bytes()
            + self.dispatch.heap_bytes()
    }

    fn is_forced(&self) -> bool {
        self.filter == Switch::Forced
    }

    #[inline]
    fn member(&self, id: PatternId) -> &Member {
        &self.members[id.0 as usize]
    }

    #[inline]
    fn may_start_at(&self, member: &Member, subject: &[u8], at: usize) -> bool {
        self.first_sets[member.first as usize].allows(subject, at)
    }
}
