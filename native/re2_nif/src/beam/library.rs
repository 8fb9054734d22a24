//! Loading, upgrading and unloading the library.

use super::{allocator, atoms, per_thread, resource, SharedBytes};
use rustler::sys::{self, c_int, c_void, ErlNifEntry, ErlNifEnv, ErlNifFunc, ErlNifTerm};
use rustler::Env;
use std::ffi::CStr;
use std::panic::catch_unwind;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

/// What the VM loads. [`export_library!`] names the one of this crate.
pub trait Library {
    const MODULE: &'static CStr;

    fn functions() -> Vec<ErlNifFunc>;

    /// The last module that uses the library is gone.
    fn shut_down();
}

/// The versions of the module that use this copy of the library.
static MODULES: AtomicUsize = AtomicUsize::new(0);

unsafe extern "C" fn load(raw: *mut ErlNifEnv, data: *mut *mut c_void, _: ErlNifTerm) -> c_int {
    // SAFETY: the VM passes the environment of this call.
    let env = unsafe { Env::new(&raw, raw) };
    atoms::intern(env);
    if !resource::open_types(env) {
        return 1;
    }
    // SAFETY: the VM gives room for a pointer, which it passes to `unload`.
    unsafe { data.write(Box::into_raw(Box::new(SharedBytes::pin_type())).cast()) };
    MODULES.fetch_add(1, SeqCst);
    0
}

unsafe extern "C" fn upgrade(
    raw: *mut ErlNifEnv,
    data: *mut *mut c_void,
    _old_data: *mut *mut c_void,
    info: ErlNifTerm,
) -> c_int {
    // SAFETY: an upgrade is a load. Nothing is carried over: a cache fills again.
    unsafe { load(raw, data, info) }
}

unsafe extern "C" fn unload<L: Library>(_: *mut ErlNifEnv, data: *mut c_void) {
    // SAFETY: `load` left this.
    drop(unsafe { Box::from_raw(data.cast::<SharedBytes>()) });
    if MODULES.fetch_sub(1, SeqCst) == 1 {
        let _ = catch_unwind(|| {
            // SAFETY: the VM unloads a module's library only once no call runs in it, dirty or not.
            unsafe { per_thread::clear() };
            L::shut_down();
            // SAFETY: the same, and the library's own threads have ended.
            unsafe { allocator::release_blocks() };
        });
    }
}

fn entry<L: Library>() -> *const ErlNifEntry {
    let entry = ErlNifEntry::new(L::MODULE, L::functions().leak(), load);
    Box::leak(Box::new(ErlNifEntry { upgrade: Some(upgrade), unload: Some(unload::<L>), ..entry }))
}

#[cfg(not(windows))]
pub fn init<L: Library>() -> *const ErlNifEntry {
    // SAFETY: this finds the VM's functions where they are not linked directly, before any is used.
    unsafe { sys::internal_write_symbols() };
    entry::<L>()
}

/// # Safety
/// `callbacks` is the VM's table of its functions.
#[cfg(windows)]
pub unsafe fn init<L: Library>(callbacks: *mut sys::DynNifCallbacks) -> *const ErlNifEntry {
    // SAFETY: the caller's promise.
    unsafe { sys::internal_set_symbols(callbacks) };
    entry::<L>()
}

/// Defines the function by which the VM finds a [`Library`].
macro_rules! export_library {
    ($library:ty) => {
        #[cfg(not(windows))]
        #[allow(unsafe_code)]
        #[no_mangle]
        extern "C" fn nif_init() -> *const rustler::sys::ErlNifEntry {
            $crate::beam::init::<$library>()
        }

        #[cfg(windows)]
        #[allow(unsafe_code)]
        #[no_mangle]
        unsafe extern "C" fn nif_init(
            callbacks: *mut rustler::sys::DynNifCallbacks,
        ) -> *const rustler::sys::ErlNifEntry {
            // SAFETY: the VM passes the table of its functions.
            unsafe { $crate::beam::init::<$library>(callbacks) }
        }
    };
}
pub(crate) use export_library;
