//! Finds the offsets at which a match may start, from the bytes that every match must hold.
//!
//! [`cut`] chooses needles that every match passes, and the lead that it consumes before them. A
//! [`Sieve`] and a [`Check`] find the first offset `q` at which a needle fits. The starts proposed
//! are `f(q)..=q - lead.min`, where `f(q)` lies back from `q` over bytes of the lead, and at most
//! `lead.max` of them.
//!
//! No leftmost match is missed. Take any match that starts at `s`, at or after `from`. It passes the
//! cut at some `p`, where a needle fits, so `p >= q`. If `s < q`, then `s..q` is part of its lead
//! `s..p`: all of it is bytes of the lead, and it is no longer than `lead.max`. So `s >= f(q)`. The
//! walk back thus gives only a lower bound, which holds for matches through later needles too; the
//! engine tries the starts in ascending order, and nothing is ever matched backwards.
//!
//! The sieve passes over each byte once in a search. A walk back stops at `from`, and its result is
//! kept until its starts are used up, so the walks are linear too.

mod check;
mod cut;
mod frequency;
mod needle;
mod pairs;
mod sieve;

use self::check::Check;
use self::cut::Stretch;
use self::needle::{Cell, BEHIND, CELLS};
use self::sieve::Sieve;
use super::encoding::{round_down, round_up};
use super::vector::Block;
use super::Proposal;
use crate::charset::ByteSet;
use crate::syntax::ast::Ast;

/// Needles that are expected to fit at a larger share of the offsets are of no use.
const MAX_RATE: f32 = 0.25;
/// The bytes that the engine could pass over in the time that a hand-over takes, or a failed check.
const HAND_OVER: isize = 7;
const MISS: isize = 3;
const MAX_CREDIT: isize = 256;
/// The first and the longest range that is left to the engine when the prefilter does not pay.
const MIN_REST: usize = 256;
const MAX_REST: usize = 1 << 16;
/// The most that is sieved, or walked back over, in one step.
const MAX_STEP: usize = 1 << 16;
/// The longest final newline.
const MAX_NEWLINE: usize = 3;

pub struct Prefilter {
    sieve: Sieve,
    check: Check,
    lead: Stretch,
    at_end: bool,
    /// How many bytes the subject must have before and after a needle's offset.
    room: (usize, usize),
    /// The length of the match at each offset that passes the sieve, if that is enough to tell.
    sure_length: Option<usize>,
    /// Only matches are proposed, never starts.
    exact: bool,
    utf: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    /// Offsets that passed the sieve and are not yet checked.
    block: Block,
    /// The first offset not yet sieved.
    sieved: usize,
    /// The starts proposed for the latest needle found.
    first: usize,
    after_last: usize,
    /// The bytes by which the prefilter is behind on paying its way.
    debt: isize,
    /// The latest range left to the engine.
    rest: usize,
    paused: bool,
}

impl Prefilter {
    /// Without `exact`, no match is proposed but only starts.
    pub fn new(ast: &Ast, exact: bool, forced: bool) -> Option<Prefilter> {
        let (cut, mut palette) = cut::choose(ast)?;
        let mut needles = if cut.needles.len() > 8 { palette.condense(&cut.needles) } else { cut.needles };
        needles.iter_mut().for_each(|needle| *needle = needle.exact_if(exact && cut.lead.max == 0));
        let all_exact = needles.iter().all(|needle| needle.exact && needle.width != Some(0));
        if !(forced || cut.at_end || cut.rate <= MAX_RATE || all_exact && needles.len() <= 8) {
            return None;
        }
        let columns: [Cell; CELLS] = std::array::from_fn(|place| palette.column(&needles, place));
        let before =
            columns[..BEHIND].iter().position(|cell| !cell.outside).map_or(0, |place| BEHIND - place);
        let after = columns[BEHIND..].iter().rposition(|cell| !cell.outside).map_or(0, |place| place + 1);
        let sieve = Sieve::new(&needles, &palette, &columns);
        let sure = sieve.conclusive && all_exact && sieve.places == (BEHIND - before..BEHIND + after);
        Some(Prefilter {
            sure_length: needles.first().and_then(|needle| needle.width).filter(|_| sure).map(usize::from),
            check: Check::new(&needles, &palette),
            sieve,
            lead: cut.lead,
            at_end: cut.at_end,
            room: (before, after),
            exact: all_exact,
            utf: ast.info.utf,
        })
    }

    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// See [`super::Scanner::propose`].
    #[inline]
    pub fn propose(
        &self,
        progress: &mut Progress,
        subject: &[u8],
        mut from: usize,
        fuel: &mut isize,
        mut take: impl FnMut(usize, usize) -> bool,
    ) -> Proposal {
        if let Some(starts) = self.pending(progress, subject, from) {
            return starts;
        }
        from = from.max(progress.after_last);
        loop {
            while progress.block.passed != 0 {
                let at = progress.block.start + progress.block.passed.trailing_zeros() as usize;
                progress.block.passed &= progress.block.passed - 1;
                if at < from + self.lead.min {
                    continue;
                }
                *fuel -= self.check.cost();
                match self.sure_length.or_else(|| Some(self.check.first_fit(subject, at, fuel)?.match_length))
                {
                    Some(length @ 1..) => {
                        if !take(at, at + length) {
                            return Proposal::Match { start: at, end: at + length };
                        }
                        from = at + length;
                    }
                    None if progress.debt - ((at - from) as isize) < MAX_CREDIT => progress.debt += MISS,
                    _ => {
                        self.found(progress, subject, from, at, fuel);
                        if let Some(starts) = self.pending(progress, subject, from) {
                            return starts;
                        }
                        from = from.max(progress.after_last);
                    }
                }
            }
            let at = progress.sieved.max(from + self.lead.min).max(self.room.0);
            if at + self.room.1 > subject.len() {
                return Proposal::Nothing;
            }
            // After a pause, at least one step is taken.
            progress.paused = *fuel < 0 && !progress.paused;
            if progress.paused {
                return Proposal::Paused;
            }
            self.refill(progress, subject, at, fuel);
        }
    }

