//! Where the VM comes in for each call.

use super::{new_binary, Atom, Bare, Parcel};
use rustler::sys::{self, c_int, ErlNifEnv, ErlNifFunc, ErlNifTerm};
use rustler::{Encoder, Env, Term};
use std::any::Any;
use std::ffi::CStr;
use std::panic::{catch_unwind, AssertUnwindSafe};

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
    fn call<'a>(env: Env<'a>, args: [Term<'a>; N], scheduler: Scheduler) -> Option<Bare<'a>>;
}

pub fn function<F: Nif<N>, const N: usize>() -> ErlNifFunc {
    let (function, flags) = match F::SCHEDULER {
        Scheduler::Normal => (enter::<F, N, false> as _, sys::ERL_NIF_NORMAL_JOB),
        Scheduler::Dirty => (enter::<F, N, true> as _, sys::ERL_NIF_DIRTY_JOB_CPU_BOUND),
    };
    ErlNifFunc { name: F::NAME.as_ptr(), arity: N as _, function, flags }
}

unsafe extern "C" fn enter<F: Nif<N>, const N: usize, const DIRTY: bool>(
    raw: *mut ErlNifEnv,
    _: c_int,
    argv: *const ErlNifTerm,
) -> ErlNifTerm {
    let scheduler = if DIRTY { Scheduler::Dirty } else { Scheduler::Normal };
    // SAFETY: the VM passes the call's environment, and at least as many arguments as were registered.
    unsafe {
        let env = Env::new(&raw, raw);
        let args = || std::array::from_fn(|index| Term::new(env, *argv.add(index)));
        match catch_unwind(AssertUnwindSafe(|| F::call(env, args(), scheduler))) {
            Ok(Some(result)) => result.0,
            Ok(None) => {
                let (dirty, args) = (sys::ERL_NIF_DIRTY_JOB_CPU_BOUND as c_int, with_pin(env, &args()));
                let count = args.len() as c_int;
                sys::enif_schedule_nif(
                    raw,
                    F::NAME.as_ptr(),
                    dirty,
                    enter::<F, N, true>,
                    count,
                    args.as_ptr(),
                )
            }
            Err(panic) => sys::enif_raise_exception(raw, panic_reason(env, panic).as_c_arg()),
        }
    }
}

/// The arguments of a call that moves to a dirty scheduler, where the module may be purged under it.
#[cold]
fn with_pin<'a>(env: Env<'a>, args: &[Term<'a>]) -> Vec<ErlNifTerm> {
    args.iter().chain([&Parcel::pin_type(env)]).map(Term::as_c_arg).collect()
}

#[cold]
fn panic_reason<'a>(env: Env<'a>, panic: Box<dyn Any + Send>) -> Term<'a> {
    let message =
        panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    (Atom::Panic, new_binary(env, message.unwrap_or_default().as_bytes())).encode(env)
}
