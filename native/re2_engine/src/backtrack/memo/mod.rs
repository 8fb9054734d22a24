//! Memoization: no state is explored twice, so a search costs (program size) x (subject length).
//!
//! A *state* is a memo point, an offset, and the number of enclosing loops whose iteration is still
//! empty. In the linear class nothing else steers the rest of a match. Arriving at a state leaves a
//! frame, and backtracking past that frame marks the state as failed.
//!
//! Inside an atomic group or assertion a state can also succeed, by reaching the cut. The cut then
//! records, for each state still on the stack, where the group ended and which captures were set
//! after that state. A later visit replays that.
//!
//! With `\K` a `global` call can search the same text again after a match, as `|a*\K` does. There a
//! match is recorded in the same way, as if the whole pattern were an atomic group.
//!
//! Outside the class, an instruction that depends on anything else *taints* the states pending on
//! the stack, and a tainted state is not recorded.

mod table;

use super::frame::{Frame, Kind};
use super::{Flow, Run, LONG_STEP};
use crate::analysis::Constructs;
use crate::input::{Limit, Stop};
use crate::program::{Inst, MemoScope, Pc, Program, Slot, NONE};
use std::collections::TryReserveError;
use std::ops::RangeInclusive;
use table::{Map, Point, Table};

const OUT_OF_MEMORY: Flow = Flow::Stop(Stop::Failed(Limit::Memory));

#[derive(Default)]
pub struct Memo {
    /// A bit for each offset.
    failed: Table<u64, 8>,
    /// One more than an index of `exits`.
    succeeded: Table<u32, 64>,
    exits: Vec<Exit>,
    writes: Vec<Write>,
    /// In a lookbehind of varying length, by distance from its end: the end that it failed for.
    failed_behind: Map<usize>,
    /// The frames below this height are tainted.
    tainted: usize,
    /// Where a recorded match leads.
    match_pc: Pc,
    /// Scratch for a cut: the slots written, with their values before it. `seen` indexes it.
    overwritten: Vec<(Slot, usize)>,
    seen: Vec<u32>,
    cut: Cut,
}

/// How far a cut has come.
#[derive(Default)]
struct Cut {
    /// So many of `Memo::overwritten` are in the list of the latest exit.
    listed: usize,
    /// One more than the index of that exit, or zero before the first.
    exit: u32,
}

#[derive(Clone, Copy)]
struct Exit {
    end: usize,
    /// The head of a list in `Memo::writes`.
    writes: u32,
}

#[derive(Clone, Copy)]
struct Write {
    slot: Slot,
    next: u32,
    value: usize,
}

impl Memo {
    #[inline]
    pub fn lower_taint(&mut self, height: usize) {
        self.tainted = self.tainted.min(height);
    }

    /// Gives the work done.
    pub fn forget(&mut self, offsets: RangeInclusive<usize>) -> usize {
        let (first, last, behind) = (*offsets.start(), *offsets.end(), self.failed_behind.capacity());
        self.failed_behind.clear();
        let failures = self.failed.change_each(first / 64..=last / 64, |index, word| {
            let (from, to) = (first.max(64 * index) % 64, last.min(64 * index + 63) % 64);
            *word &= !(u64::MAX << from & u64::MAX >> (63 - to));
        });
        behind + failures + self.succeeded.change_each(offsets, |_, exit| *exit = 0)
    }

    /// The exit for a state that the cut has come down to, with the writes found above it.
    fn exit(&mut self, end: usize, slots: &[usize]) -> Result<u32, TryReserveError> {
        let (Cut { listed, exit }, found) = (&mut self.cut, self.overwritten.len());
        if *exit == 0 || *listed < found {
            self.writes.try_reserve(found - *listed)?;
            self.exits.try_reserve(1)?;
            let mut writes = exit.checked_sub(1).map_or(NONE, |latest| self.exits[latest as usize].writes);
            for &(slot, _) in &self.overwritten[*listed..] {
                self.writes.push(Write { slot, next: writes, value: slots[slot as usize] });
                writes = self.writes.len() as u32 - 1;
            }
            self.exits.push(Exit { end, writes });
            (*listed, *exit) = (found, self.exits.len() as u32);
        }
        Ok(*exit)
    }

