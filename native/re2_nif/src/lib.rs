//! The native half of `re2`. `docs/beam.md` has the overview.
//!
//! ```text
//! call, pattern, cache   arguments in
//! search, job, slice     the driver, and how it yields
//! once                   a shortcut past the driver, for a short `run`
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
