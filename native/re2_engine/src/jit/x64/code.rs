//! Executable memory. It is written once, and then is never writable again.

use super::Compiler;
use crate::jit::context::{Context, Exit};
use crate::jit::Shape;
use crate::program::Program;
use dynasmrt::mmap::{ExecutableBuffer, MutableBuffer};

pub struct Code {
    text: ExecutableBuffer,
    /// The address of `text`.
    entry: usize,
    data: Vec<u8>,
}

impl Code {
    pub fn new(program: &Program, shape: Shape) -> Option<Code> {
        let (text, data) = Compiler::new(program, shape).compile()?;
        let mut pages = MutableBuffer::new(text.len()).ok()?;
        pages.set_len(text.len());
        pages.copy_from_slice(&text);
        let text = pages.make_exec().ok()?;
        Some(Code { entry: text.as_ptr() as usize, text, data })
    }

    pub fn size(&self) -> usize {
        self.text.len()
    }

    pub fn memory_usage(&self) -> usize {
        self.text.len().next_multiple_of(4096) + self.data.capacity()
    }

    /// # Safety
    /// The context must hold what its fields say, for the program that this was made from.
    #[inline(always)]
    pub unsafe fn call(&self, context: &mut Context) -> Exit {
        type Entry = unsafe extern "sysv64" fn(*mut Context, *const u8) -> Exit;
        // SAFETY: the text starts with a function of this type; see `Compiler::entry`.
        unsafe { std::mem::transmute::<usize, Entry>(self.entry)(context, self.data.as_ptr()) }
    }
}
