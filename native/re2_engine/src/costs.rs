//! Every threshold and estimate of the engine. None of them changes a result.
//!
//! Costs are in fuel, whose unit is roughly a nanosecond. Each entry names the benchmark that shows
//! its effect, or says that it is a guess. A `group/row` is one of the yardstick's or the cliffs'
//! workloads, which `docs/performance.md` describes.

use std::time::Duration;

// Streams.

/// A piece of up to so many bytes is searched with an open end alone. A guess.
pub const SHORT_PIECE: usize = 32;
/// A pattern with more states has no horizon, and a search for one ends after this much work. Guesses.
pub const MAX_HORIZON_STATES: u32 = 100_000;
pub const MAX_HORIZON_WORK: usize = 400_000;
/// It ends sooner: after this much for each state that reads, and a little for each byte. A guess.
pub const HORIZON_PATIENCE: usize = 32;
/// For building one state of a horizon, or one way into it. A guess.
pub const HORIZON_STATE_COST: usize = 30;

// Compiling and building.

/// What a normal scheduler compiles: so many instructions. From the slices of `make bench ONLY=strangers`.
pub const QUICK_PROGRAM: usize = 30_000;
/// What it may spend on one build, by the work charged and by the clock. The same benchmark.
pub const QUICK_BUILD: usize = 400_000;
pub const QUICK_BUILD_TIME: Duration = Duration::from_millis(1);
/// It makes room for so many of the backtracker's slots, which counted groups multiply. The same benchmark.
pub const QUICK_SLOTS: usize = 32_768;
/// A tier that takes longer to build is refused for good. A guess.
pub const MAX_BUILD_TIME: Duration = Duration::from_secs(4);
/// A build may take this much memory whatever the caller's limit. A guess.
pub const MIN_NEEDED_BYTES: usize = 4 << 20;
/// How often a timeout can double the price of a tier. A guess.
pub const MAX_SETBACKS: u8 = 12;
/// The work between two looks at the clock, each of which takes 20 ns. A guess.
pub const CLOCK_INTERVAL: usize = 20_000;
/// For each byte of a pattern's source. `cold/*`.
pub const PARSE_COST: usize = 20;
/// For each task of the emitter. `cold/*`.
pub const TASK_COST: usize = 15;
/// For listing the ranges of a Unicode property. `cold/unicode words`.
pub const PROPERTY_EXPANSION: usize = 15_000;

/// Whether a source parses in well under a millisecond. Unicode classes can cost far more for each
/// byte, above all in finding the other cases of a wide range. `make bench ONLY=strangers`.
pub fn parses_quickly(source: &[u8], unicode: bool) -> bool {
    let wide_ranges = || source.windows(2).filter(|pair| matches!(pair, [b'-', b'\\' | 0xE0..=0xFF])).count();
    match unicode || source.starts_with(b"(*") {
        true => source.len() <= 2_000 && wide_ranges() <= 12,
        false => source.len() <= 12_000,
    }
}

/// What building each part is expected to take, and so the work that earns it.
#[derive(Clone, Copy)]
pub struct Prices {
    pub prefilter: u32,
    pub jit: u32,
    pub dfa: u32,
}

/// From a pattern's nodes, instructions and bytes of literals, and the cost of expanding its classes.
/// Fitted to the build times of the applications' patterns.
pub fn prices(nodes: usize, insts: usize, text: usize, expansions: usize) -> Prices {
    let price = |sum: usize| (sum + expansions).min(1 << 30) as u32;
    Prices {
        prefilter: price(8_000 + 600 * nodes + 40 * text),
        jit: price(8_000 + 350 * insts + 40 * text),
        dfa: price(6_000 + 200 * insts + 100 * text),
    }
}

// The optimiser. Each bound keeps a pass linear in the program's size, and is a guess.

