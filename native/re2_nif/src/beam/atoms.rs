//! The atoms that the library reads and writes. All are made once, at load.

macro_rules! atoms {
    ($($variant:ident = $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Atom { $($variant),* }

        pub const NAMES: &[&str] = &[$($name),*];
    };
}

atoms! {
    Ok = "ok",
    Error = "error",
    True = "true",
    False = "false",
    Panic = "re2_panic",
    // Operations
    Run = "run",
    Replace = "replace",
    Split = "split",
    Iterate = "iterate",
    ElixirReplace = "elixir_replace",
    ElixirSplit = "elixir_split",
    // Options
    ReportErrors = "report_errors",
    RaiseErrors = "raise_errors",
    Unicode = "unicode",
    Caseless = "caseless",
    Ucp = "ucp",
    Multiline = "multiline",
    Dotall = "dotall",
    Extended = "extended",
    Capture = "capture",
    None = "none",
    All = "all",
    AllButFirst = "all_but_first",
    First = "first",
    Index = "index",
    Binary = "binary",
    List = "list",
    Dialect = "dialect",
    Pcre1 = "pcre1",
    Pcre2 = "pcre2",
    // Patterns
    Compiled = "re_pattern",
    Exported = "re_exported_pattern",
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
    Normal = "normal",
    Dirty = "dirty",
    Step = "step",
    Flatten = "flatten",
    Subject = "subject",
    Pattern = "pattern",
    Replacement = "replacement",
    // Faults
    Compile = "compile",
    Foreign = "foreign_pattern",
    Corrupt = "damaged_pattern",
    Newer = "newer_pattern",
    AlreadyCompiled = "already_compiled",
    NewlineDiffers = "newline_differs",
    BadUtf8 = "bad_utf8",
    OffsetPastEnd = "offset_past_end",
    OffsetInCharacter = "offset_in_character",
    BadTemplate = "bad_template",
    SystemLimit = "system_limit",
    Timeout = "timeout",
    MatchLimit = "match_limit",
    DepthLimit = "match_limit_recursion",
    MemoryLimit = "memory_limit",
    HeapLimit = "heap_limit",
    RecursionLoop = "recursion_loop",
}
