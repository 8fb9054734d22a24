//! The one hook for the subject's end, where more text may follow it.
//!
//! An attempt that never reads the end goes the same way whatever follows. So with an open end the
//! backtracker asks before each step whether that step would read it, and pauses there if so. Given
//! a longer subject, the attempt goes on from that step. `tests/streams.rs` covers it.

use super::assertions::{backref_len, short_grapheme_end, LONG_STEP};
use super::frame::{Frame, Kind};
use super::{Partial, Run};
use crate::charset::CaseFold;
use crate::input::{Stop, UNSET};
use crate::options::Newline;
use crate::program::{Class, Inst, Pc, Reading};
use crate::syntax::ast::{Assertion, Greed, UNBOUNDED};
use crate::text::{self, Anchor, Newlines, Side};
use crate::unicode::{self, Boundary};

impl Run<'_> {
    /// As [`Run::common_steps`], one step at a time. The step at which it stops may be taken too.
    #[cold]
    pub(super) fn step_short_of_open_end(&mut self, pc: &mut Pc, pos: &mut usize) -> Result<(), Stop> {
        while self.fuel >= 0 {
            if let Err(stop) = self.approach_end(*pc, pos) {
                self.machine.paused = Some((*pc, *pos));
                return Err(stop);
            }
            let fuel = std::mem::take(&mut self.fuel);
            (*pc, *pos) = self.common_steps(*pc, *pos);
            let spent = -std::mem::replace(&mut self.fuel, fuel);
            self.fuel -= 2 * spent;
            if spent == 0 {
                break;
            }
        }
        Ok(())
    }

    /// `Ok` only if the step does the same whatever follows the subject. A run is taken as far as it goes.
    fn approach_end(&mut self, pc: Pc, pos: &mut usize) -> Result<(), Stop> {
        let program = self.program;
        if self.machine.slots.get(program.slots.scan_end as usize).is_some_and(|&end| end != UNSET) {
            return Ok(());
        }
        let reads_end = match program.insts.get(pc as usize) {
            None => self.retry_reads_end(),
            Some(&Inst::Run { class, min, max, greed }) => {
                let most = if greed == Greed::Lazy { min } else { max };
                return self.take_run(program.class(class), min, most, pos);
            }
            Some(Inst::Grapheme) => self.grapheme_reads_end(*pos)?,
            Some(&Inst::Boundary { kind, .. }) => self.boundary_reads_end(kind, *pos)?,
            Some(&inst) => self.reads_end(inst, *pos),
        };
        if reads_end {
            return Err(Stop::Undecided);
        }
        Ok(())
    }

    fn reads_end(&mut self, inst: Inst, pos: usize) -> bool {
        let (program, rest) = (self.program, &self.subject[pos..]);
        match inst {
            Inst::Byte(_) | Inst::Fork { .. } | Inst::Switch(_) => rest.is_empty(),
            Inst::Assert(Assertion::WordBoundary { .. }) => rest.is_empty(),
            Inst::Char(class) | Inst::Peek { class, behind: false, .. } => {
                is_unknown(program.class(class), rest)
            }
            Inst::LineBreak => matches!(rest, [] | [b'\r']),
            Inst::Text { text, caseless } => {
                let fold = if caseless { CaseFold::Ascii } else { CaseFold::Exact };
                self.is_cut_off(program.bytes(text), rest, fold)
            }
            Inst::Backref { groups, fold } => self.first_set(groups).is_some_and(|(start, end)| {
                self.is_cut_off(self.subject.get(start..end).unwrap_or_default(), rest, fold)
            }),
            Inst::Assert(Assertion::Anchor(anchor)) => self.anchor_reads_end(anchor, pos),
            _ => false,
        }
    }

    fn anchor_reads_end(&self, anchor: Anchor, pos: usize) -> bool {
        let (subject, newline, utf) = (self.subject, self.program.newline, self.program.utf);
        let rest = &subject[pos..];
        match (anchor.side, anchor.newlines) {
            // `^` does not hold after a newline that ends the subject.
            (Side::Start, Newlines::Every) => {
                rest.is_empty() && text::follows_newline(subject, pos, newline, utf)
            }
            (Side::Start, _) => false,
            (Side::End, Newlines::Never | Newlines::Final) if anchor.is_denied(self.input) => false,
            (Side::End, _) if rest.is_empty() => true,
            (Side::End, Newlines::Never) => false,
            (Side::End, _) if newline == Newline::CrLf && rest == b"\r" => true,
            (Side::End, Newlines::Every) => false,
            (Side::End, Newlines::Final) => text::newline_at(rest, 0, newline, utf) == Some(rest.len()),
        }
    }

    /// Whether the subject may end in the middle of `wanted`. A long one is not compared to see.
    fn is_cut_off(&mut self, wanted: &[u8], rest: &[u8], fold: CaseFold) -> bool {
        let (wanted, utf) = (&wanted[self.machine.partial.done..], self.program.utf);
        let is_bytewise = matches!(fold, CaseFold::Exact | CaseFold::Ascii);
        // Case partners can differ in length.
        if rest.len() >= wanted.len() * if is_bytewise { 1 } else { 4 } {
            return false;
        }
        if rest.len() > LONG_STEP {
            return true;
        }
        self.fuel -= (rest.len() as isize).min(self.fuel);
        // With full folding the subject can end within what one character folds to.
        (is_bytewise || backref_len(wanted, rest, fold, utf).is_none())
            && (fold == CaseFold::Full || backref_len(rest, wanted, fold, utf).is_some())
    }

    /// Passes the members of a run, up to `most` in all, and notes that in `partial`. So a run that
    /// reaches the end goes on from there, and what is left for its instruction reads nothing unknown.
    fn take_run(&mut self, class: &Class, min: u32, most: u32, pos: &mut usize) -> Result<(), Stop> {
        let Partial { mut done, mut floor } = self.machine.partial;
        let (min, most) = (min as usize, if most == UNBOUNDED { usize::MAX } else { most as usize });
        let before = done;
        let outcome = loop {
            if done <= min {
                floor = *pos;
            }
            let rest = &self.subject[*pos..];
            if done >= most {
                break Ok(());
            } else if is_unknown(class, rest) {
                break Err(Stop::Undecided);
            } else if done - before >= LONG_STEP {
                self.fuel -= (LONG_STEP * class.cost()) as isize;
                break Err(Stop::OutOfFuel);
            }
            let (count, len) = match class.reading {
                Reading::Byte => {
                    let wanted = if done < min { min } else { most } - done;
                    let count = class.span(&rest[..rest.len().min(wanted).min(LONG_STEP)]);
                    (count, count)
                }
                _ => class.step(rest, 0).map_or((0, 0), |len| (1, len)),
            };
            if count == 0 {
                break Ok(());
            }
            (done, *pos) = (done + count, *pos + len);
        };
        self.machine.partial = if done == 0 { Partial::default() } else { Partial { done, floor } };
        self.fuel -= (((done - before) * class.cost()) as isize).min(self.fuel.max(0));
        outcome
    }

    /// Only a lazy run reads further on backtracking. With first sets it may take many characters.
    fn retry_reads_end(&mut self) -> bool {
        let program = self.program;
        let [.., allowed, frame] = self.machine.stack[..] else { return false };
        let is_retry = |frame: &Frame| frame.kind() == Kind::Retry;
        let Some(Inst::Run { class, greed: Greed::Lazy, .. }) =
            Some(frame).filter(is_retry).map(|frame| program.insts[frame.index() as usize])
        else {
            return false;
        };
        let (class, mut pos) = (program.class(class), frame.value());
        let follower = program.first_sets.get(frame.index() as usize + 1);
        for _ in 0..allowed.value().min(LONG_STEP + 1) {
            if is_unknown(class, &self.subject[pos..]) {
                return true;
            }
            let Some(next) = class.step(self.subject, pos) else { break };
            let Some(follower) = follower else { break };
            if next == self.subject.len() {
                return true;
            } else if follower.allows(self.subject, next) {
                break;
            }
            pos = next;
        }
        false
    }

    /// A break depends on nothing past the next character.
    fn grapheme_reads_end(&mut self, pos: usize) -> Result<bool, Stop> {
        let (subject, utf) = (self.subject, self.program.utf);
        let Some(&last) = subject[pos..].last() else { return Ok(true) };
        if last != b'\r' && (!utf || last.is_ascii_control()) {
            return Ok(false);
        }
        match short_grapheme_end(subject, pos, utf) {
            Some(end) => Ok(end == subject.len()),
            None => self.reads_far(pos, |run| {
                let mut work = 0;
                let end = run.machine.clusters.get_or_insert_default().end(subject, pos, &mut work);
                run.fuel -= (10 * work as isize).min(run.fuel);
                // It remembers where clusters end, and this one may not.
                run.machine.clusters.take_if(|_| end == subject.len()).is_some()
            }),
        }
    }

    fn boundary_reads_end(&mut self, kind: Boundary, pos: usize) -> Result<bool, Stop> {
        let (subject, utf) = (self.subject, self.program.utf);
        self.reads_far(pos, |_| unicode::boundary_reads_end(kind, subject, pos, utf))
    }

    /// Asks a question that may read all the rest of the subject. Once that is long, it is asked again
    /// only when the rest has grown by an eighth, which keeps a stream of small pieces linear.
    fn reads_far(&mut self, pos: usize, reads_end: impl FnOnce(&mut Self) -> bool) -> Result<bool, Stop> {
        let (len, rest) = (self.subject.len(), self.subject.len() - pos);
        let ask_again_at = std::mem::take(&mut self.machine.partial).floor;
        if len < ask_again_at {
            self.machine.partial.floor = ask_again_at;
            return Ok(true);
        }
        if rest > LONG_STEP && !self.may_block {
            return Err(Stop::WouldBlock);
        }
        let reads_end = reads_end(self);
        self.machine.partial.floor = if reads_end && rest > LONG_STEP { len + rest / 8 } else { 0 };
        Ok(reads_end)
    }
}

/// Whether the class cannot tell yet: the character is missing, or is a CR that an LF could join.
fn is_unknown(class: &Class, rest: &[u8]) -> bool {
    rest.is_empty() || rest == b"\r" && matches!(class.reading, Reading::NotCrLf { .. })
}
