//! The values of a result, as offsets, and the list that is made of them.
//!
//! The list is built from its end once the search is over. So it is never reversed or appended to,
//! however many slices it takes, and no collection copies it while the search runs.

use crate::beam::{Env, Input, Term};
use crate::slice::Slice;
use re2_engine::UNSET;

/// The fuel for making one value.
const VALUE_COST: usize = 16;

// Starts that no span has. The `end` beside them is a count, a mark's number, or nothing.
const UNSET_RUN: usize = UNSET;
const MARK: usize = UNSET - 1;
const ROW_START: usize = UNSET - 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// `{Offset, Length}`
    Index,
    Binary,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// One list of all the values.
    Flat,
    /// A list for each [`Spans::start_row`].
    Rows,
    /// A list for each value.
    Singletons,
}

#[derive(Default)]
pub struct Spans(Vec<[usize; 2]>);

impl Spans {
    #[inline]
    pub fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.0.truncate(len);
    }

    pub(super) fn memory_usage(&self) -> usize {
        self.0.capacity() * size_of::<[usize; 2]>()
    }

    #[inline]
    pub fn start_row(&mut self) {
        self.0.push([ROW_START, 0]);
    }

    /// A span that is known to be set.
    #[inline]
    pub fn push(&mut self, start: usize, end: usize) {
        self.0.push([start, end]);
    }

    /// Rows of the engine's that hold one span each.
    #[inline]
    pub fn push_all(&mut self, offsets: &[usize]) {
        self.0.extend_from_slice(offsets.as_chunks().0);
    }

    /// A group's span, set or not.
    #[inline]
    pub fn push_group(&mut self, [start, end]: [usize; 2]) {
        match (start, self.0.last_mut()) {
            (UNSET, Some([UNSET_RUN, count])) if *count < 256 => *count += 1,
            (UNSET, _) => self.0.push([UNSET_RUN, 1]),
            _ => self.0.push([start, end]),
        }
    }

    pub fn push_mark(&mut self, mark: usize) {
        self.0.push([MARK, mark]);
    }

    /// Takes out every value, and gives the spans among them that are set.
    pub fn drain_set(&mut self) -> impl Iterator<Item = [usize; 2]> + '_ {
        self.0.drain(..).filter(|[start, end]| start <= end)
    }

    /// Moves values from the end to the front of `list`, while the fuel lasts.
    #[inline(always)]
    pub fn build<'a>(
        &mut self,
        env: Env<'a>,
        (subject, marks): (&Input<'a, '_>, &[Box<[u8]>]),
        (form, layout): (Form, Layout),
        mut list: Term<'a>,
        slice: &mut Slice,
    ) -> Term<'a> {
        let mut values = Values { env, subject, marks, form, unset: None };
        let mut left = self.0.len().saturating_sub(slice.affordable(VALUE_COST));
        let mut made = self.0.len() - left;
        match layout {
            Layout::Flat => {
                for &span in self.0[left..].iter().rev() {
                    list = values.prepend(span, list, &mut made);
                }
            }
            Layout::Singletons => {
                let nil = env.list(&[]);
                for &span in self.0[left..].iter().rev() {
                    list = env.cons(values.prepend(span, nil, &mut made), list);
                }
            }
            Layout::Rows => {
                let (nil, budget) = (env.list(&[]), slice.affordable(VALUE_COST));
                let mut row = nil;
                (left, made) = (self.0.len(), 0);
                for &span in self.0.iter().rev() {
                    (left, made) = (left - 1, made + 1);
                    if span[0] != ROW_START {
                        row = values.prepend(span, row, &mut made);
                        continue;
                    }
                    (list, row) = (env.cons(row, list), nil);
                    if made >= budget {
                        break;
                    }
                }
            }
        }
        self.0.truncate(left);
        slice.charge(made * VALUE_COST);
        list
    }
}

struct Values<'a, 'b> {
    env: Env<'a>,
    subject: &'b Input<'a, 'b>,
    marks: &'b [Box<[u8]>],
    form: Form,
    /// One term serves for every group that is not set.
    unset: Option<Term<'a>>,
}

impl<'a> Values<'a, '_> {
    #[inline(always)]
    fn prepend(&mut self, [start, end]: [usize; 2], tail: Term<'a>, made: &mut usize) -> Term<'a> {
        let env = self.env;
        let value = match self.form {
            _ if start > end => return self.prepend_unusual(start, end, tail, made),
            Form::Index => env.tuple(&[env.size(start), env.size(end - start)]),
            Form::Binary => self.subject.part(env, start, end),
        };
        env.cons(value, tail)
    }

    #[inline(never)]
    fn prepend_unusual(&mut self, start: usize, end: usize, tail: Term<'a>, made: &mut usize) -> Term<'a> {
        let env = self.env;
        let (value, count) = match (start, self.form) {
            (MARK, _) => (env.binary(&self.marks[end]), 1),
            (UNSET_RUN, _) => (self.unset(), end),
            // `\K` has put the start after the end.
            (_, Form::Index) => (env.tuple(&[env.size(start), env.int(end as i64 - start as i64)]), 1),
            (_, Form::Binary) => (self.unset(), 1),
        };
        *made += count / 2;
        (0..count).fold(tail, |tail, _| env.cons(value, tail))
    }

    fn unset(&mut self) -> Term<'a> {
        let env = self.env;
        *self.unset.get_or_insert_with(|| match self.form {
            Form::Index => env.tuple(&[env.int(-1), env.size(0)]),
            Form::Binary => env.binary(&[]),
        })
    }
}
