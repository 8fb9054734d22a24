//! What the driver does between slices of an engine's work: it moves to another tier, lets the DFA
//! join, or gives up. A search that changes engines starts only the attempt under way again.

use super::plan::{Plan, Traits};
use super::searcher::{DfaRole, Phase, Searcher};
use super::tiers::{Part, Tier};
use crate::costs::*;
use crate::input::{Fuel, Limit, Progress, Stop};
use crate::program::Program;

impl Searcher {
    /// Acts on a stop that is neither a match nor the end of a range. `None` if the search goes on.
    #[cold]
    pub(super) fn review(
        &mut self,
        stop: Stop,
        plan: &Plan,
        subject: &[u8],
        fuel: &mut Fuel,
    ) -> Option<Progress> {
        match stop {
            Stop::WouldBlock => return Some(Progress::WouldBlock),
            Stop::Undecided => return Some(self.end(Progress::Undecided(self.input.start))),
            Stop::Callout => return Some(Progress::Callout),
            Stop::Declined => self.switch_to(Tier::Optimized),
            Stop::Failed(Limit::RecursionLoop) if self.cursor.is_retry() => {
                let next = self.cursor.after_failure(plan.stepping(), subject)?;
                self.is_prepared = false;
                self.go_on(next, plan, subject, fuel);
            }
            // Memoizing counts choices that `re` does not make, so only counting as it does can give up.
            Stop::Failed(Limit::Match) if self.tier == Tier::Memoized => {
                (self.may_skip, self.dfa_role) = (false, DfaRole::Absent);
                self.switch_to(Tier::Counted);
            }
            // A limit is no error where `re` would not have made the attempt.
            Stop::Failed(_) if self.is_hopeless(plan, subject, fuel) => return Some(self.end_hopeless()),
            Stop::Failed(limit) => return Some(self.end(Progress::Failed(limit))),
            _ if self.phase == Phase::Matching && self.is_prepared => {
                return self.review_tier(plan, subject, fuel)
            }
            _ => {}
        }
        None
    }

    fn review_tier(&mut self, plan: &Plan, subject: &[u8], fuel: &mut Fuel) -> Option<Progress> {
        if self.tier != Tier::Jit && self.backtracker.memory_in_use() > self.input.memory_limit {
            return Some(self.end(Progress::Failed(Limit::Memory)));
        }
        if self.allowance >= 0 {
            return None;
        }
        let next_part = self.next_part(plan);
        // A prefilter may read far less than a search for a literal does. So may each of a lexer's calls.
        let is_lexing = self.input.anchored && self.request.offset > 0;
        let must_build =
            matches!(next_part, Some((part, ..0)) if is_lexing || matches!(part, Part::Prefilter));
        if !must_build && (self.lacks_literal(plan, subject, fuel) || self.is_hopeless(plan, subject, fuel)) {
            return Some(self.end_hopeless());
        }
        match next_part {
            Some((Part::Tier(tier, _), ..0)) => self.switch_to(tier),
            Some((part, ..0)) => match plan.build(part, self.input.memory_limit, fuel) {
                Ok(()) => self.switch_to(self.tier),
                Err(stop) => return self.review(stop, plan, subject, fuel),
            },
            Some(_) => self.grant_allowance(plan, subject),
            None => {
                let (len, advance) =
                    (subject.len() - self.request.offset, self.input.start.saturating_sub(self.granted_at));
                match plan.next_tier(self.tier, len, advance) {
                    tier if tier == self.tier => self.grant_allowance(plan, subject),
                    tier => self.switch_to(tier),
                }
            }
        }
        None
    }

    /// The part that this search is working towards, and the work that is still missing.
    pub(super) fn next_part(&self, plan: &Plan) -> Option<(Part, isize)> {
        (self.tier == Tier::Baseline && self.may_skip).then(|| plan.next_part(self.captures))?
    }

    #[inline(always)]
    pub(super) fn grant_allowance(&mut self, plan: &Plan, subject: &[u8]) {
        self.granted_at = self.input.start;
        self.allowance = match self.tier {
            Tier::Memoized | Tier::Counted => isize::MAX,
            _ => match self.next_part(plan) {
                Some((_, missing)) => missing,
                None => plan.allowance(subject.len() - self.request.offset),
            },
        };
    }

    fn switch_to(&mut self, tier: Tier) {
        (self.tier, self.phase, self.is_prepared, self.asked) = (tier, Phase::Seeking, false, usize::MAX);
    }

    /// Builds the search's tier, or falls back on a slower one. The range is then sought again.
    #[cold]
    pub(super) fn build_tier(&mut self, plan: &Plan, fuel: &mut Fuel) -> Stop {
        let is_hot = matches!(self.tier, Tier::Jit | Tier::Optimized);
        let needs_prefilter = is_hot && plan.tiers.prefilter.get().is_none();
        for part in needs_prefilter
            .then_some(Part::Prefilter)
            .into_iter()
            .chain([Part::Tier(self.tier, self.captures)])
        {
            if let Err(stop) = plan.build(part, self.input.memory_limit, fuel) {
                // A build that ran into the deadline ends the slice, so that the caller sees the clock.
                fuel.left = fuel.left.min(if stop == Stop::OutOfFuel { -1 } else { fuel.left });
                return stop;
            }
        }
        let is_built = |&tier: &Tier| plan.matcher(tier, self.captures).is_some();
        self.switch_to([self.tier, Tier::Optimized].into_iter().find(is_built).unwrap_or(Tier::Baseline));
        Stop::OutOfFuel
    }

