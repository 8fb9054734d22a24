//! The rare instructions, which native code leaves to Rust.

use super::context::Context;
use crate::backtrack::{self, LONG_STEP};
use crate::input::Input;
use crate::input::UNSET;
use crate::program::{Inst, Program};

/// What [`step`] gives instead of an offset.
pub const FAILED: isize = -1;
pub const TOO_LONG: isize = -2;

/// Runs the instruction at `pc`, and gives the offset after it.
///
/// # Safety
/// The context is that of a running call.
#[inline(always)]
pub unsafe fn step(context: &mut Context, pc: usize, pos: usize) -> isize {
    // SAFETY: the addresses were taken from references that outlive the call.
    let (program, subject, input, slots) = unsafe {
        let program = &*(context.program as *const Program);
        let subject = std::slice::from_raw_parts(context.subject as *const u8, context.len);
        let slots = std::slice::from_raw_parts(context.slots as *const usize, program.slots.count as usize);
        (program, subject, &*(context.input as *const Input), slots)
    };
    let end = match program.insts[pc] {
        Inst::Grapheme if pos < subject.len() => {
            let Some(end) = backtrack::short_grapheme_end(subject, pos, program.utf) else { return TOO_LONG };
            context.fuel -= 4 * (end - pos) as isize;
            Some(end)
        }
        Inst::LineBreak => backtrack::line_break_len(program, subject, pos).map(|len| pos + len),
        Inst::Assert(assertion) => {
            backtrack::holds(assertion, program, subject, pos, input, false).then_some(pos)
        }
        Inst::Backref { groups, fold } => {
            let span = |&group: &u32| slots[2 * group as usize]..slots[2 * group as usize + 1];
            let Some(span) = program.list(groups).iter().map(span).find(|span| span.end != UNSET) else {
                return FAILED;
            };
            let wanted = subject.get(span).unwrap_or_default();
            if wanted.len() > LONG_STEP {
                return TOO_LONG;
            }
            context.fuel -= 2 * wanted.len() as isize + groups.len as isize;
            backtrack::backref_len(wanted, &subject[pos..], fold, program.utf).map(|len| pos + len)
        }
        _ => None,
    };
    end.map_or(FAILED, |end| end as isize)
}

/// Whether a code point is in a class.
///
/// # Safety
/// The context is that of a running call.
#[inline(always)]
pub unsafe fn contains(context: &mut Context, class: usize, code: usize) -> isize {
    // SAFETY: the address was taken from a reference that outlives the call.
    let class = unsafe { &*(context.program as *const Program) }.class(class as u32);
    context.fuel -= class.cost() as isize;
    class.contains(code as u32).into()
}
