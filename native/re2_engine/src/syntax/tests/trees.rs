use super::{parse_in, render};
use crate::options::{Bsr, Dialect, Newline};

const PCRE2: &[(&str, &str)] = &[
    ("", "Empty"),
    ("tea|", "'tea' | Empty"),
    ("teas+", "'tea' 's'{1,}"),
    ("(*UTF)thé?", "'th' 'é'{0,1}"),
    (r"a\.\x62\Q*\E[c]\E(?#note)d", "'a.b*cd'"),
    ("(?i)Tea4+", "i'tea' '4'{1,}"),
    ("[Tt]-[eE]a", "i't-e' 'a'"),
    ("(*UTF)(?i)ok", "i'o' [Kk<212a>]"),
    ("(*UTF)(?ir)ok", "i'ok'"),
    ("(*UTF)(*TURKISH_CASING)(?i)i", "[i<130>]"),
    ("(?x) a b + ? # note\n c", "'a' 'b'{1,}? 'c'"),
    ("(*CR)(?x)a#\nb\rc", "'ac'"),
    ("a{2}b{ 2, }+c{,3}?d{,}", "'a'{2,2} 'b'{2,}+ 'c'{0,3}? 'd{,}'"),
    ("(?U)a*b*?", "'a'{0,}? 'b'{0,}"),
    (r"\101\o{102}\x{ 43 }\cd\e", "'ABC\x04\x1b'"),
    ("^.$(?ms)^.$", "Start/Never NotNewline End/Final Start/Every AnyChar End/Every"),
    ("(a(?i)b|c)d", "1('a' i'b' | i'c') 'd'"),
    (r"[]a][^]a][b-d-z][\d-][--0]", "[]a] [^]a] [-b-dz] [-0-9] [--0]"),
    (r"(?i)[X-b][^\W\d]", "[A-BX-bx-z] [A-Z_a-z]"),
    (r"(?xx)[ ^ a - c ][\Qa-c\E]", "[^a-c] [-ac]"),
    ("[[:xdigit:]][[:^digit:]][[:a]", "[0-9A-Fa-f] [^0-9] [:[a]"),
    (r"(?[ [a-f] - [cd] & [d-z] | \x30 ])", "[0a-ce-f]"),
    (r"(?[ !(\d ^ [5-A]) & [0-B] ])", "[5-9B]"),
    ("[[:>:]]", r"\b look(back1-1([0-9A-Z_a-z]))"),
    ("(?|(a)|(b)(c))(d)", "(1('a') | 1('b') 2('c')) 3('d')"),
    ("(?n)(a)(?<b>b)", "('a') 1('b')"),
    (r"(?J)(?<n>a)(?<n>b)\k<n>(?&n)\g-1\g{+1}()", "1('a') 2('b') ref[1, 2] call1[] ref[2] ref[3] 3(Empty)"),
    (r"(a)\11", "1('a') '\t'"),
    (r"(?R)(?+1(2,<n>))\g<0>(?<n>a)()", "call0[] call1[2, 1] call0[] 1('a') 2(Empty)"),
    ("(?<=ab?|c{3})", "look(back1-2('a' 'b'{0,1}) | back3-3('c'{3,3}))"),
    (r"(?<!(?1)\1\R)(ab|c)", "not(back3-6(call1[] ref[1] LineBreak)) 1('ab' | 'c')"),
    ("(?<=a(?=b*)+)", "look(back1-1('a' look('b'{0,}){1,2}))"),
    ("(*napla:a)(*asr:b)(*atomic:c)", "peek('a') script(atomic('b')) atomic('c')"),
    ("(a)(*scs:(1,-1)b)", "1('a') scan[1, 1]('b')"),
    ("(?(?C7)(?!a)b|c)", "if(not('a'), 'b', 'c')"),
    ("(?(R)a)(?(R1)b)()", "if(in[], 'a', Empty) if(in[1], 'b', Empty) 1(Empty)"),
    ("(?<R>)(?(R)a)", "1(Empty) if(set[1], 'a', Empty)"),
    ("(?(VERSION>=10.9)a)(?(VERSION=10)b)", "if(true, 'a', Empty) if(false, 'b', Empty)"),
    ("(*:m)(*THEN:n)(*SKIP:m)(*F)", "Mark(0) Label(1) Then SkipTo(0) Fail"),
    ("(*ACCEPT:m)??", "(Mark(0) Accept){0,1}?"),
];

const PCRE1: &[(&str, &str)] = &[
    (r"\q\9a{,3}b{ 1}\x", "'q9a{,3}b{ 1}\0'"),
    (r"[\d-+][\R\Z]", "[+-0-9] [RZ]"),
    ("(?xx)[a b]", "[<20>a-b]"),
    ("(x)(?1)+", "1('x') atomic(call1[]){1,}"),
    (r"(x\1?)(y\1)", "atomic(1('x' ref[1]{0,1})) (2('y' ref[1]))"),
    (r"(?=x\K){2,}", "look('x' ResetStart){1,1}"),
    ("(?(?!x)y)", "if(look(not('x')), 'y', Empty)"),
    ("(?(DEFINE)x)(?(R7)y)", "if(false, 'x', Empty) if(false, 'y', Empty)"),
    ("(?(DEFINE)x)(?<DEFINE>)", "if(set[1], 'x', Empty) 1(Empty)"),
    ("(?<VERSIONS>)(?(VERSIONS)x)", "1(Empty) if(set[1], 'x', Empty)"),
    (r"(?i)\xe0", "[<c0><e0>]"),
    (r"(*UTF)\w{2,3}", "[0-9A-Z_a-z]{2,2} [0-9A-Z_a-z<aa><b5><ba><c0>-<d6><d8>-<f6><f8>-<ff>]{0,1}"),
];

