//! Callouts. They are left out of the tree, unless `Options::callouts` asks for them.

use super::ast::{Node, Verb};
use super::cursor::Cursor;
use super::fault::{Fault, Parsed};
use super::parser::{Parser, Previous};

const MAX_NUMBER: u32 = 255;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CalloutId<'a> {
    Number(u32),
    /// In the text, a doubled delimiter stands for itself.
    Text {
        text: &'a [u8],
        delimiter: u8,
    },
}

/// The id of the callout whose argument is at this offset of a pattern.
pub fn callout_id(source: &[u8], argument: usize) -> CalloutId<'_> {
    read_id(&mut Cursor { text: source, at: argument, utf: false }).unwrap_or(CalloutId::Number(0))
}

impl Parser<'_> {
    /// Reads what follows `(?C`, and gives its node.
    pub(super) fn callout(&mut self) -> Parsed<Option<Node>> {
        let argument = self.input.at as u32;
        self.previous = Previous::Unrepeatable;
        read_id(&mut self.input)?;
        self.input.expect(b')', Fault::UnclosedCallout)?;
        Ok(self.options.callouts.then_some(Node::Verb(Verb::Callout(argument))))
    }
}

fn read_id<'a>(input: &mut Cursor<'a>) -> Parsed<CalloutId<'a>> {
    match input.peek() {
        None => input.fail(Fault::UnclosedGroup),
        Some(b')' | b'0'..=b'9') => {
            let mut number = 0;
            while let Some(digit) = input.digits(10, 1) {
                number = number * 10 + digit;
                if number > MAX_NUMBER {
                    return input.fail(Fault::CalloutTooBig);
                }
            }
            Ok(CalloutId::Number(number))
        }
        Some(b'{') => read_text(input, b'}'),
        Some(quote @ (b'`' | b'\'' | b'"' | b'^' | b'%' | b'#' | b'$')) => read_text(input, quote),
        Some(_) => input.fail_after_char(Fault::UnknownCalloutDelimiter),
    }
}

fn read_text<'a>(input: &mut Cursor<'a>, delimiter: u8) -> Parsed<CalloutId<'a>> {
    let start = input.at;
    input.at += 1;
    loop {
        input.take_while(|&byte| byte != delimiter);
        if !input.eat(delimiter) {
            return Err(Fault::UnclosedCalloutString.at(start));
        }
        if !input.eat(delimiter) {
            return Ok(CalloutId::Text { text: &input.text[start + 1..input.at - 1], delimiter });
        }
    }
}
