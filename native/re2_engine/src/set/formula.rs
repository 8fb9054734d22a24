//! The literals that a member needs: clauses that all hold of every match, each a choice of literals.
//!
//! Only text that a match consumes counts, so every literal lies at or after the attempt's start.
//! Each rule below weakens what it knows of a node's children, and never adds to it.

use super::literal::Literal;
use crate::charset::CharSet;
use crate::costs::*;
use crate::syntax::ast::{Ast, Node, NodeId, Span, UNBOUNDED};
use std::mem::take;

/// One of these literals is in every match.
#[derive(Clone, Debug, Default)]
pub struct Clause {
    pub literals: Vec<Literal>,
    /// It ends at most so far from the start, or [`UNBOUNDED`].
    pub reach: u32,
    /// That any of them stands at a given offset.
    pub chance: f32,
}

enum Texts {
    /// The node consumes one of these.
    Exactly(Vec<Literal>),
    Holding(Vec<Clause>),
}

struct Facts {
    texts: Texts,
    /// The most bytes that it consumes, or [`UNBOUNDED`].
    max_len: u32,
}

impl Default for Facts {
    fn default() -> Facts {
        Facts::any_text(UNBOUNDED)
    }
}

impl Facts {
    fn any_text(max_len: u32) -> Facts {
        Facts { texts: Texts::Holding(Vec::new()), max_len }
    }

    fn exactly(mut literals: Vec<Literal>) -> Facts {
        literals.sort_unstable();
        literals.dedup();
        Facts { max_len: longest(&literals) as u32, texts: Texts::Exactly(literals) }
    }

    fn zero_width() -> Facts {
        Facts::exactly(vec![Literal::default()])
    }

    /// The least likely come first.
    fn into_clauses(self) -> Vec<Clause> {
        match self.texts {
            Texts::Exactly(literals) => clause(literals, self.max_len).into_iter().collect(),
            Texts::Holding(clauses) => clauses,
        }
    }
}

/// The pattern has no `ACCEPT`, which could end a match before any of them.
pub fn clauses(ast: &Ast) -> Vec<Clause> {
    let mut known: Vec<Facts> = Vec::with_capacity(ast.nodes.len());
    let widest_char = if ast.info.utf { 4 } else { 1 };
    for &node in &ast.nodes {
        let mut of = |&id: &NodeId| take(&mut known[id as usize]);
        let facts = match node {
            Node::Empty | Node::Assert(_) | Node::ResetStart | Node::Verb(_) | Node::Unset(_) => {
                Facts::zero_width()
            }
            Node::Look { .. } | Node::ScanSubstring { .. } => Facts::zero_width(),
            Node::Literal { text, .. } => literal(ast, text),
            Node::Set(set) | Node::Cased { set, .. } => few_characters(&ast.sets[set as usize], ast.info.utf)
                .map_or(Facts::any_text(widest_char), Facts::exactly),
            Node::NotNewline | Node::AnyChar | Node::AnyByte => Facts::any_text(widest_char),
            Node::LineBreak => Facts::any_text(3),
            Node::Grapheme | Node::Behind { .. } | Node::Backref { .. } | Node::Call { .. } => {
                Facts::default()
            }
            Node::Group(body) | Node::Capture { body, .. } | Node::Atomic(body) | Node::ScriptRun(body) => {
                of(&body)
            }
            Node::Concat(items) => sequence(ast.list(items).iter().map(of)),
            Node::Alternation(branches) => choice(ast.list(branches).iter().map(of).collect()),
            Node::Conditional { yes, no, .. } => choice(vec![of(&yes), of(&no)]),
            Node::Repeat { body, min, max, .. } => repeat(of(&body), min, max),
        };
        known.push(facts);
    }
    take(&mut known[ast.root as usize]).into_clauses()
}

/// `None` if it would rule too little out, as it does with an empty literal.
fn clause(literals: Vec<Literal>, reach: u32) -> Option<Clause> {
    let chance = literals.iter().map(Literal::chance).sum();
    (chance <= MAX_CLAUSE_CHANCE).then_some(Clause { literals, reach, chance })
}

fn longest(literals: &[Literal]) -> usize {
    literals.iter().map(Literal::len).max().unwrap_or(0)
}

fn holding(mut clauses: Vec<Clause>, max_len: u32) -> Facts {
    clauses.sort_by(|a, b| a.chance.total_cmp(&b.chance));
    clauses.truncate(MAX_CLAUSES);
    Facts { texts: Texts::Holding(clauses), max_len }
}

/// A long one is cut into pieces, since any of them may be what tells it from other members.
fn literal(ast: &Ast, text: Span) -> Facts {
    let bytes = ast.bytes(text);
    if bytes.len() <= SET_LITERAL_BYTES {
        return Facts::exactly(vec![Literal::new(bytes)]);
    }
    let ends = (SET_LITERAL_BYTES..bytes.len()).step_by(SET_LITERAL_BYTES).take(MAX_CLAUSES - 1);
    let piece = |end| clause(vec![Literal::new(&bytes[end - SET_LITERAL_BYTES..end])], end as u32);
    holding(ends.chain([bytes.len()]).filter_map(piece).collect(), text.len)
}

