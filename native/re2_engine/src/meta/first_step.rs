//! The first step of a call, in which nearly all calls end.
//!
//! It takes the first range of starts through the prefilter, and the DFA or the JIT, with none of the state that
//! pausing and changing tiers need. If that does not settle the call, the driver builds that state
//! around what has been done, and goes on from there.

use super::plan::{Plan, Traits};
use super::searcher::{DfaRole, Phase, Searcher};
use super::tiers::Tier;
use crate::costs::{DFA_BYTE_COST, DFA_REVIEW_INTERVAL, UNREMARKABLE_WORK};
use crate::input::{Engine, Fuel, Progress, Report, Request, Stop};
use crate::text;

/// How far the first step came.
#[derive(Clone, Copy)]
enum Reached {
    Nothing,
    Prefilter(Stop),
    /// The DFA has joined, and waits for the prefilter.
    Joining,
    Dfa(Stop),
    Jit {
        stop: Stop,
        from: usize,
        spent: isize,
        is_filtered: bool,
    },
}

impl Searcher {
    #[inline(always)]
    pub(crate) fn clear(&mut self, plan: &Plan, report: Report) {
        self.captures = report == Report::Groups && plan.full_row > 2;
        self.matches.row_width = if self.captures { plan.full_row as usize } else { 2 };
        self.matches.rows.clear();
    }

    #[inline(always)]
    pub(crate) fn first_step(
        &mut self,
        plan: &Plan,
        request: &Request,
        subject: &[u8],
        max_rows: usize,
        fuel: &mut Fuel,
    ) -> Progress {
        if self.rules_out(plan, request, subject, fuel) {
            self.counters.ruled_out += 1;
            return self.end(Progress::Done);
        }
        let full = max_rows.saturating_mul(self.matches.row_width);
        let is_plain = plan.is_plain(request)
            && full > 0
            && !(plan.is(Traits::UTF) && text::is_inside_char(subject, request.offset));
        let reached = if is_plain {
            self.try_first_range(plan, request, subject, full, fuel)
        } else {
            Reached::Nothing
        };
        let is_final = |stop| match stop {
            Stop::Matched => !request.global,
            Stop::Exhausted => self.input.anchored || self.input.start > subject.len(),
            _ => stop == Stop::Committed,
        };
        let usual_work = UNREMARKABLE_WORK + DFA_BYTE_COST * (subject.len() - request.offset) as isize;
        match reached {
            Reached::Prefilter(stop) | Reached::Dfa(stop) if is_final(stop) => self.end(Progress::Done),
            Reached::Jit { stop, spent, .. } if is_final(stop) && spent <= usual_work => {
                self.end(Progress::Done)
            }
            _ => {
                self.request = *request;
                self.take_over(reached, plan, subject, full, fuel)
            }
        }
    }

    /// Whether the call can find nothing, by what the pattern knows before it is hot.
    #[inline(always)]
    pub(super) fn rules_out(
        &mut self,
        plan: &Plan,
        request: &Request,
        subject: &[u8],
        fuel: &mut Fuel,
    ) -> bool {
        let Some(rest) = subject.get(request.offset..) else { return true };
        self.awaits_literal = false;
        if request.open_end {
            return false;
        }
        if rest.len() < plan.min_len as usize {
            return true;
        }
        // An attempt that cannot match can still reach a limit.
        if plan.counts_steps(request) && request.reports_limits {
            return false;
        }
        if plan.literal.len() > 0 {
            if !plan.checks_literal_first(rest.len(), self.captures) {
                self.awaits_literal = true;
            } else if plan.literal.is_missing_from(plan.cpu, rest, &mut fuel.left) {
                return true;
            }
        }
        (request.anchored || plan.is(Traits::ANCHORED)) && !plan.first.allows(rest, 0)
    }

