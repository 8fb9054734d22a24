//! What a caller chooses when compiling.

/// The compile options of `re`, and our own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Options {
    pub unicode: bool,
    pub anchored: bool,
    pub caseless: bool,
    pub dollar_endonly: bool,
    pub dotall: bool,
    pub extended: bool,
    pub firstline: bool,
    pub multiline: bool,
    pub no_auto_capture: bool,
    pub dupnames: bool,
    pub ungreedy: bool,
    pub no_start_optimize: bool,
    pub ucp: bool,
    pub never_utf: bool,
    pub never_ucp: bool,
    /// Refuse a pattern outside the linear class.
    pub linear: bool,
    /// Prepare for `Fragments`, which searches text that may not be UTF-8.
    pub match_invalid_utf: bool,
    pub newline: Newline,
    pub bsr: Bsr,
    pub dialect: Dialect,
    /// The run-time options of `pcre1`. They override even the pattern's leading items.
    pub run_newline: Option<Newline>,
    pub run_bsr: Option<Bsr>,
    /// Whether a search stops at each callout. Otherwise they do nothing.
    pub callouts: bool,
}

/// What ends a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Newline {
    #[default]
    Lf,
    Cr,
    CrLf,
    AnyCrLf,
    Any,
    Nul,
}

impl Newline {
    /// The byte that ends a line, if there is just one.
    pub fn byte(self) -> Option<u8> {
        match self {
            Newline::Lf => Some(b'\n'),
            Newline::Cr => Some(b'\r'),
            Newline::Nul => Some(0),
            Newline::CrLf | Newline::AnyCrLf | Newline::Any => None,
        }
    }

    /// Whether CR LF is one line ending.
    pub fn includes_crlf(self) -> bool {
        matches!(self, Newline::CrLf | Newline::AnyCrLf | Newline::Any)
    }
}

/// What `\R` matches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Bsr {
    #[default]
    Unicode,
    AnyCrLf,
}

/// The language that a pattern is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Dialect {
    #[default]
    Pcre2,
    Pcre1,
    Perl,
}

/// When an optimisation is used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Switch {
    /// When the pattern has done enough work to pay for it.
    #[default]
    Auto,
    Off,
    /// From the first byte, wherever it applies.
    Forced,
}

bitflags::bitflags! {
    /// The optimisations that make a hot program from a tree.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Passes: u16 {
        /// Branches that start alike share their start.
        const TRIE = 1;
        /// A lookaround of one character is one instruction.
        const PEEK = 1 << 1;
        /// A small group is copied to each call of it.
        const INLINE = 1 << 2;
        /// Of `.*.*`, only one varies.
        const MERGE_RUNS = 1 << 3;
        /// `\b` beside a known character tests only the other.
        const BOUNDARIES = 1 << 4;
        /// A run gives nothing back if that cannot help.
        const POSSESSIFY = 1 << 5;
        /// After a failed attempt that began with a run, the next starts where that run ended.
        const LEADING_RUN = 1 << 6;
        /// No attempt is made just after a character that a leading run would have taken.
        const LEADING_MEMBERS = 1 << 7;
        /// A choice reads the next byte first.
        const FORKS = 1 << 8;
        /// A wide alternation is one look-up in a table.
        const SWITCHES = 1 << 9;
        /// A loop crosses its iterations of one character as a run.
        const LOOP_RUNS = 1 << 10;
        /// A capture that backtracking need not undo is not trailed.
        const UNTRAIL = 1 << 11;
    }
}

/// A switch for each optimisation. No setting changes a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuning {
    /// The optimised program, which the JIT compiles.
    pub optimize: Switch,
    /// The prefilter, and the search for a required literal.
    pub prefilter: Switch,
    pub dfa: Switch,
    pub jit: Switch,
    pub memo: Switch,
    pub passes: Passes,
    /// Whether to use the processor's vector instructions.
    pub vectors: bool,
    /// Whether those may be of more than 16 bytes.
    pub wide_vectors: bool,
    /// A tier whose build would take more memory is not made.
    pub max_tier_bytes: usize,
}

impl Default for Tuning {
    fn default() -> Tuning {
        Tuning::PRESETS[0].1
    }
}

impl Tuning {
    /// Named settings that between them force every engine and tier.
    pub const PRESETS: [(&'static str, Tuning); 10] = {
        use Switch::{Auto, Forced, Off};
        const fn preset([optimize, prefilter, dfa, jit, memo]: [Switch; 5]) -> Tuning {
            Tuning {
                optimize,
                prefilter,
                dfa,
                jit,
                memo,
                passes: Passes::all(),
                vectors: true,
                wide_vectors: true,
                max_tier_bytes: 64 << 20,
            }
        }
        [
            ("auto", preset([Auto, Auto, Auto, Auto, Auto])),
            ("baseline", preset([Off, Off, Off, Off, Auto])),
            ("optimized", preset([Forced, Off, Off, Off, Auto])),
            ("prefilter", preset([Forced, Forced, Off, Off, Auto])),
            ("dfa", preset([Forced, Off, Forced, Off, Auto])),
            ("native", preset([Forced, Off, Off, Forced, Auto])),
            ("memo", preset([Auto, Off, Off, Off, Forced])),
            ("all", preset([Forced, Forced, Forced, Forced, Auto])),
            ("narrow", Tuning { wide_vectors: false, ..preset([Forced, Forced, Forced, Forced, Auto]) }),
            ("scalar", Tuning { vectors: false, ..preset([Forced, Forced, Forced, Forced, Auto]) }),
        ]
    };
}
