//! Terms and binaries in a form that is cheap to move.
//!
//! Each of Rustler's terms holds an environment, whose kind is one byte and seven of padding. Moving
//! one inside a `Result` or an `Option` then takes loads that straddle earlier stores, and each of
//! those stalls the processor. On the path of every call that came to a third of its time.

use rustler::sys::{self, ErlNifBinary, ErlNifEnv, ErlNifTerm};
use rustler::{Env, Term};
use std::marker::PhantomData;
use std::mem::MaybeUninit;

/// A term without its environment. The lifetime, which is invariant, shows which one that is.
#[derive(Clone, Copy)]
pub struct Bare<'a>(pub(super) ErlNifTerm, PhantomData<Term<'a>>);

impl<'a> Bare<'a> {
    #[inline(always)]
    pub fn within(self, env: Env<'a>) -> Term<'a> {
        // SAFETY: the lifetime shows that the term is of this environment.
        unsafe { Term::new(env, self.0) }
    }
}

impl<'a> From<Term<'a>> for Bare<'a> {
    #[inline(always)]
    fn from(term: Term<'a>) -> Bare<'a> {
        Bare(term.as_c_arg(), PhantomData)
    }
}

/// A binary of the calling process, with its bytes.
#[derive(Clone, Copy)]
pub struct Bytes<'a> {
    bytes: &'a [u8],
    term: Bare<'a>,
    env: *mut ErlNifEnv,
}

impl<'a> Bytes<'a> {
    #[inline(always)]
    pub fn of(term: Term<'a>) -> Option<Bytes<'a>> {
        let (env, mut binary) = (term.get_env().as_c_arg(), MaybeUninit::<ErlNifBinary>::uninit());
        // SAFETY: on success the VM has set these two fields, and the bytes live as long as the call.
        unsafe {
            if sys::enif_inspect_binary(env, term.as_c_arg(), binary.as_mut_ptr()) == 0 {
                return None;
            }
            let (data, size) = ((*binary.as_ptr()).data, (*binary.as_ptr()).size);
            let bytes = if size == 0 { &[] } else { std::slice::from_raw_parts(data, size) };
            Some(Bytes { bytes, term: term.into(), env })
        }
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &'a [u8] {
        self.bytes
    }

    #[inline(always)]
    pub fn env(&self) -> Env<'a> {
        // SAFETY: it is the environment of the call, whose lifetime is `'a`.
        unsafe { Env::new(&(), self.env) }
    }

    /// `self[start..end]`, sharing the bytes.
    #[inline(always)]
    pub fn share(&self, start: usize, end: usize) -> Term<'a> {
        let size = self.bytes[start..end].len();
        // SAFETY: the range was just checked against the binary's own bytes.
        unsafe { Term::new(self.env(), sys::enif_make_sub_binary(self.env, self.term.0, start, size)) }
    }
}

impl<'a> From<Bytes<'a>> for Term<'a> {
    #[inline(always)]
    fn from(bytes: Bytes<'a>) -> Term<'a> {
        bytes.term.within(bytes.env())
    }
}

impl std::ops::Deref for Bytes<'_> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        self.bytes
    }
}
