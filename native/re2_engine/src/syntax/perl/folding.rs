//! Caseless matching in which one character may stand for several, as `ß` does for `ss`.
//!
//! A run of literals is first unfolded. A *ligature* is a stretch of the result that one character
//! also matches, and becomes an alternation. Where ligatures overlap, as in `ffi` and `sss`, the
//! branches list the ways to cross the middle of the stretch.

use crate::charset::{CaseFold, CharSet, ClassBuilder};
use crate::syntax::ast::Node;
use crate::syntax::escape::Escape;
use crate::syntax::fault::{Fault, Parsed};
use crate::syntax::flags::Flags;
use crate::syntax::literal::SYNTAX;
use crate::syntax::parser::{Parser, Previous};
use crate::unicode::{chars_folding_to, full_fold, may_start_full_fold};
use std::ops::Range;

/// The longest stretch of overlapping ligatures. Its tree grows with the square of its length, and
/// `overlapping` recurses to the logarithm of it.
const MAX_OVERLAP: usize = 32;
const MAX_NODES: usize = 4 << 20;

const SMALL_S: u32 = 0x73;
const LONG_S: u32 = 0x17F;

struct Ligature {
    place: Range<usize>,
    chars: CharSet,
}

impl Parser<'_> {
    pub(in crate::syntax) fn folds_fully(&self) -> bool {
        self.is_perl() && self.flags.has(Flags::CASELESS) && self.flags.has(Flags::UCP)
    }

    /// Reads the rest of a run of literals.
    pub(in crate::syntax) fn folded_run(&mut self, first: u32) -> Parsed {
        self.extend_folded_run(vec![first])
    }

    pub(in crate::syntax) fn extend_folded_run(&mut self, mut codes: Vec<u32>) -> Parsed {
        while let Some(code) = self.next_literal()? {
            codes.push(code);
        }
        let repeated = if self.sees_quantifier() { codes.pop() } else { None };
        self.folded_chars(&codes)?;
        match repeated {
            Some(code) if self.unfolded(&[code]).len() > 1 => self.sequence_item(&[code]),
            Some(code) => self.folded_chars(&[code]),
            None => Ok(()),
        }
    }

    fn next_literal(&mut self) -> Parsed<Option<u32>> {
        self.skip_ignored()?;
        let start = self.input;
        if self.input.sees(|&byte| !SYNTAX.contains(byte))
            || self.input.peek() == Some(b'{') && !self.sees_quantifier()
        {
            return Ok(self.input.next_char());
        }
        if self.input.eat(b'\\') && self.bare_group_number()?.is_none() {
            if let Escape::Char(code) = self.escape(false)? {
                return Ok(Some(code));
            }
        }
        self.input = start;
        Ok(None)
    }

    /// Adds one pending node that matches the characters in order.
    pub(in crate::syntax) fn literal_sequence(&mut self, codes: &[u32]) -> Parsed {
        let height = self.tree.height();
        self.previous = Previous::Unrepeatable;
        if self.folds_fully() {
            self.folded_chars(codes)?;
        } else {
            codes.iter().for_each(|&code| self.literal(code));
        }
        self.tree.join(height, Node::Concat);
        Ok(())
    }

    /// Under `aa`, nothing beyond ASCII unfolds to ASCII, but `ß` is still two long `s`.
    pub(in crate::syntax) fn unfolded(&self, codes: &[u32]) -> Vec<u32> {
        let restrict = self.flags.has(Flags::RESTRICT);
        let mut unfolded = Vec::with_capacity(codes.len());
        for &code in codes {
            match full_fold(code) {
                Some(fold) if !restrict || fold.iter().all(|&part| part > 0x7F) => {
                    unfolded.extend(fold.iter().map(|&part| u32::from(part)));
                }
                Some(fold) if fold == [SMALL_S as u16; 2] => unfolded.extend([LONG_S; 2]),
                _ => unfolded.push(code),
            }
        }
        unfolded
    }

    fn folded_chars(&mut self, codes: &[u32]) -> Parsed {
        let codes = self.unfolded(codes);
        let mut at = 0;
        while at < codes.len() {
            let (start, mut end) = (at, at + 1);
            let mut ligatures = Vec::new();
            while at < end {
                ligatures.extend((at + 2..=at + 3).filter_map(|end| self.ligature(&codes, at..end)));
                end = ligatures.last().map_or(end, |ligature| ligature.place.end.max(end));
                at += 1;
                if end - start > MAX_OVERLAP {
                    return self.input.fail(Fault::PerlFoldTooComplex);
                }
            }
            self.overlapping(&codes, start..end, &ligatures);
            if self.tree.ast.nodes.len() > MAX_NODES {
                return self.input.fail(Fault::TooLarge);
            }
        }
        Ok(())
    }

    fn ligature(&self, codes: &[u32], place: Range<usize>) -> Option<Ligature> {
        let parts = codes.get(place.clone()).filter(|parts| may_start_full_fold(parts[0], parts[1]))?;
        if self.flags.has(Flags::RESTRICT) && parts.iter().any(|&part| part < 0x80) {
            return None;
        }
        let mut chars = None::<ClassBuilder>;
        for code in chars_folding_to(parts).filter(|&code| code <= self.input.highest_code()) {
            chars.get_or_insert_default().add_char(code, CaseFold::Exact);
        }
        Some(Ligature { place, chars: chars?.finish() })
    }

    /// Adds items that match a stretch of `codes`, with any of the ligatures that lie within it.
    fn overlapping(&mut self, codes: &[u32], stretch: Range<usize>, ligatures: &[Ligature]) {
        if stretch.len() < 2 {
            return codes[stretch].iter().for_each(|&code| self.literal(code));
        }
        let middle = stretch.start + stretch.len() / 2;
        let crosses = |Ligature { place, .. }: &&Ligature| {
            (stretch.start..middle).contains(&place.start) && (middle + 1..=stretch.end).contains(&place.end)
        };
        let branches = self.tree.height();
        for crossing in std::iter::once(None).chain(ligatures.iter().filter(crosses).map(Some)) {
            let items = self.tree.height();
            self.previous = Previous::Unrepeatable;
            let gap = crossing.map_or(middle..middle, |ligature| ligature.place.clone());
            self.overlapping(codes, stretch.start..gap.start, ligatures);
            if let Some(ligature) = crossing {
                let set =
                    self.tree.add_set(ligature.chars.clone(), codes[gap.start] ^ codes[gap.start + 1] << 8);
                self.item(Node::Set(set));
            }
            self.overlapping(codes, gap.end..stretch.end, ligatures);
            self.tree.join(items, Node::Concat);
        }
        self.tree.join(branches, Node::Alternation);
        self.tree.wrap(Node::Group);
        self.previous = Previous::Item;
    }
}
