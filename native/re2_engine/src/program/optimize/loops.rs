//! Iterations of a loop that one byte decides. In `(?:[^"\\]|\\.)*` most iterations take one ordinary byte
//! and leave nothing behind, so a run of those bytes at the end of each iteration does the same, faster.

use super::{is_transparent, no_op, rewrite};
use crate::analysis::Constructs;
use crate::budget::{Budget, Overrun};
use crate::charset::ByteSet;
use crate::costs::{LOOP_REACH, NEIGHBOUR_REACH};
use crate::options::Passes;
use crate::program::{Class, ClassId, Inst, Pc, Program, Reading, NONE};
use crate::syntax::ast::{Greed, UNBOUNDED};

/// Makes each `IterationEnd` a run, or nothing. Needs the forks.
pub fn replace_iteration_ends(
    program: &mut Program,
    with_runs: bool,
    budget: &mut Budget,
) -> Result<(), Overrun> {
    for pc in 0..program.insts.len() {
        let Inst::IterationEnd { cut } = program.insts[pc] else { continue };
        let bytes = if !with_runs || program.first_sets.is_empty() {
            ByteSet::EMPTY
        } else {
            trivial_iterations(program, pc as Pc, cut, budget)?
        };
        let class = match bytes {
            _ if !program.utf => Class::of_bytes(bytes),
            _ if (!ByteSet::ASCII).is_subset(&bytes) => Class::all_but(!bytes, true),
            _ => Class::of_bytes(bytes & ByteSet::ASCII),
        };
        if class.bytes.is_empty() {
            program.insts[pc] = no_op(pc);
            continue;
        }
        let id = program.classes.len() as ClassId;
        budget.allocate(size_of::<Class>())?;
        program.classes.push(class);
        rewrite(
            program,
            pc,
            Inst::Run { class: id, min: 0, max: UNBOUNDED, greed: Greed::Possessive },
            Passes::LOOP_RUNS,
        );
    }
    Ok(())
}

/// The next bytes with which the program comes back to `end`, having taken that one character and
/// left no frame that matters. With `cut`, no frame does.
fn trivial_iterations(
    program: &Program,
    end: Pc,
    cut: bool,
    budget: &mut Budget,
) -> Result<ByteSet, Overrun> {
    let first = |pc: Pc| program.first_sets[pc as usize].bytes;
    let retried = |retry: Pc| match retry {
        _ if retry == NONE || cut || retry == end + 2 && always_succeeds(program, retry) => ByteSet::EMPTY,
        _ => first(retry),
    };
    let (mut trivial, mut pending) = (ByteSet::EMPTY, vec![(end + 1, ByteSet::ALL)]);
    for _ in 0..LOOP_REACH {
        let Some((pc, bytes)) = pending.pop() else { break };
        budget.spend(20 + NEIGHBOUR_REACH)?;
        let mut go =
            |pc: Pc, bytes: ByteSet| pending.extend((pc != NONE && !bytes.is_empty()).then_some((pc, bytes)));
        let exact = |class: ClassId| {
            Some(program.class(class)).filter(|class| !matches!(class.reading, Reading::NotCrLf { .. }))
        };
        match program.insts[pc as usize] {
            Inst::Byte(byte) if leads_to(program, pc + 1, end) => trivial |= bytes & ByteSet::of(&[byte]),
            Inst::Char(class) if leads_to(program, pc + 1, end) => {
                trivial |= exact(class).map_or(ByteSet::EMPTY, |class| bytes & class.bytes)
            }
            Inst::Peek { class, behind: false, negated } => match exact(class) {
                Some(class) => go(pc + 1, bytes & if negated { !class.first_bytes() } else { class.bytes }),
                None => continue,
            },
            Inst::Fork { next, other, retry } => {
                go(next, bytes & first(next) & !retried(retry));
                go(other, bytes & !first(next));
            }
            Inst::Switch(id) => {
                let switch = &program.switches[id as usize];
                budget.spend(256 * switch.arms.len())?;
                for &arm in switch.arms.iter().filter(|arm| arm.retry == NONE || cut) {
                    let chosen: Vec<u8> =
                        bytes.iter().filter(|&byte| switch.arm(Some(byte)) == arm).collect();
                    go(arm.next, ByteSet::of(&chosen));
                }
            }
            Inst::Jump(target) => go(target, bytes),
            Inst::Enter { .. } => go(pc + 1, bytes),
            _ => {}
        }
    }
    Ok(trivial)
}

/// Whether only jumps and cuts lie between two instructions.
fn leads_to(program: &Program, mut pc: Pc, end: Pc) -> bool {
    for _ in 0..NEIGHBOUR_REACH {
        if pc >= end {
            break;
        }
        pc = match program.insts[pc as usize] {
            Inst::Jump(target) => target,
            Inst::Cut(_) => pc + 1,
            _ => return false,
        };
    }
    pc == end
}

/// If leaving the loop always ends the match or an atomic part, only its last exit is ever taken.
fn always_succeeds(program: &Program, exit: Pc) -> bool {
    let last = (exit as usize..)
        .take(NEIGHBOUR_REACH)
        .find(|&pc| !is_transparent(program, pc))
        .map(|pc| program.insts[pc]);
    matches!(last, Some(Inst::Match | Inst::Cut(_))) && !program.constructs.any(Constructs::RESET_START)
}
