//! From a pattern argument, compiled or not, to its program.
//!
//! Erlang takes a compiled pattern apart. It passes the stored binary, and as `fields` the three
//! integers before it, packed into one. With a pattern's text, `fields` is the atom `source`.

use super::text;
use crate::beam::{Atom, Bytes, TermExt};
use crate::cache::{Effort, Entry, Front, Key};
use crate::fault::Fault;
use crate::options::Flags;
use re2_engine::Dialect;
use re2_stored::{Damage, OptionWord};
use rustler::{Encoder, Env, Term};
use std::sync::Arc;

/// Options that mean nothing once a pattern is compiled. A dialect is let through, so that one
/// list of options can serve for both kinds of pattern.
pub const COMPILE_ONLY: u32 =
    !(OptionWord::ANCHORED | OptionWord::NEWLINE | OptionWord::BSR | OptionWord::DIALECT);

/// The program for a search.
#[inline(always)]
pub fn resolve<'f>(
    pattern: Term,
    fields: Term,
    flags: Flags,
    front: &'f mut Front,
    effort: Effort,
) -> Result<&'f Arc<Entry>, Fault> {
    if flags.has(Flags::NEWLINE_GIVEN | Flags::BSR_GIVEN | Flags::CALLOUT) {
        return with_run_options(pattern, fields, flags, front, effort);
    }
    if fields.is(Atom::Source) {
        return source(pattern, flags, front, effort);
    }
    let entry = compiled(pattern, fields, front, effort)?;
    if flags.has(COMPILE_ONLY.into()) {
        return Err(Atom::AlreadyCompiled.into());
    }
    Ok(entry)
}

#[inline(always)]
pub fn source<'f>(
    source: Term,
    flags: Flags,
    front: &'f mut Front,
    effort: Effort,
) -> Result<&'f Arc<Entry>, Fault> {
    match Bytes::of(source) {
        Some(binary) => {
            let binary = text::aligned(binary, Effort { work: effort.work, ..effort })?;
            front.by_source(&binary, flags.word(), effort)
        }
        None => text::with_string(source, Atom::Pattern, flags.unicode(), effort, |bytes, effort| {
            front.by_source(bytes, flags.word(), effort)
        }),
    }
}

#[inline(always)]
pub fn compiled<'f>(
    stored: Term,
    fields: Term,
    front: &'f mut Front,
    effort: Effort,
) -> Result<&'f Arc<Entry>, Fault> {
    let stored = Bytes::of(stored).ok_or(Damage::Foreign)?;
    let stored = text::aligned(stored, Effort { work: effort.work, ..effort })?;
    let entry = front.by_stored(&stored, effort)?;
    if fields.get_size() != Some(entry.fields as usize) {
        return Err(Damage::Corrupt.into());
    }
    Ok(entry)
}

pub fn to_term<'a>(env: Env<'a>, entry: &Entry) -> Term<'a> {
    let (groups, unicode, crlf) = (entry.fields / 4, entry.fields / 2 % 2, entry.fields % 2);
    (Atom::Compiled, groups, unicode, crlf, entry.stored_term(env)).encode(env)
}

/// The options of a search that may call for another program than the pattern's own.
#[inline(never)]
fn with_run_options<'f>(
    pattern: Term,
    fields: Term,
    flags: Flags,
    front: &'f mut Front,
    effort: Effort,
) -> Result<&'f Arc<Entry>, Fault> {
    if !flags.has(Flags::CALLOUT) {
        return with_line_options(pattern, fields, flags, front, effort);
    }
    let others = Flags(flags.0 & !Flags::CALLOUT);
    let entry = resolve(pattern, fields, others, front, Effort { work: effort.work, ..effort })?.clone();
    match may_have_callouts(entry.regex().source(), effort.work) {
        true => front.by_key(Key { callouts: true, ..entry.key() }, effort),
        false => Ok(front.hold(entry)),
    }
}

pub fn may_have_callouts(source: &[u8], work: &mut usize) -> bool {
    *work += source.len() / 8;
    memchr::memmem::find(source, b"(?C").is_some()
}

/// Newline and `\R` options given to a search. In `pcre1` they override the pattern's own. In the
/// other dialects they must agree with those of a compiled pattern, or of any in a `global` search.
#[inline(never)]
fn with_line_options<'f>(
    pattern: Term,
    fields: Term,
    flags: Flags,
    front: &'f mut Front,
    effort: Effort,
) -> Result<&'f Arc<Entry>, Fault> {
    let others = Flags(flags.0 & !(Flags::NEWLINE_GIVEN | Flags::BSR_GIVEN));
    let entry = resolve(pattern, fields, others, front, Effort { work: effort.work, ..effort })?.clone();
    let (word, info) = (flags.word(), entry.regex().info());
    let overrides = (
        word.newline().filter(|&newline| flags.has(Flags::NEWLINE_GIVEN) && newline != info.newline),
        Some(word.bsr()).filter(|&bsr| flags.has(Flags::BSR_GIVEN) && bsr != info.bsr),
    );
    if overrides != (None, None) && entry.regex().options().dialect == Dialect::Pcre1 {
        return front.by_key(Key { overrides, ..entry.key() }, effort);
    }
    if overrides != (None, None) && (flags.has(Flags::GLOBAL) || !fields.is(Atom::Source)) {
        return Err(Atom::NewlineDiffers.into());
    }
    Ok(front.hold(entry))
}
