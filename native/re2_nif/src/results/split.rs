//! `split`, by the rules of `re`.

use super::piece::{Carried, Resumable};
use super::values::{Form, ValueMaker};
use super::{Builder, Context, Row, Rows, Step};
use crate::fault::Fault;
use crate::options::{Call, Flags};
use re2_engine::{Dialect, Regex, Report};

pub struct Split {
    form: Form,
    grouped: bool,
    trim: bool,
    matched: bool,
    groups: usize,
    cuts_left: usize,
    /// Where the next part starts.
    kept: usize,
    /// How many elements at the end of the result are empty values, or groups of them.
    trailing_empties: usize,
}

impl Builder for Split {
    const IMPLIED_FLAGS: u64 = Flags::GLOBAL;

    #[inline(always)]
    fn new<'a>(call: &mut Call<'a>, context: &mut Context<'a, '_>) -> Result<Self, Fault> {
        let groups = context.regex.info().group_count as usize;
        call.request.report = if groups == 0 { Report::Span } else { Report::Groups };
        Ok(Split {
            form: Form::of(call.flags, Form::Binary),
            grouped: call.flags.has(Flags::GROUP),
            trim: call.flags.has(Flags::TRIM),
            matched: false,
            groups,
            cuts_left: call.parts.saturating_sub(1),
            kept: 0,
            trailing_empties: 0,
        })
    }

    #[inline(always)]
    fn rows_wanted(&self) -> usize {
        self.cuts_left
    }

    #[inline(always)]
    fn values_per_row(&self) -> usize {
        1 + self.groups
    }

    fn add(&mut self, rows: Rows, context: &mut Context) {
        self.matched = true;
        let subject_end = context.subject.len();
        let (mut values, _) = context.values(self.form);
        for row in rows {
            let (&[start, end], groups) = row.groups().split_first().expect("a row has its match");
            let (start, end) = (start.max(self.kept), end.max(self.kept));
            // A match that has nothing before it, in it or in its groups cuts nothing. Nor does any,
            // once the subject is used up.
            let is_bare =
                start == self.kept && end == start && groups.iter().all(|[start, end]| start >= end);
            if is_bare || self.kept == subject_end {
                continue;
            }
            self.push_part(start, groups, &mut values);
            self.kept = end.max(start);
            self.cuts_left -= 1;
        }
    }

    /// Only this slice's elements are trimmed. If none is left, `re2_call` trims the earlier ones.
    #[inline(always)]
    fn finish<'a>(&mut self, _: bool, context: &mut Context<'a, '_>) -> Result<Step<'a>, Fault> {
        let end = context.subject.len();
        // Before OTP 28, an empty subject was split like any other.
        if end > 0 || context.regex.options().dialect == Dialect::Pcre1 {
            self.push_part(end, &[], &mut context.values(self.form).0);
            if self.trim && self.matched {
                context.list.truncate(context.list.len().saturating_sub(self.trailing_empties));
            }
        }
        Ok(Step::done(context.list.take_from(0)))
    }
}

/// Erlang adds the last part, and trims.
impl Resumable for Split {
    const HOLDS_PARTS: bool = true;

    fn resume(&mut self, carried: Carried, _: &mut Context) {
        (self.kept, self.cuts_left) = (carried.kept, carried.cuts_left);
    }

    /// An empty match cuts for the sake of its groups, but not once the subject is used up.
    fn awaits_text(&self, row: Row, end: usize, regex: &Regex) -> bool {
        let span = row.group(0);
        self.groups > 0 && (span == [end; 2] || span.contains(&end) && regex.can_repeat_a_span())
    }

    fn suspend<'a>(
        &mut self,
        _: usize,
        carried: &mut Carried,
        context: &mut Context<'a, '_>,
    ) -> Result<Step<'a>, Fault> {
        (carried.kept, carried.cuts_left) = (self.kept, self.cuts_left);
        Ok(Step::done(context.list.take_from(0)))
    }
}

impl Split {
    #[inline(always)]
    fn push_part(&mut self, end: usize, groups: &[[usize; 2]], values: &mut ValueMaker) {
        let (first, part) = (values.list.len(), [self.kept, end]);
        values.push(part);
        for &group in groups {
            values.push(group);
        }
        if self.grouped {
            values.list.nest_from(first);
        }
        if self.trim {
            let empties = groups.iter().rev().chain([&part]).take_while(|[start, end]| start >= end).count();
            self.trailing_empties = match (empties > groups.len(), self.grouped) {
                (true, _) => self.trailing_empties + values.list.len() - first,
                (false, true) => 0,
                (false, false) => empties,
            };
        }
    }
}
