//! The planner: the one place that chooses an engine.
//!
//! Compiling makes only the baseline program. Every other tier is built from the source when a
//! search first earns or needs it, and then serves all threads.

mod describe;
mod starts;

pub use starts::Starts;

use crate::analysis::{self, Anchoring, Constructs, Properties};
use crate::backtrack::Limits;
use crate::input::{Report, Request, DEFAULT_LIMIT};
use crate::jit::{Jit, Shape};
use crate::options::{Options, Switch, Tuning};
use crate::program::optimize;
use crate::program::{self, Flavor, Program, Reading};
use crate::scan::Scanner;
use crate::simd::Cpu;
use crate::syntax::ast::{Ast, PatternInfo};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::OnceLock;

/// A way to run a pattern. A search only ever moves down this list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tier {
    #[default]
    Baseline,
    /// Native code where there is any, and otherwise as `Optimized`.
    Native,
    Optimized,
    Memoized,
    /// The plain plan: for lowered limits, and for a last try before a search gives up.
    Counted,
}

/// What runs a tier.
#[derive(Clone, Copy)]
pub struct Engines<'a> {
    pub program: &'a Program,
    pub native: Option<&'a Jit>,
    pub scanner: Option<&'a Scanner>,
}

struct Built {
    program: Program,
    native: Option<Jit>,
}

/// Built tiers, without and with captures.
type Variants = [OnceLock<Box<Built>>; 2];

pub struct Plan {
    pub starts: Starts,
    tuning: Tuning,
    baseline: Program,
    /// Roughly the nanoseconds that building another tier takes.
    build_cost: usize,
    /// The fuel spent on the baseline. It is not written once the pattern is hot.
    work: AtomicUsize,
    memory: AtomicUsize,
    /// The pattern lowers a limit by itself.
    limited: bool,
    ordinary: bool,
    hot: Variants,
    memoized: Variants,
    counted: OnceLock<Box<Built>>,
    scanner: OnceLock<Option<Box<Scanner>>>,
}

/// A build that costs more must not run on a normal scheduler.
const QUICK_BUILD: usize = 300_000;

fn build_cost(baseline: &Program) -> usize {
    // Expanding a property costs far more than expanding the cases of one letter.
    let decoded = baseline.classes.iter().filter(|class| class.reading == Reading::Decoded);
    let classes: usize = decoded.map(|class| 10_000 * class.cost().saturating_sub(4) + 15_000).sum();
    30_000 + 700 * baseline.insts.len() + 150 * baseline.text.len() + classes
}

impl Plan {
    pub fn new(ast: &Ast, properties: &[Properties], options: &Options, tuning: Tuning) -> Plan {
        let mut baseline = program::emit(ast, properties, Flavor::Baseline, true);
        let starts = Starts::new(ast, properties, options, &mut baseline);
        let (info, limited) = (&ast.info, ast.info.lowers_a_limit());
        Plan {
            ordinary: !(limited
                || info.notempty
                || info.notempty_atstart
                || options.firstline
                || starts.skips_lf),
            starts,
            tuning,
            build_cost: build_cost(&baseline),
            work: AtomicUsize::new(0),
            memory: AtomicUsize::new(baseline.heap_bytes()),
            limited,
            baseline,
            hot: Default::default(),
            memoized: Default::default(),
            counted: OnceLock::new(),
            scanner: OnceLock::new(),
        }
    }

    #[inline]
    pub fn constructs(&self) -> Constructs {
        self.baseline.constructs
    }

    #[inline]
    pub fn memory_usage(&self) -> usize {
        self.memory.load(Relaxed)
    }

    /// Whether nothing in the pattern changes a default request, or which starts are tried.
    #[inline]
    pub fn is_ordinary(&self) -> bool {
        self.ordinary
    }

    /// Whether a match that is not empty always ends after the start of its search.
    #[inline]
    pub fn only_moves_on(&self) -> bool {
        let constructs = self.constructs();
        !constructs.any(Constructs::RESET_START)
            || !constructs.any(Constructs::RESET_IN_LOOK | Constructs::CALL)
    }

