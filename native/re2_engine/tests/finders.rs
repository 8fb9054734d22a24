//! The prefilters and the DFA against the plain backtracker, with and without vectors, on subjects
//! that hold near misses and are long enough for the vector loops and their tails.

mod common;

use common::generate::{self, Rng};
use common::{compile, preset, rounds, search, search_within, Pace};
use re2_engine::{Options, Regex, Report, Request, Switch, Tuning};

/// Pieces of patterns, each with texts that it matches or nearly does.
const ATOMS: &[(&str, &[&str])] = &[
    ("a", &["a"]),
    ("k", &["k", "K", "\u{212A}"]),
    ("ab", &["ab"]),
    ("Holmes", &["Holmes", "holmeſ"]),
    ("seventeen letters", &["seventeen letters", "seventeen letterz"]),
    ("дом", &["дом", "ДОМ", "\u{1C81}ом"]),
    ("福尔", &["福尔"]),
    ("@", &["@"]),
    (r"\n", &["\n"]),
    (r"\R", &["\r\n", "\u{2028}"]),
    (r"\X", &["e\u{301}"]),
    (".", &["x", "é", "😀"]),
    ("[ab]", &["a", "b"]),
    ("[^a]", &["b", "\n", "福"]),
    ("[а-яё]", &["я", "ё", "п"]),
    (r"\w", &["w", "_", "ж", "×"]),
    (r"\d", &["7", "٣"]),
    (r"\s", &[" ", "\n", "\u{A0}"]),
    (r"\pL", &["q", "ª", "福", "𐐀"]),
];
const TESTS: &[&str] =
    &[r"\b", r"\B", "^", "$", r"\z", "(?m:^)", "(?m:$)", r"\K", "(*SKIP)", "(*F)", "(*ACCEPT)"];
const COUNTS: &[(&str, usize)] = &[
    ("?", 1),
    ("*", 3),
    ("+", 2),
    ("+", 70),
    ("{2}", 2),
    ("{1,3}", 3),
    ("{5,}", 6),
    ("{4,9}", 13),
    ("{17,20}", 18),
];
const GROUPS: &[&str] = &["(?:", "(?:", "(", "(?i:", "(?>", "(?=", "(?!", "(?<=", "(?<!"];

/// A pattern, and a text that it is likely to match.
fn sample(rng: &mut Rng, depth: usize) -> (String, String) {
    let (mut pattern, mut text) = (String::new(), String::new());
    for _ in 0..=rng.below(4) {
        let (item, example) = match rng.below(8) {
            0 => {
                pattern += if rng.one_in(2) { r"\b" } else { rng.pick(TESTS) };
                continue;
            }
            1 | 2 if depth > 0 => {
                let widest = rng.pick(&[1, 3, 3, 40]);
                let branches: Vec<_> =
                    (0..=rng.below(widest)).map(|_| sample(rng, (depth - 1) / widest.div_ceil(3))).collect();
                let body = branches.iter().map(|branch| &*branch.0).collect::<Vec<_>>().join("|");
                (format!("{}{body})", rng.pick(GROUPS)), branches[rng.below(branches.len())].1.clone())
            }
            _ => {
                let (atom, examples) = rng.pick(ATOMS);
                (atom.into(), rng.pick(examples).into())
            }
        };
        let (count, times) = if rng.one_in(3) { rng.pick(COUNTS) } else { ("", 1) };
        let greed = if count.is_empty() { "" } else { rng.pick(&["", "", "", "?", "+"]) };
        pattern += &format!("{item}{count}{greed}");
        text += &example.repeat(if example.len() > 4 { times.min(2) } else { times });
    }
    (pattern, text)
}

fn class_run(rng: &mut Rng) -> (String, String) {
    let ((atom, examples), (count, times)) = (rng.pick(&ATOMS[11..]), rng.pick(COUNTS));
    let boundary = rng.pick(&["", r"\b"]);
    let atom = if boundary.is_empty() { atom } else { r"\w" };
    (format!("{boundary}{atom}{count}{boundary}"), (0..times).map(|_| rng.pick(examples)).collect())
}

