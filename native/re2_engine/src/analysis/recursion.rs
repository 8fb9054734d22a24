//! Finds left recursion: a group that can call itself without moving, as in `(a|(?1)b)`.
//!
//! Such a call ends the search with an error, so an attempt that reaches it must not be skipped.

use super::{group_bodies, Constructs, Properties};
use crate::syntax::ast::{Ast, Node, NodeId, Verb};

/// After this many passes, every call is taken to be able to match nothing.
const MAX_PASSES: usize = 8;

/// `false` only if no call can loop.
pub fn can_loop(ast: &Ast, properties: &[Properties]) -> bool {
    let bodies = group_bodies(ast);
    let nullable = nullable(ast, &bodies, properties);
    // A call in a lookbehind or a scanned substring can return to any earlier offset.
    let goes_back = ast.nodes.iter().zip(properties).any(|(node, properties)| {
        matches!(node, Node::Behind { .. } | Node::ScanSubstring { .. })
            && properties.constructs.any(Constructs::CALL)
    });
    let entered_without_moving = |node: Node, visit: &mut dyn FnMut(NodeId)| match node {
        Node::Call { group, .. } => visit(bodies[group as usize]),
        Node::Concat(items) if !goes_back => {
            let items = ast.list(items);
            let moves = items.iter().position(|&item| !nullable[item as usize]);
            items.iter().take(moves.map_or(items.len(), |index| index + 1)).copied().for_each(visit);
        }
        _ => ast.for_each_child(node, visit),
    };

    // Kahn's algorithm: nodes that nothing leads to are removed until only cycles remain.
    let mut entries = vec![0u32; ast.nodes.len()];
    ast.nodes.iter().for_each(|&node| entered_without_moving(node, &mut |next| entries[next as usize] += 1));
    let mut free: Vec<usize> = (0..entries.len()).filter(|&id| entries[id] == 0).collect();
    while let Some(id) = free.pop() {
        entered_without_moving(ast.nodes[id], &mut |next| {
            entries[next as usize] -= 1;
            free.extend((entries[next as usize] == 0).then_some(next as usize));
        });
    }
    entries.iter().any(|&count| count > 0)
}

/// Which nodes can match nothing. Unlike `Properties::min_len`, this looks into called groups.
fn nullable(ast: &Ast, bodies: &[NodeId], properties: &[Properties]) -> Vec<bool> {
    let mut nullable = vec![false; ast.nodes.len()];
    for pass in 0.. {
        let mut changed = false;
        for (id, &node) in ast.nodes.iter().enumerate() {
            let of = |&id: &NodeId| nullable[id as usize];
            let now = match node {
                Node::Call { group, .. } => {
                    let body = bodies[group as usize];
                    let accepts = properties[body as usize].constructs.any(Constructs::ACCEPT);
                    of(&body) || accepts || pass >= MAX_PASSES
                }
                Node::Concat(items) => ast.list(items).iter().all(of),
                Node::Alternation(branches) => ast.list(branches).iter().any(of),
                Node::Group(body) | Node::Capture { body, .. } | Node::Atomic(body) => of(&body),
                Node::Repeat { body, min: 1.., .. } => of(&body),
                Node::Verb(Verb::Fail) => false,
                _ => properties[id].min_len == 0,
            };
            changed |= std::mem::replace(&mut nullable[id], now) != now;
        }
        if !changed {
            break;
        }
    }
    nullable
}
