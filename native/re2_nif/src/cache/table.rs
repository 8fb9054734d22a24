//! One scheduler's hash table of entries, with linear probing.
//!
//! Applications try thousands of patterns in turn, so each entry has left the processor's cache by
//! the time that it is wanted again. But the order repeats. Each slot remembers which was used after
//! it, and that one's memory is fetched while the present call runs.
//!
//! The table may lose an entry, or hold one twice: a removal leaves a gap that ends a probe. The
//! shared cache then gives it again.

use super::entry::Entry;
use crate::beam::prefetch;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::Arc;

const MIN_SLOTS: usize = 256;
/// Growing to this size takes about a millisecond. The table is then 3 MiB.
const MAX_SLOTS: usize = 1 << 17;
/// Tags come from users, who can make them collide.
const MAX_PROBES: usize = 64;
/// Up to this many entries stay in the processor's cache by themselves.
const FEW: usize = 64;
const CACHE_LINE: usize = 64;

#[derive(Clone, Default)]
struct Slot {
    entry: Option<Arc<Entry>>,
    /// The address of the bytes by which the entry was last found. It is only ever prefetched.
    seen_at: usize,
    tag: u32,
    next: u32,
}

pub struct Table {
    /// A power of two of them.
    slots: Vec<Slot>,
    len: usize,
    last: usize,
}

impl Default for Table {
    fn default() -> Table {
        Table::with_slots(MIN_SLOTS)
    }
}

impl Table {
    fn with_slots(count: usize) -> Table {
        Table { slots: vec![Slot::default(); count], len: 0, last: 0 }
    }

    pub fn slot_count(&self) -> usize {
        self.slots.len()
    }

    /// The slot of the wanted entry. `bytes` are those that the caller knows it by.
    #[inline(always)]
    pub fn find(&mut self, tag: u32, bytes: &[u8], is_wanted: impl Fn(&Entry) -> bool) -> Option<usize> {
        let (mut index, mut probes) = (self.home(tag), 0);
        loop {
            let slot = &self.slots[index];
            let entry = slot.entry.as_deref().filter(|_| probes < MAX_PROBES)?;
            if slot.tag == tag && !entry.evicted.load(Relaxed) && is_wanted(entry) {
                break;
            }
            (index, probes) = (self.after(index), probes + 1);
        }
        self.follow(index, bytes);
        Some(index)
    }

    /// The slot that followed the latest one before, if its entry is the wanted one. That needs no tag.
    #[inline(always)]
    pub fn find_expected(&mut self, bytes: &[u8], is_wanted: impl Fn(&Entry) -> bool) -> Option<usize> {
        let index = self.slots[self.last].next as usize;
        self.slots[index]
            .entry
            .as_deref()
            .filter(|entry| is_wanted(entry) && !entry.evicted.load(Relaxed))?;
        self.advance(index, bytes);
        Some(index)
    }

    #[inline(always)]
    pub fn entry(&self, index: usize) -> &Arc<Entry> {
        self.slots[index].entry.as_ref().expect("the slot was just found")
    }

    pub fn latest(&self) -> Option<&Entry> {
        self.slots[self.last].entry.as_deref()
    }

    #[inline(always)]
    fn follow(&mut self, index: usize, bytes: &[u8]) {
        self.slots[self.last].next = index as u32;
        self.advance(index, bytes);
    }

    #[inline(always)]
    fn advance(&mut self, index: usize, bytes: &[u8]) {
        self.last = index;
        if self.len <= FEW {
            return;
        }
        self.slots[index].seen_at = bytes.as_ptr().addr();
        let next = &self.slots[self.slots[index].next as usize];
        let entry = next.entry.as_ref().map_or(0, |entry| Arc::as_ptr(entry).addr());
        (0..Entry::HOT_BYTES + CACHE_LINE).step_by(CACHE_LINE).for_each(|offset| prefetch(entry + offset));
        prefetch(next.seen_at);
        let after_next = std::ptr::from_ref(&self.slots[next.next as usize]).addr();
        prefetch(after_next);
        prefetch(after_next + size_of::<Slot>() - 1);
    }

    /// Gives the number of slots that it moved in growing.
    pub fn insert(&mut self, tag: u32, bytes: &[u8], entry: Arc<Entry>) -> usize {
        let moved =
            if 2 * self.len >= self.slots.len() && self.slots.len() < MAX_SLOTS { self.grow() } else { 0 };
        let index = self.place(tag, entry);
        self.follow(index, bytes);
        moved
    }

    fn grow(&mut self) -> usize {
        let old = std::mem::replace(self, Table::with_slots(2 * self.slots.len())).slots;
        let count = old.len();
        for Slot { tag, entry, .. } in old {
            entry.map(|entry| self.place(tag, entry));
        }
        count
    }

    /// At most two entries have one tag, so that a look-up compares no more sources than that.
    fn place(&mut self, tag: u32, entry: Arc<Entry>) -> usize {
        let (mut index, mut namesakes) = (self.home(tag), 0);
        for _ in 1..MAX_PROBES {
            let slot = &self.slots[index];
            let Some(held) = &slot.entry else { break };
            namesakes += usize::from(slot.tag == tag);
            if slot.tag == tag && (namesakes == 2 || held.evicted.load(Relaxed)) {
                break;
            }
            index = self.after(index);
        }
        let slot = &mut self.slots[index];
        slot.tag = tag;
        self.len += usize::from(slot.entry.replace(entry).is_none());
        index
    }

    /// Takes the entries that the shared cache has evicted out of these slots.
    pub fn take_evicted(&mut self, slots: std::ops::Range<usize>) -> Vec<Arc<Entry>> {
        let slots = self.slots[slots].iter_mut();
        let evicted: Vec<_> =
            slots.filter_map(|slot| slot.entry.take_if(|e| e.evicted.load(Relaxed))).collect();
        self.len -= evicted.len();
        evicted
    }

    /// Gives back the room of a table that has become empty.
    pub fn shrink(&mut self) {
        if self.len == 0 && self.slots.len() > MIN_SLOTS {
            *self = Table::default();
        }
    }

    #[inline(always)]
    fn home(&self, tag: u32) -> usize {
        ((u64::from(tag.wrapping_mul(0x9E37_79B1)) * self.slots.len() as u64) >> 32) as usize
    }

    #[inline(always)]
    fn after(&self, index: usize) -> usize {
        (index + 1) & (self.slots.len() - 1)
    }
}
