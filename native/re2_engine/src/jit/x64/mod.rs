//! The x86-64 back end. Vector loops need AVX2; without it, they read a byte at a time.
//!
//! The main path is laid out in program order. Handlers, pauses and rare cases come after it.
#![allow(clippy::useless_conversion)] // The assembler's macro converts each register that is given by number.

/// Assembles with the registers' roles as their names. `rax`, `rcx`, `rdx` and `rsi` are scratch.
/// `pos`, `floor` and `limit` survive a pause; the last two belong to the instruction that is running.
macro_rules! asm {
    ($compiler:expr; $($body:tt)*) => {
        dynasmrt::dynasm!($compiler.ops
            ; .arch x64
            ; .alias ctx, r15
            ; .alias subject, r14
            ; .alias len, r13
            ; .alias slots, r12
            ; .alias fuel, r11
            ; .alias start, r10
            ; .alias data, r9
            ; .alias floor, r8
            ; .alias limit, rdi
            ; .alias pos, rbx
            ; .alias top, rbp
            ; $($body)*
        )
    };
}

mod assertions;
mod bytes;
mod chars;
mod code;
mod control;
mod data;
mod literals;
mod runs;
mod runtime;
mod slots;

pub use code::Code;

use super::flow::{self, Failure, Place};
use super::Shape;
use crate::charset::ByteSet;
use crate::program::{Inst, Pc, Program, Reading, NONE};
use crate::syntax::ast::Assertion;
use data::Data;
use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynamicLabel as Label, DynasmApi, DynasmLabelApi, VecAssembler};
use runtime::{field, Runtime};

/// The most fuel that a path may use before it is charged.
const MAX_DEBT: i32 = 24;

type Deferred<'a> = Box<dyn FnOnce(&mut Compiler<'a>) + 'a>;

struct Compiler<'a> {
    ops: VecAssembler<X64Relocation>,
    data: Data,
    program: &'a Program,
    shape: Shape,
    vectors: bool,
    places: Vec<Place>,
    runtime: Runtime,
    /// For each place: its code, the handler of its frame, and the handler of a choice that resumes there.
    labels: Vec<Label>,
    frames: Vec<Option<Label>>,
    choices: Vec<Option<Label>>,
    /// For each class, the routine that tests a character of three or four bytes.
    long_chars: Vec<Option<Label>>,
    /// The entries of jump tables: where in the data, and to what.
    jumps: Vec<(usize, Label)>,
    deferred: Vec<Deferred<'a>>,
    window: Window,
}

/// What straight-line code knows of the subject, relative to the `pos` register.
#[derive(Clone, Copy)]
struct Window {
    /// The bytes matched but not yet added to `pos`.
    consumed: i32,
    /// The bytes known to exist.
    available: i32,
    /// What the first byte is known to be among.
    first: ByteSet,
}

impl Window {
    const BLIND: Window = Window { consumed: 0, available: 0, first: ByteSet::ALL };
}

