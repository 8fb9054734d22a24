//! Assembles the tree from the bottom up.

use super::ast::{Ast, Node, NodeId, PatternInfo, SetId, Span};
use crate::charset::{ByteSet, CharSet};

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
    #[inline]
    pub fn new(pattern_length: usize, info: PatternInfo) -> Builder {
        let items = pattern_length.min(40) + pattern_length / 3 + 1;
        Builder {
            ast: Ast { nodes: Vec::with_capacity(items), info, ..Ast::default() },
            pending: Vec::with_capacity(items),
            recent_sets: [0; SET_SLOTS],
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
        let last = self.pending.last_mut().expect("an item is pending");
        let child = std::mem::replace(last, self.ast.nodes.len() as NodeId);
        self.ast.nodes.push(parent(child));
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
                    *lists = Vec::with_capacity(self.pending.capacity());
                }
                lists.extend_from_slice(&self.pending[height..]);
                let children = Span::of(start..lists.len());
                self.pending.truncate(height);
                self.push(parent(children));
            }
        }
    }

    /// `hint` tells apart sets that differ only above 255.
    pub fn add_set(&mut self, set: CharSet, hint: u32) -> SetId {
        let slot = slot_of(set.low(), hint);
        self.recent_set(slot, |recent| *recent == set).unwrap_or_else(|| self.store_set(slot, set))
    }

    /// Adds the set with these members below 256, and all or none of those above.
    #[inline]
    pub fn add_low_set(&mut self, low: ByteSet, all_high: bool) -> SetId {
        let slot = slot_of(&low, 0);
        self.recent_set(slot, |recent| *recent.low() == low && recent.uniform_high() == Some(all_high))
            .unwrap_or_else(|| self.store_set(slot, CharSet::from_low(low, all_high)))
    }

    #[inline]
    fn recent_set(&self, slot: usize, is_equal: impl Fn(&CharSet) -> bool) -> Option<SetId> {
        let id = self.recent_sets[slot];
        self.ast.sets.get(id as usize).is_some_and(is_equal).then_some(id)
    }

    #[inline]
    fn store_set(&mut self, slot: usize, set: CharSet) -> SetId {
        let sets = &mut self.ast.sets;
        if sets.capacity() == 0 {
            *sets = Vec::with_capacity(8);
        }
        self.recent_sets[slot] = sets.len() as SetId;
        sets.push(set);
        self.recent_sets[slot]
    }

    #[inline]
    pub fn push_set(&mut self, set: CharSet) {
        let id = self.add_set(set, 0);
        self.push(Node::Set(id));
    }
}

#[inline]
fn slot_of(low: &ByteSet, hint: u32) -> usize {
    let [a, b, c, d] = low.0;
    let folded = a ^ b.rotate_left(19) ^ c.rotate_left(31) ^ d.rotate_left(43) ^ u64::from(hint);
    ((folded ^ folded >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SET_SLOTS.ilog2())) as usize
}
