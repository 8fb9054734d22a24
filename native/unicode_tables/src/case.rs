//! Case folding.

use std::collections::{BTreeMap, BTreeSet};

use icu_casemap::CaseMapper;

use crate::output::Source;

/// Returns the next case of each character that has several. Following it leads round all of them.
pub fn write() -> BTreeMap<u32, u32> {
    let mapper = CaseMapper::new();
    let mut letters = BTreeMap::<char, Vec<u32>>::new();
    let mut full_folds = Vec::new();
    for character in '\0'..=char::MAX {
        let folded = mapper.simple_fold(character);
        if folded != character {
            letters.entry(folded).or_insert_with(|| vec![folded.into()]).push(character.into());
        }
        let mut full: Vec<u32> = mapper.fold_string(&character.to_string()).chars().map(u32::from).collect();
        if full.len() > 1 {
            full.resize(3, 0);
            full_folds.push(format!("({},{full:?})", u32::from(character)));
        }
    }
    let next_case: BTreeMap<u32, u32> = letters
        .values()
        .flat_map(|cases| cases.iter().copied().zip(cases.iter().copied().cycle().skip(1)))
        .collect();

    let mut source = Source::default();
    let only_in_turkish = ['İ', 'ı'].map(u32::from);
    source.table("CASED", "u32", next_case.keys().chain(&only_in_turkish).collect::<BTreeSet<_>>());
    source.table("FULL_FOLDS", "(u16, [u16; 3])", full_folds);
    source.write("case.rs");
    next_case
}