    /// The width of a row with every group.
    #[inline]
    pub fn full_row(&self) -> usize {
        self.baseline.slots.row as usize
    }

    /// Whether a request needs programs that set every group.
    #[inline]
    pub fn captures(&self, report: Report) -> bool {
        report == Report::Groups && self.full_row() > 2
    }

    #[inline]
    pub fn first_tier(&self, request: &Request) -> Tier {
        if self.limited || request.match_limit.min(request.depth_limit) < DEFAULT_LIMIT {
            Tier::Counted
        } else if self.hot[usize::from(self.captures(request.report))].get().is_some() {
            Tier::Native
        } else if self.tuning.memo == Switch::Forced {
            Tier::Memoized
        } else if self.tuning.optimize == Switch::Forced {
            Tier::Native
        } else {
            Tier::Baseline
        }
    }

    /// The fuel that a search may spend in a tier before [`Plan::next_tier`] is asked.
    #[inline]
    pub fn allowance(&self, tier: Tier, info: &PatternInfo, subject_len: usize) -> isize {
        let for_subject =
            |per_byte: usize| subject_len.saturating_mul(per_byte).min(isize::MAX as usize / 2) as isize;
        match tier {
            Tier::Baseline if self.can_warm_up() => {
                self.build_cost as isize - self.work.load(Relaxed) as isize
            }
            Tier::Memoized | Tier::Counted => isize::MAX,
            // What ordinary matches stay well under. Being linear, it keeps the whole search so.
            _ => {
                let fixed = if info.nonlinear.is_some() { 200_000 } else { 10_000 };
                fixed + for_subject((24 + 2 * self.baseline.insts.len()).min(200))
            }
        }
    }

    /// The tier for a search that has used up its allowance, in moving its start on by `advance`.
    pub fn next_tier(&self, tier: Tier, info: &PatternInfo, subject_len: usize, advance: usize) -> Tier {
        let earned = || advance.saturating_mul(8 * self.baseline.longest_reading());
        match tier {
            Tier::Baseline if self.can_warm_up() => Tier::Native,
            Tier::Counted => tier,
            // Outside the linear class memoizing promises nothing, and native code is far quicker.
            _ if info.nonlinear.is_some() && advance > 0 => tier,
            _ if info.nonlinear.is_some() => Tier::Memoized,
            _ if self.tuning.memo == Switch::Off => tier,
            // A large pattern may be slow and yet linear, which memoizing would only make slower.
            _ if earned() >= self.allowance(tier, info, subject_len) as usize => tier,
            _ => Tier::Memoized,
        }
    }

    #[inline]
    fn can_warm_up(&self) -> bool {
        self.tuning.optimize != Switch::Off
    }

    /// Counts a search on the baseline towards the pattern getting hot.
    #[inline]
    pub fn add_work(&self, fuel: usize) {
        self.work.fetch_add(fuel + 60, Relaxed);
    }

    #[inline]
    pub fn limits(&self, tier: Tier, info: &PatternInfo, request: &Request) -> Limits {
        let lowest = |asked: u64, own: Option<u32>| own.map_or(asked, |own| asked.min(own.into()));
        match tier {
            Tier::Counted => {
                // The size of one of `re`'s frames.
                let frame = 136 + 16 * u64::from(info.group_count);
                Limits {
                    ticks: lowest(request.match_limit, info.match_limit),
                    depth: lowest(request.depth_limit, info.depth_limit),
                    heap_depth: info.heap_limit.map_or(u64::MAX, |kib| u64::from(kib) * 1024 / frame),
                    ..Limits::default()
                }
            }
            Tier::Memoized if info.nonlinear.is_some() => {
                Limits { backtracks: request.match_limit, ..Limits::default() }
            }
            _ => Limits::default(),
        }
    }

    #[inline]
    fn cell(&self, tier: Tier, captures: bool) -> Option<&OnceLock<Box<Built>>> {
        match tier {
            Tier::Baseline => None,
            Tier::Native | Tier::Optimized => Some(&self.hot[usize::from(captures)]),
            Tier::Memoized => Some(&self.memoized[usize::from(captures)]),
            Tier::Counted => Some(&self.counted),
        }
    }

