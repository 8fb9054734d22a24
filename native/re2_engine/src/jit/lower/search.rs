//! What surrounds the instructions: the loops over starts, over queued ranges and over matches.

use super::addresses::{context, input, slot, subject};
use super::frames::{BOTTOM, WORD};
use super::{Lowering, Window};
use crate::analysis::{Anchoring, Constructs};
use crate::charset::{ByteSet, CONTINUATION_BYTES};
use crate::costs::*;
use crate::input::UNSET;
use crate::jit::assembler::{Assembler, Cond::*, Label, Mem, Reg::*, Vector, Width::U8};
use crate::jit::context::exit;
use crate::program::{Inst, Program, Slot};
use std::ops::Range;

#[derive(Clone, Copy)]
pub struct Search {
    /// The attempt has failed, and the stack is empty.
    pub next_start: Label,
    /// Tries the starts from `Pos` on.
    seek: Label,
    /// `Pos` is past the last start.
    exhausted: Label,
    /// Whether frames can hold the old values of slots that a new attempt needs unset.
    trails: bool,
}

impl Search {
    pub fn new(asm: &mut impl Assembler, program: &Program) -> Search {
        let trails = program.insts.iter().any(|inst| {
            matches!(
                inst,
                Inst::Save { trailed: true, .. } | Inst::Close { .. } | Inst::Mark { .. } | Inst::Call { .. }
            )
        });
        Search { next_start: asm.label(), seek: asm.label(), exhausted: asm.label(), trails }
    }
}

