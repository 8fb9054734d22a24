//! Choices, conditions and verbs.

use super::addresses::{context, slot, subject};
use super::frames::{CHOICE, CHOICE_OFFSET};
use super::{flow, Lowering, Window};
use crate::charset::ByteSet;
use crate::costs::{JIT_SETUP_COST, MAX_TESTED_ARMS};
use crate::jit::assembler::{Assembler, Cond::*, Label, Reg::*, Width::U8};
use crate::jit::context::exit;
use crate::program::{Action, Arm, FirstSet, Pc, Switch, NONE};

impl<M: Assembler> Lowering<'_, M> {
    /// The handler of a choice that resumes at `target`.
    pub(super) fn choice(&mut self, target: Pc) -> Label {
        if let Some(handler) = self.sites[target as usize].choice {
            return handler;
        }
        let handler = self.aside(|this| {
            this.asm.mov(Pos, CHOICE_OFFSET.on_top());
            this.pop(CHOICE);
            this.loop_to(this.code(target), JIT_SETUP_COST);
        });
        *self.sites[target as usize].choice.insert(handler)
    }

    /// Goes to `next`, and leaves a way back to `retry`.
    pub(super) fn choose(&mut self, next: Pc, retry: Pc) {
        let handler = self.choice(retry);
        self.asm.store(CHOICE_OFFSET.above_top(), Pos);
        self.push(CHOICE, handler);
        self.asm.jump(self.code(next));
    }

    pub(super) fn fork(&mut self, next: Pc, other: Pc, retry: Pc, window: Window) {
        let first_sets = &self.program.first_sets;
        let (wanted, other, entered) = (first_sets[next as usize], self.code(other), self.code(next));
        let retried = (retry != NONE).then(|| match flow::always_retries(self.program, next, retry) {
            true => FirstSet::ANYTHING,
            false => first_sets[retry as usize],
        });
        let choose = self.asm.label();
        if window.available == 0 {
            let at_end = match retried {
                _ if !wanted.end => other,
                Some(FirstSet { end: true, .. }) => choose,
                _ => entered,
            };
            self.asm.jump_if(Pos, NotBelow, Len, at_end);
        }
        self.asm.load(A, subject(Pos, 0), U8);
        self.jump_unless_in(&wanted.bytes, other);
        let Some(retried) = retried else { return self.asm.jump(entered) };
        self.jump_unless_in(&retried.bytes, entered);
        self.asm.bind(choose);
        self.choose(next, retry);
    }

    /// A few arms are quicker to test in turn than to jump to through a table.
    pub(super) fn switch(&mut self, switch: &Switch, fail: Label) {
        let arm_label = |&Arm { next, retry }: &Arm| match (next, retry) {
            (NONE, _) => fail,
            (_, NONE) => self.code(next),
            _ => self.aside(|this| this.choose(next, retry)),
        };
        let arms: Vec<Label> = switch.arms.iter().map(arm_label).collect();
        let arm_of = |byte: u8| usize::from(switch.by_byte[usize::from(byte)]);
        self.asm.jump_if(Pos, NotBelow, Len, arms[usize::from(switch.by_byte[256])]);
        self.asm.load(A, subject(Pos, 0), U8);
        if arms.len() <= MAX_TESTED_ARMS {
            let mut sets = [ByteSet::EMPTY; MAX_TESTED_ARMS];
            (0..=255).for_each(|byte| sets[arm_of(byte)].insert(byte));
            for (&arm, set) in arms.iter().zip(sets).filter(|&(&arm, _)| arm != fail) {
                self.jump_unless_in(&!set, arm);
            }
            return self.asm.jump(fail);
        }
        // Only the bytes from the first to the last that differ from the highest byte have entries.
        let usual = arms[arm_of(255)];
        let differs = |&byte: &u8| arms[arm_of(byte)] != usual;
        let (first, last) = ((0..=255).find(differs).unwrap_or(0), (0..=255).rfind(differs).unwrap_or(0));
        self.jump_unless_in(&ByteSet::range(first, last), usual);
        self.asm.jump_by_table(first, (first..=last).map(|byte| arms[arm_of(byte)]).collect());
    }

    pub(super) fn if_set(&mut self, groups: &[u32], otherwise: Pc) {
        let holds = self.asm.label();
        for &group in groups {
            self.asm.mov(A, slot(2 * group + 1));
            self.asm.jump_if(A, NotLess, 0, holds);
        }
        self.asm.jump(self.code(otherwise));
        self.asm.bind(holds);
    }

    pub(super) fn if_called(&mut self, groups: &[u32], otherwise: Pc) {
        let holds = self.asm.label();
        self.asm.mov(A, slot(self.program.slots.called));
        if groups.is_empty() {
            self.asm.jump_if(A, NotLess, 0, holds);
        }
        groups.iter().for_each(|&group| self.asm.jump_if(A, Equal, group as i32, holds));
        self.asm.jump(self.code(otherwise));
        self.asm.bind(holds);
    }

    /// One that ends the whole attempt.
    pub(super) fn verb(&mut self, pc: Pc, action: Action) -> Option<()> {
        if let Action::SkipTo { .. } | Action::CommitAtOnce = action {
            return None;
        }
        self.asm.store(CHOICE_OFFSET.above_top(), Pos);
        self.push(CHOICE, self.handler(pc));
        self.aside_at(self.handler(pc), |this| {
            if action == Action::Commit {
                return this.leave_with(exit::COMMITTED);
            }
            if action == Action::Skip {
                this.asm.mov(A, CHOICE_OFFSET.on_top());
                this.asm.store(context!(skip_to), A);
            }
            this.empty_stack();
            this.asm.jump(this.search.next_start);
        });
        Some(())
    }
}
