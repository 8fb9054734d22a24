//! However a text is cut, its pieces give the whole text's matches: soon, in little memory and in linear time.

mod common;

use common::generate::{self, Language, Patterns, Rng};
use common::stream::Stream;
use common::{compile, preset, rounds, search, search_within, Pace, PLAIN};
use re2_engine::{Dialect, Newline, Options, Regex, Request, Tuning};

const BUDGET: u64 = 300_000;
const GLOBAL: fn() -> Request = || Request { global: true, ..Request::default() };

/// What the generator leaves out, and the end of a piece could get wrong.
const RARE: &[&str] = &[
    r"\X",
    r"\X+?",
    r"\R",
    r"\r",
    r"\r?\n",
    r"\N",
    r"\C",
    r"(?<=\Ka)",
    r"(?=a\K)",
    r"(?i)\1",
    r"(?<=\b.)",
    "|",
    r"\G",
    r"(?<=(?1))",
    r"(?<=(?=(?R)).)",
    r"(?<=a{1,3}+)",
    r"(?<!^.)",
    r"(?<=$)",
    r"(?<=(*ACCEPT)..)",
    r"(*COMMIT)",
];
const RARE_IN_PERL: &[&str] = &[r"\b{wb}", r"\b{sb}", r"\b{lb}", r"\B{gcb}", r"\B{wb}", "(?i)ss", r"(?i)\1"];
const RARE_TEXT: &[&str] = &["\r", "\r\n", ". ", "'", "ß", "ss", "🇫🇷", "\u{200D}", "\u{85}", "\u{301}"];

fn random_case(rng: &mut Rng) -> (String, Options) {
    let dialect = rng.pick(&[Dialect::Pcre2, Dialect::Pcre2, Dialect::Pcre1, Dialect::Perl]);
    let mut options = Options { dialect, ..generate::options(rng) };
    if rng.one_in(6) {
        options.newline = rng.pick(&[Newline::CrLf, Newline::AnyCrLf, Newline::Any]);
    }
    options.firstline |= rng.one_in(20);
    let language = rng.pick(&[Language::Regular, Language::Linear, Language::Whole]);
    let mut pattern = Patterns { rng, language, unicode: options.unicode }.pattern();
    while rng.one_in(3) {
        let rare = if dialect == Dialect::Perl && rng.one_in(2) { RARE_IN_PERL } else { RARE };
        pattern = if rng.one_in(2) { pattern + rng.pick(rare) } else { rng.pick(rare).to_owned() + &pattern };
    }
    (if rng.one_in(40) { format!("(*UTF){pattern}") } else { pattern }, options)
}

fn random_subject(rng: &mut Rng, unicode: bool) -> String {
    let mut subject = generate::subject(rng, unicode);
    while rng.one_in(2) {
        subject.insert_str(subject.floor_char_boundary(rng.below(subject.len() + 1)), rng.pick(RARE_TEXT));
    }
    subject
}

/// Every cut in two, single bytes, and pieces of random sizes.
fn cuttings<'a>(rng: &mut Rng, text: &'a [u8]) -> Vec<Vec<&'a [u8]>> {
    let places = (0..=text.len()).step_by(1 + text.len() / 40);
    let mut all: Vec<_> = places.map(|at| vec![&text[..at], &text[at..]]).collect();
    all.extend([1, 2 + rng.below(6), 8 + rng.below(60)].map(|size| text.chunks(size).collect()));
    all
}

#[test]
fn pieces_give_the_matches_of_the_whole() {
    let (mut compared, mut matched) = (0u64, 0u64);
    for seed in rounds(2_500) {
        let rng = &mut Rng::new(seed);
        let (pattern, options) = random_case(rng);
        let (name, tuning) = rng.pick(&Tuning::PRESETS);
        let Ok(plain) = Regex::new(pattern.as_bytes(), &options, PLAIN) else { continue };
        let regex = compile(&pattern, &options, tuning);
        for _ in 0..3 {
            let subject = random_subject(rng, plain.is_utf());
            let request = generate::request(rng, &subject);
            let whole = search_within(&plain, subject.as_bytes(), &request, Pace::STEADY, BUDGET);
            let Some((whole, _)) = whole.filter(|(found, _)| found.failure.is_none()) else { continue };
            for pieces in cuttings(rng, subject.as_bytes()) {
                let mut stream =
                    Stream::new(&regex, &request, if rng.one_in(8) { Pace::STEPWISE } else { Pace::STEADY });
                (stream.watches, stream.budget) = (rng.one_in(2), 100 * BUDGET);
                let found = stream.over(pieces.iter().copied());
                // The whole call is spared a limit by seeing that the text is too short to match.
                let Some(found) = found.filter(|found| found.failure.is_none()) else { continue };
                let sizes = || pieces.iter().map(|piece| piece.len()).take(2).collect::<Vec<_>>();
                assert_eq!(
                    found,
                    whole,
                    "{seed} {name}: /{pattern}/ on {subject:?} in {:?}, {options:?} {request:?}",
                    sizes()
                );
                (compared, matched) = (compared + 1, matched + u64::from(!whole.rows.is_empty()));
            }
        }
    }
    println!("{compared} calls were compared, and {matched} of them matched");
    assert!(matched > 30_000, "only {matched} of {compared} calls matched");
}