impl<M: Assembler> Lowering<'_, M> {
    /// Gives the entry, which runs on into the first instruction with `Start` and `Pos` at a start to try.
    /// All that a failing search runs lies just before it, so that it touches few cache lines.
    pub(super) fn begin_search(&mut self) -> Label {
        let (Search { next_start, seek, exhausted, .. }, [entry, misfit, fits]) =
            (self.search, self.labels());
        let is_anchored = self.shape.anchoring == Anchoring::Search;
        let mut first = self.program.start;
        if self.program.utf {
            first.bytes = first.bytes & !CONTINUATION_BYTES;
        }
        if is_anchored {
            self.asm.bind(next_start);
            self.asm.mov_sum(Pos, Start, 1);
            self.end_range();
        } else {
            self.end_range();
            self.move_on(&first.bytes, misfit);
        }

        self.asm.bind(entry);
        self.push(BOTTOM, next_start);
        self.reset_slots();
        self.forget_skip();
        self.asm.bind(seek);
        self.asm.jump_if(Pos, Above, context!(last), exhausted);
        if !is_anchored {
            self.asm.mov(Start, Pos);
        }
        if !is_anchored && first.bytes != ByteSet::ALL {
            self.asm.jump_if(Pos, NotBelow, Len, if first.end { fits } else { next_start });
            self.asm.load(A, subject(Pos, 0), U8);
            self.jump_unless_in(&first.bytes, misfit);
            if !first.end {
                self.window = Window::before(first.bytes);
            }
        }
        self.asm.bind(fits);
        if self.program.constructs.any(Constructs::RESET_START) {
            self.asm.store(slot(0), Start);
        }
        entry
    }

    /// Takes the next range of starts from the queue, or leaves.
    fn end_range(&mut self) {
        let Search { seek, exhausted, .. } = self.search;
        let next_range = self.aside(|this| {
            this.asm.mov(B, Mem::at(A, WORD));
            this.asm.clamp(Above, B, Len);
            this.asm.store(context!(last), B);
            this.asm.mov(B, Mem::at(A, 0));
            this.asm.add(A, 2 * WORD);
            this.asm.store(context!(queued), A);
            this.asm.clamp(Below, B, Pos);
            this.asm.mov(A, context!(passed));
            this.asm.sub(A, Pos);
            this.asm.add(A, B);
            this.asm.store(context!(passed), A);
            this.asm.mov(Pos, B);
            this.asm.jump(seek);
        });
        self.asm.bind(exhausted);
        self.asm.mov(A, context!(queued));
        self.asm.jump_if(A, Below, context!(queue_end), next_range);
        self.asm.mov(Start, Pos);
        self.leave_with(exit::EXHAUSTED);
    }

    /// Finds the next start after a failed attempt, and at `misfit` after a byte that starts no match.
    fn move_on(&mut self, first: &ByteSet, misfit: Label) {
        let Search { next_start, seek, exhausted, .. } = self.search;
        let by_lines =
            self.shape.anchoring == Anchoring::Line && !self.program.constructs.any(Constructs::VERB);
        let newline = self.program.newline.byte().filter(|_| by_lines);
        self.asm.bind(misfit);
        if newline.is_none() && *first != ByteSet::ALL {
            // In text of the script that the pattern names, the next start is one character on.
            let singly = if self.program.utf && !first.is_subset(&ByteSet::ASCII) { 2 } else { 0 };
            self.asm.add(Pos, 1);
            self.scan_starts(&!*first, singly);
            self.asm.jump(seek);
        }
        self.asm.bind(next_start);
        self.asm.mov_sum(Pos, Start, 1);
        if self.skips() {
            self.asm.mov(A, context!(skip_to));
            self.asm.clamp(Below, Pos, A);
        }
        if let Some(newline) = newline {
            self.asm.jump_if(Pos, Above, context!(last), exhausted);
            self.asm.sub(Pos, 1);
            self.scan_starts(&!ByteSet::of(&[newline]), 0);
            self.asm.add(Pos, 1);
        }
        self.loop_to(seek, JIT_START_COST);
    }

    /// Passes bytes of the set, up to one past the last start. `Pos` is not beyond that.
    fn scan_starts(&mut self, set: &ByteSet, singly: u32) {
        self.asm.mov(Limit, context!(last));
        self.asm.add(Limit, 1);
        self.asm.clamp(Above, Limit, Len);
        self.asm.sub(Fuel, JIT_RETRY_COST);
        self.scan(set, Limit, singly);
    }

    fn skips(&self) -> bool {
        self.program.leading_run.is_some() || self.program.constructs.any(Constructs::ABORT)
    }

    fn forget_skip(&mut self) {
        if self.skips() {
            self.asm.mov(A, 0);
            self.asm.store(context!(skip_to), A);
        }
    }

    /// Adds the row, and goes on to the next match if it may. `D` holds the match's start.
    pub(super) fn matched(&mut self, fail: Label) {
        let ([wanted, done], width) = (self.labels(), self.shape.row_width as i32);
        let empty = self.aside(|this| {
            this.asm.mov(C, context!(input));
            this.asm.jump_if(Pos, Below, input!(empties_from), fail);
            this.asm.jump_if_byte(input!(notempty), NotEqual, 0, fail);
            this.asm.jump_if_byte(input!(notempty_atstart), Equal, 0, wanted);
            this.asm.jump_if(Pos, Equal, input!(origin), fail);
            this.asm.jump(wanted);
        });
        match self.program.constructs.any(Constructs::RESET_START) {
            true => self.asm.mov(D, slot(0)),
            false => self.asm.mov(D, Start),
        }
        self.asm.jump_if(D, Equal, Pos, empty);
        self.asm.bind(wanted);
        self.add_row(width);
        if self.shape.anchoring != Anchoring::Search {
            let cost = JIT_SETUP_COST + width / 2;
            let after_empty = match self.shape.resumes_after_empty {
                true => self.aside(|this| {
                    this.asm.add(D, 1);
                    this.asm.store(input!(empties_from), D);
                    this.asm.sub(Fuel, cost);
                    this.asm.jump(fail);
                }),
                false => done,
            };
            self.asm.jump_if(C, NotBelow, context!(rows_end), done);
            self.asm.mov(C, context!(input));
            self.asm.jump_if(D, Equal, Pos, after_empty);
            self.asm.store(input!(origin), Pos);
            self.asm.mov(Start, Pos);
            self.empty_stack();
            self.forget_skip();
            self.loop_to(self.search.seek, cost);
        }
        self.asm.bind(done);
        self.leave_with(exit::MATCHED);
    }

    /// Leaves the address of the next row in `C`.
    fn add_row(&mut self, width: i32) {
        self.asm.mov(C, context!(row));
        self.asm.store(Mem::at(C, 0), D);
        self.asm.store(Mem::at(C, WORD), Pos);
        self.for_slots(2..width as Slot, |this, from, is_vector| {
            let to = Mem { base: C, ..from };
            if is_vector {
                this.asm.load_vector(Vector(0), from);
                this.asm.store_vector(to, Vector(0));
            } else {
                this.asm.mov(A, from);
                this.asm.store(to, A);
            }
        });
        self.asm.add(C, WORD * width);
        self.asm.store(context!(row), C);
    }

    /// Drops every frame, and so unsets by hand what they would have restored.
    pub(super) fn empty_stack(&mut self) {
        self.asm.mov(Top, context!(stack));
        self.asm.add(Top, BOTTOM.bytes());
        if self.search.trails {
            self.reset_slots();
        }
    }

    fn reset_slots(&mut self) {
        let slots = 2..self.program.slots.reset;
        if slots.is_empty() {
            return;
        }
        if slots.len() > MAX_UNROLLED_SLOTS && self.shape.cpu.has_vectors() {
            let unset = self.vector_constant([UNSET as u8; 16]);
            self.asm.load_vector(Vector(0), unset);
        }
        self.asm.mov(A, UNSET as i32);
        self.for_slots(slots, |this, to, is_vector| match is_vector {
            true => this.asm.store_vector(to, Vector(0)),
            false => this.asm.store(to, A),
        });
    }

    /// Emits `each` for the addresses of a range of slots: a word at a time or, if it is told so, a
    /// vector. Most of a long range is a loop, which counts in `B`.
    fn for_slots(&mut self, slots: Range<Slot>, each: impl Fn(&mut Self, Mem, bool)) {
        const STRIDE: i32 = 8 * WORD;
        let looped =
            if slots.len() > MAX_UNROLLED_SLOTS { slots.len() as i32 * WORD / STRIDE * STRIDE } else { 0 };
        if looped > 0 {
            let (head, first, is_vector) =
                (self.asm.label(), slot(slots.start), self.shape.cpu.has_vectors());
            self.asm.sub(Fuel, looped / STRIDE);
            self.asm.mov(B, 0);
            self.asm.bind(head);
            for distance in (0..STRIDE).step_by(if is_vector { self.vector_len() } else { WORD } as usize) {
                each(self, Mem { offset: first.offset + distance, ..first }.indexed(B, U8), is_vector);
            }
            self.asm.add(B, STRIDE);
            self.asm.jump_if(B, Below, looped, head);
        }
        (slots.start + (looped / WORD) as Slot..slots.end).for_each(|index| each(self, slot(index), false));
    }
}
