//! Searches that end soon, and have no options.
//!
//! There the resumable search spends as long on its own state as on matching. These keep none, and
//! go straight to native code. They only ever finish or give up.

use super::{Fuel, Progress, Report, Request, Searcher};
use crate::analysis::{Anchoring, Constructs};
use crate::input::{Input, Stop};
use crate::jit::{Jit, Job};
use crate::plan::{Engines, Tier};
use crate::program::Program;
use crate::regex::Regex;
use crate::scan::{Goal, Proposal, Scanner, Want};
use crate::text;

/// What native code may spend before a search that can memoize takes over.
const PATIENCE: isize = 10_000;
const PATIENCE_PER_BYTE: isize = 24;

/// Up to these lengths, trying each start of a small program is quicker than scanning: for the first
/// match, and for all, where the scanner is asked again and again.
const UNSCANNED: usize = 32;
const UNSCANNED_GLOBAL: usize = 128;
const SMALL_PROGRAM: usize = 64;
/// The scanner is told of a search that went round it and took more fuel than this.
const COSTLY: isize = 500;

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
                let (program, anchored) = (engines.program, regex.plan.starts.anchoring == Anchoring::Search);
                let scanner = engines.scanner.filter(|_| {
                    !anchored && (subject.len() > UNSCANNED || program.insts.len() > SMALL_PROGRAM)
                });
                let settled = if let Some(scanner) = scanner {
                    let want = match report {
                        _ if captures => Want::Groups,
                        Report::Existence => Want::Existence,
                        _ => Want::Span,
                    };
                    self.scan_natively(scanner, (program, native), subject, want, &mut left)
                } else {
                    let sweep =
                        &mut Input { last: if anchored { 0 } else { subject.len() }, ..Input::default() };
                    let outcome = self.sweep_natively((program, native), subject, sweep, 0, &mut left);
                    matches!(outcome, Stop::Matched | Stop::Exhausted | Stop::Committed)
                };
                *fuel -= granted - left;
                settled
            }
            _ => false,
        };
        (settled || self.find_resumably(regex, subject, report, fuel)).then_some(&self.rows)
    }

    #[inline(never)]
    fn scan_natively(
        &mut self,
        scanner: &Scanner,
        code: (&Program, &Jit),
        subject: &[u8],
        want: Want,
        fuel: &mut isize,
    ) -> bool {
        let mut proposal = match scanner.glance(&mut self.ranges.scan, subject, want, false) {
            Some(Proposal::Nothing) => return true,
            Some(proposal) => proposal,
            None => {
                scanner.start(&mut self.ranges.scan, Goal { want, ..Goal::default() });
                scanner.propose(&mut self.ranges.scan, subject, 0, fuel, |_| false)
            }
        };
        loop {
            let (start, last) = match proposal {
                Proposal::Nothing => return true,
                Proposal::Paused => return false,
                Proposal::Exists => break self.rows.extend([0, 0]),
                Proposal::Match { start, end } if want != Want::Groups => {
                    break self.rows.extend([start, end])
                }
                Proposal::Match { start, .. } => (start, start),
                Proposal::Starts { first, last } => (first, last.min(subject.len())),
            };
            let (sweep, before) = (&mut Input { start, last, ..Input::default() }, *fuel);
            let outcome = self.sweep_natively(code, subject, sweep, 0, fuel);
            let reached = self.rows.get(1).copied().unwrap_or(sweep.start);
            scanner.observe(&mut self.ranges.scan, before - *fuel, reached.saturating_sub(start), 1);
            let from = match outcome {
                Stop::Matched | Stop::Committed => break,
                Stop::Exhausted if sweep.start > subject.len() => break,
                Stop::Exhausted if *fuel > 0 => text::next_char(subject, sweep.start - 1, code.0.utf),
                _ => return false,
            };
            proposal = scanner.propose(&mut self.ranges.scan, subject, from, fuel, |_| false);
        }
        true
    }

    #[inline(always)]
    fn sweep_natively(
        &mut self,
        (program, native): (&Program, &Jit),
        subject: &[u8],
        sweep: &mut Input,
        go_on_below: usize,
        fuel: &mut isize,
    ) -> Stop {
        // The fuel bounds the memory.
        let (rows, memory_limit) = (&mut self.rows, usize::MAX);
        self.native.prepare();
        self.native.run(
            native,
            Job { program, subject, input: sweep, queue: None, rows, go_on_below, memory_limit },
            fuel,
        )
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
        let Request { offset, anchored, notbol, noteol, notempty, notempty_atstart, .. } = self.request;
        let is_short = subject.len() <= UNSCANNED_GLOBAL && subject.len() < max_rows;
        let goes_straight_on = regex.plan.is_ordinary()
            && !(anchored || notempty_atstart || regex.plan.starts.anchoring == Anchoring::Search)
            && !regex.plan.constructs().any(Constructs::RESET_START);
        if !goes_straight_on || offset > 0 {
            return false;
        }
        let Some(Engines { program, native: Some(native), scanner }) =
            regex.plan.engines(self.tier, self.captures)
        else {
            return false;
        };
        let want = if self.captures { Want::Groups } else { Want::Span };
        let suits = program.insts.len() <= SMALL_PROGRAM && is_short;
        if !suits || scanner.is_some_and(|scanner| scanner.uses_dfa(want)) {
            return false;
        }
        let sweep = &mut Input { last: subject.len(), notbol, noteol, notempty, ..Input::default() };
        let go_on_below = max_rows.min(subject.len() + 1) * self.row_width;
        let granted = PATIENCE.min(*fuel);
        let mut left = granted;
        let finished =
            self.sweep_natively((program, native), subject, sweep, go_on_below, &mut left) == Stop::Exhausted;
        *fuel -= granted - left;
        if let Some(scanner) = scanner.filter(|_| is_short && granted - left > COSTLY) {
            scanner.start(&mut self.ranges.scan, Goal { want, notbol, noteol });
            scanner.observe(
                &mut self.ranges.scan,
                granted - left,
                subject.len(),
                1 + self.rows.len() / self.row_width,
            );
        }
        if !finished {
            self.rows.clear();
        }
        finished
    }

    #[inline(never)]
    fn find_resumably(&mut self, regex: &Regex, subject: &[u8], report: Report, left: &mut isize) -> bool {
        let mut fuel = Fuel::new(*left, false);
        self.start(regex, &Request { report, ..Request::default() });
        let progress = self.run(regex, subject, 1, &mut fuel);
        *left = fuel.left;
        matches!(progress, Progress::Done | Progress::Full)
    }
}
