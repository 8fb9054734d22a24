//! The native half of `re2`. `docs/beam.md` has the overview.
//!
//! ```text
//! call, pattern, cache   arguments in
//! search, job, slice     the driver, and how it yields
//! once                   the driver's shortcut for a short call
//! builders, output       rows of offsets -> spans or text -> terms
//! ```
#![deny(unsafe_code)]

mod atoms;
#[allow(unsafe_code)]
mod beam;
mod builders;
mod cache;
mod call;
mod fault;
mod job;
mod nifs;
mod once;
mod output;
mod pattern;
mod reaper;
mod search;
mod settings;
mod slice;
mod utf8;
mod workspace;
