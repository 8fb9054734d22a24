//! Executable memory. No thread can ever write and execute at one address at once.
//!
//! Small code is packed into a *region* that patterns share, on the systems that can add to one while
//! other threads run it. Large code, and all code elsewhere, has pages of its own.

mod coherence;
#[cfg(any(target_os = "linux", all(target_os = "macos", target_arch = "aarch64")))]
mod packed;
#[cfg(not(all(target_os = "macos", target_arch = "aarch64")))]
mod sealed;
#[cfg(any(target_os = "linux", all(target_os = "macos", target_arch = "aarch64")))]
#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(target_os = "macos", path = "apple.rs")]
mod system;
#[cfg(not(any(target_os = "linux", all(target_os = "macos", target_arch = "aarch64"))))]
use sealed as system;

pub use coherence::Stamp;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use system::Sealed;

static HELD: AtomicUsize = AtomicUsize::new(0);

/// The bytes of executable memory that all patterns hold, in whole pages.
pub fn machine_code_bytes() -> usize {
    HELD.load(Relaxed)
}

/// The unit in which memory is counted and released. On AArch64 it is 4, 16 or 64 KB.
fn page_size() -> usize {
    // SAFETY: it only reads a setting.
    #[cfg(unix)]
    return unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
    #[cfg(not(unix))]
    4096
}

pub enum Code {
    #[cfg(any(target_os = "linux", all(target_os = "macos", target_arch = "aarch64")))]
    Packed(packed::Block),
    Private(Pages),
}

impl Code {
    /// `None` if the system refuses executable memory.
    pub fn new(bytes: &[u8]) -> Option<(Code, Stamp)> {
        let code = Code::place(bytes)?;
        // SAFETY: the code is mapped there.
        let stamp = unsafe { Stamp::after_writing(code.address()..code.address() + code.len()) };
        Some((code, stamp))
    }

    fn place(bytes: &[u8]) -> Option<Code> {
        #[cfg(any(target_os = "linux", all(target_os = "macos", target_arch = "aarch64")))]
        if let Some(block) = packed::Block::new(bytes) {
            return Some(Code::Packed(block));
        }
        Pages::new(bytes).map(Code::Private)
    }

    pub fn address(&self) -> usize {
        match self {
            #[cfg(any(target_os = "linux", all(target_os = "macos", target_arch = "aarch64")))]
            Code::Packed(block) => block.address(),
            Code::Private(pages) => pages.0.address(),
        }
    }

    pub fn len(&self) -> usize {
        match self {
            #[cfg(any(target_os = "linux", all(target_os = "macos", target_arch = "aarch64")))]
            Code::Packed(block) => block.len(),
            Code::Private(pages) => pages.0.len(),
        }
    }

    pub fn memory_usage(&self) -> usize {
        match self {
            #[cfg(any(target_os = "linux", all(target_os = "macos", target_arch = "aarch64")))]
            Code::Packed(block) => block.memory_usage(),
            Code::Private(pages) => pages.memory_usage(),
        }
    }
}

pub struct Pages(Sealed);

impl Pages {
    fn new(bytes: &[u8]) -> Option<Pages> {
        let pages = Pages(Sealed::new(bytes)?);
        HELD.fetch_add(pages.memory_usage(), Relaxed);
        Some(pages)
    }

    fn memory_usage(&self) -> usize {
        self.0.len().next_multiple_of(page_size())
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        HELD.fetch_sub(self.memory_usage(), Relaxed);
    }
}
