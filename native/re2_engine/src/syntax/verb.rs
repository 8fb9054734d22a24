//! Verbs, and groups that are named by a word.

use super::ast::{MarkId, Node, Span, Verb};
use super::fault::{Fault, Parsed};
use super::group::{Kind, Look};
use super::names::MAX_NAME_BYTES;
use super::parser::{Parser, Previous};

const MAX_MARK_BYTES: usize = 255;

impl<'p> Parser<'p> {
    /// Reads a verb or a group, from the `*` after its parenthesis.
    pub(super) fn star_group(&mut self, start: usize) -> Parsed {
        let name = self.star_word()?;
        if !name.first().is_some_and(u8::is_ascii_lowercase) {
            return self.verb(name, start);
        }
        let mut kind = self.alpha_group_kind(name)?;
        self.input.at += 1;
        match &mut kind {
            Kind::ScanSubstring(groups) => {
                self.nonlinear("a scan-substring assertion", start);
                self.input.expect(b'(', Fault::GroupListExpected)?;
                *groups = self.group_list()?;
            }
            Kind::ScriptRun { .. } => self.nonlinear("a script run", start),
            _ => {}
        }
        self.open(kind)
    }

    /// Reads the `*` and the word after it.
    pub(super) fn star_word(&mut self) -> Parsed<&'p [u8]> {
        self.input.at += 1;
        let name = self.input.take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if name.len() > MAX_NAME_BYTES {
            return self.input.fail(Fault::NameTooLong);
        }
        Ok(name)
    }

    /// Stops at the colon after `name`.
    pub(super) fn alpha_group_kind(&mut self, name: &[u8]) -> Parsed<Kind> {
        match self.input.peek() {
            None => return self.input.fail(Fault::UnclosedGroup),
            Some(b':') => {}
            Some(_) => return self.input.fail_after_char(Fault::UnknownAssertion),
        }
        Ok(match name {
            b"atomic" => Kind::Atomic,
            b"sr" | b"script_run" => Kind::ScriptRun { atomic: false },
            b"asr" | b"atomic_script_run" => Kind::ScriptRun { atomic: true },
            b"scs" | b"scan_substring" => Kind::ScanSubstring(Span::default()),
            _ => match Look::of_name(name) {
                Some(look) => Kind::Look { look, offset: self.input.at as u32 - 3 },
                None => return self.input.fail(Fault::UnknownAssertion),
            },
        })
    }

    fn verb(&mut self, name: &[u8], start: usize) -> Parsed {
        let verb = match name {
            _ if !matches!(self.input.peek(), Some(b':' | b')')) => {
                return self.input.fail(Fault::UnknownVerb)
            }
            b"" | b"MARK" => None,
            b"ACCEPT" => Some(Verb::Accept),
            b"F" | b"FAIL" => Some(Verb::Fail),
            b"COMMIT" => Some(Verb::Commit),
            b"PRUNE" => Some(Verb::Prune),
            b"SKIP" => Some(Verb::Skip),
            b"THEN" => Some(Verb::Then),
            _ => return self.input.fail(Fault::UnknownVerb),
        };
        let mark = self.verb_argument()?;
        if verb != Some(Verb::Fail) || mark.is_some() {
            self.nonlinear("a backtracking verb", start);
        }
        let height = self.tree.height();
        let verbs = match (verb, mark) {
            (None, None) => return Err(Fault::MarkWithoutName.at(self.input.at - 1)),
            (Some(Verb::Skip), Some(mark)) => [Some(Verb::SkipTo(mark)), None],
            (None | Some(Verb::Accept | Verb::Fail), _) => [mark.map(Verb::Mark), verb],
            _ => [mark.map(Verb::Label), verb],
        };
        for verb in verbs.into_iter().flatten() {
            self.zero_width_item(Node::Verb(verb));
        }
        if verb == Some(Verb::Accept) || self.is_perl() {
            self.skip_ignored()?;
            if self.sees_quantifier() {
                self.tree.join(height, Node::Concat);
                self.tree.wrap(Node::Group);
                self.previous = if self.is_perl() { Previous::ZeroWidth } else { Previous::Item };
            }
        }
        Ok(())
    }

    /// Reads `)` or `:name)`.
    fn verb_argument(&mut self) -> Parsed<Option<MarkId>> {
        self.input.eat(b':');
        let name = self.input.take_while(|&byte| byte != b')');
        if name.len() > MAX_MARK_BYTES && !self.is_perl() && !self.input.at_end() {
            return self.input.fail(Fault::MarkTooLong);
        }
        self.input.expect(b')', Fault::UnknownVerb)?;
        if name.is_empty() {
            return Ok(None);
        }
        let marks = &mut self.tree.info().marks;
        Ok(Some(*self.marks.entry(name).or_insert_with(|| {
            marks.push(name.into());
            marks.len() as MarkId - 1
        })))
    }
}
