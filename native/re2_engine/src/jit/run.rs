//! One call of machine code: from the driver's arguments to the context, and back.

use super::context::Exit;
use super::{Jit, JitScratch};
use crate::input::{Candidates, Input, Stop};
use crate::program::Program;
use crate::text;

/// The most words of rows that one call of the code adds.
const BATCH_WORDS: usize = 4096;

/// What a call of machine code works on.
pub struct Job<'a> {
    pub program: &'a Program,
    pub subject: &'a [u8],
    pub input: &'a mut Input,
    /// The input's range is the current one, and those after it are tried too.
    pub queue: Option<&'a mut Candidates>,
    /// Each match is added here.
    pub rows: &'a mut Vec<usize>,
    /// After a match, the search goes on while the rows are shorter than this.
    pub go_on_below: usize,
    pub memory_limit: usize,
}

impl JitScratch {
    /// Tries the starts of the input, or goes on with the attempt that paused.
    #[inline(always)]
    pub fn run(&mut self, jit: &Jit, job: Job, fuel: &mut isize) -> Stop {
        let Job { program, subject, input, queue, rows, .. } = job;
        assert!(input.last <= subject.len());
        let words = job.go_on_below.saturating_sub(rows.len()).min(BATCH_WORDS);
        if !self.make_room(jit, subject.len(), job.memory_limit)
            || rows.try_reserve(words + jit.row_width).is_err()
            || program.utf && !is_safe_utf8(subject, input)
        {
            self.prepare();
            return Stop::Declined;
        }

        let context = &mut self.context;
        context.point_at(program, subject, input);
        let first_row = rows.spare_capacity_mut().as_mut_ptr() as usize;
        (context.row, context.rows_end) = (first_row, first_row + words * size_of::<usize>());
        context.fuel = *fuel;
        let later = queue.as_ref().and_then(|queue| queue.ranges.get(queue.current + 1..)).unwrap_or(&[]);
        let std::ops::Range { start: queued, end: queue_end } = later.as_ptr_range();
        (context.queued, context.queue_end, context.passed) = (queued as usize, queue_end as usize, 0);
        // SAFETY: every address in the context was just taken from a live buffer with the room that
        // its field asks for, and a paused state belongs to this code and to a subject this long.
        // The code has written each row below `context.row`.
        let exit = unsafe {
            let exit = jit.code.call(context);
            rows.set_len(rows.len() + (context.row - first_row) / size_of::<usize>());
            exit
        };
        *fuel = context.fuel;
        if let Some(queue) = queue {
            queue.current += (context.queued - queued as usize) / size_of::<[usize; 2]>();
            queue.passed = context.passed;
        }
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
