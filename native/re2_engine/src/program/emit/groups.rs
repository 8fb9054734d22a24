//! Captures, atomic groups, lookaround and conditions.

use super::control::{AcceptTarget, OpenGroup};
use super::{Emitter, Flavor, Label, Task, Within};
use crate::analysis::Constructs;
use crate::options::Passes;
use crate::program::{Inst, MemoScope, Slot, NONE};
use crate::syntax::ast::{Condition, Node, NodeId, Span};
use std::ops::Range;

impl Emitter<'_> {
    pub(super) fn capture(&mut self, group: u32, body: NodeId, mut within: Within) {
        if !self.is_live(group) {
            return self.tasks.push(Task::Body(body, within));
        }
        let read_while_open = self.program.constructs.any(Constructs::READS_GROUP)
            && self.properties(body).constructs.any(Constructs::READS_GROUP | Constructs::CALL);
        if let Some(opaque) = self.program.opaque_groups.get_mut(group as usize) {
            *opaque |= read_while_open || self.properties[body as usize].min_len == 0;
        }
        let opened = if read_while_open { self.slots(1) } else { 2 * group };
        let (close, taint) = match read_while_open {
            true => (Inst::Close { group, opened }, self.tainting()),
            false => (Inst::Save { slot: opened + 1, trailed: true }, Task::Skip),
        };
        if self.properties(body).constructs.any(Constructs::ACCEPT) {
            let (index, mut outer) = (self.open_groups.len() as u32, NONE);
            within = self.derive(within, |context| outer = std::mem::replace(&mut context.open_group, index));
            self.open_groups.push(OpenGroup { close, outer });
        }
        self.push(Inst::Save { slot: opened, trailed: true });
        self.then([Task::Body(body, within), taint, Task::Emit(close)]);
    }

    /// The slots of the groups that a node can set.
    pub(super) fn group_slots(&self, id: NodeId) -> Range<Slot> {
        let properties = self.properties(id);
        let groups = properties.first_group..=properties.last_group;
        if groups.clone().inspect(|_| self.add_work(1)).any(|group| self.is_live(group)) {
            2 * groups.start()..2 * groups.end() + 2
        } else {
            0..0
        }
    }

    /// Emits the start of an atomic part, and gives its slot.
    pub(super) fn enter(&mut self, body: NodeId, resume: Label) -> Slot {
        if self.flavor != Flavor::Memoized {
            let constructs = self.properties(body).constructs;
            let constructs =
                if constructs.any(Constructs::CALL) { self.program.constructs } else { constructs };
            let one = |slot: Slot, needed: bool| if needed && slot != NONE { slot..slot + 1 } else { 0..0 };
            let slots = self.program.slots;
            let outlive_it = [
                self.group_slots(body),
                one(0, constructs.any(Constructs::RESET_START)),
                one(slots.mark, constructs.any(Constructs::MARK)),
                one(slots.depth, true),
            ];
            for range in outlive_it.into_iter().filter(|range| !range.is_empty()) {
                self.push(Inst::Trail { first: range.start, count: range.len() as u32 });
            }
        }
        let slot = self.slots(2);
        self.push(Inst::Enter { slot, resume });
        slot
    }

    pub(super) fn cut(&self, slot: Slot) -> Inst {
        match self.flavor {
            Flavor::Memoized => Inst::CutAndRecord(slot),
            _ => Inst::Cut(slot),
        }
    }

    /// Emits the start of an atomic group and schedules its end. The body is to be scheduled next.
    pub(super) fn begin_atomic(&mut self, body: NodeId, within: Within) -> Within {
        let (slot, exit) = (self.enter(body, NONE), self.label());
        self.then([Task::Bind(exit), Task::Emit(self.cut(slot))]);
        self.derive(within, |context| {
            (context.iteration, context.memo_scope) = (NONE, MemoScope::Atomic(exit))
        })
    }

    pub(super) fn atomic(&mut self, body: NodeId, within: Within) {
        let within = self.begin_atomic(body, within);
        self.tasks.push(Task::Body(body, within));
    }

    pub(super) fn look(&mut self, id: NodeId, within: Within) {
        let Node::Look { body, behind, negated, atomic } = self.ast.node(id) else { return };
        if let Some(peek) = self.peek(body, behind, negated) {
            return self.push(peek);
        }
        // In the linear class nothing can tell one way through an assertion from another.
        if !atomic && self.ast.info.nonlinear.is_some() {
            let slot = self.slots(1);
            self.push(Inst::Save { slot, trailed: true });
            return self.non_atomic(body, slot, Inst::Rewind(slot), within);
        }
        let resume = self.label();
        let slot = self.enter(body, resume);
        let on_match = if negated { Inst::Fail } else { Inst::Rewind(slot + 1) };
        self.then([Task::Emit(on_match), Task::Bind(resume)]);
        self.assertion_body(body, slot, negated.then_some(resume), negated, within);
    }

    /// A lookaround of one character, as one instruction.
    fn peek(&mut self, body: NodeId, behind: bool, negated: bool) -> Option<Inst> {
        if self.flavor != Flavor::Optimized {
            return None;
        }
        let body = if let Node::Behind { body, .. } = self.ast.node(body) { body } else { body };
        let class = self.class_of(body)?;
        self.applies(Passes::PEEK).then_some(Inst::Peek { class, behind, negated })
    }

    /// Schedules the body of an atomic assertion, up to its cut. If failing leads somewhere, verbs
    /// lead there too.
    fn assertion_body(
        &mut self,
        body: NodeId,
        slot: Slot,
        on_failure: Option<Label>,
        negated: bool,
        within: Within,
    ) {
        let semantics = self.ast.info.semantics;
        let verbs_leave = semantics.verbs_leave_everything || semantics.verbs_leave_conditions && !negated;
        let exit = self.label();
        if let Some(other) = on_failure {
            let next = self.label();
            self.push(Inst::Split { next, other });
            self.bind(next);
        }
        let fence = self.fence_for(body);
        let within = self.derive(within, |context| {
            if on_failure.is_some() && !verbs_leave {
                (context.abort_fence, context.in_call) = (fence, false);
            }
            if on_failure.is_some() || !semantics.then_leaves_assertions {
                context.then_fence = fence;
            }
            (context.accept, context.open_group) = (AcceptTarget { label: exit, cut: NONE }, NONE);
            (context.iteration, context.memo_scope) = (NONE, MemoScope::Atomic(exit));
        });
        self.then([Task::Bind(exit), Task::Emit(self.cut(slot))]);
        self.look_body(body, slot + 1, within);
    }

    /// Schedules an assertion that backtracking can re-enter, ended by `leave`.
    fn non_atomic(&mut self, body: NodeId, offset: Slot, leave: Inst, within: Within) {
        let exit = self.label();
        let cut = if self.properties(body).constructs.any(Constructs::ACCEPT) {
            self.enter(body, NONE)
        } else {
            NONE
        };
        let fence = self.fence_for(body);
        let within = self.derive(within, |context| {
            context.then_fence = fence;
            (context.accept, context.open_group) = (AcceptTarget { label: exit, cut }, NONE);
            (context.iteration, context.memo_scope) = (NONE, MemoScope::Pattern);
        });
        self.then([Task::Bind(exit), self.tainting(), Task::Emit(leave)]);
        self.look_body(body, offset, within);
    }

    /// Schedules the branches of an assertion that was met at the offset in a slot.
    fn look_body(&mut self, body: NodeId, offset: Slot, within: Within) {
        let behind = |id: NodeId| matches!(self.ast.node(id), Node::Behind { min, max, .. } if min != max);
        let varies = match self.ast.node(body) {
            Node::Alternation(list) => self.ast.list(list).iter().any(|&id| behind(id)),
            _ => behind(body),
        };
        if varies && self.contexts.is_empty() {
            self.contexts.push(super::Context::OUTERMOST);
        }
        let within = self.derive(within, |context| context.look_offset = offset);
        self.tasks.push(Task::Body(body, within));
    }

    pub(super) fn behind(&mut self, body: NodeId, min: u32, max: u32, within: Within) {
        self.push(Inst::StepBack { min, max });
        if min == max {
            return self.tasks.push(Task::Node(body, within));
        }
        let offset = self.contexts[within as usize].look_offset;
        let within = self.derive(within, |context| context.memo_scope = MemoScope::Behind(offset));
        self.then([Task::Count, Task::Node(body, within), Task::Emit(Inst::RequireAt(offset))]);
    }

    pub(super) fn scan_substring(&mut self, groups: Span, body: NodeId, within: Within) {
        let slot = self.slots(2);
        self.push(Inst::BeginScan { groups, slot });
        self.non_atomic(body, slot, Inst::EndScan(slot), within);
    }

    pub(super) fn script_run(&mut self, body: NodeId, within: Within) {
        let slot = self.slots(1);
        self.push(Inst::Save { slot, trailed: true });
        self.then([Task::Body(body, within), self.tainting(), Task::Emit(Inst::ScriptRun(slot))]);
    }

    pub(super) fn conditional(&mut self, test: Condition, yes: NodeId, no: NodeId, within: Within) {
        let (otherwise, end) = (self.label(), self.label());
        let branches = |emitter: &mut Self, first: NodeId, second: NodeId| {
            let (first, second) = (Task::Node(first, within), Task::Node(second, within));
            let skip_second = Task::Emit(Inst::Jump(end));
            emitter.then([
                first,
                skip_second,
                Task::Bind(otherwise),
                second,
                Task::Bind(end),
                Task::Join(within),
            ]);
        };
        let test = match test {
            Condition::Constant(holds) => {
                return self.tasks.push(Task::Node(if holds { yes } else { no }, within))
            }
            Condition::GroupSet(groups) => Inst::IfSet { groups, otherwise },
            Condition::InCall(groups) => Inst::IfCalled { groups, otherwise },
            Condition::Look(look) => {
                let Node::Look { body, negated, .. } = self.ast.node(look) else { return };
                let slot = self.enter(body, NONE);
                let (if_matched, if_not) = if negated { (no, yes) } else { (yes, no) };
                branches(self, if_matched, if_not);
                self.tasks.push(Task::Emit(Inst::Rewind(slot + 1)));
                return self.assertion_body(body, slot, Some(otherwise), negated, within);
            }
        };
        self.taint();
        self.push(test);
        branches(self, yes, no);
    }
}
