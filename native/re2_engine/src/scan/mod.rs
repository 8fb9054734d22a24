//! Finds where a match may start, faster than the backtracker can try each offset.
//!
//! ```text
//! class runs ------------------------------> matches
//! prefilter --> starts --> lazy DFA -------> matches, or fewer starts --> backtracker
//! ```
//!
//! A pattern that is one repeated class needs only [`Runs`]. Any other may have a [`Prefilter`], a
//! [`Dfa`], or both. The DFA joins in once the backtracker has proved slower than it would be, and
//! leaves again if it does not help. All the scanner's work in one search is linear in the subject.

mod dfa;
mod encoding;
mod prefilter;
mod runs;
#[cfg(test)]
mod tests;
mod vector;

use self::dfa::{Dfa, Fidelity, Outcome, Shelf, Walk};
use self::prefilter::Prefilter;
use self::runs::Runs;
use crate::options::{Switch, Tuning};
use crate::syntax::ast::Ast;
use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering::Relaxed};

/// With nothing to filter them, the engine is given this many starts at a time.
const UNFILTERED: usize = 4096;
/// The fuel that the DFA takes for each byte, and for each walk.
const DFA_BYTE: isize = 2;
const DFA_WALK: isize = 24;
/// The DFA joins in when the engine has used this much more fuel than it would have.
const PATIENCE: isize = 2048;
/// Cheap work counts against costly work up to this much, so that one outlier decides nothing.
const GOODWILL: isize = 16_384;

/// The longest subject for a glance, and the bytes that one must rule out to have been worth it.
const SHORT: usize = 192;
const GLANCE_BYTES: usize = 24;
/// After this many glances in a row that were not, some 250 are left out.
const FUTILE_GLANCES: u8 = 8;
const RECORDS: usize = 32;

/// The prefilters and the lazy DFA of one pattern. It is shared between threads.
pub struct Scanner {
    runs: Option<Runs>,
    prefilter: Option<Prefilter>,
    dfa: Option<Box<Dfa>>,
    /// How far the DFA's answers can be trusted.
    fidelity: Fidelity,
    /// What is known of the DFA's worth for each [`Want`]. Each changes at most twice.
    verdicts: [AtomicU8; 3],
    /// No other scanner has the same.
    id: usize,
    forced: bool,
    utf: bool,
}

static NEXT_ID: AtomicUsize = AtomicUsize::new(0);

// The verdicts on a DFA, in the only order in which they can follow one another.
const UNTRIED: u8 = 0;
const USEFUL: u8 = 1;
const USELESS: u8 = 2;

/// What one search remembers between proposals, which is offsets only, and its thread's DFA states.
#[derive(Default)]
pub struct ScanState {
    search: Search,
    runs: runs::Progress,
    prefilter: prefilter::Progress,
    /// The walk that a pause interrupted.
    walk: Option<Walk>,
    shelf: Shelf,
    /// By scanner, though several may share one.
    records: [Record; RECORDS],
}

/// How a pattern's latest searches went.
#[derive(Clone, Copy, Default)]
struct Record {
    /// The fuel that the engine has used beyond what the DFA would have.
    excess: isize,
    futile_glances: u8,
}

#[derive(Clone, Copy, Default)]
struct Search {
    want: Want,
    verdict: u8,
    /// No match starts before this.
    cleared: usize,
    /// How far the DFA has read, and how many bytes it has read more than once.
    frontier: usize,
    reread: usize,
}

