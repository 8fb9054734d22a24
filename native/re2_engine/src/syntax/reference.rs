//! Backreferences, calls and lists of groups.
//!
//! A reference may point forwards. So until [`Parser::resolve_references`] has run, the group lists
//! of nodes, and the group of a call, are indexes into [`References`].

use super::ast::{Condition, Node, Span};
use super::cursor::Cursor;
use super::fault::{Failure, Fault, Parsed};
use super::names::Name;
use super::parser::Parser;
use crate::charset::CaseFold;
use std::collections::BTreeMap;

pub const MAX_GROUPS: u32 = 65535;
pub const GROUP_CONDITION: &str = "a condition on a group or a call";

/// The list of each duplicate name, by its first definition.
type SharedLists = BTreeMap<usize, Span>;

/// Lists of duplicate names could otherwise grow with the square of the pattern.
const MAX_LISTED: usize = 16 << 20;

#[derive(Clone, Copy)]
pub struct Reference<'p> {
    target: Target<'p>,
    /// Where a missing group is reported.
    offset: usize,
    /// A missing group makes a condition false, and is no error.
    optional: bool,
}

#[derive(Clone, Copy)]
enum Target<'p> {
    Number(u32),
    Name(&'p [u8]),
    /// `R` or `R1` in a condition: a group of that name if there is one, or else a test for a call.
    NameOrCall(&'p [u8]),
}

impl<'p> Reference<'p> {
    pub fn number(group: u32, offset: usize) -> Reference<'p> {
        Reference { target: Target::Number(group), offset, optional: false }
    }

    pub fn name(name: Name<'p>) -> Reference<'p> {
        Reference { target: Target::Name(name.text), offset: name.offset, optional: false }
    }

    pub fn name_or_call(name: Name<'p>) -> Reference<'p> {
        Reference { target: Target::NameOrCall(name.text), offset: name.offset, optional: false }
    }

    pub fn optional(self) -> Reference<'p> {
        Reference { optional: true, ..self }
    }
}

#[derive(Default)]
pub struct References<'p> {
    all: Vec<Reference<'p>>,
    /// For each of the first nine groups, `re` knows the offset of one backreference only.
    first_offsets: [u32; 9],
    /// The first error that ranks with a missing group, and how many references precede it.
    deferred: Option<(usize, Failure)>,
    /// The first error that ranks below a missing group.
    pub last_resort: Option<Failure>,
}

impl<'p> References<'p> {
    pub fn add(&mut self, reference: Reference<'p>) -> Span {
        self.all.push(reference);
        Span { start: self.all.len() as u32 - 1, len: 1 }
    }

    pub fn count(&self) -> u32 {
        self.all.len() as u32
    }

    /// Notes an error that `re` reports only if the rest of the pattern is well formed.
    pub fn defer(&mut self, failure: Failure) {
        self.deferred.get_or_insert((self.all.len(), failure));
    }
}

/// The groups that a reference stands for.
pub enum Groups {
    One(u32),
    /// The definitions of a duplicate name.
    Several(std::ops::Range<usize>),
    /// The group of a test for a call, or 0 for any.
    Called(u32),
}

impl<'p> Parser<'p> {
    /// Reads a number, which a sign makes relative to the groups opened so far.
    fn group_number(&mut self) -> Parsed<Option<u32>> {
        let mut after = self.input;
        let forward = after.eat(b'+');
        let backward = !forward && after.eat(b'-');
        let Some(number) = after.decimal() else { return Ok(None) };
        self.input = after;
        let group = number.saturating_add(if forward { self.last_group } else { 0 });
        match number {
            _ if group > MAX_GROUPS => after.fail(Fault::GroupNumberTooBig),
            0 if forward || backward => after.fail(Fault::RelativeZero),
            _ if !backward => Ok(Some(group)),
            _ if number > self.last_group => after.fail(Fault::NoSuchGroup),
            _ => Ok(Some(self.last_group + 1 - number)),
        }
    }

    /// The same, where 0 is not the whole pattern.
    pub(super) fn existing_group_number(&mut self) -> Parsed<Option<u32>> {
        match self.group_number()? {
            Some(0) => self.input.fail(Fault::NoSuchGroup),
            group => Ok(group),
        }
    }

    pub(super) fn backreference(&mut self, mut reference: Reference<'p>, start: usize) {
        if let Target::Number(group @ 1..=9) = reference.target {
            let first = &mut self.references.first_offsets[group as usize - 1];
            if *first == 0 {
                *first = reference.offset as u32;
            }
            reference.offset = *first as usize;
        }
        self.frame.last_reference = reference.offset as u32;
        self.nonlinear("a backreference", start);
        let groups = self.references.add(reference);
        let fold = match self.fold() {
            CaseFold::UNICODE if self.is_perl() => CaseFold::Full,
            fold => fold,
        };
        self.item(Node::Backref { groups, fold });
    }

