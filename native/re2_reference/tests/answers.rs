//! The reference's own checks. The differential test also compares it with `re` and Perl.

use re2_engine::{Options, Request, UNSET};
use re2_reference::{first_match, matches, Row, Unjudged};

fn all(pattern: &str, subject: &str) -> Result<Vec<Row>, Unjudged> {
    let request = Request { global: true, ..Request::default() };
    matches(pattern.as_bytes(), &Options::default(), subject.as_bytes(), &request)
}

#[test]
fn finds_what_re_finds() {
    let cases: [(&str, &str, &[&[usize]]); 12] = [
        ("(a|ab)(c|bcd)", "abcd", &[&[0, 4, 0, 1, 1, 4]]),
        ("(a*)*b", "aab", &[&[0, 3, 2, 2]]),
        ("a??", "a", &[&[0, 0], &[0, 1], &[1, 1]]),
        ("(?>a+)a|a\\Kb", "aab", &[&[2, 3]]),
        ("(?<=(a|ba))c", "bac", &[&[2, 3, 0, 2]]),
        ("(?!(a)b)(\\w)\\2", "abaa", &[&[2, 4, UNSET, UNSET, 2, 3]]),
        ("^(a(?1)?b)$", "aabb", &[&[0, 4, 0, 4]]),
        ("(a)?(?(1)b|c)", "cab", &[&[0, 1, UNSET, UNSET], &[1, 3, 1, 2]]),
        ("(a(*ACCEPT)b)c", "ax", &[&[0, 1, 0, 1]]),
        ("a+(*THEN)ab|a", "aab", &[&[0, 1], &[1, 2]]),
        ("(*NO_START_OPT)a(*:m)a(*SKIP:m)x|ab", "aab", &[&[1, 3, UNSET]]),
        ("(*NO_START_OPT)a(*COMMIT)b", "aab", &[]),
    ];
    for (pattern, subject, rows) in cases {
        assert_eq!(all(pattern, subject), Ok(rows.iter().map(|row| row.to_vec()).collect()), "{pattern}");
    }
}

#[test]
fn judges_linear_patterns_that_blow_re_up() {
    let subject = "a".repeat(40) + "! ab";
    assert_eq!(all("(a|a)*b", &subject), Ok(vec![vec![42, 44, 42, 43]]));
    assert_eq!(all("a*a*a*a*a*a*a*a*b", &subject), Ok(vec![vec![42, 44]]));
}

#[test]
fn says_when_it_cannot_judge() {
    assert_eq!(all("(", ""), Err(Unjudged::BadPattern));
    assert_eq!(all("(*UTF)\\Cb", "é"), Err(Unjudged::BadUtf8));
    assert_eq!(all("(a|a)*b\\1", &"a".repeat(40)), Err(Unjudged::OverBudget));
    assert_eq!(all("((?1)?a)", "a"), Err(Unjudged::RecursionLoop));
    assert_eq!(all("(*COMMIT)b", "ab"), Err(Unjudged::SkippedStart));
}

#[test]
fn stops_before_the_stack_ends() {
    let subject = "a".repeat(100_000);
    let found =
        first_match(b"(?:(?*(a))(?1))*", &Options::default(), subject.as_bytes(), &Request::default());
    assert_eq!(found, Err(Unjudged::OverBudget));
}
