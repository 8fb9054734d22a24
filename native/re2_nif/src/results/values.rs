//! The term for one span of the subject.

use crate::beam::{byte_list, char_list, new_binary, part, Bare, Bytes, ListBuilder};
use crate::fuel::Spend;
use crate::options::Flags;
use re2_engine::{Fuel, Regex, UNSET};
use rustler::{Encoder, Term};

/// The fuel for one cell of a string.
const CELL_COST: usize = 4;
/// A string may overdraw the fuel by this much. A longer one is left as a binary for `re2_call`.
const OVERDRAFT: isize = 250_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// `{Offset, Length}`
    Index,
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
}

impl<'a, 'b> super::Context<'a, 'b> {
    /// With the call's list of captures.
    #[inline(always)]
    pub(super) fn values(&mut self, form: Form) -> (ValueMaker<'a, 'b, '_>, &[super::Pick]) {
        let Self { list, regex, subject, fuel, picks, .. } = self;
        (ValueMaker::new(list, regex, *subject, fuel, form), picks)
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
        ValueMaker { list, regex, subject, fuel, form, unset: None }
    }

    /// A span, set or not. `\K` can put its start after its end.
    #[inline(always)]
    pub fn push(&mut self, [start, end]: [usize; 2]) {
        let value = match self.form {
            Form::Index if start != UNSET => {
                (start as i64, end as i64 - start as i64).encode(self.list.env())
            }
            Form::Binary if start < end => part(&self.subject, start, end),
            Form::List if start < end => string(self.subject, [start, end], self.regex, self.fuel),
            _ => self.unset(),
        };
        self.list.push(value);
    }

    /// A mark's name is a binary in every form, until `re2_call` makes a string of it.
    pub fn push_mark(&mut self, mark: usize) {
        let name = &self.regex.info().marks[mark];
        self.fuel.charge(name.len());
        self.list.push(new_binary(self.list.env(), name));
    }

    #[inline(always)]
    fn unset(&mut self) -> Term<'a> {
        let env = self.list.env();
        self.unset
            .get_or_insert_with(|| {
                Bare::from(match self.form {
                    Form::Index => (-1, 0).encode(env),
                    Form::Binary => new_binary(env, &[]),
                    Form::List => byte_list(env, &[]),
                })
            })
            .within(env)
    }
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
