//! Where Perl gives a construct another meaning, rewritten in the terms of the common tree.

use crate::charset::CharSet;
use crate::syntax::ast::{Greed, Node, NodeId};
use crate::syntax::fault::Parsed;
use crate::syntax::parser::{Parser, Previous};

impl Parser<'_> {
    /// Adds a class that also has members of several characters. The longest are tried first.
    pub(in crate::syntax) fn class_with_sequences(
        &mut self,
        set: CharSet,
        mut sequences: Vec<Vec<u32>>,
    ) -> Parsed {
        sequences.sort_unstable_by(|a, b| b.len().cmp(&a.len()).then_with(|| a.cmp(b)));
        sequences.dedup();
        let height = self.tree.height();
        for sequence in sequences {
            self.literal_sequence(&sequence)?;
        }
        self.tree.push_set(set);
        self.tree.join(height, Node::Alternation);
        self.tree.wrap(Node::Group);
        self.previous = Previous::Item;
        Ok(())
    }

    /// Joins the branches of a lookbehind. Perl tries them all from one place before the next, which
    /// shows only in captures. Without any, a step back for each branch is quicker.
    pub(in crate::syntax) fn longest_branch_first(&mut self, height: usize, has_captures: bool) {
        if has_captures {
            self.tree.join(height, Node::Alternation);
        }
        self.tree.wrap_each(height, |body| Node::Behind { body, min: 0, max: 0 });
        self.tree.join(height, Node::Alternation);
    }

    /// `x{2,1}` never matches, but its groups can be called.
    pub(in crate::syntax) fn impossible_repeat(&mut self) {
        self.tree.wrap(|body| Node::Repeat { body, min: 0, max: 0, greed: Greed::Greedy });
        self.tree.push_set(CharSet::default());
    }

    /// Perl unsets a group that a repeat skips, if the group has one length, which is not zero, and
    /// no group inside. This puts an `Unset` before every group that might be one.
    pub(in crate::syntax) fn unset_before_optional_group(&mut self) {
        let mut node = *self.tree.last();
        while let Node::Group(body) = node {
            node = self.tree.ast.node(body);
        }
        if let (Node::Capture { group, .. }, false) = (node, self.outer_frames.is_empty()) {
            self.tree.insert_before_last(Node::Unset(group));
        }
    }

    /// Keeps an `Unset` if its group has the right shape, and an earlier turn can have set it.
    pub(in crate::syntax) fn drop_needless_unsets(&mut self) {
        let count = self.tree.ast.nodes.len();
        if !self.tree.ast.nodes.iter().any(|node| matches!(node, Node::Unset(_))) {
            return;
        }
        let mut shapes = Vec::with_capacity(count);
        for id in 0..count {
            shapes.push(self.shape(id as NodeId, &shapes));
        }
        let ast = &mut self.tree.ast;
        let mut in_loop = vec![false; count];
        for id in (0..count).rev() {
            let node = ast.nodes[id];
            let inside = in_loop[id] || matches!(node, Node::Repeat { max: 2.., .. });
            ast.for_each_child(node, |child| in_loop[child as usize] = inside);
            // The group is the node before.
            if matches!(node, Node::Unset(_)) && !(in_loop[id] && shapes[id - 1] == Shape::FixedGroup) {
                ast.nodes[id] = Node::Empty;
            }
        }
    }

    fn shape(&self, id: NodeId, shapes: &[Shape]) -> Shape {
        let ast = &self.tree.ast;
        let length = |id: &NodeId| match shapes[*id as usize] {
            Shape::Fixed(length) => Some(length),
            _ => None,
        };
        let fixed = match ast.node(id) {
            Node::Group(body) => return shapes[body as usize],
            Node::Capture { body, .. } if length(&body) > Some(0) => return Shape::FixedGroup,
            Node::Literal { text, .. } => Some(ast.char_count(text) as u32),
            Node::Set(_) | Node::Cased { .. } | Node::NotNewline | Node::AnyChar => Some(1),
            Node::Empty | Node::Assert(_) | Node::ResetStart | Node::Look { .. } => Some(0),
            Node::Atomic(body) | Node::Behind { body, .. } => length(&body),
            Node::Repeat { body, min, max, .. } if min == max => {
                length(&body).and_then(|one| one.checked_mul(min))
            }
            Node::Concat(items) => {
                ast.list(items).iter().try_fold(0u32, |sum, id| sum.checked_add(length(id)?))
            }
            Node::Alternation(branches) => {
                ast.list(branches).iter().map(length).reduce(|a, b| a.filter(|_| a == b)).flatten()
            }
            _ => None,
        };
        let mut has_groups = matches!(ast.node(id), Node::Capture { .. });
        ast.for_each_child(ast.node(id), |child| {
            has_groups |= matches!(shapes[child as usize], Shape::FixedGroup | Shape::Other)
        });
        match fixed {
            _ if has_groups => Shape::Other,
            Some(length) => Shape::Fixed(length),
            None => Shape::Varying,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    /// Always this many characters, and no capture group.
    Fixed(u32),
    /// No capture group.
    Varying,
    /// A capture group around something fixed that is not empty.
    FixedGroup,
    Other,
}
