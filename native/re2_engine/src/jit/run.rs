//! One call of machine code: from the driver's arguments to the context, and back.

use super::context::{exit, Registers};
use super::scratch::Pause;
use super::{backend, pool, Jit, JitScratch};
use crate::costs::JIT_BATCH_WORDS;
use crate::input::{Engine, Fuel, Input, Matches, Stop};
use crate::text;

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
        let fresh =
            Pause { address: self.entry, entry: self.entry, height: 0, pos: input.start, floor: 0, limit: 0 };
        let is_same = |pause: &Pause| pause.entry == self.entry && scratch.context.len == subject.len();
        assert!(scratch.pause.as_ref().is_none_or(is_same), "a paused search has changed");
        let Pause { address, height, pos, floor, limit, .. } = scratch.pause.take().unwrap_or(fresh);

        let words = go_on_below.saturating_sub(rows.len()).min(JIT_BATCH_WORDS);
        if !scratch.make_room(self, height, input.memory_limit)
            || rows.try_reserve(words + self.row_width as usize).is_err()
            || self.utf && !is_safe_utf8(subject, input)
        {
            return Stop::Declined;
        }

        let (context, start) = (&mut scratch.context, input.start);
        context.point_at(&self.program, subject, input);
        context.has_wide_vectors = self.has_wide_vectors;
        let first_row = rows.spare_capacity_mut().as_mut_ptr() as usize;
        (context.row, context.rows_end) = (first_row, first_row + words * size_of::<usize>());
        let std::ops::Range { start: queued, end: queue_end } = candidates.following().as_ptr_range();
        (context.queued, context.queue_end, context.passed) = (queued as usize, queue_end as usize, 0);
        let top = context.stack + height;
        let mut registers =
            Registers { pool: pool::address(), start, pos, top, fuel: fuel.left, floor, limit };
        self.stamp.synchronize();
        // SAFETY: every address in the context was just taken from a live buffer with the room that
        // its field asks for, and a paused state belongs to this code and to a subject this long.
        // The code has written each row below `context.row`.
        let outcome = unsafe {
            let outcome = backend::enter(address, context, &mut registers);
            rows.set_len(rows.len() + (context.row - first_row) / size_of::<usize>());
            outcome
        };
        let Registers { start, pos, top, floor, limit, .. } = registers;
        (input.start, input.last, fuel.left) = (start, context.last, registers.fuel);
        candidates.passed = context.passed;
        if candidates.are_followed {
            candidates.current += (context.queued - queued as usize) / size_of::<[usize; 2]>();
        }
        match outcome {
            exit::EXHAUSTED => Stop::Exhausted,
            exit::MATCHED => Stop::Matched,
            exit::COMMITTED => Stop::Committed,
            exit::DECLINED => Stop::Declined,
            address => {
                scratch.pause =
                    Some(Pause { address, height: top - context.stack, pos, floor, limit, ..fresh });
                Stop::OutOfFuel
            }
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
