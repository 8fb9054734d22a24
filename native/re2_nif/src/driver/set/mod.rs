//! Takes a call on a set from its arguments to its result, a list of `{Number, Captured}`.
//!
//! The members' programs come from the cache as they are needed, so each earns its own tiers, and is
//! kept or dropped like any other pattern. A call that yields is given its options again in each slice.

mod members;
mod piece;
mod scan;

pub use members::{AllMembers, FirstMember};
pub use piece::SetPiece;
pub use scan::SetScan;

use super::job::{self, Pace, Ration, Resumable};
use super::workspace::{Loan, Scratch, Workspace};
use super::{pattern, text, Arguments};
use crate::beam::{Atom, Bare, Bytes, ListBuilder, ListRoom, Scheduler, TermExt};
use crate::cache::{CachedSet, Effort, Entry, Front, Key};
use crate::fault::{Cause, Fault};
use crate::fuel::Spend;
use crate::options::{Call, Flags};
use crate::results::{Output, Step};
use crate::utf8;
use re2_engine::set::{PatternId, Scan, Shortlist};
use re2_engine::{Answer, Fuel, Searcher};
use re2_stored::Damage;
use rustler::{Encoder, Env, Term};
use std::sync::Arc;
use std::time::Duration;

/// One of the functions of a set.
pub trait Operation: Send + Sized + 'static {
    /// The part of the call's text that it searches.
    #[inline(always)]
    fn subject<'a>(text: Bytes<'a>, _: &CachedSet, _argument: Term<'a>) -> Bytes<'a> {
        text
    }

    fn new(slice: &mut Slice) -> Result<Self, Fault>;

    /// Works until the call ends or the fuel does. The result is what it has pushed on the slice's list.
    fn advance<'a>(&mut self, slice: &mut Slice<'a, '_>) -> Result<Step<'a>, Fault>;

    /// Answers the callout that it has stopped at.
    fn answer(slice: &mut Slice, answer: Answer);
}

/// The part of a thread's scratch space that only sets need.
#[derive(Default)]
pub struct SetScratch {
    shortlist: Shortlist,
    scan: Scan,
    list: ListRoom,
}

impl SetScratch {
    pub fn memory_usage(&self) -> usize {
        self.shortlist.memory_usage() + self.scan.memory_usage() + self.list.memory_usage()
    }
}

/// What an operation works with during one slice.
pub struct Slice<'a, 'b> {
    set: &'b CachedSet,
    subject: Bytes<'a>,
    call: Call<'a>,
    fuel: Fuel,
    list: ListBuilder<'a, 'b>,
    front: &'b mut Front,
    shortlist: &'b mut Shortlist,
    scan: &'b mut Scan,
    searcher: &'b mut Searcher,
    output: &'b mut Output,
}

impl<'a, 'b> Slice<'a, 'b> {
    #[inline(always)]
    fn new(
        set: &'b CachedSet,
        subject: Bytes<'a>,
        call: Call<'a>,
        fuel: Fuel,
        front: &'b mut Front,
        Scratch { searcher, output, sets }: &'b mut Scratch,
    ) -> Self {
        let SetScratch { shortlist, scan, list } = &mut **sets.get_or_insert_default();
        let (list, call) =
            (ListBuilder::new(subject.env(), list), Call { is_checked: true, is_member: true, ..call });
        Slice { set, subject, call, fuel, list, front, shortlist, scan, searcher, output }
    }

    #[inline(always)]
    fn done(&mut self) -> Step<'a> {
        Step::Done(self.list.take_from(0).into())
    }
}

impl AsMut<Fuel> for Slice<'_, '_> {
    fn as_mut(&mut self) -> &mut Fuel {
        &mut self.fuel
    }
}

#[inline(always)]
fn push_numbered<'a>(list: &mut ListBuilder<'a, '_>, id: PatternId, captured: Term<'a>) {
    list.push((id.0 + 1, captured).encode(list.env()));
}

/// A member's program, from the cache or newly compiled.
#[inline(always)]
fn program<'f>(
    set: &CachedSet,
    id: PatternId,
    flags: Flags,
    front: &'f mut Front,
    fuel: &mut Fuel,
) -> Result<&'f Arc<Entry>, Fault> {
    let (member, mut work) = (set.member(id), 0);
    let scheduler = if fuel.may_block { Scheduler::Dirty } else { Scheduler::Normal };
    let effort = Effort { scheduler, work: &mut work };
    let entry = match flags.has(Flags::CALLOUT) && pattern::may_have_callouts(member.source, effort.work) {
        true => front.by_key(Key { callouts: true, ..Key::new(member.source, member.word) }, effort),
        false => front.by_source(member.source, member.word, effort),
    };
    fuel.charge(work);
    entry
}

