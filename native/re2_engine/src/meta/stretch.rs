//! A search whose starts are chosen by its caller, a stretch at a time, as a set's scan does.
//!
//! The engines keep what they have learnt from one stretch to the next, as they do between the
//! searches of a `global` call. So the whole sequence is linear if the pattern is.

use super::cursor::Cursor;
use super::plan::{Plan, Traits};
use super::searcher::{DfaRole, Searcher};
use crate::analysis::Constructs;
use crate::input::{Fuel, Progress, Request};
use crate::options::Dialect;
use crate::program::FirstSet;

/// What a set needs to know of a member without its program.
pub struct Outline {
    pub first: FirstSet,
    pub min_len: u32,
    pub instructions: usize,
    pub is_anchored: bool,
    /// What an attempt finds, or whether it is made, depends on where the search began.
    pub heeds_origin: bool,
    /// Otherwise even a search that cannot match may end in an error, or read half a character.
    pub may_be_skipped: bool,
}

impl Plan {
    pub fn outline(&self) -> Outline {
        let has = |constructs| self.constructs().any(constructs);
        let may_be_skipped = self.is(Traits::OPTIMIZABLE) && !self.is(Traits::LIMITED);
        Outline {
            first: if may_be_skipped { self.first } else { FirstSet::ANYTHING },
            min_len: self.min_len,
            instructions: self.baseline.insts.len(),
            is_anchored: self.is(Traits::ANCHORED),
            heeds_origin: !may_be_skipped
                || self.is(Traits::ANCHORED | Traits::LINE_STARTS | Traits::NOTEMPTY_ATSTART)
                || self.is(Traits::UTF) != self.is(Traits::UNICODE)
                || has(Constructs::SEARCH_START | Constructs::BARRIER)
                || has(Constructs::RESET_START) && self.options.dialect == Dialect::Pcre1,
            may_be_skipped,
        }
    }
}

impl Searcher {
    /// Begins a search for one match among these starts. Its origin is the request's offset. If it
    /// `follows` an earlier stretch, that had the same pattern and subject, and no later origin.
    pub(crate) fn begin_stretch(
        &mut self,
        plan: &Plan,
        request: &Request,
        [first, last]: [usize; 2],
        follows: bool,
        subject: &[u8],
        fuel: &mut Fuel,
    ) {
        self.clear(plan, request.report);
        if follows {
            self.request = Request { offset: self.request.offset, ..*request };
            self.go_on(Cursor::at(request.offset), plan, subject, fuel);
        } else {
            (self.request, self.hopeless_from) = (*request, usize::MAX);
            if self.begin_call(plan, subject).is_some() {
                return;
            }
        }
        (self.dfa_role, self.asked) = (DfaRole::Absent, usize::MAX);
        (self.input.start, self.bound) = (first, self.bound.min(last + 1));
        let rest = Request { offset: first, ..*request };
        if first >= self.hopeless_from || !follows && self.rules_out(plan, &rest, subject, fuel) {
            self.end(Progress::Done);
        }
    }

    /// After a stretch with no match: the next start that its search would try, unless that has ended.
    pub(crate) fn next_start(&self, last: usize) -> Option<usize> {
        (self.input.start > last && !self.input.anchored).then_some(self.input.start)
    }

    /// Where the attempt began that has matched, or has reached a limit.
    pub(crate) fn deciding_start(&self, plan: &Plan) -> usize {
        match self.rows() {
            [start, ..] if !plan.is(Traits::RESETS_START) => *start,
            _ => self.input.start,
        }
    }
}
