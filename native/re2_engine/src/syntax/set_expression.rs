//! `(?[...])`: a class written as an expression over sets.

use super::class::misplaced_escape;
use super::escape::Escape;
use super::fault::{Fault, Parsed};
use super::flags::Flags;
use super::parser::Parser;
use crate::charset::{CharSet, SetOp};

/// How deep parentheses and brackets may nest.
const MAX_DEPTH: usize = 14;

/// The expression within one pair of parentheses, as far as it has been read.
#[derive(Default)]
struct Level {
    /// The left operand of a pending operator of low precedence.
    sum: Option<(CharSet, SetOp)>,
    /// The intersection of the operands since then.
    product: Option<CharSet>,
    complement_next: bool,
    last: Token,
    /// The flags to restore after an expression that Perl has interpolated.
    outer_flags: Option<Flags>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Token {
    #[default]
    Nothing,
    Operator,
    Operand,
}

impl Level {
    fn operand(&mut self, set: CharSet) {
        let set = if std::mem::take(&mut self.complement_next) { set.negated() } else { set };
        self.product = Some(match self.product.take() {
            Some(product) => product.combine(SetOp::Intersection, set),
            None => set,
        });
        self.last = Token::Operand;
    }

    fn operator(&mut self, op: SetOp) -> Result<(), Fault> {
        if self.last != Token::Operand {
            return Err(Fault::SetOperandMissingBefore);
        }
        if op != SetOp::Intersection {
            self.sum = Some((self.value()?, op));
        }
        self.last = Token::Operator;
        Ok(())
    }

    fn value(&mut self) -> Result<CharSet, Fault> {
        match (self.last, self.sum.take(), self.product.take()) {
            (Token::Operand, Some((left, op)), Some(right)) => Ok(left.combine(op, right)),
            (Token::Operand, None, Some(set)) => Ok(set),
            (Token::Operator, ..) => Err(Fault::SetOperandMissingAfter),
            _ => Err(Fault::SetEmpty),
        }
    }

    fn expect_operand(&self) -> Result<(), Fault> {
        match self.last {
            Token::Operand => Err(Fault::SetOperatorMissing),
            _ => Ok(()),
        }
    }
}

impl Parser<'_> {
    /// Reads what follows `(?[`.
    pub(super) fn set_expression(&mut self) -> Parsed {
        self.needs_unicode_rules |= self.is_perl();
        let mut level = Level::default();
        let mut outer = Vec::new();
        loop {
            if self.is_perl() {
                self.skip_layout();
            }
            self.input.skip_blanks();
            let symbol = self.input.peek();
            self.input.next_char();
            let end = self.input.at;
            let here = |fault: Fault| fault.at(end);
            match symbol {
                None => return self.input.fail(Fault::UnclosedClass),
                Some(b']') if outer.is_empty() => break,
                Some(b']') if level.outer_flags.is_none() => return Err(Fault::UnclosedGroup.at(end - 1)),
                Some(b'(') => {
                    level.expect_operand().map_err(here)?;
                    self.check_set_depth(outer.len())?;
                    if self.input.at_end() {
                        return self.input.fail(Fault::UnclosedGroup);
                    }
                    let inner = Level { outer_flags: self.interpolated_set()?, ..Level::default() };
                    outer.push(std::mem::replace(&mut level, inner));
                }
                Some(b')' | b']') => {
                    let parent = outer.pop().ok_or_else(|| here(Fault::UnopenedGroup))?;
                    if let Some(flags) = level.outer_flags {
                        if symbol != Some(b']') || !self.input.eat_all(b"))") {
                            return self.input.fail(Fault::SetWithoutParenthesis);
                        }
                        self.flags = flags;
                    }
                    let set = std::mem::replace(&mut level, parent).value().map_err(here)?;
                    level.operand(set);
                }
                Some(b'!') => {
                    level.expect_operand().map_err(here)?;
                    level.complement_next ^= true;
                    level.last = Token::Operator;
                }
                Some(b'&') => level.operator(SetOp::Intersection).map_err(here)?,
                Some(b'+' | b'|') => level.operator(SetOp::Union).map_err(here)?,
                Some(b'-') => level.operator(SetOp::Difference).map_err(here)?,
                Some(b'^') => level.operator(SetOp::SymmetricDifference).map_err(here)?,
                Some(b'[') => self.bracketed_operand(&mut level, outer.len())?,
                Some(b'\\') => self.escaped_operand(&mut level)?,
                Some(_) => return self.input.fail(Fault::SetUnexpectedChar),
            }
        }
        let set = level.value().map_err(|fault| fault.at(self.input.at))?;
        self.input.expect(b')', Fault::SetWithoutParenthesis)?;
        self.set_item(set);
        Ok(())
    }

    /// Reads `?^u:(?[`, with which Perl writes one expression into another, and gives the old flags.
    fn interpolated_set(&mut self) -> Parsed<Option<Flags>> {
        if !(self.is_perl() && self.input.eat(b'?')) {
            return Ok(None);
        }
        let flags = self.changed_flags()?;
        if !self.input.eat_all(b":(?[") {
            return self.input.fail(Fault::SetUnexpectedChar);
        }
        Ok(Some(std::mem::replace(&mut self.flags, flags)))
    }

    /// The opening parenthesis or bracket has been read.
    fn check_set_depth(&self, depth: usize) -> Parsed {
        if depth >= MAX_DEPTH {
            return Err(Fault::SetsTooDeep.at(self.input.at - 1));
        }
        Ok(())
    }

    fn bracketed_operand(&mut self, level: &mut Level, depth: usize) -> Parsed {
        let name = self.posix_name();
        let end = name.as_ref().map_or(self.input.at, |name| name.end + 2);
        level.expect_operand().map_err(|fault| fault.at(end))?;
        level.operand(match name {
            Some(name) => self.posix_class(name)?,
            None => {
                self.check_set_depth(depth)?;
                self.nested_class()?
            }
        });
        Ok(())
    }

    fn escaped_operand(&mut self, level: &mut Level) -> Parsed {
        let set = match self.escape(true)? {
            Escape::Char(code) => {
                self.note_cr_or_lf(code);
                CharSet::of_char(code, self.fold())
            }
            Escape::Set(letter) => self.escaped_set(letter)?,
            Escape::Sequence(_) => return self.input.fail(Fault::PerlSequenceInClass),
            Escape::Letter(b'E') => return Ok(()),
            Escape::Letter(b'Q') if self.input.at_end() || self.input.eat_all(b"\\E") => return Ok(()),
            Escape::Letter(b'Q') => return self.input.fail_after_char(Fault::SetUnexpectedChar),
            Escape::Letter(letter) => return self.input.fail(misplaced_escape(letter)),
        };
        level.expect_operand().map_err(|fault| fault.at(self.input.at))?;
        level.operand(set);
        Ok(())
    }
}
