//! The properties that every dialect has, as one record for each code point.

use std::collections::{BTreeMap, BTreeSet};

use icu_properties::props::*;
use icu_properties::script::ScriptWithExtensions;
use icu_properties::{CodePointMapData, CodePointSetData, PropertyNamesLong, PropertyNamesShort};

use crate::output::{Dictionary, Distinct, Source};
use crate::{ranges_outside_icu, runs, Ranges, CODE_POINTS};

const BLOCK: usize = 128;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Record {
    binaries: u64,
    next_case: i32,
    category: u8,
    script: usize,
    extensions: usize,
    bidi: usize,
}

pub fn write(next_case: &BTreeMap<u32, u32>, names: &mut Dictionary) {
    let mut ids = Source::default();
    name_categories(&mut ids, names);
    let binaries = binary_masks(&mut ids, names);

    let (mut records, mut scripts, mut bidi_classes) = (Distinct::new(), Distinct::new(), Distinct::new());
    let mut extension_sets = Distinct::new();
    extension_sets.number([0u64; 3]);
    let numbers: Vec<u16> = (0..CODE_POINTS as u32)
        .map(|code| {
            let script = ScriptWithExtensions::new().get_script_val32(code);
            let listed: Vec<Script> =
                ScriptWithExtensions::new().get_script_extensions_val32(code).iter().collect();
            let mut extensions = [0; 3];
            if listed != [script] {
                for number in listed.into_iter().map(|script| scripts.number(script)) {
                    extensions[number / 64] |= 1 << (number % 64);
                }
            }
            records.number(Record {
                binaries: binaries[code as usize],
                next_case: next_case.get(&code).map_or(0, |&next| next as i32 - code as i32),
                category: CodePointMapData::<GeneralCategory>::new().get32(code) as u8,
                script: scripts.number(script),
                extensions: extension_sets.number(extensions),
                bidi: bidi_classes.number(CodePointMapData::<BidiClass>::new().get32(code)),
            }) as u16
        })
        .collect();

    name_scripts(&scripts.values, &mut ids, names);
    for (number, &class) in bidi_classes.values.iter().enumerate() {
        names.insert_names("bc", value_names(class), number as u32);
    }
    ids.write("ids.rs");

    let mut blocks = Distinct::new();
    let index: Vec<usize> = numbers.chunks(BLOCK).map(|block| blocks.number(block)).collect();
    let entry = |&number: &u16| number << 5 | u16::from(records.values[usize::from(number)].category);
    let mut source = Source::default();
    source.table("BLOCK_OF", "u16", index);
    source.table("BLOCKS", "u16", blocks.values.iter().flat_map(|block| block.iter().map(entry)));
    source.write("trie.rs");

    let mut source = Source::default();
    source.line("\nuse crate::unicode::record::Record as R;");
    source.table(
        "RECORDS",
        "R",
        records.values.iter().map(|Record { binaries, next_case, category, script, extensions, bidi }| {
            format!("R::new({binaries:#x},{next_case},{category},{script},{extensions},{bidi})")
        }),
    );
    source.table("RUNS", "u32", runs(&numbers));
    source.table("SCRIPT_SETS", "[u64; 3]", extension_sets.values.iter().map(|set| format!("{set:?}")));
    let digits =
        CodePointMapData::<GeneralCategory>::new().iter_ranges_for_value(GeneralCategory::DecimalNumber);
    source.table("DIGIT_ZEROS", "u32", digits.flat_map(|range| range.step_by(10)));
    source.write("records.rs");
}

/// The short name of a value, then the long one.
pub fn value_names<T: NamedEnumeratedProperty>(value: T) -> impl Iterator<Item = &'static str> {
    [PropertyNamesShort::<T>::new().get(value), PropertyNamesLong::<T>::new().get(value)]
        .into_iter()
        .flatten()
}

fn name_categories(ids: &mut Source, names: &mut Dictionary) {
    let categories: BTreeSet<_> =
        CodePointMapData::<GeneralCategory>::new().iter_ranges().map(|run| run.value).collect();
    let mut groups: Vec<_> =
        categories.into_iter().map(|one| (value_names(one).collect(), one.into())).collect();
    groups.extend([
        (vec!["C", "Other"], GeneralCategoryGroup::Other),
        (vec!["L", "Letter"], GeneralCategoryGroup::Letter),
        (vec!["LC", "L&", "Cased_Letter"], GeneralCategoryGroup::CasedLetter),
        (vec!["M", "Mark", "Combining_Mark"], GeneralCategoryGroup::Mark),
        (vec!["N", "Number"], GeneralCategoryGroup::Number),
        (vec!["P", "Punctuation", "punct"], GeneralCategoryGroup::Punctuation),
        (vec!["S", "Symbol"], GeneralCategoryGroup::Symbol),
        (vec!["Z", "Separator"], GeneralCategoryGroup::Separator),
    ]);
    ids.module("category", |ids| {
        for (spellings, group) in groups {
            ids.line(&format!(
                "    pub const {}: u32 = {:#x};",
                spellings[0].to_uppercase(),
                u32::from(group)
            ));
            names.insert_names("gc", spellings, group.into());
        }
    });
    names.insert_names("gc", ["digit"], GeneralCategoryGroup::DecimalNumber.into());
    names.insert_names("gc", ["cntrl"], GeneralCategoryGroup::Control.into());
}

