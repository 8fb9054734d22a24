//! Processor time and heap memory, as a fuzz target needs to measure them.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

/// What a job gives, and this thread's processor time in it.
pub fn timed<T>(job: impl FnOnce() -> T) -> (T, Duration) {
    let start = thread_time();
    (job(), thread_time() - start)
}

fn thread_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live `timespec`.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// Aborts when more than `cap` bytes are live. Refusing a block would pass for a limit that was reached.
pub struct CappedHeap {
    cap: usize,
    live: AtomicUsize,
}

impl CappedHeap {
    pub const fn new(cap: usize) -> CappedHeap {
        CappedHeap { cap, live: AtomicUsize::new(0) }
    }

    fn grow(&self, bytes: usize) {
        if self.live.fetch_add(bytes, Relaxed) + bytes > self.cap {
            eprintln!("the heap has passed its cap");
            std::process::abort();
        }
    }
}

// SAFETY: each call goes to the system's allocator as it is.
unsafe impl GlobalAlloc for CappedHeap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.grow(layout.size());
        System.alloc(layout)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        self.live.fetch_sub(layout.size(), Relaxed);
        System.dealloc(block, layout)
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        self.live.fetch_sub(layout.size(), Relaxed);
        self.grow(size);
        System.realloc(block, layout, size)
    }
}
