//! The constants that the code reads: from the shared pool if it has room, or else from tables of
//! the pattern's own. Reaching one of those loads its address into `B`.

use super::Lowering;
use crate::charset::ByteSet;
use crate::jit::assembler::{Assembler, Mem, Reg::*};
use crate::jit::context::MAX_VECTOR;
use crate::jit::pool;
use foldhash::HashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    Vector([u8; MAX_VECTOR]),
    /// The table for the sets from eight times this number on.
    Sets(usize),
    Text {
        start: u32,
        len: u32,
        caseless: bool,
    },
}

/// A table never moves once it is made.
#[derive(Default)]
pub struct Tables {
    tables: HashMap<Key, Vec<u8>>,
    sets: HashMap<ByteSet, usize>,
    size: usize,
}

impl Tables {
    pub fn get(&mut self, key: Key, make: impl FnOnce() -> Vec<u8>) -> &mut Vec<u8> {
        self.tables.entry(key).or_insert_with(|| {
            let table = make();
            self.size += table.capacity();
            table
        })
    }

    /// The address of a table, and the set's bit in it.
    fn set(&mut self, set: &ByteSet) -> (usize, u8) {
        let next = self.sets.len();
        let number = *self.sets.entry(*set).or_insert(next);
        let (table, bit) = (self.get(Key::Sets(number / 8), || vec![0; 256]), 1 << (number % 8));
        if number == next {
            set.iter().for_each(|byte| table[usize::from(byte)] |= bit);
        }
        (table.as_ptr() as usize, bit)
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn finish(self) -> Vec<Vec<u8>> {
        self.tables.into_values().collect()
    }
}

impl<M: Assembler> Lowering<'_, M> {
    /// For memory that lives as long as the code. The result is valid until `B` is lost.
    pub(super) fn table_at(&mut self, address: usize) -> Mem {
        self.asm.mov_address(B, address);
        Mem::at(B, 0)
    }

    /// A vector that repeats sixteen bytes.
    pub(super) fn vector_constant(&mut self, bytes: [u8; 16]) -> Mem {
        self.constant(std::array::from_fn(|index| bytes[index % 16]))
    }

    pub(super) fn constant(&mut self, bytes: [u8; MAX_VECTOR]) -> Mem {
        pool::vector(&bytes).map(|offset| Mem::at(Pool, offset)).unwrap_or_else(|| {
            let address = self.tables.get(Key::Vector(bytes), || bytes.to_vec()).as_ptr() as usize;
            self.table_at(address)
        })
    }

    /// A table to index with a byte, and the bit that members have there.
    pub(super) fn set_table(&mut self, set: &ByteSet) -> (Mem, u8) {
        pool::set(set).map(|(offset, bit)| (Mem::at(Pool, offset), bit)).unwrap_or_else(|| {
            let (address, bit) = self.tables.set(set);
            (self.table_at(address), bit)
        })
    }
}
