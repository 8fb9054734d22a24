//! Executable memory. No address is ever writable and executable at once.
//!
//! Small code is packed into pages that patterns share. Large code, and all code where the system
//! offers no such pages, has pages of its own, which are written and then made executable.

#[cfg(target_os = "linux")]
mod packed;

use memmap2::{Mmap, MmapMut};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The unit in which memory is counted and released. It is the page of x86-64.
const PAGE: usize = 4096;

static HELD: AtomicUsize = AtomicUsize::new(0);

/// The bytes of executable memory that all patterns hold, in whole pages.
pub fn machine_code_bytes() -> usize {
    HELD.load(Relaxed)
}

pub enum Code {
    #[cfg(target_os = "linux")]
    Packed(packed::Block),
    Private(Pages),
}

impl Code {
    /// `None` if the system refuses executable memory.
    pub fn new(bytes: &[u8]) -> Option<Code> {
        #[cfg(target_os = "linux")]
        if let Some(block) = packed::Block::new(bytes) {
            return Some(Code::Packed(block));
        }
        Pages::new(bytes).map(Code::Private)
    }

    pub fn address(&self) -> usize {
        match self {
            #[cfg(target_os = "linux")]
            Code::Packed(block) => block.address(),
            Code::Private(pages) => pages.0.as_ptr() as usize,
        }
    }

    pub fn len(&self) -> usize {
        match self {
            #[cfg(target_os = "linux")]
            Code::Packed(block) => block.len(),
            Code::Private(pages) => pages.0.len(),
        }
    }

    pub fn memory_usage(&self) -> usize {
        match self {
            #[cfg(target_os = "linux")]
            Code::Packed(block) => block.memory_usage(),
            Code::Private(pages) => pages.memory_usage(),
        }
    }
}

pub struct Pages(Mmap);

impl Pages {
    fn new(bytes: &[u8]) -> Option<Pages> {
        let mut writable = MmapMut::map_anon(bytes.len()).ok()?;
        writable.copy_from_slice(bytes);
        let pages = Pages(writable.make_exec().ok()?);
        HELD.fetch_add(pages.memory_usage(), Relaxed);
        Some(pages)
    }

    fn memory_usage(&self) -> usize {
        self.0.len().next_multiple_of(PAGE)
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        HELD.fetch_sub(self.memory_usage(), Relaxed);
    }
}
