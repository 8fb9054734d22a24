//! Reads strings and builds results in the VM's own layout. A call into the VM for each cell costs
//! more than a short match does.
//!
//! The NIF interface does not promise this layout. So it is used only on a known range of
//! releases, only if terms that the VM makes at load are seen to have it, and only while the
//! setting `direct_terms` is on. Otherwise each function here goes through the interface.
//!
//! | Term | Word | On the heap |
//! | --- | --- | --- |
//! | small integer | `value << 4 \| 15` | |
//! | list cell | `address \| 1` | head, tail |
//! | tuple | `address \| 2` | `arity << 6`, the elements |
//! | binary of up to 64 bytes | `address \| 2` | two header words, the bytes |
//!
//! The headers of binaries differ between releases, and are copied from the VM's own. Before the
//! range is widened, `re2_terms_tests` and the soak test must pass on the new release.

use super::binary::Input;
use super::term::{Env, Term};
use rustler::sys;
use std::mem::MaybeUninit;
use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering::Acquire, Ordering::Release};
use std::sync::OnceLock;

const KNOWN_RELEASES: std::ops::RangeInclusive<usize> = 25..=29;

const WORD: usize = size_of::<usize>();
const LIST: usize = 1;
const BOXED: usize = 2;
/// Besides the tag, the low bits of an address may mark a literal.
const LOW_BITS: usize = 7;
/// The bits of a header that say what kind of term it is.
const KIND: usize = 63;
const HEAP_BINARY: usize = 64;
const SMALL_BOUND: usize = usize::MAX >> 5;

/// The most words that are taken from the heap at once.
const BLOCK: usize = 1024;

const fn small(value: usize) -> usize {
    value << 4 | 15
}

const fn tuple_header(arity: usize) -> usize {
    arity << 6
}

pub(super) struct Layout {
    nil: usize,
    /// For each length. The second word is the length, shifted by `size_shift`.
    binaries: [[usize; 2]; HEAP_BINARY + 1],
    size_shift: u32,
}

static LAYOUT: OnceLock<Layout> = OnceLock::new();
/// Null, or the address of `LAYOUT`'s value.
static IN_USE: AtomicPtr<Layout> = AtomicPtr::new(ptr::null_mut());

#[inline(always)]
pub(super) fn layout() -> Option<&'static Layout> {
    // SAFETY: the value is static, and never changes.
    unsafe { IN_USE.load(Acquire).as_ref() }
}

pub fn allow_direct_terms(allowed: bool) {
    IN_USE.store(LAYOUT.get().filter(|_| allowed).map_or(ptr::null(), ptr::from_ref).cast_mut(), Release);
}

/// Called while the library loads.
pub(super) fn learn_layout(env: Env, otp_release: usize) {
    if WORD != 8 || !KNOWN_RELEASES.contains(&otp_release) || LAYOUT.get().is_some() {
        return;
    }
    // A look fails if its terms fall into two heap fragments.
    if let Some(layout) = retry(|| observe(env)) {
        let _ = LAYOUT.set(layout);
    }
}

fn retry<T>(mut look: impl FnMut() -> Option<T>) -> Option<T> {
    (0..4).find_map(|_| look())
}

/// Reads only at addresses that the VM's own pointers vouch for.
fn observe(env: Env) -> Option<Layout> {
    let smalls = [0, 1, 0x5a5_a5a5, SMALL_BOUND - 1];
    smalls.iter().all(|&value| env.int(value as i64).word() == small(value)).then_some(())?;
    let (one, nil) = (env.int(1), env.list(&[]));
    let (pair, cell, after) = (env.tuple(&[one, nil]), env.cons(one, nil), env.tuple(&[one]));
    let at = env.get_tuple(pair)?.as_ptr() as usize - WORD;
    let addresses = [at | BOXED, (at + 3 * WORD) | LIST, (at + 5 * WORD) | BOXED];
    ([pair, cell, after].map(Term::word) == addresses).then_some(())?;
    let (one, nil) = (one.word(), nil.word());
    // SAFETY: these words run from the start of one tuple to the end of another beside it.
    let words = unsafe { *(at as *const [usize; 7]) };
    (words == [tuple_header(2), one, nil, one, nil, tuple_header(1), one]).then_some(())?;
    let mut binaries = [[0; 2]; HEAP_BINARY + 1];
    for (len, header) in binaries.iter_mut().enumerate() {
        *header = retry(|| observe_binary(env, len))?;
    }
    Some(Layout { nil, binaries, size_shift: binaries[1][1].checked_ilog2()? })
}

