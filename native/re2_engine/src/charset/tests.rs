use super::*;
use crate::options::Dialect::{self, Pcre1, Pcre2, Perl};
use crate::unicode::tests::Random;
use crate::unicode::MAX_CODE;

const OPS: [SetOp; 4] = [SetOp::Union, SetOp::Intersection, SetOp::Difference, SetOp::SymmetricDifference];

fn property(name: &str, dialect: Dialect) -> CharSet {
    CharSet::property(name.as_bytes(), dialect, false).expect(name)
}

fn assert_members(set: &CharSet, members: &str, others: &str, label: impl std::fmt::Debug) {
    for character in members.chars().chain(others.chars()) {
        assert_eq!(set.contains(character.into()), members.contains(character), "{label:?} {character:?}");
    }
}

fn assert_ranges_agree(set: &CharSet) {
    let ranges = set.ranges();
    assert!(ranges.windows(2).all(|pair| pair[0].1 + 1 < pair[1].0));
    for (first, last) in ranges {
        assert!(set.contains(first) && set.contains(last) && set.contains(first.midpoint(last)));
        assert!(first == 0 || !set.contains(first - 1));
        assert!(last == MAX_CODE || !set.contains(last + 1));
    }
}

#[test]
fn properties_by_name() {
    for (dialect, name, members, others) in [
        (Pcre2, " l_U ", "AÉЖ", "aé1"),
        (Pcre2, "L&", "aAǅ", "ʰ中"),
        (Pcre2, "Xwd", "a_\u{301}\u{203f}²", "-\u{903}"),
        (Pcre2, "Xsp", " \x0b\u{85}\u{180e}\u{2028}", "\u{200b}"),
        (Pcre2, "Xuc", "$@`\u{a0}\u{10ffff}", "a\u{9f}"),
        (Pcre2, "Han", "中、", "あ"),
        (Pcre2, "sc:Hani", "中", "、"),
        (Pcre2, "Common", "1、", "a\u{378}"),
        (Pcre2, "Garay", "\u{10d4a}", "a"),
        (Pcre2, "Bidi_Class = AL", "ع", "א"),
        (Pcre2, "alpha", "aª\u{2160}", "1"),
        (Pcre2, "Bidi_M", "(≤", "∑"),
        (Perl, "Bidi_M", "(≤∑", "a"),
        (Pcre1, "Han", "中", "、"),
        (Pcre1, "Common", "1\u{378}", "a"),
        (Pcre1, "Xwd", "a_²", "\u{301}\u{203f}"),
        (Perl, "Common", "1", "、"),
        (Perl, "L_", "a", "中"),
        (Perl, "IsLetter", "a中", "1"),
        (Perl, "InGreek", "α\u{378}", "\u{1f00}"),
        (Perl, "Block: Latin-1 Supplement", "é", "a"),
        (Perl, "Word", "\u{903}\u{200d}Ⓐ", "²"),
        (Perl, "Punct", "!", "$"),
        (Perl, "XPosixPunct", "!$", "¢"),
        (Perl, "PosixAlpha", "a", "é"),
        (Perl, "Alpha=No", "1", "a"),
        (Perl, "Age=2.1", "€", "a"),
        (Perl, "In=2.1", "a€", "😀"),
        (Perl, "ccc=230", "\u{301}", "\u{323}"),
        (Perl, "Line_Break=AL", "a", "1"),
        (Perl, "name=euro sign", "€", "a"),
    ] {
        let set = property(name, dialect);
        assert_members(&set, members, others, (dialect, name));
        assert_ranges_agree(&set);
    }
}

#[test]
fn unknown_properties() {
    for name in ["", "Letter", "IsL", "InGreek", "gc=Lu", "sc=Lu", "bc=Left_To_Right", &"L".repeat(999)] {
        assert_eq!(CharSet::property(name.as_bytes(), Pcre2, false), None, "{name}");
    }
    for name in ["Xan", "nv=1/13", "Alpha=Maybe", "InNothing", "="] {
        assert_eq!(CharSet::property(name.as_bytes(), Perl, false), None, "{name}");
    }
}

#[test]
fn named_classes() {
    for (class, rules, caseless, members, others) in [
        (Named::Word, Rules::Ascii, false, "a_1", "éЖ"),
        (Named::Word, Rules::Latin1, false, "a_ªµé", "×²Ж"),
        (Named::Lower, Rules::Latin1, false, "aªß", "AÉ"),
        (Named::Upper, Rules::Ascii, true, "aA", "É"),
        (Named::Upper, Rules::Ucp, true, "AÉ", "a"),
        (Named::Upper, Rules::Pcre1Ucp, true, "aA中", "1"),
        (Named::Upper, Rules::Perl, true, "aAª", "中"),
        (Named::Punct, Rules::Ucp, false, "$!¡", "¢"),
        (Named::Graph, Rules::Ucp, false, "a\u{200b}", " \u{61c}\u{180e}\u{e000}"),
        (Named::Print, Rules::Ucp, false, " \u{180e}", "\u{2028}\u{2066}"),
        (Named::Print, Rules::Perl, false, " \u{e000}", "\t\u{2028}"),
        (Named::Ascii, Rules::Latin1, false, "aÿ", "Ā"),
        (Named::Ascii, Rules::Perl, false, "a", "ÿ"),
        (Named::Xdigit, Rules::Ucp, false, "fＦ１", "g٣"),
        (Named::HorizontalSpace, Rules::Ascii, false, "\t\u{a0}\u{180e}", "\n"),
        (Named::HorizontalSpace, Rules::PerlAscii, false, "\t\u{a0}", "\u{180e}"),
    ] {
        assert_members(&CharSet::named(class, rules, caseless), members, others, (class, rules));
    }
}

