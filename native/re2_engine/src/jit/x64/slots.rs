//! Writing slots, and undoing that. A frame holds their old values, then its handler.

use super::{field, Compiler, DynasmApi, DynasmLabelApi, Label};
use crate::jit::context::Exit;
use crate::program::{Pc, Routine, Slot};

/// A frame with more slots would take too much code.
pub const MAX_TRAILED: u32 = 128;

/// The offset of a slot from the `slots` register.
pub fn at(slot: Slot) -> i32 {
    8 * slot as i32
}

impl Compiler<'_> {
    /// Pushes a frame that restores these slots, with `extra` words after them for the caller to fill.
    pub(super) fn log(&mut self, pc: Pc, trailed: Vec<Slot>, extra: i32, fail: Label) {
        let (handler, words) = (self.handler(pc), trailed.len() as i32 + extra);
        for (&slot, word) in trailed.iter().zip(0..) {
            asm!(self; mov rax, [slots + at(slot)]; mov [top + 8 * word], rax);
        }
        self.push_frame(words, handler);
        self.aside_at(handler, move |compiler| {
            asm!(compiler; sub top, 8 * words + 8);
            for (&slot, word) in trailed.iter().zip(0..) {
                asm!(compiler; mov rax, [top + 8 * word]; mov [slots + at(slot)], rax);
            }
            asm!(compiler; jmp =>fail);
        });
    }

    pub(super) fn save(&mut self, pc: Pc, slot: Slot, trailed: bool, fail: Label) {
        if trailed {
            self.log(pc, vec![slot], 0, fail);
        }
        match self.window.consumed {
            0 => asm!(self; mov [slots + at(slot)], pos),
            ahead => asm!(self; lea rax, [pos + ahead]; mov [slots + at(slot)], rax),
        }
    }

    pub(super) fn close(&mut self, pc: Pc, group: u32, opened: Slot, fail: Label) {
        self.log(pc, vec![2 * group, 2 * group + 1], 0, fail);
        asm!(self; mov rax, [slots + at(opened)]; mov [slots + at(2 * group)], rax; mov [slots + at(2 * group + 1)], pos);
    }

    pub(super) fn unset(&mut self, pc: Pc, group: u32, fail: Label) {
        self.log(pc, vec![2 * group, 2 * group + 1], 0, fail);
        asm!(self; mov QWORD [slots + at(2 * group)], -1; mov QWORD [slots + at(2 * group + 1)], -1);
    }

    pub(super) fn mark(&mut self, pc: Pc, name: u32, fail: Label) {
        let slot = self.program.slots.mark;
        self.log(pc, vec![slot], 0, fail);
        asm!(self; mov QWORD [slots + at(slot)], name as i32);
    }

    /// The stack can move, so a slot holds a height and not an address.
    fn store_height(&mut self, slot: Slot) {
        asm!(self; mov rax, top; sub rax, [ctx + field::STACK]; mov [slots + at(slot)], rax);
    }

    pub(super) fn enter(&mut self, slot: Slot) {
        self.store_height(slot);
        asm!(self; mov [slots + at(slot + 1)], pos);
    }

    /// A call's frame also holds the address to return to. The `call` slot has the height above it.
    pub(super) fn call(&mut self, pc: Pc, routine: &Routine, fail: Label) -> Option<()> {
        let layout = self.program.slots;
        let saved = Some(routine.saved(&layout).collect::<Vec<_>>())
            .filter(|saved| saved.len() <= MAX_TRAILED as usize)?;
        let endless = self
            .aside(|compiler| asm!(compiler; mov eax, Exit::Declined as i32; jmp =>compiler.runtime.leave));
        asm!(self; cmp pos, [slots + at(routine.entered_at)]; je =>endless);
        self.log(pc, saved, 1, fail);
        self.store_height(layout.call);
        asm!(self
            ; lea rax, [=>self.labels[pc as usize + 1]]
            ; mov [top - 16], rax
            ; mov QWORD [slots + at(layout.called)], routine.group as i32
            ; mov [slots + at(routine.entered_at)], pos
            ; jmp =>self.labels[routine.entry as usize]
        );
        Some(())
    }

    pub(super) fn leave(&mut self, pc: Pc, routine: &Routine, fail: Label) {
        let saved: Vec<Slot> = routine.saved(&self.program.slots).collect();
        let record = -8 * (saved.len() as i32 + 2);
        self.log(pc, saved.clone(), 0, fail);
        asm!(self; mov rdx, [slots + at(self.program.slots.call)]; add rdx, [ctx + field::STACK]);
        for (&slot, word) in saved.iter().zip(0..) {
            asm!(self; mov rax, [rdx + record + 8 * word]; mov [slots + at(slot)], rax);
        }
        asm!(self; jmp QWORD [rdx - 16]);
    }
}
