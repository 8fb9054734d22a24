//! The atoms that the library reads and writes. All are made once, at load.

use once_cell::sync::OnceCell;
use rustler::{Encoder, Env, Term};

macro_rules! atoms {
    ($($variant:ident = $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Atom { $($variant),* }

        const NAMES: &[&str] = &[$($name),*];
    };
}

atoms! {
    Ok = "ok",
    Error = "error",
    True = "true",
    False = "false",
    Undefined = "undefined",
    Panic = "re2_panic",
    // Operations
    Replace = "replace",
    Split = "split",
    Iterate = "iterate",
    ElixirReplace = "elixir_replace",
    ElixirSplit = "elixir_split",
    AtEvery = "at_every",
    Piece = "piece",
    Watch = "watch",
    ParseTemplate = "parse_template",
    ParseElixirTemplate = "parse_elixir_template",
    First = "first",
    All = "all",
    Scan = "scan",
    // Arguments that are left out
    None = "none",
    Source = "source",
    // Patterns
    Compiled = "re_pattern",
    Namelist = "namelist",
    Complexity = "complexity",
    Plan = "plan",
    Linear = "linear",
    Backtracking = "backtracking",
    Mark = "*MARK",
    // Results
    Match = "match",
    NoMatch = "nomatch",
    Unchecked = "unchecked",
    Batch = "batch",
    More = "more",
    Stale = "stale",
    Done = "done",
    Partial = "partial",
    Undecided = "undecided",
    Thrashing = "thrashing",
    Normal = "normal",
    Dirty = "dirty",
    Step = "step",
    Flatten = "flatten",
    Subject = "subject",
    Pattern = "pattern",
    Replacement = "replacement",
    // Faults
    Compile = "compile",
    Member = "member",
    Foreign = "foreign_pattern",
    Corrupt = "damaged_pattern",
    Newer = "newer_pattern",
    AlreadyCompiled = "already_compiled",
    NewlineDiffers = "newline_differs",
    NeedsWholeSubject = "needs_whole_subject",
    BadUtf8 = "bad_utf8",
    OffsetPastEnd = "offset_past_end",
    OffsetInCharacter = "offset_in_character",
    BadTemplate = "bad_template",
    PartialWithGlobal = "partial_with_global",
    NotAStream = "not_a_stream",
    SystemLimit = "system_limit",
    Timeout = "timeout",
    MatchLimit = "match_limit",
    DepthLimit = "match_limit_recursion",
    MemoryLimit = "memory_limit",
    HeapLimit = "heap_limit",
    RecursionLoop = "recursion_loop",
}

static INTERNED: OnceCell<[rustler::Atom; NAMES.len()]> = OnceCell::new();

/// Called while the library loads.
pub(super) fn intern(env: Env) {
    let make = |index: usize| rustler::Atom::from_str(env, NAMES[index]).expect("a name is short");
    INTERNED.get_or_init(|| std::array::from_fn(make));
}

impl Atom {
    #[inline(always)]
    pub(super) fn interned(self) -> rustler::Atom {
        // SAFETY: both callers hold a term or an environment, and there is none before the library loads.
        (unsafe { INTERNED.get_unchecked() })[self as usize]
    }
}

impl Encoder for Atom {
    #[inline(always)]
    fn encode<'a>(&self, env: Env<'a>) -> Term<'a> {
        self.interned().to_term(env)
    }
}
