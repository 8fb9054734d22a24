//! The states of a DFA that one thread has met so far, in bounded memory.
//!
//! A state is the list of the NFA's live threads, best first, and the context left by the last
//! character. It also counts how many of those threads began at the origin: the latest offset at
//! which no older thread was alive. So a forward pass alone can tell where most matches start.

use super::alphabet::{Alphabet, Symbol, EDGE};
use super::closure::Closure;
use super::nfa::{NfaId, NfaState, START};
use crate::charset::ByteSet;
use crate::costs::{
    DFA_STATE_COST, FIRST_SKIP_CREDIT, MAX_SKIP_CREDIT, SKIP_BACK_OFF, SKIP_BUILD, SKIP_BYTES,
};
use crate::simd::{with_vectors, ByteClass, Cpu};
use foldhash::{HashMap, HashMapExt};
use std::hash::BuildHasher;

/// The index in the table at which a state's row starts, or flags that tell why there is none.
/// Rows are placed so that the two lowest bits of that index are flags too.
pub type Entry = u32;

/// The character just read is at the new origin.
pub const FRESH: Entry = 1;
/// A match ends before the character just read.
pub const MATCHED: Entry = 2;
/// The inner loop must stop. Alone, it marks an iteration of a loop that can be skipped over.
pub const HALT: Entry = 1 << 31;
/// No thread is left, and none will start.
pub const DEAD: Entry = 1 << 30;
/// There has been a match, so no more threads start.
pub const SETTLED: Entry = 1 << 29;
/// The best match so far starts at the origin.
pub const AT_ORIGIN: Entry = 1 << 28;
/// The state belongs to a walk back from the end of a match, in which no thread is preferred.
const BACKWARD: Entry = 1 << 27;
/// The search is anchored, so no more threads start.
const ANCHORED: Entry = 1 << 26;
pub const UNKNOWN: Entry = Entry::MAX;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Head {
    flags: Entry,
    context: Symbol,
    from_origin: u32,
}

/// How a walk begins.
#[derive(Clone, Copy)]
pub enum Start {
    Unanchored,
    Anchored,
    /// Back from the end of a match, at this state of the NFA.
    Reverse(NfaId),
}

struct State {
    head: Head,
    threads: std::ops::Range<u32>,
    skip: Skip,
}

enum Skip {
    /// For so many more sightings of its loop.
    Off(u32),
    /// The bytes that are not known to keep the DFA in this state, and the skips' worth so far.
    Active(Box<ByteClass>, isize),
}

pub struct States {
    /// The DFA that they belong to.
    pub owner: u64,
    pub table: Vec<Entry>,
    stride: usize,
    states: Vec<State>,
    threads: Vec<NfaId>,
    /// By hash. A collision only makes a second copy of a state.
    known: HashMap<u64, Entry>,
    /// The first states of walks, by their [`Start`] and by the symbol behind them.
    starts: Vec<Entry>,
    skips: usize,
    /// The bytes read since the states were last forgotten.
    pub bytes_read: usize,
    /// The bytes by which recent walks cost more than they saved.
    pub waste: usize,
}

