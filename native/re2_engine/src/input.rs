//! The words that every engine shares: what a search is asked, and why it stops.

use std::time::Instant;

/// The default of `match_limit` and `match_limit_recursion`.
pub const DEFAULT_LIMIT: u64 = 10_000_000;

/// Both offsets of a group that took no part in a match, and the mark of a match that has none.
pub const UNSET: usize = usize::MAX;

/// What a caller asks of a whole call.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    /// Past the end of the subject, nothing is found.
    pub offset: usize,
    pub global: bool,
    pub anchored: bool,
    pub notbol: bool,
    pub noteol: bool,
    pub notempty: bool,
    pub notempty_atstart: bool,
    /// More text may follow the subject, so a search stops at the first attempt that reads its end.
    pub open_end: bool,
    pub report: Report,
    /// Whether the caller tells a limit that was reached from no match.
    pub reports_limits: bool,
    pub match_limit: u64,
    pub depth_limit: u64,
    /// The bound, in bytes, on the backtracking stack and the memo table together.
    pub memory_limit: usize,
}

impl Default for Request {
    fn default() -> Request {
        Request {
            offset: 0,
            global: false,
            anchored: false,
            notbol: false,
            noteol: false,
            notempty: false,
            notempty_atstart: false,
            open_end: false,
            report: Report::Groups,
            reports_limits: true,
            match_limit: DEFAULT_LIMIT,
            depth_limit: DEFAULT_LIMIT,
            memory_limit: 1 << 30,
        }
    }
}

/// What the row of each match holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Report {
    /// Two offsets that mean nothing: only the existence of a match counts.
    Existence,
    /// Start and end.
    Span,
    /// Start and end of the match and of each group; then, if the pattern has marks, the last one.
    Groups,
}

/// The work that a search may do before it pauses.
#[derive(Clone, Copy, Debug)]
pub struct Fuel {
    /// Units of very roughly a nanosecond. A search always advances, and may overdraw a little.
    pub left: isize,
    /// Whether a step that cannot pause, such as building a large tier, may take milliseconds.
    pub may_block: bool,
    /// Such a step is abandoned at this time, and the search then reports that it is out of fuel.
    pub deadline: Option<Instant>,
}

impl Fuel {
    #[inline]
    pub const fn new(left: isize, may_block: bool) -> Fuel {
        Fuel { left, may_block, deadline: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// There are no more matches.
    Done,
    /// As many rows as were asked for are waiting, and more matches may follow.
    Full,
    OutOfFuel,
    /// The next step needs [`Fuel::may_block`].
    WouldBlock,
    /// The attempt at this start has read an open end. No other match starts before it.
    Undecided(usize),
    /// A callout waits for its answer.
    Callout,
    /// The search gave up. The rows found before stand.
    Failed(Limit),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Limit {
    #[error("match_limit was reached")]
    Match,
    #[error("match_limit_recursion was reached")]
    Depth,
    #[error("memory_limit was reached, or the system has no more memory")]
    Memory,
    #[error("the pattern's own heap limit was reached")]
    Heap,
    #[error("a group was called again at the same offset, with nothing new seen")]
    RecursionLoop,
}

/// What the driver asks of an engine: to try a range of starts, in order.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Input {
    /// The start being tried. The engine advances it.
    pub start: usize,
    /// The last start to try.
    pub last: usize,
    /// Where `\G` holds.
    pub origin: usize,
    /// An empty match before here has been reported already.
    pub empties_from: usize,
    pub notbol: bool,
    pub noteol: bool,
    pub notempty: bool,
    pub notempty_atstart: bool,
    /// `start` is the only start of this search.
    pub anchored: bool,
    pub open_end: bool,
    /// Of the engines, only the backtracker heeds these.
    pub cuts: Cuts,
    pub memory_limit: usize,
}

bitflags::bitflags! {
    /// What the subject lacks, if it is a fragment between bad bytes.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Cuts: u8 {
        /// Its start is not that of the whole text.
        const START = 1;
        const END = 1 << 1;
        /// It ends in a newline, after which the whole text has another line.
        const LINE = 1 << 2;
        /// The search began in an earlier fragment.
        const ORIGIN = 1 << 3;
    }
}

impl Input {
    /// Whether `\G` holds.
    #[inline]
    pub fn is_origin(&self, at: usize) -> bool {
        at == self.origin && !(at == 0 && self.cuts.contains(Cuts::ORIGIN))
    }

