//! 16 bytes at a time on x86-64, for processors without AVX2.
//!
//! Every intrinsic here is safe to run because an [`Ssse3`] exists only if the processor has it.

use super::vector::{load_word, Pass, Vector};
use std::arch::x86_64::*;

/// Proof that the processor has SSSE3, which added the shuffle that looks up a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ssse3(());

impl Ssse3 {
    pub fn detect() -> Option<Ssse3> {
        is_x86_feature_detected!("ssse3").then_some(Ssse3(()))
    }

    #[inline(always)]
    fn high_halves(self, bytes: __m128i) -> __m128i {
        self.and(unsafe { _mm_srli_epi16(bytes, 4) }, self.splat(15))
    }
}

#[inline]
#[target_feature(enable = "ssse3")]
fn enabled<T>(work: impl FnOnce() -> T) -> T {
    work()
}

impl Vector for Ssse3 {
    type Bytes = __m128i;
    type Table = __m128i;
    const LEN: usize = 16;

    unsafe fn assume() -> Ssse3 {
        Ssse3(())
    }

    #[inline(always)]
    fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        unsafe { enabled(work) }
    }

    #[inline(always)]
    unsafe fn load(self, bytes: *const u8) -> __m128i {
        _mm_loadu_si128(bytes.cast())
    }

    #[inline(always)]
    unsafe fn load_halves<const WIDTH: usize>(self, low: *const u8, high: *const u8) -> __m128i {
        _mm_set_epi64x(load_word::<WIDTH>(high) as i64, load_word::<WIDTH>(low) as i64)
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> __m128i {
        unsafe { _mm_set1_epi8(byte as i8) }
    }

    #[inline(always)]
    fn table(self, entries: &[u8; 16]) -> __m128i {
        unsafe { _mm_loadu_si128(entries.as_ptr().cast()) }
    }

    #[inline(always)]
    fn and(self, a: __m128i, b: __m128i) -> __m128i {
        unsafe { _mm_and_si128(a, b) }
    }

    #[inline(always)]
    fn or(self, a: __m128i, b: __m128i) -> __m128i {
        unsafe { _mm_or_si128(a, b) }
    }

    #[inline(always)]
    fn equal(self, a: __m128i, b: __m128i) -> __m128i {
        unsafe { _mm_cmpeq_epi8(a, b) }
    }

    #[inline(always)]
    fn is_member(self, [ascii, others]: [__m128i; 2], bytes: __m128i) -> __m128i {
        unsafe {
            // A shuffle gives zero where the top bit of its index is set.
            let flipped = _mm_xor_si128(bytes, self.splat(0x80));
            let row = self.or(_mm_shuffle_epi8(ascii, bytes), _mm_shuffle_epi8(others, flipped));
            let powers = _mm_set1_epi64x(i64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]));
            let bit = _mm_shuffle_epi8(powers, self.high_halves(bytes));
            self.equal(self.and(row, bit), bit)
        }
    }

    #[inline(always)]
    fn buckets(self, [low, high]: [__m128i; 2], bytes: __m128i) -> __m128i {
        unsafe {
            let by_low = _mm_shuffle_epi8(low, self.and(bytes, self.splat(15)));
            self.and(by_low, _mm_shuffle_epi8(high, self.high_halves(bytes)))
        }
    }

    #[inline(always)]
    fn mask(self, pass: Pass, bytes: __m128i) -> u32 {
        match pass {
            Pass::TopBit => unsafe { _mm_movemask_epi8(bytes) as u32 },
            Pass::Nonzero => unsafe { _mm_movemask_epi8(self.equal(bytes, self.splat(0))) as u32 ^ 0xFFFF },
        }
    }
}
