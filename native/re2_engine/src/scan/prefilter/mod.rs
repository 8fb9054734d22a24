//! Finds the offsets at which a match may start, from the bytes that every match must hold.
//!
//! [`cut`] chooses needles that every match passes, and the [`Lead`] that it consumes before them.
//! A [`Sieve`] and a [`Check`] find the first offset `q` at which a needle fits. The starts proposed
//! run from `f(q)` to `q` less the shortest lead, where `f` steps back over each stretch of the lead
//! in turn, as far as that stretch's bytes and greatest length allow.
//!
//! No leftmost match is missed. Each step is monotone: from a later end, a stretch cannot reach an
//! earlier start. So `f` is monotone too. Take any match that starts at `s`, at or after `from`. It
//! passes the cut at some `p` where a needle fits, so `p >= q`; and `s..p` is its lead, so
//! `s >= f(p) >= f(q)`. The bound thus holds for matches through later needles as well. It is only
//! a bound: the engine tries the starts in ascending order, and nothing is matched backwards.
//!
//! The sieve passes over each byte once in a search. A walk back stops at `from`, and its result is
//! kept until its starts are used up, so the walks are linear too.

mod check;
mod cut;
mod frequency;
mod lead;
mod needle;
mod pairs;
mod sieve;

use self::check::Check;
use self::frequency::mild_chance;
use self::lead::Lead;
use self::needle::{Cell, BEHIND, CELLS};
use self::sieve::{Sieve, STOP};
use super::encoding::{round_down, round_up};
use super::vector::Hits;
use super::Proposal;
use crate::syntax::ast::Ast;

/// Needles that are expected to fit at a larger share of the offsets are of no use.
const MAX_RATE: f32 = 0.25;
/// Nor are those that fit at more than this share of the first bytes that native code would try.
const MAX_SHARE: f32 = 0.35;
/// The bytes that the engine could pass over in the time that a hand-over takes.
const HAND_OVER: isize = 5;
/// A walk back over a lead costs about as much as the engine's pass, for up to this many bytes.
const MAX_WALK: usize = 16;
/// The bytes by which the prefilter may fall behind the engine before it takes a rest.
const MAX_DEBT: isize = 256;
/// The first and the longest range that is left to the engine when the prefilter does not pay.
const MIN_REST: usize = 256;
const MAX_REST: usize = 1 << 16;
/// The most that is sieved in one step.
const MAX_STEP: usize = 1 << 16;
/// The least that is sieved in one step. Steps grow with the search, which may end at any hit.
const MIN_STEP: usize = 256;
/// The nanoseconds that a sieve may waste on misses before a finer one takes over.
const MAX_STRAIN: f32 = 256.0;
/// After this many bytes the first sieve is given another try.
const EPOCH: usize = 1 << 17;
/// When this many hits in a row fit, the rest of their batch is left for the engine to check.
const TRUSTED: usize = 8;

pub struct Prefilter {
    sieves: Vec<Sieve>,
    check: Check,
    lead: Lead,
    /// Needles fit only this near to the end of the subject.
    near_end: Option<usize>,
    /// No match starts nearer than this to the end of the subject.
    min_length: usize,
    /// How many bytes the subject must have before and after a needle's offset.
    room: (usize, usize),
    /// The length of the match at each offset that passes the sieve, if that is enough to tell.
    sure_length: Option<usize>,
    /// Only matches are proposed, never starts.
    exact: bool,
    utf: bool,
}

#[derive(Debug, Default)]
pub struct Progress {
    /// Offsets that passed the sieve and are not yet checked, less `shift`.
    hits: Hits,
    tally: Tally,
}

#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    shift: usize,
    /// The first offset not yet sieved, and the bytes sieved in all.
    sieved: usize,
    covered: usize,
    /// The starts proposed for the latest needle found.
    first: usize,
    after_last: usize,
    /// The sieve in use, and the nanoseconds that the next would have saved so far.
    rung: usize,
    strain: f32,
    /// How many of the latest hits fitted.
    streak: usize,
    /// The bytes by which the prefilter is behind on paying its way.
    debt: isize,
    /// The latest range left to the engine.
    rest: usize,
    paused: bool,
}

impl Progress {
    #[inline]
    pub fn reset(&mut self) {
        self.hits.clear();
        self.tally = Tally::default();
    }
}

