//! Sparse tables of states. A page is made when a cell in it is first written, so memory follows
//! the states that were met, not the size of the program.

use crate::program::Pc;
use std::collections::{HashMap, HashSet, TryReserveError};
use std::hash::{BuildHasherDefault, Hasher};
use std::ops::RangeInclusive;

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
pub struct Table<T, const N: usize> {
    directory: Map<usize>,
    pages: Vec<[T; N]>,
    /// The points that have a page.
    points: HashSet<Point, BuildHasherDefault<WordHasher>>,
    /// The latest look-up of each of a few points: a search mostly stays near one offset.
    recent: [(Point, usize, Option<usize>); RECENT],
}

const RECENT: usize = 32;

impl<T, const N: usize> Default for Table<T, N> {
    fn default() -> Self {
        Table {
            directory: Map::default(),
            pages: Vec::new(),
            points: HashSet::default(),
            recent: [(Point(0), 0, None); RECENT],
        }
    }
}

impl<T: Copy + Default, const N: usize> Table<T, N> {
    /// Where the page of a cell is, if it has been made.
    #[inline]
    fn page(&mut self, point: Point, index: usize) -> &mut Option<usize> {
        let recent = &mut self.recent[(point.0 ^ point.0 >> 29) as usize % RECENT];
        if (recent.0, recent.1) != (point, index / N) {
            *recent = (point, index / N, self.directory.get(&(point, index / N)).copied());
        }
        &mut recent.2
    }

    #[inline]
    pub fn existing(&mut self, point: Point, index: usize) -> Option<&mut T> {
        let page = (*self.page(point, index))?;
        Some(&mut self.pages[page][index % N])
    }

    /// Charges for a new page, whose memory the system has yet to map.
    #[inline]
    pub fn cell(&mut self, point: Point, index: usize, fuel: &mut isize) -> Result<&mut T, TryReserveError> {
        let page = match *self.page(point, index) {
            Some(page) => page,
            None => {
                *fuel -= 100 + size_of::<[T; N]>() as isize / 2;
                self.add_page(point, index)?
            }
        };
        Ok(&mut self.pages[page][index % N])
    }

    fn add_page(&mut self, point: Point, index: usize) -> Result<usize, TryReserveError> {
        self.pages.try_reserve(1)?;
        self.points.try_reserve(1)?;
        self.directory.try_reserve(1)?;
        let page = self.pages.len();
        self.pages.push([T::default(); N]);
        self.points.insert(point);
        self.directory.insert((point, index / N), page);
        *self.page(point, index) = Some(page);
        Ok(page)
    }

    /// Visits the existing cells with these indexes, of every point. Gives the work done.
    pub fn change_each(&mut self, indexes: RangeInclusive<usize>, change: impl Fn(usize, &mut T)) -> usize {
        let (first, last, mut work) = (*indexes.start(), *indexes.end(), 0);
        for (&point, number) in
            self.points.iter().flat_map(|point| (first / N..=last / N).map(move |number| (point, number)))
        {
            work += 10;
            if let Some(&page) = self.directory.get(&(point, number)) {
                let within = first.max(number * N)..=last.min(number * N + N - 1);
                work += within.map(|index| change(index, &mut self.pages[page][index % N])).count();
            }
        }
        work
    }

    pub fn memory_usage(&self) -> usize {
        map_bytes(&self.directory) + size_of_val(&self.pages[..])
    }
}
