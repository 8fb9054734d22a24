//! A value for each of the VM's threads, which is taken back when the library is unloaded.
//!
//! A plain thread-local would be dropped only with its thread, and schedulers never end.

use std::cell::{Cell, RefCell};
use std::sync::{Mutex, PoisonError};
use std::thread::LocalKey;

/// What a `thread_local!` holds for [`with_own`].
pub struct PerThread<T: 'static>(Cell<Option<&'static Slot<T>>>);

impl<T> PerThread<T> {
    pub const fn new() -> Self {
        PerThread(Cell::new(None))
    }
}

struct Slot<T>(RefCell<Option<T>>);

// SAFETY: a slot is used by its own thread, or by `clear` while no other thread is in the library.
unsafe impl<T: Send> Sync for Slot<T> {}

trait Clear: Sync {
    fn clear(&self);
}

impl<T: Send> Clear for Slot<T> {
    fn clear(&self) {
        drop(self.0.take());
    }
}

static ALL: Mutex<Vec<&'static dyn Clear>> = Mutex::new(Vec::new());

/// A panic in `work` may leave the value in any state, so the thread then gets a new one.
#[inline(always)]
pub fn with_own<T: Default + Send, R>(
    key: &'static LocalKey<PerThread<T>>,
    work: impl FnOnce(&mut T) -> R,
) -> R {
    let slot = key.with(|own| own.0.get()).unwrap_or_else(|| register(key));
    let mut held = slot.0.borrow_mut();
    let discard = DiscardOnPanic(&mut held);
    let result = work(match &mut *discard.0 {
        Some(value) => value,
        empty => fill(empty),
    });
    std::mem::forget(discard);
    result
}

struct DiscardOnPanic<'a, T>(&'a mut Option<T>);

impl<T> Drop for DiscardOnPanic<'_, T> {
    fn drop(&mut self) {
        *self.0 = None;
    }
}

#[cold]
fn register<T: Send>(key: &'static LocalKey<PerThread<T>>) -> &'static Slot<T> {
    super::allocator::keep_blocks();
    let slot = &*Box::leak(Box::new(Slot(RefCell::new(None))));
    ALL.lock().unwrap_or_else(PoisonError::into_inner).push(slot);
    key.with(|own| own.0.set(Some(slot)));
    slot
}

#[cold]
fn fill<T: Default>(empty: &mut Option<T>) -> &mut T {
    empty.insert(T::default())
}

/// # Safety
/// No thread is in a call of this library.
pub(super) unsafe fn clear() {
    ALL.lock().unwrap_or_else(PoisonError::into_inner).iter().for_each(|slot| slot.clear());
}
