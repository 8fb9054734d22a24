//! With `match_invalid_utf`, every engine gives what the naive matcher does, to which a bad byte is
//! just a place that nothing matches. And no more of a subject is checked than the search is worth.

mod common;

use common::generate::{self, Language, Patterns, Rng};
use common::{compile, preset, rounds, Pace};
use re2_engine::{Counters, Fragments, Fuel, Options, Progress, Regex, Report, Request, Searcher, Tuning};

const BAD: &[&[u8]] =
    &[b"\xff", b"\x80", b"\xe2\x82", b"\xc0\xaf", b"\xed\xa0\x80", b"\n\xff", b"\xf0\x9f\x98"];

fn lenient(options: Options) -> Options {
    Options { unicode: true, match_invalid_utf: true, ..options }
}

/// The rows and the fuel used, unless the search gives up.
fn search(
    searcher: &mut Searcher,
    regex: &Regex,
    subject: &[u8],
    request: &Request,
    pace: Pace,
) -> Option<(Vec<Vec<usize>>, isize)> {
    searcher.start(regex, request);
    let (mut fragments, mut rows, mut used) = (Fragments::new(regex, request, subject), Vec::new(), 0);
    loop {
        let mut fuel = Fuel::new(pace.fuel, true);
        let progress = fragments.run(searcher, regex, subject, pace.rows, &mut fuel);
        used += pace.fuel - fuel.left;
        assert!(searcher.rows().len() <= pace.rows * searcher.row_width());
        rows.extend(searcher.rows().chunks(searcher.row_width()).map(<[usize]>::to_vec));
        searcher.clear_rows();
        match progress {
            Progress::Done => return Some((rows, used)),
            Progress::Failed(_) => return None,
            _ => {}
        }
    }
}

fn damaged_subject(rng: &mut Rng) -> Vec<u8> {
    let mut subject = Vec::new();
    for _ in 0..1 + rng.below(4) {
        if !rng.one_in(4) {
            subject.extend(generate::subject(rng, true).chars().take(12).collect::<String>().bytes());
        }
        if !rng.one_in(4) {
            subject.extend(rng.pick(BAD));
        }
    }
    subject
}

/// Gives `check` a pattern's source, its options and a program for each preset.
fn for_random_patterns(count: u64, mut check: impl FnMut(&mut Rng, &str, &Options, &[Regex])) {
    for seed in rounds(count) {
        let rng = &mut Rng::new(seed);
        let options = lenient(generate::options(rng));
        let language = rng.pick(&[Language::Regular, Language::Linear, Language::Whole]);
        let pattern = Patterns { rng, language, unicode: true }.pattern();
        let compiled =
            Tuning::PRESETS.iter().map(|&(_, tuning)| Regex::new(pattern.as_bytes(), &options, tuning));
        // `\C` can make a search begin inside a character.
        if let (Ok(programs), false) = (compiled.collect::<Result<Vec<_>, _>>(), pattern.contains("\\C")) {
            check(rng, &pattern, &options, &programs);
        }
    }
}

fn comparable(mut rows: Vec<Vec<usize>>, request: &Request) -> Vec<Vec<usize>> {
    rows.iter_mut().filter(|_| request.report == Report::Existence).for_each(Vec::clear);
    rows
}

#[test]
fn every_engine_agrees_with_the_naive_matcher() {
    let (mut searcher, mut matched) = (Searcher::default(), 0);
    for_random_patterns(700, |rng, pattern, options, programs| {
        for _ in 0..4 {
            let subject = damaged_subject(rng);
            let offset = subject
                .utf8_chunks()
                .next()
                .filter(|_| rng.one_in(4))
                .map_or(0, |chunk| chunk.valid().len() + rng.below(chunk.invalid().len() + 1));
            let mut request = Request { offset, ..generate::request(rng, "") };
            if request.global && programs[0].can_repeat_a_span() {
                request.report = Report::Groups;
            }
            let Ok(expected) = re2_reference::matches(pattern.as_bytes(), options, &subject, &request) else {
                continue;
            };
            matched += usize::from(!expected.is_empty());
            for (regex, (name, _)) in programs.iter().zip(Tuning::PRESETS) {
                let pace = rng.pick(&[Pace::STEADY, Pace::STEPWISE]);
                let Some((rows, _)) = search(&mut searcher, regex, &subject, &request, pace) else {
                    continue;
                };
                assert_eq!(
                    comparable(rows, &request),
                    comparable(expected.clone(), &request),
                    "{name}: {pattern} on {} with {options:?} and {request:?}",
                    subject.escape_ascii()
                );
            }
        }
    });
    assert!(matched > 500, "{matched}");
}

