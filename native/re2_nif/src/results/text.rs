//! The result of a replacement, written into one binary.

use crate::beam::{Atom, Buffer};
use crate::fault::Fault;
use crate::fuel::Spend;
use re2_engine::Fuel;
use rustler::{Env, Term};
use std::collections::VecDeque;

/// Bytes copied for one unit of fuel, into memory that may be fresh from the system.
const SPEED: usize = 2;
/// Once a text is known to be this long, its whole length is estimated, at up to that many times as much.
const SAMPLE: usize = 256 << 10;
const MAX_FORESIGHT: usize = 256;

/// The bytes of a call's arguments, as they lie in this slice.
#[derive(Clone, Copy)]
pub struct Texts<'a> {
    pub subject: &'a [u8],
    pub template: &'a [u8],
}

#[derive(Clone, Copy)]
pub enum Origin {
    Subject,
    Template,
}

#[derive(Default)]
pub struct Text {
    buffer: Buffer,
    /// Pieces that wait for fuel.
    queue: VecDeque<(Origin, usize, usize)>,
    queued_bytes: usize,
    /// The buffer's length when fuel was last charged, and that up to which there is fuel.
    paid: usize,
    affordable: usize,
    /// The length up to which there is both fuel and room.
    limit: usize,
    /// A longer text is an error.
    max_len: usize,
}

impl Text {
    /// Begins a text that is likely to be about this long, and to which one match adds this many pieces.
    #[inline]
    pub fn start(&mut self, len: usize, max_len: usize, pieces: usize) -> Result<(), Fault> {
        self.buffer.clear();
        self.buffer.reserve(len);
        self.queue.clear();
        (self.queued_bytes, self.paid, self.max_len) = (0, 0, max_len);
        Ok(self.queue.try_reserve(pieces + 1)?)
    }

    pub fn memory_usage(&self) -> usize {
        self.buffer.capacity() + self.queue.capacity() * size_of::<(Origin, usize, usize)>()
    }

    /// Appends a stretch of an argument. One that ends before it starts is empty.
    #[inline(always)]
    pub fn push(&mut self, texts: &Texts, origin: Origin, start: usize, end: usize) {
        if start >= end {
            return;
        }
        if self.buffer.len() + (end - start) <= self.limit {
            self.buffer.append(texts.of(origin), start, end);
        } else {
            self.push_slowly(texts, origin, start, end);
        }
    }

    #[cold]
    fn push_slowly(&mut self, texts: &Texts, origin: Origin, start: usize, end: usize) {
        if self.buffer.len() + (end - start) <= self.affordable && self.buffer.reserve(end - start) {
            self.buffer.append(texts.of(origin), start, end);
            self.allow(self.affordable);
        } else {
            // From here on all waits, so that the order is kept.
            self.allow(0);
            self.queue.push_back((origin, start, end));
            self.queued_bytes += end - start;
        }
    }

    #[inline]
    fn allow(&mut self, len: usize) {
        (self.affordable, self.limit) = (len, len.min(self.buffer.capacity()));
    }

    /// Pays for what was copied, and copies what waits. True if nothing is left waiting.
    /// The text so far stands for `done` bytes of the subject.
    #[inline]
    pub fn flush(&mut self, texts: &Texts, done: usize, fuel: &mut Fuel) -> Result<bool, Fault> {
        fuel.charge((self.buffer.len() - self.paid) / SPEED);
        let flushed = self.queue.is_empty() || self.copy_queue(texts, done, fuel)?;
        self.paid = self.buffer.len();
        self.allow(if flushed { self.max_len.min(self.paid + fuel.affordable() * SPEED) } else { 0 });
        Ok(flushed)
    }

    #[cold]
    fn copy_queue(&mut self, texts: &Texts, done: usize, fuel: &mut Fuel) -> Result<bool, Fault> {
        if self.buffer.len() + self.queued_bytes > self.max_len {
            return Err(Atom::MemoryLimit.into());
        }
        self.foresee(done, texts.subject.len(), fuel);
        while let Some((origin, start, end)) = self.queue.pop_front() {
            let stop = end.min(start + fuel.affordable() * SPEED);
            if !self.buffer.reserve(stop - start) {
                return Err(Atom::SystemLimit.into());
            }
            self.buffer.append(texts.of(origin), start, stop);
            self.queued_bytes -= stop - start;
            fuel.charge((stop - start) / SPEED + 4);
            if stop < end {
                self.queue.push_front((origin, stop, end));
            }
            if fuel.is_empty() {
                break;
            }
        }
        Ok(self.queue.is_empty())
    }

    /// Makes room at once for a text that is far outgrowing its subject, while it is still quick to move.
    fn foresee(&mut self, done: usize, total: usize, fuel: &mut Fuel) {
        let known = self.buffer.len() + self.queued_bytes;
        if known < SAMPLE || self.buffer.len() > 2 * SAMPLE {
            return;
        }
        let times = (total as f64 / done.max(1) as f64).min(MAX_FORESIGHT as f64);
        let estimate = ((1.03 * times * known as f64) as usize).min(self.max_len);
        if estimate / 2 > self.buffer.capacity() {
            self.buffer.move_to(estimate);
            fuel.charge(self.buffer.len() / SPEED);
        }
    }

    #[inline]
    pub fn take<'a>(&mut self, env: Env<'a>) -> Term<'a> {
        self.buffer.take(env)
    }
}

impl<'a> Texts<'a> {
    #[inline(always)]
    fn of(&self, origin: Origin) -> &'a [u8] {
        match origin {
            Origin::Subject => self.subject,
            Origin::Template => self.template,
        }
    }
}
