//! Finds the offsets at which a match may start, from the bytes that every match must hold.
//!
//! [`selection`] chooses needles that every match passes, and the [`Prefix`] that it consumes before
//! them. A [`Finder`] and a [`Verifier`] find the first offset `q` at which a needle fits. The
//! candidates run from `f(q)` to `q` less the shortest prefix, where `f` steps back over each stretch
//! of the prefix in turn, as far as that stretch's bytes and greatest length allow.
//!
//! No leftmost match is missed. Each step is monotone: from a later end, a stretch cannot reach an
//! earlier start. So `f` is monotone too. Take any match that starts at `s`, at or after `from`. It
//! passes the selection at some `p` where a needle fits, so `p >= q`; and `s..p` is its prefix, so
//! `s >= f(p) >= f(q)`. The bound thus holds for matches through later needles as well. It is only
//! a bound: the engine tries the starts in ascending order, and nothing is matched backwards.
//!
//! The finder passes over each byte once in a search. A walk back stops at `from`, and its result is
//! kept until its starts are used up, so the walks are linear too.

use super::finder::Finder;
use super::needle::{Cell, Needle, Palette, BEHIND, CELLS};
use super::prefix::Prefix;
use super::verify::Verifier;
use super::{rare_bytes, selection, teddy};
use crate::analysis::frequency::mild_chance;
use crate::analysis::Properties;
use crate::budget::{Budget, Overrun};
use crate::costs::*;
use crate::input::{Matches, Stop};
use crate::simd::{Cpu, Hits};
use crate::syntax::ast::Ast;
use crate::text::{round_down, round_up};

/// A call that finds no candidate reads only the fields up to `first_finder`.
#[repr(C)]
pub struct NeedleSearch {
    /// No match starts nearer than this to the end of the subject.
    min_length: u32,
    /// How many bytes the subject must have before and after a needle's offset.
    room: (u8, u8),
    /// Needles fit only this near to the end of the subject.
    near_end: Option<u8>,
    /// The length of the match at each offset that the finder gives, if that is enough to tell.
    sure_length: Option<u8>,
    /// It finds whole matches.
    exact: bool,
    utf: bool,
    pub is_rivalled_by_jit: bool,
    first_finder: Finder,
    finer_finders: Box<[Finder]>,
    verifier: Verifier,
    prefix: Prefix,
}

#[derive(Debug, Default)]
pub struct Progress {
    /// The rest holds nothing until this is set.
    started: bool,
    scan: Scan,
    /// Offsets that the finder gave and that are not yet verified, less `Scan::shift`.
    hits: Hits,
}

#[derive(Clone, Copy, Debug, Default)]
struct Scan {
    shift: usize,
    /// The first offset that the finder has not tested, and the bytes that it has tested in all.
    next: usize,
    covered: usize,
    /// The candidates for the latest needle found.
    first: usize,
    after_last: usize,
    /// The finder in use, and the nanoseconds that the next would have saved on false positives.
    rung: usize,
    regret: f32,
    /// How many of the latest hits fitted.
    streak: usize,
    /// The bytes by which the search is behind what the engine alone would have done.
    deficit: isize,
    /// The length of the latest range that was left to the engine for that reason.
    back_off: usize,
    has_hit: bool,
    paused: bool,
}

impl Progress {
    #[inline]
    pub fn reset(&mut self) {
        self.started = false;
    }
}

