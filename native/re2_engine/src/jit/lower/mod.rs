//! From instructions to the operations of an [`Assembler`]. Nothing here depends on the processor.
//!
//! The main path is laid out in program order. Handlers, pauses and rare cases are *asides*, which
//! go to a later section. One instruction emits a bounded amount of code, and the budget is charged
//! after each.

mod addresses;
mod assertions;
mod chars;
mod control;
mod flow;
mod frames;
mod literals;
mod runs;
mod scans;
mod search;
mod slots;
mod tables;
mod vectors;

use super::assembler::{Assembled, Assembler, Cond::*, Label, Reg::*};
use super::context::exit;
use super::helpers::{Helper, Step};
use super::Shape;
use crate::budget::{Budget, Overrun};
use crate::charset::ByteSet;
use crate::costs::*;
use crate::program::{Inst, Pc, Program, Reading, NONE};
use addresses::{context, slot};
use flow::{Facts, Failure};
use frames::Frame;
use search::Search;
use tables::Tables;

pub struct Lowered {
    pub assembled: Assembled,
    /// The code holds their addresses.
    pub tables: Vec<Vec<u8>>,
    /// The most words that the code pushes between two looks at the stack's limit.
    pub slack: u32,
    /// Whether the code calls helpers, which read the program, or holds the addresses of its bitmaps.
    pub reads_program: bool,
}

/// `None` if the program has an instruction that only the backtracker has, or its code is too large.
pub fn lower<M: Assembler>(
    program: &Program,
    shape: Shape,
    budget: &mut Budget,
) -> Result<Option<Lowered>, Overrun> {
    if program.classes.iter().any(|class| matches!(class.reading, Reading::NotCrLf { .. })) {
        return Ok(None);
    }
    budget.spend(JIT_BUILD_COST)?;
    budget.borrow(program.insts.len() * (size_of::<Facts>() + size_of::<Site>()))?;
    let mut lowering = Lowering::<M>::new(program, shape);
    let (entry, mut charged) = (lowering.begin_search(), 0);
    for pc in 0..program.insts.len() as Pc {
        if lowering.instruction(pc).is_none() || lowering.asm.size() > M::MAX_SIZE {
            return Ok(None);
        }
        let size = lowering.asm.size() + lowering.tables.size();
        budget.allocate(size - charged)?;
        budget.spend(JIT_INSTRUCTION_COST + JIT_BYTE_COST * (size - charged))?;
        charged = size;
    }
    let Lowering { asm, tables, frame_words, reads_program, .. } = lowering;
    let slack = (frame_words.min(MAX_JIT_SLACK) + frames::BOTTOM.words() as usize) as u32;
    Ok(Some(Lowered { assembled: asm.finish(entry), tables: tables.finish(), slack, reads_program }))
}

/// An instruction costs more than a unit of fuel for so many words of its frame. So the bound on debt
/// also bounds what is pushed between two charges.
const WORDS_PER_FUEL: i32 = 3;
const _: () = assert!(WORDS_PER_FUEL * MAX_JIT_DEBT + MAX_JIT_FRAME < MAX_JIT_SLACK as i32);

struct Lowering<'a, M> {
    asm: M,
    section: usize,
    tables: Tables,
    program: &'a Program,
    shape: Shape,
    facts: Vec<Facts>,
    sites: Vec<Site>,
    search: Search,
    /// Whether some failure goes through the top frame's handler, and the code that does so.
    reads_handlers: bool,
    backtrack: Option<Label>,
    /// The words of the frames of all instructions.
    frame_words: usize,
    /// For each class, the subroutine that tests a character of three or four bytes.
    long_chars: foldhash::HashMap<u32, Label>,
    reads_program: bool,
    window: Window,
}

/// What is kept for each instruction.
#[derive(Clone, Copy)]
struct Site {
    code: Label,
    /// The handler of its own frame, and that of a choice which resumes at it.
    handler: Label,
    choice: Option<Label>,
    /// The most fuel that a path to it has used and not been charged for.
    debt: i32,
}

/// What straight-line code knows of the subject, relative to `Pos`.
#[derive(Clone, Copy)]
struct Window {
    /// The bytes matched but not yet added to `Pos`.
    consumed: i32,
    /// The bytes known to exist.
    available: i32,
    /// What the first byte is known to be among.
    first: ByteSet,
}

impl Window {
    const BLIND: Window = Window { consumed: 0, available: 0, first: ByteSet::ALL };

    fn before(first: ByteSet) -> Window {
        Window { consumed: 0, available: 1, first }
    }
}

