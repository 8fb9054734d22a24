//! `split` and replacement templates, by the rules of Elixir's `Regex`.

use super::piece::{Carried, Resumable};
use super::selection::{Selection, Value};
use super::template::{braced_group, group, Piece, Syntax};
use super::values::{Form, ValueMaker};
use super::{Builder, Context, Row, Rows, Step};
use crate::beam::{Atom, TermExt};
use crate::fault::Fault;
use crate::options::{Call, Values};
use re2_engine::{Regex, UNSET};

/// `\N` and `\g{N}`, with 0 for the match, `\g{name}` and `\\`. Any other backslash is plain.
pub struct ElixirSyntax;

impl Syntax for ElixirSyntax {
    const SPECIAL: u8 = b'\\';

    #[inline]
    fn piece(template: &[u8], at: usize, regex: &Regex) -> Option<(Piece, usize)> {
        match template[at..] {
            [_, b'0'..=b'9', ..] => group(template, at + 1),
            [_, b'g', b'{', _, ..] => braced_group(template, at + 3, regex),
            [_, b'\\', ..] => Some((Piece::byte(at), at + 2)),
            _ => Some((Piece::byte(at), at + 1)),
        }
    }
}

/// Cuts at each of the captures that the call selects, in their order.
pub struct ElixirSplit {
    selection: Selection,
    cutter: Cutter,
    /// In a stream: the rule of Elixir 1.18 and earlier, which `re2_elixir_edit.erl` has for a whole text.
    at_every: bool,
}

struct Cutter {
    trim: bool,
    include_separators: bool,
    cuts_left: usize,
    /// Where the next part starts.
    kept: usize,
    /// An empty separator right after another cuts only before this offset.
    empties_cut_before: usize,
    /// Nothing cuts once the parts reach this offset.
    used_up_at: usize,
}

impl Builder for ElixirSplit {
    #[inline(always)]
    fn new<'a>(call: &mut Call<'a>, context: &mut Context<'a, '_>) -> Result<Self, Fault> {
        let [parts, trim, include_separators] =
            call.argument.within(context.env()).get_tuple().expect("the rules of a split");
        let selection = Selection::new(call, context)?;
        let is_whole = selection.values == Values::None || context.subject.is_empty();
        let cutter = Cutter {
            trim: trim.is(Atom::True),
            include_separators: include_separators.is(Atom::True),
            cuts_left: if is_whole { 0 } else { parts.get_size().unwrap_or(usize::MAX).saturating_sub(1) },
            kept: 0,
            empties_cut_before: 1,
            used_up_at: usize::MAX,
        };
        Ok(ElixirSplit { selection, cutter, at_every: parts.is(Atom::AtEvery) })
    }

    #[inline(always)]
    fn rows_wanted(&self) -> usize {
        self.cutter.cuts_left
    }

    #[inline(always)]
    fn values_per_row(&self) -> usize {
        self.selection.count << usize::from(self.cutter.include_separators)
    }

    fn add(&mut self, rows: Rows, context: &mut Context) {
        let (mut values, picks) = context.values(Form::Binary);
        for row in rows {
            self.selection.each(
                row,
                picks,
                #[inline(always)]
                |value| {
                    if let Value::Span(separator) = value {
                        self.cutter.cut(separator, &mut values);
                    }
                },
            );
        }
    }

    #[inline(always)]
    fn finish<'a>(&mut self, _: bool, context: &mut Context<'a, '_>) -> Result<Step<'a>, Fault> {
        self.cutter.push_part(context.subject.len(), &mut context.values(Form::Binary).0);
        Ok(Step::done(context.list.take_from(0)))
    }
}

/// Erlang adds the last part.
impl Resumable for ElixirSplit {
    const HOLDS_PARTS: bool = true;

    fn resume(&mut self, carried: Carried, context: &mut Context) {
        let cutter = &mut self.cutter;
        cutter.kept = carried.kept;
        cutter.cuts_left = if self.selection.values == Values::None { 0 } else { carried.cuts_left };
        cutter.empties_cut_before = usize::from(carried.base == 0);
        if self.at_every {
            cutter.empties_cut_before = usize::MAX;
            cutter.used_up_at = if cutter.trim { context.subject.len() } else { usize::MAX };
        }
    }

    fn awaits_text(&self, row: Row, end: usize, _: &Regex) -> bool {
        self.cutter.used_up_at == end && row.groups().as_flattened().contains(&end)
    }

    fn suspend<'a>(
        &mut self,
        _: usize,
        carried: &mut Carried,
        context: &mut Context<'a, '_>,
    ) -> Result<Step<'a>, Fault> {
        (carried.kept, carried.cuts_left) = (self.cutter.kept, self.cutter.cuts_left);
        Ok(Step::done(context.list.take_from(0)))
    }
}

impl Cutter {
    #[inline(always)]
    fn cut(&mut self, [start, end]: [usize; 2], values: &mut ValueMaker) {
        if self.cuts_left == 0 || start < self.kept || end < start || start == UNSET {
            return;
        }
        if self.kept == self.used_up_at {
            return;
        }
        let cuts = end > self.kept || end < self.empties_cut_before;
        let gave_part = cuts && self.push_part(start, values);
        if cuts && self.include_separators {
            values.push([start, end]);
        }
        // Where separators are included, each uses up a part, even if it gave none.
        self.cuts_left -= usize::from(gave_part || self.include_separators);
        self.kept = end;
    }

    /// Says whether the part was kept.
    #[inline(always)]
    fn push_part(&self, end: usize, values: &mut ValueMaker) -> bool {
        let wanted = self.kept < end || !self.trim;
        if wanted {
            values.push([self.kept, end]);
        }
        wanted
    }
}
