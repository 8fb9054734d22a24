//! Subroutine calls and backtracking verbs. A routine is a copy, so what catches each verb is
//! known here, and is given a fence.

use super::{Emitter, Label, Task, Within};
use crate::analysis::Constructs;
use crate::costs::{INLINE_PATTERN_SIZE, INLINE_SIZE};
use crate::options::Passes;
use crate::program::{Action, Inst, Slot, NONE};
use crate::syntax::ast::{Ast, Condition, Node, NodeId, Span, Verb};

/// Where `ACCEPT` goes, and the slot of the cut that it makes on the way.
#[derive(Clone, Copy)]
pub struct AcceptTarget {
    pub label: Label,
    pub cut: Slot,
}

/// A group that `ACCEPT` must close, and the index of the one around it.
#[derive(Clone, Copy)]
pub struct OpenGroup {
    pub close: Inst,
    pub outer: u32,
}

impl Emitter<'_> {
    pub(super) fn can_inline(&self, group: u32) -> bool {
        let body = self.group_bodies[group as usize];
        let properties = self.properties(body);
        self.passes.contains(Passes::INLINE)
            && properties.size <= INLINE_SIZE
            && self.properties(self.ast.root).size <= INLINE_PATTERN_SIZE
            && !properties.constructs.any(Constructs::CALL | Constructs::TESTS_CALL | Constructs::VERB)
            && self.group_slots(body).is_empty()
    }

    pub(super) fn call(&mut self, group: u32, keep: Span, within: Within) {
        match self.routine_of_group[group as usize] {
            NONE => {
                self.program.applied |= Passes::INLINE;
                self.tasks.push(Task::Node(self.group_bodies[group as usize], within));
            }
            routine => {
                self.taint();
                self.push(Inst::Call { routine, keep });
            }
        }
    }

    /// Emits a fence if a verb in `body` could need one.
    pub(super) fn fence_for(&mut self, body: NodeId) -> Slot {
        if !self.properties(body).constructs.any(Constructs::ABORT | Constructs::THEN) {
            return NONE;
        }
        let slot = self.slots(1);
        self.push(Inst::Fence(slot));
        slot
    }

    /// The fence that a branch starts with if it holds a `THEN`, and the context behind it.
    pub(super) fn then_fence(&mut self, branch: NodeId, within: Within) -> (Task, Within) {
        if !self.properties(branch).constructs.any(Constructs::THEN) {
            return (Task::Skip, within);
        }
        let slot = self.slots(1);
        (Task::Emit(Inst::Fence(slot)), self.derive(within, |context| context.then_fence = slot))
    }

    pub(super) fn verb(&mut self, verb: Verb, within: Within) {
        if verb == Verb::Fail {
            return self.push(Inst::Fail);
        }
        self.taint();
        let context = self.contexts.get(within as usize).copied().unwrap_or(super::Context::OUTERMOST);
        let abort = |action| Inst::Verb { action, fence: context.abort_fence };
        let inst = match verb {
            Verb::Fail => Inst::Fail,
            Verb::Mark(name) => {
                Inst::Mark { name, findable: self.program.constructs.any(Constructs::NAMED_SKIP) }
            }
            Verb::Callout(argument) => return self.push(Inst::Callout(argument)),
            Verb::Label(name) => Inst::Mark { name, findable: false },
            Verb::Commit if self.ast.info.semantics.commits_at_once => abort(Action::CommitAtOnce),
            Verb::Commit => abort(Action::Commit),
            Verb::Prune => abort(Action::Prune),
            Verb::Skip => abort(Action::Skip),
            Verb::SkipTo(name) => {
                let restarts = !self.ast.info.semantics.unmarked_skip_does_nothing;
                abort(Action::SkipTo { name, in_call: context.in_call, restarts })
            }
            Verb::Then => Inst::Verb { action: Action::Prune, fence: context.then_fence },
            Verb::Accept => {
                let mut open = context.open_group;
                while let Some(&OpenGroup { close, outer }) = self.open_groups.get(open as usize) {
                    self.push(close);
                    open = outer;
                }
                if context.accept.cut != NONE {
                    self.push(self.cut(context.accept.cut));
                }
                return self.push(Inst::Jump(context.accept.label));
            }
        };
        self.push(inst);
        self.count();
    }
}

/// An upper bound on the instructions that `ACCEPT`s spend on closing groups.
pub fn closes_by_accepts(ast: &Ast) -> usize {
    // For each node: its written-out `ACCEPT`s, and the groups within it that they close.
    let mut known: Vec<(usize, usize)> = Vec::with_capacity(ast.nodes.len());
    for &node in &ast.nodes {
        let sum = |ids: &[NodeId]| {
            let add =
                |a: (usize, usize), b: (usize, usize)| (a.0.saturating_add(b.0), a.1.saturating_add(b.1));
            ids.iter().map(|&id| known[id as usize]).fold((0, 0), add)
        };
        let counts = match node {
            Node::Verb(Verb::Accept) => (1, 0),
            Node::Concat(list) | Node::Alternation(list) => sum(ast.list(list)),
            Node::Conditional { test: Condition::Look(look), yes, no } => sum(&[look, yes, no]),
            Node::Conditional { yes, no, .. } => sum(&[yes, no]),
            Node::Capture { body, .. } => {
                let (accepts, closes) = sum(&[body]);
                (accepts, closes.saturating_add(accepts))
            }
            Node::Repeat { body, min, max, .. } => {
                let copies = crate::analysis::written_copies(min, max) as usize;
                let (accepts, closes) = sum(&[body]);
                (accepts.saturating_mul(copies), closes.saturating_mul(copies))
            }
            Node::Group(body) | Node::Atomic(body) | Node::ScriptRun(body) => sum(&[body]),
            Node::Look { body, .. } | Node::Behind { body, .. } | Node::ScanSubstring { body, .. } => {
                sum(&[body])
            }
            _ => (0, 0),
        };
        known.push(counts);
    }
    known[ast.root as usize].1.min(u32::MAX as usize)
}
