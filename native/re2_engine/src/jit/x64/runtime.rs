//! What surrounds the instructions: entering and leaving, and the loops over starts and matches.

use super::bytes::Limit;
use super::{slots, Compiler, DynasmApi, DynasmLabelApi, Label, VecAssembler, Window, X64Relocation};
use crate::analysis::{Anchoring, Constructs};
use crate::charset::ByteSet;
use crate::charset::CONTINUATION_BYTES;
use crate::jit::context::{Context, Exit};
use crate::jit::helpers;
use crate::program::Inst;
use std::ops::Range;

/// The offsets of the fields of `Context` and of `Input`.
pub mod field {
    use crate::input::Input;
    use crate::jit::context::Context;
    use std::mem::offset_of;

    pub const SUBJECT: i32 = offset_of!(Context, subject) as i32;
    pub const LEN: i32 = offset_of!(Context, len) as i32;
    pub const VECTOR_END: i32 = offset_of!(Context, vector_end) as i32;
    pub const INPUT: i32 = offset_of!(Context, input) as i32;
    pub const SLOTS: i32 = offset_of!(Context, slots) as i32;
    pub const STACK: i32 = offset_of!(Context, stack) as i32;
    pub const STACK_LIMIT: i32 = offset_of!(Context, stack_limit) as i32;
    pub const ROW: i32 = offset_of!(Context, row) as i32;
    pub const ROWS_END: i32 = offset_of!(Context, rows_end) as i32;
    pub const FUEL: i32 = offset_of!(Context, fuel) as i32;
    pub const QUEUED: i32 = offset_of!(Context, queued) as i32;
    pub const QUEUE_END: i32 = offset_of!(Context, queue_end) as i32;
    pub const PASSED: i32 = offset_of!(Context, passed) as i32;
    pub const SKIP_TO: i32 = offset_of!(Context, skip_to) as i32;
    pub const RESUME: i32 = offset_of!(Context, resume) as i32;
    pub const HEIGHT: i32 = offset_of!(Context, height) as i32;
    pub const REGISTERS: i32 = offset_of!(Context, registers) as i32;

    pub const START: i32 = offset_of!(Input, start) as i32;
    pub const LAST: i32 = offset_of!(Input, last) as i32;
    pub const ORIGIN: i32 = offset_of!(Input, origin) as i32;
    pub const EMPTIES_FROM: i32 = offset_of!(Input, empties_from) as i32;
    pub const NOTBOL: i32 = offset_of!(Input, notbol) as i32;
    pub const NOTEOL: i32 = offset_of!(Input, noteol) as i32;
    pub const NOTEMPTY: i32 = offset_of!(Input, notempty) as i32;
    pub const NOTEMPTY_ATSTART: i32 = offset_of!(Input, notempty_atstart) as i32;
}

#[derive(Clone, Copy)]
pub struct Runtime {
    pub code_start: Label,
    /// The attempt has failed, and the stack is empty.
    pub next_start: Label,
    /// Jumps to the handler of the top frame.
    pub backtrack: Label,
    /// Leaves, to go on at the address in `rax`.
    pub pause: Label,
    /// Leaves with the `Exit` in `eax`.
    pub leave: Label,
    /// Calls the helper in `rax` with the context, `rcx` and `rdx`. Keeps `rsi`.
    call_rust: Label,
    /// Tries the starts from `pos` on.
    seek: Label,
    /// `pos` is past the last start.
    exhausted: Label,
}

impl Runtime {
    pub fn new(ops: &mut VecAssembler<X64Relocation>) -> Runtime {
        let [code_start, next_start, backtrack, pause, leave, call_rust, seek, exhausted] =
            [(); 8].map(|()| ops.new_dynamic_label());
        Runtime { code_start, next_start, backtrack, pause, leave, call_rust, seek, exhausted }
    }
}

pub type Helper = unsafe extern "sysv64" fn(&mut Context, usize, usize) -> isize;

