//! Parentheses and branches.

use super::ast::{Condition, Node, NodeId, Span};
use super::fault::{Fault, Parsed};
use super::flags::Flags;
use super::parser::{Parser, Previous};
use super::reference::MAX_GROUPS;
use super::{perl, MAX_NESTING};
use crate::options::Dialect;

#[derive(Clone, Copy)]
pub struct Look {
    pub behind: bool,
    pub negated: bool,
    pub atomic: bool,
}

impl Look {
    pub const AHEAD: Look = Look { behind: false, negated: false, atomic: true };
    pub const BEHIND: Look = Look { behind: true, ..Look::AHEAD };

    /// The lookaround that `=`, `!` or `*` stands for.
    fn of_symbol(symbol: u8, behind: bool) -> Look {
        Look { behind, negated: symbol == b'!', atomic: symbol != b'*' }
    }

    pub fn of_name(name: &[u8]) -> Option<Look> {
        let (symbol, behind) = match name {
            b"pla" | b"positive_lookahead" => (b'=', false),
            b"nla" | b"negative_lookahead" => (b'!', false),
            b"napla" | b"non_atomic_positive_lookahead" => (b'*', false),
            b"plb" | b"positive_lookbehind" => (b'=', true),
            b"nlb" | b"negative_lookbehind" => (b'!', true),
            b"naplb" | b"non_atomic_positive_lookbehind" => (b'*', true),
            _ => return None,
        };
        Some(Look::of_symbol(symbol, behind))
    }

    pub fn node(self, body: NodeId) -> Node {
        Node::Look { body, behind: self.behind, negated: self.negated, atomic: self.atomic }
    }
}

#[derive(Clone, Copy, Default)]
pub enum Kind {
    #[default]
    Plain,
    Capture(u32),
    Atomic,
    /// Each branch numbers its groups from `before`.
    BranchReset {
        before: u32,
        highest: u32,
    },
    /// `offset` is where an error in its length is reported.
    Look {
        look: Look,
        offset: u32,
    },
    /// `test` is missing while its assertion is being read.
    Conditional {
        /// A callout before the test is the pending node below the group.
        has_callout: bool,
        test: Option<Condition>,
        define: bool,
    },
    ScanSubstring(Span),
    ScriptRun {
        atomic: bool,
    },
}

/// An open group.
#[derive(Clone, Copy, Default)]
pub struct Frame {
    pub kind: Kind,
    outer_flags: Flags,
    pub in_lookaround: bool,
    /// The height of the pending nodes below its first branch.
    pub branches_start: usize,
    /// The same for the first item of its current branch.
    pub items_start: usize,
    /// The offset of the last reference in its current branch. If a conditional follows that has too
    /// many branches, `re` reports it there.
    pub last_reference: u32,
    /// How many nodes, groups and references there were when it was opened.
    nodes_before: u32,
    groups_before: u32,
    references_before: u32,
}