    /// Whether a match from `start` to `end` is one that the caller does not want.
    #[inline]
    pub fn refuses(&self, start: usize, end: usize) -> bool {
        start == end
            && (self.notempty || start < self.empties_from || self.notempty_atstart && start == self.origin)
    }
}

/// The interface of the prefilter, the DFA, the backtracker and the JIT.
pub trait Engine {
    /// What one thread works in. It holds offsets only, so a paused search may move.
    type Scratch;

    /// Tries the starts of `input`, or goes on from where it ran out of fuel.
    fn search(
        &self,
        scratch: &mut Self::Scratch,
        subject: &[u8],
        input: &mut Input,
        matches: &mut Matches,
        fuel: &mut Fuel,
    ) -> Stop;
}

/// Why an engine returned to the driver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The last row is a match that the search has not yet moved past.
    Matched,
    /// No match starts before `Input::start`, which is now past the last.
    Exhausted,
    /// It has narrowed the starts down, and the next engine tries those that are left.
    Candidates,
    /// `COMMIT` ended the search.
    Committed,
    OutOfFuel,
    WouldBlock,
    /// This engine cannot go on, and another starts again at `Input::start`.
    Declined,
    /// The attempt has read an open end.
    Undecided,
    Callout,
    Failed(Limit),
}

impl Stop {
    /// Whether the engine has finished with what it was asked.
    #[inline]
    pub fn concludes(self) -> bool {
        matches!(self, Stop::Matched | Stop::Exhausted | Stop::Committed)
    }
}

/// What an engine that finds no groups may answer by itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Want {
    /// Any match will do, even an empty one, and its place does not matter.
    Existence,
    #[default]
    Span,
    /// Nothing: a backtracking engine confirms each match.
    Candidates,
}

/// Where the engines put what they find.
#[derive(Default)]
pub struct Matches {
    /// A row of offsets for each match, end to end.
    pub rows: Vec<usize>,
    pub row_width: usize,
    /// An engine may go on after a match that is not empty, while the rows are shorter than this.
    /// It then moves `Input::origin` to that match's end.
    pub go_on_below: usize,
    pub want: Want,
    pub candidates: Candidates,
}

impl Matches {
    /// Adds the leftmost match, which is not empty. Tells whether to look for the next.
    #[inline(always)]
    pub fn add_span(&mut self, start: usize, end: usize) -> bool {
        if self.want == Want::Candidates {
            return self.candidates.add(start, start);
        }
        self.rows.extend_from_slice(&[start, end]);
        self.rows.len() < self.go_on_below
    }
}

/// Ranges of starts that a prefilter has found, in ascending order. The JIT moves from one to
/// the next by itself, which costs a tenth of a return to the driver.
#[derive(Default)]
pub struct Candidates {
    /// The first and the last start of each.
    pub ranges: Vec<[usize; 2]>,
    /// The index of the range being tried.
    pub current: usize,
    /// How many ranges the prefilter may gather at once.
    pub most: usize,
    /// Whether the engine may go on to the ranges after the current one.
    pub are_followed: bool,
    /// The offsets between ranges that the engine passed over in its latest run.
    pub passed: usize,
}

impl Candidates {
    #[inline]
    pub fn clear(&mut self) {
        self.ranges.clear();
        self.current = 0;
    }

    /// Tells whether there is room for more.
    #[inline(always)]
    pub fn add(&mut self, first: usize, last: usize) -> bool {
        self.ranges.push([first, last]);
        self.ranges.len() < self.most
    }

    /// What is left, from `from` on, of the first range that reaches so far.
    #[inline]
    pub fn seek(&mut self, from: usize) -> Option<(usize, usize)> {
        loop {
            let &[first, last] = self.ranges.get(self.current)?;
            if from <= last {
                return Some((first.max(from), last));
            }
            self.current += 1;
        }
    }

    /// The ranges that the engine may go on to.
    #[inline(always)]
    pub fn following(&self) -> &[[usize; 2]] {
        if self.are_followed {
            self.ranges.get(self.current + 1..).unwrap_or(&[])
        } else {
            &[]
        }
    }
}