pub unsafe extern "sysv64" fn step(context: &mut Context, pc: usize, pos: usize) -> isize {
    // SAFETY: only running code calls this.
    unsafe { helpers::step(context, pc, pos) }
}

pub unsafe extern "sysv64" fn contains(context: &mut Context, class: usize, code: usize) -> isize {
    // SAFETY: only running code calls this.
    unsafe { helpers::contains(context, class, code) }
}

impl Compiler<'_> {
    /// A System V function of the context and the data, which runs on into the first instruction.
    pub(super) fn entry(&mut self) {
        let resumed = self.aside(|compiler| {
            asm!(compiler
                ; mov QWORD [ctx + field::RESUME], 0
                ; add top, [ctx + field::HEIGHT]
                ; mov pos, [ctx + field::REGISTERS]
                ; mov floor, [ctx + field::REGISTERS + 8]
                ; mov limit, [ctx + field::REGISTERS + 16]
                ; jmp rax
            )
        });
        asm!(self
            ; =>self.runtime.code_start
            ; push rbx; push rbp; push r12; push r13; push r14; push r15
            ; mov ctx, rdi
            ; mov data, rsi
            ; mov subject, [ctx + field::SUBJECT]
            ; mov len, [ctx + field::LEN]
            ; mov slots, [ctx + field::SLOTS]
            ; mov fuel, [ctx + field::FUEL]
            ; mov top, [ctx + field::STACK]
            ; mov rdx, [ctx + field::INPUT]
            ; mov start, [rdx + field::START]
            // The machine stack keeps the last start, and so is aligned for calls.
            ; push QWORD [rdx + field::LAST]
            ; mov rax, [ctx + field::RESUME]
            ; test rax, rax
            ; jnz =>resumed
            ; mov pos, start
        );
        self.push_frame(0, self.runtime.next_start);
        self.reset_slots();
        self.forget_skip();
        self.starts();
        if self.program.constructs.any(Constructs::RESET_START) {
            asm!(self; mov [slots], start);
        }
    }

    fn skips(&self) -> bool {
        self.program.leading_run.is_some() || self.program.constructs.any(Constructs::ABORT)
    }

    fn forget_skip(&mut self) {
        if self.skips() {
            asm!(self; mov QWORD [ctx + field::SKIP_TO], 0);
        }
    }

    /// The loop over starts. It ends with `start` and `pos` at the next one to try.
    fn starts(&mut self) {
        let Runtime { next_start, seek, exhausted, .. } = self.runtime;
        if self.shape.anchoring == Anchoring::Search {
            asm!(self; =>seek; cmp pos, [rsp]; ja =>exhausted);
            return self
                .aside_at(next_start, move |compiler| asm!(compiler; lea pos, [start + 1]; jmp =>exhausted));
        }
        let mut first = self.program.start;
        if self.program.utf {
            first.bytes = first.bytes & !CONTINUATION_BYTES;
        }
        let (fits, by_lines) = (self.label(), self.shape.anchoring == Anchoring::Line);
        let newline =
            self.newline_byte().filter(|_| by_lines && !self.program.constructs.any(Constructs::VERB));
        // In text of the script that the pattern names, the next start is one character on.
        let singly = if self.program.utf && !first.bytes.is_subset(&ByteSet::ASCII) { 2 } else { 0 };
        let misfit = match newline {
            Some(_) => next_start,
            None => self.aside(move |compiler| {
                asm!(compiler; inc pos);
                compiler.scan_starts(&!first.bytes, singly);
                asm!(compiler; jmp =>seek);
            }),
        };
        self.aside_at(next_start, move |compiler| {
            asm!(compiler; lea pos, [start + 1]);
            if compiler.skips() {
                asm!(compiler; cmp pos, [ctx + field::SKIP_TO]; cmovb pos, [ctx + field::SKIP_TO]);
            }
            if let Some(newline) = newline {
                asm!(compiler; cmp pos, [rsp]; ja =>exhausted; dec pos);
                compiler.scan_starts(&!ByteSet::of(&[newline]), 0);
                asm!(compiler; inc pos);
            }
            compiler.loop_to(seek, 6);
        });
        asm!(self; =>seek; cmp pos, [rsp]; ja =>exhausted; mov start, pos);
        if first.bytes != ByteSet::ALL {
            asm!(self; cmp pos, len; jae =>if first.end { fits } else { next_start }; movzx eax, BYTE [subject + pos]);
            self.jump_unless_in(&first.bytes, misfit);
            if !first.end {
                self.window = Window { consumed: 0, available: 1, first: first.bytes };
            }
        }
        self.bind(fits);
    }

    /// Passes bytes of the set, up to one past the last start. `pos` is not beyond that.
    fn scan_starts(&mut self, set: &ByteSet, singly: u32) {
        asm!(self; mov limit, [rsp]; inc limit; cmp limit, len; cmova limit, len; sub fuel, 3);
        self.scan(set, Limit::Register, singly);
    }

    /// Adds the row, and goes on to the next match if it may.
    pub(super) fn matched(&mut self, fail: Label) {
        let (wanted, done, width) = (self.label(), self.label(), self.shape.row_width as i32);
        let empty = self.aside(move |compiler| {
            asm!(compiler
                ; mov rdx, [ctx + field::INPUT]
                ; cmp pos, [rdx + field::EMPTIES_FROM]; jb =>fail
                ; cmp BYTE [rdx + field::NOTEMPTY], 0; jne =>fail
                ; cmp BYTE [rdx + field::NOTEMPTY_ATSTART], 0; je =>wanted
                ; cmp pos, [rdx + field::ORIGIN]; je =>fail
                ; jmp =>wanted
            )
        });
        match self.program.constructs.any(Constructs::RESET_START) {
            true => asm!(self; mov rsi, [slots]),
            false => asm!(self; mov rsi, start),
        }
        asm!(self; cmp rsi, pos; je =>empty; =>wanted; mov rdx, [ctx + field::ROW]; mov [rdx], rsi; mov [rdx + 8], pos);
        self.for_slots(
            2..width,
            |compiler, at| asm!(compiler; movups xmm0, [slots + rcx + at]; movups [rdx + rcx + at], xmm0),
            |compiler, at| asm!(compiler; mov rax, [slots + at]; mov [rdx + at], rax),
        );
        asm!(self; add rdx, 8 * width; mov [ctx + field::ROW], rdx);
        if self.shape.anchoring != Anchoring::Search {
            let after_empty = match self.shape.resumes_after_empty {
                true => self.aside(move |compiler| {
                    asm!(compiler; inc rsi; mov [rdx + field::EMPTIES_FROM], rsi; sub fuel, 4 + width / 2; jmp =>fail)
                }),
                false => done,
            };
            asm!(self
                ; cmp rdx, [ctx + field::ROWS_END]; jae =>done
                ; mov rdx, [ctx + field::INPUT]
                ; cmp rsi, pos; je =>after_empty
                ; mov [rdx + field::ORIGIN], pos
                ; mov start, pos
            );
            self.empty_stack();
            self.forget_skip();
            self.loop_to(self.runtime.seek, 4 + width / 2);
        }
        asm!(self; =>done; mov eax, Exit::Matched as i32; jmp =>self.runtime.leave);
    }

    /// Drops every frame, and so unsets by hand what they would have restored.
    pub(super) fn empty_stack(&mut self) {
        asm!(self; mov top, [ctx + field::STACK]; add top, 8);
        let logs = |inst: &Inst| {
            matches!(
                inst,
                Inst::Save { trailed: true, .. } | Inst::Close { .. } | Inst::Mark { .. } | Inst::Call { .. }
            )
        };
        if self.program.insts.iter().any(logs) {
            self.reset_slots();
        }
    }

    fn reset_slots(&mut self) {
        let count = self.program.slots.reset as i32;
        if count > 16 {
            asm!(self; sub fuel, count / 8);
        }
        self.for_slots(
            2..count,
            |compiler, at| asm!(compiler; movups [slots + rcx + at], xmm0),
            |compiler, at| asm!(compiler; mov QWORD [slots + at], -1),
        );
    }

    /// Emits `one` for each of a range of slots, by its offset. Most of a long range is a loop
    /// instead, with `pair` for two slots at `rcx` plus an offset, and with `xmm0` all ones at first.
    fn for_slots(&mut self, range: Range<i32>, pair: impl Fn(&mut Self, i32), one: impl Fn(&mut Self, i32)) {
        let looped = if range.len() > 32 { range.len() as i32 / 8 * 8 } else { 0 };
        if looped > 0 {
            let head = self.label();
            self.leave_vectors();
            asm!(self; pcmpeqb xmm0, xmm0; xor ecx, ecx; =>head);
            (0..8).step_by(2).for_each(|index| pair(self, slots::at((range.start + index) as u32)));
            asm!(self; add ecx, 64; cmp ecx, 8 * looped; jb =>head);
        }
        (range.start + looped..range.end).for_each(|slot| one(self, slots::at(slot as u32)));
    }

    /// Calls a helper with `rcx` and `rdx`, from code with an aligned machine stack.
    pub(super) fn call_helper(&mut self, helper: Helper) {
        asm!(self; mov rax, QWORD helper as usize as i64; call =>self.runtime.call_rust);
    }

    pub(super) fn exits(&mut self) {
        let Runtime { backtrack, pause, leave, call_rust, seek, exhausted, .. } = self.runtime;
        let no_more = self.label();
        asm!(self
            ; =>backtrack
            ; jmp QWORD [top - 8]
            ; =>pause
            ; mov [ctx + field::RESUME], rax
            ; sub top, [ctx + field::STACK]
            ; mov [ctx + field::HEIGHT], top
            ; mov [ctx + field::REGISTERS], pos
            ; mov [ctx + field::REGISTERS + 8], floor
            ; mov [ctx + field::REGISTERS + 16], limit
            ; mov eax, Exit::Paused as i32
            ; jmp =>leave
            ; =>exhausted
            ; mov rax, [ctx + field::QUEUED]
            ; cmp rax, [ctx + field::QUEUE_END]; jae =>no_more
            ; add QWORD [ctx + field::QUEUED], 16
            ; mov rcx, [rax + 8]; cmp rcx, len; cmova rcx, len; mov [rsp], rcx
            ; mov rdx, [ctx + field::INPUT]; mov [rdx + field::LAST], rcx
            ; xor edx, edx; mov rcx, [rax]; sub rcx, pos; cmovb rcx, rdx
            ; add [ctx + field::PASSED], rcx
            ; add pos, rcx
            ; jmp =>seek
            ; =>no_more
            ; mov start, pos
            ; mov eax, Exit::Exhausted as i32
            ; =>leave
            ; mov rdx, [ctx + field::INPUT]
            ; mov [rdx + field::START], start
            ; mov [ctx + field::FUEL], fuel
        );
        self.leave_vectors();
        asm!(self
            ; pop rdx; pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx
            ; ret
            ; =>call_rust
            ; push rsi; push rdi; push r8; push r9; push r10
            ; mov [ctx + field::FUEL], fuel
            ; mov rdi, ctx
            ; mov rsi, rcx
        );
        self.leave_vectors();
        asm!(self; call rax; mov fuel, [ctx + field::FUEL]; pop r10; pop r9; pop r8; pop rdi; pop rsi; ret);
    }

    /// Code without AVX is slow while the upper halves of the registers are in use.
    fn leave_vectors(&mut self) {
        if self.vectors {
            asm!(self; vzeroupper);
        }
    }
}
