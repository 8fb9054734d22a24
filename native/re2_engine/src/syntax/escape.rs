//! What follows a backslash.

use super::ast::{Assertion, Node, SetId, Span};
use super::fault::{Fault, Parsed};
use super::flags::Flags;
use super::parser::{Parser, Previous};
use super::reference::{Reference, MAX_GROUPS};
use crate::charset::{CharSet, Named, Rules};
use crate::options::Dialect;
use crate::text::Anchor;

const MAX_PROPERTY_NAME: usize = 49;

/// An escape, as far as it reads the same inside and outside a class.
#[derive(Clone, Copy)]
pub enum Escape {
    Char(u32),
    /// `\d`, `\p` and their like, by letter; [`Parser::escaped_set`] reads the rest.
    Set(u8),
    /// Any other letter that has a meaning.
    Letter(u8),
    /// Perl's `\N{U+41.42}`, with the place of its numbers in the pattern.
    Sequence(Span),
}

impl Parser<'_> {
    /// Reads an escape outside a class.
    pub(super) fn escaped_item(&mut self) -> Parsed {
        let start = self.input.at - 1;
        if let Some(group) = self.bare_group_number()? {
            self.backreference(Reference::number(group, self.input.at), start);
            return Ok(());
        }
        match self.escape(false)? {
            Escape::Char(code) if self.folds_fully() => self.folded_run(code)?,
            Escape::Char(code) => self.literal(code),
            Escape::Sequence(place) => self.sequence_item(&self.sequence(place))?,
            Escape::Set(letter) => {
                let set = self.shared_set(letter)?;
                self.item(Node::Set(set));
                if self.is_pcre1() && self.input.utf && !self.flags.has(Flags::UCP) && b"wW".contains(&letter)
                {
                    self.previous = Previous::WordEscape { negated: letter == b'W' };
                }
            }
            Escape::Letter(b'Q') => self.quoted_text()?,
            Escape::Letter(b'E') => {}
            Escape::Letter(b'N') => self.item(Node::NotNewline),
            Escape::Letter(b'C') => self.item(Node::AnyByte),
            Escape::Letter(b'R') => self.item(Node::LineBreak),
            Escape::Letter(b'X') => self.item(Node::Grapheme),
            Escape::Letter(b'A') => self.assertion(Assertion::Anchor(Anchor::SUBJECT_START)),
            Escape::Letter(b'z') => self.assertion(Assertion::Anchor(Anchor::SUBJECT_END)),
            Escape::Letter(b'Z') => self.assertion(Assertion::Anchor(Anchor::SUBJECT_END_OR_FINAL_NEWLINE)),
            Escape::Letter(b'G') => self.assertion(Assertion::SearchStart),
            Escape::Letter(b'K') => self.reset_start(),
            Escape::Letter(b'g') => self.g_reference(start)?,
            Escape::Letter(b'k') => self.k_reference(start)?,
            Escape::Letter(letter) if self.is_perl() && self.input.eat(b'{') => {
                self.unicode_boundary(letter == b'B')?
            }
            Escape::Letter(letter) => self.word_boundary(letter == b'B')?,
        }
        Ok(())
    }

    /// Reads the digits of `\1` or `\12`, unless they are a character in octal.
    pub(super) fn bare_group_number(&mut self) -> Parsed<Option<u32>> {
        let Some(first @ b'1'..=b'9') = self.input.peek() else { return Ok(None) };
        let mut after = self.input;
        let may_be_ahead = |group: u32| if self.is_pcre1() { group < 8 } else { group < 10 || first >= b'8' };
        let group = after.decimal().filter(|&group| group <= self.last_group || may_be_ahead(group));
        match group {
            Some(group) if group > MAX_GROUPS => return after.fail(Fault::GroupNumberTooBig),
            Some(_) => self.input = after,
            None => {}
        }
        Ok(group)
    }

    #[inline]
    pub(super) fn escape(&mut self, in_class: bool) -> Parsed<Escape> {
        let Some(code) = self.input.next_char() else { return self.input.fail(Fault::BackslashAtEnd) };
        let Ok(byte) = u8::try_from(code) else { return Ok(Escape::Char(code)) };
        Ok(Escape::Char(match byte {
            b'd' | b'D' | b's' | b'S' | b'w' | b'W' | b'h' | b'H' | b'v' | b'V' | b'p' | b'P' => {
                return Ok(Escape::Set(byte));
            }
            b'N' if self.input.peek() == Some(b'{') => return self.braced_n(in_class),
            b'b' if in_class => 0x08,
            b'g' | b'k' if in_class => code,
            b'A' | b'B' | b'C' | b'G' | b'K' | b'R' | b'X' | b'Z' | b'z' if in_class && self.is_lenient() => {
                code
            }
            b'A' | b'B' | b'C' | b'E' | b'G' | b'K' | b'N' | b'Q' | b'R' | b'X' | b'Z' | b'b' | b'g'
            | b'k' | b'z' => return Ok(Escape::Letter(byte)),
            b'a' => 0x07,
            b't' => 0x09,
            b'n' => 0x0A,
            b'f' => 0x0C,
            b'r' => 0x0D,
            b'e' => 0x1B,
            b'c' => self.control_char()?,
            b'0'..=b'7' => self.octal_char()?,
            b'o' | b'x' if self.is_perl() && self.input.eat(b'{') => {
                self.loose_code(if byte == b'o' { 8 } else { 16 })?
            }
            b'o' if self.input.eat_opening_brace() => self.braced_code(8)?,
            b'o' => return self.input.fail(Fault::OctalWithoutBrace),
            b'x' if self.input.eat_opening_brace() => self.braced_code(16)?,
            b'x' if self.is_lenient() => self.input.digits(16, 2).unwrap_or(0),
            b'x' => self.input.digits(16, 2).ok_or_else(|| Fault::DigitsMissing.at(self.input.at))?,
            b'A'..=b'Z' | b'a'..=b'z' => self.unknown_letter(byte)?,
            _ => code,
        }))
    }

    fn unknown_letter(&self, letter: u8) -> Parsed<u32> {
        match (letter, self.options.dialect) {
            (b'F' | b'L' | b'l' | b'U' | b'u', Dialect::Perl) => self.input.fail(Fault::PerlCaseEscape),
            (b'L' | b'l' | b'U' | b'u', _) | (b'F', Dialect::Pcre2) => {
                self.input.fail(Fault::UnsupportedEscape)
            }
            _ if self.is_lenient() && !self.flags.has(Flags::STRICT_ESCAPES) => Ok(letter.into()),
            _ => self.input.fail(Fault::UnknownEscape),
        }
    }

    fn control_char(&mut self) -> Parsed<u32> {
        match self.input.next_char() {
            None => self.input.fail(Fault::ControlAtEnd),
            Some(code @ ..=0x7F) if matches!(code, 0x20..=0x7E) || self.is_pcre1() => {
                Ok(u32::from((code as u8).to_ascii_uppercase() ^ 0x40))
            }
            Some(_) => self.input.fail(Fault::ControlNotPrintable),
        }
    }

    /// The first digit has been read.
    fn octal_char(&mut self) -> Parsed<u32> {
        self.input.at -= 1;
        match self.input.digits(8, 3) {
            Some(code) if code <= self.input.highest_code() => Ok(code),
            Some(code) if self.is_perl() => Ok(self.wide_code(code)),
            _ => self.input.fail(Fault::OctalTooLarge),
        }
    }

    /// Reads a character's number and the brace that closes it.
    fn braced_code(&mut self, radix: u32) -> Parsed<u32> {
        let input = &mut self.input;
        if matches!(input.peek(), None | Some(b'}')) {
            return input.fail(Fault::DigitsMissing);
        }
        let code = input.digits(radix, usize::MAX).unwrap_or(0);
        input.skip_blanks();
        if code > input.highest_code() {
            input.fail(Fault::CodeTooLarge)
        } else if char::from_u32(code).is_none() {
            input.fail(Fault::Surrogate)
        } else if input.eat(b'}') {
            Ok(code)
        } else {
            // At the end of the pattern too, `re` reports one place further.
            let beyond = usize::from(input.next_char().is_none());
            Err(if radix == 8 { Fault::NotOctal } else { Fault::NotHex }.at(input.at + beyond))
        }
    }

    /// After `\N`, a brace opens a character's number or a quantifier.
    fn braced_n(&mut self, in_class: bool) -> Parsed<Escape> {
        let mut inside = self.input;
        inside.at += 1;
        if self.is_perl() && self.counts(&mut { inside }).is_none() {
            self.input = inside;
            return self.named_chars();
        }
        let mut number = inside;
        number.skip_blanks();
        if !number.eat_all(b"U+") {
            let unsupported = Fault::UnsupportedEscape.at(inside.at);
            return match self.counts(&mut inside) {
                Some(counts) if !in_class => {
                    counts.map(|_| Escape::Letter(b'N')).map_err(|failure| failure.fault.at(self.input.at))
                }
                _ => Err(unsupported),
            };
        }
        if !number.utf {
            number.take_while(u8::is_ascii_hexdigit);
            number.skip_blanks();
            number.eat(b'}');
            return number.fail(Fault::CodeWithoutUtf);
        }
        self.input = number;
        self.braced_code(16).map(Escape::Char)
    }

    /// The same as [`Parser::escaped_set`], but builds `\d`, `\s` and `\w` once for a run of flags.
    #[inline]
    fn shared_set(&mut self, letter: u8) -> Parsed<SetId> {
        let slot = b"dsw".iter().position(|&common| common == letter);
        if let Some((_, id)) =
            slot.and_then(|slot| self.common_sets[slot]).filter(|&(flags, _)| flags == self.flags)
        {
            return Ok(id);
        }
        let set = self.escaped_set(letter)?;
        let id = self.tree.add_set(set, 0);
        if let Some(slot) = slot {
            self.common_sets[slot] = Some((self.flags, id));
        }
        Ok(id)
    }

    pub(super) fn escaped_set(&mut self, letter: u8) -> Parsed<CharSet> {
        let set = match letter.to_ascii_lowercase() {
            b'd' => self.named_set(Named::Digit, Flags::ASCII_DIGIT),
            b's' => self.named_set(Named::Space, Flags::ASCII_SPACE),
            b'w' => self.named_set(Named::Word, Flags::ASCII_WORD),
            b'h' => self.named_set(Named::HorizontalSpace, Flags::NONE),
            b'v' => self.named_set(Named::VerticalSpace, Flags::NONE),
            _ => self.property()?,
        };
        Ok(if letter.is_ascii_uppercase() { set.negated() } else { set })
    }

    /// Any of the flags in `ascii` confines the class to ASCII.
    #[inline]
    pub(super) fn named_set(&self, class: Named, ascii: Flags) -> CharSet {
        let rules = match (self.options.dialect, self.flags.has(Flags::UCP) && !self.flags.has(ascii)) {
            (Dialect::Pcre2, false) => Rules::Ascii,
            (Dialect::Pcre2, true) => Rules::Ucp,
            (Dialect::Pcre1, false) if self.flags.has(ascii) => Rules::Ascii,
            (Dialect::Pcre1, false) => Rules::Latin1,
            (Dialect::Pcre1, true) => Rules::Pcre1Ucp,
            (Dialect::Perl, false) => Rules::PerlAscii,
            (Dialect::Perl, true) => Rules::Perl,
        };
        CharSet::named(class, rules, self.flags.has(Flags::CASELESS))
    }

    /// Reads what follows `\p`.
    fn property(&mut self) -> Parsed<CharSet> {
        let start = self.input.at;
        self.needs_unicode_rules |= self.is_perl();
        let (name, negated) = if self.is_perl() && self.input.eat(b'{') {
            self.loose_property_name()?
        } else if self.input.eat(b'{') {
            self.braced_property_name()?
        } else if self.input.sees(u8::is_ascii_alphabetic) {
            self.input.at += 1;
            (start..start + 1, false)
        } else {
            return self.input.fail_after_char(Fault::MalformedProperty);
        };
        let caseless = self.flags.has(Flags::CASELESS);
        match CharSet::property(&self.input.text[name], self.options.dialect, caseless) {
            Some(set) if negated => Ok(set.negated()),
            Some(set) => Ok(set),
            None if self.is_perl() => self.input.fail(Fault::PerlUnknownProperty),
            None => self.input.fail(Fault::UnknownProperty),
        }
    }

    fn braced_property_name(&mut self) -> Parsed<(std::ops::Range<usize>, bool)> {
        let is_filler = |byte: &u8| matches!(byte, b'_' | b'-' | b' ' | b'\t'..=b'\r');
        let input = &mut self.input;
        input.take_while(is_filler);
        let negated = input.eat(b'^');
        let start = input.at;
        for _ in 0..MAX_PROPERTY_NAME {
            input.take_while(is_filler);
            match input.next_char() {
                Some(0x7D) => return Ok((start..input.at - 1, negated)),
                Some(0x26..=0x7A) => {}
                _ => break,
            }
        }
        input.fail(Fault::MalformedProperty)
    }

    pub(super) fn word_boundary(&mut self, negated: bool) -> Parsed {
        let word = self.shared_set(b'w')?;
        self.assertion(Assertion::WordBoundary { word, negated });
        Ok(())
    }

    fn reset_start(&mut self) {
        if self.frame.in_lookaround && self.is_pcre1() {
            self.nonlinear("\\K in a lookaround", self.input.at - 2);
        } else if self.frame.in_lookaround {
            self.references.defer(Fault::ResetInLookaround.at(self.input.text.len()));
        }
        self.zero_width_item(Node::ResetStart);
    }
}
