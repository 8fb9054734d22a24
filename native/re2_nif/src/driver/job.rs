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
use crate::cache::{Effort, Entry, Front};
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
pub const PART_LENGTH: usize = 4096;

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

/// How long a call has worked, and may.
pub struct Pace {
    /// For the whole call, or for each batch of an iterator.
    timeout: Option<Duration>,
    deadline: Option<Instant>,
    slices: u32,
}

impl Pace {
    pub fn new(timeout: Option<Duration>) -> Pace {
        Pace { timeout, deadline: None, slices: 0 }
    }

    /// For the first ration of a later slice.
    pub fn fuel(&self, ration: Ration, scheduler: Scheduler) -> Fuel {
        let fuel = ration.fuel(scheduler, self.timeout);
        Fuel { deadline: self.deadline.or(fuel.deadline), ..fuel }
    }

    /// Goes on after a slice's first ration, which came to `step` and has `spent` this much. Adds the
    /// nanoseconds of the rest to `work`.
    pub fn fill<'a, C: AsMut<Fuel>>(
        &mut self,
        mut step: Result<Step<'a>, Fault>,
        spent: usize,
        context: &mut C,
        work: &mut usize,
        mut advance: impl FnMut(&mut C) -> Result<Step<'a>, Fault>,
    ) -> Result<Step<'a>, Fault> {
        self.deadline = context.as_mut().deadline;
        if let Ok(Step::Paused) = step {
            let length = if context.as_mut().may_block { DIRTY_SLICE } else { NORMAL_SLICE };
            let length = length.saturating_sub(Duration::from_nanos(spent as u64));
            let started = Instant::now();
            let mut now = started;
            while let Ok(Step::Paused) = step {
                if self.deadline.is_some_and(|deadline| now >= deadline) {
                    step = Err(Atom::Timeout.into());
                } else if now - started >= length || settings::stepping() {
                    break;
                } else {
                    context.as_mut().left = RATION;
                    step = advance(context);
                    now = Instant::now();
                }
            }
            *work += (now - started).as_nanos() as usize;
        }
        // A call that has come to a dirty scheduler stays there.
        self.slices =
            if context.as_mut().may_block { NORMAL_SLICES } else { (self.slices + 1).min(NORMAL_SLICES) };
        step
    }

    /// What Erlang is to do for a call that has come to this step: go on on a scheduler, or make a callout.
    pub fn next<'a>(&mut self, step: Step<'a>, env: Env<'a>) -> Result<Term<'a>, Fault> {
        let scheduler = match step {
            Step::Callout(_) if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) => {
                return Err(Atom::Timeout.into())
            }
            Step::Callout(callout) => {
                // The call then goes on as if it were new, on its own scheduler.
                self.slices = 0;
                return Ok(callout.within(env));
            }
            Step::Paused if settings::stepping() => Atom::Step,
            Step::Paused if self.slices < NORMAL_SLICES => Atom::Normal,
            _ => Atom::Dirty,
        };
        Ok(scheduler.encode(env))
    }
}

/// The answer to a callout, and the term that the call was parked in. That term is nobody else's, as an
/// iterator's may be, so the call can be parked in it again.
#[derive(Clone, Copy)]
pub struct Reply<'a> {
    pub answer: Answer,
    parcel: Bare<'a>,
}

/// A call between two slices.
pub trait Resumable: Send {
    /// With the subject, and the other term that the last slice handed to Erlang; and the answer to any callout.
    fn resume<'a>(
        self: Box<Self>,
        terms: (Bytes<'a>, Term<'a>),
        reply: Option<Reply<'a>>,
        scratch: &mut Loan,
        front: &mut Front,
        effort: Effort,
    ) -> Result<Bare<'a>, Fault>;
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
    pace: Pace,
    /// Of the subject and the template. The offsets in the search hold only for these.
    lengths: (usize, Option<usize>),
}

