//! Tables written by `native/unicode_tables` from Unicode 16.0, (c) Unicode, Inc.: see
//! LICENSE-UNICODE. None holds a pointer, so loading the library does not touch them.

#[rustfmt::skip]
pub mod case;
#[rustfmt::skip]
#[allow(dead_code)]
pub mod ids;
#[rustfmt::skip]
#[allow(dead_code)]
pub mod listed;
#[rustfmt::skip]
pub mod records;
#[rustfmt::skip]
pub mod sequences;
#[rustfmt::skip]
pub mod trie;

use super::dictionary::Dictionary;

/// Keyed by `property=value`, in lower case and without separators.
pub const PROPERTY_NAMES: Dictionary = Dictionary(include_bytes!("property_names.txt"));
/// Keyed by the name in upper case, without spaces or the hyphens inside words.
pub const CHARACTER_NAMES: Dictionary = Dictionary(include_bytes!("character_names.txt"));
/// Keyed in the same way. A value is an index of `sequences::SEQUENCES`.
pub const SEQUENCE_NAMES: Dictionary = Dictionary(include_bytes!("sequence_names.txt"));
