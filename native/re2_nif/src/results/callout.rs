//! What a callout's fun is told: `{Id, Start, Offset, Groups, Mark}`. `re2_call.erl` makes the map.

use super::values::Form;
use super::{Context, Row, Step};
use crate::beam::{new_binary, Atom, Buffer};
use crate::fault::Fault;
use crate::fuel::Spend;
use re2_engine::syntax::{callout_id, CalloutId};
use re2_engine::{Searcher, UNSET};
use rustler::Encoder;

/// The fuel for a callout's term and for parking the search, and for each group.
const CALLOUT_COST: usize = 200;
const GROUP_COST: usize = 32;
/// The callouts of a pattern with more groups, or a longer source, are described on a dirty scheduler.
const QUICK_GROUPS: usize = 4096;
const QUICK_SOURCE: usize = 256 << 10;

/// `base` is the offset of the subject in a stream, and `fragment` that of the searcher's text in the subject.
#[cold]
pub fn describe_callout<'a>(
    searcher: &Searcher,
    base: usize,
    fragment: usize,
    context: &mut Context<'a, '_>,
) -> Result<Step<'a>, Fault> {
    let (env, regex) = (context.env(), context.regex);
    if (regex.group_count() > QUICK_GROUPS || regex.source().len() > QUICK_SOURCE) && !context.fuel.may_block
    {
        return Ok(Step::Blocked);
    }
    let callout = searcher.callout(regex);
    let id = match callout_id(regex.source(), callout.argument) {
        CalloutId::Number(number) => number.encode(env),
        CalloutId::Text { text, delimiter } => {
            context.fuel.charge(2 * text.len());
            let is_second = &mut false;
            let single = text.iter().copied().filter(|&byte| {
                *is_second ^= byte == delimiter;
                byte != delimiter || *is_second
            });
            match text.contains(&delimiter) {
                true => Buffer::copy(env, &single.collect::<Vec<_>>()),
                false => Buffer::copy(env, text),
            }
            .ok_or(Atom::SystemLimit)?
        }
    };
    let row = Row(callout.row);
    let groups = &row.groups()[1..];
    let count = groups.iter().rposition(|span| span[1] != UNSET).map_or(0, |last| last + 1);
    context.fuel.charge(CALLOUT_COST + groups.len() + GROUP_COST * count);
    let (first, (mut values, _)) = (context.list.len(), context.values(Form::Binary));
    groups[..count].iter().for_each(|&span| {
        values.push(if span[1] == UNSET {
            [UNSET; 2]
        } else {
            span.map(|offset| offset.wrapping_add(fragment))
        })
    });
    let groups = context.list.take_from(first);
    let mark =
        row.mark().map_or(Atom::Undefined.encode(env), |mark| new_binary(env, &regex.info().marks[mark]));
    let [start, offset] = [callout.start, callout.offset].map(|offset| offset.wrapping_add(base + fragment));
    Ok(Step::Callout((id, start, offset, groups, mark).encode(env).into()))
}
