//! From a pattern argument, compiled or not, to its program.

use crate::atoms::Atom;
use crate::beam::{Env, Input, Scheduler, StringRoom, Term};
use crate::cache::{self, Entry, Found, Front, Key};
use crate::call::Flags;
use crate::fault::Fault;
use re2_engine::Dialect;
use re2_stored::{Damage, OptionWord};
use std::borrow::Cow;

/// Options that mean nothing once a pattern is compiled. A dialect is let through, so that one
/// list of options can serve for both kinds of pattern.
const COMPILE_ONLY: u32 =
    !(OptionWord::ANCHORED | OptionWord::NEWLINE | OptionWord::BSR | OptionWord::DIALECT);

/// The program for a search.
#[inline(always)]
pub fn resolve<'a, 'f>(
    env: Env<'a>,
    pattern: Term<'a>,
    flags: Flags,
    front: &'f mut Front,
    scheduler: Scheduler,
) -> Result<Found<'f>, Fault> {
    let tuple = env.get_tuple(pattern);
    let found = match tuple {
        Some(tuple) => compiled(env, tuple, front, scheduler)?,
        None => source(env, pattern, flags, front, scheduler)?,
    };
    if tuple.is_some() && flags.has(COMPILE_ONLY.into()) {
        return Err(Fault::Named(Atom::AlreadyCompiled));
    }
    if flags.has(Flags::NEWLINE_GIVEN | Flags::BSR_GIVEN) {
        return with_line_options(found, flags, tuple.is_some(), scheduler);
    }
    Ok(found)
}

#[inline(always)]
pub fn source<'a, 'f>(
    env: Env<'a>,
    text: Term<'a>,
    flags: Flags,
    front: &'f mut Front,
    scheduler: Scheduler,
) -> Result<Found<'f>, Fault> {
    let mut room = StringRoom::new();
    let source = Input::read(env, text, &mut room, flags.unicode()).ok_or(Fault::Flatten(Atom::Pattern))?;
    front.by_source(source.bytes(), flags.word(), scheduler)
}

#[inline(always)]
pub fn compiled<'a, 'f>(
    env: Env<'a>,
    tuple: &[Term<'a>],
    front: &'f mut Front,
    scheduler: Scheduler,
) -> Result<Found<'f>, Fault> {
    let &[tag, ref fields @ .., stored] = tuple else { return Err(Fault::Flatten(Atom::Pattern)) };
    if fields.len() != 3 || !(tag.is(Atom::Compiled) || tag.is(Atom::Exported)) {
        return Err(Fault::Flatten(Atom::Pattern));
    }
    let (entry, work) =
        front.by_stored(env.get_binary(stored).ok_or(Damage::Foreign)?, scheduler).map_err(|fault| {
            match fault {
                Fault::Syntax(_) => Damage::Corrupt.into(),
                other => other,
            }
        })?;
    if !fields.iter().zip(entry.fields).all(|(&given, own)| env.equals_size(given, own)) {
        return Err(Damage::Corrupt.into());
    }
    Ok((entry, work))
}

pub fn to_term<'a>(env: Env<'a>, entry: &Entry) -> Term<'a> {
    let [groups, unicode, crlf] = entry.fields.map(|field| env.size(field));
    env.tuple(&[Atom::Compiled.into(), groups, unicode, crlf, entry.stored_term(env)])
}

/// Newline and `\R` options given to a search. In `pcre1` they override the pattern's own. In the
/// other dialects they must agree with those of a compiled pattern, or of any in a `global` search.
#[inline(never)]
fn with_line_options(found: Found, flags: Flags, compiled: bool, on: Scheduler) -> Result<Found, Fault> {
    let regex = found.0.regex();
    let (word, info) = (flags.word(), regex.info());
    let overrides = (
        word.newline().filter(|&newline| flags.has(Flags::NEWLINE_GIVEN) && newline != info.newline),
        Some(word.bsr()).filter(|&bsr| flags.has(Flags::BSR_GIVEN) && bsr != info.bsr),
    );
    match (overrides, regex.options().dialect) {
        ((None, None), _) => Ok(found),
        (_, Dialect::Pcre1) => {
            let (entry, work) = cache::get_or_compile(Key { overrides, ..found.0.key() }, on)?;
            Ok((Cow::Owned(entry), found.1 + work))
        }
        _ if compiled || flags.has(Flags::GLOBAL) => Err(Fault::Named(Atom::NewlineDiffers)),
        _ => Ok(found),
    }
}
