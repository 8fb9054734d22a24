//! Work grows linearly with the subject, for every pattern of the linear class. Work is counted
//! in fuel, never in time.

mod common;

use common::generate::{self, Language, Patterns, Rng};
use common::{compile, preset, rounds, search, search_within, Pace};
use re2_engine::{Limit, Options, Regex, Request, UNSET};

fn global() -> Request {
    Request { global: true, ..Request::default() }
}

/// Eight times the subject may take sixteen times the fuel; a quadratic search takes sixty-four.
fn assert_linear(regex: &Regex, subject: impl Fn(usize) -> String, size: usize, slack: u64) {
    let pattern = String::from_utf8_lossy(regex.source());
    let fuel = |size, budget| {
        let (found, fuel) = search_within(regex, subject(size).as_bytes(), &global(), Pace::STEADY, budget)
            .unwrap_or_else(|| {
                panic!("/{pattern}/ is not linear on {:?}, {:?}", subject(3), regex.options())
            });
        assert_eq!(found.failure, None, "/{pattern}/");
        fuel
    };
    fuel(8 * size, 16 * fuel(size, 1 << 32) + slack);
}

#[test]
fn known_blow_ups_are_linear() {
    let cases = [
        ("^(a+)+$", "a", "!"),
        ("(?:a|aa)+b", "a", "! ab"),
        (".*.*.*=x", "a=", ""),
        ("\\s+$", " ", "x"),
        ("x?\\s+$", " ", "x"),
        (".*[^A-Z]|[A-Z]", "A", ""),
        ("(?:(?:a{1,3}){1,3})+b", "a", "!b"),
        ("(?=(a|aa)+b)a", "a", "-ab"),
        ("(?=(a*))", "a", ""),
        ("(?!(?:a*)*b)a", "a", "!b"),
        ("(?>(?:a|aa)+)b", "a", "!b"),
        ("(?:a*+c|a)*+b", "a", "!bc"),
        ("(?<=(?:a|aa){1,9})(?:a?)*b", "a", "!b"),
        ("(?:(?=a*(b?))a)*c", "a", "!c"),
        ("(?:a\\K|a)*b|\\Ga", "a", "!b"),
        ("|a*\\K", "a", ""),
        ("|(a)*\\Kb?", "a", "b"),
        ("(*napla:(a|aa)*)b", "a", "!b"),
        ("(?(?=a*b)x|a)", "a", "!b"),
        ("(*UTF)\\Xb", "\u{301}", "!b"),
        ("(*UTF).*\\Xb", "\u{1100}", "!!\nb"),
        ("(*UTF)(?s).*\\X\\X[xy]", "😀\u{200d}", "\u{600}!c"),
        ("(*UTF)\\Xb", "\u{301}\u{903}", "!b"),
        ("(*UTF)\\X[bc]", "\u{600}", "\n!b"),
    ];
    for (pattern, pumped, last) in cases {
        for name in ["auto", "baseline", "native", "memo"] {
            let regex = compile(pattern, &Options::default(), preset(name));
            assert_linear(&regex, |size| pumped.repeat(size) + last, 5_000, 100_000);
        }
    }
}

#[test]
fn outside_the_class_what_is_linear_in_re_is_linear() {
    let cases = [
        (r".*(\w)\1", "ab "),
        (r"(?s)(.*?)\b(\w+) \2\b", "ab cd\n"),
        (r".*(?:a|ab|b| )(\w?\w?\w?)\1{9}.\1|.+(\d)\2", "ab "),
        (r"(a+)+\1b", "a"),
        (r"\((?:[^()]|(?R))*\)", "(a"),
        (r"(*MARK:m)a+[bc]", "a"),
        (r"a+(*PRUNE)b", "a"),
        (r"^(?:('?)a\1?\1*,)*[xy]", "a,"),
        (r"(.*)(?(1)[xy]|z)", "a"),
        (r".*(?:[xy](*ACCEPT)|[bc](*COMMIT))", "a"),
        (r"(?s).*(*sr:\d\d)", "a"),
        (r"(*LIMIT_MATCH=9999999).*[xy]", "a"),
    ];
    for (pattern, pumped) in cases {
        for name in ["auto", "optimized", "native"] {
            let regex = compile(pattern, &Options::default(), preset(name));
            assert_linear(&regex, |size| pumped.repeat(size), 5_000, 1_000_000);
        }
    }
}

#[test]
fn random_linear_patterns_are_linear_on_pumped_subjects() {
    for seed in rounds(1_000) {
        let rng = &mut Rng::new(seed);
        let options = generate::options(rng);
        let pattern = Patterns { rng, language: Language::Linear, unicode: options.unicode }.pattern();
        let mut piece = |len| generate::subject(rng, options.unicode).chars().take(len).collect::<String>();
        let (first, pumped, last) = (piece(2), piece(1 + seed as usize % 3), piece(3));
        let subject = |size: usize| format!("{first}{}{last}", pumped.repeat(size));
        // With every tier free, the short subject may end before its allowance does.
        for (name, slack) in [("memo", 10_000), ("all", 15_000_000)] {
            if let Ok(regex) = Regex::new(pattern.as_bytes(), &options, preset(name)) {
                assert_linear(&regex, subject, 250, slack);
            }
        }
    }
}

#[test]
fn memoizing_helps_outside_the_class_where_it_is_sound() {
    let regex = compile("(?:a|aa)+(b)\\1", &Options::default(), preset("auto"));
    let found = search(&regex, ("a".repeat(100) + "! abb").as_bytes(), &global());
    assert_eq!((found.rows, found.failure), (vec![vec![102, 105, 103, 104]], None));
}

#[test]
fn outside_the_class_the_match_limit_holds() {
    let regex = compile("^(a|aa)+\\1b", &Options::default(), preset("auto"));
    assert_eq!(search(&regex, ("a".repeat(100) + "!b").as_bytes(), &global()).failure, Some(Limit::Match));
    // `re` sees at once that there is no `b`.
    assert_eq!(search(&regex, "a".repeat(100).as_bytes(), &global()).failure, None);
}

#[test]
fn a_loop_that_the_next_byte_decides_needs_no_stack() {
    let regex = compile("^(?:(a)|b)*$", &Options::default(), preset("auto"));
    let request = Request { memory_limit: 1 << 20, ..Request::default() };
    let found = search(&regex, "ab".repeat(1_000_000).as_bytes(), &request);
    assert_eq!((found.rows, found.failure), (vec![vec![0, 2_000_000, 1_999_998, 1_999_999]], None));
}

#[test]
fn passing_the_memory_bound_is_an_error_in_every_tier() {
    let subject = "a".repeat(200_000);
    for name in ["auto", "baseline", "optimized", "native", "memo"] {
        let regex = compile("^(?:a|.(b))*$", &Options::default(), preset(name));
        let tight =
            search(&regex, subject.as_bytes(), &Request { memory_limit: 100_000, ..Request::default() });
        assert_eq!((tight.rows.len(), tight.failure), (0, Some(Limit::Memory)), "{name}");
        assert_eq!(
            search(&regex, subject.as_bytes(), &Request::default()).rows,
            [[0, 200_000, UNSET, UNSET]],
            "{name}"
        );
    }
}
