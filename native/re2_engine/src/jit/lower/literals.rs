//! Text of a known length, and back references. A stretch of text shares one look at the subject's
//! end and one addition to `Pos`.

use super::addresses::{slot, subject};
use super::frames::WORD;
use super::tables::Key;
use super::{Lowering, Window};
use crate::charset::{ByteSet, CaseFold};
use crate::costs::{MAX_UNROLLED_RUN, MAX_UNROLLED_TEXT, MAX_WINDOW};
use crate::jit::assembler::{Assembler, Cond::*, Label, Mem, Reg::*, Width::*};
use crate::program::{Inst, Pc};
use crate::syntax::ast::Span;

static LOWER_CASE: [u8; 256] = {
    let (mut table, mut byte) = ([0; 256], 0);
    while byte < 256 {
        table[byte] = (byte as u8).to_ascii_lowercase();
        byte += 1;
    }
    table
};

/// The bit that turns a byte of the subject into this byte of a caseless text, if it is a letter.
fn case_bit(byte: u8) -> u8 {
    0x20 * u8::from(byte.is_ascii_lowercase())
}

impl<M: Assembler> Lowering<'_, M> {
    /// Makes sure of `width` more bytes, and at once of those that the next instructions need.
    fn require(&mut self, pc: Pc, width: i32, fail: Label) {
        let mut needed = self.window.consumed + width;
        if needed <= self.window.available {
            return;
        }
        let falls_through = |inst: Inst| !matches!(inst, Inst::Run { min, max, .. } if min != max);
        for next in (pc as usize + 1..).take(MAX_WINDOW as usize) {
            if needed > MAX_WINDOW
                || self.facts[next].is_target
                || !falls_through(self.program.insts[next - 1])
            {
                break;
            }
            needed += match self.program.insts[next] {
                Inst::Byte(_) | Inst::Char(_) => 1,
                Inst::Text { text, .. } => text.len as i32,
                Inst::Run { min, .. } if min <= MAX_UNROLLED_RUN => min as i32,
                Inst::Save { .. } => 0,
                _ => break,
            };
        }
        if needed == 1 {
            self.asm.jump_if(Pos, NotBelow, Len, fail);
        } else {
            self.asm.mov_sum(A, Pos, needed);
            self.asm.jump_if(A, Above, Len, fail);
        }
        self.window.available = needed;
    }

    pub(super) fn bytes_of(&mut self, pc: Pc, set: &ByteSet, count: u32, fail: Label) {
        self.require(pc, count as i32, fail);
        for _ in 0..count {
            let at = self.window.consumed;
            self.window.consumed += 1;
            match set.iter().next() {
                _ if at == 0 && self.window.first.is_subset(set) || *set == ByteSet::ALL => {}
                Some(byte) if set.len() == 1 => self.asm.jump_if_byte(subject(Pos, at), NotEqual, byte, fail),
                _ => {
                    self.asm.load(A, subject(Pos, at), U8);
                    self.jump_unless_in(set, fail);
                }
            }
        }
    }

    /// Compares four bytes at a time; the last piece overlaps the one before.
    pub(super) fn text(&mut self, pc: Pc, span: Span, caseless: bool, fail: Label) {
        let mut text = self.program.bytes(span);
        self.require(pc, text.len() as i32, fail);
        if span.len > MAX_UNROLLED_TEXT {
            let words = Span { len: span.len - span.len % WORD as u32, ..span };
            self.words_of_text(words, caseless, fail);
            text = &text[words.len as usize..];
        }
        let width = [U32, U16].into_iter().find(|&width| 1 << width as u8 <= text.len()).unwrap_or(U8);
        let len = 1 << width as u8;
        for from in (0..text.len()).step_by(len).map(|from| from.min(text.len() - len)) {
            let piece = text[from..from + len].iter().rev();
            let wanted = piece.clone().fold(0, |word, &byte| word << 8 | u32::from(byte));
            let case_bits = piece.fold(0, |word, &byte| word << 8 | i32::from(case_bit(byte)));
            self.asm.load(A, subject(Pos, self.window.consumed + from as i32), width);
            if caseless && case_bits != 0 {
                self.asm.or(A, case_bits);
            }
            self.asm.jump_if_within(false, (wanted, wanted), fail);
        }
        self.window.consumed += text.len() as i32;
    }

    /// A loop that can pause, over a table that all copies of the text share: its whole words, then
    /// their case bits. `Limit` counts the bytes compared.
    fn words_of_text(&mut self, span: Span, caseless: bool, fail: Label) {
        let (text, len, [head, done]) = (self.program.bytes(span), span.len as i32, self.labels());
        let table = self.tables.get(Key::Text { start: span.start, len: span.len, caseless }, || {
            let case_bits = text[..if caseless { text.len() } else { 0 }].iter().map(|&byte| case_bit(byte));
            text.iter().copied().chain(case_bits).collect()
        });
        let address = table.as_ptr() as usize;
        self.commit();
        self.asm.mov(Limit, 0);
        self.asm.bind(head);
        let wanted = self.table_at(address).indexed(Limit, U8);
        self.asm.load(A, subject(Pos, 0), U64);
        if caseless {
            self.asm.or(A, Mem { offset: len, ..wanted });
        }
        self.asm.jump_if(A, NotEqual, wanted, fail);
        self.asm.add(Pos, WORD);
        self.asm.add(Limit, WORD);
        self.asm.jump_if(Limit, NotBelow, len, done);
        self.loop_to(head, 1);
        self.asm.bind(done);
        self.window = Window { available: self.window.available - len, ..Window::BLIND };
    }

    /// `Floor` moves through the group's text, up to `Limit`.
    pub(super) fn backref(&mut self, pc: Pc, groups: &[u32], fold: CaseFold, fail: Label) {
        let (&[group], CaseFold::Exact | CaseFold::Ascii) = (groups, fold) else {
            return self.step_in_rust(pc, fail);
        };
        let [words, bytes, done] = self.labels();
        self.asm.mov(Limit, slot(2 * group + 1));
        self.asm.jump_if(Limit, Less, 0, fail);
        self.asm.mov(Floor, slot(2 * group));
        self.asm.mov(A, Pos);
        self.asm.add(A, Limit);
        self.asm.sub(A, Floor);
        self.asm.jump_if(A, Above, Len, fail);
        if fold == CaseFold::Exact {
            self.asm.bind(words);
            self.asm.mov_sum(C, Floor, WORD);
            self.asm.jump_if(C, Above, Limit, bytes);
            self.asm.load(A, subject(Floor, 0), U64);
            self.asm.jump_if(A, NotEqual, subject(Pos, 0), fail);
            self.asm.mov(Floor, C);
            self.asm.add(Pos, WORD);
            self.loop_to(words, 1);
        }
        self.asm.bind(bytes);
        self.asm.jump_if(Floor, NotBelow, Limit, done);
        self.asm.load(A, subject(Floor, 0), U8);
        self.asm.load(C, subject(Pos, 0), U8);
        if fold == CaseFold::Ascii {
            let lower = self.table_at(LOWER_CASE.as_ptr() as usize);
            [A, C].into_iter().for_each(|byte| self.asm.load(byte, lower.indexed(byte, U8), U8));
        }
        self.asm.jump_if(A, NotEqual, C, fail);
        self.asm.add(Floor, 1);
        self.asm.add(Pos, 1);
        self.loop_to(bytes, 1);
        self.asm.bind(done);
    }
}