#[test]
fn a_match_comes_as_soon_as_it_is_decided() {
    for (pattern, piece, matches, held) in [
        (r"sk-\d+", "a sk-12 and sk-3", 1, "sk-3"),
        (r"abc", "xabc", 1, ""),
        (r"abc", "abd xab", 0, "ab"),
        (r"\r", "a\r", 1, ""),
        (r"\R", "\n\r", 1, "\r"),
        (r"a+?", "aa", 2, ""),
        (r"\d{2,3}", "123", 1, ""),
        (r"\d{1,2}?x", "12 12", 0, "12"),
        (r"a$", "a\n", 0, "a\n"),
        (r"a$", "a\nb", 0, ""),
        (r"(?m)a$", "a\n", 1, ""),
        (r"(\w)\1", "abb", 1, ""),
        (r"(?i)(\w+)=\1", "ab=x ", 0, ""),
        (r"(?<=ab)c", "a long text", 0, "ext"),
        (r"\bfoo\b", "a foo, a foo", 1, " foo"),
        (r"\X", "a\n", 2, ""),
    ] {
        let regex = compile(pattern, &Options::default(), Tuning::default());
        let mut stream = Stream::new(&regex, &GLOBAL(), Pace::STEADY);
        stream.feed(piece.as_bytes());
        assert_eq!((stream.found.rows.len(), &stream.held[..]), (matches, held.as_bytes()), "{pattern}");
    }
}

#[test]
fn the_bulk_of_a_piece_runs_on_the_fast_engines() {
    let text = "Write to ada@example, \"or else\" call 555-0100 // soon\n".repeat(400);
    for pattern in [
        r"\w+@\w+",
        r#""[^"]*"|//.*"#,
        r"(?<=call )[\d-]+(?= )",
        r"to \K\w+",
        r"(\d)\1",
        r"(?s)W.{0,30}e",
        r"\b",
    ] {
        let regex = compile(pattern, &Options::default(), preset("native"));
        let (whole, _) = search_within(&regex, text.as_bytes(), &GLOBAL(), Pace::STEADY, u64::MAX).unwrap();
        let mut stream = Stream::new(&regex, &GLOBAL(), Pace::STEADY);
        text.as_bytes().chunks(5_000).for_each(|piece| stream.feed(piece));
        stream.finish();
        assert_eq!(stream.found, whole, "{pattern}");
        let on_the_edge = stream.searcher.counters().baseline;
        assert!(on_the_edge * 10 < whole.rows.len() as u64, "{pattern}: {on_the_edge}");
    }
}

#[test]
fn an_undecided_match_takes_linear_time() {
    let (plain, unicode) = (Options::default(), Options { unicode: true, ..Options::default() });
    for (pattern, options, first, piece, last) in [
        (r"<[^>]*>", plain, "<", "0123456789", ">"),
        (r"(?s)BEGIN.*?END", plain, "BEGIN", "EN EN EN E", "ND"),
        (r#""(?:[^"\\]|\\.)*""#, plain, "\"", r#"abc\"defg\"#, "\\\""),
        (r"(a+)+b", plain, "", "aaaaaaaaaa", "b"),
        (r"(?:a|aa)*c(?:a|aa)*?b", plain, "c", "aaaaaaaaaa", "b"),
        (r"a(?=\pL*!)", unicode, "a", "жжжжж", "!"),
        (r"\X", unicode, "a", "\u{301}\u{301}\u{301}\u{301}\u{301}", ""),
    ] {
        let regex = compile(pattern, &options, Tuning::default());
        let [short, long] = [1_000, 10_000].map(|count| {
            let pieces = || [first].into_iter().chain(std::iter::repeat_n(piece, count)).chain([last]);
            let mut stream = Stream::new(&regex, &GLOBAL(), Pace::STEADY);
            pieces().for_each(|piece| stream.feed(piece.as_bytes()));
            stream.finish();
            assert_eq!(stream.found, search(&regex, pieces().collect::<String>().as_bytes(), &GLOBAL()));
            assert_eq!(stream.found.rows.len(), 1, "{pattern}");
            stream.fuel_used
        });
        assert!(long < 15 * short, "{pattern}: {short} and then {long}");
    }
}
