//! The `(*...)` items that may open a pattern, and the check of its encoding.

use super::ast::PatternInfo;
use super::fault::{Failure, Fault, Parsed};
use super::flags::Flags;
use super::parser::Parser;
use crate::options::{Bsr, Newline};

impl Parser<'_> {
    pub(super) fn prologue(&mut self) -> Parsed {
        while self.input.rest().starts_with(b"(*") && self.leading_item()? {}
        if self.tree.info().lowers_a_limit() {
            self.nonlinear("a lowered limit", 0);
        }
        let utf = self.tree.info().utf;
        if utf && self.options.never_utf {
            return self.input.fail(Fault::UtfDisabled);
        }
        if utf {
            let text = self.input.text;
            std::str::from_utf8(text).map_err(|error| explain_bad_utf8(text, error.valid_up_to()))?;
            self.input.utf = true;
        }
        if self.flags.has(Flags::UCP) && self.options.never_ucp {
            return self.input.fail(Fault::UcpDisabled);
        }
        match (self.turkish, utf) {
            (true, false) if self.flags.has(Flags::UCP) => self.input.fail(Fault::TurkishWithoutUtf),
            (true, false) => self.input.fail(Fault::TurkishWithoutUnicode),
            (true, true) if self.flags.has(Flags::RESTRICT) => self.input.fail(Fault::TurkishWithRestrict),
            _ => Ok(()),
        }
    }

    /// Reads one item, or nothing if what follows is a verb or a group.
    fn leading_item(&mut self) -> Parsed<bool> {
        let mut input = self.input;
        input.at += 2;
        let name = input.take_while(|byte| byte.is_ascii_uppercase() || matches!(byte, b'_' | b'8'));
        let pcre1 = self.is_pcre1();
        let info = self.tree.info();
        if input.eat(b'=') {
            let Some(limit) = limit_named(name, info) else { return Ok(false) };
            let digits_start = input.at;
            let mut value = 0;
            while value < u32::MAX / 10 {
                let Some(digit) = input.digits(10, 1) else { break };
                value = value * 10 + digit;
            }
            if input.at == digits_start && !pcre1 || !input.eat(b')') {
                return input.fail(Fault::UnknownVerb);
            }
            *limit = Some(limit.filter(|&earlier| pcre1 && earlier < value).unwrap_or(value));
        } else if input.eat(b')') {
            match name {
                b"UTF" | b"UTF8" => info.utf = true,
                b"UCP" => self.flags = self.flags.with(Flags::UCP),
                b"NOTEMPTY" => info.notempty = true,
                b"NOTEMPTY_ATSTART" => info.notempty_atstart = true,
                b"NO_AUTO_POSSESS" => info.no_auto_possess = true,
                b"NO_DOTSTAR_ANCHOR" => info.no_dotstar_anchor = true,
                b"NO_START_OPT" => info.no_start_optimize = true,
                b"NO_JIT" => {}
                b"CASELESS_RESTRICT" => self.flags = self.flags.with(Flags::RESTRICT),
                b"TURKISH_CASING" => self.turkish = true,
                b"CR" => info.newline = Newline::Cr,
                b"LF" => info.newline = Newline::Lf,
                b"CRLF" => info.newline = Newline::CrLf,
                b"ANYCRLF" => info.newline = Newline::AnyCrLf,
                b"ANY" => info.newline = Newline::Any,
                b"NUL" => info.newline = Newline::Nul,
                b"BSR_ANYCRLF" => info.bsr = Bsr::AnyCrLf,
                b"BSR_UNICODE" => info.bsr = Bsr::Unicode,
                _ => return Ok(false),
            }
        } else {
            return Ok(false);
        }
        self.input = input;
        Ok(true)
    }
}

fn limit_named<'i>(name: &[u8], info: &'i mut PatternInfo) -> Option<&'i mut Option<u32>> {
    match name {
        b"LIMIT_MATCH" => Some(&mut info.match_limit),
        b"LIMIT_DEPTH" | b"LIMIT_RECURSION" => Some(&mut info.depth_limit),
        b"LIMIT_HEAP" => Some(&mut info.heap_limit),
        _ => None,
    }
}

/// Says why the sequence at `offset` is not UTF-8.
fn explain_bad_utf8(text: &[u8], offset: usize) -> Failure {
    use Fault::*;
    let (lead, rest) = (text[offset], &text[offset + 1..]);
    let tail = match lead.leading_ones() {
        0 | 1 => return Utf8Isolated.at(offset),
        7.. => return Utf8IllegalByte.at(offset),
        length => length as usize - 1,
    };
    if rest.len() < tail {
        let faults = [Utf8Missing1, Utf8Missing2, Utf8Missing3, Utf8Missing4, Utf8Missing5];
        return faults[tail - rest.len() - 1].at(offset);
    }
    if let Some(index) = rest[..tail].iter().position(|byte| byte & 0xC0 != 0x80) {
        return [Utf8Byte2, Utf8Byte3, Utf8Byte4, Utf8Byte5, Utf8Byte6][index].at(offset);
    }
    let fault = match (lead, rest[0]) {
        (..=0xDF, _) => Utf8Overlong2,
        (0xE0, _) => Utf8Overlong3,
        (0xE1..=0xEF, _) => Utf8Surrogate,
        (0xF0, _) => Utf8Overlong4,
        (0xF1..=0xF7, _) => Utf8TooLarge,
        (0xF8, ..=0x87) => Utf8Overlong5,
        (0xF8..=0xFB, _) => Utf8FiveBytes,
        (0xFC, ..=0x83) => Utf8Overlong6,
        _ => Utf8SixBytes,
    };
    fault.at(offset)
}
