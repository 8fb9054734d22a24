//! Writing slots, and trailing them so that backtracking undoes the writes. Calls save slots likewise.

use super::addresses::{context, slot};
use super::frames::Frame;
use super::Lowering;
use crate::input::UNSET;
use crate::jit::assembler::{Assembler, Cond::*, Label, Mem, Reg, Reg::*};
use crate::jit::context::exit;
use crate::program::{Pc, Routine, Slot};

impl<M: Assembler> Lowering<'_, M> {
    fn copy(&mut self, to: Mem, from: Mem) {
        self.asm.mov(A, from);
        self.asm.store(to, A);
    }

    fn set(&mut self, to: Slot, value: i32) {
        self.asm.mov(A, value);
        self.asm.store(slot(to), A);
    }

    /// Pushes the instruction's frame, which restores these slots.
    pub(super) fn trail(&mut self, pc: Pc, trailed: impl Iterator<Item = Slot> + Clone, fail: Label) {
        let frame = Frame::of(self.program, self.program.insts[pc as usize]).expect("it trails");
        let fields = trailed.zip(0..).map(|(trailed, index)| (slot(trailed), frame.field(index).above_top()));
        fields.clone().for_each(|(slot, field)| self.copy(field, slot));
        self.push(frame, self.handler(pc));
        self.aside_at(self.handler(pc), |this| {
            this.pop(frame);
            fields.for_each(|(slot, field)| this.copy(slot, field));
            this.asm.jump(fail);
        });
    }

    pub(super) fn save(&mut self, pc: Pc, to: Slot, trailed: bool, fail: Label) {
        if trailed {
            self.trail(pc, to..to + 1, fail);
        }
        if self.window.consumed == 0 {
            return self.asm.store(slot(to), Pos);
        }
        self.asm.mov_sum(A, Pos, self.window.consumed);
        self.asm.store(slot(to), A);
    }

    pub(super) fn close(&mut self, pc: Pc, group: u32, opened: Slot, fail: Label) {
        self.trail(pc, 2 * group..2 * group + 2, fail);
        self.copy(slot(2 * group), slot(opened));
        self.asm.store(slot(2 * group + 1), Pos);
    }

    pub(super) fn unset(&mut self, pc: Pc, group: u32, fail: Label) {
        self.trail(pc, 2 * group..2 * group + 2, fail);
        self.set(2 * group, UNSET as i32);
        self.asm.store(slot(2 * group + 1), A);
    }

    pub(super) fn mark(&mut self, pc: Pc, name: u32, fail: Label) {
        let mark = self.program.slots.mark;
        self.trail(pc, mark..mark + 1, fail);
        self.set(mark, name as i32);
    }

    /// The stack can move, so a slot holds a height and not an address.
    fn store_height(&mut self, to: Slot) {
        self.asm.mov(A, Top);
        self.asm.sub(A, context!(stack));
        self.asm.store(slot(to), A);
    }

    /// Gives the address for the height in a slot.
    pub(super) fn load_height(&mut self, to: Reg, height: Slot) {
        self.asm.mov(to, slot(height));
        self.asm.add(to, context!(stack));
    }

    pub(super) fn enter(&mut self, first: Slot) {
        self.store_height(first);
        self.asm.store(slot(first + 1), Pos);
    }

    /// The `call` slot gets the height just above the call's frame.
    pub(super) fn call(&mut self, pc: Pc, routine: &Routine, fail: Label) {
        let layout = self.program.slots;
        let saved: Vec<Slot> = routine.saved(&layout).collect();
        let endless = self.aside(|this| this.leave_with(exit::DECLINED));
        self.asm.jump_if(Pos, Equal, slot(routine.entered_at), endless);
        self.trail(pc, saved.iter().copied(), fail);
        self.store_height(layout.call);
        self.asm.mov_label(A, self.code(pc + 1));
        self.asm.store(Frame::call(saved.len() as i32).return_address().on_top(), A);
        self.set(layout.called, routine.group as i32);
        self.asm.store(slot(routine.entered_at), Pos);
        self.asm.jump(self.code(routine.entry));
    }

    pub(super) fn return_from(&mut self, pc: Pc, routine: &Routine, fail: Label) {
        let saved: Vec<Slot> = routine.saved(&self.program.slots).collect();
        let call = Frame::call(saved.len() as i32);
        self.trail(pc, saved.iter().copied(), fail);
        self.load_height(C, self.program.slots.call);
        saved.iter().zip(0..).for_each(|(&saved, index)| self.copy(slot(saved), call.field(index).below(C)));
        self.asm.jump_through(call.return_address().below(C));
    }
}
