//! A search that outlasts its first ration of fuel: how long it may work, and how it yields to the
//! loop in `re2_call.erl`.
//!
//! Fuel is only an estimate of time, so it is given in small rations, with a look at the clock in
//! between. At the end of a slice the job is parked in a term, and nothing else refers to it. So when
//! its caller is killed, nothing takes it up again, and the collector frees it.

use super::search::Search;
use super::text;
use super::workspace::{Loan, Scratch, Workspace};
use crate::beam::{Atom, Bare, Bytes, Parcel, Scheduler};
use crate::cache::{Effort, Entry};
use crate::fault::Fault;
use crate::results::{Builder, Context, Step};
use crate::settings;
use re2_engine::{Answer, Fuel, Searcher};
use rustler::{Encoder, Env, Term};
use std::sync::Arc;
use std::time::{Duration, Instant};

const RATION: isize = 100_000;
const NORMAL_SLICE: Duration = Duration::from_micros(700);
const DIRTY_SLICE: Duration = Duration::from_millis(4);
/// A call moves to a dirty scheduler after this many slices. Moving costs two thread switches and
/// the processor's cache, which is dear for a call that is nearly done.
const NORMAL_SLICES: u32 = 6;
const MAX_WEIGHT: usize = 32 << 20;
/// `re2_call` joins a result in parts of up to so many elements, and may yield between them.
const PART_LENGTH: usize = 4096;

/// The fuel that a search gets at once.
#[derive(Clone, Copy)]
pub struct Ration(isize);

impl Ration {
    #[inline(always)]
    pub fn new() -> Ration {
        Ration(if settings::stepping() { 1 } else { RATION })
    }

    /// Only a call with a timeout reads the clock.
    #[inline(always)]
    pub fn fuel(self, scheduler: Scheduler, timeout: Option<Duration>) -> Fuel {
        let mut fuel = Fuel::new(self.0, scheduler == Scheduler::Dirty);
        fuel.deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        fuel
    }

    #[inline(always)]
    pub fn spent(self, fuel: &Fuel) -> usize {
        self.0.abs_diff(fuel.left)
    }
}

/// A [`Search`], whatever its builder.
pub trait Task: Send {
    fn advance<'a>(
        &mut self,
        context: &mut Context<'a, '_>,
        searcher: &mut Searcher,
    ) -> Result<Step<'a>, Fault>;
}

impl<B: Builder> Task for Search<B> {
    fn advance<'a>(
        &mut self,
        context: &mut Context<'a, '_>,
        searcher: &mut Searcher,
    ) -> Result<Step<'a>, Fault> {
        Search::advance(self, context, searcher)
    }
}

pub struct Job {
    task: Box<dyn Task>,
    entry: Arc<Entry>,
    /// For the whole call, or for each batch of an iterator.
    timeout: Option<Duration>,
    deadline: Option<Instant>,
    /// Of the subject and the template. The offsets in the search hold only for these.
    lengths: (usize, Option<usize>),
    slices: u32,
}

/// What a term holds between slices.
struct Parked {
    job: Job,
    scratch: Loan,
}

