//! What a tree implies, before any program is made from it.

mod character;
pub mod frequency;
mod groups;
mod leading;
mod properties;
mod recursion;
mod sight;
mod start_checks;

pub use character::one_character;
pub use groups::{group_bodies, groups_read};
pub use leading::leading_members;
pub use properties::{analyze, written_copies, Anchoring, Constructs, Properties};
pub use sight::Sight;
pub use start_checks::{CasedByte, StartChecks};

use crate::syntax::ast::{Ast, Node};

/// How many bytes before its own position any part of the pattern can look.
pub fn lookbehind_reach(ast: &Ast) -> usize {
    let chars = |node: &Node| if let Node::Behind { max, .. } = node { *max as usize } else { 0 };
    ast.nodes.iter().map(chars).sum::<usize>() * if ast.info.utf { 4 } else { 1 }
}
