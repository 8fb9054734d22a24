//! A compiled pattern.

use crate::options::{Options, Tuning};
use crate::syntax::{ast::PatternInfo, SyntaxError};

/// Immutable to its users, and shared between threads. Faster tiers are added as they are earned.
pub struct Regex {}

impl Regex {
    /// Compiles with no bound on the time taken.
    pub fn new(_pattern: &[u8], _options: &Options, _tuning: Tuning) -> Result<Regex, SyntaxError> {
        unimplemented!()
    }

    /// Compiles if that takes well under a millisecond, and otherwise soon gives `None`.
    pub fn new_if_quick(
        _pattern: &[u8],
        _options: &Options,
        _tuning: Tuning,
    ) -> Option<Result<Regex, SyntaxError>> {
        unimplemented!()
    }

    pub fn source(&self) -> &[u8] {
        unimplemented!()
    }

    pub fn options(&self) -> &Options {
        unimplemented!()
    }

    pub fn info(&self) -> &PatternInfo {
        unimplemented!()
    }

    /// The bytes held. It grows when a tier is added, and is one relaxed load.
    pub fn memory_usage(&self) -> usize {
        unimplemented!()
    }

    /// How the pattern is searched once it is hot, in readable terms. It may take milliseconds.
    pub fn describe_plan(&self) -> String {
        unimplemented!()
    }
}
