//! What the JIT promises beyond its answers, which `tiers_agree.rs` checks: bounded builds, fuel for
//! all work, and small patterns.
#![cfg(all(any(target_arch = "x86_64", target_arch = "aarch64"), target_os = "linux"))]

mod common;

use common::generate::Rng;
use common::{compile, preset, search, search_with, Pace, PLAIN};
use re2_engine::{machine_code_bytes, Fuel, Options, Progress, Regex, Request, Searcher, Switch, Tuning};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};

fn page_size() -> usize {
    // SAFETY: it only reads a setting.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// Executable memory is the whole process's, so the tests take turns.
fn alone() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(|failed| failed.into_inner())
}

fn only_jit() -> Tuning {
    Tuning { memo: Switch::Off, ..preset("native") }
}

/// Builds the machine code, and gives its bytes.
fn code_size(regex: &Regex) -> Option<usize> {
    regex.describe_plan().split_once(" bytes for ")?.0.rsplit(' ').next()?.parse().ok()
}

fn hot_with(pattern: &str, tuning: Tuning) -> Regex {
    let regex = compile(pattern, &Options::default(), tuning);
    assert!(code_size(&regex).is_some(), "no machine code for {pattern:.80}");
    regex
}

fn hot(pattern: &str) -> Regex {
    hot_with(pattern, only_jit())
}

/// Machine code answers, and as the plain backtracker does, paused or not.
fn assert_agrees(regex: &Regex, subject: &str) {
    let (pattern, request) =
        (str::from_utf8(regex.source()).unwrap(), Request { global: true, ..Request::default() });
    let expected = search(&compile(pattern, regex.options(), PLAIN), subject.as_bytes(), &request);
    for pace in [Pace::STEADY, Pace::STEPWISE] {
        let searcher = &mut Searcher::default();
        let found = search_with(searcher, regex, subject.as_bytes(), &request, pace, u64::MAX).unwrap().0;
        assert_eq!(found, expected, "/{pattern:.200}/ on {subject:.200}");
        assert!(searcher.counters().jit > 0, "/{pattern:.200}/ on {subject:.200}");
    }
}

/// A group with this many namesakes, of which `a` sets the first and `b` the last.
fn namesakes(count: usize) -> String {
    format!("(?J)(?<n>a)?(?:{})?(?<n>b)?", "(?<n>z)".repeat(count))
}

#[test]
fn copies_of_a_long_literal_or_list_take_little_code() {
    let _turn = alone();
    let literal = hot(&format!("(?:{}){{2000}}|\\w+@", "abcdefghij".repeat(400)));
    assert!(code_size(&literal).unwrap() < 2000 * 100);
    assert!(literal.tier_bytes() < 2000 * 200);

    let size = |copies| code_size(&hot(&format!("{}(?:(?(<n>)x|y)){{{copies}}}", namesakes(300)))).unwrap();
    assert!(size(200) - size(100) < 100 * 150);
}

#[test]
fn a_build_stops_as_soon_as_its_code_is_too_large() {
    let _turn = alone();
    let run = |tuning| {
        let regex = compile("(?:[a-f]+?[0-9a-c]*[^x]{2,9}){1000}|b", &Options::default(), tuning);
        let (searcher, subject) = (&mut Searcher::default(), "-".repeat(5000) + "b");
        let (found, fuel) =
            search_with(searcher, &regex, subject.as_bytes(), &Request::default(), Pace::STEADY, u64::MAX)
                .unwrap();
        assert_eq!(found.rows, [[5000, 5001]]);
        (code_size(&regex), fuel)
    };
    let ((size, whole), (_, without)) = (run(only_jit()), run(Tuning { jit: Switch::Off, ..only_jit() }));
    let (refused, part) = run(Tuning { max_tier_bytes: size.unwrap() / 2, ..only_jit() });
    assert_eq!(refused, None);
    assert!(part > without && part - without < (whole - without) / 2, "{without}, {part}, {whole}");
}

#[test]
fn long_literals_differ_at_any_byte() {
    let _turn = alone();
    for (len, flags) in (60..=81).flat_map(|len| [(len, ""), (len, "(?i)")]) {
        let text: String = "q-w3e@r`tz".chars().cycle().take(len).collect();
        let regex = hot(&format!("{flags}<{text}[>)]"));
        let changed = (0..len).map(|at| {
            let mut bytes = text.clone().into_bytes();
            bytes[at] ^= 0x20;
            format!("<{}>", String::from_utf8(bytes).unwrap())
        });
        assert_agrees(&regex, &format!("{}<{text}><{text}", changed.collect::<String>()));
    }
}

