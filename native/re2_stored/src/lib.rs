//! The binary inside a compiled pattern, as `docs/stored-patterns.md` defines it:
//!
//! ```text
//! <<"re2", Version:8, Crc32:32, OptionWord:32, Source/binary>>
//! ```
//!
//! It holds no program, so the worst that a forged one can be is another pattern.
#![forbid(unsafe_code)]

pub mod set;

use re2_engine::{Bsr, Dialect, Newline, Options};

const MAGIC: &[u8; 3] = b"re2";
const VERSION: u8 = 1;

/// All that comes before the source.
pub type Header = [u8; 12];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stored<'a> {
    pub word: OptionWord,
    pub source: &'a [u8],
}

/// Why bytes are not a stored pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damage {
    Foreign,
    Corrupt,
    /// A later release wrote it: its version, or one of its options, is unknown.
    Newer,
}

impl Stored<'_> {
    pub fn header(&self) -> Header {
        let word = self.word.0.to_be_bytes();
        let mut crc = crc32fast::Hasher::new();
        crc.update(&word);
        crc.update(self.source);
        let mut header = Header::default();
        header[..3].copy_from_slice(MAGIC);
        header[3] = VERSION;
        header[4..8].copy_from_slice(&crc.finalize().to_be_bytes());
        header[8..].copy_from_slice(&word);
        header
    }
}

pub fn encode(stored: &Stored) -> Vec<u8> {
    [&stored.header(), stored.source].concat()
}

pub fn decode(bytes: &[u8]) -> Result<Stored<'_>, Damage> {
    let checked = match bytes.strip_prefix(MAGIC).ok_or(Damage::Foreign)? {
        [VERSION, checked @ ..] => checked,
        [version, ..] if *version > VERSION => return Err(Damage::Newer),
        _ => return Err(Damage::Corrupt),
    };
    let (crc, body) = checked.split_first_chunk().ok_or(Damage::Corrupt)?;
    let (word, source) = body.split_first_chunk().ok_or(Damage::Corrupt)?;
    if crc32fast::hash(body) != u32::from_be_bytes(*crc) {
        return Err(Damage::Corrupt);
    }
    let word = OptionWord(u32::from_be_bytes(*word));
    word.options().ok_or(Damage::Newer)?;
    Ok(Stored { word, source })
}

/// Compile options in 32 bits. `src/re2_options.hrl` has the same layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct OptionWord(pub u32);

impl OptionWord {
    pub const UNICODE: u32 = 1;
    pub const ANCHORED: u32 = 1 << 1;
    pub const CASELESS: u32 = 1 << 2;
    pub const DOTALL: u32 = 1 << 4;
    pub const EXTENDED: u32 = 1 << 5;
    pub const MULTILINE: u32 = 1 << 7;
    pub const UCP: u32 = 1 << 12;
    pub const NEWLINE: u32 = 7 << 16;
    pub const BSR: u32 = 1 << 19;
    pub const DIALECT: u32 = 3 << 20;
    pub const PCRE1: u32 = 1 << 20;
    const RESERVED: u32 = !0 << 23;

    pub fn newline(self) -> Option<Newline> {
        use Newline::*;
        [Lf, Cr, CrLf, AnyCrLf, Any, Nul].get(self.field(Self::NEWLINE)).copied()
    }

    pub fn bsr(self) -> Bsr {
        [Bsr::Unicode, Bsr::AnyCrLf][self.field(Self::BSR)]
    }

    /// `None` if the word has a value that this release does not know.
    pub fn options(self) -> Option<Options> {
        let bit = |index: u32| self.0 >> index & 1 != 0;
        (self.0 & Self::RESERVED == 0).then_some(Options {
            unicode: bit(0),
            anchored: bit(1),
            caseless: bit(2),
            dollar_endonly: bit(3),
            dotall: bit(4),
            extended: bit(5),
            firstline: bit(6),
            multiline: bit(7),
            no_auto_capture: bit(8),
            dupnames: bit(9),
            ungreedy: bit(10),
            no_start_optimize: bit(11),
            ucp: bit(12),
            never_utf: bit(13),
            never_ucp: bit(14),
            linear: bit(15),
            match_invalid_utf: bit(22),
            newline: self.newline()?,
            bsr: self.bsr(),
            dialect: *[Dialect::Pcre2, Dialect::Pcre1, Dialect::Perl].get(self.field(Self::DIALECT))?,
            ..Options::default()
        })
    }

    fn field(self, mask: u32) -> usize {
        ((self.0 & mask) >> mask.trailing_zeros()) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: Stored = Stored { word: OptionWord(0x12_8005), source: b"(a)+" };

    #[test]
    fn round_trips() {
        assert_eq!(decode(&encode(&SAMPLE)), Ok(SAMPLE));
        let expected = Options {
            unicode: true,
            caseless: true,
            linear: true,
            newline: Newline::CrLf,
            dialect: Dialect::Pcre1,
            ..Options::default()
        };
        assert_eq!(SAMPLE.word.options(), Some(expected));
    }

    #[test]
    fn refuses_every_flipped_bit_and_every_truncation() {
        let bytes = encode(&SAMPLE);
        for bit in 0..bytes.len() * 8 {
            let mut damaged = bytes.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert!(decode(&damaged).is_err(), "bit {bit}");
        }
        for len in 0..bytes.len() {
            assert!(decode(&bytes[..len]).is_err(), "length {len}");
        }
    }

    #[test]
    fn tells_what_a_later_release_wrote() {
        assert_eq!(decode(b"re2\x02"), Err(Damage::Newer));
        for word in [1 << 23, 6 << 16, 3 << 20] {
            assert_eq!(decode(&encode(&Stored { word: OptionWord(word), ..SAMPLE })), Err(Damage::Newer));
        }
    }
}
