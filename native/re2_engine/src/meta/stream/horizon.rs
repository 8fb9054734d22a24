//! The horizon of a piece of a stream: no attempt that starts before it can reach the piece's end.
//! Those attempts go the same way whatever follows, so the JIT and the prefilters may make them.
//!
//! It is found by running the program backwards from the end, as an NFA that is in every state at
//! first. `\w+@\w+` is out of all states at the last space, and `"[^"]*"` at the last quote but one,
//! so the walk is short. The NFA may accept too much, which only leaves more to the open end: it
//! ignores assertions, priorities and the least count of a run.

use super::context::looks_behind_at;
use crate::budget::{Budget, Overrun};
use crate::charset::{newline_first_bytes, ByteSet, CaseFold};
use crate::costs::{HORIZON_PATIENCE, HORIZON_STATE_COST, MAX_HORIZON_STATES, MAX_HORIZON_WORK};
use crate::meta::plan::{Plan, Traits};
use crate::options::Newline;
use crate::program::{ClassId, Inst, Pc, Program, Reading, NONE};
use crate::syntax::ast::{Assertion, Ast, Node, UNBOUNDED};
use crate::text::{self, Anchor, Newlines};

/// An instruction, or a character of a literal after its first.
type State = u32;

pub struct Horizon {
    readers: Vec<Reader>,
    /// The ways into each state. Those of state `n` begin at `first_way[n]`.
    ways: Vec<Way>,
    first_way: Vec<u32>,
    /// The first bytes of what a backreference can read.
    captured: ByteSet,
    /// `$` before a newline reads the end.
    has_final_anchor: bool,
}

/// Reads from one to `max` characters that pass the test.
#[derive(Clone, Copy)]
struct Reader {
    from: State,
    test: Test,
    max: u32,
}

#[derive(Clone, Copy)]
enum Test {
    Char { code: u32, caseless: bool },
    Class(ClassId),
    Newline,
    Captured,
    Any,
}

#[derive(Clone, Copy)]
enum Way {
    /// From a state, reading nothing.
    Free(State),
    Reader(u32),
}

impl Horizon {
    /// `None` if the pattern reads in a way that the NFA cannot follow, or is too large to pay.
    pub fn new(plan: &Plan, ast: &Ast, budget: &mut Budget) -> Result<Option<Horizon>, Overrun> {
        let program = &plan.baseline;
        let looks_ahead = |node| matches!(node, Node::Look { behind: false, .. } | Node::Call { .. });
        if !plan.is(Traits::OPTIMIZABLE) || looks_behind_at(ast, looks_ahead) {
            return Ok(None);
        }
        let mut nfa = Nfa {
            states: program.insts.len() as State,
            readers: Vec::new(),
            ways: Vec::new(),
            last_saves: vec![NONE; program.slots.count as usize],
        };
        for pc in 0..program.insts.len() as Pc {
            budget.spend(HORIZON_STATE_COST)?;
            if !nfa.add(program, pc) || nfa.states > MAX_HORIZON_STATES {
                return Ok(None);
            }
        }
        budget.spend(HORIZON_STATE_COST * nfa.ways.len())?;
        nfa.ways.sort_unstable_by_key(|&(to, _)| to);
        let first_way = |state| nfa.ways.partition_point(|&(to, _)| to < state) as u32;
        let is_final = |inst: &Inst| {
            matches!(inst, Inst::Assert(Assertion::Anchor(Anchor { newlines: Newlines::Final, .. })))
        };
        Ok(Some(Horizon {
            first_way: (0..=nfa.states).map(first_way).collect(),
            ways: nfa.ways.iter().map(|&(_, way)| way).collect(),
            captured: captured_bytes(program, &nfa.readers),
            readers: nfa.readers,
            has_final_anchor: program.insts.iter().any(is_final),
        }))
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&self.readers[..]) + size_of_val(&self.ways[..]) + size_of_val(&self.first_way[..])
    }

    /// The horizon for starts from `from` on. It is `from` itself if finding a later one takes long.
    pub fn find(
        &self,
        program: &Program,
        subject: &[u8],
        from: usize,
        walk: &mut Walk,
        fuel: &mut isize,
    ) -> usize {
        let mut pos = self.first_unsure(program, subject);
        let mut horizon = pos;
        walk.begin(self);
        // A stream's offset may lie in a later piece.
        let bytes = subject.len().saturating_sub(from);
        let most_work = MAX_HORIZON_WORK.min(HORIZON_PATIENCE * (self.readers.len() + 256) + 2 * bytes);
        // The bytes that are known to leave `waiting` as it is.
        let mut idle = ByteSet::EMPTY;
        while pos > from && !walk.waiting.is_empty() {
            pos = text::previous_char(subject, pos, program.utf);
            let byte = subject[pos];
            if idle.contains(byte) {
                walk.work += 1;
            } else {
                if walk.step(self, program, &subject[pos..]) {
                    horizon = pos;
                }
                if walk.next != walk.waiting {
                    idle = ByteSet::EMPTY;
                } else if horizon != pos && (byte.is_ascii() || !program.utf) {
                    idle.insert(byte);
                }
                std::mem::swap(&mut walk.waiting, &mut walk.next);
            }
            if walk.work > most_work {
                (pos, horizon) = (from, from);
            }
        }
        *fuel -= walk.work as isize;
        horizon
    }

    /// An attempt that comes to this offset may read the end.
    fn first_unsure(&self, program: &Program, subject: &[u8]) -> usize {
        let len = subject.len();
        let is_final =
            |&at: &usize| text::newline_at(subject, at, program.newline, program.utf) == Some(len - at);
        let newline = (len.saturating_sub(3)..len).find(is_final).filter(|_| self.has_final_anchor);
        newline.unwrap_or(len - usize::from(subject.ends_with(b"\r")))
    }

    fn ways_into(&self, state: State) -> &[Way] {
        &self.ways[self.first_way[state as usize] as usize..self.first_way[state as usize + 1] as usize]
    }

    /// Whether the first character of `rest` may pass. The answer depends on no other.
    #[inline]
    fn passes(&self, test: Test, program: &Program, rest: &[u8], code: u32) -> bool {
        match test {
            Test::Char { code: wanted, caseless } => {
                code == wanted || caseless && u32::from(rest[0].to_ascii_lowercase()) == wanted
            }
            Test::Class(class) => program.class(class).step(rest, 0).is_some(),
            Test::Newline => newline_first_bytes(Newline::Any, program.utf).contains(rest[0]),
            Test::Captured => self.captured.contains(rest[0]),
            Test::Any => true,
        }
    }
}

