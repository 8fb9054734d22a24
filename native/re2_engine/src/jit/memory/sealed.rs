//! Pages for one pattern's code, which are written and then made executable.

use memmap2::{Mmap, MmapMut};

pub struct Sealed(Mmap);

impl Sealed {
    pub fn new(bytes: &[u8]) -> Option<Sealed> {
        let mut writable = MmapMut::map_anon(bytes.len()).ok()?;
        writable.copy_from_slice(bytes);
        writable.make_exec().ok().map(Sealed)
    }

    pub fn address(&self) -> usize {
        self.0.as_ptr() as usize
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}
