//! Where the VM comes in: loading, upgrading, unloading, and each call.

use super::term::{Env, Term};
use super::{direct, per_thread, resource};
use crate::atoms::Atom;
use crate::nifs;
use rustler::sys::{self, c_int, c_void, ErlNifEntry, ErlNifEnv, ErlNifFunc, ErlNifTerm};
use std::any::Any;
use std::ffi::CStr;
use std::panic::{catch_unwind, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scheduler {
    Normal,
    Dirty,
}

/// A function of the Erlang module `re2_nif`, of arity `N`.
pub trait Nif<const N: usize> {
    const NAME: &'static CStr;
    const SCHEDULER: Scheduler = Scheduler::Normal;

    /// `None` starts the call again on a dirty scheduler.
    fn call<'a>(env: Env<'a>, args: &[Term<'a>; N], scheduler: Scheduler) -> Option<Term<'a>>;
}

fn function<F: Nif<N>, const N: usize>() -> ErlNifFunc {
    let (function, flags) = match F::SCHEDULER {
        Scheduler::Normal => (enter::<F, N, false> as _, sys::ERL_NIF_NORMAL_JOB),
        Scheduler::Dirty => (enter::<F, N, true> as _, sys::ERL_NIF_DIRTY_JOB_CPU_BOUND),
    };
    ErlNifFunc { name: F::NAME.as_ptr(), arity: N as _, function, flags }
}

unsafe extern "C" fn enter<F: Nif<N>, const N: usize, const DIRTY: bool>(
    raw: *mut ErlNifEnv,
    argc: c_int,
    argv: *const ErlNifTerm,
) -> ErlNifTerm {
    let scheduler = if DIRTY { Scheduler::Dirty } else { Scheduler::Normal };
    // SAFETY: the VM passes the call's environment, and as many arguments as were registered.
    unsafe {
        let (env, args) = (Env::new(raw), &*argv.cast::<[Term; N]>());
        match catch_unwind(AssertUnwindSafe(|| F::call(env, args, scheduler))) {
            Ok(Some(result)) => result.0,
            Ok(None) => {
                let dirty = sys::ERL_NIF_DIRTY_JOB_CPU_BOUND as c_int;
                sys::enif_schedule_nif(raw, F::NAME.as_ptr(), dirty, enter::<F, N, true>, argc, argv)
            }
            Err(panic) => sys::enif_raise_exception(raw, panic_reason(env, panic).0),
        }
    }
}

#[cold]
fn panic_reason<'a>(env: Env<'a>, panic: Box<dyn Any + Send>) -> Term<'a> {
    nifs::recover_from_panic();
    let message =
        panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    env.tagged(Atom::Panic, env.binary(message.unwrap_or_default().as_bytes()))
}

/// The versions of the module that use this copy of the library.
static MODULES: AtomicUsize = AtomicUsize::new(0);

unsafe extern "C" fn load(raw: *mut ErlNifEnv, _: *mut *mut c_void, otp_release: ErlNifTerm) -> c_int {
    // SAFETY: the VM passes the environment of this call.
    let env = unsafe { Env::new(raw) };
    env.make_atoms();
    direct::learn_layout(env, env.get_size(Term::new(otp_release)).unwrap_or(0));
    if !resource::open_types(env) {
        return 1;
    }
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

unsafe extern "C" fn unload(_: *mut ErlNifEnv, _: *mut c_void) {
    if MODULES.fetch_sub(1, SeqCst) == 1 {
        let _ = catch_unwind(|| {
            // SAFETY: the VM unloads a module's library only once no process runs its code.
            unsafe { per_thread::clear() };
            nifs::shut_down();
        });
    }
}

fn entry() -> *const ErlNifEntry {
    let functions = Box::leak(Box::new([
        function::<nifs::RunOnce, _>(),
        function::<nifs::Search, _>(),
        function::<nifs::Resume, _>(),
        function::<nifs::ResumeDirty, _>(),
        function::<nifs::Compile, _>(),
        function::<nifs::Inspect, _>(),
        function::<nifs::IsAligned, _>(),
        function::<nifs::Align, _>(),
        function::<nifs::Configure, _>(),
        function::<nifs::CacheInfo, _>(),
    ]));
    let entry = ErlNifEntry::new(c"re2_nif", functions, load);
    Box::leak(Box::new(ErlNifEntry { upgrade: Some(upgrade), unload: Some(unload), ..entry }))
}

#[cfg(not(windows))]
#[no_mangle]
extern "C" fn nif_init() -> *const ErlNifEntry {
    // SAFETY: this finds the VM's functions where they are not linked directly, before any is used.
    unsafe { sys::internal_write_symbols() };
    entry()
}

#[cfg(windows)]
#[no_mangle]
unsafe extern "C" fn nif_init(callbacks: *mut sys::DynNifCallbacks) -> *const ErlNifEntry {
    // SAFETY: the VM passes the table of its functions.
    unsafe { sys::internal_set_symbols(callbacks) };
    entry()
}
