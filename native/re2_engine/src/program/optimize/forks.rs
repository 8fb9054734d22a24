//! Choices that the next byte decides.

use crate::program::{Arm, FirstSet, Inst, Pc, Program, Switch, NONE};

/// How far along an alternation the next branch worth a retry is sought.
const REACH: usize = 300;
/// A shorter chain of forks is as quick as a table.
const MIN_SWITCH_BRANCHES: usize = 5;

pub fn guard_splits(program: &mut Program) {
    for pc in 0..program.insts.len() {
        let Inst::Split { next, other } = program.insts[pc] else { continue };
        let ahead = |pc: Pc| program.first_sets[pc as usize];
        if ahead(next) == FirstSet::ANYTHING && ahead(other) == FirstSet::ANYTHING {
            continue;
        }
        let mut retry = other;
        for _ in 0..REACH {
            match program.insts[retry as usize] {
                Inst::Split { next: branch, other } if !ahead(branch).overlaps(ahead(next)) => retry = other,
                _ => break,
            }
        }
        let retry = if ahead(retry).overlaps(ahead(next)) { retry } else { NONE };
        program.insts[pc] = Inst::Fork { next, other, retry };
    }
}

pub fn build_switches(program: &mut Program) {
    let mut in_chain = vec![false; program.insts.len()];
    for head in 0..program.insts.len() {
        // Each branch, with the place from which it and the later ones are tried.
        let mut branches = Vec::new();
        let mut at = head as Pc;
        while let Inst::Fork { next, other, .. } = program.insts[at as usize] {
            if std::mem::replace(&mut in_chain[at as usize], true) {
                break;
            }
            branches.push((next, at));
            at = other;
        }
        branches.push((at, at));
        if (MIN_SWITCH_BRANCHES..usize::from(u16::MAX)).contains(&branches.len()) {
            program.insts[head] = Inst::Switch(program.switches.len() as u32);
            program.switches.push(switch(program, &branches));
        }
    }
}

fn switch(program: &Program, branches: &[(Pc, Pc)]) -> Switch {
    let mut choices = [Arm { next: NONE, retry: NONE }; 257];
    for &(branch, from) in branches {
        let ahead = program.first_sets[branch as usize];
        for index in ahead.bytes.iter().map(usize::from).chain(ahead.end.then_some(256)) {
            match &mut choices[index] {
                Arm { next: next @ NONE, .. } => *next = branch,
                Arm { retry: retry @ NONE, .. } => *retry = from,
                _ => {}
            }
        }
    }
    let mut arms = Vec::new();
    let by_byte = choices.map(|arm| {
        arms.iter().position(|&known| known == arm).unwrap_or_else(|| {
            arms.push(arm);
            arms.len() - 1
        }) as u16
    });
    Switch { by_byte, arms }
}
