//! The term for one span.

use crate::beam::{Input, Maker, Term};
use crate::options::Flags;
use re2_engine::UNSET;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// `{Offset, Length}`
    Index,
    Binary,
}

impl Form {
    #[inline(always)]
    pub fn of(flags: Flags) -> Form {
        if flags.has(Flags::AS_TEXT) {
            Form::Binary
        } else {
            Form::Index
        }
    }

    /// The heap words of a usual value and its list cell.
    #[inline(always)]
    pub fn words(self) -> usize {
        match self {
            Form::Index => 5,
            Form::Binary => 6,
        }
    }
}

pub struct ValueMaker<'a, 'b> {
    pub terms: Maker<'a>,
    subject: &'b Input<'a, 'b>,
    form: Form,
    /// One term serves for every group that is not set.
    unset: Option<Term<'a>>,
}

impl<'a, 'b> ValueMaker<'a, 'b> {
    #[inline(always)]
    pub fn new(terms: Maker<'a>, subject: &'b Input<'a, 'b>, form: Form) -> Self {
        ValueMaker { terms, subject, form, unset: None }
    }

    #[inline(always)]
    pub fn prepend(&mut self, [start, end]: [usize; 2], tail: Term<'a>) -> Term<'a> {
        match self.form {
            Form::Binary if start >= end => self.prepend_unset(1, tail),
            Form::Binary => self.terms.cons_part(self.subject, start, end, tail),
            Form::Index if start == UNSET => self.prepend_unset(1, tail),
            Form::Index if start <= end => self.terms.cons_sizes(start, end - start, tail),
            // `\K` has put the start after the end.
            Form::Index => {
                let env = self.terms.env();
                env.cons(env.tuple(&[env.size(start), env.int(end as i64 - start as i64)]), tail)
            }
        }
    }

    #[inline(always)]
    pub fn prepend_unset(&mut self, count: usize, tail: Term<'a>) -> Term<'a> {
        let (env, form) = (self.terms.env(), self.form);
        let unset = *self.unset.get_or_insert_with(|| match form {
            Form::Index => env.tuple(&[env.int(-1), env.size(0)]),
            Form::Binary => env.binary(&[]),
        });
        (0..count).fold(tail, |tail, _| self.terms.cons(unset, tail))
    }
}
