//! Why a call has no result. `re2_call.erl` acts on these, and `re2_errors.erl` words them.

use crate::beam::{char_list, Atom};
use re2_engine::{Limit, SyntaxError};
use re2_stored::Damage;
use rustler::{Encoder, Env, Term};
use std::collections::TryReserveError;

/// Boxed, so that a `Result` with one fits in registers.
pub struct Fault(Box<Cause>);

pub enum Cause {
    /// The call must start again on a dirty scheduler.
    TooSlow,
    /// Erlang must make a binary of this argument, and call again.
    Flatten(Atom),
    /// Erlang must warn that a cache of this bound is too small, and call again.
    Thrashing(usize),
    Syntax(SyntaxError),
    /// The same of a set's member, with its index.
    Member(usize, SyntaxError),
    BadUtf8(usize),
    /// A cause that its name says all about.
    Named(Atom),
}

impl Fault {
    pub fn cause(&self) -> &Cause {
        &self.0
    }

    /// `None` for [`Cause::TooSlow`].
    #[cold]
    pub fn into_term(self, env: Env<'_>) -> Option<Term<'_>> {
        let cause = match *self.0 {
            Cause::TooSlow => return None,
            Cause::Flatten(argument) => return Some((Atom::Flatten, argument).encode(env)),
            Cause::Thrashing(bound) => return Some((Atom::Thrashing, bound).encode(env)),
            Cause::Syntax(error) => {
                (Atom::Compile, (char_list(env, &error.message), error.offset)).encode(env)
            }
            Cause::Member(index, error) => {
                (Atom::Member, index + 1, (char_list(env, &error.message), error.offset)).encode(env)
            }
            Cause::BadUtf8(offset) => (Atom::BadUtf8, offset).encode(env),
            Cause::Named(cause) => cause.encode(env),
        };
        Some((Atom::Error, cause).encode(env))
    }
}

impl From<Cause> for Fault {
    #[cold]
    fn from(cause: Cause) -> Fault {
        Fault(Box::new(cause))
    }
}

impl From<Atom> for Fault {
    #[cold]
    fn from(name: Atom) -> Fault {
        Cause::Named(name).into()
    }
}

impl From<TryReserveError> for Fault {
    #[cold]
    fn from(_: TryReserveError) -> Fault {
        Atom::SystemLimit.into()
    }
}

impl From<Damage> for Fault {
    #[cold]
    fn from(damage: Damage) -> Fault {
        Fault::from(match damage {
            Damage::Foreign => Atom::Foreign,
            Damage::Corrupt => Atom::Corrupt,
            Damage::Newer => Atom::Newer,
        })
    }
}

impl From<Limit> for Fault {
    #[cold]
    fn from(limit: Limit) -> Fault {
        Fault::from(match limit {
            Limit::Match => Atom::MatchLimit,
            Limit::Depth => Atom::DepthLimit,
            Limit::Memory => Atom::MemoryLimit,
            Limit::Heap => Atom::HeapLimit,
            Limit::RecursionLoop => Atom::RecursionLoop,
        })
    }
}