#[inline(always)]
fn note_growth(entry: &Entry, fuel: &mut Fuel) {
    let mut work = 0;
    entry.note_growth(&mut work);
    fuel.charge(work);
}

/// A set's call does not start again on a dirty scheduler: it goes on there.
#[cold]
fn blocked<'a>(fault: Fault) -> Result<Step<'a>, Fault> {
    match fault.cause() {
        Cause::TooSlow => Ok(Step::Blocked),
        _ => Err(fault),
    }
}

/// An operation, which waits until the subject's UTF-8 is checked. That is done once for all members.
struct Task<O> {
    operation: O,
    checked: usize,
}

impl<O: Operation> Task<O> {
    #[inline(always)]
    fn new(slice: &mut Slice) -> Result<Self, Fault> {
        slice.output.forget_subject();
        let operation = O::new(slice)?;
        let (subject, offset) = (&slice.subject, slice.call.request.offset);
        let checked = match slice.set.filter().utf_lookbehind() {
            None => subject.len(),
            Some(_) if offset == 0 => 0,
            Some(u32::MAX) => utf8::first_visible(subject, offset, 0).map(|_| 0)?,
            Some(lookbehind) => utf8::first_visible(subject, offset, lookbehind)?,
        };
        Ok(Task { checked, operation })
    }

    #[inline(always)]
    fn advance<'a>(&mut self, slice: &mut Slice<'a, '_>) -> Result<Step<'a>, Fault> {
        if self.checked < slice.subject.len() {
            self.checked = utf8::check(&slice.subject, self.checked, &mut slice.fuel)?;
            if self.checked < slice.subject.len() {
                return Ok(Step::Paused);
            }
        }
        self.operation.advance(slice)
    }
}

/// `fields` is twice the number of keys, and one more with `unicode`.
#[inline(always)]
fn resolve<'a, 'f>(
    [stored, fields]: [Term<'a>; 2],
    sets: &'f mut Front,
    effort: Effort,
) -> Result<&'f Arc<Entry>, Fault> {
    let stored = Bytes::of(stored).ok_or(Damage::Corrupt)?;
    let stored = text::aligned(stored, Effort { work: effort.work, ..effort })?;
    let entry = sets.set_by_stored(stored, effort)?;
    if fields.get_size() != Some(2 * entry.set().filter().len() + usize::from(entry.set().is_unicode())) {
        return Err(Damage::Corrupt.into());
    }
    Ok(entry)
}

/// Builds a set that Erlang has just written. Any other caller takes a bad member for damage.
pub fn compile<'a>(env: Env<'a>, set: [Term<'a>; 2], scheduler: Scheduler) -> Option<Bare<'a>> {
    Workspace::answer(env, scheduler, |Workspace { sets, work, .. }| {
        resolve(set, sets.get_or_insert_default(), Effort { scheduler, work })?.note_compiled();
        Ok(Atom::Ok.encode(env).into())
    })
}

/// The compiled pattern of the member with this number.
pub fn member<'a>(
    env: Env<'a>,
    set: [Term<'a>; 2],
    number: Term<'a>,
    scheduler: Scheduler,
) -> Option<Bare<'a>> {
    Workspace::answer(env, scheduler, |Workspace { front, sets, work, .. }| {
        let set = resolve(set, sets.get_or_insert_default(), Effort { scheduler, work })?.set();
        let member = set.member(PatternId(number.decode::<u32>().expect("a member's number") - 1));
        let entry = front.by_source(member.source, member.word, Effort { scheduler, work })?;
        Ok((Atom::Ok, pattern::to_term(env, entry)).encode(env).into())
    })
}