pub const FIRST_SET_PASSES: usize = 8;
/// How many instructions a pass looks at: for a neighbour, after a run, through forks, round a loop.
pub const NEIGHBOUR_REACH: usize = 64;
pub const POSSESSIFY_REACH: usize = 400;
pub const FORK_REACH: usize = 300;
pub const LOOP_REACH: usize = 200;
/// The memoized and counted tiers cannot be refused, so a longer program of theirs is not optimised.
pub const MAX_FORKED_PROGRAM: usize = 600_000;
/// A call is replaced by a group of up to this size, in a pattern of up to that size.
pub const INLINE_SIZE: u32 = 64;
pub const INLINE_PATTERN_SIZE: u32 = 2_000;
/// So many branches get a table.
pub const MIN_SWITCH_BRANCHES: usize = 5;
/// Past this many classes, the emitter looks for one that it has made before.
pub const FEW_CLASSES: usize = 16;
/// A class with more ranges beyond ASCII gets a bitmap.
pub const FEW_RANGES: usize = 4;
/// The backtracker reads this much of a run before it turns to `memchr`.
pub const SHORT_RUN: usize = 16;
/// It tests so many starts one by one before it turns to a vector search. `cold/address in 4 KB`.
pub const SINGLE_STARTS: usize = 24;

// The driver.

/// What a run of the baseline costs besides its fuel. `call/*` under the preset `baseline`.
pub const ATTEMPT_OVERHEAD: usize = 40;
/// For beginning each search of a `global` call. A guess.
pub const NEXT_SEARCH_COST: isize = 10;
/// What a tier may spend on any subject before it is memoized. `reject/*`.
pub const LINEAR_ALLOWANCE: isize = 10_000;
/// The same outside the linear class, where memoizing seldom helps. A guess.
pub const NONLINEAR_ALLOWANCE: isize = 200_000;

/// And what it may spend on each byte. `scan/dates`, `scan/quadratic`.
pub fn allowance_per_byte(insts: usize) -> u8 {
    (24 + 2 * insts).min(200) as u8
}

/// And on each instruction, so that thousands of branches can each read a line.
#[inline]
pub fn allowance_per_instruction(subject_len: usize) -> usize {
    8 + 2 * subject_len.min(128)
}

/// Up to these lengths, the JIT tries each start of a small program quicker than a prefilter finds
/// one: for the first match (`call/timestamp`), and for all (`edit/swap`).
pub const SHORT_FOR_JIT: usize = 32;
pub const SHORT_FOR_JIT_GLOBAL: usize = 128;
pub const SMALL_PROGRAM: usize = 64;
/// The most ranges that the prefilter gathers at a time. `scan/suffix`.
pub const QUEUED_RANGES: usize = 64;
/// How far ahead newlines are sought at a time. A guess.
pub const NEWLINE_WINDOW: usize = 2048;

// Text that may not be UTF-8. All are guesses.

/// The bytes that are checked for one unit of fuel.
pub const UTF8_CHECK_SPEED: usize = 8;
/// So many bytes are checked with no thought of whether the search will read them.
pub const FREE_UTF8_CHECK: usize = 4096;
/// In a longer subject a search first gets so many, and then that many times as many.
pub const FIRST_CHECKED_WINDOW: usize = 256;
pub const CHECKED_WINDOW_GROWTH: usize = 4;
/// For each bad byte.
pub const FRAGMENT_COST: isize = 40;

// The required literal.

pub const REQUIRED_LITERAL_BYTES: usize = 16;
/// Up to this length a subject is searched for it before anything else. `miss/*`.
pub const SHORT_FOR_LITERAL: usize = 512;
/// A shorter literal rules too few subjects out to go before the JIT. `call/email`.
pub const STRONG_LITERAL: usize = 3;
/// The search cannot pause, and takes some 30 µs for this many bytes.
pub const REQUIRED_LITERAL_REACH: usize = 1 << 20;
/// For comparing it at one offset. A guess.
pub const VERIFY_COST: usize = 6;

// Choosing needles.

/// For making one needle. Fitted with [`prices`].
pub const NEEDLE_COST: usize = 40;
/// For weighing all finders, for dealing one needle into Teddy's buckets, and for the table of shift-or.
pub const FINDERS_BUILD: usize = 4_000;
pub const TEDDY_BUILD: usize = 500;
pub const SHIFT_OR_BUILD: usize = 30_000;
/// A cross product may not multiply a list past this length. A guess.
pub const MAX_NEEDLE_PRODUCT: usize = 32;
/// A longer list is merged into one needle. A guess.
pub const MAX_NEEDLES: usize = 8192;
/// More optional iterations than this are not spelt out. A guess.
pub const SPELT_OUT_ITERATIONS: u32 = 2;
/// A prefix with more stretches has its earliest ones merged. A guess.
pub const MAX_PREFIX_STRETCHES: usize = 5;
/// Below this rate the finder's own time dominates, so rarer needles are not worth a prefix. A guess.
pub const NEGLIGIBLE_RATE: f32 = 1.0 / 4096.0;
/// Needles that are expected to fit at a larger share of the offsets are of no use. A guess.
pub const MAX_NEEDLE_RATE: f32 = 0.25;
/// Nor do they help the JIT if they fit at more than this share of its first bytes. `scan/capitals`.
pub const MAX_SHARE_OF_FIRST_BYTES: f32 = 0.35;

