//! Running searches, and making random ones.
#![allow(dead_code)]

pub mod generate;
pub mod stream;

use re2_engine::{Fuel, Limit, Options, Progress, Regex, Report, Request, Searcher, Switch, Tuning};

pub const HAS_JIT: bool = cfg!(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_endian = "little", any(target_os = "linux", target_os = "macos"))
));

/// The backtracker with nothing added: the reference.
pub const PLAIN: Tuning = Tuning {
    optimize: Switch::Off,
    prefilter: Switch::Off,
    dfa: Switch::Off,
    jit: Switch::Off,
    memo: Switch::Off,
    ..Tuning::PRESETS[0].1
};

/// All that a call gives.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Found {
    pub rows: Vec<Vec<usize>>,
    pub failure: Option<Limit>,
}

/// How a search is cut into pieces.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    pub fuel: isize,
    pub rows: usize,
}

impl Pace {
    pub const STEADY: Pace = Pace { fuel: 100_000, rows: 1_000 };
    pub const STEPWISE: Pace = Pace { fuel: 0, rows: 1 };
}

pub fn preset(name: &str) -> Tuning {
    Tuning::PRESETS.iter().find(|preset| preset.0 == name).expect("a preset's name").1
}

pub fn compile(pattern: &str, options: &Options, tuning: Tuning) -> Regex {
    Regex::new(pattern.as_bytes(), options, tuning).unwrap_or_else(|error| panic!("{pattern}: {error:?}"))
}

/// The result and the fuel used, or `None` past `budget`.
pub fn search_within(
    regex: &Regex,
    subject: &[u8],
    request: &Request,
    pace: Pace,
    budget: u64,
) -> Option<(Found, u64)> {
    search_with(&mut Searcher::default(), regex, subject, request, pace, budget)
}

/// The same with a searcher that may have a past. The subject moves at each pause.
pub fn search_with(
    searcher: &mut Searcher,
    regex: &Regex,
    subject: &[u8],
    request: &Request,
    pace: Pace,
    budget: u64,
) -> Option<(Found, u64)> {
    let copies = [subject.to_vec(), subject.to_vec()];
    searcher.start(regex, request);
    let (mut rows, mut used, mut may_block) = (Vec::new(), 0, false);
    for subject in copies.iter().cycle() {
        let mut fuel = Fuel::new(pace.fuel, may_block);
        let progress = searcher.run(regex, subject, pace.rows, &mut fuel);
        used += (pace.fuel - fuel.left).max(1) as u64;
        let row = |row: &[usize]| if request.report == Report::Existence { Vec::new() } else { row.to_vec() };
        rows.extend(searcher.rows().chunks(searcher.row_width()).map(row));
        searcher.clear_rows();
        match progress {
            Progress::Undecided(_) => panic!("the end is not open"),
            Progress::Done => return Some((Found { rows, failure: None }, used)),
            Progress::Failed(limit) => return Some((Found { rows, failure: Some(limit) }, used)),
            _ if used > budget => break,
            Progress::WouldBlock => may_block = true,
            Progress::Full | Progress::OutOfFuel | Progress::Callout => {}
        }
    }
    None
}

pub fn search(regex: &Regex, subject: &[u8], request: &Request) -> Found {
    search_within(regex, subject, request, Pace::STEADY, u64::MAX).expect("no budget").0
}

/// `RE2_ROUNDS=100` makes each property test a hundred times as long, and `0.1` a tenth.
pub fn rounds(usual: u64) -> std::ops::Range<u64> {
    fn setting<T: std::str::FromStr>(name: &str) -> Option<T> {
        std::env::var(name).ok()?.parse().ok()
    }
    let first = setting("RE2_SEED").unwrap_or(0);
    first..first + (usual as f64 * setting("RE2_ROUNDS").unwrap_or(1.0)) as u64
}