    /// `None` until the tier is built.
    #[inline]
    pub fn engines(&self, tier: Tier, captures: bool) -> Option<Engines<'_>> {
        let Some(cell) = self.cell(tier, captures) else {
            return Some(Engines { program: &self.baseline, native: None, scanner: None });
        };
        let built = cell.get()?;
        let scanner = self.scanner.get().filter(|_| tier != Tier::Counted).and_then(Option::as_deref);
        Some(Engines {
            program: &built.program,
            native: built.native.as_ref().filter(|_| tier == Tier::Native),
            scanner,
        })
    }

    pub fn builds_quickly(&self) -> bool {
        self.build_cost <= QUICK_BUILD
    }

    /// Builds a tier, and gives the fuel that it took. Threads that race each build their own
    /// copy, so none waits for another.
    pub fn build(&self, tier: Tier, captures: bool, ast: &Ast) -> usize {
        let Some(cell) = self.cell(tier, captures) else { return 0 };
        let built = self.make(tier, captures, ast);
        if ast.info.nonlinear.is_some() || tier == Tier::Counted {
            self.starts.find_required(ast);
        }
        if !matches!(tier, Tier::Memoized | Tier::Counted) && self.scanner.get().is_none() {
            let scanner = self.make_scanner(ast, built.native.is_some());
            self.keep(
                &self.scanner,
                scanner.as_ref().map_or(0, Scanner::memory_usage),
                scanner.map(Box::new),
            );
        }
        let native_bytes = built.native.as_ref().map_or(0, Jit::memory_usage);
        self.keep(cell, size_of::<Built>() + built.program.heap_bytes() + native_bytes, Box::new(built));
        self.build_cost
    }

    fn keep<T>(&self, cell: &OnceLock<T>, bytes: usize, value: T) {
        if cell.set(value).is_ok() {
            self.memory.fetch_add(bytes, Relaxed);
        }
    }

    fn make(&self, tier: Tier, captures: bool, ast: &Ast) -> Built {
        let properties = analysis::analyze(ast);
        let optimizable = self.baseline.insts.len() <= optimize::MAX_SIZE && !self.splits_characters();
        let flavor = match tier {
            Tier::Counted => Flavor::Counted,
            Tier::Memoized => Flavor::Memoized,
            _ if optimizable => Flavor::Optimized,
            _ => Flavor::Baseline,
        };
        let mut program = program::emit(ast, &properties, flavor, captures || tier == Tier::Counted);
        if !self.splits_characters() && self.can_warm_up() {
            program.leading_members = analysis::leading_members(ast);
        }
        match flavor {
            Flavor::Optimized => optimize::for_speed(&mut program, self.starts.anchoring),
            Flavor::Counted if optimizable && !ast.info.no_auto_possess => {
                optimize::for_counting(&mut program)
            }
            Flavor::Memoized if optimizable && self.can_warm_up() => optimize::for_memoizing(&mut program),
            _ => {}
        }
        self.starts.restrict(&mut program, flavor);
        let wants_native = flavor == Flavor::Optimized && self.tuning.native != Switch::Off;
        let shape = Shape {
            anchoring: self.starts.anchoring,
            resumes_after_empty: self.starts.resumes_after_empty,
            row_width: if captures { self.full_row() } else { 2 },
            cpu: if self.tuning.vectors { Cpu::detect() } else { Cpu::SCALAR },
        };
        let compile = || Jit::compile(&program, shape, &mut crate::Budget::unlimited()).ok().flatten();
        Built { native: wants_native.then(compile).flatten(), program }
    }

    fn make_scanner(&self, ast: &Ast, native: bool) -> Option<Scanner> {
        let helps = self.starts.anchoring != Anchoring::Search && !self.splits_characters();
        helps.then(|| Scanner::new(ast, self.tuning, native)).flatten()
    }

    /// `\C` can leave the offset inside a character, which only the baseline allows for.
    fn splits_characters(&self) -> bool {
        self.baseline.utf && self.constructs().any(Constructs::ANY_BYTE)
    }
}