    pub fn memory_usage(&self) -> usize {
        let records = size_of_val(&self.exits[..]) + size_of_val(&self.writes[..]);
        self.failed.memory_usage()
            + self.succeeded.memory_usage()
            + table::map_bytes(&self.failed_behind)
            + records
    }
}

/// The slots of the loops around a memo point, innermost first.
fn enclosing_iterations(program: &Program, innermost: u32) -> impl Iterator<Item = Slot> + '_ {
    let entry = |iteration: u32| program.iterations.get(iteration as usize).copied();
    std::iter::successors(entry(innermost), move |&(_, outer)| entry(outer)).map(|(slot, _)| slot)
}

/// Whether a point's state is more than its offset.
#[inline]
fn has_variants(program: &Program, iteration: u32) -> bool {
    iteration != NONE || program.constructs.any(Constructs::RESET_START)
}

/// The state of a `Memo` frame. A point with variants has a `Data` frame `below`.
fn point_of(program: &Program, pc: Pc, below: impl FnOnce() -> usize) -> (Point, MemoScope) {
    match program.insts[pc as usize] {
        Inst::Memo { iteration, scope } if has_variants(program, iteration) => {
            (Point::new(pc, below()), scope)
        }
        Inst::Memo { scope, .. } => (Point::new(pc, 0), scope),
        _ => unreachable!("only a memo point leaves a memo frame"),
    }
}

