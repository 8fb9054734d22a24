//! Backtracking into a frame.

use super::assertions::LONG_STEP;
use super::frame::{Frame, Kind};
use super::{Flow, Partial, Run};
use crate::input::Limit;
use crate::input::Stop;
use crate::program::{Inst, Pc};
use crate::syntax::ast::Greed;
use crate::text;

impl Run<'_> {
    /// `frame` has been popped.
    #[inline(always)]
    pub(super) fn resume(&mut self, frame: Frame) -> Flow {
        let (index, value) = (frame.index(), frame.value());
        match frame.kind() {
            Kind::Undo => {
                self.machine.slots[index as usize] = value;
                if index == self.program.slots.scan_end {
                    self.follow_scan_end();
                }
                return Flow::Fail;
            }
            Kind::Data => return Flow::Fail,
            Kind::Memo => return self.memo_point_failed(index, value),
            Kind::Unwind => return self.unwind(value),
            Kind::Choice | Kind::Retry => self.machine.backtracks += 1,
        }
        if self.machine.backtracks > self.machine.limits.backtracks {
            return Flow::Stop(Stop::Failed(Limit::Match));
        }
        if let Some(memo) = &mut self.machine.memo {
            memo.lower_taint(self.machine.stack.len());
        }
        if frame.kind() == Kind::Choice {
            return Flow::Go(index, value);
        }
        match self.program.insts[index as usize] {
            Inst::Run { class, greed: Greed::Lazy, .. } => {
                self.take_more(index, value, self.program.class(class))
            }
            Inst::Run { class, .. } => self.give_back(index, value, self.program.class(class)),
            Inst::StepBack { .. } => self.step_back_less(index, value),
            Inst::Verb { action, fence } => self.act(action, fence, value),
            _ => Flow::Fail,
        }
    }

    /// The value of the `Data` frame that belonged to the frame just popped.
    #[inline]
    pub(super) fn data(&self) -> usize {
        self.machine.stack.last().map_or(0, |frame| frame.value())
    }

    /// In UTF-8 it goes back a stretch at a time, coming back to the instruction for the next.
    pub(super) fn step_back(&mut self, pc: Pc, pos: usize, min: u32, max: u32) -> Flow {
        let Partial { done, floor } = std::mem::take(&mut self.machine.partial);
        let (min, max) = (min as usize, max as usize);
        if done + pos < min {
            return Flow::Fail;
        }
        let (mut at, mut count, mut nearest) = (pos, done, if done == 0 { pos } else { floor });
        if self.program.utf {
            while count < max.min(done + LONG_STEP) && at > 0 {
                at = text::previous_char(self.subject, at, true);
                count += 1;
                if count == min {
                    nearest = at;
                }
            }
            self.fuel -= 2 * (pos - at) as isize;
            if count < max && at > 0 {
                self.machine.partial = Partial { done: count, floor: nearest };
                return Flow::Go(pc, at);
            }
        } else {
            count = max.min(pos);
            (at, nearest) = (pos - count, pos - min);
        }
        if count < min {
            return Flow::Fail;
        }
        if count > min {
            self.push(Frame::data(nearest));
            self.push(Frame::retry(pc, at));
        }
        Flow::Go(pc + 1, at)
    }

    fn step_back_less(&mut self, pc: Pc, at: usize) -> Flow {
        let nearest = self.data();
        let at = text::next_char(self.subject, at, self.program.utf).min(nearest);
        if at < nearest {
            self.push(Frame::retry(pc, at));
        }
        Flow::Go(pc + 1, at)
    }
}
