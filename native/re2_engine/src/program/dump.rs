//! A program in readable form, one instruction to a line.

use super::{Inst, Program, Reading, NONE};
use crate::syntax::ast::UNBOUNDED;
use std::fmt::{Display, Formatter, Result};

impl Display for Program {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let class = |id| match self.class(id) {
            class if class.reading == Reading::Decoded => format!("{} and more", class.bytes),
            class => class.bytes.to_string(),
        };
        for (pc, &inst) in self.insts.iter().enumerate() {
            write!(out, "{pc:3}  ")?;
            match inst {
                Inst::Byte(byte) => writeln!(out, "Byte '{}'", byte.escape_ascii()),
                Inst::Text { text, caseless } => {
                    let case = if caseless { " caseless" } else { "" };
                    writeln!(out, "Text \"{}\"{case}", self.bytes(text).escape_ascii())
                }
                Inst::Char(id) => writeln!(out, "Char {}", class(id)),
                Inst::Run { class: id, min, max, greed } => {
                    let max = if max == UNBOUNDED { String::new() } else { max.to_string() };
                    writeln!(out, "Run {}{{{min},{max}}} {greed:?}", class(id))
                }
                Inst::Save { slot, trailed } => {
                    writeln!(out, "Save slot {slot}{}", if trailed { " trailed" } else { "" })
                }
                Inst::Jump(target) => writeln!(out, "Jump {target}"),
                Inst::Split { next, other } => writeln!(out, "Split {next}, then {other}"),
                Inst::Fork { next, other, retry: NONE } => {
                    writeln!(out, "Fork {next} if {}, else {other}", self.first_sets[next as usize].bytes)
                }
                _ => writeln!(out, "{inst:?}"),
            }?;
        }
        Ok(())
    }
}
