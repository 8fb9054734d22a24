//! The loop over starts, and `re`'s loop over the matches of a `global` call.

use crate::subject::Subject;
use crate::walk::{Attempt, Walk};
use crate::{Row, Unjudged};
use re2_engine::syntax::ast::Ast;
use re2_engine::{Dialect, Options, Request};

pub struct Search<'a> {
    ast: &'a Ast,
    options: &'a Options,
    request: &'a Request,
    subject: Subject<'a>,
    pub walk: Walk<'a>,
}

impl<'a> Search<'a> {
    pub fn new(
        ast: &'a Ast,
        options: &'a Options,
        bytes: &'a [u8],
        request: &'a Request,
    ) -> Result<Search<'a>, Unjudged> {
        if ast.info.utf && !options.match_invalid_utf && str::from_utf8(bytes).is_err() {
            return Err(Unjudged::BadUtf8);
        }
        let Request { notbol, noteol, .. } = *request;
        let subject = Subject { bytes, utf: ast.info.utf, newline: ast.info.newline, notbol, noteol };
        Ok(Search { ast, options, request, subject, walk: Walk::new(ast, subject) })
    }

    pub fn rows(&self) -> Result<Vec<Row>, Unjudged> {
        let (mut rows, mut origin) = (Vec::new(), self.request.offset);
        let is_pcre1 = self.options.dialect == Dialect::Pcre1;
        // An empty match that was found beyond its search's origin. The next search begins at it.
        let mut revisited: Option<Row> = None;
        while let Some(row) = self.find(origin, false)? {
            let (start, end, groups) = (row[0], row[1], ..row.len() / 2 * 2);
            if revisited.take().is_none_or(|before| before[groups] != row[groups]) {
                rows.push(row.clone());
            }
            if !self.request.global {
                break;
            }
            let next = if end > start {
                end
            } else if start != origin && start < self.subject.bytes.len() && !is_pcre1 {
                revisited = Some(row);
                start
            } else {
                origin = if is_pcre1 { origin } else { start };
                let retried = self.find(origin, true)?;
                let length = retried.as_ref().map_or(0, |row| row[1].saturating_sub(row[0]));
                rows.extend(retried);
                match length {
                    0 => self.step(start),
                    _ => start + length,
                }
            };
            origin = if next > origin { next } else { self.step(origin) };
        }
        Ok(rows)
    }

    /// Where `global` goes on after an empty match. With `(*UTF)` alone, `re` steps by a byte.
    fn step(&self, from: usize) -> usize {
        if self.ast.info.steps_over_crlf && self.subject.has_crlf_at(from) {
            return from + 2;
        }
        Subject { utf: self.options.unicode, ..self.subject }.next(from)
    }

    /// One search. A retry, which follows an empty match, is anchored and wants another match.
    fn find(&self, origin: usize, is_retry: bool) -> Result<Option<Row>, Unjudged> {
        let (info, request, subject) = (&self.ast.info, self.request, self.subject);
        let anchored = is_retry || request.anchored || self.options.anchored;
        let skips_starts = !(self.options.no_start_optimize || info.no_start_optimize);
        let notempty_atstart = is_retry || request.notempty_atstart || info.notempty_atstart;
        let refuses_empty = |at| request.notempty || info.notempty || notempty_atstart && at == origin;
        let ends_line = |&at: &usize| self.options.firstline && subject.newline_at(at).is_some();
        let last = (origin..subject.bytes.len()).find(ends_line).unwrap_or(subject.bytes.len());

        let mut start = origin;
        while start <= last {
            let splits_crlf =
                start > origin && info.newline.includes_crlf() && subject.has_crlf_at(start - 1);
            if splits_crlf && !skips_starts && !info.mentions_cr_or_lf {
                start += 1;
                continue;
            }
            start = match self.walk.attempt(start, origin, &refuses_empty)? {
                Attempt::Matched(_) if splits_crlf && skips_starts => return Err(Unjudged::SkippedStart),
                Attempt::Matched(row) => return Ok(Some(row)),
                _ if anchored => break,
                Attempt::Failed => subject.next(start),
                _ if skips_starts => return Err(Unjudged::SkippedStart),
                Attempt::Skipped { to } => to,
                Attempt::Committed => break,
            };
        }
        Ok(None)
    }
}
