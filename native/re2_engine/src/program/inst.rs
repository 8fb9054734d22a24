//! The instructions of the backtracker.
//!
//! A *slot* is a register that holds an offset or a stack height. A *trailed* write leaves the old
//! value on the stack, so that backtracking undoes it.

use crate::charset::CaseFold;
use crate::syntax::ast::{Assertion, Greed, MarkId, Span};
use crate::unicode::Boundary;

pub type Pc = u32;
pub type Slot = u32;
pub type ClassId = u32;

/// The absence of a `Pc`, a `Slot` or another index.
pub const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inst {
    Byte(u8),
    /// With `caseless`, its letters are in lower case.
    Text {
        text: Span,
        caseless: bool,
    },
    Char(ClassId),
    Run {
        class: ClassId,
        min: u32,
        max: u32,
        greed: Greed,
    },
    LineBreak,
    Grapheme,
    Backref {
        groups: Span,
        fold: CaseFold,
    },
    /// The `word` of a word boundary is a `ClassId`.
    Assert(Assertion),
    /// `\b{wb}` and its like.
    Boundary {
        kind: Boundary,
        negated: bool,
    },
    /// A lookaround of one character.
    Peek {
        class: ClassId,
        behind: bool,
        negated: bool,
    },

    Jump(Pc),
    /// Tries `next`, and `other` if that fails.
    Split {
        next: Pc,
        other: Pc,
    },
    /// A `Split` that reads the next byte first. It goes to `other` if `next` cannot start there,
    /// and otherwise leaves a way back to `retry`, if that can.
    Fork {
        next: Pc,
        other: Pc,
        retry: Pc,
    },
    /// A chain of forks, decided by one look-up in `Program::switches`.
    Switch(u32),
    /// Ends a loop whose iteration, begun at the offset in `slot`, consumed nothing.
    JumpIfAt {
        slot: Slot,
        target: Pc,
    },
    /// Marks the end of a loop's iteration for the optimiser, which replaces it. With `cut`, an iteration leaves no frames.
    IterationEnd {
        cut: bool,
    },
    /// Goes on if one of the groups is set.
    IfSet {
        groups: Span,
        otherwise: Pc,
    },
    /// Goes on if the innermost call is to one of the groups; with none listed, to any.
    IfCalled {
        groups: Span,
        otherwise: Pc,
    },
    Fail,
    Match,

    /// Writes the offset.
    Save {
        slot: Slot,
        trailed: bool,
    },
    /// Sets a group at once, from the start in `opened`: it is read while it is open.
    Close {
        group: u32,
        opened: Slot,
    },
    Unset(u32),
    /// With `findable`, a named `SKIP` can return to it.
    Mark {
        name: MarkId,
        findable: bool,
    },

    /// Trails slots as they are, so that a `Cut` may drop the frames of later writes to them.
    Trail {
        first: Slot,
        count: u32,
    },
    /// Begins an atomic part: the stack's height goes to `slot`, and the offset to the next one.
    /// If it is an assertion, it fails or goes on at `resume` from this offset.
    Enter {
        slot: Slot,
        resume: Pc,
    },
    /// Drops the frames above the height in a slot.
    Cut(Slot),
    /// Returns to the offset in a slot.
    Rewind(Slot),
    /// Moves back by as many characters as it can, then by fewer.
    StepBack {
        min: u32,
        max: u32,
    },
    /// Fails unless at the offset in a slot.
    RequireAt(Slot),
    /// Fails unless the text from the offset in a slot is of one script.
    ScriptRun(Slot),
    /// Makes the first set group the subject, keeping the offset and the end in two slots.
    BeginScan {
        groups: Span,
        slot: Slot,
    },
    EndScan(Slot),

    /// `routine` indexes `Program::routines`. The groups in `keep` outlive the call.
    Call {
        routine: u32,
        keep: Span,
    },
    Return {
        routine: u32,
    },

    /// Writes the stack's height, trailed: a verb unwinds no further.
    Fence(Slot),
    /// Acts when backtracking reaches it. With a `fence`, all it does is unwind to that.
    Verb {
        action: Action,
        fence: Slot,
    },

    /// Stops for the caller to answer. It has the offset of its argument in the source.
    Callout(u32),

    /// One step of counted backtracking.
    Tick,
    /// A point where paths join, whose outcomes are remembered. `iteration` is the innermost enclosing
    /// entry of `Program::iterations`.
    Memo {
        iteration: u32,
        scope: MemoScope,
    },
    /// What follows depends on more than the offset, so no pending outcome may be remembered.
    Taint,
    /// A `Cut` that remembers the way out for the memo points above it.
    CutAndRecord(Slot),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Commit,
    /// A `Commit` that also makes this attempt the last as soon as it is passed.
    CommitAtOnce,
    Prune,
    Skip,
    SkipTo {
        name: MarkId,
        in_call: bool,
        /// Without its mark it starts the attempt again, ignoring every such verb passed so far.
        restarts: bool,
    },
}

/// What the outcome of a memo point is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemoScope {
    /// Reaching the end of the pattern.
    Pattern,
    /// Reaching the `CutAndRecord` at this pc.
    Atomic(Pc),
    /// Ending a lookbehind of varying length at the offset in this slot.
    Behind(Slot),
}

impl Inst {
    /// Applies `change` to each pc that the instruction names.
    pub fn retarget(&mut self, change: impl Fn(Pc) -> Pc) {
        let apply = |pc: &mut Pc| {
            if *pc != NONE {
                *pc = change(*pc);
            }
        };
        match self {
            Inst::Jump(target)
            | Inst::JumpIfAt { target, .. }
            | Inst::IfSet { otherwise: target, .. }
            | Inst::IfCalled { otherwise: target, .. }
            | Inst::Enter { resume: target, .. }
            | Inst::Memo { scope: MemoScope::Atomic(target), .. } => apply(target),
            Inst::Split { next, other } => [next, other].into_iter().for_each(apply),
            Inst::Fork { next, other, retry } => [next, other, retry].into_iter().for_each(apply),
            _ => {}
        }
    }
}
