//! The instructions that the inner loop leaves.

use super::assertions::{self, LONG_STEP};
use super::frame::Frame;
use super::{Flow, Run};
use crate::charset::CaseFold;
use crate::input::Stop;
use crate::input::{Limit, UNSET};
use crate::program::{Inst, Pc};
use crate::unicode::Boundary;
use crate::{text, unicode};

impl Run<'_> {
    #[inline(always)]
    pub(super) fn step(&mut self, pc: Pc, pos: usize) -> Flow {
        match self.program.insts[pc as usize] {
            Inst::Run { class, min, max, greed } => {
                self.run(pc, pos, self.program.class(class), min, max, greed)
            }
            Inst::Match if self.input.refuses(self.slot(0), pos) => Flow::Fail,
            Inst::Match => self.record_match(pc, pos).unwrap_or_else(|| {
                self.machine.slots[1] = pos;
                Flow::Stop(Stop::Matched)
            }),
            Inst::Memo { iteration, scope } => self.memo_point(pc, pos, iteration, scope),
            inst => self.rare_step(inst, pc, pos),
        }
    }

    #[inline(never)]
    fn rare_step(&mut self, inst: Inst, pc: Pc, mut pos: usize) -> Flow {
        let (program, subject) = (self.program, self.subject);
        // A name can stand for thousands of groups.
        if let Inst::Backref { groups, .. }
        | Inst::IfSet { groups, .. }
        | Inst::IfCalled { groups, .. }
        | Inst::BeginScan { groups, .. } = inst
        {
            self.fuel -= groups.len as isize;
        }
        match inst {
            Inst::LineBreak => match assertions::line_break_len(program, subject, pos) {
                Some(len) => pos += len,
                None => return Flow::Fail,
            },
            Inst::Grapheme => return self.grapheme(pc, pos),
            Inst::Text { text, caseless } => {
                return self.compare(
                    pc,
                    pos,
                    program.bytes(text),
                    if caseless { CaseFold::Ascii } else { CaseFold::Exact },
                );
            }
            Inst::Backref { groups, fold } => {
                let Some((start, end)) = self.first_set(groups) else { return Flow::Fail };
                return self.compare(pc, pos, self.whole_subject.get(start..end).unwrap_or_default(), fold);
            }
            Inst::IfSet { groups, otherwise } if self.first_set(groups).is_none() => {
                return Flow::Go(otherwise, pos)
            }
            Inst::IfCalled { groups, otherwise } if !self.is_called(groups) => {
                return Flow::Go(otherwise, pos)
            }
            Inst::Close { group, opened } => {
                self.write(2 * group, self.slot(opened));
                self.write(2 * group + 1, pos);
            }
            Inst::Unset(group) => {
                [2 * group, 2 * group + 1].into_iter().for_each(|slot| self.write(slot, UNSET))
            }
            Inst::Boundary { kind, negated } => return self.boundary(pc, pos, kind, negated),
            Inst::Mark { name, findable } => {
                self.write(program.slots.mark, name as usize);
                if findable {
                    self.push(Frame::retry(pc, pos));
                }
            }
            Inst::Trail { first, count } => {
                self.fuel -= 2 * count as isize;
                (first..first + count).for_each(|slot| self.push(Frame::undo(slot, self.slot(slot))));
            }
            Inst::CutAndRecord(slot) => {
                return self.cut_and_record(pc, self.slot(slot), pos).unwrap_or(Flow::Go(pc + 1, pos))
            }
            Inst::StepBack { min, max } => return self.step_back(pc, pos, min, max),
            Inst::RequireAt(slot) if self.slot(slot) != pos => return Flow::Fail,
            Inst::ScriptRun(slot) => return self.script_run(pc, self.slot(slot), pos),
            Inst::BeginScan { groups, slot } => {
                let Some((start, end)) = self.first_set(groups) else { return Flow::Fail };
                self.write(slot, pos);
                self.write(slot + 1, self.slot(program.slots.scan_end));
                self.end_subject_at(end);
                pos = start.min(end);
            }
            Inst::EndScan(slot) => {
                self.end_subject_at(self.slot(slot + 1));
                pos = self.slot(slot);
            }
            Inst::Call { routine, .. } => return self.call(pc, pos, &program.routines[routine as usize]),
            Inst::Return { routine } => return self.leave(pos, &program.routines[routine as usize]),
            Inst::Fence(slot) => self.write(slot, self.machine.stack.len() + 1),
            Inst::Verb { action, .. } => self.pass_verb(pc, pos, action),
            Inst::Callout(argument) => return self.call_out(pc, pos, argument),
            Inst::Tick => return self.tick(pc, pos),
            Inst::Taint => self.taint(),
            _ => {}
        }
        Flow::Go(pc + 1, pos)
    }

    fn end_subject_at(&mut self, end: usize) {
        self.write(self.program.slots.scan_end, end);
        self.follow_scan_end();
    }

    fn tick(&mut self, pc: Pc, pos: usize) -> Flow {
        let depth = self.slot(self.program.slots.depth) + 1;
        self.write(self.program.slots.depth, depth);
        self.machine.ticks += 1;
        let limits = self.machine.limits;
        let reached = match depth as u64 {
            _ if self.machine.ticks > limits.ticks => Limit::Match,
            depth if depth > limits.depth => Limit::Depth,
            depth if depth > limits.heap_depth => Limit::Heap,
            _ => return Flow::Go(pc + 1, pos),
        };
        Flow::Stop(Stop::Failed(reached))
    }

    fn grapheme(&mut self, pc: Pc, pos: usize) -> Flow {
        if pos >= self.subject.len() {
            return Flow::Fail;
        }
        let (end, work) = match assertions::short_grapheme_end(self.subject, pos, self.program.utf) {
            Some(end) => (end, end - pos),
            None if self.subject.len() - pos > LONG_STEP && !self.may_block => {
                return self.would_block(pc, pos)
            }
            None => {
                let mut work = assertions::SHORT_CLUSTER;
                // A scan-substring assertion shortens the subject, and with it the cluster.
                let end =
                    self.machine.clusters.get_or_insert_default().end(self.whole_subject, pos, &mut work);
                (end.min(self.subject.len()), work)
            }
        };
        self.fuel -= 10 * work as isize;
        Flow::Go(pc + 1, end)
    }

    /// The rules may have to read a run of any length.
    fn boundary(&mut self, pc: Pc, pos: usize, kind: Boundary, negated: bool) -> Flow {
        if self.subject.len() > LONG_STEP && !self.may_block {
            return self.would_block(pc, pos);
        }
        self.fuel -= 200;
        let finder = self.machine.boundaries.get_or_insert_default();
        if finder.is_boundary(kind, self.whole_subject, pos, self.program.utf) == negated {
            return Flow::Fail;
        }
        Flow::Go(pc + 1, pos)
    }

    /// Compares a stretch at a time, coming back to the instruction for the next.
    fn compare(&mut self, pc: Pc, pos: usize, wanted: &[u8], fold: CaseFold) -> Flow {
        let done = std::mem::take(&mut self.machine.partial.done);
        let (rest, utf) = (&wanted[done..], self.program.utf);
        let len = match fold {
            CaseFold::Exact | CaseFold::Ascii if rest.len() > self.subject.len() - pos => return Flow::Fail,
            // Most comparisons fail at once, and should be charged for little.
            CaseFold::Exact | CaseFold::Ascii => rest.len().min(LONG_STEP).min(64 + done),
            _ if rest.len() <= LONG_STEP => rest.len(),
            // One character of the subject could span two stretches.
            CaseFold::Full if self.may_block => rest.len(),
            CaseFold::Full => return self.would_block(pc, pos),
            _ => text::previous_char(rest, LONG_STEP, utf),
        };
        self.fuel -= match fold {
            CaseFold::Exact | CaseFold::Ascii => len / 8,
            _ => 5 * len,
        } as isize;
        match assertions::backref_len(&rest[..len], &self.subject[pos..], fold, utf) {
            Some(matched) if len == rest.len() => Flow::Go(pc + 1, pos + matched),
            Some(matched) => {
                self.machine.partial.done = done + len;
                Flow::Go(pc, pos + matched)
            }
            None => Flow::Fail,
        }
    }

    fn script_run(&mut self, pc: Pc, start: usize, pos: usize) -> Flow {
        let (mut rest, utf) = (self.subject.get(start..pos).unwrap_or_default(), self.program.utf);
        if rest.len() > LONG_STEP && !self.may_block {
            return self.would_block(pc, pos);
        }
        self.fuel -= 10 * rest.len() as isize;
        let codes = std::iter::from_fn(|| {
            let (code, len) = (!rest.is_empty()).then(|| text::char_at(rest, 0, utf))?;
            rest = &rest[len..];
            Some(code)
        });
        if unicode::is_script_run(codes) {
            Flow::Go(pc + 1, pos)
        } else {
            Flow::Fail
        }
    }
}
