//! Where attempts are made. Most of it is an optimisation, but verbs, limits and CR LF newlines can
//! tell which starts `re` skips, and there we skip the same.

use crate::analysis::{self, Anchoring, Constructs, Edges, Properties, Unit};
use crate::charset::ByteSet;
use crate::options::{Dialect, Newline, Options};
use crate::program::optimize;
use crate::program::{FirstSet, Flavor, Program};
use crate::syntax::ast::Ast;
use std::sync::OnceLock;

/// `re` looks no further for a required byte.
const REQUIRED_BYTE_REACH: usize = 5_000_000;

pub struct Starts {
    pub anchoring: Anchoring,
    /// No attempt is made at the LF of a CR LF.
    pub skips_lf: bool,
    /// How far from an offset the meaning of `\G` or `\K` there can matter, if it can.
    pub origin_reach: Option<usize>,
    /// After an empty match, `global` finds next what backtracking from that match would.
    pub resumes_after_empty: bool,
    optimized: bool,
    min_len: usize,
    /// The first bytes, if they lie behind a verb.
    first: Option<ByteSet>,
    /// Found only once a tier is built that may be slower than linear.
    required: OnceLock<Option<Unit>>,
}

impl Starts {
    #[inline]
    pub fn new(ast: &Ast, properties: &[Properties], options: &Options, baseline: &mut Program) -> Starts {
        let (info, root) = (&ast.info, properties[ast.root as usize]);
        let optimized = !(options.no_start_optimize || info.no_start_optimize);
        let mut starts = Starts {
            anchoring: if options.anchored { Anchoring::Search } else { root.anchoring },
            skips_lf: info.newline.includes_crlf() && skips_lf(ast, optimized, baseline),
            origin_reach: match root.constructs {
                constructs if constructs.any(Constructs::SEARCH_START) => {
                    Some(analysis::lookbehind_reach(ast))
                }
                constructs => constructs.any(Constructs::RESET_START).then_some(0),
            },
            resumes_after_empty: options.dialect != Dialect::Pcre1
                && options.unicode == info.utf
                && !info.newline.includes_crlf()
                && !root.constructs.any(
                    Constructs::SEARCH_START | Constructs::RESET_START | Constructs::VERB | Constructs::CALL,
                ),
            optimized,
            min_len: if root.constructs.any(Constructs::ACCEPT) { 0 } else { root.min_len as usize },
            first: None,
            required: OnceLock::new(),
        };
        if optimized && root.constructs.any(Constructs::VERB) {
            let asserted = || analysis::first_asserted(ast).filter(|_| options.dialect == Dialect::Pcre2);
            let unit = Edges::of(ast).first.or_else(asserted);
            starts.first = unit.map(Unit::bytes).or_else(|| analysis::first_bytes_past_assertions(ast));
            starts.restrict(baseline, Flavor::Baseline);
        }
        starts
    }

    pub fn restrict(&self, program: &mut Program, flavor: Flavor) {
        if let Some(first) = self.first {
            program.start = program.start & FirstSet::of(first);
        }
        if flavor == Flavor::Counted && !self.optimized {
            program.start = FirstSet::ANYTHING;
        }
    }

    pub fn find_required(&self, ast: &Ast) {
        let _ = self.required.set(Edges::of(ast).required);
    }

    /// Whether `re` would see, without trying, that no match starts in `rest`.
    pub fn rules_out(&self, rest: &[u8], fuel: &mut isize) -> bool {
        let required = self.required.get().copied().flatten().filter(|_| rest.len() < REQUIRED_BYTE_REACH);
        let lacks = |unit: Unit| {
            let found = memchr::memchr2(unit.0, unit.1, rest);
            *fuel -= found.unwrap_or(rest.len()) as isize / 16;
            found.is_none()
        };
        self.is_too_short(rest.len()) || self.optimized && required.is_some_and(lacks)
    }

    #[inline]
    pub fn is_too_short(&self, rest: usize) -> bool {
        self.optimized && rest < self.min_len
    }
}

/// `re` passes over the LF when an attempt at the CR has failed, and when it seeks the start of a line.
fn skips_lf(ast: &Ast, optimized: bool, baseline: &mut Program) -> bool {
    let edges = Edges::of(ast);
    let seeks_lines =
        optimized && edges.starts_line && edges.first.is_none() && ast.info.newline != Newline::CrLf;
    let mut tries_cr =
        || !optimized || ast.info.overlooks_cr || optimize::start_of(baseline).bytes.contains(b'\r');
    seeks_lines || !ast.info.mentions_cr_or_lf && tries_cr()
}
