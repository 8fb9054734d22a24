//! Packs the code of many patterns into one *chunk*. Adding a block is a copy, with no system call and no
//! change of protection, so other threads can run its neighbours meanwhile.
//!
//! Each byte of a chunk is written at most once, so no code changes after it has run. A page goes back
//! to the system with its last block, and the chunk is unmapped with its last.

use super::system::Region;
use super::{page_size, HELD};
use crate::costs::{CHUNK_BYTES, MAX_PACKED_CODE};
use crate::jit::context::MIN_PAGE;
use crate::jit::lock::lock_soon;
use std::ops::Range;
use std::sync::atomic::{AtomicU16, AtomicUsize, Ordering::*};
use std::sync::{Arc, Mutex, Weak};

/// Where a cache line is no longer, writing one block does not disturb a thread that runs another.
const ALIGNMENT: usize = 64;

static OPEN: Mutex<Open> = Mutex::new(Open { chunk: Weak::new(), used: 0 });

/// The chunk being filled. Only its blocks keep it alive.
struct Open {
    chunk: Weak<Chunk>,
    used: usize,
}

struct Chunk {
    region: Region,
    page_size: usize,
    /// For each page, its blocks; and one more while it is the page being filled.
    users: [AtomicU16; CHUNK_BYTES / MIN_PAGE],
    /// Its share of [`HELD`].
    held: AtomicUsize,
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
        unsafe { block.chunk.region.write(block.offset as usize, bytes) };
        Some(block)
    }

    pub fn address(&self) -> usize {
        self.chunk.region.address() + self.offset as usize
    }

    pub fn len(&self) -> usize {
        self.len as usize
    }

    pub fn memory_usage(&self) -> usize {
        self.len().next_multiple_of(ALIGNMENT)
    }

    fn pages(&self) -> Range<usize> {
        let (offset, page_size) = (self.offset as usize, self.chunk.page_size);
        offset / page_size..(offset + self.len()).div_ceil(page_size)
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
            Some(chunk) if self.used + len <= CHUNK_BYTES && chunk.region.is_ours_alone() => chunk,
            previous => self.replace(previous)?,
        };
        let unfinished = self.unfinished_page(&chunk);
        let block = Block { chunk, offset: self.used as u32, len: len as u32 };
        self.used += block.memory_usage();
        block.pages().chain(self.unfinished_page(&block.chunk)).for_each(|page| block.chunk.join(page));
        unfinished.inspect(|&page| block.chunk.leave(page));
        Some(block)
    }

    fn unfinished_page(&self, chunk: &Chunk) -> Option<usize> {
        (!self.used.is_multiple_of(chunk.page_size)).then_some(self.used / chunk.page_size)
    }

    #[cold]
    fn replace(&mut self, previous: Option<Arc<Chunk>>) -> Option<Arc<Chunk>> {
        let chunk = Arc::new(Chunk::new()?);
        if let Some(previous) = previous {
            self.unfinished_page(&previous).inspect(|&page| previous.leave(page));
            previous.region.end_writing();
        }
        (self.chunk, self.used) = (Arc::downgrade(&chunk), 0);
        Some(chunk)
    }
}

impl Chunk {
    fn new() -> Option<Chunk> {
        Some(Chunk {
            page_size: Some(page_size()).filter(|&size| CHUNK_BYTES.is_multiple_of(size))?,
            region: Region::new(CHUNK_BYTES)?,
            users: [const { AtomicU16::new(0) }; CHUNK_BYTES / MIN_PAGE],
            held: AtomicUsize::new(0),
        })
    }

    fn join(&self, page: usize) {
        if self.users[page].fetch_add(1, Relaxed) == 0 {
            self.held.fetch_add(self.page_size, Relaxed);
            HELD.fetch_add(self.page_size, Relaxed);
        }
    }

    fn leave(&self, page: usize) {
        // SAFETY: no block is left in the page, and none will be added.
        let release = || unsafe { self.region.release(page * self.page_size, self.page_size) };
        if self.users[page].fetch_sub(1, AcqRel) == 1 && release() {
            self.held.fetch_sub(self.page_size, Relaxed);
            HELD.fetch_sub(self.page_size, Relaxed);
        }
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        HELD.fetch_sub(*self.held.get_mut(), Relaxed);
    }
}