impl Run<'_> {
    #[inline]
    fn memo(&mut self) -> &mut Memo {
        self.machine.memo.get_or_insert_default()
    }

    pub(super) fn taint(&mut self) {
        self.memo().tainted = self.machine.stack.len();
    }

    #[inline]
    pub(super) fn memo_point(&mut self, pc: Pc, pos: usize, iteration: u32, scope: MemoScope) -> Flow {
        let empty_iterations =
            enclosing_iterations(self.program, iteration).take_while(|&slot| self.slot(slot) == pos).count();
        let variant = 2 * empty_iterations + usize::from(self.is_empty_so_far(scope, pos));
        let point = Point::new(pc, variant);
        self.fuel -= 10 + empty_iterations as isize;
        let failed = match scope {
            MemoScope::Behind(slot) => {
                let end = self.slot(slot);
                self.memo().failed_behind.get(&(point, end.wrapping_sub(pos))) == Some(&end)
            }
            _ => {
                self.memo().failed.existing(point, pos / 64).is_some_and(|word| *word >> (pos % 64) & 1 != 0)
            }
        };
        if failed {
            return Flow::Fail;
        }
        if matches!(scope, MemoScope::Atomic(_)) || self.records_matches() {
            if let Some(&mut exit @ 1..) = self.memo().succeeded.existing(point, pos) {
                match scope {
                    MemoScope::Atomic(cut) => return self.replay(exit as usize - 1, cut),
                    _ if self.would_refuse(exit as usize - 1) => {}
                    _ => return self.replay(exit as usize - 1, self.memo_match()),
                }
            }
        }
        if has_variants(self.program, iteration) {
            self.push(Frame::data(variant));
        }
        self.push(Frame::new(Kind::Memo, pc, pos));
        Flow::Go(pc + 1, pos)
    }

    /// With `\K`, two paths to one offset can differ in whether `notempty` would refuse them.
    #[inline]
    fn is_empty_so_far(&self, scope: MemoScope, pos: usize) -> bool {
        self.program.constructs.any(Constructs::RESET_START)
            && scope == MemoScope::Pattern
            && self.slot(0) == pos
    }

    #[inline]
    fn records_matches(&self) -> bool {
        self.program.constructs.any(Constructs::RESET_START)
    }

    /// Remembers the way to the `Match` at `pc` for the states that led there. `None` once that is done.
    #[inline]
    pub(super) fn record_match(&mut self, pc: Pc, end: usize) -> Option<Flow> {
        if !self.records_matches() {
            return None;
        }
        self.machine.memo.as_mut()?.match_pc = pc;
        self.cut_and_record(pc, 0, end)
    }

    fn memo_match(&self) -> Pc {
        self.machine.memo.as_ref().map_or(NONE, |memo| memo.match_pc)
    }

    /// Whether a recorded match is one that this search does not want. Its other paths must then be tried.
    fn would_refuse(&mut self, exit: usize) -> bool {
        let (current, memo) = (self.slot(0), self.machine.memo.get_or_insert_default());
        let Exit { end, writes } = memo.exits[exit];
        let write = |index: u32| memo.writes.get(index as usize);
        let start = std::iter::successors(write(writes), |last| write(last.next))
            .inspect(|_| self.fuel -= 2)
            .find(|write| write.slot == 0);
        self.input.refuses(start.map_or(current, |write| write.value), end)
    }

    fn replay(&mut self, exit: usize, cut: Pc) -> Flow {
        let Exit { end, mut writes } = self.memo().exits[exit];
        while let Some(&Write { slot, next, value }) = self.memo().writes.get(writes as usize) {
            self.write(slot, value);
            self.fuel -= 3;
            writes = next;
        }
        Flow::Go(cut, end)
    }

    #[inline]
    pub(super) fn memo_point_failed(&mut self, pc: Pc, pos: usize) -> Flow {
        let height = self.machine.stack.len();
        self.fuel -= 5;
        if height < self.memo().tainted {
            return Flow::Fail;
        }
        let (point, scope) = point_of(self.program, pc, || self.data());
        let memo = self.machine.memo.get_or_insert_default();
        let recorded = match scope {
            MemoScope::Behind(slot) => memo.failed_behind.try_reserve(1).map(|()| {
                let end = self.machine.slots[slot as usize];
                memo.failed_behind.insert((point, end.wrapping_sub(pos)), end);
            }),
            _ => memo.failed.cell(point, pos / 64, &mut self.fuel).map(|word| *word |= 1 << (pos % 64)),
        };
        recorded.map_or(OUT_OF_MEMORY, |()| Flow::Fail)
    }

    /// Drops the frames above `height`, but for one `Undo` for each result slot written since. It
    /// takes a stretch at a time, coming back to the instruction for the next. `None` once it is done.
    pub(super) fn cut_and_record(&mut self, pc: Pc, height: usize, end: usize) -> Option<Flow> {
        let stop = height.max(self.machine.stack.len().saturating_sub(LONG_STEP / 8));
        let is_match = self.program.insts[pc as usize] == Inst::Match;
        if self.record_successes(stop, end, is_match).is_err() {
            return Some(OUT_OF_MEMORY);
        }
        let (memo, stack) = (self.machine.memo.get_or_insert_default(), &mut self.machine.stack);
        stack.truncate(stop);
        if stop > height {
            return Some(Flow::Go(pc, end));
        }
        memo.lower_taint(height);
        memo.cut = Cut::default();
        for (slot, old) in memo.overwritten.drain(..) {
            memo.seen[slot as usize] = NONE;
            stack.push(Frame::undo(slot, old));
        }
        None
    }

    /// Records that the states above `height` lead to `end`, and notes the slots written there.
    fn record_successes(&mut self, height: usize, end: usize, is_match: bool) -> Result<(), TryReserveError> {
        let (program, machine) = (self.program, &mut *self.machine);
        let (memo, stack) = (machine.memo.get_or_insert_default(), &machine.stack);
        memo.seen.resize(program.slots.row as usize, NONE);
        self.fuel -= 5 * stack.len().saturating_sub(height) as isize;
        for index in (height..stack.len()).rev() {
            let frame = stack[index];
            match frame.kind() {
                Kind::Undo if frame.index() < program.slots.row => {
                    let seen = &mut memo.seen[frame.index() as usize];
                    if *seen == NONE {
                        *seen = memo.overwritten.len() as u32;
                        memo.overwritten.push((frame.index(), 0));
                    }
                    memo.overwritten[*seen as usize].1 = frame.value();
                }
                Kind::Memo if index >= memo.tainted => {
                    let (point, scope) = point_of(program, frame.index(), || stack[index - 1].value());
                    let ends_here = match scope {
                        MemoScope::Pattern => is_match,
                        MemoScope::Atomic(_) => !is_match,
                        _ => false,
                    };
                    if ends_here {
                        let exit = memo.exit(end, &machine.slots)?;
                        *memo.succeeded.cell(point, frame.value(), &mut self.fuel)? = exit;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }
}
