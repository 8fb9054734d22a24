//! The commonest call, `run` for one match in a short subject, made without the driver's state.

use crate::atoms::Atom;
use crate::beam::{Env, Input, Maker, Term};
use crate::cache::Entry;
use crate::call::{Flags, Values};
use crate::output::{Form, ValueMaker};
use crate::slice::RATION;
use crate::{settings, utf8};
use re2_engine::{Report, Searcher, UNSET};

/// Beyond these, the driver's own cost is a small part of the call's.
const SHORT_SUBJECT: usize = 4096;
const FEW_GROUPS: usize = 256;

/// `None` leaves the call to the driver, which starts afresh. So errors and yields are all its own.
#[inline(always)]
pub fn run<'a>(
    env: Env<'a>,
    entry: &Entry,
    subject: &Input<'a, '_>,
    flags: Flags,
    searcher: &mut Searcher,
    work: &mut usize,
) -> Option<Term<'a>> {
    let (regex, bytes, values) = (entry.regex(), subject.bytes(), flags.values());
    let report = match values {
        Values::None => Report::Existence,
        Values::First => Report::Span,
        Values::All | Values::AllButFirst if regex.info().group_count as usize <= FEW_GROUPS => {
            Report::Groups
        }
        _ => return None,
    };
    if flags.has(Flags::BEYOND_DEFAULT_REQUEST) || bytes.len() > SHORT_SUBJECT || settings::stepping() {
        return None;
    }
    if regex.info().utf && !utf8::is_valid(bytes) {
        return None;
    }
    let mut fuel = RATION;
    let row = searcher.find_once(regex, bytes, report, &mut fuel);
    *work += RATION.abs_diff(fuel);
    entry.note_growth();
    let mut groups = row?.as_chunks::<2>().0;
    if groups.is_empty() {
        return Some(Atom::NoMatch.into());
    }
    if values == Values::None {
        return Some(Atom::Match.into());
    }
    while let [before @ .., [UNSET, _]] = groups {
        groups = before;
    }
    let groups = &groups[usize::from(values == Values::AllButFirst)..];
    let form = Form::of(flags);
    let mut maker = ValueMaker::new(Maker::new(env, 5 + groups.len() * form.words()), subject, form);
    let list = groups.iter().rfold(maker.terms.nil(), |tail, &group| maker.prepend(group, tail));
    Some(maker.terms.pair(Atom::Match.into(), list))
}
