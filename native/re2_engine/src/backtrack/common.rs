//! The inner loop: the common instructions and frames, with the machine's state in registers.

use super::assertions::{self, LONG_STEP};
use super::frame::{Frame, Kind};
use super::{Backtracker, Run, FAILING};
use crate::input::UNSET;
use crate::program::{Inst, Pc, Reading, NONE};
use crate::syntax::ast::{Greed, UNBOUNDED};

/// The fuel for one instruction or frame.
pub const STEP: isize = 3;

/// A longer literal is compared in stretches.
const SHORT_TEXT: u32 = 128;

impl Run<'_> {
    /// Runs until the fuel is gone or the next step is a rare one, and gives the place and offset.
    #[inline]
    pub(super) fn common_steps(&mut self, mut pc: Pc, mut pos: usize) -> (Pc, usize) {
        let (program, subject, mut fuel) = (self.program, self.subject, self.fuel);
        let (insts, first_sets) = (&program.insts[..], &program.first_sets);
        let Backtracker { stack, slots, skip_to, partial, memo, limits, .. } = &mut *self.machine;
        let slots = &mut slots[..];
        // Otherwise resuming a frame takes bookkeeping.
        let resumes_freely =
            memo.is_none() && limits.backtracks == u64::MAX && program.slots.scan_end == NONE;
        while fuel >= 0 {
            let Some(inst) = insts.get(pc as usize) else {
                let Some(&frame) = stack.last().filter(|_| resumes_freely) else { break };
                match frame.kind() {
                    Kind::Choice => (pc, pos) = (frame.index(), frame.value()),
                    Kind::Undo => slots[frame.index() as usize] = frame.value(),
                    Kind::Data => {}
                    Kind::Retry | Kind::Memo | Kind::Unwind => break,
                }
                stack.pop();
                fuel -= STEP;
                continue;
            };
            let next = pc + 1;
            let only_if = |holds: bool| if holds { next } else { FAILING };
            pc = match *inst {
                Inst::Byte(byte) => {
                    pos += 1;
                    only_if(subject.get(pos - 1) == Some(&byte))
                }
                Inst::Text { text, caseless } if text.len <= SHORT_TEXT => {
                    let text = program.bytes(text);
                    let same = |&(&found, &wanted): &(&u8, &u8)| {
                        found == wanted || caseless && found.to_ascii_lowercase() == wanted
                    };
                    let agreed = subject[pos..].iter().zip(text).take_while(same).count();
                    fuel -= agreed as isize;
                    pos += agreed;
                    only_if(agreed == text.len())
                }
                Inst::Char(class) => {
                    let class = program.class(class);
                    fuel -= class.cost() as isize;
                    let end = class.step(subject, pos);
                    pos = end.unwrap_or(pos);
                    only_if(end.is_some())
                }
                Inst::Run { class, min, max, greed } => {
                    let class = program.class(class);
                    let counts_bytes = class.reading == Reading::Byte
                        || class.reading == Reading::AllHigh && min <= 1 && max == UNBOUNDED;
                    if !counts_bytes
                        || greed == Greed::Lazy
                        || partial.done > 0
                        || min > 0 && class.is_multibyte() && greed == Greed::Greedy
                    {
                        break;
                    }
                    let rest = &subject[pos..];
                    let count = class.span(&rest[..rest.len().min(LONG_STEP).min(max as usize)]);
                    if count == LONG_STEP {
                        break;
                    }
                    let floor = pos + min as usize;
                    pos += count;
                    fuel -= count as isize;
                    if program.leading_run == Some(pc) {
                        *skip_to = pos;
                    }
                    if greed == Greed::Greedy && pos > floor {
                        stack.extend([Frame::data(floor), Frame::retry(pc, pos)]);
                    }
                    only_if(pos >= floor)
                }
                Inst::Assert(assertion) => {
                    let in_scan = slots.get(program.slots.scan_end as usize).is_some_and(|&end| end != UNSET);
                    only_if(assertions::holds(assertion, program, subject, pos, self.input, in_scan))
                }
                Inst::Peek { class, behind, negated } => {
                    let class = program.class(class);
                    fuel -= class.cost() as isize;
                    let found = if behind {
                        class.precedes(subject, pos)
                    } else {
                        class.step(subject, pos).is_some()
                    };
                    only_if(found != negated)
                }
                Inst::Jump(target) => target,
                Inst::Split { next, other } => {
                    stack.push(Frame::choice(other, pos));
                    next
                }
                Inst::Fork { next, other, .. } if !first_sets[next as usize].allows(subject, pos) => other,
                Inst::Fork { next, retry, .. } => {
                    if first_sets.get(retry as usize).is_some_and(|retried| retried.allows(subject, pos)) {
                        stack.push(Frame::choice(retry, pos));
                    }
                    next
                }
                Inst::Switch(id) => {
                    let arm = program.switches[id as usize].arm(subject.get(pos).copied());
                    if arm.retry != NONE {
                        stack.push(Frame::choice(arm.retry, pos));
                    }
                    arm.next
                }
                Inst::JumpIfAt { slot, target } if slots[slot as usize] == pos => target,
                Inst::JumpIfAt { .. } => next,
                Inst::Save { slot, trailed } => {
                    let old = std::mem::replace(&mut slots[slot as usize], pos);
                    if trailed {
                        stack.push(Frame::undo(slot, old));
                    }
                    next
                }
                Inst::Enter { slot, .. } => {
                    (slots[slot as usize], slots[slot as usize + 1]) = (stack.len(), pos);
                    next
                }
                Inst::Cut(slot) => {
                    stack.truncate(slots[slot as usize]);
                    next
                }
                Inst::Rewind(slot) => {
                    pos = slots[slot as usize];
                    next
                }
                Inst::Fail => FAILING,
                _ => break,
            };
            fuel -= STEP;
        }
        self.fuel = fuel;
        (pc, pos)
    }
}
