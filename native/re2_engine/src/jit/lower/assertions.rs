//! Anchors, boundaries and looking behind.

use super::addresses::{context, input, subject};
use super::chars::LOWEST_LEAD;
use super::frames::{RANGE, RANGE_BOUND, RANGE_OFFSET};
use super::Lowering;
use crate::costs::{JIT_CHAR_COST, JIT_RETRY_COST};
use crate::jit::assembler::{Assembler, Cond::*, Label, Reg::*, Width::U8};
use crate::program::{ClassId, Pc};
use crate::syntax::ast::Assertion;
use crate::text::{self, Anchor, Newlines, Side};

impl<M: Assembler> Lowering<'_, M> {
    pub(super) fn assertion(&mut self, pc: Pc, assertion: Assertion, fail: Label) -> Option<()> {
        match assertion {
            Assertion::Anchor(anchor) => self.anchor(pc, anchor, fail),
            Assertion::SearchStart => {
                self.asm.mov(C, context!(input));
                self.asm.jump_if(Pos, NotEqual, input!(origin), fail);
            }
            Assertion::WordBoundary { word, negated } => self.word_boundary(word, negated, fail),
            Assertion::Boundary { .. } => return None,
        }
        Some(())
    }

    /// [`Anchor::holds_where`], for a newline of one byte. Rust decides for the others.
    fn anchor(&mut self, pc: Pc, anchor: Anchor, fail: Label) {
        let holds = self.asm.label();
        match (anchor.side, anchor.newlines, self.program.newline.byte()) {
            (_, Newlines::Never, _) | (Side::Start, Newlines::Final, _) => {
                self.jump_if_at_edge(anchor.side, false, fail);
                self.fail_if_denied(anchor, fail);
            }
            (_, _, None) => self.step_in_rust(pc, fail),
            (Side::End, Newlines::Final, Some(newline)) => {
                let inside = self.aside(|this| {
                    this.asm.jump_if_byte(subject(Pos, 0), NotEqual, newline, fail);
                    this.asm.mov_sum(A, Pos, 1);
                    this.asm.jump_if(A, NotEqual, Len, fail);
                    this.asm.jump(holds);
                });
                self.jump_if_at_edge(Side::End, false, inside);
                self.asm.bind(holds);
                self.fail_if_denied(anchor, fail);
            }
            (side, Newlines::Every, Some(newline)) => {
                let at_edge = self.aside(|this| {
                    this.fail_if_denied(anchor, fail);
                    this.asm.jump(holds);
                });
                self.jump_if_at_edge(side, true, at_edge);
                self.asm.jump_if_byte(subject(Pos, -i32::from(side == Side::Start)), NotEqual, newline, fail);
                if side == Side::Start {
                    self.jump_if_at_edge(Side::End, true, fail);
                }
                self.asm.bind(holds);
            }
        }
    }

    fn jump_if_at_edge(&mut self, side: Side, is_at_edge: bool, target: Label) {
        match side {
            Side::Start => self.asm.jump_if(Pos, if is_at_edge { Equal } else { NotEqual }, 0, target),
            Side::End => self.asm.jump_if(Pos, if is_at_edge { NotBelow } else { Below }, Len, target),
        }
    }

    /// [`Anchor::is_denied`].
    fn fail_if_denied(&mut self, anchor: Anchor, fail: Label) {
        if anchor.heeds_options {
            let option = if anchor.side == Side::Start { input!(notbol) } else { input!(noteol) };
            self.asm.mov(C, context!(input));
            self.asm.jump_if_byte(option, NotEqual, 0, fail);
        }
    }

    pub(super) fn peek(&mut self, id: ClassId, behind: bool, negated: bool, fail: Label) {
        let (holds, class) = (self.asm.label(), self.program.class(id));
        let miss = if negated { holds } else { fail };
        self.jump_if_at_edge(if behind { Side::Start } else { Side::End }, true, miss);
        if class.is_multibyte() {
            self.asm.mov(D, Pos);
            if behind {
                self.previous_char(D);
            }
            self.pass_char(id, D, miss);
            if negated {
                self.asm.jump(fail);
            }
        } else {
            self.asm.load(A, subject(Pos, -i32::from(behind)), U8);
            self.jump_unless_in(&if negated { !class.bytes } else { class.bytes }, fail);
        }
        self.asm.bind(holds);
    }

    fn word_boundary(&mut self, word: ClassId, negated: bool, fail: Label) {
        let [after_other, done] = self.labels();
        let refuses_word = |word_before| !text::is_word_boundary(word_before, true, negated);
        self.peek(word, true, false, after_other);
        self.peek(word, false, refuses_word(true), fail);
        self.asm.jump(done);
        self.asm.bind(after_other);
        self.peek(word, false, refuses_word(false), fail);
        self.asm.bind(done);
    }

    /// A lookbehind of varying length tries its farthest start first. Its frame's bound is the nearest.
    pub(super) fn step_back(&mut self, pc: Pc, min: u32, max: u32, fail: Label) {
        self.move_back(min, fail);
        if min == max {
            return;
        }
        let [farthest, again] = self.labels();
        let at_start = self.aside(|this| {
            this.asm.mov(Pos, 0);
            this.asm.jump(farthest);
        });
        self.asm.store(RANGE_BOUND.above_top(), Pos);
        self.move_back(max - min, at_start);
        self.asm.bind(farthest);
        self.asm.store(RANGE_OFFSET.above_top(), Pos);
        self.push(RANGE, self.handler(pc));
        self.aside_at(self.handler(pc), |this| {
            let (spent, moved) = (this.pop_then(RANGE, fail), this.asm.label());
            this.asm.mov(Pos, RANGE_OFFSET.on_top());
            this.asm.jump_if(Pos, NotBelow, RANGE_BOUND.on_top(), spent);
            this.asm.bind(again);
            this.asm.add(Pos, 1);
            if this.program.utf {
                this.asm.jump_if(Pos, NotBelow, RANGE_BOUND.on_top(), moved);
                this.asm.jump_if_byte(subject(Pos, 0), NotLess, LOWEST_LEAD, moved);
                this.loop_to(again, 1);
            }
            this.asm.bind(moved);
            this.asm.store(RANGE_OFFSET.on_top(), Pos);
            this.loop_to(this.code(pc + 1), JIT_RETRY_COST);
        });
    }

    /// Moves back by so many characters, or jumps, with `Pos` lost, if there are too few.
    fn move_back(&mut self, count: u32, too_few: Label) {
        if count == 0 {
            return;
        }
        if !self.program.utf {
            return self.asm.sub_and_jump_if(Pos, Below, count as i32, too_few);
        }
        self.asm.jump_if(Pos, Below, count as i32, too_few);
        if count == 1 {
            return self.previous_char(Pos);
        }
        let [head, done] = self.labels();
        self.asm.mov(Limit, count as i32);
        self.asm.bind(head);
        self.previous_char(Pos);
        self.asm.sub_and_jump_if(Limit, Equal, 1, done);
        self.jump_if_at_edge(Side::Start, true, too_few);
        self.loop_to(head, JIT_CHAR_COST);
        self.asm.bind(done);
    }
}