/// What a term holds between slices.
struct Parked {
    job: Box<dyn Resumable>,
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
        Job { task, entry, pace: Pace::new(timeout), lengths: (0, None) }
    }

    /// See [`Pace::fill`].
    #[inline(never)]
    pub fn finish_slice<'a>(
        &mut self,
        step: Result<Step<'a>, Fault>,
        spent: usize,
        mut context: Context<'a, '_>,
        searcher: &mut Searcher,
        work: &mut usize,
    ) -> Result<End<'a>, Fault> {
        let step =
            self.pace.fill(step, spent, &mut context, work, |context| self.task.advance(context, searcher));
        self.entry.note_growth(work);
        self.lengths = lengths(&context.subject, &context.template);
        let next = match step? {
            Step::Done(result) => return Ok(End::Done(result.within(context.env()))),
            Step::Batch(batch) => {
                self.pace = Pace::new(self.pace.timeout);
                return Ok(End::Batch(batch.within(context.env())));
            }
            step => self.pace.next(step, context.env())?,
        };
        let template = context.template.map_or(Atom::None.encode(context.env()), Term::from);
        Ok(End::More {
            next,
            subject: context.subject.into(),
            template,
            parts: context.list.take_in_parts(PART_LENGTH),
        })
    }

    #[inline(never)]
    pub fn answer<'a>(
        self: Box<Self>,
        env: Env<'a>,
        end: End<'a>,
        scratch: &mut Loan,
        reply: Option<Reply<'a>>,
    ) -> Term<'a> {
        match end {
            End::Done(result) => result,
            End::Batch(batch) => {
                // An iterator may be abandoned, and then only a collection frees its scratch space.
                let weight = scratch.get().memory_usage().min(MAX_WEIGHT);
                (Atom::Batch, batch, park(env, self, scratch, weight, None)).encode(env)
            }
            End::More { next, subject, template, parts } => {
                (Atom::More, next, park(env, self, scratch, 0, reply), subject, template, parts).encode(env)
            }
        }
    }
}

/// The job takes the scratch space along. The collector counts `weight` bytes for both.
pub fn park<'a>(
    env: Env<'a>,
    job: Box<dyn Resumable>,
    scratch: &mut Loan,
    weight: usize,
    reply: Option<Reply<'a>>,
) -> Term<'a> {
    let parked = Box::new(Parked { job, scratch: std::mem::take(scratch) });
    let Some(parcel) = reply.map(|reply| reply.parcel.within(env)) else {
        return Parcel::wrap(env, parked, weight);
    };
    Parcel::refill(env, parcel, parked);
    parcel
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
    Workspace::answer(env, scheduler, |Workspace { front, work, .. }| {
        let (Some(parked), Some(subject)) = (Parcel::take::<Parked>(env, job), Bytes::of(subject)) else {
            return Ok(Atom::Stale.encode(env).into());
        };
        let reply = answer.map(|answer| Reply { answer, parcel: job.into() });
        let Parked { job, mut scratch } = *parked;
        // After a callout, the subject is the one that the last slice handed over.
        let subject =
            if reply.is_some() { subject } else { text::aligned(subject, Effort { scheduler, work })? };
        job.resume((subject, template), reply, &mut scratch, front, Effort { scheduler, work })
    })
}

impl Resumable for Job {
    fn resume<'a>(
        mut self: Box<Self>,
        (subject, template): (Bytes<'a>, Term<'a>),
        reply: Option<Reply<'a>>,
        scratch: &mut Loan,
        _: &mut Front,
        Effort { scheduler, work }: Effort,
    ) -> Result<Bare<'a>, Fault> {
        let (env, template) = (subject.env(), Bytes::of(template));
        if lengths(&subject, &template) != self.lengths {
            return Ok(Atom::Stale.encode(env).into());
        }
        let (ration, entry) = (Ration::new(), self.entry.clone());
        let Scratch { searcher, output, .. } = scratch.get();
        reply.into_iter().for_each(|reply| searcher.answer(reply.answer));
        let mut context =
            Context::new(entry.regex(), subject, template, self.pace.fuel(ration, scheduler), output);
        let step = self.task.advance(&mut context, searcher);
        let spent = ration.spent(&context.fuel);
        *work += spent;
        let end = self.finish_slice(step, spent, context, searcher, work)?;
        Ok(self.answer(env, end, scratch, reply).into())
    }
}
