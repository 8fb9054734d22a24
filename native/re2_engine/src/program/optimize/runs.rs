//! Runs that need not give characters back.

use super::{erase, first_sets, is_transparent};
use crate::analysis::Constructs;
use crate::program::{Class, FirstSet, Inst, Pc, Program};
use crate::syntax::ast::{Greed, UNBOUNDED};
use crate::text;

/// How many instructions after a run are looked at.
const REACH: usize = 400;

/// In `.*.*` only the second run needs to vary: together they try the same ends in the same order.
pub fn merge_neighbours(program: &mut Program, entries: &[u32]) {
    for pc in (1..program.insts.len()).filter(|&pc| entries[pc] == 1) {
        if let [Inst::Run { class, min, greed: Greed::Greedy, .. }, Inst::Run { class: next, max: UNBOUNDED, greed: Greed::Greedy, .. }] =
            program.insts[pc - 1..=pc]
        {
            let (ours, theirs) = (program.class(class), program.class(next));
            if class == next || ours.is_subset(theirs) && theirs.is_subset(ours) {
                match min {
                    0 => erase(program, pc - 1),
                    _ => program.insts[pc - 1] = Inst::Run { class, min, max: min, greed: Greed::Possessive },
                }
            }
        }
    }
}

pub fn make_possessive(program: &mut Program) {
    let mut pending = Vec::new();
    for pc in 0..program.insts.len() {
        let Inst::Run { class, min, max, greed } = program.insts[pc] else { continue };
        if greed != Greed::Possessive
            && only_longest_matters(program, pc as Pc, program.class(class), greed, &mut pending)
        {
            program.insts[pc] = Inst::Run { class, min, max, greed: Greed::Possessive };
            if program.insts[pc + 1] == Inst::Tick {
                erase(program, pc + 1);
            }
        }
    }
}

/// A run that stops early leaves a member of its class next. That is useless if every path from
/// there fails on a member or, after a greedy run, would have succeeded at the first try.
fn only_longest_matters(
    program: &Program,
    run: Pc,
    class: &Class,
    greed: Greed,
    pending: &mut Vec<(Pc, bool)>,
) -> bool {
    let first = FirstSet::of(class.first_bytes());
    pending.clear();
    pending.push((run + 1, greed == Greed::Greedy));
    for _ in 0..REACH {
        // `certain`: nothing on the path so far could have failed.
        let Some((pc, certain)) = pending.pop() else { return true };
        let excluded = match program.insts[pc as usize] {
            Inst::Byte(byte) => !first.bytes.contains(byte),
            Inst::Text { text, caseless } => match program.bytes(text) {
                bytes @ [0xC0..=0xFF, ..] if class.is_multibyte() && text::decode(bytes, 0).1 > 1 => {
                    !class.contains(text::decode(bytes, 0).0)
                }
                bytes => !first.overlaps(FirstSet::of_byte(bytes[0], caseless)),
            },
            Inst::Char(other) | Inst::Run { class: other, min: 1.., .. } => {
                class.is_disjoint(program.class(other))
            }
            Inst::Run { class: other, .. } => {
                pending.push((pc + 1, certain));
                class.is_disjoint(program.class(other))
            }
            Inst::Fail => true,
            Inst::Match | Inst::Cut(_) => certain,
            Inst::Assert(assertion) if !first_sets::at_assertion(program, assertion).overlaps(first) => true,
            Inst::Peek { class: other, behind: false, negated: false }
                if class.is_disjoint(program.class(other)) =>
            {
                true
            }
            Inst::Peek { class: other, behind: false, negated: true }
                if class.is_subset(program.class(other)) =>
            {
                true
            }
            Inst::Assert(_)
            | Inst::Peek { .. }
            | Inst::Enter { .. }
            | Inst::JumpIfAt { .. }
            | Inst::IfSet { .. } => {
                program.successors(pc, |next| pending.push((next, false)));
                true
            }
            // After `\K`, `notempty` can refuse the longest match and take a shorter one.
            Inst::Save { slot: 0, .. } => {
                pending.push((pc + 1, false));
                true
            }
            Inst::Jump(_)
            | Inst::Split { .. }
            | Inst::Save { .. }
            | Inst::Close { .. }
            | Inst::Trail { .. }
            | Inst::IterationEnd { .. }
            | Inst::Tick => {
                program.successors(pc, |next| pending.push((next, certain)));
                true
            }
            _ => false,
        };
        if !excluded {
            return false;
        }
    }
    false
}

/// An unbounded run that every attempt begins with. An attempt that starts inside it can only
/// continue at offsets where the failed one has continued, unless something looks back at its start.
pub fn leading(program: &Program, entries: &[u32]) -> Option<Pc> {
    let may_look_back =
        program.constructs.any(Constructs::READS_GROUP | Constructs::VERB | Constructs::SCRIPT_RUN);
    if may_look_back && program.leading_members.is_empty() {
        return None;
    }
    for pc in (0..program.insts.len()).take_while(|&pc| entries[pc] == 1) {
        match program.insts[pc] {
            Inst::Run { max: UNBOUNDED, .. } => return Some(pc as Pc),
            Inst::Assert(_) | Inst::Peek { .. } | Inst::Mark { .. } => {}
            _ if is_transparent(program, pc) => {}
            _ => break,
        }
    }
    None
}
