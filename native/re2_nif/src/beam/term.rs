//! What Rustler's `Env` and `Term` lack, or offer only through an allocation.
//!
//! Terms are opaque: each is read and made by a function of the NIF interface.

use super::Atom;
use rustler::sys::{self, ErlNifCharEncoding::ERL_NIF_LATIN1, ErlNifTerm};
use rustler::{Encoder, Env, Term};
use std::collections::TryReserveError;
use std::mem::MaybeUninit;

pub fn on_normal_scheduler() -> bool {
    // SAFETY: any thread may ask.
    unsafe { sys::enif_thread_type() == sys::ERL_NIF_THR_NORMAL_SCHEDULER }
}

pub trait TermExt<'a> {
    fn is(&self, atom: Atom) -> bool;

    /// A non-negative integer of up to 64 bits, capped at `usize::MAX`.
    fn get_size(&self) -> Option<usize>;

    /// The elements of a tuple of this arity.
    fn get_tuple<const N: usize>(&self) -> Option<[Term<'a>; N]>;
}

impl<'a> TermExt<'a> for Term<'a> {
    #[inline(always)]
    fn is(&self, atom: Atom) -> bool {
        atom.interned() == *self
    }

    #[inline(always)]
    fn get_size(&self) -> Option<usize> {
        self.decode::<u64>().ok().map(|value| usize::try_from(value).unwrap_or(usize::MAX))
    }

    #[inline]
    fn get_tuple<const N: usize>(&self) -> Option<[Term<'a>; N]> {
        let (env, mut arity, mut items) = (self.get_env(), 0, std::ptr::null());
        // SAFETY: on success `items` holds `arity` terms of the same environment.
        unsafe {
            let is_tuple = sys::enif_get_tuple(env.as_c_arg(), self.as_c_arg(), &mut arity, &mut items) != 0;
            (is_tuple && arity as usize == N).then(|| std::array::from_fn(|i| Term::new(env, *items.add(i))))
        }
    }
}

/// The list of these bytes.
#[inline]
pub fn byte_list<'a>(env: Env<'a>, bytes: &[u8]) -> Term<'a> {
    // SAFETY: the VM reads this many bytes.
    unsafe {
        let list =
            sys::enif_make_string_len(env.as_c_arg(), bytes.as_ptr().cast(), bytes.len(), ERL_NIF_LATIN1);
        Term::new(env, list)
    }
}

/// The list of these characters.
pub fn char_list<'a>(env: Env<'a>, text: &str) -> Term<'a> {
    if text.is_ascii() {
        return byte_list(env, text.as_bytes());
    }
    text.chars().rfold(byte_list(env, &[]), |tail, c| tail.list_prepend(u32::from(c)))
}

/// The memory of a [`ListBuilder`], which serves call after call.
#[derive(Default)]
pub struct ListRoom(Vec<ErlNifTerm>);

impl ListRoom {
    pub fn memory_usage(&self) -> usize {
        self.0.capacity() * size_of::<ErlNifTerm>()
    }
}

/// Gathers the elements of a list, so that the VM makes all its cells in one call. It is a stack,
/// so inner lists are made in the same room. Invariant: every item is a term of `env`.
pub struct ListBuilder<'a, 'b> {
    env: Env<'a>,
    items: &'b mut Vec<ErlNifTerm>,
}

impl<'a, 'b> ListBuilder<'a, 'b> {
    #[inline(always)]
    pub fn new(env: Env<'a>, ListRoom(items): &'b mut ListRoom) -> Self {
        items.clear();
        ListBuilder { env, items }
    }

    #[inline(always)]
    pub fn env(&self) -> Env<'a> {
        self.env
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.items.len()
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.items.truncate(len);
    }

    pub fn try_reserve(&mut self, count: usize) -> Result<(), TryReserveError> {
        self.items.try_reserve(count)
    }

    /// The lifetime, which is invariant, shows that the term is of this environment.
    #[inline(always)]
    pub fn push(&mut self, term: Term<'a>) {
        self.items.push(term.as_c_arg());
    }

    /// Quicker than pushing each, since the length stays in a register.
    #[inline(always)]
    pub fn extend(&mut self, terms: impl Iterator<Item = Term<'a>>) {
        self.items.extend(terms.map(|term| term.as_c_arg()));
    }

    /// Takes out the items from `start` on, as a list.
    #[inline(always)]
    pub fn take_from(&mut self, start: usize) -> Term<'a> {
        let items = &self.items[start..];
        let count = items.len().try_into().expect("one slice makes fewer than 2^32 items");
        // SAFETY: the type's invariant.
        let list = unsafe {
            Term::new(self.env, sys::enif_make_list_from_array(self.env.as_c_arg(), items.as_ptr(), count))
        };
        self.items.truncate(start);
        list
    }

    /// Makes one item, a list, of the items from `start` on.
    #[inline(always)]
    pub fn nest_from(&mut self, start: usize) {
        let list = self.take_from(start);
        self.push(list);
    }

    /// Takes out as many of the last items as there are keys, as a map. The keys are distinct.
    pub fn take_map(&mut self, keys: impl Iterator<Item = Term<'a>>) -> Term<'a> {
        let keys_start = self.items.len();
        self.items.extend(keys.map(|key| key.as_c_arg()));
        let (count, mut map) = (self.items.len() - keys_start, MaybeUninit::uninit());
        let start = keys_start - count;
        let (values, keys) = self.items[start..].split_at(count);
        // SAFETY: the type's invariant, both arrays have that length, and success sets the term.
        let map = unsafe {
            let env = self.env.as_c_arg();
            assert!(
                sys::enif_make_map_from_arrays(env, keys.as_ptr(), values.as_ptr(), count, map.as_mut_ptr())
                    != 0
            );
            Term::new(self.env, map.assume_init())
        };
        self.items.truncate(start);
        map
    }

    /// Takes out all the items, as a list of lists of at most this length, the latest first.
    pub fn take_in_parts(&mut self, length: usize) -> Term<'a> {
        let mut parts = Vec::new();
        while !self.items.is_empty() {
            parts.push(self.take_from(self.items.len().saturating_sub(length)));
        }
        parts.encode(self.env)
    }

    /// Takes out all the items, as a list that ends in `tail`.
    pub fn take_with_tail(&mut self, tail: Term<'a>) -> Term<'a> {
        // SAFETY: the type's invariant.
        self.items.drain(..).rfold(tail, |tail, item| tail.list_prepend(unsafe { Term::new(self.env, item) }))
    }
}