fn subject_around(rng: &mut Rng, example: &str) -> String {
    let letters: Vec<char> = example.chars().collect();
    let most = rng.pick(&[2, 4, 12, 12, 60]);
    let piece = |_| match rng.below(6) {
        0 | 1 => example.into(),
        2 => letters[..rng.below(letters.len() + 1)].iter().collect(),
        3 => letters[rng.below(letters.len() + 1)..].iter().collect(),
        4 => rng.pick(&["-", "z", " ", "ю"]).repeat(rng.below(4 * most)),
        _ => {
            let examples = rng.pick(ATOMS).1;
            rng.pick(examples).into()
        }
    };
    (0..most).map(piece).collect::<Vec<String>>().concat()
}

fn agree(make: fn(&mut Rng) -> (String, String), patterns: u64) {
    let plain = Tuning { memo: Switch::Off, ..preset("baseline") };
    let mut matches = 0;
    for seed in rounds(patterns) {
        let rng = &mut Rng::new(seed);
        let vectors = !rng.one_in(4);
        let (pattern, example) = make(rng);
        let unicode = rng.one_in(2);
        let usual = Options { unicode, ucp: unicode && rng.one_in(2), ..Options::default() };
        let options = if rng.one_in(4) { generate::options(rng) } else { usual };
        let Ok(reference) = Regex::new(pattern.as_bytes(), &options, plain) else { continue };
        let others = ["prefilter", "dfa", "all", "earned"].map(|name| {
            let earned = Tuning { optimize: Switch::Forced, ..Tuning::default() };
            (
                name,
                compile(
                    &pattern,
                    &options,
                    Tuning { vectors, ..if name == "earned" { earned } else { preset(name) } },
                ),
            )
        });
        for _ in 0..5 {
            let subject = subject_around(rng, &example);
            let report = rng.pick(&[Report::Span, Report::Span, Report::Groups, Report::Existence]);
            let usual = Request { global: report != Report::Existence, report, ..Request::default() };
            let request = if rng.one_in(4) { generate::request(rng, &subject) } else { usual };
            let run = |regex, pace, budget| {
                Some(search_within(regex, subject.as_bytes(), &request, pace, budget)?.0)
            };
            let Some(expected) = run(&reference, Pace::STEADY, 500_000) else { continue };
            matches += expected.rows.len() as u64;
            for (name, regex) in &others {
                let pace =
                    rng.pick(&[Pace::STEADY, Pace::STEADY, Pace::STEPWISE, Pace { fuel: 40, rows: 3 }]);
                let found = run(regex, pace, u64::from(u32::MAX));
                assert!(found.as_ref() == Some(&expected), "seed {seed}, {name}: /{pattern}/ on {subject:?}\n{options:?}\n{request:?} {pace:?}\n{found:?}\n{expected:?}");
            }
        }
    }
    assert!(matches > 5 * patterns, "only {matches} matches were compared");
}

#[test]
fn agrees_with_the_backtracker() {
    agree(|rng| sample(rng, 2), 2_000);
}

#[test]
fn agrees_on_class_runs() {
    agree(class_run, 500);
}

#[test]
fn stays_within_invalid_text() {
    for seed in rounds(400) {
        let rng = &mut Rng::new(seed);
        let (pattern, example) = if rng.one_in(4) { class_run(rng) } else { sample(rng, 1) };
        let options = Options { unicode: true, ucp: true, ..Options::default() };
        let Ok(regex) = Regex::new(
            pattern.as_bytes(),
            &options,
            preset(rng.pick(&["prefilter", "dfa", "all", "narrow", "scalar"])),
        ) else {
            continue;
        };
        let mut subject = subject_around(rng, &example).into_bytes();
        subject.iter_mut().for_each(|byte| {
            *byte = if rng.one_in(5) { rng.pick(&[0x80, 0xBF, 0xC0, 0xE2, 0xF4, 0xFF]) } else { *byte }
        });
        let request = Request { global: true, report: Report::Span, ..Request::default() };
        let Some((found, _)) = search_within(&regex, &subject, &request, Pace::STEADY, 1 << 24) else {
            continue;
        };
        assert!(
            found.rows.concat().iter().all(|&offset| offset <= subject.len()),
            "seed {seed}: /{pattern}/"
        );
    }
}