impl NeedleSearch {
    pub fn new(
        ast: &Ast,
        properties: &[Properties],
        cpu: Cpu,
        may_be_exact: bool,
        forced: bool,
        budget: &mut Budget,
    ) -> Result<Option<NeedleSearch>, Overrun> {
        let (selected, min_length, mut palette) = selection::select(ast, properties, budget)?;
        let has_prefix = selected.prefix.whole.max > 0;
        let exact = may_be_exact
            && !has_prefix
            && selected.needles.iter().all(|needle| needle.exact && needle.width != Some(0));
        if !(forced || exact || selected.at_end || selected.rate <= MAX_NEEDLE_RATE) {
            return Ok(None);
        }
        budget.spend(FINDERS_BUILD + 4 * NEEDLE_COST * selected.needles.len())?;
        let needles = match selected.needles {
            needles if needles.len() > 8 && !exact => palette.condense(&needles),
            needles => needles,
        };
        let columns: [Cell; CELLS] = std::array::from_fn(|position| palette.column(&needles, position));
        let before = columns[..BEHIND].iter().position(|cell| !cell.outside).map_or(0, |at| BEHIND - at);
        let after = columns[BEHIND..].iter().rposition(|cell| !cell.outside).map_or(0, |at| at + 1);
        let mut finders = ladder(cpu, &needles, &palette, &columns, budget)?;
        let tested = (BEHIND - before) as u8..(BEHIND + after) as u8;
        let sure = exact && finders.iter().all(|finder| finder.conclusive && finder.positions == tested);
        let always_pays = forced || has_prefix || selected.at_end || exact && needles.len() == 1;
        Ok(Some(NeedleSearch {
            min_length: min_length.max(after) as u32,
            room: (before as u8, after as u8),
            near_end: selected.at_end.then(|| if ast.info.newline.byte().is_some() { 1 } else { 3 }),
            sure_length: needles.first().and_then(|needle| needle.width).filter(|_| sure),
            exact,
            utf: ast.info.utf,
            is_rivalled_by_jit: !always_pays
                && selected.rate > MAX_SHARE_OF_FIRST_BYTES * mild_chance(&columns[BEHIND].bytes),
            first_finder: finders.remove(0),
            finer_finders: finders.into(),
            verifier: Verifier::new(&needles, &palette, budget)?,
            prefix: selected.prefix,
        }))
    }

    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// Adds matches or candidates from `from` on, until `matches` wants no more.
    #[inline]
    pub fn find(
        &self,
        progress: &mut Progress,
        subject: &[u8],
        from: usize,
        matches: &mut Matches,
        fuel: &mut isize,
    ) -> Stop {
        if !progress.started {
            let wants_many = self.exact && (matches.go_on_below > 0 || matches.candidates.most > 1);
            if subject.len() - from <= SHORT_FOR_NEEDLES && !wants_many {
                return self.find_first(&mut progress.hits, subject, from, matches, fuel);
            }
            progress.hits.clear();
            (progress.started, progress.scan) = (true, Scan::default());
        }
        self.find_many(progress, subject, from, matches, fuel)
    }

    /// In a short subject the first needle is all that is worth finding, and that needs no state.
    #[inline(always)]
    fn find_first(
        &self,
        hits: &mut Hits,
        subject: &[u8],
        from: usize,
        matches: &mut Matches,
        fuel: &mut isize,
    ) -> Stop {
        if subject.len() - from < self.min_length as usize {
            return Stop::Exhausted;
        }
        let (finder, end) = (&self.first_finder, subject.len() + 1 - usize::from(self.room.1));
        let (reach, shift) = (finder.reach(subject.len(), end), finder.shift());
        let mut at = from.max(self.room.0.into());
        at = at.max(self.near_end.map_or(0, |distance| subject.len().saturating_sub(distance.into())));
        *fuel -= ((subject.len() - from) >> finder.speed()) as isize;
        while at < end {
            if self.near_end.is_none() && reach.contains(&at) {
                hits.clear();
                at = finder
                    .find(subject, at.wrapping_sub(shift), reach.end.wrapping_sub(shift), hits)
                    .wrapping_add(shift);
                while let Some(hit) = hits.pop() {
                    if self.add_first(subject, from, hit.wrapping_add(shift), matches, fuel) {
                        return Stop::Matched;
                    }
                }
            } else if self.add_first(subject, from, at, matches, fuel) {
                return Stop::Matched;
            } else {
                at += 1;
            }
        }
        Stop::Exhausted
    }

    /// If a needle fits at `at`, and none before: adds the match, or every start that is then left.
    #[inline(never)]
    fn add_first(
        &self,
        subject: &[u8],
        from: usize,
        at: usize,
        matches: &mut Matches,
        fuel: &mut isize,
    ) -> bool {
        *fuel -= self.verifier.cost();
        let Some(length) = self.verifier.fit(subject, at) else { return false };
        if self.exact {
            matches.add_span(at, at + length);
            return true;
        }
        let first = self.prefix.earliest(subject, from, at, fuel);
        let first = if self.utf { round_up(subject, first) } else { first };
        let fits = first + self.prefix.whole.min <= at;
        if fits {
            matches.candidates.add(first, subject.len());
        }
        fits
    }

