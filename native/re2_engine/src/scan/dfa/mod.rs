//! A lazy DFA: one table look-up for each character, whatever the pattern.
//!
//! States are made from the [`Nfa`] as the subject calls for them, each in time linear in the
//! pattern's size. A walk ends at the first offset where any match ends or, for spans, when no
//! thread is left that could give a better match. If it has lost track of where that match starts,
//! it walks back from the end: the match is leftmost, so it starts at the earliest offset from which
//! the pattern can reach that end. States that lead to themselves are crossed with a vector search.
//!
//! Each thread keeps the states of its latest few DFAs in a [`Shelf`], so no search waits for
//! another. When the states fill their memory they are forgotten; if that happens before they have
//! been of much use, the DFA gives up and the engine goes on alone.

mod alphabet;
mod nfa;
mod states;

pub use self::nfa::Fidelity;

use self::alphabet::{Alphabet, Symbol, EDGE, FINAL_NEWLINE};
use self::nfa::{Nfa, Step, StepId};
use self::states::{Entry, States, AT_ORIGIN, DEAD, FRESH, HALT, MATCHED, MAX_BYTES, SETTLED, UNKNOWN};
use super::encoding;
use crate::syntax::ast::Ast;
use std::hint::select_unpredictable;

/// The bytes read between looks at the fuel, and for a state that loops.
const SLICE: usize = 64;
const MAX_SKIP: usize = 1 << 16;
/// A state costs about as much as the engine's work on this many bytes.
const MIN_BYTES_PER_STATE: usize = 64;
/// The bytes that could be read in the time that it takes to begin a walk.
const WALK_BYTES: usize = 8;
const MAX_WASTE: usize = 4096;
const MAX_SHELVED: usize = 16;

pub struct Dfa {
    id: usize,
    steps: Vec<Step>,
    /// The first step of a walk back, if spans can be found.
    reverse: StepId,
    alphabet: Alphabet,
    newline: u8,
    pub fidelity: Fidelity,
}

/// The states of the DFAs that a thread has used, latest first.
#[derive(Default)]
pub struct Shelf(Vec<States>);

impl Shelf {
    #[inline]
    fn states_of(&mut self, dfa: &Dfa) -> &mut States {
        if self.0.first().is_none_or(|states| states.owner != dfa.id) {
            self.bring_forward(dfa);
        }
        &mut self.0[0]
    }

    fn bring_forward(&mut self, dfa: &Dfa) {
        if let Some(index) = self.0.iter().position(|states| states.owner == dfa.id) {
            return self.0.swap(0, index);
        }
        self.0.insert(0, States::new(dfa.id, dfa.steps.len(), &dfa.alphabet));
        self.trim();
    }

    /// Leaves room for the first to grow to its limit.
    fn trim(&mut self) {
        while self.0.len() > MAX_SHELVED
            || self.0[1..].iter().map(States::memory_usage).sum::<usize>() > MAX_BYTES
        {
            self.0.pop();
        }
    }

    /// Notes a walk that cleared some bytes, and read others that the engine must now read again.
    /// False once such walks have cost more than they saved.
    pub fn is_worth_it(&mut self, dfa: &Dfa, cleared: usize, repeated: usize) -> bool {
        let waste = &mut self.states_of(dfa).waste;
        *waste = (*waste + repeated.min(MAX_WASTE / 16) + WALK_BYTES).saturating_sub(cleared);
        *waste < MAX_WASTE
    }

    pub fn memory_usage(&self) -> usize {
        self.0.iter().map(States::memory_usage).sum()
    }
}

/// A pass over the subject. It holds offsets only.
#[derive(Clone, Copy, Debug, Default)]
pub struct Walk {
    state: Entry,
    /// The next offset to read, and the farthest that has been.
    at: usize,
    pub reached: usize,
    /// No match starts before this.
    pub origin: usize,
    /// The end of the best match so far.
    end: usize,
    /// The walk may stop once no match can start at or before this.
    last: usize,
    /// The end of any match will do.
    earliest: bool,
    /// On the way back from `end`: the earliest start found so far.
    start: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// No match starts before the origin, which is past the last start asked about.
    Cleared,
    /// The leftmost match is from the origin to here.
    Span(usize),
    /// The leftmost match starts between the origin and here.
    Within(usize),
    Paused,
    /// The states were of too little use.
    Thrashed,
}

