//! Runs of one class. A run leaves two frames, however long it is.

use super::assertions::LONG_STEP;
use super::frame::Frame;
use super::{Flow, Partial, Run};
use crate::program::{Class, FirstSet, Pc, Reading};
use crate::syntax::ast::{Greed, UNBOUNDED};
use crate::text;

/// The fuel for finding where a UTF-8 character ends or starts. `make bench ONLY=strangers`.
const CHAR_STEP: usize = 3;

impl Run<'_> {
    /// Reads a stretch at a time, coming back to the instruction for the next.
    #[inline]
    pub(super) fn run(
        &mut self,
        pc: Pc,
        mut pos: usize,
        class: &Class,
        min: u32,
        max: u32,
        greed: Greed,
    ) -> Flow {
        let Partial { mut done, mut floor } = std::mem::take(&mut self.machine.partial);
        let (min, unbounded) = (min as usize, max == UNBOUNDED);
        let stretch =
            if class.reading == Reading::Decoded { LONG_STEP / class.cost() + 1 } else { LONG_STEP };
        if done < min || done == 0 {
            let wanted = (min - done).min(stretch);
            let (end, count) = self.scan(class, pos, wanted);
            if count < wanted {
                return Flow::Fail;
            }
            (pos, floor, done) = (end, end, done + count);
            if done < min {
                self.machine.partial = Partial { done, floor };
                return Flow::Go(pc, pos);
            }
        }
        let left = if unbounded { usize::MAX } else { max as usize - done };
        if greed == Greed::Lazy {
            self.push(Frame::data(left));
            self.push(Frame::retry(pc, pos));
            return Flow::Go(pc + 1, pos);
        }
        let (pos, count) = match class.reading {
            Reading::AllHigh if unbounded => self.scan_bytes(class, pos, stretch),
            _ => self.scan(class, pos, left.min(stretch)),
        };
        if count == stretch && count < left {
            self.machine.partial = Partial { done: done + count, floor };
            return Flow::Go(pc, pos);
        }
        self.note_run_end(pc, pos);
        if greed == Greed::Greedy && pos > floor {
            self.push(Frame::data(floor));
            self.push(Frame::retry(pc, pos));
        }
        Flow::Go(pc + 1, pos)
    }

    #[inline]
    fn note_run_end(&mut self, pc: Pc, end: usize) {
        if self.program.leading_run == Some(pc) {
            self.machine.skip_to = end;
        }
    }

    /// Passes at most `limit` members, and gives the new offset and their number.
    #[inline(always)]
    fn scan(&mut self, class: &Class, mut pos: usize, limit: usize) -> (usize, usize) {
        if class.reading == Reading::Byte {
            return self.scan_bytes(class, pos, limit);
        }
        let mut count = 0;
        while let Some(next) = (count < limit).then(|| class.step(self.subject, pos)).flatten() {
            (pos, count) = (next, count + 1);
        }
        // The test that ends a run costs as much as any.
        self.fuel -= ((count + 1) * class.cost().max(CHAR_STEP)) as isize;
        (pos, count)
    }

    #[inline(always)]
    fn scan_bytes(&mut self, class: &Class, pos: usize, limit: usize) -> (usize, usize) {
        let count = class.span(&self.subject[pos..self.subject.len().min(pos + limit)]);
        self.fuel -= count as isize;
        (pos + count, count)
    }

    /// What can follow the run at `pc`.
    #[inline]
    fn follower(&self, pc: Pc) -> &FirstSet {
        self.program.first_sets.get(pc as usize + 1).unwrap_or(&FirstSet::ANYTHING)
    }

    pub(super) fn give_back(&mut self, pc: Pc, from: usize, class: &Class) -> Flow {
        let (floor, follower) = (self.data(), self.follower(pc));
        let stop = floor.max(from.saturating_sub(LONG_STEP));
        let mut pos = from;
        loop {
            pos = text::previous_char(self.subject, pos, class.is_multibyte()).max(floor);
            if pos <= stop || follower.allows(self.subject, pos) {
                break;
            }
        }
        self.fuel -= ((from - pos) * if class.is_multibyte() { CHAR_STEP } else { 1 }) as isize;
        if pos > floor {
            self.push(Frame::retry(pc, pos));
        }
        Flow::Go(pc + 1, pos)
    }

    pub(super) fn take_more(&mut self, pc: Pc, mut pos: usize, class: &Class) -> Flow {
        let allowed = self.machine.stack.pop().map_or(0, Frame::value);
        let (follower, stretch) = (*self.follower(pc), LONG_STEP / class.cost() + 1);
        let mut taken = 0;
        loop {
            self.fuel -= class.cost() as isize;
            match (taken < allowed).then(|| class.step(self.subject, pos)).flatten() {
                Some(next) => (pos, taken) = (next, taken + 1),
                None => {
                    self.note_run_end(pc, pos);
                    return Flow::Fail;
                }
            }
            if taken == stretch || follower.allows(self.subject, pos) {
                break;
            }
        }
        self.push(Frame::data(if allowed == usize::MAX { allowed } else { allowed - taken }));
        self.push(Frame::retry(pc, pos));
        Flow::Go(pc + 1, pos)
    }
}
