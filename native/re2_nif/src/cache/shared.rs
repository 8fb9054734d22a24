//! The cache that all schedulers share.
//!
//! A new entry joins a short queue, the window. When it leaves, it moves to the main queue if it
//! was used again, or was turned away before, or the cache is still nearly empty. Otherwise it is
//! dropped. So a flood of one-off patterns displaces nothing, takes little memory, and reuses what
//! is still in the processor's cache. The main queue evicts by second chance.
//!
//! The lock is never held while a pattern is compiled or freed.

use super::entry::{Entry, Key};
use crate::beam::Scheduler;
use crate::fault::{Cause, Fault};
use crate::{reaper, settings};
use foldhash::fast::{FixedState, RandomState};
use re2_engine::Regex;
use std::collections::{HashMap, VecDeque};
use std::hash::BuildHasher;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

const WINDOW_ENTRIES: usize = 64;
/// One part of the bound in this many is the window's, and one is open to entries of any kind.
const WINDOW_SHARE: usize = 8;
/// The index is in pieces so that growing one takes little time.
const INDEX_PIECES: usize = 64;
const REMEMBERED: usize = 1 << 16;
/// How many entries are looked at, or evicted, with the lock held.
const PATIENCE: usize = 256;

static CACHE: LazyLock<Mutex<Cache>> = LazyLock::new(Mutex::default);
static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);

/// Advances whenever the evicted entries that fronts may still hold come to a sixteenth of the bound.
pub(super) static SWEEPS: AtomicU64 = AtomicU64::new(0);

#[derive(Clone, Copy, Default)]
pub struct Info {
    pub bound: usize,
    pub bytes: usize,
    pub entries: usize,
    pub hits: u64,
    pub misses: u64,
    pub evictions: u64,
}

#[derive(Default)]
struct Cache {
    index: Vec<HashMap<u64, Arc<Entry>, FixedState>>,
    window: VecDeque<Arc<Entry>>,
    main: VecDeque<Arc<Entry>>,
    /// Hashes of the entries that were lately turned away.
    turned_away: Vec<u32>,
    window_bytes: usize,
    unswept_bytes: usize,
    info: Info,
}

fn lock() -> MutexGuard<'static, Cache> {
    CACHE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Adds to `work` the nanoseconds that this takes, roughly.
pub(super) fn get_or_compile(key: Key, scheduler: Scheduler, work: &mut usize) -> Result<Arc<Entry>, Fault> {
    *work += 100 + key.source.len() / 4;
    let hash = HASHER.hash_one(key);
    if let Some(entry) = find(hash).filter(|entry| entry.key() == key) {
        entry.note_use();
        return Ok(entry);
    }
    // No size tells what compiling costs: `(?:ab|c){3000}` is short, and an error leaves no program.
    let started = Instant::now();
    let compiled = match scheduler {
        Scheduler::Dirty => Some(Regex::new(key.source, &key.options(), settings::tuning())),
        Scheduler::Normal => Regex::new_if_quick(key.source, &key.options(), settings::tuning()),
    };
    *work += 500 + started.elapsed().as_nanos() as usize;
    let compiled = compiled.ok_or(Cause::TooSlow)?;
    let entry = Arc::new(Entry::new(compiled.map_err(Cause::Syntax)?, key.word, hash));
    let mut cache = lock();
    cache.insert(&entry);
    shrink(cache);
    Ok(entry)
}

fn find(hash: u64) -> Option<Arc<Entry>> {
    let mut cache = lock();
    let entry = cache.piece(hash).get(&hash).cloned();
    cache.info.hits += u64::from(entry.is_some());
    entry
}

#[cold]
pub(super) fn recount(entry: &Entry) {
    let mut cache = lock();
    let before = entry.weight();
    entry.counted_usage.store(entry.regex().tier_bytes(), Relaxed);
    let after = entry.weight();
    if entry.evicted.load(Relaxed) {
        return cache.note_unswept(after);
    }
    cache.info.bytes = cache.info.bytes - before + after;
    if entry.in_window.load(Relaxed) {
        cache.window_bytes = cache.window_bytes - before + after;
    }
    shrink(cache);
}

