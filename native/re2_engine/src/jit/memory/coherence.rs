//! Making new code visible to the processor's instruction fetches.
//!
//! x86-64 does that by itself for bytes that it has not run before. On AArch64 the writer must clean the
//! data cache and invalidate the instruction cache, which reaches all cores. Then *each thread* that will
//! run the code needs an `isb`, since its core may have fetched ahead before that.
//!
//! An `isb` in every call would cost about as much as a short match. So code is numbered once its caches
//! are done, and a thread takes the barrier when it meets a number above any that it has met. All code
//! with a lower number was finished before then. A thread that moves to another core passes through the
//! kernel, whose return is such a barrier too.

pub use processor::Stamp;

#[cfg(not(target_arch = "aarch64"))]
mod processor {
    pub struct Stamp;

    impl Stamp {
        pub unsafe fn after_writing(_: std::ops::Range<usize>) -> Stamp {
            Stamp
        }

        #[inline(always)]
        pub fn synchronize(&self) {}
    }
}

#[cfg(target_arch = "aarch64")]
mod processor {
    use std::arch::asm;
    use std::cell::Cell;
    use std::ops::Range;
    use std::sync::atomic::{AtomicU64, Ordering::AcqRel};

    static NUMBERED: AtomicU64 = AtomicU64::new(0);

    thread_local! {
        /// Not in scratch space, which a paused search takes to other threads.
        static NEWEST_MET: Cell<u64> = const { Cell::new(0) };
    }

    pub struct Stamp(u64);

    impl Stamp {
        /// # Safety
        /// The addresses are those at which the code will run, and can be read.
        pub unsafe fn after_writing(code: Range<usize>) -> Stamp {
            // SAFETY: the caller's promise.
            unsafe { update_caches(code) };
            Stamp(NUMBERED.fetch_add(1, AcqRel) + 1)
        }

        /// A thread calls this each time before it runs the code.
        #[inline(always)]
        pub fn synchronize(&self) {
            // The branch keeps the barrier after the load that found the code.
            if self.0 > NEWEST_MET.get() {
                // SAFETY: it only discards what was fetched ahead.
                unsafe { asm!("isb", options(nostack, preserves_flags)) };
                NEWEST_MET.set(self.0);
            }
        }
    }

    /// macOS does not let a program read the cache's type.
    #[cfg(target_os = "macos")]
    unsafe fn update_caches(code: Range<usize>) {
        extern "C" {
            fn sys_icache_invalidate(start: *mut libc::c_void, len: usize);
        }
        // SAFETY: the range is mapped.
        unsafe { sys_icache_invalidate(code.start as *mut _, code.len()) };
    }

    /// Data caches go by physical address, so this also cleans what was written through another view.
    #[cfg(not(target_os = "macos"))]
    unsafe fn update_caches(code: Range<usize>) {
        // The fields of `CTR_EL0`. Where cores differ, Linux reports what is safe on all of them.
        const DATA_LINE: u32 = 16;
        const INSTRUCTION_LINE: u32 = 0;
        const NEEDS_NO_CLEANING: usize = 1 << 28;
        const NEEDS_NO_INVALIDATING: usize = 1 << 29;
        // SAFETY: Linux lets a program run these on memory that it can read, and none changes a value.
        unsafe {
            let cache_type: usize;
            asm!("mrs {}, ctr_el0", out(reg) cache_type, options(nomem, nostack, preserves_flags));
            let lines = |field: u32| {
                let size = 4 << (cache_type >> field & 15);
                (code.start / size * size..code.end).step_by(size)
            };
            if cache_type & NEEDS_NO_CLEANING == 0 {
                lines(DATA_LINE).for_each(|line| asm!("dc cvau, {}", in(reg) line, options(nostack)));
            }
            asm!("dsb ish", options(nostack));
            if cache_type & NEEDS_NO_INVALIDATING == 0 {
                lines(INSTRUCTION_LINE).for_each(|line| asm!("ic ivau, {}", in(reg) line, options(nostack)));
                asm!("dsb ish", options(nostack));
            }
        }
    }
}
