//! Eight bytes in an ordinary register, for every processor.

use super::membership;
use super::vector::{load_word, Pass, Vector};

const ONES: u64 = 0x0101_0101_0101_0101;
const TOP_BITS: u64 = 0x80 * ONES;

#[derive(Clone, Copy, Debug)]
pub struct Scalar;

#[inline(always)]
fn each_byte(bytes: u64, change: impl Fn(usize) -> u8) -> u64 {
    u64::from_le_bytes(bytes.to_le_bytes().map(|byte| change(byte.into())))
}

/// Sets the top bit of each byte that is not zero. No carry leaves a byte.
#[inline(always)]
fn mark_nonzero(bytes: u64) -> u64 {
    ((bytes & !TOP_BITS) + !TOP_BITS) | bytes
}

impl Vector for Scalar {
    type Bytes = u64;
    type Table = [u8; 16];
    const LEN: usize = 8;

    unsafe fn assume() -> Scalar {
        Scalar
    }

    #[inline(never)]
    fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline(always)]
    unsafe fn load(self, bytes: *const u8) -> u64 {
        // SAFETY: the caller's promise.
        u64::from_le_bytes(unsafe { bytes.cast::<[u8; 8]>().read() })
    }

    #[inline(always)]
    unsafe fn load_halves<const WIDTH: usize>(self, low: *const u8, high: *const u8) -> u64 {
        // SAFETY: the caller's promise.
        unsafe { load_word::<WIDTH>(low) | load_word::<WIDTH>(high) << 32 }
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> u64 {
        u64::from(byte) * ONES
    }

    #[inline(always)]
    fn table(self, entries: &[u8; 16]) -> [u8; 16] {
        *entries
    }

    #[inline(always)]
    fn and(self, a: u64, b: u64) -> u64 {
        a & b
    }

    #[inline(always)]
    fn or(self, a: u64, b: u64) -> u64 {
        a | b
    }

    #[inline(always)]
    fn equal(self, a: u64, b: u64) -> u64 {
        !mark_nonzero(a ^ b)
    }

    #[inline(always)]
    fn is_member(self, tables: [[u8; 16]; 2], bytes: u64) -> u64 {
        each_byte(bytes, |byte| membership::look_up(&tables, byte))
    }

    #[inline(always)]
    fn buckets(self, [low, high]: [[u8; 16]; 2], bytes: u64) -> u64 {
        each_byte(bytes, |byte| low[byte & 15] & high[byte >> 4])
    }

    #[inline(always)]
    fn mask(self, pass: Pass, bytes: u64) -> u32 {
        let marked = if pass == Pass::Nonzero { mark_nonzero(bytes) } else { bytes };
        // The product gathers the top bit of each byte in its highest byte.
        ((marked & TOP_BITS).wrapping_mul(0x0002_0408_1020_4081) >> 56) as u32
    }
}
