//! A lazy DFA: one table look-up for each character, whatever the pattern.
//!
//! States are made from the [`Nfa`] as the subject calls for them, each in time linear in the
//! pattern's size. A walk ends at the first offset where any match ends or, for spans, when no
//! thread is left that could give a better match. If it has lost track of where that match starts,
//! it walks back from the end: the match is leftmost, so it starts at the earliest offset from which
//! the pattern can reach that end. States that lead to themselves are crossed with a vector search.
//!
//! When the states fill their memory they are forgotten. If that happens before they have been of
//! much use, the DFA declines, and the backtracking engine goes on alone.

mod alphabet;
mod cache;
mod closure;
mod nfa;
mod states;
mod walk;

use crate::analysis::Properties;
use crate::budget::{Budget, Overrun};
use crate::costs::{DFA_WALK_BYTES, DFA_WALK_COST, FREE_REREADING, MAX_DFA_WASTE};
use crate::input::{Engine, Fuel, Input, Matches, Stop, Want};
use crate::simd::Cpu;
use crate::syntax::ast::Ast;
use alphabet::Alphabet;
use cache::Cache;
use nfa::{Fidelity, Nfa, NfaId, NfaState};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use walk::{Outcome, Walk};

pub struct Dfa {
    /// No other DFA has the same.
    id: u64,
    nfa: Box<[NfaState]>,
    /// The first state of a reverse search, if spans can be found.
    reverse: NfaId,
    newline: u8,
    fidelity: Fidelity,
    /// It does not decline just because it is of no use.
    forced: bool,
    cpu: Cpu,
    alphabet: Alphabet,
}

#[derive(Default)]
pub struct DfaScratch {
    cache: Cache,
    /// The walk that a pause interrupted.
    paused: Option<Walk>,
    /// How far this search has read, and how many bytes it has read more than once.
    frontier: usize,
    reread: usize,
}

impl DfaScratch {
    /// Forgets any earlier search, and keeps the states.
    #[inline]
    pub fn reset(&mut self) {
        (self.paused, self.frontier, self.reread) = (None, 0, 0);
    }

    pub fn is_warm_for(&self, dfa: &Dfa) -> bool {
        self.cache.holds(dfa.id)
    }

    pub fn memory_usage(&self) -> usize {
        self.cache.memory_usage()
    }
}

impl Dfa {
    /// `None` if the pattern is too large, or tells too many kinds of character apart.
    pub fn new(
        ast: &Ast,
        properties: &[Properties],
        cpu: Cpu,
        forced: bool,
        budget: &mut Budget,
    ) -> Result<Option<Dfa>, Overrun> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let Some(mut nfa) = Nfa::new(ast, properties, budget)? else { return Ok(None) };
        let newline = ast.info.newline.byte().unwrap_or(b'\n');
        let Some(alphabet) = Alphabet::new(&nfa, ast.info.utf, newline, budget)? else { return Ok(None) };
        let fidelity = if ast.info.tries_every_start() { nfa.fidelity } else { Fidelity::Superset };
        let reverse = if fidelity == Fidelity::Spans { nfa::add_reverse(&mut nfa.states) } else { 0 };
        budget.allocate(size_of_val(&nfa.states[..]))?;
        let id = NEXT_ID.fetch_add(1, Relaxed);
        Ok(Some(Dfa { id, nfa: nfa.states.into(), reverse, newline, fidelity, forced, cpu, alphabet }))
    }

    /// Notes a walk that cleared some bytes, and read others that the next engine must read again.
    /// False once such walks have cost more than they saved.
    fn is_worth_it(&self, cache: &mut Cache, cleared: usize, repeated: usize) -> bool {
        let waste = &mut cache.states(self.id, &self.alphabet).0.waste;
        *waste = (*waste + repeated.min(MAX_DFA_WASTE / 16) + DFA_WALK_BYTES).saturating_sub(cleared);
        let pays = self.forced || *waste < MAX_DFA_WASTE;
        *waste %= MAX_DFA_WASTE;
        pays
    }

    pub fn describe(&self) -> String {
        let answer = match self.fidelity {
            Fidelity::Superset => "narrows down where a match may start",
            Fidelity::Existence => "tells whether there is a match",
            Fidelity::Spans => "finds whole matches",
        };
        format!("a lazy DFA over {} classes {answer}", self.alphabet.len() - alphabet::FIRST)
    }

    pub fn memory_usage(&self) -> usize {
        size_of::<Dfa>() + size_of_val(&self.nfa[..]) + self.alphabet.heap_bytes()
    }
}

impl Engine for Dfa {
    type Scratch = DfaScratch;

    /// Its candidates are the new range of `input`. Unless that is anchored, it may find a match that
    /// starts after the last start.
    fn search(
        &self,
        scratch: &mut DfaScratch,
        subject: &[u8],
        input: &mut Input,
        matches: &mut Matches,
        fuel: &mut Fuel,
    ) -> Stop {
        // It knows nothing of these options, but can still rule out starts.
        let want = if input.notbol || input.noteol { Want::Candidates } else { matches.want };
        let decides = want == Want::Existence && self.fidelity >= Fidelity::Existence;
        let finds_spans = want == Want::Span && self.fidelity == Fidelity::Spans;
        loop {
            let from = input.start;
            let mut walk = match scratch.paused.take() {
                Some(walk) => walk,
                None if from > input.last => return Stop::Exhausted,
                None => {
                    // Walks overlap when threads outlive a match. The backtracker's memo keeps that linear.
                    scratch.reread += scratch.frontier.saturating_sub(from);
                    if scratch.reread > 2 * from + FREE_REREADING {
                        return Stop::Declined;
                    }
                    self.begin(&mut scratch.cache, subject, input, !finds_spans)
                }
            };
            let outcome = self.walk(&mut scratch.cache, &mut walk, subject, &mut fuel.left);
            fuel.left -= DFA_WALK_COST / 2;
            scratch.frontier = scratch.frontier.max(walk.reached);
            input.start = walk.origin;
            match outcome {
                Outcome::Cleared => return Stop::Exhausted,
                Outcome::Within(end) if decides => {
                    matches.add_span(input.start, end);
                    return Stop::Matched;
                }
                Outcome::Span(end) if end > input.start => {
                    if !matches.add_span(input.start, end) {
                        return Stop::Matched;
                    }
                    (input.start, input.origin) = (end, end);
                }
                Outcome::Span(last) | Outcome::Within(last) => {
                    input.last = if input.anchored { input.last } else { last };
                    let cleared = (input.start - from).saturating_sub(walk.idle);
                    let pays = self.is_worth_it(&mut scratch.cache, cleared, walk.reached - input.start);
                    return if pays { Stop::Candidates } else { Stop::Declined };
                }
                Outcome::Paused => {
                    scratch.paused = Some(walk);
                    return Stop::OutOfFuel;
                }
                Outcome::Thrashed => return Stop::Declined,
            }
            if fuel.left < 0 {
                return Stop::OutOfFuel;
            }
        }
    }
}