/// A `global` search checks each fragment whole, so its first match is that of a search with no windows.
#[test]
fn windows_change_no_answer() {
    let (mut searcher, mut matched) = (Searcher::default(), 0);
    for_random_patterns(500, |rng, pattern, _, programs| {
        let mut subject = damaged_subject(rng);
        let offset = rng.below(subject.len() + 1);
        subject.resize(subject.len().max(offset + 250 - rng.below(20)), rng.pick(b"~~a "));
        (0..3).for_each(|_| subject.extend(generate::subject(rng, true).bytes().chain(damaged_subject(rng))));
        subject.resize(400_000, b'~');
        let (regex, request) = (
            &programs[rng.below(programs.len())],
            Request { offset, global: false, ..generate::request(rng, "") },
        );
        let mut first = |subject: &[u8], global| {
            let request = Request { global, report: Report::Groups, match_limit: 100_000, ..request };
            searcher.start(regex, &request);
            let mut fragments = Fragments::new(regex, &request, subject);
            let progress = fragments.run(&mut searcher, regex, subject, 1, &mut Fuel::new(1_000_000, true));
            matches!(progress, Progress::Done | Progress::Full).then(|| searcher.rows().to_vec())
        };
        if let (Some(windowed), Some(whole)) = (first(&subject, false), first(&subject, true)) {
            matched += usize::from(!whole.is_empty());
            assert_eq!(windowed, whole, "{pattern} with {request:?}");
        }
    });
    assert!(matched > 100, "{matched}");
}

#[test]
fn a_loop_over_offsets_is_linear() {
    let cases = [(r"\w+", false), (r"(?<=\s)\w+\b", false), (r"\w+|\s", true), (r"\G\d", false)];
    for (pattern, anchored) in cases {
        let regex = compile(pattern, &lenient(Options::default()), preset("auto"));
        let fuel = |words: usize| {
            let (subject, mut searcher) = ("some wörds ".repeat(words), Searcher::default());
            let offsets = (0..words).map(|word| word * "some wörds ".len());
            let at = |offset| Request { offset, anchored, ..Request::default() };
            offsets
                .map(|offset| {
                    search(&mut searcher, &regex, subject.as_bytes(), &at(offset), Pace::STEADY).unwrap().1
                })
                .sum::<isize>()
        };
        let (short, long) = (fuel(2_000), fuel(16_000));
        assert!(long < 10 * short, "{pattern}: {short}, {long}");
    }
}

#[test]
fn a_far_match_is_found_by_the_fast_engines() {
    let regex = compile(r"\w+@\w+", &lenient(Options::default()), preset("all"));
    let (subject, mut searcher) = ("some words ".repeat(100_000) + "a@b", Searcher::default());
    let (rows, _) =
        search(&mut searcher, &regex, subject.as_bytes(), &Request::default(), Pace::STEADY).unwrap();
    assert_eq!(rows, [[subject.len() - 3, subject.len()]]);
    let Counters { prefilter, dfa, .. } = searcher.counters();
    assert!(prefilter + dfa > subject.len() as u64 / 2);
}

#[test]
fn many_bad_bytes_take_linear_work() {
    let regex = compile(r"(?:a|aa)+\z", &lenient(Options::default()), preset("auto"));
    let fuel = |count: usize| {
        let subject = [&[b'a'; 30][..], b"\xff"].concat().repeat(count);
        search(&mut Searcher::default(), &regex, &subject, &Request::default(), Pace::STEADY).unwrap().1
    };
    let (short, long) = (fuel(200), fuel(1600));
    assert!(long < 10 * short, "{short}, {long}");
}
