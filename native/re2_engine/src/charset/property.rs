//! `\p{...}`: from a property's name to its set.

use super::named::{any_of, categories, listed};
use super::term::{RecordTest, ALL_CATEGORIES};
use super::{ByteSet, CaseFold, CharSet, Named, Rules, SetOp, Term};
use crate::options::Dialect;
use crate::unicode::category::{CN, CO, CS, L, LC, LL, LT, LU, M, N, ND, P, S, Z};
use crate::unicode::listed::table;
use crate::unicode::{binary, named_char, numeric_key, script, MAX_CODE, PROPERTY_NAMES};

/// What C++ may write as `\uXXXX`.
const UNIVERSAL_CHARACTER_NAMES: &[(u32, u32)] =
    &[(0x24, 0x24), (0x40, 0x40), (0x60, 0x60), (0xa0, 0xd7ff), (0xe000, MAX_CODE)];

impl CharSet {
    /// The set for the text between the braces of `\p{...}`, without any leading `^`, if the
    /// dialect has such a property.
    pub fn property(name: &[u8], dialect: Dialect, caseless: bool) -> Option<CharSet> {
        let mut buffer = [0; 128];
        let loose = loosely(name, &mut buffer)?;
        match (dialect, split(loose)) {
            (Dialect::Perl, None) if name.trim_ascii().eq_ignore_ascii_case(b"L_") => Some(categories(LC)),
            (Dialect::Perl, None) => perl_single(loose, caseless),
            (Dialect::Perl, Some((b"na" | b"name", _))) => {
                let code = named_char(std::str::from_utf8(split(name)?.1).ok()?)?;
                Some(CharSet::of_char(code, CaseFold::Exact))
            }
            (Dialect::Perl, Some((b"nv" | b"numericvalue" | b"isnv" | b"isnumericvalue", _))) => {
                by_table(table::NUMERIC_VALUE, numeric_key(split(name)?.1)?.as_bytes())
            }
            (Dialect::Perl, Some((property, value))) => perl_compound(property, value, caseless)
                .or_else(|| perl_compound(property.strip_prefix(b"is")?, value, caseless)),
            (_, None) => pcre_single(loose, dialect, caseless),
            (_, Some((b"sc" | b"script", value))) => by_script(value, RecordTest::Script),
            (_, Some((b"scx" | b"scriptextensions", value))) => {
                by_script(value, RecordTest::ScriptOrExtensions)
            }
            (_, Some((b"bc" | b"bidiclass", value))) => {
                pcre_single(&[b"bidi", value].concat(), dialect, caseless)
            }
            _ => None,
        }
    }
}

/// The name in lower case, without white space, hyphens and underscores.
fn loosely<'a>(name: &[u8], buffer: &'a mut [u8]) -> Option<&'a [u8]> {
    let mut length = 0;
    for byte in name.iter().filter(|byte| !matches!(byte, b'\t'..=b'\r' | b' ' | b'-' | b'_')) {
        *buffer.get_mut(length)? = byte.to_ascii_lowercase();
        length += 1;
    }
    Some(&buffer[..length])
}

fn split(name: &[u8]) -> Option<(&[u8], &[u8])> {
    let at = name.iter().position(|byte| matches!(byte, b':' | b'='))?;
    Some((&name[..at], &name[at + 1..]))
}

fn look_up(property: &str, value: &[u8]) -> Option<u32> {
    PROPERTY_NAMES.get(&[property.as_bytes(), b"=", value].concat())
}

fn pcre_single(name: &[u8], dialect: Dialect, caseless: bool) -> Option<CharSet> {
    let is_old = dialect == Dialect::Pcre1;
    let rules = if is_old { Rules::Pcre1Ucp } else { Rules::Ucp };
    match name {
        b"any" => Some(categories(ALL_CATEGORIES)),
        b"xan" => Some(CharSet::named(Named::Alnum, rules, false)),
        b"xps" | b"xsp" => Some(CharSet::named(Named::Space, rules, false)),
        b"xwd" => Some(CharSet::named(Named::Word, rules, false)),
        b"xuc" => Some(listed(UNIVERSAL_CHARACTER_NAMES)),
        // PCRE2 leaves out the mirrored characters that have no mirror image among the others.
        b"bidim" | b"bidimirrored" => Some(any_of(binary::HAS_MIRRORING_GLYPH, 0)),
        b"common" if is_old => {
            let common = CharSet::of_term(Term::Recorded(RecordTest::Script(script::COMMON)));
            Some(common.combine(SetOp::Union, categories(CN | CO | CS)))
        }
        _ => (name.len() <= 2)
            .then(|| by_category(name, caseless && !is_old))
            .flatten()
            .or_else(|| {
                by_script(name, if is_old { RecordTest::Script } else { RecordTest::ScriptOrExtensions })
            })
            .or_else(|| by_binary(name, false))
            .or_else(|| by_bidi_class(name.strip_prefix(b"bidi").filter(|short| short.len() <= 3)?)),
    }
}

