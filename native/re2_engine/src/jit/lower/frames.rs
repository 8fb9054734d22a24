//! The layout of every frame. The stack grows upwards in words, and a frame ends with the address
//! of its *handler*: the code that runs when backtracking reaches it.
//!
//! ```text
//! bottom   | handler |                                    tries the next start
//! choice   | offset | handler |                           Split, Fork, Switch, Verb
//! range    | bound | offset | handler |                   Run, StepBack
//! trail    | old value | ... | handler |                  Save, Close, Unset, Mark, Trail, Return
//! call     | old value | ... | return address | handler | Call
//!                                                       ^ Top
//! ```

use super::Lowering;
use crate::jit::assembler::{Assembler, Label, Mem, Reg, Reg::*};
use crate::program::{Inst, Program};
use crate::syntax::ast::Greed;

pub const WORD: i32 = 8;

#[derive(Clone, Copy)]
pub struct Frame {
    /// The words below the handler.
    fields: i32,
}

/// One word of a frame.
#[derive(Clone, Copy)]
pub struct Field {
    frame: Frame,
    index: i32,
}

pub const BOTTOM: Frame = Frame { fields: 0 };

pub const CHOICE: Frame = Frame { fields: 1 };
pub const CHOICE_OFFSET: Field = CHOICE.field(0);

/// The offsets at which an instruction may still end: the one being tried, and how far it can move.
pub const RANGE: Frame = Frame { fields: 2 };
pub const RANGE_BOUND: Field = RANGE.field(0);
pub const RANGE_OFFSET: Field = RANGE.field(1);

/// The handler of whichever frame is on top.
pub const TOP_HANDLER: Mem = BOTTOM.handler().on_top();

impl Frame {
    /// The frame that an instruction may push.
    pub fn of(program: &Program, inst: Inst) -> Option<Frame> {
        let saved = |routine: u32| program.routines[routine as usize].saved(&program.slots).count() as i32;
        Some(match inst {
            Inst::Split { .. } | Inst::Fork { .. } | Inst::Switch(_) | Inst::Verb { .. } => CHOICE,
            Inst::Run { greed: Greed::Greedy | Greed::Lazy, .. } => RANGE,
            Inst::StepBack { min, max } if min != max => RANGE,
            Inst::Save { trailed: true, .. } | Inst::Mark { .. } => Frame::trail(1),
            Inst::Close { .. } | Inst::Unset(_) => Frame::trail(2),
            Inst::Trail { count, .. } => Frame::trail(count as i32),
            Inst::Return { routine } => Frame::trail(saved(routine)),
            Inst::Call { routine, .. } => Frame::call(saved(routine)),
            _ => return None,
        })
    }

    const fn trail(slots: i32) -> Frame {
        Frame { fields: slots }
    }

    pub const fn call(slots: i32) -> Frame {
        Frame { fields: slots + 1 }
    }

    pub const fn field(self, index: i32) -> Field {
        assert!(index < self.fields);
        Field { frame: self, index }
    }

    pub const fn return_address(self) -> Field {
        self.field(self.fields - 1)
    }

    const fn handler(self) -> Field {
        Field { frame: self, index: self.fields }
    }

    pub const fn words(self) -> i32 {
        self.fields + 1
    }

    pub const fn bytes(self) -> i32 {
        WORD * self.words()
    }
}

impl Field {
    /// Its address before the frame is pushed, or after it is popped.
    pub const fn above_top(self) -> Mem {
        Mem::at(Top, WORD * self.index)
    }

    pub const fn on_top(self) -> Mem {
        self.below(Top)
    }

    /// Its address in a frame that ends at this register.
    pub const fn below(self, end: Reg) -> Mem {
        Mem::at(end, WORD * self.index - self.frame.bytes())
    }
}

impl<M: Assembler> Lowering<'_, M> {
    /// Ends a frame whose fields are written. If every failure is a direct jump, no handler is read.
    pub(super) fn push(&mut self, frame: Frame, handler: Label) {
        if self.reads_handlers {
            self.asm.mov_label(A, handler);
            self.asm.store(frame.handler().above_top(), A);
        }
        self.asm.add(Top, frame.bytes());
    }

    pub(super) fn pop(&mut self, frame: Frame) {
        self.asm.sub(Top, frame.bytes());
    }

    /// The label of code that pops a frame, and fails.
    pub(super) fn pop_then(&mut self, frame: Frame, fail: Label) -> Label {
        self.aside(|this| {
            this.pop(frame);
            this.asm.jump(fail);
        })
    }
}
