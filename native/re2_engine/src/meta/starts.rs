//! Where attempts are made. Most of it is an optimisation, but verbs, limits and CR LF newlines can
//! tell which starts `re` skips, and there we skip the same.

use crate::analysis::{self, Anchoring, CasedByte, Constructs, Properties, Sight, StartChecks};
use crate::charset::ByteSet;
use crate::options::{Dialect, Newline, Options};
use crate::program::{FirstSet, Flavor, Program};
use crate::syntax::ast::Ast;

/// `re` looks no further for a required byte.
const REQUIRED_BYTE_REACH: usize = 5_000_000;

#[derive(Clone)]
pub struct Starts {
    pub anchoring: Anchoring,
    /// No attempt is made at the LF of a CR LF.
    pub skips_lf: bool,
    /// How far from an offset the meaning of `\G` or `\K` there can matter, if it can.
    pub origin_reach: Option<usize>,
    /// After an empty match, `global` finds next what backtracking from that match would.
    pub resumes_after_empty: bool,
    /// Whether `re` makes its checks before an attempt: the pattern is not `no_start_optimize`.
    pub are_checked: bool,
    /// With `match_invalid_utf`, what an attempt can see of the text around it.
    pub sight: Sight,
    /// The first bytes, if they lie behind a verb.
    first: Option<Box<ByteSet>>,
    required: Option<CasedByte>,
}

impl Starts {
    #[inline]
    pub fn new(ast: &Ast, root: &Properties, options: &Options, baseline: &mut Program) -> Starts {
        let info = &ast.info;
        let are_checked = !(options.no_start_optimize || info.no_start_optimize);
        let mut starts = Starts {
            anchoring: if options.anchored { Anchoring::Search } else { root.anchoring },
            skips_lf: info.newline.includes_crlf() && skips_lf(ast, are_checked, baseline),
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
            are_checked,
            sight: if options.match_invalid_utf { Sight::of(ast, root.constructs) } else { Sight::default() },
            first: None,
            required: root.required_byte.filter(|_| are_checked),
        };
        if are_checked && root.constructs.any(Constructs::VERB) {
            starts.first = StartChecks::of(ast).first_bytes(ast, options.dialect).map(Box::new);
            starts.restrict(baseline, Flavor::Baseline);
        }
        starts
    }

    pub fn restrict(&self, program: &mut Program, flavor: Flavor) {
        if let Some(first) = self.first.as_deref() {
            program.start = program.start & FirstSet::of(*first);
        }
        if flavor == Flavor::Counted && !self.are_checked {
            program.start = FirstSet::ANYTHING;
        }
    }

    /// Whether `re` would see, without trying, that no match starts in `rest`.
    pub fn lacks_required_byte(&self, rest: &[u8], fuel: &mut isize) -> bool {
        self.required.filter(|_| rest.len() < REQUIRED_BYTE_REACH).is_some_and(|CasedByte(byte, other)| {
            let found = memchr::memchr2(byte, other, rest);
            *fuel -= found.unwrap_or(rest.len()) as isize / 16;
            found.is_none()
        })
    }
}

/// `re` passes over the LF when an attempt at the CR has failed, and when it seeks the start of a line.
fn skips_lf(ast: &Ast, are_checked: bool, baseline: &Program) -> bool {
    let checks = StartChecks::of(ast);
    let seeks_lines =
        are_checked && checks.starts_line && checks.first.is_none() && ast.info.newline != Newline::CrLf;
    let tries_cr = || !are_checked || ast.info.overlooks_cr || baseline.start.bytes.contains(b'\r');
    seeks_lines || !ast.info.mentions_cr_or_lf && tries_cr()
}