fn perl_single(name: &[u8], caseless: bool) -> Option<CharSet> {
    let bare = |name: &[u8]| {
        perl_own(name, caseless)
            .or_else(|| perl_category(name, caseless))
            .or_else(|| by_binary(name, caseless))
            .or_else(|| by_script(name, RecordTest::Extensions))
            .or_else(|| by_table(table::BLOCK, name))
    };
    bare(name)
        .or_else(|| bare(name.strip_prefix(b"is")?))
        .or_else(|| by_table(table::BLOCK, name.strip_prefix(b"in")?))
}

/// The names that Perl adds to Unicode's.
fn perl_own(name: &[u8], caseless: bool) -> Option<CharSet> {
    let named = |class, rules| Some(CharSet::named(class, rules, caseless));
    let posix = |name: &[u8]| Named::posix(name).filter(|&class| class != Named::Ascii);
    match name {
        b"any" | b"all" | b"unicode" => Some(categories(ALL_CATEGORIES)),
        b"assigned" => Some(categories(ALL_CATEGORIES & !CN)),
        b"horizspace" => named(Named::HorizontalSpace, Rules::Perl),
        b"vertspace" => named(Named::VerticalSpace, Rules::Perl),
        b"perlspace" => named(Named::Space, Rules::PerlAscii),
        b"perlword" => named(Named::Word, Rules::PerlAscii),
        b"spaceperl" | b"xperlspace" => named(Named::Space, Rules::Perl),
        b"title" | b"titlecase" => perl_category(b"lt", caseless),
        // Unlike `[:punct:]`, it has no symbols.
        b"punct" => Some(categories(P)),
        _ => match name.strip_prefix(b"posix") {
            Some(class) => named(posix(class)?, Rules::PerlAscii),
            None => named(posix(name.strip_prefix(b"xposix").unwrap_or(name))?, Rules::Perl),
        },
    }
}

fn perl_compound(property: &[u8], value: &[u8], caseless: bool) -> Option<CharSet> {
    match property {
        b"gc" | b"generalcategory" | b"category" => perl_category(value, caseless),
        b"sc" | b"script" => by_script(value, RecordTest::Script),
        b"scx" | b"scriptextensions" => by_script(value, RecordTest::Extensions),
        b"bc" | b"bidiclass" => by_bidi_class(value),
        b"in" | b"presentin" => {
            let last = look_up(&table::AGE.to_string(), value)? as u16;
            let first = if matches!(value, b"na" | b"unassigned") { last } else { 0 };
            Some(CharSet::of_term(Term::Listed { table: table::AGE, first, last }))
        }
        _ => match (look_up("table", property), value) {
            (Some(table), _) => by_table(table as u8, value),
            (None, b"y" | b"yes" | b"t" | b"true") => by_binary(property, caseless),
            (None, b"n" | b"no" | b"f" | b"false") => by_binary(property, caseless).map(CharSet::negated),
            _ => None,
        },
    }
}

fn perl_category(name: &[u8], caseless: bool) -> Option<CharSet> {
    match name {
        b"lt" | b"titlecaseletter" if caseless => Some(any_of(binary::CASED, 0)),
        _ => by_category(name, caseless),
    }
}

fn by_category(name: &[u8], caseless: bool) -> Option<CharSet> {
    // The usual ones skip the search.
    let mask = match name {
        b"l" => L,
        b"lu" => LU,
        b"ll" => LL,
        b"m" => M,
        b"n" => N,
        b"nd" => ND,
        b"p" => P,
        b"s" => S,
        b"z" => Z,
        _ => look_up("gc", name)?,
    };
    Some(categories(if caseless && matches!(mask, LU | LL | LT) { LC } else { mask }))
}

fn by_binary(name: &[u8], ignores_case: bool) -> Option<CharSet> {
    Some(match 1 << look_up("is", name)? {
        binary::ASCII => CharSet::from_low(ByteSet::ASCII, false),
        binary::LOWERCASE | binary::UPPERCASE if ignores_case => any_of(binary::CASED, 0),
        bit => any_of(bit, 0),
    })
}

fn by_script(name: &[u8], test: fn(u8) -> RecordTest) -> Option<CharSet> {
    Some(CharSet::of_term(Term::Recorded(test(look_up("sc", name)? as u8))))
}

fn by_bidi_class(name: &[u8]) -> Option<CharSet> {
    Some(CharSet::of_term(Term::Recorded(RecordTest::Bidi(look_up("bc", name)? as u8))))
}

fn by_table(table: u8, name: &[u8]) -> Option<CharSet> {
    let value = look_up(&table.to_string(), name)? as u16;
    Some(CharSet::of_term(Term::Listed { table, first: value, last: value }))
}
