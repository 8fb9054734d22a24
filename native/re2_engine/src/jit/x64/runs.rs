//! Runs of one class. One that can vary leaves a frame: its bound, then the end being tried.

use super::bytes::Limit;
use super::{field, Compiler, DynasmApi, DynasmLabelApi, Label, Window};
use crate::charset::ByteSet;
use crate::charset::CONTINUATION_BYTES;
use crate::program::{ClassId, Pc, Reading};
use crate::syntax::ast::{Greed, UNBOUNDED};

/// Up to this many bytes are tested one by one, with no loop.
pub const UNROLLED: u32 = 8;
/// How many optional bytes of a longer run are tested before a vector is.
const SINGLY: u32 = 1;

#[derive(Clone, Copy)]
pub struct Run {
    pub class: ClassId,
    pub min: u32,
    pub max: u32,
    pub greed: Greed,
}

impl Compiler<'_> {
    pub(super) fn run(&mut self, pc: Pc, run: Run, fail: Label) {
        let class = self.program.class(run.class);
        let optional = if run.max == UNBOUNDED { UNBOUNDED } else { run.max - run.min };
        let unrolled = !class.is_multibyte() && run.min <= UNROLLED;
        if unrolled {
            self.bytes_of(pc, &class.bytes, run.min, fail);
            if optional == 0 {
                return;
            }
        }
        self.commit();
        self.window = Window::BLIND;
        let bytewise = !class.is_multibyte() || class.reading == Reading::AllHigh && optional == UNBOUNDED;
        if !unrolled && run.min > 0 {
            self.compulsory(pc, run, fail);
        }
        match run.greed {
            Greed::Lazy => self.lazy(pc, run.class, optional, bytewise, fail),
            _ if optional == 0 => {}
            Greed::Possessive => self.longest(pc, run.class, optional, bytewise),
            Greed::Greedy => {
                asm!(self; mov [top], pos);
                self.longest(pc, run.class, optional, bytewise);
                self.greedy_frame(pc, run.class, fail);
            }
        }
    }

    fn compulsory(&mut self, pc: Pc, run: Run, fail: Label) {
        let class = self.program.class(run.class);
        let too_short = self.aside(move |compiler| {
            compiler.note_run_end(pc);
            asm!(compiler; jmp =>fail);
        });
        if class.is_multibyte() {
            return self.pass_chars(run.class, run.min, too_short);
        }
        asm!(self; lea limit, [pos + run.min as i32]; cmp limit, len; ja =>fail);
        self.scan(&class.bytes, Limit::Register, SINGLY);
        asm!(self; cmp pos, limit; jb =>too_short);
    }

    /// Passes `count` members, or jumps at the first character that is none.
    fn pass_chars(&mut self, class: ClassId, count: u32, miss: Label) {
        if count == 1 {
            return self.advance_over(class, miss);
        }
        let (head, done) = (self.label(), self.label());
        if count != UNBOUNDED {
            asm!(self; mov edi, count as i32);
        }
        self.bind(head);
        self.advance_over(class, miss);
        if count != UNBOUNDED {
            asm!(self; dec limit; jz =>done);
        }
        self.loop_to(head, 2);
        self.bind(done);
    }

    /// Passes as many members as it may.
    fn longest(&mut self, pc: Pc, class: ClassId, optional: u32, bytewise: bool) {
        let (done, set) = (self.label(), &self.program.class(class).bytes);
        if !bytewise {
            self.pass_chars(class, optional, done);
        } else if optional <= 3 {
            (0..optional).for_each(|_| self.pass_byte(set, Limit::SubjectEnd, done));
        } else {
            let limit = self.limit_after(optional);
            self.scan(set, limit, SINGLY);
        }
        self.bind(done);
        self.note_run_end(pc);
    }

    fn limit_after(&mut self, bytes: u32) -> Limit {
        if bytes == UNBOUNDED {
            return Limit::SubjectEnd;
        }
        asm!(self; lea limit, [pos + bytes as i32]; cmp limit, len; cmova limit, len);
        Limit::Register
    }

    fn note_run_end(&mut self, pc: Pc) {
        if self.program.leading_run == Some(pc) {
            asm!(self; mov [ctx + field::SKIP_TO], pos);
        }
    }

    /// The bytes at which the run is worth ending.
    fn followers(&self, pc: Pc, class: ClassId) -> ByteSet {
        let bytes = self.program.first_sets[pc as usize + 1].bytes;
        if self.program.class(class).is_multibyte() {
            bytes & !CONTINUATION_BYTES
        } else {
            bytes
        }
    }

    /// The floor is already in the frame.
    fn greedy_frame(&mut self, pc: Pc, class: ClassId, fail: Label) {
        let (handler, next, followers) =
            (self.handler(pc), self.labels[pc as usize + 1], self.followers(pc, class));
        asm!(self; mov [top + 8], pos);
        self.push_frame(2, handler);
        self.aside_at(handler, move |compiler| {
            let spent = compiler.drop_frame(3, fail);
            asm!(compiler; mov pos, [top - 16]; mov floor, [top - 24]);
            compiler.seek_back(&followers, spent);
            asm!(compiler; mov [top - 16], pos);
            compiler.loop_to(next, 3);
        });
    }

    /// Its bound is an offset if it is `bytewise`, and otherwise the characters that it may still take.
    fn lazy(&mut self, pc: Pc, class: ClassId, optional: u32, bytewise: bool, fail: Label) {
        let (handler, resumed, set) = (self.handler(pc), self.label(), self.program.class(class).bytes);
        let mut limit = Limit::SubjectEnd;
        if bytewise {
            limit = self.limit_after(optional);
        } else {
            asm!(self; mov limit, optional as i32);
        }
        self.push_frame(2, handler);
        self.bind(resumed);
        if bytewise {
            self.scan(&(set & !self.followers(pc, class)), limit, SINGLY);
        }
        asm!(self; mov [top - 24], limit; mov [top - 16], pos);
        self.aside_at(handler, move |compiler| {
            let (ended, spent) = (compiler.label(), compiler.drop_frame(3, fail));
            asm!(compiler; mov pos, [top - 16]; mov limit, [top - 24]);
            if bytewise {
                compiler.pass_byte(&set, limit, ended);
            } else {
                asm!(compiler; sub limit, 1; jb =>ended);
                compiler.advance_over(class, ended);
            }
            compiler.loop_to(resumed, 4);
            compiler.bind(ended);
            compiler.note_run_end(pc);
            asm!(compiler; jmp =>spent);
        });
    }

    /// The label of code that pops a frame of so many words, and fails.
    pub(super) fn drop_frame(&mut self, words: i32, fail: Label) -> Label {
        self.aside(move |compiler| asm!(compiler; sub top, 8 * words; jmp =>fail))
    }
}