#[test]
fn long_lists_of_groups_and_large_tables_give_the_same_answers() {
    let _turn = alone();
    for (tail, tuning) in ["(?(<n>)x|y)", "\\k<n>"].into_iter().zip([only_jit(), preset("scalar")]) {
        assert_agrees(&hot_with(&(namesakes(40) + tail), tuning), "ax ay bx by y x aa ab bb");
    }
    let called = format!("(?J)(?<n>(?(R&n)x|y)){}-(?1)", "(?<n>z)?".repeat(12));
    assert_agrees(&hot(&called), "y-x y-y x-x");

    // Past 32 KB of code, a jump table has wider entries.
    let words: Vec<_> = (0..2000u32).map(|n| format!("{}{n}+;", char::from(b'a' + (n % 26) as u8))).collect();
    let regex = hot(&words.join("|"));
    assert!(code_size(&regex).unwrap() > 1 << 15);
    assert_agrees(&regex, "a0; b1111; z25; x1999; y1999; c1978; d1979;");
}

/// The fuel that one anchored attempt takes in slices of 100, and the most that a slice overdraws.
fn fuel_for(pattern: &str, subject: &[u8], offset: usize) -> (isize, isize) {
    let (regex, searcher) = (hot(pattern), &mut Searcher::default());
    searcher.start(&regex, &Request { offset, anchored: true, ..Request::default() });
    let (mut used, mut overdraft) = (0, 0);
    loop {
        let fuel = &mut Fuel::new(100, true);
        let progress = searcher.run(&regex, subject, 1, fuel);
        (used, overdraft) = (used + 100 - fuel.left, overdraft.max(-fuel.left));
        if progress != Progress::OutOfFuel {
            assert_eq!((progress, searcher.counters().jit), (Progress::Done, 1), "{pattern:.80}");
            return (used, overdraft);
        }
    }
}

#[test]
fn long_steps_are_charged_and_can_pause() {
    let _turn = alone();
    let (letters, strays) = (vec![b'a'; 60_000], [&b"a"[..], &[0x80; 60_000], b"aaaa"].concat());
    for (pattern, subject, offset, least) in [
        ("(*UTF)(?<=b.{50000})", &letters, 60_000, 50_000),
        ("(*UTF)(?<=b.{10000})", &strays, 60_001, 10_000),
        ("(*UTF)(?<=b.{1,250})", &strays, 60_001, 1_000),
        (&("a".repeat(40_000) + "b"), &letters, 0, 40_000 / 8),
    ] {
        let (used, overdraft) = fuel_for(pattern, subject, offset);
        assert!(used >= least && overdraft < 50, "{pattern:.80}: {used}, {overdraft}");
    }
}

#[test]
fn unwinding_and_unset_groups_are_charged() {
    let _turn = alone();
    let subject = |end: &str| ("a".repeat(10_000) + end).into_bytes();
    let [(matching, _), (failing, overdraft)] = ["bc", "bd"].map(|end| fuel_for("(a)*bc", &subject(end), 0));
    assert!(failing - matching >= 10_000 && overdraft < 50, "{matching}, {failing}, {overdraft}");

    for test in ["(?(<n>)x|-)", "(?:\\k<n>|-)"] {
        let (used, _) = fuel_for(&format!("{}{test}{{100}}", namesakes(300)), &[b'-'; 100], 0);
        assert!(used >= 300 * 100, "{test}: {used}");
    }
}

#[test]
fn a_program_with_no_loop_can_outgrow_the_stack() {
    let _turn = alone();
    assert_agrees(&hot("^(?:(a|ab)b?){3000}c"), &("ab".repeat(3000) + "c"));
}

thread_local! {
    /// The next time that this thread enlarges a block beyond this size, it is refused.
    static REFUSED_ABOVE: Cell<usize> = const { Cell::new(usize::MAX) };
}

struct Refusing;

#[global_allocator]
static ALLOCATOR: Refusing = Refusing;

// SAFETY: it is the system's allocator, but for a failure.
unsafe impl GlobalAlloc for Refusing {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if size > REFUSED_ABOVE.get() {
            REFUSED_ABOVE.set(usize::MAX);
            return std::ptr::null_mut();
        }
        unsafe { System.realloc(block, layout, size) }
    }
}

#[test]
fn a_stack_that_cannot_grow_leaves_the_attempt_to_the_backtracker() {
    let _turn = alone();
    let (regex, searcher, subject) =
        (hot("(?:(a)|(b))*c"), &mut Searcher::default(), "ab".repeat(50_000) + "c");
    REFUSED_ABOVE.set(200_000);
    let found =
        search_with(searcher, &regex, subject.as_bytes(), &Request::default(), Pace::STEADY, u64::MAX);
    assert_eq!(REFUSED_ABOVE.replace(usize::MAX), usize::MAX, "nothing was refused");
    assert_eq!(found.unwrap().0.rows[0][..2], [0, subject.len()]);
    assert_eq!((searcher.counters().jit, searcher.counters().optimized), (0, 1));
}

fn numbered(number: usize) -> Regex {
    hot(&format!("item{number}/(\\d+)\\.(\\w+)"))
}

