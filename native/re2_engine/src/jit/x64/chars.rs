//! Whole characters of UTF-8. One of two bytes is decoded in line, and a longer one in a routine.

use super::{runtime, Compiler, DynasmApi, DynasmLabelApi, Label};
use crate::program::{ClassId, Reading};
use dynasmrt::x64::Rq;

/// The register with the offset of the character to test.
#[derive(Clone, Copy)]
pub enum At {
    Pos = Rq::RBX as isize,
    Rsi = Rq::RSI as isize,
}

impl Compiler<'_> {
    pub(super) fn advance_over(&mut self, class: ClassId, miss: Label) {
        asm!(self; cmp pos, len; jae =>miss);
        self.pass_char(class, At::Pos, miss);
    }

    /// Moves the register past a member, or jumps with it unchanged. It is below the subject's end.
    pub(super) fn pass_char(&mut self, id: ClassId, at: At, miss: Label) {
        let (class, at) = (self.program.class(id), at as u8);
        asm!(self; movzx eax, BYTE [subject + Rq(at)]);
        if !class.is_multibyte() {
            self.jump_unless_in(&class.bytes, miss);
            return asm!(self; inc Rq(at));
        }
        let (done, single) = (self.label(), self.label());
        let long = self.aside(move |compiler| {
            let routine = compiler.long_char(id);
            asm!(compiler; lea rdx, [subject + Rq(at)]; call =>routine; test ecx, ecx; jz =>miss; add Rq(at), rcx; jmp =>done);
        });
        let one_byte = move |compiler: &mut Self| {
            compiler.jump_unless_in(&class.bytes, miss);
            asm!(compiler; inc Rq(at));
        };
        let two_bytes = move |compiler: &mut Self| {
            asm!(compiler; cmp al, 0xE0u8 as i8; jae =>long);
            if class.reading == Reading::Decoded {
                asm!(compiler; movzx ecx, BYTE [subject + Rq(at) + 1]; shl eax, 6; lea eax, [rax + rcx - 0x80]; and eax, 0x7FF);
                compiler.jump_unless_code_in(id, 0x7FF, miss);
            }
            asm!(compiler; add Rq(at), 2);
        };
        asm!(self; cmp al, 0xC0u8 as i8; jb =>single);
        two_bytes(self);
        asm!(self; jmp =>done; =>single);
        one_byte(self);
        self.bind(done);
    }

    /// Tests the code point in `eax`, which is at most `highest` and, for a bitmap, below U+10000.
    fn jump_unless_code_in(&mut self, id: ClassId, highest: u32, miss: Label) {
        let class = self.program.class(id);
        if !class.bitmap().is_empty() {
            let bitmap = self.data.bitmap(id, class.bitmap());
            return asm!(self; mov edx, eax; shr edx, 5; mov edx, [data + rdx * 4 + bitmap]; bt edx, eax; jnc =>miss);
        }
        let hit = self.label();
        for &(first, last) in
            class.high_ranges().unwrap_or_default().iter().filter(|range| range.0 <= highest)
        {
            asm!(self; lea edx, [rax - first as i32]; cmp edx, (last - first) as i32; jbe =>hit);
        }
        asm!(self; jmp =>miss; =>hit);
    }

    /// A routine that takes a lead byte in `eax` and its address in `rdx`, and gives in `ecx` the
    /// character's length if it is a member, or else zero.
    fn long_char(&mut self, id: ClassId) -> Label {
        if let Some(routine) = self.long_chars[id as usize] {
            return routine;
        }
        let routine = self.aside(move |compiler| {
            let class = compiler.program.class(id);
            if class.reading == Reading::AllHigh {
                return asm!(compiler; mov ecx, 4; cmp al, 0xF0u8 as i8; sbb ecx, 0; ret);
            }
            let (four, miss) = (compiler.label(), compiler.label());
            let append = |compiler: &mut Self, index: i32| asm!(compiler; movzx ecx, BYTE [rdx + index]; and ecx, 0x3F; shl eax, 6; or eax, ecx);
            asm!(compiler; cmp al, 0xF0u8 as i8; jae =>four; and eax, 0x0F);
            (1..3).for_each(|index| append(compiler, index));
            compiler.jump_unless_code_in(id, 0xFFFF, miss);
            asm!(compiler; mov ecx, 3; ret; =>four; and eax, 0x07);
            (1..4).for_each(|index| append(compiler, index));
            asm!(compiler; push rax; mov edx, eax; mov ecx, id as i32);
            compiler.call_helper(runtime::contains);
            asm!(compiler; pop rcx; lea ecx, [rax * 4]; ret; =>miss; xor ecx, ecx; ret);
        });
        *self.long_chars[id as usize].insert(routine)
    }

    /// Moves a register that is above zero back by one character.
    pub(super) fn retreat(&mut self, at: At, multibyte: bool) {
        let (at, again, done) = (at as u8, self.label(), self.label());
        asm!(self; =>again; dec Rq(at));
        if multibyte {
            asm!(self; jz =>done; cmp BYTE [subject + Rq(at)], -0x40; jl =>again; =>done);
        }
    }
}
