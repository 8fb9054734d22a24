//! A pattern as an automaton over characters, with choices in the backtracker's order.
//!
//! What an automaton cannot do is relaxed, so that it accepts wherever an attempt could match or
//! reach a barrier: wide lookaround always holds, atomic groups may be re-entered, and a backreference,
//! call or verb accepts at once. [`Fidelity`] says how much was lost.

use crate::analysis::{one_character, Constructs, Properties};
use crate::budget::{Budget, Overrun};
use crate::charset::CharSet;
use crate::costs::{MAX_NFA_EXPANSION, MAX_NFA_STATES, NFA_STATE_COST};
use crate::syntax::ast::{Assertion, Ast, Condition, Greed, Node, NodeId, Verb, UNBOUNDED};
use crate::text::{self, Anchor, Newlines};
use foldhash::{HashMap, HashMapExt};

pub type NfaId = u32;
/// An index into [`Nfa::sets`].
pub type SetIndex = u8;

pub const START: NfaId = 0;
const ACCEPT: NfaId = 1;

#[derive(Clone, Copy, Debug)]
pub enum NfaState {
    Char(SetIndex, NfaId),
    /// The first is preferred.
    Split(NfaId, NfaId),
    Look(Look, NfaId),
    Jump(NfaId),
    Accept,
    Fail,
}

/// A test of the characters on each side of an offset. The edge of the subject is in no set.
#[derive(Clone, Copy, Debug)]
pub enum Look {
    /// With the set of the newline, unless the anchor needs none.
    Anchor(Anchor, SetIndex),
    Boundary {
        word: SetIndex,
        negated: bool,
    },
    Char {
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
    pub states: Vec<NfaState>,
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
    properties: &'a [Properties],
    /// Nodes yet to be built: each with the state that it is to fill, and the one that follows it.
    tasks: Vec<(NodeId, NfaId, NfaId)>,
    limit: usize,
}

impl Nfa {
    /// `None` if the pattern is too large, or has too many different sets.
    pub fn new(ast: &Ast, properties: &[Properties], budget: &mut Budget) -> Result<Option<Nfa>, Overrun> {
        let size = 2 * ast.nodes.len() + ast.text.len();
        if size > 2 * MAX_NFA_STATES {
            return Ok(None);
        }
        let mut builder = Builder {
            ast,
            nfa: Nfa {
                states: vec![NfaState::Fail, NfaState::Accept],
                sets: Vec::new(),
                fidelity: Fidelity::Spans,
            },
            indexes: HashMap::new(),
            ascii: [[None; 128]; 2],
            properties,
            tasks: vec![(ast.root, START, ACCEPT)],
            limit: (size + MAX_NFA_EXPANSION).min(MAX_NFA_STATES),
        };
        // Groups add no states, so the tasks are bounded on their own.
        for _ in 0..2 * builder.limit {
            let Some((node, slot, next)) = builder.tasks.pop() else { return Ok(Some(builder.nfa)) };
            let (states, sets) = (builder.nfa.states.len(), builder.indexes.len());
            let Some(state) = builder.build(node, slot, next) else { break };
            builder.nfa.states[slot as usize] = state;
            let made = (builder.nfa.states.len() - states, builder.indexes.len() - sets);
            budget.spend(NFA_STATE_COST * (1 + made.0 + made.1 * (4 + builder.nfa.sets.len() / 4)))?;
        }
        Ok(None)
    }
}

/// Appends the automaton that reads a match from its end to its start, and gives its first state.
pub fn add_reverse(states: &mut Vec<NfaState>) -> NfaId {
    let count = states.len() as NfaId;
    states.resize(2 * states.len(), NfaState::Fail);
    states[count as usize] = NfaState::Accept;
    for index in 0..count {
        let back = count + index;
        let edges = match states[index as usize] {
            NfaState::Char(set, next) => [Some((next, NfaState::Char(set, back))), None],
            NfaState::Look(look, next) => [Some((next, NfaState::Look(look, back))), None],
            NfaState::Jump(next) => [Some((next, NfaState::Jump(back))), None],
            NfaState::Split(first, second) => [first, second].map(|next| Some((next, NfaState::Jump(back)))),
            NfaState::Accept | NfaState::Fail => [None, None],
        };
        for (next, edge) in edges.into_iter().flatten() {
            let (slot, free) = ((count + next) as usize, states.len() as NfaId);
            match std::mem::replace(&mut states[slot], edge) {
                NfaState::Fail => {}
                other => {
                    states[slot] = NfaState::Split(free, free + 1);
                    states.extend([other, edge]);
                }
            }
        }
    }
    count + ACCEPT
}

impl Builder<'_> {
    fn add(&mut self, state: NfaState) -> Option<NfaId> {
        self.nfa.states.push(state);
        (self.nfa.states.len() <= self.limit).then(|| self.nfa.states.len() as NfaId - 1)
    }

    /// The state at which a node will start.
    fn later(&mut self, node: NodeId, next: NfaId) -> Option<NfaId> {
        let slot = self.add(NfaState::Fail)?;
        self.tasks.push((node, slot, next));
        Some(slot)
    }

    /// Leaves `slot` to another node.
    fn delegate(&mut self, node: NodeId, slot: NfaId, next: NfaId) -> NfaState {
        self.tasks.push((node, slot, next));
        NfaState::Fail
    }

    fn relax(&mut self, state: NfaState) -> NfaState {
        self.nfa.fidelity = Fidelity::Superset;
        state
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
        let index = self.index(SetKey::Char { code, caseless }, || Some(CharSet::of_literal(code, caseless)));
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
        self.set(ast.node(id))
    }

