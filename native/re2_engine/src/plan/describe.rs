//! A plan in readable terms.

use super::{Plan, Tier};
use crate::analysis::Anchoring;
use crate::charset::ByteSet;
use crate::program::Inst;
use crate::scan::Scanner;
use crate::syntax::ast::Ast;

impl Plan {
    /// How the pattern is searched once it is hot.
    pub fn describe(&self, ast: &Ast) -> String {
        if self.limited {
            return "Match: the backtracker, counting steps as re does, since the pattern lowers a limit.\n"
                .into();
        }
        let built = self.make(Tier::Native, true, ast);
        let program = &built.program;
        let scanner = self.make_scanner(ast, built.native.is_some());
        let mut lines = match (self.starts.anchoring, scanner.as_ref().and_then(Scanner::describe_filter)) {
            (Anchoring::Search, _) => vec!["Start: only where the search begins.".into()],
            (_, Some(filter)) => vec![format!("Start: {filter}.")],
            (Anchoring::Line, None) => vec!["Start: at each line.".into()],
            _ if program.start.end => vec!["Start: at each character.".into()],
            _ => vec![format!("Start: at each byte in {}.", class_text(&program.start.bytes))],
        };
        lines.extend(
            scanner
                .as_ref()
                .and_then(Scanner::describe_dfa)
                .map(|dfa| format!("If backtracking proves costly: {dfa}.")),
        );
        if program.leading_run.is_some() {
            lines.push("After a failure: past the run that the attempt began with.".into());
        }
        let size = program.insts.len();
        lines.push(match &built.native {
            Some(native) => {
                format!("Match: native code, {} bytes for {size} instructions.", native.code_size())
            }
            None => format!("Match: the backtracker, on {size} instructions."),
        });
        let tables = program.insts.iter().filter(|inst| matches!(inst, Inst::Switch(_))).count();
        if tables > 0 {
            lines.push(format!("Alternatives: chosen by their next byte, through {tables} table(s)."));
        }
        lines.push(match ast.info.nonlinear {
            None => "Worst case: linear; a search that does too much work goes on memoized.".into(),
            Some((construct, offset)) => {
                format!("Worst case: bounded by match_limit, because of {construct} at offset {offset}.")
            }
        });
        lines.join("\n") + "\n"
    }
}

fn class_text(bytes: &ByteSet) -> String {
    let show = |byte: u8| match byte {
        b'-' | b']' | b'\\' | b'^' => format!("\\{}", byte as char),
        _ if byte.is_ascii_graphic() => (byte as char).to_string(),
        _ => format!("\\x{byte:02X}"),
    };
    let range =
        |(first, last)| if first == last { show(first) } else { format!("{}-{}", show(first), show(last)) };
    format!("[{}]", bytes.ranges().map(range).collect::<String>())
}