/// Evicts until the cache is within its bounds.
fn shrink(mut cache: MutexGuard<'static, Cache>) {
    let Some(first) = cache.evict_one() else { return };
    let mut others = Vec::new();
    while let Some(entry) = cache.evict_one() {
        others.push(entry);
        if others.len() % PATIENCE == 0 {
            drop(cache);
            std::thread::yield_now();
            cache = lock();
        }
    }
    drop(cache);
    drop(first);
    if others.len() > 8 {
        reaper::dispose(others);
    }
}

pub fn info() -> Info {
    let cache = lock();
    let (entries, hits) = (cache.window.len() + cache.main.len(), cache.info.hits + super::front::hits());
    Info { entries, hits, ..cache.info }
}

/// Empties the cache, and sets its bound.
pub fn reset(bound: usize) {
    let mut cache = lock();
    let info = Info { bound, bytes: 0, ..cache.info };
    let old = std::mem::replace(&mut *cache, Cache { info, ..Cache::default() });
    old.window.iter().chain(&old.main).for_each(|entry| entry.evicted.store(true, Relaxed));
    SWEEPS.fetch_add(1, Relaxed);
    drop(cache);
}

impl Cache {
    fn piece(&mut self, hash: u64) -> &mut HashMap<u64, Arc<Entry>, FixedState> {
        self.index.resize_with(INDEX_PIECES, HashMap::default);
        &mut self.index[(hash >> 32) as usize % INDEX_PIECES]
    }

    /// Leaves the entry out if it is too large, or if another thread was first.
    fn insert(&mut self, entry: &Arc<Entry>) {
        self.info.misses += 1;
        let weight = entry.weight();
        if weight > self.info.bound || self.piece(entry.hash).contains_key(&entry.hash) {
            return entry.evicted.store(true, Relaxed);
        }
        self.piece(entry.hash).insert(entry.hash, entry.clone());
        self.window.push_back(entry.clone());
        self.window_bytes += weight;
        self.info.bytes += weight;
    }

    fn evict_one(&mut self) -> Option<Arc<Entry>> {
        let entry = self.overflow_of_window().or_else(|| self.overflow_of_bound())?;
        self.piece(entry.hash).remove(&entry.hash);
        entry.evicted.store(true, Relaxed);
        self.info.bytes -= entry.weight();
        self.info.evictions += 1;
        if Arc::strong_count(&entry) > 1 {
            self.note_unswept(entry.weight());
        }
        Some(entry)
    }

    fn overflow_of_window(&mut self) -> Option<Arc<Entry>> {
        let window_bound = self.info.bound / WINDOW_SHARE;
        while self.window.len() > WINDOW_ENTRIES
            || (self.window.len() > 1 && self.window_bytes > window_bound)
        {
            let entry = self.leave_window()?;
            let has_room = self.info.bytes - self.window_bytes <= window_bound;
            if !entry.is_proven() {
                if !has_room && !self.was_turned_away(entry.hash) {
                    return Some(entry);
                }
                entry.uses.store(0, Relaxed);
            }
            self.main.push_back(entry);
        }
        None
    }

    fn overflow_of_bound(&mut self) -> Option<Arc<Entry>> {
        if self.info.bytes <= self.info.bound {
            return None;
        }
        for _ in 0..PATIENCE {
            match self.main.front() {
                Some(entry) if entry.uses.swap(0, Relaxed) > 0 => self.main.rotate_left(1),
                _ => break,
            }
        }
        self.main.pop_front().or_else(|| self.leave_window())
    }

    fn leave_window(&mut self) -> Option<Arc<Entry>> {
        let entry = self.window.pop_front()?;
        entry.in_window.store(false, Relaxed);
        self.window_bytes -= entry.weight();
        Some(entry)
    }

    /// Remembers the hash for the next time.
    fn was_turned_away(&mut self, hash: u64) -> bool {
        self.turned_away.resize(REMEMBERED, 0);
        let mark = (hash >> 32) as u32;
        std::mem::replace(&mut self.turned_away[hash as usize % REMEMBERED], mark) == mark
    }

    fn note_unswept(&mut self, bytes: usize) {
        self.unswept_bytes += bytes;
        if self.unswept_bytes > self.info.bound / 16 {
            self.unswept_bytes = 0;
            SWEEPS.fetch_add(1, Relaxed);
        }
    }
}
