//! Gives the pages of a large block back to the system, just before the block is freed.
//!
//! The VM keeps its last ten large blocks for some seconds, to use them again. But a stack or a result
//! that grows from small never asks for one, so ten calls would leave ten of them resident.

/// Ten smaller blocks are of little account, and are quicker to use again with their pages.
const LARGE: usize = 2 << 20;

/// # Safety
/// The caller owns these bytes, and does not read them again.
#[inline(always)]
pub(super) unsafe fn discard(block: *mut u8, size: usize) {
    if size >= LARGE {
        // SAFETY: the caller's promise.
        unsafe { discard_whole_pages(block, size) }
    }
}

#[cfg(target_os = "linux")]
#[cold]
unsafe fn discard_whole_pages(block: *mut u8, size: usize) {
    /// A multiple of every page size in use.
    const PAGE: usize = 64 << 10;
    let skipped = block.addr().next_multiple_of(PAGE) - block.addr();
    // SAFETY: the range lies within the block. If the call fails, the pages just stay.
    unsafe { libc::madvise(block.add(skipped).cast(), (size - skipped) / PAGE * PAGE, libc::MADV_DONTNEED) };
}

#[cfg(not(target_os = "linux"))]
unsafe fn discard_whole_pages(_: *mut u8, _: usize) {}