/// How many needles are made for a pattern of this size before lists are no longer multiplied. A guess.
pub fn product_allowance(size: usize) -> usize {
    3000.max(40 * size)
}

// Choosing finders. The costs are nanoseconds for each byte of the subject, from `scan/literal*`,
// `scan/five names*`, `scan/long words` and `scan/dictionary`.

pub const EQUAL_PROBE_COST: f32 = 0.004;
pub const MASKED_PROBE_COST: f32 = 0.006;
pub const TABLE_PROBE_COST: f32 = 0.018;
pub const RUN_FINDER_COST: f32 = 0.05;
pub const SHIFT_OR_COST: f32 = 0.45;
pub const MEMCHR_COST: f32 = 0.03;
/// What the first four are multiplied by without vector instructions. A guess.
pub const SCALAR_SLOWDOWN: f32 = 32.0;
/// For each offset that a finder gives.
pub const CANDIDATE_COST: f32 = 8.0;
/// Both are guesses.
pub const MAX_TEDDY_NEEDLES: usize = 64;
pub const MAX_NEEDLES_WITHOUT_SHIFT_OR: usize = 12;

// Searching for needles.

/// Up to this length only the first needle is sought. `lines/*`.
pub const SHORT_FOR_NEEDLES: usize = 192;
/// The least that a finder tests in one step after its first hit. Steps grow with the search, which may end at any hit. A guess.
pub const MIN_FINDER_STEP: usize = 256;
/// The most that a vector search passes over between looks at the fuel. A guess.
pub const MAX_SKIP: usize = 1 << 16;
/// How far a batch of hits may overdraw the fuel, and a walk back over a prefix may go. Guesses.
pub const MAX_OVERDRAFT: isize = 1 << 16;
pub const MAX_PREFIX_WALK: usize = 1 << 16;
/// Hits are sparse if there are this many bytes for each block that has one. `scan/literal`.
pub const SPARSE_HIT_DISTANCE: usize = 768;
/// What a finder may waste on false positives before a finer one takes over, and the bytes after
/// which the first has another try. Guesses.
pub const MAX_REGRET: f32 = 256.0;
pub const LADDER_EPOCH: usize = 1 << 17;
/// When this many hits in a row fit, the rest of their batch is left for the engine to check. A guess.
pub const TRUSTED_STREAK: usize = 8;
/// The bytes that the engine could pass over in the time that handing it a range takes, and the most
/// that a walk back over a prefix counts for. `scan/suffix`.
pub const HAND_OVER_BYTES: isize = 5;
pub const COUNTED_PREFIX_WALK: usize = 16;
/// The bytes by which the prefilter may fall behind the engine before it backs off, and the first
/// and the longest range that it then leaves to the engine. Guesses.
pub const MAX_DEFICIT: isize = 256;
pub const MIN_BACK_OFF: usize = 256;
pub const MAX_BACK_OFF: usize = 1 << 16;

// When the DFA runs.

/// What it takes for each byte, and for each walk. `scan/*` under the preset `dfa`.
pub const DFA_BYTE_COST: isize = 2;
pub const DFA_WALK_COST: isize = 24;
/// It joins when the engine has used this much more; or that much, if its states must be made again. `reject/*`.
pub const DFA_PATIENCE: isize = 2048;
pub const COLD_DFA_PATIENCE: isize = 12_000;
/// A short call that takes no more than this beyond what the DFA would is not even compared. A guess.
pub const UNREMARKABLE_WORK: isize = 256;
/// The engine's work between two comparisons. A guess.
pub const DFA_REVIEW_INTERVAL: isize = 8192;
/// Cheap work counts against costly work up to this much, so that one outlier decides nothing. A guess.
pub const DFA_GOODWILL: isize = 16_384;
/// A search spends 8 of a term, and one more for each 256 bytes. A guess.
pub const DFA_TERM: i32 = 16_384;
/// What the engine must waste after the second decline in a row is three times this. Guesses.
pub const DFA_DECLINE_DEBT: i32 = 16_384;
pub const MAX_DFA_DECLINES: u32 = 5;
/// For so many patterns a thread remembers that. A guess.
pub const HISTORY_RECORDS: usize = 256;

