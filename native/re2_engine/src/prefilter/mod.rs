//! Finds where a match may start, faster than an engine can try each offset.
//!
//! A pattern that is one repeated class has [`ClassRuns`], and any other may have a [`NeedleSearch`].
//! Some of those know whole matches; the others give candidates for an engine to try. All their work
//! in one search is linear in the subject. A [`RequiredLiteral`] only rules whole subjects out, but
//! costs nearly nothing to make.

mod class_runs;
mod finder;
mod needle;
mod needle_search;
mod prefix;
mod rare_bytes;
mod required;
mod selection;
mod shift_or;
mod teddy;
mod verify;

pub use required::RequiredLiteral;

use crate::analysis::Properties;
use crate::budget::{Budget, Overrun};
use crate::input::{Engine, Fuel, Input, Matches, Stop};
use crate::simd::Cpu;
use crate::syntax::ast::Ast;
use class_runs::ClassRuns;
use needle_search::NeedleSearch;

#[allow(clippy::large_enum_variant)] // A box would cost each search one more cache line.
pub enum Prefilter {
    Runs(ClassRuns),
    Needles(NeedleSearch),
}

/// How far one search has come.
#[derive(Default)]
pub struct PrefilterScratch {
    runs: class_runs::Progress,
    needles: needle_search::Progress,
}

impl PrefilterScratch {
    /// Until the next reset, the starts that are asked about never decrease.
    #[inline]
    pub fn reset(&mut self) {
        self.runs.reset();
        self.needles.reset();
    }
}

impl Prefilter {
    /// `None` if it is not `forced`, and would rule too little out. The pattern has no `\C` in UTF mode.
    pub fn new(
        ast: &Ast,
        properties: &[Properties],
        cpu: Cpu,
        forced: bool,
        budget: &mut Budget,
    ) -> Result<Option<Prefilter>, Overrun> {
        let may_be_exact = ast.info.tries_every_start();
        if may_be_exact {
            if let Some(runs) = ClassRuns::new(ast, cpu, budget)? {
                return Ok(Some(Prefilter::Runs(runs)));
            }
        }
        Ok(NeedleSearch::new(ast, properties, cpu, may_be_exact, forced, budget)?.map(Prefilter::Needles))
    }

    /// Whether it finds whole matches.
    pub fn is_exact(&self) -> bool {
        match self {
            Prefilter::Runs(_) => true,
            Prefilter::Needles(needles) => needles.is_exact(),
        }
    }

    /// Whether the JIT's own search for a first byte rules out nearly as much, with no hand-over.
    #[inline]
    pub fn is_rivalled_by_jit(&self) -> bool {
        matches!(self, Prefilter::Needles(needles) if needles.is_rivalled_by_jit)
    }

    pub fn memory_usage(&self) -> usize {
        size_of::<Prefilter>()
            + match self {
                Prefilter::Runs(runs) => runs.heap_bytes(),
                Prefilter::Needles(needles) => needles.heap_bytes(),
            }
    }

    pub fn describe(&self) -> String {
        match self {
            Prefilter::Runs(runs) => runs.describe(),
            Prefilter::Needles(needles) => needles.describe(),
        }
    }
}

impl Engine for Prefilter {
    type Scratch = PrefilterScratch;

    /// Looks as far as the subject's end, and fills the candidates, which start empty.
    #[inline]
    fn search(
        &self,
        scratch: &mut PrefilterScratch,
        subject: &[u8],
        input: &mut Input,
        matches: &mut Matches,
        fuel: &mut Fuel,
    ) -> Stop {
        let (from, rows, fuel) = (input.start, matches.rows.len(), &mut fuel.left);
        let stop = match self {
            Prefilter::Runs(runs) => runs.find(&mut scratch.runs, subject, from, matches, fuel),
            Prefilter::Needles(needles) => needles.find(&mut scratch.needles, subject, from, matches, fuel),
        };
        if !matches.candidates.ranges.is_empty() {
            return Stop::Candidates;
        }
        match (stop, &matches.rows[rows..]) {
            (Stop::Exhausted, _) => input.start = subject.len() + 1,
            (Stop::OutOfFuel, &[.., end]) => (input.start, input.origin) = (end, end),
            _ => {}
        }
        stop
    }
}