fn works(regex: &Regex, number: usize) -> bool {
    let subject = format!("an item{number}/12.x");
    search(regex, subject.as_bytes(), &Request::default())
        .rows
        .first()
        .is_some_and(|row| row[..2] == [3, subject.len()])
}

#[test]
fn small_patterns_share_pages_and_give_them_back() {
    let _turn = alone();
    let mut all: Vec<_> = (0..1000).map(|number| (numbered(number), number)).collect();
    let most = if cfg!(target_arch = "aarch64") { 1500 } else { 1200 };
    assert!((1000 * 200..1000 * most).contains(&machine_code_bytes()), "{}", machine_code_bytes());
    assert!(all[0].0.tier_bytes() < most + 500, "{}", all[0].0.tier_bytes());

    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    assert!(maps.contains("re2-jit") && !maps.contains(" rwx"), "{maps}");

    all.retain(|(_, number)| number % 100 == 0);
    assert!(machine_code_bytes() <= (2 * all.len() + 1) * page_size());
    assert!(all.iter().all(|(regex, number)| works(regex, *number)));
    drop(all);
    assert_eq!(machine_code_bytes(), 0);
    assert!(!std::fs::read_to_string("/proc/self/maps").unwrap().contains("re2-jit"));
}

#[test]
fn code_runs_while_its_neighbours_come_and_go() {
    let _turn = alone();
    let (lasting, is_done) = (numbered(0), AtomicBool::new(false));
    let churn = |first: usize| (first..first + 300).all(|number| works(&numbered(number), number));
    std::thread::scope(|scope| {
        let runner = scope.spawn(|| {
            (0..).take_while(|&round| round == 0 || !is_done.load(Relaxed)).all(|_| works(&lasting, 0))
        });
        let churned = [1000, 2000].map(|first| scope.spawn(move || churn(first))).map(|thread| thread.join());
        is_done.store(true, Relaxed);
        assert!(runner.join().unwrap() && churned.into_iter().all(|worked| worked.unwrap()));
    });
    drop(lasting);
    assert_eq!(machine_code_bytes(), 0);
}

/// Whether a check holds in a forked process.
fn in_child(check: impl FnOnce() -> bool) -> bool {
    // SAFETY: the other tests wait for their turn, and hold no lock that the child needs.
    unsafe {
        let (child, mut status) = (libc::fork(), -1);
        if child == 0 {
            let holds = std::panic::catch_unwind(std::panic::AssertUnwindSafe(check));
            libc::_exit(i32::from(!holds.unwrap_or(false)));
        }
        child > 0 && libc::waitpid(child, &mut status, 0) == child && status == 0
    }
}

#[test]
fn a_forked_process_leaves_its_parent_s_code_alone() {
    let _turn = alone();
    let mut all: Vec<_> = (0..50).map(numbered).collect();
    assert!(in_child(|| {
        let (inherited, own) = (all.pop().unwrap(), numbered(50));
        all.clear();
        works(&inherited, 49) && works(&own, 50)
    }));
    all.push(numbered(50));
    assert!(all.iter().enumerate().all(|(number, regex)| works(regex, number)));
}

#[test]
fn code_gets_pages_of_its_own_where_no_file_can_be_made() {
    let _turn = alone();
    for limit in [libc::RLIMIT_NOFILE, libc::RLIMIT_FSIZE] {
        assert!(in_child(|| {
            // SAFETY: the limit is a valid structure.
            unsafe { libc::setrlimit(limit, &libc::rlimit { rlim_cur: 0, rlim_max: 0 }) };
            let [first, second] = [1, 2].map(numbered);
            works(&first, 1) && works(&second, 2) && machine_code_bytes() == 2 * page_size()
        }));
    }
}

#[test]
fn patterns_keep_their_own_constants_once_the_pool_is_full() {
    let _turn = alone();
    // The pool stays full, so only a child fills it.
    assert!(in_child(|| {
        let (rng, letters) = (&mut Rng::new(1), ('a'..='z').chain('A'..='Z').collect::<Vec<_>>());
        let mut text = |len| (0..len).map(|_| rng.pick(&letters)).collect::<String>();
        // A pattern of ten new classes, and a subject that has a few members of each.
        let mut case = || {
            let classes: Vec<String> = (0..10).map(|_| text(30)).collect();
            let pattern: String = classes.iter().map(|class| format!("[{class}]+?")).collect();
            (pattern + "-", classes.iter().map(|class| &class[..4]).collect::<String>() + "-")
        };
        let first = case().0;
        let with_pool = hot(&first).tier_bytes();
        (0..500).for_each(|_| drop(hot(&case().0)));
        let (pattern, subject) = case();
        let last = hot(&pattern);
        assert_eq!(search(&last, subject.as_bytes(), &Request::default()).rows, [[0, subject.len()]]);
        assert_agrees(&last, &format!("{}{subject}{}", case().1, subject.replace('-', "0-")));
        last.tier_bytes() > with_pool + 512 && hot(&first).tier_bytes() == with_pool
    }));
}
