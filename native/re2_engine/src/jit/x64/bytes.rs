//! Testing bytes against a set: one at a time, and a vector at a time.

use super::{field, Compiler, DynasmApi, DynasmLabelApi, Label};
use crate::charset::ByteSet;
use crate::jit::context::VECTOR;
use dynasmrt::x64::Rq;

/// The fuel for reading one vector.
const VECTOR_COST: i32 = 2;
/// A search for this few bytes is likely to be long, so after one vector it reads a block at a time.
pub const RARE: usize = 2;
const BLOCK: i32 = 4 * VECTOR as i32;
const BLOCK_COST: i32 = 5;

/// Where a scan must stop.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Limit {
    SubjectEnd,
    /// At the `limit` register, which is between `pos` and the subject's end.
    Register,
}

/// The first member and the size of a set that is one range, if ranges may wrap past 255.
fn as_range(set: &ByteSet) -> Option<(u8, usize)> {
    let mut ranges = set.ranges();
    match (ranges.next()?, ranges.next(), ranges.next()) {
        ((first, _), None, _) | ((0, _), Some((first, 255)), None) => Some((first, set.len())),
        _ => None,
    }
}

impl Compiler<'_> {
    /// Tests the byte in `eax`, and keeps it.
    pub(super) fn jump_unless_in(&mut self, set: &ByteSet, target: Label) {
        match (set.len(), as_range(set)) {
            (0, _) => asm!(self; jmp =>target),
            (256, _) => {}
            (1, Some((byte, _))) => asm!(self; cmp al, byte as i8; jne =>target),
            (255, Some((after, _))) => asm!(self; cmp al, after.wrapping_sub(1) as i8; je =>target),
            (_, Some((first, size))) => {
                asm!(self; lea ecx, [rax - i32::from(first)]; cmp cl, size as i8; jae =>target)
            }
            _ => {
                let (table, bit) = self.data.set(set);
                asm!(self; test BYTE [data + rax + table], bit; jz =>target);
            }
        }
    }

    pub(super) fn compare_with(&mut self, limit: Limit) {
        match limit {
            Limit::SubjectEnd => asm!(self; cmp pos, len),
            Limit::Register => asm!(self; cmp pos, limit),
        }
    }

    /// Passes one byte of the set, or jumps.
    pub(super) fn pass_byte(&mut self, set: &ByteSet, limit: Limit, otherwise: Label) {
        self.compare_with(limit);
        asm!(self; jae =>otherwise; movzx eax, BYTE [subject + pos]);
        self.jump_unless_in(set, otherwise);
        asm!(self; inc pos);
    }

    /// Moves `pos` past all bytes of the set. The first `singly` are tried alone: a vector takes
    /// long to answer, and many runs are short.
    pub(super) fn scan(&mut self, set: &ByteSet, limit: Limit, singly: u32) {
        match (set.len(), limit) {
            (0, _) => return,
            (256, Limit::SubjectEnd) => return asm!(self; mov pos, len),
            (256, Limit::Register) => return asm!(self; mov pos, limit),
            _ => {}
        }
        let (set, done, bytewise) = (*set, self.label(), self.label());
        let byte_loop = move |compiler: &mut Self| {
            compiler.pass_byte(&set, limit, done);
            compiler.loop_to(bytewise, 1);
        };
        if !self.vectors {
            self.bind(bytewise);
            byte_loop(self);
            return self.bind(done);
        }
        (0..singly).for_each(|_| self.pass_byte(&set, limit, done));
        self.aside_at(bytewise, byte_loop);
        let (head, clamp) = (self.label(), self.label());
        let whole_vector = self.aside(move |compiler| {
            asm!(compiler; add pos, VECTOR as i32);
            compiler.compare_with(limit);
            asm!(compiler; jae =>clamp);
            if (!set).len() <= RARE {
                compiler.blocks_forward(&!set, limit, done);
            }
            compiler.loop_to(head, VECTOR_COST);
        });
        asm!(self; =>head; cmp pos, [ctx + field::VECTOR_END]; jae =>bytewise; vmovdqu ymm0, [subject + pos]);
        self.mask_of(&!set);
        asm!(self; test eax, eax; jz =>whole_vector; tzcnt eax, eax; add pos, rax; =>clamp);
        self.compare_with(limit);
        match limit {
            Limit::SubjectEnd => asm!(self; cmova pos, len),
            Limit::Register => asm!(self; cmova pos, limit),
        }
        self.bind(done);
    }

    /// Moves `pos` back to the nearest byte of the set before it, or jumps if that is below `floor`.
    pub(super) fn seek_back(&mut self, set: &ByteSet, none: Label) {
        let (set, head, found) = (*set, self.label(), self.label());
        let miss = self.aside(move |compiler| {
            if compiler.vectors {
                let (wide, near_start, hit) = (compiler.label(), compiler.label(), compiler.label());
                asm!(compiler
                    ; =>wide
                    ; cmp pos, floor; jbe =>none
                    ; cmp pos, VECTOR as i32; jb =>near_start
                    ; vmovdqu ymm0, [subject + pos - VECTOR as i32]
                );
                compiler.mask_of(&set);
                asm!(compiler; test eax, eax; jnz =>hit; sub pos, VECTOR as i32);
                if (1..=RARE).contains(&set.len()) {
                    compiler.blocks_backward(&set, found);
                }
                compiler.loop_to(wide, VECTOR_COST);
                asm!(compiler; =>hit; lzcnt eax, eax; sub pos, rax; dec pos; cmp pos, floor; jb =>none; jmp =>found; =>near_start);
            }
            compiler.loop_to(head, 1);
        });
        asm!(self; =>head; cmp pos, floor; jbe =>none; dec pos; movzx eax, BYTE [subject + pos]);
        self.jump_unless_in(&set, miss);
        self.bind(found);
    }

    /// Jumps with `pos` at the next byte of the set, or runs on once less than a block is left.
    fn blocks_forward(&mut self, set: &ByteSet, limit: Limit, found: Label) {
        let (head, hit, near_end) = (self.label(), self.label(), self.label());
        asm!(self; =>head; lea rax, [pos + BLOCK]);
        match limit {
            Limit::SubjectEnd => asm!(self; cmp rax, len),
            Limit::Register => asm!(self; cmp rax, limit),
        }
        asm!(self; ja =>near_end);
        self.test_block(set, 0);
        asm!(self; jnz =>hit; add pos, BLOCK);
        self.loop_to(head, BLOCK_COST);
        self.bind(hit);
        self.block_masks();
        asm!(self; tzcnt rdx, rdx; add edx, 64; tzcnt rax, rax; cmovc eax, edx; add pos, rax; jmp =>found; =>near_end);
    }

    /// The same towards `floor`, for the nearest byte before `pos`.
    fn blocks_backward(&mut self, set: &ByteSet, found: Label) {
        let (head, hit, near_floor) = (self.label(), self.label(), self.label());
        asm!(self; =>head; lea rax, [floor + BLOCK]; cmp pos, rax; jb =>near_floor);
        self.test_block(set, -BLOCK);
        asm!(self; jnz =>hit; sub pos, BLOCK);
        self.loop_to(head, BLOCK_COST);
        self.bind(hit);
        self.block_masks();
        asm!(self; lzcnt rax, rax; add eax, 64; lzcnt rdx, rdx; cmovc edx, eax; sub pos, rdx; dec pos; jmp =>found; =>near_floor);
    }

    /// Marks in `ymm0` to `ymm3` the members among a block of bytes, and clears ZF if there are any.
    fn test_block(&mut self, set: &ByteSet, offset: i32) {
        for (index, byte) in set.iter().enumerate() {
            let lanes = self.data.lanes(|_| byte);
            asm!(self; vmovdqu ymm4, [data + lanes]);
            for vector in 0..4u8 {
                let at = offset + VECTOR as i32 * i32::from(vector);
                match index {
                    0 => asm!(self; vpcmpeqb Ry(vector), ymm4, [subject + pos + at]),
                    _ => {
                        asm!(self; vpcmpeqb ymm5, ymm4, [subject + pos + at]; vpor Ry(vector), Ry(vector), ymm5)
                    }
                }
            }
        }
        asm!(self; vpor ymm4, ymm0, ymm1; vpor ymm5, ymm2, ymm3; vpor ymm4, ymm4, ymm5);
        self.move_mask(Rq::RAX, 4);
        asm!(self; test eax, eax);
    }

    /// The marks of a block: its first half in `rax`, and its second in `rdx`.
    fn block_masks(&mut self) {
        [Rq::RAX, Rq::RCX, Rq::RDX, Rq::RSI]
            .into_iter()
            .zip(0..)
            .for_each(|(to, from)| self.move_mask(to, from));
        asm!(self; shl rcx, 32; or rax, rcx; shl rsi, 32; or rdx, rsi);
    }

    /// `vpmovmskb`, which the assembler refuses. Both registers are among the first eight.
    fn move_mask(&mut self, to: Rq, vector: u8) {
        self.ops.extend([0xC5, 0xFD, 0xD7, 0xC0 | (to as u8) << 3 | vector]);
    }

    /// Sets a bit of `eax` for each byte of `ymm0` that is in the set, which is neither empty nor full.
    fn mask_of(&mut self, set: &ByteSet) {
        let others = !*set;
        let inverted = if set.len() <= 2 {
            self.compare_each(set);
            false
        } else if let Some((first, size)) = as_range(&others) {
            let shift = self.data.lanes(|_| 0x80u8.wrapping_sub(first));
            let highest = self.data.lanes(|_| (size as u8).wrapping_add(0x7F));
            asm!(self; vpaddb ymm0, ymm0, [data + shift]; vpcmpgtb ymm0, ymm0, [data + highest]);
            false
        } else if self.compare_by_low_nibble(set) {
            false
        } else if self.compare_by_low_nibble(&others) {
            true
        } else if set.is_subset(&ByteSet::ASCII) {
            self.outside_of(set);
            true
        } else {
            self.outside_of(&others);
            false
        };
        self.move_mask(Rq::RAX, 0);
        if inverted {
            asm!(self; not eax);
        }
    }

    fn compare_each(&mut self, set: &ByteSet) {
        match set.iter().map(|byte| self.data.lanes(|_| byte)).collect::<Vec<_>>()[..] {
            [only] => asm!(self; vpcmpeqb ymm0, ymm0, [data + only]),
            [a, b] => {
                asm!(self; vpcmpeqb ymm1, ymm0, [data + a]; vpcmpeqb ymm0, ymm0, [data + b]; vpor ymm0, ymm0, ymm1)
            }
            _ => asm!(self; vpxor ymm0, ymm0, ymm0),
        }
    }

    /// If no two members share a low nibble, a byte is a member when that nibble picks the byte itself.
    fn compare_by_low_nibble(&mut self, set: &ByteSet) -> bool {
        let mut members = [None; 16];
        let distinct = set.is_subset(&ByteSet::ASCII)
            && set.iter().all(|byte| members[byte as usize % 16].replace(byte).is_none());
        if distinct {
            let table = self.data.lanes(|nibble| members[nibble as usize].unwrap_or(0xFF));
            asm!(self; vmovdqu ymm1, [data + table]; vpshufb ymm1, ymm1, ymm0; vpcmpeqb ymm0, ymm0, ymm1);
        }
        distinct
    }

    /// Marks the bytes that are not in the set. The low nibble picks a row of bits, and the high one a bit.
    fn outside_of(&mut self, set: &ByteSet) {
        let row = |base: u8, low: u8| {
            (0..8).map(|high| u8::from(set.contains(base | high << 4 | low)) << high).sum()
        };
        let (ascii, bits, nibble) = (
            self.data.lanes(|low| row(0, low)),
            self.data.lanes(|high| 1 << (high % 8)),
            self.data.lanes(|_| 15),
        );
        asm!(self; vmovdqu ymm1, [data + ascii]; vpshufb ymm1, ymm1, ymm0);
        if !set.is_subset(&ByteSet::ASCII) {
            let (high, top_bit) = (self.data.lanes(|low| row(0x80, low)), self.data.lanes(|_| 0x80));
            asm!(self; vpxor ymm3, ymm0, [data + top_bit]; vmovdqu ymm2, [data + high]; vpshufb ymm2, ymm2, ymm3; vpor ymm1, ymm1, ymm2);
        }
        asm!(self
            ; vpsrlw ymm0, ymm0, 4
            ; vpand ymm0, ymm0, [data + nibble]
            ; vmovdqu ymm2, [data + bits]
            ; vpshufb ymm2, ymm2, ymm0
            ; vpand ymm1, ymm1, ymm2
            ; vpxor ymm0, ymm0, ymm0
            ; vpcmpeqb ymm0, ymm0, ymm1
        );
    }
}
