//! The names of characters, for Perl's `\N{name}`.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::output::{Dictionary, Source};

/// No crate has this file of the Unicode Character Database. Debian's `unicode-data` puts it here.
const NAMED_SEQUENCES: &str = "/usr/share/unicode/NamedSequences.txt";

pub fn characters() -> Dictionary {
    let mut names = Dictionary::default();
    for character in '\0'..=char::MAX {
        let Some(name) = unicode_names2::name(character).map(|name| name.to_string()) else { continue };
        // The engine reads these from the number in the name.
        if !name.ends_with(&format!("IDEOGRAPH-{:04X}", u32::from(character))) {
            names.insert(key(&name), character.into());
        }
    }
    let aliases = std::fs::read_to_string(names_crate().join("data/NameAliases.txt")).expect("the aliases");
    for line in aliases.lines().filter(|line| !line.starts_with('#')) {
        if let [code, alias, _kind] = line.split(';').collect::<Vec<_>>()[..] {
            names.insert(key(alias), u32::from_str_radix(code, 16).expect("a code point"));
        }
    }
    names
}

/// A name's value is where its characters start in a table, in which a zero ends them.
pub fn write_sequences() {
    let (mut names, mut codes, mut source) = (Dictionary::default(), Vec::new(), Source::default());
    let text = std::fs::read_to_string(NAMED_SEQUENCES).expect(NAMED_SEQUENCES);
    for (name, numbers) in
        text.lines().filter(|line| !line.starts_with('#')).filter_map(|line| line.split_once(';'))
    {
        names.insert(key(name.trim()), codes.len() as u32);
        let code = |digits| u32::from_str_radix(digits, 16).expect("a code point");
        codes.extend(numbers.split_whitespace().map(code).chain([0]));
    }
    names.write("sequence_names.txt", 32);
    source.table("SEQUENCES", "u32", codes);
    source.write("sequences.rs");
}

/// Loose matching drops spaces, and hyphens between letters or digits, but for one name.
fn key(name: &str) -> String {
    if name == "HANGUL JUNGSEONG O-E" {
        return name.replace(' ', "");
    }
    name.replace(" -", "=").replace("- ", "=").replace([' ', '-'], "").replace('=', "-")
}

/// The folder of `unicode_names2`, which ships the aliases but cannot list them.
fn names_crate() -> PathBuf {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--format-version=1"]).current_dir(env!("CARGO_MANIFEST_DIR"));
    let metadata = String::from_utf8(cargo.output().expect("cargo runs").stdout).expect("JSON");
    let manifest =
        metadata.split('"').find(|text| text.contains("unicode_names2-") && text.ends_with("Cargo.toml"));
    Path::new(manifest.expect("unicode_names2 is a dependency")).with_file_name("")
}
