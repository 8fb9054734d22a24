//! Groups the characters that a pattern cannot tell apart into symbols.
//!
//! The DFA reads whole characters, so a Unicode class costs it no more states than an ASCII one,
//! and `\b` sees its true neighbours. One sweep over the ends of the sets' ranges finds the symbols.

use super::nfa::{Look, Nfa, NfaState, SetIndex};
use crate::budget::{Budget, Overrun};
use crate::charset::ByteSet;
use crate::text::{self, Anchor, Newlines, Side, Surroundings};
use std::hint::select_unpredictable;

pub type Symbol = u8;

/// The start or the end of the subject.
pub const EDGE: Symbol = 0;
/// A newline that ends the subject.
pub const FINAL_NEWLINE: Symbol = 1;

/// The first symbol that stands for characters alone.
pub const FIRST: usize = 2;

/// Code points below this have an entry each. It covers the characters of two bytes.
const DIRECT: usize = 0x800;

pub struct Alphabet {
    direct: [Symbol; DIRECT],
    /// For each 256 code points of the basic plane: their symbol, or `EDGE` if they have several.
    pages: [Symbol; 256],
    /// Each code point at which the symbol changes.
    changes: Vec<(u32, Symbol)>,
    /// The sets that hold each symbol.
    sets: Vec<ByteSet>,
    /// For each symbol, the first that no look can tell from it once it has been read: forwards,
    /// and backwards.
    contexts: [Vec<Symbol>; 2],
    /// The symbols of characters that take several bytes.
    pub wide: ByteSet,
    pub utf: bool,
}

impl Alphabet {
    /// `None` if there would be too many symbols.
    pub fn new(nfa: &Nfa, utf: bool, newline: u8, budget: &mut Budget) -> Result<Option<Alphabet>, Overrun> {
        let mut toggles: Vec<(u32, SetIndex)> = Vec::new();
        for (index, set) in (0..=SetIndex::MAX).zip(&nfa.sets) {
            let ranges = if utf {
                budget.spend(set.expansion_cost())?;
                set.ranges()
            } else {
                set.low().ranges().map(|(a, b)| (a.into(), b.into())).collect()
            };
            budget.allocate(4 * size_of_val(&ranges[..]))?;
            budget.spend((50 + nfa.sets.len()) * ranges.len())?;
            toggles.extend(ranges.iter().flat_map(|&(first, last)| [(first, index), (last + 1, index)]));
        }
        Ok(Alphabet::from_toggles(toggles, nfa, utf, newline))
    }

    /// At each toggle's code point, its set begins or ends.
    fn from_toggles(
        mut toggles: Vec<(u32, SetIndex)>,
        nfa: &Nfa,
        utf: bool,
        newline: u8,
    ) -> Option<Alphabet> {
        // The stable sort makes use of each set's order.
        toggles.sort_by_key(|toggle| toggle.0);

        let (mut sets, mut current) = (vec![ByteSet::EMPTY; FIRST + 1], ByteSet::EMPTY);
        let mut changes = vec![(0, FIRST as Symbol)];
        for same in toggles.chunk_by(|a, b| a.0 == b.0).take_while(|same| same[0].0 <= char::MAX.into()) {
            current = same.iter().fold(current, |current, toggle| current ^ ByteSet::of(&[toggle.1]));
            // A large class mostly takes turns with one other symbol.
            let recent = changes.iter().rev().take(4).map(|change| usize::from(change.1));
            let symbol =
                recent.chain(FIRST..sets.len()).find(|&symbol| sets[symbol] == current).unwrap_or(sets.len());
            sets.extend((symbol == sets.len()).then_some(current));
            changes.push((same[0].0, Symbol::try_from(symbol).ok()?));
        }

        let (mut direct, mut pages, mut wide) = ([EDGE; DIRECT], [EDGE; 256], ByteSet::EMPTY);
        let ends = changes[1..].iter().map(|change| change.0 as usize).chain([usize::from(u16::MAX) << 8]);
        for (&(start, symbol), end) in changes.iter().zip(ends) {
            let start = start as usize;
            direct[start.min(DIRECT)..end.min(DIRECT)].fill(symbol);
            pages.iter_mut().take(end / 256).skip(start.div_ceil(256)).for_each(|page| *page = symbol);
            if utf && end > 0x80 {
                wide.insert(symbol);
            }
        }
        sets[usize::from(FINAL_NEWLINE)] = sets[usize::from(direct[usize::from(newline)])];
        Some(Alphabet {
            direct,
            pages,
            changes,
            contexts: [false, true].map(|backward| contexts(nfa, &sets, backward)),
            sets,
            wide,
            utf,
        })
    }

