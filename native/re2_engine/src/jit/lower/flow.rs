//! What is known about each instruction before it runs: how it is reached, and which
//! frame is on top of the stack, so that failing can be a direct jump.

use super::frames::Frame;
use crate::program::{Inst, Pc, Program, Slot, NONE};
use foldhash::HashMap;

/// Where a failure leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The stack is empty.
    NextStart,
    /// A choice that resumes at this program counter.
    Choice(Pc),
    /// The frame that this instruction pushed.
    Frame(Pc),
    Unknown,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Facts {
    /// `None` if the instruction never runs.
    pub failure: Option<Failure>,
    /// It is reached other than by falling through.
    pub is_target: bool,
    /// It is reached from a later instruction, or by a call or a return.
    pub repeats: bool,
    /// It can be reached with a next byte that it cannot start with.
    pub unguarded: bool,
}

/// Whether a fork that goes to `next` always leaves its way back.
pub fn always_retries(program: &Program, next: Pc, retry: Pc) -> bool {
    program.first_sets[next as usize].is_subset(program.first_sets[retry as usize])
}

pub fn analyze(program: &Program) -> Vec<Facts> {
    // For each slot of an atomic part: where a failure leads at its `Enter`s, and its `Cut`s.
    let mut atomics: HashMap<Slot, (Option<Failure>, Vec<Pc>)> = HashMap::default();
    for (pc, inst) in program.insts.iter().enumerate() {
        if let Inst::Cut(slot) = *inst {
            atomics.entry(slot).or_default().1.push(pc as Pc);
        }
    }
    let mut flow = Flow { facts: vec![Facts::default(); program.insts.len()], pending: Vec::new() };
    flow.reach(0, Failure::NextStart);
    while let Some(pc) = flow.pending.pop() {
        let Some(before) = flow.facts[pc as usize].failure else { continue };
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
                    flow.facts[target as usize].repeats = true;
                }
            }
            Inst::Enter { slot, .. } => {
                flow.fall(pc + 1, before);
                let (entered, cuts) = atomics.entry(slot).or_default();
                if merge(entered, before) {
                    cuts.iter().for_each(|&cut| flow.fall(cut + 1, before));
                }
            }
            Inst::Cut(_) | Inst::Return { .. } => {}
            Inst::Jump(target) if target == pc + 1 => flow.fall(target, before),
            inst @ (Inst::Run { .. } | Inst::StepBack { .. }) if Frame::of(program, inst).is_some() => {
                flow.jump(pc, pc + 1, Failure::Frame(pc), false);
            }
            inst if Frame::of(program, inst).is_some() => flow.fall(pc + 1, Failure::Frame(pc)),
            Inst::Jump(_) | Inst::JumpIfAt { .. } | Inst::IfSet { .. } | Inst::IfCalled { .. } => {
                program.successors(pc, |target| flow.jump(pc, target, before, false));
            }
            _ => program.successors(pc, |next| flow.fall(next, before)),
        }
    }
    flow.facts
}

/// Tells whether that changed what is known, which it can do twice. So the analysis is linear.
fn merge(known: &mut Option<Failure>, failure: Failure) -> bool {
    let merged = Some(if known.is_none_or(|known| known == failure) { failure } else { Failure::Unknown });
    std::mem::replace(known, merged) != merged
}

struct Flow {
    facts: Vec<Facts>,
    pending: Vec<Pc>,
}

impl Flow {
    fn reach(&mut self, pc: Pc, failure: Failure) {
        if merge(&mut self.facts[pc as usize].failure, failure) {
            self.pending.push(pc);
        }
    }

    fn fall(&mut self, pc: Pc, failure: Failure) {
        self.facts[pc as usize].unguarded = true;
        self.reach(pc, failure);
    }

    fn jump(&mut self, from: Pc, to: Pc, failure: Failure, guarded: bool) {
        if let Some(facts) = self.facts.get_mut(to as usize) {
            facts.is_target = true;
            facts.repeats |= to <= from;
            facts.unguarded |= !guarded;
            self.reach(to, failure);
        }
    }
}
