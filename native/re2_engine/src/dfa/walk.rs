//! One pass of the DFA over the subject: forwards to the end of a match, then perhaps back to its start.

use super::alphabet::{Symbol, EDGE, FINAL_NEWLINE};
use super::cache::Cache;
use super::states::{Entry, Start, States, AT_ORIGIN, DEAD, FRESH, HALT, MATCHED, SETTLED, UNKNOWN};
use super::Dfa;
use crate::costs::{DFA_BYTE_COST, DFA_SLICE, MAX_DFA_BYTES, MAX_SKIP, MIN_BYTES_PER_STATE};
use crate::input::Input;
use crate::text;
use std::hint::select_unpredictable;

/// It holds offsets only.
#[derive(Clone, Copy, Debug, Default)]
pub struct Walk {
    state: Entry,
    /// The next offset to read, and the farthest that has been.
    at: usize,
    pub reached: usize,
    /// No match starts before this.
    pub origin: usize,
    /// The bytes that a vector search has passed with no thread alive. Any engine passes those as quickly.
    pub idle: usize,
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
    #[inline]
    fn states<'a>(&self, cache: &'a mut Cache) -> &'a mut States {
        cache.states(self.id, &self.alphabet).0
    }

    /// With `earliest`, the walk ends where any match does.
    #[inline]
    pub(super) fn begin(&self, cache: &mut Cache, subject: &[u8], input: &Input, earliest: bool) -> Walk {
        // An anchored walk has one start, so it ends only when its threads do.
        let (start, last) =
            if input.anchored { (Start::Anchored, subject.len()) } else { (Start::Unanchored, input.last) };
        let first = input.start;
        let state = self.states(cache).start(start, self.alphabet.before(subject, first).0, &self.alphabet);
        Walk {
            state,
            at: first,
            reached: first,
            origin: first,
            idle: 0,
            end: first,
            last,
            earliest,
            start: None,
        }
    }

    #[inline]
    pub(super) fn walk(
        &self,
        cache: &mut Cache,
        walk: &mut Walk,
        subject: &[u8],
        fuel: &mut isize,
    ) -> Outcome {
        if walk.start.is_none() {
            let mut now = *walk;
            let outcome = match self.alphabet.utf {
                true => self.advance::<true>(cache, &mut now, subject, fuel),
                false => self.advance::<false>(cache, &mut now, subject, fuel),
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
            walk.state = self.states(cache).start(Start::Reverse(self.reverse), after, &self.alphabet);
            (walk.at, walk.start) = (walk.end, Some(walk.end));
        }
        self.search_reverse(cache, walk, subject, fuel)
    }

    /// Walks back from the end of a match, no further than the origin.
    #[inline(never)]
    fn search_reverse(
        &self,
        cache: &mut Cache,
        walk: &mut Walk,
        subject: &[u8],
        fuel: &mut isize,
    ) -> Outcome {
        loop {
            let (mut symbol, previous) = self.alphabet.before(subject, walk.at);
            if subject[previous..] == [self.newline] {
                symbol = if walk.at == 0 { EDGE } else { FINAL_NEWLINE };
            }
            let next = self.states(cache).table[walk.state as usize + usize::from(symbol)];
            if next == UNKNOWN {
                if !self.determinize(cache, &mut walk.state, symbol, fuel) {
                    return Outcome::Thrashed;
                }
                if *fuel < 0 {
                    return Outcome::Paused;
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
        cache: &mut Cache,
        walk: &mut Walk,
        subject: &[u8],
        fuel: &mut isize,
    ) -> Outcome {
        let body = &subject[..subject.len() - usize::from(subject.last() == Some(&self.newline))];
        loop {
            let states = self.states(cache);
            let begun = walk.at;
            // A prefilter takes over again soon after its own starts are cleared.
            let slice = walk.last.wrapping_sub(walk.at).saturating_add(8).min(DFA_SLICE);
            let stop = body.len().min(walk.at + slice);
            let halted = self.read::<UTF>(&states.table, walk, body, stop);
            *fuel -= 4 + DFA_BYTE_COST * (walk.at - begun) as isize;
            states.bytes_read += walk.at - begun;

            if let Some((symbol, length)) =
                halted.or_else(|| (walk.at >= body.len()).then(|| ending(subject, walk.at)))
            {
                let index = walk.state as usize + usize::from(symbol);
                if states.table[index] == UNKNOWN {
                    if !self.determinize(cache, &mut walk.state, symbol, fuel) {
                        return Outcome::Thrashed;
                    }
                    if *fuel < 0 {
                        return Outcome::Paused;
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
            let align = |at| if self.alphabet.utf { text::round_down(body, at) } else { at };
            let stop = align(states.skip(self.cpu, &self.alphabet, walk.state, body, walk.at, end));
            if stop > walk.at {
                *fuel -= (stop - walk.at) as isize / 8;
                states.bytes_read += stop - walk.at;
                walk.idle += if next & FRESH != 0 { stop - walk.at } else { 0 };
                walk.note(next, align(stop - 1).max(walk.at));
                walk.at = stop;
            }
        }
        None
    }

    /// Makes a missing transition. False if the states are not worth making.
    #[cold]
    fn determinize(&self, cache: &mut Cache, state: &mut Entry, symbol: Symbol, fuel: &mut isize) -> bool {
        let (states, closure) = cache.states(self.id, &self.alphabet);
        if states.memory_usage() > MAX_DFA_BYTES {
            if states.bytes_read < MIN_BYTES_PER_STATE * states.len() {
                cache.forget(self.id);
                return false;
            }
            *state = states.keep_only(*state);
        }
        states.determinize(closure, &self.nfa, &self.alphabet, *state, symbol, fuel);
        cache.recount(self.id);
        true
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
