//! What Rust and machine code share. Addresses are plain numbers, set afresh before each call.

use crate::input::Input;
use crate::program::Program;

/// The most bytes that a vector loop reads at once.
pub const MAX_VECTOR: usize = 32;
/// No system has smaller pages.
pub const MIN_PAGE: usize = 4096;

/// The fields that the code reads come first, where the shortest offsets reach them.
#[derive(Default)]
#[repr(C)]
pub struct Context {
    /// The last start to try.
    pub last: usize,
    /// A vector may be loaded from any offset below this.
    pub vector_end: usize,
    pub input: usize,
    pub stack: usize,
    /// The code pauses once its stack passes this. There is room for `Jit::slack` words beyond.
    pub stack_limit: usize,
    /// Where the next row goes. There is room for one at any address up to `rows_end`.
    pub row: usize,
    pub rows_end: usize,
    /// The ranges of starts that follow the input's, and the offsets passed over between them.
    pub queued: usize,
    pub queue_end: usize,
    pub passed: usize,
    /// No match starts between this attempt's start and here.
    pub skip_to: usize,
    /// Whether the code uses vectors of more than 16 bytes.
    pub has_wide_vectors: bool,
    pub subject: usize,
    pub len: usize,
    /// Has a word for each slot of the program.
    pub slots: usize,
    pub program: usize,
    /// The `Fuel` register, while a helper runs.
    pub fuel: isize,
}

/// The registers that a back end's `enter` does not load from the context. It stores them back.
pub struct Registers {
    pub pool: usize,
    pub start: usize,
    pub pos: usize,
    pub top: usize,
    pub fuel: isize,
    pub floor: usize,
    pub limit: usize,
}

/// What the code leaves with. Any other value is the address at which it has paused, for fuel or for
/// a larger stack.
pub mod exit {
    pub const EXHAUSTED: usize = 0;
    pub const MATCHED: usize = 1;
    pub const COMMITTED: usize = 2;
    pub const DECLINED: usize = 3;
}

impl Context {
    #[inline(always)]
    pub fn point_at(&mut self, program: &Program, subject: &[u8], input: &mut Input) {
        self.program = std::ptr::from_ref(program) as usize;
        self.last = input.last;
        self.input = std::ptr::from_mut(input) as usize;
        (self.subject, self.len) = (subject.as_ptr() as usize, subject.len());
        // A load may pass the subject's end if it stays in the same page. Those bytes are ignored.
        let last_byte = (self.subject + self.len).wrapping_sub(1);
        let is_near_page_end = last_byte % MIN_PAGE > MIN_PAGE - MAX_VECTOR;
        self.vector_end = if is_near_page_end { self.len.saturating_sub(MAX_VECTOR - 1) } else { self.len };
    }
}