// Inside the DFA. All are guesses, but for those that name a benchmark.

/// Counted repeats may add this many states to the NFA.
pub const MAX_NFA_EXPANSION: usize = 6000;
/// No transition of the DFA may take long.
pub const MAX_NFA_STATES: usize = 50_000;
pub const NFA_STATE_COST: usize = 30;
/// For a transition, and for each state of the NFA that it visits.
pub const CLOSURE_STEP_COST: isize = 8;
pub const DFA_STATE_COST: isize = 100;
/// The states of one DFA are forgotten when they take this many bytes.
pub const MAX_DFA_BYTES: usize = 2 << 20;
/// A thread keeps the states of so many DFAs, in so many bytes.
pub const DFA_CACHE_SLOTS: usize = 256;
pub const DFA_CACHE_BYTES: usize = 4 << 20;
/// A state costs about as much as the engine's work on this many bytes.
pub const MIN_BYTES_PER_STATE: usize = 64;
/// The bytes read between looks at the fuel, and for a state that loops.
pub const DFA_SLICE: usize = 64;
/// The bytes that could be read in the time that it takes to begin a walk.
pub const DFA_WALK_BYTES: usize = 8;
/// It declines when its walks have cost this many bytes more than they saved, or have read this
/// many bytes again beyond twice the subject.
pub const MAX_DFA_WASTE: usize = 4096;
pub const FREE_REREADING: usize = 4096;
/// The bytes that could be read in the time that it takes to begin a skip over a loop. `scan/cloudflare`.
pub const SKIP_BYTES: isize = 10;
pub const SKIP_BUILD: isize = 500;
/// A state stops skipping when its skips have lost this many bytes. Gains count up to the second figure.
pub const FIRST_SKIP_CREDIT: isize = 256;
pub const MAX_SKIP_CREDIT: isize = 4096;
/// It is then found looping this many times before it has another try.
pub const SKIP_BACK_OFF: u32 = 256;

// Sets. Those that name no benchmark are guesses.

/// The longest literal of the filter. Beyond the second length, one is not worth multiplying by a class.
pub const SET_LITERAL_BYTES: usize = 23;
pub const TELLING_LITERAL: usize = 4;
/// A class of so many characters is spelt out, and a cross product may be so long.
pub const MAX_SPELT_CLASS: usize = 10;
pub const MAX_LITERAL_PRODUCT: usize = 16;
/// No byte is taken to be rarer than this, in 10,000.
pub const LITERAL_FLOOR: u16 = 10;
/// A clause that is likelier to hold at one offset is dropped. One that is rarer than the second may wake its member.
pub const MAX_CLAUSE_CHANCE: f32 = 0.01;
pub const RARE_TRIGGER: f32 = 0.001;
/// What each member that names a literal adds to its chance. The applications `agents` and `syslog`.
pub const SHARED_LITERAL_CHANCE: f32 = 1e-6;
/// The clauses that a node keeps; those that a member keeps besides its trigger, and their literals.
pub const MAX_CLAUSES: usize = 8;
pub const MAX_CHECKED_CLAUSES: usize = 3;
pub const MAX_CHECKED_LITERALS: usize = 32;
/// Later clauses are dropped, so that a filter takes some 100 MB at most.
pub const MAX_SET_LITERALS: usize = 2_000_000;
/// The bits of the table of n-grams for each literal, and the fuel for an offset whose bit is set.
pub const GRAM_BITS: usize = 64;
pub const GRAM_HIT_COST: usize = 12;

/// How many literals n-grams of this width can tell apart well.
pub fn gram_capacity(width: usize) -> usize {
    [0, 2, 8, 150, 2_000, 10_000, 50_000].get(width).copied().unwrap_or(usize::MAX)
}

