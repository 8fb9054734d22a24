//! The values of a result, as offsets, and the list that is made of them.
//!
//! The list is built from its end once the search is over. So it is never reversed or appended to,
//! however many slices it takes, and no collection copies it while the search runs.

use super::{Form, ValueMaker};
use crate::beam::{Env, Input, Maker, Term};
use crate::results::slice::Slice;
use re2_engine::UNSET;

/// The fuel for making one value.
const VALUE_COST: usize = 16;

// Starts that no span has. The `end` beside them is a count, a mark's number, or nothing.
const UNSET_RUN: usize = UNSET;
const MARK: usize = UNSET - 1;
const ROW_START: usize = UNSET - 2;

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
    #[inline(never)]
    pub fn build<'a>(
        &mut self,
        env: Env<'a>,
        (subject, marks): (&Input<'a, '_>, &[Box<[u8]>]),
        (form, layout): (Form, Layout),
        list: Option<Term<'a>>,
        slice: &mut Slice,
    ) -> Term<'a> {
        let budget = slice.affordable(VALUE_COST);
        let words = self.0.len().min(budget) * (form.words() + 2 * usize::from(layout == Layout::Singletons));
        let mut maker = ValueMaker::new(Maker::new(env, words), subject, form);
        let nil = maker.terms.nil();
        let (mut list, mut row, mut made) = (list.unwrap_or(nil), nil, 0);
        let mut rest = &self.0[..];
        match layout {
            Layout::Flat => {
                while let ([before @ .., span], true) = (rest, made < budget) {
                    (rest, list) = (before, prepend(&mut maker, marks, *span, list, &mut made));
                }
            }
            Layout::Singletons => {
                while let ([before @ .., span], true) = (rest, made < budget) {
                    row = prepend(&mut maker, marks, *span, nil, &mut made);
                    (rest, list) = (before, maker.terms.cons(row, list));
                }
            }
            Layout::Rows => {
                while let [before @ .., span] = rest {
                    rest = before;
                    if span[0] != ROW_START {
                        row = prepend(&mut maker, marks, *span, row, &mut made);
                        continue;
                    }
                    (list, row, made) = (maker.terms.cons(row, list), nil, made + 1);
                    if made >= budget {
                        break;
                    }
                }
            }
        }
        self.0.truncate(rest.len());
        slice.charge(made * VALUE_COST);
        list
    }
}

#[inline(always)]
fn prepend<'a>(
    maker: &mut ValueMaker<'a, '_>,
    marks: &[Box<[u8]>],
    span: [usize; 2],
    tail: Term<'a>,
    made: &mut usize,
) -> Term<'a> {
    *made += 1;
    match span {
        [UNSET_RUN, count] => {
            *made += count / 4;
            maker.prepend_unset(count, tail)
        }
        [MARK, mark] => {
            *made += marks[mark].len() / 16;
            maker.terms.cons(maker.terms.env().binary(&marks[mark]), tail)
        }
        _ => maker.prepend(span, tail),
    }
}
