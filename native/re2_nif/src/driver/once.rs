//! The commonest call, `run` for one match in a short subject, made without the driver's state.
//!
//! It reads the caller's own list of options, if all are of the few that it knows. Whatever it
//! cannot answer at once it leaves to the driver, so errors and yields are all the driver's.

use super::pattern;
use crate::beam::{Atom, Env, Input, Maker, Scheduler, StringRoom, Term};
use crate::cache::Effort;
use crate::driver::workspace::Workspace;
use crate::options::{Flags, Values};
use crate::results::output::{Form, ValueMaker};
use crate::results::slice::RATION;
use crate::results::utf8;
use crate::settings;
use re2_engine::{Report, UNSET};
use re2_stored::OptionWord;

const FEW_OPTIONS: usize = 8;
const FEW_GROUPS: u32 = 64;
/// `re2.erl` sends no longer binary here.
const SHORT_SUBJECT: usize = 4096;
/// Any tier takes more fuel than this to build.
const CHEAP: usize = 1000;

#[inline(always)]
pub fn run<'a>(
    env: Env<'a>,
    &[subject, pattern, options]: &[Term<'a>; 3],
    Workspace { front, scratch, work }: &mut Workspace,
) -> Option<Term<'a>> {
    let (flags, values) = read_options(env, options).filter(|_| !settings::stepping())?;
    let entry =
        pattern::resolve(env, pattern, flags, front, Effort { scheduler: Scheduler::Normal, work }).ok()?;
    let regex = entry.regex();
    let mut room = StringRoom::new();
    let subject = Input::read(env, subject, &mut room, regex.options().unicode)?;
    let bytes = subject.bytes();
    if bytes.len() > SHORT_SUBJECT || (regex.info().utf && !utf8::is_valid(bytes)) {
        return None;
    }
    let report = match values {
        Values::None => Report::Existence,
        Values::First => Report::Span,
        _ => (regex.info().group_count <= FEW_GROUPS).then_some(Report::Groups)?,
    };
    let mut fuel = RATION;
    let row = scratch.get().searcher.find_once(regex, bytes, report, &mut fuel);
    let spent = (RATION - fuel) as usize;
    *work += spent;
    if spent > CHEAP {
        entry.note_growth();
    }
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
    *work += 16 * groups.len();
    if flags.has(Flags::AS_LIST) {
        return strings(env, groups, bytes, regex.options().unicode, work);
    }
    Some(spans(env, groups, &subject, Form::of(flags)))
}

/// Means what `re2_options:run/1` does, for the lists that it takes.
#[inline(always)]
fn read_options<'a>(env: Env<'a>, mut list: Term<'a>) -> Option<(Flags, Values)> {
    let (mut flags, mut values, mut dialect) = (0, Values::All, None);
    for _ in 0..FEW_OPTIONS {
        let Some((option, rest)) = env.get_cell(list) else {
            return env.is_nil(list).then_some((Flags(flags | dialect.unwrap_or(0)), values));
        };
        list = rest;
        match env.get_tuple(option) {
            // These say only what becomes of an error.
            None if option.is(Atom::ReportErrors) || option.is(Atom::RaiseErrors) => {}
            None => flags |= u64::from(choose(option, SWITCHES)?),
            Some(&[key, wanted]) if key.is(Atom::Capture) => {
                (values, flags) = (choose(wanted, VALUES)?, flags & !Flags::AS_TEXT);
            }
            Some(&[key, wanted, form]) if key.is(Atom::Capture) => {
                (values, flags) = (choose(wanted, VALUES)?, flags & !Flags::AS_TEXT | choose(form, TYPES)?);
            }
            Some(&[key, name]) if key.is(Atom::Dialect) => dialect = Some(choose(name, DIALECTS)?),
            Some(_) => return None,
        }
    }
    None
}

const SWITCHES: [(Atom, u32); 6] = [
    (Atom::Unicode, OptionWord::UNICODE),
    (Atom::Caseless, OptionWord::CASELESS),
    (Atom::Ucp, OptionWord::UCP),
    (Atom::Multiline, OptionWord::MULTILINE),
    (Atom::Dotall, OptionWord::DOTALL),
    (Atom::Extended, OptionWord::EXTENDED),
];
const VALUES: [(Atom, Values); 4] = [
    (Atom::None, Values::None),
    (Atom::AllButFirst, Values::AllButFirst),
    (Atom::All, Values::All),
    (Atom::First, Values::First),
];
const TYPES: [(Atom, u64); 3] =
    [(Atom::Binary, Flags::AS_BINARY), (Atom::Index, 0), (Atom::List, Flags::AS_LIST)];
const DIALECTS: [(Atom, u64); 2] = [(Atom::Pcre1, OptionWord::PCRE1 as u64), (Atom::Pcre2, 0)];

#[inline(always)]
fn choose<T: Copy, const N: usize>(term: Term, choices: [(Atom, T); N]) -> Option<T> {
    choices.iter().find(|(name, _)| term.is(*name)).map(|&(_, value)| value)
}

#[inline(never)]
fn spans<'a>(env: Env<'a>, groups: &[[usize; 2]], subject: &Input<'a, '_>, form: Form) -> Term<'a> {
    let mut maker = ValueMaker::new(Maker::new(env, 5 + groups.len() * form.words()), subject, form);
    let mut list = maker.terms.nil();
    for &group in groups.iter().rev() {
        list = maker.prepend(group, list);
    }
    maker.terms.pair(Atom::Match.into(), list)
}

/// `None` if `\C` has cut a character.
#[inline(never)]
fn strings<'a>(
    env: Env<'a>,
    groups: &[[usize; 2]],
    subject: &[u8],
    unicode: bool,
    work: &mut usize,
) -> Option<Term<'a>> {
    let parts = groups.iter().map(|&[start, end]| subject.get(start..end).unwrap_or_default());
    let cells: usize = parts.clone().map(|part| part.len() + 1).sum();
    *work += 2 * cells;
    let mut maker = Maker::new(env, 2 * cells + 3);
    let (nil, mut list) = (maker.nil(), maker.nil());
    for part in parts.rev() {
        let prepend = |tail, code| maker.cons_code(code, tail);
        let string = match unicode {
            true => std::str::from_utf8(part).ok()?.chars().map(u32::from).rfold(nil, prepend),
            false => part.iter().copied().map(u32::from).rfold(nil, prepend),
        };
        list = maker.cons(string, list);
    }
    Some(maker.pair(Atom::Match.into(), list))
}
