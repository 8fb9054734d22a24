//! The states of a DFA that one thread has met so far, in bounded memory.
//!
//! A state is the list of the NFA's live threads, best first, and the context left by the last
//! character. It also counts how many of those threads began at the origin: the latest offset at
//! which no older thread was alive. So a forward pass alone can tell where most matches start.

use super::alphabet::{Alphabet, Symbol, EDGE};
use super::nfa::{Step, StepId, START};
use crate::charset::ByteSet;
use crate::scan::vector::Class;
use std::collections::HashMap;
use std::hash::BuildHasher;

/// The index in the table at which a state's row starts, or flags that tell why there is none.
/// Rows are placed so that the two lowest bits of that index are flags too.
pub type Entry = u32;

/// The character just read is at the new origin.
pub const FRESH: Entry = 1;
/// A match ends before the character just read.
pub const MATCHED: Entry = 2;
/// The inner loop must stop. Alone, it marks a turn of a loop that can be skipped over.
pub const HALT: Entry = 1 << 31;
/// No thread is left, and none will start.
pub const DEAD: Entry = 1 << 30;
/// There has been a match, so no more threads start.
pub const SETTLED: Entry = 1 << 29;
/// The best match so far starts at the origin.
pub const AT_ORIGIN: Entry = 1 << 28;
/// The state belongs to a walk back from the end of a match, in which no thread is preferred.
const BACKWARD: Entry = 1 << 27;
pub const UNKNOWN: Entry = Entry::MAX;

/// The states of one DFA are forgotten when they take this many bytes.
pub const MAX_BYTES: usize = 2 << 20;

/// The bytes that the inner loop could read in the time that it takes to begin a skip.
const SKIP_COST: isize = 10;
const FIRST_SKIP_CREDIT: isize = 256;
const MAX_SKIP_CREDIT: isize = 4096;
/// A state whose skips were too short is found looping this many times before it has another try.
const SKIP_REST: u32 = 256;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Head {
    flags: Entry,
    context: Symbol,
    from_origin: u32,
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
    Active(Box<Class>, isize),
}

pub struct States {
    /// The DFA that they belong to.
    pub owner: usize,
    pub table: Vec<Entry>,
    stride: usize,
    states: Vec<State>,
    threads: Vec<StepId>,
    /// By hash. A collision only makes a second copy of a state.
    known: HashMap<u64, Entry>,
    /// The first states of walks, by the symbol before them; then of walks back, by the one after.
    starts: Vec<Entry>,
    skips: usize,
    /// The bytes read since the states were last forgotten.
    pub bytes_read: usize,
    /// The bytes by which recent walks cost more than they saved.
    pub waste: usize,
    /// For each step, the latest round in which it was visited, and in which it was made a thread.
    marks: Vec<[u32; 2]>,
    round: u32,
    stack: Vec<StepId>,
    gathered: Vec<StepId>,
}

