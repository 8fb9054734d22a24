//! A region on Apple Silicon, after Apple's "Porting just-in-time compilers to Apple silicon".
//!
//! Each thread sees `MAP_JIT` memory as either writable or executable, and switches between the two
//! without disturbing the others. The VM's own JIT does the same, and calls a NIF with it executable.
//! The methods are those of `linux.rs`.

use libc::{MAP_ANON, MAP_FAILED, MAP_JIT, MAP_PRIVATE, PROT_EXEC, PROT_READ, PROT_WRITE};

pub struct Region {
    address: usize,
    len: usize,
}

impl Region {
    /// It fails under the hardened runtime, unless the VM is entitled to JIT memory. Apple promises such
    /// a VM only one region. A pattern that gets none stays on the backtracker.
    pub fn new(len: usize) -> Option<Region> {
        let (protection, flags) = (PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANON | MAP_JIT);
        // SAFETY: the system picks an address that is not in use.
        let address = unsafe { libc::mmap(std::ptr::null_mut(), len, protection, flags, -1, 0) };
        (address != MAP_FAILED).then(|| Region { address: address as usize, len })
    }

    pub fn address(&self) -> usize {
        self.address
    }

    /// A forked process has a copy.
    pub fn is_ours_alone(&self) -> bool {
        true
    }

    pub unsafe fn write(&self, offset: usize, bytes: &[u8]) {
        // SAFETY: the caller owns the range. This thread runs no generated code between the two switches.
        unsafe {
            libc::pthread_jit_write_protect_np(0);
            ((self.address + offset) as *mut u8).copy_from(bytes.as_ptr(), bytes.len());
            libc::pthread_jit_write_protect_np(1);
        }
    }

    pub fn end_writing(&self) {}

    pub unsafe fn release(&self, offset: usize, len: usize) -> bool {
        // SAFETY: no one will use the pages again.
        unsafe { libc::madvise((self.address + offset) as *mut _, len, libc::MADV_FREE) == 0 }
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        // SAFETY: the mapping is this value's own.
        unsafe { libc::munmap(self.address as *mut _, self.len) };
    }
}

/// A region for one pattern's code.
pub struct Sealed(Region);

impl Sealed {
    pub fn new(bytes: &[u8]) -> Option<Sealed> {
        let region = Region::new(bytes.len())?;
        // SAFETY: the region is new, and this long.
        unsafe { region.write(0, bytes) };
        Some(Sealed(region))
    }

    pub fn address(&self) -> usize {
        self.0.address
    }

    pub fn len(&self) -> usize {
        self.0.len
    }
}
