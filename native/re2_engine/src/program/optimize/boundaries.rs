//! A word boundary with one side known only has to look at the other: in `foo\b`, it is `(?!\w)`.

use super::relations::{Relation, Relations};
use super::{is_transparent, no_op, rewrite};
use crate::budget::Overrun;
use crate::costs::NEIGHBOUR_REACH;
use crate::options::Passes;
use crate::program::{Class, ClassId, FirstSet, Inst, Program};
use crate::syntax::ast::{Assertion, Greed, UNBOUNDED};

pub fn after_known_chars(
    program: &mut Program,
    entries: &[u32],
    relations: &mut Relations,
) -> Result<(), Overrun> {
    for pc in 0..program.insts.len() {
        let Inst::Assert(Assertion::WordBoundary { word, negated }) = program.insts[pc] else { continue };
        let of_byte = |byte, caseless| of_bytes(program, FirstSet::of_byte(byte, caseless), word);
        let to_word = match only_predecessor(program, entries, pc) {
            Some(Inst::Byte(byte @ ..0x80)) => of_byte(byte, false),
            Some(Inst::Text { text, caseless }) => match program.bytes(text) {
                [.., byte @ 0..=0x7F] => of_byte(*byte, caseless),
                _ => continue,
            },
            Some(Inst::Char(class) | Inst::Run { class, min: 1.., .. }) => {
                relations.between(program, class, word)?
            }
            _ => continue,
        };
        peek_at_other_side(program, pc, to_word, word, false, negated);
    }
    Ok(())
}

/// Needs `program.first_sets`.
pub fn before_known_chars(program: &mut Program, relations: &mut Relations) -> Result<(), Overrun> {
    for pc in 0..program.insts.len() {
        let Inst::Assert(Assertion::WordBoundary { word, negated }) = program.insts[pc] else { continue };
        let next =
            (pc + 1..).take(NEIGHBOUR_REACH).find(|&next| !is_transparent(program, next)).unwrap_or(pc + 1);
        let to_word = match program.insts[next] {
            Inst::Char(class) | Inst::Run { class, min: 1.., .. } => {
                relations.between(program, class, word)?
            }
            _ if !program.first_sets[next].end => of_bytes(program, program.first_sets[next], word),
            _ => continue,
        };
        peek_at_other_side(program, pc, to_word, word, true, negated);
    }
    Ok(())
}

/// After `\w++`, the next character is no `\w`.
pub fn drop_implied(
    program: &mut Program,
    entries: &[u32],
    relations: &mut Relations,
) -> Result<(), Overrun> {
    for pc in 0..program.insts.len() {
        let Inst::Peek { class: refused, behind: false, negated: true } = program.insts[pc] else { continue };
        if let Some(Inst::Run { class, max: UNBOUNDED, greed: Greed::Possessive, .. }) =
            only_predecessor(program, entries, pc)
        {
            if relations.between(program, refused, class)?.subset {
                rewrite(program, pc, no_op(pc), Passes::BOUNDARIES);
            }
        }
    }
    Ok(())
}

fn of_bytes(program: &Program, known: FirstSet, word: ClassId) -> Relation {
    Relation::of(&Class::of_bytes(known.bytes), program.class(word))
}

/// Rewrites the boundary if the characters on its known side are all a word's, or none is.
fn peek_at_other_side(
    program: &mut Program,
    pc: usize,
    known: Relation,
    word: ClassId,
    behind: bool,
    negated: bool,
) {
    if known.subset || known.disjoint {
        rewrite(
            program,
            pc,
            Inst::Peek { class: word, behind, negated: known.subset != negated },
            Passes::BOUNDARIES,
        );
    }
}

/// The instruction that always runs last before `pc`, transparent ones aside. If it is a jump or
/// a choice, control need not come from it.
fn only_predecessor(program: &Program, entries: &[u32], pc: usize) -> Option<Inst> {
    let mut reached = (0..pc).rev().take(NEIGHBOUR_REACH).take_while(|&before| entries[before + 1] == 1);
    reached.find(|&before| !is_transparent(program, before)).map(|before| program.insts[before])
}
