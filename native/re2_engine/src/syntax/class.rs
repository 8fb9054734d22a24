//! Classes in square brackets.

use super::ast::Node;
use super::escape::Escape;
use super::fault::{Fault, Parsed};
use super::flags::Flags;
use super::group::Look;
use super::parser::{Parser, Previous};
use super::perl;
use super::plain_class::PlainClass;
use crate::charset::{CaseFold, CharSet, ClassBuilder, Named};
use std::ops::Range;

/// What a hyphen would mean, given the members before it.
#[derive(Clone, Copy)]
enum Hyphen {
    Literal,
    /// It would start a range from this character.
    AfterChar(u32),
    /// There was one, and the next character ends the range.
    InRange(u32),
    AfterSet,
    /// There was one after a set, ending at this offset. It must be the last member.
    Dangling(usize),
}

/// The members of a class so far.
pub struct Members {
    set: ClassBuilder,
    fold: CaseFold,
    negated: bool,
    /// The first two characters, which may make the class a literal.
    firsts: [u32; 2],
    /// The number of single characters; a range or a set counts as many.
    count: usize,
    mentions_cr_or_lf: bool,
    /// Perl's members of several characters.
    sequences: Vec<Vec<u32>>,
}

impl Members {
    const MANY: usize = 3;

    #[inline]
    fn add_char(&mut self, code: u32) {
        if let Some(slot) = self.firsts.get_mut(self.count) {
            *slot = code;
        }
        self.count += 1;
        self.mentions_cr_or_lf |= matches!(code, 0x0A | 0x0D);
        self.set.add_char(code, self.fold);
    }

    fn add_range(&mut self, first: u32, last: u32) {
        if first < last {
            self.count += Members::MANY;
            self.mentions_cr_or_lf |= matches!(last, 0x0A | 0x0D);
            self.set.add_range(first, last, self.fold);
        }
    }

    fn add_set(&mut self, set: CharSet) {
        self.count += Members::MANY;
        self.set.add_set(set);
    }

    #[inline]
    fn finish(self) -> CharSet {
        let set = self.set.finish();
        if self.negated {
            set.negated()
        } else {
            set
        }
    }
}

