//! Perl's numbered and named characters, properties and boundaries.

use crate::syntax::ast::{Assertion, Node, Span};
use crate::syntax::escape::Escape;
use crate::syntax::fault::{Fault, Parsed};
use crate::syntax::parser::{Parser, Previous};
use crate::unicode::{named_char, named_sequence, Boundary, MAX_CODE};
use std::ops::Range;

impl Parser<'_> {
    /// Reads up to and including a `}`, and gives the place of the text without its outer blanks.
    fn braced_text(&mut self) -> Parsed<Range<usize>> {
        self.input.skip_blanks();
        let start = self.input.at;
        let length = self.input.take_while(|&byte| byte != b'}').trim_ascii_end().len();
        self.input.expect(b'}', Fault::PerlUnclosedBrace)?;
        Ok(start..start + length)
    }

    /// Reads what follows `\x{` or `\o{`. The number ends at whatever is not a digit.
    pub(in crate::syntax) fn loose_code(&mut self, radix: u32) -> Parsed<u32> {
        let digits = &self.input.text[self.braced_text()?];
        if digits.is_empty() && radix == 8 {
            return self.input.fail(Fault::DigitsMissing);
        }
        Ok(self.wide_code(leading_number(digits, radix).0))
    }

    /// A character beyond Latin-1 brings Unicode rules to the whole pattern.
    pub(in crate::syntax) fn wide_code(&mut self, code: u32) -> u32 {
        self.needs_unicode_rules |= code > 0xFF;
        code
    }

    /// Reads what follows `\N{`.
    pub(in crate::syntax) fn named_chars(&mut self) -> Parsed<Escape> {
        self.needs_unicode_rules = true;
        let place = self.braced_text()?;
        let text = &self.input.text[place.clone()];
        let Some(numbers) = text.strip_prefix(b"U+") else {
            let name = std::str::from_utf8(text).unwrap_or_default();
            let sequence = || named_sequence(name).map(|_| Escape::Sequence(Span::of(place.clone())));
            let escape = named_char(name).map(Escape::Char).or_else(sequence);
            return escape.ok_or_else(|| Fault::PerlUnknownName.at(place.start));
        };
        if numbers.split(|&byte| byte == b'.').any(|digits| !leading_number(digits, 16).1) {
            return self.input.fail(Fault::NotHex);
        }
        Ok(match numbers.contains(&b'.') {
            true => Escape::Sequence(Span::of(place)),
            false => Escape::Char(leading_number(numbers, 16).0),
        })
    }

    /// The characters of `\N{U+41.42}`, or of a named sequence.
    pub(in crate::syntax) fn sequence(&self, place: Span) -> Vec<u32> {
        let text = &self.input.text[place.range()];
        match text.strip_prefix(b"U+") {
            Some(numbers) => {
                numbers.split(|&byte| byte == b'.').map(|digits| leading_number(digits, 16).0).collect()
            }
            None => std::str::from_utf8(text).ok().and_then(named_sequence).unwrap_or_default().to_vec(),
        }
    }

    /// Adds characters as one item.
    pub(in crate::syntax) fn sequence_item(&mut self, codes: &[u32]) -> Parsed {
        self.literal_sequence(codes)?;
        self.tree.wrap(Node::Group);
        self.previous = Previous::Item;
        Ok(())
    }

    /// Reads what follows `\p{`, and gives the name's place and whether it has a `^`.
    pub(in crate::syntax) fn loose_property_name(&mut self) -> Parsed<(Range<usize>, bool)> {
        self.input.skip_blanks();
        let negated = self.input.eat(b'^');
        Ok((self.braced_text()?, negated))
    }

    /// Reads what follows `\b{` or `\B{`.
    pub(in crate::syntax) fn unicode_boundary(&mut self, negated: bool) -> Parsed {
        self.needs_unicode_rules = true;
        let name = self.braced_text()?;
        let kind = match &self.input.text[name.clone()] {
            b"g" | b"gcb" => Boundary::Grapheme,
            b"wb" => Boundary::Word,
            b"sb" => Boundary::Sentence,
            b"lb" => Boundary::Line,
            _ => return Err(Fault::PerlUnknownBoundary.at(name.start)),
        };
        self.assertion(Assertion::Boundary { kind, negated });
        Ok(())
    }
}

/// The number that `text` starts with, and whether that is all of it. An underscore may precede each
/// digit. All that is beyond Unicode counts as one code point, which no subject has.
fn leading_number(mut text: &[u8], radix: u32) -> (u32, bool) {
    let mut value = 0;
    while let [b'_', byte, rest @ ..] | [byte, rest @ ..] = text {
        let Some(digit) = char::from(*byte).to_digit(radix) else { break };
        value = (value * radix + digit).min(MAX_CODE + 1);
        if rest.is_empty() {
            return (value, true);
        }
        text = rest;
    }
    (value, false)
}
