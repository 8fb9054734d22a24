//! Input: three bytes of options, one of request, one of preset, a pattern, the byte FF, and a subject.
//! In both texts the byte FE repeats what came before it, so a short input can hold a long literal.
//!
//! The preset gives what the baseline gives, on the whole subject and on its chunks. On invalid UTF-8 they
//! need only not crash. No step takes much processor time, and no input takes much memory.
#![no_main]

#[path = "../../re2_engine/tests/common/mod.rs"]
mod common;
mod meters;

use common::stream::Stream;
use common::{search_within, Found, Pace};
use re2_engine::{Fuel, Limit, Progress, Regex, Report, Request, Searcher, Tuning};
use re2_stored::OptionWord;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

const MAX_PATTERN: usize = 4 << 10;
const MAX_SUBJECT: usize = 64 << 10;
/// The baseline's fuel, besides some for each byte.
const BUDGET: u64 = 60_000;
/// The manual's recipe for strangers.
const TIMEOUT: Duration = Duration::from_millis(100);
const MEMORY_LIMIT: usize = 50 << 20;
/// The caps allow for instrumented code, which is several times slower.
const MAX_STEP: Duration = Duration::from_millis(20);
const MAX_BLOCKING_STEP: Duration = Duration::from_millis(400);
const MAX_HEAP: usize = 300 << 20;

/// All of them, unless `RE2_ENGINE` lists some with commas.
static PRESETS: LazyLock<Vec<(&str, Tuning)>> = LazyLock::new(|| match std::env::var("RE2_ENGINE") {
    Ok(names) => names.leak().split(',').map(|name| (name, common::preset(name))).collect(),
    Err(_) => Tuning::PRESETS.to_vec(),
});

#[global_allocator]
static HEAP: meters::CappedHeap = meters::CappedHeap::new(MAX_HEAP);

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // A busy machine can make one step look slow, but not the same input three times.
    if let Err(slow) = check(input).or_else(|_| check(input)).or_else(|_| check(input)) {
        panic!("{slow}");
    }
});

/// Panics at a wrong answer, and gives an error for a slow step.
fn check(input: &[u8]) -> Result<(), String> {
    let [a, b, c, flags, preset, rest @ ..] = input else { return Ok(()) };
    let Some(options) = OptionWord(u32::from_le_bytes([*a, *b, *c, 0])).options() else { return Ok(()) };
    let mut parts = rest.splitn(2, |&byte| byte == 0xFF);
    let [pattern, subject] =
        [MAX_PATTERN, MAX_SUBJECT].map(|most| expand(parts.next().unwrap_or_default(), most));
    let (name, tuning) = PRESETS[usize::from(*preset) % PRESETS.len()];
    let flag = |bit: u8| flags >> bit & 1 != 0;
    let request = Request {
        global: flag(0),
        notbol: flag(1),
        noteol: flag(2),
        notempty: flag(3),
        notempty_atstart: flag(4),
        report: if flag(5) { Report::Span } else { Report::Groups },
        match_limit: if flag(6) && flag(7) { 500 } else { Request::default().match_limit },
        memory_limit: MEMORY_LIMIT,
        ..Request::default()
    };
    let pace = if flag(7) && subject.len() < 200 { Pace::STEPWISE } else { Pace::STEADY };
    let case = || format!("{name}: /{}/ on {} bytes, {options:?}", pattern.escape_ascii(), subject.len());

    let (quick, time) = meters::timed(|| Regex::new_if_quick(&pattern, &options, common::PLAIN));
    if time > MAX_STEP {
        return Err(format!("a quick compile took {time:?} in {}", case()));
    }
    let Ok(baseline) = quick.unwrap_or_else(|| Regex::new(&pattern, &options, common::PLAIN)) else {
        return Ok(());
    };
    let budget = BUDGET + 20 * subject.len() as u64;
    let is_valid = !baseline.info().utf || str::from_utf8(&subject).is_ok();
    let expected = search_within(&baseline, &subject, &request, Pace::STEADY, budget)
        .map(|(found, _)| found)
        .filter(|found| found.failure.is_none() && is_valid);
    drop(baseline);

    let regex = Regex::new(&pattern, &options, tuning).expect("it compiled before");
    let (mut searcher, mut left) = (Searcher::default(), budget * if expected.is_some() { 1_000 } else { 4 });
    // With `auto` the pattern earns its tiers between one search and the next.
    let (rounds, warm_at) = (if name == "auto" { 300 } else { 1 }, left - 2 * budget);
    for _ in 0..rounds {
        let outcome = search(&mut searcher, &regex, &subject, &request, pace, &mut left);
        match (outcome.map_err(|time| format!("a step took {time:?} in {}", case()))?, &expected) {
            (Outcome::Ended(Found { failure: Some(Limit::Memory), .. }) | Outcome::TimedOut, _) => break,
            (Outcome::Ended(found), Some(expected)) => assert_eq!(&found, expected, "{}", case()),
            (Outcome::OverBudget, Some(_)) => panic!("far slower than the baseline in {}", case()),
            (_, None) => {}
        }
        if left < warm_at {
            break;
        }
    }

    // The subject's own bytes say how long each chunk is.
    let (mut rest, unit) = (&subject[..], 1 + subject.len() / 256);
    let chunks = subject.iter().map_while(|&byte| {
        let size = rest.len().min(unit * (1 + usize::from(byte ^ preset) % 24));
        rest.split_off(..size).filter(|chunk| !chunk.is_empty())
    });
    let mut stream = Stream::new(&regex, &request, Pace::STEADY);
    stream.budget = 40 * budget;
    // Only the whole call can be spared a limit, by seeing that its text cannot match.
    if let (Some(found @ Found { failure: None, .. }), Some(expected)) = (stream.over(chunks), &expected) {
        assert_eq!(&found, expected, "in chunks, {}", case());
    }
    Ok(())
}

