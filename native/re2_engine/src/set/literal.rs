//! The literals that a set's filter looks for.
//!
//! Literals and subjects are both read with one bit of each byte set, which joins the two cases of
//! ASCII letters. It joins other pairs too, and that only lets more subjects through.

use crate::analysis::frequency;
use crate::costs::{LITERAL_FLOOR, SET_LITERAL_BYTES};

/// No folded byte is zero.
#[inline(always)]
pub const fn fold(byte: u8) -> u8 {
    byte | 0x20
}

/// The chance that a byte of a subject folds to this one.
pub fn chance_of(folded: u8) -> f32 {
    let count = frequency::count(folded, false) + frequency::count(folded & !0x20, false);
    // A pattern in another script is likely to meet text in it.
    f32::from(count.max(if folded.is_ascii() { LITERAL_FLOOR } else { 100 * LITERAL_FLOOR })) / 10_000.0
}

/// Folded bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal {
    bytes: [u8; SET_LITERAL_BYTES],
    len: u8,
}

impl Literal {
    pub fn new(text: &[u8]) -> Literal {
        let mut literal = Literal { len: text.len() as u8, ..Literal::default() };
        literal.bytes[..text.len()].iter_mut().zip(text).for_each(|(ours, &byte)| *ours = fold(byte));
        literal
    }

    pub fn len(&self) -> usize {
        self.len.into()
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.len()]
    }

    /// The caller has seen that both fit.
    pub fn followed_by(mut self, next: &Literal) -> Literal {
        self.bytes[self.len as usize..][..next.len()].copy_from_slice(next.bytes());
        Literal { len: self.len + next.len, ..self }
    }

    /// The chance that it stands at a given offset.
    pub fn chance(&self) -> f32 {
        self.bytes().iter().map(|&byte| chance_of(byte)).product()
    }
}
