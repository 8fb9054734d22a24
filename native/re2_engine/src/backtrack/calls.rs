//! Subroutine calls. A call's record is its place, then an `Undo` frame for each slot that the
//! routine writes: a return reads the old values from them, and so does backtracking out of it.

use super::frame::{Frame, Kind};
use super::{Flow, Run};
use crate::input::Stop;
use crate::input::{Limit, UNSET};
use crate::program::{Inst, Pc, Routine};
use crate::syntax::ast::Span;

/// How far the calls of one attempt have come.
#[derive(Clone, Copy, Default)]
pub struct Returns {
    furthest: Option<usize>,
    /// It has grown since a group last called itself without moving.
    advanced: bool,
}

impl Run<'_> {
    pub(super) fn call(&mut self, pc: Pc, pos: usize, routine: &Routine) -> Flow {
        // As in `re`, a group may call itself without moving while that keeps leading further.
        if self.slot(routine.entered_at) == pos && !std::mem::take(&mut self.machine.returns.advanced) {
            return Flow::Stop(Stop::Failed(Limit::RecursionLoop));
        }
        let (layout, record) = (self.program.slots, self.machine.stack.len());
        self.push(Frame::new(Kind::Data, pc, 0));
        routine.saved(&layout).for_each(|slot| self.push(Frame::undo(slot, self.slot(slot))));
        self.fuel -= 2 * (self.machine.stack.len() - record) as isize;
        let slots = &mut self.machine.slots;
        slots[layout.call as usize] = record;
        slots[layout.called as usize] = routine.group as usize;
        slots[routine.entered_at as usize] = pos;
        Flow::Go(routine.entry, pos)
    }

    pub(super) fn leave(&mut self, pos: usize, routine: &Routine) -> Flow {
        let program = self.program;
        let record = self.slot(program.slots.call);
        let caller = self.machine.stack[record].index();
        let Inst::Call { keep, .. } = program.insts[caller as usize] else { return Flow::Fail };
        if Some(pos) > self.machine.returns.furthest {
            self.machine.returns = Returns { furthest: Some(pos), advanced: true };
        }
        let keep = program.list(keep);
        for (slot, frame) in routine.saved(&program.slots).zip(record + 1..) {
            let old = self.machine.stack[frame].value();
            let kept = routine.writes[0].contains(&slot) && keep.contains(&(slot / 2));
            if !kept {
                self.write(slot, old);
            }
            self.fuel -= 2 + keep.len() as isize;
        }
        Flow::Go(caller + 1, pos)
    }

    pub(super) fn is_called(&self, groups: Span) -> bool {
        let called = self.slot(self.program.slots.called);
        called != UNSET && (groups.len == 0 || self.program.list(groups).contains(&(called as u32)))
    }
}
