//! PCRE2's JIT, entered by `pcre2_jit_match`, which checks nothing and so is its fastest way in.

use crate::{Engine, Span};
use pcre2_sys as pcre2;
use std::ptr;

/// Owns both pointers, which are not null.
pub struct Pcre2Jit {
    code: *mut pcre2::pcre2_code_8,
    match_data: *mut pcre2::pcre2_match_data_8,
}

// SAFETY: neither allocation is shared, nor tied to a thread.
unsafe impl Send for Pcre2Jit {}

impl Pcre2Jit {
    pub fn new(pattern: &str, unicode: bool, caseless: bool) -> Option<Pcre2Jit> {
        let flags = if unicode { pcre2::PCRE2_UTF | pcre2::PCRE2_UCP } else { 0 }
            | if caseless { pcre2::PCRE2_CASELESS } else { 0 };
        let (start, length) = (pattern.as_ptr(), pattern.len());
        // SAFETY: the pattern is read during the call only, and null is never passed on.
        unsafe {
            let code = pcre2::pcre2_compile_8(start, length, flags, &mut 0, &mut 0, ptr::null_mut());
            let code = ptr::NonNull::new(code)?.as_ptr();
            let match_data = pcre2::pcre2_match_data_create_from_pattern_8(code, ptr::null_mut());
            assert!(!match_data.is_null());
            let compiled = Pcre2Jit { code, match_data };
            (pcre2::pcre2_jit_compile_8(code, pcre2::PCRE2_JIT_COMPLETE) == 0).then_some(compiled)
        }
    }

    /// The offsets of the match and of its groups. Empty if there is no match.
    fn search(&mut self, text: &[u8], from: usize) -> &[[usize; 2]] {
        let (start, length) = (text.as_ptr(), text.len());
        // SAFETY: `Peer` has validated the text, and `from` is 0 or the end of a match in it.
        // A positive result counts the pairs written.
        unsafe {
            let pairs =
                pcre2::pcre2_jit_match_8(self.code, start, length, from, 0, self.match_data, ptr::null_mut());
            let offsets = pcre2::pcre2_get_ovector_pointer_8(self.match_data);
            std::slice::from_raw_parts(offsets.cast(), usize::try_from(pairs).unwrap_or(0))
        }
    }
}

impl Engine for Pcre2Jit {
    fn is_match(&mut self, text: &[u8]) -> bool {
        !self.search(text, 0).is_empty()
    }

    fn find(&mut self, text: &[u8], from: usize) -> Option<Span> {
        self.search(text, from).first().map(|&[start, end]| start..end)
    }

    fn visit_groups(&mut self, text: &[u8], visit: &mut dyn FnMut(Span)) -> bool {
        let pairs = self.search(text, 0);
        for &[start, end] in pairs.iter().skip(1).rev() {
            visit(if start == usize::MAX { 0..0 } else { start..end });
        }
        !pairs.is_empty()
    }
}

impl Drop for Pcre2Jit {
    fn drop(&mut self) {
        // SAFETY: this is their one owner.
        unsafe {
            pcre2::pcre2_match_data_free_8(self.match_data);
            pcre2::pcre2_code_free_8(self.code);
        }
    }
}
