//! Choices, conditions and verbs. A choice's frame is an offset and its handler.

use super::{field, slots, Compiler, DynasmApi, DynasmLabelApi, Label, Window};
use crate::charset::ByteSet;
use crate::jit::context::Exit;
use crate::jit::flow;
use crate::program::{Action, FirstSet, Pc, Switch, NONE};

impl Compiler<'_> {
    /// Jumps from the end of one place to another, unless that comes next.
    pub(super) fn go(&mut self, from: Pc, to: Pc) {
        let following = (from as usize + 1..self.places.len()).find(|&pc| self.places[pc].failure.is_some());
        if following != Some(to as usize) {
            asm!(self; jmp =>self.labels[to as usize]);
        }
    }

    /// The handler of a choice that resumes at `target`.
    pub(super) fn choice(&mut self, target: Pc) -> Label {
        if let Some(handler) = self.choices[target as usize] {
            return handler;
        }
        let resumed = self.labels[target as usize];
        let handler = self.aside(move |compiler| {
            asm!(compiler; mov pos, [top - 16]; sub top, 16);
            compiler.loop_to(resumed, 4);
        });
        *self.choices[target as usize].insert(handler)
    }

    fn push_choice(&mut self, target: Pc) {
        let handler = self.choice(target);
        asm!(self; mov [top], pos);
        self.push_frame(1, handler);
    }

    pub(super) fn split(&mut self, pc: Pc, next: Pc, other: Pc) {
        self.push_choice(other);
        self.go(pc, next);
    }

    pub(super) fn fork(&mut self, pc: Pc, next: Pc, other: Pc, retry: Pc, window: Window) {
        let ahead = |pc: Pc| self.program.first_sets[pc as usize];
        let (wanted, other, entered) = (ahead(next), self.labels[other as usize], self.labels[next as usize]);
        let retried = (retry != NONE).then(|| match flow::always_retries(self.program, next, retry) {
            true => FirstSet::ANYTHING,
            false => ahead(retry),
        });
        if window.available == 0 {
            let at_end = match retried {
                _ if !wanted.end => other,
                Some(FirstSet { end: true, .. }) => self.aside(move |compiler| {
                    compiler.push_choice(retry);
                    asm!(compiler; jmp =>entered);
                }),
                _ => entered,
            };
            asm!(self; cmp pos, len; jae =>at_end);
        }
        asm!(self; movzx eax, BYTE [subject + pos]);
        self.jump_unless_in(&wanted.bytes, other);
        if let Some(retried) = retried {
            self.jump_unless_in(&retried.bytes, entered);
            self.push_choice(retry);
        }
        self.go(pc, next);
    }

    /// A few arms are quicker to test in turn than to jump to through a table.
    pub(super) fn switch(&mut self, switch: &Switch, fail: Label) {
        let arm_label =
            |compiler: &mut Self, next: Pc, retry: Pc| match (compiler.labels.get(next as usize), retry) {
                (None, _) => fail,
                (Some(&entered), NONE) => entered,
                (Some(&entered), _) => compiler.aside(move |compiler| {
                    compiler.push_choice(retry);
                    asm!(compiler; jmp =>entered);
                }),
            };
        let arms: Vec<Label> = switch.arms.iter().map(|arm| arm_label(self, arm.next, arm.retry)).collect();
        let label_of = |index: usize| arms[switch.by_byte[index] as usize];
        asm!(self; cmp pos, len; jae =>label_of(256); movzx eax, BYTE [subject + pos]);
        if arms.len() <= 4 {
            for &arm in arms.iter().filter(|&&arm| arm != fail) {
                let others: Vec<u8> = (0..=255).filter(|&byte| label_of(byte.into()) != arm).collect();
                self.jump_unless_in(&ByteSet::of(&others), arm);
            }
            return asm!(self; jmp =>fail);
        }
        // Only the bytes from the first to the last that lead anywhere have entries.
        let leads_on = |&byte: &usize| label_of(byte) != fail;
        let (first, last) = ((0..256).find(leads_on).unwrap_or(0), (0..256).rfind(leads_on).unwrap_or(0));
        let table = self.data.reserve(4 * (last - first + 1));
        self.jumps.extend((first..=last).map(|byte| (table + 4 * (byte - first), label_of(byte))));
        self.jump_unless_in(&ByteSet::range(first as u8, last as u8), fail);
        asm!(self
            ; mov eax, [data + rax * 4 + table as i32 - 4 * first as i32]
            ; lea rcx, [=>self.runtime.code_start]
            ; add rax, rcx
            ; jmp rax
        );
    }

    pub(super) fn if_set(&mut self, groups: &[u32], otherwise: Pc) {
        let holds = self.label();
        for &group in groups {
            asm!(self; cmp QWORD [slots + slots::at(2 * group + 1)], 0; jge =>holds);
        }
        asm!(self; jmp =>self.labels[otherwise as usize]; =>holds);
    }

    pub(super) fn if_called(&mut self, groups: &[u32], otherwise: Pc) {
        let holds = self.label();
        asm!(self; mov rax, [slots + slots::at(self.program.slots.called)]);
        if groups.is_empty() {
            asm!(self; test rax, rax; jns =>holds);
        }
        for &group in groups {
            asm!(self; cmp rax, group as i32; je =>holds);
        }
        asm!(self; jmp =>self.labels[otherwise as usize]; =>holds);
    }

    /// One that ends the whole attempt.
    pub(super) fn verb(&mut self, pc: Pc, action: Action) -> Option<()> {
        if let Action::SkipTo { .. } | Action::CommitAtOnce = action {
            return None;
        }
        let handler = self.handler(pc);
        asm!(self; mov [top], pos);
        self.push_frame(1, handler);
        self.aside_at(handler, move |compiler| {
            match action {
                Action::Commit => {
                    return asm!(compiler; mov eax, Exit::Committed as i32; jmp =>compiler.runtime.leave)
                }
                Action::Skip => asm!(compiler; mov rax, [top - 16]; mov [ctx + field::SKIP_TO], rax),
                _ => {}
            }
            compiler.empty_stack();
            asm!(compiler; jmp =>compiler.runtime.next_start);
        });
        Some(())
    }
}
