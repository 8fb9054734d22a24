//! Nodes that match exactly one character.

use crate::charset::{ByteSet, CharSet};
use crate::syntax::ast::{Ast, Node};
use crate::text;
use std::borrow::Cow;

/// The set of a node that matches one character, whatever surrounds it. So `.` has none where CR LF
/// is a newline.
pub fn one_character(ast: &Ast, node: Node) -> Option<Cow<'_, CharSet>> {
    let all_but = |bytes: &[u8]| Cow::Owned(CharSet::from_low(!ByteSet::of(bytes), true));
    match node {
        Node::Set(set) | Node::Cased { set, .. } => Some(Cow::Borrowed(&ast.sets[set as usize])),
        Node::AnyChar => Some(all_but(&[])),
        Node::AnyByte if !ast.info.utf => Some(all_but(&[])),
        Node::NotNewline => Some(all_but(&[ast.info.newline.byte()?])),
        Node::Literal { text, caseless } => {
            let (code, len) = text::char_at(ast.bytes(text), 0, ast.info.utf);
            (len == text.len as usize).then(|| Cow::Owned(CharSet::of_literal(code, caseless)))
        }
        _ => None,
    }
}