impl States {
    pub fn new(owner: u64, alphabet: &Alphabet) -> States {
        States {
            owner,
            table: Vec::new(),
            stride: (alphabet.len() + (FRESH | MATCHED) as usize).next_multiple_of(4),
            states: Vec::new(),
            threads: Vec::new(),
            known: HashMap::new(),
            starts: vec![UNKNOWN; 3 * alphabet.len()],
            skips: 0,
            bytes_read: 0,
            waste: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    pub fn memory_usage(&self) -> usize {
        let per_state = size_of::<State>() + 2 * size_of::<(u64, Entry)>();
        size_of::<States>()
            + 4 * (self.table.len() + self.threads.len() + self.starts.len())
            + self.states.len() * per_state
            + self.skips * size_of::<ByteClass>()
    }

    /// The state in which a walk begins, with the given symbol behind it.
    #[inline]
    pub fn start(&mut self, start: Start, behind: Symbol, alphabet: &Alphabet) -> Entry {
        let (kind, flags, thread) = match start {
            Start::Unanchored => (0, FRESH, None),
            Start::Anchored => (1, ANCHORED, Some(START)),
            Start::Reverse(thread) => (2, BACKWARD | SETTLED, Some(thread)),
        };
        let slot = kind * alphabet.len() + usize::from(behind);
        if self.starts[slot] == UNKNOWN {
            let context = alphabet.context(behind, flags & BACKWARD != 0);
            let head = Head { flags, context, from_origin: (flags == ANCHORED).into() };
            self.starts[slot] = self.intern(head, thread.as_slice());
        }
        self.starts[slot]
    }

    /// Forgets every state but one, and gives its new entry.
    pub fn keep_only(&mut self, entry: Entry) -> Entry {
        let State { head, ref threads, .. } = self.states[entry as usize / self.stride];
        let threads = self.threads[threads.start as usize..threads.end as usize].to_vec();
        self.table.clear();
        self.states.clear();
        self.threads.clear();
        self.known.clear();
        self.starts.fill(UNKNOWN);
        (self.skips, self.bytes_read) = (0, 0);
        self.intern(head, &threads)
    }

    #[inline(never)]
    fn intern(&mut self, head: Head, threads: &[NfaId]) -> Entry {
        let hash = self.known.hasher().hash_one((head, threads));
        if let Some(&entry) = self.known.get(&hash) {
            let state = &self.states[entry as usize / self.stride];
            if state.head == head
                && self.threads[state.threads.start as usize..state.threads.end as usize] == *threads
            {
                return entry;
            }
        }
        let entry = self.table.len() as Entry | head.flags & (FRESH | MATCHED);
        let start = self.threads.len() as u32;
        self.threads.extend_from_slice(threads);
        self.states.push(State { head, threads: start..self.threads.len() as u32, skip: Skip::Off(0) });
        self.table.resize(self.table.len() + self.stride, UNKNOWN);
        self.known.insert(hash, entry);
        entry
    }

    /// Works out a transition and enters it in the table. The time is linear in the NFA's size.
    pub fn determinize(
        &mut self,
        closure: &mut Closure,
        nfa: &[NfaState],
        alphabet: &Alphabet,
        from: Entry,
        symbol: Symbol,
        fuel: &mut isize,
    ) {
        let index = from as usize / self.stride;
        let (head, threads) = (self.states[index].head, self.states[index].threads.clone());
        let backward = head.flags & BACKWARD != 0;
        closure.begin(nfa.len());
        *fuel -= DFA_STATE_COST + self.stride as isize / 4;

        // A search that has no match yet starts a new thread here, last of all.
        let (mut from_origin, mut older, mut winner) = (0, 0, None);
        let count = threads.len() + usize::from(head.flags & (SETTLED | ANCHORED) == 0);
        for rank in 0..count {
            let is_new = rank == threads.len();
            let thread = if is_new { START } else { self.threads[threads.start as usize + rank] };
            let accepted = closure.follow(nfa, alphabet, thread, (head.context, symbol), backward, fuel);
            older = if is_new { older } else { closure.threads.len() };
            from_origin = if rank < head.from_origin as usize { older } else { from_origin };
            if accepted {
                winner = Some(rank);
                if !backward {
                    break;
                }
            }
        }
        if backward {
            closure.threads.sort_unstable();
        }
        let fresh = older == 0 && count > threads.len() && winner.is_none_or(|rank| rank == threads.len());
        let mut flags = head.flags & (BACKWARD | ANCHORED)
            | match winner {
                Some(rank) if fresh || rank < head.from_origin as usize => MATCHED | SETTLED | AT_ORIGIN,
                Some(_) => MATCHED | SETTLED,
                None => head.flags & (SETTLED | AT_ORIGIN),
            };
        if fresh {
            (flags, from_origin) = (flags | FRESH, closure.threads.len());
        }

        let mut entry = if symbol == EDGE || flags & (SETTLED | ANCHORED) != 0 && closure.threads.is_empty() {
            HALT | DEAD | flags
        } else {
            self.intern(
                Head { flags, context: alphabet.context(symbol, backward), from_origin: from_origin as u32 },
                &closure.threads,
            )
        };
        self.table[from as usize + usize::from(symbol)] = entry;
        if entry == from && matches!(self.states[index].skip, Skip::Active(..)) {
            entry |= HALT;
            self.table[from as usize + usize::from(symbol)] = entry;
            self.states[index].skip = Skip::Active(self.exits(alphabet, from), FIRST_SKIP_CREDIT);
            *fuel -= SKIP_BUILD;
        }
    }

    fn exits(&self, alphabet: &Alphabet, state: Entry) -> Box<ByteClass> {
        let leaves = |symbol: Symbol| self.table[state as usize + usize::from(symbol)] & !HALT != state;
        let wide_leaves = alphabet.wide.iter().any(leaves);
        let mut exits = ByteSet::EMPTY;
        for byte in 0..=u8::MAX {
            if if alphabet.utf && byte >= 0x80 { wide_leaves } else { leaves(alphabet.of_byte(byte)) } {
                exits.insert(byte);
            }
        }
        Box::new(ByteClass::new(exits))
    }

    fn relabel(&mut self, alphabet: &Alphabet, state: Entry, old: Entry, new: Entry) {
        let row = &mut self.table[state as usize..][..alphabet.len()];
        row.iter_mut().filter(|entry| **entry == old).for_each(|entry| *entry = new);
    }

    /// Notes that a state was seen to loop. If it is due a try, the inner loop will halt there.
    pub fn saw_loop(&mut self, alphabet: &Alphabet, state: Entry, fuel: &mut isize) {
        let index = (state / self.stride as u32) as usize;
        match &mut self.states[index].skip {
            Skip::Off(0) => {
                self.relabel(alphabet, state, state, state | HALT);
                self.states[index].skip = Skip::Active(self.exits(alphabet, state), FIRST_SKIP_CREDIT);
                self.skips += 1;
                *fuel -= SKIP_BUILD;
            }
            Skip::Off(rest) => *rest -= 1,
            Skip::Active(..) => {}
        }
    }

    /// The first offset of `from..end` whose byte may lead out of a state, or `end`.
    #[inline]
    pub fn skip(
        &mut self,
        cpu: Cpu,
        alphabet: &Alphabet,
        state: Entry,
        subject: &[u8],
        from: usize,
        end: usize,
    ) -> usize {
        let skip = &mut self.states[(state / self.stride as u32) as usize].skip;
        let Skip::Active(exits, credit) = skip else { return from };
        let exits = &**exits;
        let stop = with_vectors!(cpu, |vector| exits.find(vector, &subject[..end], from));
        *credit = (*credit + (stop - from) as isize - SKIP_BYTES).min(MAX_SKIP_CREDIT);
        if *credit < 0 {
            *skip = Skip::Off(SKIP_BACK_OFF);
            self.skips -= 1;
            self.relabel(alphabet, state, state | HALT, state);
        }
        stop
    }
}
