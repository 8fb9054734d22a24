use super::parse_in;
use crate::options::{Dialect, Options};
use crate::syntax::fault::Fault::{self, *};
use crate::syntax::parse;

/// `¦` marks the offset.
const PCRE2: &[(&str, Fault)] = &[
    (r"xy\¦", BackslashAtEnd),
    (r"x\q¦y", UnknownEscape),
    (r"x\L¦y", UnsupportedEscape),
    (r"\x{ 2g¦}", NotHex),
    (r"\x{1ff¦}", CodeTooLarge),
    (r"(*UTF)\x{dabc¦}", Surrogate),
    (r"\p{Klingon}¦x", UnknownProperty),
    ("x|+¦y", NothingToRepeat),
    ("x{9,3¦}", CountsOutOfOrder),
    ("x{70000¦,}", CountTooBig),
    ("[xy¦", UnclosedClass),
    ("[y-x¦]", RangeOutOfOrder),
    (r"[\w-¦+]", InvalidRange),
    (r"[+-\w¦]", InvalidRange),
    ("[:word:]¦x", PosixOutsideClass),
    ("[[:ward:]¦]", UnknownPosixClass),
    (r"(?[\w &]¦)", SetOperandMissingAfter),
    (r"(?[\w \s¦])", SetOperatorMissing),
    ("(x(y)¦", UnclosedGroup),
    ("(x))¦y", UnopenedGroup),
    ("(?iq¦)", UnknownGroupKind),
    ("(?<7¦x>)", NameStartsWithDigit),
    ("(?<k>)(?'k'¦)", DuplicateName),
    ("(?|(?<k>)|(?<l>¦))", TwoNamesForGroup),
    (r"(x)\k<¦k>", NoSuchGroup),
    ("(x)(?-2¦)", NoSuchGroup),
    ("(?(¦?:x)y)", AssertionExpected),
    ("()¦(?(1)x|y|z)", TooManyBranches),
    ("¦(?<k>)(?(k)x|y|z)", TooManyBranches),
    ("()(?1¦)(?(R)x|y|z)", TooManyBranches),
    ("(x(*F)¦(?<=(?1)))", LookbehindUnlimited),
    ("x¦(?<!y*)", LookbehindUnlimited),
    ("(x¦(?<=(?1)))", LookbehindUnlimited),
    ("x¦(?<=y{1,300})", LookbehindVariesTooMuch),
    ("¦(?<=(?:x{300}){300})", LookbehindTooLong),
    (r"(?=\K)x¦", ResetInLookaround),
    ("(*STOP¦)", UnknownVerb),
    ("(?C999¦)", CalloutTooBig),
    // With several faults, the order is: form, lookbehinds, references, branches.
    ("(?<k>)(?<k>¦)[", DuplicateName),
    (r"\5(?<=x*)[¦", UnclosedClass),
    (r"\5¦(?<=x*)", LookbehindUnlimited),
    (r"()(?(1)||)\5¦", NoSuchGroup),
];

const PCRE1: &[(&str, Fault)] =
    &[(r"(?X)\q¦", UnknownEscape), (r"\u¦", UnsupportedEscape), (r"\7¦", NoSuchGroup)];

const PERL: &[(&str, Fault)] = &[
    ("x¦(?{ 1 })", PerlCode),
    ("¦(??{ 1 })", PerlCode),
    ("(?¦(?{ 1 })x)", PerlCode),
    ("(?l¦)", PerlLocale),
    ("(?-u¦)", PerlCharset),
    (r"\U¦x", PerlCaseEscape),
    (r"\N{¦NO SUCH LETTER}", PerlUnknownName),
    (r"[^\N{U+1.2}¦]", PerlSequenceInClass),
    ("(?iu)sssssssssssssssssssssssssssssssss¦", PerlFoldTooComplex),
];

#[test]
fn bad_patterns_give_their_errors() {
    for (dialect, cases) in [(Dialect::Pcre2, PCRE2), (Dialect::Pcre1, PCRE1), (Dialect::Perl, PERL)] {
        for (marked, fault) in cases {
            let expected = fault.at(marked.find('¦').unwrap()).into();
            assert_eq!(parse_in(dialect, &marked.replace('¦', "")).err(), Some(expected), "{marked}");
        }
    }
}

#[test]
fn bad_utf8_is_explained() {
    let cases: [(&[u8], Fault); 7] = [
        (b"x\x9f", Utf8Isolated),
        (b"x\xf0\x9f", Utf8Missing2),
        (b"x\xe2\x82y", Utf8Byte3),
        (b"x\xe0\x81\x81", Utf8Overlong3),
        (b"x\xed\xb0\x80", Utf8Surrogate),
        (b"x\xf5\x80\x80\x80", Utf8TooLarge),
        (b"x\xfe", Utf8IllegalByte),
    ];
    for (pattern, fault) in cases {
        assert_eq!(
            parse(pattern, &Options { unicode: true, ..Options::default() }).err(),
            Some(fault.at(1).into())
        );
    }
}

#[test]
fn the_linear_option_names_what_it_refuses() {
    let cases = [
        (r"(x)\1", Some(("a backreference", 3))),
        ("x(?R)?", Some(("a subroutine call", 1))),
        ("x(*PRUNE)", Some(("a backtracking verb", 1))),
        ("(x)(?(1)y)", Some(("a condition on a group or a call", 3))),
        ("(*UTF)(*LIMIT_HEAP=1)x", Some(("a lowered limit", 0))),
        ("(*LIMIT_MATCH=9999999)x", Some(("a lowered limit", 0))),
        ("(*LIMIT_MATCH=10000000)x", None),
        ("(*sr:x)", Some(("a script run", 0))),
        ("()(*scs:(1))", Some(("a scan-substring assertion", 2))),
        (r"(?>x++)(?<=y)(?(?=x)y|(*F))(?(DEFINE)z)\K(*napla:x)", None),
    ];
    for (pattern, refusal) in cases {
        let error = parse(pattern.as_bytes(), &Options { linear: true, ..Options::default() }).err();
        let expected =
            refusal.map(|(what, offset)| (format!("{what} is not allowed in a linear pattern"), offset));
        assert_eq!(error.map(|error| (error.message.into_owned(), error.offset)), expected);
    }
}

#[test]
fn a_reset_in_a_lookaround_is_not_linear() {
    assert_eq!(
        parse_in(Dialect::Pcre1, r"(?=x\K)").unwrap().info.nonlinear,
        Some((r"\K in a lookaround", 4))
    );
}