/// For moving one member through a heap, and for each step of a scan.
pub const MERGE_COST: usize = 8;
pub const SCAN_STEP_COST: isize = 8;
/// What a member takes to rule a subject out by itself: so much, and one more for so many bytes.
pub const MEMBER_COST: usize = 40;
pub const MEMBER_SPEED: usize = 8;
/// With up to so many members at a byte, an anchored call needs no literals. `make bench ONLY=sets`.
pub const FEW_AT_A_BYTE: usize = 16;
/// More members without a near trigger are listed once, and not for each byte.
pub const MAX_DISPATCHED: usize = 4096;
/// An anchored call searches a subject up to this length for all literals.
pub const SHORT_FOR_ANCHORED_SET: usize = 256;
/// So many members of a scan find their own matches. In a longer subject, the filter wakes the others.
pub const MAX_RUNNING_AHEAD: usize = 12;
pub const SHORT_FOR_WAKING: usize = 512;
/// The first stretch of a member that is searched afresh from each origin.
pub const MIN_STRETCH: usize = 64;
/// What a member may spend in a scan beyond a search's allowance. It covers the builds of its tiers.
pub const SCAN_ALLOWANCE: isize = 200_000;

// The JIT.

/// More instructions would overflow the processor's cache. Offsets in the text must fit 31 bits. Guesses.
pub const MAX_JIT_PROGRAM: usize = 60_000;
pub const MAX_JIT_TEXT: usize = 1 << 24;
/// For a build, for each instruction, and for each byte of code. Roughly fitted to the build times of the
/// applications' patterns.
pub const JIT_BUILD_COST: usize = 2_000;
pub const JIT_INSTRUCTION_COST: usize = 40;
pub const JIT_BYTE_COST: usize = 5;

/// The most fuel that a path through the code may use before it is charged. A guess.
pub const MAX_JIT_DEBT: i32 = 24;
/// What the code charges: for a new start; for beginning a run, a call of Rust, another choice or another
/// match; for another end of a run; for a character, a vector and a block of four. Guesses.
pub const JIT_START_COST: i32 = 6;
pub const JIT_SETUP_COST: i32 = 4;
pub const JIT_RETRY_COST: i32 = 3;
pub const JIT_CHAR_COST: i32 = 2;
pub const JIT_VECTOR_COST: i32 = 2;
pub const JIT_BLOCK_COST: i32 = 5;

/// What is written out with no loop: the bytes of a literal, the compulsory and the optional bytes of a
/// run, the groups of a condition, the slots to reset or copy, and the arms of a switch. Guesses.
pub const MAX_UNROLLED_TEXT: u32 = 64;
pub const MAX_UNROLLED_RUN: u32 = 8;
pub const MAX_UNROLLED_OPTIONAL: u32 = 3;
pub const MAX_UNROLLED_GROUPS: u32 = 8;
pub const MAX_UNROLLED_SLOTS: usize = 32;
pub const MAX_TESTED_ARMS: usize = 4;
/// A frame of more words would take too much code, and is left to the backtracker. A guess.
pub const MAX_JIT_FRAME: i32 = 130;
/// One look at the subject's end serves about this many bytes. A guess.
pub const MAX_WINDOW: i32 = 256;
/// So many optional bytes of a run are tested before a vector is. A guess.
pub const BYTES_BEFORE_VECTOR: u32 = 1;
/// A search for this few bytes is likely to be long, so it goes on in blocks. A guess.
pub const MAX_BLOCK_BYTES: usize = 2;

/// In words: the first stack, the most that it grows by at once, the most that is pushed between two
/// looks at its limit, and the most rows that one call of the code adds. Guesses.
pub const FIRST_JIT_STACK: usize = 1024;
pub const MAX_JIT_STACK_STEP: usize = 1 << 16;
pub const MAX_JIT_SLACK: usize = 512;
pub const JIT_BATCH_WORDS: usize = 4096;

/// Code of up to so many bytes is packed into chunks of so many. Guesses.
#[cfg(any(target_os = "linux", all(target_os = "macos", target_arch = "aarch64")))]
pub const MAX_PACKED_CODE: usize = 16 << 10;
#[cfg(any(target_os = "linux", all(target_os = "macos", target_arch = "aarch64")))]
pub const CHUNK_BYTES: usize = 256 << 10;
/// The constant pool holds so many vectors, and as many sets. A guess.
pub const POOL_ENTRIES: usize = 4096;
/// How often a build tries the lock of the pool or of the open chunk before it does without. A guess.
pub const JIT_LOCK_TRIES: usize = 1000;