    #[inline(never)]
    fn find_many(
        &self,
        progress: &mut Progress,
        subject: &[u8],
        mut from: usize,
        matches: &mut Matches,
        fuel: &mut isize,
    ) -> Stop {
        let Progress { hits, scan, .. } = progress;
        if let Some((first, last)) = self.pending(scan, subject, from) {
            matches.candidates.add(first, last);
            return Stop::Candidates;
        }
        from = from.max(scan.after_last);
        loop {
            while let Some(hit) = hits.pop() {
                let at = hit.wrapping_add(scan.shift);
                *fuel -= self.verifier.cost();
                if at < from + self.prefix.whole.min {
                    continue;
                }
                let length = match self.sure_length {
                    Some(length) => Some(length.into()),
                    None if scan.streak >= TRUSTED_STREAK && !self.exact => Some(0),
                    None => self.verifier.fit(subject, at),
                };
                let Some(length) = length else {
                    (scan.regret, scan.streak) = (scan.regret + CANDIDATE_COST, 0);
                    continue;
                };
                if self.exact {
                    from = at + length;
                    if !matches.add_span(at, from) {
                        return Stop::Matched;
                    }
                    continue;
                }
                self.note_needle(scan, subject, from, at, fuel);
                let starts = self.pending(scan, subject, from);
                from = scan.after_last;
                if starts.is_some_and(|(first, last)| !matches.candidates.add(first, last))
                    || *fuel < -MAX_OVERDRAFT
                {
                    return Stop::OutOfFuel;
                }
            }
            let at = scan.next.max(from + self.prefix.whole.min).max(self.room.0.into());
            if at + usize::from(self.room.1) > subject.len()
                || from + self.min_length as usize > subject.len()
            {
                return Stop::Exhausted;
            }
            // After a pause, at least one step is taken.
            scan.paused = *fuel < 0 && !scan.paused;
            // The candidates so far may hold the only match that is wanted.
            if scan.paused || !self.exact && !matches.candidates.ranges.is_empty() {
                return Stop::OutOfFuel;
            }
            self.refill(hits, scan, subject, at, fuel);
        }
    }

    /// What is left of the candidates for the latest needle.
    #[inline(always)]
    fn pending(&self, scan: &Scan, subject: &[u8], from: usize) -> Option<(usize, usize)> {
        if from >= scan.after_last {
            return None;
        }
        let (mut first, mut last) = (scan.first.max(from), scan.after_last - 1);
        if self.utf {
            (first, last) = (round_up(subject, first), round_down(subject, last));
        }
        (first <= last).then_some((first, last))
    }

    /// Notes the candidates for a needle at `at`. Where needles are so dense that the engine alone
    /// would be quicker, it backs off and adds many more.
    #[inline(always)]
    fn note_needle(&self, scan: &mut Scan, subject: &[u8], from: usize, at: usize, fuel: &mut isize) {
        scan.streak += 1;
        let first = self.prefix.earliest(subject, from, at, fuel);
        let mut last = at - self.prefix.whole.min;
        let (skipped, walked) = (first.min(last) - from, last.saturating_sub(first).min(COUNTED_PREFIX_WALK));
        scan.deficit = (scan.deficit + HAND_OVER_BYTES + walked as isize - skipped as isize).max(0);
        if scan.deficit >= MAX_DEFICIT {
            scan.back_off = (2 * scan.back_off).clamp(MIN_BACK_OFF, MAX_BACK_OFF);
            scan.deficit = MAX_DEFICIT / 2;
            last = subject.len().min(last + scan.back_off);
        } else if scan.deficit == 0 {
            scan.back_off /= 2;
        }
        (scan.first, scan.after_last) = (first, last + 1);
    }

    fn finder(&self, rung: usize) -> &Finder {
        rung.min(self.finer_finders.len())
            .checked_sub(1)
            .map_or(&self.first_finder, |index| &self.finer_finders[index])
    }

