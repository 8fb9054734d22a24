//! A guess at how common each byte is in the texts that people search.
//!
//! ASCII is a blend of English prose, source code and logs. Other bytes are rated as if the text
//! were in the script that they encode, since that is where a pattern that names them is used.
//! A wrong guess costs time, never a match.

use crate::charset::ByteSet;

/// Occurrences in 10,000 bytes. Later lines override earlier ones.
const RATINGS: &[(ByteSet, u16)] = &[
    (ByteSet::ALL, 1),
    (ByteSet::range(b'!', b'~'), 5),
    (ByteSet::range(b'A', b'Z'), 14),
    (ByteSet::of(b"JKQVXZ"), 4),
    (ByteSet::of(b"AEISTW"), 32),
    (ByteSet::range(b'0', b'9'), 25),
    (ByteSet::of(b"012"), 55),
    (ByteSet::of(b"jqz"), 8),
    (ByteSet::of(b"x#*;<>?[]{}!"), 16),
    (ByteSet::of(b"kv\t\r\"'()-/:=_"), 55),
    (ByteSet::of(b"bgwy,."), 115),
    (ByteSet::of(b"cfmpu"), 170),
    (ByteSet::of(b"dhl\n"), 270),
    (ByteSet::of(b"ainors"), 450),
    (ByteSet::of(b"t"), 560),
    (ByteSet::of(b"e"), 780),
    (ByteSet::of(b" "), 1700),
    // Continuation bytes. The commoner ones end Cyrillic small letters and CJK punctuation.
    (ByteSet::range(0x80, 0xBF), 45),
    (ByteSet::of(b"\x83\x84\x88\x8B\x8C\x8F\x9A\xB1\xB4\xBA\xBF"), 130),
    (ByteSet::of(b"\x80\x81\x82\xB2\xBB\xBC"), 240),
    (ByteSet::of(b"\xB0\xB5\xB8\xBD\xBE"), 380),
    // Lead bytes.
    (ByteSet::range(0xC2, 0xF0), 30),
    (ByteSet::of(b"\xC3\xE7\xE8\xE9\xEA\xEB\xEC\xEF"), 300),
    (ByteSet::of(b"\xCF\xD1\xE4\xE5\xE6"), 900),
    (ByteSet::of(b"\xCE\xD0\xD7\xD8\xD9\xE0\xE3"), 2000),
];

const COUNTS: [u16; 256] = {
    let mut counts = [0; 256];
    let mut index = 0;
    while index < 256 * RATINGS.len() {
        let (set, count) = &RATINGS[index / 256];
        if set.contains(index as u8) {
            counts[index % 256] = *count;
        }
        index += 1;
    }
    counts
};

/// How often a byte of a literal occurs in 10,000.
#[inline]
pub fn count(byte: u8, caseless: bool) -> u16 {
    let other = if caseless && byte.is_ascii_lowercase() { COUNTS[usize::from(byte - 32)] } else { 0 };
    COUNTS[usize::from(byte)] + other
}

/// The chance that a byte of a subject is in `set`, if the subject is in the script that it names.
pub fn chance(set: &ByteSet) -> f32 {
    chance_with_at_most(set, 8000)
}

/// The same where a subject may well be all ASCII, as most are.
pub fn mild_chance(set: &ByteSet) -> f32 {
    chance_with_at_most(set, 1500)
}

/// The sum of the counts for each set of four neighbouring bytes.
const SUMS: [[u16; 16]; 64] = {
    let mut sums = [[0; 16]; 64];
    let mut index = 0;
    while index < 256 * 16 {
        let (byte, members) = (index / 16, index % 16);
        sums[byte / 4][members] += COUNTS[byte] * (members >> (byte % 4) & 1) as u16;
        index += 1;
    }
    sums
};

fn chance_with_at_most(set: &ByteSet, beyond_ascii: u32) -> f32 {
    let [a, b, c, d] = std::array::from_fn(|word| match set.0[word] {
        0 => 0,
        bits => {
            (0..16).map(|four| u32::from(SUMS[16 * word + four][(bits >> (4 * four) & 15) as usize])).sum()
        }
    });
    ((a + b + (c + d).min(beyond_ascii)) as f32 / 10_000.0).min(1.0)
}
