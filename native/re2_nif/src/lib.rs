//! The native half of `re2`. `docs/beam.md` has the overview. Imports point only up this list:
//!
//! ```text
//! beam                      the NIF interface: terms, calls, resources, loading
//! fault, reaper, settings   errors, freeing large things, the application's environment
//! fuel, utf8                paying for work; checking a subject
//! options                   the options of a call
//! cache                     programs, found by their source and options
//! results                   rows of offsets -> terms
//! driver                    one call from start to end, and how it yields
//! nifs                      the functions of `re2_nif.erl`
//! ```
#![deny(unsafe_code)]

#[allow(unsafe_code)]
mod beam;
mod cache;
mod driver;
mod fault;
mod fuel;
mod nifs;
mod options;
mod reaper;
mod results;
mod settings;
mod utf8;

beam::export_library!(nifs::Re2);
