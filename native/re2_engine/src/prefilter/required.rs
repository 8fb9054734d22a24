//! A literal that every match reads, such as `Walker/` in `^.*?(\w*)Walker/(\d+)`.
//!
//! It takes 24 bytes and no table, so a pattern has it from the first call. A vector search for its
//! two rarest bytes rules a line out in a few nanoseconds.

use crate::analysis::frequency;
use crate::costs::{REQUIRED_LITERAL_BYTES, REQUIRED_LITERAL_REACH, VERIFY_COST};
use crate::simd::{find_pair, with_vectors, Cpu, MaskedByte};

#[derive(Clone, Copy, Debug, Default)]
pub struct RequiredLiteral {
    bytes: [u8; REQUIRED_LITERAL_BYTES],
    probes: [MaskedByte; 2],
    /// Zero if the pattern has no such literal.
    len: u8,
    caseless: bool,
}

impl RequiredLiteral {
    /// Keeps the start of a long one. With `caseless`, its letters are in lower case.
    pub fn new(literal: &[u8], caseless: bool) -> RequiredLiteral {
        let literal = &literal[..literal.len().min(REQUIRED_LITERAL_BYTES)];
        let mut bytes = [0; REQUIRED_LITERAL_BYTES];
        bytes[..literal.len()].copy_from_slice(literal);
        let count = |at: usize| u32::from(frequency::count(bytes[at], caseless));
        let rarest = (0..literal.len()).min_by_key(|&at| count(at)).unwrap_or(0);
        // A byte says much about its neighbour, and a repeated byte about itself.
        let weight =
            |at: usize| (1 + u32::from(at.abs_diff(rarest) == 1)) << u32::from(bytes[at] == bytes[rarest]);
        let others = (0..literal.len()).filter(|&at| at != rarest);
        let second = others.min_by_key(|&at| count(at) * weight(at)).unwrap_or(rarest);
        let probes = [rarest, second].map(|at| {
            let mask = if caseless && bytes[at].is_ascii_lowercase() { !0x20 } else { u8::MAX };
            MaskedByte { distance: at as u8, mask, value: bytes[at] & mask }
        });
        RequiredLiteral { bytes, probes, len: literal.len() as u8, caseless }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len.into()
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.len()]
    }

    /// Compares both ends, which between them are all of it. Without case it compares one bit less of each byte.
    #[inline(always)]
    fn may_fit(&self, text: &[u8]) -> bool {
        #[inline(always)]
        fn difference<const N: usize>(ours: &[u8], theirs: &[u8]) -> u64 {
            let word = |bytes: &[u8]| {
                let mut word = [0; 8];
                word[..N].copy_from_slice(&bytes[..N]);
                u64::from_le_bytes(word)
            };
            let last = ours.len() - N;
            word(ours) ^ word(theirs) | word(&ours[last..]) ^ word(&theirs[last..])
        }
        let difference = match self.len {
            8.. => difference::<8>(self.bytes(), text),
            4.. => difference::<4>(self.bytes(), text),
            3 => difference::<2>(self.bytes(), text),
            _ => 0,
        };
        difference & if self.caseless { !0x2020_2020_2020_2020 } else { u64::MAX } == 0
    }

    /// `true` only if the text lacks it. The search gives up where it would take long.
    #[inline(always)]
    pub fn is_missing_from(&self, cpu: Cpu, text: &[u8], fuel: &mut isize) -> bool {
        if text.len() > REQUIRED_LITERAL_REACH {
            return false;
        }
        let (found, work) = with_vectors!(cpu, |vector| {
            let (literal, mut work, mut reached) = (self.bytes(), 0, 0);
            let found = find_pair(vector, self.probes, literal.len(), text, |at| {
                (work, reached) = (work + VERIFY_COST, at);
                self.may_fit(&text[at..at + literal.len()]) || work > 256 + at / 4
            });
            (found, work + if found { reached } else { text.len() } / 16)
        });
        *fuel -= work as isize;
        !found
    }
}
