//! What the shared cache keeps.
//!
//! A new entry joins a short queue, the window. When it leaves, it stays if there is room for it:
//!
//! - in `main`, if it was used again or has been here before;
//! - in `spare`, if it was compiled and has not yet run. One that has run once is most likely a
//!   one-off, so those get only a share of the bound. A flood of them then takes little memory, and
//!   reuses what is still in the processor's cache.
//!
//! Room is made from spare entries first. Only a pattern that has been here before displaces more:
//! entries that nobody has used since its own last use (as in LIRS), and then the tiers of the others.
//! So a job that does not fit keeps a fixed part of its programs, where LRU would keep none in time.
//!
//! A tier displaces nothing that is in use. If it does not fit, its entry is barred from having tiers.
//! Fronts sample the work on barred entries, so the most used of them get the tiers of the least used.
//!
//! Each step here is short. `shared.rs` repeats them, and copies and frees without the lock.

use super::entry::{Entry, CLOCK};
use super::ghosts::Ghosts;
use foldhash::fast::FixedState;
use std::collections::{HashMap, VecDeque};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::Arc;

const WINDOW_ENTRIES: usize = 64;
/// The window has one part of the bound in this many, up to so many bytes.
const WINDOW_SHARE: usize = 16;
const WINDOW_BYTES: usize = 1 << 20;
/// The share of patterns that have run once. By default it holds some 8,000, which may come round again.
const ONE_OFF_SHARE: usize = 5;
/// Spare entries give way to tiers while they have more than this share.
const SPARE_SHARE: usize = 2;
const MISSES_PER_TICK: u64 = 64;
/// An entry that has not been used for so many ticks gives way to anything that is in use. A guess.
const STALE_AGE: u32 = 1024;
/// How many entries are compared for one victim, and how many are searched for one that has tiers.
const SAMPLE: usize = 16;
const REACH: usize = 256;
/// The index is in pieces so that growing one takes little time.
const INDEX_PIECES: usize = 64;
/// The cache thrashes once it has wasted as many bytes as it holds, and at least these.
const MIN_WASTE: usize = 1 << 20;

/// Advances whenever the evicted entries that fronts may still hold come to a sixteenth of the bound.
pub static SWEEPS: AtomicU64 = AtomicU64::new(0);

#[derive(Clone, Copy, Default)]
pub struct Info {
    pub bound: usize,
    pub bytes: usize,
    pub entries: usize,
    pub hits: u64,
    pub misses: u64,
    pub evictions: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Window,
    Spare,
    Main,
}

struct Record {
    entry: Arc<Entry>,
    place: Place,
    /// The bytes of the tiers that it gave up.
    shed_bytes: usize,
}

/// Every hash in the index is in exactly one queue.
#[derive(Default)]
struct Queue {
    hashes: VecDeque<u64>,
    bytes: usize,
}

#[derive(Default)]
pub struct Cache {
    pub info: Info,
    /// Whether the entry that last left the window had run only once.
    pub sees_one_offs: bool,
    index: Vec<HashMap<u64, Record, FixedState>>,
    queues: [Queue; 3],
    ghosts: Ghosts,
    /// Of all the tiers that could be given up.
    optional_bytes: usize,
    unswept_bytes: usize,
    /// Of the tiers that were given up, and the programs that came back and found no room.
    wasted_bytes: usize,
    has_warned: bool,
}

pub enum Step {
    Done,
    /// With any entry that is now to be freed.
    Again(Option<Arc<Entry>>),
    /// The entry is to be replaced by a copy without tiers.
    Shed(Arc<Entry>),
    /// The same, but the copy may earn them again.
    Unbar(Arc<Entry>),
}

/// What may be displaced, besides spare entries.
#[derive(Clone, Copy)]
struct Claim {
    /// Entries that are older than this.
    age: u32,
    /// The tiers of any entry whose program has up to so many bytes, since it has to be copied.
    tiers_up_to: usize,
}

