//! `replace` with a template, when the result is iodata that shares the subject's bytes.
//!
//! Programs take this list apart, so it is nested exactly as `re` nests it:
//!
//! ```text
//! replace("a-b-c", "-", "+",   [global])   [<<"a">>, <<"+">>, <<"b">>, <<"+">> | <<"c">>]
//! replace("-b",    "-", "",    [])         [[] | <<"b">>]
//! replace("a-",    "-", "<\\9", [])         [<<"a">>, [<<"<">>, <<>>]]
//! ```
//!
//! Each match gives the text before it, unless that is empty, and then its replacement. That is a
//! binary if the template is plain text, and otherwise the list of the template's pieces. The rest
//! of the subject, unless it is empty, is the tail.

use super::piece::{Carried, Resumable};
use super::template::{first_set, Parser, Piece, ReSyntax};
use super::values::Form;
use super::{Builder, Context, Rows, Step};
use crate::beam::{byte_list, part, Atom, Buffer, Bytes};
use crate::fault::Fault;
use crate::fuel::Spend;
use crate::options::Call;
use rustler::Encoder;

pub struct Splice {
    parser: Parser<ReSyntax>,
    matched: bool,
    /// Where the text that is not yet in the result starts.
    kept: usize,
}

impl Builder for Splice {
    const TAKES_TEMPLATE: bool = true;

    #[inline(always)]
    fn new<'a>(call: &mut Call<'a>, context: &mut Context<'a, '_>) -> Result<Self, Fault> {
        Ok(Splice { parser: Parser::new(call, context)?, matched: false, kept: 0 })
    }

    #[inline(always)]
    fn values_per_row(&self) -> usize {
        1 + self.parser.count
    }

    #[inline(always)]
    fn prepare<'a>(&mut self, context: &mut Context<'a, '_>) -> Result<Option<Step<'a>>, Fault> {
        if !self.matched {
            if let wait @ Some(_) = self.parser.parse(context)? {
                return Ok(wait);
            }
            if context.pieces.windows(2).any(|pair| matches!(pair, [Piece::Text { .. }, Piece::Text { .. }]))
            {
                if context.template_bytes().len() > QUICK_UNESCAPE && !context.fuel.may_block {
                    return Ok(Some(Step::Blocked));
                }
                unescape(context)?;
            }
            self.matched = true;
        }
        Ok(None)
    }

    fn add(&mut self, rows: Rows, context: &mut Context) {
        let template = context.template.expect("the call has a template");
        let pieces = std::mem::take(context.pieces);
        let constant = match pieces[..] {
            [] => Some(byte_list(context.env(), &[])),
            [Piece::Text { start: 0, end }] if end == template.len() => Some(template.into()),
            [Piece::Text { start, end }] => Some(part(&template, start, end)),
            _ => None,
        };
        let regex = context.regex;
        let (mut values, _) = context.values(Form::Binary);
        for row in rows {
            let [start, end] = row.group(0);
            if self.kept < start {
                values.push([self.kept, start]);
            }
            self.kept = self.kept.max(start).max(end);
            if let Some(replacement) = constant {
                values.list.push(replacement);
                continue;
            }
            let first = values.list.len();
            for &piece in &pieces {
                match piece {
                    Piece::Text { start, end } => values.list.push(part(&template, start, end)),
                    Piece::Group(number) => values.push(row.group(number)),
                    Piece::Namesakes { start, end } => values.push(first_set(row, regex, start, end)),
                }
            }
            values.list.nest_from(first);
        }
        *context.pieces = pieces;
    }

    #[inline(always)]
    fn finish<'a>(&mut self, _: bool, context: &mut Context<'a, '_>) -> Result<Step<'a>, Fault> {
        self.finish_at(context.subject.len(), context)
    }
}

impl Resumable for Splice {
    fn resume(&mut self, carried: Carried, _: &mut Context) {
        self.kept = carried.kept;
    }

    fn suspend<'a>(
        &mut self,
        settled: usize,
        carried: &mut Carried,
        context: &mut Context<'a, '_>,
    ) -> Result<Step<'a>, Fault> {
        carried.kept = self.kept.max(settled);
        self.finish_at(carried.kept, context)
    }
}

impl Splice {
    #[inline(always)]
    fn finish_at<'a>(&mut self, end: usize, context: &mut Context<'a, '_>) -> Result<Step<'a>, Fault> {
        Ok(Step::done(if !self.matched {
            Atom::NoMatch.encode(context.env())
        } else if self.kept < end {
            context.list.take_with_tail(part(&context.subject, self.kept, end))
        } else {
            context.list.take_from(0)
        }))
    }
}

/// A longer template loses its escapes on a dirty scheduler.
const QUICK_UNESCAPE: usize = 64 << 10;

/// Text on both sides of an escape, as in `a\&b`, is one binary in the result. So the call goes on
/// with a copy of the template's text alone, in which such pieces lie side by side.
#[cold]
fn unescape(context: &mut Context) -> Result<(), Fault> {
    let (template, mut plain) = (context.template_bytes(), Buffer::default());
    if !plain.reserve(template.len()) {
        return Err(Atom::SystemLimit.into());
    }
    context.fuel.charge(template.len() / 2 + 4 * context.pieces.len());
    for piece in context.pieces.iter_mut() {
        if let Piece::Text { start, end } = piece {
            let moved_to = plain.len();
            plain.append(template, *start, *end);
            (*start, *end) = (moved_to, plain.len());
        }
    }
    context.pieces.dedup_by(|next, last| match (last, *next) {
        (Piece::Text { end, .. }, Piece::Text { end: next_end, .. }) => {
            *end = next_end;
            true
        }
        _ => false,
    });
    context.template = Bytes::of(plain.take(context.env()));
    Ok(())
}