#[test]
fn usual_classes_are_not_expanded() {
    for set in [CharSet::named(Named::Word, Rules::Ucp, false).negated(), property("Greek", Pcre2)] {
        assert_eq!((set.heap_bytes(), set.cost()), (0, 1));
    }
    assert_eq!(CharSet::from_ranges(&[(1, MAX_CODE)]).uniform_high(), Some(true));
}

#[test]
fn case_partners() {
    let restrict = CaseFold::Unicode { restrict: true, turkish: false };
    let turkish = CaseFold::Unicode { restrict: false, turkish: true };
    for (fold, letter) in [
        (CaseFold::Exact, "a"),
        (CaseFold::Ascii, "Kk"),
        (CaseFold::Ascii, "é"),
        (CaseFold::UNICODE, "Kk\u{212a}"),
        (CaseFold::UNICODE, "Θθϑϴ"),
        (CaseFold::UNICODE, "İ"),
        (restrict, "Ss"),
        (restrict, "ſ"),
        (restrict, "Åå\u{212b}"),
        (turkish, "iİ"),
        (turkish, "Iı"),
    ] {
        let cases: Vec<u32> = letter.chars().map(u32::from).collect();
        for &code in &cases {
            let mut found: Vec<u32> = fold.partners(code).chain([code]).collect();
            found.sort_unstable();
            assert_eq!(found, cases, "{fold:?}");
        }
    }
    assert!(!CaseFold::UNICODE.equal(u32::MAX, MAX_CODE));
}

#[test]
fn a_caseless_range_is_its_caseless_characters() {
    let mut random = Random(1);
    for _ in 0..400 {
        let fold = match random.below(5) {
            4 => CaseFold::Ascii,
            bits => CaseFold::Unicode { restrict: bits & 1 != 0, turkish: bits & 2 != 0 },
        };
        let limit = random.pick(&[128, 600, 9000]);
        let first = random.below(limit) as u32;
        let last = first + random.below(200) as u32;
        let (mut range, mut chars) = (ClassBuilder::default(), ClassBuilder::default());
        range.add_range(first, last, fold);
        (first..=last).for_each(|code| chars.add_char(code, fold));
        assert_eq!(range.finish(), chars.finish());
    }
}

#[test]
fn expressions_agree_with_their_operands() {
    let mut random = Random(2);
    let probes: Vec<u32> = (0..1200).step_by(7).chain([MAX_CODE]).collect();
    let members = |set: &CharSet| probes.iter().map(|&code| set.contains(code)).collect::<Vec<bool>>();
    for _ in 0..200 {
        let mut sets: Vec<CharSet> = (0..=random.below(12))
            .map(|_| match random.below(1000) as u32 {
                first @ ..500 => CharSet::from_ranges(&[(first, 2 * first), (1001 + first, 1600)]),
                _ => property(random.pick(&["L", "Lu", "Greek", "Any", "ASCII", "Xsp", "Lower"]), Pcre2),
            })
            .collect();
        while sets.len() > 1 {
            let [left, right] = [(); 2].map(|()| sets.swap_remove(random.below(sets.len())));
            let (op, negates) = (random.below(4), random.below(3) == 0);
            let expect = |(l, r): (bool, bool)| [l | r, l & r, l & !r, l ^ r][op] != negates;
            let expected: Vec<bool> = members(&left).into_iter().zip(members(&right)).map(expect).collect();
            let result = left.combine(OPS[op], right);
            sets.push(if negates { result.negated() } else { result });
            assert_eq!(members(&sets[sets.len() - 1]), expected);
        }
        assert_ranges_agree(&sets[0]);
        assert_eq!(members(&CharSet::from_ranges(&sets[0].ranges())), members(&sets[0]));
    }
}

#[test]
fn an_expression_may_be_very_deep() {
    let codes = || (0..100_000).map(|index| 300 + 2 * index);
    let nest =
        |inner, code| CharSet::of_char(code, CaseFold::Exact).combine(SetOp::SymmetricDifference, inner);
    let set = codes().fold(CharSet::default(), nest);
    assert!(set.contains(302) && !set.contains(303));
    assert!(set.ranges().into_iter().eq(codes().map(|code| (code, code))));
}
