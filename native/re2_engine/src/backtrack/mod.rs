//! The backtracker: the one engine that runs every pattern, and the reference for the others.
//!
//! It follows the preferred path through the program, and leaves a frame on a heap stack for each
//! choice not taken and each slot overwritten. On failure it pops frames until one can be resumed.
//! All its state is offsets, so it can pause before any instruction.
//!
//! Alone it takes exponential time at worst. A memoized program (see `memo`) makes it linear.

mod assertions;
mod callouts;
mod calls;
mod common;
mod frame;
mod memo;
mod open_end;
mod resume;
mod runs;
mod starts;
mod step;
mod verbs;

pub use assertions::{backref_len, holds, line_break_len, short_grapheme_end, LONG_STEP};

use crate::costs::QUICK_SLOTS;
use crate::input::{Engine, Fuel, Input, Limit, Matches, Stop, UNSET};
use crate::program::{Pc, Program, NONE};
use crate::simd::{ByteClass, Cpu};
use crate::unicode::{BoundaryFinder, LongClusters};
use frame::Frame;
use memo::Memo;

/// The bounds on one attempt.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// On resumed choices.
    pub backtracks: u64,
    /// On the `Tick`s run, and on those still pending.
    pub ticks: u64,
    pub depth: u64,
    /// The depth at which `re` would pass the pattern's heap limit.
    pub heap_depth: u64,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { backtracks: u64::MAX, ticks: u64::MAX, depth: u64::MAX, heap_depth: u64::MAX }
    }
}

/// The longest subject whose offsets fit in a frame.
pub const MAX_SUBJECT: usize = frame::MAX_VALUE;

/// Stands for the program counter while frames are being popped. It is also where a failing `Arm` leads.
const FAILING: Pc = NONE;

#[derive(Default)]
pub struct Backtracker {
    stack: Vec<Frame>,
    slots: Vec<usize>,
    /// Where a paused attempt goes on.
    paused: Option<(Pc, usize)>,
    /// How far the paused instruction had come.
    partial: Partial,
    /// No match starts between this attempt's start and here.
    skip_to: usize,
    is_last_attempt: bool,
    /// The argument of the last callout.
    callout: u32,
    limits: Limits,
    cpu: Cpu,
    /// The bytes that a match can start with, once a long search has needed them.
    first_bytes: Option<ByteClass>,
    backtracks: u64,
    ticks: u64,
    returns: calls::Returns,
    named_skips: verbs::NamedSkips,
    memo: Option<Box<Memo>>,
    boundaries: Option<Box<BoundaryFinder>>,
    clusters: Option<Box<LongClusters>>,
}

#[derive(Clone, Copy, Default)]
struct Partial {
    /// The characters of a run or of a step back, or the bytes of a long text, that have been passed.
    done: usize,
    /// Where the compulsory part of a run or of a step back ended, or how long the subject must grow
    /// before a step that reads an open end is tried again.
    floor: usize,
}

/// What an instruction or a resumed frame leads to.
enum Flow {
    Go(Pc, usize),
    Fail,
    /// The attempt is over, whatever is on the stack.
    Abandon,
    Stop(Stop),
}

/// One call of [`Engine::search`].
struct Run<'a> {
    machine: &'a mut Backtracker,
    program: &'a Program,
    /// Cut short while a substring is scanned.
    subject: &'a [u8],
    whole_subject: &'a [u8],
    input: &'a mut Input,
    fuel: isize,
    may_block: bool,
}

impl Backtracker {
    /// Whether [`Backtracker::prepare`] would be a long step.
    #[inline]
    pub fn is_slow_to_prepare(&self, program: &Program) -> bool {
        program.slots.count as usize > self.slots.len() + QUICK_SLOTS
    }

    /// Forgets any earlier search.
    #[inline]
    pub fn prepare(&mut self, program: &Program, limits: Limits, cpu: Cpu) {
        if self.slots.len() < program.slots.count as usize {
            self.slots.resize(program.slots.count as usize, UNSET);
        }
        (self.paused, self.partial, self.limits, self.memo) = (None, Partial::default(), limits, None);
        (self.boundaries, self.clusters, self.first_bytes, self.cpu) = (None, None, None, cpu);
    }

    /// Forgets what was learnt about these offsets, because the meaning of `\G` or `\K` has moved.
    pub fn forget(&mut self, offsets: std::ops::RangeInclusive<usize>) -> usize {
        self.memo.as_mut().map_or(0, |memo| memo.forget(offsets))
    }

    /// The bytes that the search needs now.
    pub fn memory_in_use(&self) -> usize {
        size_of_val(&self.stack[..])
            + self.memo.as_ref().map_or(0, |memo| memo.memory_usage())
            + self.clusters.as_ref().map_or(0, |clusters| clusters.memory_usage())
    }

    pub fn memory_held(&self) -> usize {
        let spare_frames = self.stack.capacity() - self.stack.len();
        self.memory_in_use() + spare_frames * size_of::<Frame>() + self.slots.capacity() * size_of::<usize>()
    }
}

impl Engine for Program {
    type Scratch = Backtracker;

