//! One call of machine code: from the driver's arguments to the context, and back.

use super::context::Exit;
use super::{Jit, JitScratch};
use crate::input::{Engine, Fuel, Input, Matches, Stop};
use crate::text;

/// The most words of rows that one call of the code adds.
const BATCH_WORDS: usize = 4096;

impl Engine for Jit {
    type Scratch = JitScratch;

    #[inline(always)]
    fn search(
        &self,
        scratch: &mut JitScratch,
        subject: &[u8],
        input: &mut Input,
        matches: &mut Matches,
        fuel: &mut Fuel,
    ) -> Stop {
        let Matches { rows, candidates, go_on_below, .. } = matches;
        assert!(input.last <= subject.len());
        let words = go_on_below.saturating_sub(rows.len()).min(BATCH_WORDS);
        if !scratch.make_room(self, subject.len(), input.memory_limit)
            || rows.try_reserve(words + self.row_width).is_err()
            || self.utf && !is_safe_utf8(subject, input)
        {
            scratch.prepare();
            return Stop::Declined;
        }

        let context = &mut scratch.context;
        context.point_at(&self.program, subject, input);
        let first_row = rows.spare_capacity_mut().as_mut_ptr() as usize;
        (context.row, context.rows_end) = (first_row, first_row + words * size_of::<usize>());
        context.fuel = fuel.left;
        let std::ops::Range { start: queued, end: queue_end } = candidates.following().as_ptr_range();
        (context.queued, context.queue_end, context.passed) = (queued as usize, queue_end as usize, 0);
        // SAFETY: every address in the context was just taken from a live buffer with the room that
        // its field asks for, and a paused state belongs to this code and to a subject this long.
        // The code has written each row below `context.row`.
        let exit = unsafe {
            let exit = self.code.call(context);
            rows.set_len(rows.len() + (context.row - first_row) / size_of::<usize>());
            exit
        };
        fuel.left = context.fuel;
        candidates.current += (context.queued - queued as usize) / size_of::<[usize; 2]>();
        candidates.passed = context.passed;
        match exit {
            Exit::Matched => Stop::Matched,
            Exit::Exhausted => Stop::Exhausted,
            Exit::Committed => Stop::Committed,
            Exit::Paused => Stop::OutOfFuel,
            Exit::Declined => Stop::Declined,
        }
    }
}

/// The code reads the rest of a character without a look at the subject's end, and takes each
/// start for a character's.
#[inline]
fn is_safe_utf8(subject: &[u8], input: &Input) -> bool {
    let truncated = match *subject {
        [.., a, b, c] => a >= 0xF0 || b >= 0xE0 || c >= 0xC0,
        [b, c] => b >= 0xE0 || c >= 0xC0,
        [c] => c >= 0xC0,
        [] => false,
    };
    !truncated && !subject.get(input.origin).is_some_and(|&byte| text::is_continuation(byte))
}
