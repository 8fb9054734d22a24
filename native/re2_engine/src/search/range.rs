//! Which starts an engine tries next: what anchoring, the scanner, `firstline` and CR LF leave.

use super::{Report, Searcher};
use crate::analysis::Constructs;
use crate::input::{Candidates, Input};
use crate::regex::Regex;
use crate::scan::{Goal, Proposal, ScanState, Scanner, Want};
use crate::text;

/// How far ahead newlines are sought at a time.
const WINDOW: usize = 2048;
/// The most ranges that are asked of the scanner at a time.
const QUEUED: usize = 64;

pub enum Next {
    /// The sweep holds the range.
    Try,
    /// The scanner knows the match.
    Match(usize, usize),
    Nothing,
    Paused,
}

#[derive(Default)]
pub struct Ranges {
    pub anchored: bool,
    /// One past the last start that this search may try.
    pub bound: usize,
    pub queue: Candidates,
    /// Where the scanner was last asked to look; `usize::MAX` before it has started.
    asked: usize,
    /// With `firstline`: no newline starts between the search's origin and here.
    line_checked: usize,
    pub scan: ScanState,
}

impl Ranges {
    #[inline]
    pub fn reset(&mut self) {
        self.line_checked = 0;
        self.ask_afresh();
    }

    /// Makes the next range come from a new start of the scanner.
    #[inline]
    pub fn ask_afresh(&mut self) {
        self.asked = usize::MAX;
        self.queue.clear();
    }

    /// Whether the starts to try do not depend on where the search began.
    #[inline]
    pub fn are_plain(&self, regex: &Regex) -> bool {
        !self.anchored && !regex.options().firstline && !regex.plan.starts.skips_lf
    }
}

impl Searcher {
    /// Narrows the starts from `sweep.start` on. Matches that the scanner knows may go straight to
    /// the rows, while those stay shorter than `full`.
    #[inline]
    pub(super) fn next_range(
        &mut self,
        regex: &Regex,
        scanner: Option<&Scanner>,
        subject: &[u8],
        full: usize,
        fuel: &mut isize,
    ) -> Next {
        let Input { start, origin, .. } = self.sweep;
        if start > origin && regex.info().utf {
            self.sweep.start = text::next_char(subject, start - 1, true);
        }
        if self.sweep.start >= self.ranges.bound
            || regex.plan.starts.is_too_short(subject.len() - self.sweep.start)
        {
            return Next::Nothing;
        }
        self.sweep.last = self.ranges.bound - 1;
        match scanner {
            _ if self.ranges.anchored => Next::Try,
            // With `(*UTF)` alone a search can begin inside a character, where no scanner looks.
            Some(_)
                if regex.info().utf
                    && subject.get(self.sweep.start).is_some_and(|&byte| text::is_continuation(byte)) =>
            {
                self.sweep.last = self.sweep.start;
                Next::Try
            }
            _ if !self.ranges.are_plain(regex) => self.next_in_line(regex, scanner, subject, fuel),
            Some(scanner) => self.propose(regex, scanner, subject, (!self.captures).then_some(full), fuel),
            None => Next::Try,
        }
    }

