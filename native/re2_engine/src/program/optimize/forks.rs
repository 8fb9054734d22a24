//! Choices that the next byte decides.

use super::rewrite;
use crate::budget::{Budget, Overrun};
use crate::costs::{FORK_REACH, MIN_SWITCH_BRANCHES};
use crate::options::Passes;
use crate::program::{Arm, FirstSet, Inst, Pc, Program, Switch, NONE};

/// Makes each `Split` a `Fork`. In `ab|cd|ax`, a failure after `a` goes straight to the third branch.
pub fn guard_splits(program: &mut Program, budget: &mut Budget) -> Result<(), Overrun> {
    for pc in 0..program.insts.len() {
        let Inst::Split { next, other } = program.insts[pc] else { continue };
        let first = |pc: Pc| program.first_sets[pc as usize];
        if first(next) == FirstSet::ANYTHING && first(other) == FirstSet::ANYTHING {
            continue;
        }
        let mut retry = other;
        for _ in 0..FORK_REACH {
            budget.spend(4)?;
            match program.insts[retry as usize] {
                Inst::Split { next: branch, other } if !first(branch).overlaps(first(next)) => retry = other,
                _ => break,
            }
        }
        let retry = if first(retry).overlaps(first(next)) { retry } else { NONE };
        rewrite(program, pc, Inst::Fork { next, other, retry }, Passes::FORKS);
    }
    Ok(())
}

/// Makes each long chain of forks one look-up in a table.
pub fn build_switches(program: &mut Program, budget: &mut Budget) -> Result<(), Overrun> {
    let mut branches = Vec::new();
    let mut in_chain = vec![false; program.insts.len()];
    for head in 0..program.insts.len() {
        // Each branch, with the pc from which it and the later ones are tried.
        branches.clear();
        let mut at = head as Pc;
        while let Inst::Fork { next, other, .. } = program.insts[at as usize] {
            if std::mem::replace(&mut in_chain[at as usize], true) {
                break;
            }
            branches.push((next, at));
            at = other;
        }
        branches.push((at, at));
        if branches.len() >= MIN_SWITCH_BRANCHES {
            let switch = switch(program, &branches, budget)?;
            rewrite(program, head, Inst::Switch(program.switches.len() as u32), Passes::SWITCHES);
            program.switches.push(switch);
        }
    }
    Ok(())
}

fn switch(program: &Program, branches: &[(Pc, Pc)], budget: &mut Budget) -> Result<Switch, Overrun> {
    let mut choices = [Arm { next: NONE, retry: NONE }; 257];
    for &(branch, from) in branches {
        let first = program.first_sets[branch as usize];
        budget.spend(4 + 2 * first.bytes.len())?;
        for index in first.bytes.iter().map(usize::from).chain(first.end.then_some(256)) {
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
    budget.spend(600 + arms.len() * arms.len())?;
    budget.allocate(size_of::<Switch>() + size_of_val(&arms[..]))?;
    Ok(Switch { by_byte, arms })
}
