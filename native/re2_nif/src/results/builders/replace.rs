//! `replace` with a template.

use super::template::{Piece, TemplateSyntax};
use super::{rows_at_once, Builder, Outcome, Rows, Start};
use crate::beam::{Atom, Scheduler};
use crate::fault::{Cause, Fault};
use crate::results::output::{Origin, Output, Texts};
use crate::results::utf8;
use re2_engine::Report;
use std::marker::PhantomData;

/// A longer template is parsed on a dirty scheduler.
const QUICK_TEMPLATE: usize = 32 << 10;

pub struct Replace<S> {
    rows_at_once: usize,
    /// As in `re`, a bad template is an error only if something matches.
    bad_template: bool,
    /// Whether the result should be UTF-8, and whether there is cause to doubt that it is.
    unicode: bool,
    doubtful: bool,
    matched: bool,
    /// Where the text that is not yet copied starts.
    kept: usize,
    syntax: PhantomData<fn() -> S>,
}

impl<S: TemplateSyntax> Builder for Replace<S> {
    const WRITES_TEXT: bool = true;

    #[inline]
    fn new(start: &mut Start, output: &mut Output) -> Result<Self, Fault> {
        let (request, Texts { subject, template }) = (&mut start.call.request, start.texts);
        if request.offset > subject.len() && !request.global {
            return Err(Atom::OffsetPastEnd.into());
        }
        if template.len() > QUICK_TEMPLATE && start.scheduler == Scheduler::Normal {
            return Err(Cause::TooSlow.into());
        }
        output.pieces.clear();
        let bad_template = S::parse(template, &mut output.pieces).is_err();
        let groups = 1..=start.regex.info().group_count as usize;
        let uses_groups =
            output.pieces.iter().any(|piece| matches!(piece, Piece::Group(n) if groups.contains(n)));
        request.report =
            if uses_groups || start.regex.can_repeat_a_span() { Report::Groups } else { Report::Span };
        let unicode = start.regex.options().unicode;
        Ok(Replace {
            rows_at_once: rows_at_once(output.pieces.len() + 1),
            bad_template,
            unicode,
            doubtful: unicode && (request.offset > 0 || !utf8::is_valid(template)),
            matched: false,
            kept: 0,
            syntax: PhantomData,
        })
    }

    #[inline]
    fn rows_wanted(&self) -> usize {
        if self.bad_template {
            usize::from(!self.matched)
        } else {
            self.rows_at_once
        }
    }

    #[inline]
    fn add(&mut self, rows: Rows, texts: &Texts, Output { text, pieces, .. }: &mut Output) {
        if !std::mem::replace(&mut self.matched, true) {
            text.expect(texts.subject.len() + texts.template.len());
        }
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
                }
            }
        }
        self.kept = kept;
    }

    #[inline]
    fn finish(&mut self, _: bool, texts: &Texts, output: &mut Output) -> Result<Outcome, Fault> {
        if !self.matched {
            return Ok(Outcome::NoMatch);
        }
        if self.bad_template {
            return Err(Atom::BadTemplate.into());
        }
        output.text.push(texts, Origin::Subject, self.kept, texts.subject.len());
        Ok(Outcome::Text { unchecked: self.doubtful })
    }
}
