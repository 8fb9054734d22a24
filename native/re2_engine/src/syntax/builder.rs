//! Assembles the tree from the bottom up.

use super::ast::{Ast, Node, NodeId, PatternInfo, SetId, Span};
use crate::charset::CharSet;

const SET_SLOTS: usize = 64;

pub struct Builder {
    pub ast: Ast,
    /// Nodes that await a parent: for each open group, its finished branches and then the items of
    /// its current branch.
    pending: Vec<NodeId>,
    /// A recent set for each hash, so that equal sets are mostly stored once.
    recent_sets: [SetId; SET_SLOTS],
}

impl Builder {
    pub fn new(pattern_length: usize, info: PatternInfo) -> Builder {
        let items = pattern_length.min(40) + pattern_length / 3 + 1;
        Builder {
            ast: Ast { nodes: Vec::with_capacity(items), info, ..Ast::default() },
            pending: Vec::with_capacity(items),
            recent_sets: [SetId::MAX; SET_SLOTS],
        }
    }

    pub fn info(&mut self) -> &mut PatternInfo {
        &mut self.ast.info
    }

    /// Stores a node without making it pending.
    #[inline]
    pub fn add(&mut self, node: Node) -> NodeId {
        self.ast.nodes.push(node);
        self.ast.nodes.len() as NodeId - 1
    }

    #[inline]
    pub fn push(&mut self, node: Node) {
        let id = self.add(node);
        self.pending.push(id);
    }

    pub fn pop(&mut self) -> NodeId {
        self.pending.pop().expect("an item is pending")
    }

    /// Gives the last pending node a parent, which takes its place.
    #[inline]
    pub fn wrap(&mut self, parent: impl FnOnce(NodeId) -> Node) {
        let child = self.pop();
        self.push(parent(child));
    }

    /// The same for each pending node above `height`.
    pub fn wrap_each(&mut self, height: usize, parent: fn(NodeId) -> Node) {
        for index in height..self.pending.len() {
            self.pending[index] = self.add(parent(self.pending[index]));
        }
    }

    pub fn insert_before_last(&mut self, node: Node) {
        let last = self.pop();
        self.push(node);
        self.pending.push(last);
    }

    pub fn last(&mut self) -> &mut Node {
        let id = *self.pending.last().expect("an item is pending");
        &mut self.ast.nodes[id as usize]
    }

    /// How many nodes are pending.
    pub fn height(&self) -> usize {
        self.pending.len()
    }

    pub fn truncate(&mut self, height: usize) {
        self.pending.truncate(height);
    }

    /// Leaves one pending node in place of those above `height`.
    #[inline]
    pub fn join(&mut self, height: usize, parent: fn(Span) -> Node) {
        match self.pending.len() - height {
            0 => self.push(Node::Empty),
            1 => {}
            _ => {
                let lists = &mut self.ast.lists;
                let start = lists.len();
                if lists.capacity() == 0 {
                    lists.reserve(self.pending.capacity());
                }
                lists.extend_from_slice(&self.pending[height..]);
                let children = Span::of(start..lists.len());
                self.pending.truncate(height);
                self.push(parent(children));
            }
        }
    }

    /// `hint` tells apart sets that differ only above 255.
    #[inline]
    pub fn add_set(&mut self, set: CharSet, hint: u32) -> SetId {
        let mix = |hash: u64, word: &u64| (hash.rotate_left(23) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let hash = set.low().0.iter().fold(hint.into(), mix);
        let slot = &mut self.recent_sets[(hash >> (64 - SET_SLOTS.ilog2())) as usize];
        let sets = &mut self.ast.sets;
        if sets.get(*slot as usize) != Some(&set) {
            *slot = sets.len() as SetId;
            sets.push(set);
        }
        *slot
    }

    #[inline]
    pub fn push_set(&mut self, set: CharSet) {
        let id = self.add_set(set, 0);
        self.push(Node::Set(id));
    }
}
