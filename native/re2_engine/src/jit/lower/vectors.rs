//! Testing a vector of bytes against a set, by the cheapest test that the set allows.

use super::addresses::subject;
use super::scans::as_range;
use super::Lowering;
use crate::charset::ByteSet;
use crate::jit::assembler::{Assembler, Bytewise, Bytewise::*, Reg::Pos, Vector};
use std::array::from_fn;

const V: [Vector; 6] = [Vector(0), Vector(1), Vector(2), Vector(3), Vector(4), Vector(5)];

impl<M: Assembler> Lowering<'_, M> {
    pub(super) fn vector_len(&self) -> i32 {
        self.shape.cpu.vector_len() as i32
    }

    pub(super) fn block_len(&self) -> i32 {
        4 * self.vector_len()
    }

    /// Gathers in `A` the members among the vector at a distance from `Pos`.
    pub(super) fn find_in_vector(&mut self, set: &ByteSet, distance: i32) {
        let others = !*set;
        self.asm.load_vector(V[0], subject(Pos, distance));
        let inverted = if set.len() <= 2 {
            self.mark_each(set);
            false
        } else if let Some((first, last)) = as_range(&others).or_else(|| as_wrapping_range(set)) {
            // The addition moves the range to the lowest signed values.
            self.with_constant(Add, V[0], V[0], [0x80u8.wrapping_sub(first); 16]);
            self.with_constant(Greater, V[0], V[0], [last.wrapping_sub(first) ^ 0x80; 16]);
            false
        } else if self.mark_by_low_nibble(set) {
            false
        } else if self.mark_by_low_nibble(&others) {
            true
        } else if let Some(mark_in_bitmap) = M::MARK_IN_BITMAP {
            let bitmap = self.constant(from_fn(|entry| set.0[entry / 8].to_le_bytes()[entry % 8]));
            mark_in_bitmap(&mut self.asm, V[0], bitmap);
            false
        } else if set.is_subset(&ByteSet::ASCII) {
            self.mark_outside(set);
            true
        } else {
            self.mark_outside(&others);
            false
        };
        self.asm.gather_marks(V[0], inverted);
    }

    /// Marks in vectors 0 to 3 the members among a block, and makes `A` zero if there is none.
    pub(super) fn find_in_block(&mut self, set: &ByteSet, distance: i32) {
        for (index, byte) in set.iter().enumerate() {
            self.load_constant(V[4], [byte; 16]);
            for (&marks, number) in V[..4].iter().zip(0..) {
                let bytes = subject(Pos, distance + self.vector_len() * number);
                if index == 0 {
                    self.asm.bytewise_with(Equal, marks, V[4], bytes);
                } else {
                    self.asm.bytewise_with(Equal, V[5], V[4], bytes);
                    self.asm.bytewise(Or, marks, marks, V[5]);
                }
            }
        }
        self.asm.bytewise(Or, V[4], V[0], V[1]);
        self.asm.bytewise(Or, V[5], V[2], V[3]);
        self.asm.bytewise(Or, V[4], V[4], V[5]);
        self.asm.gather_marks(V[4], false);
    }

    fn load_constant(&mut self, to: Vector, bytes: [u8; 16]) {
        let constant = self.vector_constant(bytes);
        self.asm.load_vector(to, constant);
    }

    fn with_constant(&mut self, operation: Bytewise, to: Vector, left: Vector, right: [u8; 16]) {
        let constant = self.vector_constant(right);
        self.asm.bytewise_with(operation, to, left, constant);
    }

    fn look_up(&mut self, to: Vector, table: [u8; 16], indexes: Vector) {
        self.load_constant(to, table);
        self.asm.bytewise(Lookup, to, to, indexes);
    }

    /// For up to two members.
    fn mark_each(&mut self, set: &ByteSet) {
        let mut members = set.iter();
        match (members.next(), members.next()) {
            (None, _) => self.asm.bytewise(Xor, V[0], V[0], V[0]),
            (Some(only), None) => self.with_constant(Equal, V[0], V[0], [only; 16]),
            (Some(first), Some(second)) => {
                self.with_constant(Equal, V[1], V[0], [first; 16]);
                self.with_constant(Equal, V[0], V[0], [second; 16]);
                self.asm.bytewise(Or, V[0], V[0], V[1]);
            }
        }
    }

    /// If no two members share a low nibble, as in `[ \t\n]`, a byte is a member when that nibble picks
    /// the byte itself. Tells whether that is so.
    fn mark_by_low_nibble(&mut self, set: &ByteSet) -> bool {
        let mut members = [None; 16];
        let are_distinct = set.is_subset(&ByteSet::ASCII)
            && set.iter().all(|byte| members[byte as usize % 16].replace(byte).is_none());
        if are_distinct {
            self.look_up(V[1], members.map(|member| member.unwrap_or(0xFF)), V[0]);
            self.asm.bytewise(Equal, V[0], V[0], V[1]);
        }
        are_distinct
    }

    /// Marks the bytes that are not in the set. The low nibble picks a row of bits, and the high one a bit.
    fn mark_outside(&mut self, set: &ByteSet) {
        let mut rows = [[0; 16]; 2];
        set.iter()
            .for_each(|byte| rows[usize::from(byte >> 7)][usize::from(byte & 15)] |= 1 << (byte >> 4 & 7));
        self.look_up(V[1], rows[0], V[0]);
        if !set.is_subset(&ByteSet::ASCII) {
            self.with_constant(Xor, V[3], V[0], [0x80; 16]);
            self.look_up(V[2], rows[1], V[3]);
            self.asm.bytewise(Or, V[1], V[1], V[2]);
        }
        self.asm.shift_nibbles(V[0]);
        self.with_constant(And, V[0], V[0], [15; 16]);
        self.look_up(V[2], from_fn(|high| 1 << (high % 8)), V[0]);
        self.asm.bytewise(And, V[1], V[1], V[2]);
        self.asm.bytewise(Xor, V[0], V[0], V[0]);
        self.asm.bytewise(Equal, V[0], V[0], V[1]);
    }
}

/// The bytes outside a set that is one range, as a range that wraps past 255.
fn as_wrapping_range(set: &ByteSet) -> Option<(u8, u8)> {
    let (first, last) = as_range(set).filter(|_| *set != ByteSet::ALL)?;
    Some((last.wrapping_add(1), first.wrapping_sub(1)))
}
