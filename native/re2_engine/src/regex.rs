//! A compiled pattern.

use crate::analysis::{self, Constructs, Properties};
use crate::costs::{self, QUICK_PROGRAM};
use crate::input::{Fuel, Progress, Request};
use crate::meta::{Callout, Fragments, Plan, Searcher, Traits};
use crate::options::{Options, Tuning};
use crate::program;
use crate::syntax::ast::{Ast, PatternInfo};
use crate::syntax::{self, SyntaxError};

/// The most instructions that a pattern may take, with its counted groups written out. No flavor of
/// program is five times as long, so every program counter fits in a frame of the backtracker.
const MAX_EXPANDED_SIZE: usize = 3_000_000;

/// Immutable to its users, and shared between threads. Faster tiers are added as they are earned.
pub struct Regex(Plan);

impl Regex {
    /// Compiles with no bound on the time taken.
    pub fn new(pattern: &[u8], options: &Options, tuning: Tuning) -> Result<Regex, SyntaxError> {
        Regex::compile(pattern, options, tuning, true, |_, _| ()).expect("every size is allowed")
    }

    /// Compiles if that takes well under a millisecond, and otherwise soon gives `None`.
    pub fn new_if_quick(
        pattern: &[u8],
        options: &Options,
        tuning: Tuning,
    ) -> Option<Result<Regex, SyntaxError>> {
        Regex::compile(pattern, options, tuning, false, |_, _| ())
    }

    /// Shows the tree and its root's properties to `inspect`, before they are dropped.
    #[inline]
    pub(crate) fn compile(
        pattern: &[u8],
        options: &Options,
        tuning: Tuning,
        may_block: bool,
        inspect: impl FnOnce(&Ast, &Properties),
    ) -> Option<Result<Regex, SyntaxError>> {
        if !(may_block || costs::parses_quickly(pattern, options.unicode || options.ucp)) {
            return None;
        }
        let ast = match syntax::parse(pattern, options) {
            Ok(ast) => ast,
            Err(error) => return Some(Err(error)),
        };
        let properties = analysis::analyze(&ast);
        let size = program::expanded_size(&ast, &properties);
        if size > MAX_EXPANDED_SIZE {
            return Some(Err(SyntaxError { message: "regular expression is too large".into(), offset: 0 }));
        }
        (may_block || size <= QUICK_PROGRAM).then(|| {
            inspect(&ast, &properties[ast.root as usize]);
            Ok(Regex(Plan::new(pattern, options, tuning, ast, &properties)))
        })
    }

    #[inline]
    pub(crate) fn plan(&self) -> &Plan {
        &self.0
    }

    #[inline]
    pub fn source(&self) -> &[u8] {
        &self.0.source
    }

    #[inline]
    pub fn options(&self) -> &Options {
        &self.0.options
    }

    #[inline]
    pub fn info(&self) -> &PatternInfo {
        &self.0.info
    }

    /// Whether it was compiled with the option `unicode`. Like the next two, this is known without a
    /// look at a further cache line.
    #[inline]
    pub fn is_unicode(&self) -> bool {
        self.0.is(Traits::UNICODE)
    }

    /// Whether it reads UTF-8, as `(*UTF)` makes it do too.
    #[inline]
    pub fn is_utf(&self) -> bool {
        self.0.is(Traits::UTF)
    }

    /// Whether its subjects may have bad bytes, and are searched through [`Fragments`].
    #[inline]
    pub fn takes_bad_bytes(&self) -> bool {
        self.is_utf() && self.0.options.match_invalid_utf
    }

    #[inline]
    pub fn group_count(&self) -> usize {
        self.0.full_row as usize / 2 - 1
    }

    /// Whether two searches of a `global` call can find the same span with different groups. Both
    /// are then matches, but only to a caller who asks for groups.
    pub fn can_repeat_a_span(&self) -> bool {
        self.0.constructs().any(Constructs::RESET_START | Constructs::SEARCH_START)
    }

    /// The bytes that compiling made.
    pub fn base_bytes(&self) -> usize {
        self.0.base_bytes()
    }

    /// The bytes of the tiers that have been added since. It is cheap to ask.
    #[inline]
    pub fn tier_bytes(&self) -> usize {
        self.0.tier_bytes()
    }

    pub fn memory_usage(&self) -> usize {
        self.base_bytes() + self.tier_bytes()
    }

    /// A copy of what compiling made, which has earned nothing yet.
    pub fn without_tiers(&self) -> Regex {
        Regex(self.0.without_tiers())
    }

    /// From now on it builds only the tiers that a search cannot do without.
    pub fn bar_tiers(&self) {
        self.0.bar_tiers();
    }

    /// Makes the pattern hot, which may take long, and says how it is then searched.
    pub fn describe_plan(&self) -> String {
        self.0.describe()
    }

    /// The instructions of the baseline program and of the optimised one, in readable form.
    pub fn dump(&self) -> [String; 2] {
        self.0.dump()
    }
}

impl Searcher {
    /// Begins a search, dropping any earlier one. Allocates nothing once the scratch space is warm.
    #[inline(always)]
    pub fn start(&mut self, regex: &Regex, request: &Request) {
        self.clear(&regex.0, request.report);
        self.read_all();
        self.defer(request);
    }

    /// [`Searcher::start`] and the first [`Searcher::run`] in one, which is quicker.
    #[inline(always)]
    pub fn start_and_run(
        &mut self,
        regex: &Regex,
        request: &Request,
        subject: &[u8],
        max_rows: usize,
        fuel: &mut Fuel,
    ) -> Progress {
        self.clear(&regex.0, request.report);
        self.read_all();
        self.first_step(&regex.0, request, subject, max_rows, fuel)
    }

    /// The callout that the search has stopped at.
    pub fn callout(&self, regex: &Regex) -> Callout<'_> {
        self.pending_callout(&regex.0)
    }

    /// Goes on until the search ends, the fuel runs out or `max_rows` rows are waiting. Every call
    /// of one search takes the same regex and the same bytes. In UTF mode the caller has validated
    /// them; invalid text gives unspecified matches, and nothing worse.
    #[inline(always)]
    pub fn run(&mut self, regex: &Regex, subject: &[u8], max_rows: usize, fuel: &mut Fuel) -> Progress {
        self.resume(&regex.0, subject, max_rows, fuel)
    }
}

impl Fragments {
    /// For the request that a searcher has just been started with.
    pub fn new(regex: &Regex, request: &Request, subject: &[u8]) -> Fragments {
        Fragments::begin(&regex.0, request, subject)
    }

    /// As [`Searcher::run`], on any bytes. The rows wait in the searcher.
    pub fn run(
        &mut self,
        searcher: &mut Searcher,
        regex: &Regex,
        subject: &[u8],
        max_rows: usize,
        fuel: &mut Fuel,
    ) -> Progress {
        self.resume(searcher, &regex.0, subject, max_rows, fuel)
    }
}
