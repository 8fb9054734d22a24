//! A set of characters, in the form that is quickest to test against a subject.

use crate::budget::{Budget, Overrun};
use crate::charset::{ByteSet, CharSet};
use crate::costs::{FEW_RANGES, SHORT_RUN};
use crate::options::Newline;
use crate::text;

/// How a class reads a character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// Every member is one byte.
    Byte,
    /// UTF-8, and every character beyond ASCII is a member. So a run of it is a run of bytes.
    AllHigh,
    /// UTF-8, and characters beyond ASCII must be decoded.
    Decoded,
    /// Any character but the CR of a CR LF.
    NotCrLf { utf: bool },
}

#[derive(Clone, Debug)]
pub struct Class {
    /// The bytes that are members as they stand. With `AllHigh`, every byte above ASCII too.
    pub bytes: ByteSet,
    pub reading: Reading,
    wide: Option<Box<Wide>>,
}

/// The members of a `Decoded` class.
#[derive(Clone, Debug)]
struct Wide {
    set: CharSet,
    /// Summing it over the terms of a long class would take longer than most steps do.
    cost: usize,
    /// Those beyond ASCII, once expanded.
    ranges: Option<Vec<(u32, u32)>>,
    /// A bit for each code point below U+10000, once expanded, if there are many ranges.
    bitmap: Vec<u32>,
    /// The bytes that they can start with. All those beyond ASCII, until expanded.
    lead_bytes: ByteSet,
}

impl Class {
    pub fn of_bytes(bytes: ByteSet) -> Class {
        Class { bytes, reading: Reading::Byte, wide: None }
    }

    /// Every character but the given ones, which in UTF mode are ASCII.
    pub fn all_but(excluded: ByteSet, utf: bool) -> Class {
        let reading = if utf { Reading::AllHigh } else { Reading::Byte };
        Class { bytes: !excluded, reading, wide: None }
    }

    pub fn of_set(set: &CharSet, utf: bool) -> Class {
        let low = *set.low();
        if !utf {
            return Class::of_bytes(low);
        }
        match set.uniform_high() {
            Some(false) if low.is_subset(&ByteSet::ASCII) => Class::of_bytes(low),
            Some(true) if (!ByteSet::ASCII).is_subset(&low) => {
                Class { bytes: low, reading: Reading::AllHigh, wide: None }
            }
            _ => {
                let wide = Wide {
                    set: set.clone(),
                    cost: 3 + set.cost(),
                    ranges: None,
                    bitmap: Vec::new(),
                    lead_bytes: !ByteSet::ASCII,
                };
                Class { bytes: low & ByteSet::ASCII, reading: Reading::Decoded, wide: Some(Box::new(wide)) }
            }
        }
    }

    pub fn not_newline(newline: Newline, utf: bool) -> Class {
        match newline {
            Newline::CrLf => Class { bytes: ByteSet::ALL, reading: Reading::NotCrLf { utf }, wide: None },
            Newline::Any if utf => {
                let others = [(0, 9), (0x0E, 0x84), (0x86, 0x2027), (0x202A, 0x10FFFF)];
                Class::of_set(&CharSet::from_ranges(&others), utf)
            }
            _ => Class::all_but(crate::charset::newline_first_bytes(newline, utf), utf),
        }
    }

    /// Spends time and memory to make tests quicker, and [`Class::first_bytes`] exact.
    pub fn expand(&mut self, budget: &mut Budget) -> Result<(), Overrun> {
        let Some(wide) = &mut self.wide else { return Ok(()) };
        budget.spend(wide.set.expansion_cost())?;
        let mut ranges = wide.set.ranges();
        ranges.retain_mut(|(first, last)| {
            *first = (*first).max(0x80);
            first <= last
        });
        if ranges.len() > FEW_RANGES {
            wide.bitmap = bitmap(&ranges);
        }
        wide.lead_bytes = ranges.iter().fold(ByteSet::EMPTY, |bytes, &(first, last)| {
            bytes | ByteSet::range(text::lead_byte(first), text::lead_byte(last))
        });
        wide.ranges = Some(ranges);
        budget.allocate(self.heap_bytes())
    }

    /// The members beyond ASCII of an expanded `Decoded` class.
    pub fn high_ranges(&self) -> Option<&[(u32, u32)]> {
        self.wide.as_ref()?.ranges.as_deref()
    }

    /// A bit for each code point beyond ASCII and below U+10000; empty if it has few ranges.
    pub fn bitmap(&self) -> &[u32] {
        self.wide.as_ref().map_or(&[], |wide| &wide.bitmap)
    }

    /// Whether members can be longer than a byte.
    #[inline]
    pub fn is_multibyte(&self) -> bool {
        !matches!(self.reading, Reading::Byte | Reading::NotCrLf { utf: false })
    }

