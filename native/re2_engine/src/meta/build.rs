//! Builds the parts of a pattern from its source, within bounds on their size and on the time taken.
//!
//! The tree is not kept, since most patterns never need it again.

use super::plan::{Plan, Traits};
use super::stream::Edges;
use super::tiers::{Counted, Part, Tier};
use crate::analysis::{self, Properties};
use crate::budget::{Budget, Overrun};
use crate::costs::{self, MAX_BUILD_TIME, MAX_SETBACKS, PARSE_COST, QUICK_BUILD, QUICK_BUILD_TIME};
use crate::dfa::Dfa;
use crate::input::{Fuel, Limit, Stop};
use crate::jit::{Jit, Shape};
use crate::options::Switch;
use crate::prefilter::Prefilter;
use crate::program::{self, optimize, Flavor, Goal, Program, StepBound};
use crate::syntax::{self, ast::Ast};
use once_cell::race::OnceBox;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

/// A pattern, parsed again.
struct Tree {
    ast: Ast,
    properties: Vec<Properties>,
}

impl Plan {
    /// Afterwards the part is there, or is refused, or has to be earned again. A search cannot go on
    /// without the edges, the memoized or the counted tier, so those are either there or an error.
    #[cold]
    pub(super) fn build(&self, part: Part, memory_limit: usize, fuel: &mut Fuel) -> Result<(), Stop> {
        if self.tiers.is_refused(part) {
            return Ok(());
        }
        let is_needed = matches!(part, Part::Tier(Tier::Memoized | Tier::Counted, _) | Part::Edges);
        if !fuel.may_block && !self.builds_quickly(part) {
            return Err(Stop::WouldBlock);
        }
        let started = Instant::now();
        let time_left = fuel.deadline.map(|deadline| deadline.saturating_duration_since(started));
        let (max_work, max_time) = match (fuel.may_block, is_needed) {
            (false, _) => (QUICK_BUILD, Some(QUICK_BUILD_TIME)),
            (true, true) => (usize::MAX, time_left),
            (true, false) => {
                (usize::MAX, Some(time_left.map_or(MAX_BUILD_TIME, |left| MAX_BUILD_TIME.min(left / 2))))
            }
        };
        let max_bytes = if is_needed {
            memory_limit.max(costs::MIN_NEEDED_BYTES)
        } else {
            self.tuning.max_tier_bytes.min(memory_limit.max(costs::MIN_NEEDED_BYTES))
        };
        let budget =
            &mut Budget::new(max_work, max_bytes, max_time.and_then(|time| started.checked_add(time)));
        let built = budget
            .spend(PARSE_COST * self.source.len())
            .and_then(|()| self.make(part, &self.parse(), budget));
        fuel.left -= budget.spent().min(MAX_BUILD_TIME.as_nanos() as usize) as isize;
        match built {
            Ok(()) => Ok(()),
            Err(Overrun::Time) if !fuel.may_block => Err(Stop::WouldBlock),
            Err(Overrun::Time) if is_needed => Err(Stop::OutOfFuel),
            Err(Overrun::Size) if is_needed => Err(Stop::Failed(Limit::Memory)),
            // One caller's timeout must not keep the part from the others for good.
            Err(Overrun::Time) if max_time != Some(MAX_BUILD_TIME) => {
                self.postpone();
                Ok(())
            }
            Err(Overrun::Size) if max_bytes < self.tuning.max_tier_bytes => {
                self.postpone();
                Ok(())
            }
            Err(_) => {
                self.give_up_on(part);
                Ok(())
            }
        }
    }

    fn builds_quickly(&self, part: Part) -> bool {
        let price = match part {
            Part::Prefilter | Part::Edges => self.prices.prefilter,
            Part::Dfa => self.prices.dfa,
            Part::Tier(..) => self.prices.jit,
        };
        price as usize <= QUICK_BUILD
            && costs::parses_quickly(&self.source, self.options.unicode || self.options.ucp)
    }

    fn postpone(&self) {
        let (tiers, setbacks) = (&self.tiers, MAX_SETBACKS.min(self.tiers.setbacks.load(Relaxed) + 1));
        tiers.setbacks.store(setbacks, Relaxed);
        tiers.work.store(0, Relaxed);
        if tiers.dfa.get().is_none() {
            tiers.dfa_price.store(self.prices.dfa.saturating_mul(1 << setbacks), Relaxed);
        }
    }

    fn give_up_on(&self, part: Part) {
        self.tiers.refuse(part);
        if let Part::Tier(_, captures) = part {
            self.tiers.refuse(Part::Tier(Tier::Optimized, captures));
        }
    }

    fn parse(&self) -> Tree {
        let ast = syntax::parse(&self.source, &self.options).expect("it parsed before");
        Tree { properties: analysis::analyze(&ast), ast }
    }

