//! Runs that need not give characters back.

use super::relations::Relations;
use super::{first_sets, is_transparent, no_op, rewrite};
use crate::analysis::Constructs;
use crate::budget::Overrun;
use crate::costs::POSSESSIFY_REACH;
use crate::options::Passes;
use crate::program::{ClassId, FirstSet, Inst, Pc, Program};
use crate::syntax::ast::{Greed, UNBOUNDED};
use crate::text;

/// In `.*.*` only the second run needs to vary: together they try the same ends in the same order.
pub fn merge_neighbours(
    program: &mut Program,
    entries: &[u32],
    relations: &mut Relations,
) -> Result<(), Overrun> {
    for pc in (1..program.insts.len()).filter(|&pc| entries[pc] == 1) {
        let Inst::Run { class, min, greed: Greed::Greedy, .. } = program.insts[pc - 1] else { continue };
        let Inst::Run { class: next, max: UNBOUNDED, greed: Greed::Greedy, .. } = program.insts[pc] else {
            continue;
        };
        if class == next
            || relations.between(program, class, next)?.subset
                && relations.between(program, next, class)?.subset
        {
            let fixed = Inst::Run { class, min, max: min, greed: Greed::Possessive };
            rewrite(program, pc - 1, if min == 0 { no_op(pc - 1) } else { fixed }, Passes::MERGE_RUNS);
        }
    }
    Ok(())
}

/// Auto-possessification: `\d+,` becomes `\d++,`.
pub fn make_possessive(program: &mut Program, relations: &mut Relations) -> Result<(), Overrun> {
    let mut pending = Vec::new();
    for pc in 0..program.insts.len() {
        let Inst::Run { class, min, max, greed } = program.insts[pc] else { continue };
        if greed != Greed::Possessive
            && only_longest_matters(program, pc as Pc, class, greed, &mut pending, relations)?
        {
            rewrite(program, pc, Inst::Run { class, min, max, greed: Greed::Possessive }, Passes::POSSESSIFY);
            if program.insts[pc + 1] == Inst::Tick {
                program.insts[pc + 1] = no_op(pc + 1);
            }
        }
    }
    Ok(())
}

/// A run that stops early leaves a member of its class next. That is useless if every path from
/// there fails on a member or, after a greedy run, would have succeeded at the first try.
fn only_longest_matters(
    program: &Program,
    run: Pc,
    id: ClassId,
    greed: Greed,
    pending: &mut Vec<(Pc, bool)>,
    relations: &mut Relations,
) -> Result<bool, Overrun> {
    let class = program.class(id);
    let first = FirstSet::of(class.first_bytes());
    pending.clear();
    pending.push((run + 1, greed == Greed::Greedy));
    for _ in 0..POSSESSIFY_REACH {
        relations.budget.spend(6)?;
        // `certain`: nothing on the path so far could have failed.
        let Some((pc, certain)) = pending.pop() else { return Ok(true) };
        let excluded = match program.insts[pc as usize] {
            Inst::Byte(byte) => !first.bytes.contains(byte),
            Inst::Text { text, caseless } => match program.bytes(text) {
                bytes @ [0xC0..=0xFF, ..] if class.is_multibyte() && text::decode(bytes, 0).1 > 1 => {
                    !class.contains(text::decode(bytes, 0).0)
                }
                bytes => !first.overlaps(FirstSet::of_byte(bytes[0], caseless)),
            },
            Inst::Char(other) | Inst::Run { class: other, min: 1.., .. } => {
                relations.between(program, id, other)?.disjoint
            }
            Inst::Run { class: other, .. } => {
                pending.push((pc + 1, certain));
                relations.between(program, id, other)?.disjoint
            }
            Inst::Fail => true,
            Inst::Match | Inst::Cut(_) => certain,
            Inst::Assert(assertion) if !first_sets::of_assertion(program, assertion).overlaps(first) => true,
            Inst::Peek { class: other, behind: false, negated: false }
                if relations.between(program, id, other)?.disjoint =>
            {
                true
            }
            Inst::Peek { class: other, behind: false, negated: true }
                if relations.between(program, id, other)?.subset =>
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
            break;
        }
    }
    Ok(false)
}

/// An unbounded run that every attempt begins with. An attempt that starts inside it can only
/// continue at offsets where the failed one has continued, unless something looks back at its start.
pub fn mark_leading(program: &mut Program, entries: &[u32]) {
    program.leading_run = leading(program, entries);
    program.applied.set(Passes::LEADING_RUN, program.leading_run.is_some());
}

fn leading(program: &Program, entries: &[u32]) -> Option<Pc> {
    let may_look_back =
        program.constructs.any(Constructs::READS_GROUP | Constructs::BARRIER | Constructs::SCRIPT_RUN);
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
