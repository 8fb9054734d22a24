//! Passes that make a program quicker without changing any result. Each has a flag in [`Passes`]
//! that turns it off, and notes in `Program::applied` that it changed something.

mod boundaries;
pub(super) mod first_sets;
mod forks;
mod loops;
mod relations;
mod runs;
mod saves;

use crate::analysis::{self, Anchoring};
use crate::budget::{Budget, Overrun};
use crate::options::Passes;
use crate::program::{Inst, Pc, Program};
use crate::syntax::ast::Ast;
use relations::Relations;

/// Every pass that is enabled.
pub fn for_speed(
    program: &mut Program,
    anchoring: Anchoring,
    enabled: Passes,
    budget: &mut Budget,
) -> Result<(), Overrun> {
    program.classes.iter_mut().try_for_each(|class| class.expand(budget))?;
    // For the passes that take a few steps for each instruction.
    let one_pass = 4 * program.insts.len();
    budget.spend(2 * one_pass)?;
    shorten_jumps(program);
    let entries = program.entry_counts();
    let relations = &mut Relations::new(budget);
    if enabled.contains(Passes::MERGE_RUNS) {
        runs::merge_neighbours(program, &entries, relations)?;
    }
    if enabled.contains(Passes::BOUNDARIES) {
        boundaries::after_known_chars(program, &entries, relations)?;
    }
    if enabled.contains(Passes::POSSESSIFY) {
        runs::make_possessive(program, relations)?;
    }
    if enabled.contains(Passes::BOUNDARIES) {
        boundaries::drop_implied(program, &entries, relations)?;
    }
    if enabled.contains(Passes::LEADING_RUN) {
        runs::mark_leading(program, &entries);
    }
    if first_sets::compute(program, relations.budget)? {
        if enabled.contains(Passes::BOUNDARIES) {
            boundaries::before_known_chars(program, relations)?;
        }
        if enabled.contains(Passes::FORKS) {
            forks::guard_splits(program, budget)?;
        }
        if enabled.contains(Passes::SWITCHES) {
            forks::build_switches(program, budget)?;
        }
    }
    loops::replace_iteration_ends(program, enabled.contains(Passes::LOOP_RUNS), budget)?;
    if enabled.contains(Passes::UNTRAIL) {
        budget.spend(4 * one_pass)?;
        saves::untrail_compulsory(program);
        if anchoring == Anchoring::Search {
            saves::untrail_before_choices(program);
        }
    }
    Ok(())
}

/// It changes no instruction, so it suits every flavor.
pub fn skip_leading_members(program: &mut Program, ast: &Ast, enabled: Passes) {
    if enabled.contains(Passes::LEADING_MEMBERS) {
        program.leading_members = analysis::leading_members(ast);
        program.applied.set(Passes::LEADING_MEMBERS, !program.leading_members.is_empty());
    }
}

/// Only what `re` does too, so that steps are counted alike.
pub fn for_counting(program: &mut Program, budget: &mut Budget) -> Result<(), Overrun> {
    runs::make_possessive(program, &mut Relations::new(budget))
}

/// Only what keeps every memo point in place.
pub fn for_memoizing(program: &mut Program, budget: &mut Budget) -> Result<(), Overrun> {
    if first_sets::compute(program, budget)? {
        forks::guard_splits(program, budget)?;
    }
    Ok(())
}

fn shorten_jumps(program: &mut Program) {
    // Jumps only go forward, so working backwards leaves each target already shortened.
    for pc in (0..program.insts.len()).rev() {
        if let Inst::Jump(target) = program.insts[pc] {
            if let onward @ Inst::Jump(_) = program.insts[target as usize] {
                program.insts[pc] = onward;
            }
        }
    }
}

fn rewrite(program: &mut Program, pc: usize, inst: Inst, by: Passes) {
    program.insts[pc] = inst;
    program.applied |= by;
}

/// An instruction that does nothing at `pc`.
fn no_op(pc: usize) -> Inst {
    Inst::Jump(pc as Pc + 1)
}

/// Whether an instruction always goes on to the next one, at the same offset.
fn is_transparent(program: &Program, pc: usize) -> bool {
    match program.insts[pc] {
        Inst::Save { .. } | Inst::Close { .. } => true,
        Inst::Jump(target) => target as usize == pc + 1,
        _ => false,
    }
}
