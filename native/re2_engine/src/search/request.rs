//! What a search is asked, and how it answers.

/// The default of `match_limit` and `match_limit_recursion`.
pub const DEFAULT_LIMIT: u64 = 10_000_000;

/// Both offsets of a group that took no part in a match, and the mark of a match that has none.
pub const UNSET: usize = usize::MAX;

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
    pub report: Report,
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
            report: Report::Groups,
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
    /// Whether a step that cannot pause, such as building a large program, may take milliseconds.
    pub may_block: bool,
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
    /// The search gave up. The rows found before stand.
    Failed(Limit),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Match,
    Depth,
    Memory,
    /// The pattern's own `(*LIMIT_HEAP=...)`.
    Heap,
    /// A group was called again at the same offset, with nothing new seen.
    RecursionLoop,
}
