//! The names of groups.

use super::fault::{Failure, Fault, Parsed};
use super::parser::Parser;
use crate::charset::{CharSet, Named, Rules};
use crate::options::Dialect;
use std::ops::Range;

pub const MAX_NAME_BYTES: usize = 128;

/// A name as it is written in the pattern.
#[derive(Clone, Copy)]
pub struct Name<'p> {
    pub text: &'p [u8],
    pub offset: usize,
}

struct Definition<'p> {
    name: &'p [u8],
    group: u32,
    may_repeat: bool,
    /// Where a clash with an earlier definition is reported.
    offset: usize,
}

/// In pattern order while parsing, and then sorted by name.
#[derive(Default)]
pub struct Names<'p>(Vec<Definition<'p>>);

impl<'p> Names<'p> {
    pub fn define(&mut self, name: &'p [u8], group: u32, may_repeat: bool, offset: usize) {
        self.0.push(Definition { name, group, may_repeat, offset });
    }

    /// Fails at the first definition that clashes with an earlier one.
    pub fn sort_and_check(&mut self, aliases_allowed: bool) -> Parsed {
        if self.0.len() < 2 {
            return Ok(());
        }
        // Only a branch reset gives one number to several groups, or puts numbers out of order.
        let mut renamed = None;
        if !self.0.is_sorted_by(|a, b| a.group < b.group) {
            self.0.sort_by_key(|definition| (definition.group, definition.name));
            self.0.dedup_by(|later, earlier| (later.group, later.name) == (earlier.group, earlier.name));
            self.0.sort_by_key(|definition| (definition.group, definition.offset));
            renamed = self
                .first_clash(Fault::TwoNamesForGroup, |a, b| a.group == b.group)
                .filter(|_| !aliases_allowed);
        }
        self.0.sort_unstable_by_key(|definition| (definition.name, definition.offset));
        let repeated = self.first_clash(Fault::DuplicateName, |a, b| a.name == b.name && !b.may_repeat);
        repeated.into_iter().chain(renamed).min_by_key(|failure| failure.offset).map_or(Ok(()), Err)
    }

    fn first_clash(&self, fault: Fault, clash: fn(&Definition, &Definition) -> bool) -> Option<Failure> {
        let clashes = self.0.windows(2).filter(|pair| clash(&pair[0], &pair[1]));
        clashes.map(|pair| pair[1].offset).min().map(|offset| fault.at(offset))
    }

    /// Which of the sorted definitions have this name.
    pub fn find(&self, name: &[u8]) -> Range<usize> {
        self.0.partition_point(|other| other.name < name)..self.0.partition_point(|other| other.name <= name)
    }

    pub fn group(&self, index: usize) -> u32 {
        self.0[index].group
    }

    pub fn table(&self) -> Vec<(Box<[u8]>, u32)> {
        self.0.iter().map(|definition| (definition.name.into(), definition.group)).collect()
    }
}

impl<'p> Parser<'p> {
    pub(super) fn name(&mut self) -> Parsed<Name<'p>> {
        let offset = self.input.at;
        let mut after = self.input;
        while let Some(code) = after.next_char() {
            let digit = matches!(code, 0x30..=0x39) || self.is_wide_digit(code);
            if digit && self.input.at == offset {
                return after.fail(Fault::NameStartsWithDigit);
            }
            if !(digit || matches!(code, 0x41..=0x5A | 0x5F | 0x61..=0x7A) || self.is_wide_letter(code)) {
                break;
            }
            self.input = after;
        }
        match &self.input.text[offset..self.input.at] {
            [] if !self.is_pcre1() => self.input.fail(Fault::NameExpected),
            text if text.len() > MAX_NAME_BYTES && !self.is_perl() => self.input.fail(Fault::NameTooLong),
            text => Ok(Name { text, offset }),
        }
    }

    fn is_wide_digit(&self, code: u32) -> bool {
        code > 0x7F && self.input.utf && CharSet::named(Named::Digit, Rules::Ucp, false).contains(code)
    }

    /// Whether a character beyond ASCII can be part of a name.
    fn is_wide_letter(&self, code: u32) -> bool {
        let (class, rules) = match self.options.dialect {
            _ if code < 0x80 => return false,
            Dialect::Perl if self.input.utf => (Named::Word, Rules::Perl),
            _ if self.input.utf => (Named::Alpha, Rules::Ucp),
            Dialect::Pcre1 => (Named::Word, Rules::Latin1),
            _ => return false,
        };
        CharSet::named(class, rules, false).contains(code)
    }

    /// Within braces a name may have blanks around it.
    pub(super) fn terminated_name(&mut self, terminator: u8) -> Parsed<Name<'p>> {
        if terminator == b'}' {
            self.input.skip_blanks();
        }
        let name = self.name()?;
        if terminator == b'}' {
            self.input.skip_blanks();
        }
        self.input.expect(terminator, Fault::UnterminatedName)?;
        Ok(name)
    }
}
