//! A pattern as an automaton over characters, with choices in the backtracker's order.
//!
//! What an automaton cannot do is relaxed, so that it accepts wherever an attempt could match or
//! reach a verb: wide lookaround always holds, atomic groups may be re-entered, and a backreference,
//! call or verb accepts at once. [`Fidelity`] says how much was lost.

use crate::charset::{ByteSet, CharSet};
use crate::scan::encoding;
use crate::syntax::ast::{Assertion, Ast, Condition, Greed, Node, NodeId, Verb, UNBOUNDED};
use crate::text;
use crate::text::Anchor;
use std::collections::HashMap;

pub type StepId = u32;
/// An index into [`Nfa::sets`].
pub type SetIndex = u8;

pub const START: StepId = 0;
const ACCEPT: StepId = 1;

/// Counted repeats may add this many steps to the size of the pattern.
const MAX_EXPANSION: usize = 6000;
/// No transition of the DFA may take long.
const MAX_STEPS: usize = 50_000;

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Char(SetIndex, StepId),
    /// The first is preferred.
    Split(StepId, StepId),
    Guard(Guard, StepId),
    Jump(StepId),
    Accept,
    Fail,
}

/// A test of the characters on each side of an offset. The edge of the subject is in no set.
#[derive(Clone, Copy, Debug)]
pub enum Guard {
    Start,
    End,
    /// After a newline that does not end the subject.
    LineStart(SetIndex),
    /// Before a newline, or only before one that ends the subject.
    LineEnd {
        newline: SetIndex,
        last: bool,
    },
    Boundary {
        word: SetIndex,
        negated: bool,
    },
    Look {
        set: SetIndex,
        behind: bool,
        negated: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fidelity {
    /// It accepts at least wherever the pattern matches.
    Superset,
    /// It accepts exactly where the pattern matches.
    Existence,
    /// It also prefers the same match.
    Spans,
}

pub struct Nfa {
    pub steps: Vec<Step>,
    pub sets: Vec<CharSet>,
    pub fidelity: Fidelity,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum SetKey {
    Node(Node),
    Char { code: u32, caseless: bool },
}

struct Builder<'a> {
    ast: &'a Ast,
    nfa: Nfa,
    indexes: HashMap<SetKey, SetIndex>,
    /// The sets of the ASCII characters and their caseless forms, once made.
    ascii: [[Option<SetIndex>; 128]; 2],
    traits: Vec<Traits>,
    /// Nodes yet to be built: each with the step that it is to fill, and the one that follows it.
    tasks: Vec<(NodeId, StepId, StepId)>,
    limit: usize,
}

#[derive(Clone, Copy, Default)]
struct Traits {
    may_be_empty: bool,
    /// It holds a verb, or a call that might reach one.
    unruly: bool,
}

impl Nfa {
    /// `None` if the pattern is too large, or has too many different sets.
    pub fn new(ast: &Ast) -> Option<Nfa> {
        let size = 2 * ast.nodes.len() + ast.text.len();
        if size > 2 * MAX_STEPS {
            return None;
        }
        let mut builder = Builder {
            ast,
            nfa: Nfa { steps: vec![Step::Fail, Step::Accept], sets: Vec::new(), fidelity: Fidelity::Spans },
            indexes: HashMap::new(),
            ascii: [[None; 128]; 2],
            traits: traits(ast),
            tasks: vec![(ast.root, START, ACCEPT)],
            limit: (size + MAX_EXPANSION).min(MAX_STEPS),
        };
        // Groups add no steps, so the tasks are bounded on their own.
        for _ in 0..2 * builder.limit {
            let Some((node, slot, next)) = builder.tasks.pop() else { return Some(builder.nfa) };
            builder.nfa.steps[slot as usize] = builder.build(node, slot, next)?;
        }
        None
    }
}

/// Appends the automaton that reads a match from its end to its start, and gives its first step.
pub fn add_reverse(steps: &mut Vec<Step>) -> StepId {
    let count = steps.len() as StepId;
    steps.resize(2 * steps.len(), Step::Fail);
    steps[count as usize] = Step::Accept;
    for index in 0..count {
        let back = count + index;
        let edges = match steps[index as usize] {
            Step::Char(set, next) => [Some((next, Step::Char(set, back))), None],
            Step::Guard(guard, next) => [Some((next, Step::Guard(guard, back))), None],
            Step::Jump(next) => [Some((next, Step::Jump(back))), None],
            Step::Split(first, second) => [first, second].map(|next| Some((next, Step::Jump(back)))),
            Step::Accept | Step::Fail => [None, None],
        };
        for (next, edge) in edges.into_iter().flatten() {
            let (slot, free) = ((count + next) as usize, steps.len() as StepId);
            match std::mem::replace(&mut steps[slot], edge) {
                Step::Fail => {}
                other => {
                    steps[slot] = Step::Split(free, free + 1);
                    steps.extend([other, edge]);
                }
            }
        }
    }
    count + ACCEPT
}

fn traits(ast: &Ast) -> Vec<Traits> {
    let mut all: Vec<Traits> = Vec::with_capacity(ast.nodes.len());
    for &node in &ast.nodes {
        let of = |id: &NodeId| all[*id as usize];
        let unruly = |ids: &[NodeId]| ids.iter().any(|id| of(id).unruly);
        let (may_be_empty, unruly) = match node {
            Node::Literal { .. } | Node::Set(_) | Node::Cased { .. } | Node::NotNewline | Node::AnyChar => {
                (false, false)
            }
            Node::Concat(items) => {
                (ast.list(items).iter().all(|id| of(id).may_be_empty), unruly(ast.list(items)))
            }
            Node::Alternation(items) => {
                (ast.list(items).iter().any(|id| of(id).may_be_empty), unruly(ast.list(items)))
            }
            Node::Repeat { body, min, .. } => (min == 0 || of(&body).may_be_empty, of(&body).unruly),
            Node::Group(body) | Node::Capture { body, .. } | Node::Atomic(body) | Node::ScriptRun(body) => {
                (of(&body).may_be_empty, of(&body).unruly)
            }
            Node::Look { body, .. } | Node::Behind { body, .. } => (true, of(&body).unruly),
            Node::Conditional { test: Condition::Look(test), yes, no } => (true, unruly(&[test, yes, no])),
            Node::Conditional { yes, no, .. } => (true, unruly(&[yes, no])),
            Node::Verb(verb) => (true, verb != Verb::Fail),
            Node::Call { .. } | Node::ScanSubstring { .. } => (true, true),
            _ => (true, false),
        };
        all.push(Traits { may_be_empty, unruly });
    }
    all
}

impl Builder<'_> {
    fn add(&mut self, step: Step) -> Option<StepId> {
        self.nfa.steps.push(step);
        (self.nfa.steps.len() <= self.limit).then(|| self.nfa.steps.len() as StepId - 1)
    }

    /// The step at which a node will start.
    fn later(&mut self, node: NodeId, next: StepId) -> Option<StepId> {
        let slot = self.add(Step::Fail)?;
        self.tasks.push((node, slot, next));
        Some(slot)
    }

    /// Leaves `slot` to another node.
    fn delegate(&mut self, node: NodeId, slot: StepId, next: StepId) -> Step {
        self.tasks.push((node, slot, next));
        Step::Fail
    }

    fn relax(&mut self, step: Step) -> Step {
        self.nfa.fidelity = Fidelity::Superset;
        step
    }

    fn index(&mut self, key: SetKey, make: impl FnOnce() -> Option<CharSet>) -> Option<SetIndex> {
        if let Some(&index) = self.indexes.get(&key) {
            return Some(index);
        }
        let set = make()?;
        let known = self.nfa.sets.iter().position(|known| *known == set);
        let index = SetIndex::try_from(known.unwrap_or(self.nfa.sets.len())).ok()?;
        self.nfa.sets.extend(known.is_none().then_some(set));
        self.indexes.insert(key, index);
        Some(index)
    }

    fn character(&mut self, code: u32, caseless: bool) -> Option<SetIndex> {
        if let Some(&Some(index)) = self.ascii[usize::from(caseless)].get(code as usize) {
            return Some(index);
        }
        let index = self.index(SetKey::Char { code, caseless }, || {
            Some(match u8::try_from(code) {
                Ok(byte) if caseless => {
                    CharSet::from_low(ByteSet::of(&[byte, byte.to_ascii_uppercase()]), false)
                }
                _ => CharSet::from_ranges(&[(code, code)]),
            })
        });
        if let Some(slot) = self.ascii[usize::from(caseless)].get_mut(code as usize) {
            *slot = index;
        }
        index
    }

    fn codes(&self, bytes: &[u8]) -> Vec<u32> {
        let (mut codes, mut at) = (Vec::with_capacity(bytes.len()), 0);
        while at < bytes.len() {
            let (code, length) = text::char_at(bytes, at, self.ast.info.utf);
            codes.push(code);
            at += length;
        }
        codes
    }

    /// The set of a node that matches just one character.
    fn single(&mut self, mut id: NodeId) -> Option<SetIndex> {
        let ast = self.ast;
        while let Node::Group(body) | Node::Behind { body, .. } = ast.node(id) {
            id = body;
        }
        match ast.node(id) {
            Node::Literal { text, caseless } if text.len <= 4 => match self.codes(ast.bytes(text))[..] {
                [code] => self.character(code, caseless),
                _ => None,
            },
            node => self.set(node),
        }
    }

    fn set(&mut self, node: Node) -> Option<SetIndex> {
        let ast = self.ast;
        self.index(SetKey::Node(node), || Some(encoding::single_character(ast, node)?.into_owned()))
    }

    fn build(&mut self, id: NodeId, slot: StepId, mut next: StepId) -> Option<Step> {
        let ast = self.ast;
        Some(match ast.node(id) {
            Node::Empty | Node::Unset(_) => Step::Jump(next),
            Node::Literal { text, caseless } => {
                let codes = self.codes(ast.bytes(text));
                for &code in codes[1..].iter().rev() {
                    let set = self.character(code, caseless)?;
                    next = self.add(Step::Char(set, next))?;
                }
                Step::Char(self.character(codes[0], caseless)?, next)
            }
            Node::NotNewline if ast.info.newline.byte().is_none() => {
                let set = self.set(Node::AnyChar)?;
                self.relax(Step::Char(set, next))
            }
            node @ (Node::Set(_) | Node::Cased { .. } | Node::NotNewline | Node::AnyChar) => {
                Step::Char(self.set(node)?, next)
            }
            Node::AnyByte if ast.info.utf => return None,
            Node::AnyByte => Step::Char(self.set(Node::AnyChar)?, next),
            Node::Assert(assertion) => match self.guard(assertion) {
                Some(guard) => Step::Guard(guard, next),
                None => self.relax(Step::Jump(next)),
            },
            Node::Concat(items) => {
                let (&first, rest) = ast.list(items).split_first()?;
                let next = rest.iter().try_rfold(next, |next, &item| self.later(item, next))?;
                self.delegate(first, slot, next)
            }
            Node::Alternation(branches) => self.choice(ast.list(branches), next)?,
            Node::Group(body) | Node::Capture { body, .. } => self.delegate(body, slot, next),
            Node::Atomic(body) | Node::ScriptRun(body) => {
                let step = self.delegate(body, slot, next);
                self.relax(step)
            }
            Node::Repeat { body, min, max, greed } => Step::Jump(self.repeat(body, min, max, greed, next)?),
            Node::Look { body, behind, negated, .. } if !self.traits[id as usize].unruly => {
                match self.single(body) {
                    Some(set) => Step::Guard(Guard::Look { set, behind, negated }, next),
                    None => self.relax(Step::Jump(next)),
                }
            }
            Node::Conditional { test: Condition::Constant(holds), yes, no } => {
                self.delegate(if holds { yes } else { no }, slot, next)
            }
            Node::Conditional { yes, no, .. } if !self.traits[id as usize].unruly => {
                let step = self.choice(&[yes, no], next)?;
                self.relax(step)
            }
            Node::ResetStart => self.relax(Step::Jump(next)),
            Node::Verb(Verb::Fail) => Step::Fail,
            _ => self.relax(Step::Accept),
        })
    }

    fn choice(&mut self, branches: &[NodeId], next: StepId) -> Option<Step> {
        let (&last, rest) = branches.split_last()?;
        let last = self.later(last, next)?;
        let first = rest.iter().try_rfold(last, |others, &branch| {
            let branch = self.later(branch, next)?;
            self.add(Step::Split(branch, others))
        });
        first.map(Step::Jump)
    }

    fn guard(&mut self, assertion: Assertion) -> Option<Guard> {
        let mut newline = || self.character(self.ast.info.newline.byte()?.into(), false);
        Some(match assertion {
            Assertion::Anchor(Anchor::SUBJECT_START) | Assertion::Anchor(Anchor::START) => Guard::Start,
            Assertion::Anchor(Anchor::SUBJECT_END) | Assertion::Anchor(Anchor::END_ONLY) => Guard::End,
            Assertion::Anchor(Anchor::LINE_START) => Guard::LineStart(newline()?),
            Assertion::Anchor(Anchor::LINE_END) => Guard::LineEnd { newline: newline()?, last: false },
            Assertion::Anchor(Anchor::END) | Assertion::Anchor(Anchor::SUBJECT_END_OR_FINAL_NEWLINE) => {
                Guard::LineEnd { newline: newline()?, last: true }
            }
            Assertion::WordBoundary { word, negated } => {
                Guard::Boundary { word: self.set(Node::Set(word))?, negated }
            }
            _ => return None,
        })
    }

    /// The first step of a repeat.
    fn repeat(&mut self, body: NodeId, min: u32, max: u32, greed: Greed, next: StepId) -> Option<StepId> {
        // A possessive repeat of one character leaves early only where it cannot go on.
        let exit = match (greed, self.single(body)) {
            (Greed::Possessive, Some(set)) => {
                self.add(Step::Guard(Guard::Look { set, behind: false, negated: true }, next))?
            }
            (Greed::Possessive, None) => {
                self.nfa.fidelity = Fidelity::Superset;
                next
            }
            _ => next,
        };
        // The backtracker ends a loop after a turn that consumed nothing, which an automaton cannot see.
        if max > 1 && self.traits[body as usize].may_be_empty {
            self.nfa.fidelity = self.nfa.fidelity.min(Fidelity::Existence);
        }
        let split =
            |turn| if greed == Greed::Lazy { Step::Split(exit, turn) } else { Step::Split(turn, exit) };
        let (mut first, mut required) = (next, min);
        if max == UNBOUNDED {
            let again = self.add(Step::Fail)?;
            let turn = self.later(body, again)?;
            self.nfa.steps[again as usize] = split(turn);
            (first, required) = if min == 0 { (again, 0) } else { (turn, min - 1) };
        } else {
            for _ in min..max {
                let turn = self.later(body, first)?;
                first = self.add(split(turn))?;
            }
        }
        (0..required).try_fold(first, |next, _| self.later(body, next))
    }
}
