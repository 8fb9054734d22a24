//! Which engine runs when, with the default settings. Counters and fuel show it, never time.

mod common;

use common::generate::Rng;
use common::{compile, preset, search, search_with, Found, Pace, HAS_JIT};
use re2_engine::{Counters, Fuel, Options, Passes, Progress, Regex, Report, Request, Searcher, Tuning};
use std::time::Instant;

fn auto(pattern: &str) -> Regex {
    compile(pattern, &Options::default(), Tuning::default())
}

fn run(searcher: &mut Searcher, regex: &Regex, subject: &str, request: &Request) -> (Found, u64) {
    search_with(searcher, regex, subject.as_bytes(), request, Pace::STEADY, u64::MAX).expect("no budget")
}

/// What one more call counts, and its fuel, after so many calls.
fn after(calls: usize, regex: &Regex, subject: &str, request: &Request) -> (Counters, u64) {
    let searcher = &mut Searcher::default();
    let (first, _) = run(searcher, regex, subject, request);
    (1..calls).for_each(|_| assert_eq!(run(searcher, regex, subject, request).0, first));
    let (before, (_, fuel), now) =
        (searcher.counters(), run(searcher, regex, subject, request), searcher.counters());
    let counters = Counters {
        ruled_out: now.ruled_out - before.ruled_out,
        prefilter: now.prefilter - before.prefilter,
        dfa: now.dfa - before.dfa,
        baseline: now.baseline - before.baseline,
        optimized: now.optimized - before.optimized,
        jit: now.jit - before.jit,
        memoized: now.memoized - before.memoized,
        counted: now.counted - before.counted,
        passes: now.passes,
    };
    (counters, fuel)
}

#[test]
fn a_pattern_earns_its_prefilter_and_then_the_jit() {
    let (subject, request) = ("some words, ".repeat(20) + "and Holmes 221", Request::default());
    let regex = auto(r"(?:Holmes|Watson) (\d+)");
    let (cold, _) = after(1, &regex, &subject, &request);
    assert_eq!((cold.baseline, cold.prefilter, regex.tier_bytes()), (1, 0, 0));
    let (hot, _) = after(2_000, &regex, &subject, &request);
    assert_eq!((hot.baseline, hot.prefilter, hot.dfa), (0, 244, 0));
    assert_eq!((hot.jit, hot.optimized), if HAS_JIT { (1, 0) } else { (0, 1) });
}

#[test]
fn a_pattern_that_is_always_ruled_out_builds_nothing() {
    for (pattern, subject) in
        [(r"^.*?(\w*)Walker/", "a walker/1"), ("^[xy]+", "abc"), (r"\d{9}", "123"), ("(?i)a+BOT", "a bo t")]
    {
        let regex = auto(pattern);
        assert_eq!(
            (after(2_000, &regex, subject, &Request::default()).0.ruled_out, regex.tier_bytes()),
            (1, 0),
            "{pattern}"
        );
    }
}

#[test]
fn a_pattern_that_its_prefilter_always_settles_is_never_compiled() {
    let regex = auto(r"\b(?:Holmes|Watson)\b.*\d");
    let (counters, _) = after(5_000, &regex, &"some words, ".repeat(10), &Request::default());
    assert_eq!(counters, Counters { prefilter: 121, ..Counters::default() });
    assert!(regex.tier_bytes() < 4_000, "{} bytes", regex.tier_bytes());
}

#[test]
fn a_long_subject_that_lacks_the_literal_earns_a_quicker_test() {
    let (regex, subject) = (auto(r"(.*?)\s+~([\w-]+)$"), "some words ".repeat(2_000));
    let [(cold, slow), (hot, quick)] =
        [1, 100].map(|calls| after(calls, &regex, &subject, &Request::default()));
    assert!(cold.ruled_out == 1 && hot.prefilter > 0 && 10 * quick < slow, "{cold:?} {slow} {hot:?} {quick}");
}

#[test]
fn the_dfa_refuses_a_line_for_an_anchored_pattern() {
    let line = "The quick brown fox jumps over the lazy dog!";
    for report in [Report::Existence, Report::Groups] {
        let (counters, fuel) =
            after(100, &auto(r"^(\w+\s?)*$"), line, &Request { report, ..Request::default() });
        assert!(
            counters.dfa > 0 && counters.jit + counters.memoized == 0 && fuel < 200,
            "{counters:?} {fuel}"
        );
    }
}

#[test]
fn a_subject_on_which_the_dfa_thrashes_slows_no_later_one() {
    let (regex, searcher, request) = (auto("a.*a.{20}[^ab ]"), &mut Searcher::default(), Request::default());
    let (calm, rng) = ("a ".repeat(100_000), &mut Rng::new(1));
    let noise: String = (0..400_000).map(|_| rng.pick(&['a', 'b'])).collect();
    run(searcher, &regex, &calm, &request);
    let (_, usual) = run(searcher, &regex, &calm, &request);
    assert!(run(searcher, &regex, &noise, &request).1 > 10 * usual);
    for searcher in [searcher, &mut Searcher::default()] {
        assert!(run(searcher, &regex, &calm, &request).1 < 2 * usual + 50_000);
    }
}

#[test]
fn the_dfa_leaves_when_subjects_become_easy() {
    let (regex, searcher, request) = (auto(r"^(\w+\s?)*$"), &mut Searcher::default(), Request::default());
    (0..100).for_each(|_| drop(run(searcher, &regex, "many many many many words!", &request)));
    (0..5_000).for_each(|_| drop(run(searcher, &regex, "a!", &request)));
    let before = searcher.counters().dfa;
    run(searcher, &regex, "a!", &request);
    assert!(before > 0 && searcher.counters().dfa == before);
}

