//! Every choice of engine.
//!
//! Compiling makes only the baseline program. A pattern earns each faster part when the work that
//! it has done without it comes to what building it takes: first the prefilter, then the JIT's
//! code, and the DFA if backtracking proves costly. The memoized and counted tiers are built when a
//! search needs them.

use super::plan::{Plan, Traits};
use super::tiers::{Part, Tier};
use crate::backtrack::Limits;
use crate::costs::*;
use crate::input::{Request, DEFAULT_LIMIT};
use crate::jit::Jit;
use crate::options::Switch;
use crate::prefilter::Prefilter;
use crate::program::Program;
use std::sync::atomic::Ordering::Relaxed;

/// What makes the attempts of a tier.
#[derive(Clone, Copy)]
pub enum Matcher<'a> {
    Jit(&'a Jit),
    Backtracker(&'a Program),
}

impl Plan {
    /// Refuses the parts that could not help this pattern, and sets the DFA's price.
    pub(super) fn open_accounts(&mut self) {
        let (tiers, tuning, optimizable) = (&self.tiers, self.tuning, self.is(Traits::OPTIMIZABLE));
        if !optimizable
            || tuning.prefilter == Switch::Off
            || self.is(Traits::ANCHORED)
            || self.options.firstline
        {
            tiers.refuse(Part::Prefilter);
        }
        if !optimizable || tuning.optimize == Switch::Off {
            for captures in [false, true] {
                tiers.refuse(Part::Tier(Tier::Jit, captures));
                tiers.refuse(Part::Tier(Tier::Optimized, captures));
            }
        }
        *self.tiers.dfa_price.get_mut() = if self.is(Traits::FORCES_DFA) { 0 } else { self.prices.dfa };
    }

    /// Whether a limit is lower than usual, so that a result may depend on the steps that `re` counts.
    #[inline(always)]
    pub(super) fn counts_steps(&self, request: &Request) -> bool {
        self.is(Traits::LIMITED) || request.match_limit.min(request.depth_limit) < DEFAULT_LIMIT
    }

    /// Whether no option has a say in which engines a call begins with.
    #[inline(always)]
    pub(super) fn is_plain(&self, request: &Request) -> bool {
        !(self.is(Traits::LINE_STARTS) || self.counts_steps(request) || request.open_end)
    }

    /// Whether to search for the required literal as soon as a call begins. In a long subject that
    /// waits until an engine has much to do. A short one serves a pattern that is cold or has proved costly.
    #[inline(always)]
    pub(super) fn checks_literal_first(&self, rest: usize, captures: bool) -> bool {
        let is_hot = || self.tiers.jit[usize::from(captures)].get().is_some();
        rest <= SHORT_FOR_LITERAL
            && (self.literal.len() >= STRONG_LITERAL && rest > SHORT_FOR_JIT
                || !is_hot()
                || self.has_earned_dfa())
    }

    #[inline(always)]
    pub(super) fn first_tier(&self, request: &Request, captures: bool, subject_len: usize) -> Tier {
        if self.counts_steps(request) && !self.stays_within_limits(request, subject_len) {
            Tier::Counted
        } else if request.open_end {
            Tier::Baseline
        } else if self.tiers.jit[usize::from(captures)].get().is_some() {
            Tier::Jit
        } else if self.tuning.memo == Switch::Forced {
            Tier::Memoized
        } else if self.matcher(Tier::Optimized, captures).is_some() {
            Tier::Optimized
        } else if self.tuning.optimize == Switch::Forced {
            Tier::Jit
        } else {
            Tier::Baseline
        }
    }

    fn stays_within_limits(&self, request: &Request, subject_len: usize) -> bool {
        let bound = self.tiers.programs.get().and_then(|programs| programs.counted.get()?.bound);
        !self.is(Traits::LIMITED)
            && bound
                .is_some_and(|bound| bound.is_within(subject_len, request.match_limit, request.depth_limit))
    }

    /// `None` until the tier is built.
    #[inline(always)]
    pub(super) fn matcher(&self, tier: Tier, captures: bool) -> Option<Matcher<'_>> {
        let (variant, programs) = (usize::from(captures), || self.tiers.programs.get());
        Some(match tier {
            Tier::Jit => Matcher::Jit(self.tiers.jit[variant].get()?),
            Tier::Baseline => Matcher::Backtracker(&self.baseline),
            Tier::Optimized => Matcher::Backtracker(programs()?.optimized[variant].get()?),
            Tier::Memoized => Matcher::Backtracker(programs()?.memoized[variant].get()?),
            Tier::Counted => Matcher::Backtracker(&programs()?.counted.get()?.program),
        })
    }

    /// The prefilter, if it is quicker than this tier alone on a call's `rest` of bytes.
    #[inline(always)]
    pub(super) fn prefilter(&self, tier: Tier, global: bool, rest: usize) -> Option<&Prefilter> {
        let prefilter = self.tiers.prefilter.get()?;
        let is_short =
            || self.is(Traits::SMALL) && rest <= if global { SHORT_FOR_JIT_GLOBAL } else { SHORT_FOR_JIT };
        let is_needless = tier == Tier::Jit && (is_short() || prefilter.is_rivalled_by_jit());
        (!is_needless || self.is(Traits::FORCES_PREFILTER)).then_some(prefilter)
    }

    /// The next part that work on the baseline earns, and how much of that work is still missing.
    pub(super) fn next_part(&self, captures: bool) -> Option<(Part, isize)> {
        let tiers = &self.tiers;
        let missing = |price: u32| {
            ((price as isize) << tiers.setbacks.load(Relaxed)) - tiers.work.load(Relaxed) as isize
        };
        if tiers.prefilter.get().is_none() && !tiers.is_refused(Part::Prefilter) {
            return Some((Part::Prefilter, missing(self.prices.prefilter)));
        }
        let paid = if tiers.prefilter.get().is_some() { self.prices.prefilter } else { 0 };
        let is_refused = tiers.is_refused(Part::Tier(Tier::Optimized, captures));
        (!is_refused).then(|| (Part::Tier(Tier::Jit, captures), missing(self.prices.jit + paid)))
    }

    pub(super) fn add_baseline_work(&self, fuel: isize) {
        // A lost update only delays a tier, and an atomic addition would cost a tenth of a short call.
        self.tiers.work.store(self.tiers.work.load(Relaxed) + fuel as usize + ATTEMPT_OVERHEAD, Relaxed);
    }

    #[inline(always)]
    pub(super) fn has_earned_dfa(&self) -> bool {
        self.tiers.dfa_price.load(Relaxed) == 0
    }

    /// Counts fuel that the DFA would have saved towards its price.
    pub(super) fn add_excess(&self, excess: isize) {
        if !self.has_earned_dfa() {
            let price = &self.tiers.dfa_price;
            price.store(price.load(Relaxed).saturating_sub(excess.try_into().unwrap_or(u32::MAX)), Relaxed);
        }
    }

    /// The fuel that a tier which does not memoize may spend on a subject before [`Plan::next_tier`]
    /// is asked. Ordinary matches stay well under it. Being linear, it keeps the whole search so.
    #[inline(always)]
    pub(super) fn allowance(&self, subject_len: usize) -> isize {
        let fixed = if self.is(Traits::NONLINEAR) { NONLINEAR_ALLOWANCE } else { LINEAR_ALLOWANCE };
        let for_size = self.baseline.insts.len() * allowance_per_instruction(subject_len);
        fixed + (for_size + subject_len * usize::from(self.allowance_per_byte)) as isize
    }

    /// What a set's member may spend in one scan before it gets a searcher that remembers.
    #[inline]
    pub fn scan_allowance(&self, subject_len: usize) -> isize {
        match self.tuning.memo {
            Switch::Forced => 0,
            _ => SCAN_ALLOWANCE + self.allowance(subject_len),
        }
    }

    /// The tier for a search that has used up its allowance, in moving its start on by `advance`.
    pub(super) fn next_tier(&self, tier: Tier, subject_len: usize, advance: usize) -> Tier {
        let earned = || advance.saturating_mul(8 * self.baseline.longest_reading());
        match self.info.nonlinear {
            // Outside the linear class memoizing promises nothing, and the JIT is far quicker.
            Some(_) if advance > 0 => tier,
            Some(_) => Tier::Memoized,
            None if self.tuning.memo == Switch::Off => tier,
            // A large pattern may be slow and yet linear, which memoizing would only make slower.
            None if earned() >= self.allowance(subject_len) as usize => tier,
            None => Tier::Memoized,
        }
    }

    #[inline]
    pub(super) fn limits(&self, tier: Tier, request: &Request) -> Limits {
        let lowest = |asked: u64, own: Option<u32>| own.map_or(asked, |own| asked.min(own.into()));
        let info = &self.info;
        match tier {
            Tier::Counted => {
                // The size of one of `re`'s frames.
                let frame = 136 + 16 * u64::from(info.group_count);
                Limits {
                    ticks: lowest(request.match_limit, info.match_limit),
                    depth: lowest(request.depth_limit, info.depth_limit),
                    heap_depth: info.heap_limit.map_or(u64::MAX, |kib| u64::from(kib) * 1024 / frame),
                    ..Limits::default()
                }
            }
            Tier::Memoized if info.nonlinear.is_some() => {
                Limits { backtracks: request.match_limit, ..Limits::default() }
            }
            _ => Limits::default(),
        }
    }
}