impl Cache {
    /// An empty cache, which goes on with this one's counts.
    pub fn successor(&mut self, bound: usize) -> Cache {
        let records = self.index.iter().flat_map(HashMap::values);
        records.for_each(|record| record.entry.evicted.store(true, Relaxed));
        SWEEPS.fetch_add(1, Release);
        Cache { info: Info { bound, bytes: 0, entries: 0, ..self.info }, ..Cache::default() }
    }

    pub fn find(&self, hash: u64) -> Option<&Arc<Entry>> {
        self.record(hash).map(|record| &record.entry)
    }

    /// True once.
    pub fn starts_to_thrash(&mut self) -> bool {
        let is_due =
            !self.has_warned && self.info.bound > 0 && self.wasted_bytes > self.info.bound.max(MIN_WASTE);
        self.has_warned |= is_due;
        is_due
    }

    /// Leaves the entry out if it is too large, or if another thread was first.
    pub fn insert(&mut self, entry: &Arc<Entry>) {
        self.info.misses += 1;
        if self.info.misses.is_multiple_of(MISSES_PER_TICK) {
            CLOCK.fetch_add(1, Relaxed);
        }
        if self.record(entry.hash).is_some() {
            entry.evicted.store(true, Relaxed);
        } else if entry.weight() > self.capacity() {
            self.turn_away(entry);
        } else {
            self.index.resize_with(INDEX_PIECES, HashMap::default);
            let record = Record { entry: entry.clone(), place: Place::Window, shed_bytes: 0 };
            self.index[piece(entry.hash)].insert(entry.hash, record);
            self.queue(Place::Window).hashes.push_back(entry.hash);
            self.info.entries += 1;
            self.add(entry, Place::Window);
        }
    }

    /// Counts the tiers that an entry has gained.
    pub fn recount(&mut self, entry: &Entry) {
        let (bytes, place) = (entry.tier_bytes(), self.record_of(entry).map(|record| record.place));
        place.inspect(|&place| self.subtract(entry, place));
        entry.counted.store(bytes, Relaxed);
        match place {
            Some(place) => self.add(entry, place),
            None => self.note_unswept(entry.weight()),
        }
    }

    /// Puts a copy without tiers in an entry's place, unless the entry has gone meanwhile.
    pub fn replace(&mut self, old: &Entry, new: &Arc<Entry>) {
        let Some(place) = self.record_of(old).map(|record| record.place) else { return };
        let shed_bytes = old.optional_bytes();
        self.subtract(old, place);
        self.index[piece(old.hash)].insert(old.hash, Record { entry: new.clone(), place, shed_bytes });
        self.add(new, place);
        old.evicted.store(true, Relaxed);
        self.note_unswept(old.weight());
        self.wasted_bytes = self.wasted_bytes.saturating_add(shed_bytes);
    }

    /// A step towards the bounds, after an entry was inserted.
    pub fn after_insert(&mut self, tiers_up_to: usize) -> Step {
        let window = &self.queues[Place::Window as usize];
        let is_full = window.hashes.len() > WINDOW_ENTRIES || self.info.bytes > self.info.bound;
        match window.hashes.front() {
            Some(&hash) if is_full => self.judge(hash, tiers_up_to),
            _ => Step::Done,
        }
    }

    /// A step towards the bounds, after an entry gained a tier.
    pub fn after_growth(&mut self, entry: &Entry, tiers_up_to: usize) -> Step {
        let Some(record) = self.record_of(entry) else { return self.after_insert(tiers_up_to) };
        let (entry, in_window) = (record.entry.clone(), record.place == Place::Window);
        if self.has_room_for(if in_window { entry.weight() } else { 0 }) {
            return self.after_insert(tiers_up_to);
        }
        if entry.is_barred {
            // Its searches need this tier, so it counts as a program.
            let step = self.displace(0, Claim { age: STALE_AGE, tiers_up_to });
            return step.or_else(|| self.displace_oldest()).unwrap_or_else(|| self.after_insert(tiers_up_to));
        }
        let claim = Claim { age: STALE_AGE, tiers_up_to: 0 };
        self.displace(self.info.bound / SPARE_SHARE, claim).unwrap_or(Step::Shed(entry))
    }

