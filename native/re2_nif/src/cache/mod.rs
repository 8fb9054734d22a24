//! Programs, found by their source and options, and the filters of sets.
//!
//! One [`shared`] cache holds them, within a bound in bytes, and its [`policy`] says what stays. In
//! [`front`] of it each scheduler has a [`table`] of its own, so a hit takes no lock. Either way an
//! entry serves only a caller whose whole source and options equal its own.

mod entry;
mod front;
mod ghosts;
mod policy;
mod set;
mod shared;
mod table;

pub use entry::{Entry, Key};
pub use front::{Effort, Front};
pub use set::CachedSet;
pub use shared::{info, reset};