fn spans(pattern: &str, subject: &str, tuning: Tuning) -> Vec<Vec<usize>> {
    let request = Request { global: true, report: Report::Span, ..Request::default() };
    search(&compile(pattern, &Options::default(), tuning), subject.as_bytes(), &request).rows
}

#[test]
fn an_inner_needle_does_not_hide_an_earlier_start() {
    assert_eq!(spans(".bb|b", "zabb", preset("prefilter")), [[1, 4]]);
    assert_eq!(spans(r"\w+@@|Q", "abQd@@", preset("prefilter")), [[0, 6]]);
}

#[test]
fn survives_more_states_than_fit() {
    let rng = &mut Rng::new(1);
    // Long calm stretches make the states worth forgetting; without them the DFA gives up.
    for calm in [0, 3_000] {
        let mut burst =
            |_| (0..30).map(|_| rng.pick(&['a', 'b'])).collect::<String>() + "c" + &"-".repeat(calm);
        let subject: String = (0..4_000).map(&mut burst).collect();
        let expected = spans("a[ab]{20}c", &subject, preset("baseline"));
        assert!(expected.len() > 1_000);
        assert_eq!(spans("a[ab]{20}c", &subject, preset("dfa")), expected);
    }
}

#[test]
fn the_dfa_takes_over_from_an_attempt_that_proves_costly() {
    let earned = Tuning { optimize: Switch::Forced, ..Tuning::default() };
    let regex = compile("a.*.*[=-~]{2}", &Options::default(), earned);
    let (found, fuel) =
        search_within(&regex, &b"a ".repeat(500_000), &Request::default(), Pace::STEADY, u64::MAX)
            .expect("no budget");
    assert!(found.rows.is_empty());
    assert!(fuel < 4_000_000, "it took {fuel}");
}

#[test]
fn the_dfa_pauses_between_new_states() {
    let (regex, subject) =
        (compile(r"\w{3000}|\w+@", &Options::default(), preset("dfa")), b"ab".repeat(2_000));
    let mut searcher = re2_engine::Searcher::default();
    searcher.start(&regex, &Request { report: Report::Span, ..Request::default() });
    searcher.run(&regex, &subject, 1, &mut re2_engine::Fuel::new(0, true));
    let overdrafts = (0..200).map(|_| {
        let fuel = &mut re2_engine::Fuel::new(1_000, true);
        searcher.run(&regex, &subject, 1, fuel);
        -fuel.left
    });
    let most = overdrafts.max().unwrap();
    assert!((1..10_000).contains(&most), "it overdrew by {most}");
}

#[test]
fn work_is_linear() {
    let request = Request { global: true, report: Report::Span, ..Request::default() };
    for (pattern, unit) in [
        (".*[^A-Z]|[A-Z]", "A"),
        (r"\w+@\d", "a"),
        ("a(?=a*@)", "a"),
        (r"\w{2,3}", "é"),
        (r"\s+$", " "),
        (".*.*=x", "="),
    ] {
        let options = Options { unicode: true, ucp: true, ..Options::default() };
        for name in ["prefilter", "dfa", "all"] {
            let regex = compile(pattern, &options, preset(name));
            let [small, large] = [10_000, 100_000].map(|length| {
                let subject = unit.repeat(length) + if unit == "A" { "" } else { "@" };
                search_within(&regex, subject.as_bytes(), &request, Pace::STEADY, u64::MAX)
                    .expect("no budget")
                    .1
            });
            assert!(large < 15 * small, "{name}: /{pattern}/ took {small}, then {large}");
        }
    }
}
