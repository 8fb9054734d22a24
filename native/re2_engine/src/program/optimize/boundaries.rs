//! A word boundary with one side known only has to look at the other.

use super::{erase, is_transparent};
use crate::program::{Class, FirstSet, Inst, Program};
use crate::syntax::ast::{Assertion, Greed, UNBOUNDED};

pub fn after_known_chars(program: &mut Program, entries: &[u32]) {
    for pc in 0..program.insts.len() {
        let Inst::Assert(Assertion::WordBoundary { word, negated }) = program.insts[pc] else { continue };
        let of_byte = |byte, caseless| Class::of_bytes(FirstSet::of_byte(byte, caseless).bytes);
        let is_word = match only_predecessor(program, entries, pc) {
            Some(Inst::Byte(byte @ ..0x80)) => all_or_none(&of_byte(byte, false), program.class(word)),
            Some(Inst::Text { text, caseless }) => match program.bytes(text) {
                [.., byte @ 0..=0x7F] => all_or_none(&of_byte(*byte, caseless), program.class(word)),
                _ => None,
            },
            Some(Inst::Char(class) | Inst::Run { class, min: 1.., .. }) => {
                all_or_none(program.class(class), program.class(word))
            }
            _ => None,
        };
        if let Some(is_word) = is_word {
            program.insts[pc] = Inst::Peek { class: word, behind: false, negated: is_word != negated };
        }
    }
}

/// Needs `program.first_sets`.
pub fn before_known_chars(program: &mut Program) {
    for pc in 0..program.insts.len() {
        let Inst::Assert(Assertion::WordBoundary { word, negated }) = program.insts[pc] else { continue };
        let next = (pc + 1..).find(|&next| !is_transparent(program, next)).unwrap_or(pc + 1);
        let ahead = program.first_sets[next];
        let is_word = match program.insts[next] {
            Inst::Char(class) | Inst::Run { class, min: 1.., .. } => {
                all_or_none(program.class(class), program.class(word))
            }
            _ if !ahead.end => all_or_none(&Class::of_bytes(ahead.bytes), program.class(word)),
            _ => None,
        };
        if let Some(is_word) = is_word {
            program.insts[pc] = Inst::Peek { class: word, behind: true, negated: is_word != negated };
        }
    }
}

/// After `\w++`, the next character is no `\w`.
pub fn drop_implied(program: &mut Program, entries: &[u32]) {
    for pc in 0..program.insts.len() {
        let Inst::Peek { class: refused, behind: false, negated: true } = program.insts[pc] else { continue };
        if let Some(Inst::Run { class, max: UNBOUNDED, greed: Greed::Possessive, .. }) =
            only_predecessor(program, entries, pc)
        {
            if program.class(refused).is_subset(program.class(class)) {
                erase(program, pc);
            }
        }
    }
}

/// Whether all members of `class` are in `word`, or none is.
fn all_or_none(class: &Class, word: &Class) -> Option<bool> {
    if class.is_subset(word) {
        Some(true)
    } else {
        class.is_disjoint(word).then_some(false)
    }
}

/// The instruction that always runs last before `pc`, transparent ones aside. If it is a jump or
/// a choice, control need not come from it.
fn only_predecessor(program: &Program, entries: &[u32], pc: usize) -> Option<Inst> {
    let reached = (0..pc).rev().take_while(|&before| entries[before + 1] == 1);
    reached.into_iter().find(|&before| !is_transparent(program, before)).map(|before| program.insts[before])
}