/// How a slice ends.
pub enum End<'a> {
    Done(Term<'a>),
    Batch(Term<'a>),
    /// With where to go on, the texts to pass back, and the elements of the result made in this slice.
    More {
        /// A scheduler, or the callout that is to be made first.
        next: Term<'a>,
        subject: Term<'a>,
        template: Term<'a>,
        parts: Term<'a>,
    },
}

impl Job {
    #[cold]
    pub fn new(task: Box<dyn Task>, entry: Arc<Entry>, timeout: Option<Duration>) -> Job {
        Job { task, entry, timeout, deadline: None, lengths: (0, None), slices: 0 }
    }

    /// Goes on after a first ration, which came to `step` and has `spent` this much. Adds the
    /// nanoseconds of the rest to `work`.
    #[inline(never)]
    pub fn finish_slice<'a>(
        &mut self,
        mut step: Result<Step<'a>, Fault>,
        spent: usize,
        mut context: Context<'a, '_>,
        searcher: &mut Searcher,
        work: &mut usize,
    ) -> Result<End<'a>, Fault> {
        if let Ok(Step::Paused) = step {
            let length = if context.fuel.may_block { DIRTY_SLICE } else { NORMAL_SLICE };
            let length = length.saturating_sub(Duration::from_nanos(spent as u64));
            let started = Instant::now();
            let mut now = started;
            while let Ok(Step::Paused) = step {
                if context.fuel.deadline.is_some_and(|deadline| now >= deadline) {
                    step = Err(Atom::Timeout.into());
                } else if now - started >= length || settings::stepping() {
                    break;
                } else {
                    context.fuel.left = RATION;
                    step = self.task.advance(&mut context, searcher);
                    now = Instant::now();
                }
            }
            *work += (now - started).as_nanos() as usize;
        }
        self.entry.note_growth(work);
        let env = context.env();
        // After a callout the call goes on as if it were new, on its own scheduler.
        self.slices = if let Ok(Step::Callout(_)) = step { 0 } else { (self.slices + 1).min(NORMAL_SLICES) };
        self.lengths = lengths(&context.subject, &context.template);
        self.deadline = context.fuel.deadline;
        let next = match step? {
            Step::Done(result) => return Ok(End::Done(result.within(context.env()))),
            Step::Batch(batch) => {
                (self.slices, self.deadline) = (0, None);
                return Ok(End::Batch(batch.within(context.env())));
            }
            Step::Callout(_) if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) => {
                return Err(Atom::Timeout.into())
            }
            Step::Callout(callout) => callout.within(env),
            Step::Blocked => Atom::Dirty.encode(env),
            Step::Paused if settings::stepping() => Atom::Step.encode(env),
            Step::Paused if self.slices < NORMAL_SLICES && !context.fuel.may_block => {
                Atom::Normal.encode(env)
            }
            Step::Paused => Atom::Dirty.encode(env),
        };
        let template = context.template.map_or(Atom::None.encode(context.env()), Term::from);
        Ok(End::More {
            next,
            subject: context.subject.into(),
            template,
            parts: context.list.take_in_parts(PART_LENGTH),
        })
    }

    /// A job that is parked takes the scratch space along.
    #[inline(never)]
    pub fn answer<'a>(self, env: Env<'a>, end: End<'a>, scratch: &mut Loan) -> Term<'a> {
        let park = |scratch: &mut Loan, weight| {
            Parcel::wrap(env, Box::new(Parked { job: self, scratch: std::mem::take(scratch) }), weight)
        };
        match end {
            End::Done(result) => result,
            End::Batch(batch) => {
                // An iterator may be abandoned, and then only a collection frees its scratch space.
                let weight = scratch.get().memory_usage().min(MAX_WEIGHT);
                (Atom::Batch, batch, park(scratch, weight)).encode(env)
            }
            End::More { next, subject, template, parts } => {
                (Atom::More, next, park(scratch, 0), subject, template, parts).encode(env)
            }
        }
    }
}

fn lengths(subject: &Bytes, template: &Option<Bytes>) -> (usize, Option<usize>) {
    (subject.len(), template.map(|template| template.len()))
}

/// `stale` means that the job was resumed before, or is not this library's: the caller starts again.
pub fn resume<'a>(
    env: Env<'a>,
    [job, subject, template]: [Term<'a>; 3],
    answer: Option<Answer>,
    scheduler: Scheduler,
) -> Option<Bare<'a>> {
    Workspace::answer(env, scheduler, |Workspace { work, .. }| {
        let (Some(parked), Some(subject)) = (Parcel::take::<Parked>(env, job), Bytes::of(subject)) else {
            return Ok(Atom::Stale.encode(env).into());
        };
        let Parked { mut job, mut scratch } = *parked;
        let (subject, template) = (text::aligned(subject, Effort { scheduler, work })?, Bytes::of(template));
        if lengths(&subject, &template) != job.lengths {
            return Ok(Atom::Stale.encode(env).into());
        }
        let (ration, entry) = (Ration::new(), job.entry.clone());
        let mut fuel = ration.fuel(scheduler, job.timeout);
        fuel.deadline = job.deadline.or(fuel.deadline);
        let Scratch { searcher, output } = scratch.get();
        answer.into_iter().for_each(|answer| searcher.answer(answer));
        let mut context = Context::new(entry.regex(), subject, template, fuel, output);
        let step = job.task.advance(&mut context, searcher);
        let spent = ration.spent(&context.fuel);
        *work += spent;
        let end = job.finish_slice(step, spent, context, searcher, work)?;
        Ok(job.answer(env, end, &mut scratch).into())
    })
}
