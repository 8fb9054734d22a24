//! A pattern as instructions for the backtracker, and how they are made from a tree.

mod class;
mod dump;
mod emit;
mod first_set;
mod inst;
pub mod optimize;
mod step_bound;

pub use class::{Class, Reading};
pub use emit::{emit, expanded_size, Flavor, Goal};
pub use first_set::{FirstSet, FirstSets};
pub use inst::{Action, ClassId, Inst, MemoScope, Pc, Slot, NONE};
pub use step_bound::StepBound;

use crate::analysis::Constructs;
use crate::charset::ByteSet;
use crate::options::{Bsr, Newline, Passes};
use crate::syntax::ast::{Span, UNBOUNDED};
use std::ops::Range;

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub insts: Vec<Inst>,
    pub classes: Vec<Class>,
    pub text: Vec<u8>,
    /// Lists of group numbers.
    pub lists: Vec<u32>,
    pub routines: Vec<Routine>,
    /// For each group, whether it can be empty or be read while open. Only there if a group is read.
    pub opaque_groups: Vec<bool>,
    /// The loops whose iteration can be empty: the slot with an iteration's start, and the enclosing loop.
    pub iterations: Vec<(Slot, u32)>,
    pub slots: Slots,
    pub constructs: Constructs,
    pub utf: bool,
    pub newline: Newline,
    pub bsr: Bsr,
    /// What a match can start with.
    pub start: FirstSet,
    /// What each instruction can start with. Only an optimised program has it.
    pub first_sets: FirstSets,
    pub switches: Vec<Switch>,
    /// A run that, when the attempt fails, rules out every start that it covered.
    pub leading_run: Option<Pc>,
    /// No match starts just after one of these, unless the search does.
    pub leading_members: ByteSet,
    /// The optimisations that changed it.
    pub applied: Passes,
}

/// The layout of the slots: a row of results, then bookkeeping, then temporaries.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slots {
    /// The start and end of the match and of each group, then the mark if there can be one.
    pub row: u32,
    /// How many are unset when an attempt begins.
    pub reset: u32,
    pub count: u32,
    pub mark: Slot,
    /// Where the innermost call's record is on the stack.
    pub call: Slot,
    /// The group of the innermost call.
    pub called: Slot,
    /// The end of the subject, while a substring is scanned.
    pub scan_end: Slot,
    /// The depth of counted backtracking.
    pub depth: Slot,
}

/// A called group. It has its own copy of the group's instructions.
#[derive(Clone, Debug)]
pub struct Routine {
    pub group: u32,
    pub entry: Pc,
    /// Holds the offset at which its innermost activation began.
    pub entered_at: Slot,
    /// The slots of its groups and its temporaries, which a return restores.
    pub writes: [Range<Slot>; 2],
}

impl Routine {
    /// The slots that a call saves, in the order of its record.
    pub fn saved(&self, slots: &Slots) -> impl Iterator<Item = Slot> {
        let [groups, temporaries] = self.writes.clone();
        [slots.call, slots.called, self.entered_at].into_iter().chain(groups).chain(temporaries)
    }
}

/// Where to go for each next byte, and at the end of the subject.
#[derive(Clone, Debug)]
pub struct Switch {
    /// Indexes `arms`.
    pub by_byte: [u16; 257],
    pub arms: Vec<Arm>,
}

impl Switch {
    #[inline]
    pub fn arm(&self, byte: Option<u8>) -> Arm {
        self.arms[usize::from(self.by_byte[byte.map_or(256, usize::from)])]
    }
}

/// `NONE` for `next` fails; for `retry`, leaves no way back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arm {
    pub next: Pc,
    pub retry: Pc,
}

impl Program {
    #[inline]
    pub fn class(&self, id: ClassId) -> &Class {
        &self.classes[id as usize]
    }

    #[inline]
    pub fn bytes(&self, span: Span) -> &[u8] {
        &self.text[span.range()]
    }

    #[inline]
    pub fn list(&self, span: Span) -> &[u32] {
        &self.lists[span.range()]
    }

    /// Calls `visit` with each instruction that can run after `pc`, at once or on backtracking. A call
    /// counts as one step.
    pub fn successors(&self, pc: Pc, mut visit: impl FnMut(Pc)) {
        let mut each = |targets: &[Pc]| targets.iter().filter(|&&pc| pc != NONE).for_each(|&pc| visit(pc));
        match self.insts[pc as usize] {
            Inst::Fail | Inst::Match | Inst::Return { .. } => {}
            Inst::Jump(target) => each(&[target]),
            Inst::Split { next, other } => each(&[next, other]),
            Inst::Fork { next, other, retry } => each(&[next, other, retry]),
            Inst::Switch(id) => {
                self.switches[id as usize].arms.iter().for_each(|arm| each(&[arm.next, arm.retry]))
            }
            Inst::JumpIfAt { target, .. }
            | Inst::IfSet { otherwise: target, .. }
            | Inst::IfCalled { otherwise: target, .. } => each(&[pc + 1, target]),
            _ => each(&[pc + 1]),
        }
    }

    /// For each instruction, how many instructions lead to it.
    pub fn entry_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.insts.len()];
        counts[0] = 1;
        self.routines.iter().for_each(|routine| counts[routine.entry as usize] += 1);
        for pc in 0..self.insts.len() as Pc {
            self.successors(pc, |next| counts[next as usize] += 1);
        }
        counts
    }

    /// About the most bytes that one pass through the program reads, unbounded runs aside.
    pub fn longest_reading(&self) -> usize {
        let bytes = |inst: &Inst| match *inst {
            Inst::Text { text, .. } => text.len,
            Inst::Run { min, max: UNBOUNDED, .. } => min + 1,
            Inst::Run { max, .. } | Inst::StepBack { max, .. } => max,
            _ => 1,
        };
        self.insts.iter().map(|inst| bytes(inst) as usize).sum()
    }

    /// Drops the tables that only the backtracker and the JIT's lowering read.
    pub fn drop_tables(&mut self) {
        (self.first_sets, self.switches) = Default::default();
        self.insts.shrink_to_fit();
    }

    pub fn heap_bytes(&self) -> usize {
        fn held<T>(items: &Vec<T>) -> usize {
            items.capacity() * size_of::<T>()
        }
        let classes = self.classes.iter().map(Class::heap_bytes).sum::<usize>() + held(&self.classes);
        let switches =
            self.switches.iter().map(|switch| held(&switch.arms)).sum::<usize>() + held(&self.switches);
        let tables = held(&self.text) + held(&self.lists) + held(&self.routines) + held(&self.iterations);
        held(&self.insts) + self.first_sets.heap_bytes() + classes + switches + tables
    }
}
