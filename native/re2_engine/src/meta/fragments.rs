//! A search of text that may not be UTF-8, for `match_invalid_utf`.
//!
//! Nothing matches a bad byte, and no assertion sees past one. So each fragment between bad bytes is
//! searched as a subject of its own, by the usual engines, and its rows are moved to their place.
//!
//! Finding a fragment's end means checking all of it, which would make a loop over offsets quadratic.
//! So a search for one match in a long subject first gets a short window with an open end, and then
//! longer ones. Only the backtracker can run there. Once that has cost as much as checking the rest
//! would, the rest is checked. `tests/fragments.rs` covers it.

use super::plan::{Plan, Traits};
use super::searcher::{Phase, Searcher};
use crate::costs::{
    CHECKED_WINDOW_GROWTH, FIRST_CHECKED_WINDOW, FRAGMENT_COST, FREE_UTF8_CHECK, NEWLINE_WINDOW,
    UTF8_CHECK_SPEED,
};
use crate::input::{Cuts, Fuel, Progress, Report, Request, UNSET};
use crate::text;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Checking,
    Searching,
    Calling,
    /// The search of this fragment is over. With `firstline`, no newline starts before `line_checked`.
    Leaving {
        line_checked: usize,
    },
    Ended(Progress),
}

/// Takes the place of [`Searcher::run`], for a pattern that was compiled with `match_invalid_utf`.
pub struct Fragments {
    request: Request,
    stage: Stage,
    /// Where the fragment begins, or zero if that is out of the pattern's sight.
    base: usize,
    /// The first start to try in it, and whether the search began before the fragment.
    start: usize,
    is_continued: bool,
    /// The fragment is known to reach this far, and whether it may reach further.
    end: usize,
    is_open: bool,
    /// The bytes from `start` on that are to be checked, and the fuel left for searching such windows.
    window: usize,
    patience: isize,
    /// The rows that have been moved to their place, while the searcher looks for more.
    rows: Vec<usize>,
}

impl Fragments {
    pub(crate) fn begin(plan: &Plan, request: &Request, subject: &[u8]) -> Fragments {
        let (start, behind) = (request.offset, plan.starts.sight.behind);
        let first_seen = if behind == u32::MAX { 0 } else { start.saturating_sub(behind as usize) };
        let rest = subject.len().saturating_sub(start);
        // A wider window would make callouts again.
        let checks_ahead = request.global || rest <= FREE_UTF8_CHECK || plan.options.callouts;
        Fragments {
            request: *request,
            stage: if start > subject.len() { Stage::Ended(Progress::Done) } else { Stage::Checking },
            base: 0,
            start,
            is_continued: false,
            end: text::round_down(subject, first_seen),
            is_open: false,
            window: if checks_ahead { usize::MAX } else { FIRST_CHECKED_WINDOW },
            patience: (rest / UTF8_CHECK_SPEED / 2) as isize,
            rows: Vec::new(),
        }
    }

    /// What must be added to the offsets of a callout.
    pub fn base(&self) -> usize {
        self.base
    }

    pub(crate) fn resume(
        &mut self,
        searcher: &mut Searcher,
        plan: &Plan,
        subject: &[u8],
        max_rows: usize,
        fuel: &mut Fuel,
    ) -> Progress {
        self.rows.append(&mut searcher.matches.rows);
        let progress = loop {
            let room = max_rows.saturating_sub(self.rows.len() / searcher.matches.row_width);
            match self.stage {
                Stage::Ended(progress) => break progress,
                _ if room == 0 => break Progress::Full,
                Stage::Checking => self.check(searcher, plan, subject, fuel),
                Stage::Searching => {
                    let progress = self.search(searcher, plan, subject, room, fuel);
                    if matches!(progress, Progress::WouldBlock | Progress::Callout) {
                        break progress;
                    }
                }
                // A callout has said to stop.
                Stage::Calling if matches!(searcher.phase, Phase::Ended(_)) => {
                    self.stage = Stage::Ended(Progress::Done)
                }
                Stage::Calling => self.stage = Stage::Searching,
                Stage::Leaving { line_checked } => self.leave(line_checked, searcher, plan, subject, fuel),
            }
            if fuel.left < 0 && !matches!(self.stage, Stage::Ended(_)) {
                break Progress::OutOfFuel;
            }
        };
        searcher.matches.rows.append(&mut self.rows);
        progress
    }

    /// Checks on towards the end of the fragment or of the window, and begins the search once it is there.
    fn check(&mut self, searcher: &mut Searcher, plan: &Plan, subject: &[u8], fuel: &mut Fuel) {
        let goal = self.start.saturating_add(self.window).min(subject.len());
        let affordable = (fuel.left.max(1) as usize).saturating_mul(UTF8_CHECK_SPEED);
        let stop = text::round_up(subject, goal.min(self.end.saturating_add(affordable))).max(self.end);
        let piece = &subject[self.end..stop];
        let valid = simdutf8::compat::from_utf8(piece).map_or_else(|error| error.valid_up_to(), str::len);
        let is_cut = valid < piece.len();
        self.end += valid;
        fuel.left -= (valid / UTF8_CHECK_SPEED) as isize + if is_cut { FRAGMENT_COST } else { 1 };
        if is_cut && self.end < self.start {
            (self.base, self.end) = (self.end + 1, self.end + 1);
        } else if is_cut || self.end >= goal {
            self.is_open = !is_cut && self.end < subject.len();
            self.enter(searcher, plan, subject);
        }
    }

