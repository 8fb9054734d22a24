//! The library's allocator, which is the VM's, so that `erlang:memory/0` counts what we hold.
//!
//! `enif_alloc` is several times slower than `malloc` for a small block, and compiling makes dozens.
//! So each of the VM's threads keeps a few freed blocks of each small size, and uses them again.

use super::pages;
use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
#[cfg(not(windows))]
use std::ffi::c_void;
use std::ptr;
use std::sync::{Mutex, PoisonError};

// Rustler allocates while it looks these up, on macOS. On Windows the VM hands them over first of all.
#[cfg(not(windows))]
extern "C" {
    fn enif_alloc(size: usize) -> *mut c_void;
    fn enif_realloc(block: *mut c_void, size: usize) -> *mut c_void;
    fn enif_free(block: *mut c_void);
}
#[cfg(windows)]
use rustler::sys::{enif_alloc, enif_free, enif_realloc};

/// The VM aligns a block to this.
const VM_ALIGN: usize = 8;
/// Small sizes are rounded up to a multiple of this, and each has a bin.
const GRAIN: usize = 16;
const BINS: usize = 64;
/// A bin holds blocks of up to so many bytes in all, so a thread keeps at most 256 KiB.
const BIN_BYTES: usize = 4096;

struct VmAllocator;

#[global_allocator]
static ALLOCATOR: VmAllocator = VmAllocator;

/// A stack of free blocks, each of which begins with the address of the next.
struct Bin {
    top: Cell<*mut u8>,
    /// How many more it takes. It is zero until `keep_blocks`.
    room: Cell<usize>,
}

// With no destructor, which would keep the library mapped for as long as the thread lives.
thread_local!(static OWN: [Bin; BINS] = const {
    [const { Bin { top: Cell::new(ptr::null_mut()), room: Cell::new(0) } }; BINS]
});

struct BinsOfThread(*const [Bin; BINS]);

// SAFETY: only `release_blocks` follows the pointer, while its thread is outside the library.
unsafe impl Send for BinsOfThread {}

static ALL: Mutex<Vec<BinsOfThread>> = Mutex::new(Vec::new());

/// Lets the calling thread keep freed blocks. It is a scheduler, so it never ends.
pub(super) fn keep_blocks() {
    OWN.with(|bins| {
        let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
        if !all.iter().any(|known| ptr::eq(known.0, bins)) {
            all.push(BinsOfThread(bins));
            bins.iter().enumerate().for_each(|(index, bin)| bin.room.set(BIN_BYTES / size_of_bin(index)));
        }
    });
}

/// # Safety
/// No other thread is in the library.
pub(super) unsafe fn release_blocks() {
    for bins in ALL.lock().unwrap_or_else(PoisonError::into_inner).iter() {
        // SAFETY: schedulers outlive the library, and the caller promises that they leave the bins alone.
        unsafe {
            for bin in &*bins.0 {
                while let Some(block) = bin.pop() {
                    enif_free(block.cast());
                }
            }
        }
    }
}

impl Bin {
    #[inline(always)]
    fn pop(&self) -> Option<*mut u8> {
        let block = Some(self.top.get()).filter(|block| !block.is_null())?;
        // SAFETY: `push` wrote the link, and nothing else has the block.
        self.top.set(unsafe { block.cast::<*mut u8>().read() });
        self.room.set(self.room.get() + 1);
        Some(block)
    }

    /// False if it is full.
    ///
    /// # Safety
    /// The block is free, and of this bin's size.
    #[inline(always)]
    unsafe fn push(&self, block: *mut u8) -> bool {
        let Some(room) = self.room.get().checked_sub(1) else { return false };
        // SAFETY: every block is large enough for a pointer, and aligned for one.
        unsafe { block.cast::<*mut u8>().write(self.top.replace(block)) };
        self.room.set(room);
        true
    }
}

#[inline(always)]
fn bin_of(size: usize) -> Option<usize> {
    Some((size - 1) / GRAIN).filter(|&index| index < BINS)
}

#[inline(always)]
fn size_of_bin(index: usize) -> usize {
    (index + 1) * GRAIN
}

/// Null if memory is short. The size is not zero.
#[inline(always)]
fn take(size: usize) -> *mut u8 {
    // SAFETY: any thread may allocate, at any time.
    let fresh = |size| unsafe { enif_alloc(size).cast() };
    match bin_of(size) {
        Some(index) => OWN.with(|bins| bins[index].pop()).unwrap_or_else(|| fresh(size_of_bin(index))),
        None => fresh(size),
    }
}

/// # Safety
/// The block came from `take` with this size, and is not used again.
#[inline(always)]
unsafe fn give_back(block: *mut u8, size: usize) {
    // SAFETY: the caller's promise.
    unsafe {
        if !bin_of(size).is_some_and(|index| OWN.with(|bins| bins[index].push(block))) {
            pages::discard(block, size);
            enif_free(block.cast());
        }
    }
}

// SAFETY: a value with a stricter alignment than the VM's lies in a block that is larger by that
// alignment, from 8 bytes in, and the word before it holds the block's address. `Layout` rules out
// an overflow of that sum.
unsafe impl GlobalAlloc for VmAllocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.align() <= VM_ALIGN {
            return take(layout.size());
        }
        let block = take(layout.size() + layout.align());
        if block.is_null() {
            return block;
        }
        // SAFETY: see above.
        unsafe {
            let value = block.add(layout.align() - block.addr() % layout.align());
            value.cast::<*mut u8>().sub(1).write(block);
            value
        }
    }

    #[inline]
    unsafe fn dealloc(&self, value: *mut u8, layout: Layout) {
        // SAFETY: this undoes `alloc`.
        unsafe {
            match layout.align() {
                ..=VM_ALIGN => give_back(value, layout.size()),
                align => give_back(value.cast::<*mut u8>().sub(1).read(), layout.size() + align),
            }
        }
    }

    unsafe fn realloc(&self, value: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promises are those that each of these needs.
        unsafe {
            match (layout.align() <= VM_ALIGN, bin_of(layout.size()), bin_of(size)) {
                (true, None, None) => enif_realloc(value.cast(), size).cast(),
                (true, old, new) if old == new => value,
                _ => {
                    let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                    if !moved.is_null() {
                        ptr::copy_nonoverlapping(value, moved, layout.size().min(size));
                        self.dealloc(value, layout);
                    }
                    moved
                }
            }
        }
    }
}
