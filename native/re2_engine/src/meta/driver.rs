//! The one loop that every search runs.
//!
//! ```text
//! cursor: where a search begins -> seek: a range of starts -> DFA: fewer starts -> tier: attempts
//! ```
//!
//! Each stage may find the match itself, or find that there is none. A search that runs out of
//! fuel keeps its phase, and goes on from there. `first_step.rs` has the way in.

use super::cursor::{Cursor, Mode};
use super::plan::{Plan, Traits};
use super::searcher::{DfaRole, Phase, Searcher};
use super::strategy::Matcher;
use super::tiers::Tier;
use crate::backtrack;
use crate::costs::{DFA_BYTE_COST, DFA_REVIEW_INTERVAL, NEXT_SEARCH_COST, SHORT_FOR_LITERAL};
use crate::input::{Cuts, Engine, Fuel, Limit, Progress, Report, Request, Stop, Want};
use crate::text;

impl Searcher {
    /// Leaves the first step to [`Searcher::resume`].
    #[inline(always)]
    pub(crate) fn defer(&mut self, request: &Request) {
        (self.request, self.phase) = (*request, Phase::Fresh);
    }

    #[inline(never)]
    pub(crate) fn resume(
        &mut self,
        plan: &Plan,
        subject: &[u8],
        max_rows: usize,
        fuel: &mut Fuel,
    ) -> Progress {
        match self.phase {
            Phase::Ended(progress) => progress,
            Phase::Fresh => self.first_step(plan, &{ self.request }, subject, max_rows, fuel),
            _ => self.advance(None, plan, subject, max_rows.saturating_mul(self.matches.row_width), fuel),
        }
    }

    /// Acts on the stop of a step that was just taken, if any. Then works until the rows are as long
    /// as `full`, or something else stops the search.
    #[inline(never)]
    pub(super) fn advance(
        &mut self,
        mut taken: Option<Stop>,
        plan: &Plan,
        subject: &[u8],
        full: usize,
        fuel: &mut Fuel,
    ) -> Progress {
        loop {
            if taken.is_none() && self.matches.rows.len() >= full {
                return Progress::Full;
            }
            self.matches.go_on_below = if self.goes_on { full } else { 0 };
            let stop = match taken.take() {
                Some(stop) => stop,
                None => self.step(plan, subject, fuel),
            };
            match stop {
                Stop::Matched if !self.request.global => return self.end(Progress::Done),
                Stop::Matched => {
                    let next = self.after_match(plan, subject);
                    self.go_on(next, plan, subject, fuel);
                }
                Stop::Exhausted if self.input.start < self.bound => self.phase = Phase::Seeking,
                Stop::Exhausted if self.input.open_end && !self.input.anchored => {
                    return self.end(Progress::Undecided(subject.len()))
                }
                Stop::Exhausted | Stop::Committed => {
                    match self.cursor.after_failure(plan.stepping(), subject) {
                        Some(next) => self.go_on(next, plan, subject, fuel),
                        None => return self.end(Progress::Done),
                    }
                }
                stop => {
                    if let Some(progress) = self.review(stop, plan, subject, fuel) {
                        return progress;
                    }
                }
            }
            if fuel.left < 0 {
                return Progress::OutOfFuel;
            }
        }
    }

    #[inline(always)]
    pub(super) fn end(&mut self, progress: Progress) -> Progress {
        self.phase = Phase::Ended(progress);
        progress
    }