impl<'a, M: Assembler> Lowering<'a, M> {
    fn new(program: &'a Program, shape: Shape) -> Self {
        let (mut asm, facts) = (M::new(program.insts.len(), shape.cpu), flow::analyze(program));
        let site = |_| Site { code: asm.label(), handler: asm.label(), choice: None, debt: 0 };
        let frames = program.insts.iter().filter_map(|&inst| Frame::of(program, inst));
        Lowering {
            sites: program.insts.iter().map(site).collect(),
            search: Search::new(&mut asm, program),
            reads_handlers: facts.iter().any(|facts| facts.failure == Some(Failure::Unknown)),
            backtrack: None,
            frame_words: frames.map(|frame| frame.words() as usize).sum(),
            asm,
            section: 0,
            tables: Tables::default(),
            program,
            shape,
            facts,
            long_chars: Default::default(),
            reads_program: false,
            window: Window::BLIND,
        }
    }

    /// `None` for one that only the backtracker has.
    fn instruction(&mut self, pc: Pc) -> Option<()> {
        let (program, inst) = (self.program, self.program.insts[pc as usize]);
        let Some(failure) = self.facts[pc as usize].failure else { return Some(()) };
        let frame_words = Frame::of(program, inst).map_or(0, Frame::words);
        if frame_words > MAX_JIT_FRAME {
            return None;
        }
        let debt = self.arrive(pc) + cost(inst) + frame_words / WORDS_PER_FUEL;
        program
            .successors(pc, |next| self.sites[next as usize].debt = debt.max(self.sites[next as usize].debt));
        let fail = self.failure(failure);
        match inst {
            Inst::Byte(byte) => self.bytes_of(pc, &ByteSet::of(&[byte]), 1, fail),
            Inst::Text { text, caseless } => self.text(pc, text, caseless, fail),
            Inst::Char(class) if !program.class(class).is_multibyte() => {
                self.bytes_of(pc, &program.class(class).bytes, 1, fail)
            }
            Inst::Run { class, min, max, greed } => self.run(pc, runs::Run { class, min, max, greed }, fail),
            Inst::Save { slot, trailed } => self.save(pc, slot, trailed, fail),
            Inst::Jump(target) if target == pc + 1 => {}
            inst => {
                self.commit();
                let window = std::mem::replace(&mut self.window, Window::BLIND);
                return self.instruction_at_pos(pc, inst, window, fail);
            }
        }
        Some(())
    }

    /// The instructions that need `Pos` to be up to date.
    fn instruction_at_pos(&mut self, pc: Pc, inst: Inst, window: Window, fail: Label) -> Option<()> {
        let program = self.program;
        match inst {
            Inst::Char(class) => self.advance_over(class, fail),
            Inst::LineBreak | Inst::Grapheme => self.step_in_rust(pc, fail),
            Inst::Backref { groups, fold } => self.backref(pc, program.list(groups), fold, fail),
            Inst::Assert(assertion) => self.assertion(pc, assertion, fail)?,
            Inst::Peek { class, behind, negated } => self.peek(class, behind, negated, fail),
            Inst::StepBack { min, max } => self.step_back(pc, min, max, fail),
            Inst::Jump(target) => self.asm.jump(self.code(target)),
            Inst::Split { next, other } => self.choose(next, other),
            Inst::Fork { next, other, retry } => self.fork(next, other, retry, window),
            Inst::Switch(id) => self.switch(&program.switches[id as usize], fail),
            Inst::JumpIfAt { slot: at, target } => self.asm.jump_if(Pos, Equal, slot(at), self.code(target)),
            Inst::RequireAt(at) => self.asm.jump_if(Pos, NotEqual, slot(at), fail),
            Inst::Rewind(to) => self.asm.mov(Pos, slot(to)),
            Inst::IfSet { groups, otherwise } | Inst::IfCalled { groups, otherwise }
                if groups.len > MAX_UNROLLED_GROUPS =>
            {
                self.step_in_rust(pc, self.code(otherwise))
            }
            Inst::IfSet { groups, otherwise } => self.if_set(program.list(groups), otherwise),
            Inst::IfCalled { groups, otherwise } => self.if_called(program.list(groups), otherwise),
            Inst::Fail => self.asm.jump(fail),
            Inst::Match => self.matched(fail),
            Inst::Close { group, opened } => self.close(pc, group, opened, fail),
            Inst::Unset(group) => self.unset(pc, group, fail),
            Inst::Mark { name, findable: false } => self.mark(pc, name, fail),
            Inst::Trail { first, count } => self.trail(pc, first..first + count, fail),
            Inst::Enter { slot, .. } => self.enter(slot),
            Inst::Cut(height) => self.load_height(Top, height),
            Inst::Call { routine, keep } if keep.len == 0 => {
                self.call(pc, &program.routines[routine as usize], fail)
            }
            Inst::Return { routine } => self.return_from(pc, &program.routines[routine as usize], fail),
            Inst::Verb { action, fence: NONE } => self.verb(pc, action)?,
            _ => return None,
        }
        if matches!(inst, Inst::Assert(_) | Inst::Peek { .. } | Inst::Trail { .. } | Inst::Enter { .. }) {
            self.window = window;
        }
        Some(())
    }

