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
        let literal = self.is_perl() && self.previous == Previous::Unrepeatable;
        match self.counts(&mut after).filter(|_| !literal).transpose()? {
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
        let skip_blanks = |input: &mut Cursor| {
            if !self.is_pcre1() {
                input.skip_blanks()
            }
        };
        let count = |input: &mut Cursor| {
            skip_blanks(input);
            let count = input.decimal().map(|count| (count, input.at));
            skip_blanks(input);
            count
        };
        let low = count(input);
        let high = if input.eat(b',') { count(input) } else { low };
        if low.is_none() && (high.is_none() || self.is_pcre1()) || !input.eat(b'}') {
            return None;
        }
        Some(match (low.unwrap_or_default(), high) {
            ((min, end), _) if min > MAX_COUNT => Err(Fault::CountTooBig.at(end)),
            ((min, _), None) => Ok((min, UNBOUNDED)),
            (_, Some((max, end))) if max > MAX_COUNT => Err(Fault::CountTooBig.at(end)),
            ((min, _), Some((max, end))) if max < min && !self.is_perl() => {
                Err(Fault::CountsOutOfOrder.at(end))
            }
            ((min, _), Some((max, _))) => Ok((min, max)),
        })
    }

    fn repeat(&mut self, mut min: u32, mut max: u32) -> Parsed {
        let previous = std::mem::replace(&mut self.previous, Previous::Quantifier);
        if matches!(previous, Previous::Unrepeatable | Previous::Quantifier) {
            return self.input.fail(Fault::NothingToRepeat);
        }
        if previous == Previous::Literal {
            self.detach_last_char();
        }
        let greed = self.greed()?;
        if min > max {
            self.impossible_repeat();
            return Ok(());
        }
        let assertion = matches!(self.tree.last(), Node::Look { .. } | Node::ScanSubstring { .. });
        if self.is_lenient() {
            if assertion || previous == Previous::ZeroWidth {
                (min, max) = (min.min(1), max.min(1));
            } else if let Previous::WordEscape { negated } = previous {
                (min, max) = self.compulsory_word_turns(negated, min, max);
            } else if min == 0 && max > 0 && self.is_perl() {
                self.unset_before_optional_group();
            }
        } else if assertion && max == UNBOUNDED {
            self.lookbehinds.note_open_ended(self.tree.ast.nodes.len());
            max = min + 1;
        }
        self.tree.wrap(|body| Node::Repeat { body, min, max, greed });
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
