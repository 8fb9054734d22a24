//! Every engine and tier gives what the plain backtracker gives, however the search is paused.

mod common;

use common::generate::{self, Language, Patterns, Rng};
use common::{rounds, search_within, Found, Pace, PLAIN};
use re2_engine::{Limit, Options, Regex, Report, Request, Searcher, Tuning};

/// The plain backtracker is exponential, so a case that takes it longer is dropped.
const BUDGET: u64 = 150_000;

struct Contest {
    reference: Regex,
    others: Vec<(&'static str, Regex)>,
}

impl Contest {
    fn new(pattern: &str, options: &Options, names: &[&str]) -> Option<Contest> {
        let reference = Regex::new(pattern.as_bytes(), options, PLAIN).ok()?;
        let chosen = Tuning::PRESETS.iter().filter(|(name, _)| names.contains(name));
        let others =
            chosen.map(|&(name, tuning)| (name, common::compile(pattern, options, tuning))).collect();
        Some(Contest { reference, others })
    }

    /// Gives whether the case was judged.
    fn judge(&self, subject: &str, request: &Request, pace: Pace) -> bool {
        self.judge_within(subject, request, pace, BUDGET)
    }

    fn judge_within(&self, subject: &str, request: &Request, pace: Pace, budget: u64) -> bool {
        let Some((expected, _)) =
            search_within(&self.reference, subject.as_bytes(), request, Pace::STEADY, budget)
        else {
            return false;
        };
        // Whether left recursion is met depends on which starts are skipped.
        if expected.failure == Some(Limit::RecursionLoop) {
            return false;
        }
        for (name, regex) in &self.others {
            let found =
                search_within(regex, subject.as_bytes(), request, pace, 1_000 * budget).map(|found| found.0);
            let pattern = String::from_utf8_lossy(regex.source());
            assert_eq!(
                found.as_ref(),
                Some(&expected),
                "{name}: /{pattern}/ on {subject:?}\n{:?}\n{request:?} {pace:?}",
                regex.options()
            );
        }
        true
    }

    fn judge_straight_line(&self, subject: &str, report: Report, searcher: &mut Searcher) {
        let request = Request { report, ..Request::default() };
        let expected = search_within(&self.reference, subject.as_bytes(), &request, Pace::STEADY, BUDGET);
        let Some((Found { rows, failure: None }, _)) = expected else { return };
        for (name, regex) in &self.others {
            let Some(row) = searcher.find_once(regex, subject.as_bytes(), report, &mut 100_000) else {
                continue;
            };
            let offsets = if report == Report::Existence { &[] } else { row };
            let found = (!row.is_empty()).then_some(offsets);
            let pattern = String::from_utf8_lossy(regex.source());
            assert_eq!(found, rows.first().map(Vec::as_slice), "{name}: /{pattern}/ on {subject:?}");
        }
    }
}

fn agree_on_random_cases(language: Language, patterns: u64) {
    let names = ["optimized", "prefilter", "dfa", "native", "memo", "all"];
    let (mut judged, searcher) = (0, &mut Searcher::default());
    for seed in rounds(patterns) {
        let rng = &mut Rng::new(3 * seed + language as u64);
        let options = generate::options(rng);
        let pattern = Patterns { rng, language, unicode: options.unicode }.pattern();
        let Some(contest) = Contest::new(&pattern, &options, &names) else { continue };
        for _ in 0..8 {
            let subject = generate::subject(rng, options.unicode);
            let request = generate::request(rng, &subject);
            let pace = rng.pick(&[Pace::STEADY, Pace::STEADY, Pace::STEPWISE, Pace { fuel: 40, rows: 3 }]);
            judged += u64::from(contest.judge(&subject, &request, pace));
            contest.judge_straight_line(&subject, request.report, searcher);
        }
    }
    assert!(judged > 3 * patterns, "only {judged} cases were judged");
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
    let request = Request { global: true, ..Request::default() };
    let subject = "abz \"qq\\\"r\" é\n".repeat(300) + &"a".repeat(5_000) + "b";
    for pattern in [&many_groups, "\\b", "(?m)^.*$", "\"(?:[^\"\\\\]|\\\\.)*\"", "\n(a{2000,})\\1b", "\n.*?b"]
    {
        let options = Options { unicode: true, ..Options::default() };
        let contest =
            Contest::new(pattern, &options, &["auto", "optimized", "native", "memo", "all"]).unwrap();
        for pace in [Pace::STEADY, Pace { fuel: 40, rows: 3 }] {
            assert!(contest.judge_within(&subject, &request, pace, 100 * BUDGET), "{pattern}");
        }
    }
}

#[test]
fn on_a_rare_byte_at_every_distance() {
    let request = Request { global: true, ..Request::default() };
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
        let contest = Contest::new(pattern, &Options::default(), &["native"]).unwrap();
        for (before, rare) in (0..330).flat_map(|before| ["x", "y", "x-y", "\n"].map(|rare| (before, rare))) {
            let subject = "-".repeat(before) + rare + &"-".repeat(330 - before);
            let pace = if before % 3 == 0 { Pace::STEPWISE } else { Pace::STEADY };
            assert!(contest.judge_within(&subject, &request, pace, 100 * BUDGET), "{pattern}");
        }
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn the_native_preset_does_run_native_code() {
    for pattern in ["a", "(\\w+)\\s\\1", "(?<=a|bc?)\\X", "\\((?:[^()]++|(?R))*+\\)", "a(*SKIP)(*F)|b"] {
        let plan = |name| common::compile(pattern, &Options::default(), common::preset(name)).describe_plan();
        assert!(
            plan("native").contains("native code") && !plan("optimized").contains("native code"),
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
    let request = Request { global: true, ..Request::default() };
    for pattern in (1..=4).flat_map(small_patterns).flat_map(|core| [format!("{core}b"), core]) {
        if let Some(contest) = Contest::new(&pattern, &Options::default(), &["memo"]) {
            assert!(subjects.iter().all(|subject| contest.judge(subject, &request, Pace::STEADY)));
        }
    }
}