    /// The bytes that a member can start with.
    #[inline]
    pub fn first_bytes(&self) -> ByteSet {
        self.wide.as_ref().map_or(self.bytes, |wide| self.bytes | wide.lead_bytes)
    }

    #[inline]
    pub fn contains(&self, code: u32) -> bool {
        match &self.wide {
            Some(wide) if code >= 0x80 => match wide.bitmap.get(code as usize / 32) {
                Some(word) => word >> (code % 32) & 1 != 0,
                None => wide.set.contains(code),
            },
            _ => u8::try_from(code).map_or(self.is_multibyte(), |byte| self.bytes.contains(byte)),
        }
    }

    /// The fuel that testing one character takes.
    pub fn cost(&self) -> usize {
        self.wide.as_ref().map_or(1, |wide| wide.cost)
    }

    /// The end of the character at `at`, if it is a member.
    #[inline(always)]
    pub fn step(&self, subject: &[u8], at: usize) -> Option<usize> {
        let byte = *subject.get(at)?;
        match self.reading {
            Reading::Byte => self.bytes.contains(byte).then_some(at + 1),
            Reading::NotCrLf { utf } => {
                (!subject[at..].starts_with(b"\r\n")).then(|| text::next_char(subject, at, utf))
            }
            _ if byte < 0x80 => self.bytes.contains(byte).then_some(at + 1),
            Reading::AllHigh => Some(text::next_char(subject, at, true)),
            Reading::Decoded => {
                let (code, len) = text::decode(subject, at);
                self.contains(code).then_some(at + len)
            }
        }
    }

    /// How many bytes at the start of `text` are in `bytes`.
    #[inline(always)]
    pub fn span(&self, text: &[u8]) -> usize {
        let (near, far) = text.split_at(text.len().min(SHORT_RUN));
        match near.iter().position(|&byte| !self.bytes.contains(byte)) {
            Some(count) => count,
            None if far.is_empty() => near.len(),
            None => near.len() + self.long_span(far),
        }
    }

    /// A class that lacks only a few bytes is a search for those.
    #[inline(never)]
    fn long_span(&self, text: &[u8]) -> usize {
        let mut others = (!self.bytes).iter();
        let end = match (others.next(), others.next(), others.next(), others.next()) {
            (None, ..) => None,
            (Some(a), None, ..) => memchr::memchr(a, text),
            (Some(a), Some(b), c, None) => memchr::memchr3(a, b, c.unwrap_or(a), text),
            _ => text.iter().position(|&byte| !self.bytes.contains(byte)),
        };
        end.unwrap_or(text.len())
    }

    /// Whether the character that ends at `at` is a member.
    #[inline]
    pub fn precedes(&self, subject: &[u8], at: usize) -> bool {
        at > 0 && self.step(subject, text::previous_char(subject, at, self.is_multibyte())).is_some()
    }

    /// `true` only if no character is in both.
    pub fn is_disjoint(&self, other: &Class) -> bool {
        match (self.high_ranges(), other.high_ranges()) {
            (Some(ours), Some(theirs)) => {
                let overlapped = |&(first, last): &(u32, u32)| {
                    let next = theirs.partition_point(|range| range.1 < first);
                    theirs.get(next).is_some_and(|range| range.0 <= last)
                };
                (self.bytes & other.bytes).is_empty() && !ours.iter().any(overlapped)
            }
            _ => (self.first_bytes() & other.first_bytes()).is_empty(),
        }
    }

    /// `true` only if every member is in `other`.
    pub fn is_subset(&self, other: &Class) -> bool {
        match (self.high_ranges(), other.high_ranges()) {
            (Some(ours), Some(theirs)) => {
                let covered = |&(first, last): &(u32, u32)| {
                    let next = theirs.partition_point(|range| range.1 < last);
                    theirs.get(next).is_some_and(|range| range.0 <= first)
                };
                self.bytes.is_subset(&other.bytes) && ours.iter().all(covered)
            }
            _ => {
                !matches!(other.reading, Reading::NotCrLf { .. })
                    && self.first_bytes().is_subset(&other.bytes)
            }
        }
    }

    pub fn heap_bytes(&self) -> usize {
        self.wide.as_ref().map_or(0, |wide| {
            let ranges = wide.ranges.as_deref().map_or(0, size_of_val);
            size_of::<Wide>() + wide.set.heap_bytes() + ranges + size_of_val(&wide.bitmap[..])
        })
    }
}

fn bitmap(ranges: &[(u32, u32)]) -> Vec<u32> {
    let mut words = vec![0; 0x10000 / 32];
    for &(first, last) in ranges.iter().take_while(|range| range.0 < 0x10000) {
        let last = last.min(0xFFFF);
        for word in first / 32..=last / 32 {
            let (from, to) = (first.max(word * 32) % 32, last.min(word * 32 + 31) % 32);
            words[word as usize] |= (!0 << from) & (!0 >> (31 - to));
        }
    }
    words
}
