//! A workspace for each of the VM's threads, which is taken back when the library is unloaded.
//!
//! A plain thread-local would be dropped only with its thread, and schedulers never end.

use crate::workspace::Workspace;
use std::cell::{Cell, RefCell};
use std::sync::{Mutex, PoisonError};

struct Slot(RefCell<Option<Workspace>>);

// SAFETY: a slot is used by its own thread, or by `clear` while no other thread is in the library.
unsafe impl Sync for Slot {}

thread_local!(static OWN: Cell<Option<&'static Slot>> = const { Cell::new(None) });
static ALL: Mutex<Vec<&'static Slot>> = Mutex::new(Vec::new());

#[inline(always)]
pub fn with_workspace<T>(work: impl FnOnce(&mut Workspace) -> T) -> T {
    let mut held = OWN.get().unwrap_or_else(register).0.borrow_mut();
    work(match &mut *held {
        Some(workspace) => workspace,
        empty => fill(empty),
    })
}

#[cold]
fn register() -> &'static Slot {
    let slot = &*Box::leak(Box::new(Slot(RefCell::new(None))));
    ALL.lock().unwrap_or_else(PoisonError::into_inner).push(slot);
    OWN.set(Some(slot));
    slot
}

#[cold]
fn fill(empty: &mut Option<Workspace>) -> &mut Workspace {
    empty.insert(Workspace::default())
}

/// # Safety
/// No thread is in a call of this library.
pub(super) unsafe fn clear() {
    ALL.lock().unwrap_or_else(PoisonError::into_inner).iter().for_each(|slot| drop(slot.0.take()));
}
