//! The offsets that passed a vector test.

use crate::costs::SPARSE_HIT_DISTANCE;

/// A queue of ascending offsets, as masks of up to 64 at a time. Neither end of it takes a branch
/// that depends on the text, since a wrong guess would cost more than testing 500 bytes.
#[derive(Clone, Debug, Default)]
pub struct Hits {
    head: usize,
    len: usize,
    /// A finder stops once it has so many blocks.
    capacity: usize,
    /// So few are expected that it pays to branch on whether a block has any.
    sparse: bool,
    /// The first offset of each block, and a bit for each that passed.
    blocks: [(usize, u64); Hits::BLOCKS],
}

impl Hits {
    const BLOCKS: usize = 32;

    #[inline]
    pub fn clear(&mut self) {
        (self.head, self.len, self.capacity) = (0, 0, Hits::BLOCKS);
    }

    /// Makes a finder stop at the first hit, which it expects to be far off.
    #[inline]
    pub fn want_only_first(&mut self) {
        (self.capacity, self.sparse) = (1, true);
    }

    /// Expects the next bytes to be like those that gave the present hits.
    #[inline]
    pub fn expect_as_many(&mut self, bytes: usize) {
        self.sparse = SPARSE_HIT_DISTANCE * self.len < bytes;
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.head >= self.len
    }

    #[inline]
    pub fn is_sparse(&self) -> bool {
        self.sparse
    }

    #[inline]
    pub fn has_room_for(&self, blocks: usize) -> bool {
        self.len + blocks <= self.capacity
    }

    #[inline]
    pub fn push(&mut self, start: usize, passed: u64) {
        self.blocks[self.len % Hits::BLOCKS] = (start, passed);
        self.len += usize::from(passed != 0);
    }

    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        if self.is_empty() {
            return None;
        }
        let (start, passed) = &mut self.blocks[self.head % Hits::BLOCKS];
        let offset = *start + passed.trailing_zeros() as usize;
        *passed &= *passed - 1;
        self.head += usize::from(*passed == 0);
        Some(offset)
    }
}
