//! Input: three bytes of options, one of request, one of tier, a pattern, the byte FF, and a subject.
//! The tier gives what the baseline gives. On invalid UTF-8 they need only not crash.
#![no_main]

#[path = "../../re2_engine/tests/common/mod.rs"]
mod common;

use common::{search_within, Pace};
use re2_engine::{Regex, Report, Request, Tuning};
use re2_stored::OptionWord;

const BUDGET: u64 = 60_000;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [a, b, c, flags, tier, rest @ ..] = input else { return };
    let Some(options) = OptionWord(u32::from_le_bytes([*a, *b, *c, 0])).options() else { return };
    let mut parts = rest.splitn(2, |&byte| byte == 0xFF);
    let (pattern, subject) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
    let Some(Ok(reference)) = Regex::new_if_quick(pattern, &options, common::PLAIN) else { return };
    if reference.memory_usage() > 30_000 {
        return;
    }
    let flag = |bit: u8| flags >> bit & 1 != 0;
    let request = Request {
        global: flag(0),
        notbol: flag(1),
        noteol: flag(2),
        notempty: flag(3),
        notempty_atstart: flag(4),
        report: if flag(5) { Report::Span } else { Report::Groups },
        match_limit: if flag(6) && flag(7) { 500 } else { Request::default().match_limit },
        ..Request::default()
    };
    let Some((expected, _)) = search_within(&reference, subject, &request, Pace::STEADY, BUDGET) else {
        return;
    };
    let specified = expected.failure.is_none() && (!reference.info().utf || str::from_utf8(subject).is_ok());
    let pace = if flag(7) { Pace::STEPWISE } else { Pace::STEADY };
    let (name, tuning) = Tuning::PRESETS[2 + usize::from(*tier) % 6];
    let regex = Regex::new(pattern, &options, tuning).expect("it compiled before");
    let found = search_within(&regex, subject, &request, pace, 1_000 * BUDGET).map(|found| found.0);
    assert!(
        !specified || found.as_ref() == Some(&expected),
        "{name}: {found:?} for {expected:?}, {options:?}"
    );
});