/// The room for a walk, which serves one after another.
#[derive(Default)]
pub struct Walk {
    /// The readers that reach the end if they take the character before the walk's offset, with their counts.
    waiting: Vec<(u32, u32)>,
    next: Vec<(u32, u32)>,
    pending: Vec<State>,
    /// For each state and then each reader, the last step that came to it.
    seen: Vec<u64>,
    steps: u64,
    work: usize,
}

impl Walk {
    fn begin(&mut self, horizon: &Horizon) {
        self.seen.resize(self.seen.len().max(horizon.first_way.len() + horizon.readers.len()), 0);
        self.waiting.clear();
        self.waiting.extend((0..horizon.readers.len() as u32).map(|reader| (reader, 0)));
        self.work = 0;
    }

    /// Goes back over the first character of `rest`, from `waiting` to `next`. Tells whether an attempt
    /// that starts at that character can reach the end.
    fn step(&mut self, horizon: &Horizon, program: &Program, rest: &[u8]) -> bool {
        let (code, _) = text::char_at(rest, 0, program.utf);
        let (states, readers) = self.seen.split_at_mut(horizon.first_way.len());
        self.steps += 1;
        let now = self.steps;
        let is_new = |seen: &mut u64| std::mem::replace(seen, now) != now;
        self.next.clear();
        for &(index, count) in &self.waiting {
            let Reader { from, test, max } = horizon.readers[index as usize];
            if horizon.passes(test, program, rest, code) {
                self.pending.push(from);
                if count + 1 < max {
                    self.next.push((index, if max == UNBOUNDED { 0 } else { count + 1 }));
                }
            }
        }
        let going_on = self.next.len();
        while let Some(state) = self.pending.pop() {
            if !is_new(&mut states[state as usize]) {
                continue;
            }
            for &way in horizon.ways_into(state) {
                self.work += 3;
                match way {
                    Way::Free(from) => self.pending.push(from),
                    Way::Reader(index) if is_new(&mut readers[index as usize]) => self.next.push((index, 0)),
                    Way::Reader(_) => {}
                }
            }
        }
        // A reader that can end here has its whole count before it again.
        let mut place = 0..;
        self.next.retain(|&(index, _)| place.next() >= Some(going_on) || readers[index as usize] != now);
        self.work += 20 + 2 * self.waiting.len();
        states[0] == now
    }
}