    /// Without `full`, the engine confirms even what the scanner knows.
    #[inline]
    fn propose(
        &mut self,
        regex: &Regex,
        scanner: &Scanner,
        subject: &[u8],
        full: Option<usize>,
        fuel: &mut isize,
    ) -> Next {
        let Searcher { ranges, sweep, request, rows, .. } = self;
        let mut from = sweep.start;
        let is_first = from < ranges.asked;
        let mut glance = None;
        if is_first {
            let any_will_do = !(request.global || sweep.notempty || sweep.notempty_atstart);
            let want = match full {
                None => Want::Groups,
                Some(_) if any_will_do && request.report == Report::Existence => Want::Existence,
                Some(_) => Want::Span,
            };
            if from == 0 && !sweep.notbol && !sweep.noteol {
                glance = scanner.glance(&mut ranges.scan, subject, want, request.global);
            }
            if glance.is_none() {
                scanner.start(&mut ranges.scan, Goal { want, notbol: sweep.notbol, noteol: sweep.noteol });
            }
        } else if let Some(range) = ranges.queue.seek(from) {
            ((sweep.start, sweep.last), ranges.asked) = (range, from);
            return Next::Try;
        }
        let room = full.filter(|_| request.global).map_or(0, |full| full - 2);
        // `\K` can send a search back to starts that the queue has let go of.
        let looks_ahead = (request.global || !is_first)
            && ranges.are_plain(regex)
            && !regex.plan.constructs().any(Constructs::RESET_START);
        let (queue, most) = (&mut ranges.queue, if looks_ahead { QUEUED } else { 0 });
        queue.clear();
        let take = |offer| {
            let range = match offer {
                Proposal::Match { start, end } if rows.len() < room => {
                    rows.extend([start, end]);
                    from = end;
                    return true;
                }
                Proposal::Match { start, .. } if full.is_none() && request.global => [start, start],
                Proposal::Starts { first, last } => [first, last],
                _ => return false,
            };
            let fits = queue.ranges.len() < most;
            queue.ranges.extend(fits.then_some(range));
            fits
        };
        let proposal =
            glance.unwrap_or_else(|| scanner.propose(&mut ranges.scan, subject, sweep.start, fuel, take));
        if from != sweep.start {
            (sweep.start, sweep.origin, self.cursor.origin) = (from, from, from);
        }
        ranges.asked = from;
        match proposal {
            Proposal::Exists => return Next::Match(from, from),
            Proposal::Match { start, end } if full.is_some() => return Next::Match(start, end),
            Proposal::Match { start, .. } => queue.ranges.push([start, start]),
            Proposal::Starts { first, last } => queue.ranges.push([first, last]),
            Proposal::Nothing | Proposal::Paused => {}
        }
        match queue.seek(from) {
            Some(range) => {
                (sweep.start, sweep.last) = range;
                Next::Try
            }
            None if proposal == Proposal::Paused => Next::Paused,
            None => Next::Nothing,
        }
    }

    /// Ends each range where `firstline` or a CR LF has something to say.
    #[inline(never)]
    fn next_in_line(
        &mut self,
        regex: &Regex,
        scanner: Option<&Scanner>,
        subject: &[u8],
        fuel: &mut isize,
    ) -> Next {
        if regex.options().firstline {
            self.stay_on_first_line(regex, subject, fuel);
        } else if let Some(stop @ (Next::Nothing | Next::Paused)) =
            scanner.map(|scanner| self.propose(regex, scanner, subject, None, fuel))
        {
            return stop;
        }
        let sweep = &mut self.sweep;
        if regex.plan.starts.skips_lf && sweep.start <= sweep.last {
            if sweep.start > sweep.origin && subject[sweep.start - 1..].starts_with(b"\r\n") {
                sweep.start += 1;
            }
            let window = &subject[sweep.start..subject.len().min(sweep.start + WINDOW)];
            sweep.last = sweep.last.min(sweep.start + memchr::memchr(b'\r', window).unwrap_or(WINDOW));
        }
        Next::Try
    }

    fn stay_on_first_line(&mut self, regex: &Regex, subject: &[u8], fuel: &mut isize) {
        let is_newline =
            |&at: &usize| text::newline_at(subject, at, regex.info().newline, regex.info().utf).is_some();
        let from = self.ranges.line_checked.max(self.sweep.origin);
        let to = subject.len().min(from + WINDOW);
        let newline = (from..to).find(is_newline);
        if let Some(newline) = newline {
            self.ranges.bound = newline + 1;
        }
        self.sweep.last = newline.unwrap_or(to);
        self.ranges.line_checked = self.sweep.last;
        *fuel -= (self.sweep.last - from) as isize;
    }
}
