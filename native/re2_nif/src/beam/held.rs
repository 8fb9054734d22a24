//! A binary that outlives the call which passed it.

use super::Bytes;
use rustler::sys::{self, ErlNifBinary, ErlNifEnv};
use rustler::Term;
use std::mem::MaybeUninit;

/// It shares a large binary's bytes, and keeps them where they are. So while it lives, a binary of the
/// same length at the same address is known to be equal without being read.
pub struct HeldBinary {
    env: *mut ErlNifEnv,
    bytes: *const [u8],
}

// SAFETY: the bytes never change, and the environment is used only to be freed.
unsafe impl Send for HeldBinary {}
unsafe impl Sync for HeldBinary {}

impl HeldBinary {
    pub fn new(binary: Bytes) -> HeldBinary {
        let mut found = MaybeUninit::<ErlNifBinary>::uninit();
        // SAFETY: the copy is a binary, so the VM sets these two fields. They hold until `env` is freed.
        unsafe {
            let env = sys::enif_alloc_env();
            let copy = sys::enif_make_copy(env, Term::from(binary).as_c_arg());
            assert!(sys::enif_inspect_binary(env, copy, found.as_mut_ptr()) != 0);
            let (data, size) = ((*found.as_ptr()).data, (*found.as_ptr()).size);
            HeldBinary {
                env,
                bytes: if size == 0 { &[] } else { std::ptr::slice_from_raw_parts(data, size) },
            }
        }
    }
}

impl std::ops::Deref for HeldBinary {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        // SAFETY: the environment keeps them alive.
        unsafe { &*self.bytes }
    }
}

impl Drop for HeldBinary {
    fn drop(&mut self) {
        // SAFETY: nothing else has the environment.
        unsafe { sys::enif_free_env(self.env) }
    }
}
