//! The backtracker charges for each step by its size, pauses inside a long one, and survives a
//! system that has no more memory.

mod common;

use common::{compile, preset, search, PLAIN};
use re2_engine::{Fuel, Limit, Options, Progress, Request, Searcher, Tuning};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

const RATION: isize = 1_000;
/// Some tens of microseconds.
const SHORT: isize = 40_000;

struct Spending {
    rows: Vec<usize>,
    total: isize,
    longest_slice: isize,
}

fn spending(pattern: &str, tuning: Tuning, subject: &str, offset: usize) -> Spending {
    let (regex, mut searcher) = (compile(pattern, &Options::default(), tuning), Searcher::default());
    let request = Request { offset, anchored: true, ..Request::default() };
    let mut run = || {
        searcher.start(&regex, &request);
        let (mut total, mut longest_slice) = (0, 0);
        loop {
            let mut fuel = Fuel::new(RATION, true);
            let progress = searcher.run(&regex, subject.as_bytes(), 1, &mut fuel);
            (total, longest_slice) = (total + RATION - fuel.left, longest_slice.max(RATION - fuel.left));
            if progress != Progress::OutOfFuel {
                assert_eq!(progress, Progress::Done);
                return Spending { rows: searcher.rows().to_vec(), total, longest_slice };
            }
        }
    };
    // The first search pays for the builds.
    run();
    run()
}

#[test]
fn a_long_step_back_pauses() {
    let subject = "b".to_owned() + &"é".repeat(60_000);
    let end = subject.len();
    let found = spending("(*UTF)(?<=(b).{60000})", PLAIN, &subject, end);
    assert_eq!(found.rows, [end, end, 0, 1]);
    assert!(found.longest_slice < SHORT, "{}", found.longest_slice);
    assert_eq!(spending("(*UTF)(?<=.{60002})", PLAIN, &subject, end).rows, []);
}

#[test]
fn a_step_back_that_cannot_fit_or_is_in_bytes_reads_nothing() {
    let subject = "a".repeat(59_000);
    for pattern in ["(*UTF)(?<=b.{60000})", "(?<=b.{50000})"] {
        assert!(spending(pattern, PLAIN, &subject, subject.len()).total < 100, "{pattern}");
    }
}

#[test]
fn a_counted_run_costs_more_in_characters_than_in_bytes() {
    let subject = "a".repeat(50_000);
    let total = |pattern| spending(pattern, preset("optimized"), &subject, 0).total;
    let (chars, bytes) = (total("(*UTF).{0,60000}[@#]"), total(".{0,60000}[@#]"));
    assert!(chars > 2 * bytes, "{chars} and {bytes}");
}

#[test]
fn recording_a_deep_success_pauses() {
    let subject = "ab".repeat(50_000);
    for (pattern, start) in [("(?>(?:(a)|(b)|ab)*)", 0), ("a\\K(?:(a)|(b)|ab)*", 1)] {
        let found = spending(pattern, preset("memo"), &subject, 0);
        assert_eq!(found.rows, [start, 100_000, 99_998, 99_999, 99_999, 100_000]);
        assert!(found.longest_slice < SHORT, "{pattern}: {}", found.longest_slice);
    }
}

#[test]
fn unwinding_for_a_verb_is_charged_and_pauses() {
    let subject = "a".repeat(100_000);
    let unwound = spending("(?:(a)*(*THEN)[xy]|a)", PLAIN, &subject, 0);
    let abandoned = spending("(?:(a)*(*COMMIT)[xy]|a)", PLAIN, &subject, 0);
    assert_eq!(unwound.rows[..3], [0, 1, re2_engine::UNSET]);
    assert!(unwound.total > abandoned.total + 100_000, "{} and {}", unwound.total, abandoned.total);
    assert!(unwound.longest_slice < SHORT, "{}", unwound.longest_slice);
}

#[test]
fn a_name_is_charged_for_all_its_groups() {
    let (groups, subject) = ("(?<n>x)".repeat(500), "a".repeat(1_000));
    for item in ["(?(<n>)b|a)", "(?(R&n)b|a)", "(?:\\k<n>|a)", "(?:(*scs:(<n>)b)|a)"] {
        let found = spending(&format!("(?J)(?:{groups})?{item}*"), PLAIN, &subject, 0);
        assert!(found.rows[1] == 1_000 && found.total > 500_000, "{item}: {}", found.total);
    }
}

thread_local!(static LARGEST_BLOCK: Cell<usize> = const { Cell::new(usize::MAX) });

/// Refuses a thread the blocks that are larger than its `LARGEST_BLOCK`.
struct Scarce;

// SAFETY: each block is the system's, and null is the way to refuse one.
unsafe impl GlobalAlloc for Scarce {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.size() > LARGEST_BLOCK.get() {
            return std::ptr::null_mut();
        }
        System.alloc(layout)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        System.dealloc(block, layout)
    }
}

#[global_allocator]
static ALLOCATOR: Scarce = Scarce;

#[test]
fn a_stack_or_a_memo_table_that_cannot_grow_is_a_limit() {
    let cases = [
        ("^(?:a|.(b))*$", PLAIN, 1_000_000),
        ("(?:a|b){900}[cd]|(?:a?){900}[ce]", preset("memo"), 50_000),
        ("(?=(?:(a)|b){1,30})[cd]|(?=(?:(a)|b){1,300})a[cd]", preset("memo"), 20_000),
    ];
    for (pattern, tuning, len) in cases {
        let (regex, subject) = (compile(pattern, &Options::default(), tuning), "a".repeat(len));
        LARGEST_BLOCK.set(2 << 20);
        let found = search(&regex, subject.as_bytes(), &Request::default());
        LARGEST_BLOCK.set(usize::MAX);
        assert_eq!(found.failure, Some(Limit::Memory), "{pattern}");
    }
}

#[test]
fn room_for_very_many_slots_is_made_only_where_a_step_may_block() {
    let (regex, mut searcher) =
        (compile("(?:(?>a|b)*){40000}", &Options::default(), PLAIN), Searcher::default());
    searcher.start(&regex, &Request::default());
    let mut step = |may_block| searcher.run(&regex, b"c", 1, &mut Fuel::new(RATION, may_block));
    assert_eq!(
        [step(false), step(true), step(false)],
        [Progress::WouldBlock, Progress::OutOfFuel, Progress::OutOfFuel]
    );
}

#[test]
fn the_test_that_ends_a_run_is_charged() {
    let fuel = |class: &str| spending(&format!("(*UTF)(?:[{class}]*é)+"), PLAIN, &"é".repeat(100), 0).total;
    let scripts = ["Greek", "Han", "Thai", "Arabic", "Hebrew", "Tamil", "Runic", "Ogham", "Khmer", "Lao"];
    let (one, ten) = (fuel(r"\p{Greek}"), fuel(&scripts.map(|name| format!(r"\p{{{name}}}")).concat()));
    assert!(ten > one + 5 * 100, "{ten} {one}");
}
