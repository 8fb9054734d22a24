//! `first`, `all` and `matching`: each member of the shortlist is searched as `run` would search it.
//!
//! With `global`, a member whose search pauses gives its matches in several elements, which Erlang joins.

use super::{blocked, note_growth, program, push_numbered, Operation, Slice};
use crate::beam::{byte_list, Atom, TermExt};
use crate::cache::Entry;
use crate::driver::search::Search;
use crate::fault::Fault;
use crate::fuel::Spend;
use crate::options::Flags;
use crate::results::{Builder, Context, Step};
use re2_engine::set::{Next, PatternId};
use re2_engine::{Answer, Request};
use std::sync::Arc;

/// The fuel for finding a member's program and beginning its search.
const MEMBER_COST: usize = 50;

pub type FirstMember<B> = EachMember<B, false>;
pub type AllMembers<B> = EachMember<B, true>;

pub struct EachMember<B, const GOES_ON: bool> {
    /// The member that is under way, and where its search begins.
    member: Option<(PatternId, usize)>,
    paused: Option<(Arc<Entry>, Search<B>)>,
}

impl<B: Builder, const GOES_ON: bool> Operation for EachMember<B, GOES_ON> {
    #[inline(always)]
    fn new(Slice { set, subject, call, shortlist, .. }: &mut Slice) -> Result<Self, Fault> {
        if call.request.offset > subject.len() && !call.flags.has(Flags::GLOBAL) {
            return Err(Atom::OffsetPastEnd.into());
        }
        shortlist.start(set.filter(), &call.request, subject);
        Ok(EachMember { member: None, paused: None })
    }

    #[inline(always)]
    fn advance<'a>(&mut self, slice: &mut Slice<'a, '_>) -> Result<Step<'a>, Fault> {
        loop {
            let (id, from) = match self.member {
                Some(member) => member,
                None => {
                    match slice.shortlist.next(slice.set.filter(), &slice.subject, &mut slice.fuel.left) {
                        Next::Member { id, from } => *self.member.insert((id, from)),
                        Next::OutOfFuel => return Ok(Step::Paused),
                        Next::Done => return Ok(slice.done()),
                    }
                }
            };
            let env = slice.list.env();
            match self.search(id, from, slice) {
                Ok(Step::Done(captured)) if captured.within(env).is(Atom::NoMatch) => {}
                Ok(Step::Done(captured)) => {
                    let captured = Some(captured.within(env)).filter(|captured| !captured.is(Atom::Match));
                    push_numbered(&mut slice.list, id, captured.unwrap_or_else(|| byte_list(env, &[])));
                    if !GOES_ON {
                        return Ok(slice.done());
                    }
                }
                Ok(wait) => return Ok(wait),
                Err(fault) => return blocked(fault),
            }
            self.member = None;
            if slice.fuel.is_empty() {
                return Ok(Step::Paused);
            }
        }
    }

    fn answer(slice: &mut Slice, answer: Answer) {
        slice.searcher.answer(answer);
    }
}

impl<B: Builder, const GOES_ON: bool> EachMember<B, GOES_ON> {
    #[inline(always)]
    fn search<'a>(
        &mut self,
        id: PatternId,
        from: usize,
        slice: &mut Slice<'a, '_>,
    ) -> Result<Step<'a>, Fault> {
        let Slice { set, subject, call, fuel, list, front, searcher, output, .. } = slice;
        let (held, search) = self.paused.take().unzip();
        let entry = match &held {
            Some(entry) => entry,
            None => program(set, id, call.flags, front, fuel)?,
        };
        fuel.charge(MEMBER_COST);
        let mut context = Context::new(entry.regex(), *subject, None, *fuel, output);
        let mut search = match search {
            Some(search) => search,
            None => {
                let request = call.request;
                call.request = Request { offset: from, ..request };
                let search = Search::<B>::new(call, &mut context, searcher);
                call.request = request;
                search?
            }
        };
        let step = search.advance(&mut context, searcher)?;
        fuel.left = context.fuel.left;
        note_growth(entry, fuel);
        if !matches!(step, Step::Done(_)) {
            if context.list.len() > 0 {
                push_numbered(list, id, context.list.take_from(0));
            }
            self.paused = Some((entry.clone(), search));
        }
        Ok(step)
    }
}
