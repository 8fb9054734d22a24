//! Takes a call from its arguments to its result.
//!
//! Every search starts in [`start`], with its state on the stack and one ration of fuel. Nearly all
//! end there. One that needs more moves into a [`Job`] as it stands, and goes on from where it was.

mod job;
pub mod pattern;
mod search;
mod text;
pub mod workspace;

pub use job::resume;

use crate::beam::{Atom, Bare, Scheduler};
use crate::cache::Effort;
use crate::options::{Call, Flags};
use crate::results::{Builder, Context, Step};
use job::{Job, Ration};
use rustler::Env;
use search::Search;
use workspace::{Scratch, Workspace};

/// The arguments of `re2_nif:search/7`, after the operation.
pub struct Arguments<'a> {
    pub subject: Bare<'a>,
    pub pattern: Bare<'a>,
    pub fields: Bare<'a>,
    pub flags: Flags,
    pub values: Bare<'a>,
    pub argument: Bare<'a>,
}

/// `None` if the arguments can be read only on a dirty scheduler.
#[inline(never)]
pub fn start<'a, B: Builder>(env: Env<'a>, args: &Arguments<'a>, scheduler: Scheduler) -> Option<Bare<'a>> {
    let flags = Flags(args.flags.0 | B::IMPLIED_FLAGS);
    Workspace::answer(
        env,
        scheduler,
        #[inline(always)]
        |Workspace { front, scratch, work }| {
            let entry = pattern::resolve(
                args.pattern.within(env),
                args.fields.within(env),
                flags,
                front,
                Effort { scheduler, work },
            )?;
            let regex = entry.regex();
            let unicode = regex.is_unicode();
            let subject =
                text::read(args.subject.within(env), Atom::Subject, unicode, Effort { scheduler, work })?;
            let template = match B::TAKES_TEMPLATE {
                true => Some(text::read(
                    args.argument.within(env),
                    Atom::Replacement,
                    unicode,
                    Effort { scheduler, work },
                )?),
                false => None,
            };
            let mut call = Call::new(flags, args.values.within(env), args.argument.within(env));
            let Scratch { searcher, output } = scratch.get();
            let ration = Ration::new();
            let mut context =
                Context::new(regex, subject, template, ration.fuel(scheduler, call.timeout), output);
            let mut search = Search::<B>::new(&mut call, &mut context, searcher)?;
            let step = search.advance(&mut context, searcher);
            let spent = ration.spent(&context.fuel);
            *work += spent;
            if let Ok(Step::Done(result)) = step {
                entry.note_growth();
                return Ok(result);
            }
            let mut job = Job::new(Box::new(search), entry.clone(), call.timeout);
            let end = job.finish_slice(step, spent, context, searcher, work)?;
            Ok(job.answer(env, end, scratch).into())
        },
    )
}
