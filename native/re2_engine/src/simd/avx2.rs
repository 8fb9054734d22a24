//! 32 bytes at a time on x86-64.
//!
//! Every intrinsic here is safe to run because an [`Avx2`] exists only if the processor has it.

use super::vector::{Pass, Vector};
use std::arch::x86_64::*;

/// Proof that the processor has AVX2, and the bit instructions that came with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Avx2> {
        (is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt"))
        .then_some(Avx2(()))
    }

    #[inline(always)]
    fn high_halves(self, bytes: __m256i) -> __m256i {
        self.and(unsafe { _mm256_srli_epi16(bytes, 4) }, self.splat(15))
    }
}

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
fn enabled<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// # Safety
/// `WIDTH` bytes can be read there.
#[inline(always)]
unsafe fn load_half<const WIDTH: usize>(bytes: *const u8) -> __m128i {
    match WIDTH {
        16 => _mm_loadu_si128(bytes.cast()),
        8 => _mm_loadu_si64(bytes),
        4 => _mm_loadu_si32(bytes),
        2 => _mm_loadu_si16(bytes),
        _ => _mm_cvtsi32_si128(i32::from(*bytes)),
    }
}

impl Vector for Avx2 {
    type Bytes = __m256i;
    type Table = __m256i;
    const LEN: usize = 32;

    unsafe fn assume() -> Avx2 {
        Avx2(())
    }

    #[inline(always)]
    fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        unsafe { enabled(work) }
    }

    #[inline(always)]
    unsafe fn load(self, bytes: *const u8) -> __m256i {
        _mm256_loadu_si256(bytes.cast())
    }

    #[inline(always)]
    unsafe fn load_halves<const WIDTH: usize>(self, low: *const u8, high: *const u8) -> __m256i {
        _mm256_set_m128i(load_half::<WIDTH>(high), load_half::<WIDTH>(low))
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> __m256i {
        unsafe { _mm256_set1_epi8(byte as i8) }
    }

    #[inline(always)]
    fn table(self, entries: &[u8; 16]) -> __m256i {
        unsafe { _mm256_broadcastsi128_si256(_mm_loadu_si128(entries.as_ptr().cast())) }
    }

    #[inline(always)]
    fn and(self, a: __m256i, b: __m256i) -> __m256i {
        unsafe { _mm256_and_si256(a, b) }
    }

    #[inline(always)]
    fn or(self, a: __m256i, b: __m256i) -> __m256i {
        unsafe { _mm256_or_si256(a, b) }
    }

    #[inline(always)]
    fn equal(self, a: __m256i, b: __m256i) -> __m256i {
        unsafe { _mm256_cmpeq_epi8(a, b) }
    }

    #[inline(always)]
    fn is_member(self, [ascii, others]: [__m256i; 2], bytes: __m256i) -> __m256i {
        unsafe {
            // A shuffle gives zero where the top bit of its index is set.
            let flipped = _mm256_xor_si256(bytes, self.splat(0x80));
            let row = self.or(_mm256_shuffle_epi8(ascii, bytes), _mm256_shuffle_epi8(others, flipped));
            let powers = _mm256_set1_epi64x(i64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]));
            let bit = _mm256_shuffle_epi8(powers, self.high_halves(bytes));
            self.equal(self.and(row, bit), bit)
        }
    }

    #[inline(always)]
    fn buckets(self, [low, high]: [__m256i; 2], bytes: __m256i) -> __m256i {
        unsafe {
            let by_low = _mm256_shuffle_epi8(low, self.and(bytes, self.splat(15)));
            self.and(by_low, _mm256_shuffle_epi8(high, self.high_halves(bytes)))
        }
    }

    #[inline(always)]
    fn mask(self, pass: Pass, bytes: __m256i) -> u32 {
        match pass {
            Pass::TopBit => unsafe { _mm256_movemask_epi8(bytes) as u32 },
            Pass::Nonzero => unsafe { !_mm256_movemask_epi8(self.equal(bytes, self.splat(0))) as u32 },
        }
    }
}