    /// Builds the state of the stored request, unless the call ends at once.
    #[inline(always)]
    pub(super) fn begin_call(&mut self, plan: &Plan, subject: &[u8]) -> Option<Progress> {
        if subject.len() > backtrack::MAX_SUBJECT {
            return Some(self.end(Progress::Failed(Limit::Memory)));
        }
        let request = &{ self.request };
        let rest = subject.len() - request.offset;
        self.tier = plan.first_tier(request, self.captures, subject.len());
        self.may_skip = self.tier != Tier::Counted && !request.open_end;
        (self.is_prepared, self.asked, self.line_checked) = (false, usize::MAX, 0);
        self.matches.want = self.want(plan, request);
        self.set_options(plan, request);
        self.dfa_role =
            if self.may_skip && plan.is(Traits::MAY_USE_DFA) { DfaRole::MayJoin } else { DfaRole::Absent };
        self.begin(Cursor::at(request.offset), plan, subject);
        self.grace = if self.input.anchored { DFA_BYTE_COST * rest as isize } else { 0 };
        None
    }

    #[inline(always)]
    pub(super) fn want(&self, plan: &Plan, request: &Request) -> Want {
        let refuses_empty = || {
            request.notempty
                || request.notempty_atstart
                || plan.is(Traits::NOTEMPTY | Traits::NOTEMPTY_ATSTART)
        };
        match request.report {
            _ if self.captures || plan.is(Traits::LINE_STARTS) => Want::Candidates,
            Report::Existence if !request.global && !refuses_empty() => Want::Existence,
            _ => Want::Span,
        }
    }

    /// Sets what the input keeps through a whole call.
    #[inline(always)]
    pub(super) fn set_options(&mut self, plan: &Plan, request: &Request) {
        let input = &mut self.input;
        (input.notbol, input.noteol) = (request.notbol, request.noteol);
        (input.open_end, input.memory_limit) = (request.open_end, request.memory_limit);
        input.notempty = request.notempty || plan.is(Traits::NOTEMPTY);
    }

    /// Sets the input for one search of the call. Tells whether engines may go on after a match.
    #[inline(always)]
    pub(super) fn set_origin(
        &mut self,
        plan: &Plan,
        request: &Request,
        origin: usize,
        is_retry: bool,
    ) -> bool {
        let input = &mut self.input;
        (input.start, input.origin, input.empties_from) = (origin, origin, 0);
        input.anchored = is_retry || request.anchored || plan.is(Traits::ANCHORED);
        input.notempty_atstart = is_retry || request.notempty_atstart || plan.is(Traits::NOTEMPTY_ATSTART);
        request.global
            && !(input.anchored || input.notempty_atstart || plan.is(Traits::LINE_STARTS))
            && plan.is(Traits::MOVES_ON)
    }

    /// Readies one search of the call.
    #[inline(always)]
    fn begin(&mut self, cursor: Cursor, plan: &Plan, subject: &[u8]) {
        self.goes_on = self.set_origin(plan, &{ self.request }, cursor.origin, cursor.is_retry());
        self.bound = 1 + if self.input.anchored { cursor.origin.min(subject.len()) } else { subject.len() };
        (self.cursor, self.phase) = (cursor, Phase::Seeking);
        if plan.is(Traits::UTF) && text::is_inside_char(subject, cursor.origin) {
            self.stop_optimizing();
        }
    }

    /// Takes the range of starts through the stages that are left.
    #[inline(always)]
    pub(super) fn step(&mut self, plan: &Plan, subject: &[u8], fuel: &mut Fuel) -> Stop {
        if self.phase == Phase::Seeking {
            match self.seek(plan, subject, fuel) {
                Stop::Candidates if self.dfa_role == DfaRole::Joined && !self.cursor.is_retry() => {
                    self.phase = Phase::Walking
                }
                Stop::Candidates => self.phase = Phase::Matching,
                stop => return stop,
            }
            if self.awaits_literal
                && self.input.last > self.input.start + SHORT_FOR_LITERAL
                && self.lacks_literal(plan, subject, fuel)
            {
                return Stop::Committed;
            }
        }
        if self.phase == Phase::Walking {
            match self.walk(plan, subject, fuel) {
                Stop::Candidates => self.phase = Phase::Matching,
                stop => return stop,
            }
        }
        self.attempt(plan, subject, fuel)
    }

