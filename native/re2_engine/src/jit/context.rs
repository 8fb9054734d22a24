//! What Rust and native code share. Addresses are plain numbers, set afresh before each call.

use crate::input::Input;
use crate::program::Program;

/// The bytes that a vector loop reads at once.
pub const VECTOR: usize = 32;
/// No system has smaller pages.
const PAGE: usize = 4096;

#[derive(Default)]
#[repr(C)]
pub struct Context {
    pub subject: usize,
    pub len: usize,
    /// A vector may be loaded from any offset below this.
    pub vector_end: usize,
    pub input: usize,
    pub program: usize,
    /// Has a word for each slot of the program.
    pub slots: usize,
    pub stack: usize,
    /// The code pauses once its stack passes this. There is room for `Jit::slack` words beyond.
    pub stack_limit: usize,
    /// Where the next row goes. There is room for one at any address up to `rows_end`.
    pub row: usize,
    pub rows_end: usize,
    pub fuel: isize,
    /// The ranges of starts that follow the input's, and the offsets passed over between them.
    pub queued: usize,
    pub queue_end: usize,
    pub passed: usize,
    /// No match starts between this attempt's start and here.
    pub skip_to: usize,
    /// The code address at which a paused attempt goes on, or zero.
    pub resume: usize,
    /// The bytes on the stack at the pause.
    pub height: usize,
    /// The back end's registers at the pause. They hold no addresses.
    pub registers: [usize; 3],
}

#[derive(Clone, Copy)]
#[repr(u32)]
pub enum Exit {
    Matched,
    Exhausted,
    Committed,
    /// For fuel, or for a larger stack.
    Paused,
    Declined,
}

impl Context {
    #[inline(always)]
    pub fn point_at(&mut self, program: &Program, subject: &[u8], input: &mut Input) {
        self.program = std::ptr::from_ref(program) as usize;
        self.input = std::ptr::from_mut(input) as usize;
        (self.subject, self.len) = (subject.as_ptr() as usize, subject.len());
        // A load may pass the subject's end if it stays in the same page. Those bytes are ignored.
        let last_byte = (self.subject + self.len).wrapping_sub(1);
        self.vector_end =
            if last_byte % PAGE <= PAGE - VECTOR { self.len } else { self.len.saturating_sub(VECTOR - 1) };
    }
}
