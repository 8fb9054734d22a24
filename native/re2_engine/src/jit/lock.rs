//! Taking a lock that a build can do without.

use crate::costs::JIT_LOCK_TRIES;
use std::sync::{Mutex, MutexGuard};

/// `None` if the lock stays taken: its holder may have been preempted, or, after a `fork`, may not
/// exist. The build then uses memory of its own.
pub fn lock_soon<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    (0..JIT_LOCK_TRIES).find_map(|_| mutex.try_lock().inspect_err(|_| std::hint::spin_loop()).ok())
}
