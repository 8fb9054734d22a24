//! Every engine and tier gives what the plain backtracker gives, however the search is paused.

mod common;

use common::generate::{self, Language, Patterns, Rng};
use common::{rounds, search_with, search_within, Pace, HAS_JIT, PLAIN};
use re2_engine::{Counters, Options, Regex, Request, Searcher, Tuning};
use re2_reference::Unjudged;

/// The plain backtracker is exponential. Where it takes longer, the memoized one stands in for it or,
/// outside the linear class, the case is run with a low limit.
const BUDGET: u64 = 150_000;

struct Contest {
    reference: Regex,
    others: Vec<(&'static str, Regex)>,
}

/// One searcher for each preset, so that what it learns from one case bears on the next.
type Searchers = std::collections::BTreeMap<&'static str, Searcher>;

impl Contest {
    fn new(pattern: &str, options: &Options, names: &[&str]) -> Option<Contest> {
        let reference = Regex::new(pattern.as_bytes(), options, PLAIN).ok()?;
        let chosen = Tuning::PRESETS.iter().filter(|(name, _)| names.contains(name));
        let others =
            chosen.map(|&(name, tuning)| (name, common::compile(pattern, options, tuning))).collect();
        Some(Contest { reference, others })
    }

    fn judge(
        &self,
        subject: &str,
        request: &Request,
        pace: Pace,
        searchers: &mut Searchers,
    ) -> common::Found {
        let (pattern, options) = (String::from_utf8_lossy(self.reference.source()), self.reference.options());
        let plain = search_within(&self.reference, subject.as_bytes(), request, Pace::STEADY, BUDGET);
        let is_limited =
            plain.is_none() && self.reference.info().nonlinear.is_some() && subject.len() < 2_000;
        let request = &if is_limited { Request { match_limit: 2_000, ..*request } } else { *request };
        let expected = plain.map(|found| found.0).unwrap_or_else(|| {
            let memoized =
                common::compile(&pattern, options, Tuning { memo: re2_engine::Switch::Forced, ..PLAIN });
            common::search(&memoized, subject.as_bytes(), request)
        });
        for (name, regex) in &self.others {
            let searcher = searchers.entry(name).or_default();
            let found =
                search_with(searcher, regex, subject.as_bytes(), request, pace, 1 << 34).map(|found| found.0);
            assert_eq!(
                found.as_ref(),
                Some(&expected),
                "{name}: /{pattern}/ on {subject:?}\n{options:?}\n{request:?} {pace:?}"
            );
        }
        expected
    }
}

/// Each preset has made its engine do useful work, and has left the others off.
fn assert_engines_ran(searchers: &Searchers) {
    for (&name, searcher) in searchers {
        let Counters { prefilter, dfa, jit, optimized, memoized, .. } = searcher.counters();
        let ran = [prefilter > 0, dfa > 0, jit > 0];
        let (expected, attempts) = match name {
            "optimized" => ([false, false, false], optimized),
            "prefilter" => ([true, false, false], optimized),
            "dfa" => ([false, true, false], optimized),
            "native" => ([false, false, HAS_JIT], if HAS_JIT { jit } else { optimized }),
            "memo" => ([false, false, false], memoized),
            "all" | "narrow" | "scalar" => ([true, true, HAS_JIT], jit + optimized),
            _ => continue,
        };
        assert!(ran == expected && attempts > 1_000, "{name}: {:?}", searcher.counters());
    }
}

fn agree_on_random_cases(language: Language, patterns: u64) {
    let names = ["auto", "optimized", "prefilter", "dfa", "native", "memo", "all", "narrow", "scalar"];
    let (mut judged_naively, searchers) = (0, &mut Searchers::new());
    for seed in rounds(patterns) {
        let rng = &mut Rng::new(3 * seed + language as u64);
        let options = generate::options(rng);
        let pattern = Patterns { rng, language, unicode: options.unicode }.pattern();
        let Some(contest) = Contest::new(&pattern, &options, &names) else { continue };
        for round in 0..8 {
            let subject = generate::subject(rng, options.unicode);
            let request = generate::request(rng, &subject);
            let pace = rng.pick(&[Pace::STEADY, Pace::STEADY, Pace::STEPWISE, Pace { fuel: 40, rows: 3 }]);
            let found = contest.judge(&subject, &request, pace, searchers);
            if round == 0 && found.failure.is_none() && request.report != re2_engine::Report::Existence {
                match re2_reference::matches(pattern.as_bytes(), &options, subject.as_bytes(), &request) {
                    Ok(rows) => assert_eq!(
                        found.rows, rows,
                        "naive: /{pattern}/ on {subject:?}\n{options:?}\n{request:?}"
                    ),
                    Err(Unjudged::BadPattern) => panic!("/{pattern}/ compiled"),
                    Err(_) => continue,
                }
                judged_naively += 1;
            }
        }
    }
    assert!(
        judged_naively > rounds(patterns).count() / 4,
        "the naive matcher judged only {judged_naively} cases"
    );
    assert_engines_ran(searchers);
}

#[test]
fn on_regular_patterns() {
    agree_on_random_cases(Language::Regular, 3_000);
}

#[test]
fn on_linear_patterns() {
    agree_on_random_cases(Language::Linear, 4_000);
}

#[test]
fn on_the_whole_language() {
    agree_on_random_cases(Language::Whole, 6_000);
}

#[test]
fn on_many_groups_and_long_subjects() {
    let many_groups =
        (b'a'..=b'z').map(|letter| format!("({}+)", letter as char)).collect::<Vec<_>>().join("|");
    let (request, searchers) = (Request { global: true, ..Request::default() }, &mut Searchers::new());
    let subject = "abz \"qq\\\"r\" é\n".repeat(300) + &"a".repeat(5_000) + "b";
    for pattern in [&many_groups, "\\b", "(?m)^.*$", "\"(?:[^\"\\\\]|\\\\.)*\"", "\n(a{2000,})\\1b", "\n.*?b"]
    {
        let options = Options { unicode: true, ..Options::default() };
        let contest =
            Contest::new(pattern, &options, &["auto", "optimized", "native", "memo", "all"]).unwrap();
        for pace in [Pace::STEADY, Pace { fuel: 40, rows: 3 }] {
            contest.judge(&subject, &request, pace, searchers);
        }
    }
}

#[test]
fn on_a_rare_byte_at_every_distance() {
    let (request, searchers) = (Request { global: true, ..Request::default() }, &mut Searchers::new());
    for pattern in [
        "[^x]+",
        "[^xy]{1,290}",
        ".*x",
        "-.*[xy]",
        "-.*?y",
        "(?m)^-",
        "[xy]-",
        ".*x.*",
        "-[^y]*x[^y]+",
        ".*y.*|.*x",
    ] {
        let contest = Contest::new(pattern, &Options::default(), &["native", "narrow", "scalar"]).unwrap();
        for (before, rare) in (0..330).flat_map(|before| ["x", "y", "x-y", "\n"].map(|rare| (before, rare))) {
            let subject = "-".repeat(before) + rare + &"-".repeat(330 - before);
            let pace = if before % 3 == 0 { Pace::STEPWISE } else { Pace::STEADY };
            contest.judge(&subject, &request, pace, searchers);
        }
    }
}

#[test]
fn the_native_preset_does_run_native_code() {
    for pattern in ["a", "(\\w+)\\s\\1", "(?<=a|bc?)\\X", "\\((?:[^()]++|(?R))*+\\)", "a(*SKIP)(*F)|b"] {
        let plan = |name| common::compile(pattern, &Options::default(), common::preset(name)).describe_plan();
        assert!(
            plan("native").contains("native code") == HAS_JIT && !plan("optimized").contains("native code"),
            "{pattern}"
        );
    }
}

/// Every pattern of exactly `size` operators and letters.
fn small_patterns(size: usize) -> Vec<String> {
    const WRAPS: [(&str, &str); 10] = [
        ("(", ")*"),
        ("(?:", ")*?"),
        ("(?:", ")+"),
        ("(", ")?"),
        ("(?:", "){0,2}"),
        ("(?:", ")*+"),
        ("(?>", ")"),
        ("(?=", ")"),
        ("(?!", ")"),
        ("(?<=", ")"),
    ];
    if size == 1 {
        return ["a", "b", ".", ""].map(String::from).into();
    }
    let mut all = Vec::new();
    for inner in small_patterns(size - 1) {
        all.extend(WRAPS.map(|(before, after)| format!("{before}{inner}{after}")));
    }
    for left_size in 1..size - 1 {
        for left in small_patterns(left_size) {
            for right in small_patterns(size - 1 - left_size) {
                all.extend([format!("{left}{right}"), format!("(?:{left}|{right})")]);
            }
        }
    }
    all
}

#[test]
fn memoizing_agrees_on_every_small_pattern_and_subject() {
    let letters = |len: usize, bits: usize| (0..len).map(|at| ['a', 'b'][bits >> at & 1]).collect::<String>();
    let subjects: Vec<String> =
        (0..=4).flat_map(|len| (0..1 << len).map(move |bits| letters(len, bits))).collect();
    let (request, searchers) = (Request { global: true, ..Request::default() }, &mut Searchers::new());
    for pattern in (1..=4).flat_map(small_patterns).flat_map(|core| [format!("{core}b"), core]) {
        if let Some(contest) = Contest::new(&pattern, &Options::default(), &["memo"]) {
            for subject in &subjects {
                contest.judge(subject, &request, Pace::STEADY, searchers);
            }
        }
    }
}
