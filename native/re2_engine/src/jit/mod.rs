//! The JIT: an optimised program, translated to machine code instruction by instruction.
//!
//! It is the backtracker again, with the same worst case, and with the loops over starts and over
//! matches built in. Its frames hold code addresses, so failing is one jump. It keeps offsets only and
//! counts fuel, so it pauses and resumes like the other engines. What it cannot do, it declines.
//!
//! [`lower`] makes every decision, over the trait in [`assembler`]; a back end only encodes.
//! `docs/jit.md` is the manual. `tests.rs`, `tests/jit.rs` and `tests/tiers_agree.rs` test it.
#![cfg_attr(
    not(any(
        target_arch = "x86_64",
        all(
            target_arch = "aarch64",
            target_endian = "little",
            any(target_os = "linux", target_os = "macos")
        )
    )),
    allow(dead_code)
)]

#[cfg(all(target_arch = "aarch64", target_endian = "little", any(target_os = "linux", target_os = "macos")))]
mod aarch64;
mod assembler;
mod context;
mod helpers;
mod layout;
mod lock;
mod lower;
mod memory;
mod pool;
mod run;
mod scratch;
#[cfg(all(test, target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x64;

#[cfg(target_arch = "x86_64")]
mod backend {
    pub use crate::jit::x64::{enter, X64 as Native};
    pub const LOWER: Option<super::Lower> = Some(super::lower::lower::<Native>);
}

/// Other systems have their own ways of updating the instruction cache, which `memory` lacks.
#[cfg(all(target_arch = "aarch64", target_endian = "little", any(target_os = "linux", target_os = "macos")))]
mod backend {
    pub use crate::jit::aarch64::{enter, Aarch64 as Native};
    pub const LOWER: Option<super::Lower> = Some(super::lower::lower::<Native>);
}

#[cfg(not(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_endian = "little", any(target_os = "linux", target_os = "macos"))
)))]
mod backend {
    use crate::jit::context::{exit, Context, Registers};
    pub const LOWER: Option<super::Lower> = None;

    pub unsafe fn enter(_: usize, _: &mut Context, _: &mut Registers) -> usize {
        exit::DECLINED
    }
}

use crate::analysis::Anchoring;
use crate::budget::{Budget, Overrun};
use crate::costs::{MAX_JIT_PROGRAM, MAX_JIT_TEXT};
use crate::program::Program;
use crate::simd::Cpu;
use lower::Lowered;
use memory::{Code, Stamp};

pub use memory::machine_code_bytes;
pub use scratch::JitScratch;

type Lower = fn(&Program, Shape, &mut Budget) -> Result<Option<Lowered>, Overrun>;

/// What the code is for, beyond its program.
#[derive(Clone, Copy)]
pub struct Shape {
    pub anchoring: Anchoring,
    /// A search that goes on after matches may do so after an empty one, by backtracking.
    pub resumes_after_empty: bool,
    pub row_width: usize,
    pub cpu: Cpu,
}

/// A call reads only the fields before `insts`.
#[repr(C)]
pub struct Jit {
    entry: usize,
    stamp: Stamp,
    row_width: u32,
    slots: u32,
    /// The most words that the code pushes between two looks at the stack's limit.
    slack: u32,
    utf: bool,
    has_wide_vectors: bool,
    insts: u32,
    code: Code,
    /// The code holds the addresses of these, and of the bitmaps of the program's classes.
    tables: Vec<Vec<u8>>,
    /// What the helpers read.
    program: Program,
}

impl Jit {
    /// Takes the program if it succeeds. `None` if there is no back end, an instruction is one that
    /// only the backtracker has, or the system refuses the memory.
    pub fn compile(program: &mut Program, shape: Shape, budget: &mut Budget) -> Result<Option<Jit>, Overrun> {
        let is_too_large = program.insts.len() > MAX_JIT_PROGRAM || program.text.len() > MAX_JIT_TEXT;
        let Some(lower) = backend::LOWER.filter(|_| !is_too_large && !program.first_sets.is_empty()) else {
            return Ok(None);
        };
        let Some(Lowered { assembled, tables, slack, reads_program }) = lower(program, shape, budget)? else {
            return Ok(None);
        };
        let Some((code, stamp)) = Code::new(&assembled.bytes) else { return Ok(None) };
        let mut program = std::mem::take(program);
        let insts = program.insts.len() as u32;
        if !reads_program {
            (program.insts, program.classes, program.text, program.lists, program.routines) =
                Default::default();
        }
        program.drop_tables();
        Ok(Some(Jit {
            entry: code.address() + assembled.entry,
            stamp,
            row_width: shape.row_width as u32,
            slots: program.slots.count,
            slack,
            utf: program.utf,
            has_wide_vectors: shape.cpu.vector_len() > 16,
            insts,
            code,
            tables,
            program,
        }))
    }

    /// It keeps its instructions and classes only if the code reads them.
    #[inline]
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// How many instructions the code was made from.
    pub fn instructions(&self) -> usize {
        self.insts as usize
    }

    pub fn memory_usage(&self) -> usize {
        let tables = self.tables.iter().map(|table| size_of_val(table) + table.capacity()).sum::<usize>();
        size_of::<Jit>() + self.code.memory_usage() + tables + self.program.heap_bytes()
    }

    pub fn code_size(&self) -> usize {
        self.code.len()
    }
}
