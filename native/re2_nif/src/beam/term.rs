//! Terms, and the environment of a call.
//!
//! Invariant: an `Env<'a>` is the environment of the running call, and a `Term<'a>` belongs to it
//! or is an atom. Only `entry.rs` makes an `Env`, for a lifetime that cannot outlast the call.

use super::atoms::{self, Atom};
use super::direct::layout;
use rustler::sys::{self, ErlNifEnv, ErlNifTerm};
use std::marker::PhantomData;
use std::mem::transmute;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[derive(Clone, Copy)]
pub struct Env<'a>(pub(super) *mut ErlNifEnv, PhantomData<&'a ()>);

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Term<'a>(pub(super) ErlNifTerm, PhantomData<&'a *mut ()>);

static ATOMS: [AtomicUsize; atoms::NAMES.len()] = [const { AtomicUsize::new(0) }; atoms::NAMES.len()];

pub fn on_normal_scheduler() -> bool {
    // SAFETY: any thread may ask.
    unsafe { sys::enif_thread_type() == sys::ERL_NIF_THR_NORMAL_SCHEDULER }
}

impl<'a> Term<'a> {
    pub(super) fn new(raw: ErlNifTerm) -> Self {
        Term(raw, PhantomData)
    }

    pub(super) fn from_word(word: usize) -> Self {
        // SAFETY: `ErlNifTerm` is a transparent word.
        Term::new(unsafe { transmute::<usize, ErlNifTerm>(word) })
    }

    pub(super) fn word(self) -> usize {
        // SAFETY: `ErlNifTerm` is a transparent word.
        unsafe { transmute::<ErlNifTerm, usize>(self.0) }
    }

    #[inline]
    pub fn is(self, atom: Atom) -> bool {
        self.word() == ATOMS[atom as usize].load(Relaxed)
    }
}

impl From<Atom> for Term<'_> {
    #[inline]
    fn from(atom: Atom) -> Self {
        Term::from_word(ATOMS[atom as usize].load(Relaxed))
    }
}

// SAFETY, for every block below: the module's invariant, and out-parameters are read only after the
// VM has reported success.
impl<'a> Env<'a> {
    pub(super) unsafe fn new(raw: *mut ErlNifEnv) -> Self {
        Env(raw, PhantomData)
    }

    pub(super) fn make_atoms(self) {
        for (slot, name) in ATOMS.iter().zip(atoms::NAMES) {
            let atom = unsafe { sys::enif_make_atom_len(self.0, name.as_ptr().cast(), name.len()) };
            slot.store(Term::new(atom).word(), Relaxed);
        }
    }

    pub fn int(self, value: i64) -> Term<'a> {
        Term::new(unsafe { sys::enif_make_int64(self.0, value) })
    }

    #[inline]
    pub fn size(self, value: usize) -> Term<'a> {
        self.int(value as i64)
    }

    #[inline]
    pub fn tuple(self, items: &[Term<'a>]) -> Term<'a> {
        Term::new(unsafe { sys::enif_make_tuple_from_array(self.0, items.as_ptr().cast(), items.len() as _) })
    }

    #[inline]
    pub fn tagged(self, tag: Atom, value: Term<'a>) -> Term<'a> {
        self.tuple(&[tag.into(), value])
    }

    #[inline]
    pub fn list(self, items: &[Term<'a>]) -> Term<'a> {
        Term::new(unsafe { sys::enif_make_list_from_array(self.0, items.as_ptr().cast(), items.len() as _) })
    }

    #[inline]
    pub fn cons(self, head: Term<'a>, tail: Term<'a>) -> Term<'a> {
        Term::new(unsafe { sys::enif_make_list_cell(self.0, head.0, tail.0) })
    }

    pub fn string(self, text: &str) -> Term<'a> {
        text.chars().rfold(self.list(&[]), |tail, c| self.cons(self.size(c as usize), tail))
    }

    #[inline]
    pub fn get_u64(self, term: Term<'a>) -> Option<u64> {
        let mut value = 0;
        (unsafe { sys::enif_get_uint64(self.0, term.0, &mut value) } != 0).then_some(value)
    }

    /// A non-negative integer of up to 64 bits, capped at `usize::MAX`.
    pub fn get_size(self, term: Term<'a>) -> Option<usize> {
        self.get_u64(term).map(|value| usize::try_from(value).unwrap_or(usize::MAX))
    }

    #[inline(always)]
    pub fn get_tuple(self, term: Term<'a>) -> Option<&'a [Term<'a>]> {
        layout().map_or_else(|| self.ask_for_tuple(term), |layout| layout.tuple(term))
    }

    #[cold]
    fn ask_for_tuple(self, term: Term<'a>) -> Option<&'a [Term<'a>]> {
        let (mut arity, mut items) = (0, std::ptr::null());
        unsafe {
            (sys::enif_get_tuple(self.0, term.0, &mut arity, &mut items) != 0)
                .then(|| std::slice::from_raw_parts(items.cast(), arity as usize))
        }
    }

    #[inline(always)]
    pub fn is_nil(self, term: Term<'a>) -> bool {
        layout().map_or_else(
            || unsafe { sys::enif_is_empty_list(self.0, term.0) != 0 },
            |layout| layout.is_nil(term),
        )
    }

    /// The head and the tail.
    #[inline(always)]
    pub fn get_cell(self, list: Term<'a>) -> Option<(Term<'a>, Term<'a>)> {
        if let Some(layout) = layout() {
            return layout.cell(list);
        }
        let (mut head, mut tail) = (list, list);
        (unsafe { sys::enif_get_list_cell(self.0, list.0, &mut head.0, &mut tail.0) } != 0)
            .then_some((head, tail))
    }

    /// The elements of a list, up to its end or its improper tail.
    pub fn elements(self, list: Term<'a>) -> impl Iterator<Item = Term<'a>> {
        std::iter::successors(self.get_cell(list), move |&(_, tail)| self.get_cell(tail))
            .map(|(head, _)| head)
    }

    pub fn consume_timeslice(self, percent: usize) {
        unsafe { sys::enif_consume_timeslice(self.0, percent.clamp(1, 100) as _) };
    }
}
