//! What each node of a tree implies, found in one pass from the leaves up.

mod edges;
mod leading;

pub use edges::{first_asserted, first_bytes_past_assertions, Edges, Unit};
pub use leading::leading_members;

use crate::syntax::ast::{Assertion, Ast, Condition, Node, NodeId, Span, Verb, UNBOUNDED};
use crate::text::Anchor;
use std::ops::BitOr;

/// The constructs that occur somewhere in a node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Constructs(u16);

impl Constructs {
    pub const ACCEPT: Constructs = Constructs(1);
    pub const THEN: Constructs = Constructs(1 << 1);
    /// `COMMIT`, `PRUNE` or `SKIP`.
    pub const ABORT: Constructs = Constructs(1 << 2);
    pub const NAMED_SKIP: Constructs = Constructs(1 << 3);
    pub const MARK: Constructs = Constructs(1 << 4);
    pub const RESET_START: Constructs = Constructs(1 << 5);
    pub const RESET_IN_LOOK: Constructs = Constructs(1 << 6);
    pub const SEARCH_START: Constructs = Constructs(1 << 7);
    /// A backreference, a condition on a group, a scan of one, or a call that returns one.
    pub const READS_GROUP: Constructs = Constructs(1 << 8);
    pub const CALL: Constructs = Constructs(1 << 9);
    pub const TESTS_CALL: Constructs = Constructs(1 << 10);
    pub const SCAN: Constructs = Constructs(1 << 11);
    pub const ANY_BYTE: Constructs = Constructs(1 << 12);
    pub const SCRIPT_RUN: Constructs = Constructs(1 << 13);
    /// Every verb that changes which paths are tried.
    pub const VERB: Constructs = Constructs(Constructs::ACCEPT.0 | Constructs::THEN.0 | Constructs::ABORT.0);

    #[inline]
    pub fn any(self, of: Constructs) -> bool {
        self.0 & of.0 != 0
    }
}

impl BitOr for Constructs {
    type Output = Constructs;
    fn bitor(self, other: Constructs) -> Constructs {
        Constructs(self.0 | other.0)
    }
}

/// Where every match of a node must start, from the weakest claim to the strongest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Anchoring {
    #[default]
    Nowhere,
    /// After a newline, or where the search starts.
    Line,
    /// Where the search starts.
    Search,
}

#[derive(Clone, Copy, Debug)]
pub struct Properties {
    /// Roughly its number of instructions, with counted groups written out.
    pub size: u32,
    /// No match of it is shorter, in bytes, unless `ACCEPT` ends it.
    pub min_len: u32,
    /// The lowest and highest group that it can set; with none, `first_group > last_group`.
    pub first_group: u32,
    pub last_group: u32,
    pub constructs: Constructs,
    pub anchoring: Anchoring,
}

impl Properties {
    const ZERO_WIDTH: Properties = Properties {
        size: 1,
        min_len: 0,
        first_group: u32::MAX,
        last_group: 0,
        constructs: Constructs(0),
        anchoring: Anchoring::Nowhere,
    };

    fn with(self, constructs: Constructs) -> Properties {
        Properties { constructs: self.constructs | constructs, ..self }
    }

    fn plus(self, size: u32) -> Properties {
        Properties { size: self.size.saturating_add(size), ..self }
    }

    fn setting(self, group: u32) -> Properties {
        Properties {
            first_group: self.first_group.min(group),
            last_group: self.last_group.max(group),
            ..self
        }
    }

    fn unanchored(self) -> Properties {
        Properties { anchoring: Anchoring::Nowhere, ..self }
    }

    fn then(self, next: Properties) -> Properties {
        Properties {
            size: self.size.saturating_add(next.size),
            min_len: self.min_len.saturating_add(next.min_len),
            first_group: self.first_group.min(next.first_group),
            last_group: self.last_group.max(next.last_group),
            constructs: self.constructs | next.constructs,
            anchoring: self.anchoring,
        }
    }

    fn or(self, other: Properties) -> Properties {
        let (min_len, anchoring) = (self.min_len.min(other.min_len), self.anchoring.min(other.anchoring));
        Properties { min_len, anchoring, ..self.then(other).plus(2) }
    }
}