impl Parser<'_> {
    /// Reads what follows a `[` outside a class.
    #[inline]
    pub(super) fn class_item(&mut self) -> Parsed {
        let Some(PlainClass { low, negated }) = self.plain_class() else { return self.general_class() };
        let set = self.tree.add_low_set(low, negated);
        self.item(Node::Set(set));
        Ok(())
    }

    #[inline(never)]
    fn general_class(&mut self) -> Parsed {
        if !self.is_perl() && self.bsd_word_edge()? {
            return Ok(());
        }
        if let Some(name) = self.posix_name().filter(|_| !self.is_perl()) {
            let named = self.input.peek() == Some(b':');
            return Err(if named { Fault::PosixOutsideClass } else { Fault::PosixCollating }.at(name.end + 2));
        }
        let mut members = self.members(self.flags.has(Flags::EXTENDED_MORE), true)?;
        if !members.sequences.is_empty() {
            let sequences = std::mem::take(&mut members.sequences);
            return self.class_with_sequences(members.finish(), sequences);
        }
        match (members.count, members.firsts) {
            (1, [code, _]) if !members.negated => self.literal(code),
            (2, [a, b]) if !members.negated && self.is_ascii_case_pair(a, b) => {
                self.folded_literal(a, CaseFold::Ascii);
            }
            (count, _) => {
                // PCRE2 overlooks the character of a class such as `[^\n]`.
                let overlooked = members.mentions_cr_or_lf && count == 1 && !self.is_pcre1();
                let info = self.tree.info();
                info.mentions_cr_or_lf |= members.mentions_cr_or_lf && !overlooked;
                info.overlooks_cr |= overlooked && members.firsts[0] == 0x0D;
                self.set_item(members.finish());
            }
        }
        Ok(())
    }

    /// Reads a class that is an operand in `(?[...])`.
    pub(super) fn nested_class(&mut self) -> Parsed<CharSet> {
        let members = self.members(true, false)?;
        self.tree.info().mentions_cr_or_lf |= members.mentions_cr_or_lf;
        Ok(members.finish())
    }

    fn is_ascii_case_pair(&self, a: u32, b: u32) -> bool {
        a ^ b == 0x20 && matches!(a | b, 0x61..=0x7A) && self.fold().partners(a).all(|partner| partner == b)
    }

    /// `[[:<:]]` is `\b(?=\w)`, and `[[:>:]]` is `\b(?<=\w)`.
    fn bsd_word_edge(&mut self) -> Parsed<bool> {
        let [b'[', b':', edge @ (b'<' | b'>'), b':', b']', b']', ..] = *self.input.rest() else {
            return Ok(false);
        };
        self.input.at += 6;
        self.word_boundary(false)?;
        // As in `re`, `(?a)` narrows the boundary but not the lookaround.
        let word = self.tree.add_set(self.named_set(Named::Word, Flags::NONE), 0);
        self.tree.push(Node::Set(word));
        let look = if edge == b'>' { Look::BEHIND } else { Look::AHEAD };
        if look.behind {
            self.tree.wrap(|body| Node::Behind { body, min: 1, max: 1 });
        }
        self.tree.wrap(|body| look.node(body));
        self.previous = Previous::Item;
        Ok(true)
    }

    #[inline]
    fn members(&mut self, ignore_blanks: bool, standalone: bool) -> Parsed<Members> {
        let mut members = Members {
            set: ClassBuilder::default(),
            fold: self.fold(),
            negated: self.class_negation(ignore_blanks),
            firsts: [0; 2],
            count: 0,
            mentions_cr_or_lf: false,
            sequences: Vec::new(),
        };
        let takes_sequences = standalone && !members.negated;
        let unfolds = takes_sequences && self.folds_fully();
        let first = self.input.at;
        let mut hyphen = Hyphen::Literal;
        let mut quoted = false;
        loop {
            let Some(mut code) = self.input.next_char() else { return self.input.fail(Fault::UnclosedClass) };
            match (u8::try_from(code).unwrap_or(0), hyphen) {
                (b'\\', _) if self.input.eat(b'E') => {
                    quoted = false;
                    continue;
                }
                _ if quoted => {}
                (b']', _) if self.input.at > first + 1 => break,
                (b' ' | b'\t', _) if ignore_blanks => continue,
                (b'-', Hyphen::AfterChar(from)) => {
                    hyphen = Hyphen::InRange(from);
                    continue;
                }
                (b'-', Hyphen::AfterSet) if self.is_perl() => {
                    members.add_char(code);
                    hyphen = Hyphen::Literal;
                    continue;
                }
                (b'-', Hyphen::AfterSet) if !self.is_pcre1() => {
                    hyphen = Hyphen::Dangling(self.input.at);
                    continue;
                }
                (b'[', _) => {
                    if let Some(name) = self.posix_name() {
                        hyphen = self.set_after(hyphen, &mut members, name.end + 2)?;
                        members.add_set(self.posix_class(name)?);
                        continue;
                    }
                }
                (b'\\', _) => match self.escape(true)? {
                    Escape::Char(escaped) => code = escaped,
                    Escape::Set(letter) => {
                        members.add_set(self.escaped_set(letter)?);
                        hyphen = self.set_after(hyphen, &mut members, self.input.at)?;
                        continue;
                    }
                    Escape::Sequence(place) if takes_sequences && !matches!(hyphen, Hyphen::InRange(_)) => {
                        members.sequences.push(self.sequence(place));
                        hyphen = Hyphen::AfterSet;
                        continue;
                    }
                    Escape::Sequence(_) => return self.input.fail(Fault::PerlSequenceInClass),
                    Escape::Letter(b'Q') => {
                        quoted = true;
                        continue;
                    }
                    Escape::Letter(letter) => return self.input.fail(misplaced_escape(letter)),
                },
                _ => {}
            }
            hyphen = match hyphen {
                Hyphen::InRange(from) if from > code => return self.input.fail(Fault::RangeOutOfOrder),
                Hyphen::InRange(from) => {
                    if unfolds && from < code && self.unfolded(&[from]).len() > 1 {
                        members.sequences.pop();
                    }
                    members.add_range(from, code);
                    Hyphen::Literal
                }
                Hyphen::Dangling(offset) => return Err(Fault::InvalidRange.at(offset)),
                _ => {
                    if unfolds {
                        members
                            .sequences
                            .extend(Some(self.unfolded(&[code])).filter(|parts| parts.len() > 1));
                    }
                    members.add_char(code);
                    Hyphen::AfterChar(code)
                }
            };
        }
        if let Hyphen::InRange(_) | Hyphen::Dangling(_) = hyphen {
            members.add_char(b'-'.into());
        }
        Ok(members)
    }

    /// A set, which ends at `end`, cannot be either end of a range.
    fn set_after(&self, hyphen: Hyphen, members: &mut Members, end: usize) -> Parsed<Hyphen> {
        match hyphen {
            Hyphen::InRange(_) if self.is_lenient() => members.add_char(b'-'.into()),
            Hyphen::InRange(_) => return Err(Fault::InvalidRange.at(end)),
            Hyphen::Dangling(offset) => return Err(Fault::InvalidRange.at(offset)),
            _ => {}
        }
        Ok(Hyphen::AfterSet)
    }

    /// Reads up to the first member, and says whether there was a `^`.
    #[inline]
    fn class_negation(&mut self, ignore_blanks: bool) -> bool {
        let mut negated = false;
        loop {
            self.input.at += match self.input.rest() {
                [b'^', ..] if !negated => {
                    negated = true;
                    1
                }
                [b' ' | b'\t', ..] if ignore_blanks => 1,
                [b'\\', b'E', ..] => 2,
                [b'\\', b'Q', b'\\', b'E', ..] => 4,
                _ => return negated,
            };
        }
    }

    /// After a `[`, finds the name in `:name:]`, `.name.]` or `=name=]`.
    #[inline]
    pub(super) fn posix_name(&self) -> Option<Range<usize>> {
        let delimiter @ (b':' | b'.' | b'=') = self.input.peek()? else { return None };
        let start = self.input.at + 1;
        let mut end = start;
        loop {
            end += match self.input.text[end..] {
                [b'\\', b']' | b'\\', ..] => 2,
                [b'[', next, ..] if next == delimiter => return None,
                [byte, b']', ..] if byte == delimiter => {
                    let is_name =
                        !self.is_perl() || perl::is_posix_name(delimiter, &self.input.text[start..end]);
                    return is_name.then_some(start..end);
                }
                [] | [b']', ..] => return None,
                _ => 1,
            };
        }
    }

    /// Reads the class whose name [`Parser::posix_name`] found.
    pub(super) fn posix_class(&mut self, name: Range<usize>) -> Parsed<CharSet> {
        let collating = self.input.peek() != Some(b':');
        self.input.at = name.end + 2;
        if collating {
            return self.input.fail(Fault::PosixCollating);
        }
        let name = &self.input.text[name];
        let complement = name.strip_prefix(b"^");
        let set = match Named::posix(complement.unwrap_or(name)) {
            Some(class @ (Named::Digit | Named::Xdigit)) => {
                self.named_set(class, Flags::ASCII_POSIX.with(Flags::ASCII_POSIX_DIGIT))
            }
            Some(class) => self.named_set(class, Flags::ASCII_POSIX),
            None => return self.input.fail(Fault::UnknownPosixClass),
        };
        Ok(if complement.is_some() { set.negated() } else { set })
    }
}

/// The fault of an escape that means something only outside a class.
pub fn misplaced_escape(letter: u8) -> Fault {
    if letter == b'N' {
        Fault::NotNewlineInClass
    } else {
        Fault::EscapeInClass
    }
}