fn observe_binary(env: Env, len: usize) -> Option<[usize; 2]> {
    let look = || {
        let (binary, after) = (env.binary(&[0; HEAP_BINARY][..len]), env.tuple(&[env.int(1)]));
        let at = env.get_binary(binary)?.as_ptr() as usize - 2 * WORD;
        let addresses = [at | BOXED, (at + binary_words(len) * WORD) | BOXED];
        // SAFETY: the term starts two words before its bytes.
        ([binary, after].map(Term::word) == addresses).then(|| unsafe { *(at as *const [usize; 2]) })
    };
    // A header that held an address would differ the second time.
    look().filter(|&header| look() == Some(header))
}

const fn binary_words(len: usize) -> usize {
    2 + len.div_ceil(WORD)
}

// SAFETY, for each block: the word's tag says that it holds the address of a term of this call.
impl Layout {
    #[inline(always)]
    pub(super) fn is_nil(&self, term: Term) -> bool {
        term.word() == self.nil
    }

    #[inline(always)]
    pub(super) fn cell<'a>(&self, term: Term<'a>) -> Option<(Term<'a>, Term<'a>)> {
        let [head, tail] = unsafe { *address(term, LIST)?.cast::<[Term; 2]>() };
        Some((head, tail))
    }

    #[inline(always)]
    pub(super) fn tuple<'a>(&self, term: Term<'a>) -> Option<&'a [Term<'a>]> {
        let at = address(term, BOXED)?;
        unsafe { (*at & KIND == 0).then(|| std::slice::from_raw_parts(at.add(1).cast(), *at >> 6)) }
    }

    /// `None` for a binary of any other kind, too.
    #[inline(always)]
    pub(super) fn heap_binary<'a>(&self, term: Term<'a>) -> Option<&'a [u8]> {
        let at = address(term, BOXED)?;
        unsafe {
            let header = ((*at ^ self.binaries[0][0]) & KIND == 0).then(|| *at.cast::<[usize; 2]>())?;
            let len = header[1] >> self.size_shift;
            (self.binaries.get(len)?[1] == header[1])
                .then(|| std::slice::from_raw_parts(at.add(2).cast(), len))
        }
    }
}

#[inline(always)]
fn address(term: Term, tag: usize) -> Option<*const usize> {
    (term.word() & 3 == tag).then_some((term.word() & !LOW_BITS) as *const usize)
}

