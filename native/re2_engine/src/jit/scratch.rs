//! The memory that a thread's machine code works in, which is kept from call to call.

use super::context::Context;
use super::Jit;
use crate::costs::{FIRST_JIT_STACK, MAX_JIT_STACK_STEP};

/// An attempt that has paused. The stack and the subject may move meanwhile, so it holds offsets.
#[derive(Clone, Copy)]
pub(super) struct Pause {
    /// Where the code goes on, and the entry of that code.
    pub address: usize,
    pub entry: usize,
    /// The bytes on the stack.
    pub height: usize,
    pub pos: usize,
    pub floor: usize,
    pub limit: usize,
}

#[derive(Default)]
pub struct JitScratch {
    pub(super) context: Context,
    pub(super) pause: Option<Pause>,
    slots: Vec<usize>,
    /// All of its length is room for frames.
    stack: Vec<usize>,
}

impl JitScratch {
    /// Forgets any paused attempt.
    #[inline]
    pub fn prepare(&mut self) {
        self.pause = None;
    }

    #[inline]
    pub fn memory_held(&self) -> usize {
        (self.slots.capacity() + self.stack.capacity()) * size_of::<usize>()
    }

    /// Gives the context the slots and the stack that the code needs, with `height` bytes in use.
    /// `false` if there is no memory for them.
    #[inline(always)]
    pub(super) fn make_room(&mut self, jit: &Jit, height: usize, memory_limit: usize) -> bool {
        let (slots, slack) = (jit.slots as usize, jit.slack as usize);
        let words = height / size_of::<usize>() + slack;
        let fits = words < self.stack.len() && slots <= self.slots.len();
        if !fits && !self.grow(slots, words, height <= memory_limit / 4) {
            return false;
        }
        let context = &mut self.context;
        context.slots = self.slots.as_mut_ptr() as usize;
        context.stack = self.stack.as_mut_ptr() as usize;
        context.stack_limit = context.stack + (self.stack.len() - slack) * size_of::<usize>();
        true
    }

    /// The backtracker's frames are smaller, so it may succeed where this gives `false`.
    #[cold]
    fn grow(&mut self, slots: usize, words: usize, is_allowed: bool) -> bool {
        // In steps that stay short, since each is cleared; the capacity still doubles.
        let step =
            if words < self.stack.len() { 0 } else { words.clamp(FIRST_JIT_STACK, MAX_JIT_STACK_STEP) };
        let has_grown =
            is_allowed && lengthen(&mut self.slots, slots) && lengthen(&mut self.stack, words + step);
        if !has_grown {
            self.stack = Vec::new();
        }
        has_grown
    }
}

fn lengthen(words: &mut Vec<usize>, len: usize) -> bool {
    let len = len.max(words.len());
    words.try_reserve(len - words.len()).map(|()| words.resize(len, 0)).is_ok()
}
