//! All that is known of one pattern.

use super::starts::Starts;
use super::tiers::{Part, Tier, Tiers};
use crate::analysis::{Anchoring, Constructs, Properties};
use crate::budget::Budget;
use crate::costs::{self, Prices, SMALL_PROGRAM};
use crate::options::{Options, Switch, Tuning};
use crate::prefilter::RequiredLiteral;
use crate::program::{self, FirstSet, Goal, Program};
use crate::simd::Cpu;
use crate::syntax::ast::{Ast, PatternInfo};

bitflags::bitflags! {
    /// What the driver asks of a pattern in every call.
    #[derive(Clone, Copy, Debug)]
    pub struct Traits: u16 {
        const UTF = 1;
        /// A match starts only where the search does.
        const ANCHORED = 1 << 1;
        const NOTEMPTY = 1 << 2;
        const NOTEMPTY_ATSTART = 1 << 3;
        /// The pattern lowers a limit by itself, or has callouts. Either way every step is counted.
        const LIMITED = 1 << 4;
        /// `firstline` or a CR LF newline has a say in which starts are tried.
        const LINE_STARTS = 1 << 5;
        /// A match that is not empty always ends after the start of its search.
        const MOVES_ON = 1 << 6;
        const SMALL = 1 << 7;
        /// Programs may be rearranged, and starts skipped. `\C` can leave an offset inside a character,
        /// and a call that loops is an error only if it is reached, so those run as they are written.
        /// So does a pattern whose callouts are made.
        const OPTIMIZABLE = 1 << 8;
        const MAY_USE_DFA = 1 << 9;
        const FORCES_DFA = 1 << 10;
        const UNICODE = 1 << 11;
        const NONLINEAR = 1 << 12;
        const RESETS_START = 1 << 13;
        const FORCES_PREFILTER = 1 << 14;
    }
}

/// A call that is ruled out reads only the first few fields.
#[repr(C)]
pub struct Plan {
    pub(super) literal: RequiredLiteral,
    /// No attempt is made with fewer bytes left.
    pub(super) min_len: u32,
    /// The width of a row with every group.
    pub full_row: u32,
    pub(super) traits: Traits,
    pub(super) cpu: Cpu,
    pub(super) allowance_per_byte: u8,
    pub(super) tiers: Tiers,
    pub source: Box<[u8]>,
    pub options: Options,
    pub(super) first: FirstSet,
    pub info: PatternInfo,
    pub(super) starts: Starts,
    pub(super) tuning: Tuning,
    pub(super) prices: Prices,
    pub(super) baseline: Program,
}

impl Plan {
    #[inline]
    pub fn new(
        source: &[u8],
        options: &Options,
        tuning: Tuning,
        ast: Ast,
        properties: &[Properties],
    ) -> Plan {
        let (info, root) = (&ast.info, &properties[ast.root as usize]);
        let mut baseline = program::emit(&ast, properties, Goal::BASELINE, &mut Budget::unlimited())
            .expect("the budget is unlimited");
        let starts = Starts::new(&ast, root, options, &mut baseline);
        let has = |constructs| root.constructs.any(constructs);
        let optimizable =
            !(info.utf && has(Constructs::ANY_BYTE) || has(Constructs::LOOPING_CALL) || options.callouts);
        let may_use_dfa = optimizable && tuning.dfa != Switch::Off && !options.firstline;
        let mut traits = Traits::empty();
        traits.set(Traits::UNICODE, options.unicode);
        traits.set(Traits::NONLINEAR, info.nonlinear.is_some());
        traits.set(Traits::RESETS_START, has(Constructs::RESET_START));
        traits.set(Traits::FORCES_PREFILTER, tuning.prefilter == Switch::Forced);
        traits.set(Traits::UTF, info.utf);
        traits.set(Traits::ANCHORED, starts.anchoring == Anchoring::Search);
        traits.set(Traits::NOTEMPTY, info.notempty);
        traits.set(Traits::NOTEMPTY_ATSTART, info.notempty_atstart);
        traits.set(Traits::LIMITED, info.lowers_a_limit() || options.callouts);
        traits.set(Traits::LINE_STARTS, options.firstline || starts.skips_lf);
        traits.set(
            Traits::MOVES_ON,
            !has(Constructs::RESET_START) || !has(Constructs::RESET_IN_LOOK | Constructs::CALL),
        );
        traits.set(Traits::SMALL, baseline.insts.len() <= SMALL_PROGRAM);
        traits.set(Traits::OPTIMIZABLE, optimizable);
        traits.set(Traits::MAY_USE_DFA, may_use_dfa);
        traits.set(Traits::FORCES_DFA, may_use_dfa && tuning.dfa == Switch::Forced);
        let literal = root.required_literal(&ast).filter(|_| optimizable && tuning.prefilter != Switch::Off);
        let expansions = if info.utf { ast.sets.iter().map(|set| set.expansion_cost()).sum() } else { 0 };
        let mut plan = Plan {
            literal: literal
                .map_or_else(Default::default, |(bytes, caseless)| RequiredLiteral::new(bytes, caseless)),
            min_len: if starts.are_checked && !has(Constructs::ACCEPT) { root.min_len } else { 0 },
            full_row: baseline.slots.row,
            traits,
            cpu: Cpu::allowed_by(&tuning),
            allowance_per_byte: costs::allowance_per_byte(baseline.insts.len()),
            tiers: Tiers::default(),
            source: source.into(),
            options: *options,
            first: baseline.start,
            prices: costs::prices(ast.nodes.len(), baseline.insts.len(), baseline.text.len(), expansions),
            info: ast.info,
            starts,
            tuning,
            baseline,
        };
        plan.open_accounts();
        plan
    }

    pub fn without_tiers(&self) -> Plan {
        let mut plan = Plan {
            tiers: Tiers::default(),
            source: self.source.clone(),
            info: self.info.clone(),
            starts: self.starts.clone(),
            baseline: self.baseline.clone(),
            ..*self
        };
        plan.open_accounts();
        plan
    }

    pub fn bar_tiers(&self) {
        let tiers =
            [Tier::Jit, Tier::Optimized].map(|tier| [Part::Tier(tier, false), Part::Tier(tier, true)]);
        tiers
            .into_iter()
            .flatten()
            .chain([Part::Prefilter, Part::Dfa])
            .for_each(|part| self.tiers.refuse(part));
    }

    #[inline(always)]
    pub fn is(&self, any_of: Traits) -> bool {
        self.traits.intersects(any_of)
    }

    #[inline]
    pub fn constructs(&self) -> Constructs {
        self.baseline.constructs
    }

    /// The bytes held, besides those of the tiers.
    pub fn base_bytes(&self) -> usize {
        let names = self.info.names.iter().map(|name| &name.0).chain(&self.info.marks);
        let names: usize = names.map(|name| name.len() + size_of::<(Box<[u8]>, u32)>()).sum();
        size_of::<Plan>() + self.source.len() + names + self.baseline.heap_bytes()
    }

    #[inline]
    pub fn tier_bytes(&self) -> usize {
        self.tiers.memory_usage()
    }
}
