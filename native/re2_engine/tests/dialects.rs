//! What each dialect matches where they differ, on every tier.

mod common;

use re2_engine::Dialect::{self, Pcre1, Pcre2, Perl};
use re2_engine::{Options, Report, Request, Tuning, UNSET};

/// Each match of a `global` call is `start-end`, with its groups after it and `_` for an unset one.
const CASES: &[(&[Dialect], &str, &str, &str)] = &[
    // Calls and verbs.
    (&[Pcre2, Perl], "^(x|xy)(?1)z", "xxyz", "0-4 0-1"),
    (&[Pcre1], "^(x|xy)(?1)z", "xxyz", ""),
    (&[Pcre2], "^(?1)$(x(*ACCEPT)|xy){0}", "xy", ""),
    (&[Pcre2], "^(|(?1)x)$", "xxx", "0-3 0-3"),
    (&[Pcre2], "^x*?(?=x(*THEN)y)", "xxy", "0-1"),
    (&[Pcre1, Perl], "^x*?(?=x(*THEN)y)", "xxy", ""),
    (&[Pcre2], "(?(?=x(*COMMIT)y)xy|xz)", "xz", "0-2"),
    (&[Pcre1, Perl], "(?(?=x(*COMMIT)y)xy|xz)", "xz", ""),
    (&[Pcre2, Pcre1], "(?:(?1)|xz)(x(*PRUNE)y){0}", "xz", "0-2 _"),
    (&[Perl], "(?:(?1)|xz)(x(*PRUNE)y){0}", "xz", ""),
    (&[Pcre2, Pcre1], "(?>x(*COMMIT))y", "xzxy", "2-4"),
    (&[Perl], "(?>x(*COMMIT))y", "xzxy", ""),
    (&[Pcre2], "(?<=(*COMMIT)x|y?)z", "z", ""),
    (&[Pcre2], "(*COMMIT:m)(?=y)", "xy", "1-1"),
    (&[Pcre2], "(?=(*COMMIT:m)y).", "xy", "1-2"),
    (&[Pcre2], "(*COMMIT)(?=y)", "xy", ""),
    (&[Pcre2], "(*COMMIT)(*sr:)y", "xy", "1-2"),
    (&[Pcre2], "()?(*COMMIT)y", "xy", "1-2 1-1"),
    (&[Pcre2], "(*SKIP:m)x(?R)|y", "xy", "0-2"),
    (&[Perl], "(?<=(?(?=y)y))x", "x", "0-1"),
    (&[Pcre2], "x(?<!(?(?=y)yy)|z{1,2})", "xx", "0-1, 1-2"),
    (&[Pcre2], "(*naplb:a(*COMMIT))[xy]", "a ax", "3-4"),
    (&[Pcre2], "(*naplb:a(*COMMIT))([xy]z)+", "a axz", "3-5 3-5"),
    (&[Pcre2], "((*scs:(1))a)|(*COMMIT)a", "ba", "1-2 _"),
    // Captures.
    (&[Pcre2], "(x((?1(2)))?)", "xxx", "0-3 0-3 1-3"),
    (&[Pcre2, Pcre1], "(?:(x)?y)+", "xyy", "0-3 0-1"),
    (&[Perl], "(?:(x)?y)+", "xyy", "0-3 _"),
    (&[Perl], "(?:(x+)?y)+", "xyy", "0-3 0-1"),
    (&[Pcre2, Pcre1], "(|x){1,2}y", "xy", "0-2 0-1"),
    (&[Perl], "(|x){1,2}y", "xy", "0-2 1-1"),
    (&[Pcre2, Pcre1], "(?<=(y)|(xy))z", "xyz", "2-3 1-2 _"),
    (&[Perl], "(?<=(y)|(xy))z", "xyz", "2-3 _ 0-2"),
    (&[Pcre1], "(?P<>x)", "x", "0-1 0-1"),
    (&[Pcre2], r"(?:.y|(*:m))\K", "xyy", "2-2, 3-3"),
    // Characters.
    (&[Pcre2], "(*UCP)(?a)[[:<:]]é", "aé", "1-3"),
    (&[Pcre2], r"(*CRLF)[^\r]", "\r\n", ""),
    (&[Pcre1], r"(*CRLF)[^\r]", "\r\n", "1-2"),
    (&[Pcre1], r"(*CRLF)(?<=[^\n])(?s).", "\r\n", "1-2"),
    (&[Pcre2], r"\w+", "aé", "0-1"),
    (&[Pcre1, Perl], r"\w+", "aé", "0-3"),
    (&[Pcre2, Pcre1], "(?i)maße", "MASSE", ""),
    (&[Perl], "(?i)maße", "MASSE", "0-5"),
    (&[Perl], "(?i)office", "oﬃce oﬀice ofﬁce", "0-6, 7-14, 15-22"),
    (&[Perl], "(?i)^ssss$", "sßs", "0-4"),
    (&[Perl], r"(?i)(ss)\1", "ssß", "0-4 0-2"),
    (&[Perl], r"(?i)(s)\1", "sß", ""),
    (&[Perl], r"\b{lb}", "a-b (c), $(1.5)% x\r\ny", "2-2, 4-4, 9-9, 17-17, 20-20, 21-21"),
    (
        &[Perl],
        r"\N{KEYCAP DIGIT ONE}{2}|[x\N{keycap digit two}]",
        "1\u{fe0f}\u{20e3}1\u{fe0f}\u{20e3}2\u{fe0f}\u{20e3}2",
        "0-14, 14-21",
    ),
    (
        &[Perl],
        r"\p{nv=+02/4}\p{nv: -0.5}\p{nv=0.3333}\p{Numeric_Value=1_0}\p{nv=1e4}\p{nv=NaN}",
        "½\u{f33}⅓Ⅹ万x",
        "0-15",
    ),
    (&[Perl], r"\b{wb}", "it's 1.5", "0-0, 4-4, 5-5, 8-8"),
    // After an empty match.
    (&[Pcre2], r"(?<=\G.)", "wxyz", "1-1, 2-2, 3-3, 4-4"),
    (&[Pcre1], r"(?<=\G.)", "wxyz", "1-1, 3-3"),
    (&[Pcre2], r"^(x)?\K|\G", "xy", "1-1 0-1, 1-1 _, 2-2 _"),
    (&[Pcre2], r"(x\K)*", "x", "1-1 0-1"),
    (&[Pcre2], r"\b|y", "x y", "0-0, 1-1, 2-2, 2-3, 3-3"),
];