    pub(super) fn named_backreference(&mut self, terminator: u8, start: usize) -> Parsed {
        let name = self.terminated_name(terminator)?;
        self.backreference(Reference::name(name), start);
        Ok(())
    }

    /// Reads the opening delimiter after `\g` or `\k`, and gives the closing one.
    fn opening_delimiter(&mut self) -> Option<u8> {
        let closing = match self.input.peek()? {
            b'{' => b'}',
            b'<' => b'>',
            b'\'' => b'\'',
            _ => return None,
        };
        self.input.at += 1;
        Some(closing)
    }

    pub(super) fn k_reference(&mut self, start: usize) -> Parsed {
        match self.opening_delimiter() {
            Some(terminator) => self.named_backreference(terminator, start),
            None => self.input.fail(Fault::MalformedK),
        }
    }

    pub(super) fn g_reference(&mut self, start: usize) -> Parsed {
        let group = match self.opening_delimiter() {
            None => self.group_number()?.ok_or_else(|| Fault::MalformedG.at(self.input.at))?,
            Some(b'}') => {
                self.input.skip_blanks();
                let number = self.group_number().map_err(|failure| failure.fault.at(start + 2))?;
                let Some(group) = number else { return self.named_backreference(b'}', start) };
                self.input.skip_blanks();
                self.input.expect(b'}', Fault::UnterminatedNumber)?;
                group
            }
            Some(terminator) => return self.oniguruma_call(terminator, start),
        };
        if group == 0 {
            return self.input.fail(Fault::NoSuchGroup);
        }
        self.backreference(Reference::number(group, self.input.at), start);
        Ok(())
    }

    fn oniguruma_call(&mut self, terminator: u8, start: usize) -> Parsed {
        let callee = match self.group_number().map_err(|failure| failure.fault.at(start + 2))? {
            Some(group) => {
                self.input.expect(terminator, Fault::UnterminatedNumber)?;
                Reference::number(group, self.input.at)
            }
            None => Reference::name(self.terminated_name(terminator)?),
        };
        let group = self.references.add(callee).start;
        self.call(group, Span::default(), start);
        Ok(())
    }

    /// Reads `(?R)`, `(?1)`, `(?+1)` or `(?-1)`.
    pub(super) fn numbered_call(&mut self, start: usize) -> Parsed {
        self.input.at = start + 2;
        let group = match self.input.rest() {
            [b'R', b')' | b'(', ..] => {
                self.input.at += 1;
                0
            }
            [b'R', ..] => return self.input.fail_after_char(Fault::UnclosedRecursion),
            [b'+'] => return self.input.fail_after_char(Fault::UnclosedGroup),
            _ => match self.group_number()? {
                Some(group) => group,
                None => {
                    self.input.at += 1;
                    return self.input.fail_after_char(Fault::DigitExpected);
                }
            },
        };
        self.finish_call(Reference::number(group, self.input.at), start)
    }

    pub(super) fn named_call(&mut self, start: usize) -> Parsed {
        let name = self.name()?;
        self.finish_call(Reference::name(name), start)
    }

    fn finish_call(&mut self, callee: Reference<'p>, start: usize) -> Parsed {
        let group = self.references.add(callee).start;
        let keep = if self.input.eat(b'(') { self.group_list()? } else { Span::default() };
        self.input.expect(b')', Fault::UnclosedGroup)?;
        self.call(group, keep, start);
        Ok(())
    }

    fn call(&mut self, group: u32, keep: Span, start: usize) {
        self.nonlinear("a subroutine call", start);
        self.frame.last_reference = self.references.all[group as usize].offset as u32;
        self.item(Node::Call { group, keep });
        if self.is_pcre1() {
            self.tree.wrap(Node::Atomic);
        }
    }

    /// Reads `1,<name>,'name')`.
    pub(super) fn group_list(&mut self) -> Parsed<Span> {
        let first = self.references.all.len();
        loop {
            let offset = self.input.at;
            let reference = if let Some(group) = self.existing_group_number()? {
                Reference::number(group, offset)
            } else if self.input.eat(b'<') {
                Reference::name(self.terminated_name(b'>')?)
            } else if self.input.eat(b'\'') {
                Reference::name(self.terminated_name(b'\'')?)
            } else {
                return self.input.fail(Fault::GroupExpected);
            };
            self.references.add(reference);
            if self.input.eat(b')') {
                return Ok(Span::of(first..self.references.all.len()));
            }
            let fault = if self.input.at_end() { Fault::UnclosedGroup } else { Fault::UnclosedCondition };
            self.input.expect(b',', fault)?;
        }
    }

