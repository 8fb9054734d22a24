//! Safe, thin wrappers over Rustler's `sys` layer. All of the crate's `unsafe` is in this folder.
//!
//! `#[rustler::nif]` allocates for the arguments of each call, its resources cost a hash look-up,
//! and `rustler::init!` cannot upgrade a library, so those three are done here.

mod binary;
mod direct;
mod entry;
mod per_thread;
mod resource;
mod term;

pub use binary::{Buffer, Input, StringRoom};
pub use direct::{allow_direct_terms, Maker};
pub use entry::{Nif, Scheduler};
pub use per_thread::with_workspace;
pub use resource::{Parcel, SharedBytes};
pub use term::{on_normal_scheduler, Env, Term};
