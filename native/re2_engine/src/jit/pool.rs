//! The constant pool, which all patterns share.
//!
//! Most patterns test the same few sets, such as `\w` and `[^\n]`. One copy of each table keeps
//! patterns small, and stays in the processor's cache while thousands of them take turns. Entries are
//! never removed, so the pool has a fixed size. Once it is full, a new constant belongs to its pattern.

use super::context::MAX_VECTOR;
use super::lock::lock_soon;
use crate::charset::ByteSet;
use crate::costs::POOL_ENTRIES;
use foldhash::fast::FixedState;
use std::hash::BuildHasher;
use std::mem::offset_of;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::sync::Mutex;

/// Code reads a table of sets while a bit is added to it for another, hence the atomics.
#[repr(C, align(64))]
struct Pool {
    vectors: [[AtomicU8; MAX_VECTOR]; POOL_ENTRIES],
    /// Each table is indexed by a byte, and has a bit for each of eight sets.
    sets: [[AtomicU8; 256]; POOL_ENTRIES / 8],
}

static POOL: Pool = Pool {
    vectors: [const { [const { AtomicU8::new(0) }; MAX_VECTOR] }; POOL_ENTRIES],
    sets: [const { [const { AtomicU8::new(0) }; 256] }; POOL_ENTRIES / 8],
};
static VECTORS: Mutex<Index> = Mutex::new(Index::EMPTY);
static SETS: Mutex<Index> = Mutex::new(Index::EMPTY);

pub const SETS_OFFSET: i32 = offset_of!(Pool, sets) as i32;

#[inline(always)]
pub fn address() -> usize {
    std::ptr::from_ref(&POOL) as usize
}

/// The offset of a vector with these bytes.
pub fn vector(bytes: &[u8; MAX_VECTOR]) -> Option<i32> {
    let key = std::array::from_fn(|word| u64::from_le_bytes(bytes.as_chunks().0[word]));
    let entry = lock_soon(&VECTORS)?.intern(key, |entry| {
        POOL.vectors[entry].iter().zip(bytes).for_each(|(cell, &byte)| cell.store(byte, Relaxed))
    })?;
    Some((offset_of!(Pool, vectors) + MAX_VECTOR * entry) as i32)
}

/// The offset of a table, and the bit that the set's members have there.
pub fn set(set: &ByteSet) -> Option<(i32, u8)> {
    let entry = lock_soon(&SETS)?.intern(set.0, |entry| {
        for cell in set.iter().map(|byte| &POOL.sets[entry / 8][usize::from(byte)]) {
            cell.store(cell.load(Relaxed) | 1 << (entry % 8), Relaxed);
        }
    })?;
    Some((SETS_OFFSET + 256 * (entry / 8) as i32, 1 << (entry % 8)))
}

/// A hash table that needs no heap, so unloading the library leaves nothing behind.
struct Index {
    keys: [[u64; 4]; POOL_ENTRIES],
    /// An entry's number plus one, or zero.
    buckets: [u16; 2 * POOL_ENTRIES],
    len: usize,
}

impl Index {
    const EMPTY: Index = Index { keys: [[0; 4]; POOL_ENTRIES], buckets: [0; 2 * POOL_ENTRIES], len: 0 };
    /// So that keys which are chosen to collide cost little.
    const MAX_PROBES: usize = 32;

    /// The key's entry. A new one is filled before anyone else can find it.
    fn intern(&mut self, key: [u64; 4], fill: impl FnOnce(usize)) -> Option<usize> {
        let home = FixedState::default().hash_one(key) as usize % self.buckets.len();
        for probe in 0..Index::MAX_PROBES {
            let bucket = &mut self.buckets[(home + probe) % (2 * POOL_ENTRIES)];
            match usize::from(*bucket).checked_sub(1) {
                Some(entry) if self.keys[entry] == key => return Some(entry),
                Some(_) => {}
                None => {
                    *self.keys.get_mut(self.len)? = key;
                    fill(self.len);
                    self.len += 1;
                    *bucket = self.len as u16;
                    return Some(self.len - 1);
                }
            }
        }
        None
    }
}