    /// For a search that begins inside a UTF-8 character, as `(*UTF)` alone or `\K` can make one.
    /// Only programs that run as they are written agree with `re` there.
    #[cold]
    pub(super) fn stop_optimizing(&mut self) {
        (self.may_skip, self.dfa_role) = (false, DfaRole::Absent);
        if matches!(self.tier, Tier::Jit | Tier::Optimized) {
            self.switch_to(Tier::Baseline);
        }
    }

    /// Abandons the attempt under way.
    fn end_hopeless(&mut self) -> Progress {
        (self.hopeless_from, self.is_prepared) = (self.input.start, false);
        self.end(Progress::Done)
    }

    fn is_hopeless(&self, plan: &Plan, subject: &[u8], fuel: &mut Fuel) -> bool {
        let rest = subject.get(self.input.start..).unwrap_or_default();
        !self.input.open_end
            && (rest.len() < plan.min_len as usize || plan.starts.lacks_required_byte(rest, &mut fuel.left))
    }

    #[inline]
    pub(super) fn note_backtracker(&mut self, plan: &Plan, program: &Program, concluded: u64, spent: isize) {
        let counters = &mut self.counters;
        counters.passes |= program.applied;
        *match self.tier {
            Tier::Baseline => &mut counters.baseline,
            Tier::Jit | Tier::Optimized => &mut counters.optimized,
            Tier::Memoized => &mut counters.memoized,
            Tier::Counted => &mut counters.counted,
        } += concluded;
        if self.next_part(plan).is_some() {
            plan.add_baseline_work(spent);
        }
    }

    #[inline(always)]
    pub(super) fn history_key(&self, plan: &Plan) -> usize {
        std::ptr::from_ref(plan) as usize + self.matches.want as usize
    }

    /// Lets the DFA join from the start of a call, if its term is not over.
    #[inline(never)]
    pub(super) fn recall_dfa(&mut self, plan: &Plan, rest: usize) {
        if plan.tiers.is_refused(Part::Dfa) {
            self.dfa_role = DfaRole::Absent;
        } else if plan.is(Traits::FORCES_DFA) || self.history.of(self.history_key(plan)).spend_term(rest) {
            self.dfa_role = DfaRole::Joined;
            self.dfa.reset();
        }
    }

    /// Compares a run of the engine, which began at this start, range and length of the rows, with
    /// what the DFA would have spent: so much for each byte, and for each range or match.
    #[inline(always)]
    pub(super) fn compare_with_dfa(
        &mut self,
        stop: Stop,
        plan: &Plan,
        spent: isize,
        began: (usize, usize, usize),
    ) -> Stop {
        self.grace -= spent;
        if self.dfa_role == DfaRole::MayJoin && self.grace < 0 && spent > 2 * DFA_WALK_COST {
            return self.note_excess(stop, plan, spent, began);
        }
        stop
    }

    #[inline(never)]
    fn note_excess(
        &mut self,
        stop: Stop,
        plan: &Plan,
        spent: isize,
        (from, range, rows): (usize, usize, usize),
    ) -> Stop {
        // The baseline is several times slower than the tier that will replace it.
        if self.next_part(plan).is_some() {
            return stop;
        }
        let (candidates, matches) = (&self.matches.candidates, &self.matches);
        let passed = if self.tier == Tier::Jit { candidates.passed } else { 0 };
        let bytes = if self.input.anchored { 0 } else { self.reached(stop).saturating_sub(from + passed) };
        let walks = (1 + candidates.current - range)
            .max(((matches.rows.len() - rows) as u32 / matches.row_width as u32) as usize);
        let excess = spent.min(-self.grace) - DFA_BYTE_COST * bytes as isize - DFA_WALK_COST * walks as isize;
        let record = self.history.of(self.history_key(plan));
        let excess = record.add_excess(excess);
        let is_warm = || plan.tiers.dfa.get().is_some_and(|dfa| self.dfa.is_warm_for(dfa));
        if excess <= DFA_PATIENCE || excess <= COLD_DFA_PATIENCE && plan.has_earned_dfa() && !is_warm() {
            return stop;
        }
        record.forget_excess();
        plan.add_excess(excess);
        if plan.tiers.is_refused(Part::Dfa) {
            self.dfa_role = DfaRole::Absent;
        } else if plan.has_earned_dfa() {
            record.begin_term();
            (self.dfa_role, self.asked) = (DfaRole::Joined, usize::MAX);
            self.dfa.reset();
            if stop == Stop::OutOfFuel {
                self.switch_to(self.tier);
            }
        }
        stop
    }
}
