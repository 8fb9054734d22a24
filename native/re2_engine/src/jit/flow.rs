//! What a back end can know about each instruction before it runs: how it is reached, and which
//! frame is on top of the stack, so that failing can be a direct jump.

use crate::program::{Inst, Pc, Program, Slot, NONE};
use crate::syntax::ast::Greed;
use std::collections::HashMap;

/// Where a failure leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The stack is empty.
    NextStart,
    /// A choice that resumes at this place.
    Choice(Pc),
    /// The frame that the instruction at this place pushed.
    Frame(Pc),
    Unknown,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    /// `None` if the instruction never runs.
    pub failure: Option<Failure>,
    /// It is reached other than by falling through.
    pub is_target: bool,
    /// It is reached from a later place, or by a call or a return.
    pub repeats: bool,
    /// It can be reached with a next byte that it cannot start with.
    pub unguarded: bool,
}

/// The words that an instruction may push, the address of its handler included.
pub fn frame_words(program: &Program, inst: Inst) -> usize {
    match inst {
        Inst::Split { .. } | Inst::Fork { .. } | Inst::Switch(_) | Inst::Verb { .. } => 2,
        Inst::Save { trailed: true, .. } | Inst::Mark { .. } => 2,
        Inst::Run { greed: Greed::Greedy | Greed::Lazy, .. } | Inst::Close { .. } | Inst::Unset(_) => 3,
        Inst::StepBack { min, max } if min != max => 3,
        Inst::Trail { count, .. } => count as usize + 1,
        Inst::Call { routine, .. } => program.routines[routine as usize].saved(&program.slots).count() + 2,
        Inst::Return { routine } => program.routines[routine as usize].saved(&program.slots).count() + 1,
        _ => 0,
    }
}

/// Whether a fork that goes to `next` always leaves its way back.
pub fn always_retries(program: &Program, next: Pc, retry: Pc) -> bool {
    program.first_sets[next as usize].is_subset(program.first_sets[retry as usize])
}

pub fn analyze(program: &Program) -> Vec<Place> {
    let mut cuts: HashMap<Slot, Vec<Pc>> = HashMap::new();
    for (pc, inst) in program.insts.iter().enumerate() {
        if let Inst::Cut(slot) = *inst {
            cuts.entry(slot).or_default().push(pc as Pc);
        }
    }
    let mut flow = Flow { places: vec![Place::default(); program.insts.len()], pending: Vec::new() };
    flow.reach(0, Failure::NextStart);
    while let Some(pc) = flow.pending.pop() {
        let Some(before) = flow.places[pc as usize].failure else { continue };
        match program.insts[pc as usize] {
            Inst::Split { next, other } => {
                flow.jump(pc, next, Failure::Choice(other), false);
                flow.jump(pc, other, before, false);
            }
            Inst::Fork { next, other, retry } => {
                let after = match retry {
                    NONE => before,
                    _ if always_retries(program, next, retry) => Failure::Choice(retry),
                    _ => Failure::Unknown,
                };
                flow.jump(pc, next, after, true);
                flow.jump(pc, other, before, false);
                flow.jump(pc, retry, before, false);
            }
            Inst::Switch(id) => {
                for arm in &program.switches[id as usize].arms {
                    flow.jump(
                        pc,
                        arm.next,
                        if arm.retry == NONE { before } else { Failure::Choice(arm.retry) },
                        true,
                    );
                    flow.jump(pc, arm.retry, before, false);
                }
            }
            Inst::Call { routine, .. } => {
                for target in [program.routines[routine as usize].entry, pc + 1] {
                    flow.jump(pc, target, Failure::Unknown, false);
                    flow.places[target as usize].repeats = true;
                }
            }
            Inst::Enter { slot, .. } => {
                flow.fall(pc + 1, before);
                cuts.get(&slot).into_iter().flatten().for_each(|&cut| flow.fall(cut + 1, before));
            }
            Inst::Cut(_) | Inst::Return { .. } => {}
            Inst::Jump(target) if target == pc + 1 => flow.fall(target, before),
            inst @ (Inst::Run { .. } | Inst::StepBack { .. }) if frame_words(program, inst) > 0 => {
                flow.jump(pc, pc + 1, Failure::Frame(pc), false);
            }
            inst if frame_words(program, inst) > 0 => flow.fall(pc + 1, Failure::Frame(pc)),
            Inst::Jump(_) | Inst::JumpIfAt { .. } | Inst::IfSet { .. } | Inst::IfCalled { .. } => {
                program.successors(pc, |target| flow.jump(pc, target, before, false));
            }
            _ => program.successors(pc, |next| flow.fall(next, before)),
        }
    }
    flow.places
}

struct Flow {
    places: Vec<Place>,
    pending: Vec<Pc>,
}

impl Flow {
    fn reach(&mut self, pc: Pc, failure: Failure) {
        let known = &mut self.places[pc as usize].failure;
        let merged =
            Some(if known.is_none_or(|known| known == failure) { failure } else { Failure::Unknown });
        if std::mem::replace(known, merged) != merged {
            self.pending.push(pc);
        }
    }

    fn fall(&mut self, pc: Pc, failure: Failure) {
        self.places[pc as usize].unguarded = true;
        self.reach(pc, failure);
    }

    fn jump(&mut self, from: Pc, to: Pc, failure: Failure, guarded: bool) {
        if let Some(place) = self.places.get_mut(to as usize) {
            place.is_target = true;
            place.repeats |= to <= from;
            place.unguarded |= !guarded;
            self.reach(to, failure);
        }
    }
}
