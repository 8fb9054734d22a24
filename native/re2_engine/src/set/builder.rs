//! Makes a set of its members' sources.
//!
//! Of a member's clauses one is its *trigger*: the member is looked at only when a literal of that
//! clause is found. It is chosen last, when it is known which literals many members share.

use super::dispatch::{append, Dispatch};
use super::formula::{self, Clause};
use super::grams::Grams;
use super::literal::Literal;
use super::{Member, Set};
use crate::analysis::Constructs;
use crate::costs::*;
use crate::meta::Stepping;
use crate::options::{Bsr, Dialect, Newline, Options, Switch, Tuning};
use crate::program::FirstSet;
use crate::regex::Regex;
use crate::syntax::ast::Span;
use crate::syntax::SyntaxError;
use foldhash::HashMap;

pub const MAX_MEMBERS: usize = 250_000;
/// Of all members together, with their counted groups written out. It bounds the time of a build.
const MAX_INSTRUCTIONS: usize = 30_000_000;

/// Why a member cannot be added.
#[derive(Debug, thiserror::Error)]
pub enum SetError {
    #[error(transparent)]
    Syntax(#[from] SyntaxError),
    #[error("it would take long, and the builder may not block")]
    WouldBlock,
}

/// A clause whose literals are numbered.
struct Draft {
    literals: Span,
    reach: u32,
    chance: f32,
}

pub struct SetBuilder {
    tuning: Tuning,
    may_block: bool,
    /// Until the end, a member's `clauses` are a stretch of `drafts`.
    members: Vec<Member>,
    drafts: Vec<Draft>,
    numbers: Vec<u32>,
    literals: Interned<Literal>,
    first_sets: Interned<FirstSet>,
    instructions: usize,
    stepping: Option<Stepping>,
    utf_lookbehind: Option<u32>,
    line_options: Vec<(Newline, Bsr)>,
}

impl SetBuilder {
    /// Unless it `may_block`, it refuses a member that takes anywhere near a millisecond.
    pub fn new(tuning: Tuning, may_block: bool) -> SetBuilder {
        SetBuilder {
            tuning,
            may_block,
            members: Vec::new(),
            drafts: Vec::new(),
            numbers: Vec::new(),
            literals: Interned::default(),
            first_sets: Interned::default(),
            instructions: 0,
            stepping: None,
            utf_lookbehind: None,
            line_options: Vec::new(),
        }
    }

    pub fn add(&mut self, source: &[u8], options: &Options) -> Result<(), SetError> {
        let refusal = |message: &'static str| Err(SyntaxError { message: message.into(), offset: 0 }.into());
        if self.members.len() == MAX_MEMBERS {
            return refusal("a set has at most 250000 members");
        }
        let mut clauses = Vec::new();
        let regex = Regex::compile(source, options, self.tuning, self.may_block, |ast, root| {
            if !root.constructs.any(Constructs::ACCEPT) {
                clauses = formula::clauses(ast);
            }
        });
        let regex = regex.ok_or(SetError::WouldBlock)??;
        let (outline, info) = (regex.plan().outline(), regex.info());
        self.instructions += outline.instructions;
        if self.instructions > MAX_INSTRUCTIONS {
            return refusal("the set is too large");
        }
        let first_draft = self.drafts.len();
        clauses.into_iter().filter(|_| outline.may_be_skipped).for_each(|clause| self.add_clause(clause));
        self.members.push(Member {
            clauses: Span::of(first_draft..self.drafts.len()),
            first: self.first_sets.add(outline.first),
            min_len: outline.min_len,
            reach: None,
            is_rare: false,
            is_anchored: outline.is_anchored,
            is_utf: info.utf,
            heeds_origin: outline.heeds_origin,
        });
        let stepping = regex.plan().stepping();
        self.stepping = Some(self.stepping.map_or(stepping, |others| others.with(stepping)));
        let lookbehind = if options.dialect == Dialect::Pcre1 { u32::MAX } else { info.max_lookbehind };
        self.utf_lookbehind = self.utf_lookbehind.max(info.utf.then_some(lookbehind));
        if !self.line_options.contains(&(info.newline, info.bsr)) {
            self.line_options.push((info.newline, info.bsr));
        }
        Ok(())
    }

    fn add_clause(&mut self, Clause { mut literals, reach, chance }: Clause) {
        if self.numbers.len() + literals.len() <= MAX_SET_LITERALS {
            literals.sort_unstable();
            literals.dedup();
            let numbers = literals.into_iter().map(|literal| self.literals.add(literal));
            self.drafts.push(Draft { literals: append(&mut self.numbers, numbers), reach, chance });
        }
    }