    /// Binds an instruction's label, and charges for the way there if that is due. Gives what is still owed.
    fn arrive(&mut self, pc: Pc) -> i32 {
        let (facts, debt) = (self.facts[pc as usize], self.sites[pc as usize].debt);
        let charges = facts.repeats || debt > MAX_JIT_DEBT;
        if facts.is_target || charges {
            self.commit();
            self.asm.bind(self.code(pc));
            let first = self.program.first_sets[pc as usize];
            let is_guarded = !facts.unguarded && !first.end && pc > 0;
            self.window = if is_guarded { Window::before(first.bytes) } else { Window::BLIND };
        }
        if !charges {
            return debt;
        }
        let paid = self.asm.label();
        let pause = self.aside(|this| this.pause(paid));
        self.asm.sub_and_jump_if(Fuel, Less, debt.max(JIT_RETRY_COST), pause);
        if facts.repeats || self.frame_words > MAX_JIT_SLACK {
            self.asm.jump_if(Top, Above, context!(stack_limit), pause);
        }
        self.asm.bind(paid);
        0
    }

    /// Brings `Pos` up to date.
    fn commit(&mut self) {
        let Window { consumed, available, .. } = self.window;
        if consumed > 0 {
            self.asm.add(Pos, consumed);
            self.window = Window { available: available - consumed, ..Window::BLIND };
        }
    }

    fn code(&self, pc: Pc) -> Label {
        self.sites[pc as usize].code
    }

    /// Where backtracking into the frame of the instruction at `pc` goes.
    fn handler(&self, pc: Pc) -> Label {
        self.sites[pc as usize].handler
    }

    fn labels<const N: usize>(&mut self) -> [Label; N] {
        std::array::from_fn(|_| self.asm.label())
    }

    /// Emits code off the current path, and gives its label. The code must not run on past its end.
    fn aside(&mut self, emit: impl FnOnce(&mut Self)) -> Label {
        let label = self.asm.label();
        self.aside_at(label, emit);
        label
    }

    fn aside_at(&mut self, label: Label, emit: impl FnOnce(&mut Self)) {
        self.section += 1;
        self.asm.switch_to(self.section);
        self.asm.bind(label);
        emit(self);
        self.section -= 1;
        self.asm.switch_to(self.section);
    }

    fn leave_with(&mut self, exit: usize) {
        self.asm.mov(A, exit as i32);
        self.asm.leave();
    }

    fn pause(&mut self, resume: Label) {
        self.asm.mov_label(A, resume);
        self.asm.leave();
    }

    /// Charges for an iteration of a loop, and jumps to its head, after a pause if the fuel is gone.
    fn loop_to(&mut self, head: Label, cost: i32) {
        self.asm.sub_and_jump_if(Fuel, NotLess, cost, head);
        self.pause(head);
    }

    fn failure(&mut self, failure: Failure) -> Label {
        match failure {
            Failure::NextStart => self.search.next_start,
            Failure::Choice(target) => self.choice(target),
            Failure::Frame(pc) => self.handler(pc),
            Failure::Unknown => self.backtrack.unwrap_or_else(|| self.emit_backtrack()),
        }
    }

    /// It charges, since `(a)*b` can leave millions of frames with no choice among them.
    fn emit_backtrack(&mut self) -> Label {
        let backtrack = self.aside(|this| {
            let [paid, pause] = this.labels();
            this.asm.sub_and_jump_if(Fuel, Less, 1, pause);
            this.asm.bind(paid);
            this.asm.jump_through(frames::TOP_HANDLER);
            this.asm.bind(pause);
            this.pause(paid);
        });
        *self.backtrack.insert(backtrack)
    }

    fn call_helper<H: Helper>(&mut self) {
        self.reads_program = true;
        self.asm.call_helper::<H>();
    }

    fn step_in_rust(&mut self, pc: Pc, fail: Label) {
        let no_offset = self.aside(|this| {
            this.asm.jump_if(A, Equal, Step::FAILED as i32, fail);
            this.leave_with(exit::DECLINED);
        });
        self.asm.mov(B, pc as i32);
        self.asm.mov(C, Pos);
        self.call_helper::<Step>();
        self.asm.jump_if(A, Less, 0, no_offset);
        self.asm.mov(Pos, A);
    }
}

/// The fuel for an instruction, apart from its frame and from what its loops and helpers charge.
fn cost(inst: Inst) -> i32 {
    match inst {
        Inst::Text { text, .. } => 1 + text.len.min(MAX_UNROLLED_TEXT) as i32 / 16,
        Inst::IfSet { groups, .. } | Inst::IfCalled { groups, .. } => {
            1 + groups.len.min(MAX_UNROLLED_GROUPS) as i32 / 2
        }
        Inst::Run { .. } | Inst::Grapheme | Inst::LineBreak | Inst::Backref { .. } => JIT_SETUP_COST,
        _ => 1,
    }
}