    /// The groups of the reference with this index.
    pub(super) fn groups_of(&self, index: u32) -> Parsed<Groups> {
        let Reference { target, offset, .. } = self.references.all[index as usize];
        let existing = |group: u32| match group <= self.tree.ast.info.group_count {
            true => Ok(group),
            false => Err(Fault::NoSuchGroup.at(offset)),
        };
        let name = match target {
            Target::Number(group) => return existing(group).map(Groups::One),
            Target::Name(name) | Target::NameOrCall(name) => name,
        };
        let always_call = self.is_perl() && matches!(target, Target::NameOrCall(_));
        let found = if always_call { 0..0 } else { self.names.find(name) };
        match (found.len(), target) {
            (0, Target::NameOrCall(_)) => existing(called_group(name, offset)?).map(Groups::Called),
            (0, _) => Err(Fault::NoSuchGroup.at(offset)),
            (1, _) => Ok(Groups::One(self.names.group(found.start))),
            _ => Ok(Groups::Several(found)),
        }
    }

    /// The group of a backreference, if it cannot mean more than one.
    pub(super) fn only_group(&self, index: u32) -> Parsed<Option<u32>> {
        if self.has_branch_reset && matches!(self.references.all[index as usize].target, Target::Number(_)) {
            return Ok(None);
        }
        Ok(match self.groups_of(index)? {
            Groups::One(group) if !self.has_branch_reset => Some(group),
            _ => None,
        })
    }

    /// A call to a duplicate name goes to its first group.
    pub(super) fn callee(&self, index: u32) -> Parsed<u32> {
        Ok(match self.groups_of(index)? {
            Groups::One(group) | Groups::Called(group) => group,
            Groups::Several(definitions) => self.names.group(definitions.start),
        })
    }

    pub(super) fn resolve_references(&mut self) -> Parsed {
        let References { all, deferred, last_resort, .. } = &self.references;
        let preceding = deferred.map_or(all.len(), |(preceding, _)| preceding);
        for (index, reference) in (0..).zip(&all[..preceding]) {
            if !reference.optional {
                self.groups_of(index)?;
            }
        }
        if let Some(failure) = deferred.map(|(_, failure)| failure).or(*last_resort) {
            return Err(failure);
        }
        if all.is_empty() {
            return Ok(());
        }
        let mut shared = BTreeMap::new();
        for id in 0..self.tree.ast.nodes.len() {
            let mut node = self.tree.ast.nodes[id];
            match &mut node {
                Node::Backref { groups, .. } | Node::ScanSubstring { groups, .. } => {
                    *groups = self.list_groups(*groups, &mut shared)?;
                }
                Node::Call { group, keep } => {
                    *group = self.callee(*group)?;
                    *keep = self.list_groups(*keep, &mut shared)?;
                }
                Node::Conditional { test, .. } => *test = self.resolved_condition(*test, &mut shared)?,
                _ => continue,
            }
            self.tree.ast.nodes[id] = node;
        }
        Ok(())
    }

    fn resolved_condition(&mut self, test: Condition, shared: &mut SharedLists) -> Parsed<Condition> {
        let (Condition::GroupSet(references) | Condition::InCall(references)) = test else { return Ok(test) };
        let Ok(groups) = self.groups_of(references.start) else { return Ok(Condition::Constant(false)) };
        // Only PCRE 8's `DEFINE` is not yet known to be a condition on a group.
        self.nonlinear(GROUP_CONDITION, self.references.all[references.start as usize].offset);
        let list = self.list_groups(references, shared)?;
        Ok(match (test, groups) {
            (Condition::InCall(_), _) | (_, Groups::Called(_)) => Condition::InCall(list),
            _ => Condition::GroupSet(list),
        })
    }

    /// Lists the groups of some references. Those to one duplicate name share a list.
    fn list_groups(&mut self, references: Span, shared: &mut SharedLists) -> Parsed<Span> {
        let start = self.tree.ast.lists.len();
        for index in references.range() {
            let groups = self.groups_of(index as u32)?;
            let lists = &mut self.tree.ast.lists;
            match groups {
                Groups::Called(0) => {}
                Groups::One(group) | Groups::Called(group) => lists.push(group),
                Groups::Several(definitions) => {
                    if references.len == 1 {
                        let new = Span::of(start..start + definitions.len());
                        if let Some(&list) = shared.get(&definitions.start) {
                            return Ok(list);
                        }
                        shared.insert(definitions.start, new);
                    }
                    lists.extend(definitions.map(|definition| self.names.group(definition)));
                }
            }
            if lists.len() > MAX_LISTED {
                return Err(Fault::TooLarge.at(0));
            }
        }
        Ok(Span::of(start..self.tree.ast.lists.len()))
    }
}

/// The number in a name such as `R12`, which is at `offset`.
fn called_group(name: &[u8], offset: usize) -> Parsed<u32> {
    let mut digits = Cursor { text: name, at: 1, utf: false };
    let mut group = 0;
    while let Some(digit) = digits.digits(10, 1) {
        group = group * 10 + digit;
        if group > MAX_GROUPS {
            return Err(Fault::GroupNumberTooBig.at(offset + digits.at - 1));
        }
    }
    Ok(group)
}