    pub fn finish(mut self) -> Set {
        let mut members = std::mem::take(&mut self.members);
        let (mut lists, mut kept) = (Vec::new(), Kept::new(self.literals.values.len()));
        let (mut triggers, mut unfiltered, mut far_count) = (Vec::new(), Vec::new(), 0);
        for (id, member) in (0..).zip(&mut members) {
            let mut ranked: Vec<_> =
                self.drafts[member.clauses.range()].iter().map(|draft| (self.cost(draft), draft)).collect();
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            let start = lists.len();
            if let [(_, trigger), ref others @ ..] = ranked[..] {
                triggers.extend(self.literals_of(trigger).map(|literal| (kept.number(literal), id)));
                member.reach = u8::try_from(trigger.reach).ok();
                member.is_rare = trigger.chance <= RARE_TRIGGER;
                far_count += usize::from(member.reach.is_none());
                let checked = others.iter().filter(|(_, draft)| self.is_worth_checking(draft));
                for (_, draft) in checked.take(MAX_CHECKED_CLAUSES) {
                    lists.push(draft.literals.len);
                    lists.extend(self.literals_of(draft).map(|literal| kept.number(literal)));
                }
            } else {
                unfiltered.push(id);
            }
            member.clauses = Span::of(start..lists.len());
        }
        triggers.sort_unstable();
        let mut triggered = vec![Span::default(); kept.originals.len()];
        for pairs in triggers.chunk_by(|a, b| a.0 == b.0) {
            triggered[pairs[0].0 as usize] = append(&mut lists, pairs.iter().map(|pair| pair.1));
        }
        let literals: Vec<_> = kept.originals.iter().map(|&number| self.literals.values[number]).collect();
        Set {
            grams: Grams::new(&literals),
            triggered: triggered.into(),
            unfiltered: append(&mut lists, unfiltered.into_iter()),
            far_count,
            reach: members.iter().filter_map(|member| member.reach).max().map_or(0, usize::from),
            dispatch: Dispatch::new(&members, &self.first_sets.values, &mut lists),
            first_sets: self.first_sets.values.into(),
            lists: lists.into(),
            filter: if members.is_empty() { Switch::Off } else { self.tuning.prefilter },
            is_anchored: members.iter().all(|member| member.is_anchored),
            stepping: self.stepping.unwrap_or_default(),
            utf_lookbehind: self.utf_lookbehind,
            line_options: self.line_options,
            members: members.into(),
        }
    }

    fn literals_of(&self, draft: &Draft) -> impl Iterator<Item = usize> + use<'_> {
        self.numbers[draft.literals.range()].iter().map(|&number| number as usize)
    }

    /// A literal that many members name is common in their subjects, however long it is.
    fn cost(&self, draft: &Draft) -> f32 {
        let uses: u32 = self.literals_of(draft).map(|literal| self.literals.counts[literal]).sum();
        let cost = draft.chance + SHARED_LITERAL_CHANCE * uses as f32;
        cost * if u8::try_from(draft.reach).is_ok() { 1.0 } else { 2.0 }
    }

    /// A very short literal would cost every subject another pass.
    fn is_worth_checking(&self, draft: &Draft) -> bool {
        draft.literals.len as usize <= MAX_CHECKED_LITERALS
            && self.literals_of(draft).all(|literal| self.literals.values[literal].len() >= STRONG_LITERAL)
    }
}

/// Distinct values, numbered as they come.
#[derive(Default)]
struct Interned<T> {
    values: Vec<T>,
    counts: Vec<u32>,
    numbers: HashMap<T, u32>,
}

impl<T: Copy + Eq + std::hash::Hash> Interned<T> {
    fn add(&mut self, value: T) -> u32 {
        let number = *self.numbers.entry(value).or_insert(self.values.len() as u32);
        if number as usize == self.values.len() {
            self.values.push(value);
            self.counts.push(0);
        }
        self.counts[number as usize] += 1;
        number
    }
}

/// The literals that the set still needs, numbered afresh.
struct Kept {
    numbers: Vec<Option<u32>>,
    originals: Vec<usize>,
}

impl Kept {
    fn new(count: usize) -> Kept {
        Kept { numbers: vec![None; count], originals: Vec::new() }
    }

    fn number(&mut self, original: usize) -> u32 {
        *self.numbers[original].get_or_insert_with(|| {
            self.originals.push(original);
            self.originals.len() as u32 - 1
        })
    }
}
