//! Writes that backtracking need not undo.

use crate::options::Passes;
use crate::program::{Inst, Pc, Program, NONE};
use crate::syntax::ast::Greed;

/// A write that every path makes exactly once, before anything reads a group, is always made again
/// before its stale value could be seen.
pub fn untrail_compulsory(program: &mut Program) {
    let mut writers = vec![0u8; program.slots.count as usize];
    // Summed up to a pc, this gives the number of jumps that pass over it.
    let mut jumps_over = vec![0i32; program.insts.len() + 1];
    for pc in 0..program.insts.len() {
        let mut write = |slot: u32| writers[slot as usize] = writers[slot as usize].saturating_add(1);
        match program.insts[pc] {
            Inst::Save { slot, .. } => write(slot),
            Inst::Close { group, .. } | Inst::Unset(group) => {
                [2 * group, 2 * group + 1].into_iter().for_each(write)
            }
            _ => {}
        }
        program.successors(pc as Pc, |target| {
            let target = target as usize;
            let (from, to) = if target > pc { (pc + 1, target) } else { (target, pc + 1) };
            jumps_over[from] += 1;
            jumps_over[to] -= 1;
        });
    }
    let mut passing = 0;
    for (inst, change) in program.insts.iter_mut().zip(jumps_over) {
        passing += change;
        match inst {
            Inst::Match
            | Inst::Backref { .. }
            | Inst::IfSet { .. }
            | Inst::BeginScan { .. }
            | Inst::Call { .. } => break,
            Inst::Save { slot: slot @ 1.., trailed } if passing == 0 && writers[*slot as usize] == 1 => {
                *trailed = false;
                program.applied |= Passes::UNTRAIL;
            }
            _ => {}
        }
    }
}

/// While no choice is pending, a failure ends the attempt. This is for patterns with one attempt
/// for each search, which begins with fresh slots.
pub fn untrail_before_choices(program: &mut Program) {
    let mut after_choice = vec![false; program.insts.len()];
    let mut pending: Vec<Pc> = program.routines.iter().map(|routine| routine.entry).collect();
    pending.extend((0..program.insts.len() as Pc).filter(|&pc| leaves_choice(program, pc)));
    while let Some(pc) = pending.pop() {
        if !std::mem::replace(&mut after_choice[pc as usize], true) {
            program.successors(pc, |next| pending.push(next));
        }
    }
    for (inst, after_choice) in program.insts.iter_mut().zip(after_choice) {
        if let (Inst::Save { trailed, .. }, false) = (inst, after_choice) {
            *trailed = false;
            program.applied |= Passes::UNTRAIL;
        }
    }
}

fn leaves_choice(program: &Program, pc: Pc) -> bool {
    match program.insts[pc as usize] {
        Inst::Split { .. } | Inst::Call { .. } => true,
        Inst::Fork { retry, .. } => retry != NONE,
        Inst::Switch(id) => program.switches[id as usize].arms.iter().any(|arm| arm.retry != NONE),
        Inst::Run { greed, .. } => greed != Greed::Possessive,
        Inst::StepBack { min, max } => min != max,
        _ => false,
    }
}
