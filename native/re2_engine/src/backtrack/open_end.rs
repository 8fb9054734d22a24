//! The one hook for the subject's end, where more text may follow it.
//!
//! An attempt that never reads the end goes the same way whatever follows. So with an open end the
//! backtracker asks before each step whether that step could read it.

use super::frame::Kind;
use super::{Run, FAILING};
use crate::program::{ClassId, Inst, Pc};
use crate::syntax::ast::{Assertion, Greed};
use crate::text::{Anchor, Newlines, Side};

#[derive(PartialEq, Eq)]
pub(super) struct ReadsOpenEnd;

impl Run<'_> {
    /// As [`Run::common_steps`], one step at a time. The step at which it stops may be taken too.
    #[cold]
    pub(super) fn step_short_of_open_end(
        &mut self,
        pc: &mut Pc,
        pos: &mut usize,
    ) -> Result<(), ReadsOpenEnd> {
        while self.fuel >= 0 {
            if self.reads_end(*pc, *pos) {
                return Err(ReadsOpenEnd);
            }
            let fuel = std::mem::take(&mut self.fuel);
            (*pc, *pos) = self.common_steps(*pc, *pos);
            let spent = -std::mem::replace(&mut self.fuel, fuel);
            self.fuel -= spent;
            if spent == 0 {
                break;
            }
        }
        Ok(())
    }

    /// `false` only if the step does the same whatever follows the subject.
    fn reads_end(&mut self, pc: Pc, pos: usize) -> bool {
        let program = self.program;
        if pc == FAILING {
            // Only a lazy run reads further on backtracking. With first sets it may take many characters.
            let Some(frame) = self.machine.stack.last().filter(|frame| frame.kind() == Kind::Retry) else {
                return false;
            };
            let Inst::Run { class, greed: Greed::Lazy, .. } = program.insts[frame.index() as usize] else {
                return false;
            };
            return self.run_reads_end(
                class,
                frame.value(),
                if program.first_sets.is_empty() { 1 } else { u32::MAX },
            );
        }
        let rest = self.subject.len() - pos;
        match program.insts[pc as usize] {
            Inst::Byte(_)
            | Inst::Char(_)
            | Inst::LineBreak
            | Inst::Fork { .. }
            | Inst::Peek { behind: false, .. } => self.is_near_end(pos),
            Inst::Text { text, caseless } => {
                let (wanted, here) =
                    (&program.bytes(text)[self.machine.partial.done..], &self.subject[pos..]);
                rest < wanted.len()
                    && (wanted.starts_with(here) || caseless && wanted[..rest].eq_ignore_ascii_case(here))
            }
            Inst::Run { class, min, max, greed } => {
                self.run_reads_end(class, pos, if greed == Greed::Lazy { min } else { max })
            }
            Inst::Assert(Assertion::Anchor(Anchor {
                side: Side::Start, newlines: Newlines::Never, ..
            })) => false,
            // A newline takes up to three bytes.
            Inst::Assert(Assertion::Anchor(Anchor { newlines: Newlines::Final, .. })) => rest <= 3,
            Inst::Assert(_) => self.is_near_end(pos),
            Inst::Backref { groups, .. } => {
                self.first_set(groups).is_some_and(|(start, end)| rest < 4 * end.saturating_sub(start))
            }
            Inst::Grapheme | Inst::Boundary { .. } => true,
            _ => false,
        }
    }

    /// Whether the character at `pos` is missing, or is a CR that an LF could join.
    fn is_near_end(&self, pos: usize) -> bool {
        matches!(self.subject[pos..], [] | [b'\r'])
    }

    fn run_reads_end(&mut self, class: ClassId, mut pos: usize, most: u32) -> bool {
        let class = self.program.class(class);
        for _ in 0..(most as usize).min(2 * super::LONG_STEP) {
            if self.is_near_end(pos) {
                return true;
            }
            let Some(next) = class.step(self.subject, pos) else { break };
            (pos, self.fuel) = (next, self.fuel - class.cost() as isize);
        }
        self.fuel = self.fuel.max(0);
        false
    }
}