    /// Finds hits from `at` on. Where the finder would reach outside the subject, every offset is one.
    #[inline]
    fn refill(&self, hits: &mut Hits, scan: &mut Scan, subject: &[u8], at: usize, fuel: &mut isize) {
        if scan.regret > MAX_REGRET {
            (scan.rung, scan.regret) = ((scan.rung + 1).min(self.finer_finders.len()), 0.0);
        }
        let finder = self.finder(scan.rung);
        let end = subject.len() + 1 - usize::from(self.room.1);
        let reach = finder.reach(subject.len(), end);
        scan.streak = scan.streak.min(TRUSTED_STREAK / 2);
        hits.clear();
        if self.near_end.is_some() || !reach.contains(&at) {
            let (start, stop) = match self.near_end {
                Some(distance) => (subject.len().saturating_sub(distance.into()).clamp(at, end), end),
                None if at < reach.start => (at, reach.start.min(end)),
                None => (at, end),
            };
            hits.push(start, (1 << (stop - start)) - 1);
            (scan.shift, scan.next) = (0, stop);
            return;
        }
        let affordable = ((*fuel).clamp(16, MAX_SKIP as isize >> finder.speed()) as usize) << finder.speed();
        let mut step = MIN_FINDER_STEP + scan.covered / 4;
        if !scan.has_hit {
            hits.want_only_first();
            step = affordable;
        }
        let stop = reach.end.min(at + affordable.min(step));
        scan.shift = finder.shift();
        let reached = finder.find(subject, at.wrapping_sub(scan.shift), stop.wrapping_sub(scan.shift), hits);
        scan.next = reached.wrapping_add(scan.shift);
        let bytes = scan.next - at;
        scan.has_hit |= !hits.is_empty();
        *fuel -= 2 + (bytes >> finder.speed()) as isize;
        if scan.next < end {
            let saved = (self.finder(scan.rung + 1).byte_cost - finder.byte_cost) * bytes as f32;
            scan.regret = f32::max(scan.regret - saved, -MAX_REGRET);
            if (scan.covered + bytes) / LADDER_EPOCH > scan.covered / LADDER_EPOCH {
                scan.rung = 0;
            }
            scan.covered += bytes;
            hits.expect_as_many(bytes);
        }
    }

    pub fn describe(&self) -> String {
        let place = if self.prefix.whole.max == 0 { "at" } else { "shortly before" };
        let method = match self.near_end {
            Some(_) => "a look at the subject's end".into(),
            None => self.first_finder.describe(),
        };
        let answer = if self.exact { ", which gives whole matches" } else { "" };
        format!("{place} any of {} byte sequence(s), found by {method}{answer}", self.verifier.needles())
    }

    pub fn heap_bytes(&self) -> usize {
        let tables: usize =
            self.finer_finders.iter().chain([&self.first_finder]).map(Finder::heap_bytes).sum();
        tables + size_of_val(&*self.finer_finders) + self.verifier.heap_bytes() + self.prefix.heap_bytes()
    }
}

/// The finders that are worth keeping. `columns` holds what any needle allows in each position.
fn ladder(
    cpu: Cpu,
    needles: &[Needle],
    palette: &Palette,
    columns: &[Cell; CELLS],
    budget: &mut Budget,
) -> Result<Vec<Finder>, Overrun> {
    let mut finders = rare_bytes::finders(cpu, needles, columns);
    finders.extend(Finder::run(cpu, columns));
    if !cpu.has_vectors() {
        finders.extend(Finder::memchr(columns));
    }
    if (2..=MAX_TEDDY_NEEDLES).contains(&needles.len()) {
        budget.spend(TEDDY_BUILD * needles.len())?;
        finders.extend(teddy::finders(cpu, needles, palette));
    }
    // Its table takes 32 KB, more than all the rest of a pattern.
    let is_poor = finders.iter().all(|finder| finder.expected_cost() > SHIFT_OR_COST / 2.0);
    if is_poor && (needles.len() > MAX_NEEDLES_WITHOUT_SHIFT_OR || !cpu.has_vectors()) {
        finders.push(Finder::shift_or(cpu, needles, palette, budget)?);
    }
    Ok(Finder::ladder(finders))
}
