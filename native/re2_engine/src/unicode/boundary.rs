//! Perl's `\b{gcb}`, `\b{wb}` and `\b{sb}`. `line_break.rs` has `\b{lb}`.
//!
//! `unicode-segmentation` cuts a text from its start, but a matcher asks about any offset, in any
//! order. So we give it a sketch: the few characters around the offset that the rules of UAX #29
//! can see, without the long runs that they skip. Such a run is crossed only from the offsets
//! next to it, which keeps a scan linear.

use unicode_segmentation::UnicodeSegmentation;

use super::grapheme::is_mark;
use super::listed::{self, sentence_break as sb, table, word_break as wb};
use super::record::Record;
use super::{binary, line_break, Text};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Boundary {
    Grapheme,
    Word,
    Sentence,
    Line,
}

/// Answers for one subject: make a new one for the next.
#[derive(Clone, Debug, Default)]
pub struct BoundaryFinder {
    /// Flags pair up from the start of their run, so the last count is kept, for each kind.
    flags: [FlagCount; 3],
}

/// From `start` to `end` there are only regional indicators and what attaches to them.
#[derive(Clone, Copy, Debug, Default)]
struct FlagCount {
    start: usize,
    end: usize,
    /// The last offset asked about, and whether an odd number of indicators comes before it.
    at: usize,
    is_odd: bool,
}

impl BoundaryFinder {
    /// Without `utf` the text is Latin-1. The two ends are boundaries, unless the text is empty.
    /// But no line breaks at the start.
    pub fn is_boundary(&mut self, kind: Boundary, text: &[u8], at: usize, utf: bool) -> bool {
        let text = Text { bytes: text, utf };
        let (Some(before), Some(after)) = (text.backwards(at).next(), text.forwards(at).next()) else {
            return !text.bytes.is_empty() && (kind != Boundary::Line || at > 0);
        };
        match kind {
            Boundary::Grapheme if is_indicator(before) && is_indicator(after) => {
                !self.flags[0].is_odd_before(text, at, is_indicator)
            }
            Boundary::Grapheme => is_grapheme_boundary(text, at, before, after),
            Boundary::Word
                if is_indicator(after)
                    && text.backwards(at).find(|&c| !attaches_in_words(c)).is_some_and(is_indicator) =>
            {
                !self.flags[1].is_odd_before(text, at, |c| is_indicator(c) || attaches_in_words(c))
            }
            Boundary::Word => is_word_boundary(text, at, before, after),
            Boundary::Sentence => is_sentence_boundary(text, at, before, after),
            Boundary::Line => line_break::is_break(text, at, [before, after], || {
                self.flags[2].is_odd_before(text, at, line_break::is_in_flags)
            }),
        }
    }
}

/// Whether text that follows could change the answer at `at`.
pub fn boundary_reads_end(kind: Boundary, text: &[u8], at: usize, utf: bool) -> bool {
    let mut ahead = Text { bytes: text, utf }.forwards(at);
    match (kind, ahead.next()) {
        (_, None) => true,
        (Boundary::Grapheme, _) => false,
        (Boundary::Word, _) => ahead.all(attaches_in_words),
        (Boundary::Sentence, _) => !ahead.any(|c| decides_sentence(&c)),
        (Boundary::Line, _) => line_break::reads_end(Text { bytes: text, utf }, at),
    }
}

/// No rule reads before this offset to answer for `at` or a later one: none looks back past three
/// letters, digits or line feeds. It is the start if those are far off.
pub fn boundary_context(text: &[u8], at: usize, utf: bool) -> usize {
    let (mut first, mut passed) = (at, 0);
    for character in (Text { bytes: text, utf }).backwards(at).take(1 << 14) {
        first -= if utf { character.len_utf8() } else { 1 };
        let is_solid = character.is_alphanumeric() && !is_mark(character) && !attaches_in_words(character);
        passed += usize::from(is_solid || character == '\n');
        if passed == 3 {
            return first;
        }
    }
    0
}

/// After a full stop, the next letter decides.
fn decides_sentence(&character: &char) -> bool {
    matches!(
        listed::value(table::SENTENCE_BREAK, character.into()),
        sb::OLETTER | sb::UPPER | sb::LOWER | sb::CR | sb::LF | sb::SEP | sb::ATERM | sb::STERM
    )
}

