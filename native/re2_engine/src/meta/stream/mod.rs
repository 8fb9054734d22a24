//! A search of one piece of a stream, which finds just the matches that no later text can change.
//!
//! ```text
//! | context |        bulk: every engine         |    edge: the open end    |
//!           ^ Place                             ^ horizon    ^ Rest::place
//! ```
//!
//! The bulk is searched as if the piece were the whole text, and a match that ends past the horizon
//! is dropped. The backtracker then goes on with an open end, until an attempt reads that. The caller
//! keeps what [`Rest`] says, and puts it before the next piece. `tests/streams.rs` covers it.

mod context;
mod horizon;
mod place;
mod replay;
mod watch;

pub use context::Context;
pub use horizon::Walk;
pub use place::Place;
pub use replay::Replay;
pub use watch::Watch;

use super::cursor::{Cursor, Mode};
use super::plan::{Plan, Traits};
use super::searcher::{DfaRole, Phase, Searcher};
use super::tiers::Part;
use crate::analysis::{Constructs, Properties};
use crate::budget::{Budget, Overrun};
use crate::costs::SHORT_PIECE;
use crate::input::{Fuel, Progress, Report, Request, Stop};
use crate::options::{Dialect, Switch};
use crate::syntax::ast::Ast;
use crate::text;
use horizon::Horizon;

/// What a pattern needs to search streams.
pub struct Edges {
    context: Context,
    horizon: Option<Horizon>,
    /// Whether a partial match may have no text yet. As in PCRE2, it may if a match can be empty or looks behind.
    allows_empty_partial: bool,
}

impl Edges {
    pub fn new(plan: &Plan, ast: &Ast, all: &[Properties], budget: &mut Budget) -> Result<Edges, Overrun> {
        let root = all[ast.root as usize];
        Ok(Edges {
            context: Context::new(plan, ast, all),
            horizon: Horizon::new(plan, ast, budget)?,
            allows_empty_partial: root.min_len == 0 || ast.info.max_lookbehind > 0,
        })
    }

    pub fn memory_usage(&self) -> usize {
        size_of::<Edges>() + self.horizon.as_ref().map_or(0, Horizon::heap_bytes)
    }

    fn of(plan: &Plan) -> Option<&Edges> {
        plan.tiers.programs.get()?.edges.get()
    }
}

impl Plan {
    /// Builds the pattern's [`Edges`] if it has none. The error is a limit, or the reason for a pause.
    pub fn context(&self, memory_limit: usize, fuel: &mut Fuel) -> Result<Context, Progress> {
        if Edges::of(self).is_none() {
            self.build(Part::Edges, memory_limit, fuel).map_err(|stop| match stop {
                Stop::Failed(limit) => Progress::Failed(limit),
                Stop::WouldBlock => Progress::WouldBlock,
                _ => Progress::OutOfFuel,
            })?;
        }
        Edges::of(self).map(|edges| edges.context).ok_or(Progress::OutOfFuel)
    }

    /// No attempt from `start` up to this offset reads the end. It is zero where none is worth finding.
    pub fn horizon(
        &self,
        request: &Request,
        subject: &[u8],
        start: usize,
        walk: &mut Walk,
        fuel: &mut Fuel,
    ) -> usize {
        let is_worth_it = subject.len() > start + SHORT_PIECE || self.tuning.optimize == Switch::Forced;
        match Edges::of(self).and_then(|edges| edges.horizon.as_ref()) {
            Some(horizon) if is_worth_it && !self.counts_steps(request) => {
                horizon.find(&self.baseline, subject, start, walk, &mut fuel.left)
            }
            _ => 0,
        }
    }

    /// Whether a search cannot be taken up at a later start without knowing how the earlier ones went.
    pub fn minds_earlier_attempts(&self) -> bool {
        self.options.firstline
            || self.options.callouts
            || self.is(Traits::UTF) != self.is(Traits::UNICODE)
            || self.constructs().any(Constructs::ABORT)
    }
}