    pub fn len(&self) -> usize {
        self.sets.len()
    }

    /// Of a character of one byte.
    #[inline]
    pub fn of_byte(&self, byte: u8) -> Symbol {
        self.direct[usize::from(byte)]
    }

    /// The symbol and the length of the character at `at`.
    #[inline(always)]
    pub fn read<const UTF: bool>(&self, subject: &[u8], at: usize) -> (Symbol, usize) {
        if !UTF {
            return (self.of_byte(subject[at]), 1);
        }
        let (code, length) = match subject[at..] {
            // Alphabets of two bytes mix with ASCII at every word, too often for a branch.
            [lead @ ..0xE0, next, ..] => {
                let (is_pair, pair) = (lead >= 0xC0, usize::from(lead % 32) << 6 | usize::from(next % 64));
                let code = select_unpredictable(is_pair, pair, lead.into());
                return (self.direct[code], 1 + usize::from(is_pair));
            }
            _ => text::decode(subject, at),
        };
        match self.direct.get(code as usize).or(self.pages.get(code as usize / 256)) {
            None | Some(&EDGE) => (self.search(code), length),
            Some(&symbol) => (symbol, length),
        }
    }

    #[inline(never)]
    fn search(&self, code: u32) -> Symbol {
        self.changes[self.changes.partition_point(|change| change.0 <= code) - 1].1
    }

    /// The symbol and the start of the character before `at`.
    #[inline]
    pub fn before(&self, subject: &[u8], at: usize) -> (Symbol, usize) {
        match at.checked_sub(1) {
            None => (EDGE, 0),
            Some(last) if self.utf => {
                let start = text::round_down(subject, last);
                (self.read::<true>(subject, start).0, start)
            }
            Some(last) => (self.of_byte(subject[last]), last),
        }
    }

    pub fn is_in(&self, symbol: Symbol, set: SetIndex) -> bool {
        self.sets[usize::from(symbol)].contains(set)
    }

    pub fn context(&self, symbol: Symbol, backward: bool) -> Symbol {
        self.contexts[usize::from(backward)][usize::from(symbol)]
    }

    pub fn holds(&self, look: Look, before: Symbol, after: Symbol) -> bool {
        match look {
            Look::Anchor(anchor, newline) => {
                let beside = if anchor.side == Side::Start { before } else { after };
                anchor.holds_where(Surroundings {
                    at_start: before == EDGE,
                    at_end: after == EDGE,
                    is_denied: false,
                    beside_newline: || self.is_in(beside, newline),
                    before_final_newline: || after == FINAL_NEWLINE,
                })
            }
            Look::Boundary { word, negated } => {
                text::is_word_boundary(self.is_in(before, word), self.is_in(after, word), negated)
            }
            Look::Char { set, behind, negated } => {
                self.is_in(if behind { before } else { after }, set) != negated
            }
        }
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&self.changes[..]) + size_of_val(&self.sets[..]) + 2 * self.len()
    }
}

fn contexts(nfa: &Nfa, sets: &[ByteSet], backward: bool) -> Vec<Symbol> {
    let mut seen = ByteSet::EMPTY;
    for state in &nfa.states {
        match *state {
            NfaState::Look(Look::Boundary { word, .. }, _) => seen.insert(word),
            NfaState::Look(Look::Anchor(Anchor { side, newlines, .. }, newline), _)
                if newlines != Newlines::Never && (side == Side::End) == backward =>
            {
                seen.insert(newline)
            }
            NfaState::Look(Look::Char { set, behind, .. }, _) if behind != backward => seen.insert(set),
            _ => {}
        }
    }
    let first_alike =
        |symbol: usize| (FIRST..symbol).find(|&other| ((sets[other] ^ sets[symbol]) & seen).is_empty());
    (0..sets.len()).map(|symbol| first_alike(symbol).unwrap_or(symbol) as Symbol).collect()
}