impl ScanState {
    pub fn memory_usage(&self) -> usize {
        self.shelf.memory_usage()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proposal {
    /// No match starts at or after `from`.
    Nothing,
    /// No match starts in `from..first`. The engine tries each offset of `first..=last`.
    Starts { first: usize, last: usize },
    /// The leftmost match, exactly as the backtracker would find it. It is never empty.
    Match { start: usize, end: usize },
    /// There is a match. Only given when existence is all that was asked.
    Exists,
    /// Ask again, from the same offset or past what was taken. If nothing was, the fuel ran out.
    Paused,
}

/// What a search needs to know of each match.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Want {
    /// Any match will do, even an empty one, and its place does not matter.
    Existence,
    #[default]
    Span,
    /// The engine runs on each match in any case.
    Groups,
}

/// What stays the same through one search.
#[derive(Clone, Copy, Debug, Default)]
pub struct Goal {
    pub want: Want,
    pub notbol: bool,
    pub noteol: bool,
}

impl Scanner {
    /// `None` when nothing would beat trying each offset whose first byte fits. `native` says
    /// whether native code will do the trying.
    pub fn new(ast: &Ast, tuning: Tuning, native: bool) -> Option<Scanner> {
        if !encoding::sets_expand_quickly(ast) {
            return None;
        }
        // Otherwise the engine would pass over some offsets at which the pattern matches.
        let exact = !ast.info.newline.includes_crlf() || ast.info.mentions_cr_or_lf;
        let id = NEXT_ID.fetch_add(1, Relaxed);
        let filter = tuning.prefilter != Switch::Off;
        let runs = (filter && exact).then(|| Runs::new(ast)).flatten();
        let prefilter = (filter && runs.is_none())
            .then(|| Prefilter::new(ast, exact, native, tuning.prefilter == Switch::Forced))
            .flatten();
        let answered = runs.is_some() || prefilter.as_ref().is_some_and(Prefilter::is_exact);
        let dfa = (tuning.dfa != Switch::Off && !answered).then(|| Dfa::new(ast, id)).flatten().map(Box::new);
        let forced = tuning.dfa == Switch::Forced;
        let verdict = match (&dfa, forced) {
            (None, _) => USELESS,
            (_, true) => USEFUL,
            (_, false) => UNTRIED,
        };
        (runs.is_some() || prefilter.is_some() || dfa.is_some()).then(|| Scanner {
            fidelity: dfa.as_ref().filter(|_| exact).map_or(Fidelity::Superset, |dfa| dfa.fidelity),
            verdicts: [verdict; 3].map(AtomicU8::new),
            runs,
            prefilter,
            dfa,
            id,
            forced,
            utf: ast.info.utf,
        })
    }

    /// Begins a search that is not anchored.
    #[inline]
    pub fn start(&self, state: &mut ScanState, goal: Goal) {
        // The DFA knows nothing of these options, but can still rule out starts.
        state.search = self.new_search(if goal.notbol || goal.noteol { Want::Groups } else { goal.want });
        state.runs.reset();
        state.prefilter.reset();
        state.walk = None;
    }

    /// Whether backtracking has proved so costly that even a short subject is worth scanning.
    #[inline]
    pub fn uses_dfa(&self, want: Want) -> bool {
        self.new_search(want).verdict == USEFUL
    }

    #[inline]
    fn new_search(&self, want: Want) -> Search {
        Search { want, verdict: self.verdicts[want as usize].load(Relaxed), ..Search::default() }
    }

    /// Answers a whole search of a short subject from offset zero with one proposal, if that is
    /// likely to be quicker than [`Scanner::start`] and [`Scanner::propose`].
    #[inline(always)]
    pub fn glance(
        &self,
        state: &mut ScanState,
        subject: &[u8],
        want: Want,
        global: bool,
    ) -> Option<Proposal> {
        if subject.len() > SHORT || self.runs.is_some() {
            return None;
        }
        let futile = &mut state.records[self.id % RECORDS].futile_glances;
        let mut first = 0;
        if let Some(prefilter) = &self.prefilter {
            if prefilter.is_exact() && global {
                return None;
            }
            if prefilter.is_exact() || *futile < FUTILE_GLANCES {
                match prefilter.glance(&mut state.prefilter, subject) {
                    Proposal::Starts { first: earliest, .. } => first = earliest,
                    answer => {
                        *futile = 0;
                        return Some(answer);
                    }
                }
            }
            *futile =
                if first < GLANCE_BYTES { futile.checked_add(1).unwrap_or(FUTILE_GLANCES - 1) } else { 0 };
        }
        state.search = self.new_search(want);
        (state.search.verdict != USEFUL).then_some(Proposal::Starts { first, last: subject.len() })
    }

    /// Within one search `from` never decreases, and is at most the subject's length. In UTF mode
    /// offsets are character boundaries.
    ///
    /// Matches and starts may first be offered to `take`. If that gives true, the scanner goes on
    /// from the end of the match or past the last start; if false, they are proposed. One call
    /// offers only matches or only starts.
    #[inline]
    pub fn propose(
        &self,
        state: &mut ScanState,
        subject: &[u8],
        from: usize,
        fuel: &mut isize,
        take: impl FnMut(Proposal) -> bool,
    ) -> Proposal {
        match (&self.runs, &self.prefilter, &self.dfa) {
            (Some(runs), ..) => runs.propose(&mut state.runs, subject, from, fuel, take),
            (_, _, Some(dfa)) if state.search.verdict == USEFUL => {
                self.refine(dfa, state, subject, from, fuel, take)
            }
            (_, Some(prefilter), _) => prefilter.propose(&mut state.prefilter, subject, from, fuel, take),
            _ => self.unfiltered(subject, from),
        }
    }

