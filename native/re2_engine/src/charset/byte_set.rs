//! A set of bytes.

use crate::options::Newline;
use std::fmt::{self, Display, Formatter};
use std::ops::{BitAnd, BitOr, BitOrAssign, BitXor, Not};

/// The bytes that can only continue a UTF-8 character.
pub const CONTINUATION_BYTES: ByteSet = ByteSet::range(0x80, 0xBF);

/// The bytes that a newline can start with.
pub fn newline_first_bytes(newline: Newline, utf: bool) -> ByteSet {
    ByteSet::of(match newline {
        Newline::Lf => b"\n",
        Newline::Cr | Newline::CrLf => b"\r",
        Newline::AnyCrLf => b"\r\n",
        Newline::Any if utf => b"\n\x0B\x0C\r\xC2\xE2",
        Newline::Any => b"\n\x0B\x0C\r\x85",
        Newline::Nul => b"\0",
    })
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ByteSet(pub [u64; 4]);

impl ByteSet {
    pub const EMPTY: ByteSet = ByteSet([0; 4]);
    pub const ALL: ByteSet = ByteSet([!0; 4]);
    pub const ASCII: ByteSet = ByteSet([!0, !0, 0, 0]);

    pub const fn of(bytes: &[u8]) -> ByteSet {
        let mut set = ByteSet::EMPTY;
        let mut index = 0;
        while index < bytes.len() {
            set.insert(bytes[index]);
            index += 1;
        }
        set
    }

    /// A byte of a literal. With `caseless`, a letter is in lower case and stands for both.
    pub const fn of_cases(byte: u8, caseless: bool) -> ByteSet {
        ByteSet::of(&[byte, if caseless { byte.to_ascii_uppercase() } else { byte }])
    }

    /// The bytes from `first` to `last`, both included.
    pub const fn range(first: u8, last: u8) -> ByteSet {
        let mut words = [0; 4];
        let mut word = first as usize / 64;
        while word <= last as usize / 64 {
            let from = if word == first as usize / 64 { first % 64 } else { 0 };
            let to = if word == last as usize / 64 { last % 64 } else { 63 };
            words[word] = (!0 << from) & (!0 >> (63 - to));
            word += 1;
        }
        ByteSet(words)
    }

    pub const fn union(self, other: ByteSet) -> ByteSet {
        let (a, b) = (self.0, other.0);
        ByteSet([a[0] | b[0], a[1] | b[1], a[2] | b[2], a[3] | b[3]])
    }

    #[inline]
    pub const fn insert(&mut self, byte: u8) {
        self.0[byte as usize / 64] |= 1 << (byte % 64);
    }

    #[inline]
    pub const fn contains(&self, byte: u8) -> bool {
        self.0[byte as usize / 64] >> (byte % 64) & 1 != 0
    }

    pub fn is_empty(&self) -> bool {
        *self == ByteSet::EMPTY
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn is_subset(&self, other: &ByteSet) -> bool {
        (*self & !*other).is_empty()
    }

    /// A bit for each low half, and for each high half, that some member has.
    pub fn halves(&self) -> [u16; 2] {
        let row = |high: usize| (self.0[high / 4] >> (16 * (high % 4))) as u16;
        (0..16)
            .fold([0, 0], |[lows, highs], high| [lows | row(high), highs | u16::from(row(high) != 0) << high])
    }

    /// The members in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = u8> {
        let mut words = self.0;
        let mut index = 0;
        std::iter::from_fn(move || {
            while *words.get(index)? == 0 {
                index += 1;
            }
            let bit = words[index].trailing_zeros();
            words[index] &= words[index] - 1;
            Some(index as u8 * 64 + bit as u8)
        })
    }

    /// The members as maximal inclusive ranges, in ascending order.
    pub fn ranges(&self) -> impl Iterator<Item = (u8, u8)> {
        let words = self.0;
        let below = |i: usize| words[i] << 1 | i.checked_sub(1).map_or(0, |j| words[j] >> 63);
        let above = |i: usize| words[i] >> 1 | words.get(i + 1).map_or(0, |word| word << 63);
        let firsts = ByteSet(std::array::from_fn(|i| words[i] & !below(i)));
        let lasts = ByteSet(std::array::from_fn(|i| words[i] & !above(i)));
        firsts.iter().zip(lasts.iter())
    }
}

impl BitOr for ByteSet {
    type Output = ByteSet;
    fn bitor(self, other: ByteSet) -> ByteSet {
        self.union(other)
    }
}

impl BitOrAssign for ByteSet {
    fn bitor_assign(&mut self, other: ByteSet) {
        *self = self.union(other);
    }
}

impl BitAnd for ByteSet {
    type Output = ByteSet;
    fn bitand(self, other: ByteSet) -> ByteSet {
        ByteSet(std::array::from_fn(|i| self.0[i] & other.0[i]))
    }
}

impl BitXor for ByteSet {
    type Output = ByteSet;
    fn bitxor(self, other: ByteSet) -> ByteSet {
        ByteSet(std::array::from_fn(|i| self.0[i] ^ other.0[i]))
    }
}

impl Not for ByteSet {
    type Output = ByteSet;
    fn not(self) -> ByteSet {
        ByteSet(self.0.map(|word| !word))
    }
}

/// As a class in a pattern, such as `[0-9_]`.
impl Display for ByteSet {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let show = |byte: u8| match byte {
            b'-' | b']' | b'\\' | b'^' => format!("\\{}", byte as char),
            _ if byte.is_ascii_graphic() => (byte as char).to_string(),
            _ => format!("\\x{byte:02X}"),
        };
        let range = |(first, last)| {
            if first == last {
                show(first)
            } else {
                format!("{}-{}", show(first), show(last))
            }
        };
        write!(out, "[{}]", self.ranges().map(range).collect::<String>())
    }
}
