//! A cached set: its filter, and the sources of its members, whose programs are cached by themselves.
//!
//! A set may be megabytes long, so it is known by the address of its binary. A copy that came from
//! elsewhere is compared once, and is then held and known in the same way.

use crate::beam::{Bytes, HeldBinary, Scheduler};
use crate::fault::{Cause, Fault};
use crate::settings;
use re2_engine::set::{PatternId, Set, SetBuilder, SetError};
use re2_stored::Stored;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A set of up to this size is compared as soon as a copy could be recognised.
const SMALL: usize = 1024;
const MAX_COPIES: usize = 16;
/// A normal scheduler tries to build a set of up to this size, for about this long.
const QUICK_BYTES: usize = 8 << 10;
const QUICK_TIME: Duration = Duration::from_micros(400);
/// What the VM keeps for a held binary, besides its bytes. An estimate.
const HELD_BYTES: usize = 1000;

struct Built {
    filter: Set,
    bytes: HeldBinary,
    places: Box<[u32]>,
    unicode: bool,
}

pub struct CachedSet {
    built: Arc<Built>,
    /// Each is zero, or the address of the copy in the same place.
    addresses: [AtomicUsize; MAX_COPIES],
    copies: Mutex<Vec<HeldBinary>>,
    /// How many copies it has held in all, and may hold at once.
    turns: AtomicUsize,
    room: usize,
}

impl CachedSet {
    pub(super) fn build(bytes: Bytes, scheduler: Scheduler) -> Result<CachedSet, Fault> {
        let (may_block, started) = (scheduler == Scheduler::Dirty, Instant::now());
        if !may_block && bytes.len() > QUICK_BYTES {
            return Err(Cause::TooSlow.into());
        }
        let re2_stored::set::StoredSet { unicode, places } = re2_stored::set::decode(&bytes)?;
        let mut builder = SetBuilder::new(settings::tuning(), may_block);
        for (index, &place) in places.iter().enumerate() {
            let Stored { word, source } = re2_stored::set::member(&bytes, place).expect("it was decoded");
            match builder.add(source, &word.options().expect("it was decoded")) {
                Ok(()) if may_block || started.elapsed() < QUICK_TIME => {}
                Ok(()) | Err(SetError::WouldBlock) => return Err(Cause::TooSlow.into()),
                Err(SetError::Syntax(error)) => return Err(Cause::Member(index, error).into()),
            }
        }
        let built = Built { filter: builder.finish(), bytes: HeldBinary::new(bytes), places, unicode };
        Ok(CachedSet::new(Arc::new(built), MAX_COPIES))
    }

    fn new(built: Arc<Built>, room: usize) -> CachedSet {
        CachedSet { built, addresses: Default::default(), copies: Mutex::default(), turns: 0.into(), room }
    }

    /// Copies are to a set what tiers are to a pattern. It cannot do without the one that is in use.
    pub(super) fn without_copies(&self, is_barred: bool) -> CachedSet {
        CachedSet::new(self.built.clone(), if is_barred { 1 } else { MAX_COPIES })
    }

    #[inline]
    pub fn filter(&self) -> &Set {
        &self.built.filter
    }

    #[inline]
    pub fn is_unicode(&self) -> bool {
        self.built.unicode
    }

    #[inline]
    pub fn member(&self, id: PatternId) -> Stored<'_> {
        re2_stored::set::member(&self.built.bytes, self.built.places[id.0 as usize]).expect("it was decoded")
    }

    /// Whether these bytes are the set's, as far as can be told at once.
    #[inline]
    pub(super) fn is_known_as(&self, bytes: &[u8]) -> bool {
        let (own, address) = (&self.built.bytes[..], bytes.as_ptr().addr());
        own.len() == bytes.len()
            && (own.as_ptr().addr() == address
                || self.addresses.iter().any(|known| known.load(SeqCst) == address)
                || own.len() <= SMALL && own == bytes)
    }

    /// Compares the bytes, and holds them in place of the oldest copy if they are the set's.
    pub(super) fn learn(&self, bytes: Bytes) -> bool {
        if self.built.bytes[..] != bytes[..] {
            return false;
        }
        let (copy, mut copies) =
            (HeldBinary::new(bytes), self.copies.lock().unwrap_or_else(PoisonError::into_inner));
        let place = self.turns.fetch_add(1, SeqCst) % self.room;
        // The old address is forgotten before another binary can get it.
        self.addresses[place].store(copy.as_ptr().addr(), SeqCst);
        match copies.get_mut(place) {
            Some(old) => crate::reaper::dispose(std::mem::replace(old, copy)),
            None => copies.push(copy),
        }
        true
    }

    pub(super) fn base_bytes(&self) -> usize {
        let Built { filter, bytes, places, .. } = &*self.built;
        size_of::<CachedSet>() + filter.memory_usage() + HELD_BYTES + bytes.len() + size_of_val(&places[..])
    }

    #[inline]
    pub(super) fn copy_bytes(&self) -> usize {
        self.turns.load(SeqCst).min(self.room) * (HELD_BYTES + self.built.bytes.len())
    }
}
