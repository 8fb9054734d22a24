//! How much of the text before a start a stream must keep.

use super::{Place, Rest};
use crate::analysis::{self, Constructs, Properties};
use crate::meta::plan::{Plan, Traits};
use crate::syntax::ast::{Assertion, Ast, Node};
use crate::text::{self, Anchor, Side};
use crate::unicode;

/// So many characters are counted one by one. For more, each is taken to be four bytes.
const COUNTED: usize = 256;

#[derive(Clone, Copy)]
pub struct Context {
    /// `None` if the pattern can look back any distance, as a lookbehind that calls itself can.
    chars: Option<usize>,
    /// `\b{wb}` and its like look back over runs of any length.
    has_boundaries: bool,
    /// See [`Traits::MOVES_ON`].
    moves_on: bool,
}

impl Context {
    pub const NONE: Context = Context { chars: Some(0), has_boundaries: false, moves_on: true };

    /// If the pattern can tell that anything precedes a start, one character is kept besides what it
    /// reads. No attempt comes to the offset before that one, so it can stand for all earlier ones.
    pub fn new(plan: &Plan, ast: &Ast, properties: &[Properties]) -> Context {
        let root = properties[ast.root as usize];
        let has = |test: fn(&Node) -> bool| ast.nodes.iter().any(test);
        let looks_back = has(|node| match node {
            Node::Assert(Assertion::Anchor(Anchor { side, .. })) => *side == Side::Start,
            _ => matches!(node, Node::Assert(_) | Node::Behind { .. }),
        });
        let minds_origin = root.min_len == 0
            || root.constructs.any(Constructs::RESET_START | Constructs::VERB)
            || plan.is(Traits::LINE_STARTS);
        let reach = analysis::lookbehind_reach(ast) / if ast.info.utf { 4 } else { 1 };
        // `\K` in a lookbehind can make the next search begin before this attempt.
        let reach = if plan.is(Traits::MOVES_ON) { reach } else { 2 * reach };
        let margin = usize::from(looks_back || minds_origin) << u8::from(ast.info.newline.includes_crlf());
        Context {
            chars: (!steps_back_repeatedly(ast, root.constructs)).then_some(reach + margin),
            has_boundaries: has(|node| matches!(node, Node::Assert(Assertion::Boundary { .. }))),
            moves_on: plan.is(Traits::MOVES_ON),
        }
    }

    /// For two members of a set.
    pub fn with(self, other: Context) -> Context {
        Context {
            chars: self.chars.zip(other.chars).map(|(ours, theirs)| ours.max(theirs)),
            has_boundaries: self.has_boundaries || other.has_boundaries,
            moves_on: self.moves_on && other.moves_on,
        }
    }

    /// Keeps a character at least, which shows that a start is not the origin.
    pub fn with_margin(self) -> Context {
        self.with(Context { chars: Some(1), ..Context::NONE })
    }

    pub fn moves_on(self) -> bool {
        self.moves_on
    }

    /// What is left of a piece whose search stands at this place.
    pub fn rest(self, place: Place, is_partial: bool, subject: &[u8], utf: bool) -> Rest {
        let start = place.start().min(subject.len());
        let needed = self.first_needed(subject, start, utf);
        let settled = match (self.moves_on, utf) {
            (true, true) => text::round_down(subject, start),
            (true, false) => start,
            (false, _) => needed,
        };
        Rest { place, settled, needed, is_partial }
    }

    /// Where the text begins that attempts from `start` on can read.
    fn first_needed(self, subject: &[u8], start: usize, utf: bool) -> usize {
        let Some(chars) = self.chars else { return 0 };
        let start = if utf { text::round_down(subject, start) } else { start };
        let first = match chars {
            _ if !utf => start.saturating_sub(chars),
            0..=COUNTED => (0..chars).fold(start, |at, _| text::previous_char(subject, at.max(1), true)),
            _ => text::round_down(subject, start.saturating_sub(4 * chars)),
        };
        if self.has_boundaries {
            return unicode::boundary_context(subject, first, utf);
        }
        first
    }
}

/// Whether one attempt may be inside the same lookbehind twice, or scan what a lookbehind captured.
fn steps_back_repeatedly(ast: &Ast, constructs: Constructs) -> bool {
    let is_behind = |node| matches!(node, Node::Behind { .. });
    if constructs.any(Constructs::SCAN) {
        return ast.nodes.iter().copied().any(is_behind);
    }
    if !constructs.any(Constructs::CALL) {
        return false;
    }
    let may_step_back = holders(ast, |node| is_behind(node) || matches!(node, Node::Call { .. }));
    let bodies = analysis::group_bodies(ast);
    looks_behind_at(ast, |node| match node {
        Node::Call { group, .. } => may_step_back[bodies[group as usize] as usize],
        _ => false,
    })
}

/// Whether a lookbehind holds a node that passes the test.
pub fn looks_behind_at(ast: &Ast, test: impl Fn(Node) -> bool) -> bool {
    let holders = holders(ast, test);
    ast.nodes.iter().any(|node| matches!(*node, Node::Behind { body, .. } if holders[body as usize]))
}

/// For each node, whether it or one inside it passes the test.
fn holders(ast: &Ast, test: impl Fn(Node) -> bool) -> Vec<bool> {
    let mut known = Vec::with_capacity(ast.nodes.len());
    for &node in &ast.nodes {
        let mut holds = test(node);
        ast.for_each_child(node, |child| holds |= known[child as usize]);
        known.push(holds);
    }
    known
}
