//! How one scheduler finds an entry: in its own table, or else in the shared cache.

use super::entry::{Entry, Key};
use super::policy::SWEEPS;
use super::shared::{self, Outlook};
use super::table::Table;
use crate::beam::{Bytes, Scheduler};
use crate::fault::{Cause, Fault};
use crate::reaper;
use foldhash::fast::FixedState;
use re2_stored::{Damage, OptionWord};
use std::hash::{BuildHasher, Hasher};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

/// A long source is tagged by this many bytes from each end.
const SAMPLE: usize = 128;
/// A longer source is not even hashed on a normal scheduler.
const HUGE_SOURCE: usize = 2 << 20;
/// How many slots one call clears of evicted entries.
const SWEEP_STEP: usize = 1024;
/// A barred entry is reconsidered after so many nanoseconds of work on such entries. It is far more
/// than the build of a common tier, which may follow.
const BARRED_WORK: usize = 5_000_000;

/// Written by one thread, on a cache line of its own.
#[derive(Default)]
#[repr(align(128))]
struct Hits(AtomicU64);

static HITS: Mutex<Vec<Arc<Hits>>> = Mutex::new(Vec::new());

pub(super) fn hits() -> u64 {
    HITS.lock().unwrap_or_else(PoisonError::into_inner).iter().map(|hits| hits.0.load(Relaxed)).sum()
}

pub struct Front {
    table: Table,
    hits: Arc<Hits>,
    /// The last sweep that is complete, and the one under way with the slot that it has reached.
    swept: u64,
    sweeping: Option<(u64, usize)>,
    barred_work: usize,
    /// Keeps alive an entry that was found behind the table.
    borrowed: Option<Arc<Entry>>,
}

impl Default for Front {
    fn default() -> Front {
        let hits = Arc::<Hits>::default();
        HITS.lock().unwrap_or_else(PoisonError::into_inner).push(hits.clone());
        Front { table: Table::default(), hits, swept: 0, sweeping: None, barred_work: 0, borrowed: None }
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
        match self.find_expected(
            source,
            effort.work,
            #[inline(always)]
            |entry| entry.has_source(source, word),
        ) {
            Some(slot) => Ok(self.table.entry(slot)),
            None => self.by_tag_of_source(source, word, effort),
        }
    }

    #[inline(never)]
    fn by_tag_of_source(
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
        let tag = (hasher.finish() >> 32) as u32;
        match self.find(tag, source, effort.work, |entry| entry.has_source(source, word)) {
            Some(slot) => Ok(self.table.entry(slot)),
            None => self.miss(Some((tag, source)), Key::new(source, word), effort),
        }
    }

    #[inline(always)]
    pub fn by_stored(&mut self, bytes: &[u8], effort: Effort) -> Result<&Arc<Entry>, Fault> {
        match self.find_expected(
            bytes,
            effort.work,
            #[inline(always)]
            |entry| entry.is_stored_as(bytes),
        ) {
            Some(slot) => Ok(self.table.entry(slot)),
            None => self.by_checksum(bytes, effort),
        }
    }

    #[inline(never)]
    fn by_checksum(&mut self, bytes: &[u8], effort: Effort) -> Result<&Arc<Entry>, Fault> {
        // The checksum, which covers the options too.
        let tag = bytes.get(4..).and_then(<[u8]>::first_chunk).map_or(0, |&tag| u32::from_ne_bytes(tag));
        match self.find(
            tag,
            bytes,
            effort.work,
            #[inline(always)]
            |entry| entry.is_stored_as(bytes),
        ) {
            Some(slot) => Ok(self.table.entry(slot)),
            None => self.miss_stored(tag, bytes, effort),
        }
    }

    /// For a front that holds nothing but sets.
    #[inline(always)]
    pub fn set_by_stored(&mut self, bytes: Bytes, effort: Effort) -> Result<&Arc<Entry>, Fault> {
        let tag = re2_stored::set::checksum(&bytes);
        if let Some(slot) = self.find(tag, &[], effort.work, |entry| entry.set().is_known_as(&bytes)) {
            return Ok(self.table.entry(slot));
        }
        self.miss_set(tag, bytes, effort)
    }

    #[inline(never)]
    fn miss_set(&mut self, tag: u32, bytes: Bytes, effort: Effort) -> Result<&Arc<Entry>, Fault> {
        let (entry, outlook) = shared::get_or_build_set(bytes, effort.scheduler, effort.work)?;
        let is_there = self.table.find(tag, &[], |other| std::ptr::eq(other, &*entry)).is_some();
        if let (Outlook::Recurs, Scheduler::Normal, false) = (outlook, effort.scheduler, is_there) {
            *effort.work += 10 * self.table.insert(tag, &[], entry.clone());
        }
        Ok(self.hold(entry))
    }

