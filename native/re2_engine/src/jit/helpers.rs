//! The rare instructions, which machine code leaves to Rust.

use super::context::Context;
use crate::backtrack::{self, LONG_STEP};
use crate::input::{Input, UNSET};
use crate::program::{Inst, Program};

pub trait Helper {
    /// # Safety
    /// The context is that of a running call.
    unsafe fn run(context: &mut Context, first: usize, second: usize) -> isize;
}

/// Runs the instruction at a program counter from an offset, and gives the offset after it.
/// A condition that does not hold has failed.
pub struct Step;

impl Step {
    pub const FAILED: isize = -1;
    /// The step would take too long without a pause.
    pub const TOO_LONG: isize = -2;
}

impl Helper for Step {
    #[inline(always)]
    unsafe fn run(context: &mut Context, pc: usize, pos: usize) -> isize {
        // SAFETY: the addresses were taken from references that outlive the call.
        let (program, subject, input, slots) = unsafe {
            let program = &*(context.program as *const Program);
            let subject = std::slice::from_raw_parts(context.subject as *const u8, context.len);
            let slots =
                std::slice::from_raw_parts(context.slots as *const usize, program.slots.count as usize);
            (program, subject, &*(context.input as *const Input), slots)
        };
        let span = |group: u32| slots[2 * group as usize]..slots[2 * group as usize + 1];
        let mut find = |groups: &[u32], is_wanted: &dyn Fn(u32) -> bool| {
            let index = groups.iter().position(|&group| is_wanted(group));
            context.fuel -= 2 * index.unwrap_or(groups.len()) as isize;
            index.map(|index| groups[index])
        };
        let is_set = &|group| span(group).end != UNSET;
        let end = match program.insts[pc] {
            Inst::Grapheme if pos < subject.len() => {
                let Some(end) = backtrack::short_grapheme_end(subject, pos, program.utf) else {
                    return Step::TOO_LONG;
                };
                context.fuel -= 4 * (end - pos) as isize;
                Some(end)
            }
            Inst::LineBreak => backtrack::line_break_len(program, subject, pos).map(|len| pos + len),
            Inst::Assert(assertion) => {
                backtrack::holds(assertion, program, subject, pos, input, false).then_some(pos)
            }
            Inst::IfSet { groups, .. } => find(program.list(groups), is_set).map(|_| pos),
            Inst::IfCalled { groups, .. } => {
                let called = slots[program.slots.called as usize];
                find(program.list(groups), &|group| group as usize == called).map(|_| pos)
            }
            Inst::Backref { groups, fold } => {
                let Some(group) = find(program.list(groups), is_set) else { return Step::FAILED };
                let wanted = subject.get(span(group)).unwrap_or_default();
                if wanted.len() > LONG_STEP {
                    return Step::TOO_LONG;
                }
                context.fuel -= 2 * wanted.len() as isize;
                backtrack::backref_len(wanted, &subject[pos..], fold, program.utf).map(|len| pos + len)
            }
            _ => None,
        };
        end.map_or(Step::FAILED, |end| end as isize)
    }
}

/// Whether a class has a code point, as zero or one.
pub struct Contains;

impl Helper for Contains {
    #[inline(always)]
    unsafe fn run(context: &mut Context, class: usize, code: usize) -> isize {
        // SAFETY: the address was taken from a reference that outlives the call.
        let class = unsafe { &*(context.program as *const Program) }.class(class as u32);
        context.fuel -= class.cost() as isize;
        class.contains(code as u32).into()
    }
}
