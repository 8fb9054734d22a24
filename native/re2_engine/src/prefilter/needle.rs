//! Needles: what the bytes around an offset must be, if a part of a pattern is to match there.
//!
//! A needle is a short row of cells, each a set of bytes. A node has a list of needles, in the
//! order in which the backtracker would try them, and matches only where one of them fits. Lists
//! are joined by cross product, and merged when they grow long: a needle may always allow more.
//! `\bcats?` has the needles `[^\w] c a t s` and `[^\w] c a t`.

use crate::analysis::frequency::{chance, mild_chance};
use crate::charset::ByteSet;
use crate::costs::MAX_NEEDLE_PRODUCT;
use foldhash::{HashMap, HashMapExt};

/// The cells before the offset, which lookbehind and `\b` fill.
pub const BEHIND: usize = 4;
pub const AHEAD: usize = 16;
pub const CELLS: usize = BEHIND + AHEAD;

/// What one position of the subject may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    pub bytes: ByteSet,
    /// The position may also lie outside the subject.
    pub outside: bool,
}

impl Cell {
    pub const ANY: Cell = Cell { bytes: ByteSet::ALL, outside: true };
    pub const NONE: Cell = Cell::inside(ByteSet::EMPTY);

    pub const fn inside(bytes: ByteSet) -> Cell {
        Cell { bytes, outside: false }
    }

    pub fn union(self, other: Cell) -> Cell {
        Cell { bytes: self.bytes | other.bytes, outside: self.outside | other.outside }
    }
}

/// An index into a [`Palette`].
pub type CellId = u16;
pub const ANY: CellId = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Needle {
    pub cells: [CellId; CELLS],
    /// The bytes that the node consumes. If that is not known, nothing can be joined on.
    pub width: Option<u8>,
    /// Wherever the needle fits, the node does match, with this width.
    pub exact: bool,
}

impl Needle {
    pub const EMPTY: Needle = Needle { cells: [ANY; CELLS], width: Some(0), exact: true };
    /// Something that consumes nothing, and may fail.
    pub const UNKNOWN_TEST: Needle = Needle { exact: false, ..Needle::EMPTY };
    pub const UNKNOWN: Needle = Needle { width: None, ..Needle::UNKNOWN_TEST };

    /// Consumes one byte for each cell.
    pub fn of(cells: impl ExactSizeIterator<Item = CellId>) -> Needle {
        let width = (cells.len() <= AHEAD).then_some(cells.len() as u8);
        let mut needle = Needle { cells: [ANY; CELLS], width, exact: width.is_some() };
        needle.cells[BEHIND..].iter_mut().zip(cells).for_each(|(slot, cell)| *slot = cell);
        needle
    }

    /// Tests the bytes on each side of the offset, and consumes nothing.
    pub fn between(before: CellId, after: CellId) -> Needle {
        let mut needle = Needle::EMPTY;
        needle.cells[BEHIND - 1..=BEHIND].copy_from_slice(&[before, after]);
        needle
    }

    pub fn exact_if(self, exact: bool) -> Needle {
        Needle { exact: self.exact && exact, ..self }
    }

    /// Followed by something unknown.
    pub fn open(self) -> Needle {
        Needle { width: None, exact: false, ..self }
    }

    /// As a lookahead.
    pub fn ahead(self) -> Needle {
        Needle { width: Some(0), ..self }
    }

    /// As a lookbehind.
    pub fn behind(self) -> Needle {
        let Some(width) = self.width.map(usize::from) else { return Needle::UNKNOWN_TEST };
        let mut needle = self.ahead().exact_if(self.cells[..width].iter().all(|&cell| cell == ANY));
        needle.cells.rotate_left(width);
        needle.cells[CELLS - width..].fill(ANY);
        needle
    }
}

/// The distinct cells of one pattern's needles, and the operations that make new ones.
pub struct Palette {
    cells: Vec<Rated>,
    ids: HashMap<Cell, CellId>,
    /// The ids of single bytes, and of letters in both cases, once made.
    literals: [[CellId; 256]; 2],
    /// Needles made so far, or the equivalent in other work.
    pub work: usize,
    /// Past this much work, lists are no longer multiplied.
    product_allowance: usize,
}

#[derive(Clone, Copy)]
struct Rated {
    cell: Cell,
    chance: f32,
    /// The negated logarithm of the mild chance.
    bits: f32,
}

impl Palette {
    pub fn new(product_allowance: usize) -> Palette {
        let mut palette = Palette {
            cells: Vec::with_capacity(32),
            ids: HashMap::with_capacity(28),
            literals: [[ANY; 256]; 2],
            work: 0,
            product_allowance,
        };
        palette.id(Cell::ANY);
        palette
    }

    /// Once the ids have run out, the results must be dropped.
    pub fn is_full(&self) -> bool {
        self.cells.len() > CellId::MAX.into()
    }

    pub fn id(&mut self, cell: Cell) -> CellId {
        let Ok(next) = CellId::try_from(self.cells.len()) else { return ANY };
        self.work += 1;
        *self.ids.entry(cell).or_insert_with(|| {
            let bits = -mild_chance(&cell.bytes).max(1e-5).log2();
            self.cells.push(Rated { cell, chance: chance(&cell.bytes), bits });
            self.work += 3;
            next
        })
    }

