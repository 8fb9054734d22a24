//! What can be asked about one offset of a subject: its character, its newline and its anchors.

use re2_engine::charset::CaseFold;
use re2_engine::text::Anchor;
use re2_engine::unicode::{self, Boundary};
use re2_engine::Newline;
use unicode_segmentation::UnicodeSegmentation;

#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// UTF-8 if `utf`, and otherwise Latin-1. A bad byte takes up one place, but is no character.
    pub bytes: &'a [u8],
    pub utf: bool,
    pub newline: Newline,
    pub notbol: bool,
    pub noteol: bool,
}

impl Subject<'_> {
    pub fn is_inside_char(&self, at: usize) -> bool {
        let length = |start: usize| {
            let bytes = &self.bytes[start..self.bytes.len().min(start + 4)];
            bytes.utf8_chunks().next()?.valid().chars().next().map(char::len_utf8)
        };
        self.utf
            && matches!(self.bytes.get(at), Some(0x80..=0xBF))
            && (at.saturating_sub(3)..at).any(|start| length(start).is_some_and(|length| start + length > at))
    }

    pub fn next(&self, at: usize) -> usize {
        (at + 1..).find(|&next| !self.is_inside_char(next)).expect("the subject ends")
    }

    pub fn previous(&self, at: usize) -> Option<usize> {
        (0..at)
            .rfind(|&previous| !self.is_inside_char(previous))
            .filter(|&previous| self.char_at(previous).is_some())
    }

    pub fn char_at(&self, at: usize) -> Option<char> {
        let bytes = self.bytes.get(at..self.next(at))?;
        match self.utf {
            true => str::from_utf8(bytes).ok()?.chars().next(),
            false => Some(bytes[0].into()),
        }
    }

    /// The characters from an offset on, each with the offset of its end.
    pub fn chars(&self, mut at: usize) -> impl Iterator<Item = (char, usize)> + '_ {
        std::iter::from_fn(move || {
            let character = self.char_at(at)?;
            at = self.next(at);
            Some((character, at))
        })
    }

    pub fn text(&self, from: usize, to: usize) -> String {
        self.chars(from).take_while(|&(_, end)| end <= to).map(|(character, _)| character).collect()
    }

    pub fn has_crlf_at(&self, at: usize) -> bool {
        self.bytes.get(at..at + 2) == Some(b"\r\n")
    }

    /// The end of the newline that starts here.
    pub fn newline_at(&self, at: usize) -> Option<usize> {
        let (crlf, others) = match self.newline {
            Newline::Lf => (false, "\n"),
            Newline::Cr => (false, "\r"),
            Newline::Nul => (false, "\0"),
            Newline::CrLf => (true, ""),
            Newline::AnyCrLf => (true, "\r\n"),
            Newline::Any => (true, "\r\n\x0B\x0C\u{85}\u{2028}\u{2029}"),
        };
        if crlf && self.has_crlf_at(at) {
            return Some(at + 2);
        }
        others.contains(self.char_at(at)?).then(|| self.next(at))
    }

    fn follows_newline(&self, at: usize) -> bool {
        match self.newline {
            Newline::CrLf => self.bytes[..at].ends_with(b"\r\n"),
            _ => self.previous(at).and_then(|previous| self.newline_at(previous)).is_some(),
        }
    }

    /// Whether `^`, `$` or one of their kin holds.
    pub fn is_anchored(&self, anchor: Anchor, at: usize) -> bool {
        let (at_start, at_end) = (at == 0, at == self.bytes.len());
        let at_final_newline = self.newline_at(at) == Some(self.bytes.len());
        match anchor {
            Anchor::SUBJECT_START => at_start,
            Anchor::START => at_start && !self.notbol,
            Anchor::LINE_START => at_start && !self.notbol || self.follows_newline(at) && !at_end,
            Anchor::SUBJECT_END => at_end,
            Anchor::SUBJECT_END_OR_FINAL_NEWLINE => at_end || at_final_newline,
            Anchor::END => (at_end || at_final_newline) && !self.noteol,
            Anchor::END_ONLY => at_end && !self.noteol,
            Anchor::LINE_END => at_end && !self.noteol || self.newline_at(at).is_some(),
            _ => unreachable!("{anchor:?} is not one of the eight anchors"),
        }
    }

    /// The end of the `\X` that starts here.
    pub fn cluster_end(&self, at: usize) -> Option<usize> {
        let length = self.text(at, self.bytes.len()).graphemes(true).next()?.chars().count();
        self.chars(at).nth(length - 1).map(|(_, end)| end)
    }

    /// Perl's `\b{gcb}`, `\b{wb}` and `\b{sb}`, by cutting up the whole subject.
    pub fn is_boundary(&self, kind: Boundary, at: usize) -> bool {
        let (text, cut) = (self.text(0, self.bytes.len()), self.text(0, at).len());
        let mut after = text[cut..].chars();
        match (kind, text[..cut].chars().next_back(), after.next()) {
            // No crate has these rules as Perl does, so Perl alone judges them.
            (Boundary::Line, ..) => {
                unicode::BoundaryFinder::default().is_boundary(kind, text.as_bytes(), cut, true)
            }
            (_, None, _) | (_, _, None) => !text.is_empty(),
            // Perl keeps white space together, but for a space that carries a mark.
            (Boundary::Word, Some(left), Some(right)) if left.is_whitespace() && right.is_whitespace() => {
                let carries = |mark: char| format!("{right}{mark}").split_word_bounds().count() == 1;
                after.next().is_some_and(|next| !next.is_whitespace() && carries(next))
            }
            (Boundary::Word, ..) => text.split_word_bound_indices().any(|(start, _)| start == cut),
            (Boundary::Grapheme, ..) => text.grapheme_indices(true).any(|(start, _)| start == cut),
            (Boundary::Sentence, ..) => text.split_sentence_bound_indices().any(|(start, _)| start == cut),
        }
    }

    /// The end of a copy of `wanted` that starts here. It must end where a character does.
    pub fn copy_end(&self, wanted: &str, fold: CaseFold, at: usize) -> Option<usize> {
        let parts = |character: char| match unicode::full_fold(character.into()) {
            Some(parts) if fold == CaseFold::Full => parts.iter().map(|&part| u32::from(part)).collect(),
            _ => vec![u32::from(character)],
        };
        let wanted: Vec<u32> = wanted.chars().flat_map(parts).collect();
        let (mut found, mut end) = (Vec::new(), at);
        while found.len() < wanted.len() {
            found.extend(parts(self.char_at(end)?));
            end = self.next(end);
        }
        (found.len() == wanted.len() && wanted.iter().zip(&found).all(|(&a, &b)| fold.equal(a, b)))
            .then_some(end)
    }
}
