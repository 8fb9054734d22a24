//! Chooses among the engines, and drives them.
//!
//! [`Plan`] is what a pattern shares between threads: it makes every choice of engine, and gains
//! tiers. [`Searcher`] is what one thread owns: the driver, its scratch space, and all that has been
//! learnt from subjects.

mod build;
mod callouts;
mod counters;
mod cursor;
mod describe;
mod driver;
mod first_step;
mod fragments;
mod history;
mod plan;
mod review;
mod searcher;
mod seek;
mod starts;
mod strategy;
mod stream;
mod stretch;
mod tiers;

pub use callouts::{Answer, Callout};
pub use counters::Counters;
pub use cursor::{Cursor, Mode, Stepping};
pub use fragments::Fragments;
pub use plan::{Plan, Traits};
pub use searcher::Searcher;
pub use stream::{Context, PieceSearch, Place, Replay, Rest, Walk, Watch};
