//! `\d`, `\s`, `\w`, `\h`, `\v` and the POSIX classes, as each dialect defines them.

use super::term::ALL_CATEGORIES;
use super::{ByteSet, CharSet, SetOp, Term};
use crate::unicode::binary;
use crate::unicode::category::{CC, CF, CN, CS, L, LL, LU, M, MN, N, ND, P, PC, S, Z, ZL, ZP, ZS};

/// A class with a name of its own: an escape such as `\d`, or a POSIX class.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Named {
    Alnum,
    Alpha,
    Ascii,
    Blank,
    Cntrl,
    Digit,
    Graph,
    Lower,
    Print,
    Punct,
    Space,
    Upper,
    Word,
    Xdigit,
    HorizontalSpace,
    VerticalSpace,
}

/// Whose definition of a named class applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rules {
    /// PCRE2 without `ucp`, or under `(?a)`.
    Ascii,
    /// PCRE 8 without `ucp`, with the Latin-1 tables that OTP gave it.
    Latin1,
    /// PCRE2 with `ucp`.
    Ucp,
    /// PCRE 8 with `ucp`.
    Pcre1Ucp,
    Perl,
    /// Perl under `(?a)`.
    PerlAscii,
}

const HORIZONTAL_SPACES: &[(u32, u32)] = &[
    (0x09, 0x09),
    (0x20, 0x20),
    (0xa0, 0xa0),
    (0x1680, 0x1680),
    (0x180e, 0x180e),
    (0x2000, 0x200a),
    (0x202f, 0x202f),
    (0x205f, 0x205f),
    (0x3000, 0x3000),
];
const VERTICAL_SPACES: &[(u32, u32)] = &[(0x0a, 0x0d), (0x85, 0x85), (0x2028, 0x2029)];
/// No longer a space in Unicode, but still one in PCRE.
const MONGOLIAN_VOWEL_SEPARATOR: &[(u32, u32)] = &[(0x180e, 0x180e)];
/// The format characters that PCRE counts as unprintable.
const BIDI_MARKS: &[(u32, u32)] = &[(0x61c, 0x61c), (0x2066, 0x2069)];

impl Named {
    /// The class written `[:name:]`.
    pub fn posix(name: &[u8]) -> Option<Named> {
        Some(match name {
            b"alnum" => Named::Alnum,
            b"alpha" => Named::Alpha,
            b"ascii" => Named::Ascii,
            b"blank" => Named::Blank,
            b"cntrl" => Named::Cntrl,
            b"digit" => Named::Digit,
            b"graph" => Named::Graph,
            b"lower" => Named::Lower,
            b"print" => Named::Print,
            b"punct" => Named::Punct,
            b"space" => Named::Space,
            b"upper" => Named::Upper,
            b"word" => Named::Word,
            b"xdigit" => Named::Xdigit,
            _ => return None,
        })
    }

    #[inline]
    pub fn ascii(self) -> ByteSet {
        const DIGIT: ByteSet = ByteSet::range(b'0', b'9');
        const LOWER: ByteSet = ByteSet::range(b'a', b'z');
        const UPPER: ByteSet = ByteSet::range(b'A', b'Z');
        const ALNUM: ByteSet = DIGIT.union(LOWER).union(UPPER);
        const GRAPH: ByteSet = ByteSet::range(b'!', b'~');
        match self {
            Named::Alnum => ALNUM,
            Named::Alpha => LOWER | UPPER,
            Named::Ascii => ByteSet::ASCII,
            Named::Blank | Named::HorizontalSpace => const { ByteSet::of(b"\t ") },
            Named::Cntrl => const { ByteSet::range(0, 0x1f).union(ByteSet::of(b"\x7f")) },
            Named::Digit => DIGIT,
            Named::Graph => GRAPH,
            Named::Lower => LOWER,
            Named::Print => const { ByteSet::range(b' ', b'~') },
            Named::Punct => GRAPH & !ALNUM,
            Named::Space => const { ByteSet::of(b"\t\n\x0b\x0c\r ") },
            Named::Upper => UPPER,
            Named::Word => const { ALNUM.union(ByteSet::of(b"_")) },
            Named::Xdigit => const { DIGIT.union(ByteSet::of(b"ABCDEFabcdef")) },
            Named::VerticalSpace => const { ByteSet::range(b'\n', b'\r') },
        }
    }