    fn search(
        &self,
        machine: &mut Backtracker,
        subject: &[u8],
        input: &mut Input,
        matches: &mut Matches,
        fuel: &mut Fuel,
    ) -> Stop {
        let Fuel { left, may_block, .. } = *fuel;
        let mut run =
            Run { machine, program: self, subject, whole_subject: subject, input, fuel: left, may_block };
        let stop = run.try_starts();
        fuel.left = run.fuel;
        if stop == Stop::Matched {
            matches.rows.extend_from_slice(&machine.slots[..matches.row_width]);
        }
        stop
    }
}

impl Run<'_> {
    fn try_starts(&mut self) -> Stop {
        let mut resumed = self.machine.paused.take();
        match resumed {
            Some(_) if !self.make_room() => return Stop::Failed(Limit::Memory),
            Some(_) => self.follow_scan_end(),
            None => self.reset_slots(),
        }
        loop {
            let (pc, pos) = match resumed.take() {
                Some(paused) => paused,
                None => match self.find_start() {
                    Ok(start) => (0, start),
                    Err(outcome) => return outcome,
                },
            };
            if let Some(outcome) = self.attempt(pc, pos) {
                return outcome;
            }
            if self.machine.is_last_attempt {
                return Stop::Committed;
            }
            self.input.start = self.machine.skip_to.max(self.input.start + 1);
        }
    }

    /// A push cannot fail, so a large stack grows here instead, by all that the fuel could push: a
    /// frame for each unit, and then one step's. `false` if the system has no memory for that.
    #[cold]
    fn make_room(&mut self) -> bool {
        let stack = &mut self.machine.stack;
        let most = self.fuel.max(0) as usize + 2 * self.program.slots.count as usize + 2;
        stack.len() < LONG_STEP || stack.try_reserve(most).is_ok()
    }

    fn reset_slots(&mut self) {
        let count = self.program.slots.reset as usize;
        self.machine.stack.clear();
        self.machine.slots[..count].fill(UNSET);
        self.fuel -= count as isize / 4;
        self.subject = self.whole_subject;
        if self.program.slots.depth != NONE {
            self.machine.slots[self.program.slots.depth as usize] = 1;
        }
    }

    #[inline]
    fn begin_attempt(&mut self) {
        let machine = &mut *self.machine;
        (machine.slots[0], machine.skip_to, machine.backtracks, machine.ticks) = (self.input.start, 0, 0, 1);
        (machine.returns, machine.named_skips, machine.is_last_attempt) = Default::default();
        if let Some(memo) = &mut machine.memo {
            memo.lower_taint(0);
        }
    }

    /// `None` if there is no match at this start.
    #[inline]
    fn attempt(&mut self, mut pc: Pc, mut pos: usize) -> Option<Stop> {
        loop {
            if !self.input.open_end {
                (pc, pos) = self.common_steps(pc, pos);
            } else if let Err(stop) = self.step_short_of_open_end(&mut pc, &mut pos) {
                return Some(stop);
            }
            if self.fuel < 0 {
                self.machine.paused = Some((pc, pos));
                return Some(Stop::OutOfFuel);
            }
            self.fuel -= 2 * common::STEP;
            let flow = match pc {
                FAILING => {
                    let frame = self.machine.stack.pop()?;
                    self.resume(frame)
                }
                _ => self.step(pc, pos),
            };
            match flow {
                Flow::Go(next_pc, next_pos) => (pc, pos) = (next_pc, next_pos),
                Flow::Fail => pc = FAILING,
                Flow::Abandon => {
                    self.reset_slots();
                    return None;
                }
                Flow::Stop(outcome) => return Some(outcome),
            }
        }
    }

    /// Pauses before an instruction that may take long and cannot be split.
    fn would_block(&mut self, pc: Pc, pos: usize) -> Flow {
        self.machine.paused = Some((pc, pos));
        Flow::Stop(Stop::WouldBlock)
    }

    #[inline(always)]
    fn slot(&self, slot: u32) -> usize {
        self.machine.slots[slot as usize]
    }

    #[inline(always)]
    fn push(&mut self, frame: Frame) {
        self.machine.stack.push(frame);
    }

    /// Writes a slot so that backtracking restores it.
    #[inline(always)]
    fn write(&mut self, slot: u32, value: usize) {
        let old = std::mem::replace(&mut self.machine.slots[slot as usize], value);
        self.push(Frame::undo(slot, old));
    }

    /// Makes the subject end where the innermost scanned substring does.
    fn follow_scan_end(&mut self) {
        if self.program.slots.scan_end != NONE {
            let end = self.slot(self.program.slots.scan_end).min(self.whole_subject.len());
            self.subject = &self.whole_subject[..end];
        }
    }

    /// The span of the first of these groups that is set.
    fn first_set(&self, groups: crate::syntax::ast::Span) -> Option<(usize, usize)> {
        let span = |&group: &u32| (self.slot(2 * group), self.slot(2 * group + 1));
        self.program.list(groups).iter().map(span).find(|&(_, end)| end != UNSET)
    }
}