fn name_scripts(scripts: &[Script], ids: &mut Source, names: &mut Dictionary) {
    ids.module("script", |ids| {
        for (number, &script) in scripts.iter().enumerate() {
            let long = PropertyNamesLong::<Script>::new().get(script).expect("a script has a name");
            ids.line(&format!("    pub const {}: u8 = {number};", long.to_uppercase()));
            let private_use_code = match script {
                Script::Coptic => Some("Qaac"),
                Script::Inherited => Some("Qaai"),
                _ => None,
            };
            names.insert_names("sc", value_names(script).chain(private_use_code), number as u32);
        }
    });
}

/// A bit for each binary property, for each code point.
fn binary_masks(ids: &mut Source, names: &mut Dictionary) -> Vec<u64> {
    let mut masks = vec![0; CODE_POINTS];
    let mut properties = binary_properties();
    let plain = [
        GraphemeClusterBreak::Other,
        GraphemeClusterBreak::Control,
        GraphemeClusterBreak::LF,
        GraphemeClusterBreak::LV,
        GraphemeClusterBreak::LVT,
    ];
    let breaks = CodePointMapData::<GraphemeClusterBreak>::new().iter_ranges();
    let plain = breaks.filter(|run| plain.contains(&run.value)).map(|run| run.range).collect();
    for (bit, (spellings, _)) in properties.iter().enumerate() {
        names.insert_names("is", spellings.iter().copied(), bit as u32);
    }
    // These two are for the engine, and have no name in patterns.
    properties.push((vec!["Plain_Grapheme"], plain));
    let mirrors = CodePointMapData::<BidiMirroringGlyph>::new().iter_ranges();
    let has_glyph = mirrors.filter(|run| run.value.mirroring_glyph.is_some()).map(|run| run.range).collect();
    properties.push((vec!["Has_Mirroring_Glyph"], has_glyph));
    ids.module("binary", |ids| {
        for (bit, (spellings, ranges)) in properties.into_iter().enumerate() {
            ids.line(&format!("    pub const {}: u64 = {:#x};", spellings[0].to_uppercase(), 1u64 << bit));
            for code in ranges.into_iter().flatten() {
                masks[code as usize] |= 1 << bit;
            }
        }
    });
    masks
}

/// The binary properties that PCRE2 knows, each with its names.
fn binary_properties() -> Vec<(Vec<&'static str>, Ranges)> {
    fn from_icu<P: BinaryProperty>() -> (Vec<&'static str>, Ranges) {
        let names = [P::NAME, P::SHORT_NAME].map(|name| std::str::from_utf8(name).expect("names are ASCII"));
        (names.to_vec(), CodePointSetData::new::<P>().iter_ranges().collect())
    }
    macro_rules! from_icu {
        ($($property:ident)*) => { vec![$(from_icu::<$property>()),*] };
    }
    let mut properties = from_icu! {
        Alphabetic AsciiHexDigit BidiControl BidiMirrored CaseIgnorable Cased ChangesWhenCasefolded
        ChangesWhenCasemapped ChangesWhenLowercased ChangesWhenTitlecased ChangesWhenUppercased Dash
        DefaultIgnorableCodePoint Deprecated Diacritic Emoji EmojiComponent EmojiModifier EmojiModifierBase
        EmojiPresentation ExtendedPictographic Extender GraphemeBase GraphemeExtend GraphemeLink HexDigit
        IdContinue IdStart Ideographic IdsBinaryOperator IdsTrinaryOperator JoinControl LogicalOrderException
        Lowercase Math NoncharacterCodePoint PatternSyntax PatternWhiteSpace PrependedConcatenationMark
        QuotationMark Radical RegionalIndicator SentenceTerminal SoftDotted TerminalPunctuation
        UnifiedIdeograph Uppercase VariationSelector XidContinue XidStart
    };
    let (mut names, white_space) = from_icu::<WhiteSpace>();
    names.push("WSpace");
    properties.push((names, white_space));
    properties.push((vec!["ASCII"], vec![0..=0x7f]));
    let conjunct = CodePointMapData::<IndicConjunctBreak>::new();
    properties.push((
        vec!["InCB"],
        conjunct.iter_ranges_for_value_complemented(IndicConjunctBreak::None).collect(),
    ));
    for names in [
        vec!["ID_Compat_Math_Continue"],
        vec!["ID_Compat_Math_Start"],
        vec!["IDS_Unary_Operator", "IDSU"],
        vec!["Modifier_Combining_Mark", "MCM"],
    ] {
        let ranges = ranges_outside_icu(names[0]);
        properties.push((names, ranges));
    }
    properties
}
