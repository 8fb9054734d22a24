//! Seeded patterns and subjects over a small alphabet, so that matches and near misses are common.

use re2_engine::{Newline, Options, Report, Request};

pub struct Rng(u64);

impl Rng {
    pub fn new(seed: u64) -> Rng {
        Rng(seed)
    }

    /// SplitMix64.
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }
}

/// How much of the language a pattern may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Language {
    Regular,
    Linear,
    Whole,
}

const LITERALS: &[&str] =
    &["a", "a", "a", "b", "b", "c", "ab", "abc", "ba", "A", "k", "1", " ", "-", "\\n", "aab", "abcabcab1"];
const WIDE_LITERALS: &[&str] = &["é", "ж", "Ж", "жб", "中", "😀"];
const CLASSES: &[&str] = &[
    ".", ".", "\\w", "\\w", "\\W", "\\d", "\\s", "\\S", "[ab]", "[^a]", "[a-c]", "[^b\\n]", "[^ab-]",
    "[b1 ]", "\\R", "\\h",
];
const WIDE_CLASSES: &[&str] =
    &["\\p{L}", "\\P{Ll}", "[а-я]", "[^ж]", "[aé中]", "\\p{Han}", "\\X", "[😀-😎b]"];
const ASSERTIONS: &[&str] = &["^", "$", "\\b", "\\b", "\\B", "\\A", "\\z", "\\Z", "(?m:^)", "(?m:$)"];
const QUANTIFIERS: &[&str] =
    &["*", "*", "+", "+", "?", "{2}", "{0,2}", "{1,3}", "{2,}", "{0}", "{5}", "{3,40}", "{7,}"];
const VERBS: &[&str] = &[
    "(*COMMIT)",
    "(*PRUNE)",
    "(*SKIP)",
    "(*THEN)",
    "(*ACCEPT)",
    "(*F)",
    "(*:m)",
    "(*:n)",
    "(*SKIP:m)",
    "(*SKIP)(*F)",
];

pub struct Patterns<'a> {
    pub rng: &'a mut Rng,
    pub language: Language,
    pub unicode: bool,
}

impl Patterns<'_> {
    /// It may fail to compile, by naming a group that it lacks or by looking behind too far.
    pub fn pattern(&mut self) -> String {
        let depth = 1 + self.rng.below(3);
        self.alternation(depth)
    }

    fn alternation(&mut self, depth: usize) -> String {
        let (count, depth) = match self.rng.below(20) {
            0 => (7, 0),
            1..=6 => (2 + self.rng.below(2), depth),
            _ => (1, depth),
        };
        (0..count).map(|_| self.sequence(depth)).collect::<Vec<_>>().join("|")
    }

    fn sequence(&mut self, depth: usize) -> String {
        let len = self.rng.pick(&[0, 1, 1, 1, 2, 2, 2, 3, 3, 4]);
        (0..len).map(|_| self.term(depth)).collect()
    }

    fn term(&mut self, depth: usize) -> String {
        let atom = match self.rng.below(20) {
            0 | 1 => return self.rng.pick(ASSERTIONS).into(),
            2 if self.language >= Language::Linear && self.rng.one_in(3) => {
                return self.rng.pick(&["\\K", "\\G"]).into()
            }
            3 if self.language == Language::Whole && self.rng.one_in(2) => {
                return self.rng.pick(VERBS).into()
            }
            4 if self.language == Language::Whole => {
                self.rng.pick(&["\\1", "\\1", "\\2", "(?1)", "(?2)", "(?R)", "(?1(2))"]).into()
            }
            12 if self.rng.one_in(2) => self.simple_turn(),
            5..=11 if depth > 0 => self.group(depth - 1),
            choice => self.character(choice % 2 == 0).into(),
        };
        if self.rng.below(5) < 3 {
            return atom;
        }
        let greeds: &[&str] =
            if self.language == Language::Regular { &["", "", "?"] } else { &["", "", "", "?", "+"] };
        let quantifier = self.rng.pick(if atom.starts_with('(') { &QUANTIFIERS[..10] } else { QUANTIFIERS });
        format!("{atom}{quantifier}{}", self.rng.pick(greeds))
    }

    fn character(&mut self, literal: bool) -> &'static str {
        let wide = self.unicode && self.rng.one_in(3);
        self.rng.pick(match (literal, wide) {
            (true, false) => LITERALS,
            (true, true) => WIDE_LITERALS,
            (false, false) => CLASSES,
            (false, true) => WIDE_CLASSES,
        })
    }

    /// The body of a loop whose turns mostly take one character.
    fn simple_turn(&mut self) -> String {
        let guards = ["", "", "", "(?!ab)", "(?![b1])", "(?=\\w)", "(?!\\1)"];
        let guard = self.rng.pick(&guards[..[3, 6, 7][self.language as usize]]);
        let (literal, class) = (self.character(true), self.character(false));
        let body = [format!("{literal}.|{guard}{class}"), format!("{guard}{class}|{literal}")];
        let repeats = ["*", "+", "*?", "*+"];
        let repeat = self.rng.pick(&repeats[..3 + usize::from(self.language > Language::Regular)]);
        format!("(?:(?:{}){repeat})", body[self.rng.below(2)])
    }

    fn group(&mut self, depth: usize) -> String {
        let kinds = [6, 13, 17][self.language as usize];
        let opening = match self.rng.below(kinds) {
            0..=2 => "(",
            3 | 4 => "(?:",
            5 => self.rng.pick(&["(?i:", "(?s:", "(?|"]),
            6 | 7 => "(?>",
            8 | 9 => self.rng.pick(&["(?=", "(?=", "(?!", "(?!", "(*napla:"]),
            10 | 11 => return format!("{}{})", self.rng.pick(&["(?<=", "(?<!"]), self.behind(depth)),
            12 => return self.conditional(depth, &["(?=a)", "(?!(b))", "(?<=a)", "(?=\\w*c)"]),
            13 | 14 => return self.conditional(depth, &["(1)", "(2)", "(R)", "(R1)"]),
            15 => self.rng.pick(&["(*scs:(1)", "(*sr:"]),
            _ => "(",
        };
        format!("{opening}{})", self.alternation(depth))
    }

    fn conditional(&mut self, depth: usize, tests: &[&str]) -> String {
        format!("(?{}{}|{})", self.rng.pick(tests), self.sequence(depth), self.sequence(depth))
    }

    fn behind(&mut self, depth: usize) -> String {
        let mut text = String::new();
        for _ in 0..1 + self.rng.below(3) {
            let literal = self.rng.one_in(2);
            let character = self.character(literal);
            text += &match self.rng.below(12) {
                0 => format!("({character})"),
                1 | 2 => format!("{character}{}", self.rng.pick(&["?", "{1,3}", "{0,2}?"])),
                3 => format!("{character}|"),
                4 => format!("(?:{character}|ab)"),
                5 => self.rng.pick(&["^", "\\b", "\\G"]).into(),
                6 => format!("(?={})", self.sequence(depth)),
                _ => character.into(),
            };
        }
        text
    }
}

