//! What Perl's patterns have, or mean, beyond PCRE2's.

mod escape;
mod flags;
mod folding;
mod lowering;

pub use flags::changed_flags;

use super::fault::{Fault, Parsed};
use super::parser::Parser;

impl Parser<'_> {
    /// Refuses a block of code whose parenthesis is at `start`.
    #[inline]
    pub(super) fn refuse_perl_code(&self, start: usize) -> Parsed {
        if self.is_perl()
            && matches!(self.input.text[start + 1..], [b'?' | b'*', b'{', ..] | [b'?', b'?', b'{', ..])
        {
            return Err(Fault::PerlCode.at(start));
        }
        Ok(())
    }
}

/// Whether Perl takes the text between `[:` and `:]`, or their like, for a name at all.
pub fn is_posix_name(delimiter: u8, name: &[u8]) -> bool {
    let name = name.strip_prefix(b"^").unwrap_or(name);
    match delimiter {
        b':' => name.len() > 2 && name.iter().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit()),
        _ => name.len() < 2 || name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(byte)),
    }
}