    /// Lets the tier's engine try the range, for as long as nothing needs a review.
    #[inline(always)]
    fn attempt(&mut self, plan: &Plan, subject: &[u8], fuel: &mut Fuel) -> Stop {
        let Some(matcher) = plan.matcher(self.tier, self.captures) else {
            return self.build_tier(plan, fuel);
        };
        if !self.is_prepared {
            match matcher {
                Matcher::Jit(_) => self.jit.prepare(),
                Matcher::Backtracker(program)
                    if self.backtracker.is_slow_to_prepare(program) && !fuel.may_block =>
                {
                    return Stop::WouldBlock
                }
                Matcher::Backtracker(program) => {
                    self.backtracker.prepare(program, plan.limits(self.tier, &self.request), plan.cpu)
                }
            }
            self.is_prepared = true;
            self.grant_allowance(plan, subject);
            if self.allowance < 0 {
                return Stop::OutOfFuel;
            }
        }
        // The memory in use grows by a few bytes for each unit of fuel.
        let mut slice = fuel.left.min(self.allowance).min((self.input.memory_limit / 16) as isize).max(0);
        if self.dfa_role == DfaRole::MayJoin {
            slice = slice.min(DFA_REVIEW_INTERVAL);
        }
        let (from, range, rows) =
            (self.input.start, self.matches.candidates.current, self.matches.rows.len());
        let (input, matches, whole) =
            (&mut self.input, &mut self.matches, std::mem::replace(&mut fuel.left, slice));
        let stop = match matcher {
            Matcher::Jit(jit) => jit.search(&mut self.jit, subject, input, matches, fuel),
            Matcher::Backtracker(program) => {
                program.search(&mut self.backtracker, subject, input, matches, fuel)
            }
        };
        let spent = slice - fuel.left;
        (fuel.left, self.allowance) = (whole - spent, self.allowance - spent);
        self.cursor.origin = self.input.origin;
        let concluded = u64::from(stop.concludes());
        match matcher {
            Matcher::Jit(_) => self.counters.jit += concluded,
            Matcher::Backtracker(program) => self.note_backtracker(plan, program, concluded, spent),
        }
        self.compare_with_dfa(stop, plan, spent, (from, range, rows))
    }

    /// Says where a `global` call goes on after the last row, and drops that if it is a repetition.
    #[inline]
    pub(super) fn after_match(&mut self, plan: &Plan, subject: &[u8]) -> Cursor {
        let first = self.matches.rows.len() - self.matches.row_width;
        let row = &self.matches.rows[first..];
        let rules = plan.stepping().given(&self.request).within(self.input.cuts);
        let next = self.cursor.after_match(row[0], row[1], rules, subject);
        if self.cursor.mode == (Mode::Revisit { empty_at: row[0] }) && self.repeats(row) {
            self.matches.rows.truncate(first);
        } else if let Mode::Revisit { .. } = next.mode {
            row.clone_into(&mut self.revisited);
            self.input.cuts.remove(Cuts::ORIGIN);
        }
        next
    }

    fn repeats(&self, row: &[usize]) -> bool {
        let (now, before) = (row.as_chunks::<2>().0, self.revisited.as_chunks::<2>().0);
        match self.telling[..] {
            [] => now == before,
            ref groups => groups.iter().all(|&group| now.get(group) == before.get(group)),
        }
    }

    pub(super) fn go_on(&mut self, next: Cursor, plan: &Plan, subject: &[u8], fuel: &mut Fuel) {
        if let (Tier::Memoized, true, Some(reach)) = (self.tier, self.is_prepared, plan.starts.origin_reach) {
            for origin in [self.cursor.origin, next.origin] {
                let near = origin.saturating_sub(reach)..=(origin + reach).min(subject.len());
                fuel.left -= self.backtracker.forget(near) as isize;
            }
        }
        fuel.left -= NEXT_SEARCH_COST;
        self.begin(next, plan, subject);
    }
}
