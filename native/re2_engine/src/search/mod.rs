//! A resumable search for one match or for all.
//!
//! ```text
//! cursor: where a search begins -> range: which starts to try -> engine: tries them
//! ```

mod cursor;
mod once;
mod range;

use crate::input::{Fuel, Limit, Progress, Report, Request};

use crate::analysis::Anchoring;
use crate::backtrack::{self, Backtracker};
use crate::input::{Input, Stop};
use crate::jit::{JitScratch, Job};
use crate::plan::{Engines, Tier};
use crate::regex::Regex;
use cursor::{Cursor, Mode};
use range::{Next, Ranges};

/// The state and scratch space of one search at a time. It holds offsets only, so the subject may
/// move between calls of [`Searcher::run`], and so may the searcher, to another thread.
#[derive(Default)]
pub struct Searcher {
    request: Request,
    phase: Phase,
    cursor: Cursor,
    ranges: Ranges,
    sweep: Input,
    tier: Tier,
    captures: bool,
    /// The fuel left for this tier, and the start that was being tried when it was granted.
    allowance: isize,
    granted_at: usize,
    backtracker: Backtracker,
    native: JitScratch,
    rows: Vec<usize>,
    row_width: usize,
    /// The row of the empty match at which the cursor's `Revisit` began.
    revisited: Vec<usize>,
    /// The groups that tell two matches apart, if not all do.
    telling: Vec<usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Phase {
    /// Nothing has run yet.
    Fresh,
    /// The tier has changed, and the attempt under way starts again.
    Switching,
    /// `sweep.start` is the next start to consider.
    Seeking,
    /// An engine has paused.
    Sweeping,
    #[default]
    Done,
    Failed(Limit),
}

impl Searcher {
    /// Begins a search, dropping any earlier one. Allocates nothing once the scratch space is warm.
    #[inline]
    pub fn start(&mut self, regex: &Regex, request: &Request) {
        self.request = *request;
        self.phase = Phase::Fresh;
        self.tier = regex.plan.first_tier(request);
        self.captures = regex.plan.captures(request.report);
        self.row_width = if self.captures { regex.plan.full_row() } else { 2 };
        self.rows.clear();
        self.telling.clear();
    }

    /// Says, after [`Searcher::start`], that the caller reads only these groups. A match that is
    /// found again with the same span, and differs in none of them, is then left out.
    pub fn read_only(&mut self, groups: impl Iterator<Item = usize>) {
        self.telling.extend(groups.chain([0]));
    }

    /// Goes on until the search ends, the fuel runs out or `max_rows` rows are waiting. Every call
    /// of one search takes the same regex and the same bytes. In UTF mode the caller has validated
    /// them; invalid text gives unspecified matches, and nothing worse.
    #[inline]
    pub fn run(&mut self, regex: &Regex, subject: &[u8], max_rows: usize, fuel: &mut Fuel) -> Progress {
        if self.phase == Phase::Fresh
            && self.request.global
            && self.find_all_once(regex, subject, max_rows, &mut fuel.left)
        {
            self.phase = Phase::Done;
            return Progress::Done;
        }
        self.run_resumably(regex, subject, max_rows, fuel)
    }

    #[inline(never)]
    fn run_resumably(&mut self, regex: &Regex, subject: &[u8], max_rows: usize, fuel: &mut Fuel) -> Progress {
        if self.phase == Phase::Fresh {
            self.phase = Phase::Switching;
            self.ranges.reset();
            self.begin(Cursor::at(self.request.offset), regex, subject);
            if subject.len() > backtrack::MAX_SUBJECT {
                self.phase = Phase::Failed(Limit::Memory);
            }
        }
        loop {
            let engines = match (self.phase, regex.plan.engines(self.tier, self.captures)) {
                (Phase::Done, _) => return Progress::Done,
                (Phase::Failed(limit), _) => return Progress::Failed(limit),
                (_, Some(engines)) => engines,
                _ if !fuel.may_block && !regex.plan.builds_quickly() => return Progress::WouldBlock,
                _ => {
                    fuel.left -= regex.plan.build(self.tier, self.captures, &regex.tree()) as isize;
                    continue;
                }
            };
            if self.phase == Phase::Switching {
                if regex.info().nonlinear.is_some() && self.is_hopeless(regex, subject, fuel) {
                    self.phase = Phase::Done;
                    continue;
                }
                self.enter_tier(regex, engines, subject);
            }
            let (tier, before) = (self.tier, fuel.left);
            let progress =
                self.advance(regex, engines, subject, max_rows.saturating_mul(self.row_width), fuel);
            if tier == Tier::Baseline {
                regex.plan.add_work((before - fuel.left) as usize);
            }
            if let Some(progress) = progress {
                return progress;
            }
        }
    }

    /// The waiting rows, end to end. `\K` can put a start after its end, or before the last match.
    #[inline]
    pub fn rows(&self) -> &[usize] {
        &self.rows
    }

    #[inline]
    pub fn row_width(&self) -> usize {
        self.row_width
    }

