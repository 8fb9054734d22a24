//! `split` and replacement templates, by the rules of Elixir's `Regex`.

use super::captures::Selection;
use super::template::{number, push_text, BadTemplate, Piece, TemplateSyntax};
use super::{Builder, Outcome, Rows, Start};
use crate::beam::Atom;
use crate::fault::Fault;
use crate::options::Values;
use crate::results::output::{Form, Layout, Output, Spans, Texts};

/// `\N` and `\g{N}`, with 0 for the match, and `\\`. Any other backslash is plain.
pub struct ElixirSyntax;

impl TemplateSyntax for ElixirSyntax {
    #[inline]
    fn parse(template: &[u8], pieces: &mut Vec<Piece>) -> Result<(), BadTemplate> {
        let (mut start, mut at) = (0, 0);
        while at < template.len() {
            let (group, next) = match template[at..] {
                [b'\\', b'0'..=b'9', ..] => number(template, at + 1).ok_or(BadTemplate)?,
                [b'\\', b'g', b'{', _, ..] => match number(template, at + 3) {
                    Some((group, end)) if template.get(end) == Some(&b'}') => (group, end + 1),
                    _ => return Err(BadTemplate),
                },
                [b'\\', b'\\', ..] => {
                    push_text(pieces, start, at);
                    (start, at) = (at + 1, at + 2);
                    continue;
                }
                _ => {
                    at += 1;
                    continue;
                }
            };
            push_text(pieces, start, at);
            pieces.push(Piece::Group(group));
            (start, at) = (next, next);
        }
        push_text(pieces, start, template.len());
        Ok(())
    }
}

/// Cuts at each of the captures that the call selects, in their order.
pub struct ElixirSplit {
    selection: Selection,
    /// Where the selection puts the separators of a match.
    selected: Output,
    cutter: Cutter,
}

struct Cutter {
    trim: bool,
    include_separators: bool,
    cuts_left: usize,
    /// Where the next part starts.
    kept: usize,
}

impl Builder for ElixirSplit {
    #[inline]
    fn new(start: &mut Start, output: &mut Output) -> Result<Self, Fault> {
        let env = start.call.env;
        let Some(&[parts, trim, include_separators]) = env.get_tuple(start.argument) else {
            panic!("not the rules of a split");
        };
        let mut selected = Output::default();
        let selection = Selection::new(start, &mut selected)?;
        output.picks.clone_from(&selected.picks);
        let is_whole = selection.values == Values::None || start.texts.subject.is_empty();
        let cutter = Cutter {
            trim: trim.is(Atom::True),
            include_separators: include_separators.is(Atom::True),
            cuts_left: if is_whole { 0 } else { env.get_size(parts).unwrap_or(usize::MAX).saturating_sub(1) },
            kept: 0,
        };
        Ok(ElixirSplit { selection, selected, cutter })
    }

    #[inline]
    fn rows_wanted(&self) -> usize {
        self.cutter.cuts_left.min(self.selection.rows_at_once(&self.selected))
    }

    #[inline]
    fn add(&mut self, rows: Rows, _: &Texts, Output { spans, .. }: &mut Output) {
        if self.selection.values == Values::First {
            return rows.for_each(|row| self.cutter.cut(row.group(0), spans));
        }
        rows.for_each(|row| self.selection.push(row, &mut self.selected));
        self.selected.spans.drain_set().for_each(|separator| self.cutter.cut(separator, spans));
    }

    #[inline]
    fn finish(&mut self, _: bool, texts: &Texts, output: &mut Output) -> Result<Outcome, Fault> {
        self.cutter.push_part(texts.subject.len(), &mut output.spans);
        Ok(Outcome::List(Form::Binary, Layout::Flat))
    }
}

impl Cutter {
    #[inline(always)]
    fn cut(&mut self, [start, end]: [usize; 2], spans: &mut Spans) {
        if self.cuts_left == 0 || start < self.kept || end < start {
            return;
        }
        // An empty separator cuts nothing right after another, but does at the start of the subject.
        let cuts = end > self.kept || end == 0;
        let gave_part = cuts && self.push_part(start, spans);
        if cuts && self.include_separators {
            spans.push(start, end);
        }
        // Where separators are included, each uses up a part, even if it gave none.
        self.cuts_left -= usize::from(gave_part || self.include_separators);
        self.kept = end;
    }

    /// Says whether the part was kept.
    #[inline(always)]
    fn push_part(&self, end: usize, spans: &mut Spans) -> bool {
        let wanted = self.kept < end || !self.trim;
        if wanted {
            spans.push(self.kept, end);
        }
        wanted
    }
}
