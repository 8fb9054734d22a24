//! The result of a replacement, written into one binary.

use super::Texts;
use crate::beam::{Atom, Buffer, Env, Term};
use crate::fault::Fault;
use crate::results::slice::Slice;
use std::collections::VecDeque;

/// Bytes copied for one unit of fuel, into memory that may be fresh from the system.
const SPEED: usize = 2;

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
}

impl Text {
    #[inline]
    pub fn clear(&mut self) {
        self.buffer.clear();
        self.queue.clear();
        (self.paid, self.affordable) = (0, 0);
    }

    /// Makes room for a text that is likely to be about this long.
    #[inline]
    pub fn expect(&mut self, len: usize) {
        self.buffer.reserve(len);
        self.buffer.allow(self.affordable);
    }

    pub(super) fn memory_usage(&self) -> usize {
        self.buffer.capacity() + self.queue.capacity() * size_of::<(Origin, usize, usize)>()
    }

    /// Appends a stretch of an argument. One that ends before it starts is empty.
    #[inline(always)]
    pub fn push(&mut self, texts: &Texts, origin: Origin, start: usize, end: usize) {
        if start < end && !self.buffer.append(texts.of(origin), start, end) {
            self.push_slowly(texts, origin, start, end);
        }
    }

    #[cold]
    fn push_slowly(&mut self, texts: &Texts, origin: Origin, start: usize, end: usize) {
        self.buffer.reserve((end - start).min(self.affordable.saturating_sub(self.buffer.len())));
        self.buffer.allow(self.affordable);
        if !self.buffer.append(texts.of(origin), start, end) {
            // From here on all waits, so that the order is kept.
            self.affordable = 0;
            self.buffer.allow(0);
            self.queue.push_back((origin, start, end));
        }
    }

    /// Pays for what was copied, and copies what waits. True if nothing is left waiting.
    #[inline]
    pub fn flush(&mut self, texts: &Texts, slice: &mut Slice) -> Result<bool, Fault> {
        slice.charge((self.buffer.len() - self.paid) / SPEED);
        let flushed = self.queue.is_empty() || self.copy_queue(texts, slice)?;
        self.paid = self.buffer.len();
        self.affordable = if flushed { self.paid + slice.affordable(1) * SPEED } else { 0 };
        self.buffer.allow(self.affordable);
        Ok(flushed)
    }

    #[cold]
    fn copy_queue(&mut self, texts: &Texts, slice: &mut Slice) -> Result<bool, Fault> {
        while let Some((origin, start, end)) = self.queue.pop_front() {
            let stop = end.min(start + slice.affordable(1) * SPEED);
            self.buffer.reserve(stop - start);
            self.buffer.allow(usize::MAX);
            if !self.buffer.append(texts.of(origin), start, stop) {
                return Err(Atom::SystemLimit.into());
            }
            slice.charge((stop - start) / SPEED + 4);
            if stop < end {
                self.queue.push_front((origin, stop, end));
            }
            if slice.is_empty() {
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
