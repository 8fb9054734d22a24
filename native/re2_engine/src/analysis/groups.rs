//! How the rest of a pattern uses its groups.

use crate::syntax::ast::{Ast, Condition, Node, NodeId};

/// What a call to each group number runs.
pub fn group_bodies(ast: &Ast) -> Vec<NodeId> {
    let mut bodies = vec![ast.root; ast.info.group_count as usize + 1];
    for node in ast.nodes.iter().rev() {
        if let Node::Capture { group, body } = *node {
            bodies[group as usize] = body;
        }
    }
    bodies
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