/// FE and the next byte repeat the last 1 to 16 bytes 1 to 32,768 times.
fn expand(text: &[u8], most: usize) -> Vec<u8> {
    let (mut bytes, mut expanded) = (text.iter(), Vec::new());
    while let Some(&byte) = bytes.next() {
        if byte != 0xFE {
            expanded.push(byte);
        } else if let Some(&how) = bytes.next() {
            let unit = expanded[expanded.len().saturating_sub(1 + usize::from(how & 15))..].to_vec();
            let room = most.saturating_sub(expanded.len() + bytes.len()) / unit.len().max(1);
            expanded.extend(unit.repeat(room.min(1 << (how >> 4))));
        }
    }
    expanded
}

enum Outcome {
    Ended(Found),
    TimedOut,
    OverBudget,
}

/// Searches as the NIF does. The error is the time of a step that took too long.
fn search(
    searcher: &mut Searcher,
    regex: &Regex,
    subject: &[u8],
    request: &Request,
    pace: Pace,
    budget: &mut u64,
) -> Result<Outcome, Duration> {
    let (deadline, mut rows, mut may_block) = (Instant::now() + TIMEOUT, Vec::new(), false);
    searcher.start(regex, request);
    loop {
        let mut fuel = Fuel { left: pace.fuel, may_block, deadline: Some(deadline) };
        let (progress, time) = meters::timed(|| searcher.run(regex, subject, pace.rows, &mut fuel));
        if time > if may_block { MAX_BLOCKING_STEP } else { MAX_STEP } {
            return Err(time);
        }
        rows.extend(searcher.rows().chunks(searcher.row_width()).map(<[usize]>::to_vec));
        searcher.clear_rows();
        // What a large build charges says nothing of the search.
        let used = (pace.fuel - fuel.left).max(1) as u64;
        *budget = budget.saturating_sub(if may_block { used.min(BUDGET) } else { used });
        may_block = progress == Progress::WouldBlock;
        match progress {
            Progress::Done => return Ok(Outcome::Ended(Found { rows, failure: None })),
            Progress::Failed(limit) => return Ok(Outcome::Ended(Found { rows, failure: Some(limit) })),
            _ if Instant::now() > deadline => return Ok(Outcome::TimedOut),
            _ if *budget == 0 => return Ok(Outcome::OverBudget),
            _ => {}
        }
    }
}
