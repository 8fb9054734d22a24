//! Bytes in and out.

use super::term::on_normal_scheduler;
use super::{pages, Bytes};
use rustler::sys::{self, ErlNifCharEncoding::ERL_NIF_LATIN1};
use rustler::{Env, OwnedBinary, Term};
use std::mem::MaybeUninit;

/// The VM keeps a binary of up to this size on a process's heap.
pub const HEAP_BINARY: usize = 64;

/// A copy of a few bytes. The VM aborts if it has no memory for it, so many go through a [`Buffer`].
#[inline(always)]
pub fn new_binary<'a>(env: Env<'a>, bytes: &[u8]) -> Term<'a> {
    // Rustler's `NewBinary` takes three times as long, in moving its term.
    let mut term = MaybeUninit::uninit();
    // SAFETY: the VM gives room of this size, and sets the term.
    unsafe {
        let room = sys::enif_make_new_binary(env.as_c_arg(), bytes.len(), term.as_mut_ptr());
        copy_short(bytes, std::slice::from_raw_parts_mut(room.cast(), bytes.len()));
        Term::new(env, term.assume_init())
    }
}

/// Most captures are a few bytes, for which a call to `memcpy` would cost more than the copy.
#[inline(always)]
fn copy_short(bytes: &[u8], room: &mut [MaybeUninit<u8>]) {
    #[inline(always)]
    fn both_ends<const N: usize>(bytes: &[u8], room: &mut [MaybeUninit<u8>]) {
        for at in [0, bytes.len() - N] {
            let piece: [u8; N] = bytes[at..at + N].try_into().expect("it has that length");
            room[at..at + N].copy_from_slice(&piece.map(MaybeUninit::new));
        }
    }
    match bytes.len() {
        0 => {}
        1 => both_ends::<1>(bytes, room),
        2..4 => both_ends::<2>(bytes, room),
        4..8 => both_ends::<4>(bytes, room),
        8..=16 => both_ends::<8>(bytes, room),
        // SAFETY: the room is as long, and is another allocation.
        len => unsafe { std::ptr::copy_nonoverlapping(bytes.as_ptr(), room.as_mut_ptr().cast(), len) },
    }
}

/// `whole[start..end]`. A short part is a copy, which is quicker to make and keeps nothing alive.
#[inline(always)]
pub fn part<'a>(whole: &Bytes<'a>, start: usize, end: usize) -> Term<'a> {
    let bytes = &whole[start..end];
    if bytes.len() <= HEAP_BINARY {
        return new_binary(whole.env(), bytes);
    }
    whole.share(start, end)
}

/// Whether the binary, if it is not short, starts within a byte. The VM shows such a one through a
/// fresh copy each time, so its beginning is then seen at two addresses.
#[inline(always)]
pub fn is_unaligned(binary: &Bytes) -> bool {
    let beginning = (binary.len() > HEAP_BINARY).then(|| Bytes::of(binary.share(0, HEAP_BINARY + 1)));
    beginning.flatten().is_some_and(|beginning| beginning.as_ptr() != binary.as_ptr())
}

pub enum StringError {
    NotFlatBytes,
    TooLong,
}

/// Copies a flat list of bytes. The room must have one byte to spare.
#[inline]
pub fn read_string<'b>(list: Term, room: &'b mut [MaybeUninit<u8>]) -> Result<&'b [u8], StringError> {
    let (env, start) = (list.get_env().as_c_arg(), room.as_mut_ptr());
    let size = room.len().min(i32::MAX as usize) as u32;
    // SAFETY: the VM writes at most `size` bytes, and a positive answer counts them with a final NUL.
    unsafe {
        match sys::enif_get_string(env, list.as_c_arg(), start.cast(), size, ERL_NIF_LATIN1) {
            0 => Err(StringError::NotFlatBytes),
            ..0 => Err(StringError::TooLong),
            written => Ok(std::slice::from_raw_parts(start.cast(), written as usize - 1)),
        }
    }
}

/// A growing binary, for which memory may run out without harm.
pub struct Buffer {
    binary: OwnedBinary,
    len: usize,
    /// Whether it last grew on a normal scheduler.
    is_local: bool,
}

impl Default for Buffer {
    fn default() -> Buffer {
        Buffer { binary: OwnedBinary::new(0), len: 0, is_local: false }
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: the binary was never a term, and is freed next.
        unsafe { pages::discard(self.binary.as_mut_ptr(), self.len) }
    }
}

impl Buffer {
    /// Short pieces are copied as one block of this size, which spares a call to `memcpy`.
    const BLOCK: usize = 16;
    /// A result up to this size is copied out, and the buffer serves again.
    const REUSED: usize = 4096;

    /// A binary with these bytes. `None` if memory is short.
    #[inline(never)]
    pub fn copy<'a>(env: Env<'a>, bytes: &[u8]) -> Option<Term<'a>> {
        if bytes.len() <= Self::REUSED {
            return Some(new_binary(env, bytes));
        }
        let mut buffer = Buffer::default();
        buffer.reserve(bytes.len()).then(|| {
            buffer.append(bytes, 0, bytes.len());
            buffer.take(env)
        })
    }

    #[inline]
    pub fn capacity(&self) -> usize {
        self.binary.len()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Makes room for `extra` bytes. False if memory is short.
    #[inline]
    pub fn reserve(&mut self, extra: usize) -> bool {
        let (needed, capacity) = (self.len + extra, self.capacity());
        needed <= capacity || self.grow(needed.max(capacity + capacity / 2).max(Self::REUSED))
    }

    #[cold]
    fn grow(&mut self, capacity: usize) -> bool {
        let is_local = on_normal_scheduler();
        // The VM would copy it to the dirty schedulers' memory too, but keep the old block's pages.
        if std::mem::replace(&mut self.is_local, is_local) && !is_local {
            self.move_to(capacity);
            return self.capacity() >= capacity;
        }
        self.binary.realloc(capacity)
    }

    /// Moves to a new block of this size, if there is memory for it. The VM may then use one that it has
    /// kept, which it never does for a block that grows.
    #[cold]
    pub fn move_to(&mut self, capacity: usize) {
        let mut moved = Buffer::default();
        if moved.reserve(capacity) {
            moved.append(&self.binary, 0, self.len);
            *self = moved;
        }
    }

    /// Appends `source[start..end]`, for which room has been reserved.
    #[inline(always)]
    pub fn append(&mut self, source: &[u8], start: usize, end: usize) {
        let (size, room) = (end - start, &mut self.binary[self.len..]);
        match (source[start..].first_chunk::<{ Self::BLOCK }>(), room.first_chunk_mut()) {
            (Some(block), Some(room)) if size <= Self::BLOCK => *room = *block,
            _ if size == 1 => room[0] = source[start],
            _ => room[..size].copy_from_slice(&source[start..end]),
        }
        self.len += size;
    }

    #[inline]
    pub fn take<'a>(&mut self, env: Env<'a>) -> Term<'a> {
        let len = std::mem::take(&mut self.len);
        if len <= Self::REUSED {
            return new_binary(env, &self.binary[..len]);
        }
        // Shrinking may copy, so a little room to spare is kept. If it fails, all the room is.
        let _ = self.capacity() - len > len / 4 && self.binary.realloc(len);
        let whole = std::mem::replace(&mut self.binary, OwnedBinary::new(0)).release(env);
        whole.make_subbinary(0, len).expect("the buffer holds that many").into()
    }
}
