//! Where PCRE 8 gives a construct another meaning, rewritten in the terms of the common tree.

use super::ast::{Greed, Node, NodeId, UNBOUNDED};
use super::parser::Parser;
use crate::charset::{CharSet, Named, Rules};

/// The capture groups that have a reference inside. Each has been wrapped in a `Group` node.
#[derive(Default)]
pub struct SelfReferences(Vec<Candidate>);

struct Candidate {
    group: u32,
    first_node: NodeId,
    wrapper: NodeId,
}

impl Parser<'_> {
    /// Prepares for the capture group just closed to turn out to refer to itself.
    pub(super) fn note_group_with_reference(&mut self, group: u32, first_node: NodeId) {
        let wrapper = self.tree.ast.nodes.len() as NodeId;
        self.tree.wrap(Node::Group);
        self.self_references.0.push(Candidate { group, first_node, wrapper });
    }

    pub(super) fn make_self_referring_groups_atomic(&mut self) {
        let (ast, candidates) = (&mut self.tree.ast, &mut self.self_references.0);
        if candidates.is_empty() {
            return;
        }
        candidates.sort_unstable_by_key(|candidate| (candidate.group, candidate.wrapper));
        for id in 0..ast.nodes.len() as NodeId {
            let Node::Backref { groups, .. } = ast.node(id) else { continue };
            let &[group] = ast.list(groups) else { continue };
            let next =
                candidates.partition_point(|candidate| (candidate.group, candidate.wrapper) < (group, id));
            if let Some(around) =
                candidates.get(next).filter(|next| next.group == group && next.first_node <= id)
            {
                ast.nodes[around.wrapper as usize] = Node::Atomic(around.wrapper - 1);
            }
        }
    }

    /// In UTF mode the compulsory turns of a repeated `\w` or `\W` know only ASCII letters, unless
    /// there is one such turn and a maximum. Puts them before the last item, and gives the counts
    /// that are left for it.
    pub(super) fn compulsory_word_turns(&mut self, negated: bool, min: u32, max: u32) -> (u32, u32) {
        if min == 0 || min == 1 && max != UNBOUNDED {
            return (min, max);
        }
        let ascii = CharSet::named(Named::Word, Rules::Ascii, false);
        let ascii = self.tree.add_set(if negated { ascii.negated() } else { ascii }, 0);
        let latin1 = std::mem::replace(self.tree.last(), Node::Set(ascii));
        if min > 1 {
            self.tree.wrap(|body| Node::Repeat { body, min, max: min, greed: Greed::Greedy });
        }
        self.tree.push(latin1);
        (0, if max == UNBOUNDED { max } else { max - min })
    }
}