impl FlagCount {
    fn is_odd_before(&mut self, text: Text, at: usize, is_in_run: impl Fn(char) -> bool) -> bool {
        if !(self.start..self.end).contains(&at) {
            let start =
                at.saturating_sub(text.backwards(at).take_while(|&c| is_in_run(c)).map(char::len_utf8).sum());
            let end = at + text.forwards(at).take_while(|&c| is_in_run(c)).map(char::len_utf8).sum::<usize>();
            *self = FlagCount { start, end, at: start, is_odd: false };
        }
        let between = Text { bytes: &text.bytes[..at.max(self.at)], ..text }.forwards(at.min(self.at));
        self.is_odd ^= between.filter(|&c| is_indicator(c)).count() % 2 == 1;
        self.at = at;
        self.is_odd
    }
}

fn is_grapheme_boundary(text: Text, at: usize, before: char, after: char) -> bool {
    if has(before, binary::PLAIN_GRAPHEME) && has(after, binary::PLAIN_GRAPHEME) {
        return true;
    }
    // Only conjuncts and emoji sequences look further back, and only over extending characters.
    let reach = if is_mark(after) { 0 } else { text.backwards(at).take_while(|&c| is_mark(c)).count() };
    let sketch = Sketch::new(text.backwards(at).take(reach + 1), [after]);
    sketch.has_cut(sketch.text.grapheme_indices(true))
}

fn is_word_boundary(text: Text, at: usize, before: char, after: char) -> bool {
    // Perl keeps white space together, but for a space that carries a mark.
    if has(before, binary::WHITE_SPACE) && has(after, binary::WHITE_SPACE) {
        let is_newline =
            matches!(listed::value(table::WORD_BREAK, after.into()), wb::CR | wb::LF | wb::NEWLINE);
        return !is_newline && text.forwards(at).nth(1).is_some_and(attaches_in_words);
    }
    if before.is_ascii_alphanumeric() && after.is_ascii_alphanumeric() {
        return false;
    }
    let reach = if attaches_in_words(after) { 0 } else { 2 };
    let counts = |c: &char| !attaches_in_words(*c);
    let sketch = Sketch::new(
        [before].into_iter().chain(text.backwards(at).skip(1).filter(counts).take(reach)),
        [after].into_iter().chain(text.forwards(at).skip(1).filter(counts).take(reach / 2)),
    );
    sketch.has_cut(sketch.text.split_word_bound_indices())
}

fn is_sentence_boundary(text: Text, at: usize, before: char, after: char) -> bool {
    let class = |c: char| listed::value(table::SENTENCE_BREAK, c.into());
    match (class(before), class(after)) {
        (sb::CR, sb::LF) => return false,
        (sb::CR | sb::LF | sb::SEP, _) => return true,
        (_, sb::EXTEND | sb::FORMAT | sb::SP) => return false,
        _ => {}
    }
    // Any other break follows a terminator, closing punctuation and spaces, in that order.
    let mut earlier = text.backwards(at).filter(|&c| !matches!(class(c), sb::EXTEND | sb::FORMAT)).peekable();
    let space = std::iter::from_fn(|| earlier.next_if(|&c| class(c) == sb::SP)).last();
    if space.is_none() && class(after) == sb::CLOSE {
        return false;
    }
    let close = std::iter::from_fn(|| earlier.next_if(|&c| class(c) == sb::CLOSE)).last();
    let Some(terminator) = earlier.next_if(|&c| matches!(class(c), sb::ATERM | sb::STERM)) else {
        return false;
    };
    let sketch = Sketch::new(
        [space, close, Some(terminator), earlier.next()].into_iter().flatten(),
        [after].into_iter().chain(text.forwards(at).skip(1).find(decides_sentence)),
    );
    sketch.has_cut(sketch.text.split_sentence_bound_indices())
}

fn has(character: char, property: u64) -> bool {
    Record::of(character.into()).binaries & property != 0
}

fn is_indicator(character: char) -> bool {
    has(character, binary::REGIONAL_INDICATOR)
}

fn attaches_in_words(character: char) -> bool {
    !character.is_ascii()
        && matches!(listed::value(table::WORD_BREAK, character.into()), wb::EXTEND | wb::FORMAT | wb::ZWJ)
}

struct Sketch {
    text: String,
    at: usize,
}

impl Sketch {
    fn new(backwards: impl Iterator<Item = char>, forwards: impl IntoIterator<Item = char>) -> Sketch {
        let mut text: String = backwards.collect::<Vec<_>>().into_iter().rev().collect();
        let at = text.len();
        text.extend(forwards);
        Sketch { text, at }
    }

    fn has_cut<'a>(&self, mut pieces: impl Iterator<Item = (usize, &'a str)>) -> bool {
        pieces.any(|(start, _)| start == self.at)
    }
}
