//! Writes `re2_engine/src/unicode/generated/`. Run it with `cargo run` in this folder.

mod case;
mod listed;
mod names;
mod output;
mod records;

use std::ops::RangeInclusive;

use output::Dictionary;
use regex_syntax::hir::{Class, HirKind};

const CODE_POINTS: usize = 0x11_0000;

type Ranges = Vec<RangeInclusive<u32>>;

fn main() {
    let mut properties = Dictionary::default();
    records::write(&case::write(), &mut properties);
    listed::write(&mut properties);
    properties.write("property_names.txt", 1);
    names::characters().write("character_names.txt", 32);
    names::write_sequences();
}

/// The members of a property that ICU4X 2.0 lacks.
fn ranges_outside_icu(property: &str) -> Ranges {
    let parsed = regex_syntax::parse(&format!(r"\p{{{property}}}")).expect(property);
    let HirKind::Class(Class::Unicode(class)) = parsed.kind() else { panic!("{property} is not a class") };
    class.iter().map(|range| range.start().into()..=range.end().into()).collect()
}

/// Each run of equal values, as its first code point above eleven bits of value.
fn runs(values: &[u16]) -> impl Iterator<Item = u32> + '_ {
    (0..values.len()).filter(|&code| code == 0 || values[code] != values[code - 1]).map(|code| {
        assert!(values[code] < 1 << 11);
        (code as u32) << 11 | u32::from(values[code])
    })
}