    /// What is left of the starts for the latest needle.
    #[inline]
    fn pending(&self, progress: &Progress, subject: &[u8], from: usize) -> Option<Proposal> {
        if from >= progress.after_last {
            return None;
        }
        let (mut first, mut last) = (progress.first.max(from), progress.after_last - 1);
        if self.utf {
            (first, last) = (round_up(subject, first), round_down(subject, last));
        }
        (first <= last).then_some(Proposal::Starts { first, last })
    }

    /// Notes the starts for a needle at `at`, and many more if the prefilter has not been paying.
    #[inline]
    fn found(&self, progress: &mut Progress, subject: &[u8], from: usize, at: usize, fuel: &mut isize) {
        let mut first = from.max(at.saturating_sub(self.lead.max));
        if first < at && self.lead.bytes != ByteSet::ALL {
            let near = first.max(at.saturating_sub(MAX_STEP));
            let stranger = subject[near..at].iter().rposition(|&byte| !self.lead.bytes.contains(byte));
            first = stranger.map_or(first, |index| near + index + 1);
            *fuel -= (at - first.max(near)) as isize;
        }
        let mut last = at - self.lead.min;
        progress.debt = (progress.debt + HAND_OVER - (last - from) as isize).max(0);
        if progress.debt >= MAX_CREDIT {
            progress.rest = (2 * progress.rest).clamp(MIN_REST, MAX_REST);
            progress.debt = MAX_CREDIT / 2;
            last = subject.len().min(last + progress.rest);
        } else if progress.debt == 0 {
            progress.rest /= 2;
        }
        (progress.first, progress.after_last) = (first, last + 1);
    }

    /// Sieves from `at` on. Where the sieve would reach outside the subject, every offset passes.
    #[inline]
    fn refill(&self, progress: &mut Progress, subject: &[u8], at: usize, fuel: &mut isize) {
        let places = &self.sieve.places;
        let end = subject.len() + 1 - self.room.1;
        let sievable = BEHIND.saturating_sub(places.start)
            ..end.min((subject.len() + BEHIND + 1).saturating_sub(places.end));
        let all = |start: usize, end: usize| (Block { start, passed: (1 << (end - start)) - 1 }, end);
        (progress.block, progress.sieved) = if self.at_end {
            all(at.max(subject.len().saturating_sub(MAX_NEWLINE)).min(end), end)
        } else if at >= sievable.end {
            all(at, end)
        } else if at < sievable.start {
            all(at, sievable.start.min(end))
        } else {
            let speed = self.sieve.speed();
            let step = ((*fuel).clamp(64, MAX_STEP as isize >> speed) as usize) << speed;
            let shifted = |offset: usize| offset + places.start - BEHIND;
            let (block, sieved) = self.sieve.find(subject, shifted(at), shifted(sievable.end.min(at + step)));
            *fuel -= 2 + ((sieved - shifted(at)) >> speed) as isize;
            (Block { start: block.start + BEHIND - places.start, ..block }, sieved + BEHIND - places.start)
        };
    }

    pub fn describe(&self) -> String {
        let place = match self.lead.max {
            0 => "at the start of a match",
            _ => "inside a match",
        };
        let method = if self.at_end { "a look at the subject's end".into() } else { self.sieve.describe() };
        format!("prefilter: {} byte sequence(s) {place}, found by {method}", self.check.needles())
    }

    pub fn memory_usage(&self) -> usize {
        self.sieve.memory_usage() + self.check.memory_usage()
    }
}
