//! Characters by name, for Perl's `\N{name}`.

use super::generated::sequences::SEQUENCES;
use super::generated::{CHARACTER_NAMES, SEQUENCE_NAMES};
use super::record::Record;
use super::{binary, script};

/// The character with this name or alias, matched loosely, or with Perl's short `script:letter`.
pub fn named_char(name: &str) -> Option<u32> {
    let Some((script, letter)) = name.split_once(':') else { return by_full_name(name) };
    let case = if letter.bytes().any(|byte| byte.is_ascii_uppercase()) { "CAPITAL" } else { "SMALL" };
    by_full_name(&format!("{script} {case} LETTER {letter}"))
        .or_else(|| by_full_name(&format!("{script} LETTER {letter}")))
}

/// The characters of a named sequence.
pub fn named_sequence(name: &str) -> Option<&'static [u32]> {
    SEQUENCES[SEQUENCE_NAMES.get(&loosely(name))? as usize..].split(|&code| code == 0).next()
}

fn by_full_name(name: &str) -> Option<u32> {
    let key = loosely(name);
    CHARACTER_NAMES.get(&key).or_else(|| ideograph(std::str::from_utf8(&key).ok()?))
}

fn loosely(name: &str) -> Vec<u8> {
    let name = name.trim().to_ascii_uppercase().into_bytes();
    // The one name that differs from another only by a hyphen inside a word.
    let keeps_hyphens = name.ends_with(b"JUNGSEONG O-E");
    let is_medial = |at: usize| {
        at > 0
            && name[at - 1].is_ascii_alphanumeric()
            && name.get(at + 1).is_some_and(u8::is_ascii_alphanumeric)
    };
    let counts = |&at: &usize| match name[at] {
        b' ' | b'_' => false,
        b'-' => keeps_hyphens || !is_medial(at),
        _ => true,
    };
    (0..name.len()).filter(counts).map(|at| name[at]).collect()
}

/// The characters that are named by their number.
fn ideograph(key: &str) -> Option<u32> {
    let (kind, digits) = key.split_once("IDEOGRAPH")?;
    let code = u32::from_str_radix(digits, 16).ok().filter(|code| format!("{code:04X}") == digits)?;
    let record = Record::of(code);
    let is_compatibility = matches!(code, 0xf900..=0xfaff | 0x2f800..=0x2fa1f);
    let fits = match kind {
        "CJKUNIFIED" => record.binaries & binary::UNIFIED_IDEOGRAPH != 0 && !is_compatibility,
        "CJKCOMPATIBILITY" => record.script == script::HAN && is_compatibility,
        "TANGUT" => record.script == script::TANGUT && matches!(code, 0x17000..=0x187ff | 0x18d00..),
        _ => false,
    };
    fits.then_some(code)
}

#[cfg(test)]
mod tests {
    use super::named_char;

    #[test]
    fn names_aliases_and_short_forms() {
        for (name, code) in [
            (" DIGIT ONE ", Some(0x31)),
            ("digit_one", Some(0x31)),
            ("NBSP", Some(0xa0)),
            ("LINE FEED", Some(0xa)),
            ("HYPHEN-MINUS", Some(0x2d)),
            ("greek:beta", Some(0x3b2)),
            ("Greek: Beta", Some(0x392)),
            ("hebrew:alef", Some(0x5d0)),
            ("TIBETAN LETTER -A", Some(0xf60)),
            ("TIBETAN LETTER A", Some(0xf68)),
            ("HANGUL JUNGSEONG O-E", Some(0x1180)),
            ("HANGUL JUNGSEONG OE", Some(0x116c)),
            ("HANGUL SYLLABLE HIH", Some(0xd7a3)),
            ("CJK UNIFIED IDEOGRAPH-20000", Some(0x20000)),
            ("CJK COMPATIBILITY IDEOGRAPH-FA0E", Some(0xfa0e)),
            ("CJK UNIFIED IDEOGRAPH-0041", None),
            ("DIGIT", None),
            ("", None),
        ] {
            assert_eq!(named_char(name), code, "{name}");
        }
    }
}