const PERL: &[(&str, &str)] = &[
    (r"\q\x{6_1}\N{DIGIT TWO}|{3}", "'qa2' | '{3}'"),
    (r"\N{U+78.79}+", "('xy'){1,}"),
    (r"[\N{U+78.79}z]", "('xy' | [z])"),
    (r"[x-\d][:word:]", "[-0-9x] [:dorw]"),
    (r"\x{1000}", "[]"),
    ("(*UTF)(?i)off", "i'o' (i'ff' | [<fb00>])"),
    ("(*UTF)(?i)ﬀ+", "((i'ff' | [<fb00>])){1,}"),
    ("(*UTF)(?iaa)off", "i'off'"),
    (r"(?i)\xe0(?u)\xe0", "'\u{fffd}' [<c0><e0>]"),
    (r"(?i)\xe0\N{U+30}", "[<c0><e0>] '0'"),
    ("x{3,2}$+", "'x'{0,0} [] End/Final{1,1}"),
    (r"\B{sb}", "Boundary { kind: Sentence, negated: true }"),
    ("(?(3)x)(?<R>)(?(R)y)", "if(false, 'x', Empty) 1(Empty) if(in[], 'y', Empty)"),
    ("(?<=x|yz)", "look(back1-1('x') | back2-2('yz'))"),
    ("(?<=(x)|yz)", "look(back1-2(1('x') | 'yz'))"),
    ("(?:(x)?(y+)?)*", "(Unset(1) 1('x'){0,1} Empty 2('y'{1,}){0,1}){0,}"),
    ("(?[ [x-z] # note\n - (?^i:(?[ [Y] ])) ])", "[xz]"),
];

#[test]
fn patterns_give_their_trees() {
    for (dialect, cases) in [(Dialect::Pcre2, PCRE2), (Dialect::Pcre1, PCRE1), (Dialect::Perl, PERL)] {
        for (pattern, tree) in cases {
            assert_eq!(parse_in(dialect, pattern).map(|ast| render(&ast)).as_deref(), Ok(*tree), "{pattern}");
        }
    }
}

/// A leading `\E` means nothing, but keeps a class off the short cut.
#[test]
fn the_short_cut_for_classes_changes_nothing() {
    let members = ["a", "A", "k", "-", "^", "]", "0-9", "X-c", r"\n", r"\-", r"\d", r"\w", r"\s", ""];
    let triples =
        members.iter().flat_map(|a| members.iter().flat_map(move |b| members.map(|c| [a, b, c].concat())));
    for class in triples {
        for dialect in [Dialect::Pcre2, Dialect::Pcre1, Dialect::Perl] {
            for prefix in ["", "(?i)", "(*UTF)(?i)"] {
                let outcome = |start: &str| {
                    let ast = parse_in(dialect, &format!("{prefix}[{start}{class}]"));
                    ast.map(|ast| (render(&ast), ast.info.mentions_cr_or_lf)).map_err(|error| error.message)
                };
                assert_eq!(outcome(""), outcome(r"\E"), "{dialect:?} {prefix}[{class}]");
            }
        }
    }
}

#[test]
fn equal_sets_are_stored_once() {
    assert_eq!(parse_in(Dialect::Pcre2, r"\w\b[a-f]\w(?s)\w[a-f][_[:alnum:]]").unwrap().sets.len(), 2);
}

#[test]
fn leading_items_and_names_are_reported() {
    let pattern = "(*ANY)(*BSR_ANYCRLF)(*LIMIT_DEPTH=7)(*NOTEMPTY)(?J)(?<z>)(?<a>)(?<z>)(*:m)(?<=abc)";
    let info = parse_in(Dialect::Pcre2, pattern).unwrap().info;
    assert_eq!((info.newline, info.bsr, info.depth_limit), (Newline::Any, Bsr::AnyCrLf, Some(7)));
    assert_eq!((info.notempty, info.group_count, info.max_lookbehind), (true, 3, 3));
    assert_eq!(info.names, [(b"a"[..].into(), 2), (b"z"[..].into(), 1), (b"z"[..].into(), 3)]);
    assert_eq!(info.marks, [b"m"[..].into()]);
}

#[test]
fn only_a_written_cr_or_lf_is_a_mention() {
    let cases =
        [(r"a\r", true), (r"[\nx]", true), (r"[\0-\r]", true), (r"[^\n]", false), (r"\s[\0- ]", false)];
    for (pattern, mentions) in cases {
        assert_eq!(parse_in(Dialect::Pcre2, pattern).unwrap().info.mentions_cr_or_lf, mentions, "{pattern}");
    }
}
