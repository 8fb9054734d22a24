//! What the crate needs of the NIF interface beyond Rustler's safe types. All of the crate's `unsafe` is in this folder.
//!
//! `#[rustler::nif]` allocates for the arguments of each call, its resources cost a hash look-up,
//! and `rustler::init!` cannot upgrade a library, so those three are done here.

mod allocator;
mod atoms;
mod bare;
mod binary;
mod entry;
mod held;
mod library;
mod pages;
mod per_thread;
mod prefetch;
mod resource;
mod term;
mod thread;

pub use atoms::Atom;
pub use bare::{Bare, Bytes};
pub use binary::{is_unaligned, new_binary, part, read_string, Buffer, StringError, HEAP_BINARY};
pub use entry::{function, Nif, Scheduler};
pub use held::HeldBinary;
pub(crate) use library::export_library;
pub use library::{init, Library};
pub use per_thread::{with_own, PerThread};
pub use prefetch::prefetch;
pub use resource::{Parcel, SharedBytes};
pub use term::{byte_list, char_list, on_normal_scheduler, ListBuilder, ListRoom, TermExt};
pub use thread::Thread;
