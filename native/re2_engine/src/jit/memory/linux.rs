//! A region on Linux: a file in memory, mapped once for writing and once for executing.
//!
//! A `fork` shares the file between two processes. After one, neither may change an older region.

use memmap2::{Mmap, MmapOptions, MmapRaw, UncheckedAdvice};
use std::fs::File;
use std::os::fd::FromRawFd;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

pub use super::sealed::Sealed;

/// Counts the beginning and the end of each `fork`, so it is odd during one.
static FORKS: AtomicUsize = AtomicUsize::new(0);

pub struct Region {
    executable: Mmap,
    writable: MmapRaw,
    /// [`FORKS`] when it was made.
    forks: usize,
}

/// Whether [`FORKS`] is kept up to date.
fn watch_forks() -> bool {
    static IS_WATCHING: AtomicBool = AtomicBool::new(false);
    extern "C" fn count() {
        FORKS.fetch_add(1, SeqCst);
    }
    // SAFETY: the handler is async-signal-safe. The C library forgets it if ours is unloaded.
    let is_watching = IS_WATCHING.load(SeqCst)
        || unsafe { libc::pthread_atfork(Some(count), Some(count), Some(count)) } == 0;
    IS_WATCHING.store(is_watching, SeqCst);
    is_watching
}

impl Region {
    /// One thread calls it at a time.
    pub fn new(len: usize) -> Option<Region> {
        let forks = watch_forks().then(|| FORKS.load(SeqCst)).filter(|forks| forks.is_multiple_of(2))?;
        let mut file_size = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the call only fills the structure. A file beyond this limit would end the process by a signal.
        if unsafe { libc::getrlimit(libc::RLIMIT_FSIZE, &mut file_size) } != 0
            || file_size.rlim_cur < len as _
        {
            return None;
        }
        // SAFETY: the name ends in a NUL. Older C libraries have no wrapper for this call.
        let descriptor =
            unsafe { libc::syscall(libc::SYS_memfd_create, c"re2-jit".as_ptr(), libc::MFD_CLOEXEC) };
        // SAFETY: the descriptor is new, and is closed at the end of this function.
        let file = (descriptor >= 0).then(|| unsafe { File::from_raw_fd(descriptor as i32) })?;
        file.set_len(len as u64).ok()?;
        let mut options = MmapOptions::new();
        options.len(len);
        // SAFETY: Rust never reads through this view.
        let executable = unsafe { options.map_exec(&file) }.ok()?;
        Some(Region { executable, writable: options.map_raw(&file).ok()?, forks })
    }

    pub fn address(&self) -> usize {
        self.executable.as_ptr() as usize
    }

    pub fn is_ours_alone(&self) -> bool {
        self.forks == FORKS.load(SeqCst)
    }

    /// # Safety
    /// The range lies in the region, and no one else uses it.
    pub unsafe fn write(&self, offset: usize, bytes: &[u8]) {
        // SAFETY: the caller's promise.
        unsafe { self.writable.as_mut_ptr().add(offset).copy_from(bytes.as_ptr(), bytes.len()) };
    }

    /// Stops each page counting twice as resident.
    pub fn end_writing(&self) {
        // SAFETY: the file keeps the contents.
        let _ = unsafe { self.writable.unchecked_advise(UncheckedAdvice::DontNeed) };
    }

    /// Gives pages back to the system, and tells whether it took them.
    ///
    /// # Safety
    /// They are whole pages of the region, which no one will use again.
    pub unsafe fn release(&self, offset: usize, len: usize) -> bool {
        // SAFETY: the caller's promise, and no other process has the file.
        self.is_ours_alone()
            && unsafe { self.writable.unchecked_advise_range(UncheckedAdvice::Remove, offset, len) }.is_ok()
    }
}
