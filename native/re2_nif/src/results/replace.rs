//! `replace` with a template, when the result is one binary.

use super::piece::{Carried, Resumable};
use super::template::{first_set, Parser, Piece, Syntax};
use super::text::{Origin, Texts};
use super::{Builder, Context, Rows, Step};
use crate::beam::Atom;
use crate::fault::Fault;
use crate::fuel::Spend;
use crate::options::Call;
use crate::utf8;
use rustler::Encoder;

pub struct Replace<S> {
    parser: Parser<S>,
    /// Whether the result should be UTF-8, and whether there is cause to doubt that it is.
    unicode: bool,
    doubtful: bool,
    matched: bool,
    /// Where the text that is not yet copied starts.
    kept: usize,
    /// By how much the result may be longer than the subject and the template together.
    max_growth: usize,
}

impl<S: Syntax> Builder for Replace<S> {
    const TAKES_TEMPLATE: bool = true;
    const VALUE_COST: usize = 4;
    const KEEPS_VALUES: bool = false;

    #[inline(always)]
    fn new<'a>(call: &mut Call<'a>, context: &mut Context<'a, '_>) -> Result<Self, Fault> {
        let (parser, unicode) =
            (Parser::new(call, context)?, context.regex.is_unicode() && !context.regex.takes_bad_bytes());
        let doubtful = unicode && call.request.offset > 0;
        Ok(Replace { parser, unicode, doubtful, matched: false, kept: 0, max_growth: call.result_room })
    }

    #[inline(always)]
    fn values_per_row(&self) -> usize {
        1 + self.parser.count
    }

    #[inline(always)]
    fn prepare<'a>(&mut self, context: &mut Context<'a, '_>) -> Result<Option<Step<'a>>, Fault> {
        let texts = texts(context);
        if !self.matched {
            if let wait @ Some(_) = self.parser.parse(context)? {
                return Ok(wait);
            }
            self.matched = true;
            self.doubtful |= self.unicode && !utf8::is_valid(texts.template);
            context.fuel.charge(texts.template.len() / 8);
            let len = texts.subject.len() + texts.template.len();
            context.text.start(len, len.saturating_add(self.max_growth), 1 + context.pieces.len())?;
        }
        Ok((!context.text.flush(&texts, self.kept, &mut context.fuel)?).then_some(Step::Paused))
    }

    fn add(&mut self, rows: Rows, context: &mut Context) {
        let texts = &texts(context);
        let Context { text, pieces, regex, .. } = context;
        if self.unicode {
            // `\C` can cut a character in two.
            self.doubtful |=
                rows.offsets.iter().any(|&offset| utf8::is_inside_character(texts.subject, offset));
        }
        let mut kept = self.kept;
        for row in rows {
            let [start, end] = row.group(0);
            text.push(texts, Origin::Subject, kept, start);
            kept = kept.max(start).max(end);
            for &piece in pieces.iter() {
                match piece {
                    Piece::Text { start, end } => text.push(texts, Origin::Template, start, end),
                    Piece::Group(number) => {
                        let [start, end] = row.group(number);
                        text.push(texts, Origin::Subject, start, end);
                    }
                    Piece::Namesakes { start, end } => {
                        let [start, end] = first_set(row, regex, start, end);
                        text.push(texts, Origin::Subject, start, end);
                    }
                }
            }
        }
        self.kept = kept;
    }

    #[inline(always)]
    fn finish<'a>(&mut self, _: bool, context: &mut Context<'a, '_>) -> Result<Step<'a>, Fault> {
        self.finish_at(context.subject.len(), context)
    }
}

impl<S: Syntax> Resumable for Replace<S> {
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

impl<S> Replace<S> {
    /// Gives `{unchecked, Binary}` if the text should be UTF-8 and may not be.
    #[inline(always)]
    fn finish_at<'a>(&mut self, end: usize, context: &mut Context<'a, '_>) -> Result<Step<'a>, Fault> {
        let (env, texts) = (context.env(), texts(context));
        if !self.matched {
            return Ok(Step::done(Atom::NoMatch.encode(env)));
        }
        let rest = std::mem::replace(&mut self.kept, end);
        context.text.push(&texts, Origin::Subject, rest, self.kept);
        if !context.text.flush(&texts, self.kept, &mut context.fuel)? {
            return Ok(Step::Paused);
        }
        let text = context.text.take(env);
        Ok(Step::done(if self.doubtful { (Atom::Unchecked, text).encode(env) } else { text }))
    }
}

#[inline(always)]
fn texts<'a>(context: &Context<'a, '_>) -> Texts<'a> {
    Texts { subject: context.subject.as_slice(), template: context.template_bytes() }
}
