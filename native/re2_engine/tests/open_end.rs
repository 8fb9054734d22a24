//! What a search decides before an open end holds for every text that could follow.

mod common;

use common::generate::{self, Language, Patterns, Rng};
use common::{rounds, search_within, Pace};
use re2_engine::{Fuel, Options, Progress, Regex, Request, Searcher, Tuning};

fn search_open(regex: &Regex, subject: &[u8]) -> (Progress, Vec<usize>) {
    let mut searcher = Searcher::default();
    searcher.start(regex, &Request { open_end: true, ..Request::default() });
    let progress = searcher.run(regex, subject, 1, &mut Fuel::new(1 << 22, true));
    (progress, searcher.rows().to_vec())
}

#[test]
fn an_attempt_that_reads_the_end_is_undecided() {
    for (pattern, subject, expected) in [
        (r"\d+", "a12", (Progress::Undecided(1), vec![])),
        (r"\d+", "a12b", (Progress::Done, vec![1, 3])),
        ("abc", "xab", (Progress::Undecided(1), vec![])),
        ("abc", "xyz", (Progress::Undecided(3), vec![])),
        ("^abc", "abd", (Progress::Done, vec![])),
        ("a$", "a\n", (Progress::Undecided(0), vec![])),
    ] {
        let regex = common::compile(pattern, &Options::default(), Tuning::default());
        assert_eq!(search_open(&regex, subject.as_bytes()), expected, "{pattern}");
    }
}

#[test]
fn what_is_decided_holds_whatever_follows() {
    let mut decided = 0;
    for seed in rounds(4_000) {
        let rng = &mut Rng::new(seed);
        let options = Options { unicode: rng.one_in(2), multiline: rng.one_in(2), ..Options::default() };
        let pattern = Patterns { rng, language: Language::Linear, unicode: options.unicode }.pattern();
        let Ok(regex) = Regex::new(pattern.as_bytes(), &options, Tuning::default()) else { continue };
        let [head, tail] = [(); 2].map(|()| generate::subject(rng, options.unicode));
        let whole = head.clone() + &tail;
        let from = |offset| {
            let request = Request { offset, ..Request::default() };
            search_within(&regex, whole.as_bytes(), &request, Pace::STEADY, u64::MAX)
                .expect("no budget")
                .0
                .rows
                .concat()
        };
        match search_open(&regex, head.as_bytes()) {
            (Progress::Done, row) => {
                assert_eq!(row, from(0), "/{pattern}/ on {head:?}, {tail:?}");
                decided += 1;
            }
            (Progress::Undecided(start), _) => {
                assert!(
                    from(0).first().is_none_or(|&found| found >= start),
                    "/{pattern}/ on {head:?}, {tail:?}"
                )
            }
            (progress, _) => panic!("/{pattern}/ on {head:?}: {progress:?}"),
        }
    }
    assert!(decided > 1_000, "only {decided} were decided");
}
