//! `*`, `+`, `?` and `{n,m}`.

use super::ast::{Greed, Node, UNBOUNDED};
use super::cursor::Cursor;
use super::fault::{Fault, Parsed};
use super::flags::Flags;
use super::parser::{Parser, Previous};

const MAX_COUNT: u32 = 65535;

impl Parser<'_> {
    pub(super) fn short_quantifier(&mut self, symbol: u8) -> Parsed {
        self.repeat(u32::from(symbol == b'+'), if symbol == b'?' { 1 } else { UNBOUNDED })
    }

    /// Reads what follows a `{`, which is a literal unless it opens a quantifier.
    pub(super) fn brace(&mut self) -> Parsed {
        let mut after = self.input;
        match self.counts(&mut after).transpose()? {
            Some((min, max)) => {
                self.input = after;
                self.repeat(min, max)
            }
            None => {
                self.literal(b'{'.into());
                Ok(())
            }
        }
    }

    pub(super) fn sees_quantifier(&self) -> bool {
        let mut after = self.input;
        self.input.sees(|byte| b"*+?".contains(byte)) || after.eat(b'{') && self.counts(&mut after).is_some()
    }

    /// Reads `n,m}`, if the text has the form of a quantifier.
    pub(super) fn counts(&self, input: &mut Cursor) -> Option<Parsed<(u32, u32)>> {
        let count = |input: &mut Cursor| {
            input.skip_blanks();
            let count = input.decimal().map(|count| (count, input.at));
            input.skip_blanks();
            count
        };
        let low = count(input);
        let high = if input.eat(b',') { count(input) } else { low };
        if low.or(high).is_none() || !input.eat(b'}') {
            return None;
        }
        Some(match (low.unwrap_or_default(), high) {
            ((min, end), _) if min > MAX_COUNT => Err(Fault::CountTooBig.at(end)),
            ((min, _), None) => Ok((min, UNBOUNDED)),
            (_, Some((max, end))) if max > MAX_COUNT => Err(Fault::CountTooBig.at(end)),
            ((min, _), Some((max, end))) if max < min => Err(Fault::CountsOutOfOrder.at(end)),
            ((min, _), Some((max, _))) => Ok((min, max)),
        })
    }

    fn repeat(&mut self, min: u32, mut max: u32) -> Parsed {
        match self.previous {
            Previous::Unrepeatable => return self.input.fail(Fault::NothingToRepeat),
            Previous::Literal => self.detach_last_char(),
            Previous::Item => {
                if let (Node::Look { .. } | Node::ScanSubstring { .. }, UNBOUNDED) = (*self.tree.last(), max)
                {
                    self.lookbehinds.note_open_ended(self.tree.ast.nodes.len());
                    max = min + 1;
                }
            }
        }
        let greed = self.greed()?;
        self.tree.wrap(|body| Node::Repeat { body, min, max, greed });
        self.previous = Previous::Unrepeatable;
        Ok(())
    }

    fn greed(&mut self) -> Parsed<Greed> {
        self.skip_ignored()?;
        Ok(if self.input.eat(b'+') {
            Greed::Possessive
        } else if self.input.eat(b'?') != self.flags.has(Flags::UNGREEDY) {
            Greed::Lazy
        } else {
            Greed::Greedy
        })
    }
}
