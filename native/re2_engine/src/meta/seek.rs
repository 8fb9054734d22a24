//! Which starts are tried next: what anchoring, the prefilter, `firstline`, CR LF and the DFA leave.

use super::plan::{Plan, Traits};
use super::searcher::{DfaRole, Searcher};
use super::tiers::Part;
use crate::costs::{NEWLINE_WINDOW, QUEUED_RANGES};
use crate::input::{Engine, Fuel, Input, Stop};
use crate::prefilter::Prefilter;
use crate::text;

impl Searcher {
    /// With [`Stop::Candidates`], the input has the next range.
    #[inline(always)]
    pub(super) fn seek(&mut self, plan: &Plan, subject: &[u8], fuel: &mut Fuel) -> Stop {
        let Input { start, origin, .. } = self.input;
        if start > origin && plan.is(Traits::UTF) {
            self.input.start = text::next_char(subject, start - 1, true);
        }
        if self.input.start >= self.bound
            || subject.len() - self.input.start < plan.min_len as usize && !self.input.open_end
        {
            self.input.start = self.bound;
            return Stop::Exhausted;
        }
        (self.input.last, self.matches.candidates.are_followed) = (self.bound - 1, false);
        if self.input.anchored {
            return Stop::Candidates;
        }
        let rest = subject.len() - self.request.offset;
        let stop = match plan.prefilter(self.tier, self.request.global, rest) {
            // It looks as far as the subject's end, so it is no use for a stretch.
            Some(prefilter) if self.may_skip && self.bound > subject.len() => {
                self.filter(plan, prefilter, self.request.global, subject, fuel)
            }
            _ => Stop::Candidates,
        };
        if stop == Stop::Candidates && plan.is(Traits::LINE_STARTS) {
            self.heed_newlines(plan, subject, fuel);
        }
        stop
    }

    #[inline(always)]
    pub(super) fn filter(
        &mut self,
        plan: &Plan,
        prefilter: &Prefilter,
        global: bool,
        subject: &[u8],
        fuel: &mut Fuel,
    ) -> Stop {
        let (from, candidates) = (self.input.start, &mut self.matches.candidates);
        let is_first = from < std::mem::replace(&mut self.asked, from);
        let may_follow = self.dfa_role != DfaRole::Joined && !plan.is(Traits::LINE_STARTS);
        if is_first {
            self.prefilter.reset();
        }
        if is_first || candidates.seek(from).is_none() {
            // `\K` can send a search back to starts that the queue has let go of.
            let gathers = (global || !is_first) && may_follow && !plan.is(Traits::RESETS_START);
            candidates.clear();
            candidates.most = if gathers { QUEUED_RANGES } else { 0 };
            let stop =
                prefilter.search(&mut self.prefilter, subject, &mut self.input, &mut self.matches, fuel);
            if stop != Stop::Candidates {
                self.counters.prefilter += (self.reached(stop) - from) as u64;
                self.cursor.origin = self.input.origin;
                return stop;
            }
        }
        let candidates = &mut self.matches.candidates;
        (self.input.start, self.input.last) = candidates.seek(from).expect("no candidate lies before `from`");
        candidates.are_followed = may_follow;
        self.counters.prefilter += (self.input.start - from) as u64;
        Stop::Candidates
    }

    /// How far an engine has come.
    #[inline(always)]
    pub(super) fn reached(&self, stop: Stop) -> usize {
        match stop {
            Stop::Matched => self.matches.rows[self.matches.rows.len() - self.matches.row_width + 1],
            _ => self.input.start,
        }
    }

    /// Ends the range where `firstline` or a CR LF has something to say.
    #[inline(never)]
    fn heed_newlines(&mut self, plan: &Plan, subject: &[u8], fuel: &mut Fuel) {
        let input = &mut self.input;
        if plan.options.firstline {
            let is_newline =
                |&at: &usize| text::newline_at(subject, at, plan.info.newline, plan.info.utf).is_some();
            let from = self.line_checked.max(input.origin);
            let to = subject.len().min(from + NEWLINE_WINDOW);
            let newline = (from..to).find(is_newline);
            self.bound = newline.map_or(self.bound, |newline| self.bound.min(newline + 1));
            self.line_checked = newline.unwrap_or(to);
            input.last = input.last.min(self.line_checked);
            fuel.left -= (self.line_checked - from) as isize;
        }
        if plan.starts.skips_lf {
            self.stop_at_cr(subject);
        }
    }

    fn stop_at_cr(&mut self, subject: &[u8]) {
        let input = &mut self.input;
        if input.start <= input.last {
            if input.start > input.origin && subject[input.start - 1..].starts_with(b"\r\n") {
                input.start += 1;
            }
            let window = &subject[input.start..subject.len().min(input.start + NEWLINE_WINDOW)];
            input.last =
                input.last.min(input.start + memchr::memchr(b'\r', window).unwrap_or(NEWLINE_WINDOW));
        }
    }

    /// Lets the DFA narrow the range down, or find the match.
    #[inline(never)]
    pub(super) fn walk(&mut self, plan: &Plan, subject: &[u8], fuel: &mut Fuel) -> Stop {
        if plan.tiers.dfa.get().is_none() {
            if let Err(stop) = plan.build(Part::Dfa, self.input.memory_limit, fuel) {
                return stop;
            }
        }
        let Some(dfa) = plan.tiers.dfa.get() else {
            self.dfa_role = DfaRole::Absent;
            return Stop::Candidates;
        };
        let from = self.input.start;
        let mut stop = dfa.search(&mut self.dfa, subject, &mut self.input, &mut self.matches, fuel);
        self.cursor.origin = self.input.origin;
        self.counters.dfa += (self.reached(stop) - from) as u64;
        if stop == Stop::Declined {
            (self.dfa_role, stop) = (DfaRole::Absent, Stop::Candidates);
            self.history.of(self.history_key(plan)).end_term();
        }
        if stop == Stop::Candidates && plan.starts.skips_lf && !self.input.anchored {
            self.stop_at_cr(subject);
        }
        stop
    }

    /// Searches for the required literal, once in a call.
    #[cold]
    pub(super) fn lacks_literal(&mut self, plan: &Plan, subject: &[u8], fuel: &mut Fuel) -> bool {
        let earns_prefilter = match self.next_part(plan) {
            Some((Part::Prefilter, ..0)) => return false,
            part => matches!(part, Some((Part::Prefilter, _))),
        };
        let (rest, before) = (&subject[self.input.start.min(subject.len())..], fuel.left);
        let lacks = std::mem::take(&mut self.awaits_literal)
            && plan.literal.is_missing_from(plan.cpu, rest, &mut fuel.left);
        // A prefilter may need to read far less of a long subject.
        if lacks && earns_prefilter {
            plan.add_baseline_work(before - fuel.left);
        }
        self.counters.ruled_out += u64::from(lacks);
        lacks
    }
}
