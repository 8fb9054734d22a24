//! From a pattern argument, compiled or not, to its program.

use crate::beam::{Atom, Env, Input, StringRoom, Term};
use crate::cache::{Effort, Entry, Front, Key};
use crate::fault::{Cause, Fault};
use crate::options::Flags;
use re2_engine::Dialect;
use re2_stored::{Damage, OptionWord};
use std::sync::Arc;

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
    effort: Effort,
) -> Result<&'f Arc<Entry>, Fault> {
    if flags.has(Flags::NEWLINE_GIVEN | Flags::BSR_GIVEN) {
        return with_line_options(env, pattern, flags, front, effort);
    }
    let Some(tuple) = env.get_tuple(pattern) else { return source(env, pattern, flags, front, effort) };
    let entry = compiled(env, tuple, front, effort)?;
    if flags.has(COMPILE_ONLY.into()) {
        return Err(Atom::AlreadyCompiled.into());
    }
    Ok(entry)
}

#[inline(never)]
pub fn source<'a, 'f>(
    env: Env<'a>,
    text: Term<'a>,
    flags: Flags,
    front: &'f mut Front,
    effort: Effort,
) -> Result<&'f Arc<Entry>, Fault> {
    let mut room = StringRoom::new();
    let source = Input::read(env, text, &mut room, flags.unicode()).ok_or(Cause::Flatten(Atom::Pattern))?;
    front.by_source(source.bytes(), flags.word(), effort)
}

#[inline(always)]
pub fn compiled<'a, 'f>(
    env: Env<'a>,
    tuple: &[Term<'a>],
    front: &'f mut Front,
    effort: Effort,
) -> Result<&'f Arc<Entry>, Fault> {
    let (fields, stored) = match *tuple {
        [tag, groups, unicode, crlf, stored] if tag.is(Atom::Compiled) || tag.is(Atom::Exported) => {
            ([groups, unicode, crlf], stored)
        }
        _ => return Err(Cause::Flatten(Atom::Pattern).into()),
    };
    let entry = front.by_stored(env.get_binary(stored).ok_or(Damage::Foreign)?, effort)?;
    if !env.equal_sizes(fields, entry.fields) {
        return Err(Damage::Corrupt.into());
    }
    Ok(entry)
}

pub fn to_term<'a>(env: Env<'a>, entry: &Entry) -> Term<'a> {
    let [groups, unicode, crlf] = entry.fields.map(|field| env.size(field));
    env.tuple(&[Atom::Compiled.into(), groups, unicode, crlf, entry.stored_term(env)])
}

/// Newline and `\R` options given to a search. In `pcre1` they override the pattern's own. In the
/// other dialects they must agree with those of a compiled pattern, or of any in a `global` search.
#[inline(never)]
fn with_line_options<'a, 'f>(
    env: Env<'a>,
    pattern: Term<'a>,
    flags: Flags,
    front: &'f mut Front,
    effort: Effort,
) -> Result<&'f Arc<Entry>, Fault> {
    let others = Flags(flags.0 & !(Flags::NEWLINE_GIVEN | Flags::BSR_GIVEN));
    let entry = resolve(env, pattern, others, front, Effort { work: effort.work, ..effort })?.clone();
    let (word, info) = (flags.word(), entry.regex().info());
    let overrides = (
        word.newline().filter(|&newline| flags.has(Flags::NEWLINE_GIVEN) && newline != info.newline),
        Some(word.bsr()).filter(|&bsr| flags.has(Flags::BSR_GIVEN) && bsr != info.bsr),
    );
    if overrides != (None, None) && entry.regex().options().dialect == Dialect::Pcre1 {
        return front.by_key(Key { overrides, ..entry.key() }, effort);
    }
    if overrides != (None, None) && (flags.has(Flags::GLOBAL) || env.get_tuple(pattern).is_some()) {
        return Err(Atom::NewlineDiffers.into());
    }
    Ok(front.hold(entry))
}
