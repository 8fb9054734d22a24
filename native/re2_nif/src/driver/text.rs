//! Reads an argument that is text: a subject, a pattern or a template.
//!
//! A binary is read where it lies, and a flat list of bytes is copied, which the VM does several
//! times as fast as `list_to_binary/1`. Any other list goes back to Erlang to be flattened.

use crate::beam::{is_unaligned, read_string, Atom, Buffer, Bytes, Scheduler, StringError};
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

/// `name` says which argument this is. With `unicode`, a list holds characters.
#[inline(always)]
pub fn read<'a>(text: Term<'a>, name: Atom, unicode: bool, effort: Effort) -> Result<Bytes<'a>, Fault> {
    match Bytes::of(text) {
        Some(binary) => aligned(binary, effort),
        None => with_string(text, name, unicode, effort, |bytes, _| copy(text, bytes)),
    }
}

/// The VM copies a binary that starts within a byte whenever it is read. That is paid for here, and
/// the call goes on with a copy of its own.
#[inline(always)]
pub fn aligned<'a>(binary: Bytes<'a>, effort: Effort) -> Result<Bytes<'a>, Fault> {
    if binary.len() <= SHORT || !is_unaligned(&binary) {
        return Ok(binary);
    }
    *effort.work += binary.len();
    copy(binary.into(), binary.as_slice())
}

#[inline(never)]
fn copy<'a>(text: Term<'a>, bytes: &[u8]) -> Result<Bytes<'a>, Fault> {
    let copy = Buffer::copy(text.get_env(), bytes).and_then(Bytes::of);
    copy.ok_or_else(|| Atom::SystemLimit.into())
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
