//! The way in for a piece of a stream, and the watch on a stream's undecided attempt.
//!
//! A watch needs all the undecided text in one place. Erlang cannot append to a binary that a NIF has
//! read without copying it, so the watch has a copy of its own. `re2_feed_watch.erl` is its other half.

use super::workspace::Workspace;
use super::{pattern, start, Arguments};
use crate::beam::{Atom, Bare, Bytes, Parcel, Scheduler, TermExt};
use crate::cache::{Effort, Entry};
use crate::options::{Call, Flags};
use crate::results::{
    read_place, ElixirSplit, ElixirSyntax, Found, ReSyntax, Replace, Splice, Split, Streamed,
};
use crate::{reaper, settings, utf8};
use re2_engine::{Fuel, Progress, Watch};
use rustler::{Encoder, Env, Term};
use std::sync::Arc;

/// The fuel for one call of a watch.
const SLICE: isize = 400_000;
/// The most text that Erlang gives a watch at once.
const PORTION: usize = 64 << 10;

pub fn piece<'a>(
    env: Env<'a>,
    texts: &[Bare<'a>; 3],
    args: &Arguments<'a>,
    on: Scheduler,
) -> Option<Bare<'a>> {
    let [kind, ..] = args.argument.within(env).get_tuple::<8>().expect("the state of a stream");
    let start = if kind.is(Atom::Replace) && args.flags.has(Flags::AS_TEXT) {
        start::<Streamed<Replace<ReSyntax>>>
    } else if kind.is(Atom::Replace) {
        start::<Streamed<Splice>>
    } else if kind.is(Atom::Split) {
        start::<Streamed<Split>>
    } else if kind.is(Atom::ElixirReplace) {
        start::<Streamed<Replace<ElixirSyntax>>>
    } else if kind.is(Atom::ElixirSplit) {
        start::<Streamed<ElixirSplit>>
    } else {
        start::<Streamed<Found>>
    };
    start(env, texts, args, on)
}

struct Watching {
    /// `None` only while this is dropped.
    watch: Option<Box<Watch>>,
    entry: Arc<Entry>,
    text: Vec<u8>,
    /// The text is known to be whole characters up to here.
    checked: usize,
    memory_limit: usize,
}

impl Drop for Watching {
    fn drop(&mut self) {
        if self.text.capacity() + self.watch.as_ref().map_or(0, |watch| watch.memory_usage()) > reaper::SMALL
        {
            reaper::dispose((self.watch.take(), std::mem::take(&mut self.text)));
        }
    }
}

/// A watch that has no text yet. The argument is its place.
pub fn new_watch<'a>(
    env: Env<'a>,
    &[_, pattern, fields]: &[Bare<'a>; 3],
    args: &Arguments<'a>,
    scheduler: Scheduler,
) -> Option<Bare<'a>> {
    Workspace::answer(env, scheduler, |Workspace { front, work, .. }| {
        let (pattern, fields, place) = (pattern.within(env), fields.within(env), args.argument.within(env));
        let entry = pattern::resolve(pattern, fields, args.flags, front, Effort { scheduler, work })?.clone();
        let Call { request, .. } = Call::new(args.flags, args.values.within(env), place);
        let watch = Some(Box::new(Watch::new(entry.regex(), &request, read_place(place)?)));
        let watching =
            Watching { watch, entry, text: Vec::new(), checked: 0, memory_limit: request.memory_limit };
        Ok(Parcel::wrap(env, Box::new(watching), 0).into())
    })
}

/// Gives a watch more text. The answer is `{undecided, Watch}`, or `{normal | dirty, Watch}` if it must
/// be called again to tell, or else `done`. That is also the answer of one that was used before.
pub fn watch<'a>(env: Env<'a>, [watch, text]: [Term<'a>; 2], scheduler: Scheduler) -> Option<Bare<'a>> {
    Workspace::answer(env, scheduler, |Workspace { work, .. }| {
        let slice = if settings::stepping() { 1 } else { SLICE };
        let mut fuel = Fuel::new(slice, scheduler == Scheduler::Dirty);
        let answer = Parcel::take::<Watching>(env, watch).and_then(|mut watching| {
            let state = watching.advance(&Bytes::of(text)?, &mut fuel, work)?;
            Some((state, Parcel::wrap(env, watching, 0)).encode(env))
        });
        *work += slice.abs_diff(fuel.left);
        Ok(answer.unwrap_or_else(|| Atom::Done.encode(env)).into())
    })
}

impl Watching {
    /// Whatever goes wrong, the watch just ends, and the search that follows says what it was.
    fn advance(&mut self, more: &[u8], fuel: &mut Fuel, work: &mut usize) -> Option<Atom> {
        self.text.try_reserve(more.len() + if fuel.may_block { PORTION } else { 0 }).ok()?;
        self.text.extend_from_slice(more);
        // Growing a long text is a long step, so it is done ahead.
        if self.text.len() > reaper::SMALL && self.text.capacity() - self.text.len() < PORTION {
            return Some(Atom::Dirty);
        }
        let (regex, watch) = (self.entry.regex(), self.watch.as_mut()?);
        let subject = if regex.is_utf() { utf8::without_cut_character(&self.text) } else { &self.text };
        if regex.is_utf() && !utf8::is_valid(&subject[self.checked..]) {
            return None;
        }
        self.checked = subject.len();
        let progress = watch.run(regex, subject, fuel);
        fuel.left -= more.len() as isize / 2;
        self.entry.note_growth(work);
        match progress {
            // A stack may have room for as much again.
            _ if watch.memory_usage() / 2 > self.memory_limit => None,
            Progress::Undecided(_) => Some(Atom::Undecided),
            Progress::OutOfFuel => Some(Atom::Normal),
            Progress::WouldBlock => Some(Atom::Dirty),
            _ => None,
        }
    }
}