    /// Tells of the fuel that the engine used to move on by some bytes, where the DFA would have
    /// needed so many walks: one for each range of starts, or for each match.
    ///
    /// True if the DFA now joins in. That happens at most once in a search, which may then start
    /// again from the attempt under way.
    #[inline]
    pub fn observe(&self, state: &mut ScanState, fuel_used: isize, bytes: usize, walks: usize) -> bool {
        if state.search.verdict != UNTRIED {
            return false;
        }
        let excess = &mut state.records[self.id % RECORDS].excess;
        *excess =
            (*excess + fuel_used - DFA_BYTE * bytes as isize - DFA_WALK * walks as isize).max(-GOODWILL);
        let joins = *excess > PATIENCE;
        if joins {
            *excess = 0;
            self.judge(&mut state.search, USEFUL);
        }
        joins
    }

    #[cold]
    fn judge(&self, search: &mut Search, verdict: u8) {
        search.verdict = verdict;
        if !self.forced {
            self.verdicts[search.want as usize].fetch_max(verdict, Relaxed);
        }
    }

    fn unfiltered(&self, subject: &[u8], from: usize) -> Proposal {
        let last = subject.len().min(from + UNFILTERED);
        Proposal::Starts {
            first: from,
            last: if self.utf { encoding::round_down(subject, last) } else { last },
        }
    }

    /// Runs the DFA over the prefilter's starts, or over all.
    #[inline(never)]
    fn refine(
        &self,
        dfa: &Dfa,
        state: &mut ScanState,
        subject: &[u8],
        mut from: usize,
        fuel: &mut isize,
        mut take: impl FnMut(Proposal) -> bool,
    ) -> Proposal {
        let ScanState { search, shelf, .. } = state;
        let exists = search.want == Want::Existence && self.fidelity >= Fidelity::Existence;
        let spans = search.want == Want::Span && self.fidelity == Fidelity::Spans;
        let mut resumed = state.walk.take();
        loop {
            from = from.max(search.cleared);
            if from > subject.len() {
                return Proposal::Nothing;
            }
            let mut walk = match resumed.take() {
                Some(walk) => walk,
                None => {
                    let (first, last) = match &self.prefilter {
                        Some(prefilter) => {
                            match prefilter.propose(&mut state.prefilter, subject, from, fuel, |_| false) {
                                Proposal::Starts { first, last } => (first, last),
                                other => return other,
                            }
                        }
                        None => (from, subject.len()),
                    };
                    // Walks overlap when threads outlive a match. The engine's memo keeps that linear.
                    search.reread += search.frontier.saturating_sub(first);
                    if search.reread > 2 * first + UNFILTERED {
                        search.verdict = USELESS;
                        return Proposal::Starts { first, last };
                    }
                    from = first;
                    dfa.begin(shelf, subject, first, last, !spans)
                }
            };
            let outcome = dfa.walk(shelf, &mut walk, subject, fuel);
            *fuel -= DFA_WALK / 2;
            search.frontier = search.frontier.max(walk.reached);
            let first = walk.origin;
            search.cleared = first;
            match outcome {
                Outcome::Cleared => {}
                Outcome::Within(_) if exists => return Proposal::Exists,
                Outcome::Span(end) if end > first && take(Proposal::Match { start: first, end }) => {
                    from = end
                }
                Outcome::Span(end) if end > first => return Proposal::Match { start: first, end },
                Outcome::Span(last) | Outcome::Within(last) => {
                    if !shelf.is_worth_it(dfa, first.saturating_sub(from), walk.reached - first)
                        && !self.forced
                    {
                        self.judge(search, USELESS);
                    }
                    return Proposal::Starts { first, last };
                }
                Outcome::Paused => {
                    state.walk = Some(walk);
                    return Proposal::Paused;
                }
                Outcome::Thrashed => {
                    self.judge(search, USELESS);
                    return self.unfiltered(subject, first);
                }
            }
            if *fuel < 0 {
                return Proposal::Paused;
            }
        }
    }

    pub fn memory_usage(&self) -> usize {
        size_of::<Scanner>()
            + self.runs.as_ref().map_or(0, Runs::memory_usage)
            + self.prefilter.as_ref().map_or(0, Prefilter::memory_usage)
            + self.dfa.as_deref().map_or(0, Dfa::memory_usage)
    }

    pub fn describe_filter(&self) -> Option<String> {
        self.runs.as_ref().map(Runs::describe).or_else(|| self.prefilter.as_ref().map(Prefilter::describe))
    }

    pub fn describe_dfa(&self) -> Option<String> {
        self.dfa.as_deref().map(Dfa::describe)
    }
}
