//! Native code: an optimised program, translated instruction by instruction.
//!
//! It is the backtracker again, with the same cost, and with the loop over starts and over matches
//! built in. Its frames hold code addresses, so failing is one jump. It keeps offsets only and
//! counts fuel, so it pauses and resumes like the other engines. What it cannot do, it declines.
//!
//! A back end is one function from a program to a [`Code`] that keeps the contract of
//! [`Context`]. [`flow`] and [`helpers`] serve any back end.
#![cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]

mod context;
mod flow;
mod helpers;

#[cfg(target_arch = "x86_64")]
#[path = "x64/mod.rs"]
mod backend;

#[cfg(not(target_arch = "x86_64"))]
mod backend {
    pub enum Code {}

    impl Code {
        pub fn new(_: &super::Program, _: super::Shape) -> Option<Code> {
            None
        }

        pub fn size(&self) -> usize {
            match *self {}
        }

        pub fn memory_usage(&self) -> usize {
            match *self {}
        }

        pub unsafe fn call(&self, _: &mut super::Context) -> super::Exit {
            match *self {}
        }
    }
}

use crate::analysis::Anchoring;
use crate::input::{Candidates, Input, Stop};
use crate::program::{Inst, Program};
use crate::simd::Cpu;
use crate::text;
use backend::Code;
use context::{Context, Exit};

/// A larger program would take too long to translate, and overflow the instruction cache.
const MAX_SIZE: usize = 60_000;
const MAX_TEXT: usize = 300_000;
/// The words of stack that a search starts with.
const FIRST_STACK: usize = 1024;
/// The most rows that one call of the code adds.
const BATCH_WORDS: usize = 4096;

/// What the code is for, beyond its program.
#[derive(Clone, Copy)]
pub struct Shape {
    pub anchoring: Anchoring,
    /// A input that goes on after matches may do so after an empty one, by backtracking.
    pub resumes_after_empty: bool,
    pub row_width: usize,
    pub cpu: Cpu,
}

pub struct Jit {
    code: Code,
    /// Each attempt begins with a run that at most two bytes end, and the next starts after it.
    pub passes_lines: bool,
    row_width: usize,
    slots: usize,
    /// The most words that the code pushes between two looks at the stack's limit.
    slack: usize,
}

impl Jit {
    /// `None` if there is no back end, it lacks an instruction, or the system refuses the memory.
    pub fn compile(program: &Program, shape: Shape) -> Option<Jit> {
        if program.insts.len() > MAX_SIZE || program.text.len() > MAX_TEXT || program.first_sets.is_empty() {
            return None;
        }
        let code = Code::new(program, shape)?;
        let slack = program.insts.iter().map(|&inst| flow::frame_words(program, inst)).sum::<usize>() + 2;
        let passes_lines = program.leading_run.is_some_and(|pc| {
            matches!(program.insts[pc as usize], Inst::Run { class, .. } if program.class(class).bytes.len() >= 254)
        });
        Some(Jit {
            code,
            passes_lines,
            row_width: shape.row_width,
            slots: program.slots.count as usize,
            slack,
        })
    }

    pub fn memory_usage(&self) -> usize {
        self.code.memory_usage()
    }

    pub fn code_size(&self) -> usize {
        self.code.size()
    }
}

/// What a call of native code works on.
pub struct Job<'a> {
    pub program: &'a Program,
    pub subject: &'a [u8],
    pub input: &'a mut Input,
    /// The input's range is the current one, and those after it are swept too.
    pub queue: Option<&'a mut Candidates>,
    /// Each match is added here.
    pub rows: &'a mut Vec<usize>,
    /// After a match, the input goes on while the rows are shorter than this.
    pub go_on_below: usize,
    pub memory_limit: usize,
}

#[derive(Default)]
pub struct JitScratch {
    context: Context,
    slots: Vec<usize>,
    /// All of its length is room for frames.
    stack: Vec<usize>,
    /// The code that the context has paused in.
    paused_in: usize,
}

impl JitScratch {
    /// Forgets any paused attempt.
    #[inline]
    pub fn prepare(&mut self) {
        self.context.resume = 0;
    }

    #[inline]
    pub fn memory_held(&self) -> usize {
        (self.slots.capacity() + self.stack.capacity()) * size_of::<usize>()
    }

    /// Tries the starts of the input, or goes on with the attempt that paused.
    #[inline(always)]
    pub fn run(&mut self, native: &Jit, job: Job, fuel: &mut isize) -> Stop {
        let Job { program, subject, input, queue, rows, .. } = job;
        let identity = std::ptr::from_ref(native) as usize;
        if self.context.resume == 0 {
            (self.context.height, self.context.known_run) = (0, [0; 2]);
        } else {
            assert!(
                self.paused_in == identity && self.context.len == subject.len(),
                "a paused search has changed"
            );
        }
        assert!(input.last <= subject.len());
        let needed = self.context.height / size_of::<usize>() + native.slack;
        let fits = needed < self.stack.len() && native.slots <= self.slots.len()
            || self.grow(native, needed, job.memory_limit);
        if !fits || program.utf && !is_safe_utf8(subject, input) {
            self.prepare();
            return Stop::Declined;
        }
        let words = job.go_on_below.saturating_sub(rows.len()).min(BATCH_WORDS);
        rows.reserve(words + native.row_width);

        let context = &mut self.context;
        context.point_at(program, subject, input);
        context.slots = self.slots.as_mut_ptr() as usize;
        context.stack = self.stack.as_mut_ptr() as usize;
        context.stack_limit = context.stack + (self.stack.len() - native.slack) * size_of::<usize>();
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
            let exit = native.code.call(context);
            rows.set_len(rows.len() + (context.row - first_row) / size_of::<usize>());
            exit
        };
        *fuel = context.fuel;
        if let Some(queue) = queue {
            queue.current += (context.queued - queued as usize) / size_of::<[usize; 2]>();
            queue.passed = context.passed;
        }
        self.paused_in = identity;
        match exit {
            Exit::Matched => Stop::Matched,
            Exit::Exhausted => Stop::Exhausted,
            Exit::Committed => Stop::Committed,
            Exit::Paused => Stop::OutOfFuel,
            Exit::Declined => Stop::Declined,
        }
    }

    /// The backtracker's frames are smaller, so it may succeed where this gives `false`.
    #[cold]
    fn grow(&mut self, native: &Jit, words: usize, memory_limit: usize) -> bool {
        if self.slots.len() < native.slots {
            self.slots.resize(native.slots, 0);
        }
        if self.context.height > memory_limit / 4 {
            self.stack = Vec::new();
            return false;
        }
        if words >= self.stack.len() {
            // In steps that stay short, since each is cleared; the capacity still doubles.
            self.stack.resize(words + words.clamp(FIRST_STACK, 64 * FIRST_STACK), 0);
        }
        true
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