impl<'a> Compiler<'a> {
    fn new(program: &'a Program, shape: Shape) -> Compiler<'a> {
        let size = program.insts.len();
        let mut ops = VecAssembler::new_with_capacity(0, 512 + 64 * size, 0, 0, 0, 4 * size, 4 * size);
        let vectors = shape.cpu.has_vectors();
        Compiler {
            runtime: Runtime::new(&mut ops),
            labels: (0..size).map(|_| ops.new_dynamic_label()).collect(),
            ops,
            data: Data::default(),
            program,
            shape,
            vectors,
            places: flow::analyze(program),
            frames: vec![None; size],
            choices: vec![None; size],
            long_chars: vec![None; program.classes.len()],
            jumps: Vec::new(),
            deferred: Vec::new(),
            window: Window::BLIND,
        }
    }

    /// The code and its data.
    fn compile(mut self) -> Option<(Vec<u8>, Vec<u8>)> {
        if self.program.classes.iter().any(|class| matches!(class.reading, Reading::NotCrLf { .. })) {
            return None;
        }
        self.entry();
        let mut debts = vec![0; self.places.len()];
        for pc in 0..self.places.len() as Pc {
            let Some(failure) = self.places[pc as usize].failure else { continue };
            let debt = self.arrive(pc, debts[pc as usize]) + self.cost(pc);
            self.program.successors(pc, |next| debts[next as usize] = debt.max(debts[next as usize]));
            let fail = self.failure(failure);
            self.instruction(pc, fail)?;
        }
        self.exits();
        while let Some(emit) = self.deferred.pop() {
            emit(&mut self);
        }
        for &(at, label) in &self.jumps {
            self.data.write(at, self.ops.labels().resolve_dynamic(label).ok()?.0 as u32);
        }
        Some((self.ops.finalize().ok()?, self.data.finish()))
    }

    /// Binds a place's label, and charges for the way there if that is due. Gives what is still owed.
    fn arrive(&mut self, pc: Pc, debt: i32) -> i32 {
        let place = self.places[pc as usize];
        let charges = place.repeats || debt > MAX_DEBT;
        if place.is_target || charges {
            self.commit();
            self.bind(self.labels[pc as usize]);
            let ahead = self.program.first_sets[pc as usize];
            let guarded = !place.unguarded && !ahead.end && pc > 0;
            self.window = if guarded {
                Window { consumed: 0, available: 1, first: ahead.bytes }
            } else {
                Window::BLIND
            };
        }
        if !charges {
            return debt;
        }
        let paid = self.label();
        let pause = self.pause_then(paid);
        asm!(self; sub fuel, debt.max(3); js =>pause);
        if place.repeats {
            asm!(self; cmp top, [ctx + field::STACK_LIMIT]; ja =>pause);
        }
        self.bind(paid);
        0
    }

    fn cost(&self, pc: Pc) -> i32 {
        match self.program.insts[pc as usize] {
            Inst::Text { text, .. } => 1 + text.len as i32 / 16,
            Inst::Run { .. } | Inst::Grapheme | Inst::LineBreak | Inst::Backref { .. } => 4,
            Inst::StepBack { max, .. } if self.program.utf => 1 + max as i32,
            inst => 1 + flow::frame_words(self.program, inst) as i32 / 3,
        }
    }

    /// `None` for one that only the backtracker has.
    fn instruction(&mut self, pc: Pc, fail: Label) -> Option<()> {
        let program = self.program;
        match program.insts[pc as usize] {
            Inst::Byte(byte) => self.one_byte(pc, &ByteSet::of(&[byte]), fail),
            Inst::Text { text, caseless } => self.text(pc, program.bytes(text), caseless, fail),
            Inst::Char(class) if !program.class(class).is_multibyte() => {
                self.one_byte(pc, &program.class(class).bytes, fail)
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

    /// The instructions that need `pos` to be up to date.
    fn instruction_at_pos(&mut self, pc: Pc, inst: Inst, window: Window, fail: Label) -> Option<()> {
        match inst {
            Inst::Char(class) => self.advance_over(class, fail),
            Inst::LineBreak | Inst::Grapheme => self.step_in_rust(pc, fail),
            Inst::Backref { groups, fold } => self.backref(pc, self.program.list(groups), fold, fail),
            Inst::Assert(Assertion::WordBoundary { word, negated }) => {
                self.word_boundary(word, negated, fail)
            }
            Inst::Assert(assertion) => self.assertion(pc, assertion, fail)?,
            Inst::Peek { class, behind, negated } => self.peek(class, behind, negated, fail),
            Inst::StepBack { min, max } => self.step_back(pc, min, max, fail),
            Inst::Jump(target) => self.go(pc, target),
            Inst::Split { next, other } => self.split(pc, next, other),
            Inst::Fork { next, other, retry } => self.fork(pc, next, other, retry, window),
            Inst::Switch(id) => self.switch(&self.program.switches[id as usize], fail),
            Inst::JumpIfAt { slot, target } => {
                asm!(self; cmp pos, [slots + slots::at(slot)]; je =>self.labels[target as usize])
            }
            Inst::RequireAt(slot) => asm!(self; cmp pos, [slots + slots::at(slot)]; jne =>fail),
            Inst::Rewind(slot) => asm!(self; mov pos, [slots + slots::at(slot)]),
            Inst::IfSet { groups, otherwise } => self.if_set(self.program.list(groups), otherwise),
            Inst::IfCalled { groups, otherwise } => self.if_called(self.program.list(groups), otherwise),
            Inst::Fail => asm!(self; jmp =>fail),
            Inst::Match => self.matched(fail),
            Inst::Close { group, opened } => self.close(pc, group, opened, fail),
            Inst::Unset(group) => self.unset(pc, group, fail),
            Inst::Mark { name, findable: false } => self.mark(pc, name, fail),
            Inst::Trail { first, count: count @ ..=slots::MAX_TRAILED } => {
                self.log(pc, (first..first + count).collect(), 0, fail)
            }
            Inst::Enter { slot, .. } => self.enter(slot),
            Inst::Cut(slot) => asm!(self; mov top, [slots + slots::at(slot)]; add top, [ctx + field::STACK]),
            Inst::Call { routine, keep } if keep.len == 0 => {
                self.call(pc, &self.program.routines[routine as usize], fail)?
            }
            Inst::Return { routine } => self.leave(pc, &self.program.routines[routine as usize], fail),
            Inst::Verb { action, fence: NONE } => self.verb(pc, action)?,
            _ => return None,
        }
        if matches!(inst, Inst::Assert(_) | Inst::Peek { .. } | Inst::Trail { .. } | Inst::Enter { .. }) {
            self.window = window;
        }
        Some(())
    }

    /// Brings `pos` up to date.
    fn commit(&mut self) {
        let Window { consumed, available, .. } = self.window;
        if consumed > 0 {
            asm!(self; add pos, consumed);
            self.window = Window { available: available - consumed, ..Window::BLIND };
        }
    }

    fn label(&mut self) -> Label {
        self.ops.new_dynamic_label()
    }

    fn bind(&mut self, label: Label) {
        asm!(self; =>label);
    }

    /// Emits code off the main path, and gives its label.
    fn aside(&mut self, emit: impl FnOnce(&mut Compiler<'a>) + 'a) -> Label {
        let label = self.label();
        self.aside_at(label, emit);
        label
    }

    fn aside_at(&mut self, label: Label, emit: impl FnOnce(&mut Compiler<'a>) + 'a) {
        self.deferred.push(Box::new(move |compiler| {
            compiler.bind(label);
            emit(compiler);
        }));
    }

    /// The label of code that pauses the search, to go on at `resume`.
    fn pause_then(&mut self, resume: Label) -> Label {
        self.aside(move |compiler| asm!(compiler; lea rax, [=>resume]; jmp =>compiler.runtime.pause))
    }

    /// Charges for a turn of a loop, and jumps to its head.
    fn loop_to(&mut self, head: Label, cost: i32) {
        asm!(self; sub fuel, cost; jns =>head; lea rax, [=>head]; jmp =>self.runtime.pause);
    }

    fn failure(&mut self, failure: Failure) -> Label {
        match failure {
            Failure::NextStart => self.runtime.next_start,
            Failure::Unknown => self.runtime.backtrack,
            Failure::Choice(target) => self.choice(target),
            Failure::Frame(pc) => self.handler(pc),
        }
    }

    /// Where backtracking into the frame of the instruction at `pc` goes.
    fn handler(&mut self, pc: Pc) -> Label {
        *self.frames[pc as usize].get_or_insert_with(|| self.ops.new_dynamic_label())
    }

    /// Ends a frame whose first `words` are written.
    fn push_frame(&mut self, words: i32, handler: Label) {
        asm!(self; lea rax, [=>handler]; mov [top + 8 * words], rax; add top, 8 * words + 8);
    }
}
