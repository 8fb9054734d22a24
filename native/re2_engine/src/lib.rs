//! The regex core of `re2`. It knows nothing of the BEAM.
//!
//! ```text
//! pattern -> syntax -> analysis -> plan -> program           immutable, shared: Regex
//! program + subject + fuel -> matches | out of fuel          resumable: Searcher
//! ```

// Lets unit tests share the helpers of `tests/`.
#[cfg(test)]
extern crate self as re2_engine;

mod analysis;
mod backtrack;
mod budget;
pub mod charset;
mod input;
mod jit;
mod options;
mod plan;
mod program;
mod regex;
pub mod scan;
mod search;
mod simd;
pub mod syntax;
pub mod text;
pub mod unicode;

pub use budget::{Budget, Overrun};
pub use input::{Fuel, Limit, Progress, Report, Request, DEFAULT_LIMIT, UNSET};
pub use options::{Bsr, Dialect, Newline, Options, Switch, Tuning};
pub use regex::Regex;
pub use search::Searcher;
pub use syntax::SyntaxError;
