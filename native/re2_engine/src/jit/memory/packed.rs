//! Packs the code of many patterns into one *chunk*: a file in memory, mapped once for writing and
//! once for executing. Adding a block is a copy, with no system call and no change of protection, so
//! other threads can run its neighbours meanwhile.
//!
//! Each byte of a chunk is written at most once, so no processor can hold stale instructions for it.
//! A page goes back to the system with its last block, and the chunk is unmapped with its last.
//!
//! A `fork` shares the file between two processes. After one, neither adds to an older chunk, nor
//! releases a page of it.

use super::{HELD, PAGE};
use crate::costs::{CHUNK_PAGES, MAX_PACKED_CODE};
use crate::jit::lock::lock_soon;
use memmap2::{Mmap, MmapOptions, MmapRaw, UncheckedAdvice};
use std::fs::File;
use std::ops::Range;
use std::os::fd::FromRawFd;
use std::sync::atomic::{AtomicU16, AtomicUsize, Ordering::*};
use std::sync::{Arc, Mutex, Weak};

const CHUNK: usize = CHUNK_PAGES * PAGE;
/// Blocks share no cache line, so writing one does not disturb a thread that runs another.
const ALIGNMENT: usize = 64;

/// Counts the beginning and the end of each `fork`, so it is odd during one.
static FORKS: AtomicUsize = AtomicUsize::new(0);
static OPEN: Mutex<Open> = Mutex::new(Open { chunk: Weak::new(), used: 0, watches_forks: false });

/// The chunk being filled. Only its blocks keep it alive.
struct Open {
    chunk: Weak<Chunk>,
    used: usize,
    watches_forks: bool,
}

struct Chunk {
    executable: Mmap,
    writable: MmapRaw,
    /// For each page, its blocks; and one more while it is the page being filled.
    users: [AtomicU16; CHUNK_PAGES],
    /// Its share of [`HELD`].
    held: AtomicUsize,
    /// [`FORKS`] when it was made.
    forks: usize,
}

pub struct Block {
    chunk: Arc<Chunk>,
    offset: u32,
    len: u32,
}

impl Block {
    pub fn new(bytes: &[u8]) -> Option<Block> {
        if bytes.len() > MAX_PACKED_CODE {
            return None;
        }
        let block = lock_soon(&OPEN)?.reserve(bytes.len())?;
        // SAFETY: the range lies in the chunk, and belongs to this block alone.
        unsafe {
            block
                .chunk
                .writable
                .as_mut_ptr()
                .add(block.offset as usize)
                .copy_from(bytes.as_ptr(), bytes.len())
        };
        Some(block)
    }

    pub fn address(&self) -> usize {
        self.chunk.executable.as_ptr() as usize + self.offset as usize
    }

    pub fn len(&self) -> usize {
        self.len as usize
    }

    pub fn memory_usage(&self) -> usize {
        self.len().next_multiple_of(ALIGNMENT)
    }

    fn pages(&self) -> Range<usize> {
        self.offset as usize / PAGE..(self.offset as usize + self.len()).div_ceil(PAGE)
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        self.pages().for_each(|page| self.chunk.leave(page));
    }
}

impl Open {
    fn reserve(&mut self, len: usize) -> Option<Block> {
        let chunk = match self.chunk.upgrade() {
            Some(chunk) if self.used + len <= CHUNK && chunk.is_ours_alone() => chunk,
            previous => self.replace(previous)?,
        };
        let (block, unfinished) =
            (Block { chunk, offset: self.used as u32, len: len as u32 }, self.unfinished_page());
        self.used += block.memory_usage();
        block.pages().chain(self.unfinished_page()).for_each(|page| block.chunk.join(page));
        unfinished.inspect(|&page| block.chunk.leave(page));
        Some(block)
    }

    fn unfinished_page(&self) -> Option<usize> {
        (!self.used.is_multiple_of(PAGE)).then_some(self.used / PAGE)
    }

    #[cold]
    fn replace(&mut self, previous: Option<Arc<Chunk>>) -> Option<Arc<Chunk>> {
        extern "C" fn count() {
            FORKS.fetch_add(1, SeqCst);
        }
        // SAFETY: the handler is async-signal-safe. The C library forgets it if ours is unloaded.
        self.watches_forks =
            self.watches_forks || unsafe { libc::pthread_atfork(Some(count), Some(count), Some(count)) } == 0;
        let chunk = Arc::new(self.watches_forks.then(Chunk::new)??);
        if let Some(previous) = previous {
            self.unfinished_page().inspect(|&page| previous.leave(page));
            // SAFETY: the file keeps the contents. This only stops each page counting twice as resident.
            let _ = unsafe { previous.writable.unchecked_advise(UncheckedAdvice::DontNeed) };
        }
        (self.chunk, self.used) = (Arc::downgrade(&chunk), 0);
        Some(chunk)
    }
}

impl Chunk {
    fn new() -> Option<Chunk> {
        let forks = Some(FORKS.load(SeqCst)).filter(|forks| forks.is_multiple_of(2))?;
        let mut file_size = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the call only fills the structure. A file beyond this limit would end the process by a signal.
        if unsafe { libc::getrlimit(libc::RLIMIT_FSIZE, &mut file_size) } != 0
            || file_size.rlim_cur < CHUNK as _
        {
            return None;
        }
        // SAFETY: the name ends in a NUL. Older C libraries have no wrapper for this call.
        let descriptor =
            unsafe { libc::syscall(libc::SYS_memfd_create, c"re2-jit".as_ptr(), libc::MFD_CLOEXEC) };
        // SAFETY: the descriptor is new, and is closed at the end of this function.
        let file = (descriptor >= 0).then(|| unsafe { File::from_raw_fd(descriptor as i32) })?;
        file.set_len(CHUNK as u64).ok()?;
        let mut options = MmapOptions::new();
        options.len(CHUNK);
        Some(Chunk {
            // SAFETY: Rust never reads through this view.
            executable: unsafe { options.map_exec(&file) }.ok()?,
            writable: options.map_raw(&file).ok()?,
            users: [const { AtomicU16::new(0) }; CHUNK_PAGES],
            held: AtomicUsize::new(0),
            forks,
        })
    }

    fn is_ours_alone(&self) -> bool {
        self.forks == FORKS.load(SeqCst)
    }

    fn join(&self, page: usize) {
        if self.users[page].fetch_add(1, Relaxed) == 0 {
            self.held.fetch_add(PAGE, Relaxed);
            HELD.fetch_add(PAGE, Relaxed);
        }
    }

    fn leave(&self, page: usize) {
        // SAFETY: no block is left in the page, none will be added, and no other process has the file.
        let release =
            || unsafe { self.writable.unchecked_advise_range(UncheckedAdvice::Remove, page * PAGE, PAGE) };
        if self.users[page].fetch_sub(1, AcqRel) == 1 && self.is_ours_alone() && release().is_ok() {
            self.held.fetch_sub(PAGE, Relaxed);
            HELD.fetch_sub(PAGE, Relaxed);
        }
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        HELD.fetch_sub(*self.held.get_mut(), Relaxed);
    }
}
