//! The binary inside a set, as `docs/stored-patterns.md` defines it. `src/re2_set_compile.erl` writes it.
//!
//! ```text
//! <<"re2set", Version:8, Crc32:32, Unicode:8, Count:32, Members/binary>>
//! Member = <<OptionWord:32, Size:32, Source:Size/binary>>
//! ```

use crate::{Damage, OptionWord, Stored};

const MAGIC: &[u8; 6] = b"re2set";
const VERSION: u8 = 1;
const MEMBERS_AT: usize = 16;

/// Of the members' sources together.
pub const MAX_SOURCE_BYTES: usize = 16 << 20;

pub struct StoredSet {
    pub unicode: bool,
    /// Where each member stands, for [`member`].
    pub places: Box<[u32]>,
}

/// The bytes that differ from set to set, without a check of anything.
#[inline]
pub fn checksum(bytes: &[u8]) -> u32 {
    bytes.get(MAGIC.len() + 1..).and_then(<[u8]>::first_chunk).map_or(0, |&crc| u32::from_be_bytes(crc))
}

pub fn decode(bytes: &[u8]) -> Result<StoredSet, Damage> {
    match bytes.strip_prefix(MAGIC).ok_or(Damage::Corrupt)? {
        [VERSION, _, _, _, _, body @ ..] if crc32fast::hash(body) == checksum(bytes) => {}
        [version, ..] if *version > VERSION => return Err(Damage::Newer),
        _ => return Err(Damage::Corrupt),
    }
    let Some(&[.., unicode @ (0 | 1), a, b, c, d]) = bytes.first_chunk::<MEMBERS_AT>() else {
        return Err(Damage::Corrupt);
    };
    let (mut places, mut at, mut source_bytes) = (Vec::new(), MEMBERS_AT, 0);
    while at < bytes.len() {
        let place = u32::try_from(at).map_err(|_| Damage::Corrupt)?;
        let Stored { word, source } = member(bytes, place).ok_or(Damage::Corrupt)?;
        source_bytes += source.len();
        if word.options().ok_or(Damage::Newer)?.unicode != (unicode == 1)
            || source_bytes > MAX_SOURCE_BYTES
            || places.len() == re2_engine::set::MAX_MEMBERS
        {
            return Err(Damage::Corrupt);
        }
        places.push(place);
        at += 8 + source.len();
    }
    let is_whole = places.len() == u32::from_be_bytes([a, b, c, d]) as usize;
    is_whole.then(|| StoredSet { unicode: unicode == 1, places: places.into() }).ok_or(Damage::Corrupt)
}

#[inline]
pub fn member(bytes: &[u8], place: u32) -> Option<Stored<'_>> {
    let (word, rest) = bytes.get(place as usize..)?.split_first_chunk()?;
    let (size, rest) = rest.split_first_chunk()?;
    let source = rest.get(..u32::from_be_bytes(*size) as usize)?;
    Some(Stored { word: OptionWord(u32::from_be_bytes(*word)), source })
}

/// Puts the start and the checksum before all that follows those.
pub fn seal(body: &[u8]) -> Vec<u8> {
    [&MAGIC[..], &[VERSION], &crc32fast::hash(body).to_be_bytes(), body].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    const BODY: &[u8] = b"\0\0\0\0\x02\0\0\0\x04\0\0\0\x02ab\0\0\0\0\0\0\0\0";

    #[test]
    fn gives_each_member() {
        let bytes = seal(BODY);
        let members: Vec<_> =
            decode(&bytes).unwrap().places.iter().map(|&at| member(&bytes, at).unwrap()).collect();
        assert_eq!(
            members,
            [(4, &b"ab"[..]), (0, b"")].map(|(word, source)| Stored { word: OptionWord(word), source })
        );
    }

    #[test]
    fn refuses_a_body_that_disagrees_with_itself() {
        for len in 0..BODY.len() {
            assert_eq!(decode(&seal(&BODY[..len])).err(), Some(Damage::Corrupt), "length {len}");
        }
        for (at, byte, damage) in [(0, 1, Damage::Corrupt), (0, 2, Damage::Corrupt), (5, 0x80, Damage::Newer)]
        {
            let mut body = BODY.to_vec();
            body[at] = byte;
            assert_eq!(decode(&seal(&body)).err(), Some(damage), "byte {at}");
        }
    }
}
