//! Takes a call from its arguments to its result, in slices if it is long.

pub mod job;
pub mod once;
pub mod pattern;
mod search;
pub mod workspace;
