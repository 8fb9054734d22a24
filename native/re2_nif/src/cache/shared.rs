//! The cache that all schedulers share. Its lock is never held while a pattern is compiled, copied or freed.

use super::entry::{Entry, Key, CLOCK};
use super::policy::{Cache, Info, Step};
use super::set::CachedSet;
use crate::beam::{on_normal_scheduler, Bytes, Scheduler};
use crate::fault::{Cause, Fault};
use crate::{reaper, settings};
use foldhash::fast::RandomState;
use re2_engine::{Regex, Tuning};
use std::hash::BuildHasher;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

/// How many steps are taken before others get a turn at the lock.
const PATIENCE: usize = 256;
/// The bytes of programs that a normal scheduler copies at a time.
const QUICK_COPY: usize = 1 << 20;
/// A set is hashed by this many bytes from each end, and a longer one than the second is not compared
/// on a normal scheduler.
const SET_SAMPLE: usize = 128;
const QUICK_COMPARISON: usize = 2 << 20;
/// A tier of this size may be built even if the cache cannot keep it, since one long search repays it.
const MIN_TIER_BYTES: usize = 4 << 20;

static CACHE: LazyLock<Mutex<Cache>> = LazyLock::new(Mutex::default);
static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);

fn lock() -> MutexGuard<'static, Cache> {
    CACHE.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Clone, Copy)]
pub(super) enum Outlook {
    /// It is new, or was compiled just now and is run for the first time.
    MayBeOneOff,
    Recurs,
}

/// Adds to `work` the nanoseconds that this takes, roughly.
pub(super) fn get_or_compile(
    key: Key,
    scheduler: Scheduler,
    work: &mut usize,
) -> Result<(Arc<Entry>, Outlook), Fault> {
    *work += 100 + key.source.len() / 4;
    let hash = HASHER.hash_one(key);
    let Lookup { found, bound, among_one_offs } = look_up(hash)?;
    if let Some(entry) = found.filter(|entry| entry.key() == key) {
        return Ok(used(entry));
    }
    // No size tells what compiling costs: `(?:ab|c){3000}` is short, and an error leaves no program.
    let started = Instant::now();
    let entry =
        compile(key, bound, scheduler).map(|regex| insert(Entry::new(regex, key.word, hash, among_one_offs)));
    *work += 200 + started.elapsed().as_nanos() as usize;
    Ok((entry?, Outlook::MayBeOneOff))
}

/// The same for a set. Its start has a checksum, so all of it is hashed only if another has that start.
pub(super) fn get_or_build_set(
    bytes: Bytes,
    scheduler: Scheduler,
    work: &mut usize,
) -> Result<(Arc<Entry>, Outlook), Fault> {
    let sample = SET_SAMPLE.min(bytes.len());
    let mut hash = HASHER.hash_one((bytes.len(), &bytes[..sample], &bytes[bytes.len() - sample..]));
    *work += 200;
    for is_last in [false, true] {
        let Some(entry) = look_up(hash)?.found else { break };
        if entry.set().is_known_as(&bytes) {
            return Ok(used(entry));
        }
        if bytes.len() > QUICK_COMPARISON && scheduler == Scheduler::Normal {
            return Err(Cause::TooSlow.into());
        }
        *work += 1000 + bytes.len() / 8;
        if entry.set().learn(bytes) {
            recount(&entry);
            return Ok(used(entry));
        }
        hash = if is_last { hash } else { HASHER.hash_one((hash, &bytes[..])) };
    }
    let started = Instant::now();
    let entry = CachedSet::build(bytes, scheduler).map(|set| insert(Entry::of_set(set, hash)));
    *work += started.elapsed().as_nanos() as usize;
    Ok((entry?, Outlook::MayBeOneOff))
}

struct Lookup {
    found: Option<Arc<Entry>>,
    bound: usize,
    among_one_offs: bool,
}