/// The NFA while it is being made.
struct Nfa {
    states: State,
    readers: Vec<Reader>,
    /// With the state that each leads to.
    ways: Vec<(State, Way)>,
    /// For each slot, the latest instruction that writes the offset to it.
    last_saves: Vec<Pc>,
}

impl Nfa {
    /// `false` if the instruction cannot be followed.
    fn add(&mut self, program: &Program, pc: Pc) -> bool {
        let next = pc + 1;
        let class = |id| match program.class(id).reading {
            Reading::NotCrLf { .. } => Test::Any,
            _ => Test::Class(id),
        };
        match program.insts[pc as usize] {
            Inst::Byte(byte) => self.read(pc, next, Test::Char { code: byte.into(), caseless: false }, 1),
            Inst::Text { text, caseless } => {
                return self.literal(pc, program.bytes(text), caseless, program.utf)
            }
            Inst::Char(id) => self.read(pc, next, class(id), 1),
            Inst::Run { class: id, min, max, .. } => {
                self.read(pc, next, class(id), max);
                if min == 0 {
                    self.pass(pc, next);
                }
            }
            Inst::LineBreak => self.read(pc, next, Test::Newline, 2),
            Inst::Backref { .. } => {
                self.read(pc, next, Test::Captured, UNBOUNDED);
                self.pass(pc, next);
            }
            // A lookbehind of varying length can read on past its offset before it fails.
            Inst::StepBack { min, max } if min < max => self.read(pc, NONE, Test::Any, max - min),
            Inst::StepBack { .. } => {}
            Inst::Save { slot, .. } => {
                self.last_saves[slot as usize] = pc;
                self.pass(pc, next);
            }
            Inst::Enter { slot, .. } => {
                self.last_saves[slot as usize + 1] = pc;
                self.pass(pc, next);
            }
            // What follows an assertion starts where that did.
            Inst::Rewind(slot) => self.pass(self.last_saves[slot as usize], next),
            // A routine's `Return` is its last instruction, and leads back to every call.
            Inst::Call { routine, .. } => {
                self.pass(pc, program.routines[routine as usize].entry);
                let routines = &program.routines[routine as usize + 1..];
                self.pass(routines.first().map_or(program.insts.len() as Pc, |after| after.entry) - 1, next);
            }
            Inst::Grapheme | Inst::Boundary { .. } | Inst::BeginScan { .. } => return false,
            _ => program.successors(pc, |to| self.pass(pc, to)),
        }
        true
    }

    fn literal(&mut self, pc: Pc, mut bytes: &[u8], caseless: bool, utf: bool) -> bool {
        let mut from = pc;
        while !bytes.is_empty() && self.states <= MAX_HORIZON_STATES {
            let (code, len) = text::char_at(bytes, 0, utf);
            bytes = &bytes[len..];
            let to = if bytes.is_empty() { pc + 1 } else { self.states };
            self.states += State::from(!bytes.is_empty());
            self.read(std::mem::replace(&mut from, to), to, Test::Char { code, caseless }, 1);
        }
        bytes.is_empty()
    }

    fn pass(&mut self, from: State, to: State) {
        self.ways.push((to, Way::Free(from)));
    }

    fn read(&mut self, from: State, to: State, test: Test, max: u32) {
        self.ways.push((to, Way::Reader(self.readers.len() as u32)));
        self.readers.push(Reader { from, test, max });
    }
}

/// A group holds only what some instruction has read.
fn captured_bytes(program: &Program, readers: &[Reader]) -> ByteSet {
    let first_bytes = |reader: &Reader| match reader.test {
        Test::Char { code, caseless } if !program.utf => ByteSet::of_cases(code as u8, caseless),
        Test::Char { code, caseless } => ByteSet::of_cases(text::lead_byte(code), caseless),
        Test::Class(class) => program.class(class).first_bytes(),
        Test::Newline => newline_first_bytes(Newline::Any, program.utf),
        Test::Captured => ByteSet::EMPTY,
        Test::Any => ByteSet::ALL,
    };
    let folds = |inst: &Inst| matches!(inst, Inst::Backref { fold, .. } if *fold != CaseFold::Exact);
    let cased = ByteSet::range(b'A', b'Z') | ByteSet::range(b'a', b'z') | !ByteSet::ASCII;
    let partners = if program.insts.iter().any(folds) { cased } else { ByteSet::EMPTY };
    readers.iter().map(first_bytes).fold(partners, |all, bytes| all | bytes)
}