#[test]
fn a_lowered_limit_that_cannot_be_reached_costs_nothing() {
    let subject = "some words, ".repeat(1_000) + "Holmes";
    let request = Request { global: true, match_limit: 50_000, depth_limit: 500, ..Request::default() };
    let (counters, _) = after(20, &auto("Holmes|Watson"), &subject, &request);
    assert!(counters.counted == 0 && counters.prefilter > 12_000, "{counters:?}");
    assert!(after(20, &auto("(?:[a-z]+ )*Holmes"), &subject, &request).0.counted > 0);
}

#[test]
fn cost_grows_smoothly_with_the_number_of_branches() {
    for count in [10, 600, 3_000, 12_000] {
        let branches = (0..count).map(|index| format!(r".+@h{index}\.com")).collect::<Vec<_>>().join("|");
        for (pattern, most) in [(format!("^(?:{branches})$"), 200 * count), (branches, 2_000)] {
            let (counters, fuel) = after(40, &auto(&pattern), "first.last@example.com", &Request::default());
            assert!(counters.memoized == 0 && fuel < most, "{count}: {fuel} {counters:?}");
        }
    }
}

#[test]
fn each_pass_runs_and_can_be_turned_off() {
    let cases = [
        (Passes::TRIE, "abc|abd", "abd"),
        (Passes::PEEK, "a(?!b)", "ab ac"),
        (Passes::INLINE, "(ab?)(?1)", "aba"),
        (Passes::MERGE_RUNS, ".*.*=", "a=b"),
        (Passes::BOUNDARIES, r"a\b", "ab a"),
        (Passes::POSSESSIFY, "xa+b", "xaab"),
        (Passes::LEADING_RUN, "a+[bc]", "aa ab"),
        (Passes::LEADING_MEMBERS, "(?:a*b|a*c)", "aa ac"),
        (Passes::FORKS, "(?:ab|cd)e", "cde"),
        (Passes::SWITCHES, "ab|cd|ef|gh|ij|kl", "ij"),
        (Passes::LOOP_RUNS, r#""(?:[^"\\]|\\.)*""#, r#""a\"b""#),
        (Passes::UNTRAIL, "(a)(b)", "ab"),
    ];
    assert_eq!(cases.iter().fold(Passes::empty(), |all, case| all | case.0), Passes::all());
    for (pass, pattern, subject) in cases {
        let [with, without] = [Passes::all(), !pass].map(|passes| {
            let regex = compile(pattern, &Options::default(), Tuning { passes, ..preset("optimized") });
            let searcher = &mut Searcher::default();
            (run(searcher, &regex, subject, &Request::default()).0, searcher.counters().passes.contains(pass))
        });
        assert!(
            with.1 && !without.1 && with.0 == without.0 && with.0.rows.len() == 1,
            "{pass:?}: {with:?} {without:?}"
        );
    }
}

#[test]
fn a_hot_pattern_gives_its_cold_answer() {
    let global = Request { global: true, report: Report::Span, ..Request::default() };
    let unicode = Options { unicode: true, ucp: true, ..Options::default() };
    let looping = format!("x{}yy", "-".repeat(40));
    for (pattern, subject, matches) in [(r"x(?=((?1)))b|yy", &*looping, 0), (r"|[\s\S]{0,200}?\K ", "и ", 7)]
    {
        for (name, tuning) in Tuning::PRESETS {
            let regex = compile(pattern, &unicode, tuning);
            assert_eq!(search(&regex, subject.as_bytes(), &global).rows.len(), matches, "{name}: {pattern}");
            after(if name == "auto" { 2_000 } else { 2 }, &regex, subject, &global);
        }
    }
}

#[test]
fn a_tier_that_is_too_large_is_refused_once() {
    let regex = compile(
        "(?:ab?c){2000}|x",
        &Options::default(),
        Tuning { max_tier_bytes: 10_000, ..preset("native") },
    );
    let (counters, fuel) = after(1, &regex, &format!("{}x", "-".repeat(50)), &Request::default());
    assert!(counters.baseline == 1 && regex.tier_bytes() == 0 && fuel < 1_000, "{counters:?} {fuel}");
}

#[test]
fn a_build_stops_at_the_deadline_and_is_left_for_other_callers() {
    let (regex, searcher) =
        (compile("(?:ab?c){20000}|x", &Options::default(), preset("optimized")), &mut Searcher::default());
    searcher.start(&regex, &Request::default());
    let fuel = &mut Fuel { deadline: Some(Instant::now()), ..Fuel::new(isize::MAX, true) };
    assert_eq!(
        (searcher.run(&regex, b"x", 1, fuel), searcher.rows(), regex.tier_bytes()),
        (Progress::Done, &[0, 1][..], 0)
    );
    assert_eq!(after(1, &regex, "x", &Request::default()).0.optimized, 1);
}

/// A lexer tries such a rule at every token that starts as it does.
#[test]
fn an_anchored_pattern_stops_searching_a_long_subject_for_its_literal() {
    let (subject, request) =
        ("> ".repeat(100_000), Request { anchored: true, offset: 2, ..Request::default() });
    let (_, fuel) = after(2_000, &auto(">>="), &subject, &request);
    assert!(fuel < 100, "{fuel}");
}