impl Parser<'_> {
    /// Reads what follows a `(`.
    pub(super) fn open_parenthesis(&mut self) -> Parsed {
        let start = self.input.at - 1;
        self.refuse_perl_code(start)?;
        match self.input.rest() {
            [] | [b'?'] => Err(Fault::UnclosedGroup.at(self.input.text.len())),
            [b'?', ..] => self.question_group(start),
            [b'*', next, ..] if *next != b')' => self.star_group(start),
            _ if self.flags.has(Flags::NO_AUTO_CAPTURE) => self.open(Kind::Plain),
            _ => self.open_capture().map(drop),
        }
    }

    fn question_group(&mut self, start: usize) -> Parsed {
        let (symbol, next) = (self.input.text[start + 2], self.input.ahead(2));
        self.input.at = start + 3;
        match (symbol, next) {
            (b':', _) => self.open(Kind::Plain),
            (b'>', _) => self.open(Kind::Atomic),
            (b'=' | b'!' | b'*', _) => self.open_look(Look::of_symbol(symbol, false), start),
            (b'<', Some(symbol @ (b'=' | b'!' | b'*'))) => {
                self.input.at += 1;
                self.open_look(Look::of_symbol(symbol, true), start)
            }
            (b'<', _) => self.named_group(b'>'),
            (b'\'', _) => self.named_group(b'\''),
            (b'P', _) => self.python_group(start),
            (b'|', _) => {
                self.has_branch_reset = true;
                self.open(Kind::BranchReset { before: self.last_group, highest: self.last_group })
            }
            (b'#', _) => self.comment(),
            (b'(', _) => self.conditional(start),
            (b'[', _) => self.set_expression(),
            (b'C', _) => {
                self.callout().map(|callout| callout.into_iter().for_each(|node| self.tree.push(node)))
            }
            (b'&', _) => self.named_call(start),
            (b'R' | b'+' | b'0'..=b'9', _) | (b'-', Some(b'0'..=b'9')) => self.numbered_call(start),
            _ => {
                self.input.at -= 1;
                self.option_setting()
            }
        }
    }

    pub(super) fn changed_flags(&mut self) -> Parsed<Flags> {
        match self.options.dialect {
            Dialect::Perl => perl::changed_flags(self.flags, self.native_rules, &mut self.input),
            dialect => self.flags.changed_by(&mut self.input, dialect == Dialect::Pcre1),
        }
    }

    fn option_setting(&mut self) -> Parsed {
        let flags = self.changed_flags()?;
        if self.input.eat(b':') {
            self.open(Kind::Plain)?;
        } else {
            self.input.at += 1;
            self.previous = Previous::Unrepeatable;
        }
        self.flags = flags;
        Ok(())
    }

    fn python_group(&mut self, start: usize) -> Parsed {
        if self.input.eat(b'<') {
            self.named_group(b'>')
        } else if self.input.eat(b'>') {
            self.named_call(start)
        } else if self.input.eat(b'=') {
            self.named_backreference(b')', start)
        } else if self.input.at_end() {
            self.input.fail(Fault::UnclosedGroup)
        } else {
            self.input.fail_after_char(Fault::UnknownPythonGroup)
        }
    }

    fn named_group(&mut self, terminator: u8) -> Parsed {
        let name = self.terminated_name(terminator)?;
        let group = self.open_capture()?;
        self.names.define(name.text, group, self.flags.has(Flags::DUPNAMES), self.input.at);
        Ok(())
    }

    fn open_capture(&mut self) -> Parsed<u32> {
        if self.last_group == MAX_GROUPS {
            return self.input.fail(Fault::TooManyGroups);
        }
        self.last_group += 1;
        let info = self.tree.info();
        info.group_count = info.group_count.max(self.last_group);
        self.open(Kind::Capture(self.last_group))?;
        Ok(self.last_group)
    }

    pub(super) fn open_look(&mut self, look: Look, offset: usize) -> Parsed {
        self.open(Kind::Look { look, offset: offset as u32 })
    }

    #[inline]
    pub(super) fn open(&mut self, kind: Kind) -> Parsed {
        if self.outer_frames.len() == MAX_NESTING {
            return self.input.fail(Fault::TooDeep);
        }
        let frame = Frame {
            kind,
            outer_flags: self.flags,
            in_lookaround: self.frame.in_lookaround
                || matches!(kind, Kind::Look { .. } | Kind::ScanSubstring(_)),
            branches_start: self.tree.height(),
            items_start: self.tree.height(),
            last_reference: 0,
            nodes_before: self.tree.ast.nodes.len() as u32,
            groups_before: self.last_group,
            references_before: self.references.count(),
        };
        if self.outer_frames.capacity() == 0 {
            self.outer_frames = Vec::with_capacity(8);
        }
        self.outer_frames.push(std::mem::replace(&mut self.frame, frame));
        self.previous = Previous::Unrepeatable;
        Ok(())
    }

    #[inline]
    pub(super) fn end_branch(&mut self) {
        self.tree.join(self.frame.items_start, Node::Concat);
        match &mut self.frame.kind {
            Kind::Look { look, .. } if look.behind && self.options.dialect != Dialect::Perl => {
                self.tree.wrap(|body| Node::Behind { body, min: 0, max: 0 });
            }
            Kind::BranchReset { before, highest } => {
                *highest = self.last_group.max(*highest);
                self.last_group = *before;
            }
            _ => {}
        }
    }

    pub(super) fn next_branch(&mut self) {
        self.end_branch();
        (self.frame.items_start, self.frame.last_reference) = (self.tree.height(), 0);
        self.previous = Previous::Unrepeatable;
    }

    pub(super) fn close_group(&mut self) -> Parsed {
        let Some(outer) = self.outer_frames.pop() else { return self.input.fail(Fault::UnopenedGroup) };
        self.end_branch();
        let frame = std::mem::replace(&mut self.frame, outer);
        let Frame { kind, outer_flags, branches_start, .. } = frame;
        self.flags = outer_flags;
        self.previous = Previous::Item;
        match kind {
            Kind::Conditional { .. } => {}
            Kind::Look { look, .. } if look.behind && self.is_perl() => {
                self.longest_branch_first(branches_start, self.last_group > frame.groups_before);
            }
            _ => self.tree.join(branches_start, Node::Alternation),
        }
        match kind {
            Kind::Plain => self.tree.wrap(Node::Group),
            Kind::Capture(group) => {
                self.tree.wrap(|body| Node::Capture { group, body });
                if self.is_pcre1() && self.references.count() > frame.references_before {
                    self.note_group_with_reference(group, frame.nodes_before);
                }
            }
            Kind::Atomic => self.tree.wrap(Node::Atomic),
            Kind::BranchReset { highest, .. } => {
                self.last_group = highest;
                self.tree.wrap(Node::Group);
            }
            Kind::Look { look, offset } => self.close_look(look, offset),
            Kind::Conditional { test, define, has_callout } => {
                let test = test.expect("a condition closes before its group");
                self.close_conditional(test, define, branches_start);
                if has_callout {
                    self.tree.join(branches_start - 1, Node::Concat);
                    self.tree.wrap(Node::Group);
                }
            }
            Kind::ScanSubstring(groups) => self.tree.wrap(|body| Node::ScanSubstring { groups, body }),
            Kind::ScriptRun { atomic } => {
                if atomic {
                    self.tree.wrap(Node::Atomic);
                }
                self.tree.wrap(Node::ScriptRun);
            }
        }
        Ok(())
    }

    fn close_look(&mut self, look: Look, offset: u32) {
        if look.behind {
            self.lookbehinds.add(self.tree.ast.nodes.len() as NodeId, offset);
        }
        self.tree.wrap(|body| look.node(body));
        if let Kind::Conditional { test: test @ None, .. } = &mut self.frame.kind {
            if look.negated && self.options.dialect == Dialect::Pcre1 {
                // PCRE 8 keeps no captures of a negative condition.
                self.tree.wrap(|body| Look::AHEAD.node(body));
            }
            *test = Some(Condition::Look(self.tree.pop()));
            self.previous = Previous::Unrepeatable;
        }
    }
}
