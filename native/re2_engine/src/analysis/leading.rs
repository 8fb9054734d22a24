//! Starts that an earlier start has already answered for.
//!
//! If a pattern opens with an unbounded repeat of one class, a match just after a member of that
//! class implies a match one character earlier. Starts are tried from the left, so there is none.

use super::{groups_read, one_character};
use crate::charset::{utf8, ByteSet};
use crate::options::Newline;
use crate::syntax::ast::{Ast, Node, NodeId, Verb, UNBOUNDED};

/// The bytes after which no match starts, unless the search itself starts there.
pub fn leading_members(ast: &Ast) -> ByteSet {
    // These can end the earlier attempt before it has tried what the later one would.
    let ends_attempt = |verb| matches!(verb, Verb::Prune | Verb::Skip | Verb::SkipTo(_) | Verb::Then);
    if ast.nodes.iter().any(|&node| matches!(node, Node::Verb(verb) if ends_attempt(verb))) {
        return ByteSet::EMPTY;
    }
    let is_mark = |node: Node| matches!(node, Node::Verb(Verb::Mark(_) | Verb::Label(_)));
    // A condition asks only whether a group is set.
    let read = groups_read(ast, ast.nodes.iter().filter(|node| !matches!(node, Node::Conditional { .. })));
    let mut known: Vec<ByteSet> = Vec::with_capacity(ast.nodes.len());
    for &node in &ast.nodes {
        let of = |&id: &NodeId| known[id as usize];
        let members = match node {
            Node::Repeat { body, max: UNBOUNDED, .. } => Some(members(ast, ast.node(body))),
            Node::Concat(items) => ast.list(items).iter().find(|&&id| !is_mark(ast.node(id))).map(of),
            Node::Alternation(branches) => ast.list(branches).iter().map(of).reduce(|a, b| a & b),
            Node::Capture { group, .. } if read[group as usize] => None,
            Node::Group(body) | Node::Capture { body, .. } => Some(of(&body)),
            _ => None,
        };
        known.push(members.unwrap_or_default());
    }
    let members = known[ast.root as usize];
    // There may have been no attempt at the LF of a CR LF, but then there was one at the CR.
    let lf_is_uncovered = ast.info.newline.includes_crlf() && !members.contains(b'\r');
    members & !ByteSet::of(if lf_is_uncovered { b"\n" } else { b"" })
}

/// The bytes that end only characters which the node matches.
fn members(ast: &Ast, node: Node) -> ByteSet {
    match (node, ast.info.newline) {
        (Node::AnyChar, _) => ByteSet::ALL,
        (Node::AnyByte, _) => ByteSet::EMPTY,
        (Node::NotNewline, Newline::Any) => !ByteSet::of(b"\n\x0B\x0C\r\x85\xA8\xA9"),
        (Node::NotNewline, Newline::CrLf | Newline::AnyCrLf) => !ByteSet::of(b"\r\n"),
        (Node::NotNewline, newline) => !ByteSet::of(newline.byte().as_slice()),
        _ => one_character(ast, node).map_or(ByteSet::EMPTY, |set| utf8::narrow(&set, ast.info.utf)),
    }
}
