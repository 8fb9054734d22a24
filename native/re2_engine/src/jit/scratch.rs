//! The memory that a thread's machine code works in, which is kept from call to call.

use super::context::Context;
use super::Jit;

/// The words of stack that a search starts with.
const FIRST_STACK: usize = 1024;

#[derive(Default)]
pub struct JitScratch {
    pub(super) context: Context,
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

    /// Gives the context the slots and the stack that the code needs to start, or to resume.
    /// `false` if there is no memory for them.
    #[inline(always)]
    pub(super) fn make_room(&mut self, jit: &Jit, subject_len: usize, memory_limit: usize) -> bool {
        let identity = std::ptr::from_ref(jit) as usize;
        if self.context.resume == 0 {
            self.context.height = 0;
        } else {
            assert!(
                self.paused_in == identity && self.context.len == subject_len,
                "a paused search has changed"
            );
        }
        self.paused_in = identity;
        let needed = self.context.height / size_of::<usize>() + jit.slack;
        let fits = needed < self.stack.len() && jit.slots <= self.slots.len();
        if !fits && !self.grow(jit, needed, memory_limit) {
            return false;
        }
        let context = &mut self.context;
        context.slots = self.slots.as_mut_ptr() as usize;
        context.stack = self.stack.as_mut_ptr() as usize;
        context.stack_limit = context.stack + (self.stack.len() - jit.slack) * size_of::<usize>();
        true
    }

    /// The backtracker's frames are smaller, so it may succeed where this gives `false`.
    #[cold]
    fn grow(&mut self, jit: &Jit, words: usize, memory_limit: usize) -> bool {
        if self.slots.len() < jit.slots {
            self.slots.resize(jit.slots, 0);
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
