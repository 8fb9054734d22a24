//! Safe, thin wrappers over Rustler's `sys` layer. All of the crate's `unsafe` is in this folder.
//!
//! `#[rustler::nif]` allocates for the arguments of each call, its resources cost a hash look-up,
//! and `rustler::init!` cannot upgrade a library, so those three are done here.

mod atoms;
mod binary;
mod direct;
mod entry;
mod library;
mod per_thread;
mod resource;
mod term;

pub use atoms::Atom;
pub use binary::{Buffer, Input, StringRoom};
pub use direct::{allow_direct_terms, Maker};
pub use entry::{function, Nif, Scheduler};
pub(crate) use library::export_library;
pub use library::{init, Library};
pub use per_thread::{with_own, PerThread};
pub use resource::{Parcel, SharedBytes};
pub use term::{on_normal_scheduler, Env, Term};