impl<'a> Env<'a> {
    #[inline(always)]
    pub fn equal_sizes<const N: usize>(self, terms: [Term<'a>; N], sizes: [usize; N]) -> bool {
        let differences = (0..N).fold(0, |bits, index| bits | terms[index].word() ^ small(sizes[index]));
        (differences == 0 && layout().is_some()) || terms.map(|term| self.get_size(term)) == sizes.map(Some)
    }

    /// A flat list of bytes or, with `unicode`, of characters, if it fits in `room`.
    #[inline(never)]
    pub(super) fn get_string<'b>(
        self,
        list: Term<'a>,
        room: &'b mut [MaybeUninit<u8>],
        unicode: bool,
    ) -> Option<&'b [u8]> {
        let start = room.as_mut_ptr().cast::<u8>();
        let Some(layout) = layout() else {
            let latin1 = sys::ErlNifCharEncoding::ERL_NIF_LATIN1;
            // SAFETY: a positive answer counts the bytes written, with the final NUL.
            let bytes = unsafe {
                let written = sys::enif_get_string(self.0, list.0, start.cast(), room.len() as _, latin1);
                std::slice::from_raw_parts(start, usize::try_from(written).ok()?.checked_sub(1)?)
            };
            return (!unicode || bytes.is_ascii()).then_some(bytes);
        };
        // Bits that are set in no small integer that stands for a single byte.
        let not_a_byte = !(small(if unicode { 0x7F } else { 0xFF }) ^ small(0));
        let (mut rest, mut len) = (list, 0);
        while let Some(mut cell) = address(rest, LIST).map(|at| at.cast::<[usize; 2]>()) {
            let full = room.len().checked_sub(4).filter(|&full| len < full)?;
            // SAFETY: `cell` is the address in a list's word, or has been found equal to it. Each
            // write is of at most four bytes, and starts before `full`.
            unsafe {
                let [mut head, mut tail] = *cell;
                // Cells mostly lie evenly spaced. Counting on that, the processor need not wait
                // for one tail before it loads the next cell.
                let stride = std::hint::black_box(tail.wrapping_sub(rest.word()) & !LOW_BITS);
                let mut expected = rest.word().wrapping_add(stride);
                while (head ^ small(0)) & not_a_byte == 0 && tail == expected && len + 1 < full {
                    *start.add(len) = (head >> 4) as u8;
                    (cell, expected, len) =
                        (cell.wrapping_byte_add(stride), expected.wrapping_add(stride), len + 1);
                    [head, tail] = *cell;
                }
                if (head ^ small(0)) & not_a_byte == 0 {
                    *start.add(len) = (head >> 4) as u8;
                    len += 1;
                } else {
                    let code =
                        (unicode && head & 15 == small(0)).then(|| u32::try_from(head >> 4).ok())??;
                    let mut bytes = [0; 4];
                    let size = char::from_u32(code)?.encode_utf8(&mut bytes).len();
                    ptr::copy_nonoverlapping(bytes.as_ptr(), start.add(len), 4);
                    len += size;
                }
                rest = Term::from_word(tail);
            }
        }
        // SAFETY: this much has been written.
        layout.is_nil(rest).then(|| unsafe { std::slice::from_raw_parts(start, len) })
    }
}

/// Makes the terms of a result.
///
/// It takes blocks of the caller's heap by making tuples that it shows to nobody, and writes terms
/// over them. The collector walks heap fragments from end to end, so every word must belong to a
/// term. Invariant: the words from `at` to `end` are none, or at least two that hold small integers.
/// They become a tuple again before the block is left.
pub struct Maker<'a> {
    env: Env<'a>,
    layout: Option<&'static Layout>,
    at: *mut usize,
    end: *mut usize,
    /// How many more words are likely to be needed.
    expected: usize,
}

impl<'a> Maker<'a> {
    #[inline(always)]
    pub fn new(env: Env<'a>, expected_words: usize) -> Maker<'a> {
        Maker { env, layout: layout(), at: ptr::null_mut(), end: ptr::null_mut(), expected: expected_words }
    }

    #[inline(always)]
    pub fn env(&self) -> Env<'a> {
        self.env
    }

    #[inline(always)]
    fn left(&self) -> usize {
        (self.end as usize - self.at as usize) / WORD
    }

    #[inline(always)]
    fn seal(&mut self) {
        if self.at != self.end {
            // SAFETY: the type's invariant.
            unsafe { self.at.write(tuple_header(self.left() - 1)) };
        }
    }

    /// The caller writes all of these words, as whole terms.
    #[inline(always)]
    fn take(&mut self, words: usize) -> *mut usize {
        let left = self.left();
        if left < words + 2 && left != words {
            self.seal();
            let size = self.expected.clamp(words + 2, BLOCK);
            self.expected = self.expected.saturating_sub(size).max(size / 4);
            self.at = new_block(self.env, size);
            self.end = self.at.wrapping_add(size);
        }
        let taken = self.at;
        self.at = taken.wrapping_add(words);
        taken
    }