#[inline(never)]
pub fn start<'a, O: Operation>(
    env: Env<'a>,
    &[subject, stored, fields]: &[Bare<'a>; 3],
    args: &Arguments<'a>,
    scheduler: Scheduler,
) -> Option<Bare<'a>> {
    Workspace::answer(
        env,
        scheduler,
        #[inline(always)]
        |Workspace { front, sets, scratch, aligned, work }| {
            let terms = [stored.within(env), fields.within(env)];
            let entry = resolve(terms, sets.get_or_insert_default(), Effort { scheduler, work })?;
            let (set, values) = (entry.set(), args.values.within(env));
            check_options(set, args.flags)?;
            let subject =
                text::subject(subject.within(env), set.is_unicode(), aligned, Effort { scheduler, work })?;
            let argument = args.argument.within(env);
            let subject = O::subject(subject, set, argument);
            let (call, ration) = (Call::new(args.flags, values, argument), Ration::new());
            // A set that the cache did not have has just been built, in the caller's time.
            let timeout =
                call.timeout.map(|timeout| timeout.saturating_sub(Duration::from_nanos(*work as u64)));
            let mut slice =
                Slice::new(set, subject, call, ration.fuel(scheduler, timeout), front, scratch.get());
            let mut task = Task::<O>::new(&mut slice)?;
            let step = task.advance(&mut slice);
            let spent = ration.spent(&slice.fuel);
            *work += spent;
            if let Ok(Step::Done(result)) = step {
                return Ok(result);
            }
            let (flags, subject_len) = (args.flags, subject.len());
            let mut job = SetJob { task, entry: entry.clone(), flags, subject_len, pace: Pace::new(timeout) };
            let end = job.finish_slice(step, spent, slice, work)?;
            Ok(job.answer(end, subject, values, scratch, None))
        },
    )
}

#[inline(always)]
fn check_options(set: &CachedSet, flags: Flags) -> Result<(), Fault> {
    if flags.has(pattern::COMPILE_ONLY.into()) {
        return Err(Atom::AlreadyCompiled.into());
    }
    let newline = flags.word().newline().filter(|_| flags.has(Flags::NEWLINE_GIVEN));
    let bsr = flags.has(Flags::BSR_GIVEN).then(|| flags.word().bsr());
    match flags.has(Flags::NEWLINE_GIVEN | Flags::BSR_GIVEN) && !set.filter().agrees_with(newline, bsr) {
        true => Err(Atom::NewlineDiffers.into()),
        false => Ok(()),
    }
}

/// A call on a set that has outlasted its first ration of fuel.
struct SetJob<O> {
    task: Task<O>,
    entry: Arc<Entry>,
    flags: Flags,
    subject_len: usize,
    pace: Pace,
}

/// The result, or what comes next and the parts of the result that were made in this slice.
type End<'a> = Result<Bare<'a>, (Term<'a>, Term<'a>)>;

impl<O: Operation> SetJob<O> {
    #[inline(never)]
    fn finish_slice<'a>(
        &mut self,
        step: Result<Step<'a>, Fault>,
        spent: usize,
        mut slice: Slice<'a, '_>,
        work: &mut usize,
    ) -> Result<End<'a>, Fault> {
        Ok(match self.pace.fill(step, spent, &mut slice, work, |slice| self.task.advance(slice))? {
            Step::Done(result) => Ok(result),
            step => {
                Err((self.pace.next(step, slice.list.env())?, slice.list.take_in_parts(job::PART_LENGTH)))
            }
        })
    }

    fn answer<'a>(
        self,
        end: End<'a>,
        subject: Bytes<'a>,
        values: Term<'a>,
        scratch: &mut Loan,
        reply: Option<job::Reply<'a>>,
    ) -> Bare<'a> {
        end.unwrap_or_else(|(next, parts)| {
            let parked = job::park(subject.env(), Box::new(self), scratch, 0, reply);
            (Atom::More, next, parked, Term::from(subject), values, parts).encode(subject.env()).into()
        })
    }
}

impl<O: Operation> Resumable for SetJob<O> {
    fn resume<'a>(
        mut self: Box<Self>,
        (subject, values): (Bytes<'a>, Term<'a>),
        reply: Option<job::Reply<'a>>,
        scratch: &mut Loan,
        front: &mut Front,
        Effort { scheduler, work }: Effort,
    ) -> Result<Bare<'a>, Fault> {
        if subject.len() != self.subject_len {
            return Ok(Atom::Stale.encode(subject.env()).into());
        }
        let (ration, entry, call) =
            (Ration::new(), self.entry.clone(), Call::new(self.flags, values, values));
        let mut slice =
            Slice::new(entry.set(), subject, call, self.pace.fuel(ration, scheduler), front, scratch.get());
        reply.into_iter().for_each(|reply| O::answer(&mut slice, reply.answer));
        let step = self.task.advance(&mut slice);
        let spent = ration.spent(&slice.fuel);
        *work += spent;
        let end = self.finish_slice(step, spent, slice, work)?;
        Ok(self.answer(end, subject, values, scratch, reply))
    }
}
