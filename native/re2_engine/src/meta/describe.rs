//! A plan in readable terms.

use super::plan::{Plan, Traits};
use super::strategy::Matcher;
use super::tiers::{Part, Tier};
use crate::analysis::Anchoring;
use crate::input::{Fuel, Request};
use crate::options::Passes;

impl Plan {
    /// Builds the parts that a hot search for every group uses, and describes them.
    pub fn describe(&self) -> String {
        let mut lines = Vec::new();
        if self.literal.len() > 0 {
            lines.push(format!("First: the subject must hold \"{}\".", self.literal.bytes().escape_ascii()));
        }
        if self.is(Traits::LIMITED) {
            lines.push(
                "Match: the backtracker, counting steps as re does, since the pattern lowers a limit.".into(),
            );
            return lines.join("\n") + "\n";
        }
        let (tier, matcher) = self.make_hot();
        let program = match matcher {
            Matcher::Jit(jit) => jit.program(),
            Matcher::Backtracker(program) => program,
        };
        lines.push(match (self.starts.anchoring, self.prefilter(tier, false, usize::MAX)) {
            (Anchoring::Search, _) => "Start: only where the search begins.".into(),
            (_, Some(prefilter)) => format!("Start: {}.", prefilter.describe()),
            (Anchoring::Line, None) => "Start: at each line.".into(),
            _ if program.start.end => "Start: at each character.".into(),
            _ => format!("Start: at each byte in {}.", program.start.bytes),
        });
        lines.extend(
            self.tiers.dfa.get().map(|dfa| format!("If backtracking proves costly: {}.", dfa.describe())),
        );
        if program.leading_run.is_some() {
            lines.push("After a failure: past the run that the attempt began with.".into());
        }
        let size = program.insts.len();
        lines.push(match matcher {
            Matcher::Jit(jit) => {
                format!(
                    "Match: native code, {} bytes for {} instructions.",
                    jit.code_size(),
                    jit.instructions()
                )
            }
            Matcher::Backtracker(_) => format!("Match: the backtracker, on {size} instructions."),
        });
        if program.applied.contains(Passes::SWITCHES) {
            lines.push("Alternatives: chosen by their next byte, through a table.".into());
        }
        lines.push(match self.info.nonlinear {
            None => "Worst case: linear; a search that does too much work goes on memoized.".into(),
            Some((construct, offset)) => {
                format!("Worst case: bounded by match_limit, because of {construct} at offset {offset}.")
            }
        });
        lines.join("\n") + "\n"
    }

    /// The instructions of the baseline program, and of the one that the JIT compiles.
    pub fn dump(&self) -> [String; 2] {
        let captures = self.full_row > 2;
        self.build_at_leisure(Part::Tier(Tier::Optimized, captures));
        [Tier::Baseline, Tier::Optimized].map(|tier| match self.matcher(tier, captures) {
            Some(Matcher::Backtracker(program)) => program.to_string(),
            _ => String::new(),
        })
    }

    fn make_hot(&self) -> (Tier, Matcher<'_>) {
        let captures = self.full_row > 2;
        let built = |tier| Some((tier, self.matcher(tier, captures)?));
        if self.tiers.prefilter.get().is_none() {
            self.build_at_leisure(Part::Prefilter);
        }
        if self.tiers.dfa.get().is_none() && self.is(Traits::MAY_USE_DFA) {
            self.build_at_leisure(Part::Dfa);
        }
        if built(Tier::Jit).is_none() {
            self.build_at_leisure(Part::Tier(Tier::Jit, captures));
        }
        built(Tier::Jit)
            .or(built(Tier::Optimized))
            .unwrap_or((Tier::Baseline, Matcher::Backtracker(&self.baseline)))
    }

    fn build_at_leisure(&self, part: Part) {
        self.build(part, Request::default().memory_limit, &mut Fuel::new(0, true))
            .expect("it may block, and is optional");
    }
}