pub fn options(rng: &mut Rng) -> Options {
    let unicode = rng.one_in(3);
    let newlines = [Newline::CrLf, Newline::AnyCrLf, Newline::Any, Newline::Cr];
    Options {
        unicode,
        ucp: unicode && rng.one_in(2),
        caseless: rng.one_in(6),
        multiline: rng.one_in(6),
        dotall: rng.one_in(8),
        dollar_endonly: rng.one_in(20),
        firstline: rng.one_in(30),
        newline: if rng.one_in(12) { rng.pick(&newlines) } else { Newline::Lf },
        ..Options::default()
    }
}

/// Mostly short; now and then long enough for vector loops and their tails.
pub fn subject(rng: &mut Rng, unicode: bool) -> String {
    const PIECES: &[&str] =
        &["a", "a", "a", "b", "b", "c", "ab", "abc", "A", "K", "1", " ", "-", "\n", "\r\n", "abcabcab1"];
    const WIDE_PIECES: &[&str] = &["é", "ж", "Ж", "б", "中", "😀", "\u{301}", "\u{212A}", "\u{2028}"];
    let (pieces, longest_run) = rng.pick(&[(4, 1), (8, 1), (8, 3), (14, 2), (6, 45), (70, 1)]);
    let mut text = String::new();
    for _ in 0..rng.below(pieces + 1) {
        let wide = unicode && rng.one_in(3);
        let piece = rng.pick(if wide { WIDE_PIECES } else { PIECES });
        text += &piece.repeat(1 + rng.below(longest_run) * usize::from(piece.len() < 5));
    }
    text
}

pub fn request(rng: &mut Rng, subject: &str) -> Request {
    let offset = if rng.one_in(6) { rng.below(subject.len() + 1) } else { 0 };
    let report = rng.pick(&[Report::Groups, Report::Groups, Report::Span, Report::Existence]);
    Request {
        offset: subject.floor_char_boundary(offset),
        global: report != Report::Existence && rng.below(3) > 0,
        anchored: rng.one_in(15),
        notbol: rng.one_in(15),
        noteol: rng.one_in(15),
        notempty: rng.one_in(10),
        notempty_atstart: rng.one_in(15),
        report,
        ..Request::default()
    }
}
