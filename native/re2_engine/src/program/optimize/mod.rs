//! Passes that make a program quicker without changing any result.

mod boundaries;
mod first_sets;
mod forks;
mod loops;
mod runs;
mod saves;

use crate::analysis::Anchoring;
use crate::program::{Class, FirstSet, Inst, Pc, Program};

/// A larger program runs as it was emitted: the tables would cost more than they save.
pub const MAX_SIZE: usize = 600_000;

/// Every pass.
pub fn for_speed(program: &mut Program, anchoring: Anchoring) {
    program.classes.iter_mut().for_each(Class::expand);
    shorten_jumps(program);
    let entries = program.entry_counts();
    runs::merge_neighbours(program, &entries);
    boundaries::after_known_chars(program, &entries);
    runs::make_possessive(program);
    boundaries::drop_implied(program, &entries);
    program.leading_run = runs::leading(program, &entries);
    if first_sets::compute(program) {
        boundaries::before_known_chars(program);
        forks::guard_splits(program);
        forks::build_switches(program);
    }
    loops::add_shortcuts(program);
    saves::untrail_compulsory(program);
    if anchoring == Anchoring::Search {
        saves::untrail_before_choices(program);
    }
}

/// Only what `re` does too, so that steps are counted alike.
pub fn for_counting(program: &mut Program) {
    runs::make_possessive(program);
}

/// Only what keeps every memo point in place.
pub fn for_memoizing(program: &mut Program) {
    if first_sets::compute(program) {
        forks::guard_splits(program);
    }
}

/// What a match can start with.
pub fn start_of(program: &mut Program) -> FirstSet {
    if program.insts.len() <= MAX_SIZE {
        first_sets::compute(program);
    }
    program.start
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

/// Makes an instruction do nothing.
fn erase(program: &mut Program, pc: usize) {
    program.insts[pc] = Inst::Jump(pc as Pc + 1);
}

/// Whether an instruction always goes on to the next one, at the same offset.
fn is_transparent(program: &Program, pc: usize) -> bool {
    match program.insts[pc] {
        Inst::Save { .. } | Inst::Close { .. } => true,
        Inst::Jump(target) => target as usize == pc + 1,
        _ => false,
    }
}