impl States {
    pub fn new(owner: usize, steps: usize, alphabet: &Alphabet) -> States {
        States {
            owner,
            table: Vec::new(),
            stride: (alphabet.len() + (FRESH | MATCHED) as usize).next_multiple_of(4),
            states: Vec::new(),
            threads: Vec::new(),
            known: HashMap::new(),
            starts: vec![UNKNOWN; 2 * alphabet.len()],
            skips: 0,
            bytes_read: 0,
            waste: 0,
            marks: vec![[0; 2]; steps],
            round: 0,
            stack: Vec::new(),
            gathered: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    pub fn memory_usage(&self) -> usize {
        let per_state = size_of::<State>() + 2 * size_of::<(u64, Entry)>();
        4 * (self.table.len() + self.threads.len() + 2 * self.marks.len())
            + self.states.len() * per_state
            + self.skips * size_of::<Class>()
    }

    /// The state in which a search begins after the given symbol.
    #[inline]
    pub fn start(&mut self, before: Symbol, alphabet: &Alphabet) -> Entry {
        if self.starts[usize::from(before)] == UNKNOWN {
            self.gathered.clear();
            let head = Head { flags: FRESH, context: alphabet.context(before, false), from_origin: 0 };
            self.starts[usize::from(before)] = self.intern(head);
        }
        self.starts[usize::from(before)]
    }

    /// The state in which a walk back begins, at the given step and before the given symbol.
    pub fn start_back(&mut self, step: StepId, after: Symbol, alphabet: &Alphabet) -> Entry {
        let slot = alphabet.len() + usize::from(after);
        if self.starts[slot] == UNKNOWN {
            self.gathered = vec![step];
            self.starts[slot] = self.intern(Head {
                flags: BACKWARD | SETTLED,
                context: alphabet.context(after, true),
                from_origin: 0,
            });
        }
        self.starts[slot]
    }

    /// Forgets every state but one, and gives its new entry.
    pub fn keep_only(&mut self, entry: Entry) -> Entry {
        let State { head, ref threads, .. } = self.states[entry as usize / self.stride];
        self.gathered = self.threads[threads.start as usize..threads.end as usize].to_vec();
        self.table.clear();
        self.states.clear();
        self.threads.clear();
        self.known.clear();
        self.starts.fill(UNKNOWN);
        self.marks.fill([0; 2]);
        (self.skips, self.bytes_read, self.round) = (0, 0, 0);
        self.intern(head)
    }

    /// The state with this head and the gathered threads.
    fn intern(&mut self, head: Head) -> Entry {
        let hash = self.known.hasher().hash_one((head, &self.gathered));
        if let Some(&entry) = self.known.get(&hash) {
            let state = &self.states[entry as usize / self.stride];
            if state.head == head
                && self.threads[state.threads.start as usize..state.threads.end as usize] == self.gathered
            {
                return entry;
            }
        }
        let entry = self.table.len() as Entry | head.flags & (FRESH | MATCHED);
        let start = self.threads.len() as u32;
        self.threads.extend_from_slice(&self.gathered);
        self.states.push(State { head, threads: start..self.threads.len() as u32, skip: Skip::Off(0) });
        self.table.resize(self.table.len() + self.stride, UNKNOWN);
        self.known.insert(hash, entry);
        entry
    }

    /// Works out a transition and enters it in the table. The time is linear in the NFA's size.
    pub fn learn(
        &mut self,
        steps: &[Step],
        alphabet: &Alphabet,
        from: Entry,
        symbol: Symbol,
        fuel: &mut isize,
    ) {
        let index = from as usize / self.stride;
        let (head, threads) = (self.states[index].head, self.states[index].threads.clone());
        let backward = head.flags & BACKWARD != 0;
        self.round += 1;
        self.gathered.clear();
        *fuel -= 100 + self.stride as isize / 4;

        // A search that has no match yet starts a new thread here, last of all.
        let (mut from_origin, mut older, mut winner) = (0, 0, None);
        let count = threads.len() + usize::from(head.flags & SETTLED == 0);
        for rank in 0..count {
            let is_new = rank == threads.len();
            let thread = if is_new { START } else { self.threads[threads.start as usize + rank] };
            let accepted = self.follow(steps, alphabet, thread, head, symbol, fuel);
            older = if is_new { older } else { self.gathered.len() };
            from_origin = if rank < head.from_origin as usize { older } else { from_origin };
            if accepted {
                winner = Some(rank);
                if !backward {
                    break;
                }
            }
        }
        if backward {
            self.gathered.sort_unstable();
        }
        let fresh = older == 0 && count > threads.len() && winner.is_none_or(|rank| rank == threads.len());
        let mut flags = head.flags & BACKWARD
            | match winner {
                Some(rank) if fresh || rank < head.from_origin as usize => MATCHED | SETTLED | AT_ORIGIN,
                Some(_) => MATCHED | SETTLED,
                None => head.flags & (SETTLED | AT_ORIGIN),
            };
        if fresh {
            (flags, from_origin) = (flags | FRESH, self.gathered.len());
        }

        let mut entry = if symbol == EDGE || flags & SETTLED != 0 && self.gathered.is_empty() {
            HALT | DEAD | flags
        } else {
            self.intern(Head {
                flags,
                context: alphabet.context(symbol, backward),
                from_origin: from_origin as u32,
            })
        };
        self.table[from as usize + usize::from(symbol)] = entry;
        if entry == from && matches!(self.states[index].skip, Skip::Active(..)) {
            entry |= HALT;
            self.table[from as usize + usize::from(symbol)] = entry;
            self.states[index].skip = Skip::Active(self.exits(alphabet, from), FIRST_SKIP_CREDIT);
            *fuel -= 500;
        }
    }

    /// Gathers where one thread goes on a symbol, and tells whether it accepts before that symbol.
    fn follow(
        &mut self,
        steps: &[Step],
        alphabet: &Alphabet,
        thread: StepId,
        head: Head,
        symbol: Symbol,
        fuel: &mut isize,
    ) -> bool {
        let (backward, mut accepted) = (head.flags & BACKWARD != 0, false);
        let (before, after) = if backward { (symbol, head.context) } else { (head.context, symbol) };
        self.stack.clear();
        self.stack.push(thread);
        while let Some(step) = self.stack.pop() {
            *fuel -= 4;
            if std::mem::replace(&mut self.marks[step as usize][0], self.round) == self.round {
                continue;
            }
            match steps[step as usize] {
                Step::Char(set, next) if alphabet.is_in(symbol, set) => {
                    if std::mem::replace(&mut self.marks[next as usize][1], self.round) != self.round {
                        self.gathered.push(next);
                    }
                }
                Step::Split(first, second) => self.stack.extend([second, first]),
                Step::Guard(guard, next) if alphabet.holds(guard, before, after) => self.stack.push(next),
                Step::Jump(next) => self.stack.push(next),
                Step::Accept if backward => accepted = true,
                Step::Accept => return true,
                Step::Char(..) | Step::Guard(..) | Step::Fail => {}
            }
        }
        accepted
    }

    fn exits(&self, alphabet: &Alphabet, state: Entry) -> Box<Class> {
        let leaves = |symbol: Symbol| self.table[state as usize + usize::from(symbol)] & !HALT != state;
        let wide_leaves = alphabet.wide.iter().any(leaves);
        let mut exits = ByteSet::EMPTY;
        for byte in 0..=u8::MAX {
            if if alphabet.utf && byte >= 0x80 { wide_leaves } else { leaves(alphabet.of_byte(byte)) } {
                exits.insert(byte);
            }
        }
        Box::new(Class::new(exits))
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
                *fuel -= 500;
            }
            Skip::Off(rest) => *rest -= 1,
            Skip::Active(..) => {}
        }
    }

    /// The first offset of `from..end` whose byte may lead out of a state, or `end`.
    #[inline]
    pub fn skip(
        &mut self,
        alphabet: &Alphabet,
        state: Entry,
        subject: &[u8],
        from: usize,
        end: usize,
    ) -> usize {
        let skip = &mut self.states[(state / self.stride as u32) as usize].skip;
        let Skip::Active(exits, credit) = skip else { return from };
        let stop = exits.find(&subject[..end], from);
        *credit = (*credit + (stop - from) as isize - SKIP_COST).min(MAX_SKIP_CREDIT);
        if *credit < 0 {
            *skip = Skip::Off(SKIP_REST);
            self.skips -= 1;
            self.relabel(alphabet, state, state | HALT, state);
        }
        stop
    }
}