    fn enter(&mut self, searcher: &mut Searcher, plan: &Plan, subject: &[u8]) {
        let (fragment, cuts) = (&subject[self.base..self.end], self.cuts(plan, subject));
        let request = Request {
            offset: text::round_up(fragment, self.start - self.base),
            notbol: self.request.notbol || cuts.contains(Cuts::START),
            noteol: self.request.noteol || cuts.contains(Cuts::END),
            open_end: self.is_open,
            report: if self.is_open && self.request.report == Report::Existence {
                Report::Span
            } else {
                self.request.report
            },
            ..self.request
        };
        searcher.defer(&request);
        searcher.input.origin = request.offset;
        let allows_empty =
            self.is_continued && (request.notempty_atstart || plan.is(Traits::NOTEMPTY_ATSTART));
        let needs_backtracker = cuts.intersects(plan.starts.sight.cuts);
        if allows_empty || needs_backtracker {
            searcher.awaits_literal = false;
            searcher.begin_call(plan, fragment);
            searcher.input.notempty_atstart &= !self.is_continued;
            if needs_backtracker {
                searcher.stop_optimizing();
            }
        }
        self.stage = Stage::Searching;
    }

    fn cuts(&self, plan: &Plan, subject: &[u8]) -> Cuts {
        let (fragment, mut cuts) = (&subject[self.base..self.end], Cuts::empty());
        let is_cut = !self.is_open && self.end < subject.len();
        cuts.set(Cuts::START, self.base > 0);
        cuts.set(Cuts::END, is_cut);
        cuts.set(
            Cuts::LINE,
            is_cut && text::follows_newline(fragment, fragment.len(), plan.info.newline, true),
        );
        cuts.set(Cuts::ORIGIN, self.is_continued);
        cuts
    }

    fn search(
        &mut self,
        searcher: &mut Searcher,
        plan: &Plan,
        subject: &[u8],
        max_rows: usize,
        fuel: &mut Fuel,
    ) -> Progress {
        let (fragment, whole) = (&subject[self.base..self.end], fuel.left);
        let slice = if self.is_open { whole.min(self.patience) } else { whole };
        (fuel.left, searcher.input.cuts) = (slice, self.cuts(plan, subject));
        let progress = searcher.resume(plan, fragment, max_rows, fuel);
        let spent = slice - fuel.left;
        self.is_continued = searcher.input.cuts.contains(Cuts::ORIGIN);
        (fuel.left, searcher.input.cuts) = (whole - spent, Cuts::empty());
        self.patience -= if self.is_open { spent } else { 0 };

        // At the end of a window, whether an attempt is made at all can depend on the next byte.
        let is_doubtful = self.is_open && searcher.matches.rows.get(1) == Some(&fragment.len());
        if is_doubtful {
            searcher.clear_rows();
        }
        let has_matched = !searcher.matches.rows.is_empty();
        self.take_rows(searcher);
        match progress {
            Progress::Done if has_matched && !self.request.global => self.stage = Stage::Ended(progress),
            Progress::Done if !is_doubtful => {
                self.stage = Stage::Leaving { line_checked: self.base + searcher.input.origin }
            }
            Progress::Failed(_) if !self.is_open => self.stage = Stage::Ended(progress),
            Progress::Failed(_) => self.widen(usize::MAX),
            _ if self.is_open && self.patience < 0 => self.widen(usize::MAX),
            Progress::Done | Progress::Undecided(_) => {
                self.widen(self.window.saturating_mul(CHECKED_WINDOW_GROWTH))
            }
            Progress::Callout => self.stage = Stage::Calling,
            Progress::Full | Progress::OutOfFuel | Progress::WouldBlock => {}
        }
        progress
    }

    fn take_rows(&mut self, searcher: &mut Searcher) {
        let matches = &mut searcher.matches;
        for row in matches.rows.chunks_exact_mut(matches.row_width) {
            // A row's odd last word is a mark.
            let offsets = row.as_chunks_mut::<2>().0.as_flattened_mut();
            offsets
                .iter_mut()
                .filter(|offset| **offset != UNSET)
                .for_each(|offset| *offset = offset.wrapping_add(self.base));
        }
        self.rows.append(&mut matches.rows);
    }

    /// Searches the same fragment again, in a longer window.
    fn widen(&mut self, window: usize) {
        (self.window, self.stage) = (window, Stage::Checking);
    }

    /// Goes on to the next fragment, unless the last search may not start so late.
    fn leave(
        &mut self,
        line_checked: usize,
        searcher: &Searcher,
        plan: &Plan,
        subject: &[u8],
        fuel: &mut Fuel,
    ) {
        // After an empty match at the fragment's end, a new search begins past the bad byte.
        let begins_anew = self.base + searcher.input.origin > self.end;
        let mut is_over =
            self.end == subject.len() || !begins_anew && (self.request.anchored || plan.is(Traits::ANCHORED));
        if plan.options.firstline && !is_over {
            let stop = self.end.min(line_checked + NEWLINE_WINDOW);
            let is_newline =
                |at| text::newline_at(&subject[..self.end], at, plan.info.newline, true).is_some();
            is_over = (line_checked..stop).any(is_newline);
            fuel.left -= stop.saturating_sub(line_checked) as isize;
            if !is_over && stop < self.end {
                self.stage = Stage::Leaving { line_checked: stop };
                return;
            }
        }
        if is_over {
            self.stage = Stage::Ended(Progress::Done);
        } else if self.is_open {
            self.widen(usize::MAX);
        } else {
            let next = self.end + 1;
            (self.base, self.start, self.end) = (next, next, next);
            (self.is_continued, self.stage) = (!begins_anew, Stage::Checking);
        }
    }
}