    #[inline(always)]
    fn try_first_range(
        &mut self,
        plan: &Plan,
        request: &Request,
        subject: &[u8],
        full: usize,
        fuel: &mut Fuel,
    ) -> Reached {
        let (jit, offset) = (plan.tiers.jit[usize::from(self.captures)].get(), request.offset);
        self.set_options(plan, request);
        let goes_on = self.set_origin(plan, request, offset, false);
        self.input.last = if self.input.anchored { offset } else { subject.len() };
        self.matches.go_on_below = if goes_on { full } else { 0 };
        self.matches.candidates.are_followed = false;
        if plan.has_earned_dfa() {
            self.matches.want = self.want(plan, request);
            if let Some(reached) = self.try_dfa(plan, subject, fuel) {
                return reached;
            }
        }
        let tier = if jit.is_some() { Tier::Jit } else { Tier::Baseline };
        let prefilter =
            plan.prefilter(tier, request.global, subject.len() - offset).filter(|_| !self.input.anchored);
        if let Some(prefilter) = prefilter {
            (self.asked, self.dfa_role, self.matches.want) =
                (usize::MAX, DfaRole::Absent, self.want(plan, request));
            match self.filter(plan, prefilter, request.global, subject, fuel) {
                Stop::Candidates if jit.is_some() => {}
                stop => return Reached::Prefilter(stop),
            }
        }
        let Some(jit) = jit else { return Reached::Nothing };
        let (from, whole) = (self.input.start, fuel.left);
        let slice = whole.min(DFA_REVIEW_INTERVAL);
        fuel.left = slice;
        self.jit.prepare();
        let stop = jit.search(&mut self.jit, subject, &mut self.input, &mut self.matches, fuel);
        let spent = slice - fuel.left;
        fuel.left = whole - spent;
        self.counters.jit += u64::from(stop.concludes());
        Reached::Jit { stop, from, spent, is_filtered: prefilter.is_some() }
    }

    /// `None` unless the call falls within the DFA's term.
    #[inline(never)]
    fn try_dfa(&mut self, plan: &Plan, subject: &[u8], fuel: &mut Fuel) -> Option<Reached> {
        self.dfa_role = DfaRole::MayJoin;
        self.recall_dfa(plan, subject.len() - self.input.start);
        let is_filtered = !self.input.anchored && plan.tiers.prefilter.get().is_some();
        (self.dfa_role == DfaRole::Joined).then(|| match is_filtered {
            true => Reached::Joining,
            false => Reached::Dfa(self.walk(plan, subject, fuel)),
        })
    }

    #[inline(never)]
    fn take_over(
        &mut self,
        reached: Reached,
        plan: &Plan,
        subject: &[u8],
        full: usize,
        fuel: &mut Fuel,
    ) -> Progress {
        let (input, asked, dfa_role) = (self.input, self.asked, self.dfa_role);
        if let Some(progress) = self.begin_call(plan, subject) {
            return progress;
        }
        let stop = match reached {
            Reached::Nothing => {
                if self.dfa_role == DfaRole::MayJoin && plan.has_earned_dfa() {
                    self.recall_dfa(plan, subject.len() - self.request.offset);
                }
                None
            }
            Reached::Joining => {
                self.dfa_role = dfa_role;
                None
            }
            Reached::Dfa(stop) => {
                (self.input, self.cursor.origin, self.dfa_role) = (input, input.origin, dfa_role);
                self.phase = if stop == Stop::Candidates { Phase::Matching } else { Phase::Walking };
                Some(stop).filter(|&stop| stop != Stop::Candidates)
            }
            Reached::Prefilter(stop) => {
                (self.input, self.asked, self.cursor.origin) = (input, asked, input.origin);
                Some(stop).filter(|&stop| stop != Stop::Candidates)
            }
            Reached::Jit { stop, from, spent, is_filtered } => {
                (self.input, self.cursor.origin) = (input, input.origin);
                (self.phase, self.is_prepared) = (Phase::Matching, true);
                self.asked = if is_filtered { asked } else { usize::MAX };
                self.grant_allowance(plan, subject);
                self.allowance -= spent;
                let range = if is_filtered { 0 } else { self.matches.candidates.current };
                match stop {
                    Stop::OutOfFuel
                        if !input.anchored && !is_filtered && self.lacks_literal(plan, subject, fuel) =>
                    {
                        Some(Stop::Committed)
                    }
                    _ => Some(self.compare_with_dfa(stop, plan, spent, (from, range, 0))),
                }
            }
        };
        self.advance(stop, plan, subject, full, fuel)
    }
}