impl Dfa {
    /// No other DFA may have the same `id`.
    pub fn new(ast: &Ast, id: usize) -> Option<Dfa> {
        let mut nfa = Nfa::new(ast)?;
        let newline = ast.info.newline.byte().unwrap_or(b'\n');
        let alphabet = Alphabet::new(&nfa, ast.info.utf, newline)?;
        let reverse = if nfa.fidelity == Fidelity::Spans { nfa::add_reverse(&mut nfa.steps) } else { 0 };

        Some(Dfa { id, steps: nfa.steps, reverse, alphabet, newline, fidelity: nfa.fidelity })
    }

    /// Begins a walk that looks for matches which start in `first..=last`. It may find a later one.
    #[inline]
    pub fn begin(
        &self,
        shelf: &mut Shelf,
        subject: &[u8],
        first: usize,
        last: usize,
        earliest: bool,
    ) -> Walk {
        let state = shelf.states_of(self).start(self.alphabet.before(subject, first).0, &self.alphabet);
        Walk { state, at: first, reached: first, origin: first, end: first, last, earliest, start: None }
    }

    #[inline]
    pub fn walk(&self, shelf: &mut Shelf, walk: &mut Walk, subject: &[u8], fuel: &mut isize) -> Outcome {
        if walk.start.is_none() {
            let mut now = *walk;
            let outcome = match self.alphabet.utf {
                true => self.advance::<true>(shelf, &mut now, subject, fuel),
                false => self.advance::<false>(shelf, &mut now, subject, fuel),
            };
            *walk = Walk { reached: now.at, ..now };
            if walk.earliest || !matches!(outcome, Outcome::Within(_)) {
                return outcome;
            }
            let after = match subject[walk.end..] {
                [] => EDGE,
                [last] if last == self.newline => FINAL_NEWLINE,
                _ if self.alphabet.utf => self.alphabet.read::<true>(subject, walk.end).0,
                [byte, ..] => self.alphabet.of_byte(byte),
            };
            walk.state = shelf.states_of(self).start_back(self.reverse, after, &self.alphabet);
            (walk.at, walk.start) = (walk.end, Some(walk.end));
        }
        self.retreat(shelf, walk, subject, fuel)
    }

    /// Walks back from the end of a match, no further than the origin.
    #[inline(never)]
    fn retreat(&self, shelf: &mut Shelf, walk: &mut Walk, subject: &[u8], fuel: &mut isize) -> Outcome {
        loop {
            let (mut symbol, previous) = self.alphabet.before(subject, walk.at);
            if subject[previous..] == [self.newline] {
                symbol = if walk.at == 0 { EDGE } else { FINAL_NEWLINE };
            }
            let next = shelf.states_of(self).table[walk.state as usize + usize::from(symbol)];
            if next == UNKNOWN {
                if !self.learn(shelf, &mut walk.state, symbol, fuel) {
                    return Outcome::Thrashed;
                }
                continue;
            }
            walk.start = if next & MATCHED != 0 { Some(walk.at) } else { walk.start };
            if next & DEAD != 0 || walk.at <= walk.origin {
                walk.origin = walk.origin.max(walk.start.unwrap_or(0));
                return Outcome::Span(walk.end);
            }
            (walk.state, walk.at) = (next, previous);
            *fuel -= 3;
            if *fuel < 0 {
                return Outcome::Paused;
            }
        }
    }

    #[inline(always)]
    fn advance<const UTF: bool>(
        &self,
        shelf: &mut Shelf,
        walk: &mut Walk,
        subject: &[u8],
        fuel: &mut isize,
    ) -> Outcome {
        let body = &subject[..subject.len() - usize::from(subject.last() == Some(&self.newline))];
        loop {
            let states = shelf.states_of(self);
            let begun = walk.at;
            // A prefilter takes over again soon after its own starts are cleared.
            let slice = walk.last.wrapping_sub(walk.at).saturating_add(8).min(SLICE);
            let stop = body.len().min(walk.at + slice);
            let halted = self.read::<UTF>(&states.table, walk, body, stop);
            *fuel -= 4 + 2 * (walk.at - begun) as isize;
            states.bytes_read += walk.at - begun;

            if let Some((symbol, length)) =
                halted.or_else(|| (walk.at >= body.len()).then(|| ending(subject, walk.at)))
            {
                let index = walk.state as usize + usize::from(symbol);
                if states.table[index] == UNKNOWN {
                    if !self.learn(shelf, &mut walk.state, symbol, fuel) {
                        return Outcome::Thrashed;
                    }
                    continue;
                }
                if let Some(outcome) = self.step(states, walk, body, states.table[index], length, fuel) {
                    return outcome;
                }
            } else {
                let (symbol, _) = self.alphabet.read::<UTF>(body, walk.at);
                if states.table[walk.state as usize + usize::from(symbol)] == walk.state {
                    states.saw_loop(&self.alphabet, walk.state, fuel);
                }
            }
            if walk.origin > walk.last {
                return Outcome::Cleared;
            }
            if *fuel < 0 {
                return Outcome::Paused;
            }
        }
    }