/// The properties of every node, by its index.
pub fn analyze(ast: &Ast) -> Vec<Properties> {
    let mut all = Vec::with_capacity(ast.nodes.len());
    for &node in &ast.nodes {
        all.push(properties_of(node, ast, &all));
    }
    all
}

fn properties_of(node: Node, ast: &Ast, known: &[Properties]) -> Properties {
    let of = |id: NodeId| known[id as usize];
    let children = |list: Span| ast.list(list).iter().map(|&id| of(id));
    let zero = Properties::ZERO_WIDTH;
    let one_char = Properties { min_len: 1, ..zero };
    match node {
        Node::Empty => zero,
        Node::Unset(group) => zero.setting(group),
        Node::Literal { text, .. } => Properties { min_len: text.len, ..zero },
        Node::Set(_) | Node::Cased { .. } | Node::NotNewline | Node::AnyChar => one_char,
        Node::LineBreak | Node::Grapheme => one_char,
        Node::AnyByte => one_char.with(Constructs::ANY_BYTE),
        Node::Assert(Assertion::Anchor(Anchor::SUBJECT_START) | Assertion::Anchor(Anchor::START)) => {
            Properties { anchoring: Anchoring::Search, ..zero }
        }
        Node::Assert(Assertion::SearchStart) => {
            Properties { anchoring: Anchoring::Search, ..zero.with(Constructs::SEARCH_START) }
        }
        Node::Assert(Assertion::Anchor(Anchor::LINE_START)) => {
            Properties { anchoring: Anchoring::Line, ..zero }
        }
        Node::Assert(_) => zero,
        Node::ResetStart => zero.with(Constructs::RESET_START),
        Node::Concat(list) => children(list).reduce(Properties::then).unwrap_or(zero),
        Node::Alternation(list) => children(list).reduce(Properties::or).unwrap_or(zero),
        Node::Group(body) => of(body),
        Node::Capture { group, body } => of(body).plus(2).setting(group),
        Node::Atomic(body) => of(body).plus(3),
        Node::Repeat { body, min, max, .. } => {
            let properties = if min == 0 { of(body).unanchored() } else { of(body) };
            let written_out = properties.size.saturating_add(1).saturating_mul(written_copies(min, max));
            let size = if is_one_char(ast.node(body)) { 2 } else { written_out.saturating_add(3) };
            Properties { size, min_len: properties.min_len.saturating_mul(min), ..properties }
        }
        Node::Look { body, .. } => {
            let properties = Properties { min_len: 0, ..of(body).plus(5).unanchored() };
            let may_reset = properties.constructs.any(Constructs::RESET_START);
            properties.with(if may_reset { Constructs::RESET_IN_LOOK } else { Constructs(0) })
        }
        Node::Behind { body, .. } => of(body).plus(2),
        Node::Backref { .. } => zero.with(Constructs::READS_GROUP),
        Node::Call { keep, .. } => {
            let returning =
                |properties: Properties, &group| properties.setting(group).with(Constructs::READS_GROUP);
            ast.list(keep).iter().fold(zero.with(Constructs::CALL), returning)
        }
        Node::Conditional { test, yes, no } => {
            let test = match test {
                Condition::Constant(_) => zero,
                Condition::GroupSet(_) => zero.with(Constructs::READS_GROUP),
                Condition::InCall(_) => zero.with(Constructs::TESTS_CALL),
                Condition::Look(look) => of(look),
            };
            test.then(of(yes).or(of(no)))
        }
        Node::ScanSubstring { body, .. } => Properties {
            min_len: 0,
            ..of(body).plus(2).unanchored().with(Constructs::SCAN | Constructs::READS_GROUP)
        },
        Node::ScriptRun(body) => of(body).plus(2).with(Constructs::SCRIPT_RUN),
        Node::Verb(verb) => zero.with(match verb {
            Verb::Accept => Constructs::ACCEPT,
            Verb::Fail => Constructs(0),
            Verb::Commit | Verb::Prune | Verb::Skip => Constructs::ABORT,
            Verb::SkipTo(_) => Constructs::ABORT | Constructs::NAMED_SKIP,
            Verb::Then => Constructs::THEN,
            Verb::Mark(_) | Verb::Label(_) => Constructs::MARK,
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
