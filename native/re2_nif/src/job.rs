//! Starts a search, and parks it in a term whenever it yields to the loop in `re2_call.erl`.
//!
//! Between slices only that term refers to the search. So when its caller is killed, nothing takes
//! it up again, and the collector frees it.

use crate::atoms::Atom;
use crate::beam::{Env, Parcel, Scheduler, StringRoom, Term};
use crate::builders::Builder;
use crate::cache::Entry;
use crate::call::{Call, Flags};
use crate::fault::Fault;
use crate::search::{Context, Search, Step};
use crate::workspace::{Loan, Workspace};
use crate::{pattern, settings};
use std::sync::Arc;

/// A call moves to a dirty scheduler after this many slices. Moving costs two thread switches and
/// the processor's cache, which is dear for a call that is nearly done.
const NORMAL_SLICES: u32 = 8;

/// A [`Search`], whatever its builder.
trait Task: Send {
    fn advance<'a>(
        &mut self,
        context: &mut Context<'a, '_>,
        built: Option<Term<'a>>,
    ) -> Result<Step<'a>, Fault>;
}

impl<B: Builder> Task for Search<B> {
    fn advance<'a>(
        &mut self,
        context: &mut Context<'a, '_>,
        built: Option<Term<'a>>,
    ) -> Result<Step<'a>, Fault> {
        Search::advance(self, context, built)
    }
}

struct Job {
    task: Box<dyn Task>,
    entry: Arc<Entry>,
    scratch: Loan,
    has_template: bool,
    /// Of the subject and the template. The offsets in the search hold only for these.
    lengths: [usize; 2],
    slices: u32,
}

#[inline(never)]
pub fn start<'a, B: Builder>(
    env: Env<'a>,
    &[_, subject, pattern, options, argument]: &[Term<'a>; 5],
    flags: Flags,
    on: Scheduler,
) -> Option<Term<'a>> {
    let flags = Flags(flags.0 | B::IMPLIED_FLAGS);
    Workspace::answer(env, on, |workspace, work| {
        let (entry, lookup) = pattern::resolve(env, pattern, flags, &mut workspace.front, on)?;
        *work += lookup;
        let mut rooms = [StringRoom::new(), StringRoom::new()];
        let texts = (subject, B::WRITES_TEXT.then_some(argument));
        let mut context = Context::new(env, texts, &mut rooms, entry.regex(), workspace.scratch.get(), on)?;
        let mut search = Search::<B>::new(&mut Call::new(env, flags, options), argument, &mut context, on)?;
        let step = search.advance(&mut context, None);
        *work += context.slice.spent();
        entry.note_growth();
        let step = match step? {
            Step::Done(result) => return Ok(result),
            step => step,
        };
        let job = Job {
            task: Box::new(search),
            has_template: B::WRITES_TEXT,
            lengths: context.lengths(),
            scratch: std::mem::take(&mut workspace.scratch),
            entry: entry.into_owned(),
            slices: 0,
        };
        Ok(Box::new(job).park(env, step))
    })
}

/// `stale` means that the job was resumed before, or is not this library's: the caller starts again.
pub fn resume<'a>(
    env: Env<'a>,
    &[job, subject, argument, built]: &[Term<'a>; 4],
    on: Scheduler,
) -> Option<Term<'a>> {
    Workspace::answer(env, on, |_, work| {
        let Some(mut job) = Parcel::take::<Job>(env, job) else { return Ok(Atom::Stale.into()) };
        let mut rooms = [StringRoom::new(), StringRoom::new()];
        let texts = (subject, job.has_template.then_some(argument));
        let mut context = match Context::new(env, texts, &mut rooms, job.entry.regex(), job.scratch.get(), on)
        {
            Ok(context) if context.lengths() == job.lengths => context,
            _ => return Ok(Atom::Stale.into()),
        };
        let step = job.task.advance(&mut context, Some(built));
        *work += context.slice.spent();
        job.entry.note_growth();
        Ok(job.park(env, step?))
    })
}

impl Job {
    #[inline(never)]
    fn park<'a>(mut self: Box<Self>, env: Env<'a>, step: Step<'a>) -> Term<'a> {
        self.slices += 1;
        let (scheduler, built) = match step {
            Step::Done(result) => return result,
            Step::Batch(batch) => {
                self.slices = 0;
                return env.tuple(&[Atom::Batch.into(), batch, Parcel::wrap(env, self)]);
            }
            Step::Blocked => (Atom::Dirty, None),
            Step::Paused(built) if settings::stepping() => (Atom::Step, built),
            Step::Paused(built) if self.slices < NORMAL_SLICES => (Atom::Normal, built),
            Step::Paused(built) => (Atom::Dirty, built),
        };
        self.slices = self.slices.min(NORMAL_SLICES);
        let built = built.unwrap_or_else(|| env.list(&[]));
        env.tuple(&[Atom::More.into(), scheduler.into(), Parcel::wrap(env, self), built])
    }
}
