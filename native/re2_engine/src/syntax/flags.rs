//! The options that a pattern can change as it goes.

use super::cursor::Cursor;
use super::fault::{Fault, Parsed};
use crate::options::{Dialect, Options};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags(u16);

impl Flags {
    pub const NONE: Flags = Flags(0);
    pub const CASELESS: Flags = Flags(1);
    pub const MULTILINE: Flags = Flags(1 << 1);
    pub const DOTALL: Flags = Flags(1 << 2);
    pub const EXTENDED: Flags = Flags(1 << 3);
    /// `xx`: blanks are ignored in classes too.
    pub const EXTENDED_MORE: Flags = Flags(1 << 4);
    pub const NO_AUTO_CAPTURE: Flags = Flags(1 << 5);
    pub const DUPNAMES: Flags = Flags(1 << 6);
    pub const UNGREEDY: Flags = Flags(1 << 7);
    /// No ASCII character is a case partner of one beyond ASCII.
    pub const RESTRICT: Flags = Flags(1 << 8);
    pub const ASCII_DIGIT: Flags = Flags(1 << 9);
    pub const ASCII_SPACE: Flags = Flags(1 << 10);
    pub const ASCII_WORD: Flags = Flags(1 << 11);
    pub const ASCII_POSIX: Flags = Flags(1 << 12);
    pub const ASCII_POSIX_DIGIT: Flags = Flags(1 << 13);

    /// Named classes and case go by Unicode's properties.
    pub const UCP: Flags = Flags(1 << 14);
    /// PCRE 8's `X`: an unknown escape is an error.
    pub const STRICT_ESCAPES: Flags = Flags(1 << 15);

    pub const BOTH_EXTENDED: Flags = Flags::EXTENDED.with(Flags::EXTENDED_MORE);
    const ALL_POSIX: Flags = Flags::ASCII_POSIX.with(Flags::ASCII_POSIX_DIGIT);
    pub const ALL_ASCII: Flags =
        Flags::ALL_POSIX.with(Flags::ASCII_DIGIT).with(Flags::ASCII_SPACE).with(Flags::ASCII_WORD);
    /// What `(?^)` leaves alone.
    const KEPT_BY_CARET: Flags =
        Flags::ALL_ASCII.with(Flags::DUPNAMES).with(Flags::UNGREEDY).with(Flags::UCP);

    pub fn of(options: &Options) -> Flags {
        let flag = |on: bool, flag: Flags| if on { flag } else { Flags::NONE };
        flag(options.caseless, Flags::CASELESS)
            .with(flag(options.multiline, Flags::MULTILINE))
            .with(flag(options.dotall, Flags::DOTALL))
            .with(flag(options.extended, Flags::EXTENDED))
            .with(flag(options.no_auto_capture, Flags::NO_AUTO_CAPTURE))
            .with(flag(options.dupnames || options.dialect == Dialect::Perl, Flags::DUPNAMES))
            .with(flag(options.ucp, Flags::UCP))
            .with(flag(options.ungreedy, Flags::UNGREEDY))
    }

    pub const fn with(self, other: Flags) -> Flags {
        Flags(self.0 | other.0)
    }

    pub fn without(self, other: Flags) -> Flags {
        Flags(self.0 & !other.0)
    }

    pub fn only(self, kept: Flags) -> Flags {
        Flags(self.0 & kept.0)
    }

    pub fn has(self, any_of: Flags) -> bool {
        self.0 & any_of.0 != 0
    }

    /// Applies the letters after `(?`, and stops at the `)` or `:` that ends them.
    pub fn changed_by(self, input: &mut Cursor, pcre1: bool) -> Parsed<Flags> {
        let caret = input.eat(b'^');
        let base = if caret { self.only(Flags::KEPT_BY_CARET) } else { self };
        let on = letters(input, pcre1)?;
        let mut off = Flags::NONE;
        let mut may_unset = !caret;
        while input.eat(b'-') {
            if !std::mem::replace(&mut may_unset, pcre1) {
                return input.fail(Fault::MisplacedHyphen);
            }
            off = off.with(letters(input, pcre1)?);
        }
        let base = if on.has(Flags::EXTENDED) { base.without(Flags::EXTENDED_MORE) } else { base };
        let off = if off.has(Flags::EXTENDED) { off.with(Flags::EXTENDED_MORE) } else { off };
        Ok(base.with(on).without(off))
    }
}

fn letters(input: &mut Cursor, pcre1: bool) -> Parsed<Flags> {
    let mut flags = Flags::NONE;
    loop {
        let letter = match input.peek() {
            None => return input.fail(Fault::UnclosedGroup),
            Some(b')' | b':' | b'-') => return Ok(flags),
            Some(letter) => letter,
        };
        input.at += 1;
        flags = flags.with(match letter {
            b'i' => Flags::CASELESS,
            b'm' => Flags::MULTILINE,
            b's' => Flags::DOTALL,
            b'X' if pcre1 => Flags::STRICT_ESCAPES,
            b'x' if !pcre1 && input.eat(b'x') => Flags::BOTH_EXTENDED,
            b'x' => Flags::EXTENDED,
            b'n' => Flags::NO_AUTO_CAPTURE,
            b'J' => Flags::DUPNAMES,
            b'U' => Flags::UNGREEDY,
            b'r' => Flags::RESTRICT,
            b'a' if input.eat(b'D') => Flags::ASCII_DIGIT,
            b'a' if input.eat(b'S') => Flags::ASCII_SPACE,
            b'a' if input.eat(b'W') => Flags::ASCII_WORD,
            b'a' if input.eat(b'P') => Flags::ALL_POSIX,
            b'a' if input.eat(b'T') => Flags::ASCII_POSIX_DIGIT,
            b'a' => Flags::ALL_ASCII,
            _ => return input.fail(Fault::UnknownGroupKind),
        });
    }
}
