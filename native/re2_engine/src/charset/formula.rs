//! Boolean expressions over terms, kept flat so that nothing recurses.

use super::term::{Term, ALL_CATEGORIES};
use crate::unicode::MAX_CODE;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SetOp {
    Union,
    Intersection,
    Difference,
    SymmetricDifference,
}

impl SetOp {
    fn apply(self, left: u32, right: u32) -> u32 {
        match self {
            SetOp::Union => left | right,
            SetOp::Intersection => left & right,
            SetOp::Difference => left & !right,
            SetOp::SymmetricDifference => left ^ right,
        }
    }
}

/// A postfix expression. The longer operand always comes first, so the stack of an expression with
/// n terms is no deeper than log n + 1, and fits in the bits of one word.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Formula {
    first: Term,
    rest: Vec<Step>,
    negated: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Step {
    Push(Term),
    /// A truth table: bit `2 * top + below` replaces the top two values.
    Apply(u8),
}

impl Default for Formula {
    fn default() -> Formula {
        Formula::uniform(false)
    }
}

impl From<Term> for Formula {
    fn from(first: Term) -> Formula {
        Formula { first, rest: Vec::new(), negated: false }
    }
}

impl Formula {
    pub fn uniform(all: bool) -> Formula {
        Term::Categories(if all { ALL_CATEGORIES } else { 0 }).into()
    }

    #[inline]
    pub fn as_categories(&self) -> Option<u32> {
        match self.first {
            Term::Categories(categories) if self.rest.is_empty() => Some(categories),
            _ => None,
        }
    }

    #[inline]
    pub fn as_uniform(&self) -> Option<bool> {
        match self.as_categories()? {
            0 => Some(false),
            ALL_CATEGORIES => Some(true),
            _ => None,
        }
    }

    /// A lone set of categories is complemented in place, and so is never marked as negated.
    pub fn negated(self) -> Formula {
        match self.as_categories() {
            Some(categories) => Term::Categories(categories ^ ALL_CATEGORIES).into(),
            None => Formula { negated: !self.negated, ..self },
        }
    }

    pub fn combine(self, op: SetOp, other: Formula) -> Formula {
        if let (Some(left), Some(right)) = (self.as_categories(), other.as_categories()) {
            return Term::Categories(op.apply(left, right)).into();
        }
        let swaps = self.as_uniform().is_some() || self.rest.len() < other.rest.len();
        let (mut below, top) = if swaps { (other, self) } else { (self, other) };
        let result = |below: bool, top: bool| {
            let (left, right) = if swaps { (top, below) } else { (below, top) };
            op.apply(left.into(), right.into()) != 0
        };
        if let Some(all) = top.as_uniform() {
            return match (result(false, all), result(true, all)) {
                (false, true) => below,
                (true, false) => below.negated(),
                (always, _) => Formula::uniform(always),
            };
        }
        let row =
            |row: u8| u8::from(result((row & 1 != 0) != below.negated, (row & 2 != 0) != top.negated)) << row;
        let table = (0..4).map(row).sum();
        below.rest.push(Step::Push(top.first));
        below.rest.extend(top.rest);
        below.rest.push(Step::Apply(table));
        Formula { negated: false, ..below }
    }

    #[inline]
    pub fn contains(&self, code: u32) -> bool {
        let first = self.first.contains(code);
        self.negated != if self.rest.is_empty() { first } else { self.evaluate_rest(first, code) }
    }

    fn evaluate_rest(&self, first: bool, code: u32) -> bool {
        let stack = self.rest.iter().fold(u64::from(first), |stack, step| match step {
            Step::Push(term) => stack << 1 | u64::from(term.contains(code)),
            Step::Apply(table) => {
                stack >> 2 << 1 | u64::from(table >> ((stack & 1) << 1 | stack >> 1 & 1) & 1)
            }
        });
        stack != 0
    }

    pub fn ranges(&self) -> Vec<(u32, u32)> {
        if let Some(all) = self.as_uniform() {
            return if all { vec![(0, MAX_CODE)] } else { Vec::new() };
        }
        if self.rest.is_empty() && !self.negated {
            return self.first.ranges();
        }
        let mut stack = vec![Chain::of(&self.first)];
        for step in &self.rest {
            match step {
                Step::Push(term) => stack.push(Chain::of(term)),
                Step::Apply(table) => {
                    let top = stack.pop().expect("an operator has two operands").collapse();
                    let effects = top.into_iter().map(|(start, value)| (start, table >> (value & 2) & 3));
                    stack.last_mut().expect("an operator has two operands").push(effects.collect());
                }
            }
        }
        let pieces = stack.pop().expect("an expression has a value").collapse();
        let lasts = pieces.iter().skip(1).map(|&(start, _)| start - 1).chain([MAX_CODE]);
        let members = pieces.iter().zip(lasts).filter(|((_, value), _)| (*value == ALWAYS) != self.negated);
        members.map(|(&(first, _), last)| (first, last)).collect()
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let rest = self.rest.iter().filter_map(|step| match step {
            Step::Push(term) => Some(term),
            Step::Apply(_) => None,
        });
        std::iter::once(&self.first).chain(rest)
    }

    pub fn heap_bytes(&self) -> usize {
        self.rest.capacity() * size_of::<Step>() + self.terms().map(Term::heap_bytes).sum::<usize>()
    }
}

/// From each start on, what an operation does to membership: bit 0 is the result for a code point
/// that was out, and bit 1 for one that was in. The first start is 0.
type Effects = Vec<(u32, u8)>;

const NEVER: u8 = 0b00;
const ALWAYS: u8 = 0b11;

/// A set and the operations applied to it so far. Composing them as in a merge sort, instead of
/// applying each in turn, keeps many small operations on one large set from being quadratic.
struct Chain(Vec<Effects>);

impl Chain {
    fn of(term: &Term) -> Chain {
        let edges = term.ranges().into_iter().flat_map(|(first, last)| [(first, ALWAYS), (last + 1, NEVER)]);
        let mut effects: Effects = edges.filter(|&(start, _)| start <= MAX_CODE).collect();
        if effects.first().is_none_or(|&(start, _)| start > 0) {
            effects.insert(0, (0, NEVER));
        }
        Chain(vec![effects])
    }

    fn push(&mut self, mut effects: Effects) {
        while let Some(earlier) = self.0.pop_if(|earlier| earlier.len() <= 2 * effects.len()) {
            effects = compose(&earlier, &effects);
        }
        self.0.push(effects);
    }

    /// The set itself: every effect is `NEVER` or `ALWAYS`.
    fn collapse(self) -> Effects {
        self.0.into_iter().rev().reduce(|later, earlier| compose(&earlier, &later)).unwrap_or_default()
    }
}

fn compose(earlier: &[(u32, u8)], later: &[(u32, u8)]) -> Effects {
    let next_start =
        |effects: &[(u32, u8)], index: usize| effects.get(index + 1).map_or(u32::MAX, |next| next.0);
    let mut composed = Effects::with_capacity(earlier.len() + later.len());
    let (mut start, mut e, mut l) = (0, 0, 0);
    while start != u32::MAX {
        let after = |was_in: u8| later[l].1 >> (earlier[e].1 >> was_in & 1) & 1;
        let effect = after(0) | after(1) << 1;
        if composed.last().is_none_or(|last| last.1 != effect) {
            composed.push((start, effect));
        }
        start = next_start(earlier, e).min(next_start(later, l));
        e += usize::from(next_start(earlier, e) == start);
        l += usize::from(next_start(later, l) == start);
    }
    composed
}
