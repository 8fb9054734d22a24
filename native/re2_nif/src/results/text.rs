//! The result of a replacement, written into one binary.

use crate::beam::{Atom, Buffer};
use crate::fault::Fault;
use crate::fuel::Spend;
use re2_engine::Fuel;
use rustler::{Env, Term};
use std::collections::VecDeque;

/// Bytes copied for one unit of fuel, into memory that may be fresh from the system.
const SPEED: usize = 2;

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
        (self.paid, self.max_len) = (0, max_len);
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
        }
    }

    #[inline]
    fn allow(&mut self, len: usize) {
        (self.affordable, self.limit) = (len, len.min(self.buffer.capacity()));
    }

    /// Pays for what was copied, and copies what waits. True if nothing is left waiting.
    #[inline]
    pub fn flush(&mut self, texts: &Texts, fuel: &mut Fuel) -> Result<bool, Fault> {
        fuel.charge((self.buffer.len() - self.paid) / SPEED);
        let flushed = self.queue.is_empty() || self.copy_queue(texts, fuel)?;
        self.paid = self.buffer.len();
        self.allow(if flushed { self.max_len.min(self.paid + fuel.affordable() * SPEED) } else { 0 });
        Ok(flushed)
    }

    #[cold]
    fn copy_queue(&mut self, texts: &Texts, fuel: &mut Fuel) -> Result<bool, Fault> {
        while let Some((origin, start, end)) = self.queue.pop_front() {
            if self.buffer.len() + (end - start) > self.max_len {
                return Err(Atom::MemoryLimit.into());
            }
            let stop = end.min(start + fuel.affordable() * SPEED);
            if !self.buffer.reserve(stop - start) {
                return Err(Atom::SystemLimit.into());
            }
            self.buffer.append(texts.of(origin), start, stop);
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
