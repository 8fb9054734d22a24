//! Reads an argument that is text: a subject, a pattern or a template.
//!
//! A binary is read where it lies, and a flat list of bytes is copied, which the VM does several
//! times as fast as `list_to_binary/1`. Any other list goes back to Erlang to be flattened.

use crate::beam::{is_unaligned, read_string, Atom, Bare, Buffer, Bytes, Scheduler, StringError};
use crate::cache::Effort;
use crate::fault::{Cause, Fault};
use rustler::Term;
use std::mem::MaybeUninit;

/// A string up to this length is read on the stack, and the copy that the VM makes of an unaligned
/// binary up to this length is too small to matter.
const SHORT: usize = 1024;
/// A longer string is read on a dirty scheduler.
const QUICK_STRING: usize = 128 << 10;
/// The nanoseconds to follow one cell of a list.
const CELL_COST: usize = 2;

/// The address and length of the latest long subject that was found to be aligned. A lexer passes the
/// same one for every token. Only the accounting of work depends on it.
#[derive(Default, PartialEq, Eq)]
pub struct Aligned(usize, usize);

#[inline(always)]
pub fn subject<'a>(
    text: Term<'a>,
    unicode: bool,
    known: &mut Aligned,
    effort: Effort,
) -> Result<Bytes<'a>, Fault> {
    let place = |bytes: Bytes| Aligned(bytes.as_ptr().addr(), bytes.len());
    match Bytes::of(text) {
        Some(binary) if binary.len() <= SHORT || place(binary) == *known => Ok(binary),
        Some(binary) if !is_unaligned(&binary) => {
            *known = place(binary);
            Ok(binary)
        }
        binary => copy(text, binary.map(|binary| binary.as_slice()), Atom::Subject, unicode, effort),
    }
}

/// `name` says which argument this is. With `unicode`, a list holds characters.
#[inline(always)]
pub fn read<'a>(text: Term<'a>, name: Atom, unicode: bool, effort: Effort) -> Result<Bytes<'a>, Fault> {
    match Bytes::of(text) {
        Some(binary) if binary.len() <= SHORT || !is_unaligned(&binary) => Ok(binary),
        binary => copy(text, binary.map(|binary| binary.as_slice()), name, unicode, effort),
    }
}

/// The VM copies a binary that starts within a byte whenever it is read. That is paid for here, and
/// the call goes on with a copy of its own.
#[inline(always)]
pub fn aligned<'a>(binary: Bytes<'a>, effort: Effort) -> Result<Bytes<'a>, Fault> {
    if binary.len() <= SHORT || !is_unaligned(&binary) {
        return Ok(binary);
    }
    copy(binary.into(), Some(binary.as_slice()), Atom::Pattern, false, effort)
}

/// A copy of the bytes of an unaligned binary, or else of a list. Only a term comes back from the call,
/// so that the common path keeps its bytes in registers.
#[inline(always)]
fn copy<'a>(
    text: Term<'a>,
    unaligned: Option<&[u8]>,
    name: Atom,
    unicode: bool,
    effort: Effort,
) -> Result<Bytes<'a>, Fault> {
    let env = text.get_env();
    let make =
        |bytes: &[u8]| Buffer::copy(env, bytes).map(Bare::from).ok_or_else(|| Atom::SystemLimit.into());
    let copy = match unaligned {
        Some(bytes) => {
            *effort.work += bytes.len();
            make(bytes)?
        }
        None => with_string(text, name, unicode, effort, |bytes, _| make(bytes))?,
    };
    Ok(Bytes::of(copy.within(env)).expect("it is a binary"))
}

/// Lends the bytes of a flat list.
#[inline(never)]
pub fn with_string<T>(
    list: Term,
    name: Atom,
    unicode: bool,
    effort: Effort,
    read: impl FnOnce(&[u8], Effort) -> Result<T, Fault>,
) -> Result<T, Fault> {
    let (mut short, mut long) = ([const { MaybeUninit::uninit() }; SHORT], Vec::new());
    let mut string = read_string(list, &mut short);
    if let Err(StringError::TooLong) = string {
        let length = match effort.scheduler {
            Scheduler::Normal => QUICK_STRING,
            Scheduler::Dirty => list.list_length().map_err(|_| Cause::Flatten(name))?,
        };
        long.try_reserve_exact(length + 1)?;
        string = read_string(list, long.spare_capacity_mut());
    }
    match string {
        Ok(bytes) if !unicode || bytes.is_ascii() => {
            *effort.work += CELL_COST * bytes.len();
            read(bytes, effort)
        }
        Err(StringError::TooLong) if effort.scheduler == Scheduler::Normal => Err(Cause::TooSlow.into()),
        // Erlang goes over the same cells, and is charged more for them.
        _ => Err(Cause::Flatten(name).into()),
    }
}
