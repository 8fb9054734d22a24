//! Why a call has no result. `re2_call.erl` acts on these, and `re2_errors.erl` words them.

use crate::atoms::Atom;
use crate::beam::{Env, Term};
use re2_engine::{Limit, SyntaxError};
use re2_stored::Damage;

pub enum Fault {
    /// The call must start again on a dirty scheduler.
    TooSlow,
    /// Erlang must make a binary of this argument, and call again.
    Flatten(Atom),
    Syntax(Box<SyntaxError>),
    BadUtf8(usize),
    /// A cause that its name says all about.
    Named(Atom),
}

impl Fault {
    /// `None` for [`Fault::TooSlow`].
    #[cold]
    pub fn into_term(self, env: Env<'_>) -> Option<Term<'_>> {
        let cause = match self {
            Fault::TooSlow => return None,
            Fault::Flatten(argument) => return Some(env.tagged(Atom::Flatten, argument.into())),
            Fault::Syntax(error) => {
                env.tagged(Atom::Compile, env.tuple(&[env.string(&error.message), env.size(error.offset)]))
            }
            Fault::BadUtf8(offset) => env.tagged(Atom::BadUtf8, env.size(offset)),
            Fault::Named(cause) => cause.into(),
        };
        Some(env.tagged(Atom::Error, cause))
    }
}

impl From<Damage> for Fault {
    fn from(damage: Damage) -> Fault {
        Fault::Named(match damage {
            Damage::Foreign => Atom::Foreign,
            Damage::Corrupt => Atom::Corrupt,
            Damage::Newer => Atom::Newer,
        })
    }
}

impl From<Limit> for Fault {
    fn from(limit: Limit) -> Fault {
        Fault::Named(match limit {
            Limit::Match => Atom::MatchLimit,
            Limit::Depth => Atom::DepthLimit,
            Limit::Memory => Atom::MemoryLimit,
            Limit::Heap => Atom::HeapLimit,
            Limit::RecursionLoop => Atom::RecursionLoop,
        })
    }
}
