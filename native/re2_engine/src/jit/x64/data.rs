//! The tables that the code reads, at offsets from the `data` register.

use crate::charset::ByteSet;
use std::collections::HashMap;

#[derive(Default)]
pub struct Data {
    bytes: Vec<u8>,
    constants: HashMap<Vec<u8>, i32>,
    bitmaps: HashMap<u32, i32>,
    sets: HashMap<ByteSet, (i32, i8)>,
    /// The latest table of byte sets. It has a bit for each of eight.
    set_table: usize,
}

impl Data {
    pub fn reserve(&mut self, len: usize) -> usize {
        self.bytes.resize(self.bytes.len() + len.next_multiple_of(32), 0);
        self.bytes.len() - len.next_multiple_of(32)
    }

    pub fn write(&mut self, at: usize, word: u32) {
        self.bytes[at..at + 4].copy_from_slice(&word.to_le_bytes());
    }

    pub fn constant(&mut self, value: &[u8]) -> i32 {
        if let Some(&at) = self.constants.get(value) {
            return at;
        }
        let at = self.reserve(value.len());
        self.bytes[at..at + value.len()].copy_from_slice(value);
        self.constants.insert(value.into(), at as i32);
        at as i32
    }

    /// A vector with the same sixteen bytes in each half.
    pub fn lanes(&mut self, byte_at: impl Fn(u8) -> u8) -> i32 {
        self.constant(&std::array::from_fn::<u8, 32, _>(|index| byte_at(index as u8 % 16)))
    }

    pub fn bitmap(&mut self, class: u32, words: &[u32]) -> i32 {
        *self.bitmaps.entry(class).or_insert_with(|| {
            self.bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
            (self.bytes.len() - size_of_val(words)) as i32
        })
    }

    /// A table to index with a byte, and the bit to test there.
    pub fn set(&mut self, set: &ByteSet) -> (i32, i8) {
        if let Some(&known) = self.sets.get(set) {
            return known;
        }
        let bit = 1u8 << (self.sets.len() % 8);
        if bit == 1 {
            self.set_table = self.reserve(256);
        }
        set.iter().for_each(|byte| self.bytes[self.set_table + byte as usize] |= bit);
        *self.sets.entry(*set).or_insert((self.set_table as i32, bit as i8))
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.shrink_to_fit();
        self.bytes
    }
}