fn few_characters(set: &CharSet, utf: bool) -> Option<Vec<Literal>> {
    if set.low().len() > MAX_SPELT_CLASS {
        return None;
    }
    if !utf || set.uniform_high() == Some(false) && set.low().iter().all(|byte| byte.is_ascii()) {
        return Some(set.low().iter().map(|byte| Literal::new(&[byte])).collect());
    }
    if set.expansion_cost() >= PROPERTY_EXPANSION {
        return None;
    }
    let codes = set.ranges().into_iter().flat_map(|(first, last)| first..=last);
    let spell = |code| Some(Literal::new(char::from_u32(code)?.encode_utf8(&mut [0; 4]).as_bytes()));
    let literals = codes.take(MAX_SPELT_CLASS + 1).map(spell).collect::<Option<Vec<_>>>()?;
    (literals.len() <= MAX_SPELT_CLASS).then_some(literals)
}

/// Joins neighbours whose texts are known for as long as that pays, and makes a clause of each such run.
fn sequence(items: impl Iterator<Item = Facts>) -> Facts {
    let (mut run, mut clauses, mut is_exact) = (vec![Literal::default()], Vec::new(), true);
    let mut max_len: u32 = 0;
    for item in items {
        match item.texts {
            Texts::Exactly(next) if is_worth_joining(&run, &next) => {
                run = run.iter().flat_map(|start| next.iter().map(|end| start.followed_by(end))).collect();
            }
            Texts::Exactly(next) => {
                clauses.extend(clause(std::mem::replace(&mut run, next), max_len));
                is_exact = false;
            }
            Texts::Holding(inner) => {
                if longest(&run) > 0 {
                    clauses.extend(clause(std::mem::replace(&mut run, vec![Literal::default()]), max_len));
                }
                let moved = |clause: Clause| Clause { reach: clause.reach.saturating_add(max_len), ..clause };
                clauses.extend(inner.into_iter().map(moved));
                is_exact = false;
            }
        }
        max_len = max_len.saturating_add(item.max_len);
    }
    if is_exact {
        return Facts::exactly(run);
    }
    clauses.extend(clause(run, max_len));
    holding(clauses, max_len)
}

fn is_worth_joining(run: &[Literal], next: &[Literal]) -> bool {
    let is_telling = || run.iter().all(|literal| literal.len() >= TELLING_LITERAL);
    run.len() * next.len() <= MAX_LITERAL_PRODUCT
        && longest(run) + longest(next) <= SET_LITERAL_BYTES
        && (next.len() <= 2 || !is_telling())
}

/// One clause takes the best of each branch. A second takes the next best, if there are few.
fn choice(branches: Vec<Facts>) -> Facts {
    let exact_count = |branch: &Facts| match &branch.texts {
        Texts::Exactly(literals) => literals.len(),
        Texts::Holding(_) => MAX_LITERAL_PRODUCT + 1,
    };
    let max_len = branches.iter().map(|branch| branch.max_len).max().unwrap_or(0);
    if branches.iter().map(exact_count).sum::<usize>() <= MAX_LITERAL_PRODUCT {
        let literals = |branch: Facts| match branch.texts {
            Texts::Exactly(literals) => literals,
            Texts::Holding(_) => unreachable!("each branch is exact"),
        };
        return Facts::exactly(branches.into_iter().flat_map(literals).collect());
    }
    let (mut best, mut second, mut differs) = (Clause::default(), Some(Clause::default()), false);
    for branch in branches {
        let mut clauses = branch.into_clauses().into_iter();
        let Some(first) = clauses.next() else { return Facts::any_text(max_len) };
        let other = clauses.next();
        differs |= other.is_some();
        let other = other.as_ref().unwrap_or(&first);
        second = second
            .filter(|second| second.literals.len() + other.literals.len() <= MAX_CHECKED_LITERALS)
            .map(|second| either(second, other.clone()));
        best = either(best, first);
    }
    let clauses = [Some(best), second.filter(|_| differs)].into_iter().flatten();
    holding(clauses.collect(), max_len)
}

/// The shorter list is the one that moves, so that nested choices take n log n.
fn either(a: Clause, b: Clause) -> Clause {
    let (mut long, short) = if a.literals.len() >= b.literals.len() { (a, b) } else { (b, a) };
    long.literals.extend(short.literals);
    Clause { literals: long.literals, reach: long.reach.max(short.reach), chance: long.chance + short.chance }
}

fn repeat(body: Facts, min: u32, max: u32) -> Facts {
    let max_len = body.max_len.saturating_mul(max);
    match (&body.texts, min, max) {
        (_, _, 0) => Facts::zero_width(),
        (_, 1, 1) => body,
        (Texts::Exactly(_), 0, 1) => choice(vec![body, Facts::zero_width()]),
        (_, 0, _) => Facts::any_text(max_len),
        (Texts::Exactly(literals), 2.., _) => {
            let written = min.min(TELLING_LITERAL as u32);
            let start = sequence((0..written).map(|_| Facts::exactly(literals.clone())));
            if written == max {
                return start;
            }
            holding(start.into_clauses(), max_len)
        }
        _ => holding(body.into_clauses(), max_len),
    }
}
