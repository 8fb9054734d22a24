//! One scheduler's table of the entries that it uses.

use super::entry::{Entry, Key};
use super::shared::{self, SWEEPS};
use crate::beam::Scheduler;
use crate::fault::Fault;
use crate::reaper;
use foldhash::fast::FixedState;
use re2_stored::OptionWord;
use std::borrow::Cow;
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

/// An entry, and the nanoseconds that it took to get, roughly.
pub type Found<'f> = (Cow<'f, Arc<Entry>>, usize);

pub struct Front {
    /// A tag chooses a set, and proposes one of its two entries.
    sets: Box<[[Slot; 2]; 1 << SET_BITS]>,
    sweeps: u64,
    hits: Arc<Hits>,
}

impl Default for Front {
    fn default() -> Front {
        let hits = Arc::<Hits>::default();
        HITS.lock().unwrap_or_else(PoisonError::into_inner).push(hits.clone());
        Front { sets: Box::new([const { [None, None] }; 1 << SET_BITS]), sweeps: 0, hits }
    }
}

impl Front {
    #[inline(always)]
    pub fn by_source(&mut self, source: &[u8], word: OptionWord, on: Scheduler) -> Result<Found<'_>, Fault> {
        let mut hasher = FixedState::with_seed(word.0.into()).build_hasher();
        if source.len() <= 2 * SAMPLE {
            hasher.write(source);
        } else {
            hasher.write(&source[..SAMPLE]);
            hasher.write(&source[source.len() - SAMPLE..]);
            hasher.write_usize(source.len());
        }
        let is_wanted = |entry: &Entry| entry.has_source(source, word);
        self.get(hasher.finish(), source.len(), on, is_wanted, || Ok(Key::new(source, word)))
    }

    #[inline(always)]
    pub fn by_stored(&mut self, bytes: &[u8], on: Scheduler) -> Result<Found<'_>, Fault> {
        // The checksum and the options.
        let tag = bytes.get(4..).and_then(<[u8]>::first_chunk).map_or(0, |&tag| u64::from_ne_bytes(tag));
        let key = || re2_stored::decode(bytes).map(|stored| Key::new(stored.source, stored.word));
        self.get(tag, bytes.len(), on, |entry| entry.is_stored_as(bytes), || Ok(key()?))
    }

    #[inline(always)]
    fn get<'k>(
        &mut self,
        tag: u64,
        len: usize,
        scheduler: Scheduler,
        is_wanted: impl Fn(&Entry) -> bool,
        key: impl FnOnce() -> Result<Key<'k>, Fault>,
    ) -> Result<Found<'_>, Fault> {
        if self.sweeps != SWEEPS.load(Relaxed) {
            self.sweep();
        }
        let set = &mut self.sets[(tag.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SET_BITS)) as usize];
        let holds_it =
            |slot: &Slot| slot.as_ref().is_some_and(|(held, entry)| *held == tag && is_wanted(entry));
        let Some(way) = set.iter().position(holds_it) else {
            if len > HUGE_SOURCE && scheduler == Scheduler::Normal {
                return Err(Fault::TooSlow);
            }
            return fill(set, tag, key()?, scheduler).map(|(entry, work)| (Cow::Owned(entry), work));
        };
        let (_, entry) = set[way].as_ref().expect("the slot was just seen");
        entry.note_use();
        self.hits.0.store(self.hits.0.load(Relaxed) + 1, Relaxed);
        Ok((Cow::Borrowed(entry), len / 32))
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

/// One-off patterns stay out, and so does all on a dirty scheduler, which may then idle for long.
#[inline(never)]
fn fill(set: &mut [Slot; 2], tag: u64, key: Key, scheduler: Scheduler) -> Result<(Arc<Entry>, usize), Fault> {
    let (entry, work) = shared::get_or_compile(key, scheduler)?;
    if scheduler == Scheduler::Normal && entry.is_proven() && !entry.evicted.load(Relaxed) {
        if let Some(displaced) = set[0].replace((tag, entry.clone())) {
            set[1] = Some(displaced);
        }
    }
    Ok((entry, work))
}
