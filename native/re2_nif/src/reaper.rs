//! Frees large things on a thread of its own: giving a gigabyte back takes tens of milliseconds.

use crate::beam::on_normal_scheduler;
use std::sync::mpsc::{channel, Sender};
use std::sync::{Mutex, PoisonError};
use std::thread::{Builder, JoinHandle};

/// Up to this many bytes may be freed on a normal scheduler.
pub const SMALL: usize = 256 << 10;

struct Reaper {
    queue: Sender<Box<dyn Send>>,
    thread: JoinHandle<()>,
}

static REAPER: Mutex<Option<Reaper>> = Mutex::new(None);

#[cold]
pub fn dispose(garbage: impl Send + 'static) {
    if !on_normal_scheduler() {
        return;
    }
    let mut reaper = REAPER.lock().unwrap_or_else(PoisonError::into_inner);
    if reaper.is_none() {
        let (queue, inbox) = channel();
        let thread = Builder::new().name("re2_reaper".into()).spawn(|| inbox.into_iter().for_each(drop));
        *reaper = thread.ok().map(|thread| Reaper { queue, thread });
    }
    let queue = reaper.as_ref().map(|reaper| reaper.queue.clone());
    drop(reaper);
    if let Some(queue) = queue {
        // With no thread to take it, the garbage is freed here after all.
        let _ = queue.send(Box::new(garbage));
    }
}

/// Ends the thread, before its code is unloaded.
pub fn stop() {
    let reaper = REAPER.lock().unwrap_or_else(PoisonError::into_inner).take();
    if let Some(Reaper { queue, thread }) = reaper {
        drop(queue);
        let _ = thread.join();
    }
}
