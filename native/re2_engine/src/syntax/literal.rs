//! Literal characters, gathered in runs.

use super::ast::{Node, Span};
use super::fault::Parsed;
use super::flags::Flags;
use super::parser::{Parser, Previous};
use crate::charset::{ByteSet, CaseFold, CharSet};

const fn table(set: ByteSet) -> [bool; 256] {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = set.contains(byte as u8);
        byte += 1;
    }
    table
}

pub const SYNTAX: ByteSet = ByteSet::of(b"\\[()|*+?{.^$");

/// Adds the bytes that `mentions_cr_or_lf` is about.
const SPECIAL: ByteSet = SYNTAX.union(ByteSet::of(b"\r\n"));
static ENDS_RUN: [bool; 256] = table(SPECIAL);

/// Adds what may be layout, or have a case partner beyond ASCII.
static ENDS_CAREFUL_RUN: [bool; 256] =
    table(SPECIAL.union(ByteSet::of(b"\t\x0B\x0C #iIkKsS")).union(ByteSet::range(0x80, 0xFF)));

impl Parser<'_> {
    /// Reads one or more characters that stand for themselves.
    pub(super) fn plain_text(&mut self) -> Parsed {
        if self.folds_fully() {
            return self.input.next_char().map_or(Ok(()), |code| self.folded_run(code));
        }
        let fold = self.fold();
        let careful = self.flags.has(Flags::EXTENDED) || matches!(fold, CaseFold::Unicode { .. });
        let ends = if careful { &ENDS_CAREFUL_RUN } else { &ENDS_RUN };
        let run = self.input.take_while(|&byte| !ends[usize::from(byte)]);
        if !run.is_empty() {
            self.append_text(run, fold != CaseFold::Exact);
        } else if let Some(code) = self.input.next_char() {
            self.literal(code);
        }
        Ok(())
    }

    /// Reads the text after `\Q`.
    pub(super) fn quoted_text(&mut self) -> Parsed {
        let input = &mut self.input;
        let codes: Vec<u32> =
            std::iter::from_fn(|| if input.eat_all(b"\\E") { None } else { input.next_char() }).collect();
        if self.folds_fully() && !codes.is_empty() {
            return self.extend_folded_run(codes);
        }
        codes.into_iter().for_each(|code| self.literal(code));
        Ok(())
    }

    #[inline]
    pub(super) fn literal(&mut self, code: u32) {
        match code {
            0x20..=0x40 | 0x5B..=0x60 | 0x7B..=0x7F => self.append_text(&[code as u8], false),
            _ => self.folded_literal(code, self.fold()),
        }
    }

    pub(super) fn folded_literal(&mut self, code: u32, fold: CaseFold) {
        self.note_cr_or_lf(code);
        let Some(character) = char::from_u32(code).filter(|_| code <= self.input.highest_code()) else {
            // Perl can name a character that no subject holds.
            return self.set_item(CharSet::of_char(code, fold));
        };
        let mut caseless = fold == CaseFold::Ascii;
        if let CaseFold::Unicode { .. } = fold {
            let highest = self.input.highest_code();
            for partner in fold.partners(code).filter(|&partner| partner <= highest) {
                if code.max(partner) > 0x7F {
                    let set = self.tree.add_set(CharSet::of_char(code, fold), code);
                    return self.item(Node::Cased { set, code });
                }
                caseless = true;
            }
        }
        if code > 0x7F && self.input.utf {
            self.append_text(character.encode_utf8(&mut [0; 4]).as_bytes(), false);
        } else {
            self.append_text(&[code as u8], caseless);
        }
    }

    pub(super) fn note_cr_or_lf(&mut self, code: u32) {
        self.tree.info().mentions_cr_or_lf |= matches!(code, 0x0A | 0x0D);
    }

    #[inline]
    fn append_text(&mut self, bytes: &[u8], fold_letters: bool) {
        let text = &mut self.tree.ast.text;
        let start = text.len();
        if text.capacity() == 0 {
            *text = Vec::with_capacity(bytes.len() + self.input.rest().len());
        }
        match bytes {
            [byte] => text.push(*byte),
            _ => text.extend_from_slice(bytes),
        }
        let caseless = fold_letters && has_letters(bytes);
        if caseless {
            text[start..].make_ascii_lowercase();
        }
        if self.previous != Previous::Literal || !self.extend_run(bytes, caseless) {
            self.tree.push(Node::Literal { text: Span::of(start..start + bytes.len()), caseless });
            self.previous = Previous::Literal;
        }
    }

    /// Text without letters fits in a run of either kind.
    fn extend_run(&mut self, bytes: &[u8], caseless: bool) -> bool {
        let Node::Literal { text, caseless: run_caseless } = *self.tree.last() else { return false };
        let fits = run_caseless == caseless
            || !has_letters(if caseless { self.tree.ast.bytes(text) } else { bytes });
        if fits {
            let text = Span { len: text.len + bytes.len() as u32, ..text };
            *self.tree.last() = Node::Literal { text, caseless: caseless || run_caseless };
        }
        fits
    }

    /// Gives the last character of the current run a node of its own.
    pub(super) fn detach_last_char(&mut self) {
        let Node::Literal { text, caseless } = *self.tree.last() else { return };
        let bytes = self.tree.ast.bytes(text);
        let starts_char = |byte: &u8| !self.input.utf || byte & 0xC0 != 0x80;
        let Some(cut @ 1..) = bytes.iter().rposition(starts_char) else { return };
        let part = |range: std::ops::Range<usize>| Node::Literal {
            text: Span { start: text.start + range.start as u32, len: range.len() as u32 },
            caseless: caseless && has_letters(&bytes[range]),
        };
        let (head, last) = (part(0..cut), part(cut..bytes.len()));
        *self.tree.last() = head;
        self.tree.push(last);
    }
}

fn has_letters(bytes: &[u8]) -> bool {
    bytes.iter().any(u8::is_ascii_alphabetic)
}