    pub fn literal(&mut self, byte: u8, caseless: bool) -> CellId {
        let (row, column) = (usize::from(caseless && byte.is_ascii_lowercase()), usize::from(byte));
        if self.literals[row][column] == ANY {
            self.literals[row][column] = self.id(Cell::inside(ByteSet::of_cases(byte, caseless)));
        }
        self.literals[row][column]
    }

    pub fn cell(&self, id: CellId) -> Cell {
        self.cells[usize::from(id)].cell
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    pub fn chance(&self, id: CellId) -> f32 {
        self.cells[usize::from(id)].chance
    }

    /// The share of a subject's offsets at which a finder would stop for one of the needles.
    pub fn rate(&mut self, needles: &[Needle]) -> f32 {
        self.work += needles.len() / 2;
        let rate = |needle: &Needle| {
            let (mut rarest, mut sharp, mut broad) = (0.0, 0.0, 0.0);
            for &cell in &needle.cells {
                let bits = self.cells[usize::from(cell)].bits;
                rarest = if bits > rarest { bits } else { rarest };
                *(if bits > 2.5 { &mut sharp } else { &mut broad }) += bits;
            }
            // Neighbouring bytes are far from independent, and a finder sees few of the broad cells.
            (-0.25 * rarest - 0.75 * (sharp + f32::min(broad, 7.0))).exp2().max(1e-6)
        };
        needles.iter().map(rate).sum()
    }

    /// The needles of one node followed by another.
    pub fn join(&mut self, first: &[Needle], second: &[Needle]) -> Vec<Needle> {
        let joinable = first.iter().filter(|needle| needle.width.is_some()).count();
        if joinable == 0 || second.len() <= 1 {
            return self.product(first, second);
        }
        if self.work > self.product_allowance {
            return self.product(first, &[Needle::UNKNOWN]);
        }
        // A test such as `\b` has two needles, but most neighbours contradict one of them.
        let is_test =
            |needles: &[Needle]| needles.len() <= 2 && needles.iter().all(|needle| needle.width == Some(0));
        let longest = MAX_NEEDLE_PRODUCT.max(first.len() + second.len());
        if joinable == 1 || joinable * second.len() <= MAX_NEEDLE_PRODUCT || is_test(first) || is_test(second)
        {
            let product = self.product(first, second);
            if product.len() <= longest + first.len() - joinable {
                return product;
            }
        }
        let merged = self.merge(second);
        self.product(first, &[merged])
    }

    fn product(&mut self, first: &[Needle], second: &[Needle]) -> Vec<Needle> {
        let mut joined = Vec::with_capacity(first.len().max(second.len()));
        for head in first {
            match head.width {
                Some(width) => {
                    joined.extend(second.iter().filter_map(|tail| self.append(*head, width, tail)))
                }
                None => joined.push(*head),
            }
            self.work += head.width.map_or(1, |_| second.len());
        }
        joined.dedup();
        joined
    }

    /// `None` if the two contradict each other.
    fn append(&mut self, mut head: Needle, width: u8, tail: &Needle) -> Option<Needle> {
        let (kept, dropped) = tail.cells.split_at(CELLS - usize::from(width));
        for (slot, &cell) in head.cells[usize::from(width)..].iter_mut().zip(kept) {
            if *slot == ANY {
                *slot = cell;
            } else if cell != ANY && cell != *slot {
                *slot = self.intersect(*slot, cell)?;
            }
        }
        head.width = tail.width.map(|more| width + more).filter(|&sum| usize::from(sum) <= AHEAD);
        Some(head.exact_if(tail.exact && head.width.is_some() && dropped.iter().all(|&cell| cell == ANY)))
    }

    fn intersect(&mut self, first: CellId, second: CellId) -> Option<CellId> {
        let (a, b) = (self.cell(first), self.cell(second));
        match (Cell { bytes: a.bytes & b.bytes, outside: a.outside && b.outside }) {
            Cell::NONE => None,
            both if both == a => Some(first),
            both if both == b => Some(second),
            both => Some(self.id(both)),
        }
    }

    /// What any of the needles allows in one position.
    pub fn column(&self, needles: &[Needle], position: usize) -> Cell {
        needles.iter().fold(Cell::NONE, |union, needle| union.union(self.cell(needle.cells[position])))
    }

    /// Merges neighbours that differ only after a start which is already rare.
    pub fn condense(&mut self, needles: &[Needle]) -> Vec<Needle> {
        let alike = |a: &Needle, b: &Needle| {
            let shared = a.cells.iter().zip(&b.cells).skip(BEHIND).take_while(|(a, b)| a == b);
            shared.map(|(&cell, _)| self.cells[usize::from(cell)].bits).sum::<f32>() > 24.0
        };
        let groups: Vec<&[Needle]> = needles.chunk_by(alike).collect();
        groups.into_iter().map(|group| if let [only] = group { *only } else { self.merge(group) }).collect()
    }

    /// One needle that fits wherever any of these does. There must be at least one.
    pub fn merge(&mut self, needles: &[Needle]) -> Needle {
        self.work += needles.len();
        let first = needles[0];
        let cells = std::array::from_fn(|position| {
            if needles.iter().any(|needle| needle.cells[position] == ANY) {
                ANY
            } else if needles.iter().all(|needle| needle.cells[position] == first.cells[position]) {
                first.cells[position]
            } else {
                self.id(self.column(needles, position))
            }
        });
        let width = first.width.filter(|_| needles.iter().all(|needle| needle.width == first.width));
        Needle { cells, width, exact: false }
    }
}
