//! Runs of one class. One that can vary leaves a range frame.

use super::addresses::context;
use super::frames::{RANGE, RANGE_BOUND, RANGE_OFFSET};
use super::{Lowering, Window};
use crate::charset::{ByteSet, CONTINUATION_BYTES};
use crate::costs::*;
use crate::jit::assembler::{Assembler, Cond::*, Label, Reg, Reg::*};
use crate::program::{ClassId, Pc, Reading};
use crate::syntax::ast::{Greed, UNBOUNDED};

#[derive(Clone, Copy)]
pub struct Run {
    pub class: ClassId,
    pub min: u32,
    pub max: u32,
    pub greed: Greed,
}

impl<M: Assembler> Lowering<'_, M> {
    pub(super) fn run(&mut self, pc: Pc, run: Run, fail: Label) {
        let class = self.program.class(run.class);
        let optional = if run.max == UNBOUNDED { UNBOUNDED } else { run.max - run.min };
        let unrolled = !class.is_multibyte() && run.min <= MAX_UNROLLED_RUN;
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
                self.asm.store(RANGE_BOUND.above_top(), Pos);
                self.longest(pc, run.class, optional, bytewise);
                self.greedy_frame(pc, run.class, fail);
            }
        }
    }

    fn compulsory(&mut self, pc: Pc, run: Run, fail: Label) {
        let (class, too_short) = (self.program.class(run.class), self.note_run_end_then(pc, fail));
        if class.is_multibyte() {
            return self.pass_chars(run.class, run.min, too_short);
        }
        self.asm.mov_sum(Limit, Pos, run.min as i32);
        self.asm.jump_if(Limit, Above, Len, fail);
        self.scan(&class.bytes, Limit, BYTES_BEFORE_VECTOR);
        self.asm.jump_if(Pos, Below, Limit, too_short);
    }

    /// Passes `count` members, or jumps at the first character that is none.
    fn pass_chars(&mut self, class: ClassId, count: u32, miss: Label) {
        if count == 1 {
            return self.advance_over(class, miss);
        }
        let [head, done] = self.labels();
        if count != UNBOUNDED {
            self.asm.mov(Limit, count as i32);
        }
        self.asm.bind(head);
        self.advance_over(class, miss);
        if count != UNBOUNDED {
            self.asm.sub_and_jump_if(Limit, Equal, 1, done);
        }
        self.loop_to(head, JIT_CHAR_COST);
        self.asm.bind(done);
    }

    /// Passes as many members as it may.
    fn longest(&mut self, pc: Pc, class: ClassId, optional: u32, bytewise: bool) {
        let (done, set) = (self.asm.label(), &self.program.class(class).bytes);
        if !bytewise {
            self.pass_chars(class, optional, done);
        } else if optional <= MAX_UNROLLED_OPTIONAL {
            (0..optional).for_each(|_| self.pass_byte(set, Len, done));
        } else {
            let end = self.end_after(optional);
            self.scan(set, end, BYTES_BEFORE_VECTOR);
        }
        self.asm.bind(done);
        self.note_run_end(pc);
    }

    /// The register with the offset at which a run of at most so many bytes must end.
    fn end_after(&mut self, bytes: u32) -> Reg {
        if bytes == UNBOUNDED {
            return Len;
        }
        self.asm.mov_sum(Limit, Pos, bytes as i32);
        self.asm.clamp(Above, Limit, Len);
        Limit
    }

    fn note_run_end(&mut self, pc: Pc) {
        if self.program.leading_run == Some(pc) {
            self.asm.store(context!(skip_to), Pos);
        }
    }

    fn note_run_end_then(&mut self, pc: Pc, next: Label) -> Label {
        if self.program.leading_run != Some(pc) {
            return next;
        }
        self.aside(|this| {
            this.note_run_end(pc);
            this.asm.jump(next);
        })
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

    /// Its bound, the end of the shortest run, is already written.
    fn greedy_frame(&mut self, pc: Pc, class: ClassId, fail: Label) {
        self.asm.store(RANGE_OFFSET.above_top(), Pos);
        self.push(RANGE, self.handler(pc));
        let spent = self.pop_then(RANGE, fail);
        self.aside_at(self.handler(pc), |this| {
            this.asm.mov(Pos, RANGE_OFFSET.on_top());
            this.asm.mov(Floor, RANGE_BOUND.on_top());
            this.scan_back(&this.followers(pc, class), spent);
            this.asm.store(RANGE_OFFSET.on_top(), Pos);
            this.loop_to(this.code(pc + 1), JIT_RETRY_COST);
        });
    }

    /// Its bound is an offset if it is `bytewise`, and otherwise the characters that it may still take.
    fn lazy(&mut self, pc: Pc, class: ClassId, optional: u32, bytewise: bool, fail: Label) {
        let (resumed, set) = (self.asm.label(), self.program.class(class).bytes);
        let end = if bytewise { self.end_after(optional) } else { Len };
        if !bytewise {
            self.asm.mov(Limit, optional as i32);
        }
        self.push(RANGE, self.handler(pc));
        self.asm.bind(resumed);
        if bytewise {
            self.scan(&(set & !self.followers(pc, class)), end, BYTES_BEFORE_VECTOR);
        }
        self.asm.store(RANGE_BOUND.on_top(), Limit);
        self.asm.store(RANGE_OFFSET.on_top(), Pos);
        let spent = self.pop_then(RANGE, fail);
        let ended = self.note_run_end_then(pc, spent);
        self.aside_at(self.handler(pc), |this| {
            this.asm.mov(Pos, RANGE_OFFSET.on_top());
            this.asm.mov(Limit, RANGE_BOUND.on_top());
            if bytewise {
                this.pass_byte(&set, end, ended);
            } else {
                this.asm.sub_and_jump_if(Limit, Below, 1, ended);
                this.advance_over(class, ended);
            }
            this.loop_to(resumed, JIT_SETUP_COST);
        });
    }
}
