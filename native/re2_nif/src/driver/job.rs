//! Starts a search, and parks it in a term whenever it yields to the loop in `re2_call.erl`.
//!
//! Between slices only that term refers to the search. So when its caller is killed, nothing takes
//! it up again, and the collector frees it.

use super::pattern;
use crate::beam::{Atom, Env, Input, Parcel, Scheduler, StringRoom, Term};
use crate::cache::{Effort, Entry};
use crate::driver::search::{Context, Search, Step};
use crate::driver::workspace::{Loan, Workspace};
use crate::fault::{Cause, Fault};
use crate::options::{Call, Flags};
use crate::results::builders::Builder;
use crate::results::slice::Slice;
use crate::settings;
use std::sync::Arc;

/// A call moves to a dirty scheduler after this many slices. Moving costs two thread switches and
/// the processor's cache, which is dear for a call that is nearly done.
const NORMAL_SLICES: u32 = 8;
const MAX_WEIGHT: usize = 32 << 20;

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
    args: &[Term<'a>; 5],
    flags: Flags,
    on: Scheduler,
) -> Option<Term<'a>> {
    let flags = Flags(flags.0 | B::IMPLIED_FLAGS);
    Workspace::answer(env, on, |Workspace { front, scratch, work }| {
        let &[_, subject, pattern, ..] = args;
        let entry = pattern::resolve(env, pattern, flags, front, Effort { scheduler: on, work })?;
        let mut room = StringRoom::new();
        let subject = read(env, subject, &mut room, entry, Atom::Subject)?;
        first_slice::<B>(env, args, flags, entry, &subject, scratch, Effort { scheduler: on, work })
    })
}

#[inline(always)]
fn first_slice<'a, B: Builder>(
    env: Env<'a>,
    &[.., options, argument]: &[Term<'a>; 5],
    flags: Flags,
    entry: &Arc<Entry>,
    subject: &Input<'a, '_>,
    scratch: &mut Loan,
    Effort { scheduler, work }: Effort,
) -> Result<Term<'a>, Fault> {
    let mut room = StringRoom::new();
    let template =
        if B::WRITES_TEXT { read(env, argument, &mut room, entry, Atom::Replacement)?.bytes() } else { &[] };
    let slice = Slice::new(scheduler);
    let mut context = Context { env, regex: entry.regex(), subject, template, scratch: scratch.get(), slice };
    let mut call = Call::new(env, flags);
    call.read_values(options);
    let mut search = Search::<B>::new(&mut call, argument, &mut context, scheduler)?;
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
        lengths: [subject.bytes().len(), template.len()],
        scratch: std::mem::take(scratch),
        entry: entry.clone(),
        slices: 0,
    };
    Ok(Box::new(job).park(env, step))
}

/// `stale` means that the job was resumed before, or is not this library's: the caller starts again.
pub fn resume<'a>(
    env: Env<'a>,
    &[job, subject, argument, built]: &[Term<'a>; 4],
    on: Scheduler,
) -> Option<Term<'a>> {
    Workspace::answer(env, on, |workspace| {
        let Some(mut job) = Parcel::take::<Job>(env, job) else { return Ok(Atom::Stale.into()) };
        let (mut subject_room, mut room) = (StringRoom::new(), StringRoom::new());
        let Job { task, entry, scratch, has_template, lengths, .. } = &mut *job;
        let subject = &read(env, subject, &mut subject_room, entry, Atom::Subject)?;
        let template = if *has_template {
            read(env, argument, &mut room, entry, Atom::Replacement)?.bytes()
        } else {
            &[]
        };
        if [subject.bytes().len(), template.len()] != *lengths {
            return Ok(Atom::Stale.into());
        }
        let slice = Slice::new(on);
        let mut context =
            Context { env, regex: entry.regex(), subject, template, scratch: scratch.get(), slice };
        let step = task.advance(&mut context, Some(built));
        workspace.work += context.slice.spent();
        entry.note_growth();
        Ok(job.park(env, step?))
    })
}

#[inline(always)]
fn read<'a: 'b, 'b>(
    env: Env<'a>,
    text: Term<'a>,
    room: &'b mut StringRoom,
    entry: &Entry,
    name: Atom,
) -> Result<Input<'a, 'b>, Fault> {
    Input::read(env, text, room, entry.regex().options().unicode).ok_or_else(|| Cause::Flatten(name).into())
}

impl Job {
    #[inline(never)]
    fn park<'a>(mut self: Box<Self>, env: Env<'a>, step: Step<'a>) -> Term<'a> {
        self.slices += 1;
        let (scheduler, built) = match step {
            Step::Done(result) => return result,
            Step::Batch(batch) => {
                self.slices = 0;
                // An iterator may be abandoned, and then only a collection frees its scratch space.
                let weight = self.scratch.get().memory_usage().min(MAX_WEIGHT);
                return env.tuple(&[Atom::Batch.into(), batch, Parcel::wrap(env, self, weight)]);
            }
            Step::Blocked => (Atom::Dirty, None),
            Step::Paused(built) if settings::stepping() => (Atom::Step, built),
            Step::Paused(built) if self.slices < NORMAL_SLICES => (Atom::Normal, built),
            Step::Paused(built) => (Atom::Dirty, built),
        };
        self.slices = self.slices.min(NORMAL_SLICES);
        let built = built.unwrap_or_else(|| env.list(&[]));
        env.tuple(&[Atom::More.into(), scheduler.into(), Parcel::wrap(env, self, 0), built])
    }
}
