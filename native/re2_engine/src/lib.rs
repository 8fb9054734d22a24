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
pub mod charset;
mod native;
mod optimize;
mod options;
mod plan;
mod program;
mod regex;
pub mod scan;
mod search;
mod sweep;
pub mod syntax;
mod text;
pub mod unicode;

pub use options::{Bsr, Dialect, Newline, Options, Switch, Tuning};
pub use regex::Regex;
pub use search::{Fuel, Limit, Progress, Report, Request, Searcher, DEFAULT_LIMIT, UNSET};
pub use syntax::SyntaxError;
