//! 16 bytes at a time on AArch64.
//!
//! Every intrinsic here is safe to run because the module is built only for targets that have NEON.
//! No instruction gathers a bit from each byte, so masks are made by adding up weighted neighbours.

use super::vector::{load_word, Pass, Vector};
use std::arch::aarch64::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Neon;

impl Neon {
    /// Sets all the bits of each byte that passes, and clears the others.
    #[inline(always)]
    fn marks(self, pass: Pass, bytes: uint8x16_t) -> uint8x16_t {
        match pass {
            Pass::TopBit => unsafe { vcltzq_s8(vreinterpretq_s8_u8(bytes)) },
            Pass::Nonzero => unsafe { vtstq_u8(bytes, bytes) },
        }
    }

    /// Leaves in each byte that passes its own bit of a mask for eight.
    #[inline(always)]
    fn weights(self, pass: Pass, bytes: uint8x16_t) -> uint8x16_t {
        let powers = u64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]);
        self.and(self.marks(pass, bytes), unsafe { vreinterpretq_u8_u64(vdupq_n_u64(powers)) })
    }

    #[inline(always)]
    fn add_pairs(self, low: uint8x16_t, high: uint8x16_t) -> uint8x16_t {
        unsafe { vpaddq_u8(low, high) }
    }

    #[inline(always)]
    fn low_word(self, bytes: uint8x16_t) -> u64 {
        unsafe { vgetq_lane_u64::<0>(vreinterpretq_u64_u8(bytes)) }
    }
}

impl Vector for Neon {
    type Bytes = uint8x16_t;
    type Table = uint8x16_t;
    const LEN: usize = 16;

    unsafe fn assume() -> Neon {
        Neon
    }

    #[inline(always)]
    fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline(always)]
    unsafe fn load(self, bytes: *const u8) -> uint8x16_t {
        vld1q_u8(bytes)
    }

    #[inline(always)]
    unsafe fn load_halves<const WIDTH: usize>(self, low: *const u8, high: *const u8) -> uint8x16_t {
        vcombine_u8(vcreate_u8(load_word::<WIDTH>(low)), vcreate_u8(load_word::<WIDTH>(high)))
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> uint8x16_t {
        unsafe { vdupq_n_u8(byte) }
    }

    #[inline(always)]
    fn table(self, entries: &[u8; 16]) -> uint8x16_t {
        unsafe { vld1q_u8(entries.as_ptr()) }
    }

    #[inline(always)]
    fn and(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        unsafe { vandq_u8(a, b) }
    }

    #[inline(always)]
    fn or(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        unsafe { vorrq_u8(a, b) }
    }

    #[inline(always)]
    fn equal(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        unsafe { vceqq_u8(a, b) }
    }

    #[inline(always)]
    fn is_member(self, [ascii, others]: [uint8x16_t; 2], bytes: uint8x16_t) -> uint8x16_t {
        unsafe {
            let entry = vqtbl2q_u8(uint8x16x2_t(ascii, others), vshrq_n_u8::<3>(bytes));
            vshlq_u8(entry, vreinterpretq_s8_u8(vbicq_u8(self.splat(7), bytes)))
        }
    }

    #[inline(always)]
    fn buckets(self, [low, high]: [uint8x16_t; 2], bytes: uint8x16_t) -> uint8x16_t {
        unsafe {
            let by_low = vqtbl1q_u8(low, self.and(bytes, self.splat(15)));
            self.and(by_low, vqtbl1q_u8(high, vshrq_n_u8::<4>(bytes)))
        }
    }

    #[inline(always)]
    fn mask(self, pass: Pass, bytes: uint8x16_t) -> u32 {
        let weights = self.weights(pass, bytes);
        let pairs = self.add_pairs(weights, weights);
        let fours = self.add_pairs(pairs, pairs);
        u32::from(self.low_word(self.add_pairs(fours, fours)) as u16)
    }

    #[inline(always)]
    fn block_mask(self, pass: Pass, part: impl Fn(usize) -> uint8x16_t) -> u64 {
        let low = self.add_pairs(self.weights(pass, part(0)), self.weights(pass, part(1)));
        let high = self.add_pairs(self.weights(pass, part(2)), self.weights(pass, part(3)));
        let fours = self.add_pairs(low, high);
        self.low_word(self.add_pairs(fours, fours))
    }

    #[inline(always)]
    fn none_passes(self, pass: Pass, bytes: uint8x16_t) -> bool {
        let greatest = self.low_word(unsafe { vpmaxq_u8(bytes, bytes) });
        match pass {
            Pass::TopBit => greatest & u64::from_le_bytes([0x80; 8]) == 0,
            Pass::Nonzero => greatest == 0,
        }
    }
}