/// What is left of a piece whose search was undecided.
pub struct Rest {
    pub place: Place,
    /// No later match begins before this offset.
    pub settled: usize,
    /// No later attempt reads before this one.
    pub needed: usize,
    /// Whether an attempt has read the end, and is waiting for more text.
    pub is_partial: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Fresh,
    Bulk { horizon: usize },
    Edge,
}

pub struct PieceSearch {
    request: Request,
    stage: Stage,
    /// In the bulk: where the edge would begin, if every later match were dropped.
    place: Place,
    is_partial: bool,
    replay: Replay,
}

/// One call of [`PieceSearch::run`].
struct Run<'a> {
    piece: &'a mut PieceSearch,
    searcher: &'a mut Searcher,
    plan: &'a Plan,
    subject: &'a [u8],
    fuel: &'a mut Fuel,
}

impl PieceSearch {
    /// With `open_end` more pieces follow. The request's offset is not read.
    pub fn new(request: &Request, mut place: Place) -> PieceSearch {
        let replay = Replay::new(&mut place);
        PieceSearch { request: *request, stage: Stage::Fresh, place, is_partial: false, replay }
    }

    /// What the searcher is to be started with.
    pub fn request(&self) -> Request {
        let Request { report, .. } = self.request;
        Request { report: if report == Report::Existence { Report::Span } else { report }, ..self.request }
    }

    pub(crate) fn resume(
        &mut self,
        searcher: &mut Searcher,
        plan: &Plan,
        subject: &[u8],
        max_rows: usize,
        fuel: &mut Fuel,
        awaits_text: &dyn Fn(&[usize]) -> bool,
    ) -> Progress {
        if let Phase::Ended(progress) = searcher.phase {
            return progress;
        }
        self.replay.listen(searcher);
        let full = max_rows.saturating_mul(searcher.matches.row_width);
        let mut run = Run { piece: self, searcher, plan, subject, fuel };
        loop {
            let progress = match run.piece.stage {
                Stage::Fresh => run.begin(),
                _ if run.searcher.matches.rows.len() >= full => Some(Progress::Full),
                Stage::Bulk { horizon } => run.bulk_step(horizon, full),
                Stage::Edge => run.edge_step(awaits_text),
            };
            match progress {
                Some(Progress::Callout) if run.piece.replay.answer(run.searcher.cursor, run.searcher) => {}
                Some(progress) => return progress,
                None => {}
            }
            if run.fuel.left < 0 {
                return Progress::OutOfFuel;
            }
        }
    }

    pub(crate) fn partial_start(&self, plan: &Plan, subject: &[u8]) -> Option<usize> {
        let has_text = self.place.start < subject.len();
        (self.is_partial && (has_text || Edges::of(plan)?.allows_empty_partial)).then_some(self.place.start)
    }

    pub(crate) fn remainder(&self, plan: &Plan, subject: &[u8]) -> Rest {
        let edges = Edges::of(plan).expect("the search has built them");
        edges.context.rest(self.place.clone(), self.is_partial, subject, plan.is(Traits::UTF))
    }
}