impl Prefilter {
    /// Without `exact`, no match is proposed but only starts. `native` says which engine follows.
    pub fn new(ast: &Ast, exact: bool, native: bool, forced: bool) -> Option<Prefilter> {
        let (cut, min_length, mut palette) = cut::choose(ast)?;
        let exact = exact
            && cut.lead.whole.max == 0
            && cut.needles.iter().all(|needle| needle.exact && needle.width != Some(0));
        let needles =
            if cut.needles.len() > 8 && !exact { palette.condense(&cut.needles) } else { cut.needles };
        let columns: [Cell; CELLS] = std::array::from_fn(|place| palette.column(&needles, place));
        // Native code has a vector search of its own for the first byte, with no hand-over.
        let is_rivalled =
            native && cut.lead.whole.max == 0 && cut.rate > MAX_SHARE * mild_chance(&columns[BEHIND].bytes);
        let pays =
            cut.at_end || exact && needles.len() == 1 || (exact || cut.rate <= MAX_RATE) && !is_rivalled;
        if !pays && !forced {
            return None;
        }
        let before =
            columns[..BEHIND].iter().position(|cell| !cell.outside).map_or(0, |place| BEHIND - place);
        let after = columns[BEHIND..].iter().rposition(|cell| !cell.outside).map_or(0, |place| place + 1);
        let sieves = sieve::ladder(&needles, &palette, &columns);
        let sure = exact
            && sieves
                .iter()
                .all(|sieve| sieve.conclusive && sieve.places == (BEHIND - before..BEHIND + after));
        Some(Prefilter {
            sure_length: needles.first().and_then(|needle| needle.width).filter(|_| sure).map(usize::from),
            check: Check::new(&needles, &palette),
            sieves,
            lead: cut.lead,
            near_end: cut.at_end.then(|| if ast.info.newline.byte().is_some() { 1 } else { 3 }),
            min_length: min_length.max(after),
            room: (before, after),
            exact,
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
        mut take: impl FnMut(Proposal) -> bool,
    ) -> Proposal {
        let Progress { hits, tally } = progress;
        if let Some(starts) = self.pending(tally, subject, from) {
            return starts;
        }
        from = from.max(tally.after_last);
        let mut has_queued = false;
        loop {
            while let Some(hit) = hits.pop() {
                let at = hit.wrapping_add(tally.shift);
                *fuel -= self.check.cost();
                if at < from + self.lead.whole.min {
                    continue;
                }
                let length = match self.sure_length {
                    None if tally.streak >= TRUSTED && !self.exact => Some(0),
                    None => self.check.fit(subject, at),
                    sure => sure,
                };
                let Some(length) = length else {
                    (tally.strain, tally.streak) = (tally.strain + STOP, 0);
                    continue;
                };
                let proposal = if self.exact {
                    from = at + length;
                    Proposal::Match { start: at, end: from }
                } else {
                    self.found(tally, subject, from, at, fuel);
                    let starts = self.pending(tally, subject, from);
                    from = tally.after_last;
                    let Some(starts) = starts else { continue };
                    has_queued = true;
                    starts
                };
                if !take(proposal) {
                    return proposal;
                }
            }
            let at = tally.sieved.max(from + self.lead.whole.min).max(self.room.0);
            if at + self.room.1 > subject.len() || from + self.min_length > subject.len() {
                return Proposal::Nothing;
            }
            // After a pause, at least one step is taken.
            tally.paused = *fuel < 0 && !tally.paused;
            // The starts taken may hold the only match that is wanted.
            if tally.paused || has_queued {
                return Proposal::Paused;
            }
            self.refill(hits, tally, subject, at, fuel);
        }
    }

    /// For a short subject: the first match, or every start from the earliest on. It is found with
    /// none of the bookkeeping of a long search.
    #[inline(always)]
    pub fn glance(&self, progress: &mut Progress, subject: &[u8]) -> Proposal {
        if subject.len() < self.min_length {
            return Proposal::Nothing;
        }
        let (sieve, hits) = (&self.sieves[0], &mut progress.hits);
        let (mut at, end) = (self.room.0, subject.len() + 1 - self.room.1);
        let (sievable, shift) = (sieve.reach(subject.len(), end), BEHIND.wrapping_sub(sieve.places.start));
        at = at.max(self.near_end.map_or(0, |reach| subject.len().saturating_sub(reach)));
        while at < end {
            if self.near_end.is_none() && sievable.contains(&at) {
                hits.clear();
                at = sieve
                    .find(subject, at.wrapping_sub(shift), sievable.end.wrapping_sub(shift), hits)
                    .wrapping_add(shift);
                while let Some(hit) = hits.pop() {
                    if let Some(found) = self.confirm(subject, hit.wrapping_add(shift)) {
                        return found;
                    }
                }
            } else if let Some(found) = self.confirm(subject, at) {
                return found;
            } else {
                at += 1;
            }
        }
        Proposal::Nothing
    }

    /// If the first needle to fit is at `at`: the match, or every start that is then left.
    #[inline(never)]
    fn confirm(&self, subject: &[u8], at: usize) -> Option<Proposal> {
        let length = self.check.fit(subject, at)?;
        if self.exact {
            return Some(Proposal::Match { start: at, end: at + length });
        }
        let first = self.lead.earliest(subject, 0, at, &mut 0);
        let first = if self.utf { round_up(subject, first) } else { first };
        (first + self.lead.whole.min <= at).then_some(Proposal::Starts { first, last: subject.len() })
    }

    /// What is left of the starts for the latest needle.
    #[inline(always)]
    fn pending(&self, tally: &Tally, subject: &[u8], from: usize) -> Option<Proposal> {
        if from >= tally.after_last {
            return None;
        }
        let (mut first, mut last) = (tally.first.max(from), tally.after_last - 1);
        if self.utf {
            (first, last) = (round_up(subject, first), round_down(subject, last));
        }
        (first <= last).then_some(Proposal::Starts { first, last })
    }

    /// Notes the starts for a needle at `at`, and many more if the prefilter has not been paying.
    #[inline(always)]
    fn found(&self, tally: &mut Tally, subject: &[u8], from: usize, at: usize, fuel: &mut isize) {
        tally.streak += 1;
        let first = self.lead.earliest(subject, from, at, fuel);
        let mut last = at - self.lead.whole.min;
        let (skipped, walked) = (first.min(last) - from, last.saturating_sub(first).min(MAX_WALK));
        tally.debt = (tally.debt + HAND_OVER + walked as isize - skipped as isize).max(0);
        if tally.debt >= MAX_DEBT {
            tally.rest = (2 * tally.rest).clamp(MIN_REST, MAX_REST);
            tally.debt = MAX_DEBT / 2;
            last = subject.len().min(last + tally.rest);
        } else if tally.debt == 0 {
            tally.rest /= 2;
        }
        (tally.first, tally.after_last) = (first, last + 1);
    }

    /// Sieves from `at` on. Where the sieve would reach outside the subject, every offset passes.
    #[inline]
    fn refill(&self, hits: &mut Hits, tally: &mut Tally, subject: &[u8], at: usize, fuel: &mut isize) {
        if tally.strain > MAX_STRAIN {
            (tally.rung, tally.strain) = ((tally.rung + 1).min(self.sieves.len() - 1), 0.0);
        }
        let sieve = &self.sieves[tally.rung];
        let end = subject.len() + 1 - self.room.1;
        let sievable = sieve.reach(subject.len(), end);
        tally.streak = tally.streak.min(TRUSTED / 2);
        hits.clear();
        if self.near_end.is_some() || !sievable.contains(&at) {
            let (start, stop) = match self.near_end {
                Some(reach) => (subject.len().saturating_sub(reach).clamp(at, end), end),
                None if at < sievable.start => (at, sievable.start.min(end)),
                None => (at, end),
            };
            hits.push(start, (1 << (stop - start)) - 1);
            (tally.shift, tally.sieved) = (0, stop);
            return;
        }
        let affordable = ((*fuel).clamp(16, MAX_STEP as isize >> sieve.speed()) as usize) << sieve.speed();
        let stop = sievable.end.min(at + affordable.min(MIN_STEP + tally.covered / 4));
        tally.shift = BEHIND.wrapping_sub(sieve.places.start);
        let reached = sieve.find(subject, at.wrapping_sub(tally.shift), stop.wrapping_sub(tally.shift), hits);
        tally.sieved = reached.wrapping_add(tally.shift);
        let bytes = tally.sieved - at;
        *fuel -= 2 + (bytes >> sieve.speed()) as isize;
        if tally.sieved < end {
            let finer = self.sieves.get(tally.rung + 1).unwrap_or(sieve);
            tally.strain =
                f32::max(tally.strain - (finer.byte_cost - sieve.byte_cost) * bytes as f32, -MAX_STRAIN);
            tally.rung = if (tally.covered + bytes) / EPOCH > tally.covered / EPOCH { 0 } else { tally.rung };
            tally.covered += bytes;
            hits.expect_as_many(bytes);
        }
    }

    pub fn describe(&self) -> String {
        let place = if self.lead.whole.max == 0 { "at" } else { "shortly before" };
        let method = if self.near_end.is_some() {
            "a look at the subject's end".into()
        } else {
            self.sieves[0].describe()
        };
        let answer = if self.exact { ", which gives whole matches" } else { "" };
        format!("{place} any of {} byte sequence(s), found by {method}{answer}", self.check.needles())
    }

    pub fn memory_usage(&self) -> usize {
        self.sieves.iter().map(Sieve::memory_usage).sum::<usize>()
            + self.check.memory_usage()
            + self.lead.heap_bytes()
    }
}