    /// Lets go of what the shared cache has evicted, for a front that may not be used again.
    pub fn let_go(&mut self) {
        self.borrowed = None;
        if self.swept != SWEEPS.load(Relaxed) {
            self.sweep(SWEEP_STEP);
        }
    }

    /// For the rare keys that the table does not hold.
    pub fn by_key(&mut self, key: Key, effort: Effort) -> Result<&Arc<Entry>, Fault> {
        self.miss(None, key, effort)
    }

    pub fn hold(&mut self, entry: Arc<Entry>) -> &Arc<Entry> {
        self.borrowed.insert(entry)
    }

    /// Called after every few microseconds of `work`, which makes the latest entry a sample of where time goes.
    pub fn settle(&mut self, work: usize) {
        self.borrowed = None;
        if let Some(entry) = self.table.latest().filter(|entry| entry.is_barred) {
            self.barred_work += work;
            if self.barred_work > BARRED_WORK {
                self.barred_work = 0;
                shared::reconsider(entry);
            }
        }
    }

    #[inline(always)]
    fn find_expected(
        &mut self,
        bytes: &[u8],
        work: &mut usize,
        is_wanted: impl Fn(&Entry) -> bool,
    ) -> Option<usize> {
        *work += bytes.len() / 16;
        if self.swept != SWEEPS.load(Relaxed) {
            *work += self.sweep(SWEEP_STEP);
        }
        let slot = self.table.find_expected(bytes, is_wanted)?;
        self.count_hit(self.table.entry(slot));
        Some(slot)
    }

    #[inline(always)]
    fn find(
        &mut self,
        tag: u32,
        bytes: &[u8],
        work: &mut usize,
        is_wanted: impl Fn(&Entry) -> bool,
    ) -> Option<usize> {
        *work += bytes.len() / 16;
        let slot = self.table.find(tag, bytes, is_wanted)?;
        self.count_hit(self.table.entry(slot));
        Some(slot)
    }

    #[inline(always)]
    fn count_hit(&self, entry: &Entry) {
        entry.note_use();
        self.hits.0.store(self.hits.0.load(Relaxed) + 1, Relaxed);
    }

    #[inline(never)]
    fn miss_stored(&mut self, tag: u32, bytes: &[u8], effort: Effort) -> Result<&Arc<Entry>, Fault> {
        refuse_huge(bytes, effort.scheduler)?;
        // A pattern is often run right after it is compiled.
        let is_wanted =
            |last: &Entry| last.awaits_first_run() && !last.evicted.load(Relaxed) && last.is_stored_as(bytes);
        if let Some(entry) = self.borrowed.take_if(|last| is_wanted(last)) {
            self.count_hit(&entry);
            return Ok(self.hold(entry));
        }
        let stored = re2_stored::decode(bytes)?;
        self.miss(Some((tag, bytes)), Key::new(stored.source, stored.word), effort).map_err(|fault| {
            match fault.cause() {
                Cause::Syntax(_) => Damage::Corrupt.into(),
                _ => fault,
            }
        })
    }

    /// One-off patterns stay out of the table, and so does all on a dirty scheduler, which may then idle for long.
    #[inline(never)]
    fn miss(&mut self, tagged: Option<(u32, &[u8])>, key: Key, effort: Effort) -> Result<&Arc<Entry>, Fault> {
        refuse_huge(key.source, effort.scheduler)?;
        let (entry, outlook) = shared::get_or_compile(key, effort.scheduler, effort.work)?;
        if let (Some((tag, bytes)), Outlook::Recurs, Scheduler::Normal) = (tagged, outlook, effort.scheduler)
        {
            // The table must let go of large entries as fast as it takes them.
            if self.sweeping.is_some() && entry.weight() > reaper::SMALL {
                *effort.work += self.sweep(entry.weight() / 128);
            }
            *effort.work += 10 * self.table.insert(tag, bytes, entry.clone());
        }
        Ok(self.hold(entry))
    }

    /// Goes on letting go of the entries that the shared cache has evicted. Gives the work done.
    #[cold]
    fn sweep(&mut self, slots: usize) -> usize {
        // A sweep must see the marks of the evictions that it is counted for.
        let (sweep, start) = self.sweeping.take().unwrap_or((SWEEPS.load(Acquire), 0));
        let end = self.table.slot_count().min(start + slots);
        let evicted = self.table.take_evicted(start..end);
        if !evicted.is_empty() {
            reaper::dispose(evicted);
        }
        if end < self.table.slot_count() {
            self.sweeping = Some((sweep, end));
        } else {
            self.swept = sweep;
            self.table.shrink();
        }
        10 * (end - start)
    }
}

fn refuse_huge(source: &[u8], scheduler: Scheduler) -> Result<(), Cause> {
    if source.len() > HUGE_SOURCE && scheduler == Scheduler::Normal {
        Err(Cause::TooSlow)
    } else {
        Ok(())
    }
}
