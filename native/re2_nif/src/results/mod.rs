//! What each function makes of the engine's matches.

pub mod builders;
pub mod output;
pub mod slice;
pub mod utf8;
