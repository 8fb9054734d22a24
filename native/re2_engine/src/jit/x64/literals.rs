//! Text of a known length. A stretch of it shares one look at the subject's end and one addition.

use super::{runs, slots, Compiler, DynasmApi, DynasmLabelApi, Label};
use crate::charset::{ByteSet, CaseFold};
use crate::program::{Inst, Pc};

impl Compiler<'_> {
    /// Makes sure of `width` more bytes, and at once of those that the next instructions need.
    fn require(&mut self, pc: Pc, width: i32, fail: Label) {
        let mut needed = self.window.consumed + width;
        if needed <= self.window.available {
            return;
        }
        let falls_through = |inst: Inst| !matches!(inst, Inst::Run { min, max, .. } if min != max);
        for next in pc as usize + 1.. {
            if self.places[next].is_target || !falls_through(self.program.insts[next - 1]) {
                break;
            }
            needed += match self.program.insts[next] {
                Inst::Byte(_) | Inst::Char(_) => 1,
                Inst::Text { text, .. } => text.len as i32,
                Inst::Run { min, .. } if min <= runs::UNROLLED => min as i32,
                Inst::Save { .. } => 0,
                _ => break,
            };
            if needed > 256 {
                break;
            }
        }
        match needed {
            1 => asm!(self; cmp pos, len; jae =>fail),
            _ => asm!(self; lea rax, [pos + needed]; cmp rax, len; ja =>fail),
        }
        self.window.available = needed;
    }

    pub(super) fn one_byte(&mut self, pc: Pc, set: &ByteSet, fail: Label) {
        self.bytes_of(pc, set, 1, fail);
    }

    pub(super) fn bytes_of(&mut self, pc: Pc, set: &ByteSet, count: u32, fail: Label) {
        self.require(pc, count as i32, fail);
        for _ in 0..count {
            let at = self.window.consumed;
            self.window.consumed += 1;
            match set.iter().next() {
                _ if at == 0 && self.window.first.is_subset(set) || *set == ByteSet::ALL => {}
                Some(byte) if set.len() == 1 => {
                    asm!(self; cmp BYTE [subject + pos + at], byte as i8; jne =>fail)
                }
                _ => {
                    asm!(self; movzx eax, BYTE [subject + pos + at]);
                    self.jump_unless_in(set, fail);
                }
            }
        }
    }

    /// Compares four bytes at a time; the last piece overlaps the one before.
    pub(super) fn text(&mut self, pc: Pc, text: &[u8], caseless: bool, fail: Label) {
        self.require(pc, text.len() as i32, fail);
        let width = [4, 2, 1].into_iter().find(|&width| width <= text.len()).unwrap_or(1);
        for from in (0..text.len()).step_by(width).map(|from| from.min(text.len() - width)) {
            let word = |byte_of: &dyn Fn(u8) -> u8| {
                text[from..from + width]
                    .iter()
                    .rev()
                    .fold(0, |word, &byte| word << 8 | i32::from(byte_of(byte)))
            };
            let case_bits = word(&|byte| if caseless && byte.is_ascii_lowercase() { 0x20 } else { 0 });
            let at = self.window.consumed + from as i32;
            match width {
                4 => asm!(self; mov eax, [subject + pos + at]),
                2 => asm!(self; movzx eax, WORD [subject + pos + at]),
                _ => asm!(self; movzx eax, BYTE [subject + pos + at]),
            }
            if case_bits != 0 {
                asm!(self; or eax, case_bits);
            }
            asm!(self; cmp eax, word(&|byte| byte); jne =>fail);
        }
        self.window.consumed += text.len() as i32;
    }

    pub(super) fn backref(&mut self, pc: Pc, groups: &[u32], fold: CaseFold, fail: Label) {
        let (&[group], CaseFold::Exact | CaseFold::Ascii) = (groups, fold) else {
            return self.step_in_rust(pc, fail);
        };
        let (head, done) = (self.label(), self.label());
        asm!(self
            ; mov limit, [slots + slots::at(2 * group + 1)]
            ; test limit, limit; js =>fail
            ; mov floor, [slots + slots::at(2 * group)]
            ; lea rax, [pos + limit]; sub rax, floor; cmp rax, len; ja =>fail
        );
        if fold == CaseFold::Exact {
            let words = self.label();
            asm!(self
                ; =>words
                ; lea rcx, [floor + 8]; cmp rcx, limit; ja =>head
                ; mov rax, [subject + floor]; cmp rax, [subject + pos]; jne =>fail
                ; mov floor, rcx; add pos, 8
            );
            self.loop_to(words, 1);
        }
        asm!(self
            ; =>head
            ; cmp floor, limit; jae =>done
            ; movzx eax, BYTE [subject + floor]
            ; movzx ecx, BYTE [subject + pos]
        );
        if fold == CaseFold::Ascii {
            let lower = self
                .data
                .constant(&std::array::from_fn::<u8, 256, _>(|byte| (byte as u8).to_ascii_lowercase()));
            asm!(self; movzx eax, BYTE [data + rax + lower]; movzx ecx, BYTE [data + rcx + lower]);
        }
        asm!(self; cmp eax, ecx; jne =>fail; inc floor; inc pos);
        self.loop_to(head, 1);
        self.bind(done);
    }
}
