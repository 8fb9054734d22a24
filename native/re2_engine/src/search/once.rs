//! Searches of a short subject, with no options.
//!
//! There the resumable search spends as long on its own state as on matching. These keep none, and
//! go straight to native code. They only ever finish or give up.

use super::{Fuel, Progress, Report, Request, Searcher};
use crate::analysis::{Anchor, Traits};
use crate::native::{Job, Native};
use crate::plan::{Engines, Tier};
use crate::regex::Regex;
use crate::scan::{Proposal, Want};
use crate::sweep::{Outcome, Sweep};
use crate::text;

/// What native code may spend before a search that can memoize takes over.
const PATIENCE: isize = 10_000;
const PATIENCE_PER_BYTE: isize = 24;

/// Up to these lengths, trying each start of a small program is quicker than scanning: for the first
/// match, and for all, where the scanner is asked again and again.
const UNSCANNED: usize = 32;
const UNSCANNED_GLOBAL: usize = 128;
const SMALL_PROGRAM: usize = 64;

impl Searcher {
    /// The row of the first match of a default [`Request`], which is empty if there is none.
    /// `None` if that takes more than this fuel, needs to block or reaches a limit.
    #[inline(always)]
    pub fn find_once(
        &mut self,
        regex: &Regex,
        subject: &[u8],
        report: Report,
        fuel: &mut isize,
    ) -> Option<&[usize]> {
        let captures = regex.plan.captures(report);
        self.rows.clear();
        let settled = match regex.plan.engines(Tier::Native, captures) {
            Some(engines @ Engines { native: Some(native), .. }) if regex.plan.is_ordinary() => {
                let granted = (PATIENCE + PATIENCE_PER_BYTE * subject.len() as isize).min(*fuel);
                let mut left = granted;
                let want = match report {
                    _ if captures => Want::Groups,
                    Report::Existence => Want::Existence,
                    _ => Want::Span,
                };
                let settled = self.find_natively(regex, (engines, native), subject, want, &mut left);
                *fuel -= granted - left;
                settled
            }
            _ => false,
        };
        (settled || self.find_resumably(regex, subject, report, fuel)).then_some(&self.rows)
    }

    #[inline(always)]
    fn find_natively(
        &mut self,
        regex: &Regex,
        (engines, native): (Engines, &Native),
        subject: &[u8],
        want: Want,
        fuel: &mut isize,
    ) -> bool {
        let Searcher { ranges, rows, native: state, .. } = self;
        let anchored = regex.plan.starts.anchor == Anchor::Search;
        let last = if anchored { 0 } else { subject.len() };
        let mut sweep = Sweep { last, ..Sweep::default() };
        let scanner = engines.scanner.filter(|_| {
            !anchored && (subject.len() > UNSCANNED || engines.program.insts.len() > SMALL_PROGRAM)
        });
        state.prepare();
        loop {
            if let Some(scanner) = scanner {
                let proposal = match sweep.start {
                    0 => scanner.propose_first(&mut ranges.scan, subject, want, fuel),
                    from => scanner.propose(&mut ranges.scan, subject, from, fuel, |_| false),
                };
                (sweep.start, sweep.last) = match proposal {
                    Proposal::Nothing => return true,
                    Proposal::Paused => return false,
                    Proposal::Exists => break rows.extend([0, 0]),
                    Proposal::Match { start, end } if want != Want::Groups => {
                        break rows.extend([start, end])
                    }
                    Proposal::Match { start, .. } => (start, start),
                    Proposal::Starts { first, last } => (first, last.min(subject.len())),
                };
            }
            let (from, before) = (sweep.start, *fuel);
            let memory_limit = Request::default().memory_limit;
            let job = Job {
                program: engines.program,
                subject,
                sweep: &mut sweep,
                queue: None,
                rows,
                go_on_below: 0,
                memory_limit,
            };
            let outcome = state.run(native, job, fuel);
            if let Some(scanner) = scanner {
                let reached = rows.get(1).copied().unwrap_or(sweep.start);
                scanner.observe(&mut ranges.scan, before - *fuel, reached.saturating_sub(from), 1);
            }
            match outcome {
                Outcome::Matched | Outcome::Committed => break,
                Outcome::Exhausted if sweep.start > last => break,
                Outcome::Exhausted if *fuel > 0 => {
                    sweep.start = text::next_char(subject, sweep.start - 1, regex.info().utf)
                }
                _ => return false,
            }
        }
        true
    }

    /// Finds every row of the `global` search that was just started, or none.
    #[inline]
    pub(super) fn find_all_once(
        &mut self,
        regex: &Regex,
        subject: &[u8],
        max_rows: usize,
        fuel: &mut isize,
    ) -> bool {
        let Request { offset, anchored, notbol, noteol, notempty, notempty_atstart, memory_limit, .. } =
            self.request;
        let is_short = subject.len() <= UNSCANNED_GLOBAL && subject.len() < max_rows;
        let goes_straight_on = regex.plan.is_ordinary()
            && !(anchored || notempty_atstart || regex.plan.starts.anchor == Anchor::Search)
            && !regex.plan.traits().any(Traits::RESET_START);
        if !is_short || !goes_straight_on || offset > 0 {
            return false;
        }
        let Some(Engines { program, native: Some(native), .. }) =
            regex.plan.engines(self.tier, self.captures)
        else {
            return false;
        };
        if program.insts.len() > SMALL_PROGRAM {
            return false;
        }
        let sweep = &mut Sweep { last: subject.len(), notbol, noteol, notempty, ..Sweep::default() };
        let go_on_below = (subject.len() + 1) * self.row_width;
        let job =
            Job { program, subject, sweep, queue: None, rows: &mut self.rows, go_on_below, memory_limit };
        let granted = PATIENCE.min(*fuel);
        let mut left = granted;
        self.native.prepare();
        // It stops at an empty match, for which `re` has rules of its own.
        let finished = self.native.run(native, job, &mut left) == Outcome::Exhausted;
        *fuel -= granted - left;
        if !finished {
            self.rows.clear();
        }
        finished
    }

    #[inline(never)]
    fn find_resumably(&mut self, regex: &Regex, subject: &[u8], report: Report, left: &mut isize) -> bool {
        let mut fuel = Fuel { left: *left, may_block: false };
        self.start(regex, &Request { report, ..Request::default() });
        let progress = self.run(regex, subject, 1, &mut fuel);
        *left = fuel.left;
        matches!(progress, Progress::Done | Progress::Full)
    }
}
