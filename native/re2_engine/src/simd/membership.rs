//! A set of bytes as two tables of sixteen, laid out for the processor's table look-up.

use crate::charset::ByteSet;

pub type Tables = [[u8; 16]; 2];

/// NEON indexes both tables as one, so they are a plain bitmap.
#[cfg(target_arch = "aarch64")]
mod layout {
    use super::*;

    pub fn tables(set: &ByteSet) -> Tables {
        let entries = set.0.map(|word| word.to_le_bytes());
        [0, 1].map(|table| std::array::from_fn(|entry| entries[2 * table + entry / 8][entry % 8]))
    }

    #[inline(always)]
    pub fn look_up(tables: &Tables, byte: usize) -> u8 {
        tables.as_flattened()[byte >> 3] << (!byte & 7)
    }
}

/// A shuffle reads the low half of a byte and its top bit, so those select an entry, and the rest a bit.
#[cfg(not(target_arch = "aarch64"))]
mod layout {
    use super::*;

    pub fn tables(set: &ByteSet) -> Tables {
        let entry = |table: usize, low: usize| {
            // One bit of each row of sixteen bytes.
            let gather = |word: u64| {
                ((word >> low & 0x0001_0001_0001_0001).wrapping_mul(0x0001_0002_0004_0008) >> 48) as u8
            };
            gather(set.0[2 * table]) & 15 | gather(set.0[2 * table + 1]) << 4
        };
        [0, 1].map(|table| std::array::from_fn(|low| entry(table, low)))
    }

    #[inline(always)]
    pub fn look_up(tables: &Tables, byte: usize) -> u8 {
        tables[byte >> 7][byte & 15] << (7 - (byte >> 4 & 7))
    }
}

/// What `look_up` gives has its top bit set if the byte is a member.
pub use layout::{look_up, tables};
