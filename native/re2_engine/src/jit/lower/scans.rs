//! Testing a byte against a set, and moving over many such bytes in either direction.

use super::addresses::{context, subject};
use super::Lowering;
use crate::charset::ByteSet;
use crate::costs::{JIT_BLOCK_COST, JIT_VECTOR_COST, MAX_BLOCK_BYTES};
use crate::jit::assembler::{Assembler, Cond::*, Direction::*, Label, Reg, Reg::*, Width::U8};

/// The first and last member of a set that is one range.
pub fn as_range(set: &ByteSet) -> Option<(u8, u8)> {
    let mut ranges = set.ranges();
    ranges.next().filter(|_| ranges.next().is_none())
}

impl<M: Assembler> Lowering<'_, M> {
    /// Tests the byte in `A`, and keeps it. Loses `B`.
    pub(super) fn jump_unless_in(&mut self, set: &ByteSet, target: Label) {
        if set.is_empty() {
            self.asm.jump(target);
        } else if *set == ByteSet::ALL {
        } else if let Some((first, last)) = as_range(set) {
            self.asm.jump_if_within(false, (first.into(), last.into()), target);
        } else if let Some((first, last)) = as_range(&!*set) {
            self.asm.jump_if_within(true, (first.into(), last.into()), target);
        } else {
            let (table, bit) = self.set_table(set);
            self.asm.jump_unless_flag(table.indexed(A, U8), bit, target);
        }
    }

    /// Passes one byte of the set below `end`, or jumps.
    pub(super) fn pass_byte(&mut self, set: &ByteSet, end: Reg, otherwise: Label) {
        self.asm.jump_if(Pos, NotBelow, end, otherwise);
        self.asm.load(A, subject(Pos, 0), U8);
        self.jump_unless_in(set, otherwise);
        self.asm.add(Pos, 1);
    }

    /// Moves `Pos` past all bytes of the set, up to `end`: `Len`, or a `Limit` between the two. The
    /// first `singly` are tried alone, since a vector takes long to answer and many runs are short.
    pub(super) fn scan(&mut self, set: &ByteSet, end: Reg, singly: u32) {
        match set.len() {
            0 => return,
            256 => return self.asm.mov(Pos, end),
            _ => {}
        }
        let ([done, bytewise, head, clamp], stops) = (self.labels(), !*set);
        let byte_loop = |this: &mut Self| {
            this.pass_byte(set, end, done);
            this.loop_to(bytewise, 1);
        };
        if !self.shape.cpu.has_vectors() {
            self.asm.bind(bytewise);
            byte_loop(self);
            return self.asm.bind(done);
        }
        (0..singly).for_each(|_| self.pass_byte(set, end, done));
        let whole_vector = self.aside(|this| {
            this.asm.add(Pos, this.vector_len());
            this.asm.jump_if(Pos, NotBelow, end, clamp);
            if stops.len() <= MAX_BLOCK_BYTES {
                this.blocks_forward(&stops, end, done);
            }
            this.loop_to(head, JIT_VECTOR_COST);
        });
        self.aside_at(bytewise, byte_loop);
        self.asm.bind(head);
        self.asm.jump_if(Pos, NotBelow, context!(vector_end), bytewise);
        self.find_in_vector(&stops, 0);
        self.asm.jump_if(A, Equal, 0, whole_vector);
        self.asm.distance_to_mark(Forward);
        self.asm.add(Pos, A);
        self.asm.bind(clamp);
        self.asm.clamp(Above, Pos, end);
        self.asm.bind(done);
    }

    /// Moves `Pos` back to the nearest byte of the set before it, or jumps if that is below `Floor`.
    pub(super) fn scan_back(&mut self, set: &ByteSet, none: Label) {
        let [head, found] = self.labels();
        self.asm.bind(head);
        self.asm.jump_if(Pos, NotAbove, Floor, none);
        self.asm.sub(Pos, 1);
        if *set == ByteSet::ALL {
            return;
        }
        let miss = self.aside(|this| {
            if this.shape.cpu.has_vectors() {
                this.vectors_backward(set, found, none);
            }
            this.loop_to(head, 1);
        });
        self.asm.load(A, subject(Pos, 0), U8);
        self.jump_unless_in(set, miss);
        self.asm.bind(found);
    }

    /// Runs on once less than a vector is left before `Pos`.
    fn vectors_backward(&mut self, set: &ByteSet, found: Label, none: Label) {
        let ([head, hit, near_start], vector) = (self.labels(), self.vector_len());
        self.asm.bind(head);
        self.asm.jump_if(Pos, NotAbove, Floor, none);
        self.asm.jump_if(Pos, Below, vector, near_start);
        self.find_in_vector(set, -vector);
        self.asm.jump_if(A, NotEqual, 0, hit);
        self.asm.sub(Pos, vector);
        if (1..=MAX_BLOCK_BYTES).contains(&set.len()) {
            self.blocks_backward(set, found);
        }
        self.loop_to(head, JIT_VECTOR_COST);
        self.asm.bind(hit);
        self.asm.distance_to_mark(Backward);
        self.asm.sub(Pos, A);
        self.asm.sub(Pos, 1);
        self.asm.jump_if(Pos, Below, Floor, none);
        self.asm.jump(found);
        self.asm.bind(near_start);
    }

    /// Jumps with `Pos` at the next byte of the set, or runs on once less than a block is left.
    fn blocks_forward(&mut self, set: &ByteSet, end: Reg, found: Label) {
        let ([head, hit, near_end], block) = (self.labels(), self.block_len());
        self.asm.bind(head);
        self.asm.mov_sum(A, Pos, block);
        self.asm.jump_if(A, Above, end, near_end);
        self.find_in_block(set, 0);
        self.asm.jump_if(A, NotEqual, 0, hit);
        self.asm.add(Pos, block);
        self.loop_to(head, JIT_BLOCK_COST);
        self.asm.bind(hit);
        self.asm.distance_to_mark_in_block(Forward);
        self.asm.add(Pos, A);
        self.asm.jump(found);
        self.asm.bind(near_end);
    }

    /// The same towards `Floor`, for the nearest byte before `Pos`.
    fn blocks_backward(&mut self, set: &ByteSet, found: Label) {
        let ([head, hit, near_floor], block) = (self.labels(), self.block_len());
        self.asm.bind(head);
        self.asm.mov_sum(A, Floor, block);
        self.asm.jump_if(Pos, Below, A, near_floor);
        self.find_in_block(set, -block);
        self.asm.jump_if(A, NotEqual, 0, hit);
        self.asm.sub(Pos, block);
        self.loop_to(head, JIT_BLOCK_COST);
        self.asm.bind(hit);
        self.asm.distance_to_mark_in_block(Backward);
        self.asm.sub(Pos, A);
        self.asm.sub(Pos, 1);
        self.asm.jump(found);
        self.asm.bind(near_floor);
    }
}
