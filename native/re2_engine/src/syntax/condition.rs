//! Conditional groups.

use super::ast::{Condition, Node};
use super::fault::{Fault, Parsed};
use super::group::{Kind, Look};
use super::names::Name;
use super::parser::Parser;
use super::reference::{Reference, GROUP_CONDITION};

/// The level of PCRE2 that `(?(VERSION...)` compares with.
const VERSION: (u32, u32) = (10, 47);
const MAX_VERSION_PART: u32 = 1000;

impl Parser<'_> {
    /// Reads what follows `(?(`.
    pub(super) fn conditional(&mut self, start: usize) -> Parsed {
        let offset = self.input.at;
        let mut define = false;
        let test = match self.input.rest() {
            [] => return self.input.fail(Fault::UnclosedGroup),
            [b'?' | b'*', ..] => {
                self.refuse_perl_code(start + 2)?;
                return self.assertion_condition();
            }
            _ if self.sees_version() => Condition::Constant(self.version_condition()?),
            _ if self.input.eat_all(b"DEFINE)") => {
                self.input.at -= 1;
                (define, self.frame.last_reference) = (true, offset as u32);
                if self.is_pcre1() {
                    let name = Name { text: b"DEFINE", offset };
                    Condition::GroupSet(self.references.add(Reference::name(name).optional()))
                } else {
                    Condition::Constant(false)
                }
            }
            _ => {
                self.nonlinear(GROUP_CONDITION, start);
                self.group_condition()?
            }
        };
        self.input.expect(b')', Fault::UnclosedCondition)?;
        self.open(Kind::Conditional { test: Some(test), define, has_callout: false })
    }

    fn group_condition(&mut self) -> Parsed<Condition> {
        if let Some(group) = self.existing_group_number()? {
            self.frame.last_reference = self.input.at as u32 - 4;
            let reference = Reference::number(group, self.input.at - 2);
            let reference = if self.is_perl() { reference.optional() } else { reference };
            return Ok(Condition::GroupSet(self.references.add(reference)));
        }
        let in_call = self.input.eat_all(b"R&");
        let reference = if !in_call && self.input.eat(b'<') {
            Reference::name(self.terminated_name(b'>')?)
        } else if !in_call && self.input.eat(b'\'') {
            Reference::name(self.terminated_name(b'\'')?)
        } else {
            let name = self.terminated_name(b')')?;
            self.input.at -= 1;
            match name.text {
                [b'R', digits @ ..] if !in_call && digits.iter().all(u8::is_ascii_digit) => {
                    let reference = Reference::name_or_call(name);
                    if self.is_lenient() {
                        reference.optional()
                    } else {
                        reference
                    }
                }
                _ => Reference::name(name),
            }
        };
        let groups = self.references.add(reference);
        Ok(if in_call { Condition::InCall(groups) } else { Condition::GroupSet(groups) })
    }

    /// Otherwise the word starts a name.
    fn sees_version(&self) -> bool {
        match self.input.rest().strip_prefix(b"VERSION") {
            Some([b'>' | b'=', _, _, ..]) => true,
            Some([next, _, _, ..]) => *next != b')' && !self.is_lenient(),
            _ => false,
        }
    }

    fn version_condition(&mut self) -> Parsed<bool> {
        self.input.at += "VERSION".len();
        let at_least = self.input.eat(b'>');
        if !(self.input.eat(b'=') && self.input.sees(u8::is_ascii_digit)) {
            if !at_least {
                self.input.next_char();
            }
            return self.input.fail(Fault::MalformedVersion);
        }
        let major = self.version_part()?;
        let minor = if self.input.eat(b'.') { self.version_part()? } else { 0 };
        if self.input.peek() != Some(b')') {
            return self.input.fail_after_char(Fault::MalformedVersion);
        }
        Ok(if at_least { VERSION >= (major, minor) } else { VERSION == (major, minor) })
    }

    fn version_part(&mut self) -> Parsed<u32> {
        match self.input.decimal() {
            Some(part @ ..=MAX_VERSION_PART) => Ok(part),
            Some(_) => self.input.fail(Fault::MalformedVersion),
            None => self.input.fail_after_char(Fault::MalformedVersion),
        }
    }

    /// Opens the group, and checks that an atomic assertion comes next, perhaps after a callout.
    fn assertion_condition(&mut self) -> Parsed {
        self.open(Kind::Conditional { test: None, define: false, has_callout: false })?;
        self.input.at -= 1;
        self.skip_ignored()?;
        let mut after_char = self.input;
        after_char.next_char();
        let mut offset = after_char.at;
        if self.input.rest().len() > 3 && self.input.eat_all(b"(?C") {
            if let Some(callout) = self.callout()? {
                self.tree.push(callout);
                self.frame.kind = Kind::Conditional { test: None, define: false, has_callout: true };
                (self.frame.branches_start, self.frame.items_start) =
                    (self.tree.height(), self.tree.height());
            }
            self.skip_ignored()?;
            offset = self.input.at;
        }
        match self.input.rest() {
            [] => self.input.fail(Fault::UnclosedGroup),
            [b'(', b'?', b'=' | b'!', _, ..] | [b'(', b'?', b'<', b'=' | b'!', ..] => Ok(()),
            [b'(', b'*', b'a'..=b'z', _, ..] => {
                let start = self.input.at;
                self.input.at += 1;
                match self.star_word().and_then(|name| self.alpha_group_kind(name))? {
                    Kind::Look { look: Look { atomic: true, .. }, .. } => {
                        self.input.at = start;
                        Ok(())
                    }
                    _ => self.input.fail(Fault::AssertionExpected),
                }
            }
            _ => Err(Fault::AssertionExpected.at(offset)),
        }
    }

    pub(super) fn close_conditional(&mut self, test: Condition, define: bool, height: usize) {
        let offset = self.frame.last_reference as usize;
        let branches = self.tree.height() - height;
        if define && branches > 1 && !self.is_pcre1() {
            self.references.last_resort.get_or_insert(Fault::BranchInDefine.at(offset));
        } else if branches > 2 {
            self.references.last_resort.get_or_insert(Fault::TooManyBranches.at(offset));
        }
        if branches == 1 {
            self.tree.push(Node::Empty);
        }
        if branches == 1 || define {
            self.lookbehinds.note_lone_branch(self.tree.ast.nodes.len(), define);
        }
        self.tree.truncate(height + 2);
        let no = self.tree.pop();
        self.tree.wrap(|yes| Node::Conditional { test, yes, no });
    }
}
