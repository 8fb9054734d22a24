//! A bound on the steps that one attempt of a counted program can take.
//!
//! Some callers lower `match_limit` on every call. `Holmes|Watson` cannot reach any usual limit,
//! so its steps need not be counted, and it can run on the fast engines.

use super::{Inst, Pc, Program};
use crate::syntax::ast::{Greed, UNBOUNDED};

/// A polynomial in the number of offsets of the subject, lowest power first.
type Polynomial = [u32; 4];

#[derive(Clone, Copy, Debug)]
pub struct StepBound {
    steps: Polynomial,
    depth: u64,
}

impl StepBound {
    /// `None` if the program has a loop or a call, or the bound would be of no use.
    pub fn of(program: &Program) -> Option<StepBound> {
        // The steps taken from each instruction on, until backtracking returns past it.
        let mut from = vec![Polynomial::default(); program.insts.len()];
        let mut depth = 1;
        for (pc, inst) in program.insts.iter().enumerate().rev() {
            let mut sum = Some(Polynomial::default());
            program.successors(pc as Pc, |next| {
                sum = sum.filter(|_| next as usize > pc).and_then(|sum| add(sum, from[next as usize]));
            });
            let sum = sum?;
            from[pc] = match *inst {
                Inst::Call { .. } | Inst::Verb { .. } => return None,
                Inst::Tick => {
                    depth += 1;
                    add(sum, [1, 0, 0, 0])?
                }
                Inst::Run { greed: Greed::Possessive, .. } => sum,
                Inst::Run { max: UNBOUNDED, .. } => (sum[3] == 0).then_some([0, sum[0], sum[1], sum[2]])?,
                Inst::Run { min, max, .. } | Inst::StepBack { min, max } => times(sum, max - min + 1)?,
                _ => sum,
            };
        }
        Some(StepBound { steps: add(from[0], [1, 0, 0, 0])?, depth })
    }

    /// Whether no attempt on a subject this long can pass either limit.
    #[inline]
    pub fn is_within(&self, subject_len: usize, match_limit: u64, depth_limit: u64) -> bool {
        let horner =
            |sum: u64, &term: &u32| sum.saturating_mul(subject_len as u64 + 1).saturating_add(term.into());
        self.depth <= depth_limit && self.steps.iter().rfold(0, horner) <= match_limit
    }
}

fn add(a: Polynomial, b: Polynomial) -> Option<Polynomial> {
    let [w, x, y, z] = std::array::from_fn(|power| a[power].checked_add(b[power]));
    Some([w?, x?, y?, z?])
}

fn times(a: Polynomial, factor: u32) -> Option<Polynomial> {
    let [w, x, y, z] = a.map(|term| term.checked_mul(factor));
    Some([w?, x?, y?, z?])
}
