//! Why a call has no result. `re2_call.erl` acts on these, and `re2_errors.erl` words them.

use crate::beam::{Atom, Env, Term};
use re2_engine::{Limit, SyntaxError};
use re2_stored::Damage;

/// Boxed, so that a `Result` with one fits in registers.
pub struct Fault(Box<Cause>);

pub enum Cause {
    /// The call must start again on a dirty scheduler.
    TooSlow,
    /// Erlang must make a binary of this argument, and call again.
    Flatten(Atom),
    Syntax(SyntaxError),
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
            Cause::Flatten(argument) => return Some(env.tagged(Atom::Flatten, argument.into())),
            Cause::Syntax(error) => {
                env.tagged(Atom::Compile, env.tuple(&[env.string(&error.message), env.size(error.offset)]))
            }
            Cause::BadUtf8(offset) => env.tagged(Atom::BadUtf8, env.size(offset)),
            Cause::Named(cause) => cause.into(),
        };
        Some(env.tagged(Atom::Error, cause))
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
