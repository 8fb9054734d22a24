//! The term for one span of the subject.

use super::characters::CharCounts;
use crate::beam::{byte_list, char_list, new_binary, part, Bare, Bytes, ListBuilder};
use crate::fuel::Spend;
use crate::options::Flags;
use re2_engine::{Fuel, Regex, UNSET};
use rustler::{Encoder, Env, Term};

/// The fuel for one cell of a string.
const CELL_COST: usize = 4;
/// A string may overdraw the fuel by this much. A longer one is left as a binary for `re2_call`.
const OVERDRAFT: isize = 250_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// `{Offset, Length}`
    Index,
    /// The same in characters. Only [`Selection::new`](super::Selection::new) chooses it.
    CharIndex,
    Binary,
    List,
}

impl Form {
    /// The form that the flags ask for, if any.
    #[inline(always)]
    pub fn of(flags: Flags, otherwise: Form) -> Form {
        if flags.has(Flags::AS_BINARY) {
            Form::Binary
        } else if flags.has(Flags::AS_LIST) {
            Form::List
        } else {
            otherwise
        }
    }
}

/// Pushes values on the list of a result.
pub struct ValueMaker<'a, 'b, 'c> {
    pub list: &'c mut ListBuilder<'a, 'b>,
    regex: &'b Regex,
    subject: Bytes<'a>,
    fuel: &'c mut Fuel,
    form: Form,
    /// One term serves for every group that is not set, and for every empty text.
    unset: Option<Bare<'a>>,
    characters: Option<&'c mut CharCounts>,
}

impl<'a, 'b> super::Context<'a, 'b> {
    /// With the call's list of captures.
    #[inline(always)]
    pub(super) fn values(&mut self, form: Form) -> (ValueMaker<'a, 'b, '_>, &[super::Pick]) {
        let Self { list, regex, subject, fuel, picks, characters, .. } = self;
        (
            ValueMaker { characters: Some(characters), ..ValueMaker::new(list, regex, *subject, fuel, form) },
            picks,
        )
    }
}

impl<'a, 'b, 'c> ValueMaker<'a, 'b, 'c> {
    #[inline(always)]
    pub fn new(
        list: &'c mut ListBuilder<'a, 'b>,
        regex: &'b Regex,
        subject: Bytes<'a>,
        fuel: &'c mut Fuel,
        form: Form,
    ) -> Self {
        ValueMaker { list, regex, subject, fuel, form, unset: None, characters: None }
    }

    /// A span, set or not. `\K` can put its start after its end.
    #[inline(always)]
    pub fn push(&mut self, [start, end]: [usize; 2]) {
        let value = match self.form {
            Form::Index if start != UNSET => index(self.list.env(), [start, end]),
            Form::Binary if start < end => part(&self.subject, start, end),
            Form::List if start < end => string(self.subject, [start, end], self.regex, self.fuel),
            Form::CharIndex if start != UNSET => {
                let characters = self.characters.as_deref_mut().expect("it was made from a context");
                char_index(self.subject, [start, end], characters, self.fuel)
            }
            _ => self.unset(),
        };
        self.list.push(value);
    }

    /// The same for each span, with the commonest forms chosen outside the loop.
    #[inline(always)]
    pub fn extend(&mut self, spans: &[[usize; 2]]) {
        let (env, subject, form, mut unset) = (self.list.env(), self.subject, self.form, self.unset);
        let mut missing = || unset.get_or_insert_with(|| unset_value(env, form).into()).within(env);
        match form {
            Form::Index => self.list.extend(spans.iter().map(|&span| {
                if span[0] != UNSET {
                    index(env, span)
                } else {
                    missing()
                }
            })),
            Form::Binary => self.list.extend(spans.iter().map(|&[start, end]| {
                if start < end {
                    part(&subject, start, end)
                } else {
                    missing()
                }
            })),
            Form::CharIndex | Form::List => return spans.iter().for_each(|&span| self.push(span)),
        }
        self.unset = unset;
    }

    /// For each span, which is set, a list of its one value.
    #[inline(always)]
    pub fn extend_with_lists(&mut self, spans: &[[usize; 2]]) {
        let (env, subject) = (self.list.env(), self.subject);
        let (empty, spans) = (byte_list(env, &[]), spans.iter());
        match self.form {
            Form::Index => self.list.extend(spans.map(|&span| empty.list_prepend(index(env, span)))),
            Form::Binary => self
                .list
                .extend(spans.map(|&[start, end]| empty.list_prepend(part(&subject, start.min(end), end)))),
            Form::CharIndex | Form::List => spans.for_each(|&span| {
                self.push(span);
                self.list.nest_from(self.list.len() - 1);
            }),
        }
    }

    /// A mark's name is a binary in every form, until `re2_call` makes a string of it.
    pub fn push_mark(&mut self, mark: usize) {
        let name = &self.regex.info().marks[mark];
        self.fuel.charge(name.len());
        self.list.push(new_binary(self.list.env(), name));
    }

    /// Takes the last values out, one for each of the pattern's names, as a map.
    #[inline(always)]
    pub fn take_map(&mut self) -> Term<'a> {
        map_of_names(self.list, self.regex, self.fuel)
    }

    #[inline(always)]
    fn unset(&mut self) -> Term<'a> {
        let env = self.list.env();
        self.unset.get_or_insert_with(|| unset_value(env, self.form).into()).within(env)
    }
}

#[inline(always)]
fn index(env: Env<'_>, [start, end]: [usize; 2]) -> Term<'_> {
    (start as i64, end as i64 - start as i64).encode(env)
}

#[inline(always)]
fn unset_value(env: Env<'_>, form: Form) -> Term<'_> {
    match form {
        Form::Index | Form::CharIndex => (-1, 0).encode(env),
        Form::Binary => new_binary(env, &[]),
        Form::List => byte_list(env, &[]),
    }
}

#[inline(never)]
fn map_of_names<'a>(list: &mut ListBuilder<'a, '_>, regex: &Regex, fuel: &mut Fuel) -> Term<'a> {
    let (env, namesakes) = (list.env(), regex.info().names.chunk_by(|a, b| a.0 == b.0));
    list.take_map(namesakes.map(|namesakes| {
        fuel.charge(namesakes[0].0.len());
        new_binary(env, &namesakes[0].0)
    }))
}

#[inline(never)]
fn char_index<'a>(
    subject: Bytes<'a>,
    span: [usize; 2],
    characters: &mut CharCounts,
    fuel: &mut Fuel,
) -> Term<'a> {
    let [start, end] = span.map(|offset| characters.before(&subject, offset, fuel) as i64);
    (start, end - start).encode(subject.env())
}

/// A binary instead, if the text is long or `\C` has cut a character.
#[inline(never)]
fn string<'a>(subject: Bytes<'a>, [start, end]: [usize; 2], regex: &Regex, fuel: &mut Fuel) -> Term<'a> {
    let (env, bytes) = (subject.env(), &subject[start..end]);
    let cost = CELL_COST.saturating_mul(bytes.len());
    if !usize::try_from(fuel.left + OVERDRAFT).is_ok_and(|most| cost <= most) {
        return part(&subject, start, end);
    }
    fuel.charge(cost);
    if !regex.options().unicode {
        return byte_list(env, bytes);
    }
    std::str::from_utf8(bytes).map_or_else(|_| part(&subject, start, end), |text| char_list(env, text))
}