    fn make(&self, part: Part, tree: &Tree, budget: &mut Budget) -> Result<(), Overrun> {
        let (tiers, tuning, Tree { ast, properties }) = (&self.tiers, self.tuning, tree);
        let programs = || tiers.programs.get_or_init(Box::default);
        match part {
            Part::Prefilter => {
                match Prefilter::new(ast, properties, self.cpu, tuning.prefilter == Switch::Forced, budget)? {
                    Some(prefilter) => tiers.keep(&tiers.prefilter, prefilter.memory_usage(), prefilter),
                    None => tiers.refuse(part),
                }
            }
            Part::Dfa if tiers.prefilter.get().is_some_and(Prefilter::is_exact) => tiers.refuse(part),
            Part::Dfa => match Dfa::new(ast, properties, self.cpu, tuning.dfa == Switch::Forced, budget)? {
                Some(dfa) => tiers.keep(&tiers.dfa, dfa.memory_usage(), dfa),
                None => tiers.refuse(part),
            },
            Part::Edges => {
                let edges = Edges::new(self, ast, properties, budget)?;
                tiers.keep(&programs().edges, edges.memory_usage(), edges);
            }
            Part::Tier(Tier::Baseline, _) => {}
            Part::Tier(tier @ (Tier::Jit | Tier::Optimized), captures) => {
                let mut program = self.program(tree, Flavor::Optimized, captures, budget)?;
                optimize::for_speed(&mut program, self.starts.anchoring, tuning.passes, budget)?;
                self.starts.restrict(&mut program, Flavor::Optimized);
                match (tier == Tier::Jit)
                    .then(|| self.compile(&mut program, captures, budget))
                    .transpose()?
                    .flatten()
                {
                    Some(jit) => tiers.keep(&tiers.jit[usize::from(captures)], jit.memory_usage(), jit),
                    None => self.keep_program(&programs().optimized[usize::from(captures)], program),
                }
            }
            Part::Tier(Tier::Memoized, captures) => {
                let mut program = self.program(tree, Flavor::Memoized, captures, budget)?;
                if self.is(Traits::OPTIMIZABLE)
                    && tuning.optimize != Switch::Off
                    && program.insts.len() <= costs::MAX_FORKED_PROGRAM
                {
                    optimize::for_memoizing(&mut program, budget)?;
                }
                self.starts.restrict(&mut program, Flavor::Memoized);
                self.keep_program(&programs().memoized[usize::from(captures)], program);
            }
            Part::Tier(Tier::Counted, _) => {
                let mut program = self.program(tree, Flavor::Counted, true, budget)?;
                if self.is(Traits::OPTIMIZABLE)
                    && !ast.info.no_auto_possess
                    && program.insts.len() <= costs::MAX_FORKED_PROGRAM
                {
                    optimize::for_counting(&mut program, budget)?;
                }
                self.starts.restrict(&mut program, Flavor::Counted);
                let bytes = size_of::<Counted>() + program.heap_bytes();
                tiers.keep(&programs().counted, bytes, Counted { bound: StepBound::of(&program), program });
            }
        }
        Ok(())
    }

    fn program(
        &self,
        tree: &Tree,
        flavor: Flavor,
        captures: bool,
        budget: &mut Budget,
    ) -> Result<Program, Overrun> {
        let goal = Goal { flavor, captures, passes: self.tuning.passes };
        let mut program = program::emit(&tree.ast, &tree.properties, goal, budget)?;
        if self.is(Traits::OPTIMIZABLE) && self.tuning.optimize != Switch::Off {
            optimize::skip_leading_members(&mut program, &tree.ast, self.tuning.passes);
        }
        Ok(program)
    }

    /// `None` if the backtracker has to run the program, as it does where the code would be too large.
    fn compile(
        &self,
        program: &mut Program,
        captures: bool,
        budget: &mut Budget,
    ) -> Result<Option<Jit>, Overrun> {
        let shape = Shape {
            anchoring: self.starts.anchoring,
            resumes_after_empty: self.starts.resumes_after_empty,
            row_width: if captures { self.full_row as usize } else { 2 },
            cpu: self.cpu,
        };
        let jit = match (self.tuning.jit != Switch::Off).then(|| Jit::compile(program, shape, budget)) {
            Some(Ok(jit)) => jit,
            None | Some(Err(Overrun::Size)) => None,
            Some(Err(Overrun::Time)) => return Err(Overrun::Time),
        };
        if jit.is_none() {
            self.tiers.refuse(Part::Tier(Tier::Jit, captures));
        }
        Ok(jit)
    }

    fn keep_program(&self, cell: &OnceBox<Program>, program: Program) {
        self.tiers.keep(cell, size_of::<Program>() + program.heap_bytes(), program);
    }
}