fn look_up(hash: u64) -> Result<Lookup, Cause> {
    let mut cache = lock();
    let (found, bound, among_one_offs) = (cache.find(hash).cloned(), cache.info.bound, cache.sees_one_offs);
    if cache.starts_to_thrash() {
        return Err(Cause::Thrashing(bound));
    }
    cache.info.hits += u64::from(found.is_some());
    Ok(Lookup { found, bound, among_one_offs })
}

fn used(entry: Arc<Entry>) -> (Arc<Entry>, Outlook) {
    let is_old = entry.age() > 1;
    entry.note_use();
    let outlook = if is_old || entry.is_proven() { Outlook::Recurs } else { Outlook::MayBeOneOff };
    (entry, outlook)
}

fn compile(key: Key, bound: usize, scheduler: Scheduler) -> Result<Regex, Fault> {
    // A build needs several times what it keeps.
    let tuning = Tuning { max_tier_bytes: MIN_TIER_BYTES.max(bound), ..settings::tuning() };
    let compiled = match scheduler {
        Scheduler::Dirty => Regex::new(key.source, &key.options(), tuning),
        Scheduler::Normal => Regex::new_if_quick(key.source, &key.options(), tuning).ok_or(Cause::TooSlow)?,
    };
    Ok(compiled.map_err(Cause::Syntax)?)
}

fn insert(entry: Entry) -> Arc<Entry> {
    let entry = Arc::new(entry);
    let mut cache = lock();
    cache.insert(&entry);
    settle(cache, Cache::after_insert);
    entry
}

#[cold]
pub(super) fn recount(entry: &Entry) {
    let mut cache = lock();
    cache.recount(entry);
    settle(cache, |cache, largest_copy| cache.after_growth(entry, largest_copy));
}

/// Lets a barred entry that is much used earn tiers again, if room can be made for them.
#[cold]
pub(super) fn reconsider(entry: &Entry) {
    CLOCK.fetch_add(1, Relaxed);
    settle(lock(), |cache, largest_copy| match entry.base_bytes <= largest_copy {
        true => cache.for_sampled(entry, largest_copy),
        false => Step::Done,
    });
}

/// Takes steps until there are no more. Each is told the largest program that may be copied.
fn settle(mut cache: MutexGuard<'static, Cache>, mut step: impl FnMut(&mut Cache, usize) -> Step) {
    let mut largest_copy = if on_normal_scheduler() { QUICK_COPY } else { usize::MAX };
    let (mut first, mut others) = (None, Vec::new());
    for count in 1usize.. {
        let garbage = match step(&mut cache, largest_copy) {
            Step::Done => break,
            Step::Again(garbage) => garbage,
            Step::Shed(old) if old.base_bytes > largest_copy => {
                drop(cache);
                reaper::dispose(others);
                return reaper::run(move || shed(&old));
            }
            ref step @ (Step::Shed(ref old) | Step::Unbar(ref old)) => {
                drop(cache);
                largest_copy = largest_copy.saturating_sub(old.base_bytes);
                let new = Arc::new(old.without_tiers(matches!(step, Step::Shed(_))));
                cache = lock();
                cache.replace(old, &new);
                others.push(new);
                Some(old.clone())
            }
        };
        others.extend(garbage.and_then(|entry| first.replace(entry)));
        if count % PATIENCE == 0 {
            drop(cache);
            std::thread::yield_now();
            cache = lock();
        }
    }
    drop(cache);
    if others.len() > 8 {
        reaper::dispose(others);
    }
}

/// For an entry whose own tier does not fit, and whose program is too large to copy at once.
fn shed(old: &Entry) {
    let new = Arc::new(old.without_tiers(true));
    let mut cache = lock();
    cache.replace(old, &new);
    settle(cache, Cache::after_insert);
}

pub fn info() -> Info {
    let info = lock().info;
    Info { hits: info.hits + super::front::hits(), ..info }
}

/// Empties the cache, and sets its bound.
pub fn reset(bound: usize) {
    let mut cache = lock();
    let new = cache.successor(bound);
    let old = std::mem::replace(&mut *cache, new);
    drop(cache);
    reaper::dispose(old);
}