    /// A step towards room for the tiers that a barred entry gave up.
    pub fn for_sampled(&mut self, entry: &Entry, tiers_up_to: usize) -> Step {
        let Some(record) = self.record_of(entry) else { return Step::Done };
        let wanted = record.shed_bytes + if record.place == Place::Window { entry.weight() } else { 0 };
        let entry = record.entry.clone();
        if self.has_room_for(wanted) {
            return Step::Unbar(entry);
        }
        // Others keep their tiers if all of them would not make room.
        let would_fit = self.has_room_for(wanted.saturating_sub(self.optional_bytes));
        let claim = Claim { age: STALE_AGE, tiers_up_to: if would_fit { tiers_up_to } else { 0 } };
        self.displace(self.info.bound / SPARE_SHARE, claim).unwrap_or(Step::Done)
    }

    /// Admits the oldest entry of the window, or makes some room for it, or turns it away.
    fn judge(&mut self, hash: u64, tiers_up_to: usize) -> Step {
        let entry = self.entry(hash);
        let absence = self.ghosts.last_use(hash).map(|then| CLOCK.load(Relaxed).wrapping_sub(then));
        let is_wanted = absence.is_some() || entry.is_proven();
        let is_one_off = !is_wanted && !entry.awaits_first_run();
        let weight = entry.weight();
        self.sees_one_offs = is_one_off;
        if is_one_off && !(self.has_room_for(weight) && self.takes_one_offs()) {
            return self.evict_first(Place::Window);
        }
        if self.has_room_for(weight) {
            self.ghosts.forget(hash);
            self.move_first(Place::Window, if is_wanted { Place::Main } else { Place::Spare });
            return Step::Again(None);
        }
        let claim = match absence {
            Some(absence) => Claim { age: absence.min(STALE_AGE), tiers_up_to },
            None => Claim { age: if is_wanted { STALE_AGE } else { u32::MAX }, tiers_up_to: 0 },
        };
        self.displace(0, claim).unwrap_or_else(|| self.evict_first(Place::Window))
    }

    fn takes_one_offs(&mut self) -> bool {
        let is_full = |cache: &mut Cache| cache.queue(Place::Spare).bytes > cache.info.bound / ONE_OFF_SHARE;
        for _ in 0..SAMPLE {
            if !(is_full(self) && self.promote_spare()) {
                break;
            }
        }
        !is_full(self)
    }

    /// Moves the oldest spare entry to `main`, if it has been used since it came.
    fn promote_spare(&mut self) -> bool {
        let oldest = self.queues[Place::Spare as usize].hashes.front();
        let is_used = oldest.is_some_and(|&hash| self.entry(hash).uses.load(Relaxed) > 0);
        if is_used {
            self.move_first(Place::Spare, Place::Main);
        }
        is_used
    }

    /// Frees something, if the claim allows it. Spare entries keep `spare_floor` bytes, unless they are stale.
    fn displace(&mut self, spare_floor: usize, claim: Claim) -> Option<Step> {
        if self.promote_spare() {
            return Some(Step::Again(None));
        }
        if let Some(&hash) = self.queue(Place::Spare).hashes.front() {
            if self.entry(hash).age() > claim.age || self.queue(Place::Spare).bytes > spare_floor {
                return Some(self.evict_first(Place::Spare));
            }
        }
        let mut least_used: Option<Arc<Entry>> = None;
        let reach = if claim.tiers_up_to > 0 && self.optional_bytes > 0 { REACH } else { SAMPLE };
        for seen in 0..reach.min(self.queue(Place::Main).hashes.len()) {
            if seen >= SAMPLE && least_used.is_some() {
                break;
            }
            let entry = self.entry(self.queues[Place::Main as usize].hashes[0]);
            let can_shed = entry.optional_bytes() > 0 && entry.base_bytes <= claim.tiers_up_to;
            if entry.age() > claim.age {
                let shed = can_shed.then(|| Step::Shed(entry.clone()));
                if shed.is_some() {
                    self.queue(Place::Main).hashes.rotate_left(1);
                }
                return shed.or_else(|| Some(self.evict_first(Place::Main)));
            }
            if can_shed && least_used.as_ref().is_none_or(|other| entry.age() > other.age()) {
                least_used = Some(entry.clone());
            }
            self.queue(Place::Main).hashes.rotate_left(1);
        }
        least_used.map(Step::Shed)
    }

