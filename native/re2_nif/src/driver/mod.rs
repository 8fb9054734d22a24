//! Takes a call from its arguments to its result.
//!
//! Every search starts in [`start`] or [`run`], with its state on the stack and one ration of fuel. Nearly all
//! end there. One that needs more moves into a [`Job`] as it stands, and goes on from where it was.

mod job;
pub mod pattern;
mod run;
mod search;
pub mod set;
pub mod stream;
mod text;
pub mod workspace;

pub use job::resume;
pub use run::run;

use crate::beam::{Atom, Bare, Bytes, Scheduler};
use crate::cache::{Effort, Entry};
use crate::fault::Fault;
use crate::options::{Call, Flags};
use crate::results::{Builder, Context, Step};
use job::{Job, Ration};
use re2_engine::Progress;
use rustler::Env;
use search::Search;
use std::sync::Arc;
use std::time::Duration;
use workspace::{Loan, Scratch, Workspace};

/// The arguments of a search, besides its subject and its pattern.
pub struct Arguments<'a> {
    pub flags: Flags,
    pub values: Bare<'a>,
    pub argument: Bare<'a>,
}

/// What the engine's first step came to.
#[derive(Clone, Copy)]
struct FirstStep {
    progress: Progress,
    fuel_left: isize,
}

/// `None` if the arguments can be read only on a dirty scheduler.
#[inline(never)]
pub fn start<'a, B: Builder>(
    env: Env<'a>,
    &[subject, pattern, fields]: &[Bare<'a>; 3],
    args: &Arguments<'a>,
    scheduler: Scheduler,
) -> Option<Bare<'a>> {
    Workspace::answer(
        env,
        scheduler,
        #[inline(always)]
        |Workspace { front, scratch, aligned, work, .. }| {
            let (pattern, fields) = (pattern.within(env), fields.within(env));
            let entry =
                pattern::resolve(pattern, fields, args.flags_for::<B>(), front, Effort { scheduler, work })?;
            let unicode = entry.regex().is_unicode();
            let subject = text::subject(subject.within(env), unicode, aligned, Effort { scheduler, work })?;
            go_on::<B>(args, entry, subject, None, scratch, Effort { scheduler, work })
        },
    )
}

impl Arguments<'_> {
    #[inline(always)]
    fn flags_for<B: Builder>(&self) -> Flags {
        Flags(self.flags.0 | B::IMPLIED_FLAGS)
    }
}

/// Sets the builder up, and works for the rest of the first slice.
#[inline(never)]
fn go_on<'a, B: Builder>(
    args: &Arguments<'a>,
    entry: &Arc<Entry>,
    subject: Bytes<'a>,
    first_step: Option<FirstStep>,
    scratch: &mut Loan,
    Effort { scheduler, work }: Effort,
) -> Result<Bare<'a>, Fault> {
    let (env, regex, argument) = (subject.env(), entry.regex(), args.argument.within(subject.env()));
    let template = match B::TAKES_TEMPLATE {
        true => Some(text::read(
            B::template(argument),
            Atom::Replacement,
            regex.is_unicode(),
            Effort { scheduler, work },
        )?),
        false => None,
    };
    let mut call = Call::new(args.flags_for::<B>(), args.values.within(env), argument);
    let Scratch { searcher, output, .. } = scratch.get();
    let ration = Ration::new();
    // A pattern that the cache did not have has just been compiled, in the caller's time.
    let timeout = call.timeout.map(|timeout| timeout.saturating_sub(Duration::from_nanos(*work as u64)));
    let mut context = Context::new(regex, subject, template, ration.fuel(scheduler, timeout), output);
    let mut search = match first_step {
        Some(FirstStep { progress, fuel_left }) => {
            context.fuel.left = fuel_left;
            Search::<B>::after(progress, &mut call, &mut context)?
        }
        None => Search::<B>::new(&mut call, &mut context, searcher)?,
    };
    let step = search.advance(&mut context, searcher);
    let spent = ration.spent(&context.fuel);
    *work += spent;
    if let Ok(Step::Done(result)) = step {
        entry.note_growth(work);
        return Ok(result);
    }
    let mut job = Job::new(Box::new(search), entry.clone(), call.timeout);
    let end = job.finish_slice(step, spent, context, searcher, work)?;
    Ok(Box::new(job).answer(env, end, scratch, None).into())
}