    fn set(&mut self, node: Node) -> Option<SetIndex> {
        let ast = self.ast;
        self.index(SetKey::Node(node), || Some(one_character(ast, node)?.into_owned()))
    }

    fn build(&mut self, id: NodeId, slot: NfaId, mut next: NfaId) -> Option<NfaState> {
        let (ast, is_barrier) = (self.ast, self.properties[id as usize].constructs.any(Constructs::BARRIER));
        Some(match ast.node(id) {
            Node::Empty | Node::Unset(_) => NfaState::Jump(next),
            Node::Literal { text, caseless } => {
                let codes = self.codes(ast.bytes(text));
                for &code in codes[1..].iter().rev() {
                    let set = self.character(code, caseless)?;
                    next = self.add(NfaState::Char(set, next))?;
                }
                NfaState::Char(self.character(codes[0], caseless)?, next)
            }
            Node::NotNewline if ast.info.newline.byte().is_none() => {
                let set = self.set(Node::AnyChar)?;
                self.relax(NfaState::Char(set, next))
            }
            node @ (Node::Set(_) | Node::Cased { .. } | Node::NotNewline | Node::AnyChar | Node::AnyByte) => {
                NfaState::Char(self.set(node)?, next)
            }
            Node::Assert(assertion) => match self.look(assertion) {
                Some(look) => NfaState::Look(look, next),
                None => self.relax(NfaState::Jump(next)),
            },
            Node::Concat(items) => {
                let (&first, rest) = ast.list(items).split_first()?;
                let next = rest.iter().try_rfold(next, |next, &item| self.later(item, next))?;
                self.delegate(first, slot, next)
            }
            Node::Alternation(branches) => self.choice(ast.list(branches), next)?,
            Node::Group(body) | Node::Capture { body, .. } => self.delegate(body, slot, next),
            Node::Atomic(body) | Node::ScriptRun(body) => {
                let state = self.delegate(body, slot, next);
                self.relax(state)
            }
            Node::Repeat { body, min, max, greed } => {
                NfaState::Jump(self.repeat(body, min, max, greed, next)?)
            }
            Node::Look { body, behind, negated, .. } if !is_barrier => match self.single(body) {
                Some(set) => NfaState::Look(Look::Char { set, behind, negated }, next),
                None => self.relax(NfaState::Jump(next)),
            },
            Node::Conditional { test: Condition::Constant(holds), yes, no } => {
                self.delegate(if holds { yes } else { no }, slot, next)
            }
            Node::Conditional { yes, no, .. } if !is_barrier => {
                let state = self.choice(&[yes, no], next)?;
                self.relax(state)
            }
            Node::ResetStart | Node::Verb(Verb::Mark(_) | Verb::Label(_)) => self.relax(NfaState::Jump(next)),
            Node::Verb(Verb::Fail) => NfaState::Fail,
            _ => self.relax(NfaState::Accept),
        })
    }

    fn choice(&mut self, branches: &[NodeId], next: NfaId) -> Option<NfaState> {
        let (&last, rest) = branches.split_last()?;
        let last = self.later(last, next)?;
        let first = rest.iter().try_rfold(last, |others, &branch| {
            let branch = self.later(branch, next)?;
            self.add(NfaState::Split(branch, others))
        });
        first.map(NfaState::Jump)
    }

    fn look(&mut self, assertion: Assertion) -> Option<Look> {
        Some(match assertion {
            Assertion::Anchor(anchor) if anchor.newlines == Newlines::Never => Look::Anchor(anchor, 0),
            Assertion::Anchor(anchor) => {
                Look::Anchor(anchor, self.character(self.ast.info.newline.byte()?.into(), false)?)
            }
            Assertion::WordBoundary { word, negated } => {
                Look::Boundary { word: self.set(Node::Set(word))?, negated }
            }
            _ => return None,
        })
    }

    /// The first state of a repeat.
    fn repeat(&mut self, body: NodeId, min: u32, max: u32, greed: Greed, next: NfaId) -> Option<NfaId> {
        // A possessive repeat of one character leaves early only where it cannot go on.
        let exit = match (greed, self.single(body)) {
            (Greed::Possessive, Some(set)) => {
                self.add(NfaState::Look(Look::Char { set, behind: false, negated: true }, next))?
            }
            (Greed::Possessive, None) => {
                self.nfa.fidelity = Fidelity::Superset;
                next
            }
            _ => next,
        };
        // The backtracker ends a loop after an iteration that consumed nothing, which an automaton cannot see.
        if max > 1 && self.properties[body as usize].min_len == 0 {
            self.nfa.fidelity = self.nfa.fidelity.min(Fidelity::Existence);
        }
        let split = |iteration| {
            if greed == Greed::Lazy {
                NfaState::Split(exit, iteration)
            } else {
                NfaState::Split(iteration, exit)
            }
        };
        let (mut first, mut required) = (next, min);
        if max == UNBOUNDED {
            let again = self.add(NfaState::Fail)?;
            let iteration = self.later(body, again)?;
            self.nfa.states[again as usize] = split(iteration);
            (first, required) = if min == 0 { (again, 0) } else { (iteration, min - 1) };
        } else {
            for _ in min..max {
                let iteration = self.later(body, first)?;
                first = self.add(split(iteration))?;
            }
        }
        (0..required).try_fold(first, |next, _| self.later(body, next))
    }
}
