//! Frees large things on a thread of its own: giving a gigabyte back takes tens of milliseconds.

use crate::beam::{on_normal_scheduler, Thread};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// Up to this many bytes may be freed on a normal scheduler.
pub const SMALL: usize = 256 << 10;

struct Reaper {
    garbage: Vec<Box<dyn Send>>,
    /// The thread ends when this is taken away.
    thread: Option<Thread>,
}

// A channel would leave a thread-local destructor on each sender. See `beam/thread.rs`.
static REAPER: Mutex<Reaper> = Mutex::new(Reaper { garbage: Vec::new(), thread: None });
static CHANGED: Condvar = Condvar::new();

fn lock() -> MutexGuard<'static, Reaper> {
    REAPER.lock().unwrap_or_else(PoisonError::into_inner)
}

/// With no thread to take it, the garbage is freed here after all.
#[cold]
pub fn dispose(garbage: impl Send + 'static) {
    if !on_normal_scheduler() {
        return;
    }
    let mut reaper = lock();
    if reaper.thread.is_none() {
        reaper.thread = Thread::spawn(c"re2_reaper", reap);
    }
    if reaper.thread.is_some() {
        reaper.garbage.push(Box::new(garbage));
        drop(reaper);
        CHANGED.notify_one();
    }
}

/// Has a chore done where garbage is freed.
pub fn run(chore: impl FnOnce() + Send + 'static) {
    struct Chore<F: FnOnce()>(Option<F>);

    impl<F: FnOnce()> Drop for Chore<F> {
        fn drop(&mut self) {
            if let Some(chore) = self.0.take() {
                chore();
            }
        }
    }

    dispose(Chore(Some(chore)));
}

fn reap() {
    loop {
        let is_idle = |reaper: &mut Reaper| reaper.garbage.is_empty() && reaper.thread.is_some();
        let mut reaper = CHANGED.wait_while(lock(), is_idle).unwrap_or_else(PoisonError::into_inner);
        let garbage = std::mem::take(&mut reaper.garbage);
        drop(reaper);
        if garbage.is_empty() {
            return;
        }
    }
}

/// Ends the thread, before its code is unloaded.
pub fn stop() {
    let thread = lock().thread.take();
    if let Some(thread) = thread {
        CHANGED.notify_one();
        thread.join();
    }
}