    /// Forgets the waiting rows. The search can go on.
    #[inline]
    pub fn clear_rows(&mut self) {
        self.rows.clear();
    }

    /// The bytes of scratch space held.
    #[inline]
    pub fn memory_usage(&self) -> usize {
        self.backtracker.memory_held()
            + self.native.memory_held()
            + self.ranges.scan.memory_usage()
            + self.rows.capacity() * size_of::<usize>()
    }

    #[inline]
    fn enter_tier(&mut self, regex: &Regex, engines: Engines, subject: &[u8]) {
        match engines.native {
            Some(_) => self.native.prepare(),
            None => self
                .backtracker
                .prepare(engines.program, regex.plan.limits(self.tier, regex.info(), &self.request)),
        }
        self.grant_allowance(regex, subject);
        self.phase = Phase::Seeking;
    }

    #[inline]
    fn grant_allowance(&mut self, regex: &Regex, subject: &[u8]) {
        self.allowance =
            regex.plan.allowance(self.tier, regex.info(), subject.len().saturating_sub(self.request.offset));
        self.granted_at = self.sweep.start;
    }

    /// Readies one search of the call.
    #[inline]
    fn begin(&mut self, cursor: Cursor, regex: &Regex, subject: &[u8]) {
        let (request, info, again) = (&self.request, regex.info(), cursor.is_retry());
        self.cursor = cursor;
        self.sweep = Input {
            start: cursor.origin,
            last: cursor.origin,
            origin: cursor.origin,
            empties_from: 0,
            notbol: request.notbol,
            noteol: request.noteol,
            notempty: request.notempty || info.notempty,
            notempty_atstart: again || request.notempty_atstart || info.notempty_atstart,
        };
        let anchored = again || request.anchored || regex.plan.starts.anchoring == Anchoring::Search;
        self.ranges.anchored = anchored;
        self.ranges.bound = if anchored { cursor.origin.min(subject.len()) + 1 } else { subject.len() + 1 };
    }

    /// Works in one tier. `None` when the phase says what is next.
    #[inline]
    fn advance(
        &mut self,
        regex: &Regex,
        engines: Engines,
        subject: &[u8],
        full: usize,
        fuel: &mut Fuel,
    ) -> Option<Progress> {
        loop {
            if self.rows.len() >= full {
                return Some(Progress::Full);
            }
            let outcome = match self.phase {
                Phase::Sweeping => self.sweep(regex, engines, subject, full, fuel),
                _ => match self.next_range(regex, engines.scanner, subject, full, &mut fuel.left) {
                    Next::Try => self.sweep(regex, engines, subject, full, fuel),
                    Next::Match(start, end) => {
                        self.rows.extend([start, end]);
                        Stop::Matched
                    }
                    Next::Nothing => Stop::Committed,
                    Next::Paused => return Some(Progress::OutOfFuel),
                },
            };
            self.phase = Phase::Seeking;
            match outcome {
                Stop::Matched if !self.request.global => self.phase = Phase::Done,
                Stop::Matched => {
                    let next = self.after_match(regex, subject);
                    self.go_on(Some(next), regex, engines, subject, fuel);
                }
                Stop::Exhausted if self.sweep.start < self.ranges.bound => {}
                Stop::Exhausted | Stop::Committed => {
                    self.go_on(self.cursor.after_failure(regex, subject), regex, engines, subject, fuel)
                }
                Stop::OutOfFuel => self.review(regex, engines, subject, fuel),
                Stop::WouldBlock => {
                    self.phase = Phase::Sweeping;
                    return Some(Progress::WouldBlock);
                }
                Stop::Declined => (self.tier, self.phase) = (Tier::Optimized, Phase::Switching),
                Stop::Failed(Limit::RecursionLoop) if self.cursor.is_retry() => {
                    self.go_on(self.cursor.after_failure(regex, subject), regex, engines, subject, fuel)
                }
                // Memoizing counts choices that `re` does not make, so only counting as it does can give up.
                Stop::Failed(Limit::Match) if self.tier == Tier::Memoized => {
                    (self.tier, self.phase) = (Tier::Counted, Phase::Switching)
                }
                Stop::Failed(limit) => self.give_up(limit, regex, subject, fuel),
            }
            match self.phase {
                Phase::Done => return Some(Progress::Done),
                Phase::Seeking | Phase::Sweeping if fuel.left < 0 => return Some(Progress::OutOfFuel),
                Phase::Seeking | Phase::Sweeping => {}
                _ => return None,
            }
        }
    }

