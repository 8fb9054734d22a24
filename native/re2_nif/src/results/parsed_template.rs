//! A template taken apart, for a set's `replace`, which fills it in in Erlang.
//!
//! Each piece is a binary, or the numbers of the groups of which the first that is set stands there.

use super::template::{Parser, Piece, Syntax};
use super::{Builder, Context, Rows, Step};
use crate::beam::part;
use crate::fault::Fault;
use crate::fuel::Spend;
use crate::options::Call;
use rustler::Encoder;

/// More are made on a dirty scheduler.
const QUICK_PIECES: usize = 2048;

pub struct ParsedTemplate<S>(Parser<S>);

impl<S: Syntax> Builder for ParsedTemplate<S> {
    const TAKES_TEMPLATE: bool = true;

    fn new<'a>(call: &mut Call<'a>, context: &mut Context<'a, '_>) -> Result<Self, Fault> {
        Parser::new(call, context).map(ParsedTemplate)
    }

    fn rows_wanted(&self) -> usize {
        0
    }

    fn values_per_row(&self) -> usize {
        0
    }

    fn add(&mut self, _: Rows, _: &mut Context) {}

    fn finish<'a>(&mut self, _: bool, context: &mut Context<'a, '_>) -> Result<Step<'a>, Fault> {
        if let Some(wait) = self.0.parse(context)? {
            return Ok(wait);
        }
        if self.0.count > QUICK_PIECES && !context.fuel.may_block {
            return Ok(Step::Blocked);
        }
        let (env, template) = (context.env(), context.template.expect("the call has a template"));
        context.fuel.charge(Self::VALUE_COST * self.0.count);
        for &piece in context.pieces.iter() {
            context.list.push(match piece {
                Piece::Text { start, end } => part(&template, start, end),
                Piece::Group(number) => [number][..].encode(env),
                Piece::Namesakes { start, end } => context.regex.info().names[start..end]
                    .iter()
                    .map(|name| name.1)
                    .collect::<Vec<_>>()
                    .encode(env),
            });
        }
        Ok(Step::done(context.list.take_from(0)))
    }
}
