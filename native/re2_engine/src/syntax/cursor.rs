//! A position in the pattern's text.

use super::fault::{Fault, Parsed};

#[derive(Clone, Copy)]
pub struct Cursor<'p> {
    pub text: &'p [u8],
    pub at: usize,
    /// The text is valid UTF-8, and is read as such.
    pub utf: bool,
}

impl<'p> Cursor<'p> {
    pub fn rest(&self) -> &'p [u8] {
        &self.text[self.at..]
    }

    pub fn at_end(&self) -> bool {
        self.at >= self.text.len()
    }

    pub fn peek(&self) -> Option<u8> {
        self.ahead(0)
    }

    pub fn ahead(&self, distance: usize) -> Option<u8> {
        self.text.get(self.at + distance).copied()
    }

    pub fn sees(&self, test: impl Fn(&u8) -> bool) -> bool {
        self.text.get(self.at).is_some_and(test)
    }

    pub fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.at += usize::from(found);
        found
    }

    pub fn eat_all(&mut self, bytes: &[u8]) -> bool {
        let found = self.rest().starts_with(bytes);
        if found {
            self.at += bytes.len();
        }
        found
    }

    pub fn expect(&mut self, byte: u8, fault: Fault) -> Parsed {
        if self.eat(byte) {
            Ok(())
        } else {
            self.fail(fault)
        }
    }

    #[inline]
    pub fn take_while(&mut self, test: impl Fn(&u8) -> bool) -> &'p [u8] {
        let start = self.at;
        let mut end = start;
        while self.text.get(end).is_some_and(&test) {
            end += 1;
        }
        self.at = end;
        self.text.get(start..end).unwrap_or_default()
    }

    /// Skips spaces and tabs.
    #[inline]
    pub fn skip_blanks(&mut self) {
        self.take_while(|byte| matches!(byte, b' ' | b'\t'));
    }

    /// Also skips the blanks after it.
    pub fn eat_opening_brace(&mut self) -> bool {
        let found = self.eat(b'{');
        if found {
            self.skip_blanks();
        }
        found
    }

    pub fn highest_code(&self) -> u32 {
        if self.utf {
            char::MAX.into()
        } else {
            0xFF
        }
    }

    #[inline]
    pub fn next_char(&mut self) -> Option<u32> {
        let lead = self.peek()?;
        self.at += 1;
        if lead < 0x80 || !self.utf {
            return Some(lead.into());
        }
        let tail = self.take_while(|byte| byte & 0xC0 == 0x80);
        let high_bits = u32::from(lead) & (0x3F >> tail.len());
        Some(tail.iter().fold(high_bits, |code, byte| code << 6 | u32::from(byte & 0x3F)))
    }

    /// Reads at most `limit` digits. A value that is too large for `u32` gives its maximum.
    pub fn digits(&mut self, radix: u32, limit: usize) -> Option<u32> {
        let (start, mut value) = (self.at, 0u32);
        while self.at - start < limit {
            let Some(digit) = self.peek().and_then(|byte| char::from(byte).to_digit(radix)) else { break };
            value = value.saturating_mul(radix).saturating_add(digit);
            self.at += 1;
        }
        (self.at > start).then_some(value)
    }

    pub fn decimal(&mut self) -> Option<u32> {
        let add = |value: u32, digit: &u8| value.saturating_mul(10).saturating_add((digit - b'0').into());
        let digits = self.take_while(u8::is_ascii_digit);
        (!digits.is_empty()).then(|| digits.iter().fold(0, add))
    }

    pub fn fail<T>(&self, fault: Fault) -> Parsed<T> {
        Err(fault.at(self.at))
    }

    /// Fails just after the character that is at fault, if there is one.
    pub fn fail_after_char<T>(&mut self, fault: Fault) -> Parsed<T> {
        self.next_char();
        self.fail(fault)
    }
}