#[test]
fn dialects_give_their_matches() {
    let request = Request { global: true, report: Report::Groups, ..Request::default() };
    let span =
        |ends: &[usize]| if ends[1] == UNSET { "_".into() } else { format!("{}-{}", ends[0], ends[1]) };
    let row = |row: &Vec<usize>| row.chunks_exact(2).map(span).collect::<Vec<_>>().join(" ");
    for &(dialects, pattern, subject, expected) in CASES {
        for &dialect in dialects {
            for (tier, tuning) in Tuning::PRESETS {
                let regex = common::compile(
                    pattern,
                    &Options { dialect, unicode: true, ..Options::default() },
                    tuning,
                );
                let found = common::search(&regex, subject.as_bytes(), &request);
                let text = found.rows.iter().map(row).collect::<Vec<_>>().join(", ");
                assert_eq!((&*text, found.failure), (expected, None), "{dialect:?} {pattern} {tier}");
            }
        }
    }
}

#[test]
fn without_the_unicode_option_empty_matches_advance_by_bytes() {
    let request = Request { global: true, report: Report::Span, ..Request::default() };
    for (tier, tuning) in Tuning::PRESETS {
        let regex = common::compile("(*UTF)x?", &Options::default(), tuning);
        assert_eq!(common::search(&regex, "ж".as_bytes(), &request).rows, [[0, 0], [1, 1], [2, 2]], "{tier}");
    }
}
