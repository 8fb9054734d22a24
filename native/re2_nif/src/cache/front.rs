//! One scheduler's table of the entries that it uses.

use super::entry::{Entry, Key};
use super::shared::{self, SWEEPS};
use crate::beam::Scheduler;
use crate::fault::{Cause, Fault};
use crate::reaper;
use foldhash::fast::FixedState;
use re2_stored::{Damage, OptionWord};
use std::hash::{BuildHasher, Hasher};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

const SET_BITS: u32 = 10;
/// A long source is tagged by this many bytes from each end.
const SAMPLE: usize = 128;
/// A longer source is not even hashed on a normal scheduler.
const HUGE_SOURCE: usize = 2 << 20;

/// Written by one thread, on a cache line of its own.
#[derive(Default)]
#[repr(align(128))]
struct Hits(AtomicU64);

static HITS: Mutex<Vec<Arc<Hits>>> = Mutex::new(Vec::new());

pub(super) fn hits() -> u64 {
    HITS.lock().unwrap_or_else(PoisonError::into_inner).iter().map(|hits| hits.0.load(Relaxed)).sum()
}

type Slot = Option<(u64, Arc<Entry>)>;

pub struct Front {
    /// A tag chooses a set, and proposes one of its two entries.
    sets: Box<[[Slot; 2]; 1 << SET_BITS]>,
    sweeps: u64,
    hits: Arc<Hits>,
    /// Keeps alive an entry that was found behind the table.
    borrowed: Option<Arc<Entry>>,
}

impl Default for Front {
    fn default() -> Front {
        let hits = Arc::<Hits>::default();
        HITS.lock().unwrap_or_else(PoisonError::into_inner).push(hits.clone());
        Front { sets: Box::new([const { [None, None] }; 1 << SET_BITS]), sweeps: 0, hits, borrowed: None }
    }
}

/// Where a look-up runs, and the nanoseconds that it has worked, roughly.
pub struct Effort<'a> {
    pub scheduler: Scheduler,
    pub work: &'a mut usize,
}

impl Front {
    #[inline(always)]
    pub fn by_source(
        &mut self,
        source: &[u8],
        word: OptionWord,
        effort: Effort,
    ) -> Result<&Arc<Entry>, Fault> {
        let mut hasher = FixedState::with_seed(word.0.into()).build_hasher();
        if source.len() <= 2 * SAMPLE {
            hasher.write(source);
        } else {
            hasher.write(&source[..SAMPLE]);
            hasher.write(&source[source.len() - SAMPLE..]);
            hasher.write_usize(source.len());
        }
        let tag = hasher.finish();
        *effort.work += source.len() / 16;
        match self.way(tag, |entry| entry.has_source(source, word)) {
            Some(way) => Ok(self.hit(tag, way)),
            None => self.miss(Some(tag), Key::new(source, word), effort),
        }
    }

    #[inline(always)]
    pub fn by_stored(&mut self, bytes: &[u8], effort: Effort) -> Result<&Arc<Entry>, Fault> {
        // The checksum and the options.
        let tag = bytes.get(4..).and_then(<[u8]>::first_chunk).map_or(0, |&tag| u64::from_ne_bytes(tag));
        *effort.work += bytes.len() / 16;
        match self.way(
            tag,
            #[inline(always)]
            |entry| entry.is_stored_as(bytes),
        ) {
            Some(way) => Ok(self.hit(tag, way)),
            None => self.miss_stored(tag, bytes, effort),
        }
    }

    /// For the rare keys that the table does not hold.
    pub fn by_key(&mut self, key: Key, effort: Effort) -> Result<&Arc<Entry>, Fault> {
        self.miss(None, key, effort)
    }

    pub fn hold(&mut self, entry: Arc<Entry>) -> &Arc<Entry> {
        self.borrowed.insert(entry)
    }

    pub fn release_borrowed(&mut self) {
        self.borrowed = None;
    }

    #[inline(always)]
    fn way(&mut self, tag: u64, is_wanted: impl Fn(&Entry) -> bool) -> Option<usize> {
        if self.sweeps != SWEEPS.load(Relaxed) {
            self.sweep();
        }
        for (way, slot) in self.sets[set_of(tag)].iter().enumerate() {
            if matches!(slot, Some((held, entry)) if *held == tag && is_wanted(entry)) {
                return Some(way);
            }
        }
        None
    }

    #[inline(always)]
    fn hit(&self, tag: u64, way: usize) -> &Arc<Entry> {
        let (_, entry) = self.sets[set_of(tag)][way].as_ref().expect("the slot was just seen");
        self.count_hit(entry);
        entry
    }

    #[inline(always)]
    fn count_hit(&self, entry: &Entry) {
        entry.note_use();
        self.hits.0.store(self.hits.0.load(Relaxed) + 1, Relaxed);
    }

    #[inline(never)]
    fn miss_stored(&mut self, tag: u64, bytes: &[u8], effort: Effort) -> Result<&Arc<Entry>, Fault> {
        refuse_huge(bytes, effort.scheduler)?;
        // A pattern is often run right after it is compiled.
        if let Some(entry) = self.borrowed.take_if(|last| last.is_new() && last.is_stored_as(bytes)) {
            self.count_hit(&entry);
            return Ok(self.hold(entry));
        }
        let stored = re2_stored::decode(bytes)?;
        self.miss(Some(tag), Key::new(stored.source, stored.word), effort).map_err(|fault| {
            match fault.cause() {
                Cause::Syntax(_) => Damage::Corrupt.into(),
                _ => fault,
            }
        })
    }

    /// One-off patterns stay out, and so does all on a dirty scheduler, which may then idle for long.
    #[inline(never)]
    fn miss(&mut self, tag: Option<u64>, key: Key, effort: Effort) -> Result<&Arc<Entry>, Fault> {
        refuse_huge(key.source, effort.scheduler)?;
        let entry = shared::get_or_compile(key, effort.scheduler, effort.work)?;
        let is_welcome =
            effort.scheduler == Scheduler::Normal && entry.is_proven() && !entry.evicted.load(Relaxed);
        if let Some(tag) = tag.filter(|_| is_welcome) {
            let [first, second] = &mut self.sets[set_of(tag)];
            if let Some(displaced) = first.replace((tag, entry.clone())) {
                *second = Some(displaced);
            }
        }
        Ok(self.hold(entry))
    }

    /// Lets go of the entries that the shared cache has evicted.
    #[cold]
    fn sweep(&mut self) {
        self.sweeps = SWEEPS.load(Relaxed);
        let slots = self.sets.as_flattened_mut().iter_mut();
        let evicted: Vec<_> =
            slots.filter_map(|slot| slot.take_if(|(_, e)| e.evicted.load(Relaxed))).collect();
        if !evicted.is_empty() {
            reaper::dispose(evicted);
        }
    }
}

#[inline(always)]
fn set_of(tag: u64) -> usize {
    (tag.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SET_BITS)) as usize
}

fn refuse_huge(source: &[u8], scheduler: Scheduler) -> Result<(), Cause> {
    if source.len() > HUGE_SOURCE && scheduler == Scheduler::Normal {
        Err(Cause::TooSlow)
    } else {
        Ok(())
    }
}
