//! The properties of every node, found in one pass from the leaves up.

use super::{recursion, CasedByte};
use crate::costs::REQUIRED_LITERAL_BYTES;
use crate::syntax::ast::{Assertion, Ast, Condition, Node, NodeId, Span, Verb, UNBOUNDED};
use crate::text::{Anchor, Newlines, Side};

bitflags::bitflags! {
    /// The constructs that occur somewhere in a node.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Constructs: u16 {
        const ACCEPT = 1;
        const THEN = 1 << 1;
        /// `COMMIT`, `PRUNE` or `SKIP`.
        const ABORT = 1 << 2;
        const NAMED_SKIP = 1 << 3;
        const MARK = 1 << 4;
        const RESET_START = 1 << 5;
        const RESET_IN_LOOK = 1 << 6;
        const SEARCH_START = 1 << 7;
        /// A backreference, a condition on a group, a scan of one, or a call that returns one.
        const READS_GROUP = 1 << 8;
        const CALL = 1 << 9;
        const TESTS_CALL = 1 << 10;
        const SCAN = 1 << 11;
        const ANY_BYTE = 1 << 12;
        const SCRIPT_RUN = 1 << 13;
        /// A call, in a pattern that may be left-recursive.
        const LOOPING_CALL = 1 << 14;
        /// Something whose effect outlasts a failure: a verb, a callout, or a call that may reach one or loop.
        /// An attempt that can reach a barrier is never skipped, even if it cannot match.
        const BARRIER = 1 << 15;
        /// Every verb that changes which paths are tried.
        const VERB = Self::ACCEPT.bits() | Self::THEN.bits() | Self::ABORT.bits();
    }
}

impl Constructs {
    #[inline]
    pub fn any(self, of: Constructs) -> bool {
        self.intersects(of)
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
    /// The node itself, or what it holds if it is only parentheses.
    pub ungrouped: NodeId,
    /// The best literal that every match reads, unless `ACCEPT` ends it; if `literal_worth` is not zero.
    literal: NodeId,
    literal_worth: u8,
    /// The byte that `re` requires of a subject: the last literal one that every match holds.
    pub required_byte: Option<CasedByte>,
    pub constructs: Constructs,
    pub anchoring: Anchoring,
}

impl Properties {
    const ZERO_WIDTH: Properties = Properties {
        size: 1,
        min_len: 0,
        first_group: u32::MAX,
        last_group: 0,
        ungrouped: 0,
        literal: 0,
        literal_worth: 0,
        required_byte: None,
        constructs: Constructs::empty(),
        anchoring: Anchoring::Nowhere,
    };

    /// The bytes of a literal that every match reads at or after its start, and whether it is caseless.
    pub fn required_literal<'a>(&self, ast: &'a Ast) -> Option<(&'a [u8], bool)> {
        match ast.node(self.literal) {
            Node::Literal { text, caseless } if self.literal_worth > 0 => Some((ast.bytes(text), caseless)),
            _ => None,
        }
    }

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

    /// Of a node that a match may pass without consuming it.
    fn optional(self) -> Properties {
        Properties {
            min_len: 0,
            anchoring: Anchoring::Nowhere,
            literal_worth: 0,
            required_byte: None,
            ..self
        }
    }

    fn then(self, next: Properties) -> Properties {
        let better = if next.literal_worth > self.literal_worth { next } else { self };
        Properties {
            size: self.size.saturating_add(next.size),
            min_len: self.min_len.saturating_add(next.min_len),
            first_group: self.first_group.min(next.first_group),
            last_group: self.last_group.max(next.last_group),
            literal: better.literal,
            literal_worth: better.literal_worth,
            required_byte: next.required_byte.or(self.required_byte),
            constructs: self.constructs | next.constructs,
            ..self
        }
    }

    fn or(self, other: Properties) -> Properties {
        Properties {
            min_len: self.min_len.min(other.min_len),
            anchoring: self.anchoring.min(other.anchoring),
            literal_worth: 0,
            required_byte: self.required_byte.filter(|_| self.required_byte == other.required_byte),
            ..self.then(other).plus(2)
        }
    }
}

/// The properties of every node, by its index.
pub fn analyze(ast: &Ast) -> Vec<Properties> {
    let mut all: Vec<Properties> = Vec::with_capacity(ast.nodes.len());
    for (id, &node) in (0..).zip(&ast.nodes) {
        all.push(match node {
            Node::Group(body) => all[body as usize],
            _ => Properties { ungrouped: id, ..of_node(id, node, ast, &all) },
        });
    }
    let whole = all[ast.root as usize].constructs;
    if whole.any(Constructs::CALL) {
        let of_calls = match recursion::can_loop(ast, &all) {
            true => Constructs::BARRIER | Constructs::LOOPING_CALL,
            false => whole & Constructs::BARRIER,
        };
        let calling = all.iter_mut().filter(|properties| properties.constructs.any(Constructs::CALL));
        calling.for_each(|properties| properties.constructs |= of_calls);
    }
    if whole.any(Constructs::ACCEPT) {
        let root = &mut all[ast.root as usize];
        (root.literal_worth, root.required_byte) = (0, None);
    }
    all
}