    /// Says where a `global` call goes on after the last row, and drops that if it is a repetition.
    #[inline]
    fn after_match(&mut self, regex: &Regex, subject: &[u8]) -> Cursor {
        let first = self.rows.len() - self.row_width;
        let row = &self.rows[first..];
        let next = self.cursor.after_match(row[0], row[1], regex, &self.request, subject);
        if self.cursor.mode == (Mode::Revisit { empty_at: row[0] }) && self.repeats(row) {
            self.rows.truncate(first);
        } else if let Mode::Revisit { .. } = next.mode {
            row.clone_into(&mut self.revisited);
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

    /// Lets the engine try the range of starts, and keeps the rows that it finds.
    #[inline]
    fn sweep(
        &mut self,
        regex: &Regex,
        engines: Engines,
        subject: &[u8],
        full: usize,
        fuel: &mut Fuel,
    ) -> Stop {
        // The memory in use is looked at between slices, and grows by a few bytes for each unit.
        let slice = fuel.left.min(self.allowance).min((self.request.memory_limit / 16) as isize).max(0);
        let (mut own, from) = (Fuel { left: slice, ..*fuel }, self.sweep.start);
        let (scanner, current) =
            (engines.scanner.filter(|_| !self.ranges.anchored), self.ranges.queue.current);
        let rows_before = self.rows.len();
        self.ranges.queue.passed = 0;
        let outcome = match engines.native {
            Some(native) => {
                let job = Job {
                    program: engines.program,
                    subject,
                    go_on_below: if self.loops_natively(regex) { full } else { 0 },
                    input: &mut self.sweep,
                    queue: scanner.and(Some(&mut self.ranges.queue)),
                    rows: &mut self.rows,
                    memory_limit: self.request.memory_limit,
                };
                let outcome = self.native.run(native, job, &mut own.left);
                self.cursor.origin = self.sweep.origin;
                outcome
            }
            None => {
                let outcome = self.backtracker.run(engines.program, subject, &mut self.sweep, &mut own);
                if outcome == Stop::Matched {
                    self.rows.extend_from_slice(&self.backtracker.row()[..self.row_width]);
                }
                outcome
            }
        };
        let spent = slice - own.left;
        fuel.left -= spent;
        self.allowance -= spent;
        if let Some(scanner) = scanner {
            let reached = if outcome == Stop::Matched {
                self.rows[self.rows.len() - self.row_width + 1]
            } else {
                self.sweep.start
            };
            let queue = &self.ranges.queue;
            let bytes = reached.saturating_sub(from + queue.passed);
            let matches = (self.rows.len() - rows_before) as u32 / self.row_width as u32;
            let walks = (1 + queue.current - current).max(matches as usize);
            if scanner.observe(&mut self.ranges.scan, spent, bytes, walks) {
                // The DFA may rule out the attempt under way, and the starts that were to follow.
                self.ranges.ask_afresh();
                if outcome == Stop::OutOfFuel {
                    self.enter_tier(regex, engines, subject);
                    return Stop::Exhausted;
                }
            }
        }
        outcome
    }

    /// Whether a search after a match that is not empty is no more than the same sweep going on.
    #[inline]
    fn loops_natively(&self, regex: &Regex) -> bool {
        self.request.global
            && !self.sweep.notempty_atstart
            && self.ranges.are_plain(regex)
            && regex.plan.only_moves_on()
    }

    #[inline]
    fn go_on(
        &mut self,
        next: Option<Cursor>,
        regex: &Regex,
        engines: Engines,
        subject: &[u8],
        fuel: &mut Fuel,
    ) {
        let Some(next) = next else {
            self.phase = Phase::Done;
            return;
        };
        if let (Tier::Memoized, Some(reach)) = (self.tier, regex.plan.starts.origin_reach) {
            for origin in [self.cursor.origin, next.origin] {
                let near = origin.saturating_sub(reach)..=(origin + reach).min(subject.len());
                fuel.left -= self.backtracker.forget(engines.program, near) as isize;
            }
        }
        fuel.left -= 10;
        self.begin(next, regex, subject);
    }

    /// Decides what follows a slice of an engine's work.
    #[cold]
    fn review(&mut self, regex: &Regex, engines: Engines, subject: &[u8], fuel: &mut Fuel) {
        self.phase = Phase::Sweeping;
        if engines.native.is_none() && self.backtracker.memory_in_use() > self.request.memory_limit {
            self.phase = Phase::Failed(Limit::Memory);
        } else if self.allowance < 0 && self.is_hopeless(regex, subject, fuel) {
            self.phase = Phase::Done;
        } else if self.allowance < 0 {
            let (len, advance) =
                (subject.len() - self.request.offset, self.sweep.start.saturating_sub(self.granted_at));
            let tier = regex.plan.next_tier(self.tier, regex.info(), len, advance);
            if std::mem::replace(&mut self.tier, tier) == tier {
                self.grant_allowance(regex, subject);
            } else {
                self.phase = Phase::Switching;
            }
        }
    }

    /// A limit is no error where `re` would not have made the attempt.
    #[cold]
    fn give_up(&mut self, limit: Limit, regex: &Regex, subject: &[u8], fuel: &mut Fuel) {
        let hopeless = limit != Limit::RecursionLoop && self.is_hopeless(regex, subject, fuel);
        self.phase = if hopeless { Phase::Done } else { Phase::Failed(limit) };
    }

    #[inline(never)]
    fn is_hopeless(&self, regex: &Regex, subject: &[u8], fuel: &mut Fuel) -> bool {
        regex.plan.starts.rules_out(subject.get(self.sweep.start..).unwrap_or_default(), &mut fuel.left)
    }
}
