//! The characters on either side of an offset.

use super::char_at;

/// Its iterators end at invalid UTF-8.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub bytes: &'a [u8],
    pub utf: bool,
}

impl<'a> Text<'a> {
    pub fn forwards(self, mut at: usize) -> impl Iterator<Item = char> + 'a {
        std::iter::from_fn(move || {
            let character =
                if self.utf { char_at(self.bytes, at)? } else { char::from(*self.bytes.get(at)?) };
            at += if self.utf { character.len_utf8() } else { 1 };
            Some(character)
        })
    }

    pub fn backwards(self, mut at: usize) -> impl Iterator<Item = char> + 'a {
        std::iter::from_fn(move || {
            at = (at.saturating_sub(4)..at).rfind(|&start| !self.utf || self.bytes[start] & 0xc0 != 0x80)?;
            self.forwards(at).next()
        })
    }
}