#[inline]
fn of_node(id: NodeId, node: Node, ast: &Ast, known: &[Properties]) -> Properties {
    let of = |id: NodeId| known[id as usize];
    let children = |list: Span| ast.list(list).iter().map(|&id| of(id));
    let zero = Properties::ZERO_WIDTH;
    let one_char = Properties { min_len: 1, ..zero };
    match node {
        Node::Empty => zero,
        Node::Unset(group) => zero.setting(group),
        Node::Literal { text, caseless } => Properties {
            min_len: text.len,
            literal: id,
            literal_worth: worth(ast.bytes(text), caseless),
            required_byte: ast.bytes(text).last().map(|&byte| CasedByte::new(byte, caseless)),
            ..zero
        },
        Node::Set(_) | Node::Cased { .. } | Node::NotNewline | Node::AnyChar => one_char,
        Node::LineBreak | Node::Grapheme => one_char,
        Node::AnyByte => one_char.with(Constructs::ANY_BYTE),
        Node::Assert(Assertion::Anchor(Anchor { side: Side::Start, newlines, .. })) => Properties {
            anchoring: if newlines == Newlines::Every { Anchoring::Line } else { Anchoring::Search },
            ..zero
        },
        Node::Assert(Assertion::SearchStart) => {
            Properties { anchoring: Anchoring::Search, ..zero.with(Constructs::SEARCH_START) }
        }
        Node::Assert(_) => zero,
        Node::ResetStart => zero.with(Constructs::RESET_START),
        Node::Concat(list) => children(list).reduce(Properties::then).unwrap_or(zero),
        Node::Alternation(list) => children(list).reduce(Properties::or).unwrap_or(zero),
        Node::Group(body) => of(body),
        Node::Capture { group, body } => of(body).plus(2).setting(group),
        Node::Atomic(body) => of(body).plus(3),
        Node::Repeat { body, min, max, .. } => {
            let properties = if min == 0 { of(body).optional() } else { of(body) };
            let written_out = properties.size.saturating_add(1).saturating_mul(written_copies(min, max));
            let size = if is_run(ast.node(body)) { 2 } else { written_out.saturating_add(3) };
            Properties { size, min_len: properties.min_len.saturating_mul(min), ..properties }
        }
        Node::Look { body, behind, negated, .. } => {
            let body = of(body).plus(5);
            let resets = body.constructs.any(Constructs::RESET_START);
            let is_read = !behind && !negated;
            Properties { literal_worth: if is_read { body.literal_worth } else { 0 }, ..body.optional() }
                .with(if resets { Constructs::RESET_IN_LOOK } else { Constructs::empty() })
        }
        Node::Behind { body, .. } => of(body).plus(2),
        Node::Backref { .. } => zero.with(Constructs::READS_GROUP),
        Node::Call { keep, .. } => {
            let returning = |call: Properties, &group| call.setting(group).with(Constructs::READS_GROUP);
            ast.list(keep).iter().fold(zero.with(Constructs::CALL), returning)
        }
        Node::Conditional { test, yes, no } => {
            let test = match test {
                Condition::Constant(_) => zero,
                Condition::GroupSet(_) => zero.with(Constructs::READS_GROUP),
                Condition::InCall(_) => zero.with(Constructs::TESTS_CALL),
                Condition::Look(look) => of(look).optional(),
            };
            Properties { required_byte: None, ..test.then(of(yes).or(of(no))) }
        }
        Node::ScanSubstring { body, .. } => {
            of(body).plus(2).optional().with(Constructs::SCAN | Constructs::READS_GROUP)
        }
        Node::ScriptRun(body) => of(body).plus(2).with(Constructs::SCRIPT_RUN),
        Node::Verb(verb) => zero.with(match verb {
            Verb::Fail => Constructs::empty(),
            Verb::Mark(_) | Verb::Label(_) => Constructs::MARK,
            Verb::Accept => Constructs::BARRIER | Constructs::ACCEPT,
            Verb::Commit | Verb::Prune | Verb::Skip => Constructs::BARRIER | Constructs::ABORT,
            Verb::SkipTo(_) => Constructs::BARRIER | Constructs::ABORT | Constructs::NAMED_SKIP,
            // It is told the groups, so one that is open must keep its last value.
            Verb::Callout(_) => Constructs::BARRIER | Constructs::READS_GROUP,
            Verb::Then => Constructs::BARRIER | Constructs::THEN,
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

/// Whether a repeat of this node is one instruction. A repeated literal is one character long.
fn is_run(node: Node) -> bool {
    use Node::*;
    matches!(node, Literal { .. } | Set(_) | Cased { .. } | NotNewline | AnyChar | AnyByte)
}

/// A longer literal is worth more, and of two that are as long, the one that starts with the rarer byte.
fn worth(literal: &[u8], caseless: bool) -> u8 {
    let rarity = |&first| 12 - super::frequency::count(first, caseless).max(1).ilog2().min(12) as u8;
    literal.first().map_or(0, |first| 13 * literal.len().min(REQUIRED_LITERAL_BYTES) as u8 + rarity(first))
}
