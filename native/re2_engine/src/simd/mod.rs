//! Vector kernels, and the one place that detects the processor.
//!
//! Kernels are generic over [`Vector`]. A new processor needs one implementation of that trait, and
//! one arm in [`with_vectors`].

#[cfg(target_arch = "x86_64")]
mod avx2;
mod byte_class;
mod fingerprint;
mod hits;
mod membership;
#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod neon;
mod probes;
mod scalar;
#[cfg(target_arch = "x86_64")]
mod ssse3;
#[cfg(test)]
mod tests;
mod vector;

use crate::options::Tuning;

pub use byte_class::{ByteClass, Erosion};
pub use fingerprint::{Fingerprint, MAX_PROBES};
pub use hits::Hits;
pub use probes::{find_pair, MaskedByte, Probe, Test};
pub use scalar::Scalar;
pub use vector::Vector;

/// The vector instructions that may be used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cpu {
    #[default]
    Scalar,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "x86_64")]
    Ssse3(ssse3::Ssse3),
    #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
    Neon(neon::Neon),
}

impl Cpu {
    /// The widest vectors that the processor has.
    pub fn detect() -> Cpu {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = avx2::Avx2::detect() {
            return Cpu::Avx2(avx2);
        }
        Cpu::detect_narrow()
    }

    /// Vectors of 16 bytes, if the processor has them.
    fn detect_narrow() -> Cpu {
        let found = [
            #[cfg(target_arch = "x86_64")]
            ssse3::Ssse3::detect().map(Cpu::Ssse3),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Some(Cpu::Neon(neon::Neon)),
        ];
        found.into_iter().find_map(|cpu: Option<Cpu>| cpu).unwrap_or(Cpu::Scalar)
    }

    pub fn allowed_by(tuning: &Tuning) -> Cpu {
        match (tuning.vectors, tuning.wide_vectors) {
            (false, _) => Cpu::Scalar,
            (true, false) => Cpu::detect_narrow(),
            (true, true) => Cpu::detect(),
        }
    }

    #[inline]
    pub fn has_vectors(self) -> bool {
        self != Cpu::Scalar
    }

    /// The bytes that one instruction tests.
    #[inline]
    pub fn vector_len(self) -> usize {
        match self {
            Cpu::Scalar => Scalar::LEN,
            #[cfg(target_arch = "x86_64")]
            Cpu::Avx2(_) => avx2::Avx2::LEN,
            #[cfg(target_arch = "x86_64")]
            Cpu::Ssse3(_) => ssse3::Ssse3::LEN,
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Cpu::Neon(_) => neon::Neon::LEN,
        }
    }
}

/// Evaluates an expression with the processor's [`Vector`], compiled for that processor.
macro_rules! with_vectors {
    ($cpu:expr, |$vector:ident| $body:expr) => {
        match $cpu {
            $crate::simd::Cpu::Scalar => {
                let $vector = $crate::simd::Scalar;
                $crate::simd::with_vectors!(@enable $vector, $body)
            }
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Cpu::Avx2($vector) => $crate::simd::with_vectors!(@enable $vector, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Cpu::Ssse3($vector) => $crate::simd::with_vectors!(@enable $vector, $body),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            $crate::simd::Cpu::Neon($vector) => $crate::simd::with_vectors!(@enable $vector, $body),
        }
    };
    (@enable $vector:ident, $body:expr) => {
        $crate::simd::Vector::enable(
            $vector,
            #[inline(always)]
            move || $body,
        )
    };
}
pub(crate) use with_vectors;
