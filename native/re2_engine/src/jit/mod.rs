//! Native code: an optimised program, translated instruction by instruction.
//!
//! It is the backtracker again, with the same cost, and with the loop over starts and over matches
//! built in. Its frames hold code addresses, so failing is one jump. It keeps offsets only and
//! counts fuel, so it pauses and resumes like the other engines. What it cannot do, it declines.
//!
//! A back end is one function from a program to a [`Code`] that keeps the contract of
//! [`Context`]. [`flow`] and [`helpers`] serve any back end.
#![cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]

mod context;
mod flow;
mod helpers;
mod run;
mod scratch;

#[cfg(target_arch = "x86_64")]
#[path = "x64/mod.rs"]
mod backend;

#[cfg(not(target_arch = "x86_64"))]
mod backend {
    pub enum Code {}

    impl Code {
        pub fn new(_: &super::Program, _: super::Shape) -> Option<Code> {
            None
        }

        pub fn size(&self) -> usize {
            match *self {}
        }

        pub fn memory_usage(&self) -> usize {
            match *self {}
        }

        pub unsafe fn call(&self, _: &mut super::context::Context) -> super::context::Exit {
            match *self {}
        }
    }
}

use crate::analysis::Anchoring;
use crate::budget::{Budget, Overrun};
use crate::program::Program;
use crate::simd::Cpu;
use backend::Code;

pub use scratch::JitScratch;

/// A larger program would take too long to translate, and overflow the instruction cache.
const MAX_SIZE: usize = 60_000;
const MAX_TEXT: usize = 300_000;

/// What the code is for, beyond its program.
#[derive(Clone, Copy)]
pub struct Shape {
    pub anchoring: Anchoring,
    /// A input that goes on after matches may do so after an empty one, by backtracking.
    pub resumes_after_empty: bool,
    pub row_width: usize,
    pub cpu: Cpu,
}

pub struct Jit {
    code: Code,
    utf: bool,
    row_width: usize,
    slots: usize,
    /// The most words that the code pushes between two looks at the stack's limit.
    slack: usize,
    /// What the helpers read.
    program: Program,
}

impl Jit {
    /// `None` if there is no back end, it lacks an instruction, or the system refuses the memory.
    pub fn compile(program: &mut Program, shape: Shape, budget: &mut Budget) -> Result<Option<Jit>, Overrun> {
        if program.insts.len() > MAX_SIZE || program.text.len() > MAX_TEXT || program.first_sets.is_empty() {
            return Ok(None);
        }
        let Some(code) = Code::new(program, shape) else { return Ok(None) };
        budget.allocate(code.memory_usage())?;
        let slack = program.insts.iter().map(|&inst| flow::frame_words(program, inst)).sum::<usize>() + 2;
        let mut program = std::mem::take(program);
        program.drop_tables();
        Ok(Some(Jit {
            code,
            utf: program.utf,
            row_width: shape.row_width,
            slots: program.slots.count as usize,
            slack,
            program,
        }))
    }

    #[inline]
    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn memory_usage(&self) -> usize {
        size_of::<Jit>() + self.code.memory_usage() + self.program.heap_bytes()
    }

    pub fn code_size(&self) -> usize {
        self.code.size()
    }
}
