//! Bytes in and out.

use super::direct::layout;
use super::term::{Env, Term};
use rustler::sys::{self, ErlNifBinary};
use std::mem::MaybeUninit;
use std::{ptr, slice};

/// Room for a short string. A longer one is flattened in Erlang, where that can yield.
pub struct StringRoom([MaybeUninit<u8>; 1024]);

impl StringRoom {
    #[inline]
    pub fn new() -> StringRoom {
        StringRoom([const { MaybeUninit::uninit() }; 1024])
    }
}

/// The bytes of an argument. Invariant: `binary`, if any, is the term that holds `bytes`.
#[derive(Clone, Copy)]
pub struct Input<'a, 'b> {
    bytes: &'b [u8],
    binary: Option<Term<'a>>,
}

impl<'a: 'b, 'b> Input<'a, 'b> {
    /// A binary, or a short flat list.
    #[inline(always)]
    pub fn read(env: Env<'a>, term: Term<'a>, room: &'b mut StringRoom, unicode: bool) -> Option<Self> {
        match env.get_binary(term) {
            Some(bytes) => Some(Input { bytes, binary: Some(term) }),
            None => Some(Input { bytes: env.get_string(term, &mut room.0, unicode)?, binary: None }),
        }
    }

    #[inline]
    pub fn bytes(&self) -> &'b [u8] {
        self.bytes
    }

    /// A sub-binary, if the input is a binary.
    #[inline]
    pub fn part(&self, env: Env<'a>, start: usize, end: usize) -> Term<'a> {
        let part = &self.bytes[start..end];
        match self.binary {
            // SAFETY: the range was just checked against the binary's own bytes.
            Some(whole) => Term::new(unsafe { sys::enif_make_sub_binary(env.0, whole.0, start, part.len()) }),
            None => env.binary(part),
        }
    }
}

impl<'a> Env<'a> {
    #[inline(always)]
    pub fn get_binary(self, term: Term<'a>) -> Option<&'a [u8]> {
        if let bytes @ Some(_) = layout().and_then(|layout| layout.heap_binary(term)) {
            return bytes;
        }
        let mut binary = MaybeUninit::<ErlNifBinary>::uninit();
        let binary = binary.as_mut_ptr();
        // SAFETY: on success these two fields are set, and the bytes stay put until the call ends.
        unsafe {
            if sys::enif_inspect_binary(self.0, term.0, binary) == 0 {
                return None;
            }
            let (data, size) = ((*binary).data, (*binary).size);
            Some(if data.is_null() { &[] } else { slice::from_raw_parts(data, size) })
        }
    }

    #[inline]
    pub fn binary(self, bytes: &[u8]) -> Term<'a> {
        self.joined_binary([bytes])
    }

    #[inline]
    pub fn joined_binary<const N: usize>(self, parts: [&[u8]; N]) -> Term<'a> {
        let mut term = MaybeUninit::uninit();
        // SAFETY: the VM gives room for all the parts, and sets the term.
        unsafe {
            let size = parts.iter().map(|part| part.len()).sum();
            let mut to = sys::enif_make_new_binary(self.0, size, term.as_mut_ptr());
            for part in parts {
                ptr::copy_nonoverlapping(part.as_ptr(), to, part.len());
                to = to.add(part.len());
            }
            Term::new(term.assume_init())
        }
    }
}

/// A growing binary. Invariant: the first `len` bytes at `data` are written, `data` and `capacity`
/// are those of `binary`, and `limit` is `len` or less, or leaves a block before `capacity`.
pub struct Buffer {
    data: *mut u8,
    len: usize,
    limit: usize,
    capacity: usize,
    binary: Option<ErlNifBinary>,
}

// SAFETY: an allocated binary has one owner, and any thread may resize or release it.
unsafe impl Send for Buffer {}

impl Default for Buffer {
    fn default() -> Buffer {
        Buffer { data: ptr::dangling_mut(), len: 0, limit: 0, capacity: 0, binary: None }
    }
}

impl Buffer {
    /// Short pieces are copied as one block of this size, which spares a call to `memcpy`.
    const BLOCK: usize = 16;
    /// A result up to this size is copied out, and the buffer serves again.
    const REUSED: usize = 4096;

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn clear(&mut self) {
        (self.len, self.limit) = (0, 0);
    }

    /// Makes room for `extra` bytes. False if memory is short.
    #[inline]
    pub fn reserve(&mut self, extra: usize) -> bool {
        let needed = self.len + extra + Self::BLOCK;
        needed <= self.capacity
            || self.resize(needed.max(self.capacity + self.capacity / 2).max(Self::REUSED))
    }

    /// Lets [`Buffer::append`] fill the buffer to this length, or as far as there is room.
    #[inline]
    pub fn allow(&mut self, len: usize) {
        self.limit = len.min(self.capacity.saturating_sub(Self::BLOCK));
    }

    #[cold]
    fn resize(&mut self, capacity: usize) -> bool {
        // SAFETY: the binary is ours, and a failed call leaves it as it was.
        unsafe {
            let mut fresh = MaybeUninit::zeroed();
            let resized = match &mut self.binary {
                Some(binary) => sys::enif_realloc_binary(binary, capacity),
                None => sys::enif_alloc_binary(capacity, fresh.as_mut_ptr()),
            };
            if resized == 0 {
                return false;
            }
            self.data = self.binary.get_or_insert_with(|| fresh.assume_init()).data;
        }
        (self.capacity, self.limit) = (capacity, 0);
        true
    }

    /// Appends `source[start..end]`, which is not empty, if that is allowed.
    #[inline(always)]
    pub fn append(&mut self, source: &[u8], start: usize, end: usize) -> bool {
        let (piece, len) = (&source[start..end], self.len);
        if piece.is_empty() || len + piece.len() > self.limit {
            return false;
        }
        self.len = len + piece.len();
        // SAFETY: there is room for the piece and a block, and a block is read only within `source`.
        unsafe {
            let (from, to) = (source.as_ptr().add(start), self.data.add(len));
            if piece.len() <= Self::BLOCK && start + Self::BLOCK <= source.len() {
                ptr::copy_nonoverlapping(from, to, Self::BLOCK);
            } else if piece.len() == 1 {
                *to = *from;
            } else {
                ptr::copy_nonoverlapping(from, to, piece.len());
            }
        }
        true
    }

    #[inline]
    pub fn take<'a>(&mut self, env: Env<'a>) -> Term<'a> {
        let len = std::mem::take(&mut self.len);
        // Shrinking may copy, so a little room to spare is kept.
        if len > Self::REUSED && (self.capacity - len <= len / 4 || self.resize(len)) {
            if let Some(mut binary) = self.binary.take() {
                *self = Buffer::default();
                // SAFETY: the binary passes to the VM, and only its written part is shown.
                let whole = unsafe { sys::enif_make_binary(env.0, &mut binary) };
                return Term::new(unsafe { sys::enif_make_sub_binary(env.0, whole, 0, len) });
            }
        }
        // SAFETY: the type's invariant.
        env.binary(unsafe { slice::from_raw_parts(self.data, len) })
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if let Some(binary) = &mut self.binary {
            // SAFETY: the binary is still ours.
            unsafe { sys::enif_release_binary(binary) }
        }
    }
}