    /// What OTP's tables for PCRE 8 add above ASCII.
    fn latin1(self) -> ByteSet {
        const VISIBLE: ByteSet = ByteSet::range(0xa0, 0xff);
        let letters = || Term::Categories(L).low() & VISIBLE;
        let upper = || Term::Categories(LU).low() & VISIBLE;
        match self {
            Named::Alnum | Named::Alpha | Named::Word => letters(),
            Named::Upper => upper(),
            Named::Lower => letters() & !upper(),
            Named::Punct => VISIBLE & !letters(),
            Named::Graph | Named::Print => VISIBLE,
            Named::Cntrl => ByteSet::range(0x80, 0x9f),
            _ => ByteSet::EMPTY,
        }
    }
}

impl CharSet {
    pub fn named(class: Named, rules: Rules, caseless: bool) -> CharSet {
        let ignores_case = caseless && matches!(class, Named::Lower | Named::Upper);
        match (class, rules) {
            (_, Rules::Perl) if ignores_case => any_of(binary::CASED, 0),
            _ if ignores_case && rules != Rules::Ucp => CharSet::named(Named::Alpha, rules, false),
            (Named::HorizontalSpace, Rules::Perl | Rules::PerlAscii) => categories(ZS).with_ascii(class),
            (Named::HorizontalSpace, _) => listed(HORIZONTAL_SPACES),
            (Named::VerticalSpace, _) => listed(VERTICAL_SPACES),
            // PCRE 8 builds it from `print` and `cntrl`, which in OTP's tables cover Latin-1.
            (Named::Ascii, Rules::Latin1 | Rules::Pcre1Ucp) => CharSet::from_low(ByteSet::ALL, false),
            (_, Rules::Ascii | Rules::PerlAscii) => CharSet::from_low(class.ascii(), false),
            (_, Rules::Latin1) => CharSet::from_low(class.ascii() | class.latin1(), false),
            (Named::Word, Rules::Pcre1Ucp) => categories(L | N).with_ascii(class),
            (Named::Xdigit, Rules::Pcre1Ucp) => CharSet::from_low(class.ascii(), false),
            (_, Rules::Ucp | Rules::Pcre1Ucp) => ucp(class),
            (_, Rules::Perl) => perl(class),
        }
    }

    fn with_ascii(mut self, class: Named) -> CharSet {
        self.low |= class.ascii();
        self
    }
}

fn ucp(class: Named) -> CharSet {
    const VISIBLE: u32 = L | M | N | P | S | CF;
    match class {
        Named::Alnum => categories(L | N),
        Named::Alpha => categories(L),
        Named::Ascii => CharSet::from_low(ByteSet::ASCII, false),
        Named::Blank | Named::HorizontalSpace => listed(HORIZONTAL_SPACES),
        Named::Cntrl => CharSet::from_low(Term::Categories(CC).low(), false),
        Named::Digit => categories(ND),
        Named::Graph => categories(VISIBLE)
            .combine(SetOp::Difference, listed(BIDI_MARKS))
            .combine(SetOp::Difference, listed(MONGOLIAN_VOWEL_SEPARATOR)),
        Named::Lower => categories(LL),
        Named::Print => categories(VISIBLE | ZS).combine(SetOp::Difference, listed(BIDI_MARKS)),
        Named::Punct => categories(P).with_ascii(class),
        Named::Space => {
            any_of(binary::WHITE_SPACE, 0).combine(SetOp::Union, listed(MONGOLIAN_VOWEL_SEPARATOR))
        }
        Named::Upper => categories(LU),
        Named::Word => categories(L | N | MN | PC),
        Named::Xdigit => any_of(binary::HEX_DIGIT, 0),
        Named::VerticalSpace => listed(VERTICAL_SPACES),
    }
}

fn perl(class: Named) -> CharSet {
    match class {
        Named::Alnum => any_of(binary::ALPHABETIC, ND),
        Named::Alpha => any_of(binary::ALPHABETIC, 0),
        Named::Blank => categories(ZS).with_ascii(class),
        Named::Graph => categories(ALL_CATEGORIES & !(Z | CC | CS | CN)),
        Named::Lower => any_of(binary::LOWERCASE, 0),
        Named::Print => categories(ALL_CATEGORIES & !(ZL | ZP | CC | CS | CN)),
        Named::Space => any_of(binary::WHITE_SPACE, 0),
        Named::Upper => any_of(binary::UPPERCASE, 0),
        Named::Word => any_of(binary::ALPHABETIC | binary::JOIN_CONTROL, M | ND | PC),
        _ => ucp(class),
    }
}

pub(super) fn categories(mask: u32) -> CharSet {
    CharSet::of_term(Term::Categories(mask))
}

pub(super) fn any_of(binaries: u64, categories: u32) -> CharSet {
    CharSet::of_term(Term::any_of(binaries, categories))
}

pub(super) fn listed(ranges: &'static [(u32, u32)]) -> CharSet {
    CharSet::of_term(Term::Ranges(ranges.into()))
}