    /// The inner loop. If it halts before `stop`, it gives the character that it could not take.
    #[inline(always)]
    fn read<const UTF: bool>(
        &self,
        table: &[Entry],
        walk: &mut Walk,
        body: &[u8],
        stop: usize,
    ) -> Option<(Symbol, usize)> {
        let halt = if walk.earliest { HALT | MATCHED } else { HALT };
        while walk.at < stop.min(body.len()) {
            let (symbol, length) = self.alphabet.read::<UTF>(body, walk.at);
            let next = table[walk.state as usize + usize::from(symbol)];
            if next & halt != 0 {
                return Some((symbol, length));
            }
            walk.note(next, walk.at);
            (walk.state, walk.at) = (next, walk.at + length);
        }
        None
    }

    /// Takes a transition that the inner loop would not.
    #[inline(always)]
    fn step(
        &self,
        states: &mut States,
        walk: &mut Walk,
        body: &[u8],
        next: Entry,
        length: usize,
        fuel: &mut isize,
    ) -> Option<Outcome> {
        walk.note(next, walk.at);
        if walk.earliest && next & MATCHED != 0 {
            return Some(Outcome::Within(walk.end));
        }
        if next & DEAD != 0 {
            return Some(match next & (SETTLED | AT_ORIGIN) {
                0 => {
                    walk.origin = walk.at + 1;
                    Outcome::Cleared
                }
                SETTLED => Outcome::Within(walk.end),
                _ => Outcome::Span(walk.end),
            });
        }
        (walk.state, walk.at) = (next & !HALT, walk.at + length);
        // With no thread alive, the starts past the last are better left to the prefilter.
        let reach = if next & FRESH != 0 { walk.last.saturating_add(2) } else { usize::MAX };
        let end = body.len().min(walk.at + MAX_SKIP).min(reach);
        if next & HALT != 0 && walk.at < end {
            let align = |at| if self.alphabet.utf { encoding::round_down(body, at) } else { at };
            let stop = align(states.skip(&self.alphabet, walk.state, body, walk.at, end));
            if stop > walk.at {
                *fuel -= (stop - walk.at) as isize / 8;
                states.bytes_read += stop - walk.at;
                walk.note(next, align(stop - 1).max(walk.at));
                walk.at = stop;
            }
        }
        None
    }

    /// Makes a missing transition. False if the states are not worth making.
    #[cold]
    fn learn(&self, shelf: &mut Shelf, state: &mut Entry, symbol: Symbol, fuel: &mut isize) -> bool {
        shelf.trim();
        let states = shelf.states_of(self);
        if states.memory_usage() > MAX_BYTES {
            if states.bytes_read < MIN_BYTES_PER_STATE * states.len() {
                shelf.0.remove(0);
                return false;
            }
            *state = states.keep_only(*state);
        }
        states.learn(&self.steps, &self.alphabet, *state, symbol, fuel);
        true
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
        size_of::<Dfa>() + size_of_val(&self.steps[..]) + self.alphabet.heap_bytes()
    }
}

impl Walk {
    /// Acts on the flags of the transition for the character at `at`.
    #[inline(always)]
    fn note(&mut self, next: Entry, at: usize) {
        self.origin = select_unpredictable(next & FRESH != 0, at, self.origin);
        self.end = select_unpredictable(next & MATCHED != 0, at, self.end);
    }
}

/// What follows the subject's body.
fn ending(subject: &[u8], at: usize) -> (Symbol, usize) {
    if at < subject.len() {
        (FINAL_NEWLINE, 1)
    } else {
        (EDGE, 0)
    }
}
