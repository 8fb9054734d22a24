//! A compiled pattern.

use crate::analysis;
use crate::options::{Options, Tuning};
use crate::plan::Plan;
use crate::program;
use crate::syntax::ast::{Ast, PatternInfo};
use crate::syntax::{self, SyntaxError};

/// The most instructions that a pattern may take, with its counted groups written out. No flavor of
/// program is five times as long, so every place fits in a frame of the backtracker.
pub const MAX_EXPANDED_SIZE: usize = 3_000_000;

/// What compiles in well under a millisecond. Unicode classes can cost far more for each byte.
const QUICK_SIZE: usize = 30_000;
const QUICK_SOURCE: usize = 12_000;
const QUICK_UNICODE_SOURCE: usize = 2_000;
/// Finding the other cases of a range of thousands of characters takes tens of microseconds.
const QUICK_WIDE_RANGES: usize = 12;

/// Immutable to its users, and shared between threads. Faster tiers are added as they are earned.
pub struct Regex {
    source: Box<[u8]>,
    options: Options,
    info: PatternInfo,
    pub(crate) plan: Plan,
}

impl Regex {
    /// Compiles with no bound on the time taken.
    pub fn new(pattern: &[u8], options: &Options, tuning: Tuning) -> Result<Regex, SyntaxError> {
        Regex::compile(pattern, options, tuning, usize::MAX).expect("every size is allowed")
    }

    /// Compiles if that takes well under a millisecond, and otherwise soon gives `None`.
    pub fn new_if_quick(
        pattern: &[u8],
        options: &Options,
        tuning: Tuning,
    ) -> Option<Result<Regex, SyntaxError>> {
        let unicode = options.unicode || options.ucp || pattern.starts_with(b"(*");
        let wide_ranges =
            || pattern.windows(2).filter(|pair| matches!(pair, [b'-', b'\\' | 0xE0..=0xFF])).count();
        let quick = match unicode {
            true => pattern.len() <= QUICK_UNICODE_SOURCE && wide_ranges() <= QUICK_WIDE_RANGES,
            false => pattern.len() <= QUICK_SOURCE,
        };
        quick.then(|| Regex::compile(pattern, options, tuning, QUICK_SIZE))?
    }

    #[inline]
    fn compile(
        pattern: &[u8],
        options: &Options,
        tuning: Tuning,
        max_size: usize,
    ) -> Option<Result<Regex, SyntaxError>> {
        let ast = match syntax::parse(pattern, options) {
            Ok(ast) => ast,
            Err(error) => return Some(Err(error)),
        };
        let properties = analysis::analyze(&ast);
        let size = program::expanded_size(&ast, &properties);
        if size > MAX_EXPANDED_SIZE {
            return Some(Err(SyntaxError { message: "regular expression is too large".into(), offset: 0 }));
        }
        (size <= max_size).then(|| {
            let plan = Plan::new(&ast, &properties, options, tuning);
            Ok(Regex { source: pattern.into(), options: *options, info: ast.info, plan })
        })
    }

    #[inline]
    pub fn source(&self) -> &[u8] {
        &self.source
    }

    #[inline]
    pub fn options(&self) -> &Options {
        &self.options
    }

    #[inline]
    pub fn info(&self) -> &PatternInfo {
        &self.info
    }

    /// Whether two searches of a `global` call can find the same span with different groups. Both
    /// are then matches, but only to a caller who asks for groups.
    pub fn can_repeat_a_span(&self) -> bool {
        self.plan.constructs().any(analysis::Constructs::RESET_START)
            || self.plan.starts.origin_reach.is_some()
    }

    /// The bytes held. It grows when a tier is added, and is cheap to ask.
    pub fn memory_usage(&self) -> usize {
        // The names are in the source too, so twice its length covers their text.
        let names = size_of_val(&self.info.names[..]) + size_of_val(&self.info.marks[..]);
        size_of::<Regex>() + 2 * self.source.len() + names + self.plan.memory_usage()
    }

    /// How the pattern is searched once it is hot, in readable terms. It may take milliseconds.
    pub fn describe_plan(&self) -> String {
        self.plan.describe(&self.tree())
    }

    /// The tree is not kept: most patterns never need it again.
    pub(crate) fn tree(&self) -> Ast {
        syntax::parse(&self.source, &self.options).expect("it parsed before")
    }
}
