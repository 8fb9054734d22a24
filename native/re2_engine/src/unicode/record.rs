//! The properties of a code point, in two table look-ups.

use super::generated::records::{RECORDS, RUNS, SCRIPT_SETS};
use super::generated::trie::{BLOCKS, BLOCK_OF};
use super::{unpack_runs, MAX_CODE};

const BLOCK: usize = 128;

/// What many code points have in common. `generated::ids` names the values.
#[derive(Debug)]
pub struct Record {
    /// A bit for each binary property.
    pub binaries: u64,
    /// The distance to the next case of the same letter, or 0.
    pub next_case: i32,
    /// The number of the general category's bit.
    pub category: u8,
    pub script: u8,
    extensions: u8,
    pub bidi: u8,
}

/// A bit for each script.
pub type ScriptSet = [u64; 3];

impl Record {
    pub const fn new(
        binaries: u64,
        next_case: i32,
        category: u8,
        script: u8,
        extensions: u8,
        bidi: u8,
    ) -> Self {
        Record { binaries, next_case, category, script, extensions, bidi }
    }

    /// Anything past U+10FFFF counts as unassigned.
    #[inline]
    pub const fn of(code: u32) -> &'static Record {
        &RECORDS[entry(code) as usize >> 5]
    }

    /// Every code point, as ascending `(first, last, record)`.
    pub fn runs() -> impl Iterator<Item = (u32, u32, &'static Record)> {
        unpack_runs(&RUNS).map(|(first, last, number)| (first, last, &RECORDS[usize::from(number)]))
    }

    /// The script extensions, if they are anything but the script itself.
    pub fn extensions(&self) -> Option<&'static ScriptSet> {
        (self.extensions != 0).then(|| &SCRIPT_SETS[usize::from(self.extensions)])
    }
}

pub fn has_script(set: &ScriptSet, script: u8) -> bool {
    set[usize::from(script / 64)] >> (script % 64) & 1 != 0
}

/// The bit of the general category, without loading the record.
#[inline]
pub const fn category_bit(code: u32) -> u32 {
    1 << (entry(code) & 31)
}

/// A record's number above five bits of category.
#[inline]
const fn entry(code: u32) -> u16 {
    let code = if code < MAX_CODE { code } else { MAX_CODE } as usize;
    BLOCKS[BLOCK_OF[code / BLOCK] as usize * BLOCK + code % BLOCK]
}
