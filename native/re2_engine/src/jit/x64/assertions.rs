//! Anchors, boundaries and looking behind.

use super::chars::At;
use super::{field, runtime, Compiler, DynasmApi, DynasmLabelApi, Label};
use crate::jit::context::Exit;
use crate::jit::helpers;

use crate::program::{ClassId, Pc};
use crate::syntax::ast::Assertion;
use crate::text::Anchor;

impl Compiler<'_> {
    /// The newline, if it is always one byte.
    pub(super) fn newline_byte(&self) -> Option<u8> {
        self.program.newline.byte()
    }

    pub(super) fn assertion(&mut self, pc: Pc, assertion: Assertion, fail: Label) -> Option<()> {
        let (holds, newline) = (self.label(), self.newline_byte().map(|byte| byte as i8));
        match (assertion, newline) {
            (Assertion::Anchor(Anchor::SUBJECT_START) | Assertion::Anchor(Anchor::START), _) => {
                asm!(self; test pos, pos; jnz =>fail)
            }
            (Assertion::Anchor(Anchor::SUBJECT_END) | Assertion::Anchor(Anchor::END_ONLY), _) => {
                asm!(self; cmp pos, len; jb =>fail)
            }
            (Assertion::SearchStart, _) => {
                asm!(self; mov rdx, [ctx + field::INPUT]; cmp pos, [rdx + field::ORIGIN]; jne =>fail)
            }
            (
                Assertion::Anchor(Anchor::SUBJECT_END_OR_FINAL_NEWLINE) | Assertion::Anchor(Anchor::END),
                Some(newline),
            ) => {
                let before_end = self.aside(move |compiler| {
                    asm!(compiler; cmp BYTE [subject + pos], newline; jne =>fail; lea rax, [pos + 1]; cmp rax, len; jne =>fail; jmp =>holds)
                });
                asm!(self; cmp pos, len; jb =>before_end);
            }
            (Assertion::Anchor(Anchor::LINE_START), Some(newline)) => {
                let at_start = self.aside(move |compiler| compiler.unless_option(field::NOTBOL, holds, fail));
                asm!(self; test pos, pos; jz =>at_start; cmp BYTE [subject + pos - 1], newline; jne =>fail; cmp pos, len; jae =>fail);
            }
            (Assertion::Anchor(Anchor::LINE_END), Some(newline)) => {
                let at_end = self.aside(move |compiler| compiler.unless_option(field::NOTEOL, holds, fail));
                asm!(self; cmp pos, len; jae =>at_end; cmp BYTE [subject + pos], newline; jne =>fail);
            }
            (
                Assertion::Anchor(Anchor::SUBJECT_END_OR_FINAL_NEWLINE)
                | Assertion::Anchor(Anchor::END)
                | Assertion::Anchor(Anchor::LINE_START)
                | Assertion::Anchor(Anchor::LINE_END),
                None,
            ) => self.step_in_rust(pc, fail),
            _ => return None,
        }
        self.bind(holds);
        match assertion {
            Assertion::Anchor(Anchor::START) => self.refuse_option(field::NOTBOL, fail),
            Assertion::Anchor(Anchor::END) | Assertion::Anchor(Anchor::END_ONLY) => {
                self.refuse_option(field::NOTEOL, fail)
            }
            _ => {}
        }
        Some(())
    }

    fn refuse_option(&mut self, option: i32, fail: Label) {
        asm!(self; mov rdx, [ctx + field::INPUT]; cmp BYTE [rdx + option], 0; jne =>fail);
    }

    fn unless_option(&mut self, option: i32, holds: Label, fail: Label) {
        self.refuse_option(option, fail);
        asm!(self; jmp =>holds);
    }

    /// Jumps unless the character before or after `pos` is a member.
    fn look_at(&mut self, class: ClassId, behind: bool, miss: Label) {
        if behind {
            asm!(self; mov rsi, pos; test pos, pos; jz =>miss);
            self.retreat(At::Rsi, self.program.class(class).is_multibyte());
        } else {
            asm!(self; mov rsi, pos; cmp pos, len; jae =>miss);
        }
        self.pass_char(class, At::Rsi, miss);
    }

    pub(super) fn peek(&mut self, class: ClassId, behind: bool, negated: bool, fail: Label) {
        if !negated {
            return self.look_at(class, behind, fail);
        }
        let (holds, refused) = (self.label(), self.program.class(class));
        if refused.is_multibyte() {
            self.look_at(class, behind, holds);
            return asm!(self; jmp =>fail; =>holds);
        }
        match behind {
            true => asm!(self; test pos, pos; jz =>holds; movzx eax, BYTE [subject + pos - 1]),
            false => asm!(self; cmp pos, len; jae =>holds; movzx eax, BYTE [subject + pos]),
        }
        self.jump_unless_in(&!refused.bytes, fail);
        self.bind(holds);
    }

    pub(super) fn word_boundary(&mut self, word: ClassId, negated: bool, fail: Label) {
        let (after_other, done) = (self.label(), self.label());
        self.look_at(word, true, after_other);
        self.peek(word, false, !negated, fail);
        asm!(self; jmp =>done; =>after_other);
        self.peek(word, false, negated, fail);
        self.bind(done);
    }

    /// A lookbehind of varying length leaves a frame: the nearest start, and the one being tried.
    pub(super) fn step_back(&mut self, pc: Pc, min: u32, max: u32, fail: Label) {
        self.retreat_by(min, fail);
        if min == max {
            return;
        }
        let (farthest, handler, next) = (self.label(), self.handler(pc), self.labels[pc as usize + 1]);
        asm!(self; mov [top], pos);
        self.retreat_by(max - min, farthest);
        asm!(self; =>farthest; mov [top + 8], pos);
        self.push_frame(2, handler);
        self.aside_at(handler, move |compiler| {
            let (again, moved, spent) = (compiler.label(), compiler.label(), compiler.drop_frame(3, fail));
            asm!(compiler; mov pos, [top - 16]; cmp pos, [top - 24]; jae =>spent; =>again; inc pos);
            if compiler.program.utf {
                asm!(compiler; cmp pos, [top - 24]; jae =>moved; cmp BYTE [subject + pos], -0x40; jl =>again);
            }
            asm!(compiler; =>moved; mov [top - 16], pos);
            compiler.loop_to(next, 3);
        });
    }

    /// Jumps, from offset zero, if there are too few characters.
    fn retreat_by(&mut self, count: u32, too_few: Label) {
        if count == 0 {
            return;
        }
        if !self.program.utf {
            let at_start = self.aside(move |compiler| asm!(compiler; xor ebx, ebx; jmp =>too_few));
            return asm!(self; sub pos, count as i32; jb =>at_start);
        }
        let head = self.label();
        asm!(self; mov ecx, count as i32; =>head; test pos, pos; jz =>too_few);
        self.retreat(At::Pos, true);
        asm!(self; dec ecx; jnz =>head);
    }

    pub(super) fn step_in_rust(&mut self, pc: Pc, fail: Label) {
        let no_offset = self.aside(move |compiler| {
            asm!(compiler; cmp rax, helpers::FAILED as i32; je =>fail; mov eax, Exit::Declined as i32; jmp =>compiler.runtime.leave)
        });
        asm!(self; mov ecx, pc as i32; mov rdx, pos);
        self.call_helper(runtime::step);
        asm!(self; test rax, rax; js =>no_offset; mov pos, rax);
    }
}
