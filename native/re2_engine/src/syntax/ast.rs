//! The tree that every dialect is parsed into.
//!
//! Nodes live in one vector, and a node's children always come before it. So an analysis is a
//! loop over the vector, and dropping a tree recurses into nothing. Inline options are already
//! applied, names are resolved to numbers, and comments are gone.

use crate::charset::{CaseFold, CharSet};
use crate::options::{Bsr, Newline};
use crate::text::Anchor;
use crate::unicode::Boundary;

pub type NodeId = u32;
pub type SetId = u32;
pub type MarkId = u32;

/// The `max` of a repeat that has none.
pub const UNBOUNDED: u32 = u32::MAX;

/// A stretch of [`Ast::lists`] or [`Ast::text`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: u32,
    pub len: u32,
}

impl Span {
    pub fn of(range: std::ops::Range<usize>) -> Span {
        Span { start: range.start as u32, len: range.len() as u32 }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

#[derive(Clone, Debug, Default)]
pub struct Ast {
    pub nodes: Vec<Node>,
    pub root: NodeId,
    /// The children of sequences and alternations, and lists of group numbers.
    pub lists: Vec<u32>,
    /// The bytes of literals, in the subject's encoding.
    pub text: Vec<u8>,
    pub sets: Vec<CharSet>,
    pub info: PatternInfo,
}

impl Ast {
    pub fn node(&self, id: NodeId) -> Node {
        self.nodes[id as usize]
    }

    pub fn list(&self, span: Span) -> &[u32] {
        &self.lists[span.range()]
    }

    pub fn bytes(&self, span: Span) -> &[u8] {
        &self.text[span.range()]
    }

    /// The length of a literal in characters.
    pub fn char_count(&self, text: Span) -> usize {
        self.bytes(text).iter().filter(|&&byte| !self.info.utf || byte & 0xC0 != 0x80).count()
    }

    pub fn for_each_child(&self, node: Node, mut visit: impl FnMut(NodeId)) {
        match node {
            Node::Concat(children) | Node::Alternation(children) => {
                self.list(children).iter().copied().for_each(visit)
            }
            Node::Conditional { test: Condition::Look(look), yes, no } => {
                [look, yes, no].into_iter().for_each(visit)
            }
            Node::Conditional { yes, no, .. } => [yes, no].into_iter().for_each(visit),
            _ => node.body().into_iter().for_each(&mut visit),
        }
    }
}

/// What holds for a whole pattern, once its leading `(*...)` items are applied to its options.
#[derive(Clone, Debug, Default)]
#[repr(C)] // What every call reads comes first.
pub struct PatternInfo {
    pub group_count: u32,
    pub utf: bool,
    pub newline: Newline,
    pub notempty: bool,
    pub notempty_atstart: bool,
    /// Sorted by name. A duplicate name has an entry for each of its groups, in pattern order.
    pub names: Vec<(Box<[u8]>, u32)>,
    /// The distinct names of marks, indexed by [`MarkId`].
    pub marks: Vec<Box<[u8]>>,
    /// After an empty match, `global` takes CR LF as one step. A run-time option does not change that.
    pub steps_over_crlf: bool,
    pub bsr: Bsr,
    pub no_start_optimize: bool,
    pub no_auto_possess: bool,
    pub no_dotstar_anchor: bool,
    pub match_limit: Option<u32>,
    pub depth_limit: Option<u32>,
    /// In KiB.
    pub heap_limit: Option<u32>,
    /// A CR or LF is written as a literal, or as a member or range end of a class. Otherwise no
    /// match is tried between the two halves of a CR LF newline.
    pub mentions_cr_or_lf: bool,
    /// It has `[^\r]`, which keeps `re` from seeing that no match starts at a CR.
    pub overlooks_cr: bool,
    /// The longest lookbehind in characters; `\b`, `\B` and `\A` count as one. `re` validates
    /// this much of the subject before the offset.
    pub max_lookbehind: u32,
    /// The first construct outside the linear class, by name and offset.
    pub nonlinear: Option<(&'static str, usize)>,
    pub semantics: Semantics,
}

impl PatternInfo {
    /// Otherwise the engines pass over the LF of a CR LF, even where the pattern would match.
    pub fn tries_every_start(&self) -> bool {
        !self.newline.includes_crlf() || self.mentions_cr_or_lf
    }

    pub fn lowers_a_limit(&self) -> bool {
        let limits = [self.match_limit, self.depth_limit, self.heap_limit];
        limits.into_iter().flatten().any(|limit| u64::from(limit) < crate::input::DEFAULT_LIMIT)
    }
}

/// The few choices of a dialect that the shape of the tree cannot express. PCRE2 makes none of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Semantics {
    /// A positive assertion does not contain a `THEN`.
    pub then_leaves_assertions: bool,
    /// The positive assertion of a condition does not contain a `COMMIT`, `PRUNE` or `SKIP`.
    pub verbs_leave_conditions: bool,
    /// No call or assertion contains a `COMMIT`, `PRUNE` or `SKIP`.
    pub verbs_leave_everything: bool,
    /// Passing a `COMMIT` rules out later starts, even if backtracking never returns to it.
    pub commits_at_once: bool,
    /// A named `SKIP` without its mark leaves the others in force.
    pub unmarked_skip_does_nothing: bool,
    /// An empty iteration ends a repeat that has reached its minimum, even if the repeat has a maximum.
    pub empty_iteration_ends_bounded_repeat: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Empty,
    /// One or more whole characters. With `caseless`, its ASCII letters are stored in lower case
    /// and match both cases; a character with any other case partner is `Cased` instead.
    Literal {
        text: Span,
        caseless: bool,
    },
    /// One character: a byte, or a code point in UTF mode.
    Set(SetId),
    /// A caseless literal character `code` with case partners beyond ASCII. It matches as `Set`.
    Cased {
        set: SetId,
        code: u32,
    },
    /// `.` without `dotall`, and `\N`.
    NotNewline,
    /// `.` with `dotall`.
    AnyChar,
    /// `\C`
    AnyByte,
    /// `\R`
    LineBreak,
    /// `\X`
    Grapheme,
    Assert(Assertion),
    /// `\K`
    ResetStart,
    /// Two or more nodes in sequence.
    Concat(Span),
    /// Two or more branches of one group, or of the pattern.
    Alternation(Span),
    /// Parentheses that only group.
    Group(NodeId),
    Capture {
        group: u32,
        body: NodeId,
    },
    Atomic(NodeId),
    /// A repeated literal is one character long. `{0}` stays: its body may be called.
    Repeat {
        body: NodeId,
        min: u32,
        max: u32,
        greed: Greed,
    },
    /// In a lookbehind, `body` is a `Behind` or an `Alternation` of them.
    Look {
        body: NodeId,
        behind: bool,
        negated: bool,
        atomic: bool,
    },
    /// One branch of a lookbehind, with its length in characters.
    Behind {
        body: NodeId,
        min: u32,
        max: u32,
    },
    /// Refers to the first of `groups` that is set.
    Backref {
        groups: Span,
        fold: CaseFold,
    },
    /// `group` 0 is the whole pattern. The groups in `keep` hold their values after the return.
    Call {
        group: u32,
        keep: Span,
    },
    Conditional {
        test: Condition,
        yes: NodeId,
        no: NodeId,
    },
    /// Scans the first of `groups` that is set.
    ScanSubstring {
        groups: Span,
        body: NodeId,
    },
    ScriptRun(NodeId),
    /// A verb with a name, other than `SKIP`, is a `Label` followed by the bare verb.
    Verb(Verb),
    /// Makes a group unset.
    Unset(u32),
}

impl Node {
    pub fn is_callout(self) -> bool {
        matches!(self, Node::Verb(Verb::Callout(_)))
    }

    /// The child of a node that has just one.
    pub fn body(self) -> Option<NodeId> {
        match self {
            Node::Group(body)
            | Node::Capture { body, .. }
            | Node::Atomic(body)
            | Node::Repeat { body, .. }
            | Node::Look { body, .. }
            | Node::Behind { body, .. }
            | Node::ScanSubstring { body, .. }
            | Node::ScriptRun(body) => Some(body),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Greed {
    Greedy,
    Lazy,
    Possessive,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Assertion {
    Anchor(Anchor),
    /// `\G`
    SearchStart,
    /// `\b` and `\B`, with the set that `\w` stands for there.
    WordBoundary {
        word: SetId,
        negated: bool,
    },
    /// `\b{wb}` and its like.
    Boundary {
        kind: Boundary,
        negated: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    /// `DEFINE` and `VERSION`.
    Constant(bool),
    /// Any of these groups is set.
    GroupSet(Span),
    /// The latest call was to one of these groups; with none listed, there is any call.
    InCall(Span),
    /// An atomic `Look` node.
    Look(NodeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verb {
    Accept,
    Fail,
    Commit,
    Prune,
    Skip,
    SkipTo(MarkId),
    Then,
    Mark(MarkId),
    /// Reported like a mark, but `(*SKIP:name)` does not see it.
    Label(MarkId),
    /// With the offset of its argument in the source.
    Callout(u32),
}
