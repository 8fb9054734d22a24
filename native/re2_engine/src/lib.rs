//! The regex core of `re2`. It knows nothing of the BEAM.
//!
//! ```text
//! pattern -> syntax -> analysis -> program                   immutable, shared: Regex
//! program + subject + fuel -> matches | out of fuel          resumable: Searcher
//! ```
//!
//! `docs/architecture.md` has the overview. `tests/layers.rs` has the order in which modules may
//! import one another.

mod analysis;
mod backtrack;
mod budget;
pub mod charset;
mod costs;
mod dfa;
mod input;
mod jit;
mod meta;
mod options;
mod prefilter;
mod program;
mod regex;
pub mod set;
mod simd;
mod stream;
pub mod syntax;
pub mod text;
pub mod unicode;

pub use input::{Fuel, Limit, Progress, Report, Request, DEFAULT_LIMIT, UNSET};
pub use jit::machine_code_bytes;
pub use meta::{Answer, Callout, Counters, Fragments, PieceSearch, Place, Rest, Searcher, Watch};
pub use options::{Bsr, Dialect, Newline, Options, Passes, Switch, Tuning};
pub use regex::Regex;
pub use syntax::SyntaxError;
