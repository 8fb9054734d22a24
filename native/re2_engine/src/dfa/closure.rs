//! The epsilon closure: where a thread of the NFA goes on one symbol.

use super::alphabet::{Alphabet, Symbol};
use super::nfa::{NfaId, NfaState};
use crate::costs::CLOSURE_STEP_COST;

/// Scratch space for working out one transition, of any DFA.
#[derive(Default)]
pub struct Closure {
    /// The threads of the next state, best first.
    pub threads: Vec<NfaId>,
    /// For each state of the NFA, the latest round in which it was visited, and was made a thread.
    marks: Vec<[u32; 2]>,
    round: u32,
    stack: Vec<NfaId>,
}

impl Closure {
    pub fn begin(&mut self, nfa_len: usize) {
        if self.round == u32::MAX || self.marks.len() < nfa_len {
            (self.marks, self.round) = (vec![[0; 2]; nfa_len], 0);
        }
        self.round += 1;
        self.threads.clear();
    }

    /// Adds the threads that follow from one, and tells whether it accepts before the symbol.
    pub fn follow(
        &mut self,
        nfa: &[NfaState],
        alphabet: &Alphabet,
        thread: NfaId,
        (context, symbol): (Symbol, Symbol),
        backward: bool,
        fuel: &mut isize,
    ) -> bool {
        let (before, after) = if backward { (symbol, context) } else { (context, symbol) };
        let mut accepted = false;
        self.stack.clear();
        self.stack.push(thread);
        while let Some(id) = self.stack.pop() {
            *fuel -= CLOSURE_STEP_COST;
            if std::mem::replace(&mut self.marks[id as usize][0], self.round) == self.round {
                continue;
            }
            match nfa[id as usize] {
                NfaState::Char(set, next) if alphabet.is_in(symbol, set) => {
                    if std::mem::replace(&mut self.marks[next as usize][1], self.round) != self.round {
                        self.threads.push(next);
                    }
                }
                NfaState::Split(first, second) => self.stack.extend([second, first]),
                NfaState::Look(look, next) if alphabet.holds(look, before, after) => self.stack.push(next),
                NfaState::Jump(next) => self.stack.push(next),
                NfaState::Accept if backward => accepted = true,
                NfaState::Accept => return true,
                NfaState::Char(..) | NfaState::Look(..) | NfaState::Fail => {}
            }
        }
        accepted
    }

    pub fn memory_usage(&self) -> usize {
        size_of_val(&self.marks[..]) + size_of::<NfaId>() * (self.threads.capacity() + self.stack.capacity())
    }
}
