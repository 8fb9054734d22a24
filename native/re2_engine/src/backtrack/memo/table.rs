//! Sparse tables of states. A page is made when a cell in it is first written, so memory follows
//! the states that were met, not the size of the program.

use crate::program::Pc;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

/// A memo point, with what else steers the match from there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Point(u64);

impl Point {
    #[inline]
    pub fn new(pc: Pc, variant: usize) -> Point {
        Point((variant as u64) << 32 | u64::from(pc))
    }
}

pub type Map<T> = HashMap<(Point, usize), T, BuildHasherDefault<WordHasher>>;

pub fn map_bytes<T>(map: &Map<T>) -> usize {
    map.capacity() * (size_of::<((Point, usize), T)>() + 1)
}

#[derive(Default)]
pub struct WordHasher(u64);

impl Hasher for WordHasher {
    #[inline]
    fn write_u64(&mut self, word: u64) {
        let product = u128::from(self.0 ^ word) * 0x9E37_79B9_7F4A_7C15;
        self.0 = (product >> 64) as u64 ^ product as u64;
    }

    #[inline]
    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}

/// For each point, an endless row of cells that start as zero, in pages of `N`.
#[derive(Default)]
pub struct Table<T, const N: usize> {
    directory: Map<usize>,
    pages: Vec<[T; N]>,
}

impl<T: Copy + Default, const N: usize> Table<T, N> {
    #[inline]
    pub fn existing(&mut self, point: Point, index: usize) -> Option<&mut T> {
        let page = *self.directory.get(&(point, index / N))?;
        Some(&mut self.pages[page][index % N])
    }

    #[inline]
    pub fn cell(&mut self, point: Point, index: usize) -> &mut T {
        let page = *self.directory.entry((point, index / N)).or_insert_with(|| {
            self.pages.push([T::default(); N]);
            self.pages.len() - 1
        });
        &mut self.pages[page][index % N]
    }

    pub fn memory_usage(&self) -> usize {
        map_bytes(&self.directory) + size_of_val(&self.pages[..])
    }
}
