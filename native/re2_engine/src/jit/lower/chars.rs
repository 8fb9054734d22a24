//! Whole characters of UTF-8. One of two bytes is decoded in line, and a longer one in a subroutine.

use super::addresses::subject;
use super::Lowering;
use crate::jit::assembler::{Assembler, Cond::*, Label, Reg, Reg::*, Width::*};
use crate::jit::helpers::Contains;
use crate::program::{ClassId, Reading};

/// As signed bytes, only continuation bytes are less than this.
pub const LOWEST_LEAD: u8 = 0xC0;

impl<M: Assembler> Lowering<'_, M> {
    pub(super) fn advance_over(&mut self, class: ClassId, miss: Label) {
        self.asm.jump_if(Pos, NotBelow, Len, miss);
        self.pass_char(class, Pos, miss);
    }

    /// Moves `at`, which is `Pos` or `D` and below the subject's end, past a member; or jumps with it unchanged.
    pub(super) fn pass_char(&mut self, id: ClassId, at: Reg, miss: Label) {
        let (class, [done, single]) = (self.program.class(id), self.labels());
        self.asm.load(A, subject(at, 0), U8);
        if class.is_multibyte() {
            let subroutine = self.long_char(id);
            let long = self.aside(|this| {
                this.asm.mov(C, at);
                this.asm.call(subroutine);
                this.asm.jump_if(A, Equal, 0, miss);
                this.asm.add(at, A);
                this.asm.jump(done);
            });
            self.asm.jump_if_within(true, (0, u32::from(LOWEST_LEAD) - 1), single);
            self.asm.jump_if_within(false, (0, 0xDF), long);
            if class.reading == Reading::Decoded {
                self.decode(at, 2);
                self.jump_unless_code_in(id, 0x7FF, miss);
            }
            self.asm.add(at, 2);
            self.asm.jump(done);
        }
        self.asm.bind(single);
        self.jump_unless_in(&class.bytes, miss);
        self.asm.add(at, 1);
        self.asm.bind(done);
    }

    /// Turns the lead byte in `A` into the code point of a character of this length.
    fn decode(&mut self, at: Reg, len: i32) {
        self.asm.and(A, 0x7F >> len);
        for distance in 1..len {
            self.asm.load(B, subject(at, distance), U8);
            self.asm.and(B, 0x3F);
            self.asm.shift(A, 6);
            self.asm.or(A, B);
        }
    }

    /// Tests the code point in `A`, which is at most `highest` and below U+10000. Loses `B` and `C`.
    fn jump_unless_code_in(&mut self, id: ClassId, highest: u32, miss: Label) {
        let class = self.program.class(id);
        if !class.bitmap().is_empty() {
            self.reads_program = true;
            let bitmap = self.table_at(class.bitmap().as_ptr() as usize);
            self.asm.mov(C, A);
            self.asm.shift(C, -5);
            self.asm.load(C, bitmap.indexed(C, U32), U32);
            return self.asm.jump_unless_bit(C, A, miss);
        }
        let (hit, ranges) = (self.asm.label(), class.high_ranges().unwrap_or_default());
        match ranges[..ranges.partition_point(|range| range.0 <= highest)].split_last() {
            None => self.asm.jump(miss),
            Some((&last, others)) => {
                others.iter().for_each(|&range| self.asm.jump_if_within(true, range, hit));
                self.asm.jump_if_within(false, last, miss);
            }
        }
        self.asm.bind(hit);
    }

    /// A subroutine that takes a lead byte in `A` and its offset in `C`, and gives in `A` the
    /// character's length if it is a member, or else zero.
    fn long_char(&mut self, id: ClassId) -> Label {
        if let Some(&subroutine) = self.long_chars.get(&id) {
            return subroutine;
        }
        let give = |this: &mut Self, len: i32| {
            this.asm.mov(A, len);
            this.asm.end_subroutine();
        };
        let subroutine = self.aside(|this| {
            let [four, miss] = this.labels();
            this.asm.jump_if_within(false, (0, 0xEF), four);
            if this.program.class(id).reading == Reading::AllHigh {
                give(this, 3);
                this.asm.bind(four);
                return give(this, 4);
            }
            this.decode(C, 3);
            this.jump_unless_code_in(id, 0xFFFF, miss);
            give(this, 3);
            this.asm.bind(miss);
            give(this, 0);
            this.asm.bind(four);
            this.decode(C, 4);
            this.asm.mov(B, id as i32);
            this.asm.mov(C, A);
            this.call_helper::<Contains>();
            this.asm.shift(A, 2);
            this.asm.end_subroutine();
        });
        self.long_chars.insert(id, subroutine);
        subroutine
    }

    /// [`crate::text::previous_char`]: moves a register that is above zero back by at most four bytes,
    /// however many continuation bytes an invalid subject has.
    pub(super) fn previous_char(&mut self, at: Reg) {
        let done = self.asm.label();
        let longer = self.aside(|this| {
            for len in 2..=4 {
                this.asm.jump_if(at, Equal, 0, done);
                this.asm.sub(at, 1);
                if len < 4 {
                    this.asm.jump_if_byte(subject(at, 0), NotLess, LOWEST_LEAD, done);
                }
            }
            this.asm.jump(done);
        });
        self.asm.sub(at, 1);
        self.asm.jump_if_byte(subject(at, 0), Less, LOWEST_LEAD, longer);
        self.asm.bind(done);
    }
}
