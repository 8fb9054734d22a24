//! The properties with many values that only the Perl dialect has, each as a list of runs.

use icu_properties::props::*;
use icu_properties::CodePointMapData;

use crate::output::{Dictionary, Distinct, Source};
use crate::records::value_names;
use crate::{ranges_outside_icu, runs, CODE_POINTS};

const VERSIONS: &str =
    "1.1 2.0 2.1 3.0 3.1 3.2 4.0 4.1 5.0 5.1 5.2 6.0 6.1 6.2 6.3 7.0 8.0 9.0 10.0 11.0 12.0 12.1 13.0 14.0 15.0 15.1 16.0";

/// The aliases of blocks that do not follow from their names.
const BLOCK_ALIASES: [(&str, &str); 6] = [
    ("Basic Latin", "ASCII"),
    ("Latin-1 Supplement", "Latin1"),
    ("Greek and Coptic", "Greek"),
    ("CJK Unified Ideographs", "CJK"),
    ("Private Use Area", "Private Use"),
    ("Private Use Area", "PUA"),
];

struct Property {
    /// The long name, then the short one.
    names: [String; 2],
    /// The names of each value.
    values: Vec<Vec<String>>,
    value_of: Vec<u16>,
}

pub fn write(names: &mut Dictionary) {
    let segmentation =
        [from_icu::<GraphemeClusterBreak>(), from_icu::<WordBreak>(), from_icu::<SentenceBreak>()];
    let mut source = Source::default();
    let others = [
        age(),
        block(),
        combining_class(),
        from_icu::<EastAsianWidth>(),
        from_icu::<HangulSyllableType>(),
        from_icu::<IndicSyllabicCategory>(),
        from_icu::<JoiningType>(),
        from_icu::<LineBreak>(),
        from_icu::<VerticalOrientation>(),
        numeric_value(),
    ];
    // The rules for boundaries name these values. Those for lines use the short names.
    let named = segmentation.iter().map(|property| (property, 1)).chain([(&others[3], 1), (&others[7], 0)]);
    for (property, spelling) in named {
        source.module(&property.names[0].to_lowercase(), |source| {
            for (number, spellings) in property.values.iter().enumerate() {
                source
                    .line(&format!("    pub const {}: u16 = {number};", spellings[spelling].to_uppercase()));
            }
        });
    }
    let (mut all_runs, mut starts) = (Vec::new(), vec![0]);
    source.module("table", |source| {
        for (table, property) in segmentation.iter().chain(&others).enumerate() {
            source.line(&format!("    pub const {}: u8 = {table};", property.names[0].to_uppercase()));
            names.insert_names("table", property.names.iter().map(String::as_str), table as u32);
            for (number, spellings) in property.values.iter().enumerate() {
                names.insert_names(&table.to_string(), spellings.iter().map(String::as_str), number as u32);
            }
            all_runs.extend(runs(&property.value_of));
            starts.push(all_runs.len());
        }
    });
    source.table("TABLE_STARTS", "u16", starts);
    source.table("TABLE_RUNS", "u32", all_runs);
    source.write("listed.rs");
}

fn from_icu<P: EnumeratedProperty + NamedEnumeratedProperty + std::hash::Hash + Eq>() -> Property {
    from_icu_with::<P>(|_| None)
}

fn from_icu_with<P>(alias: impl Fn(P) -> Option<String>) -> Property
where
    P: EnumeratedProperty + NamedEnumeratedProperty + std::hash::Hash + Eq,
{
    let mut values = Distinct::new();
    let mut value_of = Vec::new();
    for run in CodePointMapData::<P>::new().iter_ranges() {
        value_of.resize(*run.range.end() as usize + 1, values.number(run.value) as u16);
    }
    let spell = |&value: &P| value_names(value).map(String::from).chain(alias(value)).collect();
    Property {
        names: [P::NAME, P::SHORT_NAME].map(|name| String::from_utf8_lossy(name).into()),
        values: values.values.iter().map(spell).collect(),
        value_of,
    }
}

fn combining_class() -> Property {
    from_icu_with(|class: CanonicalCombiningClass| Some(class.to_icu4c_value().to_string()))
}

/// Values are in the order of the versions, with `Unassigned` last.
fn age() -> Property {
    let versions: Vec<&str> = VERSIONS.split(' ').collect();
    let mut value_of = vec![versions.len() as u16; CODE_POINTS];
    for (number, version) in versions.iter().enumerate().rev() {
        for code in ranges_outside_icu(&format!("Age={version}")).into_iter().flatten() {
            value_of[code as usize] = number as u16;
        }
    }
    let spell = |version: &&str| {
        vec![
            version.to_string(),
            version.trim_end_matches(".0").into(),
            format!("V{}", version.replace('.', "")),
        ]
    };
    let values = versions.iter().map(spell).chain([vec!["NA".into(), "Unassigned".into()]]).collect();
    Property { names: ["Age".into(), "Age".into()], values, value_of }
}

/// The values are spelt as the engine's `numeric.rs` does.
fn numeric_value() -> Property {
    let (mut values, categories) = (Distinct::new(), CodePointMapData::<GeneralCategory>::new());
    let value = |code| {
        let character = char::from_u32(code).filter(|&c| categories.get(c) != GeneralCategory::Unassigned)?;
        intl::unicode::numeric_value(character).map(|value| {
            let (above, below) = (value.numerator, i64::from(value.denominator));
            let common = (1..=below).rfind(|common| above % common == 0 && below % common == 0).unwrap_or(1);
            (above / common, below / common)
        })
    };
    let value_of = (0..CODE_POINTS as u32).map(|code| values.number(value(code)) as u16).collect();
    let spell = |value: &Option<(i64, i64)>| match *value {
        None => vec!["NaN".to_string()],
        Some((whole, 1)) => vec![whole.to_string()],
        Some((above, below)) => [format!("{above}/{below}"), format!("{:.3e}", above as f64 / below as f64)]
            .map(|spelling| spelling.replace('-', "m"))
            .into(),
    };
    Property {
        names: ["Numeric_Value".into(), "nv".into()],
        values: values.values.iter().map(spell).collect(),
        value_of,
    }
}

fn block() -> Property {
    let mut values = vec![vec!["No_Block".to_string(), "NB".into()]];
    let mut value_of = vec![0; CODE_POINTS];
    let categories = CodePointMapData::<GeneralCategory>::new();
    for character in ('\0'..=char::MAX).filter(|&c| categories.get(c) != GeneralCategory::Unassigned) {
        if value_of[character as usize] == 0 {
            let block =
                unicode_blocks::find_unicode_block(character).expect("an assigned character has a block");
            value_of[block.start() as usize..=block.end() as usize].fill(values.len() as u16);
            let aliases =
                BLOCK_ALIASES.iter().filter(|(name, _)| *name == block.name()).map(|(_, alias)| *alias);
            values.push(aliases.chain([block.name()]).map(String::from).collect());
        }
    }
    Property { names: ["Block".into(), "blk".into()], values, value_of }
}
