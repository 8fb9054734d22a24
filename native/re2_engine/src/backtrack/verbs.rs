//! What a verb does when backtracking reaches it.

use super::assertions::LONG_STEP;
use super::frame::{Frame, Kind};
use super::{Backtracker, Flow, Run};
use crate::input::Stop;
use crate::program::{Action, Inst, Pc, Slot, NONE};
use crate::syntax::ast::MarkId;

/// The named `SKIP`s of one attempt.
#[derive(Clone, Copy, Default)]
pub struct NamedSkips {
    passed: u64,
    /// How many of the first do nothing.
    ignored: u64,
    /// The frames of those below this height do nothing either.
    disarmed_below: usize,
    /// One has failed a call or an assertion, so the attempt would go another way without it.
    has_acted: bool,
}

impl Run<'_> {
    /// The verb was passed at `pos`.
    pub(super) fn act(&mut self, action: Action, fence: Slot, pos: usize) -> Flow {
        let floor = (fence != NONE).then(|| self.slot(fence));
        match (action, floor) {
            (Action::SkipTo { .. }, _)
                if self.machine.stack.len() < self.machine.named_skips.disarmed_below =>
            {
                Flow::Fail
            }
            (Action::SkipTo { name, in_call, restarts }, _) => match (self.find_mark(name), floor) {
                (mark, Some(floor)) if in_call || mark.is_some_and(|(height, _)| height >= floor) => {
                    self.machine.named_skips.has_acted = true;
                    self.unwind(floor)
                }
                (Some((_, marked)), _) => self.skip(marked),
                (None, _) if restarts => self.restart(),
                (None, _) => Flow::Fail,
            },
            (_, Some(floor)) => self.unwind(floor),
            (Action::Commit | Action::CommitAtOnce, None) => Flow::Stop(Stop::Committed),
            (Action::Prune, None) => Flow::Abandon,
            (Action::Skip, None) => self.skip(pos),
        }
    }

    /// Leaves the frame that makes a verb act.
    pub(super) fn pass_verb(&mut self, pc: Pc, pos: usize, action: Action) {
        self.machine.is_last_attempt |= action == Action::CommitAtOnce;
        if let Action::SkipTo { .. } = action {
            let skips = &mut self.machine.named_skips;
            skips.passed += 1;
            skips.disarmed_below = skips.disarmed_below.min(self.machine.stack.len());
            if skips.passed <= skips.ignored {
                return;
            }
        }
        self.push(Frame::retry(pc, pos));
    }

    /// Goes on as if no named `SKIP` passed so far had been there.
    fn restart(&mut self) -> Flow {
        let NamedSkips { passed, has_acted, .. } = self.machine.named_skips;
        if !has_acted {
            self.machine.named_skips.disarmed_below = self.machine.stack.len();
            return Flow::Fail;
        }
        let counted = (self.machine.backtracks, self.machine.ticks);
        self.reset_slots();
        self.begin_attempt();
        (self.machine.backtracks, self.machine.ticks) = counted;
        self.machine.named_skips.ignored = passed;
        Flow::Go(0, self.input.start)
    }

    fn skip(&mut self, to: usize) -> Flow {
        self.machine.skip_to = to;
        Flow::Abandon
    }

    /// Undoes writes down to a height, taking no choice on the way. After a stretch of frames it
    /// leaves one that does the rest.
    pub(super) fn unwind(&mut self, height: usize) -> Flow {
        let Backtracker { stack, slots, .. } = &mut *self.machine;
        let stop = height.clamp(stack.len().saturating_sub(LONG_STEP), stack.len());
        self.fuel -= 2 * (stack.len() - stop) as isize;
        for frame in stack.drain(stop..).rev() {
            if frame.kind() == Kind::Undo {
                slots[frame.index() as usize] = frame.value();
            }
        }
        if stop > height {
            stack.push(Frame::new(Kind::Unwind, 0, height));
        }
        self.follow_scan_end();
        Flow::Fail
    }

    /// The height and offset of the latest mark with this name that backtracking would reach.
    fn find_mark(&mut self, name: MarkId) -> Option<(usize, usize)> {
        let (stack, wanted) = (&self.machine.stack, Inst::Mark { name, findable: true });
        let height = stack.iter().rposition(|frame| {
            frame.kind() == Kind::Retry && self.program.insts[frame.index() as usize] == wanted
        });
        self.fuel -= (stack.len() - height.unwrap_or(0)) as isize;
        height.map(|height| (height, stack[height].value()))
    }
}
