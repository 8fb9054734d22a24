//! Binary search in a sorted text file, which needs no index and no pointers.
//!
//! A line is `key;value`, with the value in hexadecimal. A line that starts with `+` borrows the
//! start of the key above: its second byte is the borrowed length plus `'0'`.

use memchr::{memchr, memrchr};

#[derive(Clone, Copy)]
pub struct Dictionary(pub &'static [u8]);

impl Dictionary {
    pub fn get(self, wanted: &[u8]) -> Option<u32> {
        // How much of `wanted` the line above began with, if it was a prefix at all.
        let mut agreed = 0;
        for (index, line) in self.0[self.group_of(wanted)..].split(|&byte| byte == b'\n').enumerate() {
            let (borrowed, line) = match line {
                [b'+', length, rest @ ..] => (usize::from(length - b'0'), rest),
                _ if index == 0 => (0, line),
                _ => break,
            };
            if borrowed <= agreed {
                let (suffix, value) = line.split_at(memchr(b';', line)?);
                if *suffix == wanted[borrowed..] {
                    return u32::from_str_radix(std::str::from_utf8(&value[1..]).ok()?, 16).ok();
                }
                agreed =
                    borrowed + suffix.iter().zip(&wanted[borrowed..]).take_while(|(a, b)| a == b).count();
            }
        }
        None
    }

    /// The offset of the last key written in full that is not after `wanted`.
    fn group_of(self, wanted: &[u8]) -> usize {
        let line_start = |at: usize| memrchr(b'\n', &self.0[..at]).map_or(0, |newline| newline + 1);
        let (mut found, mut low, mut high) = (0, 0, self.0.len());
        while low < high {
            let middle = low.midpoint(high);
            let mut start = line_start(middle);
            while self.0[start] == b'+' {
                start = line_start(start - 1);
            }
            if self.0[start..].iter().take_while(|&&byte| byte != b';').le(wanted) {
                (found, low) = (start, middle + 1);
            } else {
                high = start;
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use crate::unicode::generated::{CHARACTER_NAMES, PROPERTY_NAMES, SEQUENCE_NAMES};

    #[test]
    fn every_key_is_found_and_no_longer_one() {
        for dictionary in [PROPERTY_NAMES, CHARACTER_NAMES, SEQUENCE_NAMES] {
            let mut key = String::new();
            for line in std::str::from_utf8(dictionary.0).unwrap().lines() {
                let borrows = line.starts_with('+');
                key.truncate(if borrows { usize::from(line.as_bytes()[1] - b'0') } else { 0 });
                let (suffix, value) = line[if borrows { 2 } else { 0 }..].split_once(';').unwrap();
                key += suffix;
                assert_eq!(dictionary.get(key.as_bytes()), u32::from_str_radix(value, 16).ok(), "{key}");
                assert_eq!(dictionary.get(format!("{key};").as_bytes()), None);
            }
            assert_eq!(dictionary.get(b""), None);
        }
    }
}