    #[inline(always)]
    fn write<const N: usize>(&mut self, words: [usize; N], tag: usize) -> Term<'a> {
        let at = self.take(N);
        // SAFETY: the words are ours.
        unsafe { at.cast::<[usize; N]>().write(words) };
        Term::from_word(at as usize | tag)
    }

    #[inline(always)]
    pub fn nil(&self) -> Term<'a> {
        self.layout.map_or_else(|| self.env.list(&[]), |layout| Term::from_word(layout.nil))
    }

    #[inline(always)]
    pub fn cons(&mut self, head: Term<'a>, tail: Term<'a>) -> Term<'a> {
        match self.layout {
            Some(_) => self.write([head.word(), tail.word()], LIST),
            None => self.env.cons(head, tail),
        }
    }

    #[inline(always)]
    pub fn pair(&mut self, first: Term<'a>, second: Term<'a>) -> Term<'a> {
        match self.layout {
            Some(_) => self.write([tuple_header(2), first.word(), second.word()], BOXED),
            None => self.env.tuple(&[first, second]),
        }
    }

    /// `[Character | Tail]`
    #[inline(always)]
    pub fn cons_code(&mut self, code: u32, tail: Term<'a>) -> Term<'a> {
        match self.layout {
            Some(_) => self.write([small(code as usize), tail.word()], LIST),
            None => self.env.cons(self.env.int(code.into()), tail),
        }
    }

    /// `[{First, Second} | Tail]`
    #[inline(always)]
    pub fn cons_sizes(&mut self, first: usize, second: usize, tail: Term<'a>) -> Term<'a> {
        if self.layout.is_none() || first | second >= SMALL_BOUND {
            let pair = self.env.tuple(&[self.env.size(first), self.env.size(second)]);
            return self.env.cons(pair, tail);
        }
        let at = self.take(5);
        let words = [tuple_header(2), small(first), small(second), at as usize | BOXED, tail.word()];
        // SAFETY: the words are ours.
        unsafe { at.cast::<[usize; 5]>().write(words) };
        Term::from_word((at as usize + 3 * WORD) | LIST)
    }

    /// `[Part | Tail]`. A short part is a copy, as the VM's own are from OTP 27.
    #[inline(always)]
    pub fn cons_part(&mut self, input: &Input<'a, '_>, start: usize, end: usize, tail: Term<'a>) -> Term<'a> {
        let (rest, len) = (&input.bytes()[start..], end.wrapping_sub(start));
        let Some(&[header, size]) = self.layout.and_then(|layout| layout.binaries.get(len)) else {
            return self.cons(input.part(self.env, start, end), tail);
        };
        let (part, words) = (&rest[..len], binary_words(len));
        let at = self.take(words + 2);
        // SAFETY: the words are ours. Whole chunks are read only within `rest`, and overrun the
        // binary by at most the two words of the cell, which is written after.
        unsafe {
            at.cast::<[usize; 2]>().write([header, size]);
            let (from, to) = (rest.as_ptr(), at.add(2).cast::<u8>());
            if len <= 16 && rest.len() >= 16 {
                ptr::copy_nonoverlapping(from, to, 16);
            } else {
                ptr::copy_nonoverlapping(part.as_ptr(), to, len);
            }
            at.add(words).cast::<[usize; 2]>().write([at as usize | BOXED, tail.word()]);
        }
        Term::from_word((at as usize + words * WORD) | LIST)
    }
}

impl Drop for Maker<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.seal();
    }
}

/// `words` is from 2 to `BLOCK`.
#[inline]
fn new_block(env: Env, words: usize) -> *mut usize {
    static FILLING: [usize; BLOCK] = [small(0); BLOCK];
    // SAFETY: the filling is enough terms.
    let tuple = unsafe { sys::enif_make_tuple_from_array(env.0, FILLING.as_ptr().cast(), words as u32 - 1) };
    (Term::new(tuple).word() - BOXED) as *mut usize
}
