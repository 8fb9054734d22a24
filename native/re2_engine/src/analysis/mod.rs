//! What each node of a tree implies, found in one pass from the leaves up.

mod edges;
mod leading;

pub use edges::{first_asserted, first_bytes_past_assertions, Edges, Unit};
pub use leading::leading_members;

use crate::syntax::ast::{Assertion, Ast, Condition, Node, NodeId, Span, Verb, UNBOUNDED};
use std::ops::BitOr;

/// The constructs that occur somewhere in a node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traits(u16);

impl Traits {
    pub const ACCEPT: Traits = Traits(1);
    pub const THEN: Traits = Traits(1 << 1);
    /// `COMMIT`, `PRUNE` or `SKIP`.
    pub const ABORT: Traits = Traits(1 << 2);
    pub const NAMED_SKIP: Traits = Traits(1 << 3);
    pub const MARK: Traits = Traits(1 << 4);
    pub const RESET_START: Traits = Traits(1 << 5);
    pub const RESET_IN_LOOK: Traits = Traits(1 << 6);
    pub const SEARCH_START: Traits = Traits(1 << 7);
    /// A backreference, a condition on a group, a scan of one, or a call that returns one.
    pub const READS_GROUP: Traits = Traits(1 << 8);
    pub const CALL: Traits = Traits(1 << 9);
    pub const TESTS_CALL: Traits = Traits(1 << 10);
    pub const SCAN: Traits = Traits(1 << 11);
    pub const ANY_BYTE: Traits = Traits(1 << 12);
    pub const SCRIPT_RUN: Traits = Traits(1 << 13);
    /// Every verb that changes which paths are tried.
    pub const VERB: Traits = Traits(Traits::ACCEPT.0 | Traits::THEN.0 | Traits::ABORT.0);

    #[inline]
    pub fn any(self, of: Traits) -> bool {
        self.0 & of.0 != 0
    }
}

impl BitOr for Traits {
    type Output = Traits;
    fn bitor(self, other: Traits) -> Traits {
        Traits(self.0 | other.0)
    }
}

/// Where every match of a node must start, from the weakest claim to the strongest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Anchor {
    #[default]
    Nowhere,
    /// After a newline, or where the search starts.
    Line,
    /// Where the search starts.
    Search,
}

#[derive(Clone, Copy, Debug)]
pub struct Facts {
    /// Roughly its number of instructions, with counted groups written out.
    pub size: u32,
    /// No match of it is shorter, in bytes, unless `ACCEPT` ends it.
    pub min_len: u32,
    /// The lowest and highest group that it can set; with none, `first_group > last_group`.
    pub first_group: u32,
    pub last_group: u32,
    pub traits: Traits,
    pub anchor: Anchor,
}

impl Facts {
    const ZERO_WIDTH: Facts = Facts {
        size: 1,
        min_len: 0,
        first_group: u32::MAX,
        last_group: 0,
        traits: Traits(0),
        anchor: Anchor::Nowhere,
    };

    fn with(self, traits: Traits) -> Facts {
        Facts { traits: self.traits | traits, ..self }
    }

    fn plus(self, size: u32) -> Facts {
        Facts { size: self.size.saturating_add(size), ..self }
    }

    fn setting(self, group: u32) -> Facts {
        Facts { first_group: self.first_group.min(group), last_group: self.last_group.max(group), ..self }
    }

    fn unanchored(self) -> Facts {
        Facts { anchor: Anchor::Nowhere, ..self }
    }

    fn then(self, next: Facts) -> Facts {
        Facts {
            size: self.size.saturating_add(next.size),
            min_len: self.min_len.saturating_add(next.min_len),
            first_group: self.first_group.min(next.first_group),
            last_group: self.last_group.max(next.last_group),
            traits: self.traits | next.traits,
            anchor: self.anchor,
        }
    }

    fn or(self, other: Facts) -> Facts {
        let (min_len, anchor) = (self.min_len.min(other.min_len), self.anchor.min(other.anchor));
        Facts { min_len, anchor, ..self.then(other).plus(2) }
    }
}

/// The facts of every node, by its index.
pub fn analyze(ast: &Ast) -> Vec<Facts> {
    let mut all = Vec::with_capacity(ast.nodes.len());
    for &node in &ast.nodes {
        all.push(facts_of(node, ast, &all));
    }
    all
}

