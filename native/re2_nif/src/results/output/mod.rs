//! What builders write: spans of the subject, or new text. Neither holds a term or a pointer into
//! the subject, so both last from one slice to the next.

mod spans;
mod text;
mod values;

pub use spans::{Layout, Spans};
pub use text::{Origin, Text};
pub use values::{Form, ValueMaker};

use crate::results::builders::{Pick, Piece};

/// The bytes of a call's arguments, as they lie in this slice.
#[derive(Clone, Copy)]
pub struct Texts<'a> {
    pub subject: &'a [u8],
    pub template: &'a [u8],
}

#[derive(Default)]
pub struct Output {
    pub spans: Spans,
    pub text: Text,
    /// The call's list of captures, if it has one.
    pub picks: Vec<Pick>,
    /// Room for a parsed template.
    pub pieces: Vec<Piece>,
}

impl Output {
    pub fn memory_usage(&self) -> usize {
        self.spans.memory_usage()
            + self.text.memory_usage()
            + self.picks.capacity() * size_of::<Pick>()
            + self.pieces.capacity() * size_of::<Piece>()
    }
}
