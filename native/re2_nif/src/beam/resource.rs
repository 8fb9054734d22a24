//! The two kinds of resource.
//!
//! Their type names hold an address in this copy of the library. So a reload of the same file takes
//! its resources over, and another build, whose layouts may differ, never sees them.
//!
//! A purge frees each type that has no instance, and does not wait for dirty calls. So whatever may
//! make a resource on a dirty scheduler needs an instance to be alive: see the two `pin_type`.

use rustler::sys::{self, c_void, ErlNifEnv, ErlNifResourceFlags, ErlNifResourceType};
use rustler::{Env, Term};
use std::any::Any;
use std::panic::{catch_unwind, AssertUnwindSafe};
use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};
use std::sync::Mutex;

type Destructor = unsafe extern "C" fn(*mut ErlNifEnv, *mut c_void);

static PARCEL: AtomicPtr<ErlNifResourceType> = AtomicPtr::new(ptr::null_mut());
static BYTES: AtomicPtr<ErlNifResourceType> = AtomicPtr::new(ptr::null_mut());

/// Called while the library loads.
pub(super) fn open_types(env: Env) -> bool {
    open_type(env, &PARCEL, Some(drop_parcel)) && open_type(env, &BYTES, None)
}

fn open_type(env: Env, slot: &'static AtomicPtr<ErlNifResourceType>, destructor: Option<Destructor>) -> bool {
    let name = format!("re2_{:p}\0", ptr::from_ref(slot));
    [ErlNifResourceFlags::ERL_NIF_RT_TAKEOVER, ErlNifResourceFlags::ERL_NIF_RT_CREATE].into_iter().any(
        |how| {
            // SAFETY: the name ends in NUL, and the environment is that of a load.
            let opened = unsafe {
                sys::enif_open_resource_type(
                    env.as_c_arg(),
                    ptr::null(),
                    name.as_ptr().cast(),
                    destructor,
                    how,
                    ptr::null_mut(),
                )
            };
            if !opened.is_null() {
                slot.store(opened.cast_mut(), Relaxed);
            }
            !opened.is_null()
        },
    )
}

/// A value in an Erlang term, which can be taken out once.
pub struct Parcel(Mutex<Option<Box<dyn Any + Send>>>);

impl Parcel {
    /// The collector counts `weight` bytes for it, which are reserved and never touched.
    pub fn wrap<'a>(env: Env<'a>, value: Box<impl Any + Send>, weight: usize) -> Term<'a> {
        // SAFETY: the VM gives word-aligned room of this size, and the term keeps it alive.
        unsafe {
            let room = sys::enif_alloc_resource(PARCEL.load(Relaxed), size_of::<Parcel>() + weight);
            room.cast::<Parcel>().write(Parcel(Mutex::new(Some(value))));
            let term = sys::enif_make_resource(env.as_c_arg(), room);
            sys::enif_release_resource(room);
            Term::new(env, term)
        }
    }

    /// A term for a dirty call to hold among its arguments. The library cannot hold one itself, since
    /// a resource with a destructor keeps it from being unloaded.
    pub(super) fn pin_type(env: Env) -> Term {
        Parcel::wrap(env, Box::new(()), 0)
    }

    pub fn take<'a, T: Any>(env: Env<'a>, term: Term<'a>) -> Option<Box<T>> {
        let value = Parcel::of(env, term)?.0.lock().ok()?.take()?;
        value.downcast().ok()
    }

    /// Puts a value in a term that has been emptied, which is quicker than making another.
    pub fn refill<'a>(env: Env<'a>, term: Term<'a>, value: Box<impl Any + Send>) {
        if let Some(Ok(mut place)) = Parcel::of(env, term).map(|parcel| parcel.0.lock()) {
            *place = Some(value);
        }
    }

    fn of<'a>(env: Env<'a>, term: Term<'a>) -> Option<&'a Parcel> {
        let mut room = ptr::null();
        // SAFETY: only `wrap` makes resources of this type, and the term keeps this one alive.
        unsafe {
            if sys::enif_get_resource(env.as_c_arg(), term.as_c_arg(), PARCEL.load(Relaxed), &mut room) == 0 {
                return None;
            }
            Some(&*room.cast::<Parcel>())
        }
    }
}

unsafe extern "C" fn drop_parcel(_: *mut ErlNifEnv, room: *mut c_void) {
    // SAFETY: the VM calls this once, on a parcel that nothing refers to.
    let _ = catch_unwind(AssertUnwindSafe(|| unsafe { room.cast::<Parcel>().drop_in_place() }));
}

/// Immutable bytes that Erlang binaries share. While one of these lives, nothing else can be at its
/// address, so a binary found there is known to be equal without being read.
pub struct SharedBytes(*const [u8]);

// SAFETY: the bytes never change, and the VM counts references atomically.
unsafe impl Send for SharedBytes {}
unsafe impl Sync for SharedBytes {}

impl SharedBytes {
    pub fn new(pieces: &[&[u8]]) -> SharedBytes {
        let size = pieces.iter().map(|piece| piece.len()).sum();
        // SAFETY: the VM gives room of this size, which the pieces fill.
        unsafe {
            let room = sys::enif_alloc_resource(BYTES.load(Relaxed), size).cast::<u8>();
            let mut end = room;
            for piece in pieces {
                ptr::copy_nonoverlapping(piece.as_ptr(), end, piece.len());
                end = end.add(piece.len());
            }
            SharedBytes(ptr::slice_from_raw_parts(room, size))
        }
    }

    /// For the library to hold until it is unloaded.
    pub(super) fn pin_type() -> SharedBytes {
        SharedBytes::new(&[])
    }

    #[inline]
    pub fn is(&self, bytes: &[u8]) -> bool {
        ptr::eq(self.0, bytes)
    }

    pub fn to_term<'a>(&self, env: Env<'a>) -> Term<'a> {
        // SAFETY: the bytes are the resource, which the term keeps alive.
        unsafe {
            let (bytes, size) = (self.0.cast(), self.0.len());
            Term::new(env, sys::enif_make_resource_binary(env.as_c_arg(), bytes, bytes, size))
        }
    }
}

impl Clone for SharedBytes {
    fn clone(&self) -> SharedBytes {
        // SAFETY: `self` keeps the resource alive meanwhile.
        unsafe { sys::enif_keep_resource(self.0.cast()) };
        SharedBytes(self.0)
    }
}

impl Drop for SharedBytes {
    fn drop(&mut self) {
        // SAFETY: this gives up the reference that `new` or `clone` took.
        unsafe { sys::enif_release_resource(self.0.cast()) }
    }
}