    fn displace_oldest(&mut self) -> Option<Step> {
        (!self.has_room_for(0) && !self.queue(Place::Main).hashes.is_empty())
            .then(|| self.evict_first(Place::Main))
    }

    /// The bytes that entries outside the window may have.
    fn capacity(&self) -> usize {
        self.info.bound - WINDOW_BYTES.min(self.info.bound / WINDOW_SHARE)
    }

    fn has_room_for(&self, bytes: usize) -> bool {
        self.info.bytes - self.queues[Place::Window as usize].bytes + bytes <= self.capacity()
    }

    fn move_first(&mut self, from: Place, to: Place) {
        let hash = self.queue(from).hashes.pop_front().expect("the queue was just seen");
        let record = self.index[piece(hash)].get_mut(&hash).expect("a queued hash is indexed");
        record.place = to;
        if to == Place::Spare {
            record.entry.uses.store(0, Relaxed);
        }
        let weight = record.entry.weight();
        self.queue(from).bytes -= weight;
        self.queue(to).bytes += weight;
        self.queue(to).hashes.push_back(hash);
    }

    fn evict_first(&mut self, place: Place) -> Step {
        let hash = self.queue(place).hashes.pop_front().expect("the queue was just seen");
        let Record { entry, .. } = self.index[piece(hash)].remove(&hash).expect("a queued hash is indexed");
        self.subtract(&entry, place);
        self.turn_away(&entry);
        self.info.entries -= 1;
        self.info.evictions += 1;
        if Arc::strong_count(&entry) > 1 {
            self.note_unswept(entry.weight());
        }
        Step::Again(Some(entry))
    }

    fn turn_away(&mut self, entry: &Entry) {
        entry.evicted.store(true, Relaxed);
        if self.ghosts.last_use(entry.hash).is_some() {
            self.wasted_bytes = self.wasted_bytes.saturating_add(entry.weight());
        }
        self.ghosts.remember(entry.hash, entry.used_at.load(Relaxed));
    }

    fn add(&mut self, entry: &Entry, place: Place) {
        self.info.bytes += entry.weight();
        self.queue(place).bytes += entry.weight();
        self.optional_bytes += entry.optional_bytes();
    }

    fn subtract(&mut self, entry: &Entry, place: Place) {
        self.info.bytes -= entry.weight();
        self.queue(place).bytes -= entry.weight();
        self.optional_bytes -= entry.optional_bytes();
    }

    fn note_unswept(&mut self, bytes: usize) {
        self.unswept_bytes += bytes;
        if self.unswept_bytes > self.info.bound / 16 {
            self.unswept_bytes = 0;
            SWEEPS.fetch_add(1, Release);
        }
    }

    fn queue(&mut self, place: Place) -> &mut Queue {
        &mut self.queues[place as usize]
    }

    fn record(&self, hash: u64) -> Option<&Record> {
        self.index.get(piece(hash))?.get(&hash)
    }

    /// `None` if this very entry is no longer in the cache.
    fn record_of(&self, entry: &Entry) -> Option<&Record> {
        self.record(entry.hash).filter(|record| std::ptr::eq(&*record.entry, entry))
    }

    fn entry(&self, hash: u64) -> &Arc<Entry> {
        self.find(hash).expect("a queued hash is indexed")
    }
}

fn piece(hash: u64) -> usize {
    (hash >> 32) as usize % INDEX_PIECES
}