fn facts_of(node: Node, ast: &Ast, known: &[Facts]) -> Facts {
    let of = |id: NodeId| known[id as usize];
    let children = |list: Span| ast.list(list).iter().map(|&id| of(id));
    let zero = Facts::ZERO_WIDTH;
    let one_char = Facts { min_len: 1, ..zero };
    match node {
        Node::Empty => zero,
        Node::Unset(group) => zero.setting(group),
        Node::Literal { text, .. } => Facts { min_len: text.len, ..zero },
        Node::Set(_) | Node::Cased { .. } | Node::NotNewline | Node::AnyChar => one_char,
        Node::LineBreak | Node::Grapheme => one_char,
        Node::AnyByte => one_char.with(Traits::ANY_BYTE),
        Node::Assert(Assertion::SubjectStart | Assertion::Start) => Facts { anchor: Anchor::Search, ..zero },
        Node::Assert(Assertion::SearchStart) => {
            Facts { anchor: Anchor::Search, ..zero.with(Traits::SEARCH_START) }
        }
        Node::Assert(Assertion::LineStart) => Facts { anchor: Anchor::Line, ..zero },
        Node::Assert(_) => zero,
        Node::ResetStart => zero.with(Traits::RESET_START),
        Node::Concat(list) => children(list).reduce(Facts::then).unwrap_or(zero),
        Node::Alternation(list) => children(list).reduce(Facts::or).unwrap_or(zero),
        Node::Group(body) => of(body),
        Node::Capture { group, body } => of(body).plus(2).setting(group),
        Node::Atomic(body) => of(body).plus(3),
        Node::Repeat { body, min, max, .. } => {
            let facts = if min == 0 { of(body).unanchored() } else { of(body) };
            let written_out = facts.size.saturating_add(1).saturating_mul(written_copies(min, max));
            let size = if is_one_char(ast.node(body)) { 2 } else { written_out.saturating_add(3) };
            Facts { size, min_len: facts.min_len.saturating_mul(min), ..facts }
        }
        Node::Look { body, .. } => {
            let facts = Facts { min_len: 0, ..of(body).plus(5).unanchored() };
            let may_reset = facts.traits.any(Traits::RESET_START);
            facts.with(if may_reset { Traits::RESET_IN_LOOK } else { Traits(0) })
        }
        Node::Behind { body, .. } => of(body).plus(2),
        Node::Backref { .. } => zero.with(Traits::READS_GROUP),
        Node::Call { keep, .. } => {
            let returning = |facts: Facts, &group| facts.setting(group).with(Traits::READS_GROUP);
            ast.list(keep).iter().fold(zero.with(Traits::CALL), returning)
        }
        Node::Conditional { test, yes, no } => {
            let test = match test {
                Condition::Constant(_) => zero,
                Condition::GroupSet(_) => zero.with(Traits::READS_GROUP),
                Condition::InCall(_) => zero.with(Traits::TESTS_CALL),
                Condition::Look(look) => of(look),
            };
            test.then(of(yes).or(of(no)))
        }
        Node::ScanSubstring { body, .. } => {
            Facts { min_len: 0, ..of(body).plus(2).unanchored().with(Traits::SCAN | Traits::READS_GROUP) }
        }
        Node::ScriptRun(body) => of(body).plus(2).with(Traits::SCRIPT_RUN),
        Node::Verb(verb) => zero.with(match verb {
            Verb::Accept => Traits::ACCEPT,
            Verb::Fail => Traits(0),
            Verb::Commit | Verb::Prune | Verb::Skip => Traits::ABORT,
            Verb::SkipTo(_) => Traits::ABORT | Traits::NAMED_SKIP,
            Verb::Then => Traits::THEN,
            Verb::Mark(_) | Verb::Label(_) => Traits::MARK,
        }),
    }
}

/// How many copies of its body a repeated group is written out to.
pub fn written_copies(min: u32, max: u32) -> u32 {
    if max == UNBOUNDED {
        min.max(1)
    } else {
        max
    }
}

/// Whether a repeat of this node is a run of one class.
fn is_one_char(node: Node) -> bool {
    use Node::*;
    matches!(node, Literal { .. } | Set(_) | Cased { .. } | NotNewline | AnyChar | AnyByte)
}

/// How many bytes before its own position any part of the pattern can look.
pub fn lookbehind_reach(ast: &Ast) -> usize {
    let chars = |node: &Node| if let Node::Behind { max, .. } = node { *max as usize } else { 0 };
    ast.nodes.iter().map(chars).sum::<usize>() * if ast.info.utf { 4 } else { 1 }
}

/// For each group, whether any of these nodes reads it.
pub fn groups_read<'a>(ast: &Ast, nodes: impl IntoIterator<Item = &'a Node>) -> Vec<bool> {
    let mut read = vec![false; ast.info.group_count as usize + 1];
    for node in nodes {
        if let Node::Backref { groups, .. }
        | Node::ScanSubstring { groups, .. }
        | Node::Conditional { test: Condition::GroupSet(groups), .. } = *node
        {
            ast.list(groups).iter().for_each(|&group| read[group as usize] = true);
        }
    }
    read
}