impl Run<'_> {
    fn begin(&mut self) -> Option<Progress> {
        let (plan, subject, Request { open_end, memory_limit, .. }) =
            (self.plan, self.subject, self.piece.request);
        match open_end.then(|| plan.context(memory_limit, self.fuel)) {
            Some(Err(failure @ Progress::Failed(_))) => return Some(self.searcher.end(failure)),
            Some(Err(pause)) => return Some(pause),
            _ => {}
        }
        self.searcher.revisited.clone_from(&self.piece.place.revisited);
        let start = self.piece.place.start();
        let horizon = if open_end {
            let walk = self.searcher.horizon_walk.get_or_insert_default();
            plan.horizon(&self.piece.request, subject, start, walk, self.fuel)
        } else {
            usize::MAX
        };
        self.begin_stage(if horizon > start { Stage::Bulk { horizon } } else { Stage::Edge })
    }

    fn begin_stage(&mut self, stage: Stage) -> Option<Progress> {
        let (searcher, plan, subject) = (&mut *self.searcher, self.plan, self.subject);
        let (offset, open_end) = (self.piece.place.cursor.origin.min(subject.len()), stage == Stage::Edge);
        searcher.request = Request { offset, open_end, ..self.piece.request() };
        searcher.awaits_literal =
            !open_end && plan.literal.len() > 0 && !plan.counts_steps(&searcher.request);
        self.piece.stage = stage;
        if let ended @ Some(_) = searcher.begin_call(plan, subject) {
            return ended;
        }
        if searcher.dfa_role == DfaRole::MayJoin && plan.has_earned_dfa() {
            searcher.recall_dfa(plan, subject.len() - offset);
        }
        self.enter(self.piece.place.cursor)
    }

    /// Begins one search of the call, unless the piece ends too soon to tell where.
    fn enter(&mut self, mut cursor: Cursor) -> Option<Progress> {
        let (plan, subject, is_open) = (self.plan, self.subject, self.piece.request.open_end);
        loop {
            let place = &mut self.piece.place;
            (place.cursor, place.start) = (cursor, place.start.max(cursor.origin));
            let moves_on = plan.is(Traits::MOVES_ON) || !self.piece.request.global;
            if is_open
                && (cursor.awaits_text(plan.stepping(), moves_on, subject) || place.start > subject.len())
            {
                return Some(self.wait(false));
            }
            // `pcre1` tries again where the search began, though the attempt there has failed already.
            match cursor.after_failure(plan.stepping(), subject).filter(|_| cursor.origin < place.start) {
                Some(next) => cursor = next,
                None if place.start > subject.len() => return Some(self.searcher.end(Progress::Done)),
                None => break,
            }
            if !plan.is(Traits::MOVES_ON) {
                place.start = 0;
            }
        }
        let start = self.piece.place.start;
        if let (Stage::Bulk { horizon }, true) = (self.piece.stage, is_open) {
            if start >= horizon || plan.is(Traits::UTF) && text::is_inside_char(subject, cursor.origin) {
                return self.begin_stage(Stage::Edge);
            }
        }
        self.searcher.go_on(cursor, plan, subject, self.fuel);
        if !self.searcher.input.anchored {
            self.searcher.input.start = start;
        }
        None
    }

    fn wait(&mut self, is_partial: bool) -> Progress {
        self.piece.is_partial = is_partial;
        self.piece.place.revisited.clone_from(&self.searcher.revisited);
        self.piece.replay.keep_in(&mut self.piece.place);
        self.searcher.end(Progress::Undecided(self.piece.place.start()))
    }

    /// Goes on from the last row.
    fn after_match(&mut self) -> Option<Progress> {
        if !self.piece.request.global {
            return Some(self.searcher.end(Progress::Done));
        }
        let next = self.searcher.after_match(self.plan, self.subject);
        let retries_origin = next.is_retry() && self.plan.options.dialect == Dialect::Pcre1;
        if !self.plan.is(Traits::MOVES_ON) && !retries_origin {
            self.piece.place.start = 0;
        }
        self.enter(next)
    }

    fn bulk_step(&mut self, horizon: usize, full: usize) -> Option<Progress> {
        let (searcher, plan, subject) = (&mut *self.searcher, self.plan, self.subject);
        searcher.matches.go_on_below = if searcher.goes_on { full } else { 0 };
        let (known, width) = (searcher.matches.rows.len(), searcher.matches.row_width);
        let stop = searcher.step(plan, subject, self.fuel);

        let rows = &mut searcher.matches.rows;
        let mut kept = rows.len();
        while kept > known && rows[kept - width + 1] >= horizon {
            kept -= width;
        }
        let dropped = rows.get(kept).copied();
        rows.truncate(kept);
        // The engine has gone on from these rows by itself, which it does only where that is simple.
        let passed = if stop == Stop::Matched && dropped.is_none() { kept - width } else { kept };
        if passed > known {
            let (start, end, place) = (rows[passed - width], rows[passed - width + 1], &mut self.piece.place);
            let mode = if start < end { Mode::Search } else { Mode::Retry { empty_at: end } };
            (place.cursor, place.start) = (Cursor { origin: end, mode }, end);
        }
        if let Some(start) = dropped {
            // `\K` hides where the attempt began.
            return self.end_bulk(if plan.is(Traits::RESETS_START) { 0 } else { start.min(horizon) });
        }
        let ending = match stop {
            Stop::Matched => return self.after_match(),
            Stop::Exhausted if searcher.input.start < searcher.bound => {
                searcher.phase = Phase::Seeking;
                return None;
            }
            Stop::Exhausted | Stop::Committed => {
                match searcher.cursor.after_failure(plan.stepping(), subject) {
                    Some(next) => return self.enter(next),
                    None => Progress::Done,
                }
            }
            stop => searcher.review(stop, plan, subject, self.fuel)?,
        };
        match ending {
            Progress::Done if self.piece.request.open_end => self.end_bulk(horizon),
            // The attempt that gave up may lie past the horizon.
            Progress::Failed(_) if self.piece.request.open_end => self.end_bulk(0),
            Progress::WouldBlock | Progress::Callout => Some(ending),
            _ => Some(searcher.end(ending)),
        }
    }

    /// The bulk has no further match that starts before `start`.
    fn end_bulk(&mut self, start: usize) -> Option<Progress> {
        // A verb may have skipped past that start, or ended the search.
        if !self.plan.constructs().any(Constructs::ABORT) && self.plan.is(Traits::MOVES_ON) {
            self.piece.place.start = self.piece.place.start.max(start);
        }
        self.begin_stage(Stage::Edge)
    }

    fn edge_step(&mut self, awaits_text: &dyn Fn(&[usize]) -> bool) -> Option<Progress> {
        let (searcher, plan, subject) = (&mut *self.searcher, self.plan, self.subject);
        searcher.matches.go_on_below = 0;
        let stop = searcher.step(plan, subject, self.fuel);
        let (start, end) = (searcher.input.start, subject.len());
        // Whether an attempt is made at all can depend on the byte at its start.
        let may_be_skipped = || plan.is(Traits::LINE_STARTS) || plan.constructs().any(Constructs::VERB);
        let is_partial = match stop {
            Stop::Matched => {
                let first = searcher.matches.rows.len() - searcher.matches.row_width;
                let (row, request) = (&searcher.matches.rows[first..], &searcher.request);
                let may_be_revisited =
                    row[0] == end && request.global && plan.stepping().given(request).origin_matters;
                if !(start == end && may_be_skipped() || may_be_revisited || awaits_text(row)) {
                    self.piece.place.start = start;
                    return self.after_match();
                }
                searcher.matches.rows.truncate(first);
                false
            }
            Stop::Undecided => true,
            Stop::Committed if start == end => false,
            Stop::Exhausted if start < searcher.bound => {
                searcher.phase = Phase::Seeking;
                return None;
            }
            Stop::Exhausted if searcher.bound > end && !searcher.input.anchored => false,
            Stop::Exhausted | Stop::Committed => {
                return match searcher.cursor.after_failure(plan.stepping(), subject) {
                    Some(next) => self.enter(next),
                    None => Some(searcher.end(Progress::Done)),
                }
            }
            stop => return searcher.review(stop, plan, subject, self.fuel),
        };
        (self.piece.place.cursor, self.piece.place.start) = (searcher.cursor, start.min(end));
        Some(self.wait(is_partial))
    }
}
